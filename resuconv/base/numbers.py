"""Numbers as people and programs spell them, in the cells of a table or in a stream of words."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError

EMPTY = frozenset(["", "-", "nan", "-nan", "na", "n/a", "#n/a", "null"])
"""What stands for a missing value, in lower case."""

_BLANKS = " '\u2019\u00a0\u202f\u2009"
# Fortran drops the E from an exponent of three digits: 1.00000-100.
_PLAIN = re.compile(
    r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+))(?:[eEdD]([+-]?\d+)|([+-]\d{3}))?", re.ASCII
)
_GROUPED = re.compile(
    rf"([+-]?[1-9]\d{{0,2}}([.,{_BLANKS}])\d{{3}}(?:\2\d{{3}})*)(?:(?!\2)([.,])(\d*))?", re.ASCII
)
_FOREIGN = re.compile(r"[^0-9eE+\-.\n]")
_STOPS_QUIETLY = np.lib.NumpyVersion(np.__version__) < "2.3.0"
_D_AS_E = bytes.maketrans(b"dD", b"eE")
_LONG_EXPONENT = re.compile(rb"(?<=\.\d{5})(\d*)(?=[-+]\d{3}(?!\S))")
_RUN_TOGETHER = re.compile(rb"([eE][-+]\d{2,3})(?=[-+]\d*\.)")
_BARE_EXPONENT = re.compile(rb"(?<=[\d.])(?=[-+]\d+(?!\S))")
_NUMBER = re.compile(rb"(?i)[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf|infinity)")


def parse(cell: str, decimal: str = ".", grouped: bool = False) -> float | None:
    """The number in a cell; NaN if the cell is empty; None if it holds something else.

    Either mark is a decimal mark where it cannot separate thousands. In `1,234` it can: that is
    1.234 if the comma is `decimal`, else 1234 if the column is known to be `grouped`, else None.
    """
    cell = cell.strip().replace("\u2212", "-")
    if cell.lower() in EMPTY:
        return math.nan
    if match := _GROUPED.fullmatch(cell):
        whole, separator, _, fraction = match.groups()
        doubtful = is_doubtful(cell)
        if not (doubtful and separator == decimal):
            if doubtful and not grouped:
                return None
            return float(f"{whole.replace(separator, '')}.{fraction or 0}")
    match = _PLAIN.fullmatch(cell)
    # 12-345 is a part number or a date, not 12E-345.
    if match and (not match[3] or re.search(r"[.,]\d{5}", match[1])):
        return float(f"{match[1].replace(',', '.')}e{match[2] or match[3] or 0}")
    return float(cell) if cell.lower() in ("inf", "+inf", "-inf", "infinity", "-infinity") else None


def parse_real(text: str) -> float:
    """The one finite number in `text`, whose decimal mark may be a point or a comma.

    >>> parse_real("1,5D+02")
    150.0
    """
    value = parse(text, "," if "," in text else ".")
    if value is None or not math.isfinite(value):
        raise InvalidError(f"{text[:40]!r} is not a number")
    return value


def parse_complex(text: str) -> complex:
    """The one finite complex number in `text`, with i or j as its unit.

    >>> parse_complex("(1,5 - 2D0i)")
    (1.5-2j)
    """
    with contextlib.suppress(ValueError):
        value = complex(text.lower().translate(str.maketrans("id,\N{MINUS SIGN}", "je.-", " ")))
        if np.isfinite(value):
            return value
    raise InvalidError(f"{text[:40]!r} is not a number such as 1.5-2j")


def is_doubtful(cell: str) -> bool:
    """Whether the cell's only mark could be a decimal mark or a separator of thousands."""
    return re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell, re.ASCII) is not None


def is_number(cell: str) -> bool:
    """Whether the cell holds a number, with either decimal mark."""
    if cell[:1].isalpha() and cell[0] not in "iI":
        return False
    value = parse(cell, grouped=True)
    return value is not None and not math.isnan(value)


def decimal_mark(cell: str) -> str:
    """The decimal mark that a cell proves: "." for 0.5 and for 1,000,000; else ""."""
    if is_doubtful(cell) or not is_number(cell):
        return ""
    if match := _GROUPED.fullmatch(cell):
        return match[3] or {".": ",", ",": "."}.get(match[2], "")
    return "," if "," in cell else "." if "." in cell else ""


def parse_all(cells: Sequence[str], decimal: str = ".", stated: bool = False) -> Array | int:
    """The numbers in stripped cells, NaN for empty ones; or the position of the first bad cell.

    The other mark separates thousands if `decimal` is `stated` or some cell shows it to, and no
    cell uses it for decimals.
    """
    joined = "\n".join(cells)
    if decimal == "." or "." not in joined:
        joined = joined.replace(decimal, ".").replace("D", "E").replace("d", "e")
        if not _FOREIGN.search(joined) and len(words := joined.split("\n")) == len(cells):
            with contextlib.suppress(ValueError):
                return np.array([math.nan if w in ("", "-") else float(w) for w in words])
    values = np.empty(len(cells))
    grouped = False
    for row, cell in enumerate(cells):
        value = parse(cell, decimal, grouped)
        if value is None and is_doubtful(cell):
            marks = {decimal_mark(other) for other in cells if cell[-4] in other}
            grouped = cell[-4] not in marks and (stated or decimal in marks)
            value = parse(cell, decimal, grouped)
        if value is None:
            return row
        values[row] = value
    return values


def parse_numbers(
    text: bytes, dtype: DTypeLike = np.float64, *, bare_exponents: bool = False
) -> Array:
    """Every number of a text in which blanks separate them.

    What Fortran writes is understood: `1.0D+02`, `1.00000-100`, and `1.0E+00-2.0E+00` where a
    sign fills its field. With `bare_exponents`, so is what people type in a deck: `1.5-3`.

    >>> parse_numbers(b"1 2.5D0 1.5-3", bare_exponents=True).tolist()
    [1.0, 2.5, 0.0015]
    """
    kind = np.dtype(dtype)
    if not text or text.isspace():
        return np.empty(0, kind)
    if kind.kind == "f":
        values = _parsed(text, np.float64)
    else:
        values = _parsed(text, np.uint64 if kind == np.uint64 else np.int64)
    if values is None:
        text = plain_spelling(text, bare_exponents)
        values = _parsed(text, np.float64)
    if values is None:
        word = next((w for w in text.split() if not _NUMBER.fullmatch(w)), text[:20])
        raise InvalidError(f"{word[:40].decode('latin-1')!r} is not a number")
    with np.errstate(all="ignore"):
        typed = values.astype(kind, copy=False)
    if kind.kind != "f" and typed is not values and (typed != values).any():
        raise InvalidError(f"{values[typed != values][0]} is not an integer of type {kind}")
    return typed


def plain_spelling(text: bytes, bare_exponents: bool = False) -> bytes:
    """Numbers between blanks, with Fortran's exponents spelled as numpy reads them."""
    text = text.replace("\N{MINUS SIGN}".encode(), b"-").translate(_D_AS_E)
    text = _RUN_TOGETHER.sub(rb"\1 ", text)
    if bare_exponents:
        return _BARE_EXPONENT.sub(b"e", text)
    return _LONG_EXPONENT.sub(rb"\1e", text)


def _parsed(text: bytes, dtype: type) -> Array | None:
    try:
        values: Array = np.fromstring(text, dtype, sep=" ")
    except (ValueError, DeprecationWarning):
        return None
    # Before 2.3, numpy stops at a bad word and only warns.
    if _STOPS_QUIETLY and (
        len(values) != len(words := text.split()) or not _is_readable(words[-1], dtype)
    ):
        return None
    return values


def _is_readable(word: bytes, dtype: type) -> bool:
    return bool(_NUMBER.fullmatch(word)) if dtype is np.float64 else word.lstrip(b"+-").isdigit()
