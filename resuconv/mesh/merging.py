"""Merging the nodes or cells that several partitions of a mesh hold.

The partitions' entities are put end to end, and each is called a copy. The outcome of a merge is
an array `first`: for each copy, the position of the first copy of the same entity.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.base.matching import first_equal


@dataclass(frozen=True, eq=False)
class Copies:
    """Each array has an entry for each copy: those of the first part, then of the second..."""

    starts: Array
    """Where each part's copies start, and their total."""
    whole: Array
    """The index in the joined mesh."""
    owned: Array
    """Whether this copy is known to be the original, and not a ghost."""

    @property
    def count(self) -> int:
        """The number of entities in the joined mesh."""
        return int(self.whole.max(initial=-1)) + 1

    def of(self, part: int) -> Array:
        """`whole` for one part."""
        return self.whole[self.starts[part] : self.starts[part + 1]]

    def leaders(self) -> Array:
        """The copy that stands for each entity: the original, else the first."""
        return leaders(self.whole, self.owned, self.count)


def leaders(whole: Array, owned: Array, count: int) -> Array:
    """For each of `count` entities, its first owned copy, else its first; `len(whole)` if none."""
    total = len(whole)
    best = np.full(count, 2 * total)
    np.minimum.at(best, whole, np.arange(total) + total * ~owned)
    return np.where(best < total, best, best - total)


def part_of(starts: Array) -> Array:
    """The part that holds each copy."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def end_to_end(arrays: Sequence[Array]) -> tuple[Array, Array]:
    """The arrays joined, and where each starts."""
    return np.concatenate(arrays), offsets_of([len(array) for array in arrays])


def repeats(labels: Array, parts: Array) -> Array:
    """For each copy, how many earlier copies in its part have its label."""
    order = np.lexsort((labels, parts))
    opens = np.ones(len(order), bool)
    opens[1:] = (np.diff(labels[order]) != 0) | (np.diff(parts[order]) != 0)
    position, counts = np.arange(len(order)), np.empty(len(order), np.int64)
    counts[order] = position - np.maximum.accumulate(position * opens)
    return counts


def numbered(first: Array) -> Array:
    """Consecutive indices in order of appearance, from the first copy of each copy's entity."""
    return (np.cumsum(first == np.arange(len(first))) - 1)[first]


def linked(count: int, here: Array, there: Array) -> Array:
    """`first` for `count` copies, from pairs that are one; a higher number only links."""
    first = np.arange(count)
    if not len(here):
        return first
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    vertices, ends = np.unique(np.append(here, there), return_inverse=True)
    edges = np.ones(len(here), bool), (ends[: len(here)], ends[len(here) :])
    sets = connected_components(coo_matrix(edges, (len(vertices),) * 2), directed=False)[1]
    lowest = vertices[np.unique(sets, return_index=True)[1]]
    real = vertices < count
    first[vertices[real]] = lowest[sets[real]]
    return first


def merge_equal_nodes(keys: Array, parts: Array, cells: Iterable[Array] = ()) -> tuple[Array, int]:
    """`first` for the nodes whose rows of `keys`, such as coordinates, are equal.

    Nodes of one part never merge. Where a part has several at one place, as on a crack, they are
    told apart by the cells that two parts share: `cells` has a table of copies for each cell type.
    Also returns how many such nodes stay apart from those of other parts.
    """
    place = first_equal(keys)
    crowded = _twice_in_a_part(place, parts)
    if not crowded.any():
        return place, 0
    here, there = [np.empty(0, int)], [np.empty(0, int)]
    for table in cells:
        near = table[crowded[table].any(axis=1)]
        twin = first_equal(place[near])
        clear = ~_twice_in_a_part(twin, parts[near[:, 0]])
        here.append(near[clear].ravel())
        there.append(near[twin[clear]].ravel())
    by_cells = linked(len(place), np.concatenate(here), np.concatenate(there))
    first = np.where(crowded, by_cells, place)
    first = np.where(_twice_in_a_part(first, parts), np.arange(len(first)), first)
    between_parts = np.isin(place, place[parts != parts[place]])
    alone = np.bincount(first, minlength=len(first))[first] == 1
    return first, int((crowded & between_parts & alone).sum())


def _twice_in_a_part(labels: Array, parts: Array) -> Array:
    """Which copies have a label that some part holds more than once."""
    return np.isin(labels, labels[repeats(labels, parts) > 0])
