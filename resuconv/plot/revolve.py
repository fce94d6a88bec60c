"""Drawing an axisymmetric model as the body that it stands for, revolved about Y."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pyvista
from vtkmodules.util.numpy_support import vtk_to_numpy

from resuconv.base.arrays import Array, next_in_run, unit_vectors
from resuconv.mesh.integration import sums_by
from resuconv.plot.drawn_parts import DrawnPart

_FACET = 4.0
"""Degrees."""
_SHARP = math.cos(math.radians(30))


def revolved_points(points: Array, angles: Array) -> Array:
    """Points of the XY plane, each turned about Y, away from a viewer who looks down Z."""
    x = points[:, 0]
    return np.column_stack([x * np.cos(angles), points[:, 1], -x * np.sin(angles)])


def revolved_cloud(cloud: Array, degrees: float) -> Array:
    """Enough points of the revolved body to fit a camera to it."""
    angles = np.radians(np.linspace(0, degrees, 25))
    return revolved_points(np.tile(cloud, (len(angles), 1)), angles.repeat(len(cloud)))


def revolved_parts(parts: list[DrawnPart], points: Array, degrees: float) -> list[DrawnPart]:
    """Each part at both ends of the sweep, and the surface that its boundary sweeps."""
    angles = np.radians(np.linspace(0, degrees, math.ceil(degrees / _FACET) + 1))
    revolved = []
    for part in parts:
        is_surface = part.role in ("valued", "blank") and part.dimension > 0
        if degrees < 360 or part.dimension == 0:
            for angle in angles[[0, -1]]:
                at_end = np.full(len(part.nodes), angle)
                revolved.append(replace(part, shape=part.shape.copy(), angles=at_end))
        if is_surface:
            edges, cells = _boundary(part)
            revolved.append(_swept(part, edges, cells, angles))
            if len(corners := _corners(part.nodes[edges], points)):
                revolved.append(_circles(corners, angles))
    return revolved


def _boundary(part: DrawnPart) -> tuple[Array, Array]:
    """(edges, 2) points of the part, and the cell of each edge."""
    lists = part.shape.GetPolys() if part.dimension == 2 else part.shape.GetLines()
    listed, offsets = map(vtk_to_numpy, (lists.GetConnectivityArray(), lists.GetOffsetsArray()))
    edges = np.column_stack([listed, listed[next_in_run(offsets)]])
    cells = np.arange(len(offsets) - 1).repeat(np.diff(offsets))
    if part.dimension == 1:
        kept = np.delete(np.arange(len(listed)), offsets[1:] - 1)
    else:
        # By the mesh's nodes, since the cells of an ELNO field share no point.
        pairs = np.sort(part.nodes[edges], axis=1)
        _, first, counts = np.unique(pairs, axis=0, return_index=True, return_counts=True)
        kept = first[counts == 1]
    return edges[kept], cells[kept]


def _swept(part: DrawnPart, edges: Array, cells: Array, angles: Array) -> DrawnPart:
    """Point (edge, end, angle) is at row (2 edge + end) * angles + angle."""
    count = len(angles)
    firsts = (2 * count * np.arange(len(edges))[:, None] + np.arange(count - 1)).ravel()
    faces = firsts[:, None] + [0, count, count + 1, 1]
    points = edges.ravel().repeat(count)
    rows = part.rows
    if rows is not None:
        rows = rows[cells.repeat(count - 1) if part.on_cells else points]
    shape = pyvista.PolyData.from_regular_faces(np.zeros((len(points), 3)), faces)
    turns = np.tile(angles, edges.size)
    return DrawnPart(shape, part.role, 2, part.nodes[points], rows, part.on_cells, angles=turns)


def _corners(edges: Array, points: Array) -> Array:
    """The nodes at which a boundary, given as (edges, 2) nodes, ends or turns sharply."""
    away = unit_vectors(points[edges[:, ::-1].ravel()] - points[edges.ravel()])
    nodes, slots = np.unique(edges.ravel(), return_inverse=True)
    # Along a straight boundary, the two directions away from a node cancel.
    sums = sums_by(slots, away, len(nodes))
    return nodes[(sums**2).sum(axis=1) > 2 - 2 * _SHARP]


def _circles(nodes: Array, angles: Array) -> DrawnPart:
    count = len(angles)
    numbers = np.arange(len(nodes) * count).reshape(len(nodes), count)
    lines = np.column_stack([np.full(len(nodes), count), numbers]).ravel()
    shape = pyvista.PolyData(np.zeros((numbers.size, 3)), lines=lines)
    return DrawnPart(shape, "edges", 2, nodes.repeat(count), angles=np.tile(angles, len(nodes)))
