"""EnSight Gold and EnSight 6 cases."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from pathlib import Path

from resuconv.base.names import listing
from resuconv.formats.borrowed.vtk.ensight_case import Case, check_geometry
from resuconv.formats.borrowed.vtk.reader import (
    ArrayName,
    BlockArray,
    StepEntry,
    VtkBlock,
    VtkReader,
    arrays_of,
)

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

    def blocks(self, key: float | None, wanted: Collection[str] | None) -> list[VtkBlock]:
        files = self._case.existing_at(key)
        geometry = files.pop("")
        check_geometry(geometry)
        if self.reader is None:
            self._open()
        names = [name for name in files if wanted is None or name in wanted]
        self.select([name + end for name in names for end in ("", "_r", "_i")])
        # VTK keeps the times in single precision.
        time = None if key is None else min(self._vtk_times or [key], key=lambda t: abs(t - key))
        blocks = [
            VtkBlock(data, titles[-1:], rank, arrays=arrays_of(data))
            for rank, (titles, data) in enumerate(self.datasets(time))
        ]
        if not blocks:
            raise self.failure(f"it finds no part in {geometry.name}")
        for block in blocks:
            block.arrays = dict(self._own_arrays(block, names))
        for name in names:
            held = [a.values.size for b in blocks for n, a in b.arrays.items() if n[0] == name]
            self._case.check_variable(name, files[name], held)
            if not held:
                self.warn_once(f"VTK gives no value of variable {name}, which is left out")
        if self._case.unread:
            self.warn_once(f"{listing(self._case.unread)} left out: not on nodes or elements")
        return _with_patches(blocks)

    def _own_arrays(
        self, block: VtkBlock, names: list[str]
    ) -> Iterator[tuple[ArrayName, BlockArray]]:
        """Without those that VTK takes from an earlier step. It splits complex ones in two."""
        for (name, on_cells), array in block.arrays.items():
            values, components = array.values, array.components
            if name in names and self._case.is_complex(name):
                values, components = values[:, 0] + 1j * values[:, 1], ("",)
            elif name.endswith("_r") and self._case.is_complex(name[:-2]):
                name = name[:-2]
                values = values + 1j * block.arrays[f"{name}_i", on_cells].values
            if name in names:
                components = _TENSOR if len(components) == 6 else components
                yield (name, on_cells), BlockArray(values, components)


def _with_patches(blocks: list[VtkBlock]) -> list[VtkBlock]:
    """If one part alone has the highest dimension, the others are its patches."""
    dimensions = [block.dataset.GetMaxSpatialDimension() for block in blocks]
    solids = [b for b, each in zip(blocks, dimensions, strict=True) if each == max(dimensions)]
    for block in blocks if len(solids) == 1 else ():
        block.body, block.role = None, "volume" if block is solids[0] else "patch"
    return blocks
