"""The places of grid points, which may be given in local coordinate systems."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.nastran.cards import Cards
from resuconv.formats.unstructured.labels import positions_by_value
from resuconv.formats.unstructured.orient import local_axes

SYSTEMS = [f"CORD{form}{kind}" for form in "12" for kind in "RCS"]
_DEEPEST = 50


class Grids:
    """The GRID cards, and the systems that place them."""

    def __init__(self, cards: Mapping[str, Cards]) -> None:
        grids = cards["GRID"]
        self.numbers, self._systems = grids.numbers(1, 2).T
        self._local = grids.numbers(3, 5, real=True)
        if "GRDSET" in cards:
            self._systems[grids.words(2, 2)[:, 0] == b""] = cards["GRDSET"].numbers(2, 2)[0, 0]
        self._defined: dict[int, tuple[str, Array]] = {}
        """Each system's card and values: three grids, or another system and three points."""
        for name in (name for name in SYSTEMS if name in cards):
            # A CORD1 may define a second system in its other half.
            by_grids = name.startswith("CORD1")
            rows = cards[name].numbers(1, 8 if by_grids else 11, real=True)
            for row in rows.reshape(-1, 4) if by_grids else rows:
                self._defined[int(row[0])] = name, row[1:]
        self._frames: dict[int, tuple[Array, Array]] = {}

    def points(self) -> Array:
        """In the basic system."""
        points = np.empty_like(self._local)
        for system, members in positions_by_value(self._systems).items():
            points[members] = self._in_basic(self._local[members], system, 0)
        return points

    def _in_basic(self, points: Array, system: int, depth: int) -> Array:
        if system == 0:
            return points
        if system not in self._defined or depth > _DEEPEST:
            raise InvalidError(
                f"no CORD1 or CORD2 card ties coordinate system {system} to the basic"
            )
        if system not in self._frames:
            self._frames[system] = self._frame(system, depth + 1)
        origin, axes = self._frames[system]
        radius, theta, phi = points[:, 0], np.radians(points[:, 1]), np.radians(points[:, 2])
        if self._defined[system][0].endswith("C"):
            points = np.c_[radius * np.cos(theta), radius * np.sin(theta), points[:, 2]]
        elif self._defined[system][0].endswith("S"):
            flat = radius * np.sin(theta)
            points = np.c_[flat * np.cos(phi), flat * np.sin(phi), radius * np.cos(theta)]
        return origin + points @ axes

    def _frame(self, system: int, depth: int) -> tuple[Array, Array]:
        """A system's origin and axes, from its origin, a point on Z and one in the XZ plane."""
        name, values = self._defined[system]
        if name.startswith("CORD1"):
            anchors = np.array([self._grid(int(number), depth) for number in values])
        else:
            anchors = self._in_basic(values[1:].reshape(3, 3), int(values[0]), depth)
        origin, on_z, in_xz = anchors
        return origin, local_axes(on_z - origin, in_xz - origin)

    def _grid(self, number: int, depth: int) -> Array:
        if not len(rows := np.flatnonzero(self.numbers == number)):
            raise InvalidError(f"a CORD1 card refers to grid {number}, which the deck lacks")
        return self._in_basic(self._local[rows], int(self._systems[rows[0]]), depth)[0]
