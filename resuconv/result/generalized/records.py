"""What a transient solver records beside the modal coordinates."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from resuconv.base.arrays import Annex, Array, as_array, read_only
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import as_names, keyword, listing
from resuconv.field.field import Field
from resuconv.field.functions.formula import names_in
from resuconv.field.functions.function import Constant, require_parameters
from resuconv.field.functions.function_field import (
    Formula,
    Function,
    TabulatedFunction,
    as_function,
)
from resuconv.field.support import Location
from resuconv.mesh.mesh import Mesh

T = TypeVar("T", bound="_Record")
Made = TypeVar("Made")
_SIGNALS = ("depl", "vite", "acce")


@dataclass(frozen=True, eq=False)
class _Record:
    _shapes: ClassVar[dict[str, tuple[int | None, ...]]] = {}
    """The arrays that have a row for each step, with a row's shape; None is any length."""
    _flags: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for key, row in self._shapes.items():
            if (given := getattr(self, key)) is None:
                continue
            what = f"the {key} of a {type(self).__name__}"
            array = as_array(given, what, "iufb")
            sizes = zip(row, array.shape[1:], strict=False)
            if array.ndim != 1 + len(row) or any(size not in (None, n) for size, n in sizes):
                shape = ", ".join(["steps", *(str(size or "any") for size in row)])
                raise InvalidError(f"{what} needs the shape ({shape}), not {array.shape}")
            self._set(key, read_only(array.astype(bool if key == self._flags else float)))

    def _set(self, key: str, value: Any) -> None:
        object.__setattr__(self, key, value)

    def _check_text(self, *keys: str) -> None:
        for key in keys:
            if not isinstance(getattr(self, key), str):
                raise InvalidError(f"the {key} of a {type(self).__name__} must be text")

    def _arrays(self) -> dict[str, Array]:
        return {key: array for key in self._shapes if (array := getattr(self, key)) is not None}

    def _take(self: T, ranks: Sequence[int]) -> T:
        return replace(self, **{key: array[list(ranks)] for key, array in self._arrays().items()})

    def _pack(self) -> Annex:
        packed = {}
        for each in fields(self):
            value = getattr(self, each.name)
            if value is not None:
                value = value.astype(np.int8) if each.name == self._flags else value
                packed[each.name] = list(value) if isinstance(value, tuple) else value
        return packed


@dataclass(frozen=True, eq=False)
class Shock(_Record):
    """One shock link. Each array has a row for each step, in the link's own frame."""

    name: str
    nodes: tuple[str, ...] = ()
    """The node of the first structure, then that of the second."""
    substructures: tuple[str, ...] = field(default=(), kw_only=True)
    displacement: Array | None = field(default=None, kw_only=True, repr=False)
    """(steps, 6): the first node's three components, then the second's."""
    velocity: Array | None = field(default=None, kw_only=True, repr=False)
    """(steps, 3): along the normal, then along the two tangents."""
    force: Array | None = field(default=None, kw_only=True, repr=False)
    """(steps, 3), like `velocity`."""
    sticking: Array | None = field(default=None, kw_only=True, repr=False)
    """(steps,): true while the link sticks, false while it slides."""
    variables: Array | None = field(default=None, kw_only=True, repr=False)
    """(steps, any): the internal variables of a buckling or non-linear device."""

    _shapes: ClassVar = {
        "displacement": (6,),
        "velocity": (3,),
        "force": (3,),
        "sticking": (),
        "variables": (None,),
    }
    _flags = "sticking"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_text("name")
        for key in ("nodes", "substructures"):
            names = _texts(getattr(self, key), f"the {key} of shock {self.name!r}")
            if len(names) > 2:
                raise InvalidError(f"shock {self.name!r} joins two {key}, not {listing(names)}")
            self._set(key, names)


@dataclass(frozen=True, eq=False)
class Relation(_Record):
    """A force that depends on one degree of freedom's displacement (DEPL) or velocity (VITE)."""

    kind: str
    node: str
    component: str
    function: str = ""
    """The name of the function that gives the force."""
    values: Array | None = field(default=None, kw_only=True, repr=False)
    """(steps,): the physical displacement or velocity."""
    active: Array | None = field(default=None, kw_only=True, repr=False)
    """(steps,): true in the non-linear phase, where the force is not zero."""

    _shapes: ClassVar = {"values": (), "active": ()}
    _flags = "active"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_text("node", "component", "function")
        self._set("kind", keyword(self.kind, ("DEPL", "VITE"), "a relation's kind"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Excitation(_Record):
    """One excitation: its motion as functions of INST, and the shape that they multiply."""

    name: str = ""
    depl: Any = None
    vite: Any = None
    acce: Any = None
    vector: Any = field(default=None, repr=False)
    """The static mode of a support, or the static correction: a nodal `Field`, or an array with a
    row for each node of the basis. It is kept as an array."""
    components: tuple[str, ...] = ()
    """The columns of `vector`; by default, those of the modes."""

    def __post_init__(self) -> None:
        self._check_text("name")
        for key in _SIGNALS:
            if getattr(self, key) is not None:
                self._set(key, as_function(getattr(self, key)))
                require_parameters(getattr(self, key), ["INST"])
        vector, components = self.vector, self.components
        if isinstance(vector, Field):
            if vector.location != Location.NODE:
                raise InvalidError(f"an excitation's vector lies on nodes, not {vector.support!r}")
            components, vector = components or vector.components, vector.values
        self._set("components", _texts(components, "an excitation's components"))
        if vector is not None:
            array = as_array(vector, "an excitation's vector").astype(float)
            array = array[:, None] if array.ndim == 1 else array
            if array.ndim != 2 or len(self.components) not in (0, array.shape[1]):
                raise InvalidError(
                    f"an excitation's vector needs the shape (nodes, components), not {array.shape}"
                )
            self._set("vector", read_only(array))

    def _on(self, nodes: Array, mesh: Mesh) -> Excitation:
        """The excitation on some nodes of `mesh`."""
        if self.vector is None:
            return self
        if len(self.vector) != mesh.n_nodes:
            raise InvalidError(
                f"the vector of excitation {self.name!r} has {len(self.vector)} rows, for the "
                f"{mesh.n_nodes} nodes of mesh {mesh.name!r}"
            )
        return replace(self, vector=self.vector[nodes])

    def _pack_over(self, times: Array) -> Annex:
        packed = self._pack()
        for key in packed.keys() & _SIGNALS:
            function = packed[key]
            if (plain := _pack_function(function)) is None:
                warn(f"{function!r} is Python code, so only its values at the steps are stored")
                table = TabulatedFunction("INST", times, function(INST=times) + 0 * times)
                plain = _pack_function(table)
            packed[key] = plain
        return packed


def _pack_function(function: Any) -> Any:
    """A real function or number as plain data; None if it has no such form."""
    value = function.value if isinstance(function, Constant) else function
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, TabulatedFunction):
        rules = {"left": value.left, "right": value.right, "interpolation": [*value.interpolation]}
        return {"parameter": value.parameters[0], "x": value.x, "y": value.y} | rules
    if isinstance(value, Formula):
        names = {name: _pack_function(each) for name, each in names_in(value).items()}
        return None if None in names.values() else {"formula": value.text, "names": names}
    return None


def _unpack_function(packed: Any) -> Function | float:
    if isinstance(packed, int | float):
        return float(packed)
    if not isinstance(packed, dict) or "formula" not in packed:
        return _made(TabulatedFunction, packed)
    if not isinstance(names := packed.get("names"), dict):
        raise InvalidError("a formula has lost its names")
    return Formula(
        packed["formula"], **{key: _unpack_function(each) for key, each in names.items()}
    )


def _texts(names: Any, what: str) -> tuple[str, ...]:
    listed = as_names(names) if np.iterable(names) else [names]
    if not all(isinstance(name, str) for name in listed):
        raise InvalidError(f"{what} must be names, not {names!r}")
    return tuple(listed)


def checked_records(records: Iterable[T], kind: type[T], steps: int) -> tuple[T, ...]:
    """The records, which must all be of one kind and have a row for each step."""
    listed = tuple(records) if np.iterable(records) else (records,)
    for record in listed:
        if not isinstance(record, kind):
            raise InvalidError(f"give {kind.__name__} records, not {type(record).__name__}")
        for key, array in record._arrays().items():
            if len(array) != steps:
                raise InvalidError(
                    f"the {key} of {record!r} has {len(array)} rows, for {steps} steps"
                )
    return listed


def unpacked(kind: type[T], packed: Any) -> list[T]:
    """Records from what their `_pack` gave, which a file may have damaged."""
    what = f"a stored {kind.__name__} record is damaged"
    if not isinstance(packed, list):
        raise InvalidError(f"{what}: it is not in a list")
    try:
        return [_made(kind, each, _SIGNALS) for each in packed]
    except (InvalidError, RecursionError) as error:
        raise InvalidError(f"{what}: {error}") from None


def _made(kind: Callable[..., Made], arguments: Any, functions: Sequence[str] = ()) -> Made:
    """`kind(**arguments)`, once the arguments are known to be those that it takes."""
    try:
        inspect.signature(kind).bind(**arguments)
    except TypeError as error:
        raise InvalidError(str(error)) from None
    return kind(**{k: _unpack_function(v) if k in functions else v for k, v in arguments.items()})


def excitation_on(excitation: Excitation, nodes: Array, mesh: Mesh) -> Excitation:
    """The excitation on some nodes of `mesh`."""
    return excitation._on(nodes, mesh)
