"""Finding the skin: cells that would be drawn over those that have the values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from resuconv.base.arrays import Array
from resuconv.field.support import Support
from resuconv.mesh.mesh import Mesh


def skin_of(mesh: Mesh, fields: Sequence[set[Support]]) -> Array:
    """A mask of the cells to set aside, given the supports of each field on cells.

    A cell is skin if all its nodes belong to cells of a higher dimension that have values. It
    stays if a field has values both on it and on cells that stay, or if it is a line or a point
    with values: those are beams and springs, which hide nothing.
    """
    skin = np.zeros(mesh.n_cells, bool)
    if not fields or len({block.type.dimension for block in mesh.blocks.values()}) < 2:
        return skin
    dimension = np.repeat(
        np.array([block.type.dimension for block in mesh.blocks.values()], np.int8),
        [len(block) for block in mesh.blocks.values()],
    )
    holders = [_cells(mesh, supports) for supports in dict.fromkeys(map(frozenset, fields))]
    valued = np.logical_or.reduce(holders)
    under = np.zeros(mesh.n_nodes, np.int8)
    for key, block in sorted(mesh.blocks.items(), key=lambda item: item[1].type.dimension):
        held = valued[mesh.span(key)]
        nodes = (block if held.all() else block.take(np.flatnonzero(held))).connectivity
        under[nodes] = block.type.dimension
    for key, block in mesh.blocks.items():
        if block.type.dimension < under.max():
            nodes, offsets = block.node_lists()
            lowest = np.minimum.reduceat(under[nodes], offsets[:-1])
            skin[mesh.span(key)] = lowest > block.type.dimension
    skin &= ~valued | (dimension == 2)
    while mixed := [h for h in holders if (h & skin).any() and (h & ~skin).any()]:
        skin &= ~np.logical_or.reduce(mixed)
    return skin


def _cells(mesh: Mesh, supports: frozenset[Support]) -> Array:
    held = np.zeros(mesh.n_cells, bool)
    for support in supports:
        held[support.entities] = True
    return held
