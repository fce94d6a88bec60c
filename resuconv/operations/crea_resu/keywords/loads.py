"""The keywords of KUCV, CONV_RESU and CONV_CHAR."""

from __future__ import annotations

from resuconv.field.matrix import AssembledMatrix
from resuconv.operations.crea_resu.keywords.checking import TOLERANCE, Keywords
from resuconv.operations.crea_resu.loads.conv_char import conv_char
from resuconv.operations.crea_resu.loads.conv_resu import conv_resu
from resuconv.operations.crea_resu.loads.kucv import kucv
from resuconv.result.result import Result

_INSTANTS = "INST LIST_INST PRECISION CRITERE"
_WAVE = {
    "GROUP_NO_INTERF": "interface",
    "DIRECTION": "direction",
    "COOR_REFE": "origin",
    "VITE_ONDE": "speed",
}


def run_kucv(command: Keywords, kind: str) -> Result:
    """K.U + C.V."""
    given = command.factor("KUCV", f"RESU_INIT MATR_AMOR MATR_RIGI {_INSTANTS}")
    return kucv(
        given.instance("RESU_INIT", Result),
        damping=given.instance("MATR_AMOR", AssembledMatrix),
        inst=given.one_of("INST LIST_INST"),
        type=kind,
        **given.renamed({"MATR_RIGI": "stiffness"} | TOLERANCE),
    )


def run_conv_resu(command: Keywords, kind: str) -> Result:
    """A field as a load."""
    own = "RESU_INIT NOM_CHAM_INIT MATR_RIGI NUME_DDL COEF DDL_EXCLUS"
    given = command.factor("CONV_RESU", f"{own} {_INSTANTS} {' '.join(_WAVE)}")
    for name in _WAVE if given.renamed(_WAVE) else ():
        given.need(name)
    return conv_resu(
        given.instance("RESU_INIT", Result),
        given.need("NOM_CHAM_INIT"),
        numbering=given.one_of("MATR_RIGI NUME_DDL"),
        inst=given.one_of("INST LIST_INST"),
        type=kind,
        **given.renamed({"COEF": "coef", "DDL_EXCLUS": "exclude"} | _WAVE | TOLERANCE),
    )


def run_conv_char(command: Keywords, kind: str) -> Result:
    """Loads assembled over time."""
    given = command.factor("CONV_CHAR", f"CHARGE MATR_RIGI {_INSTANTS}")
    given.without_effect("PRECISION CRITERE", "loads are evaluated at the instants themselves")
    inst = given.one_of("INST LIST_INST")
    return conv_char(given.need("CHARGE"), given.need("MATR_RIGI"), inst=inst, type=kind)
