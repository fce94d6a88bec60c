"""Modal coordinates from a table: a row for each instant and mode, or a column for each mode."""

from __future__ import annotations

import re

import numpy as np

from resuconv.base.arrays import Array, is_increasing
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import listing
from resuconv.base.numbers import parse_complex
from resuconv.field.table import Table, cell_error, table_name
from resuconv.result.generalized.coordinates import MOTIONS
from resuconv.result.generalized.types import Generalized, HarmGene, TranGene

_HALVES = {"R": "I", "RE": "IM", "REAL": "IMAG"}
_NUMBERED = re.compile(r"(\D*?)[ _#(\[]*(\d{1,9})(?:\.0)?[)\]]?")
_PLAIN_PREFIXES = ("", "Q", "M", "MODE", "NUME_MODE")
_LAYOUTS = (
    "give the columns INST (or FREQ), NUME_MODE and DEPL (VITE, ACCE), or INST and one column "
    "for each mode, such as MODE_1, MODE_2"
)
Coordinates = tuple[dict[str, Array], list[int] | None]


def coordinates_from(table: Table) -> Generalized:
    """A `TranGene` if the table has INST, else a `HarmGene`. Rows may come in any sequence."""
    key = next((name for name in ("INST", "FREQ") if name in table), None)
    if key is None or not table.n_rows:
        lack = f"neither INST nor FREQ among {listing(table)}" if table.n_rows else "no row"
        raise InvalidError(f"{table_name(table)} has {lack}; {_LAYOUTS}")
    times, steps = np.unique(table.numbers(key), return_inverse=True)
    fixed = {table.find_column(name) for name in (key, "NUME_MODE", "NUME_ORDRE")}
    columns = _paired(table, [name for name in table if name not in fixed])
    layout = _by_row if "NUME_MODE" in table else _by_column
    arrays, modes = layout(table, columns, key, times, steps)
    if key == "INST" and any(np.iscomplexobj(array) for array in arrays.values()):
        raise InvalidError(
            f"{table_name(table)} has complex coordinates, which go by FREQ, not INST"
        )
    kind = TranGene if key == "INST" else HarmGene
    given = arrays | {key: times}
    return kind.from_arrays(
        basis=None, name=table_name(table), modes=modes, orders=_orders(table, steps), **given
    )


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
    numbers = table.numbers("NUME_MODE")
    if len(bad := np.flatnonzero((numbers != numbers.round()) | (abs(numbers) > 2**31))):
        raise cell_error(table, "NUME_MODE", int(bad[0]), f"{numbers[bad[0]]} is no mode number")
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
