"""Picking steps in the sequence asked for, or between them: Code_Aster's RSTRAN."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, as_array, is_increasing
from resuconv.base.errors import InvalidError, NotFoundError
from resuconv.base.interpolation import Bracket, bracket
from resuconv.base.names import keyword, listing
from resuconv.result.lookup import is_within
from resuconv.result.result import Result
from resuconv.result.steps import ORDER


@dataclass(frozen=True, eq=False)
class Sample(Bracket):
    """For each request, the two ranks that it lies between, and its instant or frequency."""

    times: Array


def stored_times(result: Result) -> Array:
    """The instant or frequency of each step; NaN where it is not set."""
    return np.array([step.time for step in result], float)


def sample(
    result: Result,
    order: Any,
    parameters: Mapping[str, Any],
    interpolation: str,
    precision: float,
    criterion: str,
) -> Sample:
    """Every step, or one for each value of a single parameter. A value without one is refused."""
    rule = keyword(interpolation, ("NON", "LIN", "LOG"), "the interpolation")
    wanted = result._request(order, parameters)
    if len(wanted) > 1:
        raise InvalidError(f"pick steps by one of {listing(wanted)}, not by several")
    if not len(result):
        raise NotFoundError(f"{result._title} has no step")
    if rule != "NON" and result.time_parameter != "INST":
        raise InvalidError(f"{result._title} is not a transient: only NON applies, not {rule}")
    if rule != "NON" and "INST" not in wanted:
        raise InvalidError(f"interpolation {rule} needs the instants: give inst= (--inst)")
    ranks = np.arange(len(result))
    for name, given in wanted.items():
        values = [given] if isinstance(given, str) or not np.iterable(given) else list(given)
        if not values:
            raise InvalidError(f"the list of {name} is empty")
        if rule != "NON":
            return _between(result, values, rule, precision, criterion)
        ranks = np.array([_rank(result, name, value, precision, criterion) for value in values])
    return Sample(ranks, ranks, np.zeros(len(ranks)), stored_times(result)[ranks])


def _rank(result: Result, name: str, value: Any, precision: float, criterion: str) -> int:
    if name == ORDER:
        return result._rank(value)
    return result._rank(result.at(precision=precision, criterion=criterion, **{name: value}).order)


def _between(result: Result, values: Any, rule: str, precision: float, criterion: str) -> Sample:
    stored = stored_times(result)
    if np.isnan(stored).any() or not is_increasing(stored):
        raise InvalidError(f"the instants of {result._title} must rise to be interpolated")
    times = as_array(values, "the instants").astype(float).ravel()
    outside = times[~is_within(stored[0], stored[-1], times, precision, criterion)]
    if len(outside):
        raise InvalidError(
            f"{result._title} is stored for INST from {stored[0]} to {stored[-1]}, "
            f"not at {outside[0]}; coordinates are never extrapolated"
        )
    found = bracket(stored, times)
    if rule == "LOG":
        between = found.before != found.after
        low, middle, high = (
            stored[found.before[between]],
            times[between],
            stored[found.after[between]],
        )
        if (low <= 0).any():
            raise InvalidError(
                f"LOG needs instants above 0, but INST = {middle[low <= 0][0]} follows the stored "
                f"{low[low <= 0][0]} in {result._title}; use LIN"
            )
        found.share[between] = np.log(middle / low) / np.log(high / low)
    return Sample(found.before, found.after, found.share, times)
