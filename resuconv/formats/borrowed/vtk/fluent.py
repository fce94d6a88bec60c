"""Fluent's .cas.h5 and .dat.h5."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing
from resuconv.formats.borrowed.vtk.reader import Block, StepEntry, VtkReader, arrays_of
from resuconv.formats.io import hdf5
from resuconv.formats.io.cursor import as_text
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat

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


class Fluent(VtkReader):
    """A case and its data, of which either may be given. They hold one step."""

    name = "Fluent"

    def __init__(self, path: Path, shown: str) -> None:
        super().__init__(path, shown)
        self._time: float | None = None
        self._data: Path | None = path.with_name(path.name.removesuffix(".cas.h5") + ".dat.h5")
        with hdf5.reading(Source(path)) as file:
            self._data = path if "meshes" not in file else self._data
        self._case = path
        if self._data.is_file():
            self._read_settings(self._data)
        else:
            self._data = None
        with hdf5.reading(source := Source(self._case)) as file:
            hdf5.refuse_links(file, source)
            cells, faces = (file[f"meshes/1/{kind}/zoneTopology"] for kind in ("cells", "faces"))
            self._cell_zones, self._face_zones = _names(cells), _names(faces)
            kinds = faces["zoneType"][()].tolist()
            unsteady = "(rp-unsteady? #f)" not in _setting(file, "Rampant Variables")
        self._interior = {
            n for n, kind in zip(self._face_zones, kinds, strict=False) if kind == _INTERIOR
        }
        self._time = self._time if unsteady else None

    def _read_settings(self, data: Path) -> None:
        with hdf5.reading(source := Source(data)) as file:
            hdf5.refuse_links(file, source)
            time = re.search(r"\(flow-time ([-+.\deE]+)\)", _setting(file, "Data Variables"))
            self._time = float(time[1]) if time else None
            if data == self.path:
                self._case = self._case_of(re.split(r"[\\/]", _setting(file, "Case File"))[-1])

    def _case_of(self, stated: str) -> Path:
        """A transient writes one case for many data files."""
        own = self.path.with_name(self.path.name.removesuffix(".dat.h5") + ".cas.h5")
        nearby = list(self.path.parent.glob("*.cas.h5"))
        for case in (own, self.path.parent / stated.strip('"'), *nearby[: len(nearby) == 1]):
            if case.is_file():
                return case
        raise ReadError(
            f"{self.shown} holds Fluent's data without its mesh; put {own.name} beside it"
        )

    def size(self) -> int:
        # HDF5 may be compressed.
        return 10 * sum(path.stat().st_size for path in (self._case, self._data) if path)

    def steps(self) -> list[StepEntry]:
        return [StepEntry(self._time, None)]

    def _read(self) -> list[tuple[tuple[str, ...], Any]]:
        from vtkmodules.vtkIOFLUENTCFF import vtkFLUENTCFFReader

        self.reader = vtkFLUENTCFFReader()
        if hasattr(self.reader, "SetReadFaces"):
            self.reader.SetReadFaces(True)
        else:
            warn(f"{self.shown}: its walls and other face zones are left out; upgrade vtk")
        # VTK wants the two files side by side under one name.
        with tempfile.TemporaryDirectory() as folder:
            for suffix, path in (("cas", self._case), ("dat", self._data)):
                if path:
                    _link(path, Path(folder, f"run.{suffix}.h5"))
            self.reader.SetFileName(str(Path(folder, "run.cas.h5")))
            self.run(self.reader.UpdateInformation)
            return self.datasets(None)

    def report(self, messages: dict[str, bool]) -> None:
        """A case without data is a mesh."""
        super().report({m: messages[m] for m in messages if self._data or "dat.h5" not in m})

    def blocks(self, key: None, wanted: Collection[str] | None) -> list[Block]:
        datasets = self._read()
        volumes = [data for names, data in datasets if names[-1] not in self._face_zones]
        if len(volumes) != len(self._cell_zones):
            raise self.failure(f"it finds {len(volumes)} of the zones {listing(self._cell_zones)}")
        blocks = [
            Block(data, (name,), None) for name, data in zip(self._cell_zones, volumes, strict=True)
        ]
        blocks += [
            Block(data, names[-1:], None, "patch", turn_outwards=True)
            for names, data in datasets
            if names[-1] in self._face_zones and names[-1] not in self._interior
        ]
        for block in blocks:
            block.arrays = {
                name: replace(array, units=_UNITS.get(name[0], ""))
                for name, array in arrays_of(block.dataset).items()
            }
        return blocks


def _setting(file: Any, name: str) -> str:
    found = file.get(f"settings/{name}")
    return "" if found is None else as_text(bytes(found[0]))


def _names(zones: Any) -> list[str]:
    return as_text(bytes(zones["name"][0])).split(";")[: len(zones["id"])]


def _link(path: Path, link: Path) -> None:
    try:
        link.symlink_to(path)
    except OSError:
        shutil.copyfile(path, link)
