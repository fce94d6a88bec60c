"""Writing MED's groups, attributes, names and datasets in the forms that libmed accepts."""

from __future__ import annotations

from collections.abc import Container, Iterable
from functools import cache
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5g, h5p, h5s, h5t

from resuconv.base.arrays import Annex, Array
from resuconv.base.errors import warn
from resuconv.base.names import unused_name
from resuconv.formats.med.keys import SHORT_WIDTH

_SCALAR = h5s.create(h5s.SCALAR)
_INT32 = np.iinfo(np.int32)


@cache
def _text_type(size: int) -> Any:
    kind = h5t.C_S1.copy()
    kind.set_size(size)
    return kind


@cache
def _group_layout(ordered: bool) -> Any:
    layout = h5p.create(h5p.GROUP_CREATE)
    layout.set_obj_track_times(False)
    if ordered:
        layout.set_link_creation_order(h5p.CRT_ORDER_TRACKED | h5p.CRT_ORDER_INDEXED)
    return layout


def set_attributes(handle: Any, **attributes: bytes | int | float) -> None:
    """Attach scalars: fixed-length text, 32-bit integers where they fit, and doubles."""
    for key, value in attributes.items():
        if isinstance(value, bytes):
            data, kind = np.array(value, f"S{len(value) + 1}"), _text_type(len(value) + 1)
        elif isinstance(value, float):
            data, kind = np.array(value), h5t.NATIVE_DOUBLE
        elif _INT32.min <= value <= _INT32.max:
            data, kind = np.array(value, np.int32), h5t.NATIVE_INT32
        else:
            data, kind = np.array(value, np.int64), h5t.NATIVE_INT64
        h5a.create(handle, key.encode(), kind, _SCALAR).write(data, kind)


def set_bits(handle: Any, key: str, bits: int) -> None:
    """Attach or replace a bit field; libmed refuses a plain integer in its place."""
    remove_attribute(handle, key)
    attribute = h5a.create(handle, key.encode(), h5t.STD_B32LE, _SCALAR)
    attribute.write(np.array(bits, "<u4"), h5t.STD_B32LE)


def remove_attribute(handle: Any, key: str) -> None:
    """Remove it if it is there."""
    if h5a.exists(handle, key.encode()):
        h5a.delete(handle, key.encode())


def group(parent: Any, name: str | bytes, /, **attributes: Any) -> Any:
    """The child group, made with these attributes if absent."""
    return _group(parent, name, False, attributes)


def ordered_group(parent: Any, name: str | bytes, /, **attributes: Any) -> Any:
    """A `group` that tracks creation order, by which libmed lists steps, families and models."""
    return _group(parent, name, True, attributes)


def _group(parent: Any, name: str | bytes, ordered: bool, attributes: dict[str, Any]) -> Any:
    link = name.encode() if isinstance(name, str) else name
    if parent.links.exists(link):
        return h5g.open(parent, link)
    child = h5g.create(parent, link, gcpl=_group_layout(ordered))
    set_attributes(child, **attributes)
    return child


def dataset(parent: Any, name: str | bytes, values: Array, **attributes: Any) -> None:
    """A flat dataset, column after column."""
    flat = values.T.ravel()
    if flat.dtype.kind in "iu":
        fits = not flat.size or _INT32.min <= flat.min() <= flat.max() <= _INT32.max
        flat = flat.astype(np.int32 if fits else np.int64, copy=False)
    set_attributes(h5py.Group(parent).create_dataset(name, data=flat).id, **attributes)


def name_table(parent: Any, name: str | bytes, table: Array, **attributes: Any) -> None:
    """A dataset of names, from a table of bytes with one row for each."""
    row = np.dtype((np.int8, (table.shape[1],)))
    made = h5py.Group(parent).create_dataset(name, table.shape[:1], row)
    made[...] = table.view(np.int8)
    set_attributes(made.id, **attributes)


def byte_table(names: Array, width: int) -> Array:
    """Encoded names as rows of `width` bytes, padded with blanks."""
    table = names.astype(f"S{width}").view(np.uint8).reshape(len(names), width)
    return np.where(table == 0, np.uint8(32), table)


def replay(parent: Any, name: bytes, tree: Annex) -> None:
    """Write back what `Entry.tree` read."""
    if "children" in tree:
        child = ordered_group(parent, name, **tree["attributes"])
        for key, branch in tree["children"].items():
            replay(child, key.encode(), branch)
    elif tree["data"].ndim == 2:
        name_table(parent, name, tree["data"], **tree["attributes"])
    else:
        dataset(parent, name, tree["data"], **tree["attributes"])


class Encoder:
    """Turns names into the bytes that MED has room for."""

    def __init__(self, latin1: Iterable[str] = ()) -> None:
        self._latin1 = set(latin1)

    def __call__(self, text: str, width: int | None = None) -> bytes:
        """`text` in its encoding, cut to `width` bytes between two characters."""
        encoding = "latin-1" if text in self._latin1 else "utf-8"
        raw = text.replace("\0", "_").encode(encoding, "replace")
        return raw[:width].decode(encoding, "ignore").encode(encoding)

    def unique(
        self, text: str, width: int, taken: Container[str], what: str = "", link: bool = True
    ) -> str:
        """`text`, or a name like it that fits, is free, and (for a `link`) can name a group.

        A change is reported if `what` says what is being named.
        """
        name = text.replace("\0", "_").rstrip(" ")
        if link:
            name = "_" if name in ("", ".") else name.replace("/", "_")
        if len(self(name)) > width or name in taken:
            name = unused_name(name, taken, width)
        if what and name != text:
            warn(f"{what} {text!r} is written as {name!r}: MED names are unique, of {width} bytes")
        return name

    def distinct(self, texts: Iterable[str], width: int, what: str) -> dict[str, str]:
        """The name to write for each text. Those that fit keep theirs."""
        names = {t: t for t in texts if len(self(t)) <= width and t == t.rstrip(" ")}
        taken = set(names)
        for text in texts:
            if text not in names:
                names[text] = self.unique(text, width, taken, what, link=False)
                taken.add(names[text])
        return names

    def words(self, texts: Iterable[str]) -> bytes:
        """Short names in one attribute."""
        return b"".join(self(text, SHORT_WIDTH).ljust(SHORT_WIDTH) for text in texts)
