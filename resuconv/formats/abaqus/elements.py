"""Abaqus's element names and node order, and the labels of their sides."""

from __future__ import annotations

import re
from enum import IntEnum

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
    "point": ((0,),),
    "segment": ((0, 1), (0,), (1,)),
    "triangle": ((0, 1, 2), (0, 2, 1), (0, 1), (1, 2), (2, 0)),
    "quadrangle": ((0, 1, 2, 3), (0, 3, 2, 1), (0, 1), (1, 2), (2, 3), (3, 0)),
    "tetrahedron": ((0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)),
    "pyramid": ((0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
    "wedge": ((0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
    "hexahedron": (
        (0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7),
    ),
}
# fmt: on


class ElementFamily(IntEnum):
    """Elements whose sides have the same labels."""

    POINT, LINE, PLANE, SHELL, SOLID, GASKET = range(6)


def _numbered(letter: str, sides: range) -> dict[str, int]:
    return {f"{letter}{number}": side for number, side in enumerate(sides, 1)}


_EDGES, _FACES = range(2, 6), _numbered("S", range(6))
SIDE_LABELS = {
    ElementFamily.POINT: {"": 0},
    ElementFamily.LINE: dict.fromkeys(["", "SPOS", "SNEG", "S1", "S2", "S3", "S5"], 0)
    | {"END1": 1, "END2": 2},
    ElementFamily.PLANE: _numbered("S", _EDGES) | _numbered("E", _EDGES) | {"SP": 0, "SN": 1},
    # CalculiX numbers a shell's sides as those of the solid that it expands the shell into.
    ElementFamily.SHELL: _FACES
    | _numbered("E", _EDGES)
    | {"": 0, "SPOS": 0, "SNEG": 1, "S1": 1, "S2": 0},
    ElementFamily.SOLID: _FACES,
    ElementFamily.GASKET: _FACES | {"SNEG": 0, "SPOS": 1},
}
"""Where each label of *SURFACE stands in `SIDES`."""

_SURFACES = "TRIA3 QUAD4 TRIA6 QUAD8 QUAD9"
# The digits after these stems count the nodes.
_COUNTED = {
    r"(?:[A-Z]*C|EMC|Q|F)3D": (
        ElementFamily.SOLID,
        "TETRA4 PYRA5 PENTA6 HEXA8 TETRA10 PYRA13 PENTA15 PENTA18 HEXA20 HEXA27",
    ),
    r"C?SC|CSS": (ElementFamily.SOLID, "PENTA6 HEXA8"),
    r"COH3D|GK3D(?!\dL)": (ElementFamily.GASKET, "PENTA6 HEXA8"),
    r"C[PG]E?[SEG]*|CG?AX|DC?CAX|ACAX|[A-Z]*C2D|WARP2D": (ElementFamily.PLANE, _SURFACES),
    r"COH(?:2D|AX)": (ElementFamily.PLANE, "QUAD4"),
    r"(?:SF)?M3D|R3D|[DU]?S|STRI": (ElementFamily.SHELL, _SURFACES),
    r"T[23]D|RB?[23]D|RAX|CONN[23]D|DC?C1D|AC1D": (ElementFamily.LINE, "SEG2 SEG3"),
}
# Beams and axisymmetric shells count their order instead. Nodes for pore pressure come last.
_OTHERS = {
    r"(B|PIPE|ELBOW)[23]2\w*|(D?S|(SF)?MG?)AX2\w*": (ElementFamily.LINE, "SEG3"),
    r"(B|PIPE|ELBOW)[23][13]\w*|(D?S|(SF)?MG?)AX1": (ElementFamily.LINE, "SEG2"),
    r"(SPRING|DASHPOT)[A2]|GAP\w+|FRAME[23]D|JOINTC|GK[23]D2N?": (ElementFamily.LINE, "SEG2"),
    r"MASS|ROTARYI|(SPRING|DASHPOT)1|HEATCAP|DCOUP[23]D|PC3D": (ElementFamily.POINT, "POI1"),
    r"STRI65": (ElementFamily.SHELL, "TRIA6"),
    r"COH(2D|AX)6P": (ElementFamily.PLANE, "QUAD4"),
    r"COH3D9P": (ElementFamily.GASKET, "PENTA6"),
    r"COH3D12P": (ElementFamily.GASKET, "HEXA8"),
}


def element_type(name: str) -> tuple[CellType, ElementFamily] | None:
    """The cell type and the family of an element such as C3D20RH; None if MED has no such cell."""
    for pattern, (family, kind) in _OTHERS.items():
        if re.fullmatch(pattern, name):
            return CELL_TYPES[kind], family
    for stem, (family, kinds) in _COUNTED.items():
        if words := re.fullmatch(rf"(?:{stem})(\d{{1,2}})(?:[A-Z]\w*)?", name):
            fitting = [kind for kind in kinds.split() if CELL_TYPES[kind].nodes == int(words[1])]
            return (CELL_TYPES[fitting[0]], family) if fitting else None
    return None
