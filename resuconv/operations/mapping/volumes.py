"""Cell averages in volumes, from estimates of how much each pair of cells overlaps.

The Gauss points of each mesh are located in the other. The estimate is then scaled, by rows and
by columns in turn, until it agrees with the true volumes of the cells on both sides.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.mesh.integration import IntegrationPoints
from resuconv.mesh.locate import Located, Locator
from resuconv.operations.mapping.cells import Cells, means_by, picking, ratios, scaled_rows
from resuconv.operations.mapping.match import Usage
from resuconv.operations.mapping.options import Kind, Matching
from resuconv.operations.mapping.places import Places
from resuconv.operations.mapping.reach import reach_near

_POINTS = 500_000
"""A mesh gets up to 4 Gauss points along each axis of a cell, while they are fewer than this."""
_ROUNDS = 60


class VolumeWeights:
    """Computed once for all fields and steps."""

    def __init__(
        self, cells: tuple[Cells, Cells], places: tuple[Places, Places], options: Matching
    ) -> None:
        source, target = self._source, self._target = cells
        self._places, self._options = places, options
        ours = source.integration_points(_order(len(source), len(target)))
        theirs = target.integration_points(_order(len(target), len(source)))
        self._sizes, self.measures = source.measures(), target.measures()
        self._locator = Locator(source.points, source.blocks)
        in_target = self._locate(Locator(target.points, target.blocks), ours.positions).cells
        in_source = self._locate(self._locator, theirs.positions)
        self.used = means_by(ours.cells, ours.weights, len(source)) @ (in_target >= 0)
        self.cover = means_by(theirs.cells, theirs.weights, len(target)) @ (in_source.cells >= 0)
        self.used, self.cover = self.used.round(12), self.cover.round(12)
        self._means = means_by(ours.cells, ours.weights, len(source)) @ ours.shape
        self._pair(ours, in_target, theirs, in_source)
        self._balance()

    def _locate(self, locator: Locator, points: Array) -> Located:
        reach = np.full(len(points), self._options.max_distance or 0.0)
        if self._options.max_distance is None:
            found = locator.locate(points, 0)
            rows = np.flatnonzero(found.cells < 0)
            if not len(rows):
                return found
            reach[rows] = sum(reach_near(places, points[rows]) for places in self._places)
        return locator.locate(points, reach)

    def _pair(
        self,
        ours: IntegrationPoints,
        in_target: Array,
        theirs: IntegrationPoints,
        in_source: Located,
    ) -> None:
        """Each point stands for a part of the overlap; the finer mesh has more say."""
        from scipy import sparse

        source = self._source
        targets = np.concatenate([in_target, theirs.cells])
        sources = np.concatenate([ours.cells, in_source.cells])
        grains = [
            sizes / np.bincount(points.cells)
            for sizes, points in ((self._sizes, ours), (self.measures, theirs))
        ]
        source_say = ratios(grains[1][targets], grains[0][sources] + grains[1][targets])
        say = np.where(np.arange(len(targets)) < len(in_target), source_say, 1 - source_say)
        inner = picking(in_source.cells, len(source)) if source.per_cell else in_source.weights
        kept = (targets >= 0) & (sources >= 0)
        self._targets, self._sources = targets[kept], sources[kept]
        self._amounts = (np.concatenate([ours.weights, theirs.weights]) * say)[kept]
        self._positions = np.concatenate([ours.positions, theirs.positions])[kept]
        self._shape = sparse.vstack([ours.shape, source.to_rows(inner)], format="csr")[kept]

    def _balance(self) -> None:
        from scipy import sparse

        shape = len(self.measures), len(self._sizes)
        matrix = sparse.csr_matrix((self._amounts, (self._targets, self._sources)), shape)
        columns = np.ones(shape[1])
        for _ in range(_ROUNDS):
            rows = ratios(self.cover * self.measures, matrix @ columns)
            rows[rows == 0] = 1
            columns = ratios(self.used * self._sizes, matrix.T @ rows)
        self._amounts = self._amounts * rows[self._targets] * columns[self._sources]
        if not self._source.per_cell:
            sampled = means_by(self._sources, self._amounts, shape[1]) @ self._shape
            lacking = scaled_rows(self._means - sampled, self.used == 1)
            self._shape = self._shape + lacking[self._sources]

    def weights(self, kind: Kind) -> Any:
        """A sparse matrix (target cells, source rows)."""
        count = len(self.measures)
        means = means_by(self._targets, self._amounts, count) @ self._shape
        if kind != Kind.DENSITY:
            return means
        return scaled_rows(
            means, ratios(np.bincount(self._targets, self._amounts, count), self.measures)
        )

    def extension(self, cells: Array, kind: Kind) -> Any:
        """(target cells, source rows): the closest source value, for what `cells` lack."""
        count = len(self.measures)
        centres = self._target.centres()
        nearest, factors = np.full(count, -1), np.zeros(count)
        nearest[cells] = self._locator.locate(centres[cells]).cells
        is_bare = np.bincount(self._targets, self._amounts, count)[cells] == 0
        factors[cells] = 1 - self.cover[cells] if kind == Kind.DENSITY else is_bare
        return scaled_rows(picking(nearest, len(self._sizes)), factors) @ self._means

    def usage(self) -> Usage:
        """Integration points in the part of the source that is used, and in the rest."""
        no_normals = np.zeros((len(self._amounts), 3))
        used = IntegrationPoints(
            self._sources, self._positions, self._amounts, no_normals, self._shape
        )
        off = np.flatnonzero(self.used < 1)
        centres = self._source.centres()
        rest = (self._sizes * (1 - self.used))[off]
        unused = IntegrationPoints(
            off, centres[off], rest, np.zeros((len(off), 3)), self._means[off]
        )
        uncovered = 1 - float(np.average(self.cover, weights=self.measures))
        return Usage(used, unused, float(rest.sum() / self._sizes.sum()), uncovered)


def _order(count: int, other: int) -> int:
    """One point for each cell will do only in a large mesh that is much finer than the other."""
    return int(np.clip((_POINTS / count) ** (1 / 3), 1 if count > 8 * other else 2, 4))
