"""Interpolation in the cells of a source, as one sparse matrix."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.base.errors import InvalidError, warn
from resuconv.field.support import Location
from resuconv.mesh.block import CellBlock
from resuconv.mesh.locate import Locator
from resuconv.mesh.mesh import Mesh
from resuconv.operations.mapping.match import Match
from resuconv.operations.mapping.places import Places


class Projector:
    """The cells that carry a source's values. Bare points get a Delaunay triangulation."""

    def __init__(self, source: Places) -> None:
        self._source, support = source, source.support
        self._location = support.location if support else Location.NODE
        self._rows: Array | None = None
        """The source row of each node, unless they are in the same sequence."""
        self._duplicates = np.empty((0, 2), int)
        self._points, self._blocks = source.points, []
        if support and support.location == Location.NODE:
            self._rows = np.full(support.mesh.n_nodes, -1)
            self._rows[source.entities] = np.arange(len(source))
            self._points = source.scaled(support.mesh.points)
            self._blocks = _valued_cells(support.mesh, self._rows >= 0)
        elif support:
            self._on_cells()
        self.has_cells = bool(self._blocks)

    def _on_cells(self) -> None:
        support = self._source.support
        assert support
        blocks = [support.mesh.block(str(part.block)) for part in support.parts]
        top = max(block.type.dimension for block in blocks)
        rows = []
        for part, block, start in zip(support.parts, blocks, support.row_bounds, strict=False):
            if block.type.dimension == top:
                own = start + np.arange(part.size * part.width)
                if support.location == Location.ELNO:
                    # Cells that share no node carry the values as nodal ones.
                    self._blocks.append(
                        CellBlock(block.type, own.reshape(part.size, -1)[:, :: part.subpoints])
                    )
                else:
                    self._blocks.append(block if part.ids is None else block.take(part.ids))
                    rows.append(own)
        if rows:
            self._points, self._rows = (
                self._source.scaled(support.mesh.points),
                np.concatenate(rows),
            )

    @cached_property
    def locator(self) -> Locator:
        """What finds points in the cells."""
        return Locator(self._points, self._blocks or [self._triangulation()])

    def interpolate(self, points: Array, reach: float, nudges: Array | None) -> Match:
        """The weights at `points`; beyond the cells, those of the closest place within `reach`."""
        from scipy import sparse

        support = self._source.support
        if self._location == Location.GAUSS or (
            support and any(p.subpoints > 1 for p in support.parts)
        ):
            raise InvalidError(
                "values at Gauss points or sub-points have no shape functions to interpolate with; "
                "use --method nearest, or a nodal or ELNO field"
            )
        found = self.locator.locate(points, reach, nudges)
        weights = found.weights
        if self._location == Location.CELL:
            weights = self._cell_weights(found.cells, weights)
        if self._rows is not None:
            parts = weights.data, self._rows[weights.indices], weights.indptr
            weights = sparse.csr_matrix(parts, (len(points), len(self._source)))
        return Match(found.distances, weights=weights, duplicates=self._duplicates)

    def _cell_weights(self, cells: Array, nodal: Any) -> Any:
        """The value of the cell that holds each point; between cells, the mean of theirs."""
        from scipy import sparse

        lists = [block.node_lists() for block in self._blocks]
        nodes = np.concatenate([nodes for nodes, _ in lists])
        sizes = np.concatenate([np.diff(bounds) for _, bounds in lists])
        touched = (abs(nodal) > 1e-5).astype(np.int32)
        counts = np.diff(touched.indptr)
        between = (cells >= 0) & (counts < sizes[cells])
        inner, between = np.flatnonzero((cells >= 0) & ~between), np.flatnonzero(between)
        parts = np.ones(len(nodes), bool), nodes, offsets_of(sizes)
        members = sparse.csr_matrix(parts, (len(sizes), nodal.shape[1]))
        members.sum_duplicates()
        shared = (touched[between] @ members.T).tocoo()
        holds = shared.data == counts[between][shared.row]
        rows = np.concatenate([inner, between[shared.row[holds]]])
        columns = np.concatenate([cells[inner], shared.col[holds]])
        weights = 1 / np.bincount(rows)[rows]
        return sparse.csr_matrix((weights, (rows, columns)), (len(cells), len(sizes)))

    def _triangulation(self) -> CellBlock:
        """Simplices in the line, plane or space that the source's points span."""
        from scipy.spatial import Delaunay, QhullError

        source = self._source
        self._rows, self._points = None, source.points
        first, second = source.coincident()
        kept = np.setdiff1d(np.arange(len(source)), second)
        self._duplicates = np.column_stack([first, second])
        centred = source.points[kept] - source.points[kept].mean(axis=0)
        along = centred @ np.linalg.eigh(centred.T @ centred)[1]
        along = along[
            :,
            np.ptp(along, axis=0)
            > 2 * min(source.rounding, 1e-3 * source.size) + 1e-9 * source.size,
        ]
        if along.shape[1] == 0:
            return CellBlock("POI1", kept)
        if along.shape[1] == 1:
            chain = kept[np.argsort(along[:, 0])]
            return CellBlock("SEG2", np.column_stack([chain[:-1], chain[1:]]))
        try:
            cells = Delaunay(along).simplices
        except QhullError:
            raise InvalidError("the points cannot be triangulated; use --method nearest") from None
        warn(
            "the source has no cells, so its points are triangulated; the triangulation spans "
            "any hole or hollow between them"
        )
        return CellBlock("TRIA3" if along.shape[1] == 2 else "TETRA4", kept[cells])


def _valued_cells(mesh: Mesh, valued: Array) -> list[CellBlock]:
    """The cells whose nodes all have values, but for skins and edges of the others."""
    covered, blocks = np.zeros(mesh.n_nodes, bool), []
    for dimension in (3, 2, 1):
        above = covered.copy()
        for block in mesh.blocks.values():
            if block.type.dimension == dimension:
                nodes, bounds = block.node_lists()
                whole = np.logical_and.reduceat(valued[nodes], bounds[:-1])
                cells = np.flatnonzero(whole & ~np.logical_and.reduceat(above[nodes], bounds[:-1]))
                if len(cells):
                    blocks.append(block if len(cells) == len(block) else block.take(cells))
                    covered[blocks[-1].connectivity] = True
    return blocks
