"""Plain data in one HDF5 group: a JSON text, and the arrays that it points to."""

from __future__ import annotations

import contextlib
import json
import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import h5py
import numpy as np

from resuconv.base.arrays import Annex, Array
from resuconv.base.errors import ReadError, ResuconvError, warn
from resuconv.formats.io.hdf5 import DAMAGE, check_dataset
from resuconv.formats.io.source import Source
from resuconv.formats.record.shapes import Shape, check_shape

GROUP = "RESUCONV"
VERSION = 1
_TAGGED: dict[str, Shape] = {
    "$float": str,
    "$tuple": list,
    "$complex": (float, float),
    "$bytes": str,
    "$dict": [(Hashable, object)],
    "$array": int,
    "$text": int,
}


def save_tree(file: h5py.Group, tree: Annex) -> None:
    """Store `tree` as the file's record, in place of any earlier one."""
    if GROUP in file:
        del file[GROUP]
    group = file.create_group(GROUP)
    group.attrs["version"] = np.int32(VERSION)
    arrays: dict[int, tuple[int, Array]] = {}
    text = json.dumps(_encoded(tree, arrays), allow_nan=False, separators=(",", ":"))
    group["json"] = np.frombuffer(text.encode("ascii"), np.uint8)
    for number, array in arrays.values():
        group[str(number)] = _utf8(array) if array.dtype.kind == "U" else array


def load_tree(file: h5py.Group, source: Source) -> Annex | None:
    """The file's record, if it has one."""
    if GROUP not in file:
        return None
    with interpreting(source.path):
        group = file[GROUP]
        version = group.attrs["version"]
        if not isinstance(group, h5py.Group) or not isinstance(version, np.integer):
            raise ValueError("it is not a group with a version")
        if version > VERSION:
            raise ReadError(
                f"{source.path} has a record of version {version}, from a later resuconv; "
                f"this one reads up to version {VERSION}. Upgrade resuconv"
            )
        loaded: dict[str, Array] = {}

        def array(name: str) -> Array:
            if name not in loaded:
                dataset = group[name]
                if not isinstance(dataset, h5py.Dataset):
                    raise ValueError(f"{name} is not an array")
                check_dataset(dataset.id, source)
                if dataset.dtype.kind not in "biufcS":
                    raise ValueError(f"array {name} holds {dataset.dtype}")
                loaded[name] = np.asarray(dataset[()], dataset.dtype.newbyteorder("="))
            return loaded[name]

        tree = json.loads(array("json").tobytes(), object_hook=lambda o: _decoded(o, array))
        check_shape(tree, dict)
        return tree


@contextlib.contextmanager
def interpreting(path: object) -> Iterator[None]:
    """Turn what an inconsistent record raises into a `ReadError`. See also `check_shape`."""
    try:
        yield
    except ReadError:
        raise
    except (*DAMAGE, ResuconvError) as error:
        raise ReadError(
            f"{path}: its resuconv record is damaged ({type(error).__name__}: {error}); "
            "write the file again"
        ) from error


def _encoded(value: Any, arrays: dict[int, tuple[int, Array]]) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else {"$float": repr(value)}
    if isinstance(value, list):
        return [_encoded(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"$tuple": _encoded(list(value), arrays)}
    if isinstance(value, complex):
        return {"$complex": _encoded([value.real, value.imag], arrays)}
    if isinstance(value, bytes):
        return {"$bytes": value.decode("latin-1")}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufcSU":
        number = arrays.setdefault(id(value), (len(arrays), value))[0]
        return {"$text" if value.dtype.kind == "U" else "$array": number}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: _encoded(item, arrays) for key, item in value.items()}
        return {"$dict": _encoded([list(pair) for pair in value.items()], arrays)}
    warn(f"metadata of type {type(value).__name__} is stored only as text: {value!r}")
    return repr(value)


def _decoded(entry: dict[str, Any], array: Callable[[str], Array]) -> Any:
    if len(entry) != 1:
        return entry
    ((tag, value),) = entry.items()
    if tag in _TAGGED:
        check_shape(value, _TAGGED[tag], tag)
    match tag:
        case "$float":
            return float(value)
        case "$tuple":
            return tuple(value)
        case "$complex":
            return complex(*value)
        case "$bytes":
            return value.encode("latin-1")
        case "$dict":
            return dict(value)
        case "$array":
            return array(str(value))
        case "$text":
            return _text(array(str(value)))
    return entry


def _utf8(texts: Array) -> Array:
    try:
        return texts.astype("S")
    except UnicodeEncodeError:
        return np.char.encode(texts, "utf-8")


def _text(encoded: Array) -> Array:
    try:
        return encoded.astype(str)
    except UnicodeDecodeError:
        return np.char.decode(encoded, "utf-8")
