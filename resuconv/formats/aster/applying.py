"""The comments that say how Code_Aster applies a result, with the sign of each load."""

from __future__ import annotations

import textwrap
from collections.abc import Callable

from resuconv.field.support import Location
from resuconv.formats.aster.destinations import MECA, THER
from resuconv.formats.aster.readings import LAYERS, StoredField


def comment(sentence: str) -> list[str]:
    """A sentence as comment lines."""
    return ["# " + line for line in textwrap.wrap(f"{sentence}.", 98, break_on_hyphens=False)]


def _code(*lines: str) -> list[str]:
    return [f"#   {line}" for line in lines]


def how_to_apply(
    variable: str, kind: str, fields: list[StoredField], name_load: Callable[[], str]
) -> list[str]:
    """What follows the commands that read `fields` into the result `variable`, of type `kind`."""
    names = {each.name for each in fields}
    lines: list[str] = []
    if kind.startswith("EVOL_") and fields[0].steps[0].time is None:
        return ["# Its steps have no instant: pick them by NUME_ORDRE."]
    if kind == "EVOL_CHAR":
        for command in (MECA, THER):
            lines += _loads(variable, fields, command, name_load)
    elif kind in ("EVOL_THER", "EVOL_VARC"):
        lines = _state_variables(variable, [f for f in fields if f.destination.applied_by])
    elif kind == "EVOL_NOLI" and "DEPL" in names:
        lines = ["# Tension is positive. To go on from its last step, give STAT_NON_LINE:"]
        lines += _code(f"ETAT_INIT=_F(EVOL_NOLI={variable})")
    elif kind == "MODE_MECA" and "DEPL" in names:
        lines = ["# The modes have FREQ, but no NUME_MODE or MASS_GENE. PROJ_BASE takes them as:"]
        lines += _code(f"BASE={variable}")
    elif kind == "DYNA_TRANS" and names == {"DEPL"}:
        lines = ["# If DEPL holds a force on each node, DYNA_VIBRA applies it with:"]
        lines += _code(f"EXCIT_RESU=_F(RESULTAT={variable}, COEF_MULT=1.0)")
    elif stress := next((f for f in fields if f.name in ("SIEF_ELGA", "SIGM_ELGA")), None):
        lines = ["# Tension is positive. For STAT_NON_LINE's ETAT_INIT=_F(SIGM=sigma):"]
        lines += _code(
            f"sigma = CREA_CHAMP(OPERATION='EXTR', TYPE_CHAM='ELGA_SIEF_R', RESULTAT={variable},",
            f"                   NOM_CHAM={stress.name!r}, INST={stress.steps[-1].time!r})",
        )
    for each in fields:
        if each.destination.caution:
            lines += comment(each.destination.caution)
    return lines


def _signs(fields: list[StoredField]) -> list[str]:
    signed = [each for each in fields if each.destination.sign]
    return [line for each in signed for line in comment(f"{each.name} {each.destination.sign}")]


def _loads(
    variable: str, fields: list[StoredField], command: str, name_load: Callable[[], str]
) -> list[str]:
    fields = [each for each in fields if each.destination.applied_by == command]
    lacking = {"T_EXT", "COEF_H"} - {each.name for each in fields}
    if len(lacking) == 1:
        return comment(f"There is no command that applies it without {lacking.pop()}; add that")
    if not fields:
        return []
    load = name_load()
    return [
        *_plate_or_plane(fields),
        *_signs(fields),
        f"# Apply it with this, and EXCIT=_F(CHARGE={load}) in the solver:",
        *_code(f"{load} = {command}(MODELE=model, EVOL_CHAR={variable})"),
    ]


def _plate_or_plane(fields: list[StoredField]) -> list[str]:
    """A mesh of 2D cells does not say which of the two it is."""
    supports = [each.first.support for each in fields if each.destination.on_boundary]
    if not supports or supports[0].mesh.dimension != 2:
        return []
    blocks = [each.mesh.blocks[p.block] for each in supports for p in each.parts if p.block]
    if any(block.type.dimension == 1 for block in blocks):
        return ["# This loads a plane model's edges; for a plate, give --group and --onto cell."]
    return ["# The loaded cells must be shells: a plane model takes this load on edges only."]


def _state_variables(variable: str, fields: list[StoredField]) -> list[str]:
    if not fields:
        return []
    lines, occurrences = _signs(fields), []
    for each in fields:
        name = each.destination.applied_by
        extra = {"TEMP": ", VALE_REF=t_ref"}.get(name, "")
        if name in ("HYDR", "EPSA"):
            extra = f", NOM_CHAM={each.name!r}"
        occurrences += [f"    _F(TOUT='OUI', NOM_VARC={name!r}, EVOL={variable}{extra}),"]
        if each.reading is LAYERS or each.is_shell_faces:
            lines += comment(
                "The top of a shell is on the side of its normal. The solver needs CARA_ELEM, "
                "with as many layers (COQUE_NCOU) as here"
            )
        elif each.first.location == Location.NODE and each.first.support.is_partial:
            lines += comment(f"{each.name} acts only in the cells that have it at all their nodes")
    return [
        *lines,
        "# Apply it with:",
        *_code(
            "mater = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=steel), AFFE_VARC=(",
            *occurrences,
            "))",
        ),
    ]
