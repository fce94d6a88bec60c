"""MED, read and written with h5py. Its three-letter keys stay inside this package."""

from __future__ import annotations

from pathlib import Path

from resuconv.formats.options import ReadOptions, WriteOptions, Written
from resuconv.result.result import Result


def read(path: Path, options: ReadOptions) -> list[Result]:
    """Every result, then every mesh that has none."""
    from resuconv.formats.med import reader

    return reader.read(path, options)


def write(results: list[Result], path: Path, options: WriteOptions) -> Written:
    """Write a MED file, or add to one."""
    from resuconv.formats.med import writer

    return writer.write(results, path, options)
