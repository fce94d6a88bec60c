"""Finding a result type by name, and giving a result another type."""

from __future__ import annotations

from types import ModuleType

from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import keyword
from resuconv.mesh.mesh import Mesh, Stamp
from resuconv.result import types
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.result import Result
from resuconv.result.step import Step

NO_TIME = 999.999
"""What Code_Aster stores as the time of a step that has none."""


def result_types(generalized: bool = True) -> dict[str, type[Result]]:
    """Every type, by Code_Aster's name for it."""
    known = _declared_in(types)
    if generalized:
        from resuconv.result.generalized import types as generalized_types

        known |= _declared_in(generalized_types)
    return known | {Result.kind: Result}


def _declared_in(module: ModuleType) -> dict[str, type[Result]]:
    return {
        each.kind: each
        for each in vars(module).values()
        if isinstance(each, type) and issubclass(each, Result) and "kind" in vars(each)
    }


def result_type(name: str | type[Result]) -> type[Result]:
    """The class for "evol_ther", "EVOL_THER" or "EvolTher"."""
    if isinstance(name, type) and issubclass(name, Result):
        return name
    spelled = str(name).replace("-", "_").upper()
    # The generalized types take long to import, so they come second.
    for generalized in (False, True):
        known = result_types(generalized)
        for kind, each in known.items():
            if spelled in (kind, each.__name__.upper()):
                return each
    return known[keyword(spelled, known, "the result type")]


def empty_result(kind: type[Result], mesh: Mesh, name: str) -> Result:
    """A result without steps. Generalized types have no use for the mesh."""
    return kind(name=name) if issubclass(kind, Generalized) else kind(mesh, name)


def stamp_of(step: Step) -> Stamp:
    """How a MED file identifies the step: as it was read, with the time that it has now."""
    stamp = step._storage.stamp or Stamp(step.order, step.order, NO_TIME)
    return stamp if step.time is None else stamp._replace(time=step.time)


def retyped(result: Result, name: str | type[Result]) -> Result:
    """See `Result.astype`. Fields and parameters that the new type lacks are kept as custom."""
    kind = result_type(name)
    if kind is type(result):
        other = result.copy()
        other.guess = ""
        return other
    if isinstance(result, Generalized) or issubclass(kind, Generalized):
        raise InvalidError(f"{result._title} cannot become a {kind.__name__}")
    other = kind(result.mesh, result.name)
    other.references.copy_from(result.references)
    other.scalars, other._storage = list(result.scalars), result._storage.copy()
    for source in result:
        step = other._append(source._copy_to(other))
        if _hands_over_time(step, result):
            step._values.pop(result.time_parameter, None)
        if result.guess and step._values.get("NUME_MODE") == step.order:
            del step._values["NUME_MODE"]
        for key in step._values.keys() - other.parameter_types.keys():
            other.declare_parameter(key, result.parameter_types[key])
        step._values = other._checked_parameters(step._values)
        step._storage.stamp = stamp_of(source)
        adopt_time(step, step._storage.stamp.time)
        for key, field in source.items():
            other._store(step, key, field)
    return other


def as_transient(result: Result) -> Result:
    """`result`, going by INST if it was only guessed to go by another kind of time."""
    if not result.guess or result.time_parameter in ("", "INST"):
        return result
    warn(f"{result._title} has a guessed type, so its stored times are taken as instants")
    return retyped(result, types.DynaTrans)


def _hands_over_time(step: Step, source: Result) -> bool:
    """Whether the time that `step` had in `source` goes by another name now, or by none."""
    target = step.result.time_parameter
    if target == source.time_parameter:
        return False
    return bool(source.guess or (target and target not in step._values))


def adopt_time(step: Step, time: float | None) -> None:
    """Fill in what a file without types implies: the time parameter, and a mode's number."""
    result = step.result
    if result.time_parameter and time is not None and time != NO_TIME:
        step._values.setdefault(result.time_parameter, float(time))
    # A Fourier harmonic's number is not its order number.
    if "NUME_MODE" in result.access and result.time_parameter:
        step._values.setdefault("NUME_MODE", step.order)
    result._forget_lookups()
