"""The shape of a record, which is checked before it is used.

So a `TypeError` while a record is being read is a fault of ours, and never the file's. A shape is
a type, `[shape]` for a list, a tuple for a list of that length, a dict for required keys,
`{str: shape}` for any keys, a set of allowed texts, `ArrayOf` or `OrNone`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

Shape = Any


@dataclass(frozen=True)
class OrNone:
    """None, or a value of that shape."""

    shape: Shape


@dataclass(frozen=True)
class ArrayOf:
    """An array of one of these numpy kinds, with at least one axis."""

    kinds: str


def check_shape(value: Any, shape: Shape, where: str = "the record") -> None:
    """Raise a `ValueError` that names the first entry of another shape."""
    if isinstance(shape, OrNone):
        if value is not None:
            check_shape(value, shape.shape, where)
    elif not _is_like(value, shape):
        raise ValueError(f"{where} cannot be {value!r:.40}")
    elif isinstance(shape, list):
        # One item of each type is enough, when nothing more than a type is asked of them.
        for item in {type(v): v for v in value}.values() if isinstance(shape[0], type) else value:
            check_shape(item, shape[0], where)
    elif isinstance(shape, tuple):
        for item, each in zip(value, shape, strict=True):
            check_shape(item, each, where)
    elif isinstance(shape, dict):
        for key in value if str in shape else shape:
            check_shape(value[key], shape.get(key, shape.get(str)), key)


def _is_like(value: Any, shape: Shape) -> bool:
    """Whether the value fits the shape, whatever its items."""
    if isinstance(shape, type):
        return isinstance(value, int | float if shape is float else shape)
    if isinstance(shape, ArrayOf):
        return isinstance(value, np.ndarray) and value.ndim > 0 and value.dtype.kind in shape.kinds
    if isinstance(shape, set):
        return isinstance(value, str) and value in shape
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(isinstance(key, str) for key in value)
    if not isinstance(value, list | tuple):
        return False
    return isinstance(shape, list) or len(value) == len(shape)


_INTEGERS, _REALS = ArrayOf("iu"), ArrayOf("iuf")
_STAMP = (int, int, float)
_ANNEX = {str: dict}
_DTYPE = {np.dtype(code).name for code in np.typecodes["AllInteger"] + np.typecodes["AllFloat"]}
_FIELD: Shape = {
    "name": str,
    "location": str,
    "components": [str],
    "units": [str],
    "dtype": _DTYPE,
    "suspect": str,
}
_RESULT: Shape = {
    "name": str,
    "type": str,
    "guess": str,
    "parameters": {str: list},
    "custom_parameters": {str: str},
    "stamps": [OrNone(_STAMP)],
    "states": [int],
    "metadata": [(int, dict)],
    "references": [(str, [str], str, OrNone([int]))],
    "stored_names": {str: str},
    "generalized": [_FIELD | {"ranks": _INTEGERS, "values": ArrayOf("iufc")}],
    "annex": _ANNEX,
    "extras": dict,
}
_MED_FIELD = _FIELD | {"stored_as": [str], "stored_dtype": _DTYPE, "ranks": [int]}
IN_MED = {
    "results": [_RESULT | {"mesh": OrNone(str), "keys": [(int, int)], "channels": [_MED_FIELD]}]
}

_LABELS = {str: ArrayOf("iuU")}
_GROUPS = {"numbers": OrNone(_INTEGERS), "families": [(int, str, [str])]}
_BLOCK = {"type": str, "role": str, "model": str, "labels": _LABELS, "attributes": {str: _REALS}}
_MESH = {
    "name": str,
    "description": str,
    "axes": int,
    "axis_names": [str],
    "axis_units": [str],
    "stamp": _STAMP,
    "node_labels": _LABELS,
    "node_groups": _GROUPS,
    "cell_groups": _GROUPS,
    "annex": _ANNEX,
    "blocks": [_BLOCK],
}
_RULE: Shape = {"type": str, "name": str, "annex": _ANNEX}
_PART: Shape = {
    "block": OrNone(str),
    "ids": OrNone(_INTEGERS),
    "points": int,
    "subpoints": int,
    "profile": str,
    "rule": OrNone(_RULE | dict.fromkeys(["reference_nodes", "points", "weights"], _REALS)),
}
_CELLS = {
    "shown": int,
    "run": OrNone((int, int)),
    "ids": OrNone(_INTEGERS),
    "kept": (_INTEGERS, OrNone(_INTEGERS), OrNone(_INTEGERS)),
}
_SCALAR: Shape = {"stamps": [_STAMP], "values": [float], "dtype": _DTYPE}
_SCALAR |= dict.fromkeys(["name", "description", "time_unit"], str)
_SHOWN_FIELD = _FIELD | {
    "ranks": _INTEGERS,
    "supports": _INTEGERS,
    "sheet": int,
    "canvas": int,
    "on": {"point", "cell"},
    "mask": OrNone(str),
    "arrays": [{"name": str, "columns": [OrNone(int)], "part": str}],
}
IN_PARAVIEW = {
    "mesh": _MESH,
    "cells": [_CELLS],
    "sizes": [int],
    "legacy_wedges": bool,
    "first_points": OrNone(_REALS),
    "state_stamps": [_STAMP],
    "states": [int],
    "times": _REALS,
    "sheets": [str],
    "canvases": [[_PART]],
    "supports": [[_PART | {"segment": int}]],
    "masks": {str: {str: str}},
    "arrays": [(str, str)],
    "results": [_RESULT | {"scalars": [_SCALAR], "channels": [_SHOWN_FIELD]}],
}
