"""CalculiX's results, .frd, in ASCII or binary.

pyvista-frd-reader is not used, because it gives 0 at the nodes that a block leaves out, and sorts
the instants, modes and buckling factors of a file into one list.
"""

from __future__ import annotations

from pathlib import Path

from resuconv.formats.options import ReadOptions
from resuconv.result.result import Result


def read(path: Path, options: ReadOptions) -> list[Result]:
    """A result for each kind of analysis in the file."""
    from resuconv.formats.calculix import reader

    return reader.read(path, options)
