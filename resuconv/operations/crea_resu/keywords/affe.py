"""The keywords of OPERATION='AFFE'."""

from __future__ import annotations

from typing import Any

from resuconv.base.errors import InvalidError, collected_warnings
from resuconv.base.names import listing
from resuconv.mesh.mesh import Mesh
from resuconv.operations.crea_resu.affe import affe
from resuconv.operations.crea_resu.keywords.checking import TOLERANCE, Keywords
from resuconv.result.internal import title_of
from resuconv.result.result import Result
from resuconv.result.retype import result_type
from resuconv.result.step import Step

_EXTRAS = "EXCIT COMPORTEMENT MATR_RIGI MATR_MASS"
KEYWORDS = f"NOM_CHAM REUSE RESULTAT CHAM_GD {_EXTRAS}"
_CONTEXT = ("MODELE", "CHAM_MATER", "CARA_ELEM")
_IN_LIST = "NUME_INIT NUME_FIN PRECISION CRITERE"
_IN_TIME = f"INST LIST_INST {_IN_LIST}"
_MATRICES = "MATR_RIGI MATR_MASS"
TYPES = {
    "EVOL_ELAS": ("EXCIT", _IN_TIME),
    "EVOL_NOLI": ("EXCIT COMPORTEMENT", _IN_TIME),
    "EVOL_THER": ("EXCIT", _IN_TIME),
    "EVOL_VARC": ("", _IN_TIME),
    "EVOL_CHAR": ("", _IN_TIME),
    "MULT_ELAS": ("", "NOM_CAS CHARGE"),
    "FOURIER_ELAS": ("", "NUME_MODE TYPE_MODE CHARGE"),
    "FOURIER_THER": ("", "NUME_MODE TYPE_MODE"),
    "MODE_MECA": (_MATRICES, "NUME_MODE FREQ AXE"),
    "MODE_MECA_C": (_MATRICES, "NUME_MODE FREQ AXE AMOR_REDUIT"),
    "DYNA_TRANS": (_MATRICES, _IN_TIME),
    "DYNA_HARMO": (_MATRICES, f"FREQ LIST_FREQ {_IN_LIST}"),
}
"""For each type, its own keywords: those of the command, then those of an occurrence."""
_SAME = "INST FREQ NUME_INIT NUME_FIN NOM_CAS NUME_MODE TYPE_MODE AXE AMOR_REDUIT"
_ARGUMENTS = (
    {name: name.lower() for name in (*_SAME.split(), *_EXTRAS.split(), *_CONTEXT)}
    | {"LIST_INST": "inst", "LIST_FREQ": "freq", "NUME_ORDRE": "order", "CHARGE": "excit"}
    | TOLERANCE
)


def run(command: Keywords, kind: str) -> Result:
    """Each occurrence in turn, on a new result or on `reuse`."""
    extras, own = TYPES[kind]
    if foreign := [name for name in _EXTRAS.split() if name in command and name not in extras]:
        raise InvalidError(f"{command.where} takes no {listing(foreign)} for TYPE_RESU={kind!r}")
    # The manual's own example has an older spelling, CHAM_GD=_F(CHAM_NO=...).
    command.one_of("AFFE CHAM_GD", required=False)
    factor, field = ("CHAM_GD", "CHAM_NO") if "CHAM_GD" in command else ("AFFE", "CHAM_GD")
    occurrences = command.factors(factor, f"{field} NOM_CHAM {' '.join(_CONTEXT)} {own} NUME_ORDRE")
    calls = [_arguments(command, occurrence, field, own) for occurrence in occurrences]
    # Code_Aster gives the context to every order only when the call names a single one.
    named = [{_concept(each.get(key)) for each in occurrences if key in each} for key in _CONTEXT]
    calls[-1]["spread"] = all(len(names) < 2 for names in named)
    result = reused(command)
    if result is None:
        result = result_type(kind)(_mesh(occurrences[0], field))
    elif result.kind != kind:
        hint = f"; its type is a guess, so read it with type={kind!r}" if result.guess else ""
        raise InvalidError(f"{command.where}: {title_of(result)} is not of TYPE_RESU {kind}{hint}")
    elif len(calls) > 1:
        # A trial on a copy, so that a late occurrence's error leaves the result as it was.
        with collected_warnings():
            _apply(result.copy(), occurrences, calls)
    return _apply(result, occurrences, calls)


def reused(command: Keywords) -> Result | None:
    """The result that `reuse` and RESULTAT, its newer spelling, both name."""
    given = [command.instance(name, Result) for name in ("REUSE", "RESULTAT") if name in command]
    if given and given[0] is not given[-1]:
        raise InvalidError(f"reuse and RESULTAT of {command.where} must be the same result")
    return given[0] if given else None


def _arguments(command: Keywords, occurrence: Keywords, field: str, own: str) -> dict[str, Any]:
    if ("NOM_CHAM" in command) == ("NOM_CHAM" in occurrence):
        raise InvalidError(
            f"{occurrence.where} needs NOM_CHAM exactly once: in the command, or in each _F"
        )
    if isinstance(occurrence.get(field), Result | Step):
        raise InvalidError(
            f"{field} of {occurrence.where} takes one field, as in result.at(inst=0.5)['TEMP']"
        )
    if "LIST_" in own:
        variable = own.split()[0]
        occurrence.one_of(f"{variable} LIST_{variable} NUME_ORDRE")
        occurrence.only_with("NUME_INIT NUME_FIN", f"LIST_{variable}")
        occurrence.only_with("PRECISION CRITERE", f"{variable} LIST_{variable}")
    elif "AXE" in own and "NUME_ORDRE" not in occurrence:
        occurrence.need("NUME_MODE")
    return {
        "name": command.get("NOM_CHAM", occurrence.get("NOM_CHAM")),
        "values": occurrence.need(field),
        "spread": False,
        **command.renamed(_ARGUMENTS),
        **occurrence.renamed(_ARGUMENTS),
    }


def _concept(value: Any) -> str:
    return str(getattr(value, "name", value))


def _mesh(occurrence: Keywords, field: str) -> Mesh:
    mesh = getattr(occurrence.get(field), "mesh", occurrence.get("MODELE"))
    if not isinstance(mesh, Mesh):
        raise InvalidError(
            f"{field} of {occurrence.where} must be a Field or a FunctionField; for bare values "
            "or functions, give the Mesh as MODELE"
        )
    return mesh


def _apply(result: Result, occurrences: list[Keywords], calls: list[dict[str, Any]]) -> Result:
    for occurrence, arguments in zip(occurrences, calls, strict=True):
        if isinstance(occurrence.get("MODELE"), Mesh):
            occurrence.check_mesh("MODELE", result.mesh)
        with occurrence.named_in_errors():
            affe(result, **arguments)
    return result
