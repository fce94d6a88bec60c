"""Reading a file in which lines of text alternate with blocks of numbers."""

from __future__ import annotations

import contextlib
import mmap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.base.numbers import parse_numbers
from resuconv.formats.io.source import Source

TRUNCATED = "it is truncated; copy it again, or let the run that writes it end"


def as_text(data: bytes) -> str:
    """A name from a file that does not state its encoding."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


@dataclass(frozen=True)
class Run:
    """A stretch of a file, or the bytes themselves if the file had to be recoded."""

    origin: Source | bytes
    start: int
    stop: int

    def binary(self, dtype: DTypeLike) -> Array:
        """Its items, in the machine's byte order."""
        stored = np.dtype(dtype)
        count = (self.stop - self.start) // stored.itemsize
        if isinstance(self.origin, Source):
            return self.origin.read_array(self.start, count, stored)
        return np.frombuffer(self.origin, stored, count, self.start).astype(
            stored.newbyteorder("=")
        )

    def numbers(self, dtype: DTypeLike = np.float64) -> Array:
        """The numbers that it spells out."""
        return parse_numbers(self.binary(np.uint8).tobytes(), dtype)


class Cursor:
    """A position in a file's content."""

    def __init__(self, content: Any, origin: Source | bytes) -> None:
        self.content, self._origin = content, origin
        self.position = 3 if content[:3] == b"\xef\xbb\xbf" else 0

    @property
    def ended(self) -> bool:
        """Whether nothing is left."""
        return self.position >= len(self.content)

    def raw_line(self) -> str:
        """The next line, without the blanks around it."""
        if self.ended:
            raise InvalidError(TRUNCATED)
        stop = self.content.find(b"\n", self.position)
        stop = len(self.content) if stop < 0 else stop
        line, self.position = self.content[self.position : stop], stop + 1
        return as_text(line).strip(" \t\r\0\x1a")

    def line(self) -> str:
        """The next line that is not blank; "" at the end."""
        while not self.ended:
            if line := self.raw_line():
                return line
        return ""

    def skip(self, size: int) -> Run:
        """Pass over some bytes."""
        start, self.position = self.position, self.position + size
        if size < 0 or self.position > max(start, len(self.content)):
            raise InvalidError(TRUNCATED)
        return Run(
            self._origin, min(start, len(self.content)), min(self.position, len(self.content))
        )


@contextlib.contextmanager
def scanning(source: Source) -> Iterator[Cursor]:
    """A cursor at the start of a file, which is mapped rather than read."""
    with source.open() as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        if wide or (b"\n" not in content[:1024] and b"\r" in content[:1024]):
            data = content[:].decode("utf-16", "replace").encode() if wide else content[:]
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            yield Cursor(data, data)
        else:
            yield Cursor(content, source)
