"""VTK's legacy .vtk files, ASCII or binary, up to version 5.1."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from urllib.parse import unquote

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.io.cursor import scanning
from resuconv.formats.io.source import Source
from resuconv.formats.unstructured import grids
from resuconv.formats.unstructured.cell_list import (
    NO_LISTS,
    CellList,
    Lists,
    counted_lists,
)
from resuconv.formats.unstructured.frames import Column, Frame, Piece, unnamed
from resuconv.formats.vtk.higher_order import with_degrees
from resuconv.formats.vtk.legacy_words import NUMBER, Numbers, Words

# fmt: off
_WIDTHS = {
    "VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6,
    "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1,
}
# fmt: on
_POLY = ("VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS")
_AXES = ("X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES")
_VECTORS = {
    "DIMENSIONS": 3,
    "EXTENT": 6,
    "ORIGIN": 3,
    "SPACING": 3,
    "ASPECT_RATIO": 3,
    "DIRECTION": 9,
}


def frames_in(source: Source) -> list[Frame]:
    """The one step of a file."""
    with scanning(source) as cursor:
        words = Words(cursor)
        parser = _Parser(words)
        while keyword := words.peek():
            line = " ".join([words.next(), *words.rest_of_line()])[:60]
            try:
                parser.section(keyword)
            except (IndexError, ValueError) as error:
                cause = error if isinstance(error, InvalidError) else "it is not understood"
                raise InvalidError(f"at {line!r}: {cause}") from None
    return [Frame([parser.piece(str(source.path))], None, parser.constants)]


class _Parser:
    def __init__(self, words: Words) -> None:
        self._words = words
        self._kind = ""
        self._blocks: dict[str, list[Numbers]] = {}
        self._vectors: dict[str, tuple[float, ...]] = {}
        self._rows: int | None = None
        self._on_cells = False
        self._columns: list[Column] = []
        self._colours = "unsigned_char" if words.binary else "float"
        self.constants: dict[str, Callable[[], Array] | None] = {}

    def section(self, keyword: str) -> None:
        words = self._words
        if keyword == "DATASET":
            self._kind = words.next().upper()
        elif keyword in ("POINTS", *_AXES):
            count = words.count() * (3 if keyword == "POINTS" else 1)
            self._blocks[keyword] = [words.numbers(keyword, count, words.next())]
        elif keyword in ("CELLS", *_POLY):
            self._blocks[keyword] = self._cell_blocks(keyword, words.count(), words.count())
        elif keyword == "CELL_TYPES":
            self._blocks[keyword] = [words.numbers(keyword, words.count(), "int")]
        elif keyword in _VECTORS:
            values = tuple(float(words.next()) for _ in range(_VECTORS[keyword]))
            self._vectors["SPACING" if keyword == "ASPECT_RATIO" else keyword] = values
        elif keyword in ("POINT_DATA", "CELL_DATA"):
            self._rows, self._on_cells = words.count(), keyword == "CELL_DATA"
        elif keyword == "FIELD":
            words.next()
            for _ in range(words.count()):
                if not words.next_if("NULL_ARRAY"):
                    self._array(words.next(), words.count(), words.count(), words.next())
        elif keyword == "LOOKUP_TABLE":
            words.numbers(words.next(), 4 * words.count(), self._colours)
        elif keyword == "METADATA":
            words.metadata(3)
        elif (
            keyword in ("SCALARS", "COLOR_SCALARS", "TEXTURE_COORDINATES", *_WIDTHS)
            and self._rows is not None
        ):
            self._attribute(keyword, words.next(), self._rows)
        elif NUMBER.fullmatch(keyword):
            raise InvalidError("the section before has more values than it announces")
        else:
            raise InvalidError("it is not a keyword of the format")

    def _attribute(self, keyword: str, name: str, rows: int) -> None:
        words = self._words
        if keyword == "SCALARS":
            stored = words.next()
            # The number of components may be left out, and so, by some programs, may the table.
            width = words.count() if words.has_width() else 1
            if words.next_if("LOOKUP_TABLE"):
                words.next()
            self._array(name, width, rows, stored)
        elif keyword == "COLOR_SCALARS":
            self._array(name, words.count(), rows, self._colours)
        elif keyword == "TEXTURE_COORDINATES":
            self._array(name, words.count(), rows, words.next())
        else:
            self._array(name, _WIDTHS[keyword], rows, words.next())

    def _cell_blocks(self, keyword: str, first: int, second: int) -> list[Numbers]:
        words = self._words
        if not words.next_if("OFFSETS"):
            return [words.numbers(keyword, second, "int")]
        offsets = words.numbers("OFFSETS", first, words.next())
        if words.next_if("METADATA"):
            words.metadata(1)
        if words.next().upper() != "CONNECTIVITY":
            raise InvalidError("CONNECTIVITY does not follow OFFSETS")
        return [offsets, words.numbers("CONNECTIVITY", second, words.next())]

    def _array(self, name: str, width: int, rows: int, stored: str) -> None:
        name, names = unquote(name), unnamed(width)
        block = None
        if stored.lower() in ("string", "utf8_string", "variant"):
            self._words.skip_strings(width * rows, stored.lower())
        else:
            block = self._words.numbers(f"array {name!r}", width * rows, stored)
        if self._words.next_if("METADATA"):
            names = self._words.metadata(width) or names
        if block and self._rows == rows:
            self._columns.append(Column(name, self._on_cells, block.dtype, names, block.read))
        else:
            self.constants[name] = block.read if block and block.count == 1 else None

    def piece(self, where: str) -> Piece:
        if not self._kind and not self._blocks:
            raise InvalidError("it has no DATASET, so it holds no mesh")
        geometry = _Geometry(self._kind, self._blocks, self._vectors)
        piece = Piece(where, geometry.points, geometry.cells, self._columns, geometry.keys)
        for column in self._columns:
            if column.on_cells and column.name == "HigherOrderDegrees":
                piece.cells = partial(with_degrees, geometry.cells, column, where)
        if self._kind in ("STRUCTURED_POINTS", "RECTILINEAR_GRID"):
            return replace(piece, implied_nodes=math.prod(geometry.sizes))
        return piece


@dataclass(frozen=True)
class _Geometry:
    kind: str
    blocks: dict[str, list[Numbers]]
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
