"""Tables: delimited text, Code_Aster's TABLEAU and ASTER formats, and xlsx workbooks."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from resuconv.base.errors import InvalidError, NotFoundError, ReadError, warn
from resuconv.base.names import counted, listing
from resuconv.base.numbers import is_number
from resuconv.field.table import Table
from resuconv.formats.io.text import decode_text
from resuconv.formats.table.columns import build_table
from resuconv.formats.table.dialect import Dialect
from resuconv.formats.table.rows import Rows
from resuconv.formats.table.sections import text_tables
from resuconv.formats.table.workbook import is_workbook, workbook_tables
from resuconv.formats.table.writer import write_table

__all__ = ["read_table", "read_tables", "write_table"]


def read_table(
    path: str | PathLike[str],
    *,
    table: int | str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    names: Sequence[str] | None = None,
) -> Table:
    """The table in a text file or a workbook. What the options leave open is detected.

    `table` picks among several, by number from 1, or by sheet name or words of the title.
    `delimiter` is a character, "tab" or "blank"; `decimal` is "." or ",". `header` is the number
    of the line that names the columns, or 0 if none does; `names` names them all anew.
    """
    dialect = Dialect.stated(delimiter, decimal, header, names)
    found = _find(Path(path), dialect, encoding)
    return build_table(_pick(found, table, Path(path)), dialect)


def read_tables(
    path: str | PathLike[str],
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    names: Sequence[str] | None = None,
) -> list[Table]:
    """Every table in a file, in sequence. The options are those of `read_table`."""
    dialect = Dialect.stated(delimiter, decimal, header, names)
    return [build_table(rows, dialect) for rows in _find(Path(path), dialect, encoding)]


def _find(path: Path, dialect: Dialect, encoding: str | None) -> list[Rows]:
    if is_workbook(path):
        found = workbook_tables(path, dialect)
    else:
        text = decode_text(path, encoding, way_out="state the encoding (--encoding, or encoding=)")
        found = text_tables(text, str(path), dialect)
    if not found:
        after = f" from line {dialect.header} on" if dialect.header else ""
        raise ReadError(f"{path} holds no table: it is empty{after}, or has only comments")
    return found


def _pick(found: list[Rows], wanted: int | str | None, path: Path) -> Rows:
    if isinstance(wanted, bool) or not (wanted is None or hasattr(wanted, "__index__")):
        if not isinstance(wanted, str):
            raise InvalidError(f"table is a number from 1 or a title, not {wanted!r}")
        word = wanted.strip().casefold()
        chosen = [rows for rows in found if rows.sheet.strip().casefold() == word]
        if not chosen and word.isdecimal() and len(word) < 10:
            return _pick(found, int(word), path)
        chosen = (
            chosen
            or [rows for rows in found if rows.title.casefold() == word]
            or [rows for rows in found if word in _caption(rows).casefold()]
        )
    else:
        chosen = [rows for n, rows in enumerate(found, 1) if wanted in (None, n)]
    if wanted is None and len(chosen) > 1:
        numeric = [rows for rows in found if _has_numbers(rows)]
        if len(numeric) == 1:
            notes = listing(repr(_caption(rows)[:60]) for rows in found if rows not in numeric)
            warn(f"{path}: left out for holding no numbers: {notes}")
            chosen = numeric
    if len(chosen) == 1:
        return chosen[0]
    offered = listing(
        (
            f"{n} ({_caption(rows)[:60]!r}, {rows.line_word} {rows.numbers[0]})"
            for n, rows in enumerate(found, 1)
            if not chosen or rows in chosen
        ),
        30,
    )
    way = f"pick one by number or title (--table, or table=): {offered}"
    if not chosen:
        raise NotFoundError(f"{path} has no table {wanted!r}; {way}")
    matching = "" if wanted is None else f" that match {wanted!r}"
    raise ReadError(f"{path} holds {counted(len(chosen), 'table')}{matching}; {way}")


def _has_numbers(rows: Rows) -> bool:
    return any(is_number(cell) for row in rows.sample() for cell in rows.cells(row))


def _caption(rows: Rows) -> str:
    return rows.title or " ".join(rows.cells(0)).strip()
