"""The nodes and cells of a structured grid. Both are numbered with the first axis fastest."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from resuconv.base.arrays import Array
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CELL_TYPES

_BY_DIMENSION = ("POI1", "SEG2", "QUAD4", "HEXA8")


def grid_points(axes: Sequence[Array]) -> Array:
    """Every combination of the coordinates along each axis, one row for each node.

    >>> grid_points([np.array([0, 1]), np.array([5, 6])]).tolist()
    [[0, 5], [1, 5], [0, 6], [1, 6]]
    """
    columns = np.meshgrid(*axes[::-1], indexing="ij", copy=False)[::-1]
    return np.stack(columns, axis=-1).reshape(-1, len(axes))


def grid_cells(sizes: Sequence[int]) -> CellBlock:
    """The cells of a grid with `sizes` nodes along its 0 to 3 axes.

    >>> grid_cells([3, 2]).connectivity.tolist()
    [[0, 1, 4, 3], [1, 2, 5, 4]]
    """
    dimension, count = len(sizes), math.prod(sizes)
    kind = CELL_TYPES[_BY_DIMENSION[dimension]]
    dtype = np.int32 if count < 2**31 else np.int64
    nodes = np.arange(count, dtype=dtype).reshape(sizes[::-1])
    first_corners: Array = np.reshape(nodes[(slice(-1),) * dimension], (-1, 1))
    strides: Array = np.array([math.prod(sizes[:axis]) for axis in range(dimension)], dtype)
    at_far_end = kind.reference_nodes[:, :dimension] > 0
    return CellBlock(kind, first_corners + at_far_end @ strides)
