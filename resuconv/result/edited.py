"""A result on a mesh that has been edited: each value follows its node, cell or Gauss point."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar, cast

import numpy as np

from resuconv.base.arrays import Array, same_array
from resuconv.base.errors import InvalidError, warn
from resuconv.field.field import Field
from resuconv.field.support import Location, Part, Support
from resuconv.mesh.edit import MeshEdit, Recast
from resuconv.mesh.quadrature import GaussRule
from resuconv.mesh.shape_functions import shape_functions_in
from resuconv.result.result import Result

R = TypeVar("R", bound=Result)


def edited(result: R, edit: MeshEdit) -> R:
    """The result on `edit.mesh`, still lazy. Values are moved, and never changed.

    Merged nodes or cells keep the value of the first that has one; it warns if they differ.
    """
    other = result.copy()
    other.mesh = edit.mesh
    moves: dict[Support, Moved] = {}
    for step in other:
        fields, step._fields = step._fields, {}
        for name, field in fields.items():
            if field.support not in moves:
                moves[field.support] = moved(field.support, edit, f"{name} of {result._title}")
            move = moves[field.support]
            if move.support.parts:
                load = partial(_load, field, move, name)
                step._fields[name] = field.with_loader(load, support=move.support)
    for name in result.fields:
        if name not in other:
            warn(f"{result._title}: {name} is left out, since it lay only on what was removed")
    return other


@dataclass(frozen=True, eq=False)
class Moved:
    """A support on the new mesh, and where its values come from."""

    support: Support
    rows: Array
    """For each of its stored rows, the stored row of the old support."""
    twins: Array
    """(pairs, 2): old rows that have merged."""


def moved(support: Support, edit: MeshEdit, what: str = "a field") -> Moved:
    """Where the values on `support` lie after `edit`."""
    on_nodes = support.location == Location.NODE
    layouts: dict[Hashable, tuple[Part, list[Array], list[Array]]] = {}
    for part, entities, rows in _pieces(support, edit, what):
        _, all_entities, all_rows = layouts.setdefault(part.layout, (part, [], []))
        all_entities.append(entities)
        all_rows.append(rows)
    parts, sources, twins = [], [np.empty(0, int)], [np.empty((0, 2), int)]
    done = np.zeros(edit.mesh.n_nodes if on_nodes else edit.mesh.n_cells, bool)
    in_mesh_order = sorted(layouts.values(), key=lambda each: each[1][0].min())
    for part, all_entities, all_rows in in_mesh_order:
        entities, rows = np.concatenate(all_entities), np.concatenate(all_rows)
        entities, rows = entities[~done[entities]], rows[~done[entities]]
        distinct, first, which = np.unique(entities, return_index=True, return_inverse=True)
        done[distinct] = True
        later = np.flatnonzero(first[which] != np.arange(len(entities)))
        twins.append(np.column_stack([rows[first[which[later]]].ravel(), rows[later].ravel()]))
        span = edit.mesh.span(part.block) if part.block else slice(0, edit.mesh.n_nodes)
        if len(distinct):
            parts.append(part.on(distinct - span.start, span.stop - span.start))
            sources.append(rows[first].ravel())
    new = Support(edit.mesh, support.location, parts)
    return Moved(new, np.concatenate(sources), np.concatenate(twins))


def _pieces(support: Support, edit: MeshEdit, what: str) -> Iterator[tuple[Part, Array, Array]]:
    """Entities that move alike: their new layout, their new indices, and their old rows."""
    on_nodes = support.location == Location.NODE
    new_index = edit.nodes if on_nodes else edit.cells
    recast_of = np.full(len(new_index), -1)
    for number, recast in enumerate(() if on_nodes else edit.recasts):
        recast_of[recast.cells] = number
    for part, start in zip(support.parts, support.row_bounds, strict=False):
        old = support.entities_of(part)
        kept = np.flatnonzero(new_index[old] >= 0)
        for number in np.unique(recast_of[old[kept]]):
            chosen = kept[recast_of[old[kept]] == number]
            layout, points = part, np.arange(part.width)
            if number >= 0:
                layout, points = _recast_part(part, support, edit.recasts[number], what)
            yield layout, new_index[old[chosen]], start + chosen[:, None] * part.width + points


def _recast_part(part: Part, support: Support, recast: Recast, what: str) -> tuple[Part, Array]:
    """The layout in cells that list their nodes anew, and the old point behind each new one."""
    old = support.mesh.block(str(part.block))
    part = replace(part, block=recast.type.name) if recast.type != old.type else part
    if part.subpoints > 1:
        raise InvalidError(
            f"{what} has sub-points on {old.key} cells that must change, and these would lose "
            "their meaning; leave the field out"
        )
    if support.location == Location.ELNO:
        return replace(part, points=recast.type.nodes), recast.order
    if part.rule is None and part.points == 1:
        return part, np.arange(1)
    if part.rule is None or part.rule.shape_functions is None:
        raise InvalidError(
            f"{what} has Gauss points of unknown places on {old.key} cells that must change; "
            "leave the field out"
        )
    weights = part.rule.shape_functions
    if recast.type == old.type:
        gaps = abs(weights[:, None, :] - weights[None, :, recast.order]).max(axis=2)
        if gaps.min(axis=1).max() < 1e-6:
            return part, gaps.argmin(axis=1)
    return replace(part, rule=_recast_rule(part.rule, recast)), np.arange(part.points)


def _recast_rule(rule: GaussRule, recast: Recast) -> GaussRule:
    """The same points and weights, in the reference cell of what the cells become."""
    old, new = rule.type, recast.type
    same_as = recast.pattern or range(old.corners)
    corners = new.reference_nodes[[recast.order.tolist().index(each) for each in same_as]]
    nodes = np.array([*corners, *(corners[list(parents)].mean(0) for parents in old.parents)])

    def in_new_cell(points: Array) -> Array:
        return cast(Array, shape_functions_in(old, rule.reference_nodes, points)) @ nodes

    step = 1e-5
    slopes = [
        (in_new_cell(rule.points + nudge) - in_new_cell(rule.points - nudge)) / (2 * step)
        for nudge in step * np.eye(rule.points.shape[1])[: new.dimension]
    ]
    weights = rule.weights * abs(np.linalg.det(np.stack(slopes, axis=1)))
    return GaussRule(new, new.reference_nodes, in_new_cell(rule.points), weights)


def _load(field: Field, move: Moved, name: str) -> list[Array]:
    stored = field.stored
    if not same_array(stored[move.twins[:, 0]], stored[move.twins[:, 1]]):
        what = f"{field.support.entity_name}s"
        warn(f"{name} differs between {what} that are merged; the value of the first is kept")
    return move.support.split(stored[move.rows])
