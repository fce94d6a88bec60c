"""`resuconv check`, and what `convert` does about its findings."""

import json
import re
from dataclasses import astuple

import numpy as np
import pytest

import resuconv as rc
from resuconv.jobs.mesh_checks import meshes_in
from tests.meshes import box

# Two unit cubes that share no node: the first twice, and the second as two collapsed wedges.
DECK = """*NODE
{nodes}
*ELEMENT, TYPE=C3D8, ELSET=SOLID
1, 1, 2, 3, 4, 5, 6, 7, 8
2, 1, 2, 3, 4, 5, 6, 7, 8
3, 9, 10, 11, 11, 13, 14, 15, 15
4, 9, 11, 12, 12, 13, 15, 16, 16
*ELEMENT, TYPE=S4, ELSET=END
5, 10, 14, 15, 11
*NSET, NSET=CLAMP
1, 4, 5, 8
"""


@pytest.fixture
def deck(tmp_path):
    cube = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    points = [*cube, *((x + 1, y, z) for x, y, z in cube), (9, 9, 9)]
    nodes = "\n".join(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(points, 1))
    (tmp_path / "bar.inp").write_text(DECK.format(nodes=nodes))
    return tmp_path / "bar.inp"


QUICK = ["collapsed", "duplicate", "inward", "unmerged", "orphan"]


def test_check_names_the_places_and_exits_with_1(cli, deck):
    code, out, _ = astuple(cli("check", deck))
    assert code == 1 and re.findall(r"^  (\w+):", out, re.MULTILINE) == [*QUICK, "loose"]
    assert "HEXA8 2 at (0.5, 0.5, 0.5)" in out and "node 17 at (9, 9, 9)" in out
    findings = json.loads(cli("check", deck, "--json").out)["findings"]
    assert [each["nodes"] for each in findings if each["kind"] == "unmerged"] == [[8, 11, 12, 15]]
    assert cli("check", deck.with_name("absent.med")).code == 2


def test_convert_warns_only_on_the_way_from_another_program_to_med(cli, deck):
    med = deck.with_suffix(".med")
    assert re.findall(r"bar.inp: (\w+):", cli("convert", deck, med).err) == QUICK
    assert rc.read_mesh(med).n_nodes == 17
    assert cli("convert", deck, deck.with_suffix(".vtu")).err == ""
    assert cli("convert", med, deck.with_name("again.med")).err == ""


def test_a_repaired_mesh_is_sound_for_medcoupling(cli, deck, mc):
    med = deck.with_suffix(".med")
    code, out, err = astuple(
        cli("convert", deck, med, "--repair", "all,unmerged", "--length-unit", "mm:m")
    )
    assert (code, err) == (0, "") and "merged 4 nodes" in out
    assert cli("check", med).code == 0
    mesh = mc.MEDFileUMesh(str(med))
    volumes = mesh.getGroup(0, "SOLID").getMeasureField(False).getArray().toNumPyArray()
    assert sorted(volumes * 1e9) == pytest.approx([0.5, 0.5, 1])
    assert mesh.getNumberOfNodes() == 12
    normal = mesh.getGroup(-1, "END").buildOrthogonalField().getArray().getValues()
    assert normal == pytest.approx([1, 0, 0])


def test_a_repaired_mesh_takes_its_load_in_code_aster(cli, deck, aster):
    cli("convert", deck, deck.with_suffix(".med"), "--repair", "all,unmerged")
    deck.with_suffix(".med").rename(deck.with_name("fort.20"))
    commands = """
DEBUT()
mesh = LIRE_MAILLAGE(UNITE=20)
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION='3D'))
steel = DEFI_MATERIAU(ELAS=_F(E=100.0, NU=0.0))
mater = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=steel))
load = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO=_F(GROUP_NO='CLAMP', DX=0.0, DY=0.0, DZ=0.0),
                      PRES_REP=_F(GROUP_MA='END', PRES=1.0))
resu = MECA_STATIQUE(MODELE=model, CHAM_MATER=mater, EXCIT=_F(CHARGE=load))
IMPR_RESU(FORMAT='MED', UNITE=80, RESU=_F(RESULTAT=resu, NOM_CHAM='DEPL'))
FIN()
"""
    aster(commands, deck.parent)
    result = rc.read(deck.with_name("fort.80"))
    assert result.last["DEPL"]["DX"] == pytest.approx(-result.mesh.points[:, 0] / 100, abs=1e-12)


def test_a_length_unit_changes_no_field(cli, tmp_path):
    result = rc.EvolElas(box())
    result.add("DEPL", result.mesh.points, inst=0.0)
    result.write(tmp_path / "a.med")
    err = cli("convert", tmp_path / "a.med", tmp_path / "b.med", "--length-unit", "in:mm").err
    assert "the values of DEPL stay as they are" in err
    found = rc.read(tmp_path / "b.med")
    assert found.mesh.axis_units == ("mm",) * 3
    assert np.array_equal(found.mesh.points, found.last["DEPL"].values * 25.4)
    for wrong in ("-1", "Pa:bar", "mm"):
        assert (
            cli("convert", tmp_path / "a.med", tmp_path / "c.med", "--length-unit", wrong).code == 2
        )


@pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")
@pytest.mark.parametrize(
    "name", ["zzzz121b.med", "cubeWithCheckerboardCubes_2x2x2.med", "poly3D.med"]
)
def test_inverted_cells_of_real_files_are_those_of_medcoupling(corpus, mc, tmp_path, name):
    def negative(path):
        meshes = [each.getMeshAtLevel(0) for each in mc.MEDFileMeshes(str(path))]
        return [(m.getMeasureField(False).getArray().toNumPyArray() < 0).sum() for m in meshes]

    path = corpus / "med" / name
    ours = [len(each.cells) for each in rc.check(path) if each.kind == "inverted"]
    assert sorted(ours) == sorted(filter(None, negative(path)))
    rc.write([rc.repair(mesh, "inverted") for mesh in meshes_in(path)], tmp_path / "a.med")
    assert not any(negative(tmp_path / "a.med"))


def test_help_groups_the_options(cli):
    titles = re.findall(r"^(\w[\w ]*):$", cli("convert", "--help").out, re.MULTILINE)
    assert (titles[0], titles[-1]) == ("Options", "Rarely needed") and "Selecting" in titles


def test_a_length_unit_is_refused_where_sections_would_keep_the_old_one(cli, shared, tmp_path):
    shell = shared / "aster/results/subpoints/shell_tilted.rmed"
    arguments = ["convert", shell, tmp_path / "a.pvd", "--length-unit", "mm:m"]
    assert "sections would keep the old unit" in cli(*arguments).err
    assert cli(*arguments, "--field", "DEPL").code == 0
