"""Dates and times of day in a table, as seconds from the first reading."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.field.columns import find_column, plain_name
from resuconv.field.table import Table, cell_error, table_name

CLOCKS = "timestamp datetime dateheure dateetheure dateandtime horodatage heure date"
"""The spellings of a column that holds clock times."""

_DURATIONS = "elapsed elapsedtime duration duree"
_DAY = 86_400
_STAMP = re.compile(
    r"(?i)(?:(?P<first>\d{1,4})(?P<mark>[-/. ])(?P<second>\d{1,2}|[^\W\d]{3,9}\.?)(?P=mark)"
    r"(?P<third>\d{1,4}))?(?:(?:^|[T_, ]+)(?P<hours>\d{1,4})[:h](?P<minutes>[0-5]\d)"
    r"(?::(?P<seconds>[0-6]\d))?(?:[.,:](?P<fraction>\d+))? ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?)?"
)
_MONTHS = "jan|feb fev|mar|apr avr|may mai|jun juin|jul juil|aug aou|sep|oct|nov|dec"
_ORDERS = ("day first", "month first")


def holds_clock_times(table: Table, column: str) -> bool:
    """Whether a column starts with a date or a time of day."""
    cells = table[column]
    first = str(cells[0]).strip() if len(cells) and cells.dtype.kind in "UO" else ""
    return bool(first and _STAMP.fullmatch(first))


@dataclass(eq=False)
class Clock:
    """Counts from the earliest reading of the first table that it sees.

    >>> log = Table({"Time": ["23:59:30", "00:00:15.5"]})
    >>> Clock().seconds(log, ["Time"]).tolist()
    [0.0, 45.5]
    """

    origins: dict[str, tuple[int, float]] = field(default_factory=dict)
    """The day and the time of day of that reading, for each way to read a date like 01/03/2024."""

    def seconds(self, table: Table, columns: Sequence[str]) -> Array:
        """The instant of each row. The date and the time may each have a column."""
        cells = table.text(columns[0]).astype(str)
        for column in columns[1:]:
            # A workbook gives a date as its midnight.
            cells = np.char.replace(cells, " 00:00:00", "")
            cells = np.char.add(np.char.add(cells, " "), table.text(column).astype(str))
        texts, rows, which = np.unique(cells, return_index=True, return_inverse=True)
        stamps = [_STAMP.fullmatch(text) if text else None for text in texts.tolist()]
        days = {order: [stamp and _day(stamp, order) for stamp in stamps] for order in _ORDERS}
        readable = {order: each for order, each in days.items() if None not in each}
        dated = np.array([bool(stamp and stamp["first"]) for stamp in stamps])
        if not readable or dated.any() != dated.all():
            faults = min(([day is None for day in each] for each in days.values()), key=sum)
            row = int(rows[np.array(faults) if any(faults) else ~dated].min())
            cause = (
                f"{str(cells[row])!r} is not a time like the others, such as 2024-03-01 10:00:00"
            )
            raise cell_error(table, columns[-1], row, cause)
        times = np.array([_time_of_day(stamp) for stamp in stamps if stamp])
        if all(stamp and _has_two_parts(stamp) for stamp in stamps):
            times /= _sixtieths(table, columns[0], times)
        if not dated.any():
            times += _DAY * _midnights(times, rows)
        readings = {}
        for order, each in readable.items():
            day = np.array(each)
            first = int((day * _DAY + times).argmin())
            origin = self.origins.setdefault(order, (day[first], times[first]))
            readings[order] = ((day - origin[0]) * _DAY + (times - origin[1])).round(9)
        seconds = _likelier(readings, table, str(cells[0]))[which]
        _report_winter_time(table, seconds)
        return seconds


def _has_two_parts(stamp: re.Match[str]) -> bool:
    others = ("first", "seconds", "fraction", "half", "zone")
    return ":" in stamp[0] and not any(stamp[key] for key in others)


def _sixtieths(table: Table, column: str, times: Array) -> int:
    """60 if the header says that times like 12:30 are minutes and seconds; else 1."""
    unit = table.units.get(column, "").lower()
    if re.fullmatch(r"m\w*:s\w*", unit):
        return 60
    is_elapsed = times.min() < 3600 or times.max() >= _DAY or find_column([column], _DURATIONS)
    if is_elapsed and not unit.startswith("h"):
        warn(
            f"{table_name(table)}: times such as {str(table[column][-1])!r} are read as hours and "
            f"minutes; if they are minutes and seconds, head the column '{column} (mm:ss)'"
        )
    return 1


def _report_winter_time(table: Table, seconds: Array) -> None:
    steps = np.diff(seconds)
    back = np.flatnonzero((steps >= -3600) & (steps < -1800))
    if len(back) == 1 == (steps < 0).sum() and (steps > 0).any():
        warn(
            f"{table.place(int(back[0]) + 1)}: the clock goes back by up to an hour, and the rows "
            "are sorted by it. If summer time ends here, add the zone, as in 02:00+01:00"
        )


def _day(stamp: re.Match[str], order: str) -> int | None:
    """The date's ordinal; 0 without a date, and None if there is no such date."""
    if not stamp["first"]:
        return 0
    day, month, year = stamp["first"], stamp["second"], stamp["third"]
    if len(day) == 4:
        day, year = year, day
    elif order == "month first" and month.isdecimal() and stamp["mark"] != ".":
        day, month = month, day
    if not month.isdecimal():
        names = enumerate(_MONTHS.split("|"), 1)
        month = str(
            next((n for n, each in names if plain_name(month).startswith((*each.split(),))), 0)
        )
    try:
        return datetime.date(int(year) + 2000 * (len(year) < 3), int(month), int(day)).toordinal()
    except ValueError:
        return None


def _time_of_day(stamp: re.Match[str]) -> float:
    keys = ("hours", "minutes", "seconds")
    hours, minutes, seconds = (int(stamp[key] or 0) for key in keys)
    if stamp["fraction"] and not stamp["seconds"]:
        # A spreadsheet shows short times as 12:30.5.
        hours, minutes, seconds = 0, hours, minutes
    if stamp["half"]:
        hours = hours % 12 + (12 if stamp["half"].upper() == "PM" else 0)
    if stamp["zone"]:
        hours -= int(stamp["zone"])
        minutes -= int(stamp["zone"][0] + (stamp["zone_minutes"] or "0"))
    return 3600 * hours + 60 * minutes + seconds + float(f"0.{stamp['fraction'] or 0}")


def _midnights(times: Array, rows: Array) -> Array:
    """How often the clock has fallen back by over half a day, before each time's first row."""
    order = np.argsort(rows)
    passed = np.zeros(len(times), int)
    passed[order[1:]] = np.cumsum(np.diff(times[order]) < -_DAY / 2)
    return passed


def _likelier(readings: dict[str, Array], table: Table, example: str) -> Array:
    """Of two ways to read the dates, the one under which no day passes without a reading."""
    first, *others = readings.values()
    if all(np.array_equal(first, other) for other in others):
        return first
    problem = (
        f"{table_name(table)}: in dates such as {example!r}, the day or the month may be first"
    )
    for order, seconds in readings.items():
        if np.diff(np.unique([0, *seconds])).max() < _DAY:
            warn(f"{problem}; they are read {order}, which leaves no gap in the log")
            return seconds
    raise InvalidError(f"{problem}; write them as 2024-03-01, or give the times in seconds")
