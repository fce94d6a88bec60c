"""A field's values from step to step, as a table."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import as_names, keyword, listing, pick_name
from resuconv.field.field import Field
from resuconv.field.support import Support
from resuconv.field.table import Table
from resuconv.mesh.mesh import Mesh
from resuconv.operations.postprocess import probes
from resuconv.operations.postprocess.absent import without_absent
from resuconv.operations.postprocess.measures import Measure, component_labels, measure
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import fields_of, held_field_name, title_of
from resuconv.result.result import Result
from resuconv.result.schema import ORDER

Entities = int | str | Iterable[int | str] | None
_STATISTICS: dict[str, Any] = {"MIN": np.min, "MAX": np.max, "MEAN": np.mean, "SUM": np.sum}
_USUAL = ("MIN", "MAX", "MEAN")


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
        statistics: Among "min", "max", "mean" and "sum", for a place that has several values.

    >>> from resuconv import EvolTher
    >>> heat = EvolTher(Mesh([0.0, 1.0], {"SEG2": [[0, 1]]}))
    >>> _ = heat.add("TEMP", [20, 20], inst=0.0), heat.add("TEMP", [20, 120], inst=5.0)
    >>> history(heat, "TEMP", point=[0.25, 0, 0])["TEMP"].tolist()
    [20.0, 45.0]
    """
    if not isinstance(result, Result):
        raise InvalidError(f"a history is taken from a result, not {type(result).__name__}")
    if not len(result):
        raise NotFoundError(f"{title_of(result)} has no step: it is a mesh alone")
    placed = any(each is not None for each in (node, cell, point, group))
    if field is None:
        if not placed and statistics is None:
            return _parameters(result, components)
        if len(result.fields) != 1:
            raise InvalidError(f"name the field to extract (--field): {listing(result.fields)}")
        (field,) = result.fields
    if isinstance(result, Generalized):
        if not placed and components is None and statistics is None:
            return _coordinates(result, field)
        from resuconv.operations.dynamics.restore import restore

        result = restore(result, fields=field)
    name = held_field_name(result, field)
    result = result.select(fields=name)
    fields = [fields_of(step)[name] for step in result]
    places = _places(result.mesh, node, cell, point, group)
    words = None if statistics is None else as_names(statistics)
    kinds = words and [keyword(word, _STATISTICS, "a statistic") for word in words]
    columns, units = _columns(name, fields, components, places, kinds)
    if reason := next((each.suspect for each in fields if each.suspect), ""):
        warn(f"the history of {name} is suspect: {reason}")
        columns = {f"{key}_SUSPECT": column for key, column in columns.items()}
        units = {f"{key}_SUSPECT": unit for key, unit in units.items()}
    keys = _keys(result)
    # A component may be named like a parameter.
    renamed = {key: f"{name}_{key}" if key in keys else key for key in columns}
    return Table(
        keys | {renamed[key]: column for key, column in columns.items()},
        title=f"{name} of {result.name}: {listing(place.description for place in places)}",
        units={renamed[key]: unit for key, unit in units.items()},
    )


def _keys(result: Result) -> dict[str, Any]:
    """The columns that say which step a row is."""
    wanted = (ORDER, *result.access, result.time_parameter)
    return {name: column for name, column in result.parameters.items() if name in wanted}


def _parameters(result: Result, names: str | Iterable[str] | None) -> Table:
    columns = result.parameters
    if names is not None:
        names = [pick_name(n, columns, "parameter", title_of(result)) for n in as_names(names)]
        columns = _keys(result) | {name: columns[name] for name in names}
    return Table(columns, title=f"Parameters of {result.name}")


def _coordinates(result: Generalized, field: str) -> Table:
    rows = result.array(field)
    modes = result.modes or range(1, rows.shape[1] + 1)
    name = held_field_name(result, field)
    columns = {f"{name}_{mode}": column for mode, column in zip(modes, rows.T, strict=True)}
    return Table(_keys(result) | columns, title=f"{name} of {result.name}: modal coordinates")


def _places(
    mesh: Mesh, node: Entities, cell: Entities, point: Any, group: Any
) -> list[probes.Probe]:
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
        probes.everywhere()
    ]


def _columns(
    name: str,
    fields: Sequence[Field],
    components: str | Iterable[str] | None,
    places: list[probes.Probe],
    statistics: list[str] | None,
) -> tuple[dict[str, Array], dict[str, str]]:
    words = None if components is None else as_names(components)
    picks: dict[Support, list[probes.PickedRows]] = {}
    misses: dict[probes.Probe, InvalidError] = {}
    found: dict[tuple[int, str], _Summary] = {}
    for rank, field in enumerate(fields):
        measures = [_measure(field, name, word) for word in words or component_labels(field)]
        if field.support not in picks:
            picks[field.support] = [_pick(place, field.support, misses) for place in places]
        stored = without_absent(field).stored
        for number, pick in enumerate(picks[field.support]):
            rows = pick(stored)
            for each in measures:
                if (number, each.name) not in found:
                    found[number, each.name] = _Summary(len(fields), each.unit)
                found[number, each.name].add(rank, each.of(rows))
    columns, units = {}, {}
    for number, place in enumerate(places):
        summaries = {key[1]: summary for key, summary in found.items() if key[0] == number}
        most = max(summary.most for summary in summaries.values())
        if not most:
            raise misses.get(place) or NotFoundError(f"{name} has no value at {place.description}")
        if place in misses:
            warn(f"at some steps {name} has no value: {misses[place]}")
        kinds = statistics or (_USUAL if place.is_region or most > 1 else ("",))
        for component, summary in summaries.items():
            for kind in kinds:
                suffix, column = summary.column(kind)
                where = place.name if len(places) > 1 else ""
                key = "_".join(filter(None, (component, where, suffix)))
                columns[key], units[key] = column, summary.unit
    return columns, units


def _pick(
    place: probes.Probe, support: Support, misses: dict[probes.Probe, InvalidError]
) -> probes.PickedRows:
    """A field may reach the place at other steps, so a miss is only noted."""
    try:
        return place.pick(support)
    except InvalidError as error:
        misses.setdefault(place, error)
        return probes.PickedRows(np.empty(0, int))


def _measure(field: Field, name: str, word: str) -> Measure:
    found = measure(field, name, word)
    if found.needs_real and field.dtype.kind == "c":
        raise InvalidError(f"{name} is complex, so its {word} changes with the phase")
    return found


class _Summary:
    """The statistics of one measure at one place. Missing values count for nothing."""

    def __init__(self, steps: int, unit: str) -> None:
        self.unit, self.most, self._complex = unit, 0, False
        self._columns = {kind: np.full(steps, complex(np.nan, np.nan)) for kind in _STATISTICS}

    def add(self, rank: int, values: Array) -> None:
        values = values[~np.isnan(values)].astype(np.result_type(values, float))
        self.most = max(self.most, len(values))
        self._complex |= values.dtype.kind == "c"
        ordered = abs(values) if self._complex else values
        for kind, reduce in _STATISTICS.items() if len(values) else ():
            self._columns[kind][rank] = reduce(ordered if kind in ("MIN", "MAX") else values)

    def column(self, kind: str) -> tuple[str, Array]:
        """The column's suffix and values. Complex numbers are ordered by their modulus."""
        values = self._columns[kind or "SUM"]
        if self._complex and kind in ("MIN", "MAX"):
            return f"MODULUS_{kind}", values.real
        return kind, values if self._complex else values.real
