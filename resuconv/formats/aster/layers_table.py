"""Temperatures in the layers of shells, as the tables that LIRE_TABLE reads.

Code_Aster has no way to read values at sub-points from MED.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from resuconv.base.arrays import Array
from resuconv.field.field import Field
from resuconv.formats.io.atomic_write import staged
from resuconv.mesh.mesh import Mesh

_HEAD = "#DEBUT_TABLE\nMAILLE SOUS_POINT TEMP\nK8 I R\n"
_ROW = "%-8s %d %.17g\n"
"""LIRE_TABLE stops on a name that is not padded to 8 characters."""
_CHUNK = 4096


def write_layers(fields: Iterable[Field], path: Path) -> None:
    """One table for each field, with a row for each sub-point."""
    with staged(path) as folder, open(folder / path.name, "w", encoding="utf-8") as file:
        for field in fields:
            file.write(_HEAD)
            for part, values in zip(field.support.parts, field.arrays(), strict=True):
                names = _cell_names(field.mesh, str(part.block), part.indices)
                for start in range(0, part.size, _CHUNK):
                    some = slice(start, start + _CHUNK)
                    file.write(_rows(names[some], values[some, :, 0]))
            file.write("#FIN_TABLE\n")


def _cell_names(mesh: Mesh, key: str, cells: Array) -> Array:
    """Without names of their own, cells are M1, M2... through the types in MED's sequence."""
    block = mesh.blocks[key]
    if block.labels.names is not None:
        return np.char.strip(block.labels.names[cells]).astype("U8")
    earlier = [
        b for b in mesh.blocks.values() if b.role == "cell" and b.type.code < block.type.code
    ]
    return np.char.add("M", (cells + 1 + sum(map(len, earlier))).astype(str))


def _rows(names: Array, values: Array) -> str:
    table = np.empty((*values.shape, 3), object)
    table[..., 0], table[..., 2] = names[:, None], values
    table[..., 1] = np.arange(1, values.shape[1] + 1)
    return _ROW * values.size % tuple(table.ravel())
