"""Wall transients as engineers keep them: a row for each value, or a column for each depth or
instant; in English or in French; in any units."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing
from resuconv.base.numbers import parse_real
from resuconv.field.clock import CLOCKS, Clock, holds_clock_times
from resuconv.field.columns import INSTANTS, find_column, plain_name
from resuconv.field.header_units import (
    check_stated_unit,
    check_time_unit,
    check_value_unit,
    known_unit,
)
from resuconv.field.table import Table, table_name
from resuconv.field.units import Conversion, conversion
from resuconv.operations.crea_resu.prol_rtz.transient import WallState, states_of
from resuconv.operations.crea_resu.wall_profiles import WallRows, column_of, result_rows, table_rows
from resuconv.result.result import Result

_DEPTHS = "coorx depth profondeur abscissa abscisse absccurv x distance position epaisseur epais"
_TEMPERATURES = "temp temperature temperatures"
# "0.003", "x=3", "T @ 10 s" and "T_3mm" give a value; "TC3" only counts thermocouples.
_HEADING = re.compile(
    r"(?P<before>\D*?)(?P<number>[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?)"
    r"[\s_]*[(\[]?(?P<unit>[^\W\d_]*)[)\]]?"
)


@dataclass(frozen=True)
class WallColumns:
    """The columns that the user has named."""

    fields: Mapping[str, str]
    x: str
    inst: str
    height: str | None
    angle: str | None


@dataclass(frozen=True)
class WallUnits:
    """The conversions that the user has asked for. The first three are for each field."""

    unit: Mapping[str, str | None]
    scale: Mapping[str, float | None]
    offset: Mapping[str, float | None]
    length: str | float | None
    time: str | float | None
    time_offset: float

    def of_field(self, name: str) -> Conversion:
        """From the table's values to the field's."""
        change = conversion(self.unit.get(name), f"the unit of {name}")
        change = change.then(conversion(self.scale.get(name), f"the scale of {name}"))
        return change.then(Conversion(1.0, float(self.offset.get(name) or 0)))


@dataclass(frozen=True, eq=False)
class _Entries:
    """The values, the table's row of each, and the units that the headers state."""

    rows: WallRows
    table_rows: Array | slice
    time_unit: str = ""
    depth_unit: str = ""
    value_units: tuple[str, ...] = ()


def wall_states(source: Any, columns: WallColumns, units: WallUnits) -> list[WallState]:
    """The transient in the mesh's units, from a table, a dict of columns or a result."""
    if isinstance(source, Result):
        if columns.height or columns.angle:
            raise InvalidError("heights and angles are columns of a table; a result has none")
        rows = result_rows(source, columns.fields, columns.x)
        return states_of(_converted(_Entries(rows, slice(None)), columns, units), None, None)
    if not hasattr(source, "keys"):
        raise InvalidError(
            f"give a table (see read_table), a dict of columns or a result, not {source!r:.60}"
        )
    table = source if isinstance(source, Table) else Table(source)
    entries = _entries(table, columns)
    heights = angles = None
    if columns.height:
        heights = _heights(table, columns.height, entries.depth_unit, units)[entries.table_rows]
    if columns.angle:
        angles = _angles(table, columns.angle)[entries.table_rows]
    return states_of(_converted(entries, columns, units), heights, angles)


def _entries(table: Table, columns: WallColumns) -> _Entries:
    taken = {table.find_column(name) for name in (columns.height, columns.angle) if name}
    free = [name for name in table if name not in taken]
    # A lone t is the time, and a lone T the temperature.
    inst = _named(table, free, columns.inst, "INST", f"{INSTANTS} {CLOCKS}", "t")
    if inst and holds_clock_times(table, inst):
        seconds = {**table, inst: Clock().seconds(table, [inst])}
        table = Table(seconds, source=table.source, units=table.units | {inst: "s"})
    x = _named(table, free, columns.x, "COOR_X", _DEPTHS, "x")
    fields = {
        field: _named(table, free, column, "TEMP", _TEMPERATURES, "T") or column
        for field, column in columns.fields.items()
    }
    if bool(inst) != bool(x):
        headings = {name: _heading(table, name) for name in free if name not in (inst, x)}
        if sum(map(bool, headings.values())) > 1 or (headings and all(headings.values())):
            return _wide_entries(table, headings, inst, x, list(fields))
    rows = table_rows(table, fields, x or columns.x, inst or columns.inst)
    stated = [table.units.get(table.column_name(str(n)), "") for n in (inst, x, *fields.values())]
    return _Entries(rows, slice(None), stated[0], stated[1], tuple(stated[2:]))


def _named(
    table: Table, free: list[str], given: str, default: str, spellings: str, letter: str
) -> str | None:
    """The column that the user names; for the default name, any of its usual spellings."""
    if given in table or given.upper() != default:
        return table.find_column(given)
    return find_column(free, spellings) or (letter if letter in free else None)


def _heading(table: Table, name: str) -> tuple[float, str, str] | None:
    """The depth or instant that heads a column, its unit, and the unit of the column's values."""
    stated = table.units.get(name, "")
    # In "T (3 mm)", what looks like the column's unit is its depth.
    for text, of_values in ((stated, ""), (name, stated)):
        match = _HEADING.fullmatch(text.strip())
        if match is None or (match["unit"] and not known_unit(match["unit"])):
            continue
        before, unit = match["before"].strip(), match["unit"]
        if unit or (text is name and (not before or before[-1] in "=@")):
            if not unit and known_unit(of_values) not in ("", "C", "K", "F"):
                unit, of_values = of_values, ""
            return float(parse_real(match["number"])), known_unit(unit), of_values
    return None


def _wide_entries(
    table: Table,
    headings: Mapping[str, tuple[float, str, str] | None],
    inst: str | None,
    x: str | None,
    fields: list[str],
) -> _Entries:
    """A table with a column for each depth, if it has one of instants; else for each instant."""
    source, what = table_name(table), "depth" if inst else "instant"
    if len(fields) > 1:
        raise InvalidError(f"{source} has a column for each {what}, so it holds only one field")
    used = {name: heading for name, heading in headings.items() if heading}
    if others := [name for name in headings if name not in used]:
        warn(f"{source}: the heading of {listing(others)} gives no {what}, so it is left out")
    across, own_units, value_units = zip(*used.values(), strict=True)
    for stated in (own_units, value_units):
        if len(set(stated) - {""}) > 1:
            raise InvalidError(
                f"{source} has headings in {listing(sorted(set(stated) - {''}))}; use one unit"
            )
    key = str(inst or x)
    values = np.column_stack([table.numbers(name, allow_empty=True) for name in used])
    row, column = np.nonzero(~np.isnan(values))
    if not len(row):
        raise InvalidError(f"{source} has no value")
    if len(row) < values.size:
        first, name = np.argwhere(np.isnan(values))[0]
        warn(
            f"{source} has {counted(values.size - len(row), 'empty cell')}, as at "
            f"{table.place(int(first))}, column {list(used)[name]}; each profile is made of the "
            "values that it has"
        )
    down = table.numbers(key)[row], table.units.get(key, "")
    along = np.array(across)[column], max(own_units)
    (times, time_unit), (depths, depth_unit) = (down, along) if inst else (along, down)
    rows = WallRows(times, depths, values[None, row, column], source, lambda i: table.place(row[i]))
    return _Entries(rows, row, time_unit, depth_unit, (max(value_units),))


def _converted(entries: _Entries, columns: WallColumns, units: WallUnits) -> WallRows:
    rows = entries.rows
    clock = conversion(units.time, "the time unit", "time")
    length = conversion(units.length, "the length unit", "length")
    if not np.isfinite(units.time_offset):
        raise InvalidError(f"the time offset must be finite, not {units.time_offset}")
    check_time_unit(entries.time_unit, units.time, rows.source)
    what = f"the depth in {rows.source}"
    check_stated_unit(entries.depth_unit, units.length, what, "--length-unit")
    for name, stated in zip(columns.fields, entries.value_units, strict=False):
        scaled = 1.0 if units.of_field(name) else None
        check_value_unit(name, stated, units.unit.get(name) or scaled, f"{name} in {rows.source}")
    values = [units.of_field(n).apply(v) for n, v in zip(columns.fields, rows.values, strict=True)]
    inst = clock.apply(rows.inst) + units.time_offset
    return replace(rows, inst=inst, x=length.apply(rows.x), values=np.array(values))


def _heights(table: Table, column: str, depth_unit: str, units: WallUnits) -> Array:
    """Depths are often in mm beside heights in m, so a height's own header counts."""
    heights = column_of(table, column, "--height-column COLUMN")
    length = conversion(units.length, "the length unit", "length")
    stated = known_unit(table.units.get(table.column_name(column), ""))
    # Without a conversion, the mesh is in the unit of the depths.
    wanted = length.unit if length else known_unit(depth_unit)
    if stated and wanted:
        return conversion(f"{stated}:{wanted}", f"column {column}", "length").apply(heights)
    if stated and known_unit(depth_unit) not in ("", stated):
        raise InvalidError(
            f"{table_name(table)} has depths in {depth_unit} and heights in {stated}, which one "
            "factor cannot both convert; give --length-unit as FROM:TO, such as mm:m"
        )
    return length.apply(heights)


def _angles(table: Table, column: str) -> Array:
    angles = column_of(table, column, "--angle-column COLUMN")
    stated = table.units.get(table.column_name(column), "")
    if plain_name(stated).startswith("rad"):
        return np.degrees(angles)
    if not stated and 0 < abs(angles).max() <= 6.3:
        warn(
            f"the angles of {table_name(table)} go no farther than {abs(angles).max():.4g}, and "
            f"are taken as degrees. For radians, head the column '{column} (rad)'"
        )
    return angles
