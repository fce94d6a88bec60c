"""Weights that keep a wall's loads, from the overlaps of its faces."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, dots
from resuconv.mesh.integration import IntegrationPoints, sums_by
from resuconv.mesh.locate import kd_tree
from resuconv.operations.mapping.cells import means_by, picking, ratios, scaled_rows, sparse_matrix
from resuconv.operations.mapping.match import Usage
from resuconv.operations.mapping.options import Kind
from resuconv.operations.mapping.wall import Wall


@dataclass(frozen=True, eq=False)
class _Links:
    """How much of a source facet goes to a target face, from where, and on which side."""

    faces: Array
    facets: Array
    amounts: Array
    centres: Array
    cosines: Array

    def __add__(self, other: _Links) -> _Links:
        if not len(other.faces):
            return self
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return _Links(*(np.concatenate(pair) for pair in pairs))


class FaceWeights:
    """The pieces of a wall, with the slivers that faceting leaves on either side made good."""

    def __init__(self, wall: Wall) -> None:
        self._wall, pieces = wall, wall.pieces
        self._sizes, amounts = wall.source_measures()
        links = _Links(
            wall.target.cells[pieces.targets],
            pieces.sources,
            amounts,
            pieces.centres,
            pieces.cosines,
        )
        self.measures = wall.skin.cells.measures(wall.options.axisymmetric)
        self.cover = wall.rounded(wall.front + wall.back)
        """The share of each target face that the source covers."""
        self.used = ratios(np.bincount(links.facets, amounts, len(wall.source)), self._sizes)
        """The share of each source facet that reaches the target."""
        self.used[self.used > 1 - 1e-4] = 1
        if len(pieces):
            links = links + self._source_slivers() + self._target_slivers()
        totals = np.bincount(links.facets, links.amounts, len(wall.source))
        self._links = links
        self._kept = links.amounts * ratios(self.used * self._sizes, totals)[links.facets]
        """The amounts, scaled to add up to exactly what is used of each source facet."""

    def _source_slivers(self) -> _Links:
        """A source that ends within reach of the target's rim is taken whole."""
        wall, source = self._wall, self._wall.source
        left = np.flatnonzero((self.used < 1) & ~wall.is_hidden)
        is_near = self._within_reach(left)
        near, far = left[is_near], left[~is_near]
        if len(near) and len(far):
            # Where the source goes on beyond the rim, the rim cuts it where it lies.
            distances, nearest = kd_tree(source.centres[far]).query(source.centres[near], [1, 2, 3])
            others = far[np.minimum(nearest, len(far) - 1)]
            limits = (wall.target_reach.max() + 2 * source.radii[near])[:, None] + source.radii[
                others
            ]
            alike = np.einsum("fx,fkx->fk", wall.source_normals[near], wall.source_normals[others])
            # Where normals are mixed, those of the unused facets may point either way.
            alike = abs(alike) if np.ptp(wall.flips) else alike
            near = near[~((distances < limits) & (alike > 0.5)).any(axis=1)]
        self.used[near[self.used[near] > 0]] = 1
        alone = near[self.used[near] <= 0]
        normals = wall.source_normals[alone]
        facets = self._nearest_target(
            source.centres[alone], wall.source_reach[alone], normals * ~wall.is_shell.any()
        )
        cosines = dots(normals, wall.target_normals[facets])
        looks = (facets >= 0) & (np.where(wall.is_shell[facets], abs(cosines), -cosines) > 0.7)
        faces = wall.target.cells[facets]
        alone = alone[looks]
        self.used[alone] = 1
        return _Links(
            faces[looks], alone, self._sizes[alone], source.centres[alone], cosines[looks]
        )

    def _nearest_target(self, points: Array, own_reach: Array, looks: Array | None = None) -> Array:
        """The closest target facet to each point, that `looks` meet; -1 if it is out of reach."""
        wall = self._wall
        if not len(points):
            return np.empty(0, int)
        facets, distances = wall.target.locate(
            points, own_reach + wall.target_reach.max(), wall.target_normals, looks
        )
        return np.where(distances <= own_reach + wall.target_reach[facets], facets, -1)

    def _within_reach(self, facets: Array) -> Array:
        """Whether all the corners of some source facets are within reach of the target."""
        wall, source = self._wall, self._wall.source
        if not len(facets):
            return np.zeros(0, bool)
        limit = (wall.target.radii + wall.target_reach).max() + wall.source_reach.max()
        tree = kd_tree(wall.target.centres)
        near = np.isfinite(tree.query(source.centres[facets], distance_upper_bound=limit)[0])
        nodes, back = np.unique(source.corners[facets[near]], return_inverse=True)
        reach = np.zeros(len(nodes))
        np.maximum.at(reach, back.ravel(), wall.source_reach[facets[near]].repeat(4))
        reached = self._nearest_target(source.points[nodes], reach) >= 0
        near[near] = reached[back].reshape(-1, 4).all(axis=1)
        return near

    def _target_slivers(self) -> _Links:
        """A target face that lies within reach of the source's rim shares the nearest facet."""
        wall = self._wall
        bare = np.flatnonzero(self.cover[wall.target.cells] < 0.5)
        reach = wall.target_reach[bare]
        facets = np.full((len(bare), 5), -1)
        if len(bare):
            corners = wall.target.points[wall.target.corners[bare]]
            points = np.hstack([wall.target.centres[bare, None], corners]).reshape(-1, 3)
            facets = self.nearest_source(points, bare.repeat(5), reach.repeat(5)).reshape(-1, 5)
        faces = wall.target.cells[bare]
        is_far = np.bincount(faces, (facets < 0).any(axis=1), len(self.cover)) > 0
        faces, first = np.unique(faces[~is_far[faces]], return_index=True)
        bare, facets = (
            each[~is_far[wall.target.cells[bare]]][first] for each in (bare, facets[:, 0])
        )
        amounts = (1 - self.cover[faces]) * self.measures[faces]
        self.cover[faces] = 1
        cosines = dots(wall.source_normals[facets], wall.target_normals[bare])
        return _Links(faces, facets, amounts, wall.source.centres[facets], cosines)

    def nearest_source(self, points: Array, targets: Array, reach: Array) -> Array:
        """The closest source facet that looks at each point of some target facets, or -1."""
        wall = self._wall
        looks = wall.target_normals[targets] * ~wall.is_shell[targets, None]
        facets, distances = wall.source.locate(
            points, reach + wall.source_reach.max(), wall.source_normals, looks
        )
        return np.where(distances <= reach + wall.source_reach[facets], facets, -1)

    @cached_property
    def _cell_means(self) -> Any:
        """(source faces, source rows): the mean of the values over each face."""
        wall = self._wall
        if wall.faces.per_cell:
            return picking(wall.faces.rows, wall.faces.n_rows)
        radial = wall.options.axisymmetric or wall.options.revolution is not None
        found = wall.faces.integration_points(axisymmetric=radial)
        return means_by(found.cells, found.weights, len(wall.faces)) @ found.shape

    def _summed(self, owners: Array, shares: Array, count: int) -> Any:
        """(count, source rows): for each owner, the sum of its links' values times their shares."""
        wall, cells = self._wall, self._wall.source.cells[self._links.facets]
        by_cell = sparse_matrix(shares, owners, cells, (count, len(wall.faces)))
        if wall.faces.per_cell:
            return wall.faces.to_rows(by_cell)
        by_link = sparse_matrix(shares, owners, np.arange(len(owners)), (count, len(owners)))
        return by_link @ self._linear + by_cell @ self._corrections

    @cached_property
    def _linear(self) -> Any:
        """(links, source rows): nodal values, taken as linear in each facet."""
        links = self._links
        return self._wall.faces.to_rows(
            self._wall.source.interpolation(links.facets, links.centres)
        )

    @cached_property
    def _corrections(self) -> Any:
        """What `_linear` lacks of the true mean over each face that is wholly used."""
        cells, count = self._wall.source.cells, len(self._wall.faces)
        linear = means_by(cells[self._links.facets], self._kept, count) @ self._linear
        is_whole = np.bincount(cells, self.used < 1, count) == 0
        return scaled_rows(self._cell_means - linear, is_whole)

    def weights(self, kind: Kind) -> Any:
        """A sparse matrix (target faces, source rows)."""
        wall, links, count = self._wall, self._links, len(self.measures)
        if kind == Kind.DENSITY:
            shares = ratios(self._kept, self.measures[links.faces])
        elif kind == Kind.PRESSURE:
            # Each side has its own mean, and that of the back pushes along the normal.
            layered, back = wall.two_sided[links.faces], links.cosines > 0
            sides = 2 * links.faces + (back & layered)
            areas = links.amounts * abs(links.cosines)
            cover = np.where(
                back, *(wall.rounded(side)[links.faces] for side in (wall.back, wall.front))
            )
            shares = ratios(areas, np.bincount(sides, areas)[sides]) * np.where(back, -1, 1)
            shares *= np.where(layered, cover, 1)
        else:
            shares = ratios(links.amounts, np.bincount(links.faces, links.amounts)[links.faces])
        return self._summed(links.faces, shares, count)

    def extension(self, faces: Array, kind: Kind) -> Any:
        """(target faces, source rows): the closest source value, for what `faces` lack."""
        wall, count = self._wall, len(self.measures)
        facets = np.zeros(count, int)
        facets[wall.target.cells] = np.arange(len(wall.target))
        facets = facets[faces]
        centres = wall.target.centres[facets]
        found = self.nearest_source(
            centres, facets, wall.search_radii(centres, wall.target.radii[facets])
        )
        found[found < 0] = wall.source.locate(centres[found < 0], np.inf)[0]
        cells, factors = np.full(count, -1), np.zeros(count)
        cells[faces] = wall.source.cells[found]
        factors[faces] = 1 - self.cover[faces] if kind == Kind.DENSITY else self.cover[faces] == 0
        if kind == Kind.PRESSURE:
            is_back = dots(wall.source_normals[found], wall.target_normals[facets]) > 0
            factors[faces[is_back & wall.is_shell[facets]]] *= -1
        return scaled_rows(picking(cells, len(wall.faces)), factors) @ self._cell_means

    def unused_by(self, patches: Array) -> Array:
        """The share of each patch that is not used; `patches` numbers the source's faces."""
        patches = patches[self._wall.source.cells]
        sizes = np.bincount(patches, self._sizes)
        return ratios(
            np.bincount(patches, self._sizes * (1 - self.used) * ~self._wall.is_hidden), sizes
        )

    def usage(self) -> Usage:
        """Integration points on the part of the source that is used, and on the rest."""
        wall, links = self._wall, self._links
        source, normals = wall.source, wall.source_normals
        amounts = self.used * self._sizes
        on, off = np.flatnonzero(self.used > 0), np.flatnonzero(self.used < 1)
        centres = source.centres
        if wall.faces.per_cell and not len(off):
            shape = picking(wall.faces.rows[source.cells], wall.faces.n_rows)
        else:
            moments = sums_by(links.facets, links.centres * self._kept[:, None], len(source))
            centres = moments[on] / amounts[on, None]
            shape = self._summed(
                links.facets, ratios(self._kept, amounts[links.facets]), len(source)
            )[on]
        used = IntegrationPoints(
            source.cells[on], centres, amounts[on], normals.take(on, axis=0), shape
        )
        if (
            not (wall.faces.per_cell or len(off))
            and wall.faces.dimension == wall.skin.cells.dimension
        ):
            # One point for each facet would miss a little of the moment of nodal values.
            used = wall.faces.integration_points(axisymmetric=wall.options.axisymmetric)
            used = replace(used, normals=used.normals * wall.face_flips[used.cells, None])
        rest = (self._sizes - amounts)[off]
        shape = self._cell_means[source.cells[off]]
        unused = IntegrationPoints(
            source.cells[off], source.centres[off], rest, normals[off], shape
        )
        uncovered = 1 - float(np.average(self.cover, weights=self.measures))
        return Usage(used, unused, float(rest.sum() / self._sizes.sum()), uncovered)
