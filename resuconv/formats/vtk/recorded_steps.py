"""The VTU files of one dataset, in whatever encoding a user may have saved them since."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError
from resuconv.formats.io.hdf5 import DAMAGE
from resuconv.formats.io.source import Source
from resuconv.formats.io.xml import parse
from resuconv.formats.paraview.markup import head_of
from resuconv.formats.paraview.stored_dataset import ArrayKey, StoredCells, missing_array
from resuconv.formats.paraview.vtu import MARK
from resuconv.formats.vtk.xml_arrays import DataArray, Document

_SECTIONS = {
    "field": "FieldData",
    "points": "Piece/Points",
    "cells": "Piece/Cells",
    "point": "Piece/PointData",
    "cell": "Piece/CellData",
}


@dataclass(frozen=True)
class _Contents:
    n_cells: int
    arrays: dict[ArrayKey, tuple[DataArray, int]]
    """Each array, and its number of components."""


@lru_cache(maxsize=16)
def _contents(source: Source) -> _Contents:
    root, appended = parse(source)
    try:
        document = Document(root, appended, source)
        (grid,) = root.iterfind("UnstructuredGrid")
        (piece,) = grid.iterfind("Piece")
        points, cells = int(piece.attrib["NumberOfPoints"]), int(piece.attrib["NumberOfCells"])
        rows = {"points": points, "point": points, "cell": cells}
        arrays = {}
        for on, section in _SECTIONS.items():
            for element in grid.iterfind(f"{section}/DataArray"):
                width = int(element.get("NumberOfComponents") or 1)
                array = document.array(element, rows[on] * width if on in rows else None)
                if array is not None and width > 0:
                    arrays[on, "" if on == "points" else array.name] = array, width
    except DAMAGE as error:
        raise ReadError(f"{source.path} is not one unstructured grid ({error!r})") from None
    return _Contents(cells, arrays)


class StoredVtu:
    """One file for each frame."""

    def __init__(self, path: Path, times: Sequence[float | None], files: Sequence[Path]) -> None:
        self.path, self.times = path, list(times)
        self._sources = [Source(file) for file in files]
        self._names: dict[int, list[ArrayKey] | None] = {}

    def points(self, frame: int) -> Array:
        return self.array(frame, "points", "")

    def cells(self) -> StoredCells:
        connectivity, types = (self.array(0, "cells", name) for name in ("connectivity", "types"))
        return StoredCells(_contents(self._sources[0]).n_cells, connectivity[:, 0], types[:, 0])

    def names(self, frame: int) -> list[ArrayKey] | None:
        if frame not in self._names:
            source = self._sources[frame]
            # VTK drops our mark when it saves a file again, so a marked step need not be parsed.
            if frame > 0 and f" {MARK}=".encode() in head_of(source.path):
                self._names[frame] = None
            else:
                keys = _contents(source).arrays
                self._names[frame] = [key for key in keys if key[0] in ("point", "cell")]
        return self._names[frame]

    def array(self, frame: int, on: str, name: str) -> Array:
        source = self._sources[frame]
        arrays = _contents(source).arrays
        if (on, name) not in arrays:
            raise missing_array(source.path, name or "Points")
        array, width = arrays[on, name]
        return array.read().reshape(-1, width)
