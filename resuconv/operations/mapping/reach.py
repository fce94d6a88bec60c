"""How far apart two meshes of one curved surface may lie, by their faceting alone."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.field.rotation import is_plane
from resuconv.field.support import Location
from resuconv.mesh.locate import kd_tree
from resuconv.operations.mapping.cells import Cells
from resuconv.operations.mapping.curvature import Curvature
from resuconv.operations.mapping.facets import facets_of
from resuconv.operations.mapping.places import Places
from resuconv.operations.mapping.skins import outline

SAGS = 2.5
"""The default reach, in estimated sags: uneven facets make the estimate rough."""


def faceting_reach(source: Places, target: Places, rows: Array) -> Array:
    """For some target rows, from the curved boundaries or shells of both sides near them."""
    assert target.support
    reach = Faceting(source).reach_near(target.points[rows])
    # Nodes lie on the true surface, while the middle of a face does not.
    if target.support.location != Location.NODE:
        reach += Faceting(target.unmoved).reach_near(target.raw[rows])
    return reach


class Faceting:
    """The sags of the boundary, or of the shell, on which some places lie."""

    def __init__(self, places: Places) -> None:
        self._places = places

    @cached_property
    def _facets(self) -> tuple[Any, Array] | None:
        """A tree of their centres, and their sags."""
        if self._places.support is None:
            return None
        mesh = self._places.support.mesh
        dimension = 1 if is_plane(mesh) or mesh.dimension == 1 else 2
        cells = outline(self._places, dimension) or Cells.of(self._places, dimension)
        facets = facets_of(cells) if len(cells) else None
        return (kd_tree(facets.centres), Curvature(facets).sags) if facets else None

    def reach_near(self, points: Array) -> Array:
        """What the faceting explains, near each of some points."""
        if self._facets is None:
            return np.zeros(len(points))
        tree, sags = self._facets
        return SAGS * sags[tree.query(points, workers=-1)[1]]
