"""The dimension of each cell."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array
from resuconv.mesh.mesh import Mesh


def cell_dimensions(mesh: Mesh) -> Array:
    """0 to 3, in the numbering of all cells."""
    blocks = mesh.blocks.values()
    return np.repeat([b.type.dimension for b in blocks], [len(b) for b in blocks]).astype(int)
