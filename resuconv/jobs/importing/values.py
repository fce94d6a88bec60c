"""The values of one imported field at one step, computed when they are asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted
from resuconv.field.field import Field
from resuconv.field.functions.function import Function
from resuconv.field.rotation import completed, component_sets, rows_in_own_axes, turned
from resuconv.field.support import Support
from resuconv.field.transfer import same_support
from resuconv.field.units import Conversion
from resuconv.jobs.importing.balance import Balance
from resuconv.jobs.importing.formulas import ArrayFormula
from resuconv.jobs.importing.requests import Term
from resuconv.jobs.importing.source import SourceStep
from resuconv.mesh.integration import IntegrationPoints
from resuconv.operations.mapping.motion import Placement
from resuconv.operations.mapping.options import Kind, kind_of
from resuconv.operations.mapping.plan import Plan


@dataclass(frozen=True, eq=False)
class Recipe:
    """What is done at every step of one field."""

    name: str
    terms: Sequence[Term]
    widths: Sequence[int]
    """The number of columns of each term."""
    columns: Mapping[str, int]
    """The column of each component."""
    conversion: Conversion
    placement: Placement
    balance: Balance


@dataclass(frozen=True, eq=False)
class ImportedValues:
    """A field's loader. The source's values are computed and converted before they are mapped."""

    recipe: Recipe
    rank: int
    support: Support
    parameters: Mapping[str, Any]
    frame: SourceStep | None
    plan: Plan | None
    film: ImportedValues | None = None
    """For T_EXT, the COEF_H that weights its mean."""

    def __call__(self) -> list[Array]:
        source = self.source_values() if self.frame else None
        values = self.finished(None if source is None else self._mapped(source), self.support)
        if self.recipe.conversion and not np.isfinite(values).all():
            raise InvalidError(f"{self.title}: the values overflow; check --unit and --scale")
        if self.rank not in self.recipe.balance.ranges:
            self._note(source, values)
        return self.support.split(values)

    def source_values(self) -> Array:
        """(source rows, columns), for the terms that are arrays or formulas over arrays."""
        frame, recipe = self.frame, self.recipe
        assert frame
        stored = frame.load()
        self._refuse_conflicts(stored)
        # Code_Aster reads nothing but double precision.
        values = stored.astype(np.result_type(stored, np.float64), copy=False)
        if any(isinstance(term, ArrayFormula) for term in recipe.terms):
            values = self._with_formulas(values)
        with np.errstate(over="ignore"):
            converted = recipe.conversion.apply(values)
        if recipe.conversion and (np.isinf(converted) & np.isfinite(values)).any():
            raise InvalidError(f"{self.title}: the values overflow; check --unit and --scale")
        return converted

    def finished(self, values: Array | None, where: Support | Array) -> Array:
        """The components, in the mesh's axes, from values of the source at places of the mesh."""
        recipe = self.recipe
        is_mixed = any(isinstance(term, Function) for term in recipe.terms)
        positions = where if isinstance(where, np.ndarray) else None
        if positions is None and (is_mixed or recipe.placement.revolution):
            assert isinstance(where, Support)
            positions = in_3d(where.positions())
        if is_mixed:
            assert positions is not None
            values = self._with_functions(values, positions)
        assert values is not None
        if list(recipe.columns.values()) != list(range(values.shape[1])):
            values = values[:, list(recipe.columns.values())]
        return self._turned(values, positions, where) if self.frame else values

    def _turned(self, values: Array, positions: Array | None, where: Support | Array) -> Array:
        placement, names = self.recipe.placement, list(self.recipe.columns)
        try:
            if placement.turns:
                # Own axes turn with their element, so what is in them stays as it is.
                stays = self._in_own_axes(names) if isinstance(where, Support) else False
                values = np.where(
                    stays, values, turned(np.where(stays, 0, values), names, placement.matrix)
                )
            if placement.revolution and len(self.recipe.balance.components) > 1:
                assert positions is not None
                self._report_swirl(values, names)
                values = turned(*completed(values, names), placement.revolution.frames(positions))
        except InvalidError as error:
            raise InvalidError(f"{self.title}: {error}") from None
        return values

    def _in_own_axes(self, names: list[str]) -> Array:
        """A mask (rows, components) of what Code_Aster gives in the axes of a shell or a beam."""
        field = Field.lazy(self.support, self, names)
        mask = np.zeros((self.support.n_rows, len(names)), bool)
        for each in component_sets(names):
            mask[:, each.held] = rows_in_own_axes(field, each)[:, None]
        if mask.any() and not self.recipe.balance.ranges:
            warn(
                f"{self.recipe.name} is in the own axes of shells or beams, and is not turned there"
            )
        return mask

    def _report_swirl(self, values: Array, names: list[str]) -> None:
        balance = self.recipe.balance
        for each in component_sets(names) if self.rank not in balance.ranges else ():
            third = None if each.is_tensor else each.columns[2]
            if third is not None and abs(values[:, third]).max(initial=0) > 1e-9 * abs(values).max(
                initial=0
            ):
                warn(
                    f"{balance.name}: {names[third]} is along the source's Z, which turns "
                    "clockwise about the axis; give a right-handed swirl a minus sign"
                )

    def _mapped(self, source: Array) -> Array:
        assert self.plan
        values = self.plan.apply(source)
        if not np.isfinite(values).all():
            raise self._missing_value(source, values)
        if self.film:
            film = abs(self.film.source_values()[:, :1])
            weights = self.plan.apply(film)
            np.divide(self.plan.apply(film * source), weights, out=values, where=weights > 0)
        return values

    def _note(self, source: Array | None, values: Array) -> None:
        recipe, usage = self.recipe, self.plan.usage if self.plan else None
        film, counted_values = self.film, values
        if film and film.plan and source is not None and same_support(film.support, self.support):
            # What a film keeps is the product of its coefficient and its temperature.
            coefficients = film.source_values()[:, :1]
            source, counted_values = source * coefficients, values * film.plan.apply(coefficients)
            has_total = True
        else:
            is_mean = usage is not None and not usage.is_wall and recipe.name != "T_EXT"
            has_total = is_mean or kind_of(recipe.name) != Kind.STATE

        def on_source(points: IntegrationPoints) -> Array:
            return self.finished(points.shape @ source, points.positions)

        if has_total:
            recipe.balance.note_totals(
                self.rank, self.title, self.support, counted_values, usage, on_source
            )
        recipe.balance.note_range(self.rank, values)

    def _refuse_conflicts(self, stored: Array) -> None:
        frame, conflict = self.frame, self.plan and self.plan.conflict(stored)
        if frame and conflict:
            first, second, count = conflict
            shown = [", ".join(f"{v:.13g}" for v in stored[row]) for row in (first, second)]
            raise InvalidError(
                f"{self.title}: {frame.row_name(first)} and {frame.row_name(second)} are "
                f"duplicate points, at {frame.places.at(first)}, with different values: {shown[0]} "
                f"and {shown[1]} ({counted(count, 'such pair')}). Remove one; or tell them apart "
                "with a time or node column, more digits, or --source-group"
            )

    def _missing_value(self, source: Array, values: Array) -> InvalidError:
        frame, plan = self.frame, self.plan
        assert frame and plan
        targets = np.flatnonzero(~np.isfinite(values).all(axis=1))
        rows, stored = plan.match.sources_of(int(targets[0])), frame.load()
        faults = np.argwhere(~np.isfinite(stored[rows]) | (abs(stored[rows]) > 1e300))
        if not len(faults):
            return InvalidError(f"{self.title}: the values overflow; check --unit and --scale")
        row, column = rows[faults[0, 0]], faults[0, 1]
        label = [label for labels in frame.labels for label in labels][column]
        value = stored[row, column]
        return InvalidError(
            f"{self.title}: {frame.row_name(int(row))}, column {label}: "
            f"{'there is no value' if value != value else f'the value is {value}'}, which "
            f"leaves {counted(len(targets), 'place')} of the mesh without one. Give a number, "
            "import onto a --group, or leave them out with --outside skip"
        )

    def _with_formulas(self, values: Array) -> Array:
        assert self.frame
        bounds = np.cumsum([len(labels) for labels in self.frame.labels])
        arrays, columns = iter(np.split(values, bounds[:-1], axis=1)), []
        for term in self.recipe.terms:
            if isinstance(term, str):
                columns.append(next(arrays))
            elif isinstance(term, ArrayFormula):
                variables: dict[str, Any] = self._variables
                if set(term.formula.parameters) & set("XYZ"):
                    points = self.recipe.placement.of_source(self.frame.places).points
                    variables |= dict(zip("XYZ", points.T, strict=True))
                try:
                    columns.append(term([next(arrays) for _ in term.arrays], variables))
                except InvalidError as error:
                    raise InvalidError(f"{self.title}: {error}") from None
        return np.hstack(columns)

    def _with_functions(self, mapped: Array | None, positions: Array) -> Array:
        place = dict(zip("XYZ", positions.T, strict=True))
        columns, start = [], 0
        for term, width in zip(self.recipe.terms, self.recipe.widths, strict=True):
            if not isinstance(term, Function):
                assert mapped is not None
                columns.append(mapped[:, start : start + width])
                start += width
                continue
            try:
                values = term(**place, **self._variables)
            except InvalidError as error:
                raise InvalidError(f"{self.title}: {error}") from error.__cause__
            with np.errstate(over="ignore"):
                values = self.recipe.conversion.apply(values)
            columns.append(np.broadcast_to(values, len(positions))[:, None])
        return np.hstack(columns)

    @property
    def _variables(self) -> dict[str, float]:
        return {key: v for key, v in self.parameters.items() if isinstance(v, int | float)}

    @property
    def title(self) -> str:
        """The field and its step, for messages."""
        name = self.recipe.name
        key = next((key for key in ("INST", "FREQ") if key in self.parameters), None)
        return f"{name} at {key} = {self.parameters[key]:g}" if key else name
