"""Bringing a source to where the mesh is: a rigid motion, or a revolution about an axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, in_3d, unit_vectors
from resuconv.base.errors import InvalidError
from resuconv.mesh.axes import rotation_matrix
from resuconv.operations.mapping.places import Places
from resuconv.operations.vectors import as_vector, unit_vector


@dataclass(frozen=True, eq=False)
class Motion:
    """A rotation about an axis through the origin, then a translation."""

    matrix: Array
    shift: Array

    @classmethod
    def of(cls, rotate: Any, translate: ArrayLike | str | None) -> Motion | None:
        """`rotate` is "X,Y,Z:DEGREES" or (axis, degrees), or a list of them to do in turn."""
        if rotate is None and translate is None:
            return None
        matrix = np.eye(3)
        for each in [] if rotate is None else rotate if _is_several(rotate) else [rotate]:
            matrix = _rotation(each) @ matrix
        return cls(matrix, np.zeros(3) if translate is None else _vector(translate, "translate"))

    def __call__(self, points: Array) -> Array:
        return points @ self.matrix.T + self.shift


@dataclass(frozen=True, eq=False)
class Revolution:
    """The half-plane of an axisymmetric source, X radial and Y axial, turning about an axis."""

    axis: Array
    origin: Array
    """Where the source's Y is 0."""

    @classmethod
    def of(cls, axis: ArrayLike | str | None, origin: ArrayLike | str | None) -> Revolution | None:
        """From the user's words."""
        if axis is None:
            if origin is not None:
                raise InvalidError("--axis-point places the axis of --revolve; give that too")
            return None
        point = np.zeros(3) if origin is None else _vector(origin, "the axis point")
        return cls(_direction(axis, "the axis of revolution"), point)

    def __call__(self, points: Array) -> Array:
        """The place in the source's plane of each point of space."""
        offsets = points - self.origin
        heights = offsets @ self.axis
        radii = np.linalg.norm(offsets - heights[:, None] * self.axis, axis=1)
        return np.column_stack([radii, heights, np.zeros(len(points))])

    def frames(self, points: Array) -> Array:
        """(points, 3, 3), whose columns are the directions of the source's X, Y and Z there."""
        offsets = in_3d(points) - self.origin
        radial = offsets - (offsets @ self.axis)[:, None] * self.axis
        on_axis = np.linalg.norm(radial, axis=1) <= 1e-12 * abs(offsets).max(initial=0)
        radial[on_axis] = self._any_radial()
        radial = unit_vectors(radial)
        axial = np.broadcast_to(self.axis, radial.shape)
        return np.stack([radial, axial, np.cross(radial, axial)], axis=2)

    def rings(self, points: Array, sectors: int) -> Array:
        """(sectors + 1, points, 3): points of the source all the way round, towards its Z."""
        angles = 2 * np.pi * (np.arange(sectors + 1) % sectors)[:, None, None] / sectors
        first = self._any_radial()
        radial = np.cos(angles) * first + np.sin(angles) * np.cross(first, self.axis)
        return self.origin + points[:, :1] * radial + points[:, 1:2] * self.axis

    def _any_radial(self) -> Array:
        other = np.eye(3)[abs(self.axis).argmin()]
        return unit_vectors(other - (other @ self.axis) * self.axis)


@dataclass(frozen=True, eq=False)
class Placement:
    """A source is scaled by `length`, then moved, then perhaps revolved."""

    length: float = 1.0
    motion: Motion | None = None
    revolution: Revolution | None = None

    @property
    def matrix(self) -> Array:
        """The rotation of `motion`."""
        return self.motion.matrix if self.motion else np.eye(3)

    @property
    def turns(self) -> bool:
        """Whether the motion is more than a translation."""
        return not np.array_equal(self.matrix, np.eye(3))

    def of_source(self, places: Places) -> Places:
        """Scaled and moved, unless they are nodes of the mesh already."""
        return (
            places if places.by_number else replace(places, length=self.length, motion=self.motion)
        )

    def moved_axes(self, axes: Sequence[int]) -> list[int] | None:
        """The axes that some of the source's become; None if they end up between the axes."""
        moved = abs(self.matrix[:, list(axes)]).sum(axis=1) > 1e-12
        return np.flatnonzero(moved).tolist() if moved.sum() == len(axes) else None


def _is_several(given: Any) -> bool:
    return isinstance(given, tuple | list) and not any(isinstance(each, Real) for each in given)


def _not_a_rotation(given: Any) -> InvalidError:
    return InvalidError(f"a rotation is an axis and degrees, such as 0,0,1:90; not {given!r}")


def _rotation(given: Any) -> Array:
    try:
        axis, angle = given.split(":") if isinstance(given, str) else given
        radians = np.radians(float(angle))
    except (TypeError, ValueError):
        raise _not_a_rotation(given) from None
    if not np.isfinite(radians):
        raise _not_a_rotation(given)
    return rotation_matrix(_direction(axis, "the axis of rotation"), radians)


def _vector(given: ArrayLike | str, what: str) -> Array:
    try:
        numbers = [float(word) for word in given.split(",")] if isinstance(given, str) else given
    except ValueError:
        raise InvalidError(f"{what} must be three numbers, as in 0,0,1; not {given!r}") from None
    return as_vector(numbers, what, plane=True)


def _direction(given: ArrayLike | str, what: str) -> Array:
    return unit_vector(_vector(given, what), what)
