"""The functions that give a field's arrays. They can be pickled, as a Dask cluster needs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from resuconv.base.arrays import Array, read_only
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing
from resuconv.field.from_arrays import On, Rules, Values, lay_out
from resuconv.field.support import Support
from resuconv.field.transfer import Subset

Loader = Callable[[], Sequence[Array]]
"""Gives one array of shape (entities, points * sub-points, components) for each part."""


def in_memory(arrays: Sequence[Array]) -> Loader:
    """A loader of arrays that are there already."""
    return partial(tuple, [read_only(array) for array in arrays])


def some_columns(load: Loader, columns: list[int]) -> list[Array]:
    """Some components of another loader's arrays."""
    return [array[:, :, columns] for array in load()]


def some_rows(load: Loader, part: Subset) -> list[Array]:
    """Some nodes or cells of another loader's arrays."""
    return part(load())


def load_laid_out(
    read: Callable[[], Values],
    to_parts: Callable[[Any], list[Array]],
    support: Support,
    count: int,
    dtype: DTypeLike,
) -> list[Array]:
    """What a user's `read` gives, checked against what the lazy field announced."""
    arrays = to_parts(read())
    shapes = [array.shape for array in arrays]
    announced = [(part.size, part.width, count) for part in support.parts]
    if shapes != announced:
        raise InvalidError(
            f"a lazy field announced (entities, points, components) = {listing(announced)}, but "
            f"its function gives {listing(shapes)}"
        )
    if not np.can_cast(arrays[0].dtype, dtype):
        raise InvalidError(
            f"a lazy field of {np.dtype(dtype)} cannot hold the {arrays[0].dtype} that its "
            "function gives; state dtype="
        )
    return [array.astype(dtype, copy=False) for array in arrays]


def arrays_on(support: Support, on: On, rule: Rules, values: Values) -> list[Array]:
    """The arrays of `lay_out`, for a support that is known."""
    return lay_out(support.mesh, values, support.location, on, rule)[1]
