"""The sides of cells as cells of their own, since MED puts loads on groups of cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.unstructured.cell_list import CellList
from resuconv.formats.unstructured.orient import CornerTable
from resuconv.formats.unstructured.regroup import BY_VTK
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CELL_TYPES, CellType
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.skin import boundary


def side_cells(cells: CellList, pairs: Array, sides: CornerTable) -> tuple[CellList, Array, Array]:
    """New cells for (cell, side) pairs; each pair's cell, the new following the old; and a mask.

    `sides` has the corners of each side in a format's sequence, about the outward normal. Both
    faces of a shell or a beam are the cell itself, since a copy would double its stiffness. The
    mask tells which pairs are the face that looks against the cell's normal.
    """
    made: list[CellList] = []
    positions = np.empty(len(pairs), np.int64)
    turned = np.zeros(len(pairs), bool)
    owners, numbers = pairs.T
    codes = cells.types[owners]
    for code, number in np.unique(np.c_[codes, numbers], axis=0).tolist():
        kind = BY_VTK.get(code)
        if kind is None or not 0 <= number < len(sides.get(kind.shape, ())):
            raise InvalidError(f"a set refers to side {number + 1} of a cell that has no such side")
        corners = sides[kind.shape][number]
        chosen = np.flatnonzero((codes == code) & (numbers == number))
        if len(corners) == kind.corners:
            positions[chosen], turned[chosen] = owners[chosen], list(corners) != sorted(corners)
            continue
        side_type, nodes = side_of(kind, corners)
        positions[chosen] = len(cells) + sum(map(len, made)) + np.arange(len(chosen))
        rows = cells.nodes.items[cells.nodes.offsets[owners[chosen], None] + nodes]
        made.append(CellList.uniform(side_type.vtk, rows))
    return CellList.joined(made), positions, turned


def side_numbers(kind: CellType, sides: CornerTable) -> Array:
    """Where each of a solid's faces, or of a 2D cell's edges, stands in a format's `sides`."""
    own = kind.faces or [(i, (i + 1) % kind.corners) for i in range(kind.corners)]
    listed = [set(corners) for corners in sides[kind.shape]]
    return np.array([listed.index(set(kind.from_vtk[list(side)].tolist())) for side in own])


def free_sides(cells: CellList, among: Array, points: Array, sides: CornerTable) -> Array:
    """The (cell, side) pairs on the boundary of the sorted cells `among`, all of one dimension."""
    codes = cells.types[among]
    by_type = {BY_VTK[code]: among[codes == code] for code in np.unique(codes).tolist()}
    blocks = [
        CellBlock(kind, cells.nodes.rows(own, kind.nodes)[:, kind.from_vtk])
        for kind, own in by_type.items()
    ]
    mesh = Mesh(points, blocks)
    faces, pairs = boundary(mesh), [np.empty((0, 2), int)]
    for kind, own in by_type.items():
        span = mesh.span(kind.name)
        here = (faces.solids >= span.start) & (faces.solids < span.stop)
        numbers = side_numbers(kind, sides)[faces.sides[here]]
        pairs.append(np.c_[own[faces.solids[here] - span.start], numbers])
    return np.concatenate(pairs)


def side_of(kind: CellType, corners: Sequence[int]) -> tuple[CellType, Array]:
    """The type of the side with these corners, and its nodes among a cell's, in VTK's order."""
    between = {
        frozenset(kind.from_vtk[list(parents)].tolist()): int(kind.from_vtk[rank])
        for rank, parents in enumerate(kind.parents, kind.corners)
    }
    edges = zip(corners, [*corners[1:], corners[0]], strict=True)
    spans = dict.fromkeys([*map(frozenset, edges), frozenset(corners)])
    nodes = [*corners, *(between[span] for span in spans if span in between)]
    side_type = next(
        each
        for each in CELL_TYPES.values()
        if each.dimension < 3 and (each.corners, each.nodes) == (len(corners), len(nodes))
    )
    return side_type, np.array(nodes)
