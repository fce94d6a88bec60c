"""The Code_Aster commands that read a result from the MED file that holds it."""

from __future__ import annotations

import keyword
import re
import textwrap

from resuconv.base.names import listing
from resuconv.field.field import Field
from resuconv.field.quantities import KNOWN
from resuconv.field.support import Location
from resuconv.formats.med.naming import prefix_of
from resuconv.jobs.importing.components import family
from resuconv.jobs.importing.targets import aster_location
from resuconv.operations.mapping.places import NOUNS
from resuconv.result.internal import result_storage
from resuconv.result.result import Result

_READ = [
    "EVOL_THER",
    "EVOL_ELAS",
    "EVOL_NOLI",
    "EVOL_CHAR",
    "EVOL_VARC",
    "DYNA_TRANS",
    "DYNA_HARMO",
    "MODE_MECA",
    "MODE_MECA_C",
]
_STAND_INS = {
    "FOURIER_THER": "EVOL_THER",
    **dict.fromkeys(["MULT_ELAS", "FOURIER_ELAS", "COMB_FOURIER"], "EVOL_ELAS"),
    **dict.fromkeys(["MODE_FLAMB", "MODE_STAT", "BASE_MODALE"], "MODE_MECA"),
}
_QUANTITIES = {
    "PRES": "PRES_R", "FSUR_2D": "FORC_R", "FSUR_3D": "FORC_R",
    "T_EXT": "TEMP_R", "COEF_H": "COEH_R", "FLUN": "FLUN_R",
}  # fmt: skip
"""Of the loads that LIRE_RESU wants on cells, and that LIRE_CHAMP can read on nodes."""


def aster_call(result: Result, file: str) -> str:
    """Text for a command file. `result` is as read from the file, so it knows its MED names."""
    kind = result.kind if result.kind in _READ else _STAND_INS.get(result.kind)
    if kind is None:
        return _comment(f"LIRE_RESU cannot read a {result.kind}; use LIRE_CHAMP for each step")
    notes = [f"In Code_Aster, with {file} on unit 81 and `mesh` read from it by LIRE_MAILLAGE"]
    if kind != result.kind:
        notes += [f"LIRE_RESU has no {result.kind}: this reads the steps into a {kind}, by order"]
    fields = {name: result.holding(name)[0][name] for name in result.fields}
    obstacles = {name: _obstacle(name, field) for name, field in fields.items()}
    notes += filter(None, obstacles.values())
    read = {name: field for name, field in fields.items() if not obstacles[name]}
    variable = re.sub(r"\W|^(?=\d)", "_", result.name, flags=re.ASCII)
    taken = keyword.iskeyword(variable) or variable in ("mesh", "model", "field", "affe", "_F")
    variable = "resu" if taken else variable
    lines = _lire_resu(result, kind, variable, read, notes) if read else []
    for name, field in fields.items():
        if _is_nodal_load(name, field) and kind == "EVOL_CHAR":
            lines += _lire_champ(result, name, variable, reuse=bool(lines))
    return "\n".join([*map(_comment, notes), *lines])


def _obstacle(name: str, field: Field) -> str:
    """Why LIRE_RESU cannot read a field, if it cannot."""
    wanted = aster_location(name)
    if name not in KNOWN:
        return f"{name} is not one of LIRE_RESU's field names; read it with LIRE_CHAMP"
    if field.dtype.kind == "c":
        return f"LIRE_RESU reads no complex field such as {name}; use LIRE_CHAMP on each part"
    if wanted and wanted != field.location:
        return (
            f"LIRE_RESU wants {name} on {NOUNS[wanted]}s, and it is on {NOUNS[field.location]}s: "
            f"import it with --onto {wanted} --method interpolate, or read it as it is with "
            "LIRE_CHAMP"
        )
    return ""


def _is_nodal_load(name: str, field: Field) -> bool:
    return name in _QUANTITIES and field.location == Location.NODE and field.dtype.kind != "c"


def _lire_resu(
    result: Result, kind: str, variable: str, fields: dict[str, Field], notes: list[str]
) -> list[str]:
    on_cells = any(field.location != Location.NODE for field in fields.values())
    if on_cells:
        notes += ["Each cell that has a value must carry an element of `model`"]
    if any(field.location == Location.GAUSS for field in fields.values()):
        notes += ["Those elements must have the same Gauss points, or the field is skipped"]
    if kind == "EVOL_NOLI":
        notes += ["Add the CHAM_MATER and COMPORTEMENT of the run that goes on from it"]
    for name, field in fields.items():
        if family(name) and (unusual := [c for c in field.components if c not in family(name)]):
            notes += [f"If {name} has no component {listing(unusual)}, add NOM_CMP and NOM_CMP_MED"]
        if odd := [s.order for s in result.holding(name) if s[name].components != field.components]:
            notes += [
                f"{name} has other components at order {listing(odd)}, which makes another MED "
                "field that this call does not read; import it with the same components"
            ]
    partial = [
        name
        for name in fields
        if any(step[name].support.is_partial for step in result.holding(name))
    ]
    # No load is a load of 0, but no temperature is not 0 degrees.
    zero = kind == "EVOL_CHAR" or all(fields[name].location != Location.NODE for name in partial)
    if partial:
        gives = "'OUI' gives 0 there, 'NON' NaN" if zero else "'NON' gives NaN there, 'OUI' 0"
        notes += [f"Part of the mesh has no {listing(partial)}: PROL_ZERO={gives}"]
    return [
        f"{variable} = LIRE_RESU(",
        f"    TYPE_RESU={kind!r},",
        "    FORMAT='MED',",
        "    UNITE=81,",
        "    MODELE=model," if on_cells or kind == "EVOL_NOLI" else "    MAILLAGE=mesh,",
        "    FORMAT_MED=(",
        *(f"        _F(NOM_CHAM={n!r}, NOM_CHAM_MED={_stored(result, n)!r})," for n in fields),
        "    ),",
        *([f"    PROL_ZERO={'OUI' if zero else 'NON'!r},"] if partial else []),
        "    TOUT_ORDRE='OUI',",
        ")",
    ]


def _lire_champ(result: Result, name: str, variable: str, reuse: bool) -> list[str]:
    steps = ", ".join(f"({step.order}, {step.time!r})" for step in result.holding(name))
    target = f"reuse={variable}, RESULTAT={variable}, " if reuse else ""
    return [
        "affe = []",
        *textwrap.wrap(f"for order, inst in [{steps}]:", 96, subsequent_indent=" " * 8),
        "    field = LIRE_CHAMP(",
        f"        TYPE_CHAM='NOEU_{_QUANTITIES[name]}', FORMAT='MED', UNITE=81, MAILLAGE=mesh,",
        f"        NOM_MED={_stored(result, name)!r}, NUME_PT=order, NUME_ORDRE=order,",
        "        NOM_CMP_IDEM='OUI', PROL_ZERO='OUI',",
        "    )",
        f"    affe.append(_F(NOM_CHAM={name!r}, CHAM_GD=field, INST=inst))",
        f"{variable} = CREA_RESU({target}OPERATION='AFFE', TYPE_RESU='EVOL_CHAR', AFFE=affe)",
    ]


def _stored(result: Result, name: str) -> str:
    return result_storage(result).field_names.get(name) or prefix_of(result.name) + name


def _comment(text: str) -> str:
    return textwrap.fill(
        f"{text}.", 96, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False
    )
