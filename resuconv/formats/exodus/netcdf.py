"""The variables of a netCDF file, classic or HDF5, each to be read later.

The netCDF library is not used here: it reads a truncated classic file as zeros, and it is not
thread-safe.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import h5py
import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.io import hdf5
from resuconv.formats.io.cursor import TRUNCATED, Cursor, as_text, scanning
from resuconv.formats.io.source import Source

_TYPES = dict(enumerate(["i1", "S1", "i2", "i4", "f4", "f8", "u1", "u2", "u4", "i8", "u8"], 1))
_DEFAULT_FILL = 1.875 * 2.0**122


@dataclass(frozen=True)
class Variable:
    """An array that is read when asked for."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    stored_rows: Callable[[int, int], Array]
    element: str = ""
    """Its attribute elem_type."""
    fill: float = _DEFAULT_FILL
    """What stands where a real value was never written."""

    def rows(self, start: int, stop: int) -> Array:
        """Some rows along the first axis, with NaN for the reals that were never written."""
        values = self.stored_rows(start, stop)
        if values.dtype.kind == "f" and (unwritten := values == self.fill).any():
            return np.where(unwritten, np.nan, values)
        return values

    def read(self) -> Array:
        """All of it."""
        return self.rows(0, self.shape[0])

    def texts(self) -> list[str]:
        """Each row of characters."""
        return [as_text(row.tobytes().partition(b"\0")[0]).strip() for row in self.read()]


def variables_in(source: Source) -> dict[str, Variable]:
    """By name."""
    with scanning(source) as cursor:
        if cursor.content[:3] == b"CDF":
            return _ClassicHeader(cursor).variables(source)
    variables = {}
    with hdf5.reading(source) as file:
        hdf5.refuse_links(file, source)
        for name, dataset in file.items():
            # Dimensions are datasets too, which hold nothing.
            if (
                isinstance(dataset, h5py.Dataset)
                and dataset.shape
                and dataset.id.get_storage_size()
            ):
                if dataset.dtype.kind == "S":
                    hdf5.check_dataset(dataset.id, source)
                    rows = partial(_held, dataset[...])
                else:
                    rows = hdf5.stored(dataset, source).read  # type: ignore[assignment]
                element = np.ravel(dataset.attrs.get("elem_type", b""))[0]
                element = as_text(element) if isinstance(element, bytes) else str(element)
                fill = _fill_value(np.ravel(dataset.attrs.get("_FillValue", [])))
                variables[name] = Variable(dataset.shape, dataset.dtype, rows, element, fill)
    return variables


def _fill_value(stated: Array) -> float:
    return float(stated[0]) if stated.dtype.kind == "f" and len(stated) else _DEFAULT_FILL


def _held(values: Array, start: int, stop: int) -> Array:
    return values[start:stop]


class _ClassicHeader:
    """Versions 1, 2 and 5 differ in the width of their counts and offsets."""

    def __init__(self, cursor: Cursor) -> None:
        self._cursor = cursor
        self._version = self._bytes(4)[3]
        self._width = 8 if self._version == 5 else 4

    def _bytes(self, count: int) -> bytes:
        run = self._cursor.skip(count + -count % 4)
        return self._cursor.content[run.start : run.start + count]

    def _number(self, width: int = 0) -> int:
        return int.from_bytes(self._bytes(width or self._width), "big")

    def _entries(self) -> range:
        self._number(4)
        return range(self._number())

    def _name(self) -> str:
        return as_text(self._bytes(self._number()))

    def _dtype(self) -> np.dtype[Any]:
        return np.dtype(f">{_TYPES[self._number(4)]}")

    def _attributes(self) -> dict[str, Array]:
        found = {}
        for _ in self._entries():
            name, dtype = self._name(), self._dtype()
            found[name] = np.frombuffer(self._bytes(dtype.itemsize * self._number()), dtype)
        return found

    def variables(self, source: Source) -> dict[str, Variable]:
        records = self._number()
        sizes = [(self._name(), self._number())[1] for _ in self._entries()]
        self._attributes()
        found = []
        for _ in self._entries():
            name, shape = self._name(), tuple(sizes[self._number()] for _ in range(self._number()))
            attributes, dtype = self._attributes(), self._dtype()
            self._number()  # Its size, which overflows for large variables.
            begin = self._number(4 if self._version == 1 else 8)
            if shape:
                found.append((name, shape, dtype, attributes, begin))
        # Variables over time are stored together, one record after the other.
        each = [math.prod(s[1:]) * dtype.itemsize for _, s, dtype, *_ in found if not s[0]]
        record = each[0] if len(each) == 1 else sum(size + -size % 4 for size in each)
        variables = {}
        for name, shape, dtype, attributes, begin in found:
            stride = row = math.prod(shape[1:]) * dtype.itemsize
            if not shape[0]:
                stride, shape = record, (records, *shape[1:])
            if shape[0] and (not row or begin + (shape[0] - 1) * stride + row > source.size):
                raise InvalidError(TRUNCATED)
            rows = partial(_rows, source, begin, stride, shape, dtype)
            element = as_text(attributes.get("elem_type", np.empty(0)).tobytes()).strip("\0 ")
            fill = _fill_value(attributes.get("_FillValue", np.empty(0)))
            variables[name] = Variable(shape, dtype, rows, element, fill)
        return variables


def _rows(
    source: Source,
    begin: int,
    stride: int,
    shape: tuple[int, ...],
    dtype: np.dtype[Any],
    start: int,
    stop: int,
) -> Array:
    count = math.prod(shape[1:])
    if not 0 <= start <= stop <= shape[0]:
        raise InvalidError(f"a variable has {shape[0]} rows, not {stop}")
    if stride == count * dtype.itemsize or stop - start < 2:
        values = source.read_array(begin + start * stride, (stop - start) * count, dtype)
    else:
        values = np.array(
            [source.read_array(begin + r * stride, count, dtype) for r in range(start, stop)]
        )
    return values.reshape(stop - start, *shape[1:])
