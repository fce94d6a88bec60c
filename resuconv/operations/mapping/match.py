"""Pairing each target place with one source point: the coincident one, or the nearest."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.mesh.integration import IntegrationPoints
from resuconv.operations.mapping.cells import picking
from resuconv.operations.mapping.places import Places

_MOST_CANDIDATES = 256


@dataclass(frozen=True, eq=False)
class Match:
    """Where each target row takes its value from, and how far that is (infinite: nowhere)."""

    distances: Array
    rows: Array | None = None
    """The source row to copy; else there are `weights`."""
    weights: Any = None
    """A sparse matrix (target rows, source rows)."""
    duplicates: Array = field(default_factory=lambda: np.empty((0, 2), int))
    """Pairs of source rows that nothing tells apart, so that their values must agree."""

    def take(self, targets: Array) -> Match:
        """The match of some of the target rows."""
        rows = None if self.rows is None else self.rows[targets]
        weights = None if self.weights is None else self.weights[targets]
        used = weights.indices if rows is None else rows  # type: ignore[union-attr]
        duplicates = (
            self.duplicates[np.isin(self.duplicates[:, 0], used)]
            if len(self.duplicates)
            else self.duplicates
        )
        return Match(self.distances[targets], rows, weights, duplicates)

    def matrix(self, count: int) -> Any:
        """The weights of `count` source rows, also where rows are copied."""
        if self.rows is None:
            return self.weights
        return picking(np.where(np.isfinite(self.distances), self.rows, -1), count)

    def main_rows(self) -> Array:
        """For each target row, the source row that has the greatest weight; 0 if it has none."""
        if self.rows is not None:
            return self.rows
        weights = self.weights.tocoo()
        order = np.argsort(weights.data)
        rows = np.zeros(len(self.distances), int)
        rows[weights.row[order]] = weights.col[order]
        return rows

    def patched(self, targets: Array, other: Match, count: int) -> Match:
        """With `other` as the match of some target rows; the source has `count` rows."""
        own = np.ones(len(self.distances), bool)
        own[targets] = False
        picks = np.arange(len(own))
        picks[targets] = len(own) + np.arange(len(targets))
        distances = np.concatenate([self.distances, other.distances])[picks]
        duplicates = np.concatenate([self.take(np.flatnonzero(own)).duplicates, other.duplicates])
        if self.rows is not None and other.rows is not None:
            return Match(
                distances, np.concatenate([self.rows, other.rows])[picks], None, duplicates
            )
        from scipy import sparse

        both = sparse.vstack([self.matrix(count), other.matrix(count)], format="csr")
        return Match(distances, None, both[picks], duplicates)

    def renumbered(self, rows: Array, count: int) -> Match:
        """For a source of `count` rows, of which this match knows only `rows`."""
        if self.rows is None:
            return Match(
                self.distances, None, self.weights @ picking(rows, count), rows[self.duplicates]
            )
        return Match(self.distances, rows.take(self.rows, mode="clip"), None, rows[self.duplicates])

    def sources_of(self, target: int) -> Array:
        """The source rows that one target row depends on."""
        return self.weights[target].indices if self.rows is None else self.rows[[target]]


@dataclass(frozen=True, eq=False)
class Usage:
    """The parts of a source that reach the target and that do not, for their totals."""

    used: IntegrationPoints
    unused: IntegrationPoints
    unused_share: float
    uncovered: float
    """The share of the target that no part of the source reaches."""
    is_wall: bool = False


def nudges_of(target: Places) -> Array | None:
    """Small steps into their own cells, for the places that share their position with another."""
    rows = np.concatenate(target.unmoved.coincident())
    if not len(rows):
        return None
    nudges = np.zeros(target.points.shape)
    nudges[rows] = 1e-3 * np.nan_to_num(target.towards_cells[rows])
    return nudges


def tolerance(source: Places, target: Places) -> float:
    """The distance below which two points count as one."""
    floor = 1e-6 * min(source.size, target.size) or 1e-12 * float(abs(target.points).max())
    # A mesh's round coordinates are exact, so only single precision counts on that side.
    rounding = source.rounding + min(target.rounding, 1e-5 * target.size)
    # Points at 100, 101, 102... look rounded too, but they are a grid, and 100.4 is not on it.
    some = source.points[np.random.default_rng(0).integers(len(source), size=64)]
    gaps = source.tree.query(some, 16)[0]
    return (
        min(rounding, 0.2 * float(np.median(np.where(gaps > floor, gaps, np.inf).min(1)))) + floor
    )


def by_number(source: Places, target: Places) -> Match:
    """Each target node takes the row that names it."""
    assert source.nodes is not None and target.support
    every = np.arange(len(source))
    row_of = np.full(target.support.mesh.n_nodes, -1)
    row_of[source.nodes[::-1]] = every[::-1]
    duplicates = np.column_stack([row_of[source.nodes], every])
    rows = row_of[target.entities]
    return Match(
        np.where(rows < 0, np.inf, 0.0), rows, duplicates=duplicates[duplicates[:, 0] != every]
    )


def seems_coincident(source: Places, target: Places, reach: float) -> bool:
    """Whether a few target places all have a source point; it spares a full search in vain."""
    some = target.points[np.random.default_rng(0).integers(len(target), size=64)]
    return bool((source.tree.query(some)[0] <= reach).all())


def nearest(source: Places, target: Places, reach: float = np.inf) -> Match:
    """The nearest source point within `reach`.

    Among source points at one place, the one that names the target node wins; else the one
    whose cells lie on the same side as the target's. Those that remain are duplicates.
    """
    bound = reach * (1 + 1e-9) + 1e-100
    close = tolerance(source, target)
    distances, rows = source.tree.query(target.points, 2, distance_upper_bound=bound, workers=-1)
    # A second point is a candidate too if it is about as likely to be the same point as the first.
    spans = 1e-10 * source.size + 2 * np.where(distances[:, 0] <= close, distances[:, 0], 0)
    tied = np.flatnonzero(
        np.isfinite(distances[:, 1]) & (distances[:, 1] <= distances[:, 0] + spans)
    )
    distances, rows = distances[:, 0].copy(), rows[:, 0].copy()
    duplicates, count = [np.empty((0, 2), int)], 4
    while len(tied):
        count = min(count, len(source))
        gaps, candidates = source.tree.query(target.points[tied], count, workers=-1)
        level = gaps <= (distances + spans)[tied, None]
        settled = ~level[:, -1] | (count >= min(len(source), _MOST_CANDIDATES))
        who, candidates, eligible = tied[settled], candidates[settled], level[settled]
        apart = np.linalg.norm(source.points[candidates] - source.points[candidates[:, :1]], axis=2)
        eligible &= apart <= 1.5 * spans[who, None]
        if eligible[:, 1:].any():
            eligible = _break_ties(source, target, who, candidates, eligible)
        rows[who] = candidates[np.arange(len(who)), eligible.argmax(axis=1)]
        pairs = np.column_stack([np.repeat(rows[who], eligible.sum(axis=1)), candidates[eligible]])
        duplicates.append(pairs[pairs[:, 0] != pairs[:, 1]])
        tied, count = tied[~settled], count * 4
    return Match(distances, rows, duplicates=np.concatenate(duplicates))


def spacing(source: Places, rows: Array) -> Array:
    """The distance from some source points to their neighbours."""
    # Scattered points come in chance pairs, so the very nearest says little of their spacing.
    rank = min(2 if source.support else 7, len(source))
    wanted, back = np.unique(rows, return_inverse=True)
    return source.tree.query(source.points[wanted], [rank], workers=-1)[0][back, 0]


def _break_ties(
    source: Places, target: Places, who: Array, candidates: Array, eligible: Array
) -> Array:
    """Break ties between coincident source points: by node number, then by their cells' side."""
    if source.nodes is not None and target.noun == "node":
        named = eligible & (source.nodes[candidates] == target.entities[who, None])
        eligible = np.where(named.any(axis=1, keepdims=True), named, eligible)
    if source.support is None:
        return eligible
    mine, theirs = target.towards_cells[who, None], source.towards_cells[candidates]
    with np.errstate(invalid="ignore", divide="ignore"):
        unlike = np.linalg.norm(_direction(mine) - _direction(theirs), axis=2)
    best = np.where(eligible & ~np.isnan(unlike), unlike, np.inf).min(axis=1, keepdims=True)
    return eligible & ~((best < 0.5) & (unlike > 3 * best + 0.01))


def _direction(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
