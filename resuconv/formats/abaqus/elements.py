"""Abaqus's element names and node order."""

from __future__ import annotations

import re

from resuconv.formats.unstructured.orient import CornerTable
from resuconv.mesh.cell_types import CELL_TYPES, CellType

# fmt: off
TYPES = {
    "POI1": "MASS", "SEG2": "T3D2", "SEG3": "T3D3", "TRIA3": "S3", "TRIA6": "STRI65", "QUAD4": "S4",
    "QUAD8": "S8R", "QUAD9": "S9R5", "TETRA4": "C3D4", "TETRA10": "C3D10", "PYRA5": "C3D5",
    "PENTA6": "C3D6", "PENTA15": "C3D15", "HEXA8": "C3D8", "HEXA20": "C3D20", "HEXA27": "C3D27",
}
PLANE_TYPES = {
    "SEG2": "T2D2", "SEG3": "T2D3", "TRIA3": "CPS3", "TRIA6": "CPS6", "QUAD4": "CPS4",
    "QUAD8": "CPS8",
}
MIDDLES: CornerTable = {
    "hexahedron": (
        (0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6),
        (3, 7), (0, 1, 2, 3, 4, 5, 6, 7), (0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5),
        (2, 3, 7, 6), (3, 0, 4, 7),
    ),
}
SIDES: CornerTable = {
    "triangle": ((0, 1), (1, 2), (2, 0)),
    "quadrangle": ((0, 1), (1, 2), (2, 3), (3, 0)),
    "tetrahedron": ((0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)),
    "pyramid": ((0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
    "wedge": ((0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
    "hexahedron": (
        (0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7),
    ),
}
# fmt: on
# Families by dimension; the digits after the family's name count the nodes.
_FAMILIES = {
    3: r"(?:[A-Z]*C|EMC|Q|F)3D|COH3D|GK3D|C?SC|CSS",
    2: r"C[PG]E?[SEG]*|CG?AX|DC?CAX|ACAX|[A-Z]*C2D|COH(?:2D|AX)|(?:SF)?M3D|R3D|D?S|STRI",
    1: r"T[23]D|RB?[23]D|RAX|CONN[23]D|DC?C1D|AC1D|MG?AX",
}
# Beams count their order instead.
_OTHERS = {
    r"(B|PIPE|ELBOW)[23]2\w*|D?SAX2\w*": "SEG3",
    r"(B|PIPE|ELBOW)[23][13]\w*|D?SAX1|(SPRING|DASHPOT)[A2]|GAP\w+|FRAME[23]D|JOINTC": "SEG2",
    r"MASS|ROTARYI|(SPRING|DASHPOT)1|HEATCAP|DCOUP[23]D": "POI1",
    r"STRI65": "TRIA6",
}


def cell_type_of(name: str) -> CellType | None:
    """The cell type of an element such as C3D20RH; None if it has none."""
    for pattern, kind in _OTHERS.items():
        if re.fullmatch(pattern, name):
            return CELL_TYPES[kind]
    for dimension, family in _FAMILIES.items():
        if words := re.fullmatch(rf"(?:{family})(\d{{1,2}})(?:[A-Z]\w*)?", name):
            wanted = dimension, int(words[1])
            return next((k for k in CELL_TYPES.values() if (k.dimension, k.nodes) == wanted), None)
    return None
