"""What Code_Aster's IMPR_GENE prints: a vector of modal coordinates for each motion and step."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.field.table import stacked
from resuconv.formats.table.layouts.aster_fields import PrintedField, printed_fields
from resuconv.formats.table.layouts.printout import Printout, named_columns, numbers_in
from resuconv.formats.table.pages import Page

SIGNATURE = r"(?m)^ *NUME_CMP +VALEUR\b"

_HEADER = re.compile(r"(?m)^ *NUME_CMP +VALEUR\b.*")
_ROW = re.compile(r"(?m)^ *(\d+(?: +[-+]?\d*\.\d\S*){1,2})(?: .*PROPRE +([-+]?\d*\.\d\S*))?.*")
_END_OF_ROWS = re.compile(r"\n *[^\s\d]")


def pages(printout: Printout) -> list[Page]:
    """A page for each result, with a row for each step and mode.

    NUME_CMP is the rank of a mode in its basis, and FREQ_MODE its frequency.
    """
    results: dict[
        tuple[int, str], dict[tuple[object, ...], tuple[PrintedField, Array, dict[str, Array]]]
    ]
    results = {}
    for block in printed_fields(printout):
        if header := _HEADER.search(printout.text, block.start, block.stop):
            lines, columns = _vector(printout, block, header.end())
            steps = results.setdefault((block.print_number, block.result), {})
            key = *block.labels.items(), columns["NUME_CMP"].tobytes()
            steps.setdefault(key, (block, lines, {}))[2].update(columns)
    found = []
    for (number, name), steps in results.items():
        printed = [block for block, _, _ in steps.values()]
        title = f"{name} {printed[0].kind}"
        tables = [printout.table(columns, title, lines) for _, lines, columns in steps.values()]
        table = stacked(tables, [block.labels for block in printed])
        found.append(Page(table, group=name, run=f"{number} {title}"))
    return found


def _vector(printout: Printout, block: PrintedField, start: int) -> tuple[Array, dict[str, Array]]:
    end = _END_OF_ROWS.search(printout.text, start, block.stop)
    stop = end.start() if end else block.stop
    rows = printout.rows(start, stop)
    if not len(rows):
        raise printout.fault(start, "no rows follow; the print is cut short")
    printout.check_end(rows, stop)
    text = _ROW.sub(lambda row: f"{row[1]} {row[2] or 'nan'}", "\n".join(rows.lines))
    lines = text.split("\n")
    values = numbers_in(replace(rows, lines=lines), [min(max(len(lines[0].split()), 3), 4)])
    columns = named_columns(["NUME_CMP"], values[:, :1], 1)
    is_complex = values.shape[1] == 4
    motion = block.name or "VALEUR"
    columns[motion] = values[:, 1] + 1j * values[:, 2] if is_complex else values[:, 1]
    if not np.isnan(values[:, -1]).all():
        columns["FREQ_MODE"] = values[:, -1]
    return rows.numbers, columns
