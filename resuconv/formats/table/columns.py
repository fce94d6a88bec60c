"""Turning the rows below a header into columns of numbers or text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError, warn
from resuconv.base.names import counted, listing, unused_name
from resuconv.base.numbers import is_doubtful, is_number, parse_all
from resuconv.field.columns import name_and_unit
from resuconv.field.table import Table, note_text_origin, text_column
from resuconv.formats.table.bulk import ColumnCells, read_at_once
from resuconv.formats.table.dialect import Dialect, detect_decimal
from resuconv.formats.table.header import Header, find_header
from resuconv.formats.table.rows import BLANK, MAX_CELLS, TableLines, extent, split
from resuconv.formats.table.writer import unguarded

_INTEGER = re.compile(r"[+-]?\d{1,15}", re.ASCII)
_SUMMARY = re.compile(r"(?i)(total|totaux|sum|somme|mean|average|moyenne) ?:?")
_COORDINATE = re.compile(r"(?i)[xyz](-coordinate)?")
_LABEL = re.compile(r"0\d+|\d{16,}", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)


def build_table(rows: TableLines, dialect: Dialect) -> Table:
    """The table that some rows hold."""
    header = find_header(rows, dialect.header, dialect.names is not None)
    body = _without_remarks(rows.between(header.start), header)
    if len(body) * len(header.cells) > MAX_CELLS:
        raise ReadError(f"{rows.source} has over {MAX_CELLS} cells; split the table")
    decimal = dialect.decimal or detect_decimal(body)
    sample = [body.cells(row) for row in body.sample()]
    width = max([len(header.cells), *(len(cells) for cells in sample[:1] if not cells[-1])])
    # The sample only picks the faster way; each cell is still checked.
    seen = [[cells[i] for cells in sample if i < len(cells)] for i in range(width)]
    labels = [
        _entry(header.types, i).startswith("K") or any(map(_LABEL.fullmatch, cells))
        for i, cells in enumerate(seen)
    ]
    plain = [
        not label and any(c) and all(map(_DECIMAL.fullmatch, filter(None, c)))
        for label, c in zip(labels, seen, strict=True)
    ]
    raw = read_at_once(body, plain, decimal) or _read_by_row(body, header, width)
    columns = {}
    for i, cells in enumerate(raw):
        column = _text(cells) if labels[i] else _typed(cells, body, decimal, dialect)
        if all(map(_INTEGER.fullmatch, seen[i])) and _entry(header.types, i) != "R":
            column = _as_integers(column)
        if _entry(header.cells, i) or not _is_empty(column):
            columns[i] = column
    if any(i >= len(header.cells) for i in columns):
        _read_by_row(body, header, len(header.cells))
    return _assembled(columns, header, body, dialect, decimal)


def _entry(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _assembled(
    columns: dict[int, Array], header: Header, body: TableLines, dialect: Dialect, decimal: str
) -> Table:
    cells = [unguarded(_entry(header.cells, i)) for i in columns]
    if dialect.names is not None:
        if len(dialect.names) != len(columns):
            raise ReadError(
                f"{body.source} has {counted(len(columns), 'column')}, but "
                f"{counted(len(dialect.names), 'name')} are given; give one for each"
            )
        cells = list(dialect.names)
    repeats = {} if dialect.names else _repeated_coordinates(cells, list(columns.values()))
    aliases = {}
    for rank, first in repeats.items():
        twins = [first, *(other for other in repeats if repeats[other] == first)]
        for number in (1, twins.index(rank) + 1):
            aliases[f"{' '.join(cells[rank].split())}_{number}"] = name_and_unit(cells[rank])[0]
    cells = [cell for rank, cell in enumerate(cells) if rank not in repeats]
    columns = {i: c for rank, (i, c) in enumerate(columns.items()) if rank not in repeats}
    names = _column_names(cells, body.source)
    table = Table(dict(zip(names, columns.values(), strict=True)), source=body.source)
    for name, cell, i in zip(names, cells, columns, strict=True):
        stated = name_and_unit(cell)[1] or name_and_unit(_entry(header.cells, i))[1]
        if unit := stated or _entry(header.units, i):
            table.units[name] = unit
    table.title = header.title
    note_text_origin(
        table,
        headers={c: name for name, c in zip(names, cells, strict=True) if c.startswith(name)}
        | {alias: name for alias, name in aliases.items() if name in names},
        lines=body.numbers,
        line_word=body.line_word,
        decimal=decimal,
    )
    return table


def _repeated_coordinates(cells: list[str], columns: list[Array]) -> dict[int, int]:
    """The earlier column that each one repeats: CFD codes export ticked coordinates twice."""
    repeats = {}
    for rank, cell in enumerate(cells):
        if not _COORDINATE.fullmatch(name_and_unit(cell)[0]):
            continue
        first = cells.index(cell)
        ours, theirs = columns[rank], columns[first]
        if first == rank or not len(ours) or {ours.dtype.kind, theirs.dtype.kind} - set("if"):
            continue
        # The copy may have been through single precision.
        if np.allclose(ours, theirs, rtol=0, atol=1e-6 * abs(theirs).max()):
            repeats[rank] = first
    return repeats


def _column_names(cells: list[str], source: str) -> list[str]:
    """A distinct name for each cell of a header, without its unit unless that tells two apart."""
    short = [name_and_unit(cell)[0] for cell in cells]
    uses = Counter(short)
    names = [
        (name if uses[name] == 1 else " ".join(cell.split())) or f"COL{number}"
        for number, (name, cell) in enumerate(zip(short, cells, strict=True), 1)
    ]
    uses, seen, taken = Counter(names), Counter[str](), set(names)
    for column, name in enumerate(names):
        # No twin keeps the plain name, so that asking for it cannot get the wrong one.
        if uses[name] > 1:
            seen[name] += 1
            names[column] = unused_name(f"{name}_{seen[name]}", taken)
            taken.add(names[column])
    if seen:
        warn(f"{source} has several columns named {listing(seen)}; they are numbered _1, _2...")
    return names


def _without_remarks(body: TableLines, header: Header) -> TableLines:
    """Leave out a header that is repeated on each page, and remarks or totals below the table."""
    if header.line in body.lines:
        keep = np.array([line != header.line for line in body.lines])
        warn(f"{body.place(int(keep.argmin()))} repeats the header; such lines are left out")
        body = replace(body, lines=list(compress(body.lines, keep)), numbers=body.numbers[keep])
    width, stop = extent(header.cells) or len(header.cells), len(body)
    while stop > 1 and _is_remark(body.cells(stop - 1), body, width):
        stop -= 1
    if stop < len(body):
        warn(
            f"{body.place(stop)}: {counted(len(body) - stop, 'line')} below the table "
            f"left out, from {' '.join(body.cells(stop)).strip()[:40]!r} on"
        )
        return body.between(0, stop)
    return body


def _is_remark(cells: list[str], body: TableLines, width: int) -> bool:
    if not any(map(is_number, body.cells(0))):
        return False
    if _SUMMARY.fullmatch(cells[0]) and not _SUMMARY.fullmatch(body.cells(0)[0]):
        return True
    if body.delimiter == BLANK:
        worded = sum(map(is_number, cells)) * 2 < len(cells) and not is_number(cells[0])
        return len(cells) != width and worded
    return width > 1 and extent(cells) == 1 and not is_number(cells[0])


def _read_by_row(body: TableLines, header: Header, width: int) -> list[ColumnCells]:
    """Cell by cell, for quotes and for rows of unequal width."""
    columns: list[list[str]] = [[] for _ in range(width)]
    short = []
    # In batches: a list for each of a million rows would keep the garbage collector busy.
    for start in range(0, len(body), 500):
        batch = [split(line, body.delimiter) for line in body.lines[start : start + 500]]
        for row, cells in enumerate(batch, start):
            if len(cells) == width:
                continue
            if body.delimiter == BLANK:
                cells[:] = _under_header(body.lines[row], header) or cells
            if extent(cells) > width or (body.delimiter == BLANK and len(cells) != width):
                raise _ragged(body, row, cells, header)
            if len(cells) < extent(header.cells):
                short.append(row)
            cells[:] = [*cells, *[""] * width][:width]
        for column, values in zip(columns, zip(*batch, strict=True), strict=True):
            column += values
    if short and not body.sheet:
        warn(
            f"{body.place(short[0])} has fewer cells than the header ({counted(len(short), 'row')} "
            "in all); the last columns are taken as empty there"
        )
    return list(columns)


def _under_header(line: str, header: Header) -> list[str] | None:
    """The cells of a row in fixed columns, as Code_Aster prints text that holds blanks."""
    starts = [match.start() for match in re.finditer(r"\S+", header.line)]
    if not 0 < len(starts) == len(header.cells) or "\t" in line:
        return None
    if len(line.rstrip()) <= starts[-1] or any(line[start - 1] != " " for start in starts[1:]):
        return None
    cells = [line[a:b].strip() for a, b in pairwise([0, *starts[1:], len(line)])]
    several = (cell.split() for cell in cells if " " in cell)
    return None if any(is_number(words[0]) for words in several) else cells


def _ragged(body: TableLines, row: int, cells: list[str], header: Header) -> ReadError:
    way = {
        BLANK: "write - in an empty cell, and quote text that holds blanks",
        ",": "a decimal comma or a comma in text needs quotes, or another delimiter",
    }.get(body.delimiter, "quote text that holds the delimiter, or name the further columns")
    return ReadError(
        f"{body.place(row)} has {counted(extent(cells), 'cell')}, but the table has "
        f"{counted(len(header.cells), 'column')}; {way}"
    )


def _typed(cells: ColumnCells, body: TableLines, decimal: str, dialect: Dialect) -> Array:
    """Numbers if every cell is one or is empty; else text, which `Table.numbers` explains."""
    if isinstance(cells, np.ndarray):
        return cells
    values = parse_all(cells, decimal)
    if isinstance(values, int) and dialect.decimal and is_doubtful(cell := cells[values]):
        place, values = body.place(values), parse_all(cells, decimal, stated=True)
        if not isinstance(values, int):
            warn(f"{place}: in {cell!r} and its like, {cell[-4]!r} is read as marking thousands")
    return _text(cells) if isinstance(values, int) else values


def _text(cells: ColumnCells) -> Array:
    return text_column(["" if c == "-" else unguarded(c) if c[:1] == "'" else c for c in cells])


def _as_integers(column: Array) -> Array:
    whole = column.dtype == float and len(column) and (abs(column) < 2**53).all()
    return column.astype(np.int64) if whole and (column == np.rint(column)).all() else column


def _is_empty(column: Array) -> bool:
    return column.dtype == float and bool(np.isnan(column).all())
