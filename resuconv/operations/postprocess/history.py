"""A field's values from step to step, as a table."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import groupby, islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import as_names, keyword, listing, pick_name
from resuconv.field.field import Field
from resuconv.field.table import Table
from resuconv.mesh.mesh import Mesh
from resuconv.operations.postprocess import probes
from resuconv.operations.postprocess.axisymmetry import is_axisymmetric
from resuconv.operations.postprocess.cylindrical import axes_asked_for
from resuconv.operations.postprocess.probes import PickedRows, Probe, read_picks
from resuconv.operations.postprocess.statistics import PLAIN, WEIGHTED, Statistics
from resuconv.operations.postprocess.step_tables import (
    NOT_A_DENSITY,
    TabulatedField,
    only_field,
    require_steps,
    step_columns,
)
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import held_field_name, title_of
from resuconv.result.result import Result

if TYPE_CHECKING:
    from resuconv.operations.postprocess.weighted import Quadrature

Entities = int | str | Iterable[int | str] | None
_USUAL = ("MIN", "MAX", "MEAN")
_BATCH_ROWS = 50_000


def history(
    result: Result,
    field: str | None = None,
    components: str | Iterable[str] | None = None,
    *,
    node: Entities = None,
    cell: Entities = None,
    point: ArrayLike | None = None,
    group: str | Iterable[str] | None = None,
    statistics: str | Iterable[str] | None = None,
    axisymmetric: bool | None = None,
    cylindrical: ArrayLike | None = None,
    axis_point: ArrayLike | None = None,
    envelope: bool = False,
) -> Table:
    """A row for each step that holds `field`; without a field, the table of parameters.

    Args:
        result: The result, at the steps wanted.
        field: The field's name. A result's only field need not be named.
        components: Stored components, or "magnitude", "von_mises", "tresca" and "PRIN_1" to
            "PRIN_3". By default, all that are stored. Without a field, parameters.
        node: Nodes, each a name such as "N12", an index from 0, or a group of one node.
        cell: Cells, given as nodes are.
        point: One point or several, at which values are interpolated.
        group: Groups. Without any place, the whole mesh is taken.
        statistics: Among "min", "max", "mean" and "sum", for a place that has several values; and
            "weighted_mean" and "integral", by the volume, area or length of its cells.
        axisymmetric: Whether to weight by the radius X too, which gives integrals per radian. By
            default, if the result's stresses prove that the model is axisymmetric.
        cylindrical: The direction of an axis, for components in cylindrical axes.
        axis_point: A point of that axis; by default the origin.
        envelope: Give one row, of the extremes over the steps with their instants.

    >>> from resuconv import EvolTher
    >>> heat = EvolTher(Mesh([0.0, 1.0], {"SEG2": [[0, 1]]}))
    >>> _ = heat.add("TEMP", [20, 20], inst=0.0), heat.add("TEMP", [20, 120], inst=5.0)
    >>> history(heat, "TEMP", point=[0.25, 0, 0])["TEMP"].tolist()
    [20.0, 45.0]
    """
    require_steps(result)
    axes = axes_asked_for(cylindrical, axis_point)
    plain = not envelope and all(x is None for x in (node, cell, point, group, statistics, axes))
    if field is None and plain:
        return _parameters(result, components)
    field = only_field(result) if field is None else field
    if isinstance(result, Generalized) and plain and components is None:
        return _coordinates(result, field)
    tabulated = TabulatedField(result, field, components, axes)
    places = _places(tabulated.mesh, node, cell, point, group)
    words = [] if statistics is None else as_names(statistics)
    kinds = [keyword(str(w).replace("-", "_"), PLAIN + WEIGHTED, "a statistic") for w in words]
    weighted = any(kind in WEIGHTED for kind in kinds)
    if axisymmetric is not None and not weighted:
        raise InvalidError("axisymmetry only changes the statistics weighted_mean and integral")
    axisymmetric = weighted and _weights_by_radius(result, axisymmetric)
    if weighted or point is not None:
        tabulated.warn_of_nodal_forces(NOT_A_DENSITY)
    elif "SUM" in kinds:
        tabulated.warn_of_nodal_forces("whose sum leaves out their moment")
    collector = _Collector(tabulated, places, kinds, axisymmetric)
    collector.collect()
    where = listing(place.description for place in places)
    where += "; per radian" if axisymmetric else ""
    return tabulated.history(collector.columns(), where, envelope)


def _weights_by_radius(result: Result, stated: bool | None) -> bool:
    found = is_axisymmetric(result, stated)
    if found is None and result.mesh.dimension == 2:
        warn(
            "the file does not say whether the model is plane or axisymmetric; the weights are "
            "those of a plane model of unit thickness. State which: --plane or --axisymmetric"
        )
    elif found and stated is None:
        warn("the stresses are those of an axisymmetric model, so integrals are per radian")
    return bool(found)


def _parameters(result: Result, names: str | Iterable[str] | None) -> Table:
    columns: dict[str, Any] = result.parameters
    if names is not None:
        names = [pick_name(n, columns, "parameter", title_of(result)) for n in as_names(names)]
        columns = step_columns(result) | {name: columns[name] for name in names}
    return Table(columns, title=f"Parameters of {result.name}")


def _coordinates(result: Generalized, field: str) -> Table:
    rows = result.array(field)
    modes = result.modes or range(1, rows.shape[1] + 1)
    name = held_field_name(result, field)
    columns = {f"{name}_{mode}": column for mode, column in zip(modes, rows.T, strict=True)}
    return Table(
        step_columns(result) | columns, title=f"{name} of {result.name}: modal coordinates"
    )


def _places(mesh: Mesh, node: Entities, cell: Entities, point: Any, group: Any) -> list[Probe]:
    def each(given: Any) -> list[Any]:
        several = np.iterable(given) and not isinstance(given, str)
        return [] if given is None else list(given) if several else [given]

    points: Any = [] if point is None else np.atleast_2d(as_array(point, "a point"))
    places = [
        *(probes.at_node(mesh, one) for one in each(node)),
        *(probes.in_cell(mesh, one) for one in each(cell)),
        *(probes.at_point(one, f"P{number}") for number, one in enumerate(points, 1)),
        *(probes.on_group(mesh, one) for one in each(group)),
    ]
    return list({(place.name, place.description): place for place in places}.values()) or [
        probes.everywhere(mesh)
    ]


@dataclass(frozen=True, eq=False)
class _PlacePlan:
    """What one place takes from the fields of one support."""

    place: Probe
    picks: list[PickedRows]
    positions: Array | None
    """Where the values stand, if they are to be turned."""
    quadrature: Quadrature | None = None


class _Collector:
    """Goes through the steps, and keeps the statistics of each component at each place."""

    def __init__(
        self, tabulated: TabulatedField, places: list[Probe], kinds: list[str], axisymmetric: bool
    ) -> None:
        self._tabulated, self._kinds, self._axisymmetric = tabulated, kinds, axisymmetric
        self._plans: dict[Hashable, list[_PlacePlan]] = {}
        self._found: dict[Probe, dict[str, Statistics]] = {place: {} for place in places}
        self._measures: dict[Probe, dict[str, Array]] = {place: {} for place in places}
        self._misses: dict[Probe, InvalidError] = {}

    def collect(self) -> None:
        """Steps with the same layout are taken many at a time, as far as their values are few."""
        fields, start = self._tabulated.fields, 0
        for layout, alike in groupby(fields, lambda each: (each.support, each.components)):
            if layout not in self._plans:
                self._plans[layout] = self._plan(fields[start], start)
            plans, stop = self._plans[layout], start + len(list(alike))
            picks = [pick for plan in plans for pick in plan.picks]
            batch = _BATCH_ROWS // (sum(pick.rows.size for pick in picks) + 1) + 1
            for first in range(start, stop, batch):
                ranks = slice(first, min(first + batch, stop))
                values = iter(read_picks(fields[ranks], picks))
                for plan in plans:
                    own = list(islice(values, len(plan.picks)))
                    self._add(plan, ranks, own[0] if len(own) == 1 else np.hstack(own))
            start = stop

    def _add(self, plan: _PlacePlan, ranks: slice, values: Array) -> None:
        tabulated, found, rule = self._tabulated, self._found[plan.place], plan.quadrature
        field, total = tabulated.fields[ranks.start], len(tabulated.fields)
        steps, _, count = values.shape
        rows = values.reshape(-1, count)
        if tabulated.axes is not None and plan.positions is not None:
            rows = tabulated.turned(field, rows, np.tile(plan.positions, (steps, 1)))
        for name, column in tabulated.columns(field, rows).items():
            if name not in found:
                found[name] = Statistics(total)
            if rule is None:
                found[name].add(ranks, column.reshape(values.shape[:2]))
            else:
                found[name].add_weighted(ranks, column.reshape(values.shape[:2]), rule.weights)
        if rule is not None:
            measures = self._measures[plan.place]
            measures.setdefault(rule.measure, np.full(total, np.nan))[ranks] = rule.weights.sum()

    def _plan(self, field: Field, rank: int) -> list[_PlacePlan]:
        tabulated, plans = self._tabulated, []
        for place in self._found:
            if not self._kinds or any(kind in PLAIN for kind in self._kinds):
                pick, positions = self._pick(place, field), None
                if tabulated.axes is not None:
                    positions = pick.of(field.support.positions()[None, pick.rows.ravel()])[0]
                plans.append(_PlacePlan(place, [pick], positions))
            if any(kind in WEIGHTED for kind in self._kinds):
                from resuconv.operations.postprocess.weighted import quadrature

                beside = tabulated.steps[rank].values()
                rule = quadrature(field, tabulated.name, place, beside, self._axisymmetric)
                plans.append(_PlacePlan(place, rule.picks, rule.positions, rule))
        return plans

    def _pick(self, place: Probe, field: Field) -> PickedRows:
        """A field may reach the place at other steps, so a miss is only noted."""
        try:
            return place.pick(field.support)
        except InvalidError as error:
            self._misses.setdefault(place, error)
            return PickedRows(np.empty(0, int))

    def columns(self) -> dict[str, Array]:
        """The table's columns. Their units go to the tabulated field."""
        name, units, columns = self._tabulated.name, self._tabulated.units, {}
        for place, found in self._found.items():
            most, miss = max(each.most for each in found.values()), self._misses.get(place)
            if not most:
                raise miss or NotFoundError(f"{name} has no value at {place.description}")
            if miss:
                warn(f"at some steps {name} has no value: {miss}")
            where = place.name if len(self._found) > 1 else ""
            for measure, column in self._measures[place].items():
                columns[_joined(measure, where)] = column
            for component, statistics in found.items():
                for kind in self._kinds or (_USUAL if place.is_region or most > 1 else [""]):
                    suffix, column = statistics.column(kind)
                    key = _joined(component, where, suffix)
                    columns[key], units[key] = (
                        column,
                        "" if kind == "INTEGRAL" else units[component],
                    )
        return columns


def _joined(*words: str) -> str:
    return "_".join(filter(None, words))
