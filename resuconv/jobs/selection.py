"""Choosing among the results of a file. What is asked for must be in at least one of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from resuconv.base.errors import NotFoundError, warn
from resuconv.base.names import Names, as_names, listing, pick_name
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import result_storage
from resuconv.result.result import Result


def by_name(results: list[Result], names: Names, where: str) -> list[Result]:
    """The results of those names, or on the meshes of those names."""
    known = dict.fromkeys([*(r.name for r in results), *(r.mesh.name for r in results)])
    wanted = {pick_name(name, known, "result", where) for name in as_names(names)}
    of_meshes = wanted - {result.name for result in results}
    return [r for r in results if r.name in wanted or r.mesh.name in of_meshes]


def with_fields(results: list[Result], names: Names, where: str) -> list[Result]:
    """Only those fields, named as we show them or as a MED file does."""
    holders: dict[str, list[tuple[Result, str]]] = {}
    for result in results:
        for name in result.fields:
            holders.setdefault(name, []).append((result, name))
    shown = list(holders)
    for result in results:
        for name, whole in result_storage(result).field_names.items():
            if name in result and (result, name) not in holders.setdefault(whole, []):
                holders[whole].append((result, name))
    wanted: dict[Result, list[str]] = {}
    for name in as_names(names):
        try:
            name = pick_name(name, holders, "field")
        except NotFoundError:
            name = pick_name(name, shown, "field", where)
        for result, held in holders[name]:
            wanted.setdefault(result, []).append(held)
    return [result.select(fields=wanted[result]) for result in results if result in wanted]


def at_steps(
    results: list[Result], parameter: str, values: Any, precision: float, criterion: str
) -> list[Result]:
    """Only the steps at which `parameter` has one of the values, or lies in one of the slices."""
    orders: dict[Result, set[int]] = {}
    for value in values if np.iterable(values) else [values]:
        failures = []
        for result in [result for result in results if len(result)] or results:
            try:
                wanted = {parameter: value}
                steps = result.select(precision=precision, criterion=criterion, **wanted)
                orders.setdefault(result, set()).update(steps.orders)
            except NotFoundError as error:
                failures.append(error)
        if len(failures) >= max(sum(1 for result in results if len(result)), 1):
            raise NotFoundError(". ".join(map(str, failures[:3])))
    _report_left_out(results, orders.__contains__, f"has no such {parameter}")
    return [result.select(sorted(orders[result])) for result in results if result in orders]


def on_groups(results: list[Result], names: Names, where: str) -> list[Result]:
    """Only the part of each mesh that those groups cover, shared by the results on it."""
    from resuconv.mesh.submesh import extract_groups
    from resuconv.operations.dynamics.restore import restore
    from resuconv.result.restriction import restricted

    results = [restore(r) if isinstance(r, Generalized) else r for r in results]
    meshes = list(dict.fromkeys(result.mesh for result in results))
    known = dict.fromkeys(name for mesh in meshes for name in mesh.group_names())
    names = as_names(names)
    for name in names:
        if not any(mesh.has_group(name) for mesh in meshes):
            pick_name(name, known, "group", where)
    held = {mesh: [name for name in names if mesh.has_group(name)] for mesh in meshes}
    parts = {mesh: extract_groups(mesh, groups) for mesh, groups in held.items() if groups}
    _report_left_out(results, lambda result: result.mesh in parts, "has no such group")
    return [restricted(result, parts[result.mesh]) for result in results if result.mesh in parts]


def _report_left_out(results: list[Result], kept: Callable[[Result], bool], why: str) -> None:
    if left := [result.name for result in results if result.fields and not kept(result)]:
        warn(f"result {listing(left)} {why}, and is left out")
