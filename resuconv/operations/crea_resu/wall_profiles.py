"""A transient through a wall, from a table or a 1D result, as one profile for each instant."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from resuconv.base.arrays import Array, in_3d, offsets_of
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.interpolation import bracket
from resuconv.base.names import keyword, pick_name
from resuconv.field.support import Location
from resuconv.field.table import Table, table_name
from resuconv.result.internal import parameter_values, title_of
from resuconv.result.lookup import PRECISION, is_close
from resuconv.result.result import Result

_COORDINATES = ("COOR_X", "COOR_Y", "COOR_Z")
_SAME_PLACE = 1e-12
"""Of a profile's length: closer abscissas differ by rounding alone."""


@dataclass(frozen=True, eq=False)
class Profile:
    """Values through the wall at one instant: `x` rises, and `values` has a row for each field."""

    inst: float
    x: Array
    values: Array

    def at(self, x: Array, field: int, left: str, right: str) -> Array:
        """One field at `x`. Beyond an end whose rule is not LINEAIRE, it keeps the end's value."""
        return bracket(self.x, x, left, right).of(self.values[field])


@dataclass(frozen=True, eq=False)
class WallRows:
    """Values at instants and abscissas, in any sequence. `values` has a row for each field."""

    inst: Array
    x: Array
    values: Array
    source: str
    place: Callable[[int], str]
    """Where an entry stands in the source, for messages."""

    def take(self, entries: Array) -> WallRows:
        """Some of the entries."""
        return WallRows(
            self.inst[entries],
            self.x[entries],
            self.values[:, entries],
            self.source,
            lambda entry: self.place(int(entries[entry])),
        )


def table_profiles(
    table: Table, columns: Mapping[str, str], abscissa: str, time: str
) -> list[Profile]:
    """The profiles of a table whose rows come in any sequence, by rising instant."""
    return profiles_of(table_rows(table, columns, abscissa, time))


def table_rows(table: Table, columns: Mapping[str, str], abscissa: str, time: str) -> WallRows:
    """The entries of a table that has a row for each instant and abscissa."""
    inst = column_of(table, time, "--inst-column COLUMN")
    x = column_of(table, abscissa, "--x-column COLUMN")
    values = [
        column_of(table, column, f"--field {name}=COLUMN") for name, column in columns.items()
    ]
    if not table.n_rows:
        raise InvalidError(f"{table_name(table)} has no row")
    inst = _with_near_instants_merged(inst, x)
    return WallRows(inst, x, np.array(values), table_name(table), table.place)


def column_of(table: Table, name: str, way: str) -> Array:
    """A column's numbers. `way` is the option that names another column."""
    try:
        return table.numbers(name)
    except NotFoundError as error:
        raise NotFoundError(f"{error}. If the column has another name, say {way}") from None


def _finite(numbers: Array, name: str, place: Callable[[int], str]) -> Array:
    if not np.isfinite(numbers).all():
        row = int(np.isfinite(numbers).argmin())
        raise InvalidError(f"{place(row)}: {name} is {numbers[row]}; give a finite number")
    return numbers


def _with_near_instants_merged(inst: Array, x: Array) -> Array:
    """`inst` with near instants made equal, unless each has a profile of its own."""
    distinct, which = np.unique(inst, return_inverse=True)
    near = np.flatnonzero(is_close(distinct[:-1], distinct[1:]))
    if len(near):
        grids = np.split(x[np.argsort(which)], np.cumsum(np.bincount(which))[:-1])
        for i in near:
            if is_close(distinct[i + 1], distinct[i]) and not np.isin(grids[i + 1], grids[i]).any():
                distinct[i + 1], grids[i + 1] = distinct[i], np.append(grids[i], grids[i + 1])
    return distinct[which]


def result_rows(result: Result, columns: Mapping[str, str], abscissa: str) -> WallRows:
    """The values of nodal fields along one coordinate of a result's mesh."""
    along = _COORDINATES.index(keyword(abscissa, _COORDINATES, "the abscissa of a result"))
    names = [pick_name(name, result.fields, "field", title_of(result)) for name in columns.values()]
    steps = [step for step in result if all(name in step for name in names)]
    if not steps or any("INST" not in parameter_values(step) for step in steps):
        raise InvalidError(
            f"{title_of(result)} needs {', '.join(names)} at steps that have an INST"
        )
    if len(steps) < len(result):
        warn(f"{title_of(result)}: the steps that lack {', '.join(names)} are left out")
    if result.mesh.dimension > 1:
        warn(
            f"{title_of(result)} is not on a 1D mesh; it is read as a function of {abscissa} alone"
        )
    nodes, values = [], []
    for step in steps:
        for name in names:
            field = step[name]
            scalar = len(field.components) == 1 and field.dtype.kind != "c"
            if field.location != Location.NODE or not scalar:
                raise InvalidError(
                    f"{name} of {title_of(result)} must be nodal and have one real component, "
                    f"but is {field!r}"
                )
        nodes.append(step[names[0]].support.entities)
        values.append([step[name].values[nodes[-1], 0] for name in names])
    counts, every = [len(each) for each in nodes], np.concatenate(nodes)
    orders = np.repeat([step.order for step in steps], counts)

    def place(row: int) -> str:
        return f"{title_of(result)}, order {orders[row]}, node {every[row]} (from 0)"

    rows = zip(np.concatenate(values, axis=1).astype(float), names, strict=True)
    return WallRows(
        np.repeat([parameter_values(step)["INST"] for step in steps], counts),
        in_3d(result.mesh.points)[every, along],
        np.array([_finite(row, name, place) for row, name in rows]),
        title_of(result),
        place,
    )


def profiles_of(entries: WallRows) -> list[Profile]:
    """One profile for each instant, by rising instant."""
    rows, place = np.lexsort((entries.x, entries.inst)), entries.place
    inst, x, values = entries.inst[rows], entries.x[rows], entries.values[:, rows]
    repeated = (np.diff(inst) == 0) & (np.diff(x) <= _SAME_PLACE * np.ptp(x))
    slack = PRECISION * abs(values).max(axis=1, keepdims=True)
    clashes = np.flatnonzero(repeated & (abs(np.diff(values)) > slack).any(axis=0))
    if len(clashes):
        i = clashes[0]
        raise InvalidError(
            f"two different values are given at INST {inst[i]} and abscissa {x[i]}: "
            f"{place(int(rows[i]))} and {place(int(rows[i + 1]))}. Keep one line through the "
            "wall (for several, prol-rtz has --height-column and --angle-column), and for a jump, "
            "set its two abscissas slightly apart"
        )
    kept = np.append(True, ~repeated)
    x, values = x[kept], values[:, kept]
    instants, counts = np.unique(inst[kept], return_counts=True)
    return [
        Profile(float(instant), x[start:stop], values[:, start:stop])
        for instant, (start, stop) in zip(instants, pairwise(offsets_of(counts)), strict=True)
    ]
