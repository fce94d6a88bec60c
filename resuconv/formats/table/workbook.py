"""The sheets of an xlsx workbook, as lines that the text reader takes."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from resuconv.base.errors import ReadError, ResuconvError
from resuconv.formats.io.text import MAX_BYTES, read_bytes
from resuconv.formats.table.dialect import Dialect
from resuconv.formats.table.rows import MAX_CELLS, MAX_SHEET_ROWS, TableLines
from resuconv.formats.table.sections import content, tables_in

_BETWEEN_CELLS = "\x1f"
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as xlsx or CSV",
    b"\x89HDF": "an HDF5 file such as MED, not a table",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x93NUMPY": "a numpy array, not a table",
    b"%PDF-": "a PDF, not a table",
}


def is_workbook(path: Path) -> bool:
    """Whether the file is a zip archive. Other files that are no text are refused by name."""
    head = read_bytes(path, 8)
    for signature, what in _OTHER_FILES.items():
        if head.startswith(signature):
            raise ReadError(f"{path} is {what}")
    return head.startswith(b"PK\x03\x04")


def workbook_tables(path: Path, dialect: Dialect) -> list[TableLines]:
    """The rows of each table of each sheet. A formula gives the value last saved with it."""
    tables = []
    for name, text in _sheets(path, dialect.decimal or ".").items():
        rows = content(text, f"{path} sheet {name!r}", dialect)
        rows.delimiter, rows.sheet = _BETWEEN_CELLS, name
        tables += tables_in(rows, dialect)
    return tables


def _sheets(path: Path, decimal: str) -> dict[str, str]:
    import openpyxl

    file = io.BytesIO(read_bytes(path))
    with warnings.catch_warnings():
        # They are about styles and extensions, which hold no values.
        warnings.simplefilter("ignore")
        with _reporting_damage(path):
            _check_archive(zipfile.ZipFile(file), path)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        return {sheet.title: _text(sheet, path, decimal) for sheet in book.worksheets}


@contextmanager
def _reporting_damage(path: Path) -> Iterator[None]:
    """A damaged archive fails in zipfile, zlib, the XML parser or anywhere in openpyxl."""
    try:
        yield
    except ResuconvError:
        raise
    except Exception as error:
        raise ReadError(
            f"{path} is a damaged workbook ({type(error).__name__}: {error}); save it again"
        ) from None


def _rows(sheet: Any, path: Path) -> Iterator[tuple[Any, ...]]:
    with _reporting_damage(path):
        # The size that a sheet claims may be wrong either way.
        sheet.reset_dimensions()
        yield from sheet.iter_rows(values_only=True)


def _check_archive(archive: zipfile.ZipFile, path: Path) -> None:
    members = archive.infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        raise ReadError(f"{path} is not an xlsx workbook; if it is an .ods, save it as xlsx or CSV")
    if sum(member.file_size for member in members) > MAX_BYTES:
        raise ReadError(f"{path} unpacks to over {MAX_BYTES >> 30} GiB; save the sheet as CSV")
    for member in members:
        if "/media/" in member.filename:
            continue
        with archive.open(member) as stream:
            tail = b""
            while chunk := stream.read(1 << 20):
                tail = tail[-8:] + chunk.replace(b"\0", b"")
                if b"<!DOCTYPE" in tail:
                    raise ReadError(f"{path} declares XML entities, which are never read")


def _text(sheet: Any, path: Path, decimal: str) -> str:
    lines: list[list[str]] = []
    count = 0
    for values in _rows(sheet, path):
        count += len(values)
        if len(lines) == MAX_SHEET_ROWS or count > MAX_CELLS // 4:
            raise ReadError(
                f"{path} sheet {sheet.title!r} has over {MAX_SHEET_ROWS} rows or "
                f"{MAX_CELLS // 4} cells; save it as CSV"
            )
        lines.append(_cells(values, decimal))
    width = max(map(len, lines), default=0)
    if width * sum(map(bool, lines)) > MAX_CELLS // 4:
        raise ReadError(f"{path} sheet {sheet.title!r} spans over {MAX_CELLS // 4} cells")
    return "\n".join(
        _BETWEEN_CELLS.join(cells) + _BETWEEN_CELLS * (width - len(cells)) if cells else ""
        for cells in lines
    )


def _cells(values: Iterable[Any], decimal: str) -> list[str]:
    cells = []
    for value in values:
        if isinstance(value, float):
            cells.append(repr(value).replace(".", decimal))
        else:
            text = "" if value is None else " ".join(str(value).split())
            cells.append('"' + text.replace('"', '""') + '"' if '"' in text else text)
    while cells and not cells[-1]:
        cells.pop()
    return cells
