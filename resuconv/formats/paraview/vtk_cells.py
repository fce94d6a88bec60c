"""Cells as VTK lists them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CellType

Run = tuple[int, int] | None
"""Where a block's first node stands in a file's flat connectivity, and how far apart its cells
are; None if the file's cells do not give the block back."""


def node_order(kind: CellType, legacy_wedges: bool) -> Array:
    """The permutation from MED's nodes to VTK's.

    Old VTK measures PENTA6 and PENTA15 as positive only when they are the mirror image of what
    its shape functions, and later VTK, take as positive.
    """
    mirrored = legacy_wedges and kind.name in ("PENTA6", "PENTA15")
    return np.arange(kind.nodes) if mirrored else kind.to_vtk


@dataclass(frozen=True, eq=False)
class VtkCells:
    """The flat arrays of an unstructured grid."""

    connectivity: Array
    offsets: Array
    """One more than there are cells."""
    types: Array
    runs: list[Run]
    polyhedra: CellBlock | None
    first_polyhedron: int

    def faces_of_cells(self) -> Array:
        """Offsets that bound each cell's faces, which only polyhedra list."""
        counts = np.zeros(len(self.types), np.int64)
        if self.polyhedra is not None and self.polyhedra.offsets is not None:
            start = self.first_polyhedron
            counts[start : start + len(self.polyhedra)] = np.diff(self.polyhedra.offsets)
        return offsets_of(counts)


def vtk_cells(blocks: list[CellBlock], n_points: int, legacy_wedges: bool) -> VtkCells:
    """The blocks end to end, with 32-bit indices where those suffice."""
    lists = [block.node_lists() if block.type.is_poly else None for block in blocks]
    sizes = [
        b.connectivity.size if n is None else len(n[0]) for b, n in zip(blocks, lists, strict=True)
    ]
    dtype = np.int32 if max(sum(sizes), n_points) < 2**31 else np.int64
    connectivity, offsets = np.empty(sum(sizes), dtype), np.zeros(sum(map(len, blocks)) + 1, dtype)
    runs: list[Run] = []
    polyhedra, first_polyhedron, start, cell = None, 0, 0, 0
    for block, listed, size in zip(blocks, lists, sizes, strict=True):
        nodes, ends = connectivity[start : start + size], offsets[cell + 1 : cell + 1 + len(block)]
        if listed is None:
            width = block.type.nodes
            for column, node in enumerate(node_order(block.type, legacy_wedges)):
                nodes[column::width] = block.connectivity[:, node]
            ends[:] = np.arange(start + width, start + size + 1, width)
        else:
            nodes[:], ends[:] = listed[0], start + listed[1][1:]
        runs.append((start, block.type.nodes) if listed is None else None)
        if block.face_offsets is not None:
            polyhedra, first_polyhedron = block, cell
        start, cell = start + size, cell + len(block)
    kinds = np.array([block.type.vtk for block in blocks], np.uint8)
    types = np.repeat(kinds, [len(block) for block in blocks])
    return VtkCells(connectivity, offsets, types, runs, polyhedra, first_polyhedron)


def face_stream(block: CellBlock, lead: tuple[int, ...] = ()) -> tuple[Array, Array]:
    """Polyhedra as `lead`, the number of faces, then each face's size and nodes; and their ends."""
    cells, faces = np.asarray(block.offsets), np.asarray(block.face_offsets)
    sized = np.insert(block.connectivity.astype(np.int64), faces[:-1], np.diff(faces))
    bounds = faces[cells] + cells
    heads = np.column_stack([np.tile(lead, (len(block), 1)), np.diff(cells)]).astype(np.int64)
    stream = np.insert(sized, np.repeat(bounds[:-1], heads.shape[1]), heads.ravel())
    return stream, bounds[1:] + heads.shape[1] * np.arange(1, len(block) + 1)
