"""Judging meshes by their geometry, without the readers' own tables."""

import contextlib
import warnings

import numpy as np
import pytest

from resuconv import ResuconvWarning

# A reader that repairs a node order warns, so this keeps a wrong table from passing.
NO_UNEXPECTED_WARNING = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")


@contextlib.contextmanager
def reported():
    """Yield a list that afterwards holds the text of each warning."""
    messages = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield messages
    messages += [str(each.message) for each in caught if each.category is ResuconvWarning]


def _cone(points):
    return sum(
        np.einsum(
            "...i,...i", np.cross(points[..., i, :], points[..., i + 1, :]), points[..., 0, :]
        )
        for i in range(1, points.shape[-2] - 1)
    )


def volumes(mesh):
    """Of every solid with plane faces, by the divergence theorem."""
    each = [np.empty(0)]
    for block in mesh.blocks.values():
        if block.face_offsets is not None:
            faces = np.split(block.connectivity, block.face_offsets[1:-1])
            each.append(np.add.reduceat([_cone(mesh.points[f]) for f in faces], block.offsets[:-1]))
        elif block.type.dimension == 3:
            places = mesh.points[block.connectivity]
            each.append(sum(_cone(places[:, list(face)]) for face in block.type.faces))
    return np.concatenate(each) / 6


def assert_sound(mesh, volume=None, atol=1e-6):
    """Straight cells in MED order: positive volumes, and every other node between its corners."""
    assert (volumes(mesh) > 0).all()
    for block in mesh.blocks.values():
        for rank, parents in enumerate(block.type.parents, block.type.corners):
            places = mesh.points[block.connectivity]
            assert np.allclose(places[:, rank], places[:, list(parents)].mean(1), atol=atol), block
    if volume is not None:
        assert np.isclose(volumes(mesh).sum(), volume)


def assert_same_cells(mesh, expected, atol=0.0):
    """The same blocks, with their nodes at the same places in the same order."""
    assert mesh.blocks.keys() == expected.blocks.keys()
    for key, block in expected.blocks.items():
        found = mesh.points[mesh.blocks[key].connectivity]
        assert np.allclose(found, expected.points[block.connectivity], rtol=0, atol=atol), key


def as_grid(mesh, legacy_wedges=False):
    """A PyVista grid whose cells are interleaved by type, with their centres as cell data."""
    import pyvista

    cells = []
    for block in mesh.blocks.values():
        for rank in range(len(block)):
            one = block.take(np.array([rank]))
            if one.face_offsets is not None:
                faces = np.split(one.connectivity, one.face_offsets[1:-1])
                nodes = [len(faces), *(n for face in faces for n in (len(face), *face))]
            elif block.type.is_poly or (legacy_wedges and block.type.shape == "wedge"):
                nodes = one.connectivity.ravel()
            else:
                nodes = one.connectivity[0, block.type.to_vtk]
            cells.append((rank, block.type.vtk, nodes, one.centres(mesh.points)[0]))
    cells.sort(key=lambda cell: (cell[0], -cell[1]))
    stream = [n for _, _, nodes, _ in cells for n in (len(nodes), *nodes)]
    grid = pyvista.UnstructuredGrid(stream, [cell[1] for cell in cells], mesh.points.copy())
    grid.cell_data["centre"] = np.array([cell[3] for cell in cells])
    grid.point_data["x"] = mesh.points[:, 0].copy()
    return grid


def assert_arrays_follow(step):
    """The arrays of `as_grid` still belong to their nodes and cells."""
    mesh = step.result.mesh
    assert np.allclose(step["centre"].values, mesh.centres(), atol=1e-5)
    assert np.allclose(step["x"].values[:, 0], mesh.points[:, 0], atol=1e-5)
