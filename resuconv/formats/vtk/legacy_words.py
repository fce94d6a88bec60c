"""A legacy .vtk file as a stream of words, wherever its lines break, and of blocks of numbers."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.io.cursor import TRUNCATED, Cursor, Run, as_text

# fmt: off
_TYPES = {
    "bit": "u1", "char": "i1", "signed_char": "i1", "unsigned_char": "u1", "short": "i2",
    "unsigned_short": "u2", "int": "i4", "unsigned_int": "u4", "long": "i8", "unsigned_long": "u8",
    "float": "f4", "double": "f8", "vtkidtype": "i4", "vtktypefloat32": "f4",
    "vtktypefloat64": "f8",
    **{f"vtktype{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)},
}
# fmt: on
_WORD = re.compile(rb"[\0- ]*([^\0- ]*)")
NUMBER = re.compile(r"(?i)[-+]?(\.?\d[-+.\dde]*|nan(\(\w*\))?|inf(inity)?)")
_CHUNK = 1 << 22


@dataclass(frozen=True)
class Numbers:
    """Numbers to be read later."""

    what: str
    run: Run
    count: int
    dtype: np.dtype[Any]
    binary: bool
    bits: bool = False

    def read(self) -> Array:
        if not self.binary:
            values = self.run.numbers(self.dtype)
        else:
            values = self.run.binary(self.dtype.newbyteorder(">"))
            values = np.unpackbits(values)[: self.count] if self.bits else values
        if len(values) != self.count:
            raise InvalidError(f"{self.what} has {len(values)} values, not {self.count}")
        return values

    def key(self) -> Hashable:
        digest = hashlib.sha1(self.run.binary(np.uint8).data, usedforsecurity=False).digest()
        return self.dtype, self.binary, digest


class Words:
    """Reads on from the line that says ASCII or BINARY."""

    def __init__(self, cursor: Cursor) -> None:
        self._cursor = cursor
        cursor.line()
        title = cursor.raw_line().upper()
        if self.peek() in ("ASCII", "BINARY"):
            title = self.next().upper()
        elif title not in ("ASCII", "BINARY"):
            raise InvalidError(f"line 3 is {self.peek()[:30]!r}, not ASCII or BINARY")
        self.binary = title == "BINARY"

    def _ahead(self) -> re.Match[bytes]:
        found = _WORD.match(
            self._cursor.content, min(self._cursor.position, len(self._cursor.content))
        )
        assert found, "the pattern matches nothing too"
        return found

    def peek(self) -> str:
        """The next word, in capitals; "" at the end."""
        return as_text(self._ahead()[1][:100]).upper()

    def next(self) -> str:
        """Take a word."""
        if not (found := self._ahead())[1]:
            raise InvalidError(TRUNCATED)
        self._cursor.position = found.end()
        return as_text(found[1])

    def next_if(self, keyword: str) -> bool:
        """Take the next word if it is this one."""
        return self.peek() == keyword and bool(self.next())

    def count(self) -> int:
        """Take a size."""
        if not (word := self.next()).isdecimal():
            raise InvalidError(f"{word[:30]!r} is not a count")
        return int(word)

    def rest_of_line(self) -> list[str]:
        """The words that are left on this line, without taking them."""
        start = self._cursor.position
        return as_text(self._cursor.content[start : start + 200].partition(b"\n")[0]).split()

    def has_width(self) -> bool:
        """After the type of SCALARS: whether a number of components comes before the values."""
        start, line = self._cursor.position, self.rest_of_line()
        before_table = re.match(
            rb"(?i)\s+\d+\s+LOOKUP_TABLE", self._cursor.content[start : start + 200]
        )
        return bool(before_table) or (len(line) == 1 and line[0].isdecimal())

    def numbers(self, what: str, count: int, stored: str) -> Numbers:
        """Pass over `count` numbers of the type that the file calls `stored`."""
        if stored.lower() not in _TYPES:
            raise InvalidError(f"the type {stored!r} is unknown")
        cursor, dtype, bits = self._cursor, np.dtype(_TYPES[stored.lower()]), stored == "bit"
        if self.binary:
            self._end_line()
            size = (count + 7) // 8 if bits else count * dtype.itemsize
            return Numbers(what, cursor.skip(size), count, dtype, True, bits)
        run = cursor.skip(self._end_of_words(count) - cursor.position)
        last = cursor.content[max(run.start, run.stop - 100) : run.stop].split()[-1:]
        if last and not NUMBER.fullmatch(as_text(last[0])):
            raise InvalidError(f"{what} has fewer than {count} values before {as_text(last[0])!r}")
        return Numbers(what, run, count, dtype, False)

    def _end_of_words(self, count: int) -> int:
        content, position = self._cursor.content, self._cursor.position
        while count:
            if position >= len(content):
                raise InvalidError(TRUNCATED)
            size = min(_CHUNK, 32 * count)
            # One more byte tells whether the last word ends within the chunk.
            blank = np.frombuffer(content[position : position + size + 1] + b" ", np.uint8) <= 32
            ends = np.flatnonzero((blank[1:] > blank[:-1])[:size]) + 1
            if len(ends) >= count:
                return position + int(ends[count - 1])
            position, count = position + size, count - len(ends)
        return position

    def _end_line(self) -> None:
        if not self._cursor.ended:
            self._cursor.raw_line()

    def skip_strings(self, count: int, stored: str) -> None:
        """Pass over texts, which have a line each, or their length before them."""
        cursor = self._cursor
        self._end_line()
        for _ in range(count):
            if not self.binary or stored == "variant":
                cursor.raw_line()
                continue
            # The first two bits tell how many bytes hold the length.
            size = 8 >> (cursor.content[cursor.position] >> 6)
            length = int.from_bytes(cursor.content[cursor.position : cursor.position + size], "big")
            cursor.skip(size + (length & ((1 << 8 * size - 2) - 1)))

    def metadata(self, width: int) -> tuple[str, ...]:
        """Pass over the lines after METADATA, and return the components' names, if any."""
        names: tuple[str, ...] = ()
        self._end_line()
        while not self._cursor.ended and (line := self._cursor.raw_line()):
            if line.upper() == "COMPONENT_NAMES":
                names = tuple(unquote(self._cursor.raw_line()) for _ in range(width))
        return names
