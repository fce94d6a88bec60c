"""What KUCV, CONV_RESU and CONV_CHAR share: a load over time, on a numbering."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import listing, pick_name
from resuconv.field.field import Field
from resuconv.field.matrix import AssembledMatrix, Numbering, dof_layout
from resuconv.field.support import Support
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import parameter_column, store_field, title_of
from resuconv.result.references import Reference
from resuconv.result.result import Result
from resuconv.result.retype import as_transient, result_type
from resuconv.result.step import Step
from resuconv.result.types import DynaTrans, EvolChar


def as_instants(inst: ArrayLike) -> list[float]:
    """One instant or several, finite and all different, in the sequence given."""
    times = as_array(inst, "the instants").astype(float).ravel()
    if not len(times) or not np.isfinite(times).all():
        raise InvalidError("give at least one instant, and only finite ones")
    distinct, counts = np.unique(times, return_counts=True)
    if counts.max() > 1:
        raise InvalidError(f"INST = {listing(distinct[counts > 1])} is given more than once")
    return times.tolist()


def checked_transient(result: Result) -> Result:
    """`result`, which must lie on a mesh and go by INST."""
    if not isinstance(result, Result):
        raise InvalidError(f"the source must be a result, not a {type(result).__name__}")
    if isinstance(result, Generalized):
        raise InvalidError(f"{title_of(result)} holds modal coordinates; restore them first")
    result = as_transient(result)
    if result.time_parameter != "INST":
        raise InvalidError(f"{title_of(result)} is not a transient: its steps have no INST")
    return result


def source_steps(
    result: Result, inst: ArrayLike | None, precision: float, criterion: str
) -> dict[float, Step]:
    """The one step that matches each instant; by default, every step."""
    if inst is not None:
        times = as_instants(inst)
        return {t: result.at(inst=t, precision=precision, criterion=criterion) for t in times}
    stored = parameter_column(result, "INST")
    if not stored or None in stored:
        raise NotFoundError(f"{title_of(result)} does not have an instant at every step")
    return dict(zip(as_instants(stored), result, strict=True))


def numbering_of(target: object) -> Numbering:
    """The numbering itself, or that of a matrix."""
    if isinstance(target, AssembledMatrix):
        return target.numbering
    if not isinstance(target, Numbering):
        raise InvalidError(f"give a Numbering or an AssembledMatrix, not {type(target).__name__}")
    return target


class EquationValues:
    """Carries one field of a result's steps onto a numbering, matching each layout only once."""

    def __init__(self, result: Result, name: str, numbering: Numbering) -> None:
        self.name = pick_name(name, result.fields, "field", title_of(result))
        self._numbering, self._what = numbering, f"{self.name} of {title_of(result)}"
        self._places: dict[tuple[Support, tuple[str, ...]], Array] = {}

    def __call__(self, step: Step) -> tuple[Field, Array]:
        """The field at that step, and the place of each equation among its stored values."""
        field = step[self.name]
        layout = field.support, field.components
        if layout not in self._places:
            places = dof_layout(self._numbering).positions_in(field, self._what)
            # Steps read from files may each have their own, equal, support.
            same = (known for known in self._places.values() if np.array_equal(known, places))
            self._places[layout] = next(same, places)
        return field, self._places[layout]

    def report_unused(self) -> None:
        """Warn of the values that have no equation."""
        unused = [
            support.n_rows * len(components) - int((places >= 0).sum())
            for (support, components), places in self._places.items()
        ]
        if any(unused):
            warn(f"{self._what}: {max(unused)} values a step have no equation, and are left out")


def load_result(
    type: str | type[Result],
    name: str,
    numbering: Numbering,
    fields: Iterable[tuple[float, Field]],
    stiffness: object = None,
    damping: object = None,
) -> Result:
    """Orders from 1 that hold DEPL in a DYNA_TRANS, or FORC_NODA in an EVOL_CHAR."""
    kind = result_type(type)
    if kind not in (DynaTrans, EvolChar):
        raise InvalidError(f"a load is of type DYNA_TRANS or EVOL_CHAR, not {kind.kind}")
    result = kind(numbering.mesh, name)
    field_name = "DEPL" if kind is DynaTrans else "FORC_NODA"
    for time, field in fields:
        store_field(result, result.add_step(inst=time), field_name, field)
    if kind is DynaTrans:
        matrices = (stiffness, None, damping)
        names = tuple(each.name if isinstance(each, AssembledMatrix) else "" for each in matrices)
        result.references.add(Reference("DYNAMIQUE", names, numbering.name))
    return result
