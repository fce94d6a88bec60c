"""Tables: delimited text, Code_Aster's TABLEAU and ASTER formats, and xlsx workbooks."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from resuconv.base.errors import ReadError
from resuconv.field.table import Table
from resuconv.formats.io.text import decode_text
from resuconv.formats.table.choice import choose_table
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
    r"""Read the table in a text file or a workbook. What the options leave open is detected.

    Args:
        path: Delimited text, a print of Code_Aster or an xlsx workbook, whatever its suffix.
        table: Which of several: its number from 1, its sheet's name, or words of its title.
        delimiter: One character, "tab" or "blank".
        decimal: The decimal mark, "." or ",".
        encoding: The text's encoding, such as "cp850". A byte-order mark overrides it.
        header: The number of the line that names the columns, or 0 if none does.
        names: A name for each column, in place of the header's.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "probes.csv")
    ...     _ = path.write_text("X (mm);Temp\n0,5;20,25\n")
    ...     probes = read_table(path)
    >>> probes.numbers("TEMP").tolist(), probes.units
    ([20.25], {'X': 'mm'})
    """
    dialect = Dialect.stated(delimiter, decimal, header, names)
    found = _find(Path(path), dialect, encoding)
    return build_table(choose_table(found, table, Path(path)), dialect)


def read_tables(
    path: str | PathLike[str],
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    names: Sequence[str] | None = None,
) -> list[Table]:
    """Read every table in a file, in sequence.

    Args:
        path: Delimited text, a print of Code_Aster or an xlsx workbook.
        delimiter, decimal, encoding, header, names: As for `read_table`; they hold for each table.
    """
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
