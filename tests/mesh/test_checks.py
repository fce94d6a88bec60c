import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.edit import add_cells, flip_cells
from resuconv.mesh.sides import signed_sizes
from resuconv.mesh.skin import boundary
from tests.meshes import SKEW, box, tetrahedra, zoo
from tests.result.test_edited import assert_holds_positions, holding_positions

SOLIDS = [name for name, kind in CELL_TYPES.items() if kind.dimension == 3]


def found(mesh, *ignored, **options):
    findings = [each for each in rc.check(mesh, **options) if each.kind not in ignored]
    return {each.kind: [*each.cells.tolist(), *each.nodes.tolist()] for each in findings}


def unshared(mesh, noise=0.0):
    """Each cell with nodes of its own."""
    ((key, block),) = mesh.blocks.items()
    points = mesh.points[block.connectivity.ravel()]
    points = points + noise * np.random.default_rng(0).uniform(-1, 1, points.shape)
    return rc.Mesh(points, {key: np.arange(len(points)).reshape(len(block), -1)})


@pytest.mark.parametrize(
    ("scale", "shift"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 1e7), ([1, 1, 1e-6], 0)]
)
def test_a_sound_mesh_has_no_finding_at_any_size(scale, shift):
    for solid in (box(3, 2, 2), tetrahedra(box())):
        mesh = add_cells(solid, boundary(solid).blocks).mesh
        mesh.points = (mesh.points * scale) @ SKEW + shift
        assert found(mesh) == {}


@pytest.mark.parametrize("name", SOLIDS)
def test_inverted_solids_are_found_and_turned(name):
    sound = zoo([name], copies=3)
    mesh = flip_cells(sound, np.array([1])).mesh
    assert found(mesh, "loose", "unread") == {"inverted": [1]}
    assert rc.repair(mesh, "inverted").same_geometry(sound)


def test_a_plane_mesh_may_turn_either_way_but_not_both():
    plate = box(3, 1, 1, skin=True).restrict("TOP")
    assert found(flip_cells(plate, np.arange(3)).mesh) == {}
    assert found(flip_cells(plate, np.arange(2)).mesh) == {"inverted": [2]}
    plate.points = plate.points @ SKEW
    assert found(flip_cells(plate, np.arange(2)).mesh) == {"normals": [1, 2]}


@pytest.mark.parametrize("name", ["QUAD4", "HEXA8", "TRIA6", "TETRA10"])
def test_nodes_out_of_sequence_tangle_a_cell(name):
    mesh = zoo([name])
    nodes = mesh.blocks[name].connectivity
    nodes[0, [-1, -2]] = nodes[0, [-2, -1]]
    assert found(mesh) == {"tangled": [0]}


def test_quarter_point_cells_are_sound():
    mesh = zoo(["TRIA6"])
    mesh.points[[3, 5]] = (mesh.points[[3, 5]] + mesh.points[0]) / 2
    assert found(mesh) == {}


@pytest.mark.parametrize(
    ("name", "corners", "simpler"),
    [
        ("QUAD4", "0 1 2 2", "TRIA3"),
        ("QUAD4", "0 1 2 0", "TRIA3"),
        ("QUAD8", "0 0 2 3", "TRIA6"),
        ("QUAD9", "0 1 2 2", "TRIA7"),
        ("HEXA8", "0 1 2 2 4 5 6 6", "PENTA6"),
        ("HEXA8", "0 1 2 3 4 4 7 7", "PENTA6"),
        ("HEXA8", "0 1 2 3 4 4 4 4", "PYRA5"),
        ("HEXA8", "0 1 2 2 4 4 4 4", "TETRA4"),
        ("HEXA20", "0 1 2 2 4 5 6 6", "PENTA15"),
        ("HEXA20", "0 1 2 3 4 4 4 4", "PYRA13"),
        ("HEXA20", "0 1 2 2 4 4 4 4", "TETRA10"),
        ("HEXA27", "0 1 2 2 4 5 6 6", "PENTA18"),
        ("PENTA6", "0 1 2 0 4 5", "PYRA5"),
        ("PENTA6", "0 1 2 3 3 3", "TETRA4"),
        ("PYRA5", "0 1 2 2 4", "TETRA4"),
    ],
)
def test_collapsed_cells_take_their_true_type_with_their_values(name, corners, simpler):
    whole, kind = zoo([name], copies=2), CELL_TYPES[name]
    nodes = whole.blocks[name].connectivity
    nodes[0, : kind.corners] = list(map(int, corners.split()))
    for node, parents in enumerate(kind.parents, kind.corners):
        whole.points[node] = whole.points[np.unique(nodes[0, parents])].mean(axis=0)
    whole.cell_groups["FIRST"] = [0]
    assert found(whole, "loose", "orphan", "unmerged") == {"collapsed": [0]}
    with pytest.warns(rc.ResuconvWarning, match="keeps its Gauss points"):
        result = rc.repair(holding_positions(whole), ["collapsed", "orphan"])
    mesh = result.mesh
    assert list(mesh.blocks) == [name, simpler] and mesh.cell_groups == {"FIRST": [1]}
    assert found(mesh, "loose") == {}
    size = signed_sizes(whole.blocks[name], whole.points)[0]
    assert_allclose(signed_sizes(mesh.blocks[simpler], mesh.points), size)
    # These two put their centre elsewhere than the collapsed cell's shape functions do.
    assert_holds_positions(result, ["node", "elno"] + ["gauss"] * (name not in ("QUAD9", "HEXA27")))
    rule = result.first["gauss"].support.parts[1].rule
    assert rule.weights.sum() == pytest.approx(rc.GaussRule.standard(simpler).weights.sum(), 1e-6)


def test_cells_that_are_no_simpler_type_are_removed_or_reported():
    points = box(1, 1, 1).points
    cells = {"TRIA3": [[0, 1, 1]], "HEXA8": [[0, 2, 6, 4, 1, 3, 7, 7]]}
    with pytest.warns(rc.ResuconvWarning, match="no simpler type fits 1 collapsed cell"):
        assert list(rc.repair(rc.Mesh(points, cells), "collapsed").blocks) == ["HEXA8"]


def test_duplicates_are_found_in_any_node_order_and_hand_over_groups_and_values():
    cube = box(2, 1, 1)
    hexa = cube.blocks["HEXA8"].connectivity
    mesh = rc.Mesh(cube.points, {"HEXA8": [*hexa, hexa[0, [1, 2, 3, 0, 5, 6, 7, 4]]]})
    mesh.cell_groups = {"A": [0], "B": [1, 2]}
    assert found(mesh) == {"duplicate": [2]}
    result = holding_positions(mesh)
    for name in ("elno", "gauss"):
        result.first[name] = result.first[name].restrict("B")
    result = rc.repair(result, "duplicate")
    assert result.mesh.cell_groups == {"A": [0], "B": [0, 1]}
    assert result.first["elno"].support.entities.tolist() == [0, 1]
    assert_holds_positions(result)


def test_inward_faces_are_turned_with_their_values():
    sound = box(skin=True)
    mesh = flip_cells(sound, np.array([1, 3])).mesh
    (finding,) = rc.check(mesh)
    assert (finding.kind, finding.cells.tolist(), finding.groups) == ("inward", [1, 3], ("TOP",))
    assert "QUAD4 2 at (0.25, 0.75, 1)" in finding.message
    with pytest.warns(rc.ResuconvWarning, match="a pressure acts the other way"):
        result = rc.repair(holding_positions(mesh), "inward")
    assert result.mesh.same_geometry(sound)
    assert_holds_positions(result)


def test_a_linear_face_on_a_quadratic_solid():
    solid = zoo(["TETRA10"])
    assert found(add_cells(solid, [rc.CellBlock("TRIA3", [[0, 1, 2]])]).mesh) == {"degree": [1]}


def test_a_linear_solid_against_a_quadratic_one():
    points = [*CELL_TYPES["TETRA10"].reference_nodes, (-1, 0, 0)]
    mesh = rc.Mesh(points, {"TETRA10": [range(10)], "TETRA4": [[0, 2, 1, 10]]})
    assert found(mesh) == {"degree": [1]}


@pytest.mark.parametrize("noise", [0, 1e-7])
def test_nodes_are_merged_only_on_request(noise):
    sound = tetrahedra(box())
    mesh = unshared(sound, noise)
    assert {kind: len(each) for kind, each in found(mesh).items()} == {
        "unmerged": 192 - 27,
        "loose": 47,
    }
    assert rc.repair(mesh, "all").n_nodes == 192
    merged = rc.repair(mesh, "unmerged")
    assert merged.n_nodes == 27 and found(merged) == {}
    assert_allclose(merged.centres(), sound.centres(), atol=1e-6)


def test_a_distance_reaches_further_than_rounding():
    mesh = unshared(box(), noise=1e-3)
    assert "unmerged" not in found(mesh)
    assert rc.repair(mesh, "unmerged", distance=0.01).n_nodes == 27
    with pytest.raises(rc.InvalidError, match="only serves"):
        rc.repair(mesh, "all", distance=0.01)
    with pytest.raises(rc.InvalidError, match="cannot be -1"):
        rc.check(mesh, distance=-1)


def test_tiny_cells_and_springs_keep_their_nodes():
    graded = rc.Mesh([0, 1e-9, 2e-9, 1], {"SEG2": [[0, 1], [1, 2], [2, 3]]})
    spring = rc.Mesh([0.0, 1, 1, 2], {"SEG2": [[0, 1], [1, 2], [2, 3]]})
    assert (found(graded), found(spring)) == ({}, {"flat": [1]})
    assert rc.repair(graded, "unmerged").n_nodes == rc.repair(spring, "unmerged").n_nodes == 4


def test_orphans_go_unless_they_make_up_a_group():
    groups = {"ENDS": [0, 1, 3], "MASS": [4]}
    mesh = rc.Mesh([9.0, 0, 7, 1, 5], {"SEG2": [[1, 3]]}, node_groups=groups)
    assert found(mesh) == {"orphan": [0, 2, 4]}
    with pytest.warns(rc.ResuconvWarning, match="MASS are kept"):
        result = rc.repair(holding_positions(mesh), "orphan")
    assert result.mesh.node_groups == {"ENDS": [0, 1], "MASS": [2]}
    assert_holds_positions(result)


def test_names_become_short_and_distinct():
    mesh, long = box(), "paroi_intérieure_de_la_cuve_"
    mesh.cell_groups = {long + "1": [0], long + "2": [1], "x-1": [2], "x_1": [3], "my top": [4]}
    assert [each.groups for each in rc.check(mesh)] == [(long + "1", long + "2"), ("x-1", "x_1")]
    new = ["paroi_interieure_de_la_c", "paroi_interieure_de_la_2", "x_1_2", "x_1", "my top"]
    assert rc.repair(mesh, "names").cell_groups == {name: [n] for n, name in enumerate(new)}


def test_undefined_coordinates_and_empty_meshes():
    mesh = box()
    mesh.points[3, 1] = np.nan
    assert found(mesh) == {"coordinates": [3]}
    assert found(rc.Mesh([])) == found(rc.Mesh([0.0, 1.0])) == {}
    assert found(rc.Mesh([0.0, 1.0], {"POI1": [0, 1]})) == {}


def test_modal_coordinates_follow_their_repaired_basis():
    mesh = rc.Mesh([9.0, 0, 1], {"SEG2": [[1, 2]]})
    modes = rc.ModeMeca(mesh)
    modes.add("DEPL", [9.0, 0, 1], nume_mode=1)
    motion = rc.TranGene.from_arrays(inst=[0.0], depl=[[2.0]], basis=modes)
    motion.excitations = [rc.Excitation(depl=1.0, vector=[9.0, 3, 4])]
    mended = rc.repair(motion, "orphan")
    assert_array_equal(mended.basis.first["DEPL"]["DX"], [0, 1])
    assert mended.excitations[0].vector.tolist() == [[3], [4]] and motion.basis is modes
