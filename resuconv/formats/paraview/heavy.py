"""A series' changing arrays in HDF5 files, for XDMF and VTKHDF alike."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from resuconv.base.arrays import Array
from resuconv.formats.io.hdf5 import filling, reserve, writing
from resuconv.formats.io.large_files import allocate
from resuconv.formats.options import WriteOptions
from resuconv.formats.paraview.dataset import ArraySpec, Dataset, Pieces
from resuconv.formats.paraview.series import Series

_DEFLATE: dict[str, Any] = {"compression": 1, "shuffle": True}
# HDF5 has one lock for the process anyway; this one also keeps a file from being opened twice.
_COMPRESSING = threading.Lock()


@dataclass
class HeavyData:
    """Makes the HDF5 datasets; called with a rank, it fills that step's share of them."""

    series: Series
    options: WriteOptions
    paths: dict[Dataset, Path]
    _places: dict[tuple[Dataset, str | ArraySpec], list[tuple[Any, int]]] = field(
        default_factory=dict
    )
    """For each frame of an array: its offset in the file, or its dataset and first row."""

    def put(self, group: Any, name: str, values: Array) -> None:
        """Write an array that never changes."""
        packed = self.options.compress and values.size > 64
        group.create_dataset(name, data=values, **(_DEFLATE if packed else {}))

    def make(
        self, group: Any, name: str, dataset: Dataset, spec: ArraySpec, frames: int = 1
    ) -> None:
        """Make an HDF5 dataset for an array's next `frames`, one below the other."""
        shape = (spec.rows * frames, *spec.shape[1:])
        places = self._places.setdefault(
            (dataset, spec if spec in dataset.arrays else "points"), []
        )
        if self.options.compress:
            chunks = (min(spec.rows, 1 << 15), *shape[1:])
            made = group.create_dataset(name, shape, spec.dtype, chunks=chunks, **_DEFLATE)
            places += [(made.name, spec.rows * frame) for frame in range(frames)]
        else:
            offset = reserve(group, name, shape, spec.dtype)
            places += [(None, offset + spec.nbytes * frame) for frame in range(frames)]

    def allocate(self) -> None:
        """Call once the files are laid out and closed."""
        for path in () if self.options.compress else self.paths.values():
            allocate(path, path.stat().st_size)

    def _arrays(self, rank: int) -> Iterator[tuple[Dataset, ArraySpec, Pieces, tuple[Any, int]]]:
        series = self.series
        for dataset in series.datasets if series.moves else ():
            place = self._places[dataset, "points"][rank]
            yield dataset, dataset.points, series.coordinates(dataset, rank), place
        for dataset, spec, pieces in series.values(rank):
            yield dataset, spec, pieces, self._places[dataset, spec][rank]

    def __call__(self, rank: int) -> None:
        if self.options.compress:
            self._deflate(rank)
            return
        with contextlib.ExitStack() as stack:
            fills = {s: stack.enter_context(filling(path)) for s, path in self.paths.items()}
            for dataset, _, pieces, (_, offset) in self._arrays(rank):
                for piece in pieces:
                    fills[dataset](offset, piece)
                    offset += piece.nbytes

    def _deflate(self, rank: int) -> None:
        with _COMPRESSING, contextlib.ExitStack() as stack:
            files = {s: stack.enter_context(writing(path, "r+")) for s, path in self.paths.items()}
            for dataset, spec, pieces, (name, row) in self._arrays(rank):
                files[dataset][name][row : row + spec.rows] = spec.assemble(pieces)
