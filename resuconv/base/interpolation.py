"""Piecewise linear interpolation along one axis, such as time or a wall's thickness."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array


@dataclass(frozen=True, eq=False)
class Bracket:
    """For each abscissa, the positions of the two knots that give its value."""

    before: Array
    after: Array
    share: Array
    """The weight of `after`. It is 0 on a knot, where both positions are the same."""

    def of(self, values: Array) -> Array:
        """One row for each abscissa, from `values`, which has one for each knot."""
        if not self.share.any():
            return values[self.before]
        share = self.share.reshape(self.share.shape + (1,) * (values.ndim - 1))
        return blend(values[self.before], values[self.after], share)


def blend(first: Array, second: Array, share: float | Array) -> Array:
    """`first` where `share` is 0, `second` where it is 1, and the line through them."""
    return first + share * (second * 1.0 - first)


def bracket(knots: Array, x: ArrayLike, left: str = "CONSTANT", right: str = "CONSTANT") -> Bracket:
    """Locate `x` among strictly rising `knots`.

    Beyond an end, LINEAIRE extends the outermost interval, and any other rule keeps the end's
    value. To refuse such an abscissa (EXCLU), test it first with `result.lookup.is_within`.

    >>> bracket(np.array([0.0, 2.0]), [1, 3], right="LINEAIRE").of(np.array([10, 20])).tolist()
    [15.0, 25.0]
    """
    last = len(knots) - 1
    low = -np.inf if left == "LINEAIRE" and last else knots[0]
    high = np.inf if right == "LINEAIRE" and last else knots[-1]
    at = np.clip(np.asarray(x, float), low, high)
    before = np.maximum(knots.searchsorted(at, "right") - 1, 0)
    on_knot = knots[before] == at
    before = np.where(on_knot, before, np.minimum(before, max(last - 1, 0)))
    after = np.where(on_knot, before, np.minimum(before + 1, last))
    width = np.where(before == after, 1, knots[after] - knots[before])
    return Bracket(before, after, np.asarray((at - knots[before]) / width))
