"""Sampling a wall: each place of a skin takes its value from the source face that looks at it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from resuconv.base.arrays import Array, dots, unit_vectors
from resuconv.base.errors import warn
from resuconv.base.names import counted
from resuconv.mesh.locate import FACING, kd_tree
from resuconv.operations.mapping.cells import scaled_rows
from resuconv.operations.mapping.match import Match, nudges_of
from resuconv.operations.mapping.options import Kind
from resuconv.operations.mapping.places import Places
from resuconv.operations.mapping.project import Projector
from resuconv.operations.mapping.skins import cell_normals
from resuconv.operations.mapping.wall import Wall


class WallSampler:
    """For the methods `exact`, `interpolate` and `nearest`."""

    def __init__(self, wall: Wall, source: Places, target: Places) -> None:
        self._wall, self._source, self._target = wall, source, target
        self._projector = Projector(source, wall.faces)
        count, facets = len(wall.faces), wall.source
        self._normals = cell_normals(wall.faces) * wall.face_flips[:, None]
        self._own_reach = np.zeros(count)
        np.maximum.at(self._own_reach, facets.cells, wall.source_reach + wall.leeway())
        self._points, self._looks = target.points, wall.skin.looks
        if revolution := wall.options.revolution:
            self._looks = np.einsum("pxa,px->pa", revolution.frames(target.raw), self._looks)
        elif wall.faces.dimension > wall.skin.cells.dimension:
            self._points = target.points + np.array([0, 0, wall.faces.points[:, 2].mean()])

    def match(self, kind: Kind) -> Match:
        """On a shell that is wetted on both sides, loads add up and other values are averaged."""
        wall, every = self._wall, np.arange(len(self._target))
        is_shell = wall.skin.greatest(wall.skin.outward == 0) > 0
        is_double = wall.skin.greatest(wall.two_sided) > 0
        found, cells = self._from_side(every, self._looks * (is_double | ~is_shell)[:, None])
        signs = np.where(is_shell & (dots(self._normals[cells], self._looks) > 0), -1, 1)
        if kind == Kind.PRESSURE and (signs < 0).any():
            found = Match(
                found.distances, weights=scaled_rows(found.matrix(len(self._source)), signs)
            )
        if not is_double.any():
            return found
        rows = np.flatnonzero(is_double)
        front, back = found.take(rows), self._from_side(rows, -self._looks[rows])[0]
        first, second = (side.matrix(len(self._source)) for side in (front, back))
        weights = first - second if kind == Kind.PRESSURE else first + second
        if kind == Kind.STATE:
            sides = np.isfinite(front.distances) * 1 + np.isfinite(back.distances)
            weights = scaled_rows(weights, 1 / np.maximum(sides, 1))
        both = Match(np.minimum(front.distances, back.distances), weights=weights)
        return found.patched(rows, both, len(self._source))

    def farthest(self, points: Array) -> tuple[int, float]:
        """Which point is farthest from the source's faces, and how far."""
        return self._projector.locator.farthest(points)

    def _from_side(self, rows: Array, looks: Array) -> tuple[Match, Array]:
        """The match of some rows, and the source face of each. A look of 0 takes either side."""
        wall, points, options = self._wall, self._points[rows], self._wall.options
        reach = wall.skin.greatest(wall.by_target_face(wall.target_reach))[rows]
        if options.max_distance is None and any(b.type.parents for b in wall.skin.cells.blocks):
            # The mean of a curved face's nodes lies off that face.
            reach = reach + wall.target.locate(self._target.raw[rows], np.inf)[1]
        if options.outside == "extend":
            sizes = wall.skin.greatest(wall.by_target_face(wall.target.radii))[rows]
            reach = reach + wall.search_radii(self._target.raw[rows], sizes)
        nudges = nudges_of(self._target)
        located = self._projector.locator.locate(
            points,
            reach + self._own_reach.max(),
            None if nudges is None else nudges[rows],
            facing=(self._normals, looks),
        )
        if options.method == "interpolate":
            found = self._projector.match_of(located)
        else:
            found = self._nearest(points, looks, self._projector.match_of(located))
        is_far = located.distances > reach + self._own_reach[located.cells]
        found.distances[is_far] = np.inf
        if found.rows is None:
            found = Match(found.distances, weights=scaled_rows(found.weights, ~is_far))
        return found, located.cells

    @cached_property
    def _row_normals(self) -> tuple[Array, Array]:
        """The source rows that lie on the faces, and the normal at each."""
        cells_of_rows = self._wall.faces.by_row().T.tocsr()
        rows = np.flatnonzero(np.diff(cells_of_rows.indptr))
        return rows, unit_vectors(cells_of_rows[rows] @ self._normals)

    def _nearest(self, points: Array, looks: Array, interpolated: Match) -> Match:
        """The nearest row if it looks at the point; else the main one of the face that does."""
        held, normals = self._row_normals
        nearest = kd_tree(self._source.points[held]).query(points, workers=-1)[1]
        is_facing = (dots(normals[nearest], looks) < -FACING) | ~looks.any(axis=1)
        # The nearest point may belong to a farther layer of faces, whose points lie closer.
        offsets = self._source.points[held[nearest]] - points
        slack = 1e-6 * np.linalg.norm(offsets, axis=1) + self._source.rounding
        is_facing &= abs(dots(offsets, normals[nearest])) <= 1.5 * interpolated.distances + slack
        rows = np.where(is_facing, held[nearest], interpolated.main_rows())
        distances = np.linalg.norm(self._source.points[rows] - points, axis=1)
        return Match(np.where(np.isfinite(interpolated.distances), distances, np.inf), rows)


def report_sides(wall: Wall, kind: Kind) -> str:
    """Warn where the side of a load is uncertain, and give the words for the summary."""
    if kind == Kind.PRESSURE and wall.is_assumed:
        warn(
            "the source's normals point the same way as the shell's, and the pressure is copied as "
            "it is, so it pushes against them. If they point out of the fluid, as in CFD, it must "
            "push along them: say --source-normals out-of-fluid, or confirm with into-fluid"
        )
    if not wall.two_sided.any():
        if kind == Kind.PRESSURE and wall.options.normals == "auto" and wall.back.any():
            cells = counted(int(np.count_nonzero(wall.back)), "shell cell")
            warn(
                f"the pressure changes sign on {cells} whose normals point the same way as the "
                "source's, which are taken to point out of the fluid; to be sure, say so with "
                "--source-normals"
            )
        is_reversed = (wall.flips < 0).mean() > 0.5 and not wall.is_shell.all()
        return "; its normals point into the fluid" if is_reversed else ""
    if kind == Kind.STATE:
        return "; the mean of the shell's two sides"
    return "; the net of the shell's two sides"
