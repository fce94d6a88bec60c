"""What a source shows of its units and axes, against what the user has asked for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from resuconv.base.arrays import box_diagonal
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import listing
from resuconv.field.field import Field
from resuconv.field.header_units import (
    check_stated_unit,
    check_time_unit,
    check_value_unit,
    known_unit,
)
from resuconv.field.rotation import component_sets
from resuconv.field.support import Location, Support
from resuconv.jobs.importing.requests import Request
from resuconv.jobs.importing.source import SourceStep
from resuconv.mesh.mesh import Mesh
from resuconv.operations.mapping.motion import Placement

_KINEMATIC = r"m\^?2/s\^?2|m\^?2[ .]?s\^?-2"


def check_units(
    request: Request, mesh: Mesh, length_unit: str | float | None, time_unit: str | float | None
) -> None:
    """Refuse a conversion that the source contradicts, and report one that seems to be missing."""
    name, checked = request.name, set()
    # An array in a formula is converted there, if at all.
    plain = {label.array for label in request.labels if not label.computed}
    for frame in request.frames:
        labels = [each for labels in frame.labels for each in labels if each.array in plain]
        stated = frame.length_unit, frame.time_unit, *(label.unit for label in labels)
        if stated in checked:
            continue
        checked.add(stated)
        where = f"each coordinate of {frame.source}"
        check_stated_unit(frame.length_unit, length_unit, where, "--length-unit")
        if length_unit is None:
            _check_size(frame, mesh)
        if frame.time is not None:
            check_time_unit(frame.time_unit, time_unit, frame.source)
        for label in labels:
            check_value_unit(name, label.unit, request.unit, f"{label.array} of {frame.source}")
        kinematic = [label.array for label in labels if re.fullmatch(_KINEMATIC, label.unit)]
        is_scaled = request.unit == 1 and request.conversion.factor != 1
        if kinematic and name.startswith(("PRES", "FSUR")) and not is_scaled:
            array = kinematic[0]
            way = f"PRES=1000*{array}" if name == "PRES" else f"{name}=-1000*{array}"
            warn(
                f"{array} of {frame.source} is in m2/s2: OpenFOAM has divided it by the density. "
                f"Multiply it back, as in --field {way} for water"
            )


def _check_size(frame: SourceStep, mesh: Mesh) -> None:
    """Refuse coordinates in a stated small unit, left as they are, that dwarf the mesh."""
    unit, size = known_unit(frame.length_unit), box_diagonal(mesh.points)
    if unit in ("mm", "um") and not frame.places.by_number and frame.places.size > 200 * size > 0:
        raise InvalidError(
            f"{frame.source} gives its coordinates in {unit}, and is "
            f"{frame.places.size / size:.0f} times as large as the mesh; give --length-unit "
            f"{unit}:m, or {unit}:{unit} if the mesh is in {unit} too"
        )


def check_turning(name: str, field: Field, placement: Placement) -> None:
    """Report a field that may be a vector or a tensor, but whose names do not say so."""
    if not (placement.turns or placement.revolution):
        return
    sets = component_sets(field.components)
    numbered = all(re.fullmatch(r"X\d", each) for each in field.components)
    if not sets and numbered and len(field.components) in (2, 3, 4, 6, 9):
        warn(
            f"{name} is not turned with the source, since {listing(field.components)} name no "
            "vector or tensor; if it is one, name its axes with --components, as in VX,VY,VZ"
        )


def check_gauss_rules(kinds: Iterable[str], supports: Sequence[Support]) -> None:
    """Report the cell types of --gauss on which no field has Gauss points."""
    at_gauss = [support for support in supports if support.location == Location.GAUSS]
    held = {s.mesh.block(str(part.block)).type.name for s in at_gauss for part in s.parts}
    if unused := [kind for kind in kinds if kind not in held]:
        way = "" if at_gauss else "; give --onto gauss"
        warn(f"--gauss has no effect on {listing(unused)}: no field has Gauss points there{way}")
