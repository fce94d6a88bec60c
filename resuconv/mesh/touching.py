"""The cells that some nodes touch, or cover."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from resuconv.base.arrays import Array
from resuconv.mesh.block import CellBlock
from resuconv.mesh.mesh import Mesh


def has_nodes(
    mesh: Mesh, nodes: Array, rule: np.ufunc, blocks: Iterable[CellBlock] | None = None
) -> Array:
    """Whether each cell has all (`np.logical_and`) or any (`np.logical_or`) nodes among `nodes`.

    The cells are the mesh's own, or those of other `blocks` on its nodes.
    """
    chosen = np.zeros(mesh.n_nodes, bool)
    chosen[nodes] = True
    lists = (block.node_lists() for block in (mesh.blocks.values() if blocks is None else blocks))
    each = [rule.reduceat(chosen[listed], offsets[:-1]) for listed, offsets in lists]
    return np.concatenate([chosen[:0], *each])
