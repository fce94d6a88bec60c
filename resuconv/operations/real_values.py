"""Evaluating the real functions that ground motions, waves and forces take."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.field.functions.function_field import Function


def real_values(function: Function, count: int, **arguments: ArrayLike) -> Array:
    """The function at `count` points, even if it is a constant."""
    values = function(**arguments)
    if np.iscomplexobj(values):
        raise InvalidError(f"{function!r} is complex, but a transient is real")
    return np.broadcast_to(values, count)
