"""VTK's serial XML files: .vtu, .vtp, .vti, .vtr and .vts."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.io.xml import required
from resuconv.formats.unstructured import grids
from resuconv.formats.unstructured.cell_list import (
    NO_LISTS,
    POLYHEDRON,
    CellList,
    Lists,
    polyhedra_in,
)
from resuconv.formats.unstructured.frames import Column, Frame, Piece, unnamed
from resuconv.formats.unstructured.masks import PREFIXES
from resuconv.formats.vtk.higher_order import with_degrees
from resuconv.formats.vtk.xml_arrays import DataArray, Document

KINDS = ("UnstructuredGrid", "PolyData", "ImageData", "RectilinearGrid", "StructuredGrid")
NamedArrays = dict[str, DataArray]


def frames_of(dataset: Element, document: Document) -> list[Frame]:
    """The steps of a file. There is one, unless it lists TimeValues."""
    times = [float(word) for word in dataset.get("TimeValues", "").split()]
    frames = []
    for rank, time in enumerate(times or [None]):
        frame = Frame([], time, constants_of(dataset, document))
        for element in dataset.findall("Piece"):
            reader = _PieceReader(dataset, element, document, rank)
            if reader.n_points:
                frame.pieces.append(reader.piece(frame))
        frames.append(frame)
    return frames


def constants_of(owner: Element, document: Document) -> dict[str, Callable[[], Array] | None]:
    """The field data, as `Frame.constants`."""
    constants: dict[str, Callable[[], Array] | None] = {}
    for element in owner.findall("FieldData/*[@type]"):
        name = element.get("Name", "")
        count = int(element.get("NumberOfTuples", 1)) * _width(element)
        array = document.array(element, count) if count == 1 or name.startswith(PREFIXES) else None
        constants[name] = array.read if array else None
    return constants


def _width(element: Element) -> int:
    return int(element.get("NumberOfComponents") or 1)


def _count(element: Element, name: str) -> int:
    if (count := int(element.get(name, 0))) < 0:
        raise InvalidError(f"{name} is negative")
    return count


class _PieceReader:
    def __init__(self, dataset: Element, element: Element, document: Document, step: int) -> None:
        self._dataset, self._element, self._document, self._step = dataset, element, document, step
        self._extent: list[int] = []
        if dataset.tag in KINDS[2:]:
            extent = element.get("Extent") or required(dataset, "WholeExtent")
            self._extent = [int(word) for word in extent.split()]
            self._sizes = grids.extent_sizes(self._extent)
            self.n_points, self._n_cells = math.prod(self._sizes), grids.cell_count(self._sizes)
        else:
            lists = ("Verts", "Lines", "Polys", "Strips") if dataset.tag == KINDS[1] else ("Cells",)
            self._counts = {name: _count(element, f"NumberOf{name}") for name in lists}
            self.n_points = int(required(element, "NumberOfPoints"))
            self._n_cells = sum(self._counts.values())

    def piece(self, frame: Frame) -> Piece:
        points, point_parts = self._points()
        cells, cell_parts = self._cells()
        columns = [*self._columns(False, frame), *self._columns(True, frame)]
        frame.constants |= constants_of(self._element, self._document)
        keys = partial(_keys, point_parts, cell_parts)
        implied = self.n_points if self._dataset.tag in KINDS[2:4] else 0
        where = str(self._document.source.path)
        for section in self._element.findall("CellData[@HigherOrderDegrees]"):
            for column in columns:
                if column.on_cells and column.name == section.get("HigherOrderDegrees"):
                    cells = partial(with_degrees, cells, column, where)
        return Piece(where, points, cells, columns, keys, implied_nodes=implied)

    def _elements(self, section: str) -> list[Element]:
        return [
            element
            for element in self._element.findall(f"{section}/*[@type]")
            if self._step in map(int, element.get("TimeStep", str(self._step)).split())
        ]

    def _numbers(self, element: Element, count: int | None = None) -> DataArray:
        if (array := self._document.array(element, count)) is None:
            raise InvalidError(f"the mesh is stored as {element.get('type')}, not as numbers")
        return array

    def _columns(self, on_cells: bool, frame: Frame) -> Iterator[Column]:
        rows = self._n_cells if on_cells else self.n_points
        for element in self._elements("CellData" if on_cells else "PointData"):
            name, width = element.get("Name", ""), len(unnamed(_width(element)))
            if (array := self._document.array(element, rows * width)) is None:
                frame.constants[name] = None
                continue
            names = tuple(element.get(f"ComponentName{i}", "") for i in range(width))
            yield Column(name, on_cells, array.dtype, names, array.read)

    def _points(self) -> tuple[Callable[[], Array], Sequence[object]]:
        if self._dataset.tag == "ImageData":
            given = {"Origin": "0 0 0", "Spacing": "1 1 1", "Direction": "1 0 0 0 1 0 0 0 1"}
            frame = [tuple(map(float, self._dataset.get(k, v).split())) for k, v in given.items()]
            return partial(grids.image_points, self._extent, *frame), [*self._extent, *frame]
        if self._dataset.tag == "RectilinearGrid":
            if len(elements := self._elements("Coordinates")) != 3:
                raise InvalidError(f"there are coordinates for {len(elements)} axes, not 3")
            axes = [self._numbers(e, n) for e, n in zip(elements, self._sizes, strict=True)]
            return lambda: grids.grid_points([axis.read() for axis in axes]), axes
        if not (elements := self._elements("Points")):
            raise InvalidError("a piece has no <Points>")
        width = _width(elements[0])
        array = replace(self._numbers(elements[0], self.n_points * width), name="Points")
        return lambda: array.read().reshape(-1, width), [array]

    def _cells(self) -> tuple[Callable[[], CellList], Sequence[object]]:
        if self._extent:
            return partial(grids.grid_cells, self._sizes), self._sizes
        sections = [
            ({e.get("Name", "").lower(): self._numbers(e) for e in self._elements(name)}, count)
            for name, count in self._counts.items()
        ]
        parts = [part for named, count in sections for part in (count, *named.values())]
        if self._dataset.tag == "PolyData":
            return lambda: grids.poly_cells([_lists(*section) for section in sections]), parts
        return partial(_unstructured, *sections[0]), parts


def _keys(*sections: Sequence[object]) -> tuple[Hashable, Hashable]:
    points, cells = (
        tuple(part.key() if isinstance(part, DataArray) else part for part in section)
        for section in sections
    )
    return points, cells


def _read(named: NamedArrays, name: str, count: int | None = None) -> Array:
    if name not in named:
        raise InvalidError(f"the cells lack their array {name!r}")
    values = named[name].read(count)
    return values.astype(np.int64) if values.dtype.kind == "f" else values


def _lists(
    named: NamedArrays, count: int | None, offsets: str = "offsets", items: str = "connectivity"
) -> Lists:
    if count == 0:
        return NO_LISTS
    ends = _read(named, offsets, count).astype(np.int64, copy=False)
    return Lists(np.concatenate([[0], ends]), _read(named, items))


def _unstructured(named: NamedArrays, count: int) -> CellList:
    nodes = _lists(named, count)
    types = _read(named, "types", count) if count else np.empty(0, int)
    solids = np.flatnonzero(types == POLYHEDRON)
    if not len(solids):
        return CellList(types, nodes)
    if "faces" in named:
        ends = _read(named, "faceoffsets", count)[solids].astype(np.int64)
        return CellList(types, nodes, *polyhedra_in(_read(named, "faces"), np.r_[0, ends[:-1]]))
    faces = _lists(named, None, "face_offsets", "face_connectivity")
    owners = _lists(named, count, "polyhedron_offsets", "polyhedron_to_faces")
    return CellList(types, nodes, owners.take(solids), faces)
