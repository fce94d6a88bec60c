"""Matching a requested value with stored ones: Code_Aster's PRECISION and CRITERE."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, NotFoundError
from resuconv.base.names import keyword, listing

PRECISION = 1e-6
_CRITERIA = {"RELATIF": True, "ABSOLU": False, "relative": True, "absolute": False}


def is_relative(criterion: str) -> bool:
    """Whether `criterion` is RELATIF rather than ABSOLU, in French or in English."""
    return _CRITERIA[keyword(criterion, _CRITERIA, "criterion")]


def tolerance_in(parameters: dict[str, Any], precision: float, criterion: str) -> tuple[float, str]:
    """Take PRECISION and CRITERE out of a lookup's keywords, whatever their letter case."""
    for name in list(parameters):
        if name.upper() == "PRECISION":
            precision = parameters.pop(name)
        elif name.upper() in ("CRITERE", "CRITERION"):
            criterion = parameters.pop(name)
    return precision, criterion


def is_close(
    stored: ArrayLike, wanted: ArrayLike, precision: float = PRECISION, criterion: str = "RELATIF"
) -> Array:
    """Whether stored numbers match requested ones, pair by pair.

    A relative tolerance scales with the requested value, so 0 matches only an exact 0.
    """
    with np.errstate(invalid="ignore"):
        gaps = abs(np.subtract(stored, wanted))
        return (gaps <= _tolerance(wanted, precision, criterion)) & np.isfinite(wanted)


def _tolerance(wanted: ArrayLike, precision: float, criterion: str) -> Array | float:
    if not isinstance(precision, numbers.Real) or precision != precision:
        raise InvalidError(f"precision must be a number, not {precision!r}")
    return abs(precision) * np.abs(wanted) if is_relative(criterion) else abs(precision)


def matches(
    stored: Array, value: complex, precision: float = PRECISION, criterion: str = "RELATIF"
) -> Array:
    """The positions of the numbers that match `value`."""
    return np.flatnonzero(is_close(stored, value, precision, criterion))


def matches_of_each(
    stored: Array, values: ArrayLike, precision: float = PRECISION, criterion: str = "RELATIF"
) -> list[Array]:
    """`matches` for each of many real values, without comparing every pair."""
    wanted, ranks = np.asarray(values, float), np.argsort(stored, kind="stable")
    rising = stored[ranks]
    # A generous window by bisection, then the exact rule within it.
    reach = 2 * _tolerance(wanted, precision, criterion)
    lows, highs = rising.searchsorted(wanted - reach), rising.searchsorted(wanted + reach, "right")
    return [
        np.sort(ranks[low + matches(rising[low:high], value, precision, criterion)])
        for value, low, high in zip(wanted, lows, highs, strict=True)
    ]


def only_match(stored: Array, value: float, precision: float, criterion: str, owner: str) -> int:
    """The position of the one instant that matches. `owner` is, say, "the table"."""
    found = matches(stored, value, precision, criterion)
    if not len(found):
        raise NotFoundError(f"{owner} has no instant {value}; {nearest(stored.tolist(), value)}")
    if len(found) > 1:
        raise InvalidError(
            f"instant {value} matches {listing(stored[found].tolist())} in {owner}; "
            "give a finer precision"
        )
    return int(found[0])


def is_within(
    low: float, high: float, x: ArrayLike, precision: float = PRECISION, criterion: str = "RELATIF"
) -> Array:
    """Whether `x` lies from `low` to `high`, or matches one of them as a lookup would."""
    nearest_inside = np.clip(x, low, high)
    return is_close(nearest_inside, x, precision, criterion)


def nearest(stored: list[Any], value: Any) -> str:
    """What to say after a failed lookup among `stored`, where None stands for unset."""
    known = list(dict.fromkeys(each for each in stored if each is not None and each == each))
    if not known:
        return "no step has one"
    if isinstance(known[0], str):
        return f"the stored values are {listing(map(repr, known))}"
    close = sorted(known, key=lambda each: abs(each - value))[:3]
    zero = value == 0 and isinstance(close[0], float) and abs(close[0]) < PRECISION
    hint = " (under the criterion RELATIF, 0 matches only an exact 0; use ABSOLU)" if zero else ""
    return f"the nearest stored values are {listing(close)}{hint}"
