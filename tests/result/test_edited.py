"""A field that holds its own positions must still do so after any edit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.edit import add_cells, flip_cells, merge_nodes
from resuconv.mesh.shape_functions import has_shape_functions
from resuconv.mesh.skin import boundary
from resuconv.result.edited import edited
from tests.meshes import box, zoo

TYPES = [name for name, kind in CELL_TYPES.items() if has_shape_functions(kind)]


def holding_positions(mesh, **more):
    result = rc.Result(mesh)
    for name, where in {n: {"location": n} for n in ("node", "cell", "elno", "gauss")}.items():
        model = rc.Field(mesh, 0.0, **where, **(more if name == "gauss" else {}))
        result.add(name, model.with_values(model.positions()), inst=0.0)
    return result


def assert_holds_positions(result, names=("node", "cell", "elno", "gauss")):
    for name in names:
        field = result.first[name]
        assert_allclose(field.stored, field.support.positions(), atol=1e-9, err_msg=name)


@pytest.mark.parametrize("name", TYPES)
def test_values_turn_with_their_cells(name):
    mesh = zoo([name], copies=3)
    turned = edited(holding_positions(mesh), flip_cells(mesh, np.array([0, 2])))
    assert_holds_positions(turned)
    assert len(turned.first["gauss"].support.parts) == 1


def test_a_lopsided_rule_is_mirrored_with_the_cell():
    mesh, kind = zoo(["TRIA3"], copies=2), CELL_TYPES["TRIA3"]
    rule = rc.GaussRule(kind, kind.reference_nodes, [[0.1, 0.2], [0.6, 0.3]], [0.2, 0.3])
    turned = edited(holding_positions(mesh, rule=rule), flip_cells(mesh, np.array([1])))
    assert_holds_positions(turned)
    assert_allclose(turned.first["gauss"].support.parts[1].rule.weights, [0.2, 0.3])


def test_layers_are_never_turned_over():
    result = rc.Result(zoo(["TRIA3"]))
    result.add("SIEF_ELGA", np.ones((1, 1, 3, 6)), inst=0.0)
    with pytest.raises(rc.InvalidError, match="sub-points"):
        edited(result, flip_cells(result.mesh, np.array([0])))


def test_added_cells_get_free_labels_and_move_the_others_with_their_groups():
    mesh = box(skin=True)
    for key, block in mesh.blocks.items():
        numbers = 3 + 2 * np.arange(mesh.n_cells)[mesh.span(key)]
        block.labels = rc.Labels([f"M{n}" for n in numbers], numbers)
    edit = add_cells(mesh, boundary(mesh).blocks)
    assert_holds_positions(edited(holding_positions(mesh), edit))
    for name, cells in mesh.cell_groups.items():
        assert_array_equal(edit.mesh.centres()[edit.mesh.cells_of(name)], mesh.centres()[cells])
    for kind in ("names", "numbers"):
        labels = np.concatenate([getattr(b.labels, kind) for b in edit.mesh.blocks.values()])
        assert len(set(labels)) == 36 and labels[edit.cells[-1]] in ("M25", 25)


def test_merged_nodes_share_their_groups_and_report_values_that_differ():
    mesh = rc.Mesh([0.0, 1, 1, 2], {"SEG2": [[0, 1], [2, 3]]}, node_groups={"A": [1], "B": [2, 3]})
    result = rc.Result(mesh)
    result.add("right", [5.0, 6.0], on=[2, 3], inst=0.0)
    result.add("jump", [0.0, 1.0, 2.0, 3.0], inst=0.0)
    merged = edited(result, merge_nodes(mesh, np.array([0, 1, 1, 3])))
    assert merged.mesh.node_groups == {"A": [1], "B": [1, 2]}
    assert_array_equal(merged.first["right"]["X1"], [np.nan, 5, 6])
    with pytest.warns(rc.ResuconvWarning, match="jump differs"):
        assert merged.first["jump"]["X1"].tolist() == [0, 1, 3]
