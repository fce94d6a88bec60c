"""Reporting shells whose cells do not agree on which side is the top."""

from __future__ import annotations

from resuconv.base.arrays import Array
from resuconv.base.errors import warn
from resuconv.base.names import counted
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.skin import disagreeing_shells
from resuconv.operations.vectors import vector_text


def warn_of_opposite_normals(mesh: Mesh, cells: Array, what: str) -> None:
    """Warn if neighbours among `cells` point to opposite sides. `what` follows the normals."""
    pairs = disagreeing_shells(mesh, cells)
    if len(pairs):
        place = vector_text(mesh.centres()[pairs[0]].mean(axis=0))
        warn(
            f"the normals of neighbouring shell cells disagree ({counted(len(pairs), 'pair')}, the "
            f"first around {place}), and {what} follows each cell's own normal; orient the shell "
            "in the mesher, or with ORIE_NORM_COQUE before it is exported"
        )
