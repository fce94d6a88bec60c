"""The keywords of ASSE, ECLA_PG, PERM_CHAM, PROL_RTZ, PREP_VRC1 and PREP_VRC2."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from resuconv.base.errors import InvalidError
from resuconv.mesh.mesh import Mesh
from resuconv.operations.crea_resu.asse import asse
from resuconv.operations.crea_resu.ecla_pg import ecla_pg
from resuconv.operations.crea_resu.keywords.affe import reused
from resuconv.operations.crea_resu.keywords.checking import TOLERANCE, Keywords
from resuconv.operations.crea_resu.perm_cham import Move, perm_cham
from resuconv.operations.crea_resu.prep_vrc import Shell, prep_vrc1, prep_vrc2
from resuconv.operations.crea_resu.prol_rtz import prol_rtz
from resuconv.result.internal import store_field, title_of
from resuconv.result.result import Result

PERM_CHAM_KEYWORDS = (
    "NOM_CHAM RESU_INIT INST_INIT PRECISION CRITERE MAILLAGE_INIT RESU_FINAL MAILLAGE_FINAL "
    "REUSE RESULTAT"
)


def _source(keywords: Keywords, name: str, kind: str) -> Result:
    """A result that must be of type `kind`, unless its type is unknown or a guess."""
    result = keywords.instance(name, Result)
    if result.kind not in (kind, Result.kind) and not result.guess:
        raise InvalidError(f"{name} of {keywords.where} must be an {kind}, not {title_of(result)}")
    return result.astype(kind)


def _groups(keywords: Keywords) -> Any:
    keywords.one_of("TOUT GROUP_MA", required=False)
    keywords.choice("TOUT", ["OUI"], "OUI")
    return keywords.get("GROUP_MA")


def run_asse(command: Keywords, kind: str) -> Result:
    """Transients end to end."""
    parts = command.factors("ASSE", "RESULTAT TRANSLATION")
    sources = [_source(part, "RESULTAT", kind) for part in parts]
    return asse(sources, [part.get("TRANSLATION", 0.0) for part in parts])


def run_ecla_pg(command: Keywords, kind: str) -> Result:
    """With the keywords of MACR_ECLA_PG."""
    selectors = "TOUT_ORDRE NUME_ORDRE LIST_ORDRE INST LIST_INST"
    given = command.factor(
        "ECLA_PG",
        f"RESU_INIT MODELE_INIT MAILLAGE NOM_CHAM TOUT GROUP_MA SHRINK TAILLE_MIN {selectors} "
        "PRECISION CRITERE",
    )
    source = _source(given, "RESU_INIT", kind)
    given.one_of(selectors, required=False)
    given.choice("TOUT_ORDRE", ["OUI"], "OUI")
    given.only_with("PRECISION CRITERE", "INST LIST_INST")
    given.without_effect("MAILLAGE", "the split mesh is made here, and is the result's")
    if isinstance(given.get("MODELE_INIT"), Mesh):
        given.check_mesh("MODELE_INIT", source.mesh)
    else:
        given.without_effect("MODELE_INIT", "the fields bring their own Gauss points")
    names = {"NUME_ORDRE": "order", "LIST_ORDRE": "order", "INST": "inst", "LIST_INST": "inst"}
    options = given.renamed({"NOM_CHAM": "fields", "SHRINK": "shrink", "TAILLE_MIN": "min_size"})
    selected = source.select(**given.renamed(names | TOLERANCE))
    return ecla_pg(selected, groups=_groups(given), **options)


def run_perm_cham(command: Keywords, kind: str) -> Result:
    """RESU_FINAL is changed in place, as in Code_Aster."""
    initial, start = _source(command, "RESU_INIT", kind), _source(command, "RESU_FINAL", kind)
    final = command.instance("RESU_FINAL", Result)
    if reused(command) not in (None, final):
        raise InvalidError(f"reuse of {command.where} must be its RESU_FINAL")
    command.check_mesh("MAILLAGE_INIT", initial.mesh)
    command.check_mesh("MAILLAGE_FINAL", final.mesh)
    if "INST_INIT" not in command:
        command.without_effect("PRECISION CRITERE", "without INST_INIT, the last step is taken")
    moves = []
    for given in command.factors("PERM_CHAM", "GROUP_MA_INIT GROUP_MA_FINAL TRAN PRECISION"):
        required = [given.need(name) for name in ("GROUP_MA_INIT", "GROUP_MA_FINAL", "TRAN")]
        with given.named_in_errors():
            moves.append(Move(*required, **given.renamed(TOLERANCE)))
    options = command.renamed({"NOM_CHAM": "fields", "INST_INIT": "inst"} | TOLERANCE)
    for name, field in perm_cham(initial, start, moves, **options).first.items():
        store_field(final, final.first, name, field)
    return final


def run_prol_rtz(command: Keywords, kind: str) -> Result:
    """A 1D transient onto a 3D mesh."""
    given = command.factor(
        "PROL_RTZ",
        "MAILLAGE_FINAL TABLE INST LIST_INST PRECISION CRITERE PROL_GAUCHE PROL_DROITE REPERE "
        "ORIGINE AXE_Z",
    )
    given.choice("REPERE", ["CYLINDRIQUE"])
    inst = given.one_of("INST LIST_INST", required=False)
    if inst is None:
        given.without_effect("PRECISION CRITERE", "without INST, all the table's are taken")
    return prol_rtz(
        given.need("TABLE"),
        given.instance("MAILLAGE_FINAL", Mesh),
        origin=given.need("ORIGINE"),
        axis=given.need("AXE_Z"),
        inst=inst,
        **given.renamed({"PROL_GAUCHE": "left", "PROL_DROITE": "right"} | TOLERANCE),
    )


def run_prep_vrc1(command: Keywords, kind: str) -> Result:
    """Layer temperatures from a function."""
    given = command.factor("PREP_VRC1", "CHAM_GD MODELE CARA_ELEM INST")
    function = given.need("CHAM_GD")
    mesh = getattr(function, "mesh", None) or given.instance("MODELE", Mesh)
    return _with_model(prep_vrc1(mesh, function, _shells(given), inst=given.need("INST")), given)


def run_prep_vrc2(command: Keywords, kind: str) -> Result:
    """Layer temperatures from those of three surfaces."""
    given = command.factor("PREP_VRC2", "EVOL_THER MODELE CARA_ELEM TOUT GROUP_MA")
    source = _source(given, "EVOL_THER", kind)
    return _with_model(prep_vrc2(source, _shells(given), groups=_groups(given)), given)


def _shells(keywords: Keywords) -> Any:
    """CARA_ELEM holds `Shell`s, or the occurrences of AFFE_CARA_ELEM's COQUE."""
    value = keywords.need("CARA_ELEM")
    listed = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(each, Mapping) for each in listed):
        return value
    return [
        Shell(each.need("EPAIS"), each.get("COQUE_NCOU", 1), groups=_groups(each))
        for each in keywords.factors("CARA_ELEM", "EPAIS COQUE_NCOU TOUT GROUP_MA")
    ]


def _with_model(result: Result, keywords: Keywords) -> Result:
    """MODELE is a name, which each step records, or the mesh."""
    if isinstance(keywords.get("MODELE"), str):
        for step in result:
            step.parameters["MODELE"] = keywords.get("MODELE")
    else:
        keywords.check_mesh("MODELE", result.mesh)
    return result
