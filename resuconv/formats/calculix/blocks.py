"""The blocks of a .frd file: nodes, elements and values. Their numbers are read on demand."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.base.numbers import parse_numbers, parse_real
from resuconv.formats.io.cursor import TRUNCATED, Cursor, Run, as_text
from resuconv.formats.io.fixed_width import as_integers, touching_numbers
from resuconv.formats.unstructured.cell_list import Lists, record_starts
from resuconv.mesh.cell_types import CELL_TYPES

# fmt: off
ELEMENT_TYPES = {
    1: "HEXA8", 2: "PENTA6", 3: "TETRA4", 4: "HEXA20", 5: "PENTA15", 6: "TETRA10", 7: "TRIA3",
    8: "TRIA6", 9: "QUAD4", 10: "QUAD8", 11: "SEG2", 12: "SEG3", 15: "PYRA5", 16: "PYRA13",
}
# fmt: on
_SHORT, _LONG, _SINGLE, _DOUBLE = range(4)
_ELEMENT_HEAD = 4
"""An element's number, type, group and material come before its nodes."""


@dataclass(frozen=True)
class NodeRows:
    """For some nodes, their number and `width` reals."""

    what: str
    run: Run
    count: int
    width: int
    encoding: int

    def read(self) -> tuple[Array, Array]:
        """The nodes' numbers, and their rows."""
        if self.encoding >= _SINGLE:
            records = self.run.binary(np.uint8).view(_record(self.encoding, self.width))
            return records["number"].astype(np.int64), records["values"].reshape(-1, self.width)
        numbers = touching_numbers(_without_keys(self.run))
        if len(numbers) != self.count * (1 + self.width):
            raise InvalidError(f"{self.what} lacks {self.width} values for {self.count} nodes")
        table = numbers.reshape(self.count, 1 + self.width)
        return as_integers(table[:, 0], self.what), table[:, 1:]

    @property
    def dtype(self) -> np.dtype[np.floating]:
        """Of the rows."""
        return np.dtype(np.float32 if self.encoding == _SINGLE else np.float64)


@dataclass(frozen=True)
class ValueBlock:
    """One array at one step."""

    name: str
    components: tuple[str, ...]
    rows: NodeRows
    value: float
    """The time, the frequency or the buckling factor."""
    kind: int
    """0 static, 1 in time, 2 a vibration mode, 3 a load step, 4 a buckling mode."""
    increment: tuple[str, int]
    """Equal for the arrays of one step."""
    parameters: dict[str, str]


@dataclass
class Contents:
    """A whole file."""

    nodes: list[NodeRows] = field(default_factory=list)
    elements: list[tuple[Array, Lists]] = field(default_factory=list)
    """The head of each element, and its nodes."""
    values: list[ValueBlock] = field(default_factory=list)
    materials: dict[int, str] = field(default_factory=dict)
    ended: bool = False


def contents_of(cursor: Cursor) -> Contents:
    """Find every block."""
    contents, parameters = Contents(), dict[str, str]()
    for line in _lines(cursor):
        key = line[:6].strip()
        if key == "2C":
            count, encoding = _sizes(line)
            contents.nodes.append(_rows(cursor, "the block of nodes", count, 3, encoding))
        elif key == "3C":
            contents.elements.append(_elements(cursor, *_sizes(line)))
        elif key == "100C":
            contents.values.append(_values(cursor, line, parameters))
            parameters = {}
        elif key == "1P":
            name, _, value = line[6:].partition(" ")
            parameters[name] = value.strip()
        elif material := re.match(r" +1UMAT +(\d+)(.+)", line):
            contents.materials[int(material[1])] = material[2].strip()
        elif key == "9999":
            contents.ended = True
    return contents


def _lines(cursor: Cursor) -> Iterator[str]:
    """Lines with their leading blanks, since fields are found by their columns."""
    while not cursor.ended:
        stop = cursor.content.find(b"\n", cursor.position)
        stop = len(cursor.content) if stop < 0 else stop
        line, cursor.position = cursor.content[cursor.position : stop], stop + 1
        yield as_text(line).rstrip()


def _sizes(line: str) -> tuple[int, int]:
    """The count and the encoding. Old files give neither."""
    words = line[6:].split()
    return int(words[0]) if words else -1, int(words[1]) if words[1:] else _SHORT


def _record(encoding: int, width: int) -> np.dtype[np.void]:
    real = "<f4" if encoding == _SINGLE else "<f8"
    return np.dtype([("number", "<i4"), ("values", real, (width,))])


def _text(cursor: Cursor) -> Run:
    """The lines up to the mark that ends a block."""
    end = cursor.content.find(b"\n -3", cursor.position - 1)
    if end < 0:
        raise InvalidError(TRUNCATED)
    return cursor.skip(end + 1 - cursor.position)


def _without_keys(run: Run) -> bytes:
    text = b"\n" + run.binary(np.uint8).tobytes()
    return text.replace(b"\n -1", b"\n   ").replace(b"\n -2", b"\n   ")


def _rows(cursor: Cursor, what: str, count: int, width: int, encoding: int) -> NodeRows:
    if encoding >= _SINGLE:
        run = cursor.skip(count * _record(encoding, width).itemsize)
    else:
        run = _text(cursor)
        # The count in the header is wrong in the files of some converters.
        count = cursor.content[run.start - 1 : run.stop].count(b"\n -1")
    return NodeRows(what, run, count, width, encoding)


def _values(cursor: Cursor, header: str, parameters: dict[str, str]) -> ValueBlock:
    lines = _lines(cursor)
    title = next(lines, "")
    names = [next(lines, "") for _ in range(min(int(title[13:18] or 0), 10_000))]
    if not title.startswith(" -4") or not all(line.startswith(" -5") for line in names):
        raise InvalidError(
            TRUNCATED if cursor.ended else f"no components follow {header.strip()!r}"
        )
    # A component that the viewer works out, such as ALL, has no values.
    components = tuple(line[5:13].strip() for line in names if line[33:38].strip() != "1")
    name, count, encoding = title[5:13].strip(), int(header[24:36]), int(header[73:75].strip() or 0)
    rows = _rows(cursor, f"block {name}", count, len(components), encoding)
    kind, increment = (int(header[a:b].strip() or 0) for a, b in ((56, 58), (58, 63)))
    value = parse_real(header[12:24].strip())
    return ValueBlock(name, components, rows, value, kind, (header[6:12], increment), parameters)


def _elements(cursor: Cursor, count: int, encoding: int) -> tuple[Array, Lists]:
    if encoding >= _SINGLE:
        stream = _binary_elements(cursor, count)
    else:
        text = _without_keys(_text(cursor))
        if encoding == _SHORT:
            # Numbers of five digits fill their columns.
            text = b" ".join(re.findall(rb"[ \d]{4}\d", re.sub(rb"\n   ", b"\n", text)))
        stream = parse_numbers(text, np.int64)
    starts = record_starts(stream, _element_length, skipped=1)
    heads = stream[starts[:, None] + np.arange(_ELEMENT_HEAD)]
    firsts = starts + _ELEMENT_HEAD
    return heads, Lists.within(stream, firsts, np.r_[starts[1:], len(stream)] - firsts)


def _element_length(stream: Sequence[int], start: int) -> tuple[int, int]:
    if stream[start + 1] not in ELEMENT_TYPES:
        raise InvalidError(f"element {stream[start]} has the unknown type {stream[start + 1]}")
    return _ELEMENT_HEAD + CELL_TYPES[ELEMENT_TYPES[stream[start + 1]]].nodes, 2


def _binary_elements(cursor: Cursor, count: int) -> Array:
    """No size is given, but the next header's bytes cannot be an element's type."""
    following = re.compile(rb"    1P[A-Z]|  100C| 9999\r?\n|    [23]C  ")
    found = following.search(cursor.content, cursor.position)
    size = (found.start() if found else len(cursor.content)) - cursor.position
    if size % 4 or size < 4 * count * (_ELEMENT_HEAD + 2):
        raise InvalidError(TRUNCATED)
    return cursor.skip(size).binary("<i4").astype(np.int64)
