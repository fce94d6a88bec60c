"""The sides of cells as cells of their own, since MED puts loads on groups of cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.unstructured.cell_list import CellList
from resuconv.formats.unstructured.orient import CornerTable
from resuconv.formats.unstructured.regroup import BY_VTK
from resuconv.mesh.cell_types import CELL_TYPES, CellType


def side_cells(cells: CellList, pairs: Array, sides: CornerTable) -> tuple[CellList, Array]:
    """A cell for each (cell, side) pair, and where each pair's cell lies among them.

    `sides` has the corners of each side in a format's sequence, about the outward normal.
    """
    made: list[CellList] = []
    positions = np.empty(len(pairs), np.int64)
    owners, numbers = pairs.T
    codes = cells.types[owners]
    for code, number in np.unique(np.c_[codes, numbers], axis=0).tolist():
        kind = BY_VTK.get(code)
        if kind is None or not 0 <= number < len(sides.get(kind.shape, ())):
            raise InvalidError(f"a set refers to side {number + 1} of a cell that has no such side")
        side_type, nodes = side_of(kind, sides[kind.shape][number])
        chosen = np.flatnonzero((codes == code) & (numbers == number))
        positions[chosen] = sum(map(len, made)) + np.arange(len(chosen))
        rows = cells.nodes.items[cells.nodes.offsets[owners[chosen], None] + nodes]
        made.append(CellList.uniform(side_type.vtk, rows))
    return CellList.joined(made), positions


def side_of(kind: CellType, corners: Sequence[int]) -> tuple[CellType, Array]:
    """The type of the side with these corners, and its nodes among a cell's, in VTK's order."""
    middles: dict[frozenset[int], list[int]] = {}
    for rank, parents in enumerate(kind.parents, kind.corners):
        between = frozenset(kind.from_vtk[list(parents)].tolist())
        middles.setdefault(between, []).append(int(kind.from_vtk[rank]))
    edges = zip(corners, [*corners[1:], corners[0]], strict=True)
    spans = dict.fromkeys([*map(frozenset, edges), frozenset(corners)])
    # A cubic segment has two nodes on its edge, which turn round with it.
    direction = 1 if corners[0] < corners[-1] else -1
    nodes = [*corners, *(node for span in spans for node in middles.get(span, [])[::direction])]
    side_type = next(
        each
        for each in CELL_TYPES.values()
        if each.dimension < 3 and (each.corners, each.nodes) == (len(corners), len(nodes))
    )
    return side_type, np.array(nodes)
