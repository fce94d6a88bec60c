"""Turning requests into the lazy fields of a result."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np

from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import listing
from resuconv.field.field import Field, Loader
from resuconv.field.functions.formula import Formula
from resuconv.field.functions.function import Function, is_repeatable
from resuconv.jobs.importing.components import name_components
from resuconv.jobs.importing.requests import Request
from resuconv.jobs.importing.source import SourceStep
from resuconv.jobs.importing.steps import Parameters, Schedule
from resuconv.jobs.importing.targets import Targets
from resuconv.jobs.importing.values import ImportedValues
from resuconv.operations.mapping.plan import Plan
from resuconv.result.internal import fields_of, step_for, store_field, title_of
from resuconv.result.lookup import PRECISION
from resuconv.result.result import Result
from resuconv.result.step import Step


@dataclass(eq=False)
class Imported:
    """One field over its steps, and what there is to say about it."""

    request: Request
    origins: dict[str, str]
    """What each component is made of."""
    steps: list[tuple[Parameters, Field]] = field(default_factory=list)
    accounts: dict[str, None] = field(default_factory=dict)
    orders: list[int] = field(default_factory=list)


def build(requests: list[Request], schedule: Schedule, targets: Targets) -> list[Imported]:
    """Match, and check whatever can be checked without reading every step."""
    placed: dict[Request, list[tuple[Parameters, SourceStep | None]]] = {}
    for request in requests:
        if request.frames:
            request.spread_over_steps(len(schedule.given))
            placed[request] = list(schedule.place(request.name, request.frames))
    key = schedule.result.access[0]
    others = list({p[key]: p for steps in placed.values() for p, _ in steps}.values())
    for request in requests:
        if not request.frames:
            timed = any({"INST", "FREQ"} & set(each.parameters) for each in request.functions)
            placed[request] = [
                (p, None) for p in schedule.of_functions(request.name, timed, others)
            ]
    return [_imported(request, placed[request], targets) for request in requests]


def _imported(
    request: Request, steps: list[tuple[Parameters, SourceStep | None]], targets: Targets
) -> Imported:
    name, labels, change = request.name, request.labels, request.conversion
    components = name_components(name, labels, request.components, targets.mesh.points.shape[1])
    functions = iter(request.functions)
    texts = [str(label) if label.array else _text(next(functions)) for label in labels]
    imported = Imported(request, {each: texts[column] for each, column in components.items()})
    columns = list(components.values())
    units = [change.unit if change else labels[column].unit for column in columns]
    whole = None if request.frames else targets.support(name)
    narrowed: dict[Plan, Plan] = {}
    dtype = np.dtype(complex if any(frame.is_complex for frame in request.frames) else float)
    for rank, (parameters, frame) in enumerate(steps):
        plan = targets.plan(name, frame) if frame else None
        if frame and plan and targets.matching.outside == "skip":
            plan = _without_blanks(name, plan, frame, narrowed)
        support = plan.support if plan else whole
        assert support
        values = ImportedValues(
            name, support, request.terms, columns, change, parameters, frame, plan
        )
        load: Loader = values
        if rank == 0 or request.functions or (plan and len(plan.match.duplicates)):
            arrays = values()
            dtype = np.result_type(dtype, arrays[0])
            if not all(map(is_repeatable, request.functions)):
                # A Python function may give something else later, as in a loop.
                load = partial(tuple, arrays)
        suspect = frame.suspect if frame else ""
        lazy = Field.lazy(support, load, components, dtype, units=units, suspect=suspect)
        imported.steps.append((parameters, lazy))
        imported.accounts[f"{support!r}, {plan.account if plan else 'evaluated there'}"] = None
    return imported


def _text(function: Function) -> str:
    return function.text if isinstance(function, Formula) else repr(function)


def _without_blanks(name: str, plan: Plan, frame: SourceStep, narrowed: dict[Plan, Plan]) -> Plan:
    """The plan without the targets that would be NaN; steps with the same blanks share it."""
    blank = np.isnan(plan.apply(frame.load()).sum(axis=1))
    if not blank.any():
        return plan
    warn(f"{name}: {frame.source} has empty cells or NaN, so some places are left without a value")
    new = plan.without(blank, "blank in the source")
    last = narrowed.get(plan)
    if last is None or not np.array_equal(last.support.entities, new.support.entities):
        narrowed[plan] = new
    return narrowed[plan]


def store(result: Result, every: list[Imported], precision: float, criterion: str) -> None:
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
    for (parameters, each, lazy), step in zip(jobs, held, strict=True):
        name = each.request.name
        if step is None:
            step = step_for(result, None, parameters) or result.add_step(**parameters)
        step.parameters.update({k: v for k, v in parameters.items() if k != key})
        if name in fields_of(step):
            replaced.setdefault(name, []).append(step.order)
        store_field(result, step, name, lazy)
        each.orders.append(step.order)
    for name, orders in replaced.items():
        warn(f"{title_of(result)}: field {name} is replaced at order {listing(orders)}")


def _report_falling(result: Result, new: list[float]) -> None:
    last = result.last.time if len(result) else None
    for before, after in pairwise(new if last is None else [last, *new]):
        if after < before:
            warn(f"{title_of(result)}: INST {after} comes after {before}, so time goes backwards")
            return


def _rises(imported: Imported, key: str) -> bool:
    values = [parameters[key] for parameters, _ in imported.steps]
    return values == sorted(values)


def _held_step(result: Result, step: Parameters, precision: float, criterion: str) -> Step | None:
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
