"""What Code_Aster's IMPR_RESU prints with FORMAT='RESULTAT': a page for each field and step."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.names import listing
from resuconv.base.numbers import parse_numbers
from resuconv.field.table import Table, rows_of, stacked
from resuconv.formats.table.columns import build_table
from resuconv.formats.table.layouts.printout import Printout
from resuconv.formats.table.pages import Page
from resuconv.formats.table.sections import ASTER_RULE

# The second form starts a print whose fields come after its mesh.
SIGNATURE = r"(?m)^ *------> *\n(?! *VECTEUR GENE)|^ ASTER .* DE TYPE .*\n(?:.*\n)? TITRE *$"

_MARK = re.compile(
    r"(?m)^ *(?:(?P<step>======>)|(?P<field>------>)|(?P<rule>#?-{40,})"
    r"|(?:ASTER +\S+ +)?CONCEPT +(?P<result>\S+) .*DE TYPE\s+(?P<kind>\w+)) *$"
)
_SUBTITLE = re.compile(r"\s*(?:(?:CHAMP|CARTE|VECTEUR) .*\n(?: *NUMERO D'ORDRE.*\n)?|.*\n)")
_SYMBOLIC_NAME = re.compile(r"NOM SYMBOLIQUE +(\S+)")
_ACCESS = re.compile(r"(NUMERO D'ORDRE|\w+): *((?:(?!\w+:)\S+ *)*)")
_ACCESS_NAMES = {"NUMERO D'ORDRE": "NUME_ORDRE", "INSTANT": "INST", "FREQUENCE": "FREQ"}
_REAL = re.compile(r"[-+]?(?:\d*\.\d|\d+\.|NaN|Inf|\*\*)")
# Names of components, after NOEUD or a cell's name: lines without a decimal point.
_HEADER = re.compile(r"(\n{0}(?:\n{0})*)".format(r"[^.\n]+(?=\n)(?<!NaN)(?<!Infinity)(?<!\*)"))
_FILLED_LINE = re.compile(r"(?m)^ *\S")
_END_OF_VALUES = re.compile(r"\n *(?:\n(?! *\n| +\S+ +[-+\d]| {9,}[-+\d])|LA VALEUR M)")


@dataclass
class PrintedField:
    """The text below one subtitle, and what the titles above it say."""

    print_number: int = 0
    result: str = ""
    kind: str = ""
    start: int = 0
    stop: int = 0
    subtitle: str = ""
    name: str = ""
    """The symbolic name, such as DEPL."""
    labels: dict[str, float | int | str] = field(default_factory=dict)


def printed_fields(printout: Printout) -> Iterator[PrintedField]:
    """Each field or vector of a print."""
    text, above, step = printout.text, PrintedField(), 0
    marks = list(_MARK.finditer(text))
    stops = [*(mark.start() for mark in marks[1:]), len(text)]
    for mark, stop in zip(marks, stops, strict=False):
        if mark["rule"]:
            above, step = PrintedField(above.print_number + 1), 0
        elif mark["result"]:
            above = replace(above, result=mark["result"], kind=mark["kind"])
        elif mark["step"]:
            step += 1
        elif subtitle := _SUBTITLE.match(text, mark.end(), stop):
            name = _SYMBOLIC_NAME.search(subtitle[0])
            labels = _labels(printout, subtitle) or ({"NUME_ORDRE": step} if step else {})
            yield replace(
                above,
                start=subtitle.end(),
                stop=stop,
                subtitle=" ".join(subtitle[0].split()),
                name=name[1] if name else "",
                labels=labels,
            )


def _labels(printout: Printout, subtitle: re.Match[str]) -> dict[str, float | int | str]:
    labels: dict[str, float | int | str] = {}
    for key, words in _ACCESS.findall(subtitle[0]) if "NUMERO D'ORDRE" in subtitle[0] else ():
        name, value = _ACCESS_NAMES.get(key, key), words.strip()
        if name.startswith("NUME_") and value.removeprefix("-").isdecimal():
            labels[name] = int(value)
        elif name not in ("NOM_CAS", "NOEUD_CMP") and _REAL.match(value):
            labels[name] = printout.number(value, subtitle.start())
        elif value:
            labels[name] = value
    return labels


def pages(printout: Printout) -> list[Page]:
    """Rows are keyed as in Code_Aster's own tables: NOEUD, MAILLE, POINT and SOUS_POINT."""
    found, empty = [], []
    for block in printed_fields(printout):
        if block.subtitle.startswith("VECTEUR GENE"):
            continue
        name = block.name or (block.subtitle if "NUME_ORDRE" in block.labels else block.result)
        said = " ".join(f"{key}={value}" for key, value in block.labels.items())
        title = f"{block.result} {name} {said}"
        is_ruled = printout.text[block.start : block.start + 200].lstrip().startswith("GRANDEUR")
        table = (_ruled_table if is_ruled else _table)(printout, block, title)
        if table is None:
            empty.append(name)
            continue
        caution = ""
        if list(block.labels) == ["NUME_ORDRE"] and not block.name:
            caution = "its SOUS_TITRE hides the instants; give them with --inst, or print without"
        labels = {"NOM_CHAM": name} | block.labels
        run = f"{block.result} {block.kind}"
        found.append(Page(table, labels, quantity=name, run=run, caution=caution))
    if empty:
        cause = f"{printout.source} has no values for {listing(dict.fromkeys(empty))}"
        cause += "; with VALE_MAX or VALE_MIN, Code_Aster prints only the extremes"
        if not found and ASTER_RULE not in printout.text:
            raise ReadError(cause)
        warn(cause)
    return found


def _ruled_table(printout: Printout, block: PrintedField, title: str) -> Table | None:
    """Fields with sub-points are printed between bars."""
    bars = re.compile(r"(?m)^\|.*\n?(?:\s*^\|.*\n?)*").search(
        printout.text, block.start, block.stop
    )
    if not bars:
        return None
    rows = printout.rows(*bars.span())
    printout.check_end(rows, bars.end())
    rows = replace(rows, lines=[line[1:] for line in rows.lines], delimiter="|")
    table = build_table(rows, replace(printout.dialect, header=1, decimal="."))
    at_nodes = "POINT" in table and table["POINT"].dtype.kind in "UO"
    columns = {"NOEUD" if at_nodes and name == "POINT" else name: table[name] for name in table}
    return printout.table(
        columns, title, rows.numbers[1:], {"POINT": "NOEUD"} if at_nodes else None
    )


@dataclass
class _Records:
    """The rows that have the same components, with the cell and the first line of each run."""

    words: list[str] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    heights: list[int] = field(default_factory=list)


def _table(printout: Printout, block: PrintedField, title: str) -> Table | None:
    """The header is repeated for each cell, and wherever the components change."""
    text = printout.text
    filled = _FILLED_LINE.search(text, block.start, block.stop)
    start = filled.start() if filled else block.stop
    end = _END_OF_VALUES.search(text, start - 1, block.stop)
    stop = end.start() if end else block.stop
    printout.check_end(printout.rows(max(start, stop - 400), stop), stop)
    line, cell = printout.line_at(start), ""
    alike: dict[tuple[str, ...], _Records] = {}
    pieces = _HEADER.split(f"\n{text[start:stop]}\n")
    if pieces[0].strip() and len(pieces) > 1:
        raise printout.fault(start, "values come without the names of their components")
    for header, body in zip(pieces[1::2], pieces[2::2], strict=True):
        line += header.count("\n")
        cell, names = _header(header, cell)
        if words := body.split():
            records = alike.setdefault(("NOEUD" if cell == "NOEUD" else "", *names), _Records())
            records.words += words
            records.cells.append(cell)
            records.sizes.append(len(words))
            records.lines.append(line)
            records.heights.append(body.count("\n"))
        line += body.count("\n")
    parts = [_columns(printout, block, key[1:], records) for key, records in alike.items()]
    tables = [printout.table(columns, title, lines) for columns, lines in parts]
    if len(tables) < 2:
        return tables[0] if tables else None
    order = np.argsort(np.concatenate([lines for _, lines in parts]), kind="stable")
    return rows_of(stacked(tables), order)


def _header(header: str, cell: str) -> tuple[str, list[str]]:
    """The cell, or NOEUD, and the components. A name at the margin is a cell's."""
    names: list[str] = []
    for line in header.split("\n"):
        words = line.split()
        if line[:3].strip():
            cell, names = words[0], words[1:]
        else:
            names += words
    return cell, names


def _columns(
    printout: Printout, block: PrintedField, names: tuple[str, ...], records: _Records
) -> tuple[dict[str, Array], Array]:
    """A row is its node or point, then its values; if they are complex, then the values again."""
    words, place = records.words, f"{printout.source} line {records.lines[0]}"
    keyed = 0 if _REAL.match(words[0]) else 1
    width = keyed + len(names)
    is_complex = records.sizes[0] > width and _REAL.match(words[width]) is not None
    width += len(names) * is_complex
    counts, rest = np.divmod(records.sizes, max(width, 1))
    if rest.any() or not names or len(set(names)) < len(names):
        raise ReadError(
            f"{printout.source} line {records.lines[rest.astype(bool).argmax()]}: the rows from "
            f"here on do not each have the components {' '.join(names)}; the print is cut short"
        )
    keys = np.array(words[::width] if keyed else [], str)
    if keyed:
        del words[::width]
    try:
        values = parse_numbers(" ".join(words).encode()).reshape(counts.sum(), -1, len(names))
    except InvalidError as error:
        raise ReadError(f"{place} or below: {error}; check FORMAT_R, and print it again") from None
    columns = {} if records.cells[0] == "NOEUD" else {"MAILLE": np.repeat(records.cells, counts)}
    if keyed and columns and np.char.isdecimal(keys).all() and "AUX NOEUDS" not in block.subtitle:
        columns["POINT"] = keys.astype(np.int64)
    elif keyed:
        columns["NOEUD"] = keys
    for rank, name in enumerate(names):
        is_coordinate = names[:2] == ("X", "Y") and name in ("X", "Y", "Z")
        whole = is_complex and not is_coordinate
        columns[name] = (
            values[:, 0, rank] + 1j * values[:, 1, rank] if whole else values[:, 0, rank]
        )
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    heights = np.repeat(np.array(records.heights) // counts, counts)
    return columns, np.repeat(records.lines, counts) + within * heights
