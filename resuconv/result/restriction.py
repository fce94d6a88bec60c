"""A result on a part of its mesh."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, TypeVar

from resuconv.base.errors import warn
from resuconv.base.names import listing
from resuconv.field.loaders import some_rows
from resuconv.field.support import Location, Support
from resuconv.field.transfer import Subset, subset
from resuconv.mesh.submesh import Submesh

if TYPE_CHECKING:
    from resuconv.result.result import Result

R = TypeVar("R", bound="Result")


def restricted(result: R, part: Submesh) -> R:
    """The result on `part.mesh`, still lazy. Fields with no value there are left out."""
    other = result.copy()
    other.mesh = part.mesh
    subsets: dict[Support, Subset] = {}
    for step in other:
        fields, step._fields = step._fields, {}
        for name, field in fields.items():
            if field.support not in subsets:
                entities = part.nodes if field.location == Location.NODE else part.cells
                subsets[field.support] = subset(field.support, entities, part)
            kept = subsets[field.support]
            if kept.support.parts:
                step._fields[name] = field.with_loader(
                    partial(some_rows, field.loader, kept), support=kept.support
                )
    if lost := [name for name in result.fields if name not in other]:
        warn(f"{result._title}: {listing(lost)} left out, having no value on the chosen groups")
    return other
