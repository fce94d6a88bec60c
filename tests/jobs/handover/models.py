"""Small meshes with named sides, built without the code that finds and turns faces."""

import numpy as np

import resuconv as rc
from tests.meshes import box

A, B, C = 2.0, 3.0, 4.0
"""The sides along X, Y and Z."""


def _grid_quadrangles(index):
    """The quadrangles of a 2D array of nodes, turning from its first axis to its second."""
    corners = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    return np.stack([each.ravel() for each in corners], 1)


def _segments(nodes):
    return np.stack([nodes[:-1], nodes[1:]], 1)


def _with_sides(points, name, cells, kind, sides, inward):
    """The cells of `sides` come last. Every other one is turned if `inward`."""
    faces = np.concatenate([np.empty((0, 4 if kind == "QUAD4" else 2), int), *sides.values()])
    if inward:
        faces[::2] = faces[::2, ::-1]
    ((key, solids),) = cells.items()
    mesh = rc.Mesh(points, {key: solids, kind: faces}, name=name)
    start = len(solids)
    mesh.cell_groups["BODY"] = np.arange(start)
    mesh.cell_groups["HALF"] = np.flatnonzero(mesh.centres()[:start, 0] > points[:, 0].mean())
    for side, rows in sides.items():
        mesh.cell_groups[side] = start + np.arange(len(rows))
        start += len(rows)
    for axis, along in zip("XYZ", points.T, strict=False):
        mesh.node_groups[f"N{axis}0"] = along == along.min()
        mesh.node_groups[f"N{axis}1"] = along == along.max()
    return mesh


def block(sides=("TOP", "SIDE"), inward=False, nz=2):
    """HEXA8 in A x B x C, with outward faces on some of TOP (Z = C), BOTTOM and SIDE (X = A)."""
    solid = box(2, 2, nz, (A, B, C))
    index = np.arange(solid.n_nodes).reshape(3, 3, nz + 1)
    every = {"TOP": index[:, :, -1], "BOTTOM": index[:, :, 0].T, "SIDE": index[-1]}
    faces = {side: _grid_quadrangles(every[side]) for side in sides}
    cells = {"HEXA8": solid.blocks["HEXA8"].connectivity}
    return _with_sides(solid.points, "block", cells, "QUAD4", faces, inward)


def _grid(count, x0=0.0):
    axes = np.linspace(x0, x0 + A, count), np.linspace(0, B, count)
    points = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 2)
    return points, np.arange(count**2).reshape(count, count)


def plane(sides=("TOP", "SIDE"), inward=False, x0=0.0):
    """QUAD4 in A x B, from X = `x0`, with the solid on the left of TOP (Y = B) and of SIDE."""
    points, index = _grid(3, x0)
    every = {"TOP": index[::-1, -1], "BOTTOM": index[:, 0], "SIDE": index[-1]}
    edges = {side: _segments(every[side]) for side in sides}
    return _with_sides(points, "plane", {"QUAD4": _grid_quadrangles(index)}, "SEG2", edges, inward)


def plate(quadratic=False):
    """A shell in A x B whose normal is +Z: QUAD4 beside TRIA3, or QUAD9."""
    points, index = _grid(5 if quadratic else 3)
    if quadratic:
        places = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)]
        cells = {"QUAD9": np.stack([index[i::2, j::2][:2, :2].ravel() for i, j in places], 1)}
    else:
        left, right = np.split(_grid_quadrangles(index), 2)
        # Not in MED's sequence of types, by which Code_Aster numbers the cells.
        cells = {"QUAD4": left, "TRIA3": np.concatenate([right[:, :3], right[:, [0, 2, 3]]])}
    mesh = rc.Mesh(np.pad(points, ((0, 0), (0, 1))), cells, name="plate")
    mesh.cell_groups["BODY"] = np.arange(mesh.n_cells)
    mesh.cell_groups["HALF"] = mesh.centres()[:, 0] > A / 2
    mesh.cell_groups["REST"] = mesh.centres()[:, 0] < A / 2
    mesh.node_groups["NX0"] = points[:, 0] == 0
    mesh.node_groups["ORIGIN"] = [0]
    return mesh
