"""Groups from integer arrays: `ARRAY`, or `ARRAY:1=INLET,2=WALL`."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import find_name, listing, pick_name
from resuconv.field.field import Field
from resuconv.field.support import Location
from resuconv.result.result import Result

_MOST_GROUPS = 100_000


def positions_by_value(values: Array) -> dict[int, Array]:
    """Where each distinct integer lies."""
    order = np.argsort(values, kind="stable")
    distinct, starts = np.unique(values[order], return_index=True)
    return dict(zip(map(int, distinct), np.split(order, starts[1:]), strict=False))


def add_label_groups(results: Sequence[Result], requests: Sequence[str], where: str) -> None:
    """Make the groups on each mesh, from the first step that holds the array."""
    fields = list(dict.fromkeys(name for result in results for name in result.fields))
    for request in requests:
        array, names = (request, None) if find_name(request, fields) else _parse(request)
        array = pick_name(array, fields, "array", where)
        for result in results:
            if array in result.fields:
                _add(result.holding(array)[0][array], array, names, where)


def _parse(request: str) -> tuple[str, dict[int, str] | None]:
    if "=" not in request:
        return request, None
    array = request.partition("=")[0].rpartition(":")[0]
    words = request[len(array) + 1 :].rstrip(", ").split(",")
    pairs = [re.fullmatch(r"\s*([-+]?\d+)\s*=\s*(\S.*?)\s*", word) for word in words]
    names = {int(pair[1]): pair[2] for pair in pairs if pair}
    if not array or len(names) != len(pairs):
        raise InvalidError(
            f"cannot understand the labels {request!r}; write ARRAY, or ARRAY:1=INLET,2=WALL with "
            "each value once"
        )
    return array, names


def _add(field: Field, array: str, names: dict[int, str] | None, where: str) -> None:
    values, entities = field.stored, field.support.entities
    given = np.isfinite(values[:, 0])
    labels = values[given, 0]
    if values.shape[1] != 1 or values.dtype.kind == "c" or (labels != np.round(labels)).any():
        raise InvalidError(f"{where}: array {array!r} is not one integer for each point or cell")
    found = positions_by_value(labels)
    if names is None:
        if len(found) > _MOST_GROUPS:
            raise InvalidError(
                f"{where}: array {array!r} would make {len(found)} groups; name the values that "
                f"you want, as in {array}:1=INLET"
            )
        names = {value: f"{array}_{value}" for value in found}
    if absent := [value for value in names if value not in found]:
        warn(f"{where}: array {array!r} has no value {listing(absent)}; it has {listing(found)}")
    mesh, entities = field.mesh, entities[given]
    groups = mesh.node_groups if field.location == Location.NODE else mesh.cell_groups
    members: dict[str, list[Array]] = {}
    for value, name in names.items():
        if value in found:
            members.setdefault(name, []).append(entities[found[value]])
    for name, each in members.items():
        if name in groups.names:
            warn(f"{where}: group {name} is replaced by the one from array {array!r}")
        groups[name] = np.concatenate(each)
