"""CGNS, in HDF5 or ADF."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

from resuconv.base.errors import warn
from resuconv.base.names import counted, listing
from resuconv.formats.borrowed.vtk.reader import Block, StepEntry, VtkReader, arrays_of
from resuconv.formats.io import hdf5
from resuconv.formats.io.paths import head_of
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat


def check_file(source: Source) -> None:
    """Decline an HDF5 file that is not CGNS, and refuse one that links to other files."""
    if head_of(source, 4) == b"\x89HDF":
        with hdf5.reading(source) as file:
            if not file.id.links.exists(b"CGNSLibraryVersion"):
                raise NotThisFormat
            hdf5.refuse_links(file, source)


class Cgns(VtkReader):
    """A step's key is its time. Steps may differ in anything, so each is read when opening."""

    name = "CGNS"

    def size(self) -> int:
        # HDF5 may be compressed.
        return 10 * super().size()

    def _open(self) -> list[float]:
        from vtkmodules.vtkIOCGNSReader import vtkCGNSReader

        reader = self.reader = vtkCGNSReader()
        reader.SetFileName(str(self.path))
        reader.SetDoublePrecisionMesh(True)
        reader.SetLoadBndPatch(True)
        if hasattr(reader, "SetLoadSurfacePatch"):
            reader.SetLoadSurfacePatch(True)
        self._skipped: set[str] = set()
        times = self.times()
        reader.EnableAllBases()
        reader.EnableAllFamilies()
        return times

    def steps(self) -> list[StepEntry]:
        times = self._open()
        # VTK gives the time 0 to a file that has none.
        return [StepEntry(None if times in ([0.0], []) else time, time) for time in times or [0.0]]

    def blocks(self, key: float, wanted: Collection[str] | None) -> list[Block]:
        if self.reader is None:
            self._open()
        self.select(wanted)
        datasets = self.datasets(key)
        if not datasets:
            raise self.failure("it finds no zone")
        bases = Counter(zone for _, zone in {names[:2] for names, _ in datasets})
        blocks, zones = [], {}
        for names, dataset in datasets:
            zone = names[:2]
            if zone not in zones:
                name = "_".join(zone) if bases[zone[1]] > 1 else zone[1]
                block = zones[zone] = Block(dataset, (name,), zone, arrays=arrays_of(dataset))
            else:
                block = _patch(names, dataset, zones[zone])
            blocks.append(block)
        return blocks

    def report(self, messages: dict[str, bool]) -> None:
        skipped = [message for message in messages if message.startswith("Skipping BC_t")]
        causes = {re.sub(r"^.*?: ", "", message).rstrip(".") for message in skipped}
        if causes - self._skipped:
            warn(
                f"{self.shown}: VTK makes no group of {counted(len(causes), 'kind')} of boundary "
                f"condition: {listing(sorted(causes), 5)}"
            )
            self._skipped |= causes
        super().report({text: messages[text] for text in messages if text not in skipped})


def _patch(names: tuple[str, ...], dataset: Any, zone: Block) -> Block:
    """A boundary condition, or a section of faces, which may repeat the conditions' faces."""
    structured = not dataset.IsA("vtkUnstructuredGrid")
    block = Block(dataset, names[-1:], zone.body, turn_outwards=structured)
    block.role = "subset" if "Surfaces" in names[2:-1] else "patch"
    # VTK copies to a patch the zone's values at its nodes; in a grid, those of the cells behind it.
    block.arrays = {
        name: array
        for name, array in arrays_of(dataset).items()
        if name not in zone.arrays or (name[1] and not structured)
    }
    if block.arrays:
        block.role = "patch"
    return block
