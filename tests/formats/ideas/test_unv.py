"""I-deas universal files."""

import math

import numpy as np
import pytest

import resuconv as rc
from tests.formats.judge import NO_UNEXPECTED_WARNING, assert_same_cells, assert_sound
from tests.meshes import zoo

pytestmark = NO_UNEXPECTED_WARNING


def integers(*numbers):
    return "".join(f"{number:10}" for number in numbers)


def reals(*numbers):
    return "".join(f"{number:13.5E}" for number in numbers)


def dataset(number, *lines):
    return "\n".join(["    -1", f"{number:6}", *lines, "    -1\n"])


def header(analysis, kind, quantity, width, numbers, values, number_type=2):
    return [
        *["NONE"] * 5,
        integers(1, analysis, kind, quantity, number_type, width),
        integers(len(numbers), len(values), *numbers),
        reals(*values),
    ]


NODES = dataset(
    15, *(integers(n, 0, 0, 8) + reals(x, y, 0) for n, x, y in ((5, 0, 0), (3, 1, 0), (9, 0, -1)))
)
MESH = NODES + dataset(
    2412,
    *(integers(20, 21, 1, 1, 7, 2), integers(0, 1, 1), integers(5, 3)),
    *(integers(10, 91, 1, 1, 7, 3), integers(9, 3, 5)),
)
GROUPS = dataset(
    2467, integers(1, *[0] * 6, 3), "côté", integers(8, 10, 0, 0, 7, 9, 0, 0), integers(7, 5, 0, 0)
)


def transient(time):
    rows = [line for node in (9, 5, 3) for line in (integers(node), reals(-node * time))]
    return dataset(55, *header(4, 1, 5, 1, (1, time), [time]), *rows)


@pytest.fixture
def read_all(tmp_path):
    def call(text):
        (tmp_path / "a.unv").write_text(text, "utf-8")
        return rc.read_all(tmp_path / "a.unv")

    return call


def test_groups_and_a_transient_follow_the_numbers(read_all):
    (result,) = read_all(MESH + GROUPS + transient(2) + transient(7))
    assert result.mesh.cells_of("côté").tolist() == [1]
    assert result.mesh.node_groups["côté"].tolist() == [0, 2]
    assert result.parameters["INST"] == [2, 7]
    assert result.last["TEMP"]["TEMP"].tolist() == [-35, -21, -63]


def test_measured_modes_on_trace_lines(read_all):
    lines = dataset(82, integers(1, 5, 8), "frame", integers(5, 3, 0, 3, 9))
    pole = complex(-3, 4) * math.tau
    shape = [integers(3), reals(1, -2, 3, -4, 5, -6)]
    text = (
        NODES
        + lines
        + dataset(55, *header(3, 2, 8, 3, (1, 4), [pole.real, pole.imag, 0, 0, 0, 0], 5), *shape)
    )
    for mode in (1, 2):
        text += dataset(
            55, *header(2, 2, 8, 3, (1, mode), [12.5, 2, 0.03, 0]), integers(9), reals(mode, 0, 0)
        )
    damped, normal = read_all(text)
    assert damped.mesh.block("SEG2").connectivity.tolist() == [[0, 1], [1, 2]]
    assert (type(damped), type(normal)) == (rc.ModeMecaC, rc.ModeMeca)
    assert np.allclose(
        [damped.last.parameters[k] for k in ("FREQ", "AMOR_REDUIT")], [4, 0.6], rtol=1e-5
    )
    assert damped.at(nume_mode=4)["DEPL"].stored.tolist() == [[1 - 2j, 3 - 4j, 5 - 6j]]
    assert normal.parameters["FREQ"] == [12.5, 12.5]
    assert np.array_equal(normal.at(nume_mode=2)["DEPL"]["DX"], [np.nan, np.nan, 2], equal_nan=True)


def test_stresses_at_the_nodes_of_elements(read_all):
    lines = [integers(1), "stress", integers(3), *["NONE"] * 5, integers(1, 1, 4, 2, 2, 6)]
    lines += [integers(0, 0, 1, 0, 1, 0, 0, 0), integers(0, 0), reals(*[0] * 6), reals(*[0] * 6)]
    lines += [integers(10, 1, 3, 6), *(reals(node, 12, 22, 13, 23, 33) for node in (9, 3, 5))]
    lines += [integers(20, 2, 2, 6), reals(-1, 12, 22, 13, 23, 33)]
    (result,) = read_all(MESH + dataset(2414, *lines))
    field = result.last["SIGM_ELNO"]
    assert field["SIXX"].tolist() == [-1, -1, 9, 3, 5]
    assert [field[f"SI{pair}"][0] for pair in ("XY", "YY", "XZ", "YZ", "ZZ")] == [
        12,
        22,
        13,
        23,
        33,
    ]


def test_nodes_with_axes_of_their_own_are_reported(read_all):
    axes = dataset(
        2420,
        integers(1),
        "part",
        integers(0, 0, 8),
        "turned",
        *(reals(*row) for row in np.eye(4, 3)[[1, 2, 0, 3]]),
    )
    with pytest.warns(rc.ResuconvWarning) as caught:
        read_all(axes + MESH + transient(1))
    assert "3 nodes axes of their own" in str(caught[-1].message)


def test_results_without_nodes_go_on_the_mesh_that_is_given(tmp_path):
    mesh = rc.Mesh([0.0, 1.0, 2.0, 3.0], {"SEG2": [[0, 1]]})
    mesh.node_labels = rc.Labels(names=["NO3", "NO4", "NO9", "NO5"])
    (tmp_path / "a.unv").write_text(transient(2))
    result = rc.read(tmp_path / "a.unv", mesh=mesh)
    assert result.mesh is mesh
    assert np.array_equal(result.last["TEMP"]["TEMP"], [-6, np.nan, -18, -10], equal_nan=True)


def test_what_cannot_be_read_is_named(read_all):
    with pytest.raises(rc.ReadError, match="results but no nodes"):
        read_all(transient(1))
    with pytest.raises(rc.ReadError, match="dataset 58"):
        read_all(dataset(58, "FRF"))
    for cut in (4, 30, 250):
        with pytest.raises(rc.ReadError, match=r"a\.unv.*truncated"):
            read_all((MESH + transient(1))[:-cut])


def test_the_cells_that_gmsh_writes(optional, tmp_path):
    gmsh = optional("gmsh")
    names = "SEG2 SEG3 TRIA3 TRIA6 QUAD4 QUAD8 TETRA4 TETRA10 PENTA6 PENTA15 HEXA8 HEXA20"
    mesh = zoo(names.split())
    mesh.write(tmp_path / "a.msh")
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(tmp_path / "a.msh"))
        gmsh.write(str(tmp_path / "a.unv"))
    finally:
        gmsh.finalize()
    assert_sound(back := rc.read_mesh(tmp_path / "a.unv"))
    assert_same_cells(back, mesh, atol=1e-12)


def test_code_asters_print_equals_its_med_file(shared):
    folder = shared / "aster/prints/block"
    printed, stored = rc.read(folder / "DEPL_ideas.unv"), rc.read(folder / "block.rmed")
    assert_same_cells(printed.mesh, stored.mesh)
    assert printed.parameters["INST"] == stored.parameters["INST"]
    for ours, theirs in zip(printed, stored, strict=True):
        assert np.allclose(ours["DEPL"].values[:, :3], theirs["DEPL"].values, rtol=1e-5, atol=0)


def test_a_blank_line_after_an_empty_group(read_all):
    lines = [integers(1, *[0] * 7), "empty", "", integers(2, *[0] * 6, 1), "skin"]
    (result,) = read_all(MESH + dataset(2467, *lines, integers(8, 10, 0, 0)))
    assert result.mesh.cells_of("skin").tolist() == [1]
