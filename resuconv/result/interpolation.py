"""A field between two steps: Code_Aster's RSINCH."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.interpolation import blend
from resuconv.field.field import Field
from resuconv.field.functions.extension import extension
from resuconv.result.lookup import is_within, tolerance_in
from resuconv.result.parameters import checked

if TYPE_CHECKING:
    from resuconv.result.result import Result

_SIDES = {"LEFT": "LEFT", "PROL_GAUCHE": "LEFT", "RIGHT": "RIGHT", "PROL_DROITE": "RIGHT"}


def interpolate(
    result: Result,
    name: str,
    parameter: Mapping[str, Any],
    left: str,
    right: str,
    precision: float,
    criterion: str,
) -> Field:
    """See `Result.interpolate`."""
    sides, along = {"LEFT": left, "RIGHT": right}, {}
    for key, value in parameter.items():
        if key.upper() in _SIDES:
            sides[_SIDES[key.upper()]] = value
        else:
            along[key] = value
    left, right = extension(sides["LEFT"], "left"), extension(sides["RIGHT"], "right")
    precision, criterion = tolerance_in(along, precision, criterion)
    variable, x = _abscissa(result, along)
    history = _FieldHistory(result, result._held_name(name), variable)
    what = f"{history.name} of {result._title}"
    low, high = history.above(-np.inf), history.below(np.inf)
    is_covered = is_within(low, high, x, precision, criterion)
    if low == high:
        if not is_covered and (left, right) != ("CONSTANT", "CONSTANT"):
            warn(f"{what} is stored only at {variable} = {low}; it is taken as constant")
        return history.at(low)
    if low <= x <= high:
        return _between(history, history.below(x), history.above(x), x, what)
    end, rule, side = (low, left, "left") if x < low else (high, right, "right")
    # 1e-10 of the range is Code_Aster's own allowance, which also serves at an end of 0.
    if rule == "CONSTANT" or abs(x - end) < 1e-10 * (high - low):
        return history.at(end)
    if rule == "LINEAIRE" and x < low:
        return _between(history, low, history.above(np.nextafter(low, high)), x, what)
    if rule == "LINEAIRE":
        return _between(history, history.below(np.nextafter(high, low)), high, x, what)
    if is_covered:
        return history.at(end)
    raise InvalidError(
        f"{what} is stored for {variable} from {low} to {high}, not at {x}; "
        f"to extend it, set {side} to CONSTANT or LINEAIRE"
    )


def _between(history: _FieldHistory, x1: float, x2: float, x: float, what: str) -> Field:
    """The field at `x`, on the line through those stored at `x1` and `x2`."""
    first, second, variable = history.at(x1), history.at(x2), history.variable
    if x1 == x2:
        return first
    if first.units and second.units and set(first.units) != set(second.units):
        raise InvalidError(f"{what} changes units between {variable} = {x1} and {x2}")
    try:
        pairs = zip(first.arrays(), second.arrays_like(first), strict=True)
    except (InvalidError, NotFoundError) as error:
        raise InvalidError(
            f"{what} cannot be interpolated between {variable} = {x1} and {x2}: {error}"
        ) from None
    if _size(second) > _size(first):
        warn(
            f"{what} has more places or components at {variable} = {x2} than at {x1}; "
            "only those of both are interpolated"
        )
    return first.with_arrays(
        [blend(a, b, (x - x1) / (x2 - x1)) for a, b in pairs],
        suspect=first.suspect or second.suspect,
    )


def _size(field: Field) -> int:
    return field.support.n_rows * len(field.components)


class _FieldHistory:
    """The steps that hold a field, searched by one parameter without visiting them all."""

    def __init__(self, result: Result, name: str, variable: str) -> None:
        self.name, self.variable, self._steps = name, variable, result._steps
        self._values, self._ranks = result._index(variable).ascending()
        start, stop = self._values.searchsorted(-np.inf, "right"), self._values.searchsorted(np.inf)
        for rank in (*self._ranks[:start], *self._ranks[stop:]):
            if name in (step := self._steps[rank])._fields:
                raise NotFoundError(
                    f"{result._title} holds {name} at order {step.order}, "
                    f"where {variable} is not set"
                )

    def above(self, x: float) -> float:
        """The least abscissa that is not under `x`."""
        positions = range(self._values.searchsorted(x), len(self._values))
        return float(self._values[self._first(positions)])

    def below(self, x: float) -> float:
        """The greatest abscissa that is not over `x`."""
        return float(self._values[self._last_up_to(x)])

    def at(self, x: float) -> Field:
        """The field at one of the abscissas. Among equal ones, the last stored wins."""
        return self._steps[self._ranks[self._last_up_to(x)]]._fields[self.name]

    def _last_up_to(self, x: float) -> int:
        return self._first(range(self._values.searchsorted(x, "right") - 1, -1, -1))

    def _first(self, positions: range) -> int:
        return next(p for p in positions if self.name in self._steps[self._ranks[p]]._fields)


def _abscissa(result: Result, parameter: Mapping[str, float]) -> tuple[str, float]:
    if len(parameter) != 1:
        raise InvalidError("interpolate along exactly one parameter, as in inst=0.5")
    ((name, value),) = parameter.items()
    name = result._lookup_name(name)
    if result.parameter_types[name] is not float:
        raise InvalidError(f"{name} is not a real parameter, so nothing lies between its values")
    checked(name, value, float)
    if not math.isfinite(value):
        raise InvalidError(f"cannot interpolate at {name} = {value}")
    return name, float(value)
