"""The sides of cells: the faces of solids, and the edges of 2D cells.

Sides are compared by 64-bit hashes of their corners, so that matching millions is one sort.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from resuconv.base.arrays import Array, dots, in_3d
from resuconv.base.matching import hashed
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CELL_TYPES, CellType

_CHUNK = 1 << 14
"""Cells at a time, so that temporary arrays stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class SideBatch:
    """Sides of one type, from cells of one block. No cell of a fixed type gives two."""

    type: CellType
    rows: Array
    """The position of each side's cell in the block."""
    numbers: Array
    """Which of its cell's sides each is, from 0."""
    nodes: Array
    """(sides, nodes), in MED order. They point out of a cell that is not inverted."""

    @property
    def corners(self) -> Array:
        """The columns of `nodes` that are corners."""
        return self.nodes[:, : self.type.corners or None]


def sides_of(block: CellBlock) -> Iterator[SideBatch]:
    """Every side of a block of 2D or 3D cells, a batch at a time."""
    if block.offsets is not None:
        yield from _poly_sides(block, block.offsets)
        return
    for start in range(0, len(block), _CHUNK):
        cells = block.connectivity[start : start + _CHUNK]
        rows = np.arange(start, start + len(cells))
        for number, (kind, nodes) in enumerate(reference_sides(block.type)):
            yield SideBatch(kind, rows, np.full(len(rows), number), cells[:, nodes])


@cache
def reference_sides(kind: CellType) -> list[tuple[CellType, list[int]]]:
    """The type of each side, and its nodes among the cell's."""
    node_between = {frozenset(each): n for n, each in enumerate(kind.parents, kind.corners)}
    sides = []
    for corners in kind.faces if kind.dimension == 3 else _edges(tuple(range(kind.corners))):
        parents = [*_edges(corners), corners] if kind.dimension == 3 else [corners]
        others = [node_between[key] for key in map(frozenset, parents) if key in node_between]
        sides.append((_side_type(len(corners), len(others)), [*corners, *others]))
    return sides


def _edges(corners: tuple[int, ...]) -> tuple[tuple[int, ...], ...]:
    return tuple(zip(corners, (*corners[1:], corners[0]), strict=True))


def _side_type(corners: int, others: int) -> CellType:
    stem = {2: "SEG", 3: "TRIA", 4: "QUAD"}.get(corners)
    return CELL_TYPES[f"{stem}{corners + others}" if stem else "POLYGON"]


def _poly_sides(block: CellBlock, offsets: Array) -> Iterator[SideBatch]:
    if block.face_offsets is not None:
        cell_of = np.repeat(np.arange(len(block)), np.diff(offsets))
        for faces, nodes in by_length(block.connectivity, block.face_offsets):
            rows = cell_of[faces]
            yield SideBatch(_side_type(nodes.shape[1], 0), rows, faces - offsets[rows], nodes)
        return
    for rows, nodes in by_length(block.connectivity, offsets):
        corners, middles = np.split(nodes, [_corner_count(block.type, nodes)], axis=1)
        columns = [corners, np.roll(corners, -1, axis=1), *([middles] if middles.size else [])]
        count = corners.shape[1]
        yield SideBatch(
            _side_type(2, len(columns) - 2),
            rows.repeat(count),
            np.tile(np.arange(count), len(rows)),
            np.stack(columns, axis=-1).reshape(-1, len(columns)),
        )


def by_length(items: Array, offsets: Array) -> Iterator[tuple[Array, Array]]:
    """Lists that lie end to end, in batches of one length: their positions, and a row for each."""
    lengths = np.diff(offsets)
    for length in np.flatnonzero(np.bincount(lengths)):
        alike = np.flatnonzero(lengths == length)
        for lists in np.split(alike, range(_CHUNK, len(alike), _CHUNK)):
            yield lists, items[offsets[lists, None] + np.arange(length)]


def _corner_count(kind: CellType, nodes: Array) -> int:
    return kind.corners or nodes.shape[1] // (2 if kind.name == "POLYGON2" else 1)


def corners_of(block: CellBlock) -> Iterator[tuple[Array, Array]]:
    """Faces or edges in batches: their positions in the block, and a row of corners for each."""
    if block.offsets is None:
        yield np.arange(len(block)), block.connectivity[:, : block.type.corners]
        return
    for rows, nodes in by_length(block.connectivity, block.offsets):
        yield rows, nodes[:, : _corner_count(block.type, nodes)]


def side_keys(corners: Array) -> Array:
    """Equal for sides with the same corners; 0 for one that has collapsed to a line or a point."""
    # A corner counts once, so that a collapsed hexahedron's face matches a true triangle.
    is_new = corners != np.roll(corners, 1, axis=1)
    keys = (hashed(corners) * is_new).sum(axis=1, dtype=np.uint64)
    return keys * (is_new.sum(axis=1) >= min(corners.shape[1], 3))


def direction_keys(corners: Array) -> Array:
    """Equal for sides that run the same way round; opposite for those that run the other way."""
    first = hashed(corners)
    second = hashed(first)
    terms = first * np.roll(second, -1, axis=1) - second * np.roll(first, -1, axis=1)
    # Going round an edge would come back along it.
    total = terms[:, 0] if corners.shape[1] == 2 else terms.sum(axis=1, dtype=np.uint64)
    return total.astype(np.int64)


def corner_normals(corners: Array, points: Array) -> Array:
    """(sides, 3): each normal times the area. For an edge, (dy, -dx, 0)."""
    places = in_3d(points[corners])
    spokes = places[:, 1:] - places[:, :1]
    if corners.shape[1] == 2:
        return np.cross(spokes[:, 0], [0, 0, 1])
    return np.cross(spokes[:, :-1], spokes[:, 1:]).sum(axis=1) / 2


def signed_sizes(block: CellBlock, points: Array) -> Array:
    """From the corners: the volume of each solid, or the area of each 2D cell seen from +Z.

    It is negative for an inverted solid, and for a 2D cell that turns clockwise.
    """
    sizes = np.zeros(len(block))
    if block.type.dimension == 2:
        for rows, corners in corners_of(block):
            sizes[rows] = corner_normals(corners, points)[:, 2]
        return sizes
    centres = block.centres(points)
    for sides in sides_of(block):
        heights = in_3d(points[sides.corners].mean(axis=1) - centres[sides.rows])
        cones = dots(corner_normals(sides.corners, points), heights) / 3
        np.add.at(sizes, sides.rows, cones)
    return sizes


def is_plane(points: Array) -> bool:
    """Whether the points lie in a plane of constant Z, to rounding."""
    if points.shape[1] < 3 or not len(points):
        return True
    extents = [np.ptp(axis) for axis in points.T]
    return bool(extents[2] <= 1e-9 * max(extents))
