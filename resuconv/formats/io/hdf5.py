"""HDF5 for every format that uses it: guarded reading, and writing outside HDF5's lock."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
from numpy.typing import DTypeLike

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError, ResuconvError
from resuconv.base.signals import uninterrupted
from resuconv.formats.io.source import Source

# Deflate cannot shrink data by more than about 1032 to 1.
_MOST_COMPRESSION = 1100
_MOST_FILLED = 1 << 28
_FILTERS = {307: "bzip2", 32001: "blosc", 32004: "lz4", 32013: "zfp", 32015: "zstd"}
_WRITE_BYTES = 1 << 19
DAMAGE = (OSError, KeyError, ValueError, IndexError, RuntimeError, OverflowError)
"""What h5py and numpy raise on a file whose structure is not what it should be."""


@contextlib.contextmanager
def reading(source: Source) -> Iterator[h5py.File]:
    """Open for reading, and turn whatever a damaged file raises into a `ReadError`."""
    with damage_reported(source), opened(source) as file:
        yield file


@contextlib.contextmanager
def opened(source: Source) -> Iterator[h5py.File]:
    """Open for reading."""
    with source.open() as stream, _file(source, stream) as file:
        yield _with_small_cache(file)


@contextlib.contextmanager
def damage_reported(source: Source) -> Iterator[None]:
    """Turn what h5py raises on a damaged file into a `ReadError` that names it."""
    try:
        yield
    except ResuconvError:
        raise
    except DAMAGE as error:
        if "truncated file" in str(error):
            raise ReadError(
                f"{source.path} is truncated: it has {source.size} bytes, fewer than its header "
                "announces. Copy it again, or wait for the run that writes it to end"
            ) from error
        if "signature not found" in str(error):
            raise ReadError(f"{source.path} is not an HDF5 file") from error
        raise ReadError(f"{source.path} is damaged: {type(error).__name__}: {error}") from error


def _file(source: Source, stream: IO[bytes]) -> h5py.File:
    if not source.is_replaced:
        try:
            return h5py.File(source.absolute_path, "r", locking=False)
        except OSError as error:
            # HDF5 shares a file that this process already holds, if the settings are the same.
            if "don't match" not in str(error) and "doesn't match" not in str(error):
                raise
    return h5py.File(stream, "r")


def _with_small_cache(file: h5py.File) -> h5py.File:
    """HDF5 lets its cache of headers grow to 32 MB, which takes fifteen times that in memory.

    We visit each header once, so a cache that grows gains nothing.
    """
    cache = file.id.get_mdc_config()
    cache.set_initial_size = True
    cache.initial_size = cache.min_size = cache.max_size = 1 << 19
    file.id.set_mdc_config(cache)
    return file


def refuse_links(file: h5py.File, source: Source) -> list[bytes]:
    """Refuse a file with external links, before anything follows one. Returns every path in it."""
    paths: list[bytes] = []

    def external(path: bytes, info: Any) -> bytes | None:
        paths.append(path)
        return path if info.type not in (h5py.h5l.TYPE_HARD, h5py.h5l.TYPE_SOFT) else None

    if path := file.id.links.visit(external, info=True):
        raise ReadError(
            f"{source.path}: /{path.decode('latin-1')} is a link to another file, which is never "
            "followed; merge the files with h5repack --merge"
        )
    return paths


@dataclass(frozen=True, slots=True)
class Stored:
    """A dataset of numbers that can be read after its file is closed."""

    source: Source
    name: bytes
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    offset: int | None
    """Where its bytes lie, if they can be read without HDF5."""

    @property
    def size(self) -> int:
        """The number of items."""
        return math.prod(self.shape)

    def read(self, start: int = 0, stop: int | None = None) -> Array:
        """Rows `start:stop`, in the machine's byte order."""
        stop = self.shape[0] if stop is None else stop
        if not 0 <= start <= stop <= self.shape[0]:
            raise ReadError(
                f"{self.source.path}: {self.name.decode('latin-1')} has {self.shape[0]} rows, "
                f"not rows {start} to {stop}"
            )
        if self.offset is None:
            with reading(self.source) as file:
                _check_filters(dataset := file[self.name], self.source)
                array = dataset[start:stop]
            return array.astype(array.dtype.newbyteorder("="), copy=False)
        width = math.prod(self.shape[1:])
        offset = self.offset + start * width * self.dtype.itemsize
        flat = self.source.read_array(offset, (stop - start) * width, self.dtype)
        return flat.reshape(stop - start, *self.shape[1:])


def check_dataset(dataset: Any, source: Source) -> None:
    """Refuse a low-level dataset that lives elsewhere or claims more than the file can hold."""
    _checked_offset(dataset, math.prod(dataset.shape or ()) * dataset.get_type().get_size(), source)


def _checked_offset(dataset: Any, claimed: int, source: Source) -> int | None:
    """Where the dataset's `claimed` bytes lie, if they are contiguous."""
    offset, held = dataset.get_offset(), min(dataset.get_storage_size(), source.size)
    # After a user block, HDF5 gives an offset even for a dataset that was never written.
    offset = offset if held else None
    if offset is not None and offset + claimed <= source.size:
        return offset
    where = f"{source.path}: {h5py.h5i.get_name(dataset).decode('latin-1')}"
    layout = dataset.get_create_plist()
    if layout.get_external_count() or layout.get_layout() == h5py.h5d.VIRTUAL:
        raise ReadError(f"{where} keeps its data in another file, which is never followed")
    room = held * _MOST_COMPRESSION if layout.get_nfilters() else held
    # What was never written reads as the fill value.
    has_fill = layout.fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED
    if offset is not None or claimed > max(room, _MOST_FILLED if held or has_fill else 1 << 20):
        raise ReadError(f"{where} claims {claimed} bytes that the file does not hold")
    return None


def _check_filters(dataset: h5py.Dataset, source: Source) -> None:
    layout = dataset.id.get_create_plist()
    for code, _, _, name in map(layout.get_filter, range(layout.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            with contextlib.suppress(ImportError):
                import hdf5plugin  # noqa: F401
        if not h5py.h5z.filter_avail(code):
            known = _FILTERS.get(code) or name.decode("latin-1") or "unnamed"
            raise ReadError(
                f"{source.path}: {dataset.name} is compressed with filter {code} ({known}), which "
                "h5py lacks; pip install hdf5plugin"
            )


def _handle(item: Any) -> Any:
    return item.id if isinstance(item, h5py.HLObject) else item


def stored(dataset: Any, source: Source) -> Stored:
    """Check a dataset of numbers (`h5py.Dataset` or its low-level id), and note where it lies."""
    dataset = _handle(dataset)
    name = h5py.h5i.get_name(dataset)
    shape = dataset.shape if isinstance(dataset, h5py.h5d.DatasetID) else None
    if not shape:
        raise ReadError(f"{source.path}: {name.decode('latin-1')} is not an array")
    dtype, plain = _value_type(dataset.get_type().encode())
    if dtype.kind not in "iufc":
        raise ReadError(f"{source.path}: {name.decode('latin-1')} holds {dtype}, not numbers")
    offset = _checked_offset(dataset, math.prod(shape) * dtype.itemsize, source)
    return Stored(source, name, shape, dtype, offset if plain else None)


@lru_cache(maxsize=64)
def _value_type(encoded: bytes) -> tuple[np.dtype[Any], bool]:
    """The numpy type for an HDF5 one, and whether their bytes are the same."""
    kind = h5py.h5t.decode(encoded)
    try:
        dtype = kind.dtype
    except TypeError:
        # That is how h5py says that numpy has no such type.
        return np.dtype("V1"), False
    return dtype, kind == h5py.h5t.py_create(dtype)


class _FailureKeeper:
    """A file for HDF5 to write through, which keeps a failure until HDF5 has closed it.

    HDF5 cannot close a file after a failed write, and then crashes the process at exit.
    """

    def __init__(self, file: Any) -> None:
        self._file = file
        self.failure: BaseException | None = None
        self.seek, self.tell = file.seek, file.tell
        self.read, self.readinto = file.read, file.readinto

    def _attempt(self, action: Callable[..., Any], *arguments: Any) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.failure = self.failure or error

    @uninterrupted
    def write(self, data: Any) -> None:
        self._attempt(write_all, self._file, data)

    @uninterrupted
    def truncate(self, size: int) -> None:
        self._attempt(self._file.truncate, size)

    @uninterrupted
    def flush(self) -> None:
        pass


@contextlib.contextmanager
def writing(path: Path, mode: str = "w", **options: Any) -> Iterator[h5py.File]:
    """Create ("w") or change ("r+") a staged file. A full disk raises `OSError` at the end."""
    with open(path, "w+b" if mode == "w" else "r+b", buffering=0) as stream:
        guarded = _FailureKeeper(stream)
        try:
            with h5py.File(guarded, mode, **options) as file:
                yield _with_small_cache(file)
        except (*DAMAGE, TypeError):
            if guarded.failure is None:
                raise
        if guarded.failure is not None:
            raise guarded.failure


def write_all(file: Any, data: Any) -> None:
    """Write every byte to an unbuffered file."""
    view = memoryview(data)
    rest = view.cast("B") if view.nbytes else b""
    while len(rest):
        rest = rest[file.write(rest) :]


def reserve(group: Any, name: str | bytes, shape: tuple[int, ...], dtype: DTypeLike) -> int:
    """Create a contiguous dataset without writing it, and return the offset of its bytes.

    Once the file is closed, any thread or process may `fill` it.
    """
    layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    layout.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    layout.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    layout.set_obj_track_times(False)
    dataset = h5py.h5d.create(
        _handle(group),
        name.encode() if isinstance(name, str) else name,
        h5py.h5t.py_create(np.dtype(dtype)),
        h5py.h5s.create_simple(shape),
        dcpl=layout,
    )
    return dataset.get_offset() or 0


@contextlib.contextmanager
def filling(path: Path) -> Iterator[Callable[[int, Array], None]]:
    """Yield `fill(offset, array)`, which writes an array in C order into reserved space."""
    # Write-only, so that no network file system reads back, and rewrites, a neighbour's bytes.
    descriptor = os.open(path, os.O_WRONLY | getattr(os, "O_BINARY", 0))
    with open(descriptor, "wb", buffering=0) as file:

        def fill(offset: int, array: Array) -> None:
            file.seek(offset)
            raw = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
            # A file takes one write at a time, so in pieces its threads take turns sooner.
            for start in range(0, len(raw), _WRITE_BYTES):
                write_all(file, raw[start : start + _WRITE_BYTES])

        yield fill
