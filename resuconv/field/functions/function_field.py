"""Fields whose values are functions of time and place, and the kinds of function they take."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_selection, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import as_names, counted, listing
from resuconv.field.field import Field
from resuconv.field.from_arrays import Rules, checked_rules
from resuconv.field.functions.callables import PythonFunction
from resuconv.field.functions.formula import Formula
from resuconv.field.functions.function import Constant, Function
from resuconv.field.functions.real_list import real_list
from resuconv.field.functions.tabulated import TabulatedFunction
from resuconv.field.support import Location, Support, as_location
from resuconv.mesh.mesh import Mesh

__all__ = ["Formula", "Function", "FunctionField", "TabulatedFunction", "as_function", "real_list"]

FunctionLike = complex | str | Function | Callable[..., Any]
Where = str | Iterable[str] | ArrayLike | None
_AXES = ("X", "Y", "Z")


def as_function(function: FunctionLike) -> Function:
    """A number, a formula's text or a Python callable, as a `Function`."""
    if isinstance(function, Function):
        return function
    if isinstance(function, str):
        return Formula(function)
    if isinstance(function, numbers.Complex):
        return Constant(float(function) if isinstance(function, numbers.Real) else function)
    if callable(function):
        return PythonFunction(function)
    raise InvalidError(
        "a function is a number, a formula, a TabulatedFunction or a Python callable, "
        f"not {type(function).__name__}"
    )


@dataclass(frozen=True, eq=False)
class _Region:
    """The rows of one component that one function fills."""

    component: str
    column: int
    rows: Array | slice
    function: Function
    place: dict[str, Array]
    values: Array | None = None

    def at(self, parameters: Mapping[str, float]) -> Array:
        if self.values is not None:
            return self.values
        try:
            return self.function(**parameters, **self.place)
        except InvalidError as error:
            raise InvalidError(f"component {self.component}: {error}") from error.__cause__


class FunctionField:
    """A function of INST, X, Y and Z for each component, on the mesh or group by group.

    `location` is "node", "cell" (evaluated at centres), "gauss" or "elno". `on` limits
    `functions` to groups, or to indices. `rule` is a `GaussRule`, or one for each cell type. A
    function is a number, a formula's text, a `Formula`, a `TabulatedFunction` or a callable.

    >>> mesh = Mesh([0.0, 1.0, 2.0], {"SEG2": [[0, 1], [1, 2]]}, node_groups={"TIP": [2]})
    >>> heat = FunctionField(mesh, {"TEMP": "20 + X * INST"}).assign("TIP", {"TEMP": 0})
    >>> heat.evaluate(5.0)["TEMP"].tolist()
    [20.0, 25.0, 0.0]
    """

    mesh: Mesh
    location: Location

    def __init__(
        self,
        mesh: Mesh,
        functions: Mapping[str, FunctionLike] | None = None,
        *,
        location: str = "node",
        on: Where = None,
        rule: Rules = None,
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise InvalidError(f"a field of functions needs a Mesh, not {type(mesh).__name__}")
        self.mesh, self.location = mesh, as_location(location)
        if self.location == Location.GENERALIZED:
            raise InvalidError("a field of functions lies on nodes, cells or points of cells")
        if rule is not None and self.location != Location.GAUSS:
            raise InvalidError("a rule goes with location='gauss'")
        self._rule = None if rule is None else checked_rules(mesh, rule)
        self._assigned: list[tuple[Array, dict[str, Function]]] = []
        self._plan: tuple[Support, list[_Region]] | None = None
        if functions is not None:
            self.assign(on, functions)

    @property
    def components(self) -> tuple[str, ...]:
        """The components, in upper case and in the sequence of their first assignment."""
        return tuple(dict.fromkeys(name for _, each in self._assigned for name in each))

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names on which the functions depend."""
        functions = (function for _, each in self._assigned for function in each.values())
        return tuple(sorted({name for function in functions for name in function.parameters}))

    def assign(self, group: Where, functions: Mapping[str, FunctionLike]) -> FunctionField:
        """Set components on groups or indices (None: everywhere), over what they had before."""
        named = isinstance(functions, Mapping) and functions
        if not named or not all(isinstance(name, str) and name.strip() for name in functions):
            raise InvalidError("give functions by component, as in {'TEMP': '20 + 5 * INST'}")
        checked = {name.strip().upper(): as_function(each) for name, each in functions.items()}
        if len(checked) < len(functions):
            raise InvalidError(f"a component is given twice among {listing(functions)}")
        self._assigned.append((self._entities(group), checked))
        self._plan = None
        return self

    def evaluate(self, inst: float | None = None, **parameters: float) -> Field:
        """The field at an instant; keywords give other parameters, such as `freq`.

        Nodes or cells without any function have no value. One that lacks only some components
        has 0 in them.
        """
        given = {name.upper(): value for name, value in parameters.items()}
        given |= {} if inst is None else {"INST": inst}
        for name, value in given.items():
            if name in _AXES or not isinstance(value, numbers.Real):
                raise InvalidError(f"a field of functions cannot be given {name} = {value!r}")
        if self._plan is None:
            self._plan = self._planned()
        support, regions = self._plan
        kept, dtype = [], np.dtype(np.float64)
        for region in regions:
            region.function._require([*given, *_AXES])
            # Evaluating now reports a fault now. Arrays are then let go, and computed again on
            # demand, so that memory follows one step.
            values = region.at(given)
            dtype = np.result_type(dtype, values)
            again = values.ndim and region.function._repeatable
            kept.append(region if again else replace(region, values=values))
        names = self.components
        load = partial(_filled, support, kept, given, len(names), dtype)
        return Field.lazy(support, load, names, dtype)

    def __repr__(self) -> str:
        of = f" of {listing(self.parameters)}" if self.parameters else ""
        return f"<FunctionField {listing(self.components) or 'empty'}{of}, by {self.location}>"

    @property
    def _count(self) -> int:
        return self.mesh.n_nodes if self.location == Location.NODE else self.mesh.n_cells

    def _entities(self, group: Any) -> Array:
        entity = "node" if self.location == Location.NODE else "cell"
        if group is None:
            found = np.arange(self._count)
        elif np.iterable(group) and all(isinstance(name, str) for name in group):
            find = self.mesh.nodes_of if entity == "node" else self.mesh.cells_of
            found = find(as_names(group))
        else:
            found = as_selection(group, self._count, f"the {entity}s of a field of functions")
        if not len(found):
            where = f"mesh {self.mesh.name!r}" if group is None else repr(group)
            raise InvalidError(f"{where} has no {entity} to give a function to")
        return found

    def _support(self, entities: Array) -> Support:
        if self.location == Location.NODE:
            return Support.on_nodes(self.mesh, entities)
        support = Support.on_cells(self.mesh, entities, self.location)
        parts = []
        for part in support.parts:
            rule = self._rule
            rule = rule.get(str(part.block)) if isinstance(rule, Mapping) else rule
            parts.append(part if rule is None else replace(part, rule=rule, points=len(rule)))
        return Support(self.mesh, self.location, parts)

    def _planned(self) -> tuple[Support, list[_Region]]:
        """What does not change from step to step: who fills which rows, and where they lie."""
        if not self._assigned:
            raise InvalidError("the field of functions is empty; assign it a function first")
        names = self.components
        owners = np.full((len(names), self._count), -1, np.int32)
        for index, (entities, functions) in enumerate(self._assigned):
            for name in functions:
                owners[names.index(name), entities] = index
        support = self._support(np.flatnonzero((owners >= 0).any(axis=0)))
        entity_of = support.row_entities
        spatial = set(_AXES) & set(self.parameters)
        axes = dict(zip(_AXES, in_3d(support.positions()).T, strict=True)) if spatial else {}
        axes = {name: axes[name].copy() for name in spatial}
        regions = []
        for column, name in enumerate(names):
            for index, rows in _rows_by_owner(owners[column, entity_of]):
                if index < 0:
                    lacking = counted(len(np.unique(entity_of[rows])), support.entity_name)
                    warn(f"component {name} has no function on {lacking}; it is 0 there")
                    continue
                function = self._assigned[index][1][name]
                place = {axis: axes[axis][rows] for axis in spatial & set(function.parameters)}
                region = _Region(name, column, rows, function, place)
                steady = function._repeatable and set(function.parameters) <= spatial
                regions.append(replace(region, values=region.at({})) if steady else region)
        return support, regions


def _rows_by_owner(owners: Array) -> list[tuple[int, Array | slice]]:
    if (owners == owners[0]).all():
        return [(int(owners[0]), slice(None))]
    order = np.argsort(owners, kind="stable")
    each = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
    return [(int(owners[rows[0]]), rows) for rows in each]


def _filled(
    support: Support, regions: list[_Region], given: Mapping[str, float], count: int, dtype: Any
) -> list[Array]:
    values = np.zeros((support.n_rows, count), dtype)
    for region in regions:
        values[region.rows, region.column] = region.at(given)
    return support.split(values)


def assigned_functions(field: FunctionField) -> list[tuple[Array, dict[str, Function]]]:
    """The nodes or cells of each assignment, with its function for each component."""
    return field._assigned
