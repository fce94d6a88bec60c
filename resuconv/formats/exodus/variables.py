"""The values in an Exodus file: variables over time, attributes and maps."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.formats.exodus.netcdf import Variable
from resuconv.formats.unstructured.frames import Column, unnamed

Variables = dict[str, Variable]
Blocks = dict[int, Array]
"""The cells of each block, by its number."""
Read = Callable[[int], Array]
"""Gives one component's values on the nodes or on one block, at a step."""
_FAMILIES = [
    family.split() for family in ("XX YY ZZ XY YZ ZX", "XX YY ZZ XY YZ XZ", "X Y Z", "X Y")
]


@dataclass(frozen=True, eq=False)
class Quantity:
    """One or more variables that make a field."""

    name: str
    dtype: np.dtype[Any]
    components: tuple[str, ...]
    reads: Sequence[Sequence[Read]]
    """By component, then by block."""
    cells: Array | None = None

    def at(self, step: int) -> Column:
        """Its values at a step, still unread."""

        def load() -> Array:
            each = [np.concatenate([read(step) for read in blocks]) for blocks in self.reads]
            return each[0] if len(each) == 1 else np.stack(each, axis=1)

        on_cells = self.cells is not None
        return Column(self.name, on_cells, self.dtype, self.components, load, self.cells)


def texts(variables: Variables, name: str) -> list[str]:
    """A list of names, which a file may lack."""
    return variables[name].texts() if name in variables else []


def row_at(variable: Variable, column: int | None, step: int) -> Array:
    """A variable's values at a step. In netCDF-4 it may end before the last."""
    if step >= variable.shape[0]:
        row = np.full(variable.shape[1:], np.nan)
    else:
        row = variable.rows(step, step + 1)[0]
    return row if column is None else np.asarray(row[column])


def over_time(variables: Variables, n_nodes: int, blocks: Blocks) -> list[Quantity]:
    """The nodal and the element variables."""
    return [*_on_nodes(variables, n_nodes), *_on_cells(variables, blocks)]


def _on_nodes(variables: Variables, count: int) -> Iterator[Quantity]:
    for name, components, ranks in _families(texts(variables, "name_nod_var")):
        if together := variables.get("vals_nod_var"):
            reads = [[partial(row_at, together, rank)] for rank in ranks]
            yield Quantity(name, together.dtype, components, reads)
        elif held := [
            variables[k] for rank in ranks if (k := f"vals_nod_var{rank + 1}") in variables
        ]:
            each = [variables.get(f"vals_nod_var{rank + 1}") for rank in ranks]
            # meshio stores a vector as one variable, with an axis more.
            if len(each) == 1:
                components = unnamed(math.prod(held[0].shape[1:]) // max(count, 1))
            yield Quantity(name, held[0].dtype, components, [[_read(v, count)] for v in each])


def _on_cells(variables: Variables, blocks: Blocks) -> Iterator[Quantity]:
    for name, components, ranks in _families(texts(variables, "name_elem_var")):
        keys = {n: [f"vals_elem_var{rank + 1}eb{n}" for rank in ranks] for n in blocks}
        held = [n for n in blocks if any(key in variables for key in keys[n])]
        if held:
            dtype = next(variables[key].dtype for key in keys[held[0]] if key in variables)
            reads = [
                [_read(variables.get(keys[n][i]), len(blocks[n])) for n in held]
                for i in range(len(ranks))
            ]
            yield Quantity(
                name, dtype, components, reads, np.concatenate([blocks[n] for n in held])
            )


def _read(variable: Variable | None, count: int) -> Read:
    return partial(row_at, variable, None) if variable else lambda step: np.full(count, np.nan)


def constant(variables: Variables, blocks: Blocks) -> Iterator[Quantity]:
    """Attributes, such as a shell's thickness, and maps, such as each element's processor."""
    if nodal := variables.get("nattrib"):
        for name, read in _attributes(nodal, texts(variables, "nattrib_name")):
            yield Quantity(name, nodal.dtype, ("",), [[read]])
    by_name: dict[str, dict[int, Read]] = {}
    for number in (number for number in blocks if f"attrib{number}" in variables):
        names = texts(variables, f"attrib_name{number}")
        for name, read in _attributes(variables[f"attrib{number}"], names):
            by_name.setdefault(name, {})[number] = read
    for name, reads in by_name.items():
        dtype = variables[f"attrib{min(reads)}"].dtype
        cells = np.concatenate([blocks[number] for number in reads])
        yield Quantity(name, dtype, ("",), [list(reads.values())], cells)
    every_cell = np.arange(sum(map(len, blocks.values())))
    for stem, listed, ids in (("node_map", "nmap", None), ("elem_map", "emap", every_cell)):
        given = dict(enumerate(texts(variables, f"{listed}_names"), 1))
        for key, variable in variables.items():
            if key.startswith(stem) and (digits := key.removeprefix(stem)).isdecimal():
                name = given.get(int(digits)) or f"{stem}_{digits}"
                yield Quantity(name, variable.dtype, ("",), [[partial(_column, variable, 0)]], ids)


def _attributes(table: Variable, names: list[str]) -> Iterator[tuple[str, Read]]:
    for rank in range(math.prod(table.shape[1:])):
        name = "".join(names[rank : rank + 1]) or f"attribute_{rank + 1}"
        yield name, partial(_column, table, rank)


def _column(table: Variable, rank: int, step: int) -> Array:
    return table.read().reshape(table.shape[0], -1)[:, rank]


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
            if whole and stem.strip("_") and not _is_row_of_tensor(stem.upper(), ranks):
                yield stem.rstrip("_"), tuple(axes), members
                done.update(members)
                break
        else:
            yield name, ("",), [rank]
            done.add(rank)


def _is_row_of_tensor(stem: str, names: dict[str, int]) -> bool:
    """STRESS_XX and STRESS_XY are no vector, nor are SIGXX and SIGXY beside SIGYY; FLUXX is."""
    if not stem.endswith(("X", "Y", "Z")):
        return False
    diagonal = (stem[:-1] + 2 * axis for axis in "XYZ" if axis != stem[-1])
    return stem[-2:-1] in ("", "_") or any(name in names for name in diagonal)
