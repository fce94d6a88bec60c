"""Mending, or warning of, what would give a wrong answer in Code_Aster without an alarm."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from resuconv.base.errors import warn
from resuconv.base.names import counted
from resuconv.field.matrix import FORCE_COMPONENTS
from resuconv.field.support import Location, Support
from resuconv.formats.aster.destinations import DESTINATIONS, ELEMENT_POINTS, destination
from resuconv.formats.aster.readings import type_to_read
from resuconv.jobs.handover.faces import turn_outwards, whole_cells
from resuconv.jobs.handover.moving import Load
from resuconv.mesh.sides import is_plane
from resuconv.mesh.skin import cells_of_dimension, facing
from resuconv.result.internal import fields_of, title_of
from resuconv.result.result import Result
from resuconv.result.step import Step

_OTHER_SPELLING = FORCE_COMPONENTS | {dof: force for force, dof in FORCE_COMPONENTS.items()}


def prepare(
    result: Result,
    groups_of: Mapping[str, Sequence[str]],
    onto: str | None = None,
    orders: Collection[int] | None = None,
) -> None:
    """Make some fields of `result` fit for Code_Aster, in place. It may get another mesh.

    `groups_of` names the fields, each with the groups that it was given to. With `onto`, the user
    has chosen their places, and these change only if no value does. `orders` limits the steps.
    """
    chosen = list(result) if orders is None else [result.at(order) for order in sorted(set(orders))]
    for name, groups in groups_of.items():
        steps = [step for step in chosen if name in fields_of(step)]
        if name in DESTINATIONS and type_to_read(result) == "EVOL_CHAR":
            _respell_components(name, steps)
            if DESTINATIONS[name].dimensions and result.mesh.n_cells:
                _place_load(Load(result, name, steps, groups), is_placed=onto is not None)
        elif row := destination(name):
            for support in dict.fromkeys(fields_of(step)[name].support for step in steps):
                if support.location == Location.GAUSS:
                    _check_gauss_points(name, support)
                elif row.applied_by and result.kind in ("EVOL_THER", "EVOL_VARC"):
                    _check_whole_cells(name, support)
    if groups_of.keys() & {"T_EXT", "COEF_H", "FLUN"}:
        _check_exchange(result, chosen)


def _check_exchange(result: Result, steps: list[Step]) -> None:
    exchange = {"T_EXT", "COEF_H"} & set(result.fields)
    if exchange and "FLUN" in result:
        warn(
            f"{title_of(result)} has FLUN beside {max(exchange)}: applied as one result, the flux "
            "would cancel the exchange without an alarm. The printed commands read them into two "
            "results; apply both"
        )
    both = (step for step in steps if "T_EXT" in step and "COEF_H" in step)
    for fluid, film in dict.fromkeys((s["T_EXT"].support, s["COEF_H"].support) for s in both):
        bare = np.setdiff1d(film.entities, fluid.entities)
        if len(bare) and film.location == fluid.location:
            warn(
                f"COEF_H has no T_EXT beside it on {counted(len(bare), film.entity_name)}, where "
                "Code_Aster would take a fluid at 0 degrees; give both the same places"
            )


def _respell_components(name: str, steps: list[Step]) -> None:
    """Nodal forces are DX, DY, DZ in Code_Aster, and distributed ones FX, FY, FZ."""
    allowed = DESTINATIONS[name].components
    spelling = {old: new for old, new in _OTHER_SPELLING.items() if new in allowed}
    for step in steps:
        field = fields_of(step)[name]
        names = tuple(spelling.get(each, each) for each in field.components)
        if names != field.components and len(set(names)) == len(names):
            fields_of(step)[name] = field.with_loader(field.loader, components=names)


def _place_load(load: Load, is_placed: bool) -> None:
    if load.name == "PRES" or not is_placed:
        load.leave_nodes()
    if not load.destination.on_boundary:
        return
    load.leave_solids()
    mesh, cells = load.result.mesh, load.cells()
    faces = cells_of_dimension(mesh, 2, cells)
    if load.name == "FSUR_3D" and (facing(mesh, faces).count == 0).any():
        warn("FSUR_3D lies on shells, which do not take it; import PRES or FORC_NODA instead")
    elif len(faces) and mesh.dimension == 2 and is_plane(mesh.points):
        has_only_faces = len(faces) == len(cells)
        is_doubtful = mesh.points.shape[1] == 2 or not load.groups
        if has_only_faces and is_doubtful and len(cells_of_dimension(mesh, 1)):
            warn(
                f"{load.name} lies on the 2D cells of a flat mesh, which is right for a plate; a "
                "plane or axisymmetric model takes it on edges only: give their group"
            )
    if load.name == "PRES":
        edges = cells_of_dimension(mesh, 1, cells) if is_plane(mesh.points) else faces[:0]
        turn_outwards(load.result, np.union1d(faces, edges), load.name)


def _check_whole_cells(name: str, support: Support) -> None:
    """A cell with one node that lacks the variable takes none of it, and a skin has no volume."""
    if support.location != Location.NODE or not support.is_partial or not support.mesh.dimension:
        return
    mesh = support.mesh
    for dimension in range(mesh.dimension, max(mesh.dimension - 2, 0), -1):
        cells = whole_cells(mesh, support.entities, dimension)
        if len(cells) and (dimension == mesh.dimension or (facing(mesh, cells).count == 0).any()):
            return
    warn(
        f"{name} lies on {support!r}, which cover no whole cell of the body: as a state variable "
        "(AFFE_VARC) it would do nothing, without an alarm. Give it to all the nodes of the cells"
    )


def _check_gauss_points(name: str, support: Support) -> None:
    for part in support.parts:
        kind = support.mesh.blocks[str(part.block)].type.name
        counts = ELEMENT_POINTS.get(kind)
        if counts is None or part.subpoints > 1 or counts.get(part.points) == "":
            continue
        usual = next(iter(counts))
        only = f" (only in {counts[part.points]}, {part.points})" if part.points in counts else ""
        warn(
            f"{name} has {part.points} Gauss points on {kind} cells, where Code_Aster 14.6's "
            f"elements have {usual}{only}. With another count than the model's, it reads zeros "
            f"and gives a mere alarm; --gauss {kind}={usual} changes the count"
        )
