"""Integration over the edges or faces that carry a load."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, in_3d, unit_vectors
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing
from resuconv.mesh.block import CellBlock
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.quadrature import GaussRule
from resuconv.mesh.shape_functions import shape_functions, shape_gradients
from resuconv.mesh.skin import facing
from resuconv.mesh.submesh import blocks_of


@dataclass(frozen=True, eq=False)
class LoadedFaces:
    """Quadrature points over some cells."""

    nodes: Array
    points: Array
    normals: Array
    """Unit normals by the sequence of each cell's nodes; for edges, within the xy plane."""
    spread: Any
    """Sparse (nodes, points): it turns a density at the points into nodal forces."""


def loaded_faces(
    mesh: Mesh, cells: Array, counts: dict[str, int], what: str, *, outward: bool = False
) -> LoadedFaces:
    """Over sorted `cells`, whose types must be among `counts`, with that many points each."""
    from scipy import sparse

    blocks = blocks_of(mesh, cells)
    if other := [block.key for block in blocks if block.type.name not in counts]:
        raise InvalidError(f"{what} lies on {listing(counts)} cells, not on {listing(other)}")
    if len({block.type.dimension for block in blocks}) > 1:
        raise InvalidError(f"{what} lies on edges or on faces, not on both")
    nodes, coordinates = mesh.nodes_of_cells(cells), in_3d(mesh.points)
    inward = facing(mesh, cells).sign < 0 if outward else np.zeros(len(cells), bool)
    each = np.split(inward, np.cumsum([len(block) for block in blocks])[:-1])
    points, normals, spreads = [], [], []
    for block, turned in zip(blocks, each, strict=True):
        at, weights = _rule(block, counts[block.type.name])
        corners, shapes = coordinates[block.connectivity], shape_functions(block.type, at)
        tangents = np.einsum("pdn,cnx->dcpx", shape_gradients(block.type, at), corners)
        normal = np.cross(tangents[0], tangents[1] if len(tangents) == 2 else [0, 0, 1.0])
        size = np.linalg.norm(normal if len(tangents) == 2 else tangents[0], axis=-1)
        normal[turned] *= -1
        terms = (size * weights)[:, :, None] * shapes
        rows = np.broadcast_to(np.searchsorted(nodes, block.connectivity)[:, None], terms.shape)
        columns = np.repeat(np.arange(size.size), block.type.nodes)
        shape = (len(nodes), size.size)
        spreads.append(sparse.coo_matrix((terms.ravel(), (rows.ravel(), columns)), shape))
        points.append((shapes @ corners).reshape(-1, 3))
        normals.append(unit_vectors(normal).reshape(-1, 3))
    if inward.any():
        count = counted(int(inward.sum()), "cell")
        warn(f"{what}: the normal of {count} points into the solid; it is turned")
    spread = sparse.hstack(spreads).tocsr()
    return LoadedFaces(nodes, np.concatenate(points), np.concatenate(normals), spread)


def _rule(block: CellBlock, count: int) -> tuple[Array, Array]:
    if block.type.name == "TRIA3":
        return np.array([[0.5, 0], [0.5, 0.5], [0, 0.5]]), np.full(3, 1 / 6)
    rule = GaussRule.standard(block.type, count)
    return rule.points, rule.weights
