"""Importing fields from other meshes, tables, arrays and formulas."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.errors import InvalidError
from resuconv.base.names import Names, as_names, find_name, keyword, listing
from resuconv.field.functions.function import Function
from resuconv.field.rotation import is_plane
from resuconv.field.support import Location, as_location
from resuconv.field.units import conversion
from resuconv.jobs.files import File, read_mesh
from resuconv.jobs.handover import load_faces, same_but_for_faces
from resuconv.jobs.importing.build import build
from resuconv.jobs.importing.from_tables import with_positions
from resuconv.jobs.importing.guards import check_gauss_rules, check_units
from resuconv.jobs.importing.keys import Keys
from resuconv.jobs.importing.opening import GivenSource, Opener, listed
from resuconv.jobs.importing.requests import Request, read_sources, requests_for, shift, split_terms
from resuconv.jobs.importing.steps import Schedule
from resuconv.jobs.importing.storing import store
from resuconv.jobs.importing.summary import Summary
from resuconv.jobs.importing.targets import Targets
from resuconv.mesh.cell_types import cell_type
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.quadrature import GaussRule
from resuconv.operations.mapping.motion import Motion, Placement, Revolution
from resuconv.operations.mapping.options import METHODS, NORMALS, OUTSIDE, Matching
from resuconv.result import types
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import allowed_field_name, title_of
from resuconv.result.result import Result
from resuconv.result.retype import result_type

GivenTerm = str | complex | Function | Callable[..., ArrayLike]
"""The name of an array, a formula, a number or a function."""
Rotation = str | tuple[ArrayLike, float]
GivenTerms = GivenTerm | Sequence[GivenTerm] | Mapping[str, GivenTerm]


def import_fields(
    sources: GivenSource | Iterable[GivenSource] | None,
    mesh: Mesh | File | Result,
    fields: Mapping[str, GivenTerms] | Names,
    *,
    type: str | type[Result] | None = None,
    name: str | None = None,
    custom: bool = False,
    components: Names | Mapping[str, Names] | None = None,
    group: Names = (),
    onto: str | None = None,
    gauss: Mapping[str, int | GaussRule] | None = None,
    method: str = "exact",
    outside: str = "refuse",
    max_distance: float | None = None,
    source_normals: str = "auto",
    axisymmetric: bool = False,
    rotate: Rotation | Sequence[Rotation] | None = None,
    translate: ArrayLike | str | None = None,
    revolve: ArrayLike | str | None = None,
    axis_point: ArrayLike | str | None = None,
    inst: float | Iterable[float] | None = None,
    freq: float | Iterable[float] | None = None,
    nume_mode: int | Iterable[int] | None = None,
    nom_cas: Names | None = None,
    unit: str | Mapping[str, str] | None = None,
    scale: float | Mapping[str, float] | None = None,
    offset: float | Mapping[str, float] | None = None,
    length_unit: str | float | None = None,
    time_unit: str | float | None = None,
    time_offset: float = 0.0,
    coordinates: Names = (),
    node_column: str | None = None,
    time_column: str | None = None,
    table_format: Mapping[str, Any] | None = None,
    source_result: str | None = None,
    source_group: Names = (),
    into: Result | None = None,
    precision: float = 0.0,
    criterion: str = "RELATIF",
    report: Callable[[Summary], object] | None = None,
    plot: File | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """A result on `mesh` whose fields come from elsewhere, matched by geometry.

    Values load step by step, so a fault in a late step may show only when that step is used.
    A Python function is called at once, for every step.

    Args:
        sources: One or a list of: a path or a pattern, a `Result`, a `Step`, a `Table`, a PyVista
            or meshio object, or arrays by name with their `points`. None for formulas alone.
        mesh: The mesh that gets the fields, or a file or a result that holds it.
        fields: What each field is made of: an array, several ("ux,uy" or a list), or one for each
            component ({"DZ": "w"}). A formula, a number or a function may stand in for an
            array, and a formula may use arrays ("1000*p+101325").
        type: The result's type; by default, the first that has these fields.
        name: The result's name; "resu" by default.
        custom: Allow a field name that the type lacks.
        components: The components' names, one for each column. Like `unit`, `scale` and `offset`,
            it is given by field name when there are several fields.
        group: Import onto these groups of the mesh only.
        onto: "node", "cell", "gauss" or "elno"; by default, by the field's name and the source.
        gauss: The rule, or the number of Gauss points, of some cell types.
        method: "exact" (coincident points), "interpolate", "nearest" or "conservative".
        outside: For places out of reach: "refuse", "extend" or "skip".
        max_distance: How far from the source a place may be, in the mesh's unit.
        source_normals: "out-of-fluid" or "into-fluid", if "auto" cannot tell how they point.
        axisymmetric: The plane mesh is axisymmetric about Y, for overlaps and totals.
        rotate: "X,Y,Z:DEGREES" or (axis, degrees), about the origin; or a list of such turns.
        translate: Moves the source, after `length_unit` and `rotate`.
        revolve, axis_point: The axis about which an axisymmetric source is turned onto the mesh.
        inst, freq, nume_mode, nom_cas: One value for each step, or those to pick from a series.
        unit, scale, offset: Convert the values, in that sequence; a unit is written "K:C".
        length_unit: Convert the source's coordinates: "mm:m", or a factor.
        time_unit, time_offset: Convert the source's times, then add to them.
        coordinates, node_column, time_column: A table's key columns, if they are not recognised.
        table_format: Keywords of `read_table`, for a table that is given by its path.
        source_result: Which result, if a source has several.
        source_group: Use only these groups of the source's mesh.
        into: A result to add the fields to, in place.
        precision, criterion: How closely an instant must match one of `into` to reuse its step.
        report: Called with what was matched; `report=print` shows it.
        plot: A picture to write, of the source and the target side by side.
        progress: Called with the work done and its total, while overlaps are computed.

    >>> rod = Mesh([0.0, 0.25, 1.0], {"SEG2": [[0, 1], [1, 2]]})
    >>> probes = {"X": [1000.0, 0.0], "T": [120.0, 20.0]}
    >>> heat = import_fields(probes, rod, {"TEMP": "T"}, method="interpolate", length_unit="mm:m")
    >>> heat.kind, heat.last["TEMP"]["TEMP"].tolist()
    ('EVOL_THER', [20.0, 45.0, 120.0])
    """
    requests = requests_for(fields, components, unit, scale, offset)
    steps = {"INST": inst, "FREQ": freq, "NUME_MODE": nume_mode, "NOM_CAS": nom_cas}
    result = _result(_mesh_of(mesh), requests, type, name, into, steps)
    _check_names(result, requests, custom)
    groups, location = [result.mesh.group_name(each) for each in as_names(group)], _location(onto)
    groups_of = load_faces(result, [request.name for request in requests], groups, location)
    clock = conversion(time_unit, "the time unit", "time", "frequency")
    clock = clock.then(shift(time_offset, "the time offset"))
    schedule = Schedule.of(result, steps, clock, groups_of)
    axes = split_terms(coordinates) if isinstance(coordinates, str) else as_names(coordinates)
    placement = Placement(
        conversion(length_unit, "the length unit", "length").factor,
        Motion.of(rotate, translate),
        Revolution.of(revolve, axis_point),
    )
    matching = Matching(
        keyword(method, METHODS, "the method"),
        keyword(outside, OUTSIDE, "outside"),
        max_distance,
        keyword(source_normals, NORMALS, "the source's normals"),
        axisymmetric,
        placement.revolution,
        progress,
    )
    _check_geometry(matching, result.mesh)
    rules = {cell_type(kind).name: rule for kind, rule in (gauss or {}).items()}
    targets = Targets(
        result.mesh, (), location, rules, matching, placement, bool(axes), result.kind
    )
    bridges_gaps = matching.method != "exact" and matching.outside != "skip"
    keys = Keys(
        result.mesh,
        axes,
        node_column,
        time_column,
        location,
        bridges_gaps,
        is_revolved=revolve is not None,
    )
    opener = Opener(keys, table_format or {}, source_result, as_names(source_group))
    read_sources(requests, with_positions(map(opener.open, listed(sources)), keys))
    for request in requests:
        check_units(request, result.mesh, length_unit, time_unit)
    every = build(requests, schedule, targets.by_field(groups_of))
    check_gauss_rules(rules, [each.steps[0][1].support for each in every])
    store(result, every, location, precision, criterion)
    summary = Summary(result, every)
    if plot is not None:
        summary.plot(plot)
    if report:
        report(summary)
    return result


def _mesh_of(given: Mesh | File | Result) -> Mesh:
    mesh = given.mesh if isinstance(given, Result) else given
    mesh = mesh if isinstance(mesh, Mesh) else read_mesh(mesh)
    if not mesh.n_nodes:
        raise InvalidError(f"mesh {mesh.name!r} has no node")
    return mesh


def _check_names(result: Result, requests: list[Request], custom: bool) -> None:
    """Spell each field's name as the result does."""
    for request in requests:
        request.name = allowed_field_name(result, request.name, custom)
    if len({request.name for request in requests}) < len(requests):
        raise InvalidError(f"a field is given twice among {listing(r.name for r in requests)}")


def _result(
    mesh: Mesh,
    requests: list[Request],
    given: str | type[Result] | None,
    name: str | None,
    into: Result | None,
    steps: Mapping[str, Any],
) -> Result:
    kind = None if given is None else result_type(given)
    if isinstance(into, Generalized) or (kind and issubclass(kind, Generalized)):
        raise InvalidError("generalized results have no mesh to import onto; choose another type")
    if into is None:
        return (kind or _likely_type(requests, steps))(mesh, name or "resu")
    if not same_but_for_faces(into.mesh, mesh):
        raise InvalidError(f"{title_of(into)} lies on another mesh than {mesh.name!r}")
    if kind not in (None, type(into)) or name not in (None, into.name):
        raise InvalidError(f"{title_of(into)} cannot take another type or name; leave them out")
    return into


def _likely_type(requests: list[Request], steps: Mapping[str, Any]) -> type[Result]:
    """The first type that has all the fields and the parameters."""
    wanted = {key for key, values in steps.items() if values is not None}
    for kind in (
        *(types.EvolTher, types.EvolElas, types.EvolChar, types.EvolVarc),
        *(types.DynaHarmo, types.ModeMeca, types.MultElas),
    ):
        has_fields = all(find_name(each.name, kind.allowed_fields or ()) for each in requests)
        if has_fields and wanted <= kind.declared_parameters.keys():
            return kind
    raise InvalidError(
        f"give the type of the result that holds {listing(each.name for each in requests)} "
        "(--type, or type=), such as evol_ther"
    )


def _location(onto: str | None) -> Location | None:
    if onto is None:
        return None
    location = as_location(str(onto).lower().removesuffix("s").replace("gaus", "gauss"))
    if location == Location.GENERALIZED:
        raise InvalidError("a field is imported onto node, cell, gauss or elno")
    return location


def _check_geometry(matching: Matching, mesh: Mesh) -> None:
    if matching.max_distance is not None and not matching.max_distance >= 0:
        raise InvalidError(f"the greatest distance must be 0 or more, not {matching.max_distance}")
    lowest, size = mesh.points[:, 0].min(), np.ptp(mesh.points, axis=0).max()
    if matching.axisymmetric and (not is_plane(mesh) or lowest < -1e-6 * size):
        raise InvalidError(
            f"mesh {mesh.name!r} does not lie in the half-plane of X >= 0 and Y, so it is not "
            "axisymmetric; for an axisymmetric source of a 3D mesh, give --revolve"
        )
    if matching.revolution and (matching.axisymmetric or mesh.points.shape[1] < 3):
        raise InvalidError(f"--revolve needs a mesh in 3D, and {mesh.name!r} is plane")
