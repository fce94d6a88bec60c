"""CFD-Post's generic export, and the CSV profiles of CFX and Fluent: [Name], [Data], [Faces]."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from resuconv.base.errors import ReadError
from resuconv.base.matching import positions_of
from resuconv.field.columns import find_column
from resuconv.field.table import Table, rows_of
from resuconv.formats.table.columns import build_table
from resuconv.formats.table.layouts.printout import Printout, numbers_in
from resuconv.formats.table.pages import Page
from resuconv.formats.table.rows import TableLines
from resuconv.mesh.block import CellBlock

SIGNATURE = r'(?ims)^[ "]*\[Name\][ \t,;"]*$.*?^[ "]*\[Data\][ \t,;"]*$'

_KEYWORD = re.compile(r'(?m)^[ "]*\[([A-Za-z ]+)\][ \t,;"]*$')
_TYPES = {2: "SEG2", 3: "TRIA3", 4: "QUAD4"}


def pages(printout: Printout) -> list[Page]:
    """A page for each location."""
    text, name, spatial = printout.text, "", list[str]()
    found: list[Page] = []
    keywords = list(_KEYWORD.finditer(text))
    stops = [*(keyword.start() for keyword in keywords[1:]), len(text)]
    for keyword, stop in zip(keywords, stops, strict=True):
        word = keyword[1].lower()
        line = text[keyword.end() : stop].strip(' \t\n,;"').partition("\n")[0].strip(' \t,;"')
        if word == "name":
            name, spatial = line, []
        elif word == "spatial fields":
            spatial = [each.strip(' \t"') for each in re.split("[,;]", line)]
        elif word == "data":
            rows = printout.delimited_rows(keyword.end(), stop)
            table = build_table(rows, replace(printout.dialect, header=1))
            table = _with_initial_axes(table, spatial)
            table.title = name
            found.append(Page(table, group=name))
        elif word in ("faces", "lines") and found:
            cells = _cells(printout.rows(keyword.end(), stop), found[-1].table)
            found[-1].cells = [*found[-1].cells, *cells]
    return found


def _with_initial_axes(table: Table, spatial: list[str]) -> Table:
    """CFX places the rows of a moving wall by Initial X, Y and Z, which become X, Y and Z."""
    axes = {name: name[-1].upper() for name in spatial if re.fullmatch("(?i)Initial [XYZ]", name)}
    if not axes or any(axis in table for axis in axes.values()):
        return table
    return rows_of(table, slice(None), {axes.get(name, name): name for name in table})


def _cells(rows: TableLines, table: Table) -> list[CellBlock]:
    """Each line lists a face's nodes: by their Node Number, else by their rank from 0."""
    lines = "\n".join(rows.lines).translate(str.maketrans(',;"', "   ")).split("\n")
    sizes = np.fromiter(map(len, map(str.split, lines)), int, len(rows))
    column = find_column(table, "nodenumber")
    numbers = table.numbers(column) if column else np.arange(table.n_rows)
    blocks, polygons = [], []
    for size in np.unique(sizes[sizes > 0]).tolist():
        ranks = np.flatnonzero(sizes == size)
        alike = replace(
            rows, lines=np.array(lines, object)[ranks].tolist(), numbers=rows.numbers[ranks]
        )
        nodes = positions_of(numbers_in(alike, [size]), numbers)
        if size == 1 or (nodes < 0).any():
            raise ReadError(
                f"{alike.place(int((nodes < 0).any(axis=1).argmax()))} does not list nodes of the "
                "[Data] above it; the file is cut short or was edited, so export it again"
            )
        if size in _TYPES:
            blocks.append(CellBlock(_TYPES[size], nodes))
        else:
            polygons += list(nodes)
    return blocks + ([CellBlock.from_lists("POLYGON", polygons)] if polygons else [])
