"""Fluent's profiles, report files and XY plots, which all keep their names in parentheses."""

from __future__ import annotations

import math
import re

from resuconv.base.errors import InvalidError
from resuconv.base.names import unused_name
from resuconv.base.numbers import parse_numbers
from resuconv.formats.table.layouts.printout import Printout, named_columns, numbers_in
from resuconv.formats.table.pages import Page

_HEADER = (
    r"\(\s*\(\s*(?P<name>[^\s()]+)\s+(?:(?P<type>point|line|mesh|radial|axial|transient)\s+)?"
    r"(?P<sizes>\d[\d\s]*)\)"
)
SIGNATURE = rf"(?i)\A(?:\s*;.*\n)*\s*{_HEADER}\s*\(\s*[a-z]"
REPORT_SIGNATURE = r'\A\s*(?:".*\n\s*){2}\((".*")\) *\n'
PLOT_SIGNATURE = r'\A\s*\(title ".*\s*\(labels "(.*)" +"(.*)" *\)(?=\s*\(\(xy/key/label )'

_CURVE = re.compile(r'\(\(xy/key/label "(.*?)"\)(?:\s*\(xy/.*\))*([^()]*)(\))?')
_PROFILE = re.compile(rf"(?i)(?:\s*;.*\n)*\s*{_HEADER}")
_FIELD = re.compile(r"\s*\(\s*([^\s()]+)([^()]*)\)")
_CLOSE = re.compile(r"\s*\)")
_END = re.compile(r"\s*\Z")


def pages(printout: Printout) -> list[Page]:
    """A page for each profile: `((name point n) (x ...) (y ...) (temperature ...))`."""
    text, position, found = printout.text, 0, []
    while not _END.match(text, position):
        header = _PROFILE.match(text, position)
        if not header:
            raise printout.fault(position, "what follows does not start as ((name point n)")
        sizes = [int(size) for size in header["sizes"].split()]
        # A mesh has rows and columns; a transient's second number says whether it is periodic.
        count = math.prod(sizes) if (header["type"] or "").lower() == "mesh" else sizes[0]
        columns, position = {}, header.end()
        while field := _FIELD.match(text, position):
            name, position = field[1], field.end()
            try:
                columns[name] = parse_numbers(field[2].replace(",", " ").encode())
            except InvalidError as error:
                raise printout.fault(field.start(1), f"in {name}, {error}") from None
            if len(columns[name]) != count:
                cause = f"{name} has {len(columns[name])} values, but the profile announces {count}"
                raise printout.fault(field.start(1), cause)
        close = _CLOSE.match(text, position)
        if not close:
            cause = f"profile {header['name']} is not closed after this line; it may be cut short"
            raise printout.fault(position, cause)
        position = close.end()
        found.append(Page(printout.table(columns, header["name"], None), group=header["name"]))
    return found


def report_pages(printout: Printout) -> list[Page]:
    """The one page of a report file. Its third line names the columns; its second only two."""
    header = re.match(REPORT_SIGNATURE, printout.text)
    assert header
    names: list[str] = []
    for name in re.findall(r'"([^"]*)"', header[1]):
        names.append(unused_name(name, names))
    rows = printout.rows(header.end(), len(printout.text))
    if not len(rows):
        raise printout.fault(header.start(1), "no rows follow; the run may not have started")
    columns = named_columns(names, numbers_in(rows, [len(names)]), 1)
    title = printout.text.lstrip().partition("\n")[0].strip('" ')
    return [Page(printout.table(columns, title, rows.numbers))]


def plot_pages(printout: Printout) -> list[Page]:
    """A page for each curve of an XY plot."""
    header = re.match(PLOT_SIGNATURE, printout.text)
    assert header
    names, found = [header[1], unused_name(header[2], [header[1]])], []
    for curve in _CURVE.finditer(printout.text, header.end()):
        if not curve[3]:
            cause = f"curve {curve[1]} is not closed; the file may be cut short"
            raise printout.fault(curve.start(), cause)
        rows = printout.rows(*curve.span(2))
        columns = named_columns(names, numbers_in(rows, [2]), 0)
        found.append(Page(printout.table(columns, curve[1], rows.numbers), group=curve[1]))
    return found
