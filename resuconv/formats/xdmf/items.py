"""XDMF's data items: inline, in HDF5, in a binary file, or cut from another."""

from __future__ import annotations

import hashlib
import math
import operator
import re
from collections.abc import Callable, Hashable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.numbers import parse_numbers
from resuconv.formats.io import hdf5
from resuconv.formats.io.paths import beside
from resuconv.formats.io.source import Source
from resuconv.formats.io.xml import Text
from resuconv.formats.xdmf.functions import LazyArray, evaluated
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
    exceeds: bool = False
    """Whether it has more dimensions than the XML says."""

    @property
    def size(self) -> int:
        """The number of values."""
        return math.prod(self.shape)

    def flat(self) -> Array:
        """The values in one row."""
        return self.load().ravel()

    def shaped(self) -> Array:
        """The values, in the item's shape."""
        return self.load().reshape(self.shape)

    def integers(self) -> Array:
        """`flat`, as integers. Inline values are real numbers unless the file says otherwise."""
        values = self.flat()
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

    def __init__(self, pointers: Pointers, open_files: ExitStack) -> None:
        self._pointers, self._open_files = pointers, open_files
        self._known: dict[Element, Item] = {}
        self._sources: dict[tuple[Path, str], Source] = {}
        self._datasets: dict[tuple[Source, str], hdf5.Stored] = {}
        self._open: dict[Source, Any] = {}
        self.notes: dict[str, None] = {}
        """What to warn of, once for all steps."""

    def within(self, parent: Element, least: int = 1, depth: int = 0) -> list[Item]:
        """The items that an element holds."""
        elements = self._pointers.children(parent, "DataItem", "DataStructure")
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
        if kind in ("coordinates", "coordinate"):
            return _picked(*self.within(element, 2, depth + 1)[:2])
        if kind == "function":
            return _function(element.get("Function", ""), self.within(element, 1, depth + 1), shape)
        if kind in ("collection", "tree"):
            raise InvalidError(f"a DataItem of type {kind} is not read")
        source = self._pointers.source_of(element)
        text, storage = Text.of(element, source), setting(element, "Format", default="xml")
        if storage in ("hdf", "hdf5"):
            return self._in_hdf5(source.path, text.read().decode().strip(), shape)
        if storage == "binary":
            path = self._pointers.local(element, text.read().decode().strip())
            return _in_binary(element, Source(path), shape)
        if storage != "xml":
            raise InvalidError(f"a DataItem of format {storage} is not read")
        data, dtype = text.read(), _number_type(element, 8)
        count = math.prod(shape) if shape else len(data.split())
        if count > len(data):
            raise InvalidError(f"a DataItem claims {count} values in {len(data)} characters")
        key = dtype, count, hashlib.sha1(data, usedforsecurity=False).digest()
        return Item(shape or (count,), dtype, partial(_inline, text, dtype, count), key)

    def _in_hdf5(self, owner: Path, text: str, shape: tuple[int, ...]) -> Item:
        parts = re.fullmatch(r"((?:[A-Za-z]:[\\/])?.*?):(?!//)(.*)", text)
        if not parts or "|" in parts[2]:
            raise InvalidError(f"{text[:200]!r} is not FILE:/DATASET")
        if (owner, parts[1]) not in self._sources:
            self._sources[owner, parts[1]] = Source(beside(owner, parts[1]))
        key = self._sources[owner, parts[1]], parts[2]
        if key not in self._datasets:
            self._datasets[key] = self._dataset(*key, owner)
        stored = self._datasets[key]
        whole = Item(
            stored.shape, stored.dtype, stored.read, (stored.source.path, stored.name), stored
        )
        if not shape or math.prod(shape) == stored.size:
            return replace(whole, shape=shape or stored.shape)
        return self._as_stated(whole, shape, text)

    def _as_stated(self, whole: Item, shape: tuple[int, ...], name: str) -> Item:
        """For a dataset that has not the size that its Dimensions say."""
        stated, held = (" by ".join(map(str, each)) for each in (shape, whole.shape))
        note = f"{name} has {held} values, and its Dimensions say {stated}"
        counts = shape if len(whole.shape) > 1 else (math.prod(shape),)
        if len(counts) == len(whole.shape) and all(map(operator.le, counts, whole.shape)):
            self.notes[f"{note}; only the first are read"] = None
            return replace(_cut(whole, whole.shape, [slice(0, n, 1) for n in counts]), shape=shape)
        if math.prod(shape) < whole.size and shape != whole.shape[: len(shape)]:
            raise InvalidError(note)
        self.notes[f"{note}; the dataset is believed"] = None
        return replace(whole, exceeds=math.prod(shape) < whole.size)

    def _dataset(self, source: Source, name: str, owner: Path) -> hdf5.Stored:
        with hdf5.damage_reported(source):
            if source not in self._open:
                if len(self._open) >= _MOST_OPEN:
                    self._open_files.close()
                    self._open.clear()
                file = self._open_files.enter_context(hdf5.opened(source))
                hdf5.refuse_links(file, source)
                self._open[source] = file
            if name not in self._open[source]:
                raise ReadError(f"{source.path} has no dataset {name}, which {owner} needs")
            return hdf5.stored(self._open[source][name], source)


def _number_type(element: Element, usual: int) -> np.dtype[Any]:
    stated = setting(element, "NumberType", "DataType", default="float")
    if stated not in _KINDS:
        raise InvalidError(f"a DataItem holds {stated}, not numbers")
    usual = 1 if "char" in stated else 2 if "short" in stated else usual
    size = int(element.get("Precision") or usual)
    if size not in ((4, 8) if stated == "float" else (1, 2, 4, 8)):
        raise InvalidError(f"a DataItem has the Precision {size}, which no {stated} has")
    return np.dtype(f"{_KINDS[stated]}{size}")


def _in_binary(element: Element, source: Source, shape: tuple[int, ...]) -> Item:
    if not shape or setting(element, "Compression", default="raw") != "raw":
        raise InvalidError(f"the binary file {source.path} is compressed, or has no Dimensions")
    dtype = _number_type(element, 4)
    stored = dtype.newbyteorder(">" if setting(element, "Endian") == "big" else "<")
    seek, count = int(element.get("Seek", 0)), math.prod(shape)
    if seek + count * dtype.itemsize > source.size:
        raise ReadError(f"{source.path} is truncated: it lacks some of its {count} values")
    load = partial(source.read_array, seek, count, stored)
    return Item(shape, dtype, load, (source.path, seek, count, stored))


def _inline(text: Text, dtype: np.dtype[Any], count: int) -> Array:
    values = parse_numbers(text.read(), dtype)
    note = f"a DataItem has {len(values)} values, and its Dimensions say {count}"
    if len(values) < count:
        raise InvalidError(note)
    if len(values) > count:
        warn(f"{text.source.path}: {note}; only the first are read")
    return values[:count]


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
    return _cut(whole, shape, cuts)


def _cut(whole: Item, shape: tuple[int, ...], cuts: list[slice]) -> Item:
    def load() -> Array:
        if whole.stored and whole.stored.shape == shape:
            rows = whole.stored.read(cuts[0].start, cuts[0].stop)
            return rows[(slice(None, None, cuts[0].step), *cuts[1:])]
        return whole.load().reshape(shape)[tuple(cuts)]

    ranges = tuple(range(cut.start, cut.stop, cut.step) for cut in cuts)
    return Item(tuple(map(len, ranges)), whole.dtype, load, (whole.key, ranges))


def _picked(selection: Item, whole: Item) -> Item:
    """The values at listed positions, each with an index for every dimension."""
    if selection.size % len(whole.shape):
        raise InvalidError("a Coordinates item needs an index for each dimension of its data")

    def load() -> Array:
        positions = selection.integers().reshape(-1, len(whole.shape)).T
        return whole.flat()[np.ravel_multi_index(tuple(positions), whole.shape)]

    return Item(
        (selection.size // len(whole.shape),), whole.dtype, load, (selection.key, whole.key)
    )


def _function(expression: str, items: list[Item], shape: tuple[int, ...]) -> Item:
    term = evaluated(expression, [LazyArray(item.size, item.flat) for item in items])
    dtype = np.dtype(float) if term.is_real else np.result_type(*(item.dtype for item in items))
    # Dimensions often leave out the components of a JOIN, or put them first.
    width = term.size // max(items[0].size, 1)
    joined = re.search("[,#]", expression) and width * items[0].size == term.size
    shape = (items[0].size, width) if joined else shape if math.prod(shape) == term.size else ()
    key = expression, *(item.key for item in items)
    return Item(shape or (term.size,), dtype, term.load, key)


def blocks_of(item: Item, count: int) -> list[Item]:
    """An item that holds several of one size, end to end."""
    if item.size % count:
        raise InvalidError(f"{item.size} values do not make {count} coordinates of each point")
    size = item.size // count
    return [_cut(item, (item.size,), [slice(i * size, (i + 1) * size, 1)]) for i in range(count)]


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
