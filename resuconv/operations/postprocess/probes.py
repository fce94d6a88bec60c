"""The places at which a history is taken: a node, a cell, a point, a group or the whole mesh."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, box_diagonal, in_3d
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import listing
from resuconv.field.field import Field
from resuconv.field.rows import stored_rows
from resuconv.field.support import Location, Support
from resuconv.mesh.labels import Labels
from resuconv.mesh.mesh import Mesh
from resuconv.operations.postprocess.absent import without_absent
from resuconv.operations.postprocess.nodal import nodes_by_row
from resuconv.operations.postprocess.sampling import CellFinder, cells_with_values
from resuconv.operations.vectors import as_vector, vector_text

_OUTSIDE_TOLERANCE = 1e-3
"""How far outside the cells a point may be, as a share of the mesh's size."""


@dataclass(frozen=True, eq=False)
class PickedRows:
    """Stored rows of a field. With `weights`, each line of `rows` is interpolated into one."""

    rows: Array
    weights: Any = None
    """A dense or sparse matrix."""

    def of(self, taken: Array) -> Array:
        """(steps, places, components), from the values of `rows`: (steps, rows, components)."""
        if self.weights is None:
            return taken
        steps, _, count = taken.shape
        if isinstance(self.weights, np.ndarray):
            lines = taken.reshape(steps, *self.rows.shape, count)
            return (self.weights @ lines).reshape(steps, -1, count)
        return np.stack([self.weights @ each for each in taken])


def read_picks(fields: list[Field], picks: list[PickedRows]) -> list[Array]:
    """(steps, places, components) for each pick, from fields that differ in their values alone.

    Only the picks' rows are read, where that is less than all.
    """
    first, rows = fields[0], np.concatenate([pick.rows for pick in picks], axis=None)
    if without_absent(first) is not first or 2 * len(rows) > first.support.n_rows:
        each = [without_absent(field).stored[rows] for field in fields]
    else:
        each = [stored_rows(field, rows) for field in fields]
    taken = each[0][None] if len(each) == 1 else np.stack(each)
    bounds = np.cumsum([pick.rows.size for pick in picks])[:-1]
    return [pick.of(own) for pick, own in zip(picks, np.split(taken, bounds, axis=1), strict=True)]


@dataclass(frozen=True, eq=False)
class Probe:
    """`pick` finds the place among a support's rows."""

    name: str
    description: str
    pick: Callable[[Support], PickedRows]
    is_region: bool = False
    cells: Callable[[], Array] | None = None
    """The cells of a place that is made of cells."""


def everywhere(mesh: Mesh) -> Probe:
    """Every value."""

    def pick(support: Support) -> PickedRows:
        return PickedRows(np.arange(support.n_rows))

    return Probe("", "the whole mesh", pick, True, partial(np.arange, mesh.n_cells))


def on_group(mesh: Mesh, name: str) -> Probe:
    """The group's nodes for a nodal field; else its cells, or the ELNO values at its nodes."""
    name = mesh.group_name(name)

    def pick(support: Support) -> PickedRows:
        at_nodes = support.location == Location.ELNO and name not in mesh.cell_groups
        if support.location == Location.NODE or at_nodes:
            return _at_nodes(mesh.nodes_of(name), support)
        return _in_cells(mesh.cells_of(name), support)

    cells = partial(mesh.cells_of, name) if name in mesh.cell_groups else None
    return Probe(name, f"group {name}", pick, True, cells)


def at_node(mesh: Mesh, node: int | str) -> Probe:
    """An integer is an index from 0; text is a name, a number, or a group of one node."""
    index = _index(node, mesh, "node", [(0, mesh.node_labels)])
    name = _name(index, "N", [(0, mesh.node_labels)])
    where = f"node {name} at {vector_text(mesh.points[index])}"
    return Probe(name, where, partial(_at_nodes, np.array([index])))


def in_cell(mesh: Mesh, cell: int | str) -> Probe:
    """A cell, given as a node is."""
    labels = [(mesh.span(key).start, block.labels) for key, block in mesh.blocks.items()]
    index = _index(cell, mesh, "cell", labels)
    name = _name(index, "M", labels)
    where = f"cell {name} around {vector_text(mesh.centres()[index])}"
    cells = np.array([index])
    return Probe(name, where, partial(_in_cells, cells), cells=cells.copy)


def at_point(point: ArrayLike, name: str) -> Probe:
    """A point of the undeformed mesh."""
    place = as_vector(point, "a point", plane=True)
    return Probe(name, f"point {vector_text(place)}", partial(_at_point, place))


def _index(given: int | str, mesh: Mesh, what: str, labels: list[tuple[int, Labels]]) -> int:
    size, letter = (mesh.n_nodes, "N") if what == "node" else (mesh.n_cells, "M")
    groups, word = mesh.node_groups if what == "node" else mesh.cell_groups, str(given).strip()
    named = [(start, each.names) for start, each in labels if each.names is not None]
    numbered = [(start, each.numbers) for start, each in labels if each.numbers is not None]
    found = _labelled([(s, np.char.upper(np.char.strip(n))) for s, n in named], word.upper())
    if isinstance(given, int | np.integer):
        found = [int(given)]
    elif word in groups:
        if found and found != groups[word].tolist():
            raise InvalidError(f"{word} names both a {what} and a group; give the {what}'s number")
        found = groups[word].tolist()
    elif not found and re.fullmatch("[0-9]{1,18}", word):
        found = _labelled(numbered, int(word)) if numbered else [int(word) - 1]
    elif not named and re.fullmatch(f"{letter}[0-9]{{1,18}}", word.upper()):
        found = [int(word[1:]) - 1]
    if len(found) > 1:
        raise InvalidError(f"{word} stands for {len(found)} {what}s; ask for it as a group")
    if not found or not 0 <= found[0] < size:
        example = f"such as {named[0][1][0]}" if named else f"from {letter}1 to {letter}{size}"
        raise NotFoundError(
            f"mesh {mesh.name!r} has no {what} {given!r}; give a name {example}, a number, or a "
            f"group of one {what} (its groups: {listing(groups) or 'none'})"
        )
    return found[0]


def _labelled(labels: list[tuple[int, Array]], label: int | str) -> list[int]:
    return [start + int(row) for start, each in labels for row in np.flatnonzero(each == label)]


def _name(index: int, letter: str, labels: list[tuple[int, Labels]]) -> str:
    start, own = [pair for pair in labels if pair[0] <= index][-1]
    return f"{letter}{index + 1}" if own.names is None else str(own.names[index - start]).strip()


def _at_nodes(nodes: Array, support: Support) -> PickedRows:
    if support.location not in (Location.NODE, Location.ELNO):
        raise InvalidError(
            f"a {support.location} field has no value at a node; give a point, a cell or a group "
            "of cells, or take the field to the nodes first (convert --derive nodal)"
        )
    held = support.entities if support.location == Location.NODE else nodes_by_row(support)
    return PickedRows(np.flatnonzero(np.isin(held, nodes)))


def _in_cells(cells: Array, support: Support) -> PickedRows:
    if support.location == Location.NODE:
        return _at_nodes(support.mesh.nodes_of_cells(cells), support)
    return PickedRows(np.flatnonzero(np.isin(support.row_entities, cells)))


def _at_point(point: Array, support: Support) -> PickedRows:
    """Interpolated in the cell that holds the point; at Gauss points, that cell's nearest."""
    cell, nodes, weights = _locate(point, support)
    if support.location == Location.NODE:
        row_of = np.full(support.mesh.n_nodes, -1)
        row_of[support.entities] = np.arange(support.n_rows)
        return PickedRows(row_of[nodes][None], weights)
    rows = np.flatnonzero(support.row_entities == cell)
    if support.location == Location.ELNO:
        held = nodes_by_row(support)[rows]
        layers = next(p.subpoints for p in support.parts if cell in support.entities_of(p))
        return PickedRows(np.column_stack([rows[held == node][:layers] for node in nodes]), weights)
    if support.location == Location.GAUSS:
        for reason in support.position_warnings():
            warn(reason)
        places = in_3d(support.positions()[rows])
        nearest = places[np.linalg.norm(places - point, axis=1).argmin()]
        rows = rows[(places == nearest).all(axis=1)]
        warn(f"the Gauss point at {vector_text(nearest)} stands for {vector_text(point)}")
    return PickedRows(rows)


def _locate(point: Array, support: Support) -> tuple[int, Array, Array]:
    """The cell with values that holds the point, and the nodes and weights that give it."""
    mesh = support.mesh
    cells, points = cells_with_values(support), in_3d(mesh.points)
    size = box_diagonal(points)
    gaps = np.linalg.norm(points - point, axis=1)
    if support.location == Location.NODE:
        gaps[~np.isin(np.arange(mesh.n_nodes), support.entities)] = np.inf
    node, distance = gaps.argmin(keepdims=True), float(gaps.min())
    # A node may be in no cell.
    if support.location == Location.NODE and (distance <= 1e-12 * size or not len(cells)):
        found = -1, node, np.ones(1)
    else:
        located = CellFinder(mesh, cells).find(point[None], np.inf)
        found = int(located.cells[0]), located.nodes, located.weights
        distance = float(located.distances[0])
    where = f"point {vector_text(point)} lies {distance:.3g} outside the cells that have values"
    if distance > _OUTSIDE_TOLERANCE * size:
        raise InvalidError(
            f"{where}; the mesh spans {vector_text(points.min(0))} to "
            f"{vector_text(points.max(0))}; its nearest node is at {vector_text(points[node[0]])}"
        )
    if distance > 1e-9 * size:
        warn(f"{where}; the nearest place in them is taken")
    return found
