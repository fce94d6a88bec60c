import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.edit import add_cells, flip_cells
from resuconv.mesh.integration import area_vectors
from resuconv.mesh.skin import boundary, disagreeing_shells, faces_of, facing
from tests.meshes import box, zoo
from tests.paths import ROOT

WITH_SIDES = [name for name, kind in CELL_TYPES.items() if kind.dimension > 1]


def cells_of_type(name, inverted):
    mesh = zoo([name], copies=2)
    if CELL_TYPES[name].dimension == 2:
        mesh.points = mesh.points[:, :2]
    return flip_cells(mesh, np.array([1])).mesh if inverted else mesh


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("name", WITH_SIDES)
def test_faces_point_away_from_their_cell_with_middle_nodes_in_place(name, inverted):
    mesh = cells_of_type(name, inverted)
    skin = boundary(mesh)
    edit = add_cells(mesh, skin.blocks)
    both, faces = edit.mesh, edit.added
    away = both.centres()[faces] - mesh.centres()[skin.solids]
    normals = np.concatenate([area_vectors(both.points, block) for block in both.blocks.values()])
    assert (np.einsum("ij,ij->i", normals[faces][:, : away.shape[1]], away) > 0).all()
    assert (skin.existing == -1).all()
    assert_array_equal(boundary(both, edit.cells).existing, faces)
    for block in skin.blocks:
        places = mesh.points[block.connectivity]
        for node, parents in enumerate(block.type.parents, block.type.corners):
            assert_allclose(places[:, node], places[:, parents].mean(axis=1), atol=1e-12)
    inside = {"TRIA7": 2, "QUAD9": 2, "HEXA27": 2}.get(name, 0)
    assert len(both.nodes_of_cells(faces)) == mesh.n_nodes - inside

    turned = facing(flip_cells(both, faces[::2]).mesh, faces)
    assert_array_equal(turned.sign, np.where(np.arange(len(faces)) % 2, 1, -1))
    assert_array_equal([turned.solids, turned.sides], [edit.cells[skin.solids], skin.sides])


@pytest.mark.parametrize("name", ["bracket", "beam"])
def test_the_skin_is_medcouplings(mc, name):
    path = ROOT / "samples" / f"{name}.rmed"
    theirs = mc.MEDFileUMesh(str(path)).getMeshAtLevel(0).computeSkin()
    (ours,) = boundary(rc.read_mesh(path)).blocks
    nodes = theirs.getNodalConnectivity().toNumPyArray().reshape(theirs.getNumberOfCells(), -1)

    def edges(rows):
        corners = rows[:, : ours.type.corners]
        return {frozenset(zip(row, np.roll(row, 1), strict=True)) for row in corners}

    assert len(ours) == len(nodes) and edges(ours.connectivity) == edges(nodes[:, 1:])


def test_part_of_a_mesh_has_faces_inside_it():
    mesh = box(skin=True)
    skin = boundary(mesh, mesh.cells_of("LEFT"))
    assert len(skin.solids) == 16 and sorted(skin.existing)[-3:] == [-1, 0, 1]
    edit = add_cells(mesh, skin.blocks)
    found = facing(edit.mesh, edit.added)
    assert sorted(found.count) == [1] * 12 + [2] * 4 and (found.sign[found.count == 2] == 0).all()
    assert_array_equal(found.solids, edit.cells[skin.solids])
    assert (facing(edit.mesh, edit.added, edit.mesh.cells_of("LEFT")).sign == 1).all()


def test_a_collapsed_hexahedron_meets_a_tetrahedron():
    points = [[0, 0, 0], [0, 1, 0], [1, 0, 0], [0, 0, 1], [0, 1, 1], [1, 0, 1], [0, 0, 2]]
    mesh = rc.Mesh(points, {"HEXA8": [[0, 1, 2, 2, 3, 4, 5, 5]], "TETRA4": [[3, 4, 5, 6]]})
    assert np.bincount(boundary(mesh).solids).tolist() == [4, 3]


def test_chosen_sides_keep_their_sequence():
    mesh = box()
    faces = faces_of(mesh, np.array([5, 0]), np.array([1, 0]))
    hexa = mesh.blocks["HEXA8"].connectivity
    assert_array_equal(faces.blocks[0].connectivity, [hexa[5, [4, 7, 6, 5]], hexa[0, :4]])


def test_shells_bound_nothing_and_may_disagree():
    mesh = box(3, 1, 1, skin=True).restrict("TOP")
    shells = np.arange(3)
    assert facing(mesh, shells).count.tolist() == [0, 0, 0]
    assert len(disagreeing_shells(mesh, shells)) == 0
    assert disagreeing_shells(flip_cells(mesh, np.array([2])).mesh, shells).tolist() == [[1, 2]]


def test_nothing_has_no_boundary():
    rod = rc.Mesh([0.0, 1.0], {"SEG2": [[0, 1]]})
    assert boundary(rod).blocks == [] and len(facing(rod, np.empty(0, int)).sign) == 0
