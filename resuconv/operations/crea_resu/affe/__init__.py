"""CREA_RESU's AFFE: give a field to some steps of a result."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import as_names, find_name, listing
from resuconv.field.field import Field
from resuconv.field.functions.function_field import FunctionField, FunctionLike
from resuconv.field.matrix import AssembledMatrix
from resuconv.field.quantities import usual_components
from resuconv.field.support import Location, location_in_name
from resuconv.mesh.mesh import Mesh
from resuconv.operations.crea_resu.affe.context import Context, Occurrences
from resuconv.operations.crea_resu.affe.steps import Target, check_keywords, find_targets
from resuconv.result.internal import (
    allowed_field_name,
    checked_field,
    fields_of,
    on_own_mesh,
    parameter_values,
    store_field,
    title_of,
)
from resuconv.result.result import Result

R = TypeVar("R", bound=Result)
ComponentValues = ArrayLike | FunctionLike
AssignedValues = (
    Field | FunctionField | ComponentValues | Sequence[FunctionLike] | Mapping[str, ComponentValues]
)

# The components of the quantity that each name of an EVOL_VARC announces.
_STATE_COMPONENTS = {
    "TEMP": r"TEMP(_MIL|_INF|_SUP)?|DTX|DTY|DTZ",
    "NEUT": r"X\d+",
    "EPSA": r"EP[XYZ]{2}",
    "META": r"V\d+",
}


def affe(
    result: R,
    name: str,
    values: AssignedValues,
    *,
    inst: ArrayLike | None = None,
    freq: ArrayLike | None = None,
    nume_init: int | None = None,
    nume_fin: int | None = None,
    order: int | Iterable[int] | None = None,
    precision: float = 0.0,
    criterion: str = "RELATIF",
    nume_mode: int | None = None,
    axe: str | None = None,
    amor_reduit: float | None = None,
    type_mode: str | None = None,
    nom_cas: str | None = None,
    modele: str | None = None,
    cham_mater: str | None = None,
    cara_elem: str | None = None,
    excit: Occurrences | None = None,
    comportement: Occurrences | None = None,
    spread: bool = True,
    matr_rigi: AssembledMatrix | str | None = None,
    matr_mass: AssembledMatrix | str | None = None,
    components: str | Iterable[str] | None = None,
    location: str | None = None,
    on: str | ArrayLike | None = None,
    custom: bool = False,
) -> R:
    """Store the field `name` at some steps of `result`, which is changed in place and returned.

    A value of `inst`, `freq`, `nume_mode` or `nom_cas` that is already stored names that step; any
    other makes a new one. After an error nothing has changed.

    Parameters
    ----------
    values
        A `Field`, a `FunctionField`, an array, one function or number, or a dict of these by
        component. A Python function is called before `affe` returns.
    inst, freq, nume_init, nume_fin
        The instants or frequencies, and the first and last position to take in that list, from 1.
    order
        Order numbers, in place of the instants or beside them.
    precision, criterion
        How closely a stored instant or frequency must match.
    nume_mode, axe, amor_reduit, type_mode, nom_cas
        The parameters of a mode, a harmonic or a load case.
    modele, cham_mater, cara_elem, excit, comportement
        The names of Code_Aster's concepts, and dicts of the keywords of EXCIT and COMPORTEMENT.
    spread
        In an EVOL_ELAS, EVOL_NOLI or EVOL_THER, give those five to every step, old ones too.
    matr_rigi, matr_mass
        The matrices of a dynamic result, or their names.
    components, location, on, custom
        As in `Result.add`.

    >>> from resuconv import EvolTher, Mesh
    >>> bar = Mesh([0.0, 1.0], {"SEG2": [[0, 1]]})
    >>> heat = affe(EvolTher(bar), "TEMP", "20 + X * INST", inst=[0, 10])
    >>> heat.orders, heat.last["TEMP"]["TEMP"].tolist()
    ([1, 2], [20.0, 30.0])
    """
    access = {
        "inst": inst, "freq": freq, "nume_init": nume_init, "nume_fin": nume_fin, "order": order,
        "nume_mode": nume_mode, "axe": axe, "amor_reduit": amor_reduit, "type_mode": type_mode,
        "nom_cas": nom_cas,
    }  # fmt: skip
    extras: dict[str, Any] = {
        "excit": excit, "comportement": comportement, "matr_rigi": matr_rigi, "matr_mass": matr_mass
    }  # fmt: skip
    check_keywords(result, access | extras)
    name = allowed_field_name(result, name, custom)
    targets = find_targets(result, access, precision, criterion)
    names = {"MODELE": modele, "CHAMPMAT": cham_mater, "CARAELEM": cara_elem}
    context = Context(result, names, spread=spread, **extras)
    source = _source(result, name, values, components, location, on)
    _check_quantity(result, name, source)
    fields = _fields(result, name, source, targets)
    context.check(name, fields[0])
    _warn_of_replacement(result, name, targets, precision)

    # Nothing below can fail or warn.
    steps, created = [], []
    for target, field in zip(targets, fields, strict=True):
        parameters = target.parameters | context.parameters
        step = target.step
        if step is None:
            step = result.add_step(target.order, **parameters)
            created.append(step)
        elif changed := {k: v for k, v in parameters.items() if parameter_values(step).get(k) != v}:
            step.parameters.update(changed)
        store_field(result, step, name, field)
        steps.append(step)
    context.apply(steps, created)
    return result


def _source(
    result: Result, name: str, values: Any, components: Any, location: str | None, on: Any
) -> Field | FunctionField:
    """Whatever was given, as a field of numbers or of functions."""
    mesh = result.mesh
    if isinstance(values, Field | FunctionField):
        if not (components is None and location is None and on is None):
            raise InvalidError(f"a {type(values).__name__} brings its own components and support")
        return values
    if _is_function(values):
        values = [values]
    if isinstance(values, list | tuple) and values and _are_functions(values, components):
        names = usual_components(name, len(values)) if components is None else as_names(components)
        if names is None or len(names) != len(values):
            raise InvalidError(
                f"say which component of {name} each value is for, as in {{'DX': 0, 'DY': 'X'}}"
            )
        values, components = dict(zip(names, values, strict=True)), None
    if isinstance(values, Mapping) and not any(find_name(key, mesh.blocks) for key in values):
        if components is not None:
            raise InvalidError("the dict already names the components; leave `components` out")
        _warn_of_groups(mesh, name, values)
        if all(map(_is_function, values.values())):
            location = location or location_in_name(name) or "node"
            return FunctionField(mesh, values, location=location, on=on)
        components, values = [str(key).upper() for key in values], _as_columns(values)
    field = checked_field(result, name, values, True, components, location, on)[1]
    bad = int((~np.isfinite(field.stored)).sum())
    if bad:
        raise InvalidError(
            f"{bad} of the values for {name} are NaN or infinite; to leave nodes or cells without "
            "a value, give the others with on="
        )
    return field


def _warn_of_groups(mesh: Mesh, name: str, components: Collection[str]) -> None:
    usual = usual_components(name, len(components)) or ()
    for key in components:
        if find_name(key, {*mesh.node_groups, *mesh.cell_groups}) and not find_name(key, usual):
            warn(
                f"{key} is taken as a component of {name}, not as the group; for groups, give "
                "on=, or a FunctionField"
            )


def _is_function(value: Any) -> bool:
    return callable(value) or isinstance(value, str | int | float | complex | np.number)


def _are_functions(values: Iterable[Any], components: Any) -> bool:
    """A list of numbers is one for each node or cell, unless it is one for each named component."""
    values = list(values)
    if not all(map(_is_function, values)):
        return False
    by_component = len(values) == (1 if components is None else len(as_names(components)))
    return by_component or any(callable(value) or isinstance(value, str) for value in values)


def _as_columns(columns: Mapping[str, Any]) -> Array:
    arrays = [as_array(each, f"component {name}", "iufc") for name, each in columns.items()]
    try:
        return np.stack(np.broadcast_arrays(*arrays), axis=-1)
    except ValueError:
        shapes = listing(f"{name} {a.shape}" for name, a in zip(columns, arrays, strict=True))
        raise InvalidError(f"the components differ in shape: {shapes}") from None


def _check_quantity(result: Result, name: str, source: Field | FunctionField) -> None:
    if source.location == Location.GENERALIZED:
        raise InvalidError(f"{name} holds generalized coordinates; restore them first")
    components = source.components
    neutral = components and all(re.fullmatch(r"X\d+", each) for each in components)
    if result.kind == "EVOL_CHAR" and neutral:
        raise InvalidError(
            f"a load cannot have the neutral components {listing(components)}; give {name} its "
            "own, such as PRES, or FX, FY and FZ"
        )
    known = name in (result.allowed_fields or ())
    if result.kind == "EVOL_VARC" and known and isinstance(source, FunctionField):
        pattern = _STATE_COMPONENTS.get(name[:4], name[:4])
        if foreign := [each for each in components if not re.fullmatch(pattern, each)]:
            example = (usual_components(name, 1) or ("EPXX",))[0]
            raise InvalidError(
                f"in an EVOL_VARC, functions for {name} need components of that quantity, such "
                f"as {example}, not {listing(foreign)}"
            )


def _fields(
    result: Result, name: str, source: Field | FunctionField, targets: list[Target]
) -> list[Field]:
    """The field for each target, on the result's mesh and in double precision."""
    if isinstance(source, Field):
        field = on_own_mesh(result, name, source)
        dtype = np.result_type(field.dtype, np.float64)
        if dtype != field.dtype:
            field = field.with_loader(partial(_widened, field, dtype), dtype=dtype)
        return [field] * len(targets)
    in_time = bool({"INST", "FREQ"} & set(source.parameters))
    fields = [source.evaluate(**t.arguments(result)) for t in (targets if in_time else targets[:1])]
    support = on_own_mesh(result, name, fields[0]).support
    fields = [field.with_loader(field.loader, support=support) for field in fields]
    return fields if in_time else fields * len(targets)


def _widened(field: Field, dtype: Any) -> list[Array]:
    return [array.astype(dtype) for array in field.arrays()]


def _warn_of_replacement(
    result: Result, name: str, targets: list[Target], precision: float
) -> None:
    replaced, seen = [], set()
    for target in targets:
        step = target.step
        if step is not None and (name in fields_of(step) or step in seen):
            key = next((key for key in result.access if key in parameter_values(step)), None)
            old, new = parameter_values(step).get(str(key)), target.parameters.get(str(key))
            change = f", now {new}" if new not in (None, old) else ""
            replaced.append(f"order {step.order}" + (f" ({key} = {old}{change})" if key else ""))
        seen.add(step)
    if replaced:
        within = f", with precision {precision}" if precision else ""
        warn(f"{title_of(result)}: field {name} is replaced at {listing(replaced, 6)}{within}")
