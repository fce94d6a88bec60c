"""A VTKHDF file as one dataset, or as an assembly of blocks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import h5py

from resuconv.base.errors import InvalidError
from resuconv.formats.io import hdf5
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat
from resuconv.formats.unstructured.frames import Frame, merged
from resuconv.formats.vtkhdf.datasets import DatasetGroup, kind_of

_COMPOSITES = ("MultiBlockDataSet", "PartitionedDataSetCollection")
_MOST_BLOCKS = 100_000


def frames_in(source: Source) -> list[Frame]:
    """The steps of a file."""
    with hdf5.reading(source) as file:
        if not file.id.links.exists(b"VTKHDF"):
            raise NotThisFormat
        hdf5.refuse_links(file, source)
        root = file["VTKHDF"]
        if kind_of(root) not in _COMPOSITES:
            return DatasetGroup(root, source).frames()
        blocks = [(names, DatasetGroup(group, source).frames()) for group, names in _blocks(root)]
    counts = {len(frames) for _, frames in blocks} - {1}
    if len(counts) > 1:
        raise InvalidError("its blocks do not have the same steps")
    return [
        merged([(names, frames[step % len(frames)]) for names, frames in blocks])
        for step in range(max(counts, default=1))
    ]


def _blocks(root: Any) -> Iterable[tuple[Any, tuple[str, ...]]]:
    """Each dataset once, with its names: an assembly may link to it several times, or never."""
    found: dict[Any, tuple[str, ...]] = {}
    for count, (names, group) in enumerate(_leaves(root.get("Assembly", root), (), set())):
        if count >= _MOST_BLOCKS:
            raise InvalidError(f"it has more than {_MOST_BLOCKS} blocks")
        found[group] = tuple(dict.fromkeys(found.get(group, ()) + names))
    for name, child in root.items():
        if isinstance(child, h5py.Group) and kind_of(child):
            found.setdefault(child, (name,))
    return found.items()


def _leaves(group: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[tuple[Any, Any]]:
    if group.id in seen:
        raise InvalidError(f"its assembly reaches {group.name} twice")
    seen.add(group.id)
    for name, child in group.items():
        if isinstance(child, h5py.Group):
            if kind_of(child):
                yield (*names, name), child
            else:
                yield from _leaves(child, (*names, name), seen)
