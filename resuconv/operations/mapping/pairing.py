"""What a source and a target have in common: a wall, patches, a volume."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from resuconv.field.rotation import is_plane
from resuconv.field.support import Location
from resuconv.mesh.skin import facing
from resuconv.operations.mapping.cells import Cells
from resuconv.operations.mapping.conservative import FaceWeights
from resuconv.operations.mapping.match import Usage
from resuconv.operations.mapping.options import Matching
from resuconv.operations.mapping.places import Places
from resuconv.operations.mapping.skins import TargetSkin, outline
from resuconv.operations.mapping.volumes import VolumeWeights
from resuconv.operations.mapping.wall import Wall


class Pairing:
    """A source and a target, and what their geometry gives, each part worked out when needed."""

    def __init__(
        self, source: Places, target: Places, groups: Sequence[str], options: Matching
    ) -> None:
        assert target.support
        self.source, self.target, self.groups, self.options = source, target, groups, options
        self._mesh, self._location = target.support.mesh, target.support.location

    @cached_property
    def dimension(self) -> int:
        """That of the cells on which the target lies."""
        mesh, source = self._mesh, self.source.support
        if self._location != Location.NODE:
            return Cells.among(mesh, self.target.held).dimension
        if self.groups and all(group in mesh.cell_groups for group in self.groups):
            return Cells.among(mesh, mesh.cells_of(self.groups)).dimension
        has_skin = mesh.dimension == 3 or (mesh.dimension == 2 and is_plane(mesh))
        own = source.mesh.dimension + (self.options.revolution is not None) if source else 3
        return mesh.dimension - (has_skin and (bool(self.groups) or own < mesh.dimension))

    @cached_property
    def skin(self) -> TargetSkin | None:
        """The cells on which the target lies, unless they are points, or beams in space."""
        if self.dimension < 1 or (self.dimension == 1 and not is_plane(self._mesh)):
            return None
        return TargetSkin.of(self.target, self.groups, self.dimension)

    @cached_property
    def is_simple(self) -> bool:
        """Whether the source has one value, or one for each node, in each of its cells."""
        support = self.source.support
        if support is None or support.location == Location.GAUSS:
            return False
        return all(part.subpoints == 1 for part in support.parts)

    @cached_property
    def volume(self) -> Cells | None:
        """The source's solids, or the faces of a plane source of a plane or revolved target."""
        if not self.is_simple:
            return None
        cells = Cells.of(self.source, 3)
        is_flat = self.options.revolution is not None or self._mesh.points.shape[1] < 3
        if not len(cells) and (is_flat or self.dimension == 1) and self._is_source_plane:
            cells = Cells.of(self.source, 2)
        return cells if len(cells) else None

    @property
    def _is_source_plane(self) -> bool:
        return self.source.extents[2] <= 1e-6 * self.source.size

    @property
    def is_plane_field(self) -> bool:
        """Whether the target is the inside of a plane mesh."""
        return self.dimension == self._mesh.dimension and is_plane(self._mesh)

    @cached_property
    def patches(self) -> Cells | None:
        """The source's faces, or edges, if their values are not just those of its volume."""
        if not self.is_simple:
            return None
        volume = self.volume
        is_plane_source = self.options.revolution or (self.dimension == 1 and self._is_source_plane)
        cells = Cells.of(
            self.source, volume.dimension - 1 if volume else 1 if is_plane_source else 2
        )
        if len(cells) and volume and not cells.per_cell:
            in_volume = np.bincount(volume.by_row().indices, minlength=len(self.source)) > 0
            if in_volume[cells.by_row().indices].all():
                return None
        return cells if len(cells) else None

    @cached_property
    def wall(self) -> Wall | None:
        """The source's patches, or else its boundary, laid on the target's faces or edges."""
        source, volume = self.source, self.volume
        if self.dimension == 3 or not self.is_simple or self.skin is None:
            return None
        faces = self.patches
        if volume and volume.dimension == self.dimension and not self.options.revolution:
            faces = volume
        elif volume and not faces and source.support and source.support.location != Location.ELNO:
            faces = outline(source, volume.dimension - 1)
        if not faces or (faces.dimension < self.dimension) != bool(self.options.revolution):
            return None
        # Spacing is not needed here, and a tree of a million points would take long.
        rounding = source.rounding + 1e-6 * min(source.size, self.target.size)
        options = self.options
        if (
            options.normals == "auto"
            and volume
            and faces is not volume
            and not self.skin.outward.any()
        ):
            options = replace(options, normals=self._normals_by_volume(faces))
        return Wall(faces, self.skin, options, min(rounding, 1e-4 * self.target.size))

    def _normals_by_volume(self, faces: Cells) -> str:
        """A shell cannot show where the fluid is, but the source's own volume does."""
        assert self.source.support
        if (
            faces.numbers is not None
            and facing(self.source.support.mesh, faces.numbers).sign.sum() < 0
        ):
            return "into-fluid"
        return "out-of-fluid"

    @cached_property
    def overlaps(self) -> FaceWeights | VolumeWeights | None:
        """How much of each source cell lies in each cell of the target."""
        if self.wall:
            return FaceWeights(self.wall)
        if self.dimension == 3 and self.volume and self.volume.dimension == 3 and self.skin:
            cells, places = (self.volume, self.skin.cells), (self.source, self.target)
            return VolumeWeights(cells, places, self.options)
        return None

    @cached_property
    def usage(self) -> Usage | None:
        """What the source's totals are summed over, if it has cells that meet the target's."""
        usage = self.overlaps.usage() if self.overlaps else None
        if not (usage and len(usage.used.weights)):
            return None
        return replace(usage, is_wall=self.dimension < 3 and not self.is_plane_field)
