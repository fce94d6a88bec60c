"""The values of one imported field at one step, computed when they are asked for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import InvalidError
from resuconv.base.names import counted
from resuconv.field.functions.function_field import Function
from resuconv.field.support import Support
from resuconv.field.units import Conversion
from resuconv.jobs.importing.source import SourceStep
from resuconv.operations.mapping.plan import Plan


@dataclass(frozen=True, eq=False)
class ImportedValues:
    """A field's loader."""

    name: str
    support: Support
    terms: list[str | Function]
    columns: list[int]
    """The column of each component."""
    conversion: Conversion
    parameters: Mapping[str, Any]
    frame: SourceStep | None
    plan: Plan | None

    def __call__(self) -> list[Array]:
        values = self._copied() if self.frame else None
        if not all(isinstance(term, str) for term in self.terms):
            values = self._with_functions(values)
        assert values is not None
        if self.columns != list(range(values.shape[1])):
            values = values[:, self.columns]
        if self.conversion:
            with np.errstate(over="ignore"):
                values = self.conversion.apply(values)
            if not np.isfinite(values).all():
                raise InvalidError(f"{self._title}: the values overflow; check --unit and --scale")
        return self.support.split(values.reshape(len(values), -1))

    def _copied(self) -> Array:
        frame, plan = self.frame, self.plan
        assert frame and plan
        source = frame.load()
        if conflict := plan.conflict(source):
            first, second, count = conflict
            shown = [", ".join(f"{v:.13g}" for v in source[row]) for row in (first, second)]
            raise InvalidError(
                f"{self._title}: {frame.row_name(first)} and {frame.row_name(second)} are "
                f"duplicate points, at {frame.places.at(first)}, with different values: {shown[0]} "
                f"and {shown[1]} ({counted(count, 'such pair')}). Remove one; or tell them apart "
                "with a time or node column, more digits, or --source-group"
            )
        # Code_Aster reads nothing but double precision.
        source = source.astype(np.result_type(source, np.float64), copy=False)
        values = plan.apply(source)
        if not np.isfinite(values).all():
            targets = np.flatnonzero(~np.isfinite(values).all(axis=1))
            rows = plan.match.sources_of(int(targets[0]))
            row, column = np.argwhere(~np.isfinite(source[rows]) | (abs(source[rows]) > 1e300))[0]
            label = [label for labels in frame.labels for label in labels][column]
            value = source[rows[row], column]
            raise InvalidError(
                f"{self._title}: {frame.row_name(int(rows[row]))}, column {label}: "
                f"{'there is no value' if value != value else f'the value is {value}'}, which "
                f"leaves {counted(len(targets), 'place')} of the mesh without one. Give a number, "
                "import onto a --group, or leave them out with --outside skip"
            )
        return values

    def _with_functions(self, copied: Array | None) -> Array:
        place = dict(zip("XYZ", in_3d(self.support.positions()).T, strict=True))
        widths = iter(len(labels) for labels in (self.frame.labels if self.frame else ()))
        columns, start = [], 0
        for term in self.terms:
            if isinstance(term, str):
                assert copied is not None
                stop = start + next(widths)
                columns.append(copied[:, start:stop])
                start = stop
                continue
            try:
                values = term(**place, **self._variables)
            except InvalidError as error:
                raise InvalidError(f"{self._title}: {error}") from error.__cause__
            columns.append(np.broadcast_to(values, self.support.n_rows)[:, None])
        return np.hstack(columns)

    @property
    def _variables(self) -> dict[str, float]:
        return {key: v for key, v in self.parameters.items() if isinstance(v, int | float)}

    @property
    def _title(self) -> str:
        key = next((key for key in ("INST", "FREQ") if key in self.parameters), None)
        return f"{self.name} at {key} = {self.parameters[key]:g}" if key else self.name
