"""Gmsh's element types and node order."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.unstructured.cell_list import CellList
from resuconv.formats.unstructured.orient import CornerTable, to_med
from resuconv.formats.unstructured.regroup import LAGRANGE
from resuconv.mesh.cell_types import CELL_TYPES, CellType

# fmt: off
TYPES = {
    "POI1": 15, "SEG2": 1, "SEG3": 8, "SEG4": 26, "TRIA3": 2, "TRIA6": 9, "QUAD4": 3, "QUAD8": 16,
    "QUAD9": 10, "TETRA4": 4, "TETRA10": 11, "PYRA5": 7, "PYRA13": 19, "PENTA6": 6, "PENTA15": 18,
    "PENTA18": 13, "HEXA8": 5, "HEXA20": 17, "HEXA27": 12,
}
# Types that MED lacks: the richest type that their first nodes make, and all their nodes.
_RICHER = {
    "SEG2": {27: 5, 28: 6},
    "TRIA3": {20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    "QUAD4": {36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20},
    "TETRA4": {29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 137: 16},
    "PYRA5": {118: 30, 119: 55, 120: 91, 125: 21, 126: 29},
    "PYRA13": {14: 14},
    "PENTA6": {90: 40, 91: 75, 106: 126, 111: 24, 112: 33},
    "HEXA8": {92: 64, 93: 125, 94: 216, 99: 32, 100: 44},
}
MIDDLES: CornerTable = {
    "tetrahedron": ((0, 1), (1, 2), (2, 0), (0, 3), (2, 3), (1, 3)),
    "pyramid": ((0, 1), (0, 3), (0, 4), (1, 2), (1, 4), (2, 3), (2, 4), (3, 4)),
    "wedge": (
        (0, 1), (0, 2), (0, 3), (1, 2), (1, 4), (2, 5), (3, 4), (3, 5), (4, 5), (0, 1, 4, 3),
        (0, 2, 5, 3), (1, 2, 5, 4),
    ),
    "hexahedron": (
        (0, 1), (0, 3), (0, 4), (1, 2), (1, 5), (2, 3), (2, 6), (3, 7), (4, 5), (4, 7), (5, 6),
        (6, 7), (0, 1, 2, 3), (0, 1, 5, 4), (0, 3, 7, 4), (1, 2, 6, 5), (2, 3, 7, 6), (4, 5, 6, 7),
        (0, 1, 2, 3, 4, 5, 6, 7),
    ),
}
# fmt: on
COMPONENTS = {9: ("XX", "XY", "XZ", "YX", "YY", "YZ", "ZX", "ZY", "ZZ")}
"""Of a view, by their number."""
_ELEMENTS = {code: (CELL_TYPES[name], CELL_TYPES[name].nodes) for name, code in TYPES.items()} | {
    code: (CELL_TYPES[name], nodes) for name in _RICHER for code, nodes in _RICHER[name].items()
}


def element(code: int) -> tuple[CellType, int]:
    """The nearest cell type, and the element's number of nodes."""
    if code not in _ELEMENTS:
        raise InvalidError(f"elements of Gmsh type {code} are not read; mesh with order 1 or 2")
    return _ELEMENTS[code]


def cell_list_of(code: int, nodes: Array) -> CellList:
    """Elements of one type in VTK's terms."""
    kind, count = element(code)
    order = to_med(kind, MIDDLES)[kind.to_vtk]
    rows = nodes.take(np.r_[order, kind.nodes : count], axis=1)
    return CellList.uniform(kind.vtk if count == kind.nodes else LAGRANGE[kind.shape], rows)
