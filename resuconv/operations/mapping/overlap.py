"""The pieces into which the facets of a target cut those of a source."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.mesh.integration import unit_vectors
from resuconv.mesh.locate import FACING, kd_tree
from resuconv.mesh.locate.in_cell import cross
from resuconv.operations.mapping.cells import ratios
from resuconv.operations.mapping.facets import Facets

Progress = Callable[[int, int], None]
_FACETS, _PAIRS = 16384, 16384
"""How many are handled together, so that their arrays stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Pieces:
    """The part of a source facet that lies above or below a target facet, for each such pair."""

    targets: Array
    sources: Array
    areas: Array
    """Measured on the source."""
    centres: Array
    gaps: Array
    """The height of the centre above the target facet."""
    cosines: Array
    """Between the two normals."""

    def __len__(self) -> int:
        return len(self.areas)

    def take(self, picks: Array) -> Pieces:
        """Some of the pieces, by a mask."""
        if picks.all():
            return self
        return Pieces(*(getattr(self, f.name).compress(picks, axis=0) for f in fields(self)))

    @classmethod
    def joined(cls, parts: list[Pieces]) -> Pieces:
        """All the pieces of several sets."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def overlap(
    source: Facets,
    target: Facets,
    planes: tuple[Array, Array],
    reaches: tuple[Array, Array],
    progress: Progress | None = None,
) -> Pieces:
    """The pieces whose gap is within the sum of the `reaches` of their source and target facets.

    `planes` are the target's `Curvature.side_planes`.
    """
    cutter = _Cutter(source, target, planes, reaches)
    starts = range(0, len(source), _FACETS)
    parts = []
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        for pieces in pool.map(cutter.pieces_from, starts):
            parts.append(pieces)
            if progress:
                progress(len(parts), len(starts))
    return Pieces.joined(parts)


class _Spheres:
    """Spheres that cover some facets, in one tree for each range of sizes."""

    def __init__(self, facets: Facets, some: slice, reach: Array, finest: float) -> None:
        owners = np.arange(len(facets))[some]
        centres, radii = facets.centres[some], facets.radii[some]
        slender = (radii**2 > 4 * abs(facets.areas[some])) & (radii > 4 * finest)
        self.repeats = bool(slender.any())
        if self.repeats:
            rows = _rows_of_spheres(facets, owners[slender], finest)
            owners, centres, radii = (
                np.concatenate([whole[~slender], row])
                for whole, row in zip((owners, centres, radii), rows, strict=True)
            )
        radii = radii + reach[owners]
        sizes = np.log2(radii.max() / radii).astype(int)
        masks = [sizes == size for size in np.flatnonzero(np.bincount(sizes))]
        self._classes = [(kd_tree(centres[mask]), radii[mask], owners[mask]) for mask in masks]

    def touching(self, other: _Spheres) -> tuple[Array, Array]:
        """The pairs of facets, ours and theirs, that have spheres in touch."""
        ours, theirs = [], []
        for tree, radii, owners in self._classes:
            for other_tree, other_radii, other_owners in other._classes:
                limit = radii.max() + other_radii.max()
                near = tree.sparse_distance_matrix(other_tree, limit, output_type="ndarray")
                touch = near["v"] <= radii[near["i"]] + other_radii[near["j"]]
                ours.append(owners[near["i"][touch]])
                theirs.append(other_owners[near["j"][touch]])
        first, second = np.concatenate(ours), np.concatenate(theirs)
        if self.repeats or other.repeats:
            return np.divmod(np.unique(first.astype(np.int64) * 2**32 + second), 2**32)
        return first, second


def _rows_of_spheres(facets: Facets, slender: Array, finest: float) -> tuple[Array, Array, Array]:
    """One sphere around a long facet would touch far too many others, so it gets a row of them."""
    corners = facets.points[facets.corners[slender]] - facets.centres[slender, None]
    edges = np.roll(corners, -1, axis=1) - corners
    axes = unit_vectors(edges[np.arange(len(slender)), (edges**2).sum(axis=2).argmax(axis=1)])
    along = np.einsum("fcx,fx->fc", corners, axes)
    widths = np.linalg.norm(corners - along[:, :, None] * axes[:, None], axis=2).max(axis=1)
    lengths = np.ptp(along, axis=1)
    counts = np.ceil(lengths / (2 * np.maximum(widths, finest))).astype(int)
    row = np.arange(len(slender)).repeat(counts)
    steps = (lengths / counts)[row]
    offsets = along.min(axis=1)[row] + (np.arange(len(row)) - offsets_of(counts)[row] + 0.5) * steps
    centres = facets.centres[slender[row]] + offsets[:, None] * axes[row]
    return slender[row], centres, np.hypot(steps / 2, widths[row])


class _Cutter:
    """Clips each source facet, in its own plane, by the side planes of the targets near it.

    Its arrays have the facets or the pairs along their last axis, which is the fastest.
    """

    def __init__(
        self,
        source: Facets,
        target: Facets,
        planes: tuple[Array, Array],
        reaches: tuple[Array, Array],
    ) -> None:
        self._source, self._reaches = source, reaches
        self._axes = np.ascontiguousarray(source.points.T)
        self._inward, self._distances, self._centres, self._normals = (
            np.ascontiguousarray(each.T) for each in (*planes, target.centres, target.normals)
        )
        self._finest = float(np.median(target.radii))
        finest = float(np.median(source.radii))
        self._spheres = _Spheres(target, slice(None), reaches[1], finest)
        self._noise = 4e-16 * float(abs(target.centres).max())

    def pieces_from(self, start: int) -> Pieces:
        """Those of the next source facets."""
        source, some = self._source, slice(start, start + _FACETS)
        spheres = _Spheres(source, some, self._reaches[0], self._finest)
        sources, targets = spheres.touching(self._spheres)
        centres, normals = source.centres[some].T, source.normals[some].T
        corners = self._axes.take(source.corners[some].T, axis=1) - centres[:, None]
        first = unit_vectors((corners[:, 2] - corners[:, 0]).T).T
        frames = np.array([centres, first, cross(normals, first), normals])
        polygons = np.einsum("axf,xcf->acf", frames[1:3], corners)
        parts = []
        for begin in range(0, max(len(sources), 1), _PAIRS):
            ours, theirs = sources[begin : begin + _PAIRS], targets[begin : begin + _PAIRS]
            own = (each.take(ours - start, axis=2) for each in (frames, polygons))
            parts.append(self._pieces(ours, theirs, *own))
        return Pieces.joined(parts)

    def _pieces(self, sources: Array, targets: Array, frames: Array, polygons: Array) -> Pieces:
        """`frames` are the centre, the two axes and the normal of each pair's source."""
        origins = frames[0].copy()
        frames[0] -= self._centres.take(targets, axis=1)
        heights = np.einsum("axp,xp->ap", frames, self._normals.take(targets, axis=1))
        lines = np.einsum("axp,xkp->kap", frames[:3], self._inward.take(targets, axis=2))
        lines[:, 0] += self._distances.take(targets, axis=1)
        noise = self._noise + 1e-13 * self._source.radii[sources]
        pairs, areas, places = _clip(polygons, lines, noise, abs(heights[3]) > FACING)
        heights = heights.take(pairs, axis=1)
        gaps = heights[0] + (heights[1:3] * places).sum(axis=0)
        centres = origins.take(pairs, axis=1) + np.einsum(
            "axp,ap->xp", frames[1:3].take(pairs, axis=2), places
        )
        sources, targets = sources[pairs], targets[pairs]
        pieces = Pieces(targets, sources, areas, centres.T, gaps, heights[3])
        reach = self._reaches[0][sources] + self._reaches[1][targets]
        return pieces.take((abs(gaps) <= reach) & (areas != 0))


def _clip(polygons: Array, lines: Array, noise: Array, wanted: Array) -> tuple[Array, Array, Array]:
    """Sutherland and Hodgman's clipping of convex polygons (2, corners, pairs).

    What is kept is where `a + b x + c y` is positive for each of `lines` (line, abc, pairs). The
    answer is the pairs that have something left, with its area and its centroid.
    """
    crossed = np.empty((len(lines), len(wanted)), bool)
    for line, crosses in zip(lines, crossed, strict=True):
        heights = line[0] + line[1] * polygons[0] + line[2] * polygons[1]
        wanted = wanted & (heights.max(axis=0) > noise)
        crosses[:] = heights.min(axis=0) < -noise
    pairs = np.flatnonzero(wanted)
    polygons, pending = polygons.take(pairs, axis=2), crossed.take(pairs, axis=1)
    done = []
    while True:
        is_cut = pending.any(axis=0)
        done.append((pairs[~is_cut], *_areas(polygons.compress(~is_cut, axis=2))))
        if not is_cut.any():
            break
        pairs, polygons, pending = (a.compress(is_cut, axis=-1) for a in (pairs, polygons, pending))
        which = pending.argmax(axis=0)
        pending[which, np.arange(len(pairs))] = False
        line = lines[which, :, pairs].T
        heights = line[0] + line[1] * polygons[0] + line[2] * polygons[1]
        polygons = _cut(polygons, heights, heights > noise[pairs])
    pairs, areas, places = (np.concatenate(each, axis=-1) for each in zip(*done, strict=True))
    return pairs, areas, places


def _cut(polygons: Array, heights: Array, inside: Array) -> Array:
    """The part of each polygon above a line, with one more corner; spare corners are repeats."""
    size, count = heights.shape
    first = (inside & ~np.roll(inside, 1, axis=0)).argmax(axis=0)
    kept = inside.sum(axis=0)
    slots = first + np.minimum(np.arange(size + 1)[:, None], kept - 1)
    flat, heights, columns = polygons.reshape(2, -1), heights.ravel(), np.arange(count)
    cut = flat.take(slots % size * count + columns, axis=1)
    is_crossed = (kept > 0) & (kept < size)
    for slot, corner, step in ((size - 1, first + kept - 1, 1), (size, first, -1)):
        inner, outer = ((each % size) * count + columns for each in (corner, corner + step))
        share = np.minimum(ratios(heights[inner], heights[inner] - heights[outer]), 1)
        start = flat.take(inner, axis=1)
        crossing = start + share * (flat.take(outer, axis=1) - start)
        np.copyto(cut[:, slot], crossing, where=is_crossed)
    return cut


def _areas(polygons: Array) -> tuple[Array, Array]:
    """The signed areas and the centroids."""
    spokes = polygons[:, 1:] - polygons[:, :1]
    doubled = spokes[0, :-1] * spokes[1, 1:] - spokes[0, 1:] * spokes[1, :-1]
    total = doubled.sum(axis=0)
    moments = np.einsum("tp,atp->ap", doubled, spokes[:, :-1] + spokes[:, 1:])
    return total / 2, polygons[:, 0] + moments * ratios(1 / 3, total)
