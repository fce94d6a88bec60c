"""Reading Exodus II."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing, unused_name
from resuconv.formats.exodus.elements import MIDDLES, SIDES, cell_type_of, first_side
from resuconv.formats.exodus.netcdf import variables_in
from resuconv.formats.exodus.variables import Blocks, Variables, constant, over_time, row_at, texts
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat
from resuconv.formats.unstructured.frames import Frame
from resuconv.formats.unstructured.tagged import Tagged, extend

_NAMES = {"eb": "block", "ns": "nodeset", "ss": "sideset"}
_UNREAD = ("nset", "sset", "elset", "edge", "face", "eset", "fset")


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
    _add_sets(mesh, variables, first_sides, where)
    _renumber(mesh, variables)
    piece = mesh.piece(where, SIDES)
    if lost := [name for on in _UNREAD for name in texts(variables, f"name_{on}_var")]:
        warn(f"{where}: {listing(lost)} left out: values on sets, edges or faces are not read")
    varying = over_time(variables, len(points), blocks)
    fixed = [quantity.at(0) for quantity in constant(variables, blocks)]
    names = texts(variables, "name_glo_var") if "vals_glo_var" in variables else []
    timed = (varying or names) and "time_whole" in variables
    frames = []
    for step, time in enumerate(variables["time_whole"].read().tolist() if timed else []):
        if math.isnan(time):
            warn(f"{where}: step {step + 1} has no time and is left out; the run may have stopped")
            continue
        columns = [quantity.at(step) for quantity in varying] + fixed
        frames.append(Frame([replace(piece, columns=columns)], time))
        for rank, name in enumerate(names):
            frames[-1].constants[name] = partial(row_at, variables["vals_glo_var"], rank, step)
    return frames or [Frame([replace(piece, columns=fixed)])]


def _add_sets(mesh: Tagged, variables: Variables, first_sides: Array, where: str) -> None:
    """Each kind of set has its own names, so a block and a set may share one."""
    weighted = []
    for kind, stem in (("ns", "node_ns"), ("els", "elem_els"), ("ss", "elem_ss")):
        tags, sets = (mesh.nodes, mesh.node_sets) if kind == "ns" else (mesh.cells, mesh.cell_sets)
        taken = set(sets)
        for given, number in _named(variables, kind, stem):
            name = unused_name(f"{given}_faces" if kind == "ss" and given in sets else given, taken)
            taken.add(name)
            if name != given:
                warn(f"{where}: several blocks or sets are named {given}; a set became {name}")
            members = tags.find(variables[f"{stem}{number}"].read())
            if kind == "ss":
                sides = variables[f"side_ss{number}"].read() - 1
                mesh.add_sides(name, members, sides + np.where(sides < 0, 0, first_sides[members]))
            else:
                sets[name] = members
            # Meshers that have no use for the factors write 1, or 0, everywhere.
            factors = variables.get(f"dist_fact_{kind}{number}")
            if factors and set(np.unique(np.nan_to_num(factors.read()))) not in ({0}, {1}):
                weighted.append(name)
    if weighted:
        warn(f"{where}: the distribution factors of {listing(weighted)} are left out")


def _named(variables: Variables, kind: str, stem: str) -> Iterator[tuple[str, int]]:
    """The name and number of each block or set that holds something."""
    names = texts(variables, f"{kind}_names")
    ids = variables[f"{kind}_prop1"].read().tolist() if f"{kind}_prop1" in variables else []
    found = (re.fullmatch(rf"{stem}([1-9]\d*)", name) for name in variables)
    for number in sorted(int(each[1]) for each in found if each):
        given = "".join(names[number - 1 : number])
        yield (
            given or f"{_NAMES.get(kind, 'set')}_{(ids[number - 1 : number] or [number])[0]}",
            number,
        )


def _add_blocks(mesh: Tagged, variables: Variables, axes: int, where: str) -> tuple[Blocks, Array]:
    """Returns the cells of each block, by its number; and each cell's `first_side`."""
    tags: dict[int, Array] = {}
    firsts = []
    total, names = 0, {number: name for name, number in _named(variables, "eb", "connect")}
    for number, name in names.items():
        variable = variables[f"connect{number}"]
        kind = (
            cell_type_of(variable.element, variable.shape[-1], axes)
            if len(variable.shape) == 2
            else None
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
