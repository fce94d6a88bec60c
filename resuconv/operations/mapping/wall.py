"""A source's faces laid on a target's skin: which looks at which, and how much they overlap."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.mesh.locate import kd_tree
from resuconv.operations.mapping.cells import Cells, circumferences, ratios
from resuconv.operations.mapping.curvature import Curvature
from resuconv.operations.mapping.facets import Facets, extruded, revolved
from resuconv.operations.mapping.options import Matching
from resuconv.operations.mapping.overlap import Pieces, overlap
from resuconv.operations.mapping.reach import SAGS
from resuconv.operations.mapping.sides import Orientation, across_the_fluid, nearest_layer
from resuconv.operations.mapping.skins import TargetSkin

_FLAT = 0.01
"""The default reach from a flat face, as a share of its size."""


class Wall:
    """Computed once for all fields and steps.

    `pieces` holds only those that look at the target: from the front if their cosine is negative,
    which is the only way on a solid, else from the back of a shell.
    """

    def __init__(self, faces: Cells, skin: TargetSkin, options: Matching, rounding: float) -> None:
        self.faces, self.skin, self.options = faces, skin, options
        self.source, self.target, self._depth = _facets(faces, skin.cells, options)
        if not (len(self.source) and len(self.target)):
            raise InvalidError(
                f"the faces of the {'mesh' if len(self.source) else 'source'} have no area"
            )
        signs = np.where(skin.outward < 0, -1.0, 1.0)[self.target.cells]
        self.target_normals = self.target.normals * signs[:, None]
        self.is_shell = skin.outward[self.target.cells] == 0
        curvature = Curvature(self.target)
        self.faceting = SAGS * curvature.sags + _FLAT * abs(self.target.areas) ** 0.5 + rounding
        self.source_reach, self.target_reach = self._reaches()
        # Between two facetings of a curve, the shares of a face add up only roughly.
        is_curved = self.by_target_face(curvature.sags > 1e-4 * self.target.radii) > 0
        self._whole = np.where(is_curved, 0.93, 0.995)
        planes = curvature.side_planes()
        reaches = self.source_reach + self.leeway(), self.target_reach
        pieces = overlap(self.source, self.target, planes, reaches, options.progress)
        shares = self._shares(pieces, curvature.widening(planes[0]))
        turned = signs[pieces.targets]
        pieces = replace(pieces, gaps=pieces.gaps * turned, cosines=pieces.cosines * turned)
        self._keep_those_that_look(pieces, shares)

    def _reaches(self) -> tuple[Array, Array]:
        """What each source facet and each target facet add to the gap that is allowed."""
        given, source = self.options.max_distance, self.source
        if given is not None:
            reach = np.full(len(self.target), given + 1e-9 * float(np.median(self.target.radii)))
            if given > np.median(self.target.radii):
                reach = np.minimum(reach, self.search_radii(self.target.centres, self.target.radii))
            return np.zeros(len(source)), reach
        # The sag falls with the square of the size, so that of a much finer source is nothing.
        if source.radii.max() < 0.4 * np.percentile(self.target.radii, 5):
            return np.zeros(len(source)), self.faceting
        return SAGS * Curvature(source).sags, self.faceting

    def leeway(self) -> Array | float:
        """`nearest` reaches about as far as the source's points are from one another."""
        is_lenient = self.options.method == "nearest" and self.options.max_distance is None
        return self.source.radii if is_lenient else 0.0

    def search_radii(self, points: Array, sizes: Array) -> Array:
        """Beyond these distances, no source face is the one that looks at each point."""
        distances, nearest = kd_tree(self.source.centres).query(points, workers=-1)
        return distances + np.minimum(distances, 3 * sizes) + sizes + self.source.radii[nearest]

    def _shares(self, pieces: Pieces, widening: Array) -> Array:
        """The share of its target facet that each piece covers."""
        growth = np.maximum(1 + widening[pieces.targets] * pieces.gaps, 0.2)
        return pieces.areas / (abs(self.target.areas)[pieces.targets] * growth)

    def _keep_those_that_look(self, pieces: Pieces, shares: Array) -> None:
        self.flips = np.full(len(self.source), -1.0 if self.options.normals == "into-fluid" else 1)
        """-1 for each source facet whose normal points into the fluid."""
        if self.options.normals == "auto" and len(pieces):
            sides = Orientation(
                self.source, self.target, pieces, shares, self.is_shell, self.faceting, self.skin
            )
            self.flips = sides.flips()
        pieces = replace(pieces, cosines=pieces.cosines * self.flips[pieces.sources])
        looking = (pieces.cosines < 0) | self.is_shell[pieces.targets]
        self.is_thin = bool(np.bincount(pieces.targets, shares * ~looking).max(initial=0) > 0.5)
        """Whether the far side of a solid wall is in reach too."""
        pieces, shares = pieces.take(looking), shares[looking]
        kept, coincide = nearest_layer(pieces, shares, self.faceting)
        kept[kept] = ~across_the_fluid(pieces.take(kept), shares[kept], self.faceting)
        self.doubled = pieces.centres[coincide][:1]
        """A place where two source faces coincide and look the same way, if there is one."""
        self.is_hidden = np.bincount(pieces.sources[~kept], minlength=len(self.source)) > 0
        """Which source facets lie behind a nearer layer of faces."""
        self.pieces = pieces.take(kept)
        areas = shares[kept] * self.target.areas[self.pieces.targets]
        cells, count = self.target.cells[self.pieces.targets], len(self.skin.cells)
        whole = np.bincount(self.target.cells, self.target.areas, count)
        back = self.pieces.cosines > 0
        self.front, self.back = (
            ratios(np.bincount(cells, areas * side, count), whole) for side in (~back, back)
        )
        """The share of each target face that is covered from either side."""
        self.is_assumed = False
        """Whether the source is taken to be in front of a shell, whatever its normals say."""
        if self.options.normals == "auto" and back.any() and not self.two_sided.any():
            self.is_assumed = bool(back.all()) or not Curvature(self.source).is_oriented
        if self.is_assumed:
            self.flips[slice(None) if back.all() else self.pieces.sources[back]] *= -1
            self.pieces = replace(self.pieces, cosines=-abs(self.pieces.cosines))
            self.front, self.back = self.front + self.back, np.zeros(count)

    def rounded(self, cover: Array) -> Array:
        """The share of each target face that is covered; 1 if it is as good as whole."""
        return np.where(cover > self._whole, 1, cover)

    @property
    def two_sided(self) -> Array:
        """Which target faces have the source on both sides."""
        return (self.front + self.back > 1.15) & (np.minimum(self.front, self.back) > 0.1)

    @property
    def source_normals(self) -> Array:
        """Of each source facet, out of the fluid."""
        return self.source.normals * self.flips[:, None]

    @property
    def face_flips(self) -> Array:
        """-1 for each source face whose normal points into the fluid, else 1."""
        return np.where(np.bincount(self.source.cells, self.flips, len(self.faces)) < 0, -1, 1)

    def by_target_face(self, by_facet: Array) -> Array:
        """The greatest value over the facets of each target face."""
        greatest = np.zeros(len(self.skin.cells))
        np.maximum.at(greatest, self.target.cells, by_facet)
        return greatest

    def source_measures(self) -> tuple[Array, Array]:
        """The true measures of the source's facets and of the pieces.

        Flat facets are a little smaller than a curved face, and a band is not its edge.
        """
        source, pieces, options = self.source, self.pieces, self.options
        facets, parts = source.areas, pieces.areas * np.sign(self.target.areas[pieces.targets])
        is_linear = not any(b.type.parents or b.type.is_poly for b in self.faces.blocks)
        if (
            is_linear
            and source.are_flat
            and self.faces.dimension == self.skin.cells.dimension == 2
            and not options.axisymmetric
        ):
            return facets, parts
        if options.axisymmetric:
            facets, parts = (
                facets * circumferences(source.centres),
                parts * circumferences(pieces.centres),
            )
        true = self.faces.measures(options.axisymmetric or options.revolution is not None)
        factors = ratios(true / self._depth, np.bincount(source.cells, facets, len(true)))[
            source.cells
        ]
        return facets * factors, parts * factors[pieces.sources]


def _facets(faces: Cells, skin: Cells, options: Matching) -> tuple[Facets, Facets, float]:
    """Those of the source and of the target; and the depth of a 3D source of a plane mesh."""
    triangles = not faces.per_cell
    if options.revolution:
        return revolved(faces, options.revolution, triangles), Facets.of(skin), 1.0
    if skin.dimension == 2:
        return Facets.of(faces, triangles), Facets.of(skin), 1.0
    height = float(np.median(skin.measures()))
    if faces.dimension == 1:
        return extruded(faces, height, triangles), extruded(skin, height), 1.0
    # A plane flow that was computed in one layer of cells, as OpenFOAM does.
    low, depth = faces.points[:, 2].min(), float(np.ptp(faces.points[:, 2]))
    points = faces.points.copy()
    points[:, 2] = ((points[:, 2] - low) / depth - 0.5) * height
    return Facets.of(replace(faces, points=points), triangles), extruded(skin, height), depth
