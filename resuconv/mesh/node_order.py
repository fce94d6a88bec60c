"""Listing a cell's nodes in another sequence: to turn it over, or to make it a simpler type."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Sequence
from functools import cache

import numpy as np

from resuconv.base.arrays import Array, read_only
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CELL_TYPES, CellType
from resuconv.mesh.sides import by_length


@cache
def flip_order(kind: CellType) -> Array:
    """`nodes[:, flip_order(kind)]` reverses an edge, turns a face over, or a solid inside out."""
    if kind.dimension == 3:
        corners = kind.from_vtk[: kind.corners].tolist()
    elif kind.dimension == 2:
        corners = [0, *range(kind.corners - 1, 0, -1)]
    else:
        corners = list(reversed(range(kind.corners)))
    between = [sorted(parents) for parents in kind.parents]
    others = [between.index(sorted(corners[p] for p in parents)) for parents in kind.parents]
    return read_only(np.array([*corners, *(kind.corners + other for other in others)]))


def flipped_block(block: CellBlock, rows: Array) -> CellBlock:
    """The block with the cells at `rows` turned over."""
    if not len(rows):
        return block
    other = copy.copy(block)
    other.connectivity = nodes = block.connectivity.copy()
    if block.offsets is None:
        nodes[rows] = nodes[rows][:, flip_order(block.type)]
        return other
    chosen, rings = np.zeros(len(block), bool), block.offsets
    chosen[rows] = True
    if block.face_offsets is not None:
        chosen, rings = chosen.repeat(np.diff(block.offsets)), block.face_offsets
    for lists, positions in by_length(np.arange(len(nodes)), rings):
        positions = positions[chosen[lists]]
        nodes[positions] = nodes[positions[:, _ring_order(block.type, positions.shape[1])]]
    return other


def _ring_order(kind: CellType, length: int) -> list[int]:
    corners = length // 2 if kind.name == "POLYGON2" else length
    return [0, *range(corners - 1, 0, -1), *range(length - 1, corners - 1, -1)]


@cache
def simpler_cell(kind: CellType, pattern: tuple[int, ...]) -> tuple[CellType, list[int]] | None:
    """The type that a cell with repeated corners really is, and that type's nodes among its own.

    `pattern` gives, for each corner, the first corner that has the same node. None if what is
    left is no cell of the same dimension.

    >>> simpler_cell(CELL_TYPES["QUAD4"], (0, 1, 2, 2))
    (TRIA3, [0, 1, 2])
    """
    outlines = kind.faces if kind.dimension == 3 else [tuple(range(kind.corners))]
    left = {ring for face in outlines if len(ring := _ring([pattern[c] for c in face])) > 2}
    distinct = sorted(set(pattern))
    for linear in CELL_TYPES.values():
        if (linear.dimension, linear.nodes, linear.corners) != (
            kind.dimension,
            *[len(distinct)] * 2,
        ):
            continue
        faces = linear.faces or [tuple(range(linear.corners))]
        for corners in itertools.permutations(distinct):
            if all(_ring([corners[c] for c in face]) in left for face in faces):
                return _with_middles(kind, pattern, linear, corners)
    return None


def _ring(corners: Sequence[int]) -> tuple[int, ...]:
    """A face without its repeated corners, starting at the lowest."""
    kept = [c for c, before in zip(corners, [corners[-1], *corners], strict=False) if c != before]
    start = kept.index(min(kept)) if kept else 0
    return (*kept[start:], *kept[:start])


def _with_middles(
    kind: CellType, pattern: Sequence[int], linear: CellType, corners: Sequence[int]
) -> tuple[CellType, list[int]] | None:
    """The richest type of that shape whose every node the collapsed cell has."""
    node_between: dict[frozenset[int], int] = {}
    for node, parents in enumerate(kind.parents, kind.corners):
        node_between.setdefault(frozenset(pattern[p] for p in parents), node)
    alike = [each for each in CELL_TYPES.values() if each.shape == linear.shape]
    for candidate in reversed(alike):
        keys = [frozenset(corners[p] for p in parents) for parents in candidate.parents]
        if all(key in node_between for key in keys):
            return candidate, [*corners, *(node_between[key] for key in keys)]
    return None
