"""Numbers written as text."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import DTypeLike

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError

_STOPS_QUIETLY = np.lib.NumpyVersion(np.__version__) < "2.3.0"
_FORTRAN = bytes.maketrans(b"dD", b"eE")
_NUMBER = re.compile(rb"(?i)[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf|infinity)")


def parse_numbers(text: bytes, dtype: DTypeLike = np.float64) -> Array:
    """Every number of a text in which blanks separate them; `1.0D+02` is understood."""
    kind = np.dtype(dtype)
    if not text or text.isspace():
        return np.empty(0, kind)
    if kind.kind == "f":
        values = _parsed(text, np.float64)
    else:
        values = _parsed(text, np.uint64 if kind == np.uint64 else np.int64)
    if values is None:
        text = text.translate(_FORTRAN)
        values = _parsed(text, np.float64)
    if values is None:
        word = next((w for w in text.split() if not _NUMBER.fullmatch(w)), text[:20])
        raise InvalidError(f"{word[:40].decode('latin-1')!r} is not a number")
    with np.errstate(all="ignore"):
        typed = values.astype(kind, copy=False)
    if kind.kind != "f" and typed is not values and (typed != values).any():
        raise InvalidError(f"{values[typed != values][0]} is not an integer of type {kind}")
    return typed


def _parsed(text: bytes, dtype: type) -> Array | None:
    try:
        values: Array = np.fromstring(text, dtype, sep=" ")
    except (ValueError, DeprecationWarning):
        return None
    # Before 2.3, numpy stops at a bad word and only warns.
    if _STOPS_QUIETLY and (
        len(values) != len(words := text.split()) or not _whole(words[-1], dtype)
    ):
        return None
    return values


def _whole(word: bytes, dtype: type) -> bool:
    return bool(_NUMBER.fullmatch(word)) if dtype is np.float64 else word.lstrip(b"+-").isdigit()
