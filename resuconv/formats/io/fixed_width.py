"""Numbers that Fortran or C printed in columns of fixed width, where neighbours may touch."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.base.numbers import parse_numbers


def touching_numbers(text: bytes) -> Array:
    """Every number of a text. Those that touch have one digit before their point, as in 1.5E+02.

    >>> touching_numbers(b"7-1.5E+0012.0E+000 3").tolist()
    [7.0, -15.0, 2.0, 3.0]
    """
    characters = np.frombuffer(b"  " + text, np.uint8)
    starts = np.flatnonzero(characters == ord("."))
    starts -= _is_digit(characters[starts - 1])
    signed = np.isin(characters[starts - 1], list(b"+-"))
    starts -= signed
    try:
        return parse_numbers(np.insert(characters, starts[signed], ord(" ")).tobytes())
    except InvalidError:
        # A positive number fills its column when exponents have three digits, as on Windows.
        return parse_numbers(np.insert(characters, starts, ord(" ")).tobytes())


def _is_digit(characters: Array) -> Array:
    return (characters >= ord("0")) & (characters <= ord("9"))


def in_rows(numbers: Array, width: int, what: str) -> Array:
    """The numbers as a table, whose last row must be whole."""
    if len(numbers) % width:
        raise InvalidError(f"{what} has {len(numbers)} numbers, which do not make rows of {width}")
    return numbers.reshape(-1, width)


def as_integers(numbers: Array, what: str) -> Array:
    """Numbers that must be whole, such as those of nodes."""
    if not (np.abs(numbers) < 2**53).all() or (numbers != np.round(numbers)).any():
        raise InvalidError(f"{what} has a number that is not an integer")
    return numbers.astype(np.int64)
