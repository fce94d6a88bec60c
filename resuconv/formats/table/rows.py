"""The lines of one table, and how a line is cut into cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError
from resuconv.base.numbers import EMPTY, is_number

BLANK = " "
"""As a delimiter: any run of spaces and tabs."""
MAX_COLUMNS = 16_384
MAX_SHEET_ROWS = 1 << 20
MAX_LINE = 1 << 20
MAX_CELLS = 200_000_000

_BLANK_CELL = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, without their quotes and surrounding blanks."""
    if delimiter == BLANK:
        if line.isascii() and '"' not in line:
            return line.split()
        # A no-break space separates thousands, not cells.
        return [bare or quoted.replace('""', '"') for quoted, bare in _BLANK_CELL.findall(line)]
    cells = line.split(delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def is_word(cell: str) -> bool:
    """Whether a cell is neither empty nor a number."""
    return cell.lower() not in EMPTY and not is_number(cell)


def extent(cells: list[str]) -> int:
    """The number of cells, without the blank ones that spreadsheets add at the end."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1]), 0)


def usual_width(rows: list[list[str]]) -> int:
    """The number of cells that most rows have; among equals, the greatest."""
    return max((count, width) for width, count in Counter(map(len, rows)).items())[1]


@dataclass(eq=False)
class TableLines:
    """Lines that are neither blank nor comments, with their numbers in the file."""

    source: str
    lines: list[str]
    numbers: Array
    comments: list[tuple[int, str]] = field(default_factory=list)
    """The comments above the rows or among them, each with its line number."""
    delimiter: str = BLANK
    sheet: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def line_word(self) -> str:
        """What a person calls a line of this file."""
        return "row" if self.sheet else "line"

    @property
    def title(self) -> str:
        """The name of the sheet, else what the comments above the table say."""
        above = (text for number, text in self.comments if number < self.numbers[0])
        words = (re.sub(r"^[#%!/\s]*(TITRE\b|(DEBUT|FIN)_TABLE\b)?", "", text) for text in above)
        said = " ".join(" ".join(w for w in words if w.strip("-=*#+|: \t")).split())
        return self.sheet or said

    def place(self, row: int) -> str:
        """One row, for messages."""
        return f"{self.source} {self.line_word} {self.numbers[row]}"

    def cells(self, row: int) -> list[str]:
        """One row, cut up."""
        cells = split(self.lines[row], self.delimiter)
        if len(cells) > MAX_COLUMNS:
            raise ReadError(f"{self.place(row)} has over {MAX_COLUMNS} columns; split the table")
        return cells

    def sample(self) -> Iterator[int]:
        """The first rows, and others from all over; fewer where rows are long."""
        count = int(np.clip(100_000 // max(map(len, self.lines[:100]), default=1), 5, 100))
        spread = np.linspace(0, len(self) - 1, min(count, len(self))).astype(int).tolist()
        return iter(sorted({*range(min(count, len(self))), *spread}))

    def between(self, start: int, stop: int | None = None) -> TableLines:
        """Some consecutive rows."""
        return replace(self, lines=self.lines[start:stop], numbers=self.numbers[start:stop])
