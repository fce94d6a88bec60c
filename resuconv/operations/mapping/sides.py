"""Which side of a wall each face of a source is on.

A source face *looks at* a target face when its normal, which points out of the fluid, opposes the
target's outward normal. The functions here take pieces whose cosines and gaps refer to that
outward normal, or on a shell to its own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import warn
from resuconv.base.names import counted
from resuconv.operations.mapping.cells import ratios
from resuconv.operations.mapping.facets import Facets
from resuconv.operations.mapping.overlap import Pieces
from resuconv.operations.mapping.skins import TargetSkin

_SAMPLE = 200
_ADVICE = "say how they point with --source-normals out-of-fluid or into-fluid"


@dataclass(frozen=True, eq=False)
class Orientation:
    """The evidence of how a source's normals point."""

    source: Facets
    target: Facets
    pieces: Pieces
    shares: Array
    """The share of its target facet that each piece covers."""
    is_shell: Array
    """For each target facet."""
    reach: Array
    """For each target facet, what its faceting explains."""
    skin: TargetSkin

    def flips(self) -> Array:
        """-1 for each source facet whose normal is found to point into the fluid, else 1."""
        flips = np.ones(len(self.source))
        on_solid = ~self.is_shell[self.pieces.targets]
        if not on_solid.any():
            return -flips if self._shell_is_behind() else flips
        if self._solid_is_behind(on_solid):
            flips = -flips
        strays = self._strays(on_solid, self.pieces.cosines * flips[self.pieces.sources] < 0)
        flips[strays] *= -1
        return flips

    def cover(self, picks: Array) -> Array:
        """The share of each target facet that some pieces cover."""
        return np.bincount(self.pieces.targets, self.shares * picks, len(self.target))

    def _solid_is_behind(self, on_solid: Array) -> bool:
        """Whether the normals fit the solid better once they are reversed."""
        ahead, behind = on_solid & (self.pieces.cosines < 0), on_solid & (self.pieces.cosines > 0)
        as_given, reversed_ = (
            np.minimum(self.cover(each), 1) @ self.target.areas for each in (ahead, behind)
        )
        if reversed_ <= 0.9 * as_given:
            return False
        gap = self._node_gap(behind)
        if as_given > 0.9 * reversed_:
            # Both sides of a thin wall are in reach, and the true one is where the nodes lie.
            given_gap = self._node_gap(ahead)
            is_closer = given_gap - gap > 0.01 * np.median(self.reach)
            if is_closer and 0.25 * given_gap <= gap < 0.7 * given_gap:
                warn(
                    "the wall is too thin, for its faceting, to check which way the source's "
                    f"normals point; they are taken to point out of the fluid. To be sure, "
                    f"{_ADVICE}"
                )
            return bool(is_closer and gap < 0.25 * given_gap)
        if gap > 0.15 * np.median(self.reach) and self._has_far_side(behind, gap):
            warn(
                f"the source lies {gap:.3g} within the mesh and looks away from its skin, so it "
                "may be the far side of the wall. Its normals are taken as reversed; to be sure, "
                f"{_ADVICE}"
            )
        return True

    def _has_far_side(self, picks: Array, gap: float) -> bool:
        """Whether the solid's opposite face lies about as close to some pieces as its skin does."""
        some = np.random.default_rng(0).choice(np.flatnonzero(picks), _SAMPLE)
        targets, whole = self.pieces.targets[some], self.skin.whole
        looks, reach = self.skin.normals[self.target.cells[targets]], gap + self.reach[targets] / 2
        return bool(
            np.mean(whole.locate(self.pieces.centres[some], reach, whole.normals, looks)[0] >= 0)
            > 0.5
        )

    def _shell_is_behind(self) -> bool:
        """Whether two source faces on either side of a shell both turn their backs to it."""
        front, back, has_both = _mean_gaps(self.pieces, self.shares, len(self.target))
        stand_off = np.minimum(-front, back)[has_both] > 0.2 * self.reach[has_both]
        return bool(has_both.any() and stand_off.mean() > 0.5)

    def _strays(self, on_solid: Array, looking: Array) -> Array:
        """The source facets that turn their back to a place at which no other looks."""
        pieces, ahead, behind = self.pieces, on_solid & looking, on_solid & ~looking
        if not behind.any():
            return np.empty(0, int)
        seen, layers = self.cover(ahead), self.cover(on_solid)
        is_used = np.zeros(len(self.source), bool)
        is_used[pieces.sources[looking | ~on_solid]] = True
        alone = behind & ((seen < 0.97) & (layers < 1.15))[pieces.targets]
        strays = np.unique(pieces.sources[alone & ~is_used[pieces.sources]])
        if len(strays) and layers.max() > 1.5:
            warn(
                f"{counted(len(np.unique(self.source.cells[strays])), 'source face')} look away "
                "from the mesh, and are taken as reversed. If they are the far side of the wall, "
                f"{_ADVICE}"
            )
        return strays

    def _node_gap(self, picks: Array) -> float:
        """How far the nodes of one mesh lie from the other, along some of the pieces.

        Nodes lie on the true surface, so those of the coarser mesh are close to the finer one.
        """
        sources, targets = self.pieces.sources[picks], self.pieces.targets[picks]
        gaps = []
        for (first, ours), (second, theirs) in (
            ((self.source, sources), (self.target, targets)),
            ((self.target, targets), (self.source, sources)),
        ):
            sample = np.unique(ours[np.random.default_rng(0).integers(len(ours), size=_SAMPLE)])
            pairs = np.flatnonzero(np.isin(ours, sample))
            ours, theirs = ours[pairs], theirs[pairs]
            offsets = first.points[first.corners[ours]] - second.centres[theirs, None]
            # Each corner is measured from the nearest of the facets that overlap its own.
            corners = (4 * ours[:, None] + np.arange(4)).ravel()
            order = np.lexsort(((offsets**2).sum(axis=2).ravel(), corners))
            nearest = order[np.unique(corners[order], return_index=True)[1]]
            heights = np.einsum("pcx,px->pc", offsets, second.normals[theirs]).ravel()[nearest]
            gaps.append(float(np.percentile(abs(heights), 90)))
        return min(gaps)


def _mean_gaps(pieces: Pieces, shares: Array, count: int) -> tuple[Array, Array, Array]:
    """Of the front and of the back of each target facet; and whether it has both."""
    sides = 2 * pieces.targets.astype(np.int64) + (pieces.cosines > 0)
    cover = np.bincount(sides, shares, 2 * count)
    front, back = (
        ratios(np.bincount(sides, shares * pieces.gaps, 2 * count), cover).reshape(-1, 2).T
    )
    return (
        front,
        back,
        cover[::2] + cover[1::2] > np.maximum(1.15, np.maximum(cover[::2], cover[1::2]) + 0.1),
    )


def across_the_fluid(pieces: Pieces, shares: Array, reach: Array) -> Array:
    """A mask of the pieces that are not a shell's other side, but the far wall of a channel.

    The two sides of a shell have the solid between them; these two walls have the fluid.
    """
    is_back = pieces.cosines > 0
    if not is_back.any() or is_back.all():
        return np.zeros(len(pieces), bool)
    front, back, has_both = _mean_gaps(pieces, shares, len(reach))
    is_channel = has_both & (back - front > reach)
    return is_channel[pieces.targets] & (is_back == (abs(back) > abs(front))[pieces.targets])


def nearest_layer(pieces: Pieces, shares: Array, reach: Array) -> tuple[Array, Array]:
    """Of layers of faces that look at one side of a target facet, as fins do, keep the nearest.

    The answer is a mask of the pieces to keep, and one of those whose layers coincide.
    """
    kept, coincide = np.ones(len(pieces), bool), np.zeros(len(pieces), bool)
    sides = 2 * pieces.targets.astype(np.int64) + (pieces.cosines > 0)
    layers = np.bincount(sides, shares)
    crowded = np.flatnonzero(layers[sides] > 1.15)
    if not len(crowded):
        return kept, coincide
    crowded = crowded[np.lexsort((abs(pieces.gaps[crowded]), sides[crowded]))]
    _, starts, group = np.unique(sides[crowded], return_index=True, return_inverse=True)
    running = np.cumsum(shares[crowded])
    running -= (running - shares[crowded])[starts][group]
    # The nearest layer ends at the widest step in distance, once about one layer is counted.
    steps = np.diff(abs(pieces.gaps[crowded]), append=0)
    is_last = np.diff(group, append=-1) != 0
    steps[
        is_last | (running > 1.15) | (running < np.minimum(layers[sides[crowded]] - 1.15, 0.85))
    ] = -1
    widest = np.maximum.reduceat(steps, starts)[group]
    ranks = np.arange(len(crowded))
    last = np.maximum.reduceat(np.where(steps == widest, ranks, -1), starts)[group]
    is_distinct = widest > 0.1 * reach[pieces.targets[crowded]]
    kept[crowded] = ~is_distinct | (ranks <= last)
    coincide[crowded] = ~is_distinct & (layers[sides[crowded]] > 1.5)
    return kept, coincide
