"""CGNS, in HDF5 or ADF."""

from __future__ import annotations

import re
import zlib
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing
from resuconv.formats.borrowed.child import limit_to
from resuconv.formats.borrowed.vtk import frames
from resuconv.formats.borrowed.vtk.reader import (
    ArrayName,
    StepEntry,
    VtkBlock,
    VtkReader,
    arrays_of,
)
from resuconv.formats.io import hdf5
from resuconv.formats.io.paths import head_of
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat
from resuconv.formats.unstructured.frames import Frame

_CONDITIONS, _SECTIONS = "SetLoadBndPatch", "SetLoadSurfacePatch"


def _is_hdf5(source: Source) -> bool:
    return b"ADF Database" not in head_of(source, 32)


def _nodes(parent: Any, label: bytes) -> list[Any]:
    return [node for node in parent.values() if node.attrs.get("label") == label]


def _check_file(source: Source) -> None:
    """Decline an HDF5 file that is not CGNS, and refuse one that links to other files."""
    if _is_hdf5(source):
        with hdf5.reading(source) as file:
            if not file.id.links.exists(b"CGNSLibraryVersion"):
                raise NotThisFormat
            hdf5.refuse_links(file, source)


def frames_in(source: Source) -> list[Frame]:
    """The steps, without the boundaries if those are what VTK fails on."""
    _check_file(source)
    try:
        return frames.frames_in(source, Cgns)
    except ReadError:
        found = frames.frames_in(source, CgnsZones)
    warn(f"{source.path}: VTK cannot read its boundaries, so only its zones are read")
    return found


class Cgns(VtkReader):
    """Steps may differ in anything, so each is read when opening.

    A step's key is its time and, if solutions are found by the numbers in their names, the first.
    """

    name = "CGNS"
    with_boundaries = True

    def __init__(self, path: Path, shown: str) -> None:
        super().__init__(path, shown)
        self._readers: dict[str, Any] = {}

    def size(self) -> int:
        # HDF5 may be compressed.
        return 10 * super().size()

    def _use(self, boundaries: str) -> bool:
        """Take the reader of one kind of boundaries, if this VTK has it. Both at once crash it."""
        from vtkmodules.vtkIOCGNSReader import vtkCGNSReader

        if not hasattr(vtkCGNSReader, boundaries):
            return False
        if boundaries not in self._readers:
            reader = self.reader = self._readers[boundaries] = vtkCGNSReader()
            reader.SetFileName(str(self.path))
            reader.SetDoublePrecisionMesh(True)
            getattr(reader, boundaries)(self.with_boundaries)
            self.run(reader.UpdateInformation)
            reader.EnableAllBases()
            reader.EnableAllFamilies()
        self.reader = self._readers[boundaries]
        return True

    def steps(self) -> list[StepEntry]:
        self._use(_CONDITIONS)
        times = self.times()
        number = self._first_number(len(times))
        if number is not None and self._numbers_find_more(times, number):
            return [StepEntry(time, (time, number)) for time in times]
        if len(times) < 2:
            # VTK gives the time 0 to a file that has none.
            return [StepEntry(times[0] if any(times) else None, (sum(times), None))]
        # Without valid FlowSolutionPointers, VTK gives the first solution at every time.
        for start in dict.fromkeys([None, number]):
            first = self._digest((times[0], start))
            if not first or any(self._digest((time, start)) != first for time in times[:0:-1]):
                return [StepEntry(time, (time, start)) for time in times]
        warn(
            f"{self.shown} has {len(times)} times, and VTK finds the same values at all of them, "
            "so one step is read. If they differ, write the file again with FlowSolutionPointers"
        )
        return [StepEntry(None, (times[0], None))]

    def _first_number(self, count: int) -> int | None:
        """If the names of the solutions end in `count` numbers that follow each other."""
        source = Source(self.path)
        if not _is_hdf5(source) or not hasattr(self.reader, "SetUnsteadySolutionStartTimestep"):
            return None
        with hdf5.reading(source) as file:
            zones = (z for base in _nodes(file, b"CGNSBase_t") for z in _nodes(base, b"Zone_t"))
            names = {each.name for zone in zones for each in _nodes(zone, b"FlowSolution_t")}
        numbers = {int(found[0]) for name in names if (found := re.search(r"\d+$", name))}
        first = min(numbers, default=0)
        return first if numbers and numbers == set(range(first, first + count)) else None

    def _numbers_find_more(self, times: list[float], start: int) -> bool:
        """A pointer names one solution, though a step may have one on nodes and one on cells."""
        return all(
            set() < set(self._digest((time, None))) < set(self._digest((time, start)))
            for time in {times[0], times[-1]}
        )

    def _digest(self, key: tuple[float, int | None]) -> list[tuple[ArrayName, int]]:
        limit_to(self.size())
        arrays = (each for block in self.blocks(key, None) for each in block.arrays.items())
        return [(name, zlib.crc32(array.values.tobytes())) for name, array in arrays]

    def blocks(
        self, key: tuple[float, int | None], wanted: Collection[str] | None
    ) -> list[VtkBlock]:
        time, start = key
        self._use(_CONDITIONS)
        self.reader.SetUseUnsteadyPattern(start is not None)
        self.reader.SetIgnoreFlowSolutionPointers(start is not None)
        if start is not None:
            self.reader.SetUnsteadySolutionStartTimestep(start)
        self.select(wanted)
        if not (datasets := self.datasets(time)):
            raise self.failure("it finds no zone")
        uses = Counter(zone for _, zone in {names[:2] for names, _ in datasets})
        blocks, zones = [], dict[tuple[str, ...], VtkBlock]()
        for names, dataset in datasets:
            if (zone := names[:2]) in zones:
                blocks.append(_patch(names[-1], dataset, zones[zone]))
            else:
                name = "_".join(zone) if uses[zone[1]] > 1 else zone[1]
                zones[zone] = VtkBlock(dataset, (name,), zone, arrays=arrays_of(dataset))
                blocks.append(zones[zone])
        has_sections = any(zone.dataset.IsA("vtkUnstructuredGrid") for zone in zones.values())
        if wanted is None and has_sections and self.with_boundaries and self._use(_SECTIONS):
            self.select(())
            sections = (each for each in self.datasets(time) if "Surfaces" in each[0][2:-1])
            blocks += [VtkBlock(data, names[-1:], names[:2], "subset") for names, data in sections]
        return blocks

    def report(self, messages: dict[str, bool]) -> None:
        skipped = [text for text in messages if text.startswith("Skipping BC_t")]
        if causes := sorted({re.sub(r"^.*?: ", "", text).rstrip(".") for text in skipped}):
            self.warn_once(f"VTK makes no group of some boundary conditions: {listing(causes, 5)}")
        # `steps` sees to the pointers.
        known = [*skipped, *(text for text in messages if "FlowSolutionPointers" in text)]
        super().report({text: messages[text] for text in messages if text not in known})


class CgnsZones(Cgns):
    """Without boundary conditions and sections of faces."""

    with_boundaries = False


def _patch(name: str, dataset: Any, zone: VtkBlock) -> VtkBlock:
    structured = not dataset.IsA("vtkUnstructuredGrid")
    # VTK copies to a patch the zone's values at its nodes; in a grid, those of the cells behind it.
    arrays = {
        key: array
        for key, array in arrays_of(dataset).items()
        if key not in zone.arrays or (key[1] and not structured)
    }
    return VtkBlock(dataset, (name,), zone.body, "patch", arrays, turn_outwards=structured)
