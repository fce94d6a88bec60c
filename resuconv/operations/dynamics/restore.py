"""Modal restitution: Code_Aster's REST_GENE_PHYS."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence

from numpy.typing import ArrayLike

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import as_names, counted, find_name, listing, pick_name
from resuconv.field.functions.function_field import FunctionLike
from resuconv.field.quantities import KNOWN, USER
from resuconv.field.table import Table
from resuconv.operations.dynamics.combination import (
    Shapes,
    Superposition,
    fields_alike,
    is_invariant,
)
from resuconv.operations.dynamics.entrainment import correction_terms, ground_terms
from resuconv.operations.dynamics.gene_table import coordinates_from
from resuconv.result.generalized.coordinates import MOTIONS
from resuconv.result.generalized.types import Generalized, HarmGene, TranGene
from resuconv.result.internal import (
    append_step,
    custom_parameters,
    parameter_column,
    parameter_values,
    store_field,
    title_of,
)
from resuconv.result.lookup import PRECISION
from resuconv.result.result import Result
from resuconv.result.sampling import Sample, sample
from resuconv.result.step import Step
from resuconv.result.types import DynaHarmo, DynaTrans, ModeMeca, ModeMecaC

ABSOLUTE = "ACCE_ABSOLU"
# The fields that are linear in the displacement, by the first word of their names.
_LINEAR = ("SIEF", "SIGM", "SIPO", "SIRO", "EFGE", "DEGE", "EPSI", "EPME", "FORC", "REAC", "PRES")


def restore(
    result: Result | Table,
    basis: Result | None = None,
    *,
    fields: str | Iterable[str] | None = None,
    order: int | Iterable[int] | None = None,
    interpolation: str = "NON",
    precision: float = PRECISION,
    criterion: str = "RELATIF",
    groups: str | Iterable[str] | None = None,
    ground: Sequence[tuple[FunctionLike, ArrayLike]] = (),
    correction: bool = False,
    name: str | None = None,
    **parameter: ArrayLike | None,
) -> Result:
    """Fields on the mesh from modal coordinates: the sum of each mode times its coordinate.

    Parameters
    ----------
    result
        A `TranGene` gives a `DynaTrans`, a `HarmGene` a `DynaHarmo`, a `ModeGene` a `ModeMeca`. A
        `Table` is read as one of the first two.
    basis
        The modes; by default, the result's own.
    fields
        By default, those stored among DEPL, VITE and ACCE. A stress, strain or force of the modes
        may be named too.
    order, **parameter
        The steps, in the sequence given: order numbers, `inst=` or `freq=`.
    interpolation, precision, criterion
        NON, LIN or LOG between the stored instants, and how closely one must match.
    groups
        The part of the mesh to keep.
    ground
        (acceleration, direction) pairs, which give ACCE_ABSOLU.
    correction
        Add the result's multi-support or static-correction terms.
    name
        The name of the new result.

    >>> from resuconv import Mesh
    >>> modes = ModeMeca(Mesh([0.0, 1.0], {"SEG2": [[0, 1]]}))
    >>> _ = modes.add("DEPL", [1.0, 1.0], nume_mode=1), modes.add("DEPL", [1.0, -1.0], nume_mode=2)
    >>> motion = TranGene.from_arrays(inst=[0.0, 0.1], depl=[[0, 0], [3, 1]], basis=modes)
    >>> restore(motion).at(inst=0.1)["DEPL"]["DX"].tolist()
    [4.0, 2.0]
    """
    source = _with_basis(result, basis)
    source = source if groups is None else source.restrict(groups)
    assert source.basis is not None
    if (len(ground) or correction) and not isinstance(source, TranGene):
        raise InvalidError(
            f"{title_of(source)} is not a transient: it takes no ground or correction"
        )
    picked = sample(source, order, parameter, interpolation, precision, criterion)
    names = _field_names(source, source.basis, fields, bool(len(ground)), correction)
    modes = _modes(source, source.basis)
    shapes = {key: Shapes(fields_alike(modes, key)) for key in {_shape(name) for name in names}}
    restored = {}
    for key in names:
        shape, motion = shapes[_shape(key)], _motion(key)
        if shape.dtype.kind == "c" and isinstance(source, TranGene):
            raise InvalidError(
                f"{title_of(source)} is real, but the modes of its basis are complex"
            )
        extras: list[tuple[Array, Array]] = []
        if isinstance(source, TranGene) and correction:
            extras += correction_terms(source, motion, shape.model, picked.times)
        if key == ABSOLUTE:
            extras += ground_terms(ground, shape.model, picked.times)
        restored[key] = Superposition(shape, picked.of(source.array(motion)), extras).fields()
    is_complex = any(each[0].dtype.kind == "c" for each in restored.values())
    name = name or ("resu" if isinstance(result, Table) else source.name)
    physical = _result_type(source, is_complex)(source.basis.mesh, name)
    if len(source.basis.references) == 1:
        physical.references.add(*source.basis.references)
    _add_steps(physical, source, picked, interpolation.strip().upper() != "NON")
    for key, each in restored.items():
        for step, field in zip(physical, each, strict=True):
            store_field(physical, step, key, field)
    return physical


def _with_basis(given: Result | Table, basis: Result | None) -> Generalized:
    """The coordinates, on a basis that lies on a mesh."""
    modes = basis if isinstance(basis, Result) else None
    result = coordinates_from(given, modes) if isinstance(given, Table) else given
    if not isinstance(result, Generalized):
        what = title_of(result) if isinstance(result, Result) else f"a {type(result).__name__}"
        raise InvalidError(
            f"{what} holds no modal coordinates: give a TranGene, HarmGene, ModeGene or a table "
            "of coordinates first, and the modes as the basis"
        )
    basis = result.basis if basis is None else basis
    if not isinstance(basis, Result):
        raise InvalidError(f"give the modes of {title_of(result)} as a result (--basis, or basis=)")
    if not result.fields:
        raise InvalidError(f"{title_of(result)} holds no coordinates")
    basis = restore(basis, fields="DEPL") if isinstance(basis, Generalized) else basis
    if result is given and basis is not result.basis:
        result = result.copy()
    result.basis = basis
    return result


def _shape(name: str) -> str:
    """The field of the modes that makes up the restored field `name`."""
    return "DEPL" if name in (*MOTIONS, ABSOLUTE) else name


def _motion(name: str) -> str:
    """The coordinates that weigh it."""
    if name == ABSOLUTE:
        return "ACCE"
    return name if name in MOTIONS else "DEPL"


def _field_names(
    source: Generalized,
    basis: Result,
    fields: str | Iterable[str] | None,
    ground: bool,
    correction: bool,
) -> list[str]:
    if fields is None:
        fields = [name for name in MOTIONS if name in source] + ([ABSOLUTE] if ground else [])
    offered = dict.fromkeys([*MOTIONS, ABSOLUTE, *basis.fields])
    owner = f"a restitution on {basis.name!r}"
    names = list(dict.fromkeys(pick_name(n, offered, "field", owner) for n in as_names(fields)))
    if not names:
        raise InvalidError("name at least one field to restore")
    if ground and ABSOLUTE not in names:
        raise InvalidError(f"a ground acceleration enters only {ABSOLUTE}; ask for that field")
    if ABSOLUTE in names and not (ground or correction):
        raise InvalidError(f"{ABSOLUTE} needs the ground acceleration: give ground= (--ground)")
    for name in names:
        if _motion(name) not in source:
            raise NotFoundError(
                f"{name} needs the coordinates {_motion(name)}, but {title_of(source)} holds only "
                f"{listing(source.fields)}; they are never derived from one another"
            )
        if find_name(_shape(name), basis.fields) is None:
            raise NotFoundError(
                f"the basis {basis.name!r} has no {_shape(name)}; it holds "
                f"{listing(basis.fields) or 'no field'}"
            )
        if _shape(name) != "DEPL":
            _check_linear(name, basis.holding(name)[0][name].components, correction)
    return names


def _check_linear(name: str, components: Sequence[str], correction: bool) -> None:
    if correction:
        raise InvalidError(f"the correction vectors are displacements: they cannot give {name}")
    known = name.upper() in KNOWN - USER
    if is_invariant(name, components) or (known and name.upper().partition("_")[0] not in _LINEAR):
        raise InvalidError(
            f"{name} is not linear in the displacement, so a sum over modes would be wrong; "
            "restore the stress or the strain, and derive it from that"
        )
    if not known:
        warn(f"{name} is summed over the modes, which is right only if it is linear in DEPL")


def _modes(source: Generalized, basis: Result) -> list[Step]:
    """The step of the basis for each coordinate."""
    if source.modes is None:
        if source.n_modes != len(basis):
            raise InvalidError(
                f"{title_of(source)} has {counted(source.n_modes, 'coordinate')} a step, but the "
                f"basis {basis.name!r} has {counted(len(basis), 'mode')}. Give the basis that "
                "they were computed on, or the coordinates' mode numbers"
            )
        return list(basis)
    numbers = parameter_column(basis, "NUME_MODE")
    if None in numbers or len(set(numbers)) < len(numbers):
        if any(numbers):
            warn(
                f"the steps of the basis {basis.name!r} do not each have their own NUME_MODE, so "
                "mode numbers are taken as its order numbers"
            )
        numbers = basis.orders
    steps = dict(zip(numbers, basis, strict=True))
    if missing := [number for number in source.modes if number not in steps]:
        raise NotFoundError(
            f"there are coordinates for mode {listing(missing)}, which the basis {basis.name!r} "
            f"lacks; its mode numbers are {listing(numbers, 30)}"
        )
    if unused := sorted(steps.keys() - set(source.modes)):
        warn(f"mode {listing(unused)} of the basis {basis.name!r}: no coordinates, so left out")
    return [steps[number] for number in source.modes]


def _result_type(source: Generalized, is_complex: bool) -> type[Result]:
    if isinstance(source, TranGene):
        return DynaTrans
    if isinstance(source, HarmGene):
        return DynaHarmo
    return ModeMecaC if is_complex else ModeMeca


def _add_steps(physical: Result, source: Generalized, picked: Sample, between: bool) -> None:
    if between:
        for time in picked.times.tolist():
            physical.add_step(inst=time)
        return
    custom_parameters(physical).update(custom_parameters(source))
    known = physical.parameter_types
    # As in Code_Aster, order 0 is the initial state of a transient.
    first = 0 if isinstance(source, TranGene) and picked.before[0] == 0 else 1
    for order, rank in enumerate(picked.before.tolist(), first):
        stored = source[rank]
        values = {key: value for key, value in parameter_values(stored).items() if key in known}
        step = append_step(physical, Step(physical, order, values))
        step.metadata = copy.deepcopy(stored.metadata)
