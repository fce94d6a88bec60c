"""The nodes or cells of all the parts end to end, and which of them are one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array, offsets_of


@dataclass(frozen=True, eq=False)
class Copies:
    """Each array has an entry for each copy: those of the first part, then of the second..."""

    starts: Array
    """Where each part's copies start, and their total."""
    whole: Array
    """The index in the joined mesh."""
    owned: Array
    """Whether the joints say that this copy is the original."""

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


def first_equal(rows: Array) -> Array:
    """For each row, the position of the first row that equals it."""
    order = np.lexsort(rows.T)
    ordered, opens = rows[order], np.ones(len(rows), bool)
    opens[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    first = np.empty(len(rows), np.int64)
    first[order] = order[opens][np.cumsum(opens) - 1]
    return first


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
