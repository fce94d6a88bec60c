"""A universal file is a sequence of numbered datasets, each between two lines of -1."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.io.cursor import TRUNCATED, Cursor, Run, as_text
from resuconv.formats.io.fixed_width import as_integers, touching_numbers

# The mark is six characters wide, and a -1 among the data is ten.
_START = re.compile(rb"(?:\A|(?<=[\n\xbf])) {0,5}-1 *\r?\n *(\d+)([bB]?)([^\n]*)\n")
_END = re.compile(rb"\n {0,5}-1 *(?:\r?\n|\Z)")
_END_OF_BINARY = re.compile(rb"    -1 *(?:\r?\n|\Z)")


@dataclass(frozen=True)
class UniversalDataset:
    """The lines of a dataset, after the one that has its number."""

    number: int
    run: Run

    def __str__(self) -> str:
        return f"dataset {self.number}"

    def text(self) -> bytes:
        """All of it."""
        return self.run.binary(np.uint8).tobytes()

    def head(self, count: int) -> tuple[list[str], UniversalDataset]:
        """The first lines, and the rest."""
        start = replace(self.run, stop=min(self.run.stop, self.run.start + 400 * count))
        lines = start.binary(np.uint8).tobytes().split(b"\n")[:-1][:count]
        if len(lines) < count:
            raise InvalidError(f"{self} has {len(lines)} lines, fewer than its header needs")
        rest = replace(self.run, start=self.run.start + sum(map(len, lines)) + count)
        return [as_text(line).rstrip() for line in lines], UniversalDataset(self.number, rest)

    def numbers(self) -> Array:
        """Every number in it."""
        return numbers_in(self.text())

    def integers(self) -> Array:
        """Every number in it, which must be whole."""
        return as_integers(self.numbers(), str(self))


def numbers_in(text: bytes | str) -> Array:
    """The numbers of some lines. Code_Aster ends some with a comment."""
    text = text.encode() if isinstance(text, str) else text
    return touching_numbers(re.sub(rb"%.*", b"", text) if b"%" in text else text)


def datasets_in(cursor: Cursor) -> Iterator[UniversalDataset]:
    """Each dataset. Text between them is ignored."""
    content = cursor.content
    while start := _START.search(content, cursor.position):
        cursor.position = start.end()
        if start[2]:
            # The header of a binary function gives its numbers of lines and of bytes.
            lines, size = map(int, start[3].split()[2:4])
            for _ in range(lines):
                cursor.raw_line()
            end = _END_OF_BINARY.search(content, cursor.position + max(size - 2, 0))
        else:
            end = _END.search(content, cursor.position - 1)
        if end is None:
            raise InvalidError(f"dataset {int(start[1])} has no end, so {TRUNCATED}")
        yield UniversalDataset(int(start[1]), cursor.skip(end.start() + 1 - cursor.position))
        cursor.position = end.end()
    rest = content[cursor.position : cursor.position + 200]
    if re.fullmatch(rb"\s*-1?\s*\d*\s*", rest) and rest.strip() != b"-1":
        raise InvalidError(TRUNCATED)
