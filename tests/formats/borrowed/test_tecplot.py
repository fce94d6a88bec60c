"""Tecplot's ASCII zones, and Ansys archives."""

import numpy as np
import pytest

import resuconv as rc
from resuconv.formats.registry import UnknownFormatError
from tests.formats.judge import NO_UNEXPECTED_WARNING, assert_sound

pytestmark = NO_UNEXPECTED_WARNING

HEAD = 'TITLE = "ZONE 1"\nVARIABLES = "X [m]"\n"Y [m]", "T(K)" "p/p0"\n'
TRIANGLE = "N=3, E=1, F=FEPOINT, ET=TRIANGLE\n0 0 {0} 1\n{1} 0 {0} 2\n0 1 {0} 3\n1 2 3\n"
SHARING = HEAD + (
    'ZONE T="wall" STRANDID=1, SOLUTIONTIME=2.5D0\n Nodes=4, Elements=2, ZONETYPE=FETriangle\n'
    ' DATAPACKING=BLOCK VARLOCATION=([4]=CELLCENTERED)\n AUXDATA T="other"\n'
    " DT=(DOUBLE DOUBLE DOUBLE DOUBLE)\n# x\n0, 1, 1, 0\n2*0 2*1\n1.0D+02 3*300.123456789012\n7 8\n"
    "1 2 3 1 3 4\n"
    'ZONE T="wall" STRANDID=1, SOLUTIONTIME=5 Nodes=4, Elements=2, ZONETYPE=FETriangle\n'
    " DATAPACKING=BLOCK VARSHARELIST=([1-2]=1) PASSIVEVARLIST=[4] CONNECTIVITYSHAREZONE=1\n"
    "1.0 2.0 3.0 4.5\n"
)


@pytest.fixture
def read(tmp_path):
    def call(text, name="a.dat"):
        (tmp_path / name).write_text(text)
        return rc.read(tmp_path / name)

    return call


def test_shared_variables_keep_their_names_and_every_digit(read):
    first, last = result = read(SHARING)
    assert result.parameters["INST"] == [2.5, 5]
    assert result.mesh.cells_of("wall").tolist() == [0, 1]
    assert result.mesh.points[:, :2].tolist() == [[0, 0], [1, 0], [1, 1], [0, 1]]
    assert first["T(K)"].values.ravel().tolist() == [100, *[300.123456789012] * 3]
    assert first["T(K)"].units == ("K",)
    assert first["p/p0"].values.ravel().tolist() == [7, 8]
    assert (list(last), last["T(K)"].values.ravel().tolist()) == (["T(K)"], [1, 2, 3, 4.5])


@pytest.mark.parametrize(
    ("zones", "times", "cells"),
    [
        ([('T="a"', 1), ('T="b"', -1)], [None], 2),
        ([('T="a"', 1), ('T="b"', 1)], [None, None], 1),
        ([('T="inlet T=300"', 1), ('T="inlet T=350"', 2)], [None], 2),
        (
            [("STRANDID=0 SOLUTIONTIME=0", -1), ("SOLUTIONTIME=1", 1), ("SOLUTIONTIME=2", 1)],
            [1, 2],
            2,
        ),
    ],
)
def test_zones_are_parts_or_steps(read, zones, times, cells):
    text = "".join(f"ZONE {words} {TRIANGLE.format(i, x)}" for i, (words, x) in enumerate(zones))
    result = read(HEAD + text)
    assert ([step.time for step in result], result.mesh.n_cells) == (times, cells)
    assert result.last["T(K)"].values.max() == len(zones) - 1


def test_times_in_the_titles_of_zones_in_one_place(read):
    zones = (f'ZONE T="t = {time}" {TRIANGLE.format(time, 1)}' for time in (5, 10))
    with pytest.warns(rc.ResuconvWarning, match="number in each zone's title"):
        result = read(HEAD.replace("Y [m]", "Z [m]") + "".join(zones))
    assert result.parameters["INST"] == [5, 10]
    assert result.mesh.points[2].tolist() == [0, 0, 1]


@pytest.mark.parametrize("packing", ["POINT", "BLOCK"])
def test_ordered_zones(read, packing):
    table = np.array(
        [(1e6 + x / 7, y, z, x + 10 * y) for z in (0, 1) for y in (0, 2) for x in range(3)]
    )
    rows = "\n".join(
        " ".join(map(repr, row)) for row in (table if packing == "POINT" else table.T).tolist()
    )
    result = read(f"variables = x, y, z, T\nzone i=3, j=2, k=2, f={packing.lower()}\n{rows}\n")
    assert np.array_equal(np.c_[result.mesh.points, result.last["T"].values], table)
    assert_sound(result.mesh, 4 / 7)


def test_a_polyhedron(read):
    mesh = read(
        'VARIABLES = "X" "Y" "Z"\nZONE T="a" ZONETYPE=FEPolyhedron Nodes=4 Faces=4 Elements=1\n'
        "TotalNumFaceNodes=12 NumConnectedBoundaryFaces=0 TotalNumBoundaryConnections=0\n"
        "DATAPACKING=BLOCK\n0 1 0 0\n0 0 1 0\n0 0 0 6\n# nodes of each face\n3 3 3 3\n"
        "1 3 2 1 2 4 2 3 4 3 1 4\n1 1 1 1\n0 0 0 0\n"
    ).mesh
    assert_sound(mesh, 1)


def test_curves_are_left_to_the_reader_of_tables(read):
    with pytest.raises(UnknownFormatError):
        read('VARIABLES = "time" "T"\nZONE I=2\n0 20\n1 30\n')


@pytest.mark.parametrize("cut", [2, 6, 60, 200])
def test_a_truncated_zone_is_named(read, cut):
    with pytest.raises((rc.ReadError, rc.ResuconvWarning), match=r"a\.dat"):
        read(SHARING[:-cut])


CDB = (
    "/PREP7\nET,1,185\nET,2,11\nNBLOCK,6,SOLID,14,4\n(3i9,6e21.13e3)\n"
    + "".join(
        f"{number:9}{0:9}{0:9}" + "".join(f"{x:20.13E}".replace("E+", "E+0") for x in point) + "\n"
        for number, point in zip(range(11, 15), np.eye(4, 3, -1) * [1, 2, 3], strict=True)
    )
    + "N,R5.3,LOC,       -1,\nEBLOCK,19,SOLID,7,1\n(19i9)\n"
    + "".join(f"{n:9}" for n in (1, 1, 1, 1, 0, 0, 0, 0, 8, 0, 7, 11, 12, 13, 13, 14, 14, 14, 14))
    + "\n       -1\nCMBLOCK,BASE,NODE,       2\n(8i10)\n        11       -13\n"
)


def test_an_ansys_archive(read):
    mesh = read(CDB, "a.cdb").mesh
    assert (list(mesh.blocks), mesh.node_groups["BASE"].tolist()) == (["TETRA4"], [0, 1, 2])
    assert mesh.node_labels.numbers.tolist() == [11, 12, 13, 14]
    assert_sound(mesh, 1)
    for cut in (3, 100, 400):
        with pytest.raises(rc.ReadError, match=r"a\.cdb.*truncated"):
            read(CDB[:-cut], "a.cdb")
