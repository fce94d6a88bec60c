"""Tables: delimited text, xlsx workbooks, and the prints and exports of solvers."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from resuconv.field.table import Table
from resuconv.formats.table.dialect import Dialect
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

    The pages of one table, such as its steps or its patches, are joined.

    Args:
        path: Delimited text, a solver's print or export, or an xlsx workbook, whatever its suffix.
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
    from resuconv.formats.table.choice import matching, several_tables
    from resuconv.formats.table.pages import belong_together, joined, report_cautions
    from resuconv.formats.table.reading import TableFile

    dialect = Dialect.stated(delimiter, decimal, header, names)
    chosen = TableFile.open(Path(path), dialect, encoding).chosen(table)
    pages = list(chosen.values())
    if not belong_together(pages):
        raise several_tables(chosen, list(chosen), str(path), matching(table))
    report_cautions(pages)
    return joined(pages)


def read_tables(
    path: str | PathLike[str],
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    names: Sequence[str] | None = None,
) -> list[Table]:
    """Read every table in a file, in sequence. Each page of a table is one.

    Args:
        path: Delimited text, a solver's print or export, or an xlsx workbook.
        delimiter, decimal, encoding, header, names: As for `read_table`; they hold for each table.
    """
    from resuconv.formats.table.pages import joined, report_cautions
    from resuconv.formats.table.reading import TableFile

    dialect = Dialect.stated(delimiter, decimal, header, names)
    file = TableFile.open(Path(path), dialect, encoding)
    pages = [file.page(rank) for rank in range(len(file.found))]
    report_cautions(pages)
    return [joined([page]) for page in pages]
