"""How far apart two meshes of one curved surface may lie, by their faceting alone."""

from __future__ import annotations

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
    reach = reach_near(source, target.points[rows])
    # Nodes lie on the true surface, while the middle of a face does not.
    if target.support.location != Location.NODE:
        reach += reach_near(target.unmoved, target.raw[rows])
    return reach


def reach_near(places: Places, points: Array) -> Array:
    """What the faceting of one mesh explains, near each of some points."""
    none = np.zeros(len(points))
    if places.support is None:
        return none
    mesh = places.support.mesh
    dimension = 1 if is_plane(mesh) or mesh.dimension == 1 else 2
    cells = outline(places, dimension) or Cells.of(places, dimension)
    if not len(cells):
        return none
    facets = facets_of(cells)
    if not len(facets):
        return none
    return SAGS * Curvature(facets).sags[kd_tree(facets.centres).query(points, workers=-1)[1]]
