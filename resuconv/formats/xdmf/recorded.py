"""Reading back an XDMF file whose data has our record."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from resuconv.base.arrays import Array
from resuconv.base.errors import warn
from resuconv.formats.io.hdf5 import Stored, reading, refuse_links, stored
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat, ReadOptions
from resuconv.formats.paraview.markup import head_of, parse_own
from resuconv.formats.paraview.rebuild import rebuild
from resuconv.formats.paraview.stored_dataset import ArrayKey, StoredCells, beside, missing_array
from resuconv.formats.record.tree import load_tree
from resuconv.formats.xdmf.writer import CENTRES, MARK
from resuconv.result.result import Result

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def read(path: Path, options: ReadOptions) -> list[Result]:
    """The results of a series. Declines a file without a record."""
    if f'<Information Name="{MARK}"'.encode() not in head_of(path):
        raise NotThisFormat
    mark = parse_own(path).find(f"Domain/Information[@Name='{MARK}']")
    if mark is None:
        raise NotThisFormat
    source = Source(beside(path, mark.get("Value", "")))
    with reading(source) as file:
        refuse_links(file, source)
        record = load_tree(file, source) or {}
    return rebuild(record, _StoredXdmf(path), _StoredXdmf)


class _StoredXdmf:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.times: list[float | None] = []
        self._frames: list[dict[ArrayKey, Stored]] = []
        grids = [g for g in parse_own(path).iter("Grid") if g.find("Topology") is not None]
        with contextlib.ExitStack() as stack:
            datasets = _Datasets(path, stack)
            try:
                self._n_cells = int(_child(grids[0], "Topology").attrib["NumberOfElements"])
                for grid in grids:
                    self._add(grid, datasets)
            except (KeyError, ValueError, IndexError):
                warn(f"{path} was changed since it was written, so it is read as plain arrays")
                raise NotThisFormat from None

    def _add(self, grid: Element, datasets: _Datasets) -> None:
        time = grid.find("Time")
        self.times.append(None if time is None else float(time.attrib["Value"]))
        frame = {("", tag): datasets[_child(grid, tag)] for tag in ("Topology", "Geometry")}
        for on, centre in CENTRES.items():
            for element in grid.iterfind("Attribute"):
                if element.get("Center", "Node") == centre:
                    frame[on, element.attrib["Name"]] = datasets[element]
        self._frames.append(frame)

    def points(self, frame: int) -> Array:
        return self._frames[frame]["", "Geometry"].read()

    def cells(self) -> StoredCells:
        return StoredCells(self._n_cells, self._frames[0]["", "Topology"].read().ravel())

    def names(self, frame: int) -> list[ArrayKey]:
        return [key for key in self._frames[frame] if key[0]]

    def array(self, frame: int, on: str, name: str) -> Array:
        if (on, name) not in self._frames[frame]:
            raise missing_array(self.path, name)
        return self._frames[frame][on, name].read()


class _Datasets:
    """Finds the dataset that an element's DataItem points to."""

    def __init__(self, path: Path, stack: contextlib.ExitStack) -> None:
        self._path, self._stack = path, stack
        self._files: dict[str, tuple[Any, Source]] = {}
        self._found: dict[str, Stored] = {}

    def __getitem__(self, element: Element) -> Stored:
        item = _child(element, "DataItem")
        pointer = (item.text or "").strip()
        if item.get("Format") != "HDF":
            raise ValueError(pointer)
        if pointer not in self._found:
            name, dataset = pointer.split(":", 1)
            if name not in self._files:
                source = Source(beside(self._path, name))
                self._files[name] = self._stack.enter_context(reading(source)), source
                refuse_links(*self._files[name])
            file, source = self._files[name]
            self._found[pointer] = stored(file[dataset], source)
        return self._found[pointer]


def _child(element: Element, tag: str) -> Element:
    child = element.find(tag)
    if child is None:
        raise KeyError(tag)
    return child
