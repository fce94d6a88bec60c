"""Cell averages in volumes, from estimates of how much each pair of cells overlaps.

The Gauss points of each mesh are located in the other. The estimate is then scaled, by rows and
by columns in turn, until it agrees with the true volumes of the cells on both sides.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.mesh.integration import IntegrationPoints
from resuconv.mesh.locate import Located, Locator
from resuconv.operations.mapping.cells import (
    Cells,
    means_by,
    picking,
    ratios,
    scaled_rows,
    sparse_matrix,
)
from resuconv.operations.mapping.match import Usage
from resuconv.operations.mapping.options import Kind, Matching
from resuconv.operations.mapping.places import Places
from resuconv.operations.mapping.reach import Faceting

_POINTS = 300_000
"""A mesh gets up to 4 Gauss points along each axis of a cell, while they are fewer than this.
No more are located at a time, so memory follows the pairs of cells."""
_ROUNDS = 60


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Pairs of cells, with the volume that they share and the source's mean value there."""

    targets: Array
    sources: Array
    amounts: Array
    centres: Array
    shape: Any
    """A sparse matrix (pairs, source rows)."""


class VolumeWeights:
    """Computed once for all fields and steps."""

    def __init__(
        self, cells: tuple[Cells, Cells], places: tuple[Places, Places], options: Matching
    ) -> None:
        from scipy import sparse

        source, target = self._source, self._target = cells
        self._facetings, self._options = [Faceting(each) for each in places], options
        self._sizes, self.measures = source.measures(), target.measures()
        self._orders = _order(len(source), len(target)), _order(len(target), len(source))
        self._locator, in_target = (Locator(each.points, each.blocks) for each in cells)
        self.used, self.cover = np.zeros(len(source)), np.zeros(len(target))
        """The share of each source cell that is in the target, and of each target cell covered."""
        parts, means = [], []
        for some, points in self._points(source, self._orders[0], progress_from=0):
            found = self._locate(in_target, points.positions).cells
            mean = means_by(points.cells, points.weights, len(some))
            self.used[some] = (mean @ (found >= 0)).round(12)
            means.append(mean @ points.shape)
            parts.append(self._pairs(found, some[points.cells], points, from_source=True))
        for some, points in self._points(target, self._orders[1], progress_from=len(source)):
            located = self._locate(self._locator, points.positions)
            mean = means_by(points.cells, points.weights, len(some))
            self.cover[some] = (mean @ (located.cells >= 0)).round(12)
            shape = picking(located.cells, len(source)) if source.per_cell else located.weights
            points = replace(points, shape=source.to_rows(shape))
            parts.append(self._pairs(some[points.cells], located.cells, points, from_source=False))
        self._means = sparse.vstack(means, format="csr")
        self._targets, self._sources, self._amounts, self._centres = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("targets", "sources", "amounts", "centres")
        )
        self._shape = sparse.vstack([part.shape for part in parts], format="csr")
        del parts
        self._balance()

    def _points(
        self, cells: Cells, order: int, progress_from: int
    ) -> Iterator[tuple[Array, IntegrationPoints]]:
        """Some of the cells at a time, with their Gauss points."""
        every, step = np.arange(len(cells)), _POINTS // order**3
        for start in range(0, len(cells), step):
            chosen = (every >= start) & (every < start + step)
            yield every[chosen], cells.take(chosen).integration_points(order)
            if self._options.progress:
                done = progress_from + min(start + step, len(cells))
                self._options.progress(done, len(self._source) + len(self._target))

    def _locate(self, locator: Locator, points: Array) -> Located:
        reach = np.full(len(points), self._options.max_distance or 0.0)
        if self._options.max_distance is None:
            found = locator.locate(points, 0)
            rows = np.flatnonzero(found.cells < 0)
            if not len(rows):
                return found
            reach[rows] = sum(each.reach_near(points[rows]) for each in self._facetings)
        return locator.locate(points, reach)

    def _pairs(
        self, targets: Array, sources: Array, points: IntegrationPoints, from_source: bool
    ) -> _Pairs:
        """Each point stands for a part of an overlap; the finer mesh's points count for more."""
        kept = np.flatnonzero((targets >= 0) & (sources >= 0))
        keys = targets[kept].astype(np.int64) * len(self._sizes) + sources[kept]
        keys, pairs = np.unique(keys, return_inverse=True)
        targets, sources = np.divmod(keys, len(self._sizes))
        ours = self._sizes[sources] / self._orders[0] ** 3
        theirs = self.measures[targets] / self._orders[1] ** 3
        amounts = np.bincount(pairs, points.weights[kept], len(keys))
        amounts = amounts * ratios(theirs if from_source else ours, ours + theirs)
        mean = means_by(pairs, points.weights[kept], len(keys))
        return _Pairs(
            targets, sources, amounts, mean @ points.positions[kept], mean @ points.shape[kept]
        )

    def _balance(self) -> None:
        shape = len(self.measures), len(self._sizes)
        matrix = sparse_matrix(self._amounts, self._targets, self._sources, shape)
        columns = np.ones(shape[1])
        for _ in range(_ROUNDS):
            rows = ratios(self.cover * self.measures, matrix @ columns)
            rows[rows == 0] = 1
            columns = ratios(self.used * self._sizes, matrix.T @ rows)
        self._amounts = self._amounts * rows[self._targets] * columns[self._sources]
        if not self._source.per_cell:
            # The points in a source cell then give exactly its mean.
            sampled = means_by(self._sources, self._amounts, shape[1]) @ self._shape
            self._shape += scaled_rows(self._means - sampled, self.used == 1)[self._sources]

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
        nearest, factors = np.full(count, -1), np.zeros(count)
        nearest[cells] = self._locator.locate(self._target.centres()[cells]).cells
        is_bare = np.bincount(self._targets, self._amounts, count)[cells] == 0
        factors[cells] = 1 - self.cover[cells] if kind == Kind.DENSITY else is_bare
        return scaled_rows(picking(nearest, len(self._sizes)), factors) @ self._means

    def usage(self) -> Usage:
        """One point for the part of each source cell that is used, and one for the rest."""
        count = len(self._sizes)
        mean = means_by(self._sources, self._amounts, count)
        on, off = np.flatnonzero(self.used > 0), np.flatnonzero(self.used < 1)
        amounts, rest = self._sizes * self.used, self._sizes * (1 - self.used)
        used = IntegrationPoints(
            on,
            mean[on] @ self._centres,
            amounts[on],
            np.zeros((len(on), 3)),
            mean[on] @ self._shape,
        )
        unused = IntegrationPoints(
            off, self._source.centres()[off], rest[off], np.zeros((len(off), 3)), self._means[off]
        )
        uncovered = 1 - float(np.average(self.cover, weights=self.measures))
        return Usage(used, unused, float(rest.sum() / self._sizes.sum()), uncovered)


def _order(count: int, other: int) -> int:
    """One point for each cell will do only in a large mesh that is much finer than the other."""
    return int(np.clip((_POINTS / count) ** (1 / 3), 1 if count > 8 * other else 2, 4))
