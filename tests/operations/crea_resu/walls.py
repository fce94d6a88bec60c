"""Walls whose depths are known in closed form."""

import numpy as np

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.skin import boundary

TABLE = {"INST": [10] * 3, "COOR_X": [0, 0.003, 0.006], "TEMP": [20, 200, 280]}


def depth_itself(thickness):
    return {"INST": [0, 0], "COOR_X": [0, thickness], "TEMP": [0, thickness]}


def cylinder(depth, turn, along):
    radius = 0.05 + 0.006 * depth
    return radius * np.cos(2 * np.pi * turn), radius * np.sin(2 * np.pi * turn), 0.1 * along


def thickening(depth, turn, along):
    return cylinder(depth * (1 + along), turn, along)


def sphere(depth, turn, along):
    x, y, _ = cylinder(depth, turn, along)
    latitude = 1.2 * along
    return x * np.cos(latitude), y * np.cos(latitude), np.hypot(x, y) * np.sin(latitude)


def cone(depth, turn, along):
    """Its ends are level, and so not square to the wall."""
    return cylinder(depth - 3 * along, turn, along)


def elbow(depth, turn, along):
    x, y, _ = cylinder(depth, turn, along)
    return (0.2 + x) * np.cos(along * np.pi / 2), y, (0.2 + x) * np.sin(along * np.pi / 2)


def wall(shape, counts=(2, 12, 4), kind="HEXA8", turns=1.0, jitter=0.0, seed=0):
    """The mesh with its face groups INNER and OUTER, and each node's share of the thickness.

    `jitter` moves the nodes around the wall, so that its layers do not line up.
    """
    cell = CELL_TYPES[kind]
    counts = np.array(counts[: cell.dimension])
    corners = np.stack(np.indices(counts), axis=-1).reshape(-1, 1, cell.dimension)
    halves = (2 * corners + 1 + cell.reference_nodes).round().astype(int)
    if turns == 1 and cell.dimension == 3:
        halves[..., 1] %= 2 * counts[1]
    places, cells = np.unique(halves.reshape(-1, cell.dimension), axis=0, return_inverse=True)
    depth, *others = (places / (2 * counts)).T
    turn, along = others if cell.dimension == 3 else (0 * depth, others[0])
    turn = turn * turns + np.random.default_rng(seed).uniform(-1, 1, len(turn)) * jitter / counts[1]
    points = np.column_stack(shape(depth, turn, along))
    points = points if cell.dimension == 3 else points[:, [0, 2]]
    cells = cells.reshape(-1, cell.nodes)
    (faces,) = boundary(rc.Mesh(points, {kind: cells})).blocks
    skins = [faces.connectivity[(depth[faces.connectivity] == end).all(axis=1)] for end in (0, 1)]
    mesh = rc.Mesh(points, {faces.type.name: np.vstack(skins), kind: cells})
    group = np.repeat([0, 1, 2], [*map(len, skins), len(cells)])
    mesh.cell_groups.update(INNER=group == 0, OUTER=group == 1, WALL=group == 2)
    return mesh, depth


def last(result):
    return result.last["TEMP"]["TEMP"]
