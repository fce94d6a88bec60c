"""XDMF 2 and 3. We write version 3, with the data in HDF5 and the mesh stored once."""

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
    from resuconv.formats.xdmf import reader

    return reader.read(path, options)


def frames_in(source: Source, options: ReadOptions) -> list[Frame]:
    """The steps of a file."""
    from resuconv.formats.xdmf import domain

    return domain.Domain(source).frames


def write(results: list[Result], path: Path, options: WriteOptions) -> Written:
    """A temporal collection and its data, for each series and companion."""
    if options.fenics:
        from resuconv.formats.xdmf import fenics

        return fenics.write(results, path, options)
    from resuconv.formats.xdmf import writer

    return writer.write(results, path, options)
