"""A list of instants or frequencies, by intervals: Code_Aster's DEFI_LIST_REEL."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, is_increasing
from resuconv.base.errors import InvalidError
from resuconv.base.names import keyword

MAX_VALUES = 10_000_000
_KEYS = {
    **dict.fromkeys(["until", "JUSQU_A"], "until"),
    **dict.fromkeys(["count", "NOMBRE"], "count"),
    **dict.fromkeys(["step", "PAS"], "step"),
}

Interval = Mapping[str, float] | tuple[float, int]


def real_list(start: float, *intervals: Interval | Sequence[Interval]) -> Array:
    """`start`, then each interval cut into equal steps.

    An interval is `(until, count)`, or a dict with `until` and one of `count` and `step`;
    Code_Aster's JUSQU_A, NOMBRE and PAS do as well.

    >>> real_list(0, (0.4, 4), {"until": 1, "step": 0.3}).tolist()
    [0.0, 0.1, 0.2, 0.3, 0.4, 0.7, 1.0]
    """
    pieces = [np.array([_real(start, "the start of a list")])]
    room = MAX_VALUES
    flat = [each for given in intervals for each in (given if _is_several(given) else [given])]
    for number, interval in enumerate(flat, 1):
        what, low = f"interval {number} of the list", float(pieces[-1][-1])
        high, count = _end_and_count(low, interval, what)
        room -= count
        if room < 0:
            raise InvalidError(f"{what} takes it past {MAX_VALUES} values; take larger steps")
        values = _cut(low, high, count)
        if not is_increasing(values):
            raise InvalidError(f"the steps of {what} are too small to tell its values apart")
        pieces.append(values[1:])
    return np.concatenate(pieces)


def _is_several(given: Any) -> bool:
    return isinstance(given, list | tuple) and not any(isinstance(v, numbers.Real) for v in given)


def _real(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InvalidError(f"{what} must be a finite number, not {value!r}")
    return float(value)


def _end_and_count(low: float, interval: Any, what: str) -> tuple[float, int]:
    given = {}
    if isinstance(interval, Mapping):
        given = {_KEYS[keyword(k, _KEYS, f"a key of {what}")]: v for k, v in interval.items()}
    elif isinstance(interval, list | tuple) and len(interval) == 2:
        given = {"until": interval[0], "count": interval[1]}
    given = {k: _real(v, f"the {k} of {what}") for k, v in given.items() if v is not None}
    if set(given) not in ({"until", "count"}, {"until", "step"}):
        raise InvalidError(
            f"{what} must be (until, count) or {{'until': ..., 'step': ...}}, not {interval!r}"
        )
    high = given["until"]
    if high <= low:
        raise InvalidError(f"{what} ends at {high}, which is not after its start, {low}")
    if "count" in given:
        if given["count"] < 1 or not given["count"].is_integer():
            raise InvalidError(
                f"the count of {what} must be a whole number from 1, not {given['count']}; "
                "for a step, write {'until': ..., 'step': ...}"
            )
        return high, int(given["count"])
    if given["step"] <= 0:
        raise InvalidError(f"the step of {what} must be above 0, not {given['step']}")
    steps = min((high - low) / given["step"], MAX_VALUES + 1)
    if round(steps) < 1 or abs(steps - round(steps)) > 1e-3:
        raise InvalidError(
            f"the step {given['step']} fits {steps:.6g} times in {what}, from {low} to {high}; "
            "give a step that divides it, or a count"
        )
    return high, round(steps)


def _cut(low: float, high: float, count: int) -> Array:
    """Both ends and what lies between, each the float nearest to its decimal value if possible.

    AFFE matches instants exactly, so the third tenth must be 0.3 and not 0.30000000000000004.
    """
    ends = [Decimal(repr(low)), Decimal(repr(high))]
    scale = 10 ** max(0, *(-int(end.as_tuple().exponent) for end in ends))
    first, last = (int(end * scale) for end in ends)
    if max(abs(first), abs(last), scale) * count >= 2**53:
        return np.linspace(low, high, count + 1)
    return (first * count + (last - first) * np.arange(count + 1, dtype=np.int64)) / (scale * count)
