"""One mesh from the parts of a distributed one, each node and cell once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.base.errors import ReadError, warn
from resuconv.base.matching import first_equal
from resuconv.mesh.block import CellBlock
from resuconv.mesh.groups import Groups
from resuconv.mesh.labels import Labels
from resuconv.mesh.merging import (
    Copies,
    end_to_end,
    numbered,
    part_of,
    repeats,
)
from resuconv.mesh.mesh import Mesh, MeshState, mesh_storage, points_at
from resuconv.operations.partitions.nodes import RankMesh, shared_nodes


@dataclass(frozen=True, eq=False)
class JoinedRanks:
    """The joined mesh, and where each part's nodes and cells went."""

    mesh: Mesh
    pieces: Sequence[RankMesh]
    copies: dict[str | None, Copies]
    """By the key of a block, with indices within it; None for the nodes."""

    def ranks(self) -> Array:
        """The rank that stands for each cell."""
        blocks = [self.copies[key] for key in self.mesh.blocks]
        parts = [part_of(copies.starts)[copies.leaders()] for copies in blocks]
        ranks = np.array([piece.rank for piece in self.pieces], np.int32)
        return ranks[np.concatenate([np.empty(0, int), *parts])]


def join_meshes(pieces: Sequence[RankMesh]) -> JoinedRanks:
    """Join parts, which are sorted by rank."""
    meshes, first = [piece.mesh for piece in pieces], pieces[0].mesh
    _check_alike(pieces)
    nodes = shared_nodes(pieces)
    cells = _MergedCells(pieces, nodes)
    blocks = [cells.join(key) for key in dict.fromkeys(k for mesh in meshes for k in mesh.blocks)]
    leaders = nodes.leaders()
    labels = [
        Labels(piece.mesh.node_labels.names, piece.mesh.node_labels.numbers, piece.global_numbers)
        for piece in pieces
    ]
    mesh = Mesh(
        _points(meshes, leaders, 0),
        blocks,
        name=first.name,
        node_labels=_labels(labels, leaders, first),
    )
    _unite(mesh.node_groups, [(m.node_groups, nodes.of(i)) for i, m in enumerate(meshes)])
    _unite(mesh.cell_groups, [(m.cell_groups, cells.of(i, mesh)) for i, m in enumerate(meshes)])
    mesh.description, mesh_storage(mesh).stamp = first.description, mesh_storage(first).stamp
    mesh.axis_names, mesh.axis_units = first.axis_names, first.axis_units
    mesh_storage(mesh).states = tuple(
        MeshState(state.stamp, partial(_points, meshes, leaders, number))
        for number, state in enumerate(mesh_storage(first).states, 1)
    )
    for each in meshes:
        for owner, notes in mesh_storage(each).annex.items():
            kept = {key: value for key, value in notes.items() if key != "indexed"}
            mesh_storage(mesh).annex[owner] = kept | mesh_storage(mesh).annex.get(owner, {})
    return JoinedRanks(mesh, pieces, {None: nodes} | cells.copies)


def _check_alike(pieces: Sequence[RankMesh]) -> None:
    def traits(mesh: Mesh) -> dict[str, int]:
        return {
            "coordinates": mesh.points.shape[1],
            "states in time": len(mesh_storage(mesh).states) + 1,
        }

    for piece in pieces:
        for what, count in traits(piece.mesh).items():
            if count != (expected := traits(pieces[0].mesh)[what]):
                raise ReadError(
                    f"mesh {piece.mesh.name!r} has {count} {what} in {piece.where}, and "
                    f"{expected} in {pieces[0].where}; give the files of one run"
                )


def _points(meshes: Sequence[Mesh], leaders: Array, state: int) -> Array:
    return np.concatenate([points_at(mesh, state) for mesh in meshes])[leaders]


def _unite(groups: Groups, parts: Sequence[tuple[Groups, Array]]) -> None:
    members: dict[str, list[Array]] = {}
    for own, whole in parts:
        for name, indices in own.items():
            members.setdefault(name, []).append(whole[indices])
    for name, each in members.items():
        groups[name] = np.concatenate(each)


def _labels(each: Sequence[Labels], leaders: Array, mesh: Mesh) -> Labels:
    """The labels that still tell entities apart: most ranks count theirs from 1."""
    kept = {}
    for kind in dict.fromkeys(kind for labels in each for kind in labels.arrays()):
        arrays = [labels.arrays()[kind] for labels in each if kind in labels.arrays()]
        values = np.concatenate(arrays)[leaders] if len(arrays) == len(each) else None
        if values is not None and len(np.unique(values)) == len(values):
            kept[kind] = values
        elif kind != "global_numbers":
            warn(f"mesh {mesh.name!r}: the {kind} that each rank gives its nodes or cells are lost")
    return Labels(**kept)


class _MergedCells:
    """Cells of two parts are one if they list the same nodes in the same sequence."""

    def __init__(self, pieces: Sequence[RankMesh], nodes: Copies) -> None:
        self._pieces, self._nodes = pieces, nodes
        self._shared = np.bincount(nodes.whole) > 1
        self._owner = np.full(nodes.count, len(pieces))
        self._owner[nodes.whole[nodes.owned]] = part_of(nodes.starts)[nodes.owned]
        self.copies: dict[str | None, Copies] = {}

    def of(self, part: int, mesh: Mesh) -> Array:
        """The cell of the joined `mesh` for each cell of a part."""
        keys = self._pieces[part].mesh.blocks
        each = [self.copies[key].of(part) + mesh.span(key).start for key in keys]
        return np.concatenate([np.empty(0, int), *each])

    def join(self, key: str) -> CellBlock:
        """The cells of one block."""
        held = [piece.mesh.blocks.get(key) for piece in self._pieces]
        starts = offsets_of([len(block or ()) for block in held])
        blocks = {part: block for part, block in enumerate(held) if block}
        every, parts = self._end_to_end(blocks), part_of(starts)
        flat, bounds = every.node_lists()
        overlap = np.flatnonzero(np.logical_and.reduceat(self._shared[flat], bounds[:-1]))
        rows = _rows(every.take(overlap))
        numbers = [block.labels.global_numbers for block in blocks.values()]
        if len(given := [each for each in numbers if each is not None]) == len(numbers):
            rows = np.column_stack([rows, np.concatenate(given)[overlap]])
        # A part may itself hold a cell twice, such as a beam and a cable on the same nodes.
        twins = first_equal(rows)
        twins = first_equal(np.column_stack([twins, repeats(twins, parts[overlap])]))
        first = np.arange(len(every))
        first[overlap] = overlap[twins]
        # As in Code_Aster, a cell belongs to the lowest rank that owns one of its nodes.
        owned = np.minimum.reduceat(self._owner[flat], bounds[:-1]) == parts
        self.copies[key] = copies = Copies(starts, numbered(first), owned)
        leaders = copies.leaders()
        block = every.take(leaders)
        block.labels = _labels([b.labels for b in blocks.values()], leaders, self._pieces[0].mesh)
        return block

    def _end_to_end(self, blocks: dict[int, CellBlock]) -> CellBlock:
        model, each = next(iter(blocks.values())), list(blocks.values())
        names = [name for name in model.attributes if all(name in b.attributes for b in each)]
        for name in {name for block in each for name in block.attributes} - set(names):
            warn(f"attribute {name!r} of {model.key} cells is left out: some ranks lack it")
        return CellBlock(
            model.type,
            end_to_end([self._nodes.of(part)[b.connectivity] for part, b in blocks.items()])[0],
            _chained([block.offsets for block in each]),
            _chained([block.face_offsets for block in each]),
            role=model.role,
            model=model.model,
            attributes={name: np.concatenate([b.attributes[name] for b in each]) for name in names},
        )


def _chained(offsets: Sequence[Array | None]) -> Array | None:
    counts = [np.diff(each) for each in offsets if each is not None]
    return offsets_of(np.concatenate(counts)) if counts else None


def _rows(block: CellBlock) -> Array:
    """One row of nodes for each cell; those of poly cells are padded."""
    if block.offsets is None:
        return block.connectivity
    nodes, bounds = block.node_lists()
    counts = np.diff(bounds)
    rows = np.full((len(block), counts.max(initial=1)), -1)
    rows[np.arange(rows.shape[1]) < counts[:, None]] = nodes
    return rows
