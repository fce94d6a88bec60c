import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from resuconv.mesh.groups import Groups, families_of
from tests.meshes import box, zoo

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
group_tables = st.dictionaries(st.sampled_from("ABCDEF"), st.sets(st.integers(0, 23)))


@pytest.mark.parametrize(
    "points, cells, message",
    [
        (SQUARE, {"QUAD4": [[1, 2, 3, 4]]}, "index 4 is out of range.*from 0"),
        (SQUARE, {"QUAD4": [[-1, 0, 1, 2]]}, "index -1"),
        (SQUARE, {"TRIA3": [[0, 1, 2, 3]]}, r"shape \(cells, 3\)"),
        (SQUARE, {"TRIA3": [[0, 1, 2], [0, 1]]}, "rectangular"),
        (SQUARE, {"TRIA3": [[0, 1, 2.5]]}, "integers"),
        (SQUARE, {"TRIA3": [[0, 1, 2]], "tria3": [[0, 2, 3]]}, "two blocks"),
        (SQUARE, {"POLYGON": [0, 1, 2]}, "list of nodes"),
        (SQUARE, {"POLYHEDRON": [[0, 1, 2, 3]]}, "list of faces"),
        (SQUARE, {"POLYGON": [[0, 1, 2], []]}, "POLYGON"),
        (SQUARE, [[0, 1, 2]], "by type"),
        (SQUARE, None, "by type"),
        (np.transpose(SQUARE), {}, "shape"),
        ("square.med", {}, "real numbers"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(points, cells, message):
    with pytest.raises(rc.InvalidError, match=message):
        rc.Mesh(points, cells)


def test_cells_are_numbered_block_after_block():
    mesh = rc.Mesh(SQUARE, {"tria3": [[0, 1, 2], [0, 2, 3]], "POI1": [3], "POLYGON": []})
    assert (mesh.n_cells, mesh.dimension, mesh.span("poi1")) == (3, 2, slice(2, 3))
    assert mesh.centres() == pytest.approx(np.array([[2, 1], [1, 2], [0, 3]]) / 3)


def test_a_polyhedrons_centre_counts_each_node_once():
    mesh = rc.Mesh(
        [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 5]],
        {"POLYHEDRON": [[[0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]]},
    )
    assert mesh.centres()[0] == pytest.approx([0.4, 0.4, 1])


def test_groups_take_masks_lists_sets_and_whole_dicts():
    mesh = box()
    mesh.node_groups = {"A": [5, 1, 5], "B": {2, 0}, "C": np.arange(27) > 24, "D": []}
    assert mesh.node_groups == {"A": [1, 5], "B": [0, 2], "C": [25, 26], "D": []}
    assert mesh.node_groups != {"A": [1, 5]}
    assert mesh.nodes_of(["a", "b"]).tolist() == [0, 1, 2, 5]
    assert mesh.node_groups.get("E") is None
    with pytest.raises(rc.InvalidError, match="mask needs 27"):
        mesh.node_groups["E"] = [True, False]
    with pytest.raises(ValueError, match="read-only"):
        mesh.node_groups["A"][0] = 3


def test_a_name_means_the_node_group_then_the_cell_group():
    mesh = box()
    assert (mesh.points[mesh.nodes_of("LEFT"), 0] <= 0.5).sum() == 18
    mesh.node_groups["LEFT"] = [0]
    assert mesh.nodes_of("left").tolist() == [0]
    with pytest.raises(rc.NotFoundError, match="group of nodes"):
        mesh.cells_of("BOTTOM")


def test_an_unknown_group_among_many_gets_its_near_matches():
    mesh = box()
    mesh.cell_groups = {f"BOLT_{n}": [0] for n in range(100)} | {"FLANGE": [1]}
    with pytest.raises(rc.NotFoundError, match="nearest of 101 are FLANGE"):
        mesh.cells_of("flang")


@given(group_tables, group_tables)
def test_families_hold_the_same_groups_before_and_after_a_change(first, later):
    groups = Groups(24, "cell", families_of(Groups(24, "cell", first)))
    assert groups == {name: sorted(members) for name, members in first.items()}
    groups.update(later)
    families = families_of(groups)
    assert all(number < 0 for number in families.families)
    for cell, number in enumerate(families.numbers):
        named = set(families.families[number].groups) if number else set()
        assert named == {name for name, members in (first | later).items() if cell in members}


@given(st.sets(st.integers(0, 47), min_size=1), st.sets(st.integers(0, 47)))
def test_a_restricted_mesh_keeps_the_places_of_cells_and_groups(kept, other):
    mesh = zoo(copies=2)
    mesh.cell_groups.update(KEPT=kept, OTHER=other)
    mesh.node_labels = rc.Labels(numbers=np.arange(mesh.n_nodes))
    part = mesh.restrict("kept")
    assert part.centres() == pytest.approx(mesh.centres()[sorted(kept)])
    assert np.array_equal(part.points, mesh.points[part.node_labels.numbers])
    assert [sorted(kept)[i] for i in part.cell_groups.get("OTHER", [])] == sorted(kept & other)
