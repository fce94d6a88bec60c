"""Finding nodes that coincide or belong to no cell, and bodies that share no node."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array, box_diagonal
from resuconv.base.errors import InvalidError
from resuconv.base.matching import first_equal
from resuconv.mesh.checks.cells import finite_element_blocks
from resuconv.mesh.merging import linked
from resuconv.mesh.mesh import Mesh

_OF_THE_MESH = 1e-5
_OF_A_CELL = 1e-3
"""By default, nodes coincide when they are closer than these shares of the mesh's size and of
the distance to the nearest other node of their cells. Text files round to about 1e-6."""
_NEIGHBOURS = 8


def orphans(mesh: Mesh) -> Array:
    """A mask of the nodes of no cell. A cloud of points, which has no cell at all, has none."""
    found = np.full(mesh.n_nodes, mesh.n_cells > 0)
    for block in mesh.blocks.values():
        found[block.connectivity] = False
    return found


def coincident(mesh: Mesh, distance: float | None = None) -> Array:
    """For each node, the first that lies at its place.

    A `distance` of 0 asks for equal coordinates, which is much quicker.
    """
    if distance is not None and not 0 <= distance < np.inf:
        raise InvalidError(f"the distance within which nodes coincide cannot be {distance}")
    first = first_equal(mesh.points)
    distinct = np.flatnonzero(first == np.arange(len(first)))
    if distance == 0 or len(distinct) < 2:
        return first
    size = box_diagonal(mesh.points)
    pairs = distinct[_near_pairs(mesh.points[distinct], distance or _OF_THE_MESH * size)]
    if len(pairs) and distance is None:
        gaps = np.linalg.norm(mesh.points[pairs[:, 0]] - mesh.points[pairs[:, 1]], axis=1)
        pairs = pairs[gaps <= _OF_A_CELL * _cell_sizes(mesh, first, pairs)[pairs].min(axis=1)]
    return linked(mesh.n_nodes, pairs[:, 0], pairs[:, 1])[first]


def _near_pairs(points: Array, distance: float) -> Array:
    """(pairs, 2): each point with its few nearest within `distance`, which bounds the memory."""
    from scipy.spatial import KDTree

    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    # In the tree's own sequence, one search finds what the last one left in the cache.
    order, bound = tree.indices, np.nextafter(distance, np.inf)
    gaps = tree.query(points[order], [2], distance_upper_bound=bound)[0][:, 0]
    some = order[np.isfinite(gaps)]
    near = tree.query(points[some], _NEIGHBOURS + 1, distance_upper_bound=bound)[1][:, 1:]
    rows, columns = np.nonzero(near < len(points))
    return np.column_stack([some[rows], near[rows, columns]])


def _cell_sizes(mesh: Mesh, first: Array, nodes: Array) -> Array:
    """At `nodes`, the distance to the nearest other node of the cells around."""
    sizes, wanted = np.full(mesh.n_nodes, np.inf), np.zeros(mesh.n_nodes, bool)
    wanted[nodes] = True
    for _, block in finite_element_blocks(mesh):
        listed, offsets = block.node_lists()
        around = np.flatnonzero(np.logical_or.reduceat(wanted[first[listed]], offsets[:-1]))
        listed, offsets = block.take(around).node_lists()
        places, counts = mesh.points[listed], np.diff(offsets)
        starts = offsets[:-1].repeat(counts)
        position, count = np.arange(len(listed)) - starts, counts.repeat(counts)
        for shift in range(1, counts.max(initial=0)):
            gaps = np.linalg.norm(places - places[starts + (position + shift) % count], axis=1)
            np.minimum.at(sizes, first[listed], np.where(gaps > 0, gaps, np.inf))
    return sizes


def bodies(mesh: Mesh) -> Array:
    """For each cell, the number of its body: cells that are linked by nodes. 0 is the largest."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    starts, ends, firsts = [], [], []
    for block in mesh.blocks.values():
        nodes, offsets = block.node_lists()
        firsts.append(nodes[offsets[:-1]])
        starts.append(firsts[-1].repeat(np.diff(offsets)))
        ends.append(nodes)
    if not firsts:
        return np.empty(0, int)
    pairs = np.concatenate(starts), np.concatenate(ends)
    links = coo_matrix((np.ones(len(pairs[0]), bool), pairs), (mesh.n_nodes, mesh.n_nodes))
    labels = connected_components(links, directed=False)[1]
    of_cells = labels[np.concatenate(firsts)]
    return np.argsort(np.argsort(-np.bincount(of_cells), kind="stable"))[of_cells]
