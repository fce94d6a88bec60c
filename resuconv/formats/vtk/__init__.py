"""VTK's XML and legacy files, and the lists of them: .pvd, .series, .vtm, .pvtu.

They are parsed here rather than by VTK, whose readers load a whole step at once and can crash
the process on a damaged file.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from resuconv.formats.io.source import Source
from resuconv.formats.options import ReadOptions, WriteOptions, Written
from resuconv.result.result import Result

if TYPE_CHECKING:
    from resuconv.formats.unstructured.frames import Frame


def read(path: Path, options: ReadOptions) -> list[Result]:
    """The results that resuconv wrote, or those that another program's arrays make."""
    from resuconv.formats.vtk import reader

    return reader.read(path, options)


def frames_in(source: Source, options: ReadOptions) -> list[Frame]:
    """The steps of an XML file."""
    from resuconv.formats.vtk import collections

    return collections.frames_in(source, options)


def legacy_frames(source: Source, options: ReadOptions) -> list[Frame]:
    """The one step of a legacy .vtk file."""
    from resuconv.formats.vtk import legacy

    return legacy.frames_in(source)


def series_frames(source: Source, options: ReadOptions) -> list[Frame]:
    """The steps that a .series lists."""
    from resuconv.formats.vtk import collections

    return collections.series_frames(source, options)


def write(results: list[Result], path: Path, options: WriteOptions) -> Written:
    """A .pvd with a .vtu for each step, or a single .vtu."""
    from resuconv.formats.vtk import writer

    return writer.write(results, path, options)
