"""Points and directions given by a user."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array, in_3d
from resuconv.base.errors import InvalidError


def as_vector(values: ArrayLike, what: str, *, plane: bool = False) -> Array:
    """Three finite coordinates; in a `plane`, the third may be left out."""
    vector = as_array(values, what).astype(float)
    if plane and vector.shape == (2,):
        vector = in_3d(vector)
    if vector.shape != (3,) or not np.isfinite(vector).all():
        raise InvalidError(f"{what} must be three finite numbers, not {vector.tolist()}")
    return vector


def unit_vector(values: ArrayLike, what: str) -> Array:
    """Two or three numbers, as three, scaled to length 1."""
    vector = as_vector(values, what, plane=True)
    if not vector.any():
        raise InvalidError(f"{what} cannot be zero")
    return vector / np.linalg.norm(vector)


def vector_text(vector: Array) -> str:
    """As the command line takes it, without the noise of rounding."""
    noise = 1e-10 * abs(vector).max()
    return ",".join(f"{x if abs(x) > noise else 0:.9g}" for x in vector)
