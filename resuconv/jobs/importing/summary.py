"""What is printed after an import: what was matched, and the range of the values."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.names import counted, listing
from resuconv.field.field import Field, Loader
from resuconv.jobs.importing.build import Imported
from resuconv.result.internal import fields_of, replace_fields
from resuconv.result.result import Result


class Summary:
    """Notes the range of each step as it is loaded, so that writing pays for both."""

    def __init__(self, result: Result, every: list[Imported]) -> None:
        self._result, self._every = result, every
        self._ranges: dict[tuple[str, int], Array] = {}

    def _new_fields(self) -> Result:
        """The result with only what was imported, for writing."""
        orders = {order for each in self._every for order in each.orders}
        new = self._result.select(order=sorted(orders))
        for step in new:
            replace_fields(step, {})
        for each in self._every:
            for order, (_, field) in zip(each.orders, each.steps, strict=True):
                load = partial(self._noted, (each.request.name, order), field.loader)
                fields_of(new.at(order))[each.request.name] = field.with_loader(load)
        return new

    def __str__(self) -> str:
        """A few lines for each field."""
        result, lines = self._result, []
        for each in self._every:
            request, field = each.request, each.steps[0][1]
            sources = list(dict.fromkeys(frame.source for frame in request.frames))
            origin = f"from {listing(sources, 3)}" if sources else "from a formula"
            lines += [f"{request.name} of {result.kind} {result.name!r}, {origin}"]
            lines += [f"  matched  {account}" for account in list(each.accounts)[:3]]
            if len(each.accounts) > 3:
                lines += [f"           and {len(each.accounts) - 3} more, as the source moves"]
            lines += [f"  steps    {self._steps(each)}"]
            if request.conversion:
                factor, offset, _ = request.conversion
                lines += [f"  convert  value * {factor:.10g}{f' {offset:+.10g}' if offset else ''}"]
            lines += self._ranges_of(each, field)
        return "\n".join(lines)

    def _noted(self, key: tuple[str, int], load: Loader) -> list[Array]:
        arrays = list(load())
        parts = [abs(a) if a.dtype.kind == "c" else a for a in arrays]
        columns = [[a[:, :, n] for a in parts] for n in range(parts[0].shape[2])]
        self._ranges[key] = np.array(
            [(min(a.min() for a in each), max(a.max() for a in each)) for each in columns]
        )
        return arrays

    def _steps(self, each: Imported) -> str:
        key = self._result.access[0]
        spans = [
            f"{name} {_span([parameters[name] for parameters, _ in each.steps])}"
            for name in dict.fromkeys([key, self._result.time_parameter])
            if all(name in parameters for parameters, _ in each.steps)
        ]
        return f"{counted(len(each.steps), 'step')}: {', '.join(spans)}, order {_span(each.orders)}"

    def _ranges_of(self, each: Imported, first: Field) -> list[str]:
        keys = [(each.request.name, order) for order in each.orders]
        for key, (_, field) in zip(keys, each.steps, strict=True):
            if key not in self._ranges:
                self._noted(key, field.loader)
        ranges = np.array([self._ranges[key] for key in keys])
        modulus = " in modulus" if first.dtype.kind == "c" else ""
        return [
            f"  {name:8} {ranges[:, n, 0].min():.7g} to {ranges[:, n, 1].max():.7g}"
            f"{f' {first.units[n]}' if first.units else ''}{modulus}  ({origin})"
            for n, (name, origin) in enumerate(each.origins.items())
        ]


def _span(values: list[Any]) -> str:
    ends = dict.fromkeys(v if isinstance(v, str) else f"{v:.10g}" for v in (values[0], values[-1]))
    return " to ".join(ends)


def imported_part(summary: Summary) -> Result:
    """The result with only what was imported, for writing."""
    return summary._new_fields()
