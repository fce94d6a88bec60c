"""Exodus's element names, node order and sides."""

from __future__ import annotations

from resuconv.formats.unstructured.orient import UPRIGHT_FIRST, CornerTable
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
MIDDLES: CornerTable = UPRIGHT_FIRST | {
    "hexahedron": (
        (0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (1, 5), (2, 6), (3, 7), (4, 5), (5, 6), (6, 7),
        (7, 4), (0, 1, 2, 3, 4, 5, 6, 7), (0, 1, 2, 3), (4, 5, 6, 7), (3, 0, 4, 7), (1, 2, 6, 5),
        (0, 1, 5, 4), (2, 3, 7, 6),
    ),
}
SIDES: CornerTable = {
    "segment": ((0, 1), (1, 0)),
    "triangle": ((0, 1, 2), (0, 2, 1), (0, 1), (1, 2), (2, 0)),
    "quadrangle": ((0, 1, 2, 3), (0, 3, 2, 1), (0, 1), (1, 2), (2, 3), (3, 0)),
    "tetrahedron": ((0, 1, 3), (1, 2, 3), (0, 3, 2), (0, 2, 1)),
    "pyramid": ((0, 1, 4), (1, 2, 4), (2, 3, 4), (0, 4, 3), (0, 3, 2, 1)),
    "wedge": ((0, 1, 4, 3), (1, 2, 5, 4), (0, 3, 5, 2), (0, 2, 1), (3, 4, 5)),
    "hexahedron": (
        (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (0, 4, 7, 3), (0, 3, 2, 1), (4, 5, 6, 7),
    ),
}
# fmt: on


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
