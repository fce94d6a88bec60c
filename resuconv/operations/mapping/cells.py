"""The cells that carry the values of a source or of a target."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, in_3d, offsets_of
from resuconv.field.support import Location, part_cells
from resuconv.mesh.block import CellBlock
from resuconv.mesh.integration import IntegrationPoints, integration_points, measures
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.submesh import blocks_of
from resuconv.mesh.touching import all_nodes
from resuconv.operations.mapping.places import Places


@dataclass(frozen=True, eq=False)
class Cells:
    """Some cells, counted through their blocks, and the rows of values that they read."""

    points: Array
    blocks: list[CellBlock]
    rows: Array
    """The row of each cell if `per_cell`, else of each node."""
    per_cell: bool
    n_rows: int
    numbers: Array | None = None
    """Each cell's place among all the cells of its mesh, if it is one of them."""

    @classmethod
    def of(cls, places: Places, dimension: int | None = None) -> Cells:
        """Those of one dimension. By default all, but for the skins and edges of the others."""
        support = places.support
        if support is None:
            return cls(places.points, [], np.arange(len(places)), False, len(places))
        if support.location == Location.NODE:
            rows = np.full(support.mesh.n_nodes, -1)
            rows[places.entities] = np.arange(len(places))
            blocks, numbers = _valued_cells(support.mesh, rows >= 0, dimension)
            points = places.placed(support.mesh.points)
            return cls(points, blocks, rows, False, len(places), numbers)
        whole = [support.mesh.block(str(part.block)) for part in support.parts]
        wanted = max(block.type.dimension for block in whole) if dimension is None else dimension
        blocks, each = [], [np.empty(0, int)]
        for part, block, start in zip(support.parts, whole, support.row_bounds, strict=False):
            if block.type.dimension != wanted:
                continue
            own = start + np.arange(part.size * part.width).reshape(part.size, -1)
            each.append(own[:, 0])
            if support.location == Location.ELNO:
                # Cells that share no node carry the values as nodal ones.
                blocks.append(CellBlock(block.type, own[:, :: part.subpoints]))
            else:
                blocks.append(part_cells(support.mesh, part))
        rows, count = np.concatenate(each), len(places)
        numbers = places.entities[rows]
        if support.location == Location.ELNO:
            return cls(places.points, blocks, np.arange(count), False, count, numbers)
        return cls(places.placed(support.mesh.points), blocks, rows, True, count, numbers)

    @classmethod
    def among(cls, mesh: Mesh, cells: Array) -> Cells:
        """Sorted cells of a mesh, each with a row of its own."""
        blocks = blocks_of(mesh, cells)
        return cls(in_3d(mesh.points), blocks, np.arange(len(cells)), True, len(cells), cells)

    def __len__(self) -> int:
        return sum(map(len, self.blocks))

    @property
    def dimension(self) -> int:
        """The highest among the cells."""
        return max((block.type.dimension for block in self.blocks), default=0)

    def take(self, kept: Array) -> Cells:
        """Some of the cells, by a mask."""
        masks = np.split(kept, offsets_of([len(block) for block in self.blocks])[1:-1])
        blocks = [
            b.take(np.flatnonzero(m)) for b, m in zip(self.blocks, masks, strict=True) if m.any()
        ]
        numbers = None if self.numbers is None else self.numbers[kept]
        rows = self.rows[kept] if self.per_cell else self.rows
        return replace(self, blocks=blocks, rows=rows, numbers=numbers)

    def by_row(self) -> Any:
        """A sparse matrix (cells, rows), with 1 for each row of values that a cell reads."""
        return picking(self.rows, self.n_rows) if self.per_cell else self.to_rows(self.members())

    def to_rows(self, weights: Any) -> Any:
        """Sparse weights of the cells, or of the nodes, as weights of the rows of values."""
        from scipy import sparse

        weights = weights.tocsr()
        parts = weights.data, self.rows[weights.indices], weights.indptr
        return sparse.csr_matrix(parts, (weights.shape[0], self.n_rows))

    def members(self) -> Any:
        """A sparse matrix (cells, nodes), with 1 for each node of a cell."""
        from scipy import sparse

        lists = [block.node_lists() for block in self.blocks]
        nodes = np.concatenate([nodes for nodes, _ in lists])
        bounds = offsets_of(np.concatenate([np.diff(bounds) for _, bounds in lists]))
        parts = np.ones(len(nodes), np.int32), nodes, bounds
        members = sparse.csr_matrix(parts, (len(self), len(self.points)), copy=True)
        members.sum_duplicates()
        return members.sign()

    def centres(self) -> Array:
        """The mean of each cell's nodes."""
        return np.concatenate([block.centres(self.points) for block in self.blocks])

    def measures(self, axisymmetric: bool = False) -> Array:
        """The size of each cell, or of the ring that it sweeps about the Y axis."""
        if axisymmetric:
            found = self.integration_points(axisymmetric=True)
            return np.bincount(found.cells, found.weights, len(self))
        return np.concatenate([measures(self.points, block) for block in self.blocks])

    def integration_points(
        self, order: int | None = None, axisymmetric: bool = False
    ) -> IntegrationPoints:
        """Those of all the blocks; their `shape` has a column for each row of values."""
        from scipy import sparse

        each = [integration_points(self.points, block, order) for block in self.blocks]
        starts = offsets_of([len(block) for block in self.blocks])
        cells = np.concatenate([e.cells + start for e, start in zip(each, starts, strict=False)])
        positions = np.concatenate([e.positions for e in each])
        weights = np.concatenate([e.weights for e in each])
        shape = (
            picking(cells, len(self)) if self.per_cell else sparse.vstack([e.shape for e in each])
        )
        return IntegrationPoints(
            cells,
            positions,
            weights * circumferences(positions) if axisymmetric else weights,
            np.concatenate([e.normals for e in each]),
            self.to_rows(shape),
        )


def circumferences(positions: Array) -> Array:
    """Of the circles that points describe about the Y axis."""
    return 2 * np.pi * abs(positions[:, 0])


def picking(columns: Array, count: int) -> Any:
    """The sparse matrix whose product with `count` rows is `rows[columns]`; -1 gives 0."""
    from scipy import sparse

    taken = columns >= 0
    parts = np.ones(int(taken.sum())), columns[taken], offsets_of(taken)
    return sparse.csr_matrix(parts, (len(columns), count))


def sparse_matrix(entries: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> Any:
    """Entries at the same place add up."""
    from scipy import sparse

    return sparse.csr_matrix((entries, (rows, columns)), shape)


def means_by(owners: Array, weights: Array, count: int) -> Any:
    """A sparse matrix (count, entries) that gives each owner the weighted mean of its entries."""
    shares = ratios(weights, np.bincount(owners, weights, count)[owners])
    return sparse_matrix(shares, owners, np.arange(len(owners)), (count, len(owners)))


def scaled_rows(matrix: Any, factors: Array) -> Any:
    """A sparse matrix with each row multiplied by its factor."""
    from scipy import sparse

    return (sparse.diags(np.asarray(factors, float)) @ matrix).tocsr()


def ratios(above: Array | float, below: Array) -> Array:
    """`above / below`, and 0 where `below` is."""
    return above / np.where(below == 0, np.inf, below)


def _valued_cells(
    mesh: Mesh, valued: Array, dimension: int | None
) -> tuple[list[CellBlock], Array]:
    """The cells whose nodes all have values, and their numbers."""
    covered, blocks, numbers = np.zeros(mesh.n_nodes, bool), [], [np.empty(0, int)]
    for current in (3, 2, 1) if dimension is None else [dimension]:
        above = covered.copy()
        for block in mesh.blocks.values():
            if block.type.dimension == current:
                cells = np.flatnonzero(all_nodes(block, valued) & ~all_nodes(block, above))
                if len(cells):
                    blocks.append(block if len(cells) == len(block) else block.take(cells))
                    covered[blocks[-1].connectivity] = True
                    numbers.append(mesh.span(block.key).start + cells)
    return blocks, np.concatenate(numbers)
