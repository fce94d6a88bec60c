"""Meshes whose nodes and cells go by numbers of the file's choosing, with gaps and in any order."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, in_3d, is_increasing
from resuconv.base.errors import InvalidError, warn
from resuconv.base.matching import first_equal
from resuconv.base.names import counted, unused_name
from resuconv.formats.unstructured.cell_list import CellList, Lists
from resuconv.formats.unstructured.frames import Piece
from resuconv.formats.unstructured.orient import CornerTable, to_med
from resuconv.formats.unstructured.sides import side_cells
from resuconv.mesh.cell_types import CellType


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

    def add_cells(
        self, kind: CellType, tags: ArrayLike, nodes: Array, middles: CornerTable
    ) -> None:
        """Cells of one type, in the node order that `middles` describes to `to_med`."""
        ordered = nodes.take(to_med(kind, middles)[kind.to_vtk], axis=1)
        self.add_cell_list(tags, CellList.uniform(kind.vtk, ordered))

    def add_cell_list(self, tags: ArrayLike, cell_list: CellList) -> None:
        """Cells in VTK's terms."""
        self._cells.append((np.asarray(tags, np.int64), cell_list))

    def _all_nodes(self) -> tuple[Array, Array]:
        width = max((points.shape[1] for _, points in self._nodes), default=3)
        tables = [in_3d(points)[:, :width] for _, points in self._nodes]
        points = np.concatenate([np.empty((0, width)), *tables])
        return concatenated(tags for tags, _ in self._nodes), points

    def drop_repeated_nodes(self) -> Array:
        """Keep the last definition of each node. Returns the numbers of those that it moves."""
        tags, points = self._all_nodes()
        if is_increasing(tags):
            return tags[:0]
        last = len(tags) - 1 - first_equal(tags[::-1, None])[::-1]
        kept = last == np.arange(len(tags))
        self._nodes = [(tags[kept], points[kept])]
        return np.unique(tags[~kept & (points != points[last]).any(axis=1)])

    def close(self, sort: bool = False) -> None:
        """Number everything from 0; with `sort`, in the sequence of the file's numbers."""
        nodes, self.points = self._all_nodes()
        cells = concatenated(tags for tags, _ in self._cells)
        cell_list = CellList.joined([cell_list for _, cell_list in self._cells])
        if sort and not is_increasing(nodes):
            order = np.argsort(nodes)
            nodes, self.points = nodes[order], self.points[order]
        if sort and not is_increasing(cells):
            order = np.argsort(cells)
            cells = cells[order]
            cell_list = CellList(cell_list.types[order], cell_list.nodes.take(order))
        self.nodes, self.cells = Tags(nodes, "node"), Tags(cells, "element")
        self.cell_list = CellList(
            cell_list.types, Lists(cell_list.nodes.offsets, self.nodes.find(cell_list.nodes.items))
        )

    def add_sides(self, name: str, cells: Array, sides: ArrayLike) -> None:
        """A set of the sides (from 0) of cells. See `side_cells` for what they become."""
        self._sides.setdefault(name, []).append(np.c_[cells, np.broadcast_to(sides, len(cells))])

    def piece(self, where: str, sides: CornerTable | None = None) -> Piece:
        """All that was collected."""
        points, cell_list, numbers = self.points, self.cell_list, self.cells.tags
        sets = dict(self.cell_sets)
        if self._sides and sides:
            each = [np.concatenate(pairs) for pairs in self._sides.values()]
            pairs, ranks = np.unique(np.concatenate(each), axis=0, return_inverse=True)
            skin, places, turned = side_cells(cell_list, pairs, sides)
            cuts = np.cumsum([len(pairs) for pairs in each])[:-1]
            for name, some in zip(self._sides, np.split(ranks.ravel(), cuts), strict=True):
                name = unused_name(f"{name}_faces", sets) if name in sets else name
                sets[name] = places[some]
                if count := int(turned[some].sum()):
                    warn(
                        f"{where}: {name} is the negative side of {counted(count, 'shell cell')}; "
                        "its group holds those cells, whose normal points the other way, so a "
                        "pressure on it changes sign"
                    )
            numbers = np.r_[numbers, numbers.max(initial=0) + 1 + np.arange(len(skin))]
            cell_list = CellList.joined([cell_list, skin])
        return Piece(
            where,
            lambda: points,
            lambda: cell_list,
            keys=lambda: (id(points), id(cell_list)),
            node_sets=self.node_sets,
            cell_sets=sets,
            node_numbers=_if_distinct(self.nodes.tags),
            cell_numbers=_if_distinct(numbers),
        )


def _if_distinct(numbers: Array) -> Array | None:
    """Numbers that several parts of a model each count from 1 would tell nothing apart."""
    return numbers if is_increasing(numbers) or is_increasing(np.sort(numbers)) else None


def concatenated(integers: Iterable[Array]) -> Array:
    """Arrays of integers end to end, of which there may be none."""
    return np.concatenate([np.empty(0, np.int64), *integers])


def extend(sets: dict[str, Array], name: str, members: Iterable[Array]) -> None:
    """Add to a set, which is made if need be."""
    sets[name] = np.unique(concatenated([*([sets[name]] if name in sets else []), *members]))
