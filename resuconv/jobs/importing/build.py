"""Turning requests into the lazy fields of a result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from resuconv.base.errors import warn
from resuconv.field.field import Field, Loader
from resuconv.field.functions.formula import Formula
from resuconv.field.functions.function import Function, is_repeatable
from resuconv.field.rotation import completed
from resuconv.jobs.importing.balance import Balance
from resuconv.jobs.importing.components import name_components
from resuconv.jobs.importing.guards import check_turning
from resuconv.jobs.importing.requests import Request
from resuconv.jobs.importing.source import SourceStep
from resuconv.jobs.importing.steps import Schedule, StepKeys
from resuconv.jobs.importing.targets import Targets
from resuconv.jobs.importing.values import ImportedValues, Recipe
from resuconv.operations.mapping.options import Kind, kind_of
from resuconv.operations.mapping.plan import Plan


@dataclass(eq=False)
class Imported:
    """One field over its steps, and what there is to say about it."""

    request: Request
    origins: dict[str, str]
    """What each component is made of."""
    balance: Balance
    groups: Sequence[str]
    steps: list[tuple[StepKeys, Field]] = field(default_factory=list)
    values: list[ImportedValues] = field(default_factory=list)
    accounts: dict[str, None] = field(default_factory=dict)
    orders: list[int] = field(default_factory=list)


def build(
    requests: list[Request], schedule: Schedule, targets: Mapping[str, Targets]
) -> list[Imported]:
    """Match, and check whatever can be checked without reading every step."""
    placed: dict[Request, list[tuple[StepKeys, SourceStep | None]]] = {}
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
    every: dict[str, Imported] = {}
    for request in sorted(requests, key=lambda request: request.name != "COEF_H"):
        film = every.get("COEF_H") if request.name == "T_EXT" else None
        every[request.name] = _imported(request, placed[request], targets[request.name], film)
    return [every[request.name] for request in requests]


def _imported(
    request: Request,
    steps: list[tuple[StepKeys, SourceStep | None]],
    targets: Targets,
    film: Imported | None,
) -> Imported:
    recipe, imported, units = _recipe(request, targets)
    whole = None if request.frames else targets.support(request.name)
    narrowed: dict[Plan, Plan] = {}
    dtype = np.dtype(complex if any(frame.is_complex for frame in request.frames) else float)
    # The first step of a flow is often at rest, and says little of the totals.
    checked = {0} if kind_of(request.name) == Kind.STATE else {0, len(steps) - 1}
    for rank, (parameters, frame) in enumerate(steps):
        plan = targets.plan(request, frame) if frame else None
        if frame and plan and targets.matching.outside == "skip":
            plan = _without_blanks(request.name, plan, frame, narrowed)
        support = plan.support if plan else whole
        assert support
        values = ImportedValues(recipe, rank, support, parameters, frame, plan)
        if film and plan and plan.averages:
            values = replace(values, film=_film_at(film, values))
        load: Loader = values
        if rank in checked or request.functions or (plan and len(plan.match.duplicates)):
            arrays = values()
            dtype = np.result_type(dtype, arrays[0])
            if not all(map(is_repeatable, request.functions)):
                # A Python function may give something else later, as in a loop.
                load = partial(tuple, arrays)
        suspect = frame.suspect if frame else ""
        components = recipe.balance.components
        lazy = Field.lazy(support, load, components, dtype, units=units, suspect=suspect)
        imported.steps.append((parameters, lazy))
        imported.values.append(values)
        account = plan.account if plan else "evaluated there"
        imported.accounts[
            f"{support!r}, {account}{', weighted by COEF_H' if values.film else ''}"
        ] = None
    if request.frames:
        check_turning(request.name, imported.steps[0][1], targets.placement)
    return imported


def _recipe(request: Request, targets: Targets) -> tuple[Recipe, Imported, list[str]]:
    """How the field is computed, its record, and the unit of each component."""
    name, labels, change = request.name, request.labels, request.conversion
    columns = name_components(name, labels, request.components, targets.mesh.points.shape[1])
    functions = iter(request.functions)
    texts = [str(label) if label.array else _text(next(functions)) for label in labels]
    origins = {component: texts[column] for component, column in columns.items()}
    units = [change.unit if change else labels[column].unit for column in columns.values()]
    if targets.placement.revolution and request.frames:
        added = completed(np.empty((0, len(columns))), list(columns))[1][len(columns) :]
        origins |= dict.fromkeys(added, "revolved")
        units += units[:1] * len(added)
    matching = targets.matching
    balance = Balance(name, list(origins), targets.groups, matching.method, matching.axisymmetric)
    widths = [len(each) for each in request.labels_by_term]
    recipe = Recipe(name, request.terms, widths, columns, change, targets.placement, balance)
    return recipe, Imported(request, origins, balance, targets.groups), units


def _film_at(film: Imported, heat: ImportedValues) -> ImportedValues | None:
    """COEF_H at the step of a T_EXT, if it comes from the same places of the source."""
    if not film.request.frames:
        return None
    for values in film.values:
        is_beside = values.frame and heat.frame and values.frame.places is heat.frame.places
        if is_beside and values.parameters.get("INST") == heat.parameters.get("INST"):
            return values
    warn(
        "T_EXT and COEF_H lie at other places or steps of the source, so T_EXT is not weighted by "
        "COEF_H, and the heat flow is not kept. Take both from cells, or both from nodes"
    )
    return None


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
