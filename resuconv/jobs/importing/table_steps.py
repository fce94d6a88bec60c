"""Which rows of a table make up each step."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import listing
from resuconv.field.clock import CLOCKS, holds_clock_times
from resuconv.field.columns import FREQUENCIES, TIMES, find_column
from resuconv.field.table import Table, table_name
from resuconv.jobs.importing.keys import NODES, Keys, coordinate_columns

_PARAMETERS = ("NOM_CAS", "NUME_MODE", "NUME_ORDRE")
_YEAR_2000 = 36_526
"""As a spreadsheet counts days."""


@dataclass(frozen=True)
class Times:
    """The instant or the frequency of each row."""

    values: Array
    unit: str = ""
    is_frequency: bool = False


def is_filled(table: Table, name: str) -> bool:
    """Whether any cell of a column holds something."""
    column = table[name]
    return bool((column == column if column.dtype.kind in "biufc" else column != "").any())


def time_column(table: Table, keys: Keys, free: Collection[str]) -> str | None:
    """The column that tells steps apart, among those that are `free` of values."""
    if keys.time is not None:
        return table.column_name(keys.time) if keys.time else None
    filled = [name for name in free if is_filled(table, name)]
    if name := find_column(filled, TIMES):
        return name
    # A lone T may as well be a temperature, which would differ from row to row.
    letter = find_column(free, "t")
    if letter and (letter[0] == "t" or table.units.get(letter) == "s"):
        return letter if len(np.unique(table[letter])) <= table.n_rows / 2 else None
    # A survey may note when each point was measured; only a log comes back to its points.
    stamped = [name for name in filled if holds_clock_times(table, name)]
    name = find_column(stamped, CLOCKS)
    return name if name and _repeats_places(table, keys) else None


def log_time_column(log: Table, keys: Keys, free: Collection[str]) -> str | None:
    """The same for a table whose every row is a step."""
    if keys.time is not None:
        return time_column(log, keys, free)
    stamped = [name for name in free if holds_clock_times(log, name)]
    name = find_column(free, f"{TIMES} t elapsed elapsedtime") or find_column(stamped, CLOCKS)
    name = name or next(iter(stamped), None)
    if name is None and log.n_rows > 1:
        raise InvalidError(
            f"{table_name(log)} has no column of times among {listing(free) or 'its probes'}; "
            "name it with --time-column"
        )
    return name


def _repeats_places(table: Table, keys: Keys) -> bool:
    node = keys.node or find_column(table, NODES) or ""
    names = [*coordinate_columns(table, keys).values()] or [node]
    columns = [np.unique(table[name], return_inverse=True)[1] for name in names if name]
    return bool(columns) and np.unique(columns, axis=1).shape[1] < table.n_rows


def times_in(table: Table, name: str, keys: Keys) -> Times:
    """The values of a time column. Clock times count from the first, with their date if any."""
    if not holds_clock_times(table, name):
        values, unit = table.numbers(name), table.units.get(name, "")
        is_frequency = bool(find_column([name], FREQUENCIES))
        is_day = (values > _YEAR_2000) & (values < _YEAR_2000 + 18_000)
        if (
            not (unit or is_frequency or name == "INST")
            and is_day.all()
            and 0 < np.ptp(values) < 100
        ):
            warn(
                f"{table_name(table)}: column {name} may hold a spreadsheet's dates, which count "
                "days; if so, format it as dates, or give --time-unit d:s and --time-offset"
            )
        return Times(values, unit, is_frequency)
    date = find_column(table, "date jour day")
    has_date = re.search(r"\d[-/. ]\w+\.?[-/. ]\d", table[name][0])
    columns = [date, name] if date and not has_date and holds_clock_times(table, date) else [name]
    return Times(keys.clock.seconds(table, columns), "s")


def steps_of(
    table: Table, rows: Array, times: Times | None
) -> list[tuple[Array, float | None, dict[str, Any]]]:
    """The rows, the time and the parameters of each step, in the table's sequence."""
    columns = {"": times.values} if times else {}
    if not times and (rank := find_column(table, "timestep")):
        warn(f"{table_name(table)} has no time column, so its column {rank} stands in")
        columns[""] = table.numbers(rank)
    for name in _PARAMETERS:
        if name in table and is_filled(table, name):
            columns[name] = table.text(name) if name == "NOM_CAS" else table.numbers(name)
    codes = np.zeros(len(rows), np.int64)
    for column in columns.values():
        distinct, code = np.unique(column[rows], return_inverse=True)
        codes = codes * len(distinct) + code
    order = np.argsort(codes, kind="stable")
    groups = np.split(rows[order], np.flatnonzero(np.diff(codes[order])) + 1)
    steps = []
    for own in sorted(groups, key=lambda each: each[0]):
        values = {name: column[own[:1]].tolist()[0] for name, column in columns.items()}
        steps.append((own, values.pop("", None), values))
    return steps
