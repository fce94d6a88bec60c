"""VTK's legacy .vtk files, ASCII or binary, up to version 5.1."""

from __future__ import annotations

import hashlib
import math
import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import unquote

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.io.cursor import TRUNCATED, Cursor, Run, scanning
from resuconv.formats.io.source import Source
from resuconv.formats.unstructured import grids
from resuconv.formats.unstructured.cell_list import (
    NO_LISTS,
    CellList,
    Lists,
    counted_lists,
)
from resuconv.formats.unstructured.frames import Column, Frame, Piece, unnamed

# fmt: off
_TYPES = {
    "bit": "u1", "char": "i1", "signed_char": "i1", "unsigned_char": "u1", "short": "i2",
    "unsigned_short": "u2", "int": "i4", "unsigned_int": "u4", "long": "i8", "unsigned_long": "u8",
    "float": "f4", "double": "f8", "vtkidtype": "i4", "vtktypefloat32": "f4",
    "vtktypefloat64": "f8",
    **{f"vtktype{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)},
}
_WIDTHS = {
    "VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6,
    "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1,
}
# fmt: on
_POLY = ("VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS")
_AXES = ("X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES")
_NEXT_WORD = re.compile(
    rb"(?i)\n[ \t]*(?![-+.\d\s]|(?:nan|inf|infinity)(?:\s(?!\s*\d+ +\d+ +[a-mo-z])|\Z))"
)


@dataclass(frozen=True)
class _Block:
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


def frames_in(source: Source) -> list[Frame]:
    """The one step of a file."""
    with scanning(source) as cursor:
        parser = _Parser(cursor)
        while words := cursor.line().split():
            try:
                parser.section(words[0].upper(), words[1:])
            except (IndexError, ValueError) as error:
                cause = error if isinstance(error, InvalidError) else "it is not understood"
                raise InvalidError(f"at {' '.join(words)[:60]!r}: {cause}") from None
    return [Frame([parser.piece(str(source.path))], None, parser.constants)]


class _Parser:
    def __init__(self, cursor: Cursor) -> None:
        self._cursor = cursor
        cursor.line()
        title = cursor.raw_line().upper()
        start, encoding = cursor.position, cursor.line().upper()
        if encoding not in ("ASCII", "BINARY"):
            if title not in ("ASCII", "BINARY"):
                raise InvalidError(f"line 3 is {encoding[:30]!r}, not ASCII or BINARY")
            cursor.position, encoding = start, title
        self._binary = encoding == "BINARY"
        self._kind = ""
        self._blocks: dict[str, list[_Block]] = {}
        self._vectors: dict[str, tuple[float, ...]] = {}
        self._rows: int | None = None
        self._on_cells = False
        self._columns: list[Column] = []
        self.constants: dict[str, Callable[[], Array] | None] = {}

    def section(self, word: str, rest: list[str]) -> None:
        if word == "DATASET":
            self._kind = rest[0].upper()
        elif word in ("POINTS", *_AXES):
            count = int(rest[0]) * (3 if word == "POINTS" else 1)
            self._blocks[word] = [self._block(word, count, rest[1])]
        elif word in ("CELLS", *_POLY):
            self._blocks[word] = self._cell_blocks(word, int(rest[0]), int(rest[1]))
        elif word == "CELL_TYPES":
            self._blocks[word] = [self._block(word, int(rest[0]), "int")]
        elif word in ("DIMENSIONS", "EXTENT", "ORIGIN", "SPACING", "ASPECT_RATIO", "DIRECTION"):
            self._vectors["SPACING" if word == "ASPECT_RATIO" else word] = tuple(map(float, rest))
        elif word in ("POINT_DATA", "CELL_DATA"):
            self._rows, self._on_cells = int(rest[0]), word == "CELL_DATA"
        elif word == "FIELD":
            for _ in range(int(rest[1])):
                if (header := self._cursor.line().split()) != ["NULL_ARRAY"]:
                    self._array(header[0], int(header[1]), int(header[2]), header[3])
        elif word == "LOOKUP_TABLE":
            self._block(word, 4 * int(rest[1]), "unsigned_char" if self._binary else "float")
        elif word == "METADATA":
            self._metadata(0)
        elif self._rows is None:
            raise InvalidError("it is not a keyword of the format")
        else:
            self._attribute(word, rest, self._rows)

    def _attribute(self, word: str, rest: list[str], rows: int) -> None:
        if word == "SCALARS":
            self._next_if("LOOKUP_TABLE")
            self._array(rest[0], int(rest[2]) if rest[2:] else 1, rows, rest[1])
        elif word == "COLOR_SCALARS":
            self._array(rest[0], int(rest[1]), rows, "unsigned_char" if self._binary else "float")
        elif word == "TEXTURE_COORDINATES":
            self._array(rest[0], int(rest[1]), rows, rest[2])
        elif word in _WIDTHS:
            self._array(rest[0], _WIDTHS[word], rows, rest[1])
        else:
            raise InvalidError("it is not a keyword of the format")

    def _next_if(self, word: str) -> list[str]:
        """The next line if it starts with `word`; else nothing is consumed."""
        cursor = self._cursor
        ahead = cursor.content[cursor.position : cursor.position + 200]
        return cursor.line().split() if ahead.lstrip().upper().startswith(word.encode()) else []

    def _block(self, what: str, count: int, stored: str) -> _Block:
        if stored.lower() not in _TYPES:
            raise InvalidError(f"the type {stored!r} is unknown")
        cursor, dtype, bits = self._cursor, np.dtype(_TYPES[stored.lower()]), stored == "bit"
        if self._binary:
            size = (count + 7) // 8 if bits else count * dtype.itemsize
        else:
            found = _NEXT_WORD.search(cursor.content, cursor.position - 1)
            size = max(0, (found.start() + 1 if found else len(cursor.content)) - cursor.position)
            block = _Block(what, cursor.skip(size), count, dtype, False)
            if cursor.ended and count > len(cursor.content[block.run.start :].split()):
                raise InvalidError(TRUNCATED)
            return block
        return _Block(what, cursor.skip(size), count, dtype, True, bits)

    def _cell_blocks(self, word: str, first: int, second: int) -> list[_Block]:
        if not (header := self._next_if("OFFSETS")):
            return [self._block(word, second, "int")]
        offsets = self._block("OFFSETS", first, header[1])
        return [offsets, self._block("CONNECTIVITY", second, self._next_if("CONNECTIVITY")[1])]

    def _array(self, name: str, width: int, rows: int, stored: str) -> None:
        name, names = unquote(name), unnamed(width)
        block = None
        if stored.lower() in ("string", "utf8_string", "variant"):
            self._skip_strings(width * rows, self._binary and stored.lower() != "variant")
        else:
            block = self._block(f"array {name!r}", width * rows, stored)
        if self._next_if("METADATA"):
            names = self._metadata(width) or names
        if block and self._rows == rows:
            self._columns.append(Column(name, self._on_cells, block.dtype, names, block.read))
        else:
            self.constants[name] = block.read if block and block.count == 1 else None

    def _skip_strings(self, count: int, binary: bool) -> None:
        cursor = self._cursor
        for _ in range(count):
            if not binary:
                cursor.raw_line()
                continue
            # The first two bits tell how many bytes hold the length.
            size = 8 >> (cursor.content[cursor.position] >> 6)
            length = int.from_bytes(cursor.content[cursor.position : cursor.position + size], "big")
            cursor.skip(size + (length & ((1 << 8 * size - 2) - 1)))

    def _metadata(self, width: int) -> tuple[str, ...]:
        names: tuple[str, ...] = ()
        while not self._cursor.ended and (line := self._cursor.raw_line()):
            if line.upper() == "COMPONENT_NAMES":
                names = tuple(unquote(self._cursor.raw_line()) for _ in range(width or 3))
        return names

    def piece(self, where: str) -> Piece:
        geometry = _Geometry(self._kind, self._blocks, self._vectors)
        piece = Piece(where, geometry.points, geometry.cells, self._columns, geometry.keys)
        if self._kind in ("STRUCTURED_POINTS", "RECTILINEAR_GRID"):
            return replace(piece, implied_nodes=math.prod(geometry.sizes))
        return piece


@dataclass(frozen=True)
class _Geometry:
    kind: str
    blocks: dict[str, list[_Block]]
    vectors: dict[str, tuple[float, ...]]

    def keys(self) -> tuple[Hashable, Hashable]:
        each = {word: tuple(b.key() for b in blocks) for word, blocks in self.blocks.items()}
        points = [each.pop(word, None) for word in ("POINTS", *_AXES)]
        sizes = self.sizes if self.vectors else ()
        return (*points, *self.vectors.items()), (*each.items(), *sizes)

    def _read(self, word: str) -> Array:
        if word not in self.blocks:
            raise InvalidError(f"it has no {word}; it may be truncated")
        return self.blocks[word][0].read()

    @property
    def _extent(self) -> list[int]:
        if "EXTENT" in self.vectors:
            return list(map(int, self.vectors["EXTENT"]))
        if "DIMENSIONS" not in self.vectors:
            raise InvalidError(f"its {self.kind or 'DATASET'} has no DIMENSIONS")
        return [end for size in self.vectors["DIMENSIONS"] for end in (0, int(size) - 1)]

    @property
    def sizes(self) -> tuple[int, ...]:
        return grids.extent_sizes(self._extent)

    def points(self) -> Array:
        if self.kind == "STRUCTURED_POINTS":
            get = self.vectors.get
            origin, spacing = get("ORIGIN", (0, 0, 0)), get("SPACING", (1, 1, 1))
            return grids.image_points(self._extent, origin, spacing, get("DIRECTION"))
        if self.kind == "RECTILINEAR_GRID":
            return grids.rectilinear_points([self._read(axis) for axis in _AXES], self.sizes)
        return self._read("POINTS").reshape(-1, 3)

    def _lists(self, word: str) -> Lists:
        arrays = [block.read() for block in self.blocks.get(word, ())]
        if not arrays or not len(arrays[0]):
            return NO_LISTS
        return Lists(*arrays) if len(arrays) == 2 else counted_lists(arrays[0])

    def cells(self) -> CellList:
        if self.kind == "POLYDATA":
            return grids.poly_cells([self._lists(word) for word in _POLY])
        if self.kind != "UNSTRUCTURED_GRID":
            if "POINTS" in self.blocks:
                grids.check_sizes(self.sizes, self.blocks["POINTS"][0].count // 3)
            return grids.grid_cells(self.sizes)
        nodes = self._lists("CELLS")
        types = self._read("CELL_TYPES") if len(nodes) else np.empty(0, int)
        return CellList.of_records(types, nodes)
