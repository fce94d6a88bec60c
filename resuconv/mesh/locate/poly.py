"""Cells without shape functions, cut into triangles or tetrahedra about their centres."""

from __future__ import annotations

from typing import Any

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.mesh.block import CellBlock


def simplices(block: CellBlock, n_nodes: int, first: int) -> tuple[Array, Array, Any]:
    """The simplices, the cell that each comes from, and the points that they add.

    Those are numbered from `first`, and given as a sparse matrix of weights of the nodes.
    """
    from scipy import sparse

    nodes, bounds, faces_per_cell = _faces(block)
    sizes = np.diff(bounds)
    face = np.repeat(np.arange(len(sizes)), sizes)
    rank, size = np.arange(len(nodes)) - bounds[face], sizes[face]
    if block.type.name == "POLYGON2":
        # The corners come first, then the middle of each edge.
        half = size // 2
        following = np.where(rank < half, rank + half, (rank + 1) % np.maximum(half, 1))
    else:
        following = (rank + 1) % size
    columns = [nodes, nodes[bounds[face] + following], first + face]
    cell = np.repeat(np.arange(len(block)), faces_per_cell)[face]
    centres = [_means(nodes, bounds, n_nodes)]
    if block.type.dimension == 3:
        columns.append(first + len(sizes) + cell)
        centres.append(_means(*block.node_lists(), n_nodes))
    return np.stack(columns, axis=1), cell, sparse.vstack(centres)


def _faces(block: CellBlock) -> tuple[Array, Array, Array]:
    """The nodes of all faces end to end, the bounds of each face, and each cell's face count."""
    if block.offsets is None:
        faces = block.type.faces
        nodes = block.connectivity[:, np.concatenate(faces)].ravel()
        sizes = np.tile([len(face) for face in faces], len(block))
        return nodes, offsets_of(sizes), np.full(len(block), len(faces))
    if block.face_offsets is None:
        return block.connectivity, block.offsets, np.ones(len(block), int)
    return block.connectivity, block.face_offsets, np.diff(block.offsets)


def _means(nodes: Array, bounds: Array, n_nodes: int) -> Any:
    from scipy import sparse

    sizes = np.diff(bounds)
    return sparse.csr_matrix((np.repeat(1 / sizes, sizes), nodes, bounds), (len(sizes), n_nodes))
