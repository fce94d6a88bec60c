"""Keeping a cloud of points, which has no normals, to its own side of a thin wall."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import warn
from resuconv.base.names import counted
from resuconv.mesh.locate import kd_tree
from resuconv.operations.mapping.curvature import Curvature
from resuconv.operations.mapping.match import Match
from resuconv.operations.mapping.places import Places
from resuconv.operations.mapping.skins import TargetSkin

_OWN, _DOUBTFUL, _FAR = 0, 1, 2


class _WallSides:
    """The whole boundary of the target's solids, which tells on which side a point lies."""

    def __init__(self, target: Places, skin: TargetSkin) -> None:
        self._facets = skin.whole
        self._places, self._looks = target.raw, skin.looks
        nearest = kd_tree(self._facets.centres).query(target.raw, workers=-1)[1]
        self._sags = 1.3 * Curvature(self._facets).sags[nearest]

    def sides(self, rows: Array, points: Array) -> Array:
        """For pairs of a target row and a point: whether that is on the row's side of the wall."""
        facets, looks, sags = self._facets, self._looks[rows], self._sags[rows]
        apart = np.linalg.norm(points - self._places[rows], axis=1)
        own = np.minimum(facets.locate(points, apart, facets.normals, -looks)[1], apart)
        far = facets.locate(points, np.maximum(1.2 * own, sags), facets.normals, looks)[1]
        sides = np.where(own > np.maximum(1.2 * far, sags), _FAR, _DOUBTFUL)
        return np.where(np.isfinite(far) & looks.any(axis=1), sides, _OWN)


def on_own_side(found: Match, source: Places, target: Places, skin: TargetSkin) -> Match:
    """`found`, with the nearest point of the right side in place of one across the wall.

    It warns of the places for which the sides cannot be told apart.
    """
    walls, reached = _WallSides(target, skin), np.isfinite(found.distances)
    pairs = found.matrix(len(source)).tocoo()
    matter = (abs(pairs.data) > 1e-2) & reached[pairs.row]
    rows, columns = pairs.row[matter], pairs.col[matter]
    sides = walls.sides(rows, source.points[columns])
    suspect = np.zeros(len(target), bool)
    suspect[rows[sides != _OWN]] = True
    if found.rows is not None:
        chosen, distances = found.rows.copy(), found.distances.copy()
        left = rows[sides == _FAR]
        for first, last in ((2, 4), (5, 16), (17, 64)):
            ranks = list(range(first, min(last, len(source)) + 1))
            if not (len(left) and ranks):
                break
            gaps, others = source.tree.query(target.points[left], ranks, workers=-1)
            is_own = walls.sides(left.repeat(len(ranks)), source.points[others.ravel()]) == _OWN
            is_own = is_own.reshape(others.shape)
            mended = is_own.any(axis=1)
            best = np.flatnonzero(mended), is_own.argmax(axis=1)[mended]
            chosen[left[mended]], distances[left[mended]] = others[best], gaps[best]
            suspect[left[mended]] = False
            left = left[~mended]
        found = replace(found, rows=chosen, distances=distances)
    if suspect.any():
        warn(
            f"{counted(int(suspect.sum()), target.noun)} of the mesh may take a value from the far "
            f"side of a thin wall (one is at {target.at(int(suspect.argmax()))}): the source's "
            "points have no faces to tell the sides apart. Use a source with faces, such as a "
            ".vtp file, or import each side from its own points with --group and --append"
        )
    return found
