"""Meshes whose nodes and cells go by numbers of the file's choosing, with gaps and in any order."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, in_3d, is_increasing
from resuconv.base.errors import InvalidError
from resuconv.formats.unstructured.cell_list import CellList, Lists
from resuconv.formats.unstructured.frames import Piece
from resuconv.formats.unstructured.orient import to_med
from resuconv.formats.unstructured.regroup import BY_VTK
from resuconv.mesh.cell_types import CELL_TYPES, CellType

Sides = Mapping[str, str]
"""By shape, the corners of each side in a format's sequence, turning about the outward normal."""


class Tags:
    """Finds the position of each number."""

    def __init__(self, tags: Array, what: str) -> None:
        self.tags, self._what = tags, what
        self._order = None if is_increasing(tags) else np.argsort(tags, kind="stable")
        self._sorted = tags if self._order is None else tags[self._order]
        if len(twice := self._sorted[1:][self._sorted[1:] == self._sorted[:-1]]):
            raise InvalidError(f"{what} {twice[0]} is defined twice")

    def find(self, wanted: ArrayLike, strict: bool = True) -> Array:
        """Positions in the shape of `wanted`. Unless `strict`, unknown numbers are passed over."""
        wanted, known = np.asarray(wanted, np.int64), self._sorted
        if len(known) and int(known[-1]) - int(known[0]) == len(known) - 1:
            ranks = wanted - known[0]
            found = (ranks >= 0) & (ranks < len(known))
        elif len(known):
            ranks = np.minimum(known.searchsorted(wanted), len(known) - 1)
            found = known[ranks] == wanted
        else:
            ranks, found = wanted, np.zeros(wanted.shape, bool)
        if not found.all():
            if strict:
                raise InvalidError(f"it refers to {self._what} {wanted[~found][0]}, which it lacks")
            ranks = ranks[found]
        return ranks if self._order is None else self._order[ranks]

    def between(self, first: int, last: int, step: int = 1) -> Array:
        """The positions of the existing numbers in a range, however wide it is."""
        tags = self._sorted[
            self._sorted.searchsorted(first) : self._sorted.searchsorted(last, "right")
        ]
        return self.find(tags[(tags - first) % max(step, 1) == 0])


class Tagged:
    """Collects nodes and cells. After `close`, they can be found and sets can be made."""

    def __init__(self) -> None:
        self._nodes: list[tuple[Array, Array]] = []
        self._cells: list[tuple[Array, CellList]] = []
        self.node_sets: dict[str, Array] = {}
        self.cell_sets: dict[str, Array] = {}
        self._sides: dict[str, list[Array]] = {}

    def add_nodes(self, tags: ArrayLike, points: Array) -> None:
        """Some more nodes."""
        self._nodes.append((np.asarray(tags, np.int64), points))

    def add_cells(self, kind: CellType, tags: ArrayLike, nodes: Array, middles: str = "") -> None:
        """Cells of one type, in the node order that `middles` describes to `to_med`."""
        ordered = nodes.take(to_med(kind, middles)[kind.to_vtk], axis=1)
        self.add_cell_list(tags, CellList.uniform(kind.vtk, ordered))

    def add_cell_list(self, tags: ArrayLike, cell_list: CellList) -> None:
        """Cells in VTK's terms."""
        self._cells.append((np.asarray(tags, np.int64), cell_list))

    def close(self, sort: bool = False) -> None:
        """Number everything from 0; with `sort`, in the sequence of the file's numbers."""
        none = np.empty(0, np.int64)
        width = max((points.shape[1] for _, points in self._nodes), default=3)
        tables = [in_3d(points)[:, :width] for _, points in self._nodes]
        self.points = np.concatenate([np.empty((0, width)), *tables])
        nodes = np.concatenate([none, *(tags for tags, _ in self._nodes)])
        cells = np.concatenate([none, *(tags for tags, _ in self._cells)])
        cell_list = CellList.joined([cell_list for _, cell_list in self._cells])
        if sort and not is_increasing(nodes):
            order = np.argsort(nodes)
            nodes, self.points = nodes[order], self.points[order]
        if sort and not is_increasing(cells):
            order = np.argsort(cells)
            cells, cell_list = (
                cells[order],
                CellList(cell_list.types[order], cell_list.nodes.take(order)),
            )
        self.nodes, self.cells = Tags(nodes, "node"), Tags(cells, "element")
        self.cell_list = CellList(
            cell_list.types, Lists(cell_list.nodes.offsets, self.nodes.find(cell_list.nodes.items))
        )

    def add_sides(self, name: str, cells: Array, sides: ArrayLike) -> None:
        """A set of the sides (from 0) of cells. The sides become cells of their own."""
        self._sides.setdefault(name, []).append(np.c_[cells, np.broadcast_to(sides, len(cells))])

    def piece(self, where: str, sides: Sides | None = None) -> Piece:
        """All that was collected."""
        points, cell_list, numbers, sets = (
            self.points,
            self.cell_list,
            self.cells.tags,
            dict(self.cell_sets),
        )
        if self._sides and sides:
            each = [np.concatenate(pairs) for pairs in self._sides.values()]
            pairs, ranks = np.unique(np.concatenate(each), axis=0, return_inverse=True)
            skin, places = _skin(cell_list, pairs, sides)
            cuts = np.cumsum([len(pairs) for pairs in each])[:-1]
            for name, some in zip(self._sides, np.split(ranks.ravel(), cuts), strict=True):
                sets[f"{name}_faces" if name in sets else name] = len(cell_list) + places[some]
            numbers = np.r_[numbers, numbers.max(initial=0) + 1 + np.arange(len(skin))]
            cell_list = CellList.joined([cell_list, skin])
        piece = Piece(
            where, lambda: points, lambda: cell_list, keys=lambda: (id(points), id(cell_list))
        )
        piece.node_sets, piece.cell_sets = self.node_sets, sets
        piece.node_numbers, piece.cell_numbers = self.nodes.tags, numbers
        return piece


def extend(sets: dict[str, Array], name: str, members: Iterable[Array]) -> None:
    """Add to a set, which is made if need be."""
    sets[name] = np.unique(np.concatenate([sets.get(name, np.empty(0, np.int64)), *members]))


def _skin(cell_list: CellList, pairs: Array, sides: Sides) -> tuple[CellList, Array]:
    """The cells for (cell, side) pairs, and where each pair's cell lies among them."""
    cell_lists, places, codes = (
        list[CellList](),
        np.empty(len(pairs), np.int64),
        cell_list.types[pairs[:, 0]],
    )
    for code, side in np.unique(np.c_[codes, pairs[:, 1]], axis=0).tolist():
        kind = BY_VTK.get(code)
        corners = sides.get(kind.shape, "").split() if kind else []
        if not kind or not 0 <= side < len(corners):
            raise InvalidError(f"a set refers to side {side + 1} of a cell that has no such side")
        face, nodes = _side(kind, list(map(int, corners[side])))
        chosen = np.flatnonzero((codes == code) & (pairs[:, 1] == side))
        places[chosen] = sum(map(len, cell_lists)) + np.arange(len(chosen))
        rows = cell_list.nodes.items[cell_list.nodes.offsets[pairs[chosen, 0], None] + nodes]
        cell_lists.append(CellList.uniform(face.vtk, rows))
    return CellList.joined(cell_lists), places


def _side(kind: CellType, corners: Sequence[int]) -> tuple[CellType, Array]:
    """The type of a side, and its nodes among those of a cell in VTK's order."""
    between = {
        frozenset(kind.from_vtk[list(parents)].tolist()): int(kind.from_vtk[kind.corners + rank])
        for rank, parents in enumerate(kind.parents)
    }
    edges = zip(corners, [*corners[1:], corners[0]], strict=True)
    spans = dict.fromkeys([*map(frozenset, edges), frozenset(corners)])
    nodes = [*corners, *(between[span] for span in spans if span in between)]
    flat = (each for each in CELL_TYPES.values() if each.dimension < 3)
    return next(k for k in flat if (k.corners, k.nodes) == (len(corners), len(nodes))), np.array(
        nodes
    )
