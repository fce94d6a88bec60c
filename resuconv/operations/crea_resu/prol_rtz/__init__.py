"""PROL_RTZ: a transient through a wall, swept around an axis."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import as_names, counted
from resuconv.field.field import Field
from resuconv.field.functions.extension import extension
from resuconv.field.quantities import usual_components
from resuconv.field.support import Support
from resuconv.field.table import Table
from resuconv.mesh.mesh import Mesh
from resuconv.operations.crea_resu.wall_profiles import (
    Profile,
    Sampling,
    result_profiles,
    table_profiles,
)
from resuconv.operations.vectors import as_vector, vector_text
from resuconv.result.internal import allowed_field_name, store_field
from resuconv.result.lookup import PRECISION, only_match
from resuconv.result.result import Result
from resuconv.result.types import EvolTher

_CHUNK = 1 << 15
"""Nodes treated at once, so that the temporary arrays stay in the processor's cache."""


def prol_rtz(
    table: Table | Mapping[str, Any] | Result,
    mesh: Mesh,
    *,
    origin: ArrayLike,
    axis: ArrayLike | None = None,
    axis_point: ArrayLike = (0, 0, 0),
    inst: ArrayLike | None = None,
    precision: float = PRECISION,
    criterion: str = "RELATIF",
    left: str = "EXCLU",
    right: str = "EXCLU",
    groups: str | Iterable[str] | None = None,
    fields: str | Iterable[str] | Mapping[str, str] = "TEMP",
    x_column: str = "COOR_X",
    inst_column: str = "INST",
    axisymmetric: bool = False,
    wall_tolerance: float | None = None,
    name: str = "resu",
) -> EvolTher:
    """Give each node of `mesh` the value that a 1D transient has at its distance from an axis.

    `table` has the columns INST, COOR_X and TEMP, in rows of any sequence; or it is a result on
    a 1D mesh. The axis has the direction `axis` and passes through `axis_point`. **`origin` is
    not on the axis**: it is any point at the radius where COOR_X is 0, usually the inner wall.

    `inst` picks among the table's instants. Beyond the table's ends by more than
    `wall_tolerance`, `left` and `right` are EXCLU (refuse), CONSTANT or LINEAIRE. `fields` names
    columns, or maps each field to its column. `axisymmetric` allows a 2D mesh, whose axis is Y
    by default.

    >>> pipe = Mesh([[2.0, 0, 0], [0, 2.1, 0], [2.2, 0, 5.0]])
    >>> table = {"INST": [0, 0], "COOR_X": [0, 0.2], "TEMP": [100, 300]}
    >>> heat = prol_rtz(table, pipe, origin=(2, 0, 0), axis=(0, 0, 1))
    >>> heat.first["TEMP"]["TEMP"].round(9).tolist()
    [100.0, 200.0, 300.0]
    """
    heat = EvolTher(mesh, name)
    left, right = extension(left, "left"), extension(right, "right")
    columns = dict(fields) if isinstance(fields, Mapping) else {f: f for f in as_names(fields)}
    if not columns:
        raise InvalidError("name at least one field to project")
    profiles = _read(table, columns, x_column, inst_column)
    if inst is not None:
        profiles = _selected(profiles, inst, precision, criterion)
    support = Support.on_nodes(mesh, None if groups is None else mesh.nodes_of(groups))
    if not support.n_rows:
        raise InvalidError(f"mesh {mesh.name!r} has no node{'' if groups is None else ' there'}")
    wall = _wall(support, origin, _direction(mesh, axis, axisymmetric), axis_point, wall_tolerance)
    wall.check(profiles, left, right)
    sampling = Sampling.of(wall.x, profiles)
    for profile in profiles:
        step = heat.add_step(inst=profile.inst)
        for row, given in enumerate(columns):
            field = allowed_field_name(heat, given, custom=True)
            load = partial(sampling.values, profile, row, left, right)
            components = usual_components(field, 1) or [field]
            store_field(heat, step, field, Field.lazy(support, load, components))
    return heat


def _read(table: Any, columns: Mapping[str, str], abscissa: str, time: str) -> list[Profile]:
    if isinstance(table, Result):
        return result_profiles(table, columns, abscissa)
    if not hasattr(table, "keys"):
        raise InvalidError(
            f"give a table (see read_table), a dict of columns or a result, not {table!r:.60}"
        )
    table = table if isinstance(table, Table) else Table(table)
    return table_profiles(table, columns, abscissa, time)


def _selected(
    profiles: list[Profile], inst: ArrayLike, precision: float, criterion: str
) -> list[Profile]:
    """As in Code_Aster, the requested instants are stored, in the sequence of the request."""
    stored, chosen = np.array([profile.inst for profile in profiles]), []
    for wanted in dict.fromkeys(as_array(inst, "the instants").astype(float).ravel().tolist()):
        found = only_match(stored, wanted, precision, criterion, "the table")
        chosen.append(replace(profiles[found], inst=wanted))
    if not chosen:
        raise InvalidError("the list of instants is empty; leave it out to take them all")
    return chosen


def _direction(mesh: Mesh, axis: ArrayLike | None, axisymmetric: bool) -> Array:
    size = np.array([np.ptp(column) for column in mesh.points.T])
    flat = len(size) < 3 or size[2] <= 1e-12 * size.max()
    if flat and not axisymmetric:
        raise InvalidError(
            f"mesh {mesh.name!r} is flat: all its nodes have the same z, and PROL_RTZ expects a "
            "3D mesh. For a 2D axisymmetric model, say --axisymmetric (axisymmetric=True)"
        )
    if axisymmetric and not flat:
        raise InvalidError(f"mesh {mesh.name!r} is 3D; --axisymmetric is for meshes in X and Y")
    if axis is None and not axisymmetric:
        raise InvalidError("give the direction of the axis: --axis X,Y,Z (axis=)")
    direction = as_vector((0, 1, 0) if axis is None else axis, "the axis", plane=True)
    if not direction.any():
        raise InvalidError("the axis is the zero vector; give its direction, such as 0,0,1")
    if axisymmetric and direction[2]:
        warn(
            f"the axis {vector_text(direction)} leaves the plane of mesh {mesh.name!r}, which is "
            "thus taken as a cross-section; the axis of an AXIS model is 0,1,0"
        )
    direction /= abs(direction).max()
    return direction / np.linalg.norm(direction)


def _radii(points: Array, direction: Array, through: Array) -> Array:
    radii = np.empty(len(points))
    for start in range(0, len(points), _CHUNK):
        radial = in_3d(points[start : start + _CHUNK]).T - through[:, None]
        radial -= direction[:, None] * (direction @ radial)
        radii[start : start + _CHUNK] = np.sqrt(np.einsum("ij,ij->j", radial, radial))
    return radii


@dataclass(frozen=True, eq=False)
class _Wall:
    """The nodes, seen along the table's abscissa."""

    support: Support
    x: Array
    radius: float
    """At which the abscissa is 0."""
    through: Array
    tolerance: float

    def check(self, profiles: list[Profile], left: str, right: str) -> None:
        """Refuse the nodes that an extension does not allow, and report a doubtful fit."""
        low, high = self.x.min(), self.x.max()
        for profile in profiles:
            for side, rule, excess in (
                ("left", left, profile.x[0] - low),
                ("right", right, high - profile.x[-1]),
            ):
                lone = rule == "LINEAIRE" and len(profile.x) == 1
                if excess > self.tolerance and (rule == "EXCLU" or lone):
                    raise self._refusal(profile, side, excess)
        late = next((p for p in profiles if abs(p.x[0]) > self.tolerance), None)
        if late and self.radius > self.tolerance:
            doubt = (
                f"the table starts at abscissa {late.x[0]:.9g}, not 0. If that is a radius, "
                f"give an origin on the axis: {self._ranges(late)}"
            )
            if late.x[0] >= high - self.tolerance:
                raise InvalidError(doubt)
            warn(doubt)
        for profile in profiles:
            shared = min(high, profile.x[-1]) - max(low, profile.x[0])
            lengths = high - low, profile.x[-1] - profile.x[0]
            slight = min(lengths) > self.tolerance and shared < 0.01 * max(lengths)
            if slight or shared < -self.tolerance:
                warn(
                    f"the mesh and the table hardly overlap: {self._ranges(profile)}. "
                    "Check the units, the origin and the axis"
                )
                break

    def _ranges(self, profile: Profile) -> str:
        first, last = profile.x[[0, -1]]
        return (
            f"the mesh's radii run from {self.x.min() + self.radius:.9g} to "
            f"{self.x.max() + self.radius:.9g}, and the table's at INST {profile.inst} from "
            f"{first + self.radius:.9g} to {last + self.radius:.9g} (abscissas {first:.9g} to "
            f"{last:.9g}, counted from the origin's radius {self.radius:.9g})"
        )

    def _refusal(self, profile: Profile, side: str, excess: float) -> InvalidError:
        beyond = profile.x[0] - self.x if side == "left" else self.x - profile.x[-1]
        mesh, node = self.support.mesh, int(self.support.entities[beyond.argmax()])
        names = mesh.node_labels.names
        label = f"{node} (from 0)" if names is None else names[node]
        rules = "CONSTANT or LINEAIRE" if len(profile.x) > 1 else "CONSTANT"
        return InvalidError(
            f"mesh {mesh.name!r} has {counted(int((beyond > self.tolerance).sum()), 'node')} "
            f"beyond the {side} end of the table: {self._ranges(profile)}. The farthest is node "
            f"{label} at {vector_text(mesh.points[node])}, by {excess:.3g}. The axis passes "
            f"through {vector_text(self.through)} (--axis-point), and the origin only gives the "
            f"radius at which the abscissa is 0. If they are right, set --{side} to {rules}, or "
            "keep to a --group"
        )


def _wall(
    support: Support,
    origin: ArrayLike,
    direction: Array,
    axis_point: ArrayLike,
    tolerance: float | None,
) -> _Wall:
    through = as_vector(axis_point, "the point on the axis", plane=True)
    start = as_vector(origin, "the origin", plane=True)
    radii = _radii(support.positions(), direction, through)
    if not np.isfinite(radii).all():
        raise InvalidError(f"mesh {support.mesh.name!r} has coordinates that are not finite")
    radius = float(_radii(start[None], direction, through)[0])
    if tolerance is None:
        # Tables and .mail files keep six digits, and VTK files often single precision.
        tolerance = 1e-5 * radii.max() + 2e-7 * abs(through).max()
        # Far from the axis that could swallow a thin wall.
        tolerance = min(tolerance, max(0.01 * np.ptp(radii), 1e-7 * radii.max()))
    elif not 0 <= tolerance < np.inf:
        raise InvalidError(f"the wall tolerance must be a length from 0 up, not {tolerance}")
    return _Wall(support, radii - radius, radius, through, tolerance)
