"""XDMF's data items: inline, in HDF5, in a binary file, or cut from another."""

from __future__ import annotations

import hashlib
import math
import re
from collections.abc import Callable, Hashable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, ReadError
from resuconv.base.numbers import parse_numbers
from resuconv.formats.io import hdf5
from resuconv.formats.io.paths import beside
from resuconv.formats.io.source import Source
from resuconv.formats.io.xml import Text
from resuconv.formats.xdmf.pointers import Pointers

_KINDS = {
    "float": "f",
    "int": "i",
    "uint": "u",
    "short": "i",
    "ushort": "u",
    "char": "i",
    "uchar": "u",
}
_DEEPEST = 3
_MOST_OPEN = 16


@dataclass(frozen=True)
class Item:
    """An array to be read later. Items with equal keys have equal values."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    load: Callable[[], Array]
    key: Hashable
    stored: hdf5.Stored | None = None

    @property
    def size(self) -> int:
        """The number of values."""
        return math.prod(self.shape)

    def shaped(self) -> Array:
        """The values, in the item's shape."""
        return self.load().reshape(self.shape)

    def integers(self) -> Array:
        """The values in one row. Inline ones are real numbers unless the file says otherwise."""
        values = self.load().ravel()
        if values.dtype.kind != "f":
            return values
        if not (np.abs(values) < 2**53).all() or (values != np.round(values)).any():
            raise InvalidError("a list of nodes or cells holds a number that is not an integer")
        return values.astype(np.int64)


def setting(element: Element, *names: str, default: str = "") -> str:
    """The first of some attributes that is present, in lower case."""
    return next((element.attrib[n] for n in names if n in element.attrib), default).strip().lower()


def dimensions(element: Element, name: str = "Dimensions") -> tuple[int, ...]:
    """An attribute that lists sizes."""
    sizes = tuple(int(word) for word in element.get(name, "").split())
    if any(size < 0 for size in sizes):
        raise InvalidError(f"a <{element.tag}> has the negative {name} {element.get(name)}")
    return sizes


class Items:
    """The data items of one file."""

    def __init__(self, source: Source, pointers: Pointers, open_files: ExitStack) -> None:
        self._source, self._pointers, self._open_files = source, pointers, open_files
        self._known: dict[Element, Item] = {}
        self._sources: dict[str, Source] = {}
        self._datasets: dict[tuple[Source, str], hdf5.Stored] = {}
        self._open: dict[Source, Any] = {}

    def within(self, parent: Element, least: int = 1, depth: int = 0) -> list[Item]:
        """The items that an element holds."""
        elements = self._pointers.children(parent, "DataItem")
        if len(elements) < least:
            raise InvalidError(f"a <{parent.tag}> has {len(elements)} DataItem, not {least}")
        if depth > _DEEPEST:
            raise InvalidError("its data items are nested too deep")
        for element in elements:
            if element not in self._known:
                self._known[element] = self._item(element, depth)
        return [self._known[element] for element in elements]

    def _item(self, element: Element, depth: int) -> Item:
        kind, shape = setting(element, "ItemType", "Type", default="uniform"), dimensions(element)
        if kind == "hyperslab":
            return _slab(*self.within(element, 2, depth + 1)[:2])
        if kind == "function":
            return _joined(element.get("Function", ""), self.within(element, 1, depth + 1))
        if kind in ("coordinates", "coordinate", "collection", "tree"):
            raise InvalidError(f"a DataItem of type {kind} is not read")
        text, storage = Text.of(element, self._source), setting(element, "Format", default="xml")
        if storage in ("hdf", "hdf5"):
            return self._in_hdf5(text.read().decode().strip(), shape)
        stated = setting(element, "NumberType", "DataType", default="float")
        if stated not in _KINDS:
            raise InvalidError(f"a DataItem holds {stated}, not numbers")
        usual = 1 if "char" in stated else 2 if "short" in stated else 8 if storage == "xml" else 4
        size = int(element.get("Precision") or usual)
        if size not in ((4, 8) if stated == "float" else (1, 2, 4, 8)):
            raise InvalidError(f"a DataItem has the Precision {size}, which no {stated} has")
        dtype = np.dtype(f"{_KINDS[stated]}{size}")
        if storage == "binary":
            return self._in_binary(element, text.read().decode().strip(), shape, dtype)
        if storage != "xml":
            raise InvalidError(f"a DataItem of format {storage} is not read")
        data = text.read()
        count = math.prod(shape) if shape else len(data.split())
        if count > len(data):
            raise InvalidError(f"a DataItem claims {count} values in {len(data)} characters")
        key = dtype, hashlib.sha1(data, usedforsecurity=False).digest()
        return Item(shape or (count,), dtype, partial(_inline, text, dtype, count), key)

    def _in_hdf5(self, text: str, shape: tuple[int, ...]) -> Item:
        parts = re.fullmatch(r"((?:[A-Za-z]:[\\/])?.*?):(?!//)(.*)", text)
        if not parts or "|" in parts[2]:
            raise InvalidError(f"{text[:200]!r} is not FILE:/DATASET")
        if parts[1] not in self._sources:
            self._sources[parts[1]] = Source(beside(self._source.path, parts[1]))
        key = self._sources[parts[1]], parts[2]
        if key not in self._datasets:
            self._datasets[key] = self._dataset(*key)
        stored = self._datasets[key]
        shape = shape if shape and math.prod(shape) == stored.size else stored.shape
        return Item(shape, stored.dtype, stored.read, (stored.source.path, stored.name), stored)

    def _dataset(self, source: Source, name: str) -> hdf5.Stored:
        with hdf5.damage_reported(source):
            if source not in self._open:
                if len(self._open) >= _MOST_OPEN:
                    self._open_files.close()
                    self._open.clear()
                file = self._open_files.enter_context(hdf5.opened(source))
                hdf5.refuse_links(file, source)
                self._open[source] = file
            if name not in self._open[source]:
                raise ReadError(
                    f"{source.path} has no dataset {name}, which {self._source.path} needs"
                )
            return hdf5.stored(self._open[source][name], source)

    def _in_binary(
        self, element: Element, name: str, shape: tuple[int, ...], dtype: np.dtype[Any]
    ) -> Item:
        path, folder = beside(self._source.path, name), self._source.path.parent
        # Any file at all can be read as numbers, so only those that came with this one are.
        if not path.resolve().is_relative_to(folder.resolve()):
            raise InvalidError(f"the binary file {name} lies outside its folder")
        if not shape or setting(element, "Compression", default="raw") != "raw":
            raise InvalidError(f"the binary file {name} is compressed, or has no Dimensions")
        stored = dtype.newbyteorder(">" if setting(element, "Endian") == "big" else "<")
        source, seek, count = Source(path), int(element.get("Seek", 0)), math.prod(shape)
        if seek + count * dtype.itemsize > source.size:
            raise ReadError(f"{path} is truncated: it lacks some of its {count} values")
        load = partial(source.read_array, seek, count, stored)
        return Item(shape, dtype, load, (path, seek, count, stored))


def _inline(text: Text, dtype: np.dtype[Any], count: int) -> Array:
    values = parse_numbers(text.read(), dtype)
    if len(values) != count:
        raise InvalidError(f"a DataItem has {len(values)} values, and its Dimensions say {count}")
    return values


def _slab(selection: Item, whole: Item) -> Item:
    numbers = selection.integers().tolist()
    rank = len(numbers) // 3
    shape = whole.shape if rank == len(whole.shape) else (whole.size,)
    if len(numbers) != 3 * len(shape):
        raise InvalidError("a HyperSlab needs a start, a stride and a count for each dimension")
    cuts = []
    for axis, size in enumerate(shape):
        start, stride, count = numbers[axis::rank]
        if start < 0 or stride < 1 or count < 1 or start + stride * (count - 1) >= size:
            raise InvalidError("a HyperSlab reaches outside its data")
        cuts.append(slice(start, start + stride * (count - 1) + 1, stride))

    def load() -> Array:
        if whole.stored and whole.stored.shape == shape:
            rows = whole.stored.read(cuts[0].start, cuts[0].stop)
            return rows[(slice(None, None, cuts[0].step), *cuts[1:])]
        return whole.load().reshape(shape)[tuple(cuts)]

    return Item(tuple(numbers[2 * rank :]), whole.dtype, load, (whole.key, tuple(numbers)))


def _joined(function: str, items: list[Item]) -> Item:
    """JOIN($0, $1, $2), which makes a vector. Nothing else is evaluated."""
    if not re.fullmatch(r"(?i)join\(\$\d(,\$\d){0,8}\)", "".join(function.split())):
        raise InvalidError(f"the function {function[:100]!r} is not evaluated; only JOIN is")
    return side_by_side([items[int(digit)] for digit in re.findall(r"\d", function)])


def side_by_side(items: list[Item]) -> Item:
    """Items of one size as the columns of a table."""
    if len({item.size for item in items}) != 1:
        raise InvalidError("the components of a vector have different sizes")
    return Item(
        (items[0].size, len(items)),
        np.result_type(*(item.dtype for item in items)),
        lambda: np.stack([item.load().ravel() for item in items], axis=1),
        tuple(item.key for item in items),
    )
