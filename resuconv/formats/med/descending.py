"""Cells given by their faces or edges, turned into cells given by their nodes."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array
from resuconv.formats.med.entry import Entry
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CellType
from resuconv.mesh.node_order import flipped_block
from resuconv.mesh.sides import signed_sizes


def nodes_from_sides(
    entry: Entry, kind: CellType, candidates: list[CellBlock], points: Array
) -> Array:
    """The connectivity of the cells whose signed sides `entry` lists in MED's sequence.

    Each node is found as the one that its sides share, so the sides' own directions do not matter.
    """
    numbers = abs(entry.integers()) - 1
    if kind.dimension < 2:
        return numbers.reshape(-1, len(numbers) // kind.nodes).T
    corners = range(kind.corners)
    sides = kind.faces or tuple((c, (c + 1) % kind.corners) for c in corners)
    if kind.is_poly or len(numbers) % len(sides) or any(len(p) != 2 for p in kind.parents):
        raise entry.fault(
            f"{kind.name} cells given only by their sides cannot be read; save the mesh with "
            "nodal connectivity"
        )
    blocks = [b for b in candidates if b.type.dimension == kind.dimension - 1 and b.type.nodes]
    # Writers disagree on whether sides are counted within their type or across types.
    for across_types in (True, False):
        columns = zip(numbers.reshape(len(sides), -1), sides, strict=True)
        found = [_side(blocks, kind, len(side), column, across_types) for column, side in columns]
        if all(each is not None for each in found):
            nodes = _shared_nodes(kind, sides, [each for each in found if each is not None])
            if nodes is not None:
                return _oriented(kind, nodes, points)
    raise entry.fault(
        f"the sides listed do not close into {kind.name} cells; save the mesh with nodal "
        "connectivity"
    )


def _side(
    blocks: list[CellBlock], kind: CellType, corners: int, numbers: Array, across_types: bool
) -> Array | None:
    """The nodes of one side of every cell."""
    start = 0
    for block in blocks:
        if block.type.corners == corners and bool(block.type.parents) == bool(kind.parents):
            rows = numbers - start * across_types
            if ((rows >= 0) & (rows < len(block))).all():
                return block.connectivity[rows]
        start += len(block)
    return None


def _shared_nodes(
    kind: CellType, sides: tuple[tuple[int, ...], ...], side_nodes: list[Array]
) -> Array | None:
    columns = []
    for owners in [*((corner,) for corner in range(kind.corners)), *kind.parents]:
        pools = [
            nodes[:, : len(side)] if len(owners) == 1 else nodes[:, len(side) :]
            for side, nodes in zip(sides, side_nodes, strict=True)
            if set(owners) <= set(side)
        ]
        shared = np.ones(pools[0].shape, bool)
        for pool in pools[1:]:
            shared &= (pools[0][:, :, None] == pool[:, None, :]).any(axis=2)
        if (shared.sum(axis=1) != 1).any():
            return None
        columns.append(pools[0][shared])
    return np.column_stack(columns)


def _oriented(kind: CellType, nodes: Array, points: Array) -> Array:
    """Sides in another sequence than MED's give the mirror image of a solid."""
    if kind.dimension < 3:
        return nodes
    block = CellBlock(kind, nodes)
    return flipped_block(block, np.flatnonzero(signed_sizes(block, points) < 0)).connectivity
