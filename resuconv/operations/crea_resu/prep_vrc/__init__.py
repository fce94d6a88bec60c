"""PREP_VRC1 and PREP_VRC2: temperature at the sub-points of layered shells."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array, is_increasing
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.interpolation import blend, bracket
from resuconv.base.names import counted, listing
from resuconv.field.field import Field
from resuconv.field.functions.function_field import (
    Function,
    FunctionField,
    FunctionLike,
    as_function,
    assigned_functions,
)
from resuconv.field.support import Location, Support
from resuconv.field.table import Table
from resuconv.mesh.mesh import Mesh
from resuconv.operations.crea_resu.prep_vrc.shells import Layup, Shell
from resuconv.operations.crea_resu.wall_profiles import Profile, table_profiles
from resuconv.operations.real_values import real_values
from resuconv.operations.shell_normals import warn_of_opposite_normals
from resuconv.result.internal import parameter_values, store_field, title_of
from resuconv.result.lookup import is_within
from resuconv.result.result import Result
from resuconv.result.types import EvolTher

__all__ = ["Shell", "prep_vrc1", "prep_vrc2"]

_Law = Callable[[float, Array], Array]
"""The temperature at an instant, at signed distances from the mid-surface."""
_FACES = ("TEMP_MIL", "TEMP_INF", "TEMP_SUP")


def prep_vrc1(
    mesh: Mesh,
    function: FunctionLike | Table | Mapping[Any, FunctionLike | Table] | FunctionField,
    shells: Shell | Iterable[Shell],
    *,
    inst: ArrayLike,
    name: str = "resu",
) -> EvolTher:
    """Temperature in the layers of shells, from a function of INST and EPAIS.

    EPAIS is the signed distance from the mid-surface, not the thickness.

    Parameters
    ----------
    function
        A formula, a callable, or a `Table` of INST, EPAIS and TEMP. A dict gives one for each cell
        group (None: everywhere), as does a `FunctionField` on cells.
    shells
        The thickness and the layers of the cells.
    inst, name
        The instants, which must rise, and the name of the new result.

    >>> plate = Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0]], {"TRIA3": [[0, 1, 2]]})
    >>> heat = prep_vrc1(plate, "20 + 100 * INST * EPAIS", Shell(0.5), inst=[1.0])
    >>> heat.first["TEMP"]["TEMP"].tolist()
    [-5.0, 20.0, 45.0]
    """
    heat = EvolTher(mesh, name)
    instants = as_array(inst, "the instants").astype(float).ravel()
    if not (len(instants) and np.isfinite(instants).all() and is_increasing(instants)):
        raise InvalidError(f"give instants that rise, not [{listing(instants.tolist())}]")
    laws, law_of = _laws(mesh, function)
    layup = Layup(mesh, shells, law_of >= 0)
    if left_out := layup.n_shell_cells - len(layup.support.entities):
        warn(f"no function is given for {counted(left_out, 'shell cell')}; they get no value")
    warn_of_opposite_normals(mesh, layup.support.entities, "EPAIS")
    # Cells of one shell and one function have the same values, which are computed once.
    cases = []
    for part in layup.support.parts:
        cells = layup.support.entities_of(part)
        codes, case_of = np.unique(
            layup.shell_of[cells] * len(laws) + law_of[cells], return_inverse=True
        )
        cases.append(([divmod(int(code), len(laws)) for code in codes], case_of))
    for instant in instants.tolist():
        tables = [
            (np.array([laws[j](instant, layup.shells[i]._heights) for i, j in pairs]), case_of)
            for pairs, case_of in cases
        ]
        field = Field.lazy(layup.support, partial(_repeated, tables), ["TEMP"])
        store_field(heat, heat.add_step(inst=instant), "TEMP", field)
    return heat


def _repeated(tables: list[tuple[Array, Array]]) -> list[Array]:
    return [table.take(case_of, axis=0)[:, :, None] for table, case_of in tables]


def _laws(mesh: Mesh, given: Any) -> tuple[list[_Law], Array]:
    """The functions, and the one that each cell has, or -1. A later one overrides."""
    assigned: Sequence[tuple[Array | slice, Any]]
    if isinstance(given, FunctionField):
        if given.location == Location.NODE or given.components != ("TEMP",):
            raise InvalidError(f"PREP_VRC1 needs functions for TEMP on cells, not {given!r}")
        if not mesh.same_geometry(given.mesh):
            raise InvalidError(f"the field of functions is not on mesh {mesh.name!r}")
        assigned = [(cells, functions["TEMP"]) for cells, functions in assigned_functions(given)]
    elif isinstance(given, Mapping) and not isinstance(given, Table):
        assigned = [
            (slice(None) if group is None else mesh.cells_of(group), function)
            for group, function in given.items()
        ]
    else:
        assigned = [(slice(None), given)]
    law_of = np.full(mesh.n_cells, -1)
    for index, (cells, _) in enumerate(assigned):
        law_of[cells] = index
    return [_law(function) for _, function in assigned], law_of


def _law(given: FunctionLike | Table) -> _Law:
    if isinstance(given, Table):
        profiles = table_profiles(given, {"TEMP": "TEMP"}, "EPAIS", "INST")
        return partial(_tabulated, profiles, np.array([profile.inst for profile in profiles]))
    return partial(_evaluated, as_function(given))


def _evaluated(function: Function, inst: float, heights: Array) -> Array:
    return real_values(function, len(heights), INST=inst, EPAIS=heights)


def _tabulated(profiles: list[Profile], instants: Array, inst: float, heights: Array) -> Array:
    """Linear between the table's heights, and between its instants."""
    # A relative tolerance would refuse the -1e-17 that a sum of time steps can leave.
    rounding = 1e-10 * abs(instants).max()
    if not (is_within(instants[0], instants[-1], inst) or abs(inst - instants[0]) <= rounding):
        raise InvalidError(f"the table runs from INST {instants[0]} to {instants[-1]}, not {inst}")
    when = bracket(instants, np.array([inst]))
    before, after = profiles[when.before[0]], profiles[when.after[0]]
    for profile in (before, after):
        # Tables keep six digits.
        if min(-profile.x[0], profile.x[-1]) < heights[-1] * (1 - 1e-5):
            raise InvalidError(
                f"at INST {profile.inst} the table covers EPAIS from {profile.x[0]} to "
                f"{profile.x[-1]}, but the shell runs from {heights[0]} to {heights[-1]}: EPAIS "
                "is the signed distance from the mid-surface"
            )
    first, second = (bracket(each.x, heights).of(each.values[0]) for each in (before, after))
    return blend(first, second, when.share[0])


def prep_vrc2(
    result: Result,
    shells: Shell | Iterable[Shell],
    *,
    groups: str | Iterable[str] | None = None,
    name: str = "resu",
) -> EvolTher:
    """Temperature in the layers of shells, from nodal TEMP_MIL, TEMP_INF and TEMP_SUP.

    Each cell gets the parabola through the means of the three over its nodes. The steps keep
    their order numbers.

    Parameters
    ----------
    shells
        The thickness and the layers of the cells.
    groups, name
        The only cell groups that get values, and the name of the new result.

    >>> plate = EvolTher(Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0]], {"TRIA3": [[0, 1, 2]]}))
    >>> _ = plate.add("TEMP", [[20.0, 100.0, 100.0]] * 3, inst=0.0)
    >>> prep_vrc2(plate, Shell(0.1, 2)).first["TEMP"]["TEMP"].tolist()
    [100.0, 40.0, 20.0, 20.0, 40.0, 100.0]
    """
    if not isinstance(result, Result):
        raise InvalidError(f"PREP_VRC2 takes a thermal result, not {type(result).__name__}")
    mesh = result.mesh
    wanted = np.full(mesh.n_cells, groups is None)
    if groups is not None:
        wanted[mesh.cells_of(groups)] = True
    support = Layup(mesh, shells, wanted).support
    nodes = mesh.nodes_of_cells(np.sort(support.entities))
    heat = EvolTher(mesh, name)
    checked: set[tuple[Support, tuple[str, ...]]] = set()
    for source in result:
        field, where = source["TEMP"], f"TEMP at order {source.order} of {title_of(result)}"
        if (key := (field.support, field.components)) not in checked:
            _check_faces(field, nodes, where, check_values=not checked)
            checked.add(key)
        step = heat.add_step(source.order)
        step.parameters.update({k: v for k, v in parameter_values(source).items() if k == "INST"})
        load = partial(_parabolas, field, support, where)
        units = [field.units[field.component_index("TEMP_MIL")]] if field.units else []
        layers = Field.lazy(support, load, ["TEMP"], units=units, suspect=field.suspect)
        store_field(heat, step, "TEMP", layers)
    if not len(heat):
        raise InvalidError(f"{title_of(result)} holds no step")
    return heat


def _check_faces(field: Field, nodes: Array, where: str, check_values: bool) -> None:
    if field.location != Location.NODE or "TEMP_MIL" not in field or field.dtype.kind == "c":
        raise NotFoundError(
            f"PREP_VRC2 needs the real, nodal TEMP_MIL of a thermal shell model, but {where} is "
            f"{field!r}. For a known profile, use PREP_VRC1"
        )
    if len(bare := np.setdiff1d(nodes, field.support.entities)):
        raise _no_middle(where, int(bare[0]))
    if lacking := [name for name in _FACES if name not in field]:
        warn(f"TEMP has no {listing(lacking)}; TEMP_MIL is taken instead")
    if check_values and "TEMP" in field:
        # Code_Aster writes 0 for the components that a node lacks.
        values = field.load()
        solid = (values["TEMP_MIL"][nodes] == 0) & (abs(values["TEMP"][nodes]) > 0)
        if solid.any():
            warn(
                f"{where}: TEMP_MIL is exactly 0 beside a TEMP at {counted(solid.sum(), 'node')}, "
                "which may belong to a solid and not to a shell; check the groups"
            )


def _no_middle(where: str, node: int) -> InvalidError:
    return InvalidError(
        f"{where} has no TEMP_MIL at node {node} (from 0), which is in a shell; "
        "keep to the groups of the thermal shell model (--group, or groups=)"
    )


def _parabolas(field: Field, support: Support, where: str) -> list[Array]:
    columns = [field.component_index(name if name in field else "TEMP_MIL") for name in _FACES]
    nodal = field.values[:, columns].astype(float)
    nodal = np.where(np.isnan(nodal), nodal[:, :1], nodal)
    arrays = []
    for part in support.parts:
        cells = support.mesh.blocks[str(part.block)].take(part.indices)
        middle, lower, upper = cells.centres(nodal).T[:, :, None]
        if np.isnan(middle).any():
            nodes = cells.connectivity.ravel()
            raise _no_middle(where, int(nodes[np.isnan(nodal[nodes, 0]).argmax()]))
        z = Shell(1.0, part.subpoints // 3)._heights
        values = middle + (upper - lower) * z + 2 * (upper + lower - 2 * middle) * z**2
        arrays.append(values[:, :, None])
    return arrays
