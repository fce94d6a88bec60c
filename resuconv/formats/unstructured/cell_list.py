"""Cells of any types in one list, with VTK's type numbers and node order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array, as_indices, offsets_of, runs, same_array
from resuconv.base.errors import InvalidError

EMPTY, POLY_VERTEX, POLY_LINE, STRIP, POLYGON, POLYHEDRON = 0, 2, 4, 6, 7, 42


@dataclass(frozen=True, eq=False)
class Lists:
    """Lists of integers end to end: list `i` is `items[offsets[i]:offsets[i + 1]]`."""

    offsets: Array
    items: Array

    def __post_init__(self) -> None:
        offsets = as_array(self.offsets, "the offsets of cells", "iu").astype(np.int64, copy=False)
        offsets, items = offsets.ravel(), as_array(self.items, "nodes of cells", "iu").ravel()
        if not len(offsets) or offsets[0] or (offsets[1:] < offsets[:-1]).any():
            raise InvalidError("the offsets of cells do not rise from 0")
        if offsets[-1] > len(items):
            raise InvalidError(f"the cells need {offsets[-1]} entries, but there are {len(items)}")
        if items.dtype not in (np.int32, np.int64):
            items = items.astype(np.int64)
        object.__setattr__(self, "offsets", offsets)
        object.__setattr__(self, "items", items[: offsets[-1]])

    @classmethod
    def of_rows(cls, rows: Array) -> Lists:
        """From a table with one row for each list."""
        return cls(np.arange(len(rows) + 1) * rows.shape[1], rows)

    @classmethod
    def within(cls, stream: Array, starts: Array, counts: Array) -> Lists:
        """The `counts` items that follow each of `starts`."""
        offsets = offsets_of(counts)
        if len(counts) and (counts.min() < 0 or (starts + counts).max() > len(stream)):
            raise InvalidError("a cell runs past the end of the list of cells")
        return cls(
            offsets, stream[np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)]
        )

    @classmethod
    def joined(cls, each: Sequence[Lists], shifts: Sequence[int] | None = None) -> Lists:
        """One after the other, with a number added to the items of each."""
        if len(each) == 1 and not (shifts and shifts[0]):
            return each[0]
        none = np.empty(0, np.int32)
        items = [
            lists.items + np.int64(shifts[i]) if shifts else lists.items
            for i, lists in enumerate(each)
        ]
        counts = np.concatenate([none, *(lists.counts for lists in each)])
        return cls(offsets_of(counts), np.concatenate([none, *items]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def counts(self) -> Array:
        """The length of each list."""
        return np.diff(self.offsets)

    def take(self, picks: Array) -> Lists:
        """Some of the lists."""
        positions, offsets = runs(self.offsets, picks)
        return Lists(offsets, self.items[positions])

    def rows(self, picks: Array, width: int) -> Array:
        """As a table, the sorted lists `picks`, which all have `width` items."""
        first, last = self.offsets[picks[0]], self.offsets[picks[-1] + 1]
        if last - first == len(picks) * width:
            return self.items[first:last].reshape(-1, width)
        return self.items[self.offsets[picks, None] + np.arange(width)]

    def same(self, other: Lists) -> bool:
        """Whether the lists are equal."""
        return same_array(self.offsets, other.offsets) and same_array(self.items, other.items)


NO_LISTS = Lists(np.zeros(1, int), np.empty(0, int))


@dataclass(frozen=True, eq=False)
class CellList:
    """The type and nodes of each cell. The i-th polyhedron has the `faces` in `solids[i]`."""

    types: Array
    nodes: Lists
    solids: Lists = NO_LISTS
    faces: Lists = NO_LISTS

    def __post_init__(self) -> None:
        types = as_indices(self.types, 256, "the types of cells").ravel().astype(np.uint8)
        object.__setattr__(self, "types", types)
        if len(types) != len(self.nodes):
            raise InvalidError(f"there are {len(types)} cell types for {len(self.nodes)} cells")
        if np.count_nonzero(types == POLYHEDRON) != len(self.solids):
            raise InvalidError("the faces of its polyhedra are missing")
        as_indices(self.solids.items, len(self.faces), "the faces of polyhedra")

    @classmethod
    def uniform(cls, type: int, rows: ArrayLike) -> CellList:
        """Cells of one type, from a table of their nodes."""
        table = np.asarray(rows)
        return cls(np.full(len(table), type), Lists.of_rows(table))

    @classmethod
    def of_records(cls, types: Array, records: Lists) -> CellList:
        """From lists that hold a cell's nodes or, for a polyhedron, what `polyhedra_in` takes."""
        if len(types) != len(records) or not (solid := types == POLYHEDRON).any():
            return cls(types, records)
        starts = records.offsets[:-1]
        nodes = Lists.within(records.items, starts, np.where(solid, 0, records.counts))
        return cls(types, nodes, *polyhedra_in(records.items, starts[solid]))

    @classmethod
    def joined(
        cls, cell_lists: Sequence[CellList], shifts: Sequence[int] | None = None
    ) -> CellList:
        """One after the other; `shifts` are added to the nodes of each."""
        if len(cell_lists) == 1 and not (shifts and shifts[0]):
            return cell_lists[0]
        first_faces = offsets_of([len(cell_list.faces) for cell_list in cell_lists]).tolist()
        return cls(
            np.concatenate([np.empty(0, np.uint8), *(cell_list.types for cell_list in cell_lists)]),
            Lists.joined([cell_list.nodes for cell_list in cell_lists], shifts),
            Lists.joined([cell_list.solids for cell_list in cell_lists], first_faces),
            Lists.joined([cell_list.faces for cell_list in cell_lists], shifts),
        )

    def __len__(self) -> int:
        return len(self.types)

    def check(self, n_nodes: int) -> CellList:
        """Refuse nodes that do not exist."""
        for lists in (self.nodes, self.faces):
            as_indices(lists.items, n_nodes, "the nodes of cells")
        return self

    def same(self, other: CellList) -> bool:
        """Whether the cells are equal."""
        pairs = (self.nodes, other.nodes), (self.solids, other.solids), (self.faces, other.faces)
        return same_array(self.types, other.types) and all(a.same(b) for a, b in pairs)


def polyhedra_in(stream: Array, starts: Array) -> tuple[Lists, Lists]:
    """`CellList.solids` and `.faces`, from a count of faces then each face's size and nodes."""
    stream = as_array(stream, "the faces of polyhedra", "iu").ravel().astype(np.int64, copy=False)
    counts = stream[as_indices(starts, len(stream), "the faces of polyhedra")]
    if len(counts) and not (counts.min() > 0 and counts.max() <= len(stream) >= counts.sum()):
        raise InvalidError("a polyhedron has an impossible number of faces")
    offsets = offsets_of(counts)
    heads, cursor, cells = np.empty(offsets[-1], np.int64), starts + 1, np.arange(len(starts))
    # The first face of every cell, then the second of every cell, and so on.
    for rank in range(counts.max(initial=0)):
        more = counts[cells] > rank
        cells, cursor = cells[more], as_indices(cursor[more], len(stream), "faces of polyhedra")
        heads[offsets[cells] + rank] = cursor
        cursor = cursor + 1 + stream[cursor]
    sizes = stream[heads]
    if len(sizes) and not sizes.max() <= len(stream) >= sizes.sum():
        raise InvalidError("the faces of a polyhedron overlap those of another")
    return Lists(offsets, np.arange(len(heads))), Lists.within(stream, heads + 1, sizes)


def record_starts(
    stream: Array, measure: Callable[[Sequence[int], int], tuple[int, int]], skipped: int = 0
) -> Array:
    """Where each record of a stream starts.

    `measure(stream, start)` gives a record's length, and how many of its first items fix that
    length (0 if all may count). Records that begin alike are then passed in bulk. The first
    `skipped` items, such as a record's own number, never count.
    """
    stream = np.ascontiguousarray(stream, np.int64)
    view, chunks, starts = stream.data, [], []
    position, streak, last = 0, 0, 0
    while position < len(stream):
        length, head = measure(view, position)
        if length < 1 or position + length > len(stream):
            raise InvalidError("a cell runs past the end of the list of cells")
        streak, last = (streak + 1 if length == last else 0), length
        if streak < 32 or not head:
            starts.append(position)
            position += length
            continue
        count = min(8 * streak, (len(stream) - position) // length)
        heads = stream[position : position + count * length].reshape(count, length)[:, skipped:head]
        alike = (heads == heads[0]).all(axis=1)
        count, streak = (count, streak + count) if alike.all() else (int(alike.argmin()), 0)
        chunks += [np.array(starts, np.int64), position + length * np.arange(count)]
        starts, position = [], position + count * length
    return np.concatenate([*chunks, np.array(starts, np.int64)])


def counted_lists(stream: Array) -> Lists:
    """From a stream in which each list follows its length."""
    starts = record_starts(stream, lambda items, start: (items[start] + 1, 1))
    return Lists.within(stream, starts + 1, stream[starts].astype(np.int64))
