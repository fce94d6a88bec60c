"""The places of grid points, which may be given in local coordinate systems."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.nastran.cards import Card, columns
from resuconv.formats.unstructured.labels import positions_by_value

SYSTEMS = [f"CORD{form}{kind}" for form in "12" for kind in "RCS"]
_DEEPEST = 50


class Grids:
    """The GRID cards, and the systems that place them."""

    def __init__(self, cards: Mapping[str, list[Card]]) -> None:
        grids = cards["GRID"]
        self.numbers, self._systems = columns(grids, 1, 3).T
        self._local = columns(grids, 3, 6, real=True)
        if "GRDSET" in cards:
            self._systems[[not card[2] for card in grids]] = columns(cards["GRDSET"], 2, 3)[0, 0]
        self._cards: dict[int, Card] = {}
        for card in (card for name in SYSTEMS for card in cards.get(name, ())):
            # A CORD1 may define a second system in its other half.
            halves = [card, [card[0], *card[5:]]] if card[0].startswith("CORD1") else [card]
            self._cards |= {columns([half], 1, 2).item(): half for half in halves}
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
        if system not in self._cards or depth > _DEEPEST:
            raise InvalidError(
                f"no CORD1 or CORD2 card ties coordinate system {system} to the basic"
            )
        if system not in self._frames:
            self._frames[system] = self._frame(system, depth + 1)
        origin, axes = self._frames[system]
        radius, theta, phi = points[:, 0], np.radians(points[:, 1]), np.radians(points[:, 2])
        if self._cards[system][0].endswith("C"):
            points = np.c_[radius * np.cos(theta), radius * np.sin(theta), points[:, 2]]
        elif self._cards[system][0].endswith("S"):
            flat = radius * np.sin(theta)
            points = np.c_[flat * np.cos(phi), flat * np.sin(phi), radius * np.cos(theta)]
        return origin + points @ axes

    def _frame(self, system: int, depth: int) -> tuple[Array, Array]:
        """A system's origin and axes, from its origin, a point on Z and one in the XZ plane."""
        card = self._cards[system]
        if card[0].startswith("CORD1"):
            anchors = np.array([self._grid(number, depth) for number in columns([card], 2, 5)[0]])
        else:
            given = columns([card], 3, 12, real=True).reshape(3, 3)
            anchors = self._in_basic(given, columns([card], 2, 3).item(), depth)
        origin, on_z, in_xz = anchors
        z, y = on_z - origin, np.cross(on_z - origin, in_xz - origin)
        if not np.linalg.norm(y):
            raise InvalidError(f"the three points of coordinate system {system} lie on one line")
        return origin, np.array([axis / np.linalg.norm(axis) for axis in (np.cross(y, z), y, z)])

    def _grid(self, number: int, depth: int) -> Array:
        if not len(rows := np.flatnonzero(self.numbers == number)):
            raise InvalidError(f"a CORD1 card refers to grid {number}, which the deck lacks")
        return self._in_basic(self._local[rows], int(self._systems[rows[0]]), depth)[0]
