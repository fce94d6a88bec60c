"""Carrying values from one support to another that lies within it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array, same_array
from resuconv.base.errors import InvalidError
from resuconv.field.support import Location, Support
from resuconv.mesh.submesh import Submesh


@dataclass(frozen=True, eq=False)
class Subset:
    """A smaller support, and for each of its parts the source part and the rows to take."""

    support: Support
    picks: list[tuple[int, Array]]

    def __call__(self, arrays: Sequence[Array]) -> list[Array]:
        return [arrays[part][rows] for part, rows in self.picks]


def subset(support: Support, entities: Array, onto: Submesh | None = None) -> Subset:
    """What `support` has on the sorted nodes or cells `entities`, renumbered if `onto` is given."""
    mesh = onto.mesh if onto else support.mesh
    chosen = np.zeros(support.n_entities, bool)
    chosen[entities] = True
    parts, picks = [], []
    for index, part in enumerate(support.parts):
        held = support.entities_of(part)
        rows = np.flatnonzero(chosen[held])
        if len(rows):
            ids = np.searchsorted(entities, held[rows]) if onto else held[rows]
            span = mesh.span(part.block) if part.block else slice(0, mesh.n_nodes)
            parts.append(part.on(ids - span.start, span.stop - span.start))
            picks.append((index, rows))
    return Subset(Support(mesh, support.location, parts), picks)


def same_support(first: Support, second: Support) -> bool:
    """Whether arrays on one are, row for row, arrays on the other."""
    return first is second or (
        first.location == second.location
        and len(first.parts) == len(second.parts)
        and all(
            (a.layout, a.size) == (b.layout, b.size) and same_array(a.ids, b.ids)
            for a, b in zip(first.parts, second.parts, strict=True)
        )
        and first.mesh.same_geometry(second.mesh)
    )


def carry(arrays: Sequence[Array], source: Support, target: Support) -> Sequence[Array]:
    """The values at each place of `target`, which `source` must all have, in any sequence."""
    if same_support(source, target):
        return arrays
    if source.location != target.location or source.location == Location.GENERALIZED:
        raise InvalidError(f"values on {source!r} do not fit {target!r}")
    if not source.mesh.same_geometry(target.mesh):
        raise InvalidError(
            f"the fields lie on different meshes, {source.mesh.name!r} and {target.mesh.name!r}"
        )
    carried = []
    for part in target.parts:
        donors = [(p, a) for p, a in zip(source.parts, arrays, strict=True) if p.size]
        donors = [(p, a) for p, a in donors if p.layout == part.layout]
        row_of = np.full(target.block_size(part), -1)
        if donors:
            held = np.concatenate([donor.indices for donor, _ in donors])
            row_of[held] = np.arange(len(held))
        rows = row_of[part.indices]
        if not donors or (rows < 0).any():
            raise InvalidError(
                f"values on {source!r} do not fit {target!r}: {int((rows < 0).sum())} "
                f"{part.block or 'node'} entities have none, or have other points or sub-points"
            )
        carried.append(np.concatenate([values for _, values in donors])[rows])
    return carried
