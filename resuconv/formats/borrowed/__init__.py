"""Formats that another library reads for us."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from resuconv.formats.io.source import Source
from resuconv.formats.options import ReadOptions, WriteOptions, Written
from resuconv.result.result import Result

if TYPE_CHECKING:
    from resuconv.formats.unstructured.frames import Frame


def openfoam_frames(source: Source, options: ReadOptions) -> list[Frame]:
    """The steps of the OpenFOAM case that a .foam file or a controlDict marks."""
    from resuconv.formats.borrowed.vtk import frames, openfoam

    return frames.frames_in(source, openfoam.OpenFoam)


def ensight_frames(source: Source, options: ReadOptions) -> list[Frame]:
    """The steps of an EnSight case."""
    from resuconv.formats.borrowed.vtk import ensight, frames

    return frames.frames_in(source, ensight.EnSight)


def cgns_frames(source: Source, options: ReadOptions) -> list[Frame]:
    """The steps of a CGNS file."""
    from resuconv.formats.borrowed.vtk import cgns

    return cgns.frames_in(source)


def fluent_frames(source: Source, options: ReadOptions) -> list[Frame]:
    """The one step of Fluent's .cas.h5 or .dat.h5."""
    from resuconv.formats.borrowed.vtk import fluent, frames

    fluent.check_file(source)
    return frames.frames_in(source, fluent.Fluent)


def tecplot_frames(source: Source, options: ReadOptions) -> list[Frame]:
    """The steps of a Tecplot file in ASCII."""
    from resuconv.formats.borrowed.tecplot import reader
    from resuconv.formats.borrowed.vtk import frames

    reader.check_file(source)
    return frames.frames_in(source, reader.Tecplot)


def ansys_frames(source: Source, options: ReadOptions) -> list[Frame]:
    """The mesh of an Ansys archive."""
    from resuconv.formats.borrowed import ansys

    return ansys.frames_in(source)


@dataclass(frozen=True)
class MeshioFormat:
    """One of meshio's formats, and what it was found to hold."""

    name: str
    cells: str = ""
    """The cell types that survive a write; none if it is only read."""
    holds: str = ""
    """Which of "point" and "cell" data it keeps, and whether "vectors"."""

    @property
    def one_type(self) -> bool:
        """Whether all the cells of a file must be of one type."""
        return self.name in ("tecplot", "dolfin-xml")

    def frames_in(self, source: Source, options: ReadOptions) -> list[Frame]:
        """What meshio finds in a file."""
        from resuconv.formats.borrowed.meshio import files

        return files.frames_in(source, self.name)

    def write(self, results: list[Result], path: Path, options: WriteOptions) -> Written:
        """One file for each mesh, with the last step of its fields."""
        from resuconv.formats.borrowed.meshio import files

        return files.write(results, path, options, self)
