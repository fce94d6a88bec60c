"""The points and cells that regular grids and polygonal data imply."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.unstructured.cell_list import (
    POLY_LINE,
    POLY_VERTEX,
    POLYGON,
    STRIP,
    CellList,
    Lists,
)
from resuconv.mesh import structured
from resuconv.mesh.structured import grid_points as grid_points

POLY_TYPES = (POLY_VERTEX, POLY_LINE, POLYGON, STRIP)
"""The four lists of polygonal data, in the sequence of its cell data."""


def extent_sizes(extent: Sequence[int]) -> tuple[int, ...]:
    """The number of nodes along each axis."""
    if len(extent) != 6:
        raise InvalidError(f"an extent has {len(extent)} numbers, not 6")
    return tuple(max(0, int(extent[i + 1]) - int(extent[i]) + 1) for i in (0, 2, 4))


def cell_count(sizes: Sequence[int]) -> int:
    """The number of cells in a grid."""
    return math.prod(size - 1 if size > 1 else size for size in sizes)


def grid_cells(sizes: Sequence[int]) -> CellList:
    """The cells of a grid. As in VTK, an axis of one node does not count as a dimension."""
    if min(sizes) < 1:
        raise InvalidError(f"a grid cannot have {' by '.join(map(str, sizes))} nodes")
    block = structured.grid_cells([size for size in sizes if size > 1])
    return CellList.uniform(block.type.vtk, block.connectivity[:, block.type.to_vtk])


def check_sizes(sizes: Sequence[int], points: int) -> None:
    """Refuse a grid that claims another number of nodes than it has points."""
    if math.prod(sizes) != points:
        raise InvalidError(f"a grid of {' by '.join(map(str, sizes))} nodes has {points} points")


def rectilinear_points(axes: Sequence[Array], sizes: Sequence[int]) -> Array:
    """`grid_points`, for axes that must have these sizes."""
    if [len(axis) for axis in axes] != list(sizes):
        raise InvalidError(f"its axes do not have {' by '.join(map(str, sizes))} coordinates")
    return grid_points(axes)


def image_points(
    extent: Sequence[int], origin: ArrayLike, spacing: ArrayLike, direction: ArrayLike | None = None
) -> Array:
    """The nodes of an image."""
    if not min(extent_sizes(extent)):
        return np.empty((0, 3))
    indices = grid_points([np.arange(extent[i], extent[i + 1] + 1.0) for i in (0, 2, 4)])
    points = indices * np.reshape(spacing, 3)
    if direction is not None:
        points = points @ np.reshape(direction, (3, 3)).T
    return points + np.reshape(origin, 3)


def poly_cells(lists: Sequence[Lists]) -> CellList:
    """From the vertices, lines, polygons and strips of polygonal data."""
    return CellList(np.repeat(POLY_TYPES, [len(each) for each in lists]), Lists.joined(lists))
