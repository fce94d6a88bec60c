"""An input file that is opened again for each lazy load, and must not have changed meanwhile."""

from __future__ import annotations

import contextlib
import os
import stat
import sys
import threading
import weakref
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError

_LIVE: weakref.WeakSet[Source] = weakref.WeakSet()
_LIVE_LOCK = threading.Lock()
# Descriptors are few; the files of a long series past this many must be read again.
_MOST_KEPT = 200


class Source:
    """Holds no descriptor, so results can be many, and can be sent to other processes."""

    def __init__(self, path: Path, shown: Path | None = None) -> None:
        self.path = shown or path
        """What messages call it."""
        self.absolute_path = path.absolute()
        try:
            status = self.absolute_path.stat()
        except (OSError, ValueError) as error:
            raise ReadError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
        # Reading a pipe or a device, which another file may name, might never end.
        if not stat.S_ISREG(status.st_mode):
            folder = "; it is a folder" if stat.S_ISDIR(status.st_mode) else ""
            raise ReadError(f"{path} is not a file{folder}")
        self.size = status.st_size
        self._identity = _identity(status)
        self._kept: _Kept | None = None
        self._register()

    @property
    def is_replaced(self) -> bool:
        """Whether its path now leads to another file, so that only `open` reaches this one."""
        return self._kept is not None

    def _register(self) -> None:
        with _LIVE_LOCK:
            _LIVE.add(self)

    def __getstate__(self) -> dict[str, Any]:
        # Another machine may number the same file otherwise.
        return vars(self) | {"_kept": None, "_identity": self._identity[:2]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._register()

    @contextlib.contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The file as it was when this object was made, unbuffered."""
        if self._kept is not None:
            with self._kept.lock:
                self._kept.file.seek(0)
                yield self._kept.file
            return
        try:
            file = open(self.absolute_path, "rb", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise ReadError(f"cannot read values from {self.path}: {error.strerror}") from None
        with file:
            if _identity(os.fstat(file.fileno()))[: len(self._identity)] != self._identity:
                raise ReadError(f"{self.path} has changed since it was opened; read it again")
            yield file

    def read_array(self, offset: int, count: int, dtype: DTypeLike) -> Array:
        """`count` stored items in the machine's byte order. Threads read at the same time."""
        return self.read_arrays([offset], count, dtype)[0]

    def read_arrays(self, offsets: Sequence[int], count: int, dtype: DTypeLike) -> Array:
        """A row of `count` items from each of `offsets`, with the file opened once."""
        stored = np.dtype(dtype)
        if count < 0 or any(not 0 <= at <= self.size - count * stored.itemsize for at in offsets):
            raise ReadError(f"{self.path} is truncated: data lies past its end; copy it again")
        rows = np.empty((len(offsets), count), stored)
        with self.open() as file:
            for offset, row in zip(offsets, rows, strict=True):
                self._fill(file, offset, row.view(np.uint8).data)
        return rows.astype(stored.newbyteorder("="), copy=False)

    def _fill(self, file: IO[bytes], offset: int, rest: memoryview) -> None:
        try:
            file.seek(offset)
            while len(rest) and (done := file.readinto(rest)):  # type: ignore[attr-defined]
                rest = rest[done:]
        except OSError as error:
            raise ReadError(f"cannot read values from {self.path}: {error.strerror}") from None
        if len(rest):
            raise ReadError(f"{self.path} was truncated while it was being read")


def _identity(status: os.stat_result) -> tuple[int, ...]:
    return status.st_size, status.st_mtime_ns, status.st_ino


class _Kept:
    """A replaced file, open for as long as a source needs it."""

    def __init__(self, path: Path) -> None:
        self.file = open(path, "rb", buffering=0)  # noqa: SIM115
        self.lock = threading.RLock()
        weakref.finalize(self, self.file.close)


def keep_readable(paths: Iterable[Path]) -> None:
    """Hold open the sources among `paths`, which are about to be replaced.

    A result then outlives a write over the file that it came from. Windows cannot replace an
    open file, so there the result has to be read again.
    """
    with _LIVE_LOCK:
        live = list(_LIVE)
    room = _MOST_KEPT - len({source._kept for source in live} - {None})
    waiting: dict[tuple[int, ...], list[Source]] = {}
    for source in live:
        if source._kept is None:
            waiting.setdefault(source._identity, []).append(source)
    for path in paths if waiting and sys.platform != "win32" else ():
        with contextlib.suppress(OSError):
            identity = _identity(path.stat())
            copies = [
                s for s in waiting.get(identity[:2], ()) if s.absolute_path == path.absolute()
            ]
            if room > 0 and (sources := waiting.get(identity, []) + copies):
                kept, room = _Kept(path), room - 1
                for source in sources:
                    source._kept = kept
