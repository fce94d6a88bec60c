"""The listings of Ansys Mechanical APDL: PRNSOL, PRRSOL, PRESOL, PRETAB and NLIST."""

from __future__ import annotations

import copy
import re
from dataclasses import dataclass, field, replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError
from resuconv.field.table import with_columns
from resuconv.formats.table.layouts.printout import Printout, named_columns, numbers_in
from resuconv.formats.table.pages import Page
from resuconv.formats.table.rows import TableLines

SIGNATURE = r"\*\*\* POST1 .*LISTING|LIST ALL SELECTED NODES|PRINT .* SOLUTIONS? PER NODE"

_WORDED_LINE = re.compile(r"(?m)^[ \t]*[^\s\d].*")
_HEADER = re.compile(r"\s*(NODE|ELEM)((?:\s+[A-Za-z][\w.]*)+)\s*")
# Other listings, as of elements or constraints, have headers too.
_TITLE = re.compile(
    r"(?P<read>POST1 .*LISTING|LIST ALL SELECTED NODES|PRINT .* SOLUTIONS? PER NODE)"
    r"|\bLIST "
)
_SETTING = re.compile(r"(LOAD STEP|SUBSTEP|TIME|FREQ|ELEMENT|DSYS) *= *([-+.\d]\S*)")
_AXES = re.compile(r"(?:RESULTS|VALUES|SOLUTIONS) ARE IN (?:THE )?(.*\S)")
# A minus sign may take the place of the blank between two numbers. But 0.12345-100 is one.
_GLUED = re.compile(r"(?<=[\d.])(?=-\d*\.)")


@dataclass
class _Heading:
    """What the lines above a header have said so far."""

    title: str = ""
    settings: dict[str, float] = field(default_factory=dict)
    axes: str = ""

    def read(self, printout: Printout, line: re.Match[str]) -> None:
        if title := _TITLE.search(line[0]):
            self.title, self.settings, self.axes = title["read"] or "", {}, ""
        for key, value in _SETTING.findall(line[0]):
            self.settings[key] = printout.number(value, line.start())
        if axes := _AXES.search(line[0]):
            self.axes = "" if "GLOBAL" in axes[1] else axes[1].lower()
        if self.settings.get("DSYS"):
            self.axes = f"coordinate system {self.settings['DSYS']:g}"

    @property
    def labels(self) -> dict[str, float | int | str]:
        names = {"TIME": "INST", "FREQ": "FREQ"}
        return {name: self.settings[key] for key, name in names.items() if key in self.settings}

    @property
    def caption(self) -> str:
        said = (
            f"{key}={v:g}" for key, v in self.settings.items() if key not in ("ELEMENT", "DSYS")
        )
        return " ".join([*said, self.title])


@dataclass
class _Listing:
    """The rows under each repeat of one header, and the element that each section is about."""

    heading: _Heading
    header: str
    sections: list[TableLines] = field(default_factory=list)
    elements: list[float] = field(default_factory=list)


def pages(printout: Printout) -> list[Page]:
    """One page for each listing, however often its header is repeated."""
    heading = _Heading()
    listings: dict[tuple[str, str], _Listing] = {}
    lines = list(_WORDED_LINE.finditer(printout.text))
    stops = [*(line.start() for line in lines[1:]), len(printout.text)]
    for line, stop in zip(lines, stops, strict=True):
        if not _HEADER.fullmatch(line[0]):
            heading.read(printout, line)
        elif heading.title and len(rows := _without_page_mark(printout.rows(line.end(), stop))):
            key = heading.caption, line[0].rstrip()
            if key not in listings:
                listings[key] = _Listing(copy.deepcopy(heading), line[0])
            listings[key].sections.append(rows)
            listings[key].elements.append(heading.settings.get("ELEMENT", 0))
    return _side_by_side([_page(printout, listing) for listing in listings.values()])


def _without_page_mark(rows: TableLines) -> TableLines:
    """In a batch run's output, a lone 1 in the first column starts a new printed page."""
    return rows.between(0, -1) if len(rows) and rows.lines[-1].rstrip() == "1" else rows


def _page(printout: Printout, listing: _Listing) -> Page:
    heading, header, sections = listing.heading, listing.header, listing.sections
    lines = [line for section in sections for line in section.lines]
    numbers = np.concatenate([section.numbers for section in sections])
    rows = TableLines(printout.source, lines, numbers)
    names = header.split()
    if len(set(names)) < len(names):
        raise ReadError(f"{rows.place(0)}: the header above names a column twice")
    columns = named_columns(names, _values(rows, header), 1)
    if "ELEMENT" in heading.settings and "ELEM" not in columns:
        columns["ELEM"] = np.repeat(listing.elements, list(map(len, sections))).astype(np.int64)
    caution = ""
    if heading.axes and any(name.endswith(("X", "Y", "Z")) for name in names):
        caution = f"the listing is in {heading.axes}, taken as the global axes; see RSYS and DSYS"
    table = printout.table(columns, heading.caption, rows.numbers)
    return Page(table, heading.labels, run=" ".join([*heading.labels, names[0]]), caution=caution)


def _values(rows: TableLines, header: str) -> Array:
    """A reaction is blank where nothing is fixed, so short rows are read under the header."""
    middles = np.array([sum(name.span()) / 2 for name in re.finditer(r"\S+", header)])
    lines = _GLUED.sub(" ", "\n".join(rows.lines)).split("\n")
    counts = np.fromiter(map(len, map(str.split, lines)), int, len(lines))
    for row in np.flatnonzero(counts < len(middles)).tolist():
        words = list(re.finditer(r"-?(?:[^\s-]|-(?!\d*\.))+", rows.lines[row]))
        columns = [int(abs(middles - sum(word.span()) / 2).argmin()) for word in words]
        if columns[:1] == [0] and len(set(columns)) == len(words):
            cells = dict(zip(columns, (word[0] for word in words), strict=True))
            lines[row] = " ".join(cells.get(column, "nan") for column in range(len(middles)))
    return numbers_in(replace(rows, lines=lines), [len(middles)])


def _side_by_side(found: list[Page]) -> list[Page]:
    """Listings of other components, at the same nodes and step, make one page."""
    kept: dict[tuple[object, ...], list[Page]] = {}
    for page in found:
        key, *names = page.table
        alike = kept.setdefault((*page.labels.items(), key, page.table[key].tobytes()), [])
        if alike and not any(name in alike[0].table for name in names):
            alike[0].table = with_columns(alike[0].table, {n: page.table[n] for n in names})
            alike[0].caution = alike[0].caution or page.caution
        else:
            alike.append(page)
    return [page for alike in kept.values() for page in alike]
