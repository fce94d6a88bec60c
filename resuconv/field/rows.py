"""Reading some rows of a lazy field without loading the others."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, TypeGuard

import numpy as np

from resuconv.base.arrays import Array
from resuconv.field.field import Field

# Reading this many values costs about as much as asking for another range.
_VALUES_PER_READ = 4096


class RangeLoader(Protocol):
    """A loader that can also give a part of its values."""

    @property
    def reads_ranges(self) -> bool:
        """Whether it can now; it cannot when its values are compressed, for instance."""

    def read_range(self, part: int, start: int, stop: int, components: Sequence[int]) -> Array:
        """`arrays()[part][start:stop, :, components]`."""


def reads_ranges(loader: object) -> TypeGuard[RangeLoader]:
    """Whether a field's loader is a `RangeLoader` that can be asked for ranges."""
    return getattr(loader, "reads_ranges", False)


def stored_rows(field: Field, rows: Array) -> Array:
    """`field.stored[rows]`, for rows from 0 in any sequence, reading little else if it can."""
    loader, support, count = field.loader, field.support, len(field.components)
    if support.n_rows * count <= _VALUES_PER_READ or not reads_ranges(loader):
        return field.stored[rows]
    wanted, positions = np.unique(rows, return_inverse=True)
    if len(wanted) and not 0 <= wanted[0] <= wanted[-1] < support.n_rows:
        raise IndexError(f"rows {wanted[0]} to {wanted[-1]} of a field of {support.n_rows}")
    found = [np.empty((0, count), field.dtype)]
    by_part = np.split(wanted, np.searchsorted(wanted, support.row_bounds[1:-1]))
    for index, (part, own) in enumerate(zip(support.parts, by_part, strict=True)):
        own = own - support.row_bounds[index]
        gaps = np.flatnonzero(np.diff(own) > _VALUES_PER_READ) + 1
        for near in np.split(own, gaps) if len(own) else ():
            start, stop = int(near[0]) // part.width, int(near[-1]) // part.width + 1
            values = loader.read_range(index, start, stop, range(count))
            entities, points = np.divmod(near, part.width)
            found.append(values[entities - start, points])
    return np.concatenate(found)[positions]
