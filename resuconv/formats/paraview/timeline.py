"""A series' time axis, and the parameters that go with each step as field data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, is_increasing
from resuconv.base.errors import warn
from resuconv.base.names import unused_name
from resuconv.formats.paraview.traits import FormatTraits
from resuconv.result.internal import step_storage
from resuconv.result.result import Result
from resuconv.result.retype import NO_TIME, stamp_of


def stored_times(result: Result) -> list[float]:
    """Each step's instant or frequency, or the time that its file gave it."""
    return [stamp_of(step).time for step in result]


def time_axis(result: Result) -> list[float]:
    """The stored times if they rise, else ranks from 1: ParaView merges steps of equal time."""
    times = np.array(stored_times(result))
    if np.isfinite(times).all() and is_increasing(times) and not (times == NO_TIME).all():
        return times.tolist()
    if len(times) > 1:
        warn(
            f"the times of {result.name!r} do not strictly increase, so ParaView's time is the "
            f"step's rank, 1 to {len(times)}; the stored values are in the field data"
        )
    return [float(rank) for rank in range(1, len(times) + 1)]


def step_data(results: Sequence[Result], traits: FormatTraits) -> dict[str, Array]:
    """One column over the steps for each parameter: NaN, or empty text, where it is unset."""
    data: dict[str, Array] = {}
    origin: dict[str, list[Any]] = {}
    for result in results if len(results[0]) else ():
        for name, column in _columns(result).items():
            if origin.setdefault(name, column) != column:
                name = f"{result.name}_{name}"
            elif name in data:
                continue
            for label, values in _typed(traits.clean(name), column).items():
                data[unused_name(label, data)] = values
    return data


def _columns(result: Result) -> dict[str, list[Any]]:
    columns = result.parameters
    if any(step.time is None and step_storage(step).stamp is not None for step in result):
        columns.setdefault("STORED_TIME", stored_times(result))
    keys = [stamp_of(step)[:2] for step in result]
    for scalar in result.scalars:
        values = dict(zip((stamp[:2] for stamp in scalar.stamps), scalar.values, strict=True))
        column = [values.get(key, values.get((-1, -1))) for key in keys]
        if column not in columns.values() or not scalar.name.startswith(result.name):
            columns.setdefault(scalar.name, column)
    return {name: column for name, column in columns.items() if any(v is not None for v in column)}


def _typed(name: str, column: list[Any]) -> dict[str, Array]:
    if any(isinstance(value, str) for value in column):
        return {name: np.array([value or "" for value in column])}
    values = np.array([np.nan if value is None else value for value in column])
    if values.dtype.kind == "c":
        return {f"{name}_real": values.real, f"{name}_imag": values.imag}
    return {name: values.astype(float) if values.dtype.kind == "O" else values}
