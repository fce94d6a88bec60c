"""Probe logs: a column for each probe, positions in another table, and probes that fail."""

from __future__ import annotations

import re
import string
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.matching import positions_of
from resuconv.base.names import counted, listing
from resuconv.field.columns import find_column, plain_name
from resuconv.field.table import Table, cell_error, rows_of, table_name, with_columns
from resuconv.jobs.importing.components import family
from resuconv.jobs.importing.keys import NODES, Keys, coordinate_columns, has_coordinates
from resuconv.jobs.importing.table_columns import columns_named

PROBE = "PROBE"
"""The column that names the probe of each row, once a log has a row for each reading."""

_NAMES = "probe sensor capteur sonde thermocouple tc gauge jauge name nom label tag channel voie"
_NODE_ANGLES = {"THXY", "THYZ", "THZX"}
_FAULT = re.compile(
    r"(?i)[-+<>]? ?(open( ?t/?c)?|over(load|range|flow)?|under(range)?|ovld|ol|burn ?out"
    r"|err(or|eur)?|fault|fail(ed)?|bad|invalid|hs|dead|inf)|[-+*#?]{2,}|#[A-Z/0]+[!?]?"
)
_SENTINELS = (999.9, 999.99, 999, 9999, 9999.9, 9999.99, 99999, 32767, 32768)
_OVERFLOW = 1e30


class Positions:
    """A table that says where named probes, or numbered nodes, lie."""

    def __init__(self, table: Table, keys: Keys) -> None:
        self.table = table
        self.axes = [table.column_name(name) for name in coordinate_columns(table, keys).values()]
        others = [name for name in table if name not in self.axes]
        worded = [name for name in others if table[name].dtype.kind in "UO"]
        self.key = find_column(others, f"{_NAMES} {NODES}") or next(iter(worded), None)
        self.is_bare = all(n == self.key or n in worded or n in _NODE_ANGLES for n in others)
        """Whether it holds no values of its own."""
        # Without names, probes are numbered from 1, as Code_Saturne does.
        ranks = np.arange(1, table.n_rows + 1).astype(str)
        self.names: Array = table.text(self.key).astype(str) if self.key else ranks

    def probes_in(self, log: Table) -> dict[str, list[str]]:
        """The column or columns of each probe that a log has."""
        if self.table.n_rows > 10 * len(log) + 1000:
            return {}
        each = {name: columns_named(log, name) for name in self.names.tolist() if name}
        return {name: columns for name, columns in each.items() if columns}

    def chosen(self, log: Table, terms: Sequence[str]) -> dict[str, list[str]]:
        """The probes that the terms name: one by one, as TC*, or all under a field's name."""
        known = self.probes_in(log)
        named = {
            term: [name for name in known if fnmatchcase(name.upper(), term.upper())]
            or [name for name in known if term.upper() == name.upper()]
            or (list(known) if family(term) and term not in log else [])
            for term in terms
        }
        unplaced = [term for term, names in named.items() if not names]
        if unplaced and len(unplaced) < len(named):
            raise InvalidError(f"{table_name(self.table)} has no position for {listing(unplaced)}")
        return {name: known[name] for names in named.values() for name in names}

    def report_unplaced(self, probes: Iterable[str], others: Iterable[str]) -> None:
        """Warn of other columns that are named like the probes, and have no position."""
        stems = {name.rstrip(string.digits) for name in probes}
        if lost := [name for name in others if name.rstrip(string.digits) in stems]:
            warn(f"{table_name(self.table)} has no position for {listing(lost)}, which is left out")

    def key_in(self, table: Table) -> str | None:
        """The column of a table that names these probes or nodes."""
        if not self.key or not table.n_rows:
            return None
        if PROBE in table:
            return table.column_name(PROBE)
        if find_column([self.key], NODES) and (node := find_column(table, NODES)):
            return node if self.is_bare else None
        named = find_column(table, f"{plain_name(self.key)} {_NAMES}")
        return named if named and (self._rows(table, named) >= 0).any() else None

    def _rows(self, table: Table, column: str) -> Array:
        wanted = np.char.upper(table.text(column).astype(str))
        return positions_of(wanted, np.char.upper(self.names))

    def added_to(self, table: Table, column: str) -> Table:
        """The table with the coordinates of what its `column` names."""
        rows = self._rows(table, column)
        if (rows < 0).any():
            row = int((rows < 0).argmax())
            cause = f"{table_name(self.table)} has no position for {str(table.text(column)[row])!r}"
            raise cell_error(table, column, row, cause)
        points = np.column_stack([self.table.numbers(axis) for axis in self.axes])
        firsts = positions_of(np.char.upper(self.names), np.char.upper(self.names))
        if len(moved := np.flatnonzero((points != points[firsts]).any(axis=1))):
            name = str(self.names[moved[0]])
            raise InvalidError(f"{self.table.place(moved[0])}: {name} has a second position")
        located = with_columns(table, dict(zip(self.axes, points[rows].T, strict=True)))
        located.units |= {n: unit for n, unit in self.table.units.items() if n in self.axes}
        return located


def positions_among(tables: Sequence[Table], log: Table, keys: Keys) -> Positions | None:
    """The table that gives the positions that `log` lacks."""
    if has_coordinates(log, keys) or (keys.node and not keys.coordinates):
        return None
    each = (Positions(table, keys) for table in tables if has_coordinates(table, keys))
    return next((p for p in each if p.key_in(log) or p.probes_in(log)), None)


def by_reading(
    log: Table, probes: dict[str, list[str]], others: list[str]
) -> tuple[Table, list[str]]:
    """A row for each instant and probe, and the names of its columns of values."""
    first = next(iter(probes))
    shapes = {
        name: [
            (column[len(name) :].upper() if len(columns) > 1 else "", log.units.get(column, ""))
            for column in columns
        ]
        for name, columns in probes.items()
    }
    for name, shape in shapes.items():
        if shape != shapes[first]:
            both = (
                listing(f"{column} ({log.units.get(column, 'no unit')})" for column in probes[each])
                for each in (first, name)
            )
            raise InvalidError(
                f"{table_name(log)}: {' and '.join(both)} do not measure the same thing; name the "
                "probes of this field, as in TEMP=TC1,TC2 or 'TEMP=TC*'"
            )
    columns = {PROBE: np.tile(list(probes), log.n_rows)}
    units = {}
    for rank, (suffix, unit) in enumerate(shapes[first]):
        name = f"probes{suffix}"
        values = np.column_stack([readings(log, each[rank]) for each in probes.values()])
        columns[name], units[name] = _without_sentinels(values).ravel(), unit
    repeated = rows_of(log, np.arange(log.n_rows).repeat(len(probes)), {n: n for n in others})
    table = with_columns(repeated, columns)
    table.units |= {name: unit for name, unit in units.items() if unit}
    return table, list(units)


def readings(table: Table, column: str) -> Array:
    """A column's numbers, with NaN where a logger reports a fault, as OPEN or 9.9E+37."""
    cells = table[column]
    if cells.dtype.kind in "UO":
        faults = [cell for cell in set(cells.tolist()) if _FAULT.fullmatch(cell)]
        table = with_columns(table, {column: np.where(np.isin(cells, faults), "", cells)})
        cells = table.numbers(column, allow_empty=True)
    return np.where(abs(cells) < _OVERFLOW, cells, np.nan)


def _without_sentinels(values: Array) -> Array:
    """A code such as -9999 stands for a fault where it lies far beyond every true reading."""
    coded = np.isin(abs(values), _SENTINELS)
    others = abs(values[~coded & ~np.isnan(values)])
    if not len(others):
        return values
    return np.where(coded & (abs(values) > 3 * others.max()), np.nan, values)


def without_dead(table: Table, values: Array, rows: Array, names: list[str], keys: Keys) -> Array:
    """The rows that have all their values. The others are reported."""
    blank = np.isnan(values[rows]).any(axis=1)
    if blank.all() or not blank.any():
        return rows
    dead = rows[blank]
    if PROBE in table:
        probes, counts = np.unique(table.text(PROBE)[dead], return_counts=True)
        who = listing(
            f"probe {p} ({counted(n, 'row')})" for p, n in zip(probes, counts, strict=True)
        )
    else:
        axes = list(coordinate_columns(table, keys).values())
        place = ", ".join(f"{axis} = {table.text(axis)[dead[0]]}" for axis in axes)
        who = f"{listing(names)} at {place} ({counted(len(dead), 'such row')} in all)"
    warn(
        f"{table.place(int(dead[0]))}: there is no value for {who}. Such a point is left out at "
        "that step, and its neighbours stand in for it"
    )
    return rows[~blank]
