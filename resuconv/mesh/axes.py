"""Rotations about an axis."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array


def rotation_matrix(axis: Array, radians: float) -> Array:
    """The right-handed rotation about a unit `axis`. That of a quarter turn is exact."""
    crossing = np.cross(np.eye(3), axis)
    matrix = np.eye(3) + np.sin(radians) * crossing + (1 - np.cos(radians)) * crossing @ crossing
    return np.where(abs(matrix - matrix.round()) < 1e-15, matrix.round(), matrix)
