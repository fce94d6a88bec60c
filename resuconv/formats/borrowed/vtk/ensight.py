"""EnSight Gold and EnSight 6 cases."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from resuconv.formats.borrowed.vtk.ensight_case import Case, check_geometry
from resuconv.formats.borrowed.vtk.reader import Block, StepEntry, VtkReader, arrays_of

_TENSOR = ("XX", "YY", "ZZ", "XY", "YZ", "XZ")


class EnSight(VtkReader):
    """A step's key is its time, or None."""

    name = "EnSight"

    def __init__(self, path: Path, shown: str) -> None:
        super().__init__(path, shown)
        self._case = Case(path, shown)
        self._times: list[float | None] = [*self._case.times] or [None]

    def size(self) -> int:
        sizes = (sum(self._sizes(time).values()) for time in self._times)
        return max(sizes)

    def _sizes(self, time: float | None) -> dict[str, int]:
        files = self._case.files_at(time)
        return {name: path.stat().st_size if path.is_file() else 0 for name, path in files.items()}

    def steps(self) -> list[StepEntry]:
        # A truncated file has another size, and so its step is read and checked at once.
        return [
            StepEntry(time, time, (self._case.geometry_rank(time), *self._sizes(time).items()))
            for time in self._times
        ]

    def _open(self) -> None:
        from vtkmodules.vtkIOEnSight import vtkGenericEnSightReader

        self.reader = vtkGenericEnSightReader()
        self.reader.SetCaseFileName(str(self.path))
        self.reader.ReadAllVariablesOff()
        self._vtk_times = self.times()

    def blocks(self, key: float | None, wanted: Collection[str] | None) -> list[Block]:
        files = self._case.existing_at(key)
        geometry = files.pop("")
        check_geometry(geometry)
        if self.reader is None:
            self._open()
        names = [name for name in files if wanted is None or name in wanted]
        self.select(names)
        # VTK keeps the times in single precision.
        time = None if key is None else min(self._vtk_times or [key], key=lambda t: abs(t - key))
        blocks = [
            Block(data, titles[-1:], rank, arrays=arrays_of(data))
            for rank, (titles, data) in enumerate(self.datasets(time))
        ]
        if not blocks:
            raise self.failure(f"it finds no part in {geometry.name}")
        for block in blocks:
            block.arrays = {
                name: replace(array, components=_TENSOR) if len(array.components) == 6 else array
                for name, array in block.arrays.items()
                if name[0] in names or name[0].removesuffix("_r").removesuffix("_i") in names
            }
        for name in names:
            held = [a.values.size for b in blocks for n, a in b.arrays.items() if n[0] == name]
            self._case.check_variable(name, files[name], held)
        return _with_patches(blocks)


def _with_patches(blocks: list[Block]) -> list[Block]:
    """If one part alone has the highest dimension, the others are its patches."""
    dimensions = [block.dataset.GetMaxSpatialDimension() for block in blocks]
    solids = [b for b, each in zip(blocks, dimensions, strict=True) if each == max(dimensions)]
    for block in blocks if len(solids) == 1 else ():
        block.body, block.role = None, "volume" if block is solids[0] else "patch"
    return blocks
