"""The table of cell types. Nodes are always in MED order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from resuconv.base.arrays import Array, read_only
from resuconv.base.names import pick_name

CornerLists = tuple[tuple[int, ...], ...]

# Code_Aster's reference cells, their corners listed in MED order.
_SQUARE = [(-1, -1), (-1, 1), (1, 1), (1, -1)]
_HEXAGON = [(2, 0), (1, -1), (-1, -1), (-2, 0), (-1, 1), (1, 1)]
_CORNERS: dict[str, list[tuple[float, ...]]] = {
    "point": [(0,)],
    "segment": [(-1,), (1,)],
    "triangle": [(0, 0), (1, 0), (0, 1)],
    "quadrangle": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "tetrahedron": [(0, 1, 0), (0, 0, 0), (0, 0, 1), (1, 0, 0)],
    "pyramid": [(1, 0, 0), (0, -1, 0), (-1, 0, 0), (0, 1, 0), (0, 0, 1)],
    "wedge": [(x, y, z) for x in (-1, 1) for y, z in ((1, 0), (0, 0), (0, 1))],
    "hexahedron": [(x, y, z) for z in (-1, 1) for x, y in _SQUARE],
    "hexagonal prism": [(x, y, z) for z in (-1, 1) for x, y in _HEXAGON],
}
# The corners of each face, turning about the outward normal.
# fmt: off
_FACES: dict[str, CornerLists] = {
    "tetrahedron": ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)),
    "pyramid": ((0, 1, 2, 3), (0, 4, 1), (1, 4, 2), (2, 4, 3), (3, 4, 0)),
    "wedge": ((0, 1, 2), (3, 5, 4), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0)),
    "hexahedron": (
        (0, 1, 2, 3), (4, 7, 6, 5), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0),
    ),
    "hexagonal prism": (
        (0, 1, 2, 3, 4, 5), (6, 11, 10, 9, 8, 7),
        (0, 6, 7, 1), (1, 7, 8, 2), (2, 8, 9, 3), (3, 9, 10, 4), (4, 10, 11, 5), (5, 11, 6, 0),
    ),
}
# fmt: on


@dataclass(frozen=True, repr=False)
class CellType:
    """A kind of cell, such as HEXA20."""

    name: str
    code: int
    """MED's number for it, which also sets the order of cells in a MED file."""
    dimension: int
    shape: str
    vtk: int
    """VTK's number for it."""
    parents: CornerLists = ()
    """For each node after the corners, the corners whose mean it is in a straight cell."""
    _vtk_order: tuple[int, ...] = ()

    @property
    def is_poly(self) -> bool:
        """Whether the number of nodes varies from cell to cell."""
        return self.shape not in _CORNERS

    @property
    def corners(self) -> int:
        """The number of corner nodes, which come first; 0 for poly cells."""
        return len(_CORNERS.get(self.shape, ()))

    @property
    def nodes(self) -> int:
        """The number of nodes; 0 for poly cells."""
        return self.corners + len(self.parents)

    @property
    def faces(self) -> CornerLists:
        """The corners of each face of a solid, turning about the outward normal."""
        return _FACES.get(self.shape, ())

    @property
    def linear(self) -> CellType:
        """The type of the same shape that has corners only."""
        return next(kind for kind in CELL_TYPES.values() if kind.shape == self.shape)

    @cached_property
    def reference_nodes(self) -> Array:
        """The nodes of Code_Aster's reference cell, one row each."""
        corners = np.array(_CORNERS.get(self.shape, []), float)
        return read_only(np.array([*corners, *(corners[list(p)].mean(0) for p in self.parents)]))

    @cached_property
    def to_vtk(self) -> Array:
        """`nodes[:, to_vtk]` turns MED order into VTK order."""
        return read_only(np.array(self._vtk_order or range(self.nodes), int))

    @cached_property
    def from_vtk(self) -> Array:
        """`nodes[:, from_vtk]` turns VTK order into MED order."""
        return read_only(np.argsort(self.to_vtk))

    def __repr__(self) -> str:
        return self.name


# fmt: off
_TRIA_EDGES = ((0, 1), (1, 2), (2, 0))
_QUAD_EDGES = ((0, 1), (1, 2), (2, 3), (3, 0))
_TETRA_EDGES = (*_TRIA_EDGES, (0, 3), (1, 3), (2, 3))
_PYRA_EDGES = (*_QUAD_EDGES, (0, 4), (1, 4), (2, 4), (3, 4))
_PENTA_EDGES = (*_TRIA_EDGES, (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5))
_PENTA_CENTRES = ((0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5))
_HEXA_EDGES = (*_QUAD_EDGES, (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7))
_HEXA_CENTRES = (
    (0, 1, 2, 3), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7), (4, 5, 6, 7),
    (0, 1, 2, 3, 4, 5, 6, 7),
)
_PENTA_VTK = (0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13)
_HEXA_VTK = (0, 3, 2, 1, 4, 7, 6, 5, 11, 10, 9, 8, 15, 14, 13, 12, 16, 19, 18, 17)

CELL_TYPES = {kind.name: kind for kind in (
    CellType("POI1", 1, 0, "point", 1),
    CellType("SEG2", 102, 1, "segment", 3),
    CellType("SEG3", 103, 1, "segment", 21, ((0, 1),)),
    CellType("SEG4", 104, 1, "segment", 35, ((0, 0, 1), (0, 1, 1))),
    CellType("TRIA3", 203, 2, "triangle", 5),
    CellType("QUAD4", 204, 2, "quadrangle", 9),
    CellType("TRIA6", 206, 2, "triangle", 22, _TRIA_EDGES),
    CellType("TRIA7", 207, 2, "triangle", 34, (*_TRIA_EDGES, (0, 1, 2))),
    CellType("QUAD8", 208, 2, "quadrangle", 23, _QUAD_EDGES),
    CellType("QUAD9", 209, 2, "quadrangle", 28, (*_QUAD_EDGES, (0, 1, 2, 3))),
    CellType("TETRA4", 304, 3, "tetrahedron", 10, (), (0, 2, 1, 3)),
    CellType("PYRA5", 305, 3, "pyramid", 14, (), (0, 3, 2, 1, 4)),
    CellType("PENTA6", 306, 3, "wedge", 13, (), _PENTA_VTK[:6]),
    CellType("HEXA8", 308, 3, "hexahedron", 12, (), _HEXA_VTK[:8]),
    CellType("TETRA10", 310, 3, "tetrahedron", 24, _TETRA_EDGES, (0, 2, 1, 3, 6, 5, 4, 7, 9, 8)),
    CellType("OCTA12", 312, 3, "hexagonal prism", 16, (), (0, 5, 4, 3, 2, 1, 6, 11, 10, 9, 8, 7)),
    CellType("PYRA13", 313, 3, "pyramid", 27, _PYRA_EDGES,
             (0, 3, 2, 1, 4, 8, 7, 6, 5, 9, 12, 11, 10)),
    CellType("PENTA15", 315, 3, "wedge", 26, _PENTA_EDGES, _PENTA_VTK),
    CellType("PENTA18", 318, 3, "wedge", 32, _PENTA_EDGES + _PENTA_CENTRES,
             (*_PENTA_VTK, 17, 16, 15)),
    CellType("HEXA20", 320, 3, "hexahedron", 25, _HEXA_EDGES, _HEXA_VTK),
    CellType("HEXA27", 327, 3, "hexahedron", 29, _HEXA_EDGES + _HEXA_CENTRES,
             (*_HEXA_VTK, 21, 23, 24, 22, 20, 25, 26)),
    CellType("POLYGON", 400, 2, "polygon", 7),
    CellType("POLYGON2", 420, 2, "polygon", 36),
    CellType("POLYHEDRON", 500, 3, "polyhedron", 42),
)}
# fmt: on

_ASTER_SPELLING = {"PYRAM5": "PYRA5", "PYRAM13": "PYRA13"}


def cell_type(name: str | CellType) -> CellType:
    """The type of that name, in MED's spelling or Code_Aster's."""
    if isinstance(name, CellType):
        return name
    name = _ASTER_SPELLING.get(str(name).upper(), name)
    return CELL_TYPES[pick_name(name, CELL_TYPES, "cell type")]
