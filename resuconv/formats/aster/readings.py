"""Which commands read a field as a MED file holds it, or why none does."""

from __future__ import annotations

from dataclasses import dataclass

from resuconv.base.names import listing
from resuconv.field.field import Field
from resuconv.field.quantities import STATE_VARIABLES, THERMAL
from resuconv.field.support import Location
from resuconv.formats.aster.destinations import (
    LIRE_RESU,
    PRESSURE_FROM_MAP,
    Destination,
    Route,
    destination,
)
from resuconv.result.result import Result
from resuconv.result.retype import result_type
from resuconv.result.step import Step

_READ_AS = {
    **{kind: kind for kind in ("EVOL_THER", "EVOL_ELAS", "EVOL_NOLI", "EVOL_CHAR", "EVOL_VARC")},
    **{kind: kind for kind in ("DYNA_TRANS", "DYNA_HARMO", "MODE_MECA", "MODE_MECA_C")},
    **dict.fromkeys(["MULT_ELAS", "FOURIER_ELAS", "COMB_FOURIER"], "EVOL_ELAS"),
    **dict.fromkeys(["MODE_FLAMB", "MODE_STAT", "BASE_MODALE"], "MODE_MECA"),
    "FOURIER_THER": "EVOL_THER",
}
"""The TYPE_RESU that stands for each type of result."""
PLACES = {
    Location.NODE: "nodes",
    Location.CELL: "cells",
    Location.ELNO: "the nodes of cells",
    Location.GAUSS: "Gauss points",
}
COMPLEX = Route("NOEU_DEPL_C")
LAYERS = Route("ELEM_TEMP_R", option="PREP_VRC")
_COQUE_3D_CELLS = {"TRIA7", "QUAD9"}
_CELLS = {1: "edges", 2: "faces", 3: "solid cells"}


@dataclass(frozen=True)
class StoredField:
    """One field of a result, over the steps that hold it."""

    name: str
    med_names: list[str]
    """One; or those of the real and the imaginary part."""
    steps: list[Step]
    destination: Destination
    reading: Route

    @property
    def first(self) -> Field:
        return self.steps[0][self.name]

    @property
    def is_shell_faces(self) -> bool:
        """Whether it is the nodal temperature of a thermal shell model."""
        return self.name == "TEMP" and "TEMP_MIL" in self.first and self.reading is LIRE_RESU


class UnreadableError(Exception):
    """No command is known to read a field. The message says why, and the way out."""


def type_to_read(result: Result) -> str | None:
    """The TYPE_RESU to read a result into; None if there is none.

    EVOL_ELAS is what an import gets by default, also for fields that only another type applies.
    """
    if result.kind == "EVOL_ELAS":
        if any(name.startswith("VARI_") for name in result.fields):
            return "EVOL_NOLI"
        if len(result.fields) == 1:
            applying = {"FORC_NODA": "EVOL_CHAR", "EPSA_ELNO": "EVOL_VARC"}
            return applying.get(result.fields[0], result.kind)
    names = set(result.fields)
    if result.kind == "EVOL_THER" and names <= STATE_VARIABLES and not names <= THERMAL:
        return "EVOL_VARC"
    return _READ_AS.get(result.kind)


def is_layered(name: str, field: Field) -> bool:
    """Whether a field is a temperature at the bottom, middle and top of each layer of a shell."""
    parts = field.support.parts
    return name == "TEMP" and all(p.points == 1 and p.subpoints % 3 == 0 for p in parts)


def stored_field(result: Result, name: str, med_names: list[str]) -> StoredField:
    """How to read a field, unless that raises `UnreadableError`."""
    steps = result.holding(name)
    fields = [step[name] for step in steps]
    first, row = fields[0], destination(name)
    if row is None:
        raise UnreadableError(
            "Code_Aster reads no field of that name from MED; import it under another"
        )
    kind = str(type_to_read(result))
    if name not in (result_type(kind).allowed_fields or ()):
        raise UnreadableError(f"a result of type {kind} cannot hold it; give another --type")
    odd = [s.order for s, f in zip(steps, fields, strict=True) if _form(f) != _form(first)]
    if odd:
        raise UnreadableError(
            f"it has other components or places at order {listing(odd)} than at order "
            f"{steps[0].order}; import all its steps alike"
        )
    if row.components and (foreign := [c for c in first.components if c not in row.components]):
        raise UnreadableError(
            f"it has no component {listing(foreign)} in Code_Aster; name its components among "
            f"{listing(row.components)}"
        )
    reading = _reading(kind, name, fields, row)
    if reading is not LIRE_RESU and any(step.time is None for step in steps):
        raise UnreadableError("CREA_RESU needs an instant or a frequency for each of its steps")
    return StoredField(name, med_names, steps, row, reading)


def _form(field: Field) -> tuple[object, ...]:
    return field.location, field.components, field.dtype.kind == "c"


def _reading(kind: str, name: str, fields: list[Field], row: Destination) -> Route:
    first = fields[0]
    is_motion = name in ("DEPL", "VITE", "ACCE") and first.location == Location.NODE
    if kind in ("DYNA_HARMO", "MODE_MECA_C"):
        if not is_motion:
            raise UnreadableError(f"in a {kind}, only nodal DEPL, VITE and ACCE are read")
        return COMPLEX
    if first.dtype.kind == "c":
        raise UnreadableError("a complex field needs --type dyna_harmo or mode_meca_c")
    if kind == "MODE_MECA" and not is_motion:
        raise UnreadableError("of modes only DEPL is read; compute the rest with CALC_CHAMP")
    if kind == "EVOL_VARC" and name == "HYDR_ELNO":
        raise UnreadableError("a mechanical model does not read it; import HYDR_NOEU")
    if name == "FSUR_3D" and first.mesh.dimension < 3:
        raise UnreadableError("shells do not take it; import PRES or FORC_NODA")
    if is_layered(name, first):
        return LAYERS
    if first.location not in row.readings:
        wanted = next(iter(row.readings))
        raise UnreadableError(
            f"it is on {PLACES[first.location]}, and Code_Aster wants it on {PLACES[wanted]}; "
            f"import it with --onto {wanted} --method interpolate"
        )
    if first.location == Location.NODE:
        is_volume_force = row.dimensions and not row.on_boundary
        if is_volume_force and any(field.support.is_partial for field in fields):
            raise UnreadableError("it is on some nodes only; import it with --onto cell")
        return row.readings[Location.NODE]
    parts = [part for field in fields for part in field.support.parts]
    if any(part.subpoints > 1 for part in parts):
        raise UnreadableError("values at sub-points are not read from MED")
    kinds = {first.mesh.blocks[str(part.block)].type for part in parts}
    dimensions = {kind.dimension for kind in kinds}
    if row.dimensions and not dimensions & set(row.dimensions):
        wanted_cells = " or ".join(_CELLS[each] for each in row.dimensions)
        raise UnreadableError(f"it acts on {wanted_cells}, and has no value on any")
    stops_lire_resu = 1 in dimensions or _COQUE_3D_CELLS & {kind.name for kind in kinds}
    if name == "PRES" and first.location == Location.CELL and stops_lire_resu:
        return PRESSURE_FROM_MAP
    return row.readings[first.location]
