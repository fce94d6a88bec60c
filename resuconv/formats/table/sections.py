"""Cutting a text into tables, and setting blank lines and comments aside."""

from __future__ import annotations

import bisect
import re
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from resuconv.base.errors import ReadError
from resuconv.base.numbers import is_number
from resuconv.formats.table.dialect import Dialect, detect_delimiter
from resuconv.formats.table.header import is_familiar, is_wordy, uncommented
from resuconv.formats.table.rows import MAX_LINE, TableLines, extent, is_word

MAX_TABLES = 10_000

# Not comments: a spreadsheet's #N/A, #REF! and ####, or a column named # or %.
_COMMENT = re.compile(
    r"[ \t]*(?:#(?!N/A|[A-Z/0]{3,8}[!?]|#{2,}[;,\t\x1f]|[;,\x1f]+[^;,\x1f])|%(?![;,\x1f])|!|//)"
)
_FILLING = ' \t;,|"\x1f\x0c\u00a0'
# Lines that can be anything but data. One search of the text is far faster than a loop.
_SUSPECT = re.compile(r'\n(?=[ \t;,|"\x1f\x0c\u00a0]*(?:[#%!/=*_:\n]|[-+][-+=]|\Z))')
_LINE_END_COMMENT = re.compile(r'(?m)(?<=\d) +# [^\n,;\t|"#]*$')
_WRAPPED = re.compile(r'"(?=.*[,;])(?:[^"]|"")*"')
ASTER_RULE = "#" + "-" * 80


def text_tables(text: str, source: str, dialect: Dialect) -> list[TableLines]:
    """The rows of each table in a text."""
    delimiter = dialect.delimiter
    if stated := re.match(r'(?i)"?sep=([;,|\t])"?[;,\t]*(?=\n)', text):
        delimiter, text = delimiter or stated[1], text[stated.end() :]
    if re.match(r"\s*(<[?!A-Za-z]|[{\[]\s*[\"{\[])", text):
        raise ReadError(f"{source} holds XML, HTML or JSON, not a table; save it as CSV or xlsx")
    if '"' in text:
        text = _one_line_per_row(text)
    if " # " in text:
        text = _LINE_END_COMMENT.sub("", text)
    rows = content(text, source, dialect)
    # A spreadsheet that took each line for one cell has saved it in quotes.
    if all(_WRAPPED.fullmatch(line) for line in rows.lines):
        rows.lines = [line[1:-1].replace('""', '"') for line in rows.lines]
    tables = []
    for part in _cut(rows, _aster_starts(rows)):
        part.delimiter = delimiter or detect_delimiter(part, dialect)
        tables += tables_in(part, dialect)
    return tables


def content(text: str, source: str, dialect: Dialect) -> TableLines:
    """The lines that are neither blank nor comments, from the stated header on."""
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE:
        raise ReadError(f"{source} has a line of over {MAX_LINE} characters; it is not a table")
    keep, comments = np.ones(len(lines), bool), []
    suspects, index, position = [0], 0, 0
    for match in _SUSPECT.finditer(text):
        index += text.count("\n", position, match.end())
        position = match.end()
        suspects.append(index)
    for index in suspects:
        line = lines[index]
        if not line.strip(_FILLING):
            keep[index] = False
        elif index + 1 == dialect.header:
            lines[index] = uncommented(line) if _is_comment(line) else line
        elif _is_comment(line):
            keep[index] = False
            comments.append((index + 1, line.rstrip(_FILLING)))
    if dialect.header:
        keep[: dialect.header - 1] = False
    return TableLines(
        source, list(compress(lines, keep.tolist())), np.flatnonzero(keep) + 1, comments
    )


def _is_comment(line: str) -> bool:
    if line.strip("-=+|:*_ \t"):
        return _COMMENT.match(line) is not None
    # A ruler; but "- - -" is a row of empty cells.
    return re.search(r"[-=*_]{3}", line) is not None


def _one_line_per_row(text: str) -> str:
    """Bring a quoted cell's line breaks to the end of its row, so that lines keep their numbers."""
    if all(line.count('"') % 2 == 0 for line in text.split("\n")):
        return text
    cell = r'"(?:[^"]|""){0,2000}"(?=[;,\t\n]|\Z)'
    row = re.compile(rf'(?m)^(?![#%!])(?:(?<![^;,\t\n]){cell}|[^"\n]+(?=["\n]|\Z))+$')
    return row.sub(lambda m: m[0].replace("\n", " ") + "\n" * m[0].count("\n"), text)


def _aster_starts(rows: TableLines) -> list[int]:
    """The rows at which Code_Aster's own markers start a table."""
    marks = [
        number
        for (_, before), (number, text) in pairwise([(0, ""), *rows.comments])
        if text.strip().upper() in ("#DEBUT_TABLE", "#FIN_TABLE")
        or (before, text) == ("#", ASTER_RULE)
    ]
    return np.searchsorted(rows.numbers, marks).tolist()


def _cut(rows: TableLines, starts: list[int]) -> list[TableLines]:
    """The pieces that begin at `starts`, each with the comments that lead to it."""
    bounds = sorted({0, *starts, len(rows)})
    if len(bounds) > MAX_TABLES + 1:
        raise ReadError(f"{rows.source} holds over {MAX_TABLES} tables; split it")
    ends = [bisect.bisect(rows.comments, (rows.numbers[stop - 1], "")) for stop in bounds[1:]]
    return [
        replace(rows.between(start, stop), comments=rows.comments[first:last])
        for (start, stop), (first, last) in zip(pairwise(bounds), pairwise([0, *ends]), strict=True)
    ]


def tables_in(rows: TableLines, dialect: Dialect) -> list[TableLines]:
    """Cut where, after data and then a blank line or a comment, another header comes."""
    if dialect.header is not None:
        return _cut(rows, [])
    gaps = (np.flatnonzero(np.diff(rows.numbers) > 1) + 1).tolist()
    starts, previous = [], 0
    for gap in gaps:
        if _opens_table(rows, gap) and _holds_data(rows, previous, gap):
            starts.append(previous := gap)
    return _cut(rows, starts)


def _opens_table(rows: TableLines, gap: int) -> bool:
    """Whether a few titles at most lead from `gap` to names that stand over numbers."""
    if rows.lines[gap].lstrip(" -+.")[:1].isdigit():
        return False
    stop = min(gap + 6, len(rows))
    for row in range(gap, stop):
        cells = rows.cells(row)
        if not is_wordy(cells):
            if extent(cells) >= extent(rows.cells(gap - 1)):
                return False
            continue
        later = map(rows.cells, range(row + 1, stop))
        below = next((each for each in later if any(map(is_number, each))), [])
        over = list(zip(cells, below, strict=False))[1:]
        if extent(cells) == extent(below) and all(is_word(a) for a, b in over if is_number(b)):
            return True
    return False


def _holds_data(rows: TableLines, start: int, stop: int) -> bool:
    """Whether rows are a table, and not titles or a few pairs such as "Run;12"."""
    if stop - start > 40:
        return True
    block = [rows.cells(row) for row in range(start, stop)]
    for row, cells in enumerate(block):
        if any(map(is_number, cells)):
            heads = [above for above in block[:row] if extent(above) >= extent(cells)]
            wide = any(is_wordy(above) and extent(above) == extent(cells) > 2 for above in heads)
            if wide or not any(map(is_word, cells)) or any(map(is_familiar, heads)):
                return True
    return False
