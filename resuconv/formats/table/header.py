"""Finding a table's header among titles, and the rows of types and units below it."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

from resuconv.base.errors import ReadError, warn
from resuconv.base.names import counted, listing
from resuconv.base.numbers import is_number
from resuconv.field.columns import name_and_unit
from resuconv.formats.table.rows import BLANK, TableLines, extent, is_word, split, usual_width

MAX_PREAMBLE = 1000

_TYPE = re.compile(r"[IRC]|K(8|16|24|32|80)")
_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(([^()]*)\)")
_UNIT_ATOM = (
    r"(?:[µumckMG]?(?:m|s|g|N|Pa|Hz|W|J)|sec|min|h|K|°\s?[CFK]?|[CF]|deg\s?[CFK]?|rad|bar|psi|ksi"
    r"|in|ft|%|1)(?:\^?-?[1-4]|[²³])?"
)
_UNIT = re.compile(rf"{_UNIT_ATOM}(?:[./*· ]{_UNIT_ATOM}){{0,4}}")
_FAMILIAR = re.compile(
    r"(?i)(coor_)?[xyz]|points?[:_ ]?[012]|inst|t|time|temps|freq|temp\w*|pres\w*|noeud|node\w*"
    r"|nume_\w+|absc_curv|d[xyz]"
)


@dataclass
class Header:
    """What the top of a table says. `start` is the first row of data."""

    cells: list[str]
    start: int
    line: str = ""
    title: str = ""
    types: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)


def uncommented(line: str) -> str:
    """A comment without its sign."""
    return line.lstrip(" \t").lstrip("#%!/")


def header_cells(line: str, delimiter: str, width: int) -> list[str]:
    """A header's cells. Where blanks separate `width` columns, names may hold blanks too."""
    cells = split(line, delimiter)
    if delimiter == BLANK and len(cells) > width:
        with_units = re.findall(r"\S+(?: +(?:\[[^\[\]]*\]|\([^()]*\))(?!\S))?", line)
        wide_apart = re.split(r"\t\s*| \s+", line.strip())
        if len(with_units) == width:
            return with_units
        if len(wide_apart) == width > 1:
            return wide_apart
    return cells


def is_familiar(cells: list[str]) -> bool:
    """Whether the cells are largely names that head the columns of results."""
    names = [name_and_unit(cell)[0] for cell in cells if cell]
    return 2 * sum(_FAMILIAR.fullmatch(name) is not None for name in names) >= max(len(names), 1)


def is_wordy(cells: list[str]) -> bool:
    """Whether a row has words and no number."""
    return not any(map(is_number, cells)) and any(map(is_word, cells))


def find_header(rows: TableLines, line: int | None, named: bool) -> Header:
    """The header of `rows`: at `line` if that is stated. With `named`, there need not be one."""
    sampled = [rows.cells(row) for row in rows.sample()]
    data = [cells for cells in sampled if any(map(is_number, cells))]
    data = data[len(data) // 2 :] or sampled[-1:]
    width = usual_width(data)
    if line:
        return _with_subheaders(rows, 0, width)
    counts = Counter(i for cells in data for i, cell in enumerate(cells) if is_number(cell))
    numeric = {column for column, count in counts.items() if 2 * count >= len(data)}
    top = _Top(rows, width, numeric)
    if line is None:
        row = top.header_row()
        if commented := top.commented_header(row):
            return commented
        if row is not None:
            top.report_skipped(row)
            return _with_subheaders(rows, row, width)
        if top.first_data and not named:
            raise top.misfit()
        if not named:
            warn(
                f"{rows.source} has no header, so its columns are named COL1 to COL{width}; "
                "to name them, use --column-names (names=)"
            )
    top.report_skipped(top.first_data)
    return Header([""] * width, top.first_data, title=_title(rows, top.first_data))


class _Top:
    """The rows down to the first that looks like the bulk of the data."""

    def __init__(self, rows: TableLines, width: int, numeric: set[int]) -> None:
        self.rows, self.width, self.numeric = rows, width, numeric
        searched = range(min(len(rows), MAX_PREAMBLE))
        self.first_data = next((row for row in searched if self._is_data(rows.cells(row))), 0)

    def _cells(self, row: int) -> list[str]:
        return header_cells(self.rows.lines[row], self.rows.delimiter, self.width)

    def _is_data(self, cells: list[str]) -> bool:
        held = sum(is_number(cell) for i, cell in enumerate(cells) if i in self.numeric)
        return 2 * held > len(self.numeric) or 0 < held == sum(map(bool, cells)) > 1

    def _cover(self, cells: list[str]) -> float:
        """The share of the columns of numbers that the cells name; 0 if they cannot be a header."""
        if self.rows.delimiter == BLANK and len(cells) != self.width:
            return 0
        if self.rows.delimiter == "," and len(cells) <= max(self.numeric, default=0):
            return 0
        # An index column, as pandas and R write it, has no name.
        wanted = (self.numeric - {0} if cells[:1] == [""] else self.numeric) or {extent(cells) - 1}
        share = sum(is_word(cell) for i, cell in enumerate(cells) if i in wanted) / len(wanted)
        return share if share > 0.5 else 0

    def _is_prose(self, row: int) -> bool:
        """Whether a line has phrases, and unlike the data a blank after its delimiter."""
        lines, pause = self.rows.lines, self.rows.delimiter + " "
        phrased = any(" " in name_and_unit(cell)[0] for cell in self._cells(row))
        spaced = pause in lines[row] and pause not in lines[self.first_data]
        return phrased and spaced and self.rows.delimiter in ",;"

    def _is_apart(self, row: int) -> bool:
        """Whether a blank line or a comment parts a line from further words."""
        numbers = self.rows.numbers
        return row + 1 < self.first_data and numbers[row + 1] > numbers[row] + 1

    def _is_sure(self, row: int) -> bool:
        return is_familiar(self._cells(row)) and not self._is_prose(row)

    def _names_instants(self, row: int) -> bool:
        """Whether numbers follow familiar names that stand over numbers, as in "X;Y;0;10"."""
        cells = self._cells(row)
        count = sum(map(is_word, cells))
        keyed = set(range(count)) <= self.numeric and is_familiar(cells[:count])
        return keyed and count < extent(cells) and all(map(is_word, cells[:count]))

    def header_row(self) -> int | None:
        """The row that names most columns; among equals, one of familiar names, else the last."""
        if not self.numeric:
            widths = [extent(self._cells(row)) for row in range(min(len(self.rows), 20))]
            return widths.index(self.width if self.width in widths else max(widths))
        scores = {}
        # Lines such as "Run;12" look like data, so familiar names are sought a little further.
        for row in range(min(len(self.rows), self.first_data + 30)):
            cells = self._cells(row)
            if row >= self.first_data and not (cells and is_word(cells[0])):
                break
            below = row - 1 in scores and (_is_types(cells) or _is_units(cells))
            if below and self._is_apart(row - 1) and self._is_prose(row - 1):
                below = False
            cover, familiar = self._cover(cells), is_familiar(cells)
            if cover and not below and (row < self.first_data or familiar):
                usual = familiar and not self._is_apart(row)
                looks = (is_wordy(cells), not self._is_prose(row), cover, usual)
                scores[row] = (*looks, row < self.first_data, row)
        best = max(scores, key=scores.__getitem__, default=None)
        if best is None or not self._is_sure(best):
            near = range(max(self.first_data - 1, 0), min(self.first_data + 1, len(self.rows) - 1))
            best = next(filter(self._names_instants, near), best)
        if best is not None:
            return best
        # Numbers may follow any other name too, as in "depth;0;10;20".
        row = self.first_data
        if len(self.rows) > row + 1 and is_word(corner := (self._cells(row) or [""])[0]):
            numbered = [re.search(r"\d", c) for c in (corner, *self._cells(row + 1)[:1])]
            if 0 in self.numeric or is_familiar([corner]) or (numbered[-1] and not numbered[0]):
                return row
        return None

    def commented_header(self, header_row: int | None) -> Header | None:
        """The last comment above the data, if it names each column, as in `# X Y TEMP`.

        To replace `header_row`, it needs familiar names, and that row must look like a title.
        """
        rows = self.rows
        if header_row is not None and self._is_sure(header_row):
            return None
        start = 0 if header_row is None else rows.numbers[header_row]
        stop = rows.numbers[self.first_data]
        above = [text for number, text in rows.comments if start < number < stop]
        above = [text for text in above if uncommented(text).strip("-=*#+|: \t")]
        units: list[str] = []
        for text in above[:-3:-1]:
            cells = header_cells(uncommented(text), rows.delimiter, self.width)
            if len(cells) != self.width or not self._cover(cells):
                break
            if not units and len(above) > 1 and _is_units(cells):
                units = [_bare_unit(cell) for cell in cells]
                continue
            if header_row is not None and not is_familiar(cells):
                break
            self.report_skipped(self.first_data)
            title = _title(rows, self.first_data).removesuffix(" ".join(uncommented(text).split()))
            return Header(cells, self.first_data, title=title.strip(), units=units)
        return None

    def report_skipped(self, stop: int) -> None:
        """Titles go unremarked, but a line that could be data does not."""
        for row in range(stop):
            cells = self.rows.cells(row)
            if len(cells) == self.width and any(
                is_number(cells[i]) for i in self.numeric if i < len(cells)
            ):
                warn(
                    f"{self.rows.place(row)} holds numbers but is read as a title; if it is not, "
                    "give the header's line (--header-line, or header=)"
                )
                return

    def misfit(self) -> ReadError:
        """The error for words above the data that do not name its columns."""
        rows, row = self.rows, self.first_data - 1
        cells = self._cells(row)
        if extent(cells) == self.width:
            return ReadError(
                f"{rows.place(row)} mixes numbers and words, {listing(map(repr, cells), 6)}, so it "
                "is neither a header nor a row of values; correct it, or say that it is the "
                f"header (--header-line {rows.numbers[row]}, or header=)"
            )
        commas = "; decimal commas need another delimiter than the comma" * (rows.delimiter == ",")
        return ReadError(
            f"{rows.place(row)} has {counted(extent(cells), 'name')}, but the rows "
            f"below have {counted(self.width, 'cell')}{commas}. Name each column, or state the "
            "delimiter (--delimiter, or delimiter=) or the names (--column-names, or names=)"
        )


def _is_types(cells: list[str]) -> bool:
    return all(_TYPE.fullmatch(cell) for cell in cells[: extent(cells)])


def _is_units(cells: list[str]) -> bool:
    words = [cell for cell in cells if is_word(cell)]
    known = sum(bool(_BRACKETED.fullmatch(word) or _UNIT.fullmatch(word)) for word in words)
    return is_wordy(cells) and 2 * known > len(words) and not is_familiar(cells)


def _bare_unit(cell: str) -> str:
    unit = cell[1:-1].strip() if _BRACKETED.fullmatch(cell) else cell
    return "" if unit == "-" else unit


def _title(rows: TableLines, stop: int) -> str:
    above = [cell for row in range(stop) for cell in rows.cells(row) if cell]
    return rows.sheet or " ".join([rows.title, *above]).strip()


def _with_subheaders(rows: TableLines, row: int, width: int) -> Header:
    line = rows.lines[row]
    header = Header(header_cells(line, rows.delimiter, width), row + 1, line, _title(rows, row))
    while header.start < len(rows):
        cells = rows.cells(header.start)
        if not header.types and _is_types(cells) and extent(cells) == extent(header.cells):
            header.types = cells
        elif not header.units and not header.types and set(cells) <= {"", "-"}:
            header.units = [""]
        elif not header.units and _is_units(cells) and _numbers_follow(rows, header.start, cells):
            aligned = rows.delimiter != BLANK or len(cells) == len(header.cells)
            header.units = [_bare_unit(cell) if aligned else "" for cell in cells]
            if not aligned:
                warn(f"{rows.place(header.start)} has units for only some columns; it is left out")
        elif not header.units and _is_second_header(rows, header.start, cells):
            header.units = [_bare_unit(cell) for cell in cells]
            warn(
                f"{rows.place(header.start)} has words where numbers follow; it is read as units. "
                "If it is the header, give its line (--header-line, or header=)"
            )
        else:
            break
        header.start += 1
    return header


def _is_second_header(rows: TableLines, row: int, cells: list[str]) -> bool:
    """Units that are spelled out. A row of failed values names a node, or repeats one word."""
    below = rows.cells(row + 1) if row + 1 < len(rows) else []
    over = [word for word, cell in zip(cells, below, strict=False) if is_number(cell)]
    plain = not re.search(r"[\d#]", "".join(cells))
    return plain and len(set(over)) > 1 and all(map(is_word, over))


def _numbers_follow(rows: TableLines, row: int, cells: list[str]) -> bool:
    below = (rows.cells(each) for each in range(row + 1, min(row + 3, len(rows))))
    return any(
        is_word(unit) and is_number(cell)
        for each in below
        for unit, cell in zip(cells, each, strict=False)
    )
