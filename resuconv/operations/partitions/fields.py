"""One lazy field from the fields of the parts."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing
from resuconv.field.field import Field
from resuconv.field.support import Part, Support
from resuconv.mesh.merging import end_to_end, leaders
from resuconv.operations.partitions.meshes import JoinedRanks

# Relative to a component's largest value. Ranks add up in different sequences.
_ROUNDING = 1e-12
_KEPT = "no joint says who owns them, so the lowest rank's are kept"


@dataclass(frozen=True, eq=False)
class _Route:
    """Rows of one array of a rank's field, and their rows in an array of the joined field."""

    source: int
    target: int
    rows: Array
    places: Array


@dataclass(frozen=True, eq=False)
class _JoinPlan:
    support: Support
    taken: dict[int, list[_Route]]
    compared: dict[int, list[_Route]]
    """The other copies of entities whose owner is unknown. They should equal those taken."""
    where: dict[int, str]


class FieldJoiner:
    """Joins fields on one mesh. The steps of a field share their supports, hence one plan."""

    def __init__(self, merged: JoinedRanks) -> None:
        self._merged = merged
        self._plans: dict[Hashable, _JoinPlan] = {}

    def join(self, fields: Mapping[int, Field], title: str) -> Field:
        """`fields` holds the field of each part that has it."""
        where = {part: self._merged.pieces[part].where for part in fields}
        if len({field.location for field in fields.values()}) > 1:
            each = {field.location: where[part] for part, field in fields.items()}
            places = " and ".join(f"{location} values in {file}" for location, file in each.items())
            raise ReadError(f"{title} has {places}; give the files of one run")
        components, units = _header(fields, where, title)
        dtype = np.result_type(*{field.dtype for field in fields.values()})
        if any(len(field.components) < len(components) for field in fields.values()):
            dtype = np.result_type(dtype, 0.0)
        key = tuple((part, field.support) for part, field in fields.items())
        if key not in self._plans:
            self._plans[key] = self._plan(dict(key), where, title)
        plan = self._plans[key]
        return Field.lazy(
            plan.support,
            partial(_load, plan, dict(fields), components, dtype, title),
            components,
            dtype,
            units=units,
            suspect=next((field.suspect for field in fields.values() if field.suspect), ""),
        )

    def _plan(self, supports: dict[int, Support], where: dict[int, str], title: str) -> _JoinPlan:
        joined: list[Part] = []
        taken: dict[int, list[_Route]] = {rank: [] for rank in supports}
        compared: dict[int, list[_Route]] = {rank: [] for rank in supports}
        every = [(r, i, part) for r, s in supports.items() for i, part in enumerate(s.parts)]
        for block, copies in self._merged.copies.items():
            given = [each for each in every if each[2].block == block and each[2].size]
            if not given:
                continue
            held, starts = end_to_end([copies.starts[r] + part.indices for r, _, part in given])
            whole, owned = copies.whole[held], copies.owned[held]
            leader = leaders(whole, owned, copies.count)[whole]
            leads, unowned = leader == np.arange(len(held)), ~owned[leader]
            layouts = {part.layout: part for _, _, part in given}
            kinds = np.repeat([list(layouts).index(p.layout) for *_, p in given], np.diff(starts))
            if (unowned & (kinds != kinds[leader])).any():
                warn(f"{title}: ranks give some shared {block} cells different points; {_KEPT}")
            for kind, model in enumerate(layouts.values()):
                ids = np.sort(whole[leads & (kinds == kind)])
                if not len(ids):
                    continue
                wanted = (kinds == kind) & (kinds[leader] == kind)
                new = partial(_routes, given, starts, whole, ids, copies.count, len(joined))
                for rank, route in new(wanted & leads):
                    taken[rank].append(route)
                for rank, route in new(wanted & unowned & ~leads):
                    compared[rank].append(route)
                joined.append(model.on(ids, copies.count))
        location = next(iter(supports.values())).location
        return _JoinPlan(Support(self._merged.mesh, location, joined), taken, compared, where)


def _routes(
    given: list[tuple[int, int, Part]],
    starts: Array,
    whole: Array,
    ids: Array,
    total: int,
    target: int,
    chosen: Array,
) -> Iterator[tuple[int, _Route]]:
    """For each rank's array, the route of its `chosen` rows to the entities `ids` of `total`."""
    for (rank, source, _), start, stop in zip(given, starts, starts[1:], strict=False):
        if len(rows := np.flatnonzero(chosen[start:stop])):
            entities = whole[start + rows]
            places = entities if len(ids) == total else np.searchsorted(ids, entities)
            yield rank, _Route(source, target, rows, places)


def _header(
    fields: Mapping[int, Field], where: Mapping[int, str], title: str
) -> tuple[tuple[str, ...], Sequence[str]]:
    """The components that any rank has, and their units."""
    model = max(fields.values(), key=lambda field: len(field.components))
    if all((f.components, f.units) == (model.components, model.units) for f in fields.values()):
        return model.components, model.units
    units: dict[str, str] = dict.fromkeys(model.components, "")
    for part, field in fields.items():
        if len(set(field.components)) < len(field.components):
            raise ReadError(
                f"{title} has other components in {where[part]} than elsewhere, and their names "
                "do not tell them apart; give the files of one run"
            )
        for name, unit in zip_longest(field.components, field.units, fillvalue=""):
            if unit and units.get(name) not in (None, "", unit):
                raise ReadError(
                    f"component {name} of {title} is in {unit} in {where[part]}, and in "
                    f"{units[name]} elsewhere; give the files of one run"
                )
            units[name] = units.get(name) or unit
    for part, field in fields.items():
        if lacking := [name for name in units if name not in field.components]:
            warn(f"{title} has no {listing(lacking)} in {where[part]}; there it is NaN")
    return tuple(units), list(units.values())


def _load(
    plan: _JoinPlan,
    fields: dict[int, Field],
    components: tuple[str, ...],
    dtype: np.dtype,
    title: str,
) -> list[Array]:
    """One rank's values are in memory at a time."""
    joined = [np.empty((p.size, p.width, len(components)), dtype) for p in plan.support.parts]
    copies = []
    for rank, field in fields.items():
        arrays = [_in_columns(a, field.components, components, dtype) for a in field.arrays()]
        for route in plan.taken[rank]:
            joined[route.target][route.places] = arrays[route.source].take(route.rows, axis=0)
        copies += [(rank, route, arrays[route.source][route.rows]) for route in plan.compared[rank]]
    _report_disagreement(plan, fields, components, joined, copies, title)
    return joined


def _report_disagreement(
    plan: _JoinPlan,
    fields: dict[int, Field],
    components: tuple[str, ...],
    joined: list[Array],
    copies: list[tuple[int, _Route, Array]],
    title: str,
) -> None:
    gaps: dict[int, float] = {}
    scales: dict[int, Array] = {}
    for rank, route, values in copies:
        kept = joined[route.target][route.places]
        differ = (kept != values) & ((kept == kept) | (values == values))
        # A component that a rank lacks has been reported as such.
        differ &= np.isin(components, fields[rank].components)
        if differ.any():
            if route.target not in scales:
                scales[route.target] = np.fmax.reduce(abs(joined[route.target]), axis=(0, 1))
            gaps[rank] = max(gaps.get(rank, 0), _gap(kept, values, differ, scales[route.target]))
    if gaps := {rank: gap for rank, gap in gaps.items() if gap > _ROUNDING}:
        # A power of ten, so that a long transient does not give a warning for each step.
        size = 10.0 ** math.ceil(math.log10(max(gaps.values())))
        extent = "of the size of the values" if size >= 1 else f"up to {size:g} of the largest"
        warn(
            f"{title}: {listing(plan.where[rank] for rank in gaps)} and a lower rank disagree on "
            f"shared values, by amounts {extent}; {_KEPT}"
        )


def _gap(kept: Array, values: Array, differ: Array, scale: Array) -> float:
    """The largest relative difference; 1 for any between integers, or with NaN."""
    if kept.dtype.kind in "iu":
        return 1.0
    with np.errstate(all="ignore"):
        return float(np.fmin((abs(kept - values) / scale)[differ], 1.0).max())


def _in_columns(
    array: Array, own: tuple[str, ...], components: tuple[str, ...], dtype: np.dtype
) -> Array:
    if own == components:
        return array
    spread = np.empty((*array.shape[:2], len(components)), dtype)
    if len(own) < len(components):
        spread.fill(complex(np.nan, np.nan) if dtype.kind == "c" else np.nan)
    spread[:, :, [components.index(name) for name in own]] = array
    return spread
