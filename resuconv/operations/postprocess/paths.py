"""Putting the edges or the nodes of a group in sequence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.mesh.dimensions import cell_dimensions
from resuconv.mesh.mesh import Mesh
from resuconv.operations.vectors import vector_text

_NEIGHBOURS = 64
"""Among how many of its nearest nodes the next node of a path is sought."""


@dataclass(frozen=True, eq=False)
class NodePath:
    """Nodes in sequence. A path of edges has a node once for each edge that holds it."""

    nodes: Array
    branches: Array
    """The number of each node's branch, from 1. Branches meet where three edges or more do."""
    cells: Array | None = None
    reversed_cells: int = 0
    """How many edges run against their branch."""

    def without_repeats(self) -> NodePath:
        """Each node once, where two edges follow one another."""
        kept = np.concatenate([[True], (np.diff(self.nodes) != 0) | (np.diff(self.branches) != 0)])
        return NodePath(self.nodes[kept], self.branches[kept])

    def abscissas(self, mesh: Mesh) -> Array:
        """The length of the broken line through the nodes, from the start of each branch."""
        steps = np.linalg.norm(np.diff(mesh.points[self.nodes], axis=0), axis=1)
        run = np.concatenate([[0], np.cumsum(steps * (np.diff(self.branches) == 0))])
        return run - run[np.searchsorted(self.branches, self.branches)]


def path_of(mesh: Mesh, group: str) -> NodePath:
    """The path along a group of edges or beams, or through a group of nodes."""
    group = mesh.group_name(group)
    cells = mesh.cell_groups[group] if group in mesh.cell_groups else np.empty(0, int)
    if len(cells) and (cell_dimensions(mesh)[cells] == 1).all():
        return _along_edges(mesh, cells)
    if group not in mesh.node_groups or not len(mesh.node_groups[group]):
        raise InvalidError(
            f"group {group} is not made of edges or beams, so it is no path; use --line, or --rows "
            "with --group"
        )
    return _through_nodes(mesh, mesh.node_groups[group], group)


def _along_edges(mesh: Mesh, cells: Array) -> NodePath:
    # Each edge's nodes from its start to its end; shorter edges are padded with -1.
    nodes = np.full((len(cells), 4), -1)
    for key, ids in mesh.cells_by_block(cells).items():
        listed = mesh.blocks[key].connectivity[ids]
        rows = np.searchsorted(cells, ids + mesh.span(key).start)
        nodes[rows, 0], nodes[rows, 3] = listed[:, 0], listed[:, 1]
        nodes[rows, 1 : listed.shape[1] - 1] = listed[:, 2:]
    branches = _branches(nodes[:, [0, 3]])
    edges, backwards = (np.concatenate(each) for each in zip(*branches, strict=True))
    numbers = np.repeat(np.arange(len(branches)) + 1, [len(each) for each, _ in branches])
    nodes = np.where(backwards[:, None], nodes[edges, ::-1], nodes[edges])
    counts = (nodes >= 0).sum(axis=1)
    return NodePath(
        nodes[nodes >= 0], numbers.repeat(counts), cells[edges].repeat(counts), int(backwards.sum())
    )


def _branches(ends: Array) -> list[tuple[Array, Array]]:
    """For each branch of (edges, 2) nodes: its edges in sequence, and which run against it.

    A branch runs the way most of its edges do.
    """
    from scipy import sparse
    from scipy.sparse import csgraph

    # The graph's vertices are the ends of the edges. Those of one edge are joined, and so are two
    # that alone share a node.
    flat, count = ends.ravel(), ends.size
    order = np.argsort(flat, kind="stable")
    _, firsts, degrees = np.unique(flat[order], return_index=True, return_counts=True)
    meeting = np.column_stack([order[firsts[degrees == 2]], order[firsts[degrees == 2] + 1]])
    links = np.vstack([np.arange(count).reshape(-1, 2), meeting])
    graph = sparse.csr_matrix((np.ones(len(links)), tuple(links.T)), (count, count))
    labels = csgraph.connected_components(graph, directed=False)[1]
    # A branch starts at a free end; a closed one at its first edge.
    by_choice = np.lexsort((np.isin(np.arange(count), meeting), labels))
    branches = []
    for start in by_choice[np.unique(labels[by_choice], return_index=True)[1]]:
        walk = csgraph.depth_first_order(graph, start, directed=False, return_predecessors=False)
        if walk[1] != walk[0] ^ 1:
            walk = np.concatenate([walk[:1], walk[:0:-1]])
        edges, backwards = walk[::2] // 2, walk[::2] % 2 == 1
        flip = 2 * backwards.sum() > len(edges)
        branches.append((edges[::-1], ~backwards[::-1]) if flip else (edges, backwards))
    return branches


def _through_nodes(mesh: Mesh, nodes: Array, group: str) -> NodePath:
    """A file keeps no sequence in a group, so each node is joined to its nearest."""
    from scipy import sparse
    from scipy.sparse import csgraph

    from resuconv.mesh.locate import kd_tree

    points, count = mesh.points[nodes], len(nodes)
    if count == 1:
        return NodePath(nodes, np.ones(1, int))
    gaps, others = kd_tree(points).query(points, min(count, _NEIGHBOURS))
    # A link of length 0, between coincident nodes, would count as no link.
    entries = gaps.ravel() + 1e-300, (np.arange(count).repeat(others.shape[1]), others.ravel())
    tree = csgraph.minimum_spanning_tree(sparse.csr_matrix(entries, (count, count))).tocoo()
    degrees = np.bincount([*tree.row, *tree.col], minlength=count)
    if degrees.max() > 2 or tree.nnz < count - 1:
        place = points[degrees.argmax() if degrees.max() > 2 else degrees.argmin()]
        raise InvalidError(
            f"the nodes of group {group} do not follow one another along a curve, near "
            f"{vector_text(place)}; use a group of edges, --line, or --rows with --group"
        )
    start = int(degrees.argmin())
    walk = csgraph.depth_first_order(tree, start, directed=False, return_predecessors=False)
    return NodePath(nodes[walk], np.ones(count, int))
