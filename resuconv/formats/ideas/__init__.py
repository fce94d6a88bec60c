"""I-deas universal files, .unv and .uff: meshes, groups, results and measured modes.

pyuff is not used, because it reads only the first eight nodes of an element, lacks the groups that
Salome, Gmsh and Code_Aster write, and gives neither the instants nor the scalars of dataset 55.
"""

from __future__ import annotations

from pathlib import Path

from resuconv.formats.options import ReadOptions
from resuconv.result.result import Result


def read(path: Path, options: ReadOptions) -> list[Result]:
    """A result for each analysis in the file, or its bare mesh."""
    from resuconv.formats.ideas import reader

    return reader.read(path, options)
