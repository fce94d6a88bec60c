"""Modal coordinates from a table: a row for each instant and mode, or a column for each mode."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from resuconv.base.arrays import Array, is_increasing
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing, natural
from resuconv.base.numbers import parse_complex
from resuconv.field.table import Table, cell_error, table_name
from resuconv.result.generalized.coordinates import MOTIONS
from resuconv.result.generalized.types import Generalized, HarmGene, TranGene
from resuconv.result.internal import parameter_column
from resuconv.result.result import Result

_HALVES = {"R": "I", "RE": "IM", "REAL": "IMAG"}
_NUMBERED = re.compile(r"(\D*?)[ _#(\[]*(\d{1,9})(?:\.0)?[)\]]?")
_PLAIN_PREFIXES = ("", "Q", "M", "MODE", "NUME_MODE")
_LAYOUTS = (
    "give the columns INST (or FREQ), NUME_MODE and DEPL (VITE, ACCE), or INST and one column "
    "for each mode, such as MODE_1, MODE_2"
)
Coordinates = tuple[dict[str, Array], list[int] | None]


def coordinates_from(table: Table, basis: Result | None = None) -> Generalized:
    """A `TranGene` if the table has INST, else a `HarmGene`. Rows may come in any sequence.

    Code_Aster's prints give the rank of each mode, which the `basis` turns into its number.
    """
    key = next((name for name in ("INST", "FREQ") if name in table), None)
    if key is None or not table.n_rows:
        lack = f"neither INST nor FREQ among {listing(table)}" if table.n_rows else "no row"
        raise InvalidError(f"{table_name(table)} has {lack}; {_LAYOUTS}")
    times, steps = np.unique(table.numbers(key), return_inverse=True)
    keys = (key, "NUME_MODE", "NUME_CMP", "NUME_ORDRE", "FREQ_MODE")
    fixed = {table.find_column(name) for name in keys}
    columns = _paired(table, [name for name in table if name not in fixed])
    is_curves = bool(re.search(r"\bCourbe 0\b", table.title)) and _is_counted_from_0(columns)
    if is_curves:
        columns = _by_rank(columns)
    layout = _by_row if _mode_column(table) else _by_column
    arrays, modes = layout(table, columns, key, times, steps)
    if modes and basis is not None and (is_curves or _mode_column(table) == "NUME_CMP"):
        modes = _numbers_in(basis, modes, table) or None
    if key == "INST" and any(np.iscomplexobj(array) for array in arrays.values()):
        raise InvalidError(
            f"{table_name(table)} has complex coordinates, which go by FREQ, not INST"
        )
    kind = TranGene if key == "INST" else HarmGene
    given = arrays | {key: times}
    return kind.from_arrays(
        basis=None, name=table_name(table), modes=modes, orders=_orders(table, steps), **given
    )


def _mode_column(table: Table) -> str | None:
    return next((name for name in ("NUME_MODE", "NUME_CMP") if name in table), None)


def _is_counted_from_0(columns: dict[str, list[str]]) -> bool:
    curves = [re.fullmatch(rf"({'|'.join(MOTIONS)})_(\d+)", name) for name in columns]
    return sorted(int(curve[2]) for curve in curves if curve) == list(range(len(columns)))


def _by_rank(curves: dict[str, list[str]]) -> dict[str, list[str]]:
    """IMPR_FONCTION counts its curves from 0, so the first of each motion is the first mode."""
    ranks: Counter[str] = Counter()
    renamed = {}
    for name in sorted(curves, key=natural):
        motion = name.partition("_")[0]
        ranks[motion] += 1
        renamed[f"{motion}_{ranks[motion]}"] = curves[name]
    return renamed


def _numbers_in(basis: Result, ranks: list[int], table: Table) -> list[int]:
    """The numbers of the modes that have those ranks, from 1, in the basis."""
    if ranks[0] < 1 or ranks[-1] > len(basis):
        raise InvalidError(
            f"{table_name(table)} has coordinates for modes {ranks[0]} to {ranks[-1]}, but the "
            f"basis {basis.name!r} has {counted(len(basis), 'mode')}; give the whole basis"
        )
    if "FREQ_MODE" in table and "NUME_CMP" in table:
        theirs = np.array(parameter_column(basis, "FREQ"), float)
        theirs = theirs[table.numbers("NUME_CMP").astype(int) - 1]
        ours = table.numbers("FREQ_MODE", allow_empty=True)
        if (differ := abs(ours - theirs) > 1e-4 * abs(ours) + 1e-6 * np.nanmax(abs(ours))).any():
            row = int(differ.argmax())
            warn(
                f"{table.place(row)}: this mode is at {ours[row]:g} Hz, but at {theirs[row]:g} Hz "
                f"in the basis {basis.name!r}; check that the motion was computed on that basis"
            )
    numbers = parameter_column(basis, "NUME_MODE")
    if None in numbers or len(set(numbers)) < len(numbers):
        return [] if len(ranks) == len(basis) else [basis.orders[rank - 1] for rank in ranks]
    return [numbers[rank - 1] for rank in ranks]


def _paired(table: Table, names: list[str]) -> dict[str, list[str]]:
    """The column or columns of each value: X_R and X_I make the one complex X."""
    columns = {name.upper(): [name] for name in names}
    for name in list(columns):
        stem, _, half = name.rpartition("_")
        if half in _HALVES and (other := f"{stem}_{_HALVES[half]}") in columns:
            if stem in columns:
                raise InvalidError(f"{table_name(table)} has both {stem} and {name}; keep one")
            columns[stem] = columns.pop(name) + columns.pop(other)
    if sum(map(len, columns.values())) < len(names):
        raise InvalidError(f"{table_name(table)} has columns that differ only by letter case")
    return columns


def _values(table: Table, names: list[str]) -> Array:
    if len(names) == 2:
        return table.numbers(names[0]) + 1j * table.numbers(names[1])
    column = table[names[0]]
    if column.dtype.kind == "c":
        return column
    cells = table.text(names[0]).tolist() if column.dtype.kind in "UO" else []
    if not any(cell.rstrip(")").endswith(("i", "j", "I", "J")) for cell in cells):
        return table.numbers(names[0])
    values = np.empty(len(cells), complex)
    for row, cell in enumerate(cells):
        try:
            values[row] = parse_complex(cell)
        except InvalidError as error:
            raise cell_error(table, names[0], row, str(error)) from None
    return values


def _by_row(
    table: Table, columns: dict[str, list[str]], key: str, times: Array, steps: Array
) -> Coordinates:
    column = str(_mode_column(table))
    numbers = table.numbers(column)
    if len(bad := np.flatnonzero((numbers != numbers.round()) | (abs(numbers) > 2**31))):
        raise cell_error(table, column, int(bad[0]), f"{numbers[bad[0]]} is no mode number")
    modes, which = np.unique(numbers.astype(int), return_inverse=True)
    slots = steps * len(modes) + which
    if (row := _repeated_row(slots)) is not None:
        raise InvalidError(
            f"{table.place(row)}: mode {modes[which[row]]} at {key} = {times[steps[row]]} is given "
            "a second time"
        )
    if len(slots) < len(times) * len(modes):
        short = int(np.argmax(np.bincount(steps) < len(modes)))
        raise InvalidError(
            f"{table_name(table)} has no row for mode "
            f"{listing(np.setdiff1d(modes, modes[which[steps == short]]))} at {key} = "
            f"{times[short]}; every mode needs a row at every {key}, even for a 0"
        )
    rows = np.argsort(slots).reshape(len(times), len(modes))
    arrays = {name: _values(table, columns[name])[rows] for name in MOTIONS if name in columns}
    if not arrays:
        raise InvalidError(f"{table_name(table)} has no DEPL, VITE or ACCE in {listing(table)}")
    _report_unused(table, [name for name in columns if name not in arrays])
    return arrays, modes.tolist()


def _by_column(
    table: Table, columns: dict[str, list[str]], key: str, times: Array, steps: Array
) -> Coordinates:
    if (row := _repeated_row(steps)) is not None:
        raise InvalidError(
            f"{table.place(row)}: {key} = {times[steps[row]]} is given a second time; {_LAYOUTS}"
        )
    rows, numbered = np.argsort(steps), _numbered(table, list(columns))
    if not numbered:
        if not columns or columns.keys() & MOTIONS:
            raise InvalidError(
                f"{table_name(table)} does not say which mode a value is of; {_LAYOUTS}"
            )
        warn(
            f"{table_name(table)}: columns {listing(columns)} bear no mode number, so they are "
            "taken as DEPL of the modes of the basis, in sequence"
        )
        return {"DEPL": np.column_stack([_values(table, c) for c in columns.values()])[rows]}, None
    modes = sorted({mode for each in numbered.values() for mode in each})
    arrays = {}
    for motion, names in numbered.items():
        if missing := [mode for mode in modes if mode not in names]:
            raise InvalidError(
                f"{table_name(table)} has no {motion} column for mode {listing(missing)}"
            )
        arrays[motion] = np.column_stack([_values(table, columns[names[m]]) for m in modes])[rows]
    used = {name for each in numbered.values() for name in each.values()}
    _report_unused(table, [name for name in columns if name not in used])
    return arrays, modes


def _numbered(table: Table, names: list[str]) -> dict[str, dict[int, str]]:
    """For DEPL, VITE and ACCE, the column of each mode."""
    numbered: dict[str, dict[int, str]] = {}
    guessed = []
    for name in names:
        if match := _NUMBERED.fullmatch(name):
            prefix, mode = match[1], int(match[2])
            motion = prefix[:4] if prefix[:4] in MOTIONS else "DEPL"
            if prefix[:4] not in MOTIONS and prefix not in _PLAIN_PREFIXES:
                guessed.append(name)
            if (other := numbered.setdefault(motion, {}).setdefault(mode, name)) != name:
                raise InvalidError(
                    f"{table_name(table)}: columns {other} and {name} would both be {motion} of "
                    f"mode {mode}; name them as in DEPL_{mode}, VITE_{mode}, ACCE_{mode}, and the "
                    f"parts of a complex one DEPL_{mode}_R and DEPL_{mode}_I"
                )
    if guessed:
        warn(f"{table_name(table)}: columns {listing(guessed)} are taken as DEPL of their modes")
    return numbered


def _repeated_row(keys: Array) -> int | None:
    firsts = np.unique(keys, return_index=True)[1]
    return None if len(firsts) == len(keys) else int(np.setdiff1d(np.arange(len(keys)), firsts)[0])


def _orders(table: Table, steps: Array) -> list[int] | None:
    if "NUME_ORDRE" not in table:
        return None
    given = table.numbers("NUME_ORDRE", allow_empty=True)
    orders = np.empty(steps.max() + 1)
    orders[steps] = given.round()
    if (orders[steps] == given).all() and is_increasing(orders):
        return [int(order) for order in orders]
    _report_unused(table, ["NUME_ORDRE"])
    return None


def _report_unused(table: Table, names: list[str]) -> None:
    if names:
        warn(f"{table_name(table)}: column {listing(names)} is not used")
