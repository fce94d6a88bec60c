"""Lagrange cells whose degree differs from one axis to another."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from resuconv.base.errors import warn
from resuconv.base.names import counted
from resuconv.formats.unstructured.cell_list import CellList, Lists
from resuconv.formats.unstructured.frames import Column, rows_of

# For VTK's Lagrange quadrangle, hexahedron and wedge: the linear type, its nodes, and its axes.
_LINEAR = {70: (9, 4, 2), 72: (12, 8, 3), 73: (13, 6, 3)}


def with_degrees(load: Callable[[], CellList], degrees: Column, where: str) -> CellList:
    """Such cells keep their corners. Their count of nodes may be that of a quadratic cell."""
    cells = load()
    table = rows_of(degrees, len(cells), where)
    types, counts = cells.types.copy(), cells.nodes.counts
    for code, (linear, corners, axes) in _LINEAR.items():
        uneven = (cells.types == code) & (table[:, :axes] != table[:, :1]).any(axis=1)
        types[uneven], counts[uneven] = linear, np.minimum(counts[uneven], corners)
    if not (changed := int((types != cells.types).sum())):
        return cells
    warn(
        f"{where}: MED has no cell whose degree differs between its axes, so "
        f"{counted(changed, 'cell')} became linear; the other nodes belong to no cell"
    )
    nodes = Lists.within(cells.nodes.items, cells.nodes.offsets[:-1], counts)
    return CellList(types, nodes, cells.solids, cells.faces)
