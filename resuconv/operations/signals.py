"""Directions and real functions, as ground motions, waves and forces take them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.field.functions.function_field import Function
from resuconv.operations.vectors import as_vector


def unit_vector(values: ArrayLike, what: str) -> Array:
    """Two or three numbers, as three, scaled to length 1."""
    vector = as_vector(values, what, plane=True)
    if not vector.any():
        raise InvalidError(f"{what} cannot be zero")
    return vector / np.linalg.norm(vector)


def real_values(function: Function, count: int, **arguments: ArrayLike) -> Array:
    """The function at `count` points, even if it is a constant."""
    values = function(**arguments)
    if np.iscomplexobj(values):
        raise InvalidError(f"{function!r} is complex, but a transient is real")
    return np.broadcast_to(values, count)
