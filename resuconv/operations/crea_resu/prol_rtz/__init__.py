"""PROL_RTZ: a transient through a wall, laid on the mesh of a vessel or a pipe."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.errors import InvalidError
from resuconv.base.names import Names, as_names, option_by_field
from resuconv.field.field import Field
from resuconv.field.functions.extension import extension
from resuconv.field.quantities import usual_components
from resuconv.field.support import Support
from resuconv.field.table import Table
from resuconv.mesh.mesh import Mesh
from resuconv.operations.crea_resu.prol_rtz.axis import Axis, is_flat, radial_depths
from resuconv.operations.crea_resu.prol_rtz.coverage import extensions
from resuconv.operations.crea_resu.prol_rtz.sampling import Sampling
from resuconv.operations.crea_resu.prol_rtz.stations import NodePlaces
from resuconv.operations.crea_resu.prol_rtz.storing import destination, store_steps
from resuconv.operations.crea_resu.prol_rtz.summary import Projection, WallSummary
from resuconv.operations.crea_resu.prol_rtz.transient import instants_of, states_in, stretched
from resuconv.operations.crea_resu.prol_rtz.wall_table import (
    WallColumns,
    WallUnits,
    wall_states,
)
from resuconv.result.internal import allowed_field_name
from resuconv.result.lookup import PRECISION
from resuconv.result.result import Result
from resuconv.result.types import EvolTher


def prol_rtz(
    table: Table | Mapping[str, Any] | Result,
    mesh: Mesh,
    *,
    origin: ArrayLike | None = None,
    inner: Names = (),
    outer: Names = (),
    axis: ArrayLike | None = None,
    axis_point: ArrayLike = (0, 0, 0),
    inst: ArrayLike | None = None,
    interpolate: bool = False,
    precision: float = PRECISION,
    criterion: str = "RELATIF",
    left: str = "EXCLU",
    right: str = "EXCLU",
    groups: Names | None = None,
    fields: Names | Mapping[str, str] = "TEMP",
    x_column: str = "COOR_X",
    inst_column: str = "INST",
    height_column: str | None = None,
    angle_column: str | None = None,
    angle_zero: ArrayLike | None = None,
    unit: str | Mapping[str, str] | None = None,
    scale: float | Mapping[str, float] | None = None,
    offset: float | Mapping[str, float] | None = None,
    length_unit: str | float | None = None,
    time_unit: str | float | None = None,
    time_offset: float = 0.0,
    axisymmetric: bool = False,
    wall_tolerance: float | None = None,
    name: str = "resu",
    into: EvolTher | None = None,
    report: Callable[[WallSummary], object] | None = None,
) -> EvolTher:
    """Give each node of `mesh` the value that a 1D transient has at its depth in the wall.

    Parameters
    ----------
    table
        The columns INST, COOR_X and TEMP, in rows of any sequence; or a column for each depth or
        for each instant; or a result on a 1D mesh.
    mesh
        The vessel or pipe.
    origin
        For a straight cylinder, as in Code_Aster: any point at the radius where COOR_X is 0.
        **It is not on the axis.**
    inner, outer
        For any shape: the groups of faces, or of nodes, of the wall's skins. With one skin, COOR_X
        is the distance from it. With both, the table is stretched over the local thickness.
    axis, axis_point
        The direction of the axis and a point on it, for `origin`, heights and angles.
    inst, precision, criterion
        The instants to keep, and how closely they must match the table's.
    interpolate
        Allow instants between the table's.
    left, right
        Beyond the table's ends: EXCLU (refuse), CONSTANT or LINEAIRE.
    groups
        Only the nodes of these groups get values.
    fields
        The columns to project, or the column of each field.
    x_column, inst_column
        Other names for COOR_X and INST.
    height_column, angle_column
        The columns that say where each profile was taken. Angles are in degrees.
    angle_zero
        The direction of the angle 0; by default X, or Y if the axis is along X.
    unit, scale, offset, length_unit, time_unit, time_offset
        Conversions of the table, as for `import_fields`.
    axisymmetric
        Allow `origin` on a 2D mesh, whose axis is Y by default.
    wall_tolerance
        How far beyond the table a node is still on the wall.
    name
        The name of the new result.
    into
        A result to complete in place, such as that of another group.
    report
        Receives a `WallSummary`; `report=print` shows it.

    Examples
    --------
    >>> pipe = Mesh([[2.0, 0, 0], [0, 2.1, 0], [2.2, 0, 5.0]])
    >>> table = {"INST": [0, 0], "COOR_X": [0, 0.2], "TEMP": [100, 300]}
    >>> heat = prol_rtz(table, pipe, origin=(2, 0, 0), axis=(0, 0, 1))
    >>> heat.first["TEMP"]["TEMP"].round(9).tolist()
    [100.0, 200.0, 300.0]
    """
    heat = destination(mesh, name, into)
    rules = extension(left, "left"), extension(right, "right")
    named = dict(fields) if isinstance(fields, Mapping) else {f: f for f in as_names(fields)}
    if not named:
        raise InvalidError("name at least one field to project")
    by_field = {"unit": unit, "scale": scale, "offset": offset}
    units = WallUnits(
        **{key: option_by_field(given, list(named), key) for key, given in by_field.items()},
        length=length_unit,
        time=time_unit,
        time_offset=time_offset,
    )
    given = wall_states(
        table, WallColumns(named, x_column, inst_column, height_column, angle_column), units
    )
    support = _support(heat.mesh, groups)
    skins = [[mesh.group_name(each) for each in as_names(names or ())] for names in (inner, outer)]
    in_plane = _is_in_plane(mesh, origin, any(skins), axisymmetric)
    has_axis = origin is not None or height_column or angle_column
    line = Axis.of(mesh, axis, axis_point, in_plane) if has_axis else None

    if inst is None and interpolate and not len(heat):
        raise InvalidError("to interpolate, give the instants: --inst or --inst-range (inst=)")
    if inst is None and interpolate:
        inst = heat.parameters["INST"]
    states = stretched(given) if all(skins) else given
    instants = instants_of(states, inst, precision, criterion, interpolate)
    used = states_in(instants)
    profiles = [profile for state in used for profile in state.profiles.values()]

    if wall_tolerance is not None and not 0 <= wall_tolerance < np.inf:
        raise InvalidError(f"the wall tolerance must be a length from 0 up, not {wall_tolerance}")
    if origin is not None and line is not None:
        depths = radial_depths(support, line, origin, wall_tolerance)
    else:
        from resuconv.operations.crea_resu.prol_rtz.skins import skin_depths

        wall = max(np.ptp(each.x) for state in given for each in state.profiles.values())
        depths = skin_depths(support, skins[0], skins[1], in_plane, wall, wall_tolerance)
    extended = extensions(depths, profiles, *rules)
    places = NodePlaces()
    if line is not None and height_column:
        places.add_heights(support.positions(), line, used)
    if line is not None and angle_column:
        places.add_angles(support.positions(), line, angle_zero, used)

    made = Projection(
        result=heat,
        fields=[allowed_field_name(heat, each, custom=True) for each in named],
        depths=depths,
        places=places,
        table=given,
        instants=instants,
        rules=rules,
        extensions=extended,
        sampling=Sampling(used, rules, depths.x, places.heights, places.angles),
        axis=None if line is None else line.direction,
    )
    for rank, typed in enumerate(named):
        steps = _steps(made, rank, units.of_field(typed).unit)
        store_steps(heat, made.fields[rank], steps, precision, criterion)
    if report:
        report(WallSummary(made))
    return heat


def _steps(made: Projection, field: int, unit: str) -> list[tuple[float, Field]]:
    """Each instant, with one field whose values are computed when they are asked for."""
    name, steps = made.fields[field], []
    components = usual_components(name, 1) or [name]
    for instant in made.instants:
        load = partial(made.sampling.values, instant, field)
        steps.append(
            (instant.inst, Field.lazy(made.depths.support, load, components, units=[unit]))
        )
    return steps


def _support(mesh: Mesh, groups: Names | None) -> Support:
    support = Support.on_nodes(mesh, None if groups is None else mesh.nodes_of(groups))
    if not support.n_rows:
        raise InvalidError(f"mesh {mesh.name!r} has no node{'' if groups is None else ' there'}")
    if not np.isfinite(support.positions()).all():
        raise InvalidError(f"mesh {mesh.name!r} has coordinates that are not finite")
    return support


def _is_in_plane(mesh: Mesh, origin: object, has_skin: bool, axisymmetric: bool) -> bool:
    """Whether the model is 2D, once it is clear how depths are to be measured."""
    if has_skin == (origin is not None):
        raise InvalidError(
            "say where the wall's depth is 0, in one way: --inner GROUP or --outer GROUP (inner=, "
            "outer=) on any shape, or --origin and --axis (origin=, axis=) on a straight cylinder"
        )
    flat = is_flat(mesh)
    if flat and not (axisymmetric or has_skin):
        raise InvalidError(
            f"mesh {mesh.name!r} is flat: all its nodes have the same z, and PROL_RTZ expects a "
            "3D mesh. For a 2D axisymmetric model, say --axisymmetric (axisymmetric=True)"
        )
    if axisymmetric and not flat:
        raise InvalidError(f"mesh {mesh.name!r} is 3D; --axisymmetric is for meshes in X and Y")
    return flat
