"""Gathering a file's fields into results, when no record of ours says how."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

from resuconv.base.names import unused_name
from resuconv.field.support import Location
from resuconv.formats.med.guess import guess_type
from resuconv.formats.med.naming import PREFIX, split_name
from resuconv.formats.med.read_fields import MedField
from resuconv.mesh.mesh import Mesh, Stamp
from resuconv.result.internal import result_storage, step_storage, store_field
from resuconv.result.result import Result
from resuconv.result.retype import adopt_time
from resuconv.result.scalars import Scalar

_Moments = dict[tuple[int, int], tuple[Stamp, int]]
"""Each step's stamp and mesh state, by its two numbers."""
# When a step has values at several locations, the first of these keeps the field's plain name.
_PRECEDENCE = [Location.GAUSS, Location.ELNO, Location.NODE, Location.CELL]


@dataclass
class _FieldsOfResult:
    prefix: str
    mesh: Mesh
    moments: _Moments = field(default_factory=dict)
    fields: dict[str, MedField] = field(default_factory=dict)

    def accepts(self, moments: _Moments) -> bool:
        """Steps must agree; unrelated fields must also not spoil each other's time axis."""
        if any(not _same(self.moments.get(key, each), each) for key, each in moments.items()):
            return False
        if moments.keys() == self.moments.keys() or _rising(self.moments | moments):
            return True
        # The fields of one result stay together, unless each has a time axis of its own to lose.
        single = len(moments) == len(self.moments) == 1
        return bool(self.prefix) and (single or not (_rising(moments) and _rising(self.moments)))


def _same(first: tuple[Stamp, int], second: tuple[Stamp, int]) -> bool:
    return repr(first) == repr(second) if first != second else True


def _rising(moments: _Moments) -> bool:
    return _increasing([moments[key][0].time for key in sorted(moments)])


def _increasing(values: Iterable[float]) -> bool:
    return all(a < b for a, b in itertools.pairwise(values))


def gather(fields: list[MedField], scalars: list[Scalar], taken: set[str]) -> list[Result]:
    """Results for these fields. `taken` holds the names in use, and gains theirs."""
    candidates: list[_FieldsOfResult] = []
    for each in fields:
        prefix, name = split_name(each.name)
        moments = {key: (step.stamp, step.state) for key, step in each.steps.items()}
        for home in candidates:
            if (home.prefix, home.mesh) == (prefix, each.mesh) and home.accepts(moments):
                break
        else:
            candidates.append(home := _FieldsOfResult(prefix, each.mesh))
        home.moments |= moments
        home.fields[unused_name(name, home.fields)] = each
    return [_result(each, scalars, taken) for each in candidates]


def order_numbers(stamps: list[Stamp]) -> list[int]:
    """Code_Aster's choice, the second number, else the first; failing both, the rank."""
    iterations, steps = [s.iteration for s in stamps], [s.step for s in stamps]
    if _increasing(iterations) and (-1 not in iterations or iterations == steps):
        return iterations
    return steps if _increasing(steps) else list(range(1, len(stamps) + 1))


def _result(found: _FieldsOfResult, scalars: list[Scalar], taken: set[str]) -> Result:
    keys = sorted(found.moments)
    if any(each.by_time for each in found.fields.values()):
        keys.sort(key=lambda key: found.moments[key][0].time)
    stamps = [found.moments[key][0] for key in keys]
    own = {
        scalar.name[PREFIX:].strip().upper(): scalar
        for scalar in scalars
        if found.prefix and scalar.name[:PREFIX].rstrip(" _") == found.prefix
    }
    kind, reason = guess_type(found.prefix, found.fields, stamps, own)
    result = kind(found.mesh, unused_name(found.prefix or found.mesh.name, taken))
    result.guess = reason
    taken.add(result.name)
    steps = {}
    for key, stamp, order in zip(keys, stamps, order_numbers(stamps), strict=True):
        steps[key] = step = result.add_step(order)
        step_storage(step).stamp, step_storage(step).state = stamp, found.moments[key][1]
        adopt_time(step, stamp.time)
    for name, each in found.fields.items():
        shared = any(len(step.fields) > 1 for step in each.steps.values())
        main = min((p for step in each.steps.values() for p in step.fields), key=_PRECEDENCE.index)
        for key, stored in each.steps.items():
            for location, held in stored.fields.items():
                label = f"{name}_{location}" if shared and location != main else name
                if label != name:
                    label = unused_name(label, found.fields)
                store_field(result, steps[key], label, held)
                result_storage(result).field_names[label] = each.name
    result_storage(result).annex["med"] = {
        "time_units": {f.name: f.time_unit for f in found.fields.values()}
    }
    for name, scalar in own.items():
        _adopt_parameter(result, name, scalar)
    return result


def _adopt_parameter(result: Result, name: str, scalar: Scalar) -> None:
    """Take what NOM_PARA wrote as a parameter. Code_Aster writes every one as a real."""
    kind = result.parameter_types.get(name, float)
    values = dict(zip((stamp[:2] for stamp in scalar.stamps), scalar.values, strict=True))
    whole = all(float(value).is_integer() for value in scalar.values)
    if name in ("", "NUME_ORDRE", "ORDER", result.time_parameter) or kind not in (int, float):
        return
    if kind is float or whole:
        result.declare_parameter(name, kind)
        for step in result:
            if (stamp := step_storage(step).stamp) is not None and stamp[:2] in values:
                step.parameters[name] = values[stamp[:2]]
