"""Grids that lie on the same points: FEniCS writes one for each function and each set of tags."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from resuconv.base.arrays import Array, same_array
from resuconv.formats.unstructured.cell_list import POLYHEDRON, CellList
from resuconv.formats.unstructured.frames import Piece


class Overlay:
    """Fuses such grids into one piece, and remembers its findings from step to step."""

    def __init__(self, by_value: bool) -> None:
        self._by_value = by_value
        self._same: dict[Hashable, bool] = {}
        self._cells: dict[Hashable, tuple[CellList, Array, Array] | None] = {}

    def fuse(self, pieces: list[Piece]) -> list[Piece]:
        """The pieces, those on the same points made one."""
        fused: dict[Hashable, Piece] = {}
        for piece in pieces:
            key = piece.keys()[0]
            if key not in fused and self._by_value:
                key = next(
                    (k for k, other in fused.items() if self._same_points(other, piece)), key
                )
            fused[key] = self._both(fused[key], piece) if key in fused else piece
        return list(fused.values())

    def _same_points(self, first: Piece, second: Piece) -> bool:
        key = first.keys()[0], second.keys()[0]
        if key not in self._same:
            stored = not (first.implied_nodes or second.implied_nodes)
            self._same[key] = stored and same_array(first.points(), second.points())
        return self._same[key]

    def _both(self, first: Piece, second: Piece) -> Piece:
        keys = first.keys()[0], (first.keys()[1], second.keys()[1])
        if keys[1] not in self._cells:
            alike = keys[1][0] == keys[1][1]
            self._cells[keys[1]] = None if alike else _union(first.cells(), second.cells())
        both = replace(first, node_sets={**first.node_sets, **second.node_sets})
        if (union := self._cells[keys[1]]) is None:
            both.columns = first.columns + second.columns
            both.cell_sets = {**first.cell_sets, **second.cell_sets}
            return both
        cell_list, *places = union
        sets: dict[str, Array] = {}
        both.columns, both.block, both.cell_sets = [], (), sets
        both.cells, both.keys = lambda: cell_list, lambda: keys
        for piece, ids in zip((first, second), places, strict=True):
            both.columns += [
                replace(c, ids=ids if c.ids is None else c.ids) if c.on_cells else c
                for c in piece.columns
            ]
            sets |= {name: ids[members] for name, members in piece.cell_sets.items()}
            sets |= dict.fromkeys(piece.block, ids)
        return both


def _union(first: CellList, second: CellList) -> tuple[CellList, Array, Array] | None:
    """All the cells, each once, and where those of either lie; None if they are the same."""
    if first.same(second):
        return None
    both = CellList.joined([first, second])
    leader, counts = np.arange(len(both)), both.nodes.counts
    for code, width in np.unique(np.c_[both.types, counts], axis=0).tolist():
        if code != POLYHEDRON:
            cells = np.flatnonzero((both.types == code) & (counts == width))
            rows = np.sort(both.nodes.rows(cells, width), axis=1)
            _, index, inverse = np.unique(rows, axis=0, return_index=True, return_inverse=True)
            leader[cells] = cells[index[inverse.ravel()]]
    leader[: len(first)] = np.arange(len(first))
    kept = leader == np.arange(len(both))
    places = (np.cumsum(kept) - 1)[leader]
    cell_list = CellList(
        both.types[kept], both.nodes.take(np.flatnonzero(kept)), both.solids, both.faces
    )
    return cell_list, places[: len(first)], places[len(first) :]
