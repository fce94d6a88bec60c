"""Gmsh's files. Versions 1, 2 and 4 of .msh and the old .pos are read; .msh 4.1 is written."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from resuconv.formats.io.source import Source
from resuconv.formats.options import ReadOptions, WriteOptions, Written
from resuconv.result.result import Result

if TYPE_CHECKING:
    from resuconv.formats.unstructured.frames import Frame


def frames_in(source: Source, options: ReadOptions) -> list[Frame]:
    """The mesh at each time."""
    from resuconv.formats.gmsh import reader

    return reader.frames_in(source)


def post_frames(source: Source, options: ReadOptions) -> list[Frame]:
    """The elements of a .pos file's views, at each time."""
    from resuconv.formats.gmsh import post

    return post.frames_in(source)


def write(results: list[Result], path: Path, options: WriteOptions) -> Written:
    """One file for each mesh and its steps."""
    from resuconv.formats.gmsh import elements, writer
    from resuconv.formats.unstructured.output import write_files

    return write_files(results, path, options, writer.write, elements.TYPES, has_fields=True)
