"""The datasets of a VTKHDF file: static or transient, in one piece or many."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import h5py
import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.base.errors import InvalidError
from resuconv.formats.io import hdf5
from resuconv.formats.io.cursor import as_text
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat
from resuconv.formats.unstructured import grids
from resuconv.formats.unstructured.cell_list import NO_LISTS, POLYHEDRON, CellList, Lists
from resuconv.formats.unstructured.frames import Column, Frame, Piece, merged, unnamed

_POLY = ("Vertices", "Lines", "Polygons", "Strips")
_COMPOSITES = ("MultiBlockDataSet", "PartitionedDataSetCollection")
_GRIDS = ("ImageData", "RectilinearGrid", "StructuredGrid")
_MOST_BLOCKS = 100_000


@dataclass(frozen=True)
class _Rows:
    """Some rows of a dataset. Equal objects have equal values."""

    stored: hdf5.Stored
    start: int
    count: int

    def __call__(self) -> Array:
        return self.stored.read(self.start, self.start + self.count)


def frames_in(source: Source) -> list[Frame]:
    """The steps of a file."""
    with hdf5.reading(source) as file:
        if not file.id.links.exists(b"VTKHDF"):
            raise NotThisFormat
        hdf5.refuse_links(file, source)
        root = file["VTKHDF"]
        if _kind(root) not in _COMPOSITES:
            return _Dataset(root, source).frames()
        blocks = [(names, _Dataset(group, source).frames()) for group, names in _blocks(root)]
    counts = {len(frames) for _, frames in blocks} - {1}
    if len(counts) > 1:
        raise InvalidError("its blocks do not have the same steps")
    return [
        merged([(names, frames[step % len(frames)]) for names, frames in blocks])
        for step in range(max(counts, default=1))
    ]


def _kind(group: Any) -> str:
    kind = np.ravel(group.attrs.get("Type", ""))[0]
    kind = as_text(kind) if isinstance(kind, bytes) else str(kind)
    # Version 1.0 does not state it.
    guess = "ImageData" if "WholeExtent" in group.attrs else "UnstructuredGrid" * ("Types" in group)
    return kind.strip("\0 ") or guess


def _blocks(root: Any) -> Iterable[tuple[Any, tuple[str, ...]]]:
    """Each dataset once, with its names: an assembly may link to it several times, or never."""
    found: dict[Any, tuple[str, ...]] = {}
    for count, (names, group) in enumerate(_leaves(root.get("Assembly", root), (), set())):
        if count >= _MOST_BLOCKS:
            raise InvalidError(f"it has more than {_MOST_BLOCKS} blocks")
        found[group] = tuple(dict.fromkeys(found.get(group, ()) + names))
    for name, child in root.items():
        if isinstance(child, h5py.Group) and _kind(child):
            found.setdefault(child, (name,))
    return found.items()


def _leaves(group: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[tuple[Any, Any]]:
    if group.id in seen:
        raise InvalidError(f"its assembly reaches {group.name} twice")
    seen.add(group.id)
    for name, child in group.items():
        if isinstance(child, h5py.Group):
            if _kind(child):
                yield (*names, name), child
            else:
                yield from _leaves(child, (*names, name), seen)


class _Dataset:
    def __init__(self, group: Any, source: Source) -> None:
        self._group, self._source, self._kind = group, source, _kind(group)
        self._where = str(source.path)
        self._stored: dict[str, hdf5.Stored] = {}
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

    def _rows(self, name: str, start: int, count: int) -> _Rows:
        stored = self._dataset(name)
        if not 0 <= start <= start + count <= stored.shape[0]:
            raise InvalidError(f"{name} has {stored.shape[0]} rows, not {start} to {start + count}")
        return _Rows(stored, start, count)

    def _entry(self, name: str, row: int, column: int = 0, default: int | None = None) -> int:
        """A number in one of the small tables of sizes and offsets."""
        if name not in self._tables:
            absent = default is not None and name not in self._group
            self._tables[name] = None if absent else self._dataset(name).read()
        table = self._tables[name]
        if table is None or (default is not None and not len(table)):
            return default or 0
        return int(np.ravel(table[row])[column])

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
        parts = self._dataset("NumberOfPoints").shape[0]
        first = self._entry("Steps/PartOffsets", step, default=0)
        usual = parts // steps if "Steps/PartOffsets" in self._group and parts >= steps else parts
        lists = [f"{name}/" for name in _POLY] if self._kind == "PolyData" else [""]
        point = self._entry("Steps/PointOffsets", step, default=0)
        cell, item = (
            [self._entry(f"Steps/{name}", step, i, default=0) for i in range(len(lists))]
            for name in ("CellOffsets", "ConnectivityIdOffsets")
        )
        pieces, starts, done = [], (point, sum(cell)), [0, 0]
        for part in range(first, first + self._entry("Steps/NumberOfParts", step, default=usual)):
            sizes = [self._entry("NumberOfPoints", part), 0]
            points = self._rows("Points", point + done[0], sizes[0])
            rows: list[tuple[_Rows, ...]] = []
            for i, prefix in enumerate(lists):
                count = self._entry(f"{prefix}NumberOfCells", part, default=0)
                items = self._entry(f"{prefix}NumberOfConnectivityIds", part, default=0)
                if count:
                    offsets = self._rows(f"{prefix}Offsets", cell[i] + part, count + 1)
                    rows.append((offsets, self._rows(f"{prefix}Connectivity", item[i], items)))
                else:
                    rows.append(())
                if count and not prefix:
                    rows += [(self._rows("Types", cell[i], count),), *self._faces(part, cell[i])]
                cell[i], item[i], sizes[1] = cell[i] + count, item[i] + items, sizes[1] + count
            columns = list(self._columns(step, starts, done, sizes))
            done = [a + b for a, b in zip(done, sizes, strict=True)]
            cells = partial(_poly_data if len(lists) > 1 else _unstructured, rows)
            if sizes[0]:
                keys = partial(_pair, points, tuple(rows))
                pieces.append(Piece(self._where, points, cells, columns, keys))
        return pieces

    def _faces(self, part: int, cell: int) -> list[tuple[_Rows, ...]]:
        if not self._entry("NumberOfFaces", part, default=0):
            return []
        names = ("NumberOfFaces", "NumberOfFaceConnectivityIds", "NumberOfPolyhedronToFaceIds")
        faces, nodes, links = (
            offsets_of(self._dataset(name).read())[part : part + 2].tolist() for name in names
        )
        return [
            (
                self._rows(
                    "PolyhedronOffsets", cell + part, self._entry("NumberOfCells", part) + 1
                ),
                self._rows("PolyhedronToFaces", links[0], links[1] - links[0]),
            ),
            (
                self._rows("FaceOffsets", faces[0] + part, faces[1] - faces[0] + 1),
                self._rows("FaceConnectivity", nodes[0], nodes[1] - nodes[0]),
            ),
        ]

    def _numeric(self) -> Iterator[tuple[bool, str, str]]:
        for on_cells, section in ((False, "PointData"), (True, "CellData")):
            for name, numeric in self._arrays[section].items():
                if numeric:
                    yield on_cells, section, name

    def _columns(
        self, step: int, starts: tuple[int, int], done: list[int], sizes: list[int]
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

    def _of_step(self, name: str, offsets: str, step: int, timed: bool) -> _Rows:
        """A grid's array, whose first axis is time if the file has steps."""
        if not timed:
            return self._rows(name, 0, self._dataset(name).shape[0])
        return self._rows(name, self._entry(f"Steps/{offsets}", step, default=step), 1)


def _pair(points: Hashable, cells: Hashable) -> tuple[Hashable, Hashable]:
    return points, cells


def _lists(rows: tuple[_Rows, ...]) -> Lists:
    return Lists(rows[0](), rows[1]()) if rows else NO_LISTS


def _poly_data(rows: list[tuple[_Rows, ...]]) -> CellList:
    return grids.poly_cells([_lists(each) for each in rows])


def _unstructured(rows: list[tuple[_Rows, ...]]) -> CellList:
    types = rows[1][0]() if rows[0] else np.empty(0, int)
    if len(rows) < 4:
        return CellList(types, _lists(rows[0]))
    solids = _lists(rows[2]).take(np.flatnonzero(types == POLYHEDRON))
    return CellList(types, _lists(rows[0]), solids, _lists(rows[3]))
