"""Writing a table as CSV or as an xlsx workbook."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, WriteError
from resuconv.base.names import unused_name
from resuconv.base.numbers import is_number
from resuconv.field.table import Table
from resuconv.formats.io.atomic_write import staged
from resuconv.formats.table.dialect import Dialect
from resuconv.formats.table.rows import MAX_COLUMNS, MAX_SHEET_ROWS

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;|\s]|^[#%!/]')
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BATCH = 50_000


def write_table(
    table: Table,
    path: str | PathLike[str],
    *,
    delimiter: str | None = None,
    decimal: str = ".",
) -> None:
    """Write CSV in UTF-8, with every digit of each float. A complex column gives _R and _I.

    The delimiter defaults to a tab for .tsv, a semicolon with decimal commas, else a comma.
    A path that ends in .xlsx gives a workbook, which has neither delimiter nor decimal mark.
    """
    path = Path(path)
    if path.suffix.lower() in (".xls", ".ods"):
        raise WriteError(f"cannot write {path}: name it .xlsx or .csv")
    if path.suffix.lower() == ".xlsx":
        _write_workbook(table, path)
        return
    if delimiter is None and path.suffix.lower() == ".tsv":
        delimiter = "\t"
    text = [*table, *table.units.values()]
    text += ["".join(column.tolist()) for column in table.values() if column.dtype.kind in "UO"]
    # Without a byte-order mark, Excel takes the text for a legacy code page.
    encoding = "utf-8" if "".join(text).isascii() else "utf-8-sig"
    with (
        staged(path) as folder,
        open(folder / path.name, "w", encoding=encoding, errors="replace", newline="") as file,
    ):
        file.writelines(csv_text(table, delimiter=delimiter, decimal=decimal))


def csv_text(table: Table, *, delimiter: str | None = None, decimal: str = ".") -> Iterator[str]:
    """The text of `write_table`, in pieces that end with a newline."""
    dialect = Dialect.stated(delimiter, decimal)
    decimal = dialect.decimal or "."
    delimiter = dialect.delimiter or (";" if decimal == "," else ",")
    if delimiter == decimal:
        raise InvalidError("a comma cannot both mark decimals and separate columns; use ;")
    columns = _real_columns(table)
    yield delimiter.join(_quoted(name, delimiter) for name in columns) + "\n"
    for start in range(0, table.n_rows, _BATCH):
        cells = [_cells(c[start : start + _BATCH], delimiter, decimal) for c in columns.values()]
        if delimiter == " ":
            cells = [[cell or "-" for cell in column] for column in cells]
        # Readers skip a row with nothing in it.
        lines = map(delimiter.join, zip(*cells, strict=True))
        yield "".join(f"{line}\n" if line.strip(delimiter) else f"nan{line}\n" for line in lines)


def unguarded(cell: str) -> str:
    """Text without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def _write_workbook(table: Table, path: Path) -> None:
    import openpyxl

    columns = _real_columns(table)
    if table.n_rows >= MAX_SHEET_ROWS or len(columns) > MAX_COLUMNS:
        raise WriteError(
            f"cannot write {path}: a sheet holds {MAX_SHEET_ROWS - 1} rows of {MAX_COLUMNS} "
            f"columns, and the table has {table.n_rows} of {len(columns)}; name it .csv"
        )
    book = openpyxl.Workbook(write_only=True)
    title = " ".join(re.sub(r"[][\\/*?:'\0-\x1f]", " ", table.title).split())
    sheet = book.create_sheet(title[:31] or "table")
    sheet.freeze_panes = "A2"

    def cell(value: str | float) -> object:
        if value != value or value == "":
            return None
        is_text = isinstance(value, str) or math.isinf(value)
        # openpyxl would take "=1+1" for a formula, and print a float with 16 digits of its 17.
        made = openpyxl.cell.WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", str(value)))
        made.data_type = "s" if is_text else "n"
        return made

    values = [c.astype(int) if c.dtype.kind == "b" else c for c in columns.values()]
    with staged(path) as folder:
        sheet.append([cell(name) for name in columns])
        for start in range(0, table.n_rows, _BATCH):
            for row in zip(*(c[start : start + _BATCH].tolist() for c in values), strict=True):
                sheet.append([cell(value) for value in row])
        book.save(folder / path.name)


def _real_columns(table: Table) -> dict[str, Array]:
    columns = {}
    for name, column in table.items():
        unit = f" ({table.units[name]})" if name in table.units else ""
        if column.dtype.kind == "c":
            columns[unused_name(f"{name}_R", table) + unit] = column.real
            columns[unused_name(f"{name}_I", table) + unit] = column.imag
        else:
            columns[name if name.endswith(unit) and unit else name + unit] = column
    return columns


def _cells(column: Array, delimiter: str, decimal: str) -> list[str]:
    if column.dtype.kind == "f":
        text = "\n".join(map(repr, column.tolist()))
        return text.replace("nan", "").replace(".", decimal).split("\n")
    if column.dtype.kind in "biu":
        return [str(int(value)) for value in column.tolist()]
    spelled = {cell: _quoted(cell, delimiter) for cell in set(column.tolist())}
    return [spelled[cell] for cell in column.tolist()]


def _quoted(text: str, delimiter: str) -> str:
    if _FORMULA.match(text.lstrip(" ")) and not is_number(text):
        text = "'" + text.lstrip(" ")
    if delimiter in text or _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text
