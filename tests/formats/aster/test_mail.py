import numpy as np
import pytest

import resuconv as rc
from tests.formats.judge import NO_UNEXPECTED_WARNING, assert_sound

pytestmark = NO_UNEXPECTED_WARNING

PLATE = """TITRE  NOM=INDEFINI
 Une plaque à deux mailles
FINSF
% a comment, with FINSF in it
COOR_2D    NOM=INDEFINI  NBOBJ=4  NBLIGE=2
           AUTEUR=a mesher   NUMIN= 1
 N1 0. 0.   % the origin
 N2 1.D0, 0
 N3 1.E+00
    .1E1
FINSF
coor_2d
 N4 0 1 finsf
TRIA3 NBOBJ=1
 M1 N1 N2 N3
FINSF
SEG2
 Bord n1 N2
FINSF
TRIA3
 M2 N1 N3 N4
FINSF
GROUP_MA NOM = Plaque
 M1 M2
FINSF
GROUP_NO
 HAUT N4 N3
FINSF
FIN
whatever follows is ignored
"""


def read(folder, text, encoding="utf-8"):
    (folder / "a.mail").write_text(text, encoding)
    return rc.read_mesh(folder / "a.mail")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_full_syntax(tmp_path, encoding):
    mesh = read(tmp_path, PLATE.replace("\n", "\r\n"), encoding)
    assert mesh.points.tolist() == [[0, 0], [1, 0], [1, 1], [0, 1]]
    assert mesh.node_labels.names.tolist() == ["N1", "N2", "N3", "N4"]
    assert mesh.block("TRIA3").connectivity.tolist() == [[0, 1, 2], [0, 2, 3]]
    assert mesh.block("SEG2").labels.names.tolist() == ["Bord"]
    assert mesh.cell_groups["Plaque"].tolist() == [1, 2]
    assert mesh.node_groups["HAUT"].tolist() == [2, 3]
    assert mesh.description == "Une plaque à deux mailles"


@pytest.mark.parametrize(
    ("name", "corners", "middles", "volume"),
    [
        ("TETRA10", "000 100 010 001", "01 12 20 03 13 23", 1 / 6),
        ("PYRAM13", "000 100 110 010 001", "01 12 23 30 04 14 24 34", 1 / 3),
        ("PENTA18", "000 100 010 001 101 011", "01 12 20 03 14 25 34 45 53 04 15 23", 1 / 2),
        ("HEXA27", "000 100 110 010 001 101 111 011",
         "01 12 23 30 04 15 26 37 45 56 67 74 02 05 16 27 34 46 06", 1),
    ],
)  # fmt: skip
def test_node_order(tmp_path, name, corners, middles, volume):
    points = np.array([list(map(int, word)) for word in corners.split()], float)
    points = [*points, *(points[list(map(int, word))].mean(0) for word in middles.split())]
    nodes = "".join(f"N{rank} {x} {y} {z}\n" for rank, (x, y, z) in enumerate(points))
    cell = " ".join(f"N{rank}" for rank in range(len(points)))
    assert_sound(read(tmp_path, f"COOR_3D\n{nodes}FINSF\n{name}\nM1 {cell}\nFINSF\nFIN\n"), volume)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("M2 N1 N3 N4", "M2 N1 N3 N9", "line 21, in TRIA3: there is no node N9"),
        ("M2 N1 N3 N4", "M2 N1 N3", "line 21, in TRIA3: M2 does not have 3 nodes"),
        ("M2 N1 N3 N4", "M2", "line 21, in TRIA3: M2 does not have 3 nodes"),
        ("N2 1.D0, 0", "N2 1.O 0", "line 8, in COOR_2D: '1.O' is not a number"),
        ("N2 1.D0, 0", "N2 1,5 0", "line 8, .*write a decimal point"),
        (" N4 0 1", " N3 0 1", "node N3 twice"),
        ("FINSF\nFIN\nwhatever follows is ignored", "", "line 26: GROUP_NO has no FINSF"),
        (" M1 M2\nFINSF", " M1 M2", "a FINSF may be missing"),
    ],
)
def test_faults_name_their_line(tmp_path, old, new, cause):
    with pytest.raises(rc.ReadError, match=cause):
        read(tmp_path, PLATE.replace(old, new))


def test_what_code_aster_lets_pass(tmp_path):
    """Words after a keyword, = between words, and FIN in place of the last FINSF."""
    text = "COOR_2D N\nN1 0 0\nN2 1 0\nFINSF\nPOI1\nP = N2\nFINSF\nSEG2\nM1 = N1 N2\nFIN\n"
    mesh = read(tmp_path, text)
    assert [block.connectivity.tolist() for block in mesh.blocks.values()] == [[[1]], [[0, 1]]]


def test_real_files(corpus):
    meshes = {path.stem: rc.read_mesh(path) for path in (corpus / "mail").glob("*.mail")}
    assert_sound(meshes["zzzz366a"], 24)
    assert_sound(meshes["tplv100c"])
    assert meshes["zzzz360a"].block("SEG4").labels.names.tolist() == ["S41", "S42"]
