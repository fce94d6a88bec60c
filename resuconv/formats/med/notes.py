"""What a mesh keeps of its MED file that the model has no place for."""

from __future__ import annotations

from resuconv.base.arrays import Annex
from resuconv.mesh.mesh import Mesh, mesh_storage


def med_notes(mesh: Mesh) -> Annex:
    """Empty for a mesh that did not come from a MED file."""
    return mesh_storage(mesh).annex.get("med", {})


def overlays_of(mesh: Mesh) -> dict[str, str]:
    """For each structure model whose elements repeat the cells of a block, that block's key."""
    return med_notes(mesh).get("indexed", {}).get("overlays", {})
