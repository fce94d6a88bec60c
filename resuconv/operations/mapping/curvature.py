"""What the angles between facets tell of the smooth surface that they stand for."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from resuconv.base.arrays import Array, dots, unit_vectors
from resuconv.operations.mapping.cells import ratios
from resuconv.operations.mapping.facets import Facets

_SHARP = np.radians(61)
"""A greater angle is a corner of the part. A circle has six facets at least."""


class Curvature:
    """The edges of some facets, four for each, and the pairs of them that meet."""

    def __init__(self, facets: Facets) -> None:
        self._facets = facets
        self._starts = _merged_corners(facets)
        ends = np.roll(self._starts, -1, axis=1).ravel()
        starts, self._ends = self._starts.ravel(), ends
        real = np.flatnonzero(starts != ends)
        keys = np.minimum(starts, ends).astype(np.int64) * len(facets.points)
        first, second, alone = _pairs((keys + np.maximum(starts, ends))[real])
        self._first, self._second, self._free = real[first], real[second], real[alone]
        # Neighbours that run along their edge the same way have opposite normals.
        self._agree = np.where(starts[self._first] == starts[self._second], -1.0, 1.0)

    @property
    def is_oriented(self) -> bool:
        """Whether all neighbours have their normals on the same side."""
        return bool((self._agree > 0).all())

    def _vectors(self, edges: Array | slice) -> Array:
        points = self._facets.points
        return points[self._ends[edges]] - points[self._starts.ravel()[edges]]

    def side_planes(self) -> tuple[Array, Array]:
        """The inward normals (facets, 4, 3) of the planes that bound the space above each facet.

        Two neighbours share the plane that bisects them, so these spaces have neither gaps nor
        overlaps. The second array is the distance from each plane to the facet's centre.
        """
        facets = self._facets
        upward = facets.normals.repeat(4, axis=0)
        mean = upward[self._first] + upward[self._second] * self._agree[:, None]
        # At a knife's edge, the two sides have no direction in common.
        blunt = dots(mean, mean) > 0.25
        upward[self._first[blunt]] = mean[blunt]
        upward[self._second[blunt]] = (mean * self._agree[:, None])[blunt]
        inward = unit_vectors(np.cross(upward, self._vectors(slice(None)))).reshape(-1, 4, 3)
        inward *= np.sign(facets.areas)[:, None, None]
        offsets = facets.centres[:, None] - facets.points[self._starts]
        distances = dots(inward, offsets)
        return inward, np.where(inward.any(axis=2), distances, facets.radii[:, None])

    def widening(self, inward: Array) -> Array:
        """The share by which the space above each facet widens, for a unit of height."""
        lengths = np.linalg.norm(self._vectors(slice(None)), axis=1).reshape(-1, 4)
        sines = np.einsum("fkx,fx->fk", inward, self._facets.normals)
        slopes = ratios(sines, np.sqrt(np.maximum(1 - sines**2, 0)))
        return (lengths * slopes).sum(axis=1) / abs(self._facets.areas)

    @cached_property
    def sags(self) -> Array:
        """How far the smooth surface, or its smooth rim, may lie from each facet."""
        at_nodes = np.zeros(len(self._facets.points))
        for edges, sags in [*self._across_edges(), *self._along_rim()]:
            np.maximum.at(at_nodes, self._starts.ravel()[edges], sags)
            np.maximum.at(at_nodes, self._ends[edges], sags)
        return at_nodes[self._starts].max(axis=1)

    def _across_edges(self) -> list[tuple[Array, Array]]:
        facets, first, second = self._facets, self._first, self._second
        cosines = dots(facets.normals[first // 4], facets.normals[second // 4]) * self._agree
        is_triangle = facets.corners[:, 2] == facets.corners[:, 3]
        spans = abs(facets.areas) * np.where(is_triangle, 2, 1)
        lengths = np.linalg.norm(self._vectors(first), axis=1)
        widths = [
            np.minimum(ratios(spans[e // 4], lengths), 2 * facets.radii[e // 4])
            for e in (first, second)
        ]
        # Triangles turn at three edges, each by less than two quadrangles do.
        factors = np.where(is_triangle[first // 4] & is_triangle[second // 4], 1.5, 1)
        return [(first, factors * _sags(cosines, *widths))]

    def _along_rim(self) -> list[tuple[Array, Array]]:
        free, vectors = self._free, self._vectors(self._free)
        first, second, _ = _pairs(np.concatenate([self._starts.ravel()[free], self._ends[free]]))
        leaving = np.concatenate([vectors, -vectors])
        lengths, directions = np.linalg.norm(leaving, axis=1), unit_vectors(leaving)
        sags = _sags(-dots(directions[first], directions[second]), lengths[first], lengths[second])
        return [(np.tile(free, 2)[each], sags) for each in (first, second)]


def _sags(cosines: Array, first: Array, second: Array) -> Array:
    """The height of an arc above the longer of two chords that meet at an angle."""
    angles = np.arccos(np.clip(cosines, -1, 1))
    heights = ratios(np.maximum(first, second) ** 2 * angles, 4 * (first + second))
    return np.where(angles < _SHARP, heights, 0)


def _pairs(keys: Array) -> tuple[Array, Array, Array]:
    """The two positions of each key that occurs twice, and the positions of those that are lone."""
    order = np.argsort(keys, kind="stable")
    bounds = np.flatnonzero(np.concatenate([[True], np.diff(keys[order]) != 0, [len(keys) > 0]]))
    starts, counts = bounds[:-1], np.diff(bounds)
    twice = starts[counts == 2]
    return order[twice], order[twice + 1], order[starts[counts == 1]]


def _merged_corners(facets: Facets) -> Array:
    """The corners, with coincident ones made one if the faces come unconnected, as in STL."""
    used = np.flatnonzero(np.bincount(facets.corners.ravel(), minlength=1))
    if len(used) < 2.9 * (facets.cells.max(initial=0) + 1):
        return facets.corners
    _, first, back = np.unique(facets.points[used], axis=0, return_index=True, return_inverse=True)
    merged = np.arange(len(facets.points))
    merged[used] = used[first[back.ravel()]]
    return merged[facets.corners]
