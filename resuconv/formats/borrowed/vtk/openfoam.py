"""OpenFOAM cases: reconstructed or decomposed, in one region or several."""

from __future__ import annotations

import contextlib
import gzip
import re
import zlib
from collections import Counter
from collections.abc import Collection, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing
from resuconv.formats.borrowed.vtk.reader import Block, StepEntry, VtkReader, arrays_of

_DEFAULT_REGION = "defaultRegion"
_NOT_FIELDS = ("polyMesh", "uniform", "lagrangian")
# A patch of one of these types has a value of its own, which VTK cannot work out.
_NOT_AS_CELLS = "fixedGradient|slip|partialSlip|inletOutlet|mixed"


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
        whole, split = (
            set(self._folders[key]) or {0.0} if _has_mesh(root) else set()
            for key, root in self._roots.items()
        )
        self._check_collated(whole | split)
        if not whole and not split:
            raise ReadError(
                f"{self.shown} marks an OpenFOAM case, but {self._case} has no constant/polyMesh; "
                "put the file in the case's folder, beside constant and system"
            )
        if split - whole:
            # Cells are numbered otherwise in the two forms, so one form serves wherever it can.
            whole -= split | {0.0}
        else:
            split = set()
        keys = sorted(
            [(False, time) for time in whole] + [(True, time) for time in split],
            key=lambda key: key[1],
        )
        entries, mesh_time = [], None
        for key in keys:
            folder = self._folders[key[0]].get(key[1])
            if folder and any([*folder.glob("polyMesh"), *folder.glob("*/polyMesh")]):
                mesh_time = key[1]
            layout: Hashable = key[0], mesh_time, key == keys[0], tuple(_field_files(folder))
            entries.append(StepEntry(key[1] if folder else None, key, layout))
        return entries

    def _check_collated(self, found: set[float]) -> None:
        collated = {t for root in self._case.glob("processors[0-9]*") for t in _time_folders(root)}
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

    def blocks(self, key: tuple[bool, float], wanted: Collection[str] | None) -> list[Block]:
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
        if wanted is None and folder and time:
            self._warn_of_missing_values(folder, files)
        uses = Counter(names[-1] for names, _ in datasets)
        return [self._block(names, data, uses, decomposed) for names, data in datasets]

    def _has_own_fields(self, decomposed: bool) -> bool:
        folders = self._folders[decomposed]
        last = folders[max(folders)] if folders else None
        return any("/" not in file and file != "cellToRegion" for file in _field_files(last))

    def _block(
        self, names: tuple[str, ...], dataset: Any, uses: Counter[str], decomposed: bool
    ) -> Block:
        region, name = names[0], names[-1]
        if name == "internalMesh":
            group = name if region == _DEFAULT_REGION else region
            block = Block(dataset, (group,), region, partitioned=decomposed)
        else:
            repeated = uses[name] > 1 and region not in (_DEFAULT_REGION, name)
            block = Block(dataset, (f"{region}_{name}" if repeated else name,), region)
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

    def _warn_of_missing_values(self, folder: Path, files: list[str]) -> None:
        for file in files:
            if patches := _patches_without_value(folder / file):
                warn(
                    f"{self.shown}: OpenFOAM wrote no value of {file} on {listing(patches)}, so "
                    "these faces take those of the cells behind them; for the true ones, export "
                    "with foamToEnsight"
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


def _patches_without_value(path: Path) -> list[str]:
    content = path.read_bytes()
    with contextlib.suppress(OSError, EOFError, zlib.error):
        content = gzip.decompress(content) if path.suffix == ".gz" else content
    boundary = content[content.rfind(b"\nboundaryField") :].decode("latin-1")
    entries = re.split(r"\n {4}(\S+)\n {4}\{", boundary)
    return [
        name
        for name, entry in zip(entries[1::2], entries[2::2], strict=True)
        if re.search(rf"\btype\s+({_NOT_AS_CELLS});", entry)
        and not re.search(r"\n\s*value\s", entry)
    ]
