"""Judging node order from the geometry, since programs and their versions disagree on it."""

from __future__ import annotations

from functools import cache

import numpy as np

from resuconv.base.arrays import Array, dots, in_3d, next_in_run, unit_vectors
from resuconv.base.errors import InvalidError
from resuconv.base.matching import hashed
from resuconv.formats.unstructured.cell_list import Lists
from resuconv.mesh.cell_types import CellType

_CHUNK = 1 << 13
_SAMPLE = 64
CornerTable = dict[str, tuple[tuple[int, ...], ...]]
"""By shape, lists of corners in VTK's numbering."""
# fmt: off
UPRIGHT_FIRST: CornerTable = {
    "wedge": (
        (0, 1), (1, 2), (2, 0), (0, 3), (1, 4), (2, 5), (3, 4), (4, 5), (5, 3), (0, 1, 4, 3),
        (1, 2, 5, 4), (2, 0, 3, 5),
    ),
    "hexahedron": (
        (0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (1, 5), (2, 6), (3, 7), (4, 5), (5, 6), (6, 7),
        (7, 4), (0, 1, 2, 3), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7), (4, 5, 6, 7),
        (0, 1, 2, 3, 4, 5, 6, 7),
    ),
}
"""For `to_med`: Code_Aster and Nastran list the upright edges before those of the top face."""
# fmt: on


def inside_out(kind: CellType, nodes: Array, points: Array) -> Array:
    """Which solids, read in MED order, have a negative volume."""
    corners = kind.reference_nodes[: kind.corners]
    axes = (corners - corners.mean(0)).T
    points, inverted = in_3d(points), np.zeros(len(nodes), bool)
    for start in range(0, len(nodes), _CHUNK):
        places = points.take(nodes[start : start + _CHUNK, : kind.corners].T, axis=0)
        # The sign of the affine map that best fits the cell.
        with np.errstate(all="ignore"):
            u, v, w = np.tensordot(axes, places - places[0], 1)
            # A cohesive cell has no thickness, and so a volume of either sign, by rounding.
            noise = 1e-14 * (u * u + v * v + w * w).sum(axis=1) ** 1.5
            inverted[start : start + _CHUNK] = dots(np.cross(u, v), w) < -noise
    return inverted


def to_med(kind: CellType, middles: CornerTable) -> Array:
    """`nodes[:, to_med(...)]` turns a format's order into MED's.

    The format has VTK's corners. `middles` lists, for each of its other nodes, the corners that
    it lies between. A shape that it lacks has VTK's order throughout.
    """
    return _mirrored(kind, middles[kind.shape]) if kind.shape in middles else kind.from_vtk


@cache
def _mirrored(kind: CellType, middles: tuple[tuple[int, ...], ...]) -> Array:
    """The corners mirrored, as they are between VTK and MED, and the other nodes in step."""
    corners = kind.from_vtk[: kind.corners].tolist()
    between = [set(parents) for parents in middles]
    others = [between.index({corners[p] for p in parents}) for parents in kind.parents]
    return np.array([*corners, *(kind.corners + other for other in others)])


def local_axes(z: Array, in_xz: Array) -> Array:
    """The unit vectors X, Y and Z of a deck's coordinate system, from two of its directions."""
    y = np.cross(z, in_xz)
    if not y.any():
        raise InvalidError("the points of a coordinate system lie on one line")
    return unit_vectors(np.array([np.cross(y, z), y, z]))


def misplaced_middles(kind: CellType, nodes: Array, points: Array) -> Array | None:
    """The permutation that puts mid-side nodes where they belong, if they plainly lie elsewhere."""
    if len(kind.parents) < 3:
        return None
    places = points[nodes[:: max(1, len(nodes) // _SAMPLE)]]
    with np.errstate(all="ignore"):
        expected = np.stack([places[:, list(parents)].mean(1) for parents in kind.parents], 1)
        gaps = np.linalg.norm(expected[:, :, None] - places[:, None, kind.corners :], axis=-1)
        gaps = gaps.sum(0)
        nearest = gaps.argmin(1)
        much_better = gaps.trace() > 2 * gaps.min(1).sum()
    if not much_better or len(set(nearest.tolist())) < len(nearest):
        return None
    return np.concatenate([np.arange(kind.corners), kind.corners + nearest])


def outward_faces(offsets: Array, faces: Lists, points: Array) -> tuple[Array, int]:
    """The nodes of faces that all turn outwards, and how many polyhedra that changed.

    Polyhedron `i` has the faces `offsets[i]:offsets[i + 1]`.
    """
    sizes, firsts = faces.counts, faces.offsets[:-1]
    cell_of = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    face_of = np.repeat(np.arange(len(faces)), sizes)
    following = next_in_run(faces.offsets)
    with np.errstate(all="ignore"):
        places = in_3d(points)[faces.items]
        bounds = faces.offsets[offsets]
        centres = np.add.reduceat(places, bounds[:-1]) / np.diff(bounds)[:, None]
        places -= centres[cell_of[face_of]]
        areas = np.add.reduceat(np.cross(places, places[following]), firsts)
        cones = dots(areas, np.add.reduceat(places, firsts)) / sizes
    # Faces agree with each other when every edge is run once each way. Then the volume decides,
    # which is right for concave cells too; otherwise each face must look away from the centre.
    a, b = hashed(faces.items), hashed(faces.items[following])
    unmatched = np.add.reduceat(hashed(hashed(a) ^ b) - hashed(hashed(b) ^ a), bounds[:-1]) != 0
    volumes = np.add.reduceat(cones, offsets[:-1])
    turned = np.where(unmatched[cell_of], cones, volumes[cell_of]) < 0
    positions = np.arange(len(faces.items))
    reverse = (firsts + faces.offsets[1:] - 1)[face_of] - positions
    nodes = faces.items[np.where(turned[face_of], reverse, positions)]
    return nodes, len(np.unique(cell_of[turned]))
