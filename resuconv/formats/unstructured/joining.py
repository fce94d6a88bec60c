"""One mesh from the pieces of a step: ghosts removed, the nodes of partitions merged."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array, as_array, as_indices, in_3d, offsets_of, runs, same_array
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.names import counted
from resuconv.formats.unstructured.cell_list import CellList
from resuconv.formats.unstructured.frames import Piece, blaming, rows_of
from resuconv.formats.unstructured.regroup import regroup
from resuconv.mesh.labels import Labels
from resuconv.mesh.merging import leaders, merge_equal_nodes, numbered
from resuconv.mesh.mesh import Mesh

GHOSTS = ("vtkGhostType", "vtkGhostLevels")
_DUPLICATE, _HIDDEN_POINT, _HIDDEN_CELL = 1, 2, 8 | 32
_GLOBAL_IDS = ("globalnodeid", "globalpointids", "globalnodeids")
_SURELY_FITS, _MOST_BARE_NODES = 1 << 20, 1 << 24


@dataclass(frozen=True, eq=False)
class Renumbering:
    """Where a mesh's nodes, or its cells, lie among those of its pieces put end to end."""

    bounds: list[int]
    """Where each piece starts, and the total."""
    origins: Array
    twins: tuple[Array, Array] | None = None
    """Nodes that were merged away, and those that stand for them."""


@dataclass(frozen=True, eq=False)
class JoinedMesh:
    """A mesh, and what ties it to its pieces."""

    mesh: Mesh
    nodes: Renumbering
    cells: Renumbering


def points_of(piece: Piece) -> Array:
    """A piece's checked coordinates."""
    if piece.implied_nodes > _SURELY_FITS:
        _check_implied_size(piece)
    with blaming(piece.where):
        points = as_array(piece.points(), "the points")
        if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
            raise InvalidError(f"the points have the shape {points.shape}, not 1 to 3 columns")
    return points


def _check_implied_size(piece: Piece) -> None:
    """Refuse a large regular grid, unless the file holds an array about as large."""
    with blaming(piece.where):
        held = piece.columns[0].load().size if piece.columns else _MOST_BARE_NODES // 8
    if piece.implied_nodes > 8 * held:
        raise ReadError(f"{piece.where} claims a grid of {piece.implied_nodes} nodes without data")


def stacked(points: Sequence[Array]) -> Array:
    """The points of several pieces, end to end."""
    if len({each.shape[1] for each in points}) > 1:
        points = [in_3d(each) for each in points]
    return points[0] if len(points) == 1 else np.concatenate(points)


class LoadedPieces:
    """The points, cells and ghost marks of a step's pieces, loaded."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = pieces
        self.points = [points_of(piece) for piece in pieces]
        self.cell_lists = []
        for piece, points in zip(pieces, self.points, strict=True):
            with blaming(piece.where):
                self.cell_lists.append(piece.cells().check(len(points)))
        self.nodes = offsets_of([len(points) for points in self.points]).tolist()
        self.cells = offsets_of([len(cell_list) for cell_list in self.cell_lists]).tolist()
        self.ghost_cells = self.ghosts(pieces, True)

    def ghosts(self, pieces: Sequence[Piece], on_cells: bool) -> Array:
        """VTK's ghost bits for every node or cell of pieces that are as large as these."""
        bounds = self.cells if on_cells else self.nodes
        bits = np.zeros(bounds[-1], np.uint8)
        for piece, start, stop in zip(pieces, bounds, bounds[1:], strict=False):
            for column in piece.columns:
                if column.name in GHOSTS and column.on_cells == on_cells:
                    marks = rows_of(column, stop - start, piece.where)[:, 0]
                    bits[start:stop] = marks if column.name == GHOSTS[0] else marks > 0
        return bits

    def same_cells(self, other: LoadedPieces) -> bool:
        """Whether only the points may differ."""
        return (
            self.nodes == other.nodes
            and all(a.same(b) for a, b in zip(self.cell_lists, other.cell_lists, strict=True))
            and same_array(self.ghost_cells, other.ghost_cells)
        )


def join(loaded: LoadedPieces, name: str, where: str) -> JoinedMesh:
    """The mesh of a step."""
    points, cell_list = (
        stacked(loaded.points),
        CellList.joined(loaded.cell_lists, loaded.nodes[:-1]),
    )
    if not np.isfinite(points).all():
        warn(f"{where}: some points have a coordinate that is not a finite number")
    ghost_nodes = loaded.ghosts(loaded.pieces, False)
    with blaming(where):
        blocks, cells = regroup(
            cell_list, points, _real_cells(loaded, cell_list, ghost_nodes, where), where
        )
    # Nodes that only ghost cells use go with them.
    kept = np.ones(len(points), bool)
    if loaded.ghost_cells.any() or ghost_nodes.any():
        kept[cell_list.nodes.items] = False
        kept[ghost_nodes != 0] = False
        for block in blocks:
            kept[block.connectivity] = True
    leader = _leaders(loaded, points, ghost_nodes, where)
    used = np.zeros(len(points), bool)
    used[leader[kept]] = True
    nodes = np.flatnonzero(used)
    renumbered = np.where(used[leader], np.cumsum(used)[leader] - 1, -1)
    if len(nodes) < len(points):
        points = points[nodes]
        for block in blocks:
            block.connectivity = renumbered[block.connectivity]
    mesh = Mesh(points, blocks, name=name)
    twins = np.flatnonzero(kept & ~used & (ghost_nodes == 0))
    with blaming(where):
        _add_groups(mesh, loaded, renumbered, cells)
    if len(loaded.pieces) == 1:
        _add_numbers(mesh, loaded.pieces[0], nodes, cells)
    merged = (twins, leader[twins]) if len(twins) else None
    return JoinedMesh(
        mesh, Renumbering(loaded.nodes, nodes, merged), Renumbering(loaded.cells, cells)
    )


def _real_cells(loaded: LoadedPieces, cell_list: CellList, ghost_nodes: Array, where: str) -> Array:
    hidden = (loaded.ghost_cells & _HIDDEN_CELL) != 0
    if (ghost_nodes & _HIDDEN_POINT).any():
        touching = offsets_of((ghost_nodes & _HIDDEN_POINT)[cell_list.nodes.items] != 0)
        hidden |= np.diff(touching[cell_list.nodes.offsets]) > 0
    copies = (loaded.ghost_cells & _DUPLICATE) != 0
    if hidden.any():
        warn(f"{where}: {counted(hidden.sum(), 'cell')} marked as hidden left out")
    if copies.any() and len(loaded.pieces) == 1:
        warn(f"{where}: {counted(copies.sum(), 'ghost cell')} of other partitions left out")
    return ~(hidden | copies)


def _leaders(loaded: LoadedPieces, points: Array, ghosts: Array, where: str) -> Array:
    """For each node, the one that stands for it: itself, or its copy in another partition."""
    leader = np.arange(len(points))
    bodies: dict[object, list[int]] = {}
    for rank, piece in enumerate(loaded.pieces):
        bodies.setdefault((piece.block, piece.body), []).append(rank)
    for ranks in (ranks for ranks in bodies.values() if len(ranks) > 1):
        nodes = np.concatenate([np.arange(loaded.nodes[r], loaded.nodes[r + 1]) for r in ranks])
        parts = np.repeat(ranks, [len(loaded.points[rank]) for rank in ranks])
        keys = np.column_stack([*_global_ids(loaded, ranks), points[nodes]])
        first, apart = merge_equal_nodes(keys, parts)
        if apart:
            warn(
                f"{where}: {counted(apart, 'node')} between partitions left unmerged, since "
                "a partition has several nodes at that place"
            )
        merged = numbered(first)
        leader[nodes] = nodes[leaders(merged, ghosts[nodes] == 0, len(nodes))[merged]]
    return leader


def _global_ids(loaded: LoadedPieces, ranks: list[int]) -> list[Array]:
    """The numbers that partitions give their nodes in the whole mesh, if all of them do."""
    found = []
    for rank in ranks:
        piece = loaded.pieces[rank]
        ids = [c for c in piece.columns if c.name.lower() in _GLOBAL_IDS and not c.on_cells]
        if not ids:
            return []
        found.append(rows_of(ids[0], len(loaded.points[rank]), piece.where)[:, 0])
    return [np.concatenate(found)]


def _add_groups(mesh: Mesh, loaded: LoadedPieces, new_node: Array, origins: Array) -> None:
    node_sets = [piece.node_sets.items() for piece in loaded.pieces]
    for name, nodes in _sets_end_to_end(node_sets, loaded.nodes).items():
        mesh.node_groups[name] = new_node[nodes][new_node[nodes] >= 0]
    cell_sets = [
        [*((name, np.arange(len(cells))) for name in piece.block), *piece.cell_sets.items()]
        for piece, cells in zip(loaded.pieces, loaded.cell_lists, strict=True)
    ]
    if any(cell_sets):
        # A strip or a poly-line has become several cells, and a ghost none.
        offsets = offsets_of(np.bincount(origins, minlength=loaded.cells[-1]))
        new_cells = np.argsort(origins, kind="stable")
        for name, cells in _sets_end_to_end(cell_sets, loaded.cells).items():
            mesh.cell_groups[name] = new_cells[runs(offsets, cells)[0]]


def _sets_end_to_end(
    sets: Sequence[Iterable[tuple[str, Array]]], bounds: list[int]
) -> dict[str, Array]:
    """The named sets of each piece, united and numbered through all the pieces."""
    found: dict[str, list[Array]] = {}
    for own, start, stop in zip(sets, bounds, bounds[1:], strict=False):
        for name, members in own:
            indices = as_indices(members, stop - start, f"set {name!r}").ravel()
            found.setdefault(name, []).append(indices + np.int64(start))
    return {name: np.concatenate(each) for name, each in found.items()}


def _add_numbers(mesh: Mesh, piece: Piece, nodes: Array, cells: Array) -> None:
    if piece.node_numbers is not None:
        mesh.node_labels = Labels(numbers=piece.node_numbers[nodes])
    if piece.cell_numbers is not None:
        for key, block in mesh.blocks.items():
            block.labels = Labels(numbers=piece.cell_numbers[cells[mesh.span(key)]])
