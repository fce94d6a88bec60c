"""Exodus's element names, node order and sides."""

from __future__ import annotations

from resuconv.formats.unstructured.orient import UPRIGHT_FIRST
from resuconv.mesh.cell_types import CELL_TYPES, CellType

# fmt: off
TYPES = {
    "POI1": "SPHERE", "SEG2": "BAR2", "SEG3": "BEAM3", "TRIA3": "TRI3", "TRIA6": "TRI6",
    "TRIA7": "TRI7", "QUAD4": "QUAD4", "QUAD8": "QUAD8", "QUAD9": "QUAD9", "TETRA4": "TETRA",
    "TETRA10": "TETRA10", "PYRA5": "PYRAMID", "PYRA13": "PYRAMID13", "PENTA6": "WEDGE",
    "PENTA15": "WEDGE15", "PENTA18": "WEDGE18", "HEXA8": "HEX8", "HEXA20": "HEX20",
    "HEXA27": "HEX27",
}
# By the first three letters of a name.
_SHAPES = {
    "SPH": "point", "CIR": "point", "BAR": "segment", "BEA": "segment", "TRU": "segment",
    "EDG": "segment", "ROD": "segment", "TRI": "triangle", "QUA": "quadrangle", "SHE": "quadrangle",
    "TET": "tetrahedron", "PYR": "pyramid", "WED": "wedge", "HEX": "hexahedron",
}
# fmt: on
MIDDLES = UPRIGHT_FIRST | {
    "hexahedron": "01 12 23 30 04 15 26 37 45 56 67 74 01234567 0123 4567 3047 1265 0154 2376"
}
SIDES = {
    "segment": "01 10",
    "triangle": "012 021 01 12 20",
    "quadrangle": "0123 0321 01 12 23 30",
    "tetrahedron": "013 123 032 021",
    "pyramid": "014 124 234 043 0321",
    "wedge": "0143 1254 0352 021 345",
    "hexahedron": "0154 1265 2376 0473 0321 4567",
}


def first_side(name: str, kind: CellType, axes: int) -> int:
    """Where side 1 stands in `SIDES`. Only shells, and triangles in space, count their faces."""
    two_faced = "SHELL" in name.upper() or (kind.shape == "triangle" and axes == 3)
    return 2 if kind.dimension == 2 and not two_faced else 0


def cell_type_of(name: str, nodes: int) -> CellType | None:
    """The richest type that an element's first nodes make."""
    shape = _SHAPES.get(name.upper()[:3])
    if name.upper().startswith("SHE") and nodes in (2, 3, 6):
        shape = "segment" if nodes == 2 else "triangle"
    fitting = [k for k in CELL_TYPES.values() if k.shape == shape and k.nodes <= nodes]
    # The nodes that WEDGE16 and WEDGE20 add to WEDGE15 are not those of PENTA18.
    fitting = [
        k for k in fitting if k.nodes == nodes or k.name not in ("PENTA18", "TRIA7", "QUAD9")
    ]
    higher_order = nodes > 27 or (shape, nodes) in (("hexahedron", 16), ("quadrangle", 16))
    return fitting[0 if higher_order else -1] if fitting else None
