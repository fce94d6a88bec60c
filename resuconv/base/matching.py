"""Finding equal numbers, names and rows among millions."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array

_CHUNK = 1 << 12


def positions_of(wanted: Array, known: Array) -> Array:
    """Where each wanted value first stands among those known; -1 if nowhere."""
    if not len(known):
        return np.full(wanted.shape, -1)
    order = np.argsort(known, kind="stable")
    found = order[np.searchsorted(known[order], wanted).clip(max=len(known) - 1)]
    return np.where(known[found] == wanted, found, -1)


def hashed(numbers: Array) -> Array:
    """Integers scattered over 64 bits, so that sums of different ones differ."""
    mixed = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((32, 0xD1342543DE82EF95), (29, 0x2545F4914F6CDD1D)):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    return mixed ^ (mixed >> np.uint64(32))


def first_equal(rows: Array) -> Array:
    """For each row of integers or reals, the position of the first row that equals it.

    >>> first_equal(np.array([[0.0, 1], [2, 1], [-0.0, 1]])).tolist()
    [0, 1, 0]
    """
    keys = np.zeros(len(rows), np.uint64)
    for start in range(0, len(rows), _CHUNK):
        some = slice(start, start + _CHUNK)
        for column in rows[some].T:
            if column.dtype.kind == "f":
                # Adding 0 turns -0.0 into 0.0, so that equal reals have equal bits.
                column = np.add(column, 0.0, dtype=np.float64).view(np.uint64)
            keys[some] = hashed(keys[some] ^ column.astype(np.uint64))
    order, first = np.argsort(keys), np.arange(len(rows))
    rising = keys[order]
    starts = np.flatnonzero(np.append(True, rising[1:] != rising[:-1]))
    if len(starts) < len(rows):
        first[order] = np.minimum.reduceat(order, starts).repeat(np.diff(starts, append=len(rows)))
        # Equal hashes only suggest equal rows.
        differ = np.flatnonzero((rows.take(first, axis=0) != rows).any(axis=1))
        first[differ] = differ
    return first
