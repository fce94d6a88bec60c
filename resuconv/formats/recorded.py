"""A file that has our record, as `paraview.rebuild` wants it, from its format's own parser."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from resuconv.base.arrays import Annex, Array
from resuconv.base.errors import ReadError
from resuconv.formats.io.hdf5 import reading, refuse_links
from resuconv.formats.io.source import Source
from resuconv.formats.paraview.stored_dataset import ArrayKey, StoredCells, missing_array
from resuconv.formats.record.tree import load_tree
from resuconv.formats.unstructured.cell_list import CellList
from resuconv.formats.unstructured.frames import Column, Frame, blaming


def record_in(source: Source) -> Annex | None:
    """The record of an HDF5 file, if it has one."""
    with reading(source) as file:
        refuse_links(file, source)
        return load_tree(file, source)


@dataclass(frozen=True)
class StepArrays:
    """How to load the points, the cells and the arrays of one step."""

    where: Path
    points: Callable[[], Array]
    cells: Callable[[], CellList]
    columns: dict[ArrayKey, Column]

    @classmethod
    def of(cls, frame: Frame, where: Path) -> StepArrays:
        """From a frame in one piece, as we write them."""
        if not frame.pieces:
            return cls(where, _no_points, _no_cells, {})
        if len(frame.pieces) > 1:
            raise ReadError(f"{where} is no longer one unstructured grid")
        piece = frame.pieces[0]
        columns = {("cell" if c.on_cells else "point", c.name): c for c in piece.columns}
        return cls(where, piece.points, piece.cells, columns)


def _no_points() -> Array:
    return np.empty((0, 3))


def _no_cells() -> CellList:
    return CellList.joined([])


class StoredFrames:
    """A `StoredDataset`. `step_at` gives the arrays of the frame of some rank."""

    def __init__(
        self, path: Path, times: Sequence[float | None], step_at: Callable[[int], StepArrays]
    ) -> None:
        self.path, self.times, self._step_at = path, list(times), step_at

    @classmethod
    def of(cls, frames: Sequence[Frame], path: Path) -> StoredFrames:
        """For a file that holds all its steps."""
        steps = [StepArrays.of(frame, path) for frame in frames]
        return cls(path, [frame.time for frame in frames], steps.__getitem__)

    def points(self, frame: int) -> Array:
        step = self._step_at(frame)
        with blaming(step.where):
            return step.points()

    def cells(self) -> StoredCells:
        step = self._step_at(0)
        with blaming(step.where):
            cells = step.cells()
        return StoredCells(len(cells), cells.nodes.items, cells.types)

    def names(self, frame: int) -> list[ArrayKey] | None:
        return list(self._step_at(frame).columns)

    def array(self, frame: int, on: str, name: str) -> Array:
        step = self._step_at(frame)
        if (on, name) not in step.columns:
            raise missing_array(step.where, name)
        column = step.columns[on, name]
        with blaming(step.where):
            return column.load().reshape(-1, len(column.components))
