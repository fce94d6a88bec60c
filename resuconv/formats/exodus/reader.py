"""Reading Exodus II."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing
from resuconv.formats.exodus.elements import MIDDLES, SIDES, cell_type_of, first_side
from resuconv.formats.exodus.netcdf import Variable, variables_in
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat
from resuconv.formats.unstructured.frames import Column, Frame, unnamed
from resuconv.formats.unstructured.tagged import Tagged, extend

_FAMILIES = [
    family.split() for family in ("XX YY ZZ XY YZ ZX", "XX YY ZZ XY YZ XZ", "X Y Z", "X Y")
]
_NAMES = {"eb": "block", "ns": "nodeset", "ss": "sideset"}
_UNREAD = ("nset", "sset", "elset", "edge", "face", "eset", "fset")
Variables = dict[str, Variable]


@dataclass(frozen=True, eq=False)
class _Quantity:
    """One or more variables that make a field; `shares[component][block]` reads at a step."""

    name: str
    dtype: np.dtype[Any]
    components: tuple[str, ...]
    shares: Sequence[Sequence[Callable[[int], Array]]]
    cells: Array | None = None

    def at(self, step: int) -> Column:
        def load() -> Array:
            each = [np.concatenate([read(step) for read in blocks]) for blocks in self.shares]
            return each[0] if len(each) == 1 else np.stack(each, axis=1)

        return Column(
            self.name, self.cells is not None, self.dtype, self.components, load, self.cells
        )


def frames_in(source: Source) -> list[Frame]:
    """The mesh at each time."""
    variables, where, mesh = variables_in(source), str(source.path), Tagged()
    if "coord" in variables:
        points = variables["coord"].read().T
    elif "coordx" in variables:
        points = np.stack(
            [variables[f"coord{a}"].read() for a in "xyz" if f"coord{a}" in variables], 1
        )
    else:
        raise NotThisFormat
    mesh.add_nodes(np.arange(len(points)) + 1, points)
    blocks, first_sides = _add_blocks(mesh, variables, points.shape[1], where)
    for name, number in _named(variables, "ns", "node_ns"):
        extend(mesh.node_sets, name, [mesh.nodes.find(variables[f"node_ns{number}"].read())])
    for name, number in _named(variables, "ss", "elem_ss"):
        cells = mesh.cells.find(variables[f"elem_ss{number}"].read())
        sides = variables[f"side_ss{number}"].read() - 1
        mesh.add_sides(name, cells, np.where(sides < 0, sides, sides + first_sides[cells]))
    for name, number in _named(variables, "els", "elem_els"):
        extend(mesh.cell_sets, name, [mesh.cells.find(variables[f"elem_els{number}"].read())])
    _renumber(mesh, variables)
    piece = mesh.piece(where, SIDES)
    if lost := [name for on in _UNREAD for name in _texts(variables, f"name_{on}_var")]:
        warn(f"{where}: {listing(lost)} left out: values on sets, edges or faces are not read")
    quantities = [*_on_nodes(variables, len(points)), *_on_cells(variables, blocks)]
    names = _texts(variables, "name_glo_var") if "vals_glo_var" in variables else []
    if not (quantities or names) or "time_whole" not in variables:
        return [Frame([piece])]
    return [
        Frame(
            [replace(piece, columns=[quantity.at(step) for quantity in quantities])],
            time,
            {
                name: partial(_row, variables["vals_glo_var"], i, step)
                for i, name in enumerate(names)
            },
        )
        for step, time in enumerate(variables["time_whole"].read().tolist())
    ] or [Frame([piece])]


def _texts(variables: Variables, name: str) -> list[str]:
    return variables[name].texts() if name in variables else []


def _named(variables: Variables, kind: str, stem: str) -> Iterator[tuple[str, int]]:
    """The name and number of each block or set that holds something."""
    names = _texts(variables, f"{kind}_names")
    ids = variables[f"{kind}_prop1"].read().tolist() if f"{kind}_prop1" in variables else []
    found = (re.fullmatch(rf"{stem}([1-9]\d*)", name) for name in variables)
    for number in sorted(int(each[1]) for each in found if each):
        given = "".join(names[number - 1 : number])
        yield (
            given or f"{_NAMES.get(kind, 'set')}_{(ids[number - 1 : number] or [number])[0]}",
            number,
        )


def _add_blocks(
    mesh: Tagged, variables: Variables, axes: int, where: str
) -> tuple[dict[int, Array], Array]:
    """Returns the cells of each block, by its number; and each cell's `first_side`."""
    tags: dict[int, Array] = {}
    firsts = []
    total, names = 0, {number: name for name, number in _named(variables, "eb", "connect")}
    for number, name in names.items():
        variable = variables[f"connect{number}"]
        kind = (
            cell_type_of(variable.element, variable.shape[-1]) if len(variable.shape) == 2 else None
        )
        if kind is None:
            raise InvalidError(f"the {variable.element} elements of {name} are not read")
        if kind.nodes < variable.shape[1]:
            warn(
                f"{where}: MED has no {variable.element}, so {counted(variable.shape[0], 'cell')} "
                f"became {kind}; the other nodes keep their values but belong to no cell"
            )
        tags[number], total = total + 1 + np.arange(variable.shape[0]), total + variable.shape[0]
        nodes = variable.read()[:, : kind.nodes]
        mesh.add_cells(kind, tags[number], nodes, MIDDLES)
        firsts.append(first_side(variable.element, kind, axes))
    mesh.close()
    for number, name in names.items():
        extend(mesh.cell_sets, name, [tags[number] - 1])
    first_sides = np.array(firsts, np.int8).repeat([len(each) for each in tags.values()])
    return {number: each - 1 for number, each in tags.items()}, first_sides


def _renumber(mesh: Tagged, variables: Variables) -> None:
    """The file refers to nodes and elements by rank; its users know them by these numbers."""
    for tags, name in ((mesh.nodes, "node_num_map"), (mesh.cells, "elem_num_map")):
        if name in variables and variables[name].shape == tags.tags.shape:
            tags.tags = variables[name].read().astype(np.int64)


def _row(variable: Variable, column: int | None, step: int) -> Array:
    row = variable.rows(step, step + 1)[0]
    return row if column is None else np.asarray(row[column])


def _on_nodes(variables: Variables, count: int) -> Iterator[_Quantity]:
    for name, components, ranks in _families(_texts(variables, "name_nod_var")):
        if together := variables.get("vals_nod_var"):
            shares = [[partial(_row, together, rank)] for rank in ranks]
            yield _Quantity(name, together.dtype, components, shares)
        elif all(f"vals_nod_var{rank + 1}" in variables for rank in ranks):
            each = [variables[f"vals_nod_var{rank + 1}"] for rank in ranks]
            # meshio stores a vector as one variable, with an axis more.
            if len(each) == 1:
                components = unnamed(math.prod(each[0].shape[1:]) // max(count, 1))
            yield _Quantity(name, each[0].dtype, components, [[_share(v, count)] for v in each])


def _on_cells(variables: Variables, blocks: dict[int, Array]) -> Iterator[_Quantity]:
    for name, components, ranks in _families(_texts(variables, "name_elem_var")):
        keys = {n: [f"vals_elem_var{rank + 1}eb{n}" for rank in ranks] for n in blocks}
        held = [n for n in blocks if any(key in variables for key in keys[n])]
        if held:
            dtype = next(variables[key].dtype for key in keys[held[0]] if key in variables)
            ids = np.concatenate([blocks[n] for n in held])
            shares = [
                [_share(variables.get(keys[n][i]), len(blocks[n])) for n in held]
                for i in range(len(ranks))
            ]
            yield _Quantity(name, dtype, components, shares, ids)


def _share(variable: Variable | None, count: int) -> Callable[[int], Array]:
    return partial(_row, variable, None) if variable else lambda step: np.full(count, np.nan)


def _families(names: list[str]) -> Iterator[tuple[str, tuple[str, ...], list[int]]]:
    """Exodus holds scalars; those named like DISPL_X, DISPL_Y, DISPL_Z make one field."""
    ranks = {name.upper(): rank for rank, name in enumerate(names)}
    done: set[int] = set()
    for rank, name in enumerate(names):
        if rank in done:
            continue
        for axes in _FAMILIES:
            stem = name[: -len(axes[0])]
            members = [ranks.get(stem.upper() + axis, -1) for axis in axes]
            whole = members[0] == rank and min(members) >= 0 and not done & set(members)
            # STRESS_XX and STRESS_XY alone are no vector.
            if whole and stem.strip("_") and not stem.upper().endswith(("_X", "_Y", "_Z")):
                yield stem.rstrip("_"), tuple(axes), members
                done.update(members)
                break
        else:
            yield name, ("",), [rank]
            done.add(rank)
