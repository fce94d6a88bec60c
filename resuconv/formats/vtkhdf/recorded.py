"""Reading back a VTKHDF file that has our record."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from resuconv.base.arrays import Array
from resuconv.formats.io.hdf5 import Stored, reading, refuse_links, stored
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat, ReadOptions
from resuconv.formats.paraview.rebuild import rebuild
from resuconv.formats.paraview.stored_dataset import ArrayKey, StoredCells, missing_array
from resuconv.formats.record.tree import GROUP, load_tree
from resuconv.formats.vtkhdf.writer import FOLDERS
from resuconv.result.result import Result


def read(path: Path, options: ReadOptions) -> list[Result]:
    """The results of a series. Declines a file without a record."""
    source = Source(path)
    with reading(source) as file:
        if "VTKHDF" not in file or GROUP not in file:
            raise NotThisFormat
        refuse_links(file, source)
        record = load_tree(file, source) or {}
    return rebuild(record, _StoredVtkHdf(path), _StoredVtkHdf)


class _StoredVtkHdf:
    def __init__(self, path: Path) -> None:
        self.path, source = path, Source(path)
        with reading(source) as file:
            refuse_links(file, source)
            root = file["VTKHDF"]

            def small(name: str, default: Any = None) -> list[Any]:
                return stored(root[name], source).read().tolist() if name in root else default

            self.times: list[float | None] = small("Steps/Values", [None])
            self._rows = {"point": small("NumberOfPoints")[0], "cell": small("NumberOfCells")[0]}
            self._cells = stored(root["Connectivity"], source), stored(root["Types"], source)

            def stack(name: str, offsets: str) -> tuple[Stored, list[int]]:
                starts = list(map(int, small(f"Steps/{offsets}", [0] * len(self.times))))
                if len(starts) != len(self.times):
                    raise ValueError(f"{offsets} has {len(starts)} steps of {len(self.times)}")
                return stored(root[name], source), starts

            self._points = stack("Points", "PointOffsets")
            self._arrays = {
                (on, name): stack(f"{folder}/{name}", f"{folder}Offsets/{name}")
                for on, folder in FOLDERS.items()
                for name in root.get(folder, ())
            }

    def _frame(self, stack: tuple[Stored, list[int]], frame: int, on: str) -> Array:
        dataset, starts = stack
        return dataset.read(starts[frame], starts[frame] + int(self._rows[on]))

    def points(self, frame: int) -> Array:
        return self._frame(self._points, frame, "point")

    def cells(self) -> StoredCells:
        connectivity, types = (dataset.read() for dataset in self._cells)
        return StoredCells(len(types), connectivity, types)

    def names(self, frame: int) -> list[ArrayKey]:
        return list(self._arrays)

    def array(self, frame: int, on: str, name: str) -> Array:
        if (on, name) not in self._arrays:
            raise missing_array(self.path, name)
        return self._frame(self._arrays[on, name], frame, on)
