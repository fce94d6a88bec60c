"""Values along groups, and every value with its place."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from tests.operations.postprocess.models import mixed, transient, two_materials


def beams(points, cells, kind="SEG2"):
    """MFY is 10 X at each cell's nodes."""
    mesh = rc.Mesh(points, {kind: cells}, cell_groups={"BEAM": range(len(cells))})
    field = rc.Field(mesh, 0.0, "MFY", location="elno")
    result = rc.EvolElas(mesh)
    result.add("EFGE_ELNO", field.with_values(10 * field.positions()[:, 0]), inst=0.0)
    result.add("DEPL", mesh.points, location="node", inst=0.0)
    return result


@given(st.permutations(range(5)))
def test_cells_in_any_sequence_give_both_their_ends_in_order(sequence):
    table = rc.extract_along(beams(range(6), [[n, n + 1] for n in sequence]), "EFGE_ELNO", "beam")
    assert table["ABSC_CURV"].tolist() == [0, 1, 1, 2, 2, 3, 3, 4, 4, 5]
    assert (table["MFY"] == 10 * table["ABSC_CURV"]).all()
    assert table["MAILLE"][::2].tolist() == (np.argsort(sequence) + 1).tolist()


def test_a_nodal_field_has_each_node_once_with_the_middles_between():
    result = beams([0, 1, 2, 0.5, 1.5], [[1, 2, 4], [0, 1, 3]], "SEG3")
    assert rc.extract_along(result, "DEPL", "BEAM")["DX"].tolist() == [0, 0.5, 1, 1.5, 2]


def test_a_reversed_beam_is_reported():
    with pytest.warns(rc.ResuconvWarning, match="opposite"):
        table = rc.extract_along(beams(range(4), [[0, 1], [2, 1], [2, 3]]), "EFGE_ELNO", "BEAM")
    assert table["MFY"].tolist() == [0, 10, 10, 20, 20, 30]


def test_a_ring_closes_and_a_fork_makes_branches():
    square = [[0, 0], [1, 0], [1, 1], [0, 1]]
    ring = rc.extract_along(beams(square, [[0, 1], [2, 3], [1, 2], [3, 0]]), "DEPL", "BEAM")
    assert (ring["NOEUD"].tolist(), ring["ABSC_CURV"][-1]) == ([1, 2, 3, 4, 1], 4)
    fork = rc.extract_along(beams(square, [[1, 0], [0, 2], [0, 3]]), "DEPL", "BEAM")
    assert fork["BRANCH"].tolist() == [1, 1, 2, 2, 3, 3]
    assert fork["ABSC_CURV"] == pytest.approx([0, 1, 0, 2**0.5, 0, 1])


def test_a_solids_stress_along_a_group_of_nodes():
    result = two_materials()
    result.mesh.node_groups = {"EDGE": [8, 0, 12, 4], "CLOUD": range(16)}
    with pytest.warns(rc.ResuconvWarning, match="across groups and materials"):
        assert rc.extract_along(result, None, "EDGE")["SIYY"] == pytest.approx([10, 55, 100, 100])
    with pytest.warns(rc.ResuconvWarning):
        one_side = rc.extract_along(result, None, "EDGE", group="HARD")
    np.testing.assert_allclose(one_side["SIYY"], [np.nan, 100, 100, 100])
    for group, message in (("CLOUD", "do not follow one another"), ("SOFT", "no path")):
        with pytest.raises(rc.InvalidError, match=message):
            rc.extract_along(result, None, group)


def test_the_case_of_the_cantilever(shared):
    result = rc.read(shared / "cases/post/beam-diagram/beam.rmed")
    expected = [2000, 1500, 1500, 1000, 1000, 500, 500, 0]
    assert rc.extract_along(result, None, "BEAM")["MFY"].tolist() == expected
    assert rc.extract_rows(result)["MFY"].tolist() == expected


def test_rows_say_where_each_value_is():
    result = transient()
    table = rc.extract_rows(result, "ENEL_ELNO", group="LEFT")
    places = np.column_stack([table[f"COOR_{axis}"] for axis in "XYZ"])
    assert np.allclose(table["TOTALE"], table["INST"] * (places @ [1, 10, 100]))
    assert (places == result.mesh.points[table["NOEUD"] - 1]).all()
    assert set(table["MAILLE"] - 1) == set(result.mesh.cell_groups["LEFT"])


def test_rows_number_the_sub_points_and_leave_absent_components_empty():
    table = rc.extract_rows(mixed(), "SIEF_ELGA", ["SIXX", "N"], subpoint=3)
    assert table["POINT"].tolist() == [1, 2, 3, 1, 2, 3, 4]
    assert table["SOUS_POINT"].tolist() == [1] * 3 + [3] * 4
    np.testing.assert_array_equal(table["SIXX"], [np.nan] * 3 + [50] * 4)
