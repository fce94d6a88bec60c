"""Nastran bulk data: the mesh, its properties and its sets."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from resuconv.formats.io.source import Source
from resuconv.formats.options import ReadOptions, WriteOptions, Written
from resuconv.result.result import Result

if TYPE_CHECKING:
    from resuconv.formats.unstructured.frames import Frame


def frames_in(source: Source, options: ReadOptions) -> list[Frame]:
    """The mesh."""
    from resuconv.formats.nastran import reader

    return reader.frames_in(source)


def write(results: list[Result], path: Path, options: WriteOptions) -> Written:
    """One file for each mesh."""
    from resuconv.formats.nastran import writer
    from resuconv.formats.unstructured.output import write_files

    return write_files(results, path, options, writer.write, writer.TYPES, has_fields=False)
