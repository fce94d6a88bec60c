"""Reading rows of one width by numpy's parser, many times faster than cell by cell."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from resuconv.base.arrays import Array
from resuconv.formats.table.rows import BLANK, TableLines

ColumnCells = Array | Sequence[str]
# numpy reads no empty cell as a number. This is NaN to it, in a spelling that no text has.
_HOLE = "+nAn"


def read_at_once(body: TableLines, plain: list[bool], decimal: str) -> list[ColumnCells] | None:
    """Floats for the `plain` columns if all of them allow it, else text; None for odd rows."""
    text, delimiter = "\n".join(body.lines), body.delimiter
    lines: list[str] | None = body.lines
    if '"' in text and _quotes_are_idle(text, delimiter):
        text, lines = text.replace('"', ""), None
    if not text or '"' in text or (delimiter == BLANK and not _only_plain_blanks(text)):
        return None
    swapped = decimal == "," and delimiter != "," and "." not in text
    if any(plain) and (swapped or decimal == "."):
        spelled = _filled(text.replace(",", ".") if swapped else text, delimiter)
        same = lines and spelled is text
        if columns := _parsed(body.lines if same else spelled.split("\n"), delimiter, plain):
            return [c if c.dtype == float else _restored(c.tolist(), swapped) for c in columns]
    columns = _parsed(lines or text.split("\n"), delimiter, [False] * len(plain))
    return [list(map(str.strip, column.tolist())) for column in columns] or None


def _parsed(lines: list[str], delimiter: str, numeric: list[bool]) -> list[Array]:
    kinds = np.dtype([(f"f{i}", float if each else object) for i, each in enumerate(numeric)])
    try:
        between = None if delimiter == BLANK else delimiter
        records = np.loadtxt(lines, kinds, comments=None, delimiter=between, ndmin=1)
    except ValueError:
        return []
    return [records[name] for name in kinds.names or ()] if len(records) == len(lines) else []


def _filled(text: str, delimiter: str) -> str:
    if delimiter == BLANK:
        return text
    # Twice, because neighbouring holes share a delimiter.
    for pair in (delimiter * 2, delimiter * 2, delimiter + "\n", "\n" + delimiter):
        text = text.replace(pair, _HOLE.join(pair))
    if delimiter in (text[0], text[-1]):
        return _HOLE * (text[0] == delimiter) + text + _HOLE * (text[-1] == delimiter)
    return text


def _restored(cells: list[str], swapped: bool) -> list[str]:
    cells = ["" if cell == _HOLE else cell.strip() for cell in cells]
    return [cell.replace(".", ",") for cell in cells] if swapped else cells


def _quotes_are_idle(text: str, delimiter: str) -> bool:
    """Whether quotes only wrap whole cells that would read the same without them."""
    if delimiter == BLANK or not delimiter.isascii():
        return False
    codes = np.frombuffer(f"\n{text}\n".encode(errors="replace"), np.uint8)
    ends = np.flatnonzero((codes == ord(delimiter)) | (codes == ord("\n")))
    is_quote = codes == ord('"')
    opens, closes = is_quote[ends[:-1] + 1], is_quote[ends[1:] - 1]
    wrapped = opens & closes & (np.diff(ends) > 2)
    return 2 * np.count_nonzero(wrapped) == np.count_nonzero(is_quote)


def _only_plain_blanks(text: str) -> bool:
    return text.isascii() or not re.search(r"[^\S \t\n]", text)
