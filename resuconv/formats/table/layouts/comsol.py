"""COMSOL's data exports, in its spreadsheet and sectionwise formats.

Columns keep their names, such as `T (K) @ t=10`. The import makes steps of them.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, ReadError
from resuconv.base.numbers import parse_complex
from resuconv.field.columns import name_and_unit
from resuconv.field.table import Table, with_columns
from resuconv.formats.table.columns import build_table
from resuconv.formats.table.layouts.printout import Printout, numbers_in
from resuconv.formats.table.pages import Page
from resuconv.formats.table.rows import BLANK, TableLines, extent, split
from resuconv.mesh.block import CellBlock

SIGNATURE = r'(?ms)^"?% *Version[:,;\s"]+COMSOL.{0,2000}?^"?% *(Dimension|Nodes)\b'

_COMMENTS = re.compile(r'(?m)^"?%.*\n?(?:[ \t,;]*\n|"?%.*\n?)*')
_SECTION = re.compile(r"(?m)^% *(Coordinates|Elements|Data|Grid)\b *(?:\((.*)\))?.*\n")
# In a header of blanks, a long name leaves only one blank before the next.
_BEFORE_STEPPED_NAME = re.compile(r"(?<!,) (?=[^\s(]\S*(?: \(\S*\))? @ )")
_BEFORE_NAME = re.compile(r" (?!\()")
# The nodes of a quadrangle or a hexahedron come row by row, not around it.
_CELLS = {
    "triangles": ("TRIA3", [0, 1, 2]),
    "tetrahedra": ("TETRA4", [0, 2, 1, 3]),
    "quadrilaterals": ("QUAD4", [0, 1, 3, 2]),
}


def pages(printout: Printout) -> list[Page]:
    """The one page of a file."""
    sections = list(_SECTION.finditer(printout.text))
    page = _sectionwise(printout, sections) if sections else Page(_spreadsheet(printout))
    table = page.table
    count = _setting(printout, "Nodes")
    if count.isdecimal() and table.n_rows < int(count):
        raise ReadError(
            f"{printout.source} announces {count} nodes but has {table.n_rows} rows; it is cut "
            "short. If rows were removed on purpose, remove the line Nodes too"
        )
    dimension = _setting(printout, "Dimension")
    if unit := _setting(printout, "Length unit"):
        for name in list(table)[: int(dimension) if dimension.isdecimal() else 0]:
            table.units.setdefault(name, unit)
    table.title = _setting(printout, "Description")
    return [page]


def _setting(printout: Printout, key: str) -> str:
    match = re.search(rf'(?m)^"?% *{key}[:,;\t]+(.*)', printout.text[:20_000])
    return match[1].strip(' \t,;"') if match else ""


def _spreadsheet(printout: Printout) -> Table:
    comments = _COMMENTS.search(printout.text)
    assert comments
    rows = printout.delimited_rows(comments.end(), len(printout.text))
    dialect = printout.dialect
    header = re.sub(r'^("?)% *', r"\1", comments[0].rstrip(" \t\n,;").rpartition("\n")[2])
    if header.startswith("Length unit") or dialect.names:
        return _with_complex(build_table(rows, dialect))
    names = _names(header, rows)
    if extent(names) < extent(rows.cells(0)):
        raise ReadError(
            f"{rows.place(0)} has {extent(rows.cells(0))} cells, but the header has "
            f"{extent(names)} names; export it as .csv, or give the names "
            "(--column-names, or names=)"
        )
    line = rows.delimiter.join(f'"{name}"' for name in names)
    rows = replace(
        rows, lines=[line, *rows.lines], numbers=np.r_[rows.numbers[0] - 1, rows.numbers]
    )
    return _with_complex(build_table(rows, replace(dialect, header=1)))


def _names(header: str, rows: TableLines) -> list[str]:
    width = len(rows.cells(0))
    if rows.delimiter == BLANK:
        apart = re.split(r"\t\s*| \s+", header.strip())
        if len(apart) == width:
            return apart
        names = [name for each in apart for name in _BEFORE_STEPPED_NAME.split(each)]
        return [n for each in names for n in ([each] if "@" in each else _BEFORE_NAME.split(each))]
    names = split(header, rows.delimiter)
    # The commas between parameters, and those within an expression, may be left unquoted.
    between = r",(?! [^\s=,]+=)(?![^()]*\))"
    return names if len(names) <= width else [n.strip() for n in re.split(between, header)]


def _with_complex(table: Table) -> Table:
    """Cells such as 1.5-2i, which other tables keep as text."""
    columns = {}
    for name, column in table.items():
        if column.dtype.kind in "UO" and any(cell.endswith("i") for cell in column.tolist()):
            try:
                cells = column.tolist()
                columns[name] = np.array(
                    [np.nan if "NaN" in c else parse_complex(c) for c in cells]
                )
            except InvalidError:
                continue
    return with_columns(table, columns) if columns else table


def _sectionwise(printout: Printout, sections: list[re.Match[str]]) -> Page:
    text = printout.text.replace(",", " ") if "% Model," in printout.text[:99] else printout.text
    numbers = replace(printout, text=text)
    columns: dict[str, Array] = {}
    elements: list[tuple[str, Array]] = []
    units: dict[str, str] = {}
    lines = None
    stops = [*(section.start() for section in sections[1:]), len(text)]
    for section, stop in zip(sections, stops, strict=True):
        if section[1] == "Grid":
            raise printout.fault(
                section.start(), "COMSOL's Grid format is not read; use Spreadsheet"
            )
        rows = numbers.rows(section.end(), stop)
        if not len(rows):
            raise printout.fault(section.start(), "no rows follow; the file is cut short")
        values = numbers_in(rows, [len(rows.lines[0].split())])
        if section[1] == "Coordinates":
            columns, lines = dict(zip("xyz", values.T, strict=False)), rows.numbers
        elif section[1] == "Elements":
            elements.append((section[2], values.astype(np.int64) - 1))
        elif lines is None or values.shape != (len(lines), 1):
            raise printout.fault(section.start(), "the data do not have one value for each node")
        else:
            header = section[2] or "data"
            name, unit = (header, "") if "@" in header else name_and_unit(header)
            columns[name], units[name] = values[:, 0], unit
    table = printout.table(columns, "", lines)
    table.units = {name: unit for name, unit in units.items() if unit and name in table}
    if not all(
        kind in _CELLS and nodes.shape[1] == len(_CELLS[kind][1]) for kind, nodes in elements
    ):
        return Page(table)
    cells = [CellBlock(_CELLS[kind][0], nodes[:, _CELLS[kind][1]]) for kind, nodes in elements]
    return Page(table, cells=cells)
