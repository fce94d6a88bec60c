"""The nodes' values at an instant. Where each node lies among the profiles is found only once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, product
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.interpolation import Bracket, bracket
from resuconv.operations.crea_resu.prol_rtz.transient import Instant, WallState

_CHUNK = 1 << 17
"""Small enough for the processor's cache, large enough that threads seldom trade the GIL."""


@dataclass(frozen=True, eq=False)
class Knots:
    """The depths, heights and angles between which every state is linear.

    They are those of all the profiles together, so these may differ from one instant to the next,
    and the angles from one height to the next.
    """

    depths: Array
    heights: Array
    angles: Array
    left: str
    right: str

    def values(self, instant: Instant, field: int) -> Array:
        """One field as (heights, angles, depths), flattened."""
        (weight, state), *others = instant.terms
        values = self._of_state(state, field)
        if others:
            values = weight * values + others[0][0] * self._of_state(others[0][1], field)
        return values.ravel()

    def _of_state(self, state: WallState, field: int) -> Array:
        heights, levels = [], []
        for height, stations in groupby(sorted(state.profiles), key=lambda station: station[0]):
            around = {angle: state.profiles[height, angle] for _, angle in stations}
            lines = [each.at(self.depths, field, self.left, self.right) for each in around.values()]
            heights.append(height)
            levels.append(_around(np.array(list(around)), self.angles).of(np.array(lines)))
        return bracket(np.array(heights), self.heights).of(np.array(levels))


def _around(knots: Array, angles: Array) -> Bracket:
    """Locate angles among rising ones, the last of which is followed by the first."""
    found = bracket(np.append(knots, knots[0] + 360), knots[0] + (angles - knots[0]) % 360)
    return Bracket(found.before % len(knots), found.after % len(knots), found.share)


class Sampling:
    """Many nodes, located among the knots of some states."""

    def __init__(
        self,
        states: Sequence[WallState],
        rules: tuple[str, str],
        depths: Array,
        heights: Array | None = None,
        angles: Array | None = None,
    ) -> None:
        stations = np.array([station for state in states for station in state.profiles])
        profiles = (profile.x for state in states for profile in state.profiles.values())
        knots = np.unique(np.concatenate([[depths.min(), depths.max()], *profiles]))
        self._weights: Any = None
        self._fraction: Array | None = None
        if heights is None and angles is None:
            knots = self._locate_in_depth(knots, depths)
        self._knots = Knots(knots, np.unique(stations[:, 0]), np.unique(stations[:, 1]), *rules)
        if heights is not None or angles is not None:
            self._weights = _weights(self._knots, depths, heights, angles)

    def _locate_in_depth(self, knots: Array, depths: Array) -> Array:
        # A mesh made by revolution has few radii, and it is enough to copy their values.
        few = max(len(knots), len(depths) // 16)
        if len(np.unique(depths[: 2 * few])) <= few and len(distinct := np.unique(depths)) <= few:
            self._interval = distinct.searchsorted(depths)
            return distinct
        between = bracket(knots, depths)
        self._interval, self._fraction = between.before, between.share
        return knots

    def values(self, instant: Instant, field: int) -> list[Array]:
        """One field at an instant, as a nodal field's loader gives it."""
        starts = self._knots.values(instant, field)
        if self._weights is not None:
            return [(self._weights @ starts)[:, None, None]]
        # "wrap" spares numpy a check; the intervals are in range.
        values = starts.take(self._interval, mode="wrap")
        if self._fraction is not None:
            rises = np.append(np.diff(starts), 0.0)
            for start in range(0, len(values), _CHUNK):
                some = slice(start, start + _CHUNK)
                rise = rises.take(self._interval[some], mode="wrap")
                rise *= self._fraction[some]
                values[some] += rise
        return [values[:, None, None]]


def _weights(knots: Knots, depths: Array, heights: Array | None, angles: Array | None) -> Any:
    """A sparse matrix (nodes, knots) with the corners of the box that each node lies in."""
    from scipy import sparse

    sizes = len(knots.heights), len(knots.angles), len(knots.depths)
    located = [(bracket(knots.depths, depths), 1)]
    if angles is not None:
        located.append((_around(knots.angles, angles), sizes[2]))
    if heights is not None:
        located.append((bracket(knots.heights, heights), sizes[1] * sizes[2]))
    ends = [
        [(each.before * stride, 1 - each.share), (each.after * stride, each.share)]
        for each, stride in located
    ]
    columns = np.empty((len(depths), 2 ** len(located)), np.int32)
    weights = np.empty(columns.shape)
    for rank, corner in enumerate(product(*ends)):
        columns[:, rank] = sum(offsets for offsets, _ in corner)
        weights[:, rank] = np.prod([shares for _, shares in corner], axis=0)
    bounds = np.arange(len(depths) + 1) * columns.shape[1]
    shape = len(depths), int(np.prod(sizes))
    matrix = sparse.csr_matrix((weights.ravel(), columns.ravel(), bounds), shape)
    matrix.eliminate_zeros()
    return matrix
