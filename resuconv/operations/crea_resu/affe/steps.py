"""Which steps an occurrence of AFFE reuses or makes, for each type of result."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, as_array
from resuconv.base.errors import InvalidError
from resuconv.base.names import counted, keyword, listing
from resuconv.result.internal import (
    checked_parameters,
    find_rank,
    parameter_index,
    parameter_values,
    steps_with_value,
    title_of,
)
from resuconv.result.lookup import is_relative, matches_of_each
from resuconv.result.result import Result
from resuconv.result.step import Step

_IN_TIME = "inst nume_init nume_fin"
_MATRICES = "matr_rigi matr_mass"
_MODES = f"nume_mode freq axe {_MATRICES}"
# Beside `order` and the names of the context, which every type takes.
_KEYWORDS = {
    "EVOL_ELAS": f"{_IN_TIME} excit",
    "EVOL_NOLI": f"{_IN_TIME} excit comportement",
    "EVOL_THER": f"{_IN_TIME} excit",
    "EVOL_VARC": _IN_TIME,
    "EVOL_CHAR": _IN_TIME,
    "DYNA_TRANS": f"{_IN_TIME} {_MATRICES}",
    "DYNA_HARMO": f"freq nume_init nume_fin {_MATRICES}",
    "MULT_ELAS": "nom_cas excit",
    "FOURIER_ELAS": "nume_mode type_mode excit",
    "FOURIER_THER": "nume_mode type_mode",
    "MODE_MECA": _MODES,
    "MODE_MECA_C": f"{_MODES} amor_reduit",
    "MODE_STAT": _MODES,
    "BASE_MODALE": _MODES,
    Result.kind: _IN_TIME,
}


@dataclass(frozen=True)
class Target:
    """A step that gets the field: an existing one, or None and the order number of a new one."""

    step: Step | None
    order: int
    parameters: dict[str, Any]

    def arguments(self, result: Result) -> dict[str, float]:
        """What functions are evaluated at. A harmonic response's frequency is also its INST."""
        known = (parameter_values(self.step) if self.step else {}) | self.parameters
        values: dict[str, Any] = {name: known[name] for name in ("INST", "FREQ") if name in known}
        if result.kind == "DYNA_HARMO" and "FREQ" in values:
            values["INST"] = values["FREQ"]
        return values


def takes(result: Result, word: str) -> bool:
    """Whether AFFE has that keyword for the result's type."""
    return word in _KEYWORDS[result.kind].split()


def check_keywords(result: Result, given: Mapping[str, Any]) -> None:
    """Refuse a type that AFFE cannot fill, and keywords that belong to another type."""
    if not isinstance(result, Result):
        raise InvalidError(f"AFFE fills a result, such as EvolTher(mesh), not {result!r}")
    if result.kind not in _KEYWORDS:
        raise InvalidError(
            f"AFFE cannot fill a {result.kind}, only {listing(list(_KEYWORDS)[:-1], 20)}; "
            "use the result's add()"
        )
    words = [word for word, value in given.items() if value is not None and word != "order"]
    if foreign := [word for word in words if not takes(result, word)]:
        raise InvalidError(
            f"AFFE takes no {listing(foreign)} for {title_of(result)}; "
            f"that type takes {listing(_KEYWORDS[result.kind].split())} and order"
        )


def find_targets(
    result: Result, given: Mapping[str, Any], precision: float, criterion: str
) -> list[Target]:
    """The steps that AFFE's keywords name, in the result as it stands."""
    is_relative(criterion)
    if not isinstance(precision, numbers.Real) or not 0 <= precision < np.inf:
        raise InvalidError(f"precision must be a finite number from 0, not {precision!r}")
    orders = None if given["order"] is None else _integers(given["order"], "order")
    if not takes(result, "nume_init"):
        parameters = _case_parameters(result, given)
        if orders is None:
            return [_case_target(result, parameters)]
        return _by_order(result, orders, [parameters])
    variable = result.time_parameter
    values = _listed(given, variable.lower())
    if orders is not None:
        each = [{} for _ in orders] if values is None else [{variable: value} for value in values]
        return _by_order(result, orders, each)
    if values is None:
        raise InvalidError(
            f"say which steps of {title_of(result)} get the field: "
            f"give {variable.lower()}= or order="
        )
    targets, order = [], result.last.order if len(result) else 0
    for value, step in zip(values, _holders(result, values, precision, criterion), strict=True):
        if step is None:
            order += 1
        targets.append(Target(step, order if step is None else step.order, {variable: value}))
    return targets


def _flat(values: Any, what: str) -> Array:
    several = np.iterable(values) and not isinstance(values, str | np.ndarray)
    array = np.atleast_1d(as_array(list(values) if several else values, what))
    if array.ndim > 1 or not array.size:
        raise InvalidError(f"{what} must be a number or a flat list of at least one")
    if not np.isfinite(array).all():
        raise InvalidError(f"{what} must be finite, not {array[~np.isfinite(array)][0]}")
    return array


def _integers(values: Any, what: str) -> list[int]:
    array = _flat(values, what)
    if (array % 1).any():
        raise InvalidError(f"{what} must be whole, not {array[array % 1 != 0][0]}")
    return [int(value) for value in array]


def _one(values: Any, what: str, whole: bool = False) -> Any:
    found = _integers(values, what) if whole else _flat(values, what).astype(float).tolist()
    if len(found) > 1:
        raise InvalidError(f"{what} takes one value here, not {len(found)}; call AFFE for each")
    return found[0]


def _listed(given: Mapping[str, Any], word: str) -> list[float] | None:
    """The instants or frequencies, from position NUME_INIT to NUME_FIN."""
    bounds = {k: _one(given[k], k, True) for k in ("nume_init", "nume_fin") if given[k] is not None}
    if given[word] is None:
        if bounds:
            raise InvalidError(f"{listing(bounds)}: a position needs a list; give {word}=")
        return None
    values = _flat(given[word], word).astype(float).tolist()
    first, last = bounds.get("nume_init", 1), min(bounds.get("nume_fin", len(values)), len(values))
    if not 1 <= first <= last:
        stated = " and ".join(f"{key} = {value}" for key, value in bounds.items())
        raise InvalidError(
            f"with {stated}, nothing is left of {word}, which has {counted(len(values), 'value')}; "
            "they are inclusive positions in the list, counted from 1"
        )
    values = values[first - 1 : last]
    if repeated := [value for value, count in Counter(values).items() if count > 1]:
        raise InvalidError(f"{word} repeats {listing(repeated)}; give each value once")
    return values


def _holders(
    result: Result, values: list[float], precision: float, criterion: str
) -> list[Step | None]:
    """The step that already has each value, if any."""
    variable = result.time_parameter
    if precision == 0:
        return [_only(result, steps_with_value(result, variable, v), variable, v) for v in values]
    column = parameter_index(result, variable).column()
    found = matches_of_each(column, values, precision, criterion)
    return [
        _only(result, [result[int(rank)] for rank in ranks], variable, value)
        for value, ranks in zip(values, found, strict=True)
    ]


def _only(result: Result, steps: list[Step], variable: str, value: Any) -> Step | None:
    if len(steps) > 1:
        finer = " or a finer precision" if isinstance(value, float) else ""
        raise InvalidError(
            f"{variable} = {value!r} matches orders {listing(sorted(s.order for s in steps))} of "
            f"{title_of(result)}; give order={finer}"
        )
    return steps[0] if steps else None


def _by_order(result: Result, orders: list[int], parameters: list[dict[str, Any]]) -> list[Target]:
    if len(orders) != len(parameters):
        raise InvalidError(
            f"order has {counted(len(orders), 'number')} for {counted(len(parameters), 'step')}"
        )
    if len(set(orders)) < len(orders):
        raise InvalidError("order repeats a number; give each once")
    targets, last = [], result.last.order if len(result) else None
    for order, given in zip(orders, parameters, strict=True):
        rank = find_rank(result, order)
        if rank is None:
            if last is not None and order <= last:
                raise InvalidError(
                    f"{title_of(result)} has no order {order}, and a new one must come after {last}"
                )
            last = order
            given = _with_defaults(result, given)
        targets.append(Target(None if rank is None else result[rank], order, given))
    return targets


def _case_parameters(result: Result, given: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters of one load case, harmonic or mode."""
    parameters: dict[str, Any] = {}
    if given["nom_cas"] is not None:
        parameters["NOM_CAS"] = given["nom_cas"]
    if given["nume_mode"] is not None:
        parameters["NUME_MODE"] = _one(given["nume_mode"], "nume_mode", whole=True)
    if given["type_mode"] is not None:
        parameters["TYPE_MODE"] = keyword(given["type_mode"], ("SYME", "ANTI", "TOUS"), "type_mode")
    if given["amor_reduit"] is not None:
        parameters["AMOR_REDUIT"] = _one(given["amor_reduit"], "amor_reduit")
    if given["freq"] is not None:
        parameters |= {"FREQ": _one(given["freq"], "freq"), "TYPE_DEFO": "PROPRE"}
    if given["axe"] is not None:
        axis = keyword(given["axe"], ("X", "Y", "Z"), "axe")
        parameters |= {f"COEF_{each}": float(each == axis) for each in "XYZ"}
        parameters |= {"NOEUD_CMP": ("ACCE", axis), "TYPE_DEFO": "ACCE_IMPO"}
    return checked_parameters(result, parameters)


def _with_defaults(result: Result, parameters: dict[str, Any]) -> dict[str, Any]:
    """The parameters of a new step."""
    if takes(result, "axe") and "NUME_MODE" not in parameters:
        raise InvalidError(f"say which mode of {title_of(result)} gets the field: give nume_mode=")
    return {"TYPE_MODE": "SYME"} | parameters if takes(result, "type_mode") else parameters


def _case_target(result: Result, parameters: dict[str, Any]) -> Target:
    key = result.access[0]
    always_new = takes(result, "type_mode") or result.kind == "MODE_MECA_C"
    if key in parameters and not always_new:
        value = parameters[key]
        holders = steps_with_value(result, key, value) or result.find(**{key: value})
        if step := _only(result, holders, key, value):
            return Target(step, step.order, parameters | {key: parameter_values(step)[key]})
    order = max(len(result), result.last.order if len(result) else 0) + 1
    return Target(None, order, _with_defaults(result, parameters))
