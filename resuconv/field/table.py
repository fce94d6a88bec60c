"""The table: named columns that remember where each row came from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, read_only, same_array
from resuconv.base.errors import InvalidError, ResuconvError
from resuconv.base.names import counted, find_name, listing, pick_name, printable
from resuconv.base.numbers import is_doubtful, parse_all

if TYPE_CHECKING:
    import pandas
    from typing_extensions import Unpack


class CsvKeywords(TypedDict, total=False):
    """The keywords of `Table.write`."""

    delimiter: str | None
    decimal: str


class Table(Mapping[str, Array]):
    """Columns of equal length, by name in any letter case. An empty cell is NaN or "".

    Args:
        columns: A flat list of numbers or text for each name. A pandas DataFrame will do.
        source: Where the table came from, for messages.
        title: What the table is about.
        units: The unit of each column that has one.

    >>> table = Table({"NOEUD": ["N1", "N2"], "TEMP": [20, 25.5]})
    >>> table.n_rows, table.numbers("temp").tolist()
    (2, [20.0, 25.5])
    """

    def __init__(
        self,
        columns: Mapping[str, ArrayLike],
        *,
        source: str = "",
        title: str = "",
        units: Mapping[str, str] | None = None,
    ) -> None:
        if not hasattr(columns, "items"):
            raise InvalidError(f"a table needs columns by name, not {type(columns).__name__}")
        self.source = source
        """Where the table came from, for messages."""
        self.title = title
        self._columns = {str(name): _column(name, values) for name, values in columns.items()}
        lengths = {len(column) for column in self._columns.values()}
        if len(lengths) > 1:
            sizes = listing(f"{name} has {len(each)}" for name, each in self._columns.items())
            raise InvalidError(f"the columns of {table_name(self)} differ in length: {sizes}")
        self.n_rows: int = max(lengths, default=0)
        self._headers: dict[str, str] = {}
        """The column that each header names, where it says more than the name: "X (mm)"."""
        self.units = {self.column_name(name): unit for name, unit in (units or {}).items() if unit}
        """The unit of each column that states one. Values are never converted."""
        self._lines: Array | None = None
        self._line_word = "line"
        self._decimal = "."

    def __getitem__(self, name: str) -> Array:
        return self._columns[self.column_name(name)]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.find_column(name) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Table)
            and list(self) == list(other)
            and all(same_array(self[name], other[name]) for name in self)
        )

    def numbers(self, name: str, *, allow_empty: bool = False) -> Array:
        """A column as finite floats. An empty cell is an error, or NaN with `allow_empty`."""
        name = self.column_name(name)
        column = self._columns[name]
        if column.dtype.kind == "c":
            raise InvalidError(f"{table_name(self)}: column {name} is complex, not real")
        if column.dtype.kind in "biuf":
            values = column.astype(np.float64)
        elif isinstance(parsed := parse_all(self.text(name).tolist(), self._decimal), int):
            raise cell_error(self, name, parsed, _why_no_number(str(column[parsed]).strip()))
        else:
            values = parsed
        bad = np.flatnonzero(np.isinf(values) if allow_empty else ~np.isfinite(values))
        if len(bad):
            row = int(bad[0])
            cause = "the value is infinite" if np.isinf(values[row]) else "the cell has no value"
            more = f" (the first of {len(bad)} such cells)" if len(bad) > 1 else ""
            raise cell_error(self, name, row, f"{cause}{more}; give a number or remove the row")
        return values

    def text(self, name: str) -> Array:
        """A column as text without surrounding blanks; "" for an empty cell, "12" for 12.0."""
        return _as_text(self[name])

    def place(self, row: int) -> str:
        """A row, counted from 0, as a message names it: "probe.csv line 12"."""
        if self._lines is None:
            return f"{table_name(self)} row {row + 1}"
        return f"{table_name(self)} {self._line_word} {self._lines[row]}"

    def write(self, path: str | PathLike[str], **options: Unpack[CsvKeywords]) -> None:
        """Write as CSV, or as a workbook if the path ends in .xlsx. Floats keep every digit.

        Args:
            path: The file to write.
            **options: For CSV, `delimiter`, by default a comma, and `decimal`, "." or ",".
        """
        from resuconv.formats.table.writer import write_table

        write_table(self, path, **options)

    def to_pandas(self) -> pandas.DataFrame:
        """A copy as a DataFrame, whose `attrs` hold the `units` and the `title`."""
        try:
            import pandas
        except ImportError:
            raise ResuconvError("to_pandas needs pandas: pip install pandas") from None
        frame = pandas.DataFrame(self._columns, copy=True)
        frame.attrs.update(units=dict(self.units), title=self.title)
        return frame

    def __repr__(self) -> str:
        title = f" {self.title!r}" if self.title else ""
        names = listing((f"{n} ({self.units[n]})" if n in self.units else n for n in self), 30)
        return printable(f"<Table{title}, {counted(self.n_rows, 'row')}: {names}>")

    def find_column(self, name: str) -> str | None:
        """The table's own spelling of `name`, or None if it has no such column."""
        found = find_name(name, self._columns)
        if found is None:
            spellings = [*((each, each) for each in self._columns), *self._headers.items()]
            alike = {column for each, column in spellings if _loose(each) == _loose(name)}
            found = self._headers.get(name) or (alike.pop() if len(alike) == 1 else None)
        return found

    def column_name(self, name: str) -> str:
        """The table's own spelling of `name`; an error lists the columns if it has none."""
        return self.find_column(name) or pick_name(name, self._columns, "column", table_name(self))


def table_name(table: Table) -> str:
    """How messages name a table: its file, or "the table"."""
    return table.source or "the table"


def cell_error(table: Table, column: str, row: int, cause: str) -> InvalidError:
    """An error that names the line and the column of a cell."""
    return InvalidError(f"{table.place(row)}, column {column}: {cause}")


def note_text_origin(
    table: Table,
    *,
    headers: dict[str, str],
    lines: Array | None,
    line_word: str = "line",
    decimal: str = ".",
) -> None:
    """Tell a table what its file had: the whole headers, each row's line, the decimal mark."""
    table._headers, table._lines = headers, lines
    table._line_word, table._decimal = line_word, decimal


def rows_of(table: Table, rows: Array | slice, columns: Mapping[str, str] | None = None) -> Table:
    """Some rows, which still know their lines. `columns` gives the old name for each new one."""
    names = columns or {name: name for name in table}
    made = _like([table], {new: table[old][rows] for new, old in names.items()})
    made.units = {new: table.units[old] for new, old in names.items() if old in table.units}
    made._headers |= {old: new for new, old in names.items() if old != new}
    made._lines = None if table._lines is None else table._lines[rows]
    return made


def with_columns(table: Table, columns: Mapping[str, Array]) -> Table:
    """The same rows, with some columns added or replaced."""
    return _like([table], {**table, **columns})


def stacked(tables: Sequence[Table], labels: Sequence[Mapping[str, object]] = ()) -> Table:
    """The rows of tables from one file, in turn. Each table's `labels` become columns."""
    pieces = [
        {**table, **{k: np.full(table.n_rows, v) for k, v in own.items() if k not in table}}
        for table, own in zip(tables, labels or [{}] * len(tables), strict=True)
    ]
    columns = {}
    for name in dict.fromkeys(name for piece in pieces for name in piece):
        is_text = any(piece[name].dtype.kind in "UO" for piece in pieces if name in piece)
        each = [
            piece[name] if name in piece else np.full(table.n_rows, np.nan)
            for piece, table in zip(pieces, tables, strict=True)
        ]
        columns[name] = np.concatenate([_as_text(c) for c in each] if is_text else each)
    return _like(tables, columns)


def _like(tables: Sequence[Table], columns: Mapping[str, Array]) -> Table:
    """A table with the origin of others, whose rows it has in turn."""
    first = tables[0]
    made = Table(columns, source=first.source, title=first.title)
    for table in tables:
        for name, unit in table.units.items():
            if name in columns and made.units.setdefault(name, unit) != unit:
                raise InvalidError(
                    f"{table.place(0)}: column {name} is in {unit} here, and in "
                    f"{made.units[name]} above; export them in one unit"
                )
        made._headers |= {text: name for text, name in table._headers.items() if name in columns}
    lines = [table._lines for table in tables if table._lines is not None]
    made._lines = np.concatenate(lines) if len(lines) == len(tables) else None
    made._line_word, made._decimal = first._line_word, first._decimal
    return made


def _as_text(column: Array) -> Array:
    if column.dtype.kind == "f":
        words = ["" if v != v else repr(v).removesuffix(".0") for v in column.tolist()]
        return np.array(words, str)
    if column.dtype.kind == "O":
        return np.array([cell.strip() for cell in column], object)
    return np.char.strip(column.astype(str))


def text_column(cells: list[str]) -> Array:
    """Text as an array. numpy pads each cell to the longest, so long cells stay Python's own."""
    return np.array(cells, object if max(map(len, cells), default=0) > 80 else str)


def _loose(name: str) -> str:
    """The same for COOR_X, "Coor X" and "coor-x", and however an accent is encoded."""
    return re.sub(r"(?<=\w)[\s-]+", "_", unicodedata.normalize("NFC", str(name)).strip().casefold())


def _column(name: object, values: ArrayLike) -> Array:
    try:
        column = np.ma.filled(values * 1.0, np.nan) if np.ma.isMA(values) else np.array(values)
    except (TypeError, ValueError):
        column = np.empty(())
    if column.ndim != 1:
        raise InvalidError(f"column {name} of a table must be a flat list of numbers or text")
    if column.dtype.kind == "O":
        cells = column.tolist()
        if not any(isinstance(cell, str) for cell in cells):
            column = np.array([np.nan if cell is None else cell for cell in cells])
        if column.dtype.kind == "O" or column.ndim != 1:
            column = text_column(["" if c is None or c != c else str(c) for c in cells])
    return read_only(column if column.dtype.kind in "biufcUO" else column.astype(str))


def _why_no_number(cell: str) -> str:
    if is_doubtful(cell):
        return (
            f"in {cell!r} the {cell[-4]!r} may mark decimals or thousands; use one decimal mark "
            "throughout and no separator of thousands, or state the mark (--decimal, or decimal=)"
        )
    shown = cell if len(cell) <= 40 else cell[:40] + "..."
    return f"{shown!r} is not a number; correct the cell or remove the row"
