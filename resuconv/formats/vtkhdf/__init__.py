"""VTKHDF, static or transient. We write the mesh once for all steps."""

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
    from resuconv.formats.vtkhdf import reader

    return reader.read(path, options)


def frames_in(source: Source, options: ReadOptions) -> list[Frame]:
    """The steps of a file."""
    from resuconv.formats.vtkhdf import blocks

    return blocks.frames_in(source)


def write(results: list[Result], path: Path, options: WriteOptions) -> Written:
    """One file for each series and companion."""
    from resuconv.formats.vtkhdf import writer

    return writer.write(results, path, options)
