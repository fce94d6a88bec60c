"""OpenFOAM cases: reconstructed or decomposed, in one region or several."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing
from resuconv.formats.borrowed.vtk.openfoam_fields import (
    TENSORS,
    in_one_order,
    patches_without_value,
)
from resuconv.formats.borrowed.vtk.reader import StepEntry, VtkBlock, VtkReader, arrays_of

_DEFAULT_REGION = "defaultRegion"
_NOT_FIELDS = ("polyMesh", "uniform", "lagrangian")


class OpenFoam(VtkReader):
    """A step's key is whether it is decomposed, and its time."""

    name = "OpenFOAM"

    def __init__(self, path: Path, shown: str) -> None:
        super().__init__(path, shown)
        self._case = path.parent.parent if path.name == "controlDict" else path.parent
        self._roots = {False: self._case, True: self._case / "processor0"}
        self._folders = {key: _time_folders(root) for key, root in self._roots.items()}
        self._readers: dict[bool, Any] = {}
        self._unreadable: dict[str, str] = {}

    def size(self) -> int:
        roots = [self._case, *self._case.glob("processor*")]
        meshes = (file for root in roots for file in root.glob("constant/**/polyMesh/*"))
        # A step's fields may be many times its mesh, and both may be compressed.
        return 100 * sum(file.stat().st_size for file in meshes if file.is_file()) + (1 << 20)

    def steps(self) -> list[StepEntry]:
        meshed = [key for key, root in self._roots.items() if _has_mesh(root)]
        whole, split = (set(self._folders[key] if key in meshed else ()) for key in (False, True))
        self._check_collated(whole | split)
        if not meshed:
            raise ReadError(
                f"{self.shown} marks an OpenFOAM case, but {self._case} has no constant/polyMesh "
                "with its faces; put the file in the case's folder, beside constant and system"
            )
        # Cells are numbered otherwise in the two forms, so one form serves wherever it can.
        whole, split = (whole - split - {0.0}, split) if split - whole else (whole, set())
        keys = [(time in split, time) for time in sorted(whole | split)] or [(meshed[0], 0.0)]
        entries, mesh_time = [], None
        for key in keys:
            folder = self._folders[key[0]].get(key[1])
            if folder and any([*folder.glob("polyMesh"), *folder.glob("*/polyMesh")]):
                mesh_time = key[1]
            layout: Hashable = key[0], mesh_time, key == keys[0], tuple(_field_files(folder))
            entries.append(StepEntry(key[1] if folder else None, key, layout))
        return entries

    def _check_collated(self, found: set[float]) -> None:
        collated = {t for root in self._case.glob("processors*") for t in _time_folders(root)}
        if unread := sorted(collated - found):
            message = (
                f"{self.shown}: times {listing(unread, 4)} are in the collated format "
                "(processorsN), which is not read; run reconstructPar"
            )
            if not found - {0.0}:
                raise ReadError(message)
            warn(message)

    def _open(self, decomposed: bool) -> None:
        from vtkmodules.vtkIOParallel import vtkPOpenFOAMReader

        if decomposed in self._readers:
            self.reader = self._readers[decomposed]
            return
        reader = self.reader = self._readers[decomposed] = vtkPOpenFOAMReader()
        reader.SetFileName(str(self._case / "case.foam"))
        reader.SetCaseType(reader.DECOMPOSED_CASE if decomposed else reader.RECONSTRUCTED_CASE)
        reader.SetCreateCellToPoint(False)
        reader.SetAddDimensionsToArrayNames(True)
        reader.SetSkipZeroTime(False)
        reader.SetReadZones(True)
        reader.SetCopyDataToCellZones(False)
        self.run(reader.UpdateInformation)
        for name in map(reader.GetPatchArrayName, range(reader.GetNumberOfPatchArrays())):
            reader.SetPatchArrayStatus(name, name.endswith("internalMesh") or "patch/" in name)

    def blocks(self, key: tuple[bool, float], wanted: Collection[str] | None) -> list[VtkBlock]:
        decomposed, time = key
        self._unreadable = {}
        self._open(decomposed)
        self.select(wanted)
        datasets = [(_with_region(names), data) for names, data in self.datasets(time)]
        folder = self._folders[decomposed].get(time)
        files = _field_files(folder)
        regions = {names[0] for names, _ in datasets}
        # splitMeshRegions leaves the whole mesh behind, on which nothing is computed.
        if len(regions) > 1:
            regions -= set() if self._has_own_fields(decomposed) else {_DEFAULT_REGION}
        datasets = [
            (names, data)
            for names, data in datasets
            if names[0] in regions and {"internalMesh", "boundary", "cellZones"} & set(names[1:3])
        ]
        if not datasets:
            raise self.failure(f"it finds no cell at time {time}")
        self._report_unreadable(wanted)
        if wanted is None and folder:
            self._warn_of_missing_values(folder, files)
        if wanted is None:
            self._warn_of_rounding(datasets[0][1])
        uses = Counter(names[-1] for names, _ in datasets)
        blocks = [self._block(names, data, uses, decomposed) for names, data in datasets]
        for block in blocks:
            self._order_tensors(block, folder.name if folder else "", decomposed)
        return blocks

    def _order_tensors(self, block: VtkBlock, time: str, decomposed: bool) -> None:
        roots = list(self._case.glob("processor*")) if decomposed else [self._case]
        region = "" if block.body == _DEFAULT_REGION else str(block.body)
        for name, array in block.arrays.items():
            values, components = array.values, TENSORS.get(len(array.components), array.components)
            if len(components) == 6:
                paths = (
                    root / time / region / (name[0] + end) for root in roots for end in ("", ".gz")
                )
                values = in_one_order(values, (path for path in paths if path.is_file()))
            block.arrays[name] = replace(array, values=values, components=components)

    def _has_own_fields(self, decomposed: bool) -> bool:
        folders = self._folders[decomposed]
        last = folders[max(folders)] if folders else None
        return any("/" not in file and file != "cellToRegion" for file in _field_files(last))

    def _block(
        self, names: tuple[str, ...], dataset: Any, uses: Counter[str], decomposed: bool
    ) -> VtkBlock:
        region, name = names[0], names[-1]
        if name == "internalMesh":
            group = name if region == _DEFAULT_REGION else region
            block = VtkBlock(dataset, (group,), region, partitioned=decomposed)
        else:
            repeated = uses[name] > 1 and region not in (_DEFAULT_REGION, name)
            block = VtkBlock(dataset, (f"{region}_{name}" if repeated else name,), region)
            block.role = "patch" if names[1] == "boundary" else "subset"
        for (titled, on_cells), array in arrays_of(dataset).items():
            field, _, units = titled.removesuffix("]").partition(" [")
            # On a patch, a point field only repeats the volume's values.
            own = block.role == "volume" or (on_cells and block.role == "patch")
            if own and field not in self._unreadable:
                block.arrays[field, on_cells] = replace(array, units=units.strip("-"))
        return block

    def report(self, messages: dict[str, bool]) -> None:
        """A field that VTK cannot read does not keep the others from being read."""
        for message in list(messages):
            found = re.search(
                r"/[-+.\de]+/(?:[^/ ]+/)?([^/ ]+?)(?:\.gz)?(?=[: ]|$)",
                message.replace(str(self._case), ""),
            )
            if found and "polyMesh" not in message:
                self._unreadable.setdefault(found[1], message)
                del messages[message]
        super().report(messages)

    def _report_unreadable(self, wanted: Collection[str] | None) -> None:
        self.whole = not self._unreadable
        for field, message in self._unreadable.items():
            if wanted is None:
                warn(f"{self.shown}: field {field} is left out of a step. VTK says: {message}")
            elif field in wanted:
                raise self.failure(message)

    def _warn_of_rounding(self, grid: Any) -> None:
        """VTK keeps coordinates in single precision, which a mesh far from the origin feels."""
        rounding = max(map(abs, grid.GetBounds())) * 2**-24
        cells = range(0, grid.GetNumberOfCells(), max(1, grid.GetNumberOfCells() // 50))
        sizes = sorted(grid.GetCell(cell).GetLength2() ** 0.5 for cell in cells)
        if sizes and rounding > 0.01 * sizes[len(sizes) // 2]:
            self.warn_once(
                f"its coordinates are rounded by up to {rounding:.1e}, over 1% of a cell; move the "
                "mesh nearer to the origin with transformPoints"
            )

    def _warn_of_missing_values(self, folder: Path, files: list[str]) -> None:
        for file in files:
            if patches := patches_without_value(folder / file):
                self.warn_once(
                    f"OpenFOAM wrote no value of {file} on {listing(patches)}, so these faces take "
                    "those of the cells behind them; for the true ones, export with foamToEnsight"
                )


def _with_region(names: tuple[str, ...]) -> tuple[str, ...]:
    alone = names[0] in ("internalMesh", "boundary", "zones", "lagrangian")
    return (_DEFAULT_REGION, *names) if alone else names


def _has_mesh(root: Path) -> bool:
    return any(any(root.glob(f"{where}/polyMesh/faces*")) for where in ("*", "constant/*"))


def _time_folders(root: Path) -> dict[float, Path]:
    folders = root.iterdir() if root.is_dir() else ()
    number = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
    return {
        float(each.name): each for each in folders if number.fullmatch(each.name) and each.is_dir()
    }


def _field_files(folder: Path | None) -> list[str]:
    """As "p", or "solid/T" for a region's."""
    files = [*folder.glob("*"), *folder.glob("*/*")] if folder else []
    paths = (file.relative_to(folder) for file in files if folder and file.is_file())
    return sorted(path.as_posix() for path in paths if path.parts[0] not in _NOT_FIELDS)
