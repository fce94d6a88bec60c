"""What is reported after an import: what was matched, the range of the values, and the totals."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.names import counted, listing
from resuconv.jobs.importing.balance import StepTotals, total_text
from resuconv.jobs.importing.build import Imported
from resuconv.result.internal import fields_of, replace_fields
from resuconv.result.result import Result


class Summary:
    """What an import did. Its text and its data need every step, and load those not yet used."""

    def __init__(self, result: Result, every: list[Imported]) -> None:
        self._result, self._every = result, every

    def __str__(self) -> str:
        """A few lines for each field."""
        return "\n".join(line for each in self._every for line in self._lines(each))

    def to_dict(self) -> dict[str, Any]:
        """The same as plain data: what `resuconv import --json` prints."""
        fields = [self._data(each) for each in self._every]
        return {"result": self._result.name, "type": self._result.kind, "fields": fields}

    def plot(self, path: str | PathLike[str]) -> Path:
        """Save a picture of the source beside the target, at each field's worst step."""
        from resuconv.plot.import_check import plot_check

        panels = []
        for each in self._every:
            rank = _worst_rank(each)
            panels.append((each.values[rank], each.steps[rank][1], each.balance.totals.get(rank)))
        return plot_check(panels, Path(path))

    def _lines(self, each: Imported) -> list[str]:
        request, first, ranges = each.request, each.steps[0][1], _ranges(each)
        origin = f"from {listing(_sources(each), 3)}" if request.frames else "from a formula"
        lines = [f"{request.name} of {self._result.kind} {self._result.name!r}, {origin}"]
        lines += [f"  matched  {account}" for account in list(each.accounts)[:3]]
        if len(each.accounts) > 3:
            lines += [f"           and {len(each.accounts) - 3} more, as the source moves"]
        lines += [f"  steps    {self._steps(each)}"]
        if request.conversion:
            factor, offset, _ = request.conversion
            lines += [f"  convert  value * {factor:.10g}{f' {offset:+.10g}' if offset else ''}"]
        modulus = " in modulus" if first.dtype.kind == "c" else ""
        lines += [
            f"  {name:8} {ranges[n, 0]:.7g} to {ranges[n, 1]:.7g}"
            f"{f' {first.units[n]}' if first.units else ''}{modulus}  ({origin})"
            for n, (name, origin) in enumerate(each.origins.items())
        ]
        return lines + self._total_lines(each)

    def _total_lines(self, each: Imported) -> list[str]:
        rank = _worst_rank(each)
        lines, plan, totals = [], each.values[rank].plan, each.balance.totals.get(rank)
        if plan and (usage := plan.usage):
            lines += [
                f"  overlap  {usage.unused_share:.1%} of the source not used, "
                f"{usage.uncovered:.1%} of the target not covered"
            ]
        if totals is None or not plan:
            return lines
        named = {"unused": totals.unused, "source": totals.source, "target": totals.target}
        lines += [f"  {name:8} {total_text(total)}" for name, total in named.items() if total]
        key = self._result.access[0]
        step = f"{key} {_span([each.steps[rank][0][key]])}"
        if totals.source:
            where = f" at the worst step, {step}" if len(each.steps) > 1 else ""
            lines += [f"  differ   by {totals.difference:.2%}{where}"]
        elif len(each.steps) > 1:
            lines[-1] += f" at {step}"
        return lines

    def _steps(self, each: Imported) -> str:
        key = self._result.access[0]
        spans = [
            f"{name} {_span([parameters[name] for parameters, _ in each.steps])}"
            for name in dict.fromkeys([key, self._result.time_parameter])
            if all(name in parameters for parameters, _ in each.steps)
        ]
        return f"{counted(len(each.steps), 'step')}: {', '.join(spans)}, order {_span(each.orders)}"

    def _data(self, each: Imported) -> dict[str, Any]:
        ranges, rank, totals = _ranges(each), _worst_rank(each), each.balance.totals
        steps = [
            {"order": order, **parameters, **_totals_data(totals.get(n))}
            for n, (order, (parameters, _)) in enumerate(zip(each.orders, each.steps, strict=True))
        ]
        plan = each.values[rank].plan
        usage = plan and plan.usage
        return {
            "name": each.request.name,
            "sources": _sources(each),
            "matched": list(each.accounts),
            "ranges": dict(zip(each.origins, ranges.tolist(), strict=True)),
            "source_not_used": usage.unused_share if usage else None,
            "target_not_covered": usage.uncovered if usage else None,
            "worst_step": steps[rank] if rank in totals else None,
            "steps": steps,
        }


def _sources(each: Imported) -> list[str]:
    return list(dict.fromkeys(frame.source for frame in each.request.frames))


def _ranges(each: Imported) -> Array:
    """(components, 2), over all the steps."""
    noted = each.balance.ranges
    for rank, values in enumerate(each.values):
        if rank not in noted:
            values()
    ranges = np.array(list(noted.values()))
    return np.column_stack([ranges[:, :, 0].min(axis=0), ranges[:, :, 1].max(axis=0)])


def _worst_rank(each: Imported) -> int:
    """The step whose totals differ most; of those that differ by rounding only, the last."""
    _ranges(each)
    totals = each.balance.totals
    ranks = reversed(range(len(each.steps)))
    return max(ranks, key=lambda n: round(totals[n].difference, 9) if n in totals else 0)


def _totals_data(totals: StepTotals | None) -> dict[str, Any]:
    if totals is None:
        return {}
    named = {"source": totals.source, "target": totals.target, "unused": totals.unused}
    data: dict[str, Any] = {
        side: total and {name.replace(" ", "_"): value for name, value in total.plain().items()}
        for side, total in named.items()
    }
    return data | {"difference": totals.difference if totals.source else None}


def _span(values: list[Any]) -> str:
    ends = dict.fromkeys(v if isinstance(v, str) else f"{v:.10g}" for v in (values[0], values[-1]))
    return " to ".join(ends)


def imported_part(summary: Summary) -> Result:
    """The result with only what was imported, for writing."""
    result, names = (
        summary._result,
        {each.request.name: set(each.orders) for each in summary._every},
    )
    new = result.select(order=sorted(set().union(*names.values())))
    for step in new:
        replace_fields(
            step, {n: f for n, f in fields_of(step).items() if step.order in names.get(n, ())}
        )
    return new
