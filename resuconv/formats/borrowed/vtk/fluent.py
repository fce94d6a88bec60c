"""Fluent's .cas.h5 and .dat.h5.

VTK makes the cells. The values are taken straight from the data file, where each section says
which cells or faces it is for: a variable that only some zones have must stay on those zones.
"""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import ReadError, warn
from resuconv.base.matching import first_equal
from resuconv.base.names import listing
from resuconv.formats.borrowed.vtk.reader import BlockArray, StepEntry, VtkBlock, VtkReader
from resuconv.formats.io import hdf5
from resuconv.formats.io.cursor import as_text
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat
from resuconv.formats.unstructured.cell_list import CellList, Lists
from resuconv.formats.unstructured.orient import outward_faces

_INTERIOR = 2
_UNITS = {"SV_T": "K", "SV_P": "Pa", "SV_U": "m/s", "SV_V": "m/s", "SV_W": "m/s"}


def check_file(source: Source) -> None:
    """Decline an HDF5 file that is not Fluent's."""
    with hdf5.reading(source) as file:
        if not any(map(file.id.links.exists, (b"meshes", b"results"))):
            raise NotThisFormat
        hdf5.refuse_links(file, source)
        if "meshes/1/faces/zoneTopology" not in file and "results/1/phase-1" not in file:
            raise NotThisFormat


@dataclass(frozen=True)
class _Zone:
    name: str
    kind: str
    """ "cells" or "faces"."""
    ids: range


class Fluent(VtkReader):
    """A case and its data, of which either may be given. They hold one step."""

    name = "Fluent"
    _last_case: ClassVar[dict[tuple[Path, int], list[tuple[_Zone, Any]]]] = {}
    """The data files of a transient share one case."""

    def __init__(self, path: Path, shown: str) -> None:
        super().__init__(path, shown)
        with hdf5.reading(Source(path)) as file:
            is_case, stated = "meshes" in file, _setting(file, "Case File")
        data = path.with_name(path.name.removesuffix(".cas.h5") + ".dat.h5") if is_case else path
        self._stated = re.split(r"[\\/]", stated.strip('"'))[-1]
        self._case = path if is_case else self._own_case()
        self._is_guessed = not self._case.is_file()
        if self._is_guessed:
            self._case = self._only_case()
        self._data = Source(data) if data.is_file() else None

    def _own_case(self) -> Path:
        own = self.path.with_name(self.path.name.removesuffix(".dat.h5") + ".cas.h5")
        return own if own.is_file() or not self._stated else self.path.parent / self._stated

    def _only_case(self) -> Path:
        nearby = list(self.path.parent.glob("*.cas.h5"))
        if len(nearby) != 1:
            raise ReadError(
                f"{self.shown} holds Fluent's data without its mesh; put {self._case.name} "
                "beside it"
            )
        return nearby[0]

    def size(self) -> int:
        # HDF5 may be compressed.
        return 10 * (self._case.stat().st_size + (self._data.size if self._data else 0))

    def steps(self) -> list[StepEntry]:
        with hdf5.reading(source := Source(self._case)) as file:
            hdf5.refuse_links(file, source)
            steady = "(rp-unsteady? #f)" in _setting(file, "Rampant Variables")
        if self._is_guessed:
            warn(
                f"{self._stated or 'The case of the data'} is missing, so the mesh is that of "
                f"{self._case.name}. If it was reordered or partitioned anew, values are on the "
                "wrong cells"
            )
        if self._data is None:
            return [StepEntry(None, None)]
        with hdf5.reading(self._data) as file:
            hdf5.refuse_links(file, self._data)
            time = re.search(r"\(flow-time ([-+.\deE]+)\)", _setting(file, "Data Variables"))
        # A case may have been saved before the run was made transient.
        if not time or (steady and not self._is_guessed and not float(time[1])):
            return [StepEntry(None, None)]
        return [StepEntry(float(time[1]), None)]

    def report(self, messages: dict[str, bool]) -> None:
        """VTK is given the case alone, and says so."""
        super().report({text: messages[text] for text in messages if ".dat.h5" not in text})

    def _zones(self) -> list[tuple[_Zone, Any]]:
        """Each zone of cells or of boundary faces, with its points and cells."""
        key = self._case, self._case.stat().st_mtime_ns
        if key not in self._last_case:
            self._last_case.clear()
            self._last_case[key] = self._read_case()
        return self._last_case[key]

    def _read_case(self) -> list[tuple[_Zone, Any]]:
        from vtkmodules.vtkIOFLUENTCFF import vtkFLUENTCFFReader

        with hdf5.reading(Source(self._case)) as file:
            cells, faces = (dict(_zones_in(file, kind)) for kind in ("cells", "faces"))
            sections = _sections(file["meshes/1/nodes/coords"], Source(self._case))
        self.reader = vtkFLUENTCFFReader()
        if hasattr(self.reader, "SetReadFaces"):
            self.reader.SetReadFaces(True)
        else:
            warn(f"{self.shown}: its walls and other face zones are left out; upgrade vtk")
        with tempfile.TemporaryDirectory() as folder:
            _link(self._case, alone := Path(folder, "run.cas.h5"))
            self.reader.SetFileName(str(alone))
            datasets = self.datasets(None)
        # VTK's first blocks, which have no names, follow the numbers of their cells.
        found = list(
            zip(
                sorted(cells, key=lambda zone: zone.ids.start),
                (d for _, d in datasets),
                strict=False,
            )
        )
        named = {names[-1]: dataset for names, dataset in datasets[len(cells) :]}
        found += [
            (zone, named[zone.name])
            for zone, kind in faces.items()
            if kind != _INTERIOR and zone.name in named
        ]
        wrong = [
            zone.name for zone, dataset in found if dataset.GetNumberOfCells() != len(zone.ids)
        ]
        if wrong or len(datasets) < len(cells):
            raise self.failure(f"zones {listing(wrong)} come out wrong, as in an adapted mesh")
        points = in_3d(np.concatenate([*sections.values()]).astype(float))
        return [(zone, _geometry(dataset, points)) for zone, dataset in found]

    def blocks(self, key: None, wanted: Collection[str] | None) -> list[VtkBlock]:
        zones = self._zones()
        blocks = [
            VtkBlock(data, (zone.name,), None, "volume" if zone.kind == "cells" else "patch")
            for zone, data in zones
        ]
        for block in blocks:
            block.turn_outwards = block.role == "patch"
        if self._data is None:
            return blocks
        with hdf5.reading(self._data) as file:
            for name, kind, variable in _variables(file, wanted):
                sections = _sections(variable, self._data)
                for (zone, _), block in zip(zones, blocks, strict=True):
                    if zone.kind == kind and (values := _on_zone(sections, zone)) is not None:
                        components = ("",) * values[0].size
                        block.arrays[name, True] = BlockArray(
                            values, components, _UNITS.get(name, "")
                        )
                self._check_numbers(sections, kind, zones)
        return blocks

    def _check_numbers(
        self, sections: dict[range, Any], kind: str, zones: list[tuple[_Zone, Any]]
    ) -> None:
        bounds = {
            end
            for zone, _ in zones
            if zone.kind == "cells"
            for end in (zone.ids.start, zone.ids.stop)
        }
        if kind == "cells" and sections and max(ids.stop for ids in sections) not in bounds:
            raise ReadError(f"{self.shown}: the data is not on the cells of {self._case.name}")


def _geometry(dataset: Any, exact: Array) -> tuple[Array, CellList]:
    """VTK rounds coordinates to single precision, and turns the faces of polyhedra either way."""
    from resuconv.formats.borrowed.vtk.bodies import geometry_of

    points, cells = geometry_of(VtkBlock(dataset, (), None))
    rounded = exact.astype(points.dtype)
    if np.array_equal(points, rounded):
        points = exact
    else:
        found = first_equal(np.concatenate([rounded, points]))[len(exact) :]
        points = np.concatenate([exact, points])[found]
    if len(cells.solids):
        faces = cells.faces.take(cells.solids.items)
        nodes, _ = outward_faces(cells.solids.offsets, faces, points)
        solids = Lists(cells.solids.offsets, np.arange(len(faces)))
        cells = replace(cells, solids=solids, faces=Lists(faces.offsets, nodes))
    return points, cells


def _setting(file: Any, name: str) -> str:
    found = file.get(f"settings/{name}")
    return "" if found is None else as_text(bytes(found[0]))


def _zones_in(file: Any, kind: str) -> Iterator[tuple[_Zone, int]]:
    """Each zone, with the number of its type."""
    table = file[f"meshes/1/{kind}/zoneTopology"]
    names = as_text(bytes(table["name"][0])).split(";")
    columns = (table[key][()].tolist() for key in ("minId", "maxId", "zoneType"))
    for name, first, last, number in zip(names, *columns, strict=False):
        yield _Zone(name, kind, range(first, last + 1)), number


def _variables(file: Any, wanted: Collection[str] | None) -> Iterator[tuple[str, str, Any]]:
    """The name of each, whether it is on "cells" or "faces", and its group."""
    for phase, group in file["results/1"].items():
        for kind in ("cells", "faces") if phase.startswith("phase-") else ():
            for name, variable in group.get(kind, {}).items():
                name = name if phase == "phase-1" else f"{name}_{phase}"
                if "nSections" in variable.attrs and (wanted is None or name in wanted):
                    yield name, kind, variable


def _sections(variable: Any, source: Source) -> dict[range, Any]:
    """The values of each run of numbers."""
    sections = {}
    for dataset in variable.values():
        first, last = (int(np.ravel(dataset.attrs[key])[0]) for key in ("minId", "maxId"))
        hdf5.check_dataset(dataset.id, source)
        if dataset.dtype.kind in "iuf" and dataset.shape[:1] == (last + 1 - first,):
            sections[range(first, last + 1)] = dataset[()]
    return dict(sorted(sections.items(), key=lambda section: section[0].start))


def _on_zone(sections: dict[range, Any], zone: _Zone) -> Any:
    """None unless the sections cover the zone."""
    parts = [
        values[max(zone.ids.start - ids.start, 0) : zone.ids.stop - ids.start]
        for ids, values in sections.items()
        if ids.start < zone.ids.stop and zone.ids.start < ids.stop
    ]
    return np.concatenate(parts) if parts and sum(map(len, parts)) == len(zone.ids) else None


def _link(path: Path, link: Path) -> None:
    try:
        link.symlink_to(path)
    except OSError:
        shutil.copyfile(path, link)
