"""Putting projected fields into a new result, or beside those of another part of the mesh."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing
from resuconv.field.field import Field
from resuconv.field.overlay import overlaid
from resuconv.mesh.mesh import Mesh
from resuconv.result.internal import store_field, title_of
from resuconv.result.lookup import matches_of_each
from resuconv.result.types import EvolTher


def destination(mesh: Mesh, name: str, into: EvolTher | None) -> EvolTher:
    """The result that gets the fields."""
    if into is None:
        return EvolTher(mesh, name)
    if not isinstance(into, EvolTher):
        raise InvalidError(f"a wall transient goes into an EvolTher, not a {type(into).__name__}")
    if not into.mesh.same_geometry(mesh):
        raise InvalidError(f"{title_of(into)} lies on another mesh than {mesh.name!r}")
    return into


def store_steps(
    heat: EvolTher,
    name: str,
    steps: Sequence[tuple[float, Field]],
    precision: float,
    criterion: str,
) -> None:
    """Store each field at its instant. Where the result has the field on other nodes, the two
    make one; on the nodes that they share, the new values win."""
    earlier = list(heat)
    stored = np.array([np.nan if step.time is None else step.time for step in earlier], float)
    found = matches_of_each(stored, [inst for inst, _ in steps], precision, criterion)
    matched = [
        earlier[ranks[abs(stored[ranks] - inst).argmin()]] if len(ranks) else None
        for (inst, _), ranks in zip(steps, found, strict=True)
    ]
    holders = heat.holding(name)
    if holders:
        old, new = holders[0][name].support.entities, steps[0][1].support.entities
        shared = np.isin(old, new).sum()
        if set(matched) != set(holders) and not shared == len(old) == len(new):
            raise InvalidError(
                f"{title_of(heat)} has {name} at INST {listing(step.time for step in holders)}, "
                f"and the table gives {listing(inst for inst, _ in steps)}, so a part of the mesh "
                "would have no value at some steps. Say --interpolate without --inst to take the "
                "result's instants, or give every part the same --inst"
            )
        if shared > min(len(old), len(new)) / 2 and set(matched) & set(holders):
            warn(f"{title_of(heat)}: {name} is replaced on {counted(int(shared), 'node')}")
    for (inst, field), step in zip(steps, matched, strict=True):
        step = step or heat.add_step(inst=inst)
        store_field(heat, step, name, overlaid(step[name], field) if name in step else field)
