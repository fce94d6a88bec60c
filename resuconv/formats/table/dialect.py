"""How a table is spelled: its delimiter and its decimal mark, stated or detected."""

from __future__ import annotations

import numbers
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.names import as_names
from resuconv.base.numbers import decimal_mark, is_doubtful, is_number
from resuconv.formats.table.header import header_cells, is_familiar, uncommented
from resuconv.formats.table.rows import BLANK, TableLines, extent, split, usual_width

_DELIMITERS = {
    **dict.fromkeys(["tab", "\\t"], "\t"),
    **dict.fromkeys(["blank", "blanks", "space", "whitespace"], BLANK),
    "comma": ",",
    "semicolon": ";",
}
_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_TELLING = re.compile(r"[.,](?!\d{3}(?![\d.,eEdD]))\d|(?<!\d)0[.,]\d|\d{4}[.,]")
_STATE_DECIMAL = "state the decimal mark (--decimal comma or point, or decimal=)"


@dataclass(frozen=True)
class Dialect:
    """What the user states about a table; None where it is left to be detected."""

    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    names: tuple[str, ...] | None = None

    @classmethod
    def stated(
        cls,
        delimiter: str | None,
        decimal: str | None,
        header: int | None = None,
        names: Sequence[str] | None = None,
    ) -> Dialect:
        """The options of `read_table`, checked."""
        if delimiter is not None:
            delimiter = _DELIMITERS.get(str(delimiter).lower(), str(delimiter))
            if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '".+-\r\n\0':
                raise InvalidError(
                    f"the delimiter cannot be {delimiter!r}; give one character such as ; or , "
                    "or one of the words tab and blank"
                )
        if decimal is not None:
            if str(decimal).lower() not in _DECIMALS:
                raise InvalidError(f"the decimal mark cannot be {decimal!r}; say point or comma")
            decimal = _DECIMALS[decimal.lower()]
        whole = isinstance(header, numbers.Integral) and not isinstance(header, bool)
        if header is not None and (not whole or header < 0):
            raise InvalidError(f"header is a line number from 1, or 0 for none, not {header!r}")
        listed = None if names is None else tuple(str(name).strip() for name in as_names(names))
        return cls(delimiter, decimal, header, listed)


def detect_delimiter(rows: TableLines, dialect: Dialect) -> str:
    """The delimiter that gives the header as many cells as the rows, and the most whole numbers."""
    lines = [rows.lines[row] for row in rows.sample()]
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines]
    body = [line for line in bare if re.search(r"\d", line)] or bare
    # Titles come first, so the later rows tell more.
    body = body[len(body) // 2 :]
    frequent = [mark for mark in ";|\t," if 2 * sum(mark in line for line in body) >= len(body)]
    if not frequent:
        return next((mark for mark in ";\t" if mark in bare[0] and len(bare) < 3), BLANK)
    scores = {m: _fit(replace(rows, delimiter=m), lines, dialect) for m in [*frequent, BLANK]}
    best = max(scores, key=scores.__getitem__)
    headed = scores[best][0]
    # These two are no part of a number, so they separate columns unless a header says otherwise.
    if frequent[0] in ";|" and (best == BLANK or scores[frequent[0]][0] or not headed):
        return frequent[0]
    if best == BLANK and "," in frequent and dialect == Dialect():
        _report_lone_column(rows, body)
    if best == "," and not headed and scores[BLANK] == scores[best] and _may_be_decimals(body):
        if dialect.decimal is None:
            raise ReadError(
                f"{rows.source}: in {body[0][:40]!r} a comma may separate columns or mark "
                f"decimals, and no header tells which; {_STATE_DECIMAL}"
            )
        return BLANK if dialect.decimal == "," else best
    return best


def _report_lone_column(rows: TableLines, body: list[str]) -> None:
    """One word above lines such as `1,5` is a column's name, or the title of two columns."""
    if len(body[0].split()) == 1 and _may_be_decimals(body) and not is_familiar(rows.lines[:1]):
        warn(
            f"{rows.source} is read as one column with decimal commas, as in {body[0][:40]!r}; "
            "if it has two, state the delimiter (--delimiter, or delimiter=)"
        )


def _may_be_decimals(lines: list[str]) -> bool:
    words = [word for line in lines for word in line.split() if "," in word]
    return all(re.fullmatch(r"[+-]?\d+,\d+([eEdD][+-]?\d+)?", word) for word in words)


def _fit(rows: TableLines, lines: list[str], dialect: Dialect) -> tuple[bool, float, bool]:
    """Whether names fit the rows; the share of digits in numbers; whether all is aligned."""
    table = [split(line, rows.delimiter) for line in lines]
    numeric = [any(map(is_number, cells)) for cells in table]
    body = [cells for cells, has in zip(table, numeric, strict=True) if has]
    if not body:
        return False, 0.0, False
    late = body[len(body) // 2 :]
    width, filled = usual_width(late), max(map(extent, late))
    above = [line for line, has in zip(lines, numeric, strict=True) if not has]
    above += [uncommented(text) for _, text in rows.comments[-20:]] if numeric[0] else []
    heads = [header_cells(line, rows.delimiter, width) for line in above]
    heads = [list(dialect.names)] if dialect.names else heads
    heads = [cells for cells in heads if len(cells) == width or extent(cells) == filled]
    heads = [cells for cells in heads if len(cells) > 1 or "," not in "".join(cells)]
    cells = [cell for row in late for cell in row]
    # Cut at blanks, "1, 2" leaves "1," which is no number that anyone writes.
    digits = _digits(cell for cell in cells if is_number(cell) and not cell.endswith(","))
    share = round(digits / max(_digits(cells), 1), 1)
    # Tabs that only line columns up leave holes in the header.
    holes = any("" in cells[1 : extent(cells)] for cells in heads[-1:])
    return bool(heads) and share > 0, share, len(set(map(len, body))) == 1 and not holes


def _digits(cells: Iterable[str]) -> int:
    return sum(map(str.isdigit, "".join(cells)))


def detect_decimal(body: TableLines) -> str:
    """The decimal mark of rows of data. `1,234` alone does not tell it."""
    if body.sheet:
        return "."
    sure: Counter[str] = Counter()
    ambiguous: dict[str, tuple[int, str]] = {}

    def look(row: int) -> None:
        for cell in body.cells(row):
            if is_doubtful(cell):
                ambiguous.setdefault(cell[-4], (row, cell))
            elif mark := decimal_mark(cell):
                sure[mark] += 1

    for row in body.sample():
        look(row)
    if not sure and (body.delimiter != "," or any('"' in line for line in body.lines)):
        telling = (row for row, line in enumerate(body.lines) if _TELLING.search(line))
        for row in islice(telling, 1000):
            look(row)
    if len(sure) > 1:
        warn(f"{body.source} has both decimal points and decimal commas; each is read as such")
    if sure:
        return sure.most_common(1)[0][0]
    if not ambiguous:
        return "."
    mark = max(ambiguous, key=lambda each: each == ",")
    row, cell = ambiguous[mark]
    # Spreadsheets write semicolons where, and because, the comma marks decimals.
    usual = "," if body.delimiter == ";" else "."
    if list(ambiguous) == [usual]:
        return usual
    cause = f"{body.place(row)}: in {cell!r} the {mark!r} may mark decimals or thousands"
    if mark == ",":
        raise ReadError(f"{cause}, and no other cell tells which; {_STATE_DECIMAL}")
    warn(f"{cause}; it is read as decimals. To be sure, {_STATE_DECIMAL}")
    return "."
