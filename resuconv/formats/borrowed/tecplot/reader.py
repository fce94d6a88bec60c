"""The steps of a Tecplot file, and each zone as a library reads its copy. Runs in the child."""

from __future__ import annotations

import io
import re
import tempfile
from collections.abc import Collection, Hashable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.names import unused_name
from resuconv.field.columns import name_and_unit
from resuconv.formats.borrowed.tecplot.zones import NODES_OF, ORDERED, POLYGON, Zone, zones_in
from resuconv.formats.borrowed.vtk.reader import BlockArray, StepEntry, VtkBlock, VtkReader
from resuconv.formats.io.cursor import TRUNCATED, scanning
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat
from resuconv.formats.unstructured import grids
from resuconv.formats.unstructured.cell_list import CellList

_AXIS = r"(?i)(coord(inate)?s?[-_ ]?)?{}([-_ ]?(coord(inate)?s?|pos(ition)?))?\s*([(\[].*)?"
_TIME_IN_TITLE = re.compile(r"(?i)\b(?:t|time|temps)\s*[=:]\s*([-+]?\d*\.?\d+(?:e[-+]?\d+)?)")
_VTK_TYPES = {"LINESEG": 3, "TRIANGLE": 5, "QUADRILATERAL": 9, "TETRAHEDRON": 10, "BRICK": 12}
_POLY_SIZES = ("NODES", "FACES", "ELEMENTS", "TOTALNUMFACENODES")


def axes_among(names: Sequence[str]) -> list[int]:
    """The variables that are x, y and z, or -1. A mesh has two at least; else there are none."""
    found = [
        next((v for v, name in enumerate(names) if re.fullmatch(_AXIS.format(axis), name)), -1)
        for axis in "xyz"
    ]
    return found if found.count(-1) < 2 else []


def check_file(source: Source) -> None:
    """Decline a file of curves, which has no coordinates and is a table."""
    with scanning(source) as cursor:
        names, zones = zones_in(cursor)
        tail = cursor.content[-200:]
    if not zones or not axes_among(names):
        raise NotThisFormat
    # Reals in columns are all as long, unless the file ends within the last one.
    sizes = [len(word.lstrip(b"-+")) for word in tail.split()[-4:] if b"." in word]
    if not tail[-1:].isspace() and len(sizes) == 4 and sizes[0] == sizes[1] == sizes[2] > sizes[3]:
        warn(f"{source.path} ends with a number shorter than the others, and may be truncated")


class Tecplot(VtkReader):
    """A step's key is the ranks of its zones."""

    name = "Tecplot"

    def __init__(self, path: Path, shown: str) -> None:
        super().__init__(path, shown)
        with scanning(Source(path)) as cursor:
            names, self._zones = zones_in(cursor)
        self._names: list[str] = []
        for name in names:
            self._names.append(unused_name(name, self._names))
        self._axes = axes_among(names)

    def failure(self, cause: str) -> ReadError:
        return ReadError(f"{self.shown} cannot be read: {cause}")

    def steps(self) -> list[StepEntry]:
        zones = self._zones
        times = [zone.time for zone in zones]
        if stated := sorted({time for time in times if time is not None}):
            members = [
                [z for z, t in zip(zones, times, strict=True) if t in (None, time)]
                for time in stated
            ]
            return [self._entry(time, each) for time, each in zip(stated, members, strict=True)]
        # Without times, zones in the same place can only follow one another.
        if len(zones) > 1 and all(self._same_place(zone, zones[0]) for zone in zones[1:]):
            times = [*self._times_in_titles()] or times
            return [self._entry(time, [zone]) for time, zone in zip(times, zones, strict=True)]
        return [self._entry(None, zones)]

    def _times_in_titles(self) -> list[float]:
        found = (_TIME_IN_TITLE.search(zone.title) for zone in self._zones)
        times = [float(each[1]) for each in found if each]
        if len(set(times)) < len(self._zones):
            return []
        warn(f"{self.shown} gives no SOLUTIONTIME, so INST is the number in each zone's title")
        return times

    def _entry(self, time: float | None, zones: list[Zone]) -> StepEntry:
        # The file's last zone is the one that a truncation spoils, so it is read when opening.
        layout: Hashable = tuple(
            (
                *(zone.lenders.get(axis, zone).rank for axis in self._axes),
                zone.sizes if zone.shape == ORDERED else (zone.cells_lender or zone).rank,
                frozenset(zone.on_cells),
                frozenset(zone.absent),
                zone is self._zones[-1],
            )
            for zone in zones
        )
        return StepEntry(time, tuple(zone.rank for zone in zones), layout)

    def _same_place(self, zone: Zone, other: Zone) -> bool:
        if (zone.shape, zone.n_nodes, zone.n_cells) != (other.shape, other.n_nodes, other.n_cells):
            return False
        words = cache(Zone.words)

        def place(each: Zone) -> list[list[bytes] | None]:
            coordinates = [words(each.lenders.get(axis, each))[0].get(axis) for axis in self._axes]
            return [*coordinates, words(each.cells_lender or each)[1]]

        return place(zone) == place(other)

    def blocks(self, key: tuple[int, ...], wanted: Collection[str] | None) -> list[VtkBlock]:
        return [
            self._block(self._zones[r], wanted, len(key) == 1)
            for r in key
            if self._zones[r].n_nodes
        ]

    def _block(self, zone: Zone, wanted: Collection[str] | None, alone: bool) -> VtkBlock:
        words = cache(Zone.words)
        variables = [
            variable
            for variable, name in enumerate(self._names)
            if variable not in zone.absent
            and (wanted is None or name in wanted or variable in self._axes)
        ]
        columns = {v: words(zone.lenders.get(v, zone))[0][v] for v in variables}
        for variable, column in columns.items():
            if len(column) != (zone.n_cells if variable in zone.on_cells else zone.n_nodes):
                raise InvalidError(
                    f"{zone} shares {self._names[variable]} with a zone of another size"
                )
        if zone.on_cells & set(self._axes):
            raise InvalidError(f"{zone} has its coordinates on cells, not on nodes")
        listed = words(zone.cells_lender or zone)[1]
        values, nodes = _by_meshio(zone, columns, listed)
        points = np.stack([values.pop(a, np.zeros(zone.n_nodes)) for a in self._axes], axis=1)
        if zone.shape in NODES_OF:
            cells = CellList.uniform(_VTK_TYPES[zone.shape], nodes)
        elif zone.shape != ORDERED:
            cells = self._poly_cells(zone, points, listed)
        elif sum(size > 1 for size in zone.sizes) > 1 or zone.on_cells:
            cells = grids.grid_cells(zone.sizes)
        else:
            # A list of points, as of probes, which need not follow a line.
            cells = CellList.uniform(1, np.arange(zone.n_nodes)[:, None])
        arrays = {
            (self._names[v], v in zone.on_cells): BlockArray(
                each, ("",), name_and_unit(self._names[v])[1]
            )
            for v, each in values.items()
        }
        # The title of a zone that is a whole step may only tell that step.
        titles = {other.title for other in self._zones} if alone else ()
        groups = (zone.title,) if not alone or ("T" in zone.settings and len(titles) == 1) else ()
        return VtkBlock((points, cells), groups, zone.rank, arrays=arrays)

    def _poly_cells(self, zone: Zone, points: Array, listed: list[bytes]) -> CellList:
        """Only VTK makes cells of the lists of faces."""
        from vtkmodules.vtkIOGeometry import vtkTecplotReader

        from resuconv.formats.unstructured.vtk_objects import cells_in

        settings = (zone.cells_lender or zone).settings
        faces = int(settings.get("FACES", 0))
        nodes = (
            2 * faces
            if zone.shape == POLYGON
            else faces + int(settings.get("TOTALNUMFACENODES", 0))
        )
        if len(listed) < nodes + 2 * faces:
            raise InvalidError(f"{zone} lacks some of its faces; {TRUNCATED}")
        # A negative neighbour lies in another zone.
        neighbours = [
            b"0" if word[:1] == b"-" else word for word in listed[nodes : nodes + 2 * faces]
        ]
        sizes = " ".join(f"{key}={settings.get(key, 0)}" for key in _POLY_SIZES)
        with tempfile.TemporaryDirectory() as folder:
            with open(copy := Path(folder, "zone.dat"), "wb") as file:
                header = (
                    f'VARIABLES="X" "Y" "Z"\nZONE T="zone" ZONETYPE=FE{zone.shape} {sizes} '
                    "NUMCONNECTEDBOUNDARYFACES=0 TOTALNUMBOUNDARYCONNECTIONS=0 DATAPACKING=BLOCK\n"
                )
                file.write(header.encode())
                np.savetxt(file, points.T)
                file.write(b"\n".join([*listed[:nodes], *neighbours, b""]))
            self.reader = vtkTecplotReader()
            self.reader.SetFileName(str(copy))
            found = [cells_in(dataset) for _, dataset in self.datasets(None)]
        if [len(cells) for cells in found] != [zone.n_cells]:
            raise InvalidError(f"the faces of {zone} do not make its {zone.n_cells} elements")
        return found[0]


def _by_meshio(
    zone: Zone, columns: dict[int, list[bytes]], listed: list[bytes]
) -> tuple[dict[int, Array], Any]:
    """Each variable's values in double precision, and the nodes of cells that have one shape."""
    import meshio

    shape = zone.shape if zone.shape in NODES_OF else "LINESEG"
    size = NODES_OF[shape]
    rows = (
        zip(*[iter(listed)] * size, strict=True)
        if shape == zone.shape
        else [(b"1", b"1")] * zone.n_cells
    )
    cells = [b" ".join(row) for row in rows] or [b" ".join([b"1"] * size)]
    if zone.n_cells and len(cells) != zone.n_cells:
        raise InvalidError(f"{zone} shares its elements with a zone of another size")
    ordered = sorted(columns, key=lambda variable: variable in zone.on_cells)
    on_nodes = sum(variable not in zone.on_cells for variable in ordered)
    header = (
        f"VARIABLES = X Y {' '.join(f'V{variable}' for variable in ordered)}\n"
        f"ZONE N={zone.n_nodes} E={len(cells)} F=FEBLOCK ET={shape} NV={2 + on_nodes}"
    )
    lines = [
        header.encode(),
        b"0 " * 2 * zone.n_nodes,
        *(b" ".join(columns[v]) for v in ordered),
        *cells,
    ]
    try:
        mesh = meshio.tecplot.read(io.StringIO(b"\n".join(lines).decode("latin-1") + "\n"))
    except (ValueError, OverflowError) as error:
        raise InvalidError(f"{zone}: {error}") from None
    found = mesh.point_data | {name: blocks[0] for name, blocks in mesh.cell_data.items()}
    return {v: found[f"V{v}"] for v in columns}, mesh.cells[0].data[: zone.n_cells]
