"""One dataset of a VTKHDF file: static or transient, in one piece or many."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.base.errors import InvalidError
from resuconv.formats.io import hdf5
from resuconv.formats.io.cursor import as_text
from resuconv.formats.io.source import Source
from resuconv.formats.unstructured import grids
from resuconv.formats.unstructured.cell_list import NO_LISTS, POLYHEDRON, CellList, Lists
from resuconv.formats.unstructured.frames import Column, Frame, Piece, unnamed

_POLY = ("Vertices", "Lines", "Polygons", "Strips")
_GRIDS = ("ImageData", "RectilinearGrid", "StructuredGrid")


@dataclass(frozen=True)
class _DatasetSlice:
    """Some rows of a dataset. Equal objects have equal values."""

    stored: hdf5.Stored
    start: int
    count: int

    def __call__(self) -> Array:
        return self.stored.read(self.start, self.start + self.count)


_ListSlices = tuple[_DatasetSlice, _DatasetSlice] | None
"""The offsets and the items of some lists."""


@dataclass(frozen=True)
class _CellSlices:
    """Where the cells of one part are stored."""

    count: int
    nodes: _ListSlices = None
    types: _DatasetSlice | None = None
    solids: _ListSlices = None
    faces: _ListSlices = None

    def cell_list(self) -> CellList:
        types = self.types() if self.types else np.empty(0, int)
        if not self.solids:
            return CellList(types, _lists(self.nodes))
        solids = _lists(self.solids).take(np.flatnonzero(types == POLYHEDRON))
        return CellList(types, _lists(self.nodes), solids, _lists(self.faces))


def kind_of(group: Any) -> str:
    """A group's type of dataset; "" if it is not one."""
    kind = np.ravel(group.attrs.get("Type", ""))[0]
    kind = as_text(kind) if isinstance(kind, bytes) else str(kind)
    # Version 1.0 does not state it.
    guess = "ImageData" if "WholeExtent" in group.attrs else "UnstructuredGrid" * ("Types" in group)
    return kind.strip("\0 ") or guess


class DatasetGroup:
    """A group that holds one dataset, over time."""

    def __init__(self, group: Any, source: Source) -> None:
        self._group, self._source, self._kind = group, source, kind_of(group)
        self._where = str(source.path)
        self._stored: dict[str, hdf5.Stored] = {}
        self._starts: dict[str, Array] = {}
        self._tables: dict[str, Array | None] = {}
        if self._kind not in ("UnstructuredGrid", "PolyData", *_GRIDS):
            raise InvalidError(f"a {self._kind or 'dataset without Type'} is not read; save a .vtu")
        self._arrays = {
            section: {
                name: getattr(getattr(dataset, "dtype", None), "kind", "O") in "iuf"
                for name, dataset in group.get(section, {}).items()
            }
            for section in ("PointData", "CellData", "FieldData")
        }

    def _dataset(self, name: str) -> hdf5.Stored:
        if name not in self._stored:
            if name not in self._group:
                raise InvalidError(f"{self._group.name} has no {name}")
            self._stored[name] = hdf5.stored(self._group[name], self._source)
        return self._stored[name]

    def _rows(self, name: str, start: int, count: int) -> _DatasetSlice:
        stored = self._dataset(name)
        if not 0 <= start <= start + count <= stored.shape[0]:
            raise InvalidError(f"{name} has {stored.shape[0]} rows, not {start} to {start + count}")
        return _DatasetSlice(stored, start, count)

    def _table(self, name: str) -> Array | None:
        """One of the small tables of sizes and offsets, if the file has it."""
        if name not in self._tables:
            self._tables[name] = self._dataset(name).read() if name in self._group else None
        return self._tables[name]

    def _entry(self, name: str, row: int, column: int = 0, default: int | None = None) -> int:
        table = self._table(name)
        if table is not None and len(table):
            return int(np.ravel(table[row])[column])
        if default is None:
            raise InvalidError(f"{self._group.name} has no {name}")
        return default

    def frames(self) -> list[Frame]:
        times: list[float | None] = [None]
        if "Steps/Values" in self._group and self._dataset("Steps/Values").size:
            times = self._dataset("Steps/Values").read().astype(float).ravel().tolist()
            count = int(np.ravel(self._group["Steps"].attrs.get("NSteps", len(times)))[0])
            if not 0 < count <= len(times):
                raise InvalidError(f"it announces {count} steps and has {len(times)} times")
            times = times[:count]
        return [
            Frame(self._pieces(step, len(times)), time, self._constants(step))
            for step, time in enumerate(times)
        ]

    def _constants(self, step: int) -> dict[str, Callable[[], Array] | None]:
        constants: dict[str, Callable[[], Array] | None] = {
            name: None for named in self._arrays.values() for name, ok in named.items() if not ok
        }
        for name in (name for name, numeric in self._arrays["FieldData"].items() if numeric):
            constants[name] = None
            if not self._group[f"FieldData/{name}"].shape:
                continue
            stored = self._dataset(f"FieldData/{name}")
            start = self._entry(f"Steps/FieldDataOffsets/{name}", step, default=-1)
            rows = self._entry(f"Steps/FieldDataSizes/{name}", step, 1, default=1)
            if (stored.shape[0] if start < 0 else rows) * math.prod(stored.shape[1:]) == 1:
                constants[name] = self._rows(f"FieldData/{name}", max(start, 0), 1)
        return constants

    def _pieces(self, step: int, steps: int) -> list[Piece]:
        if self._kind in _GRIDS:
            return [self._grid(step)]
        parts = self._parts(step, steps)
        prefixes = [f"{name}/" for name in _POLY] if self._kind == "PolyData" else [""]
        lists = [self._cell_rows(prefix, i, step, parts) for i, prefix in enumerate(prefixes)]
        first_point = self._entry("Steps/PointOffsets", step, default=0)
        first_cell = sum(
            self._entry("Steps/CellOffsets", step, i, default=0) for i in range(len(lists))
        )
        pieces, done = [], (0, 0)
        for part, rows in zip(parts, zip(*lists, strict=True), strict=True):
            sizes = self._entry("NumberOfPoints", part), sum(each.count for each in rows)
            if sizes[0]:
                points = self._rows("Points", first_point + done[0], sizes[0])
                cells = partial(_poly_data, rows) if len(rows) > 1 else rows[0].cell_list
                columns = list(self._columns(step, (first_point, first_cell), done, sizes))
                keys = partial(_pair, points, rows)
                pieces.append(Piece(self._where, points, cells, columns, keys))
            done = done[0] + sizes[0], done[1] + sizes[1]
        return pieces

    def _parts(self, step: int, steps: int) -> range:
        """The step's rows in the tables of sizes, one for each partition."""
        count = self._dataset("NumberOfPoints").shape[0]
        if count >= steps and self._table("Steps/PartOffsets") is not None:
            count //= steps
        first = self._entry("Steps/PartOffsets", step, default=0)
        return range(first, first + self._entry("Steps/NumberOfParts", step, default=count))

    def _cell_rows(
        self, prefix: str, column: int, step: int, parts: range
    ) -> Iterator[_CellSlices]:
        """One kind of cells, in each part of a step."""
        cell = self._entry("Steps/CellOffsets", step, column, default=0)
        item = self._entry("Steps/ConnectivityIdOffsets", step, column, default=0)
        before = self._lists_before(f"{prefix}NumberOfCells", cell, parts.start)
        for stored_part, part in enumerate(parts, before):
            count = self._entry(f"{prefix}NumberOfCells", part, default=0)
            items = self._entry(f"{prefix}NumberOfConnectivityIds", part, default=0)
            rows = _CellSlices(count)
            if count:
                # Each part's offsets have one more row than it has cells.
                offsets = self._rows(f"{prefix}Offsets", cell + stored_part, count + 1)
                rows = _CellSlices(
                    count, (offsets, self._rows(f"{prefix}Connectivity", item, items))
                )
            if count and not prefix:
                types = self._rows("Types", cell, count)
                rows = _CellSlices(count, rows.nodes, types, *self._faces(stored_part, cell, count))
            yield rows
            cell, item = cell + count, item + items

    def _lists_before(self, counts: str, cell: int, part: int) -> int:
        """How many parts are stored before a cell: fewer than `part` if steps share their cells."""
        if counts not in self._starts:
            table = self._table(counts)
            self._starts[counts] = offsets_of(np.ravel(table if table is not None else [0]))
        starts = self._starts[counts]
        if 0 <= part < len(starts) and starts[part] <= cell:
            return part
        return int(np.searchsorted(starts, cell))

    def _faces(self, part: int, cell: int, count: int) -> list[_ListSlices]:
        """The faces of each polyhedron, and the nodes of each face."""
        if not self._entry("NumberOfFaces", part, default=0):
            return []
        names = ("NumberOfFaces", "NumberOfFaceConnectivityIds", "NumberOfPolyhedronToFaceIds")
        faces, nodes, links = (
            range(*offsets_of(self._dataset(name).read())[part : part + 2].tolist())
            for name in names
        )
        solids = (
            self._rows("PolyhedronOffsets", cell + part, count + 1),
            self._rows("PolyhedronToFaces", links.start, len(links)),
        )
        outlines = (
            self._rows("FaceOffsets", faces.start + part, len(faces) + 1),
            self._rows("FaceConnectivity", nodes.start, len(nodes)),
        )
        return [solids, outlines]

    def _numeric(self) -> Iterator[tuple[bool, str, str]]:
        for on_cells, section in ((False, "PointData"), (True, "CellData")):
            for name, numeric in self._arrays[section].items():
                if numeric:
                    yield on_cells, section, name

    def _columns(
        self, step: int, starts: tuple[int, int], done: tuple[int, int], sizes: tuple[int, int]
    ) -> Iterator[Column]:
        for on_cells, section, name in self._numeric():
            start = self._entry(f"Steps/{section}Offsets/{name}", step, default=starts[on_cells])
            rows = self._rows(f"{section}/{name}", start + done[on_cells], sizes[on_cells])
            components = unnamed(math.prod(rows.stored.shape[1:]))
            yield Column(name, on_cells, rows.stored.dtype, components, rows)

    def _grid(self, step: int) -> Piece:
        attributes, timed = self._group.attrs, "Steps/Values" in self._group
        if "WholeExtent" in attributes:
            extent = np.ravel(attributes["WholeExtent"]).astype(int).tolist()
        else:
            extent = [end for size in attributes["Dimensions"] for end in (0, int(size) - 1)]
        sizes = grids.extent_sizes(extent)
        counts = math.prod(sizes), grids.cell_count(sizes)
        columns = []
        for on_cells, section, name in self._numeric():
            rows = self._of_step(f"{section}/{name}", f"{section}Offsets/{name}", step, timed)
            width = rows.count * math.prod(rows.stored.shape[1:]) // max(1, counts[on_cells])
            columns.append(Column(name, on_cells, rows.stored.dtype, unnamed(width), rows))
        points, key = self._grid_points(extent, step, timed)
        cells, keys = partial(grids.grid_cells, sizes), partial(_pair, key, sizes)
        return Piece(self._where, points, cells, columns, keys, implied_nodes=counts[0])

    def _grid_points(
        self, extent: list[int], step: int, timed: bool
    ) -> tuple[Callable[[], Array], Hashable]:
        sizes = grids.extent_sizes(extent)
        if self._kind == "StructuredGrid":
            # Points that never move may be stored once, without an axis for time.
            moving = timed and self._dataset("Points").size != 3 * math.prod(sizes)
            rows = self._of_step("Points", "PointOffsets", step, moving)
            grids.check_sizes(sizes, rows.count * math.prod(rows.stored.shape[1:]) // 3)
            return lambda: rows().reshape(-1, 3), rows
        if self._kind == "RectilinearGrid":
            starts = [self._entry(f"Steps/{a}CoordinatesOffsets", step, default=0) for a in "XYZ"]
            axes = tuple(map(self._rows, (f"{a}Coordinates" for a in "XYZ"), starts, sizes))
            return lambda: grids.grid_points([axis() for axis in axes]), axes
        usual = {"Origin": np.zeros(3), "Spacing": np.ones(3), "Direction": np.eye(3)}
        frame = tuple(tuple(np.ravel(self._group.attrs.get(k, v))) for k, v in usual.items())
        return partial(grids.image_points, extent, *frame), frame

    def _of_step(self, name: str, offsets: str, step: int, timed: bool) -> _DatasetSlice:
        """A grid's array, whose first axis is time if the file has steps."""
        if not timed:
            return self._rows(name, 0, self._dataset(name).shape[0])
        return self._rows(name, self._entry(f"Steps/{offsets}", step, default=step), 1)


def _pair(points: Hashable, cells: Hashable) -> tuple[Hashable, Hashable]:
    return points, cells


def _lists(rows: _ListSlices) -> Lists:
    return Lists(rows[0](), rows[1]()) if rows else NO_LISTS


def _poly_data(rows: tuple[_CellSlices, ...]) -> CellList:
    return grids.poly_cells([_lists(each.nodes) for each in rows])
