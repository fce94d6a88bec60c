"""Putting imported fields into the steps of a result."""

from __future__ import annotations

from itertools import pairwise

from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing
from resuconv.field.field import Field
from resuconv.field.overlay import overlaid, shared_entities
from resuconv.field.support import Location
from resuconv.jobs.handover import prepare
from resuconv.jobs.handover.faces import edit_between
from resuconv.jobs.importing.build import Imported
from resuconv.jobs.importing.steps import StepKeys, reaches_beyond
from resuconv.operations.mapping.options import Kind, kind_of
from resuconv.result.edited import edited
from resuconv.result.internal import fields_of, step_for, store_field, title_of
from resuconv.result.lookup import PRECISION
from resuconv.result.result import Result
from resuconv.result.step import Step


def store(
    result: Result, every: list[Imported], onto: Location | None, precision: float, criterion: str
) -> None:
    """Add the fields by AFFE's rule: a step is reused if the result has its value, else added."""
    key = result.access[0]
    jobs = [(p, each, lazy) for each in every for p, lazy in each.steps]
    if key == result.time_parameter and len(every) > 1 and all(_rises(e, key) for e in every):
        jobs.sort(key=lambda job: job[0][key])
    held = [_held_step(result, parameters, precision, criterion) for parameters, *_ in jobs]
    if key == "INST":
        new = [p[key] for (p, *_), step in zip(jobs, held, strict=True) if step is None]
        _report_falling(result, list(dict.fromkeys(new)))
    replaced: dict[str, list[int]] = {}
    partial: list[tuple[Imported, int]] = []
    earlier = result.copy() if any(each.groups for each in every) else result
    for (parameters, each, lazy), step in zip(jobs, held, strict=True):
        name = each.request.name
        if step is None:
            step = step_for(result, None, parameters) or result.add_step(**parameters)
        step.parameters.update({k: v for k, v in parameters.items() if k != key})
        if name in fields_of(step) and reaches_beyond(fields_of(step)[name], each.groups):
            partial.append((each, step.order))
        elif name in fields_of(step):
            replaced.setdefault(name, []).append(step.order)
        store_field(result, step, name, lazy)
        each.orders.append(step.order)
    for name, orders in replaced.items():
        warn(f"{title_of(result)}: field {name} is replaced at order {listing(orders)}")
    stored = sorted({order for each in every for order in each.orders})
    prepare(result, {each.request.name: each.groups for each in every}, onto, stored)
    if partial and earlier.mesh is not result.mesh:
        edit = edit_between(earlier.mesh, result.mesh)
        earlier = edited(earlier, edit) if edit else earlier
    for each, order in partial:
        name, fields = each.request.name, fields_of(result.at(order))
        fields[name] = _completed(earlier.at(order)[name], fields[name], each)


def _completed(old: Field, new: Field, imported: Imported) -> Field:
    """The field that a step has on other groups, with the new values."""
    name, balance = imported.request.name, imported.balance
    shared = len(shared_entities(old, new)) if old.location == new.location else 0
    # Each of two neighbouring groups brings its own share of force to their common nodes.
    is_shared_out = kind_of(name) == Kind.FORCES and balance.method == "conservative"
    add = is_shared_out and shared < len(new.support.entities)
    if shared:
        fate = "the two are added up" if add else "it is replaced there"
        where = f"{counted(shared, new.support.entity_name)} of {listing(imported.groups)}"
        warn(f"{name} already has a value on {where}; {fate}")
    try:
        return overlaid(old, new, add=add)
    except InvalidError as error:
        raise InvalidError(f"{name}: {error}") from None


def _report_falling(result: Result, new: list[float]) -> None:
    last = result.last.time if len(result) else None
    for before, after in pairwise(new if last is None else [last, *new]):
        if after < before:
            warn(f"{title_of(result)}: INST {after} comes after {before}, so time goes backwards")
            return


def _rises(imported: Imported, key: str) -> bool:
    values = [parameters[key] for parameters, _ in imported.steps]
    return values == sorted(values)


def _held_step(result: Result, step: StepKeys, precision: float, criterion: str) -> Step | None:
    key = result.access[0]
    if key != result.time_parameter or not len(result):
        return None
    wanted = {key: step[key]}
    found = result.find(precision=precision, criterion=criterion, **wanted)
    if len(found) > 1:
        raise InvalidError(
            f"{title_of(result)} has {key} = {step[key]} at orders "
            f"{listing(each.order for each in found)}; give a finer --precision"
        )
    if not found and (near := result.find(precision=PRECISION, **wanted)):
        warn(
            f"{key} = {step[key]!r} makes a new step beside {near[0].time!r}; to take them as one, "
            "give --precision 1e-6"
        )
    return found[0] if found else None
