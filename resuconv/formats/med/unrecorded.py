"""Grouping a file's fields into results, when no record of ours says how."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

from resuconv.base.names import unused_name
from resuconv.field.support import Location
from resuconv.formats.med.guess import guess_type
from resuconv.formats.med.naming import split_name
from resuconv.formats.med.parameters import adopt_parameter, is_garbage, parameter_name
from resuconv.formats.med.read_fields import MedField
from resuconv.mesh.mesh import Mesh, Stamp
from resuconv.result.internal import result_storage, step_storage, store_field
from resuconv.result.result import Result
from resuconv.result.retype import adopt_time
from resuconv.result.scalars import Scalar
from resuconv.result.step import Step

_Steps = dict[tuple[int, int], tuple[Stamp, int]]
"""Each step's stamp and mesh state, by its two numbers."""
# When a step has values at several locations, the first of these keeps the field's plain name.
_PRECEDENCE = [Location.GAUSS, Location.ELNO, Location.NODE, Location.CELL]


@dataclass
class _FieldsOfResult:
    prefix: str
    mesh: Mesh
    steps: _Steps = field(default_factory=dict)
    fields: dict[str, MedField] = field(default_factory=dict)

    def accepts(self, steps: _Steps) -> bool:
        """Steps must agree; unrelated fields must also not spoil each other's time axis."""
        if any(not _same(self.steps.get(key, each), each) for key, each in steps.items()):
            return False
        if steps.keys() == self.steps.keys() or _rising(self.steps | steps):
            return True
        # The fields of one result stay together, unless each has a time axis of its own to lose.
        single = len(steps) == len(self.steps) == 1
        return bool(self.prefix) and (single or not (_rising(steps) and _rising(self.steps)))


def _same(first: tuple[Stamp, int], second: tuple[Stamp, int]) -> bool:
    """Equality for which a time that is NaN equals itself."""
    return first == second or repr(first) == repr(second)


def _rising(steps: _Steps) -> bool:
    return _increasing([steps[key][0].time for key in sorted(steps)])


def _increasing(values: Iterable[float]) -> bool:
    return all(a < b for a, b in itertools.pairwise(values))


def group_into_results(
    fields: list[MedField], scalars: list[Scalar], taken: set[str]
) -> list[Result]:
    """Results for these fields. `taken` holds the names in use, and gains theirs."""
    candidates: list[_FieldsOfResult] = []
    for each in fields:
        prefix, name = split_name(each.name)
        steps = {key: (step.stamp, step.state) for key, step in each.steps.items()}
        for owner in candidates:
            if (owner.prefix, owner.mesh) == (prefix, each.mesh) and owner.accepts(steps):
                break
        else:
            candidates.append(owner := _FieldsOfResult(prefix, each.mesh))
        owner.steps |= steps
        owner.fields[unused_name(name, owner.fields)] = each
    return [_result(each, scalars, taken) for each in candidates]


def order_numbers(stamps: list[Stamp]) -> list[int]:
    """Code_Aster's choice, the second number, else the first; failing both, the rank."""
    iterations, steps = [s.iteration for s in stamps], [s.step for s in stamps]
    if _increasing(iterations) and (-1 not in iterations or iterations == steps):
        return iterations
    return steps if _increasing(steps) else list(range(1, len(stamps) + 1))


def _result(found: _FieldsOfResult, scalars: list[Scalar], taken: set[str]) -> Result:
    keys = sorted(found.steps)
    if any(each.by_time for each in found.fields.values()):
        keys.sort(key=lambda key: found.steps[key][0].time)
    stamps = [found.steps[key][0] for key in keys]
    named = {parameter_name(scalar): scalar for scalar in scalars if found.prefix}
    own = {name: scalar for (owner, name), scalar in named.items() if owner == found.prefix}
    last = {
        name: next(iter(each.steps[max(each.steps)].fields.values()))
        for name, each in found.fields.items()
    }
    kind, reason = guess_type(found.prefix, last, stamps, own)
    result = kind(found.mesh, unused_name(found.prefix or found.mesh.name, taken))
    result.guess = reason
    taken.add(result.name)
    steps: dict[tuple[int, int], Step] = {}
    for key, stamp, order in zip(keys, stamps, order_numbers(stamps), strict=True):
        steps[key] = step = result.add_step(order)
        step_storage(step).stamp, step_storage(step).state = stamp, found.steps[key][1]
        adopt_time(step, stamp.time)
    for name in found.fields:
        _add_field(result, steps, name, found.fields)
    time_units = {each.name: each.time_unit for each in found.fields.values()}
    result_storage(result).annex["med"] = {"time_units": time_units}
    for name, scalar in own.items():
        if not is_garbage(scalar):
            adopt_parameter(result, name, scalar)
    return result


def _add_field(
    result: Result, steps: dict[tuple[int, int], Step], name: str, fields: dict[str, MedField]
) -> None:
    """A MED field with values at several locations in one step gives a field for each."""
    source = fields[name]
    locations = {location for step in source.steps.values() for location in step.fields}
    labels = dict.fromkeys(locations, name)
    if any(len(step.fields) > 1 for step in source.steps.values()):
        for location in sorted(locations, key=_PRECEDENCE.index)[1:]:
            labels[location] = unused_name(f"{name}_{location}", fields)
    for key, stored in source.steps.items():
        for location, held in stored.fields.items():
            store_field(result, steps[key], labels[location], held)
            result_storage(result).field_names[labels[location]] = source.name
