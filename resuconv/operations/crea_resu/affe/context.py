"""What AFFE records beside a field: model, material, loads, behaviour and matrices."""

from __future__ import annotations

import copy
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import keyword, listing
from resuconv.field.field import Field
from resuconv.field.functions.formula import names_in
from resuconv.field.functions.function_field import Formula, TabulatedFunction
from resuconv.field.matrix import AssembledMatrix, dof_layout
from resuconv.field.support import Location
from resuconv.operations.crea_resu.affe.steps import takes
from resuconv.result.internal import parameter_index, parameter_values, title_of
from resuconv.result.references import Reference
from resuconv.result.result import Result
from resuconv.result.step import Step

Record = dict[str, Any]
Occurrences = str | Mapping[str, object] | Sequence[str | Mapping[str, object]]
"""A factor keyword: a name, a dict of keywords, or several of these."""

_SPREADING = ("EVOL_ELAS", "EVOL_NOLI", "EVOL_THER")
_LOAD_KEYS = (
    "CHARGE", "FONC_MULT", "TYPE_CHARGE", "DEPL", "VITE", "ACCE", "MULT_APPUI", "DIRECTION",
    "GROUP_NO",
)  # fmt: skip
_LOAD_TYPES = ("FIXE_CSTE", "FIXE_PILO", "SUIV", "SUIV_PILO", "DIDI", "FIXE")
_ELASTIC = {"RELATION": "ELAS", "DEFORMATION": "PETIT"}
# Internal variables of the common laws, in small strains.
_VARIABLES = {
    "ELAS": 1, "VMIS_ISOT_LINE": 2, "VMIS_ISOT_TRAC": 2, "VMIS_ISOT_PUIS": 2, "VMIS_CINE_LINE": 7,
    "VMIS_ECMI_LINE": 8, "VMIS_ECMI_TRAC": 8, "VMIS_CIN1_CHAB": 8, "VMIS_CIN2_CHAB": 14,
}  # fmt: skip


class Context:
    """The context of one occurrence: checked when it is made, written by `apply`."""

    def __init__(
        self,
        result: Result,
        names: Mapping[str, Any],
        *,
        spread: bool,
        excit: Occurrences | None,
        comportement: Occurrences | None,
        matr_rigi: AssembledMatrix | str | None,
        matr_mass: AssembledMatrix | str | None,
    ) -> None:
        self._result = result
        self._spread = spread and result.kind in _SPREADING
        self.parameters = {key: _name(v, key) for key, v in names.items() if v is not None}
        """What each step that gets the field is given."""
        self._records: dict[str, list[Record]] = {}
        if excit is not None:
            loads = self._records["EXCIT"] = [_load(each) for each in _records(excit, "CHARGE")]
            self.parameters["EXCIT"] = " ".join(load["CHARGE"] for load in loads)
        if comportement is not None:
            self._records["COMPORTEMENT"] = [_law(r) for r in _records(comportement, "RELATION")]
        assembled = [each for each in (matr_rigi, matr_mass) if isinstance(each, AssembledMatrix)]
        self._numbering = assembled[0].numbering if assembled else None
        self._reference = Reference(
            "DYNAMIQUE",
            (_matrix_name(matr_rigi, "matr_rigi"), _matrix_name(matr_mass, "matr_mass")),
            assembled[0].numbering.name if assembled else "",
        )

    def check(self, name: str, field: Field) -> None:
        """Refuse or report a field or a context that does not suit the result."""
        result = self._result
        for key, value in self._to_spread().items():
            if others := {parameter_values(step).get(key) for step in result} - {None, value}:
                warn(
                    f"{title_of(result)}: {key} {listing(sorted(map(str, others)))} becomes "
                    f"{value} at every order; to keep it at the other orders, say spread=False"
                )
        laws = self._records.get("COMPORTEMENT") if self._spread else None
        if laws and any(step.metadata.get("COMPORTEMENT", laws) != laws for step in result):
            warn(
                f"{title_of(result)}: COMPORTEMENT changes at every order; to keep it at the other "
                "orders, say spread=False"
            )
        if result.kind == "EVOL_NOLI" and name == "VARI_ELGA":
            self._check_variables(field)
        if name == "DEPL":
            self._check_equations(field)

    def apply(self, steps: list[Step], created: list[Step]) -> None:
        """Write what is not a parameter of `steps`, which got the field; some were `created`."""
        result = self._result
        if spread := self._to_spread():
            for step in result:
                step.parameters.update(spread)
        for key, records in self._records.items():
            for step in result if self._spread else steps:
                if step.metadata.get(key) != records:
                    step.metadata[key] = copy.deepcopy(records)
        if result.kind == "EVOL_NOLI" and self._has_model():
            before = [_ELASTIC]
            for step in result:
                if "COMPORTEMENT" not in step.metadata:
                    step.metadata["COMPORTEMENT"] = copy.deepcopy(before)
                before = step.metadata["COMPORTEMENT"]
        if takes(result, "matr_rigi") and created:
            result.references.add(self._reference, [step.order for step in created])

    def _to_spread(self) -> dict[str, str]:
        """The parameters that every step must get, and that some step lacks."""
        result = self._result
        given = self.parameters.items() if self._spread else ()
        return {
            k: v for k, v in given if len(parameter_index(result, k).ranks.get(v, ())) < len(result)
        }

    def _has_model(self) -> bool:
        ends = (self._result.first, self._result.last) if len(self._result) else ()
        return "MODELE" in self.parameters or any(
            "MODELE" in parameter_values(step) for step in ends
        )

    def _check_equations(self, field: Field) -> None:
        if self._numbering is None:
            return
        layout = dof_layout(self._numbering)
        layout.check_mesh(field.mesh, "DEPL")
        shared, values = 0, field.support.n_rows * len(field.components)
        if field.location == Location.NODE:
            shared = int((layout.lookup(field.support.entities, field.components) >= 0).sum())
        if not shared == values == len(layout.physical):
            warn(
                f"DEPL is not numbered as the matrices are: it has {values} values, they have "
                f"{len(layout.physical)} unknowns, and {shared} are common to both"
            )

    def _check_variables(self, field: Field) -> None:
        result = self._result
        if not self._has_model():
            raise InvalidError(f"VARI_ELGA of {title_of(result)} needs a model; give modele=")
        stored = result.last.metadata.get("COMPORTEMENT") if len(result) else None
        laws = self._records.get("COMPORTEMENT") or stored or [_ELASTIC]
        if any(law["DEFORMATION"] != "PETIT" for law in laws):
            return
        counts = [_VARIABLES.get(law["RELATION"], 0) for law in laws]
        if all(counts) and max(counts) != len(field.components):
            warn(
                f"VARI_ELGA has {len(field.components)} internal variables, but "
                f"{listing(law['RELATION'] for law in laws)} has {max(counts)}; "
                "give the law with comportement="
            )


def _name(value: Any, what: str) -> str:
    """A concept's name, given as text or by an object that has one."""
    name = value if isinstance(value, str) else getattr(value, "name", None)
    if not isinstance(name, str) or not name.strip():
        raise InvalidError(f"{what} must be the name of a Code_Aster concept, not {value!r}")
    return name.strip()


def _records(given: Any, key: str) -> list[Record]:
    """One or several dicts of keywords, as plain data. A bare name is the value of `key`."""
    records = []
    for each in given if isinstance(given, list | tuple) else [given]:
        each = each if isinstance(each, Mapping) else {key: _name(each, key)}
        records.append({str(k).upper(): _plain(v, k) for k, v in each.items() if v is not None})
    return records


def _plain(value: Any, what: str) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | numbers.Real):
        return value
    if isinstance(value, list | tuple):
        return [_plain(each, what) for each in value]
    if isinstance(value, Mapping):
        return {str(key).upper(): _plain(each, key) for key, each in value.items()}
    if isinstance(value, TabulatedFunction):
        return {
            "NOM_PARA": value.parameters[0],
            "ABSCISSE": value.x.tolist(),
            "ORDONNEE": _plain(value.y, what),
            "INTERPOL": list(value.interpolation),
            "PROL_GAUCHE": value.left,
            "PROL_DROITE": value.right,
        }
    if isinstance(value, Formula):
        names = _plain(names_in(value), what)
        return {"NOM_PARA": list(value.parameters), "VALE": value.text} | names
    return _name(value, what)


def _load(record: Record) -> Record:
    for key in record:
        keyword(key, _LOAD_KEYS, "a keyword of excit")
    kind = keyword(record.get("TYPE_CHARGE", "FIXE_CSTE"), _LOAD_TYPES, "TYPE_CHARGE")
    return record | {
        "CHARGE": _name(record.get("CHARGE"), "CHARGE"),
        "TYPE_CHARGE": "FIXE_CSTE" if kind == "FIXE" else kind,
    }


def _law(record: Record) -> Record:
    return record | {
        key: _name(record.get(key, usual), key).upper() for key, usual in _ELASTIC.items()
    }


def _matrix_name(matrix: Any, what: str) -> str:
    if isinstance(matrix, AssembledMatrix):
        return matrix.name
    return "" if matrix is None else _name(matrix, what)
