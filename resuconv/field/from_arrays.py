"""Working out the support of plain arrays from their shape."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array, as_indices, as_selection
from resuconv.base.errors import InvalidError
from resuconv.base.names import as_names, listing
from resuconv.field.quantities import numbered_components
from resuconv.field.support import Location, Part, Support, as_location
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.quadrature import GaussRule

Rules = GaussRule | Mapping[str, GaussRule] | None
Values = ArrayLike | Mapping[str, ArrayLike]
"""An array, a number, or an array for each cell type."""
On = str | Iterable[str] | ArrayLike | None


def lay_out(
    mesh: Mesh, values: Values, location: str | None, on: On, rule: Rules
) -> tuple[Support, list[Array]]:
    """The support that `Field(...)` describes, and a copy of the values for each of its parts."""
    if not isinstance(mesh, Mesh):
        raise InvalidError(f"a field needs a Mesh, not {type(mesh).__name__}")
    place = None if location is None else as_location(location)
    if rule is not None:
        if place not in (None, Location.GAUSS):
            raise InvalidError(f"a Gauss rule is of no use to a {place} field")
        place, rule = Location.GAUSS, checked_rules(mesh, rule)
    if isinstance(values, Mapping):
        if on is not None:
            raise InvalidError("give values by cell type, or `on`, not both")
        return _by_block(mesh, values, place or Location.CELL, rule)
    array, where = _numbers(values), _groups_or_indices(on)
    place = place or _guess_location(mesh, array, where)
    if place == Location.GENERALIZED:
        array = _rows(array, array.size, "modes")
        return Support(mesh, place, [Part(None, len(array))]), [array]
    entities = _entities(mesh, place, where)
    if place == Location.NODE:
        support = Support.on_nodes(mesh, entities)
        return support, [_rows(array, support.n_rows, "nodes")]
    cells = np.arange(mesh.n_cells) if entities is None else entities
    if array.ndim == 0 and place != Location.CELL:
        return _uniform(Support.on_cells(mesh, np.sort(cells), Location.CELL), array, place, rule)
    array = _per_cell(array, len(cells), place)
    order = np.argsort(cells, kind="stable")
    array = array if entities is None else array[order]
    parts, arrays, start = [], [], 0
    for key, ids in mesh.cells_by_block(cells[order]).items():
        part, rows = _cell_part(mesh, key, array[start : start + len(ids)], place, rule)
        parts.append(part.on(ids, len(mesh.blocks[key])))
        arrays.append(rows)
        start += len(ids)
    return Support(mesh, place, parts), arrays


def component_names(components: str | Iterable[str] | None, count: int) -> tuple[str, ...]:
    """The names given for `count` columns; by default X1, X2..."""
    names = numbered_components(count) if components is None else tuple(as_names(components))
    if not all(isinstance(name, str) for name in names):
        raise InvalidError(f"components are named by text, not by {listing(names)}")
    if len(names) != count:
        raise InvalidError(f"the values have {count} columns, for components {listing(names)}")
    return tuple(map(str, names))


def split_rows(support: Support, values: ArrayLike) -> list[Array]:
    """An array with the rows of `Field.values`, as one array for each part of `support`."""
    spread = support._one_per_entity
    rows = _rows(_numbers(values), support.n_entities if spread else support.n_rows, "rows")
    return support.split(rows[support.entities] if spread else rows)


def _numbers(values: ArrayLike) -> Array:
    if isinstance(values, np.ma.MaskedArray):
        values = (values * 1.0).filled(np.nan) if np.ma.is_masked(values) else values.data
    array = as_array(values, "a field's values", "iufcb")
    return array.astype(np.int32) if array.dtype == bool else array.copy()


def checked_rules(mesh: Mesh, rules: Rules) -> Rules:
    """Gauss rules by the keys of the mesh's blocks, which may be named in any letter case."""
    each = rules.values() if isinstance(rules, Mapping) else [rules]
    if not all(isinstance(rule, GaussRule) for rule in each):
        raise InvalidError("`rule` is a GaussRule, or a dict with one for each cell type")
    if isinstance(rules, Mapping):
        return {mesh.block(name).key: rule for name, rule in rules.items()}
    return rules


def _groups_or_indices(on: On) -> list[str] | Array | None:
    if on is None:
        return None
    if isinstance(on, str):
        return [on]
    array = as_array(on, "`on`", "iubU")  # type: ignore[arg-type]
    return array.ravel().tolist() if array.dtype.kind == "U" else array.ravel()


def _entities(mesh: Mesh, place: Location, on: list[str] | Array | None) -> Array | None:
    if on is None:
        return None
    if isinstance(on, list):
        return mesh.nodes_of(on) if place == Location.NODE else mesh.cells_of(on)
    total = mesh.n_nodes if place == Location.NODE else mesh.n_cells
    if on.dtype == bool:
        return as_selection(on, total, "`on`")
    return as_indices(on, total, "`on`").copy()


def _guess_location(mesh: Mesh, array: Array, on: list[str] | Array | None) -> Location:
    if array.ndim > 2:
        raise InvalidError("several values in each cell need location='gauss' or 'elno'")
    nodes, cells = mesh.n_nodes, mesh.n_cells
    if isinstance(on, np.ndarray) and on.dtype == bool:
        count, what = len(on), "mask entries"
    elif array.ndim == 0 or isinstance(on, np.ndarray):
        return Location.NODE
    else:
        count, what = len(array), "values"
        if on is not None:
            nodes = len(mesh.nodes_of(on))
            cells = len(mesh.cells_of(on)) if all(name in mesh.cell_groups for name in on) else 0
    if count == nodes == cells:
        raise InvalidError(
            f"there are {nodes} nodes and as many cells; say location='node' or 'cell'"
        )
    if count not in (nodes, cells):
        turned = "; transpose them" if array.ndim == 2 and array.shape[1] in (nodes, cells) else ""
        raise InvalidError(f"{count} {what} fit neither {nodes} nodes nor {cells} cells{turned}")
    return Location.NODE if count == nodes else Location.CELL


def _uniform(
    cells: Support, value: Array, place: Location, rules: Rules
) -> tuple[Support, list[Array]]:
    """One value at every node or Gauss point of some cells."""
    parts = []
    for part in cells.parts:
        kind = cells.mesh.block(str(part.block)).type
        rule = _rule_for(cells.mesh, str(part.block), None, rules) if place == "gauss" else None
        parts.append(replace(part, points=len(rule) if rule else kind.nodes, rule=rule))
    dtype = np.result_type(value, float)
    return Support(cells.mesh, place, parts), [
        np.full((p.size, p.width, 1), value, dtype) for p in parts
    ]


def _rule_for(mesh: Mesh, key: str, points: int | None, rules: Rules) -> GaussRule:
    rule = rules.get(key) if isinstance(rules, Mapping) else rules
    return rule or GaussRule.standard(mesh.blocks[key].type, points)


def _rows(array: Array, count: int, what: str) -> Array:
    """(count, 1, components), from a constant, a column or a table."""
    if array.ndim == 0:
        array = np.full(count, array, np.result_type(array, float))
    if array.ndim > 2 or len(array) != count:
        raise InvalidError(f"values of shape {array.shape} do not fit {count} {what}")
    return array[:, None, None] if array.ndim == 1 else array[:, None, :]


def _per_cell(array: Array, count: int, place: Location) -> Array:
    """(cells, points, sub-points, components)."""
    if place == Location.CELL:
        return _rows(array, count, "cells")[:, None]
    if not 2 <= array.ndim <= 4 or len(array) != count:
        raise InvalidError(
            f"{place} values on {count} cells need the shape (cells, points), (cells, points, "
            f"components) or (cells, points, sub-points, components), not {array.shape}"
        )
    return np.expand_dims(array, {2: (2, 3), 3: (2,), 4: ()}[array.ndim])


def _cell_part(
    mesh: Mesh, key: str, array: Array, place: Location, rules: Rules
) -> tuple[Part, Array]:
    cells, points, subpoints, components = array.shape
    part = Part(key, cells, None, points, subpoints)
    if place == Location.GAUSS:
        part = replace(part, rule=_rule_for(mesh, key, points, rules))
    return part, array.reshape(cells, part.width, components)


def _by_block(
    mesh: Mesh, values: Mapping[str, ArrayLike], place: Location, rules: Rules
) -> tuple[Support, list[Array]]:
    parts, arrays = [], []
    if place in (Location.NODE, Location.GENERALIZED) or not values:
        raise InvalidError("a dict gives values on cells, by type; else give a single array")
    # The rows then follow the mesh, whatever the sequence of the dict.
    for name, given in sorted(values.items(), key=lambda item: mesh.span(item[0]).start):
        block = mesh.block(name)
        array = _per_cell(_numbers(given), len(block), place)
        part, rows = _cell_part(mesh, block.key, array, place, rules)
        parts.append(part)
        arrays.append(rows)
    if len({array.shape[2] for array in arrays}) != 1:
        raise InvalidError("give every cell type the same number of components")
    common = np.result_type(*arrays)
    return Support(mesh, place, parts), [array.astype(common, copy=False) for array in arrays]
