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
    "point": ((0,),),
    "segment": ((0, 1), (1, 0), (0,), (1,)),
    "triangle": ((0, 1, 2), (0, 2, 1), (0, 1), (1, 2), (2, 0)),
    "quadrangle": ((0, 1, 2, 3), (0, 3, 2, 1), (0, 1), (1, 2), (2, 3), (3, 0)),
    "tetrahedron": ((0, 1, 3), (1, 2, 3), (0, 3, 2), (0, 2, 1)),
    "pyramid": ((0, 1, 4), (1, 2, 4), (2, 3, 4), (0, 4, 3), (0, 3, 2, 1)),
    "wedge": ((0, 1, 4, 3), (1, 2, 5, 4), (0, 3, 5, 2), (0, 2, 1), (3, 4, 5)),
    "hexahedron": (
        (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (0, 4, 7, 3), (0, 3, 2, 1), (4, 5, 6, 7),
    ),
}
# Types that MED lacks, whose first nodes are those of a quadratic one. Others keep their corners.
_WITH_MORE_NODES = {
    "TETRA10": (11, 14, 15), "PYRA13": (14, 18, 19), "PENTA15": (16, 20, 21), "HEXA20": (21,),
}
# fmt: on


def first_side(name: str, kind: CellType, axes: int) -> int:
    """Where side 1 stands in `SIDES`. Only beams, shells and triangles in space count faces."""
    name = name.upper()
    if kind.dimension == 1:
        return 0 if name.startswith(("BEA", "SHE")) else 2
    two_faced = "SHELL" in name or (kind.shape == "triangle" and axes == 3)
    return 2 if kind.dimension == 2 and not two_faced else 0


def cell_type_of(name: str, nodes: int, axes: int) -> CellType | None:
    """The richest type that an element's first nodes make."""
    shape = _SHAPES.get(name.upper()[:3])
    if name.upper().startswith("SHE") and nodes in (2, 3, 6):
        shape = "segment" if nodes == 2 or (nodes, axes) == (3, 2) else "triangle"
    family = [kind for kind in CELL_TYPES.values() if kind.shape == shape and kind.nodes <= nodes]
    fitting = [k for k in family if nodes in (k.nodes, *_WITH_MORE_NODES.get(k.name, ()))]
    return next(iter(fitting or family), None)
