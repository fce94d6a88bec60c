"""The sections of a .msh file, as streams of numbers whether it is text or binary."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.io.cursor import Cursor, Run
from resuconv.formats.unstructured.cell_list import Lists, record_starts


@dataclass(frozen=True)
class MeshFormat:
    """What $MeshFormat says."""

    version: float
    binary: bool = False
    byte_order: str = "<"
    size: int = 8


class NumberStream:
    """The numbers of a section, taken in sequence."""

    def __init__(self, run: Run, encoding: MeshFormat, integers: bool = False) -> None:
        self._encoding, self._position = encoding, 0
        text_type = np.int64 if integers else np.float64
        self._all = run.binary(np.uint8) if encoding.binary else run.numbers(text_type)

    def _next(self, count: int) -> Array:
        start, self._position = self._position, self._position + count
        if count < 0 or self._position > len(self._all):
            raise InvalidError("it holds fewer numbers than it announces")
        return self._all[start : self._position]

    @property
    def ended(self) -> bool:
        """Whether all were taken."""
        return self._position == len(self._all)

    def take(self, count: int, kind: str) -> Array:
        """`count` numbers of the kind "int", "size" or "real"."""
        if self._encoding.binary:
            code = {"int": "i4", "size": f"i{self._encoding.size}", "real": "f8"}[kind]
            stored = np.dtype(self._encoding.byte_order + code)
            values = self._next(count * stored.itemsize).view(stored)
        else:
            values = self._next(count)
        return values.astype(np.float64) if kind == "real" else _whole(values)

    def few(self, count: int, kind: str) -> list[int]:
        """Some integers, as a list."""
        return self.take(count, kind).tolist()

    def counted(self) -> list[int]:
        """Integers that follow their count."""
        return self.few(self.few(1, "size")[0], "int")

    def integers(self) -> Array:
        """All that is left, as integers."""
        rest = len(self._all) - self._position
        return self.take(rest // 4 if self._encoding.binary else rest, "int")

    def table(self, rows: int, width: int) -> tuple[Array, Array]:
        """Rows of one integer and `width` reals."""
        if not self._encoding.binary:
            table = self._next(rows * (1 + width)).reshape(rows, 1 + width)
            return _whole(table[:, 0]), table[:, 1:]
        order = self._encoding.byte_order
        raw = self._next(rows * (4 + 8 * width)).reshape(rows, 4 + 8 * width)
        tags, reals = raw[:, :4].copy().view(f"{order}i4"), raw[:, 4:].copy().view(f"{order}f8")
        return _whole(tags[:, 0]), reals.astype(np.float64, copy=False)

    def counted_rows(self, records: int, width: int) -> tuple[Array, Array]:
        """As `table`, from records of an integer, a count, and that many rows of reals."""
        binary, order = self._encoding.binary, self._encoding.byte_order
        stream = self._all[: len(self._all) // 4 * 4].view(f"{order}i4") if binary else self._all
        size = 2 * width if binary else width
        with np.errstate(invalid="ignore"):
            starts = record_starts(stream, lambda items, at: (2 + items[at + 1] * size, 2), 1)
        if len(starts) != records:
            raise InvalidError(f"there are {len(starts)} elements, not {records}")
        counts = _whole(stream[starts + 1])
        values = Lists.within(np.arange(len(stream)), starts + 2, counts * size).items
        reals = stream[values].view(f"{order}f8") if binary else stream[values]
        return _whole(stream[starts]).repeat(counts), reals.astype(np.float64).reshape(-1, width)


def _whole(values: Array) -> Array:
    if (
        values.dtype.kind == "f"
        and not ((abs(values) < 2**53) & (values == np.round(values))).all()
    ):
        raise InvalidError("a real number stands where an integer should")
    return values.astype(np.int64, copy=False)


def sections(cursor: Cursor) -> Iterator[tuple[str, int]]:
    """Each section's name and where its content ends, with the cursor at its start."""
    while line := cursor.line():
        if line.startswith("$"):
            mark = "$END" if line in ("$NOD", "$NOE", "$ELM") else "$End"
            end = cursor.content.find(f"{mark}{line[1:]}".encode(), cursor.position)
            if end < 0:
                raise InvalidError(f"{line[:40]} has no end; the file may be truncated")
            yield line[1:], end
            cursor.position = end
            cursor.raw_line()


def encoding_at(cursor: Cursor) -> MeshFormat:
    """From the content of $MeshFormat."""
    version, binary, size = cursor.line().split()[:3]
    if binary == "0":
        return MeshFormat(float(version))
    big = cursor.content[cursor.position : cursor.position + 4] == b"\0\0\0\1"
    return MeshFormat(float(version), True, ">" if big else "<", 4 if size == "4" else 8)
