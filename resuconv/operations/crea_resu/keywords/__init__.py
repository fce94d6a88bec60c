"""CREA_RESU under Code_Aster's own keywords: a thin layer over the operations."""

from __future__ import annotations

from collections.abc import Callable

from resuconv.operations.crea_resu.keywords import affe, geometry, loads
from resuconv.operations.crea_resu.keywords.checking import Keywords
from resuconv.result.result import Result

_LOADS = "DYNA_TRANS EVOL_CHAR"
_COMMON = "OPERATION TYPE_RESU TITRE INFO IDENTIFIER"
# For each operation: what runs it, its result types, and its keywords beside the one of its name.
_OPERATIONS: dict[str, tuple[Callable[[Keywords, str], Result], str, str]] = {
    "AFFE": (affe.run, " ".join(affe.TYPES), affe.KEYWORDS),
    "ASSE": (geometry.run_asse, "EVOL_THER", ""),
    "ECLA_PG": (geometry.run_ecla_pg, "EVOL_ELAS EVOL_NOLI EVOL_THER", ""),
    "PERM_CHAM": (geometry.run_perm_cham, "EVOL_NOLI", geometry.PERM_CHAM_KEYWORDS),
    "PROL_RTZ": (geometry.run_prol_rtz, "EVOL_THER", ""),
    "PREP_VRC1": (geometry.run_prep_vrc1, "EVOL_THER", ""),
    "PREP_VRC2": (geometry.run_prep_vrc2, "EVOL_THER", ""),
    "KUCV": (loads.run_kucv, _LOADS, ""),
    "CONV_RESU": (loads.run_conv_resu, _LOADS, ""),
    "CONV_CHAR": (loads.run_conv_char, _LOADS, ""),
}


def _F(**keywords: object) -> dict[str, object]:
    """One occurrence of a factor keyword, as in a .comm file."""
    return keywords


def crea_resu(**keywords: object) -> Result:
    """Any of CREA_RESU's ten operations, under Code_Aster's keywords and defaults.

    Parameters
    ----------
    **keywords
        OPERATION, TYPE_RESU and the operation's own. Concepts are resuconv's objects: a `Mesh`, a
        `Field` or `FunctionField`, a result, a `Table`, an `AssembledMatrix`. An unknown, missing
        or conflicting keyword is an error.

    >>> from resuconv import FunctionField, Mesh
    >>> ramp = FunctionField(Mesh([0.0, 1.0]), {"TEMP": "20 + X * INST"})
    >>> heat = crea_resu(
    ...     OPERATION="AFFE",
    ...     TYPE_RESU="EVOL_THER",
    ...     NOM_CHAM="TEMP",
    ...     AFFE=_F(CHAM_GD=ramp, INST=(0.0, 10.0)),
    ... )
    >>> heat.last["TEMP"]["TEMP"].tolist()
    [20.0, 30.0]
    """
    command = Keywords(keywords, "CREA_RESU")
    operation = command.choice("OPERATION", _OPERATIONS)
    run, kinds, own = _OPERATIONS[operation]
    command.where = f"CREA_RESU with OPERATION={operation!r}"
    command.allow(f"{_COMMON} {operation} {own}")
    kind = command.choice("TYPE_RESU", kinds.split())
    command.without_effect("TITRE INFO IDENTIFIER", "there is no message file")
    return run(command, kind)
