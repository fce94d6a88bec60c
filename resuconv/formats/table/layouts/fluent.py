"""Fluent's profiles: `((name point n) (x ...) (y ...) (temperature ...))`, one after another."""

from __future__ import annotations

import math
import re

from resuconv.base.errors import InvalidError
from resuconv.base.numbers import parse_numbers
from resuconv.formats.table.layouts.printout import Printout
from resuconv.formats.table.pages import Page

_HEADER = (
    r"\(\s*\(\s*(?P<name>[^\s()]+)\s+(?:(?P<type>point|line|mesh|radial|axial|transient)\s+)?"
    r"(?P<sizes>\d[\d\s]*)\)"
)
SIGNATURE = rf"(?i)\A(?:\s*;.*\n)*\s*{_HEADER}\s*\(\s*[a-z]"

_PROFILE = re.compile(rf"(?i)(?:\s*;.*\n)*\s*{_HEADER}")
_FIELD = re.compile(r"\s*\(\s*([^\s()]+)([^()]*)\)")
_CLOSE = re.compile(r"\s*\)")
_END = re.compile(r"\s*\Z")


def pages(printout: Printout) -> list[Page]:
    """A page for each profile."""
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
