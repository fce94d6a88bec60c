"""VTK's XML files, and following those that list others: .pvd, .vtm, .pvtu, and .series."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from resuconv.base.errors import InvalidError
from resuconv.formats.io import xml
from resuconv.formats.io.paths import beside
from resuconv.formats.io.source import Source
from resuconv.formats.io.xml import required
from resuconv.formats.options import Listing, ReadOptions
from resuconv.formats.unstructured.frames import Frame, as_time, merged
from resuconv.formats.unstructured.series import series
from resuconv.formats.vtk.xml_arrays import Document
from resuconv.formats.vtk.xml_pieces import KINDS, constants_of, frames_of

_BLOCKS = ("vtkMultiBlockDataSet", "vtkPartitionedDataSetCollection")
_PARTITIONS = ("vtkPartitionedDataSet", "vtkMultiPieceDataSet")


@dataclass(frozen=True)
class CollectionEntry:
    """A `<DataSet>` of a .pvd."""

    file: str
    name: str
    part: str


def frames_in(source: Source, options: ReadOptions) -> list[Frame]:
    """The steps of any of VTK's XML files."""
    root, appended = xml.parse(source)
    document, kind = Document(root, appended, source), required(root, "type")
    dataset = root.find(kind) if kind.isalnum() else None
    if dataset is None:
        raise InvalidError(f"it has no <{kind}>")
    if kind in KINDS:
        return frames_of(dataset, document)
    if kind == "Collection":
        files = _ListedFiles(source.path, options, Listing.STEPS)
        steps = [(time, partial(files.parts, time, parts)) for time, parts in steps_listed(dataset)]
        return series(steps, source.path)
    if kind[1:] in KINDS:
        files = _ListedFiles(source.path, options, Listing.PARTITIONS)
        names = [required(piece, "Source") for piece in dataset.findall("Piece")]
        frame = merged([((), files.step(name)) for name in names])
    elif kind in _BLOCKS + _PARTITIONS:
        files = _ListedFiles(source.path, options, Listing.BLOCKS)
        frame = merged(list(files.blocks(dataset, (), kind in _PARTITIONS)))
    else:
        raise InvalidError(f"a {kind} is not read; save it as .vtu after ParaView's Merge Blocks")
    frame.constants |= constants_of(root, document) | constants_of(dataset, document)
    return [frame]


def steps_listed(collection: Element) -> list[tuple[float | None, list[CollectionEntry]]]:
    """The entries of each time."""
    steps: dict[float, list[CollectionEntry]] = {}
    entries = list(collection.iter("DataSet"))
    timed = any("timestep" in entry.attrib for entry in entries)
    for entry in entries:
        time = as_time(required(entry, "timestep")) if timed else 0.0
        name, part = entry.get("name") or entry.get("group", ""), entry.get("part", "")
        steps.setdefault(time, []).append(CollectionEntry(required(entry, "file"), name, part))
    return [(time if timed else None, steps[time]) for time in sorted(steps)]


class _ListedFiles:
    """Opens the files that one file lists."""

    def __init__(self, owner: Path, options: ReadOptions, lists: Listing) -> None:
        if lists > options.may_list:
            raise InvalidError("it lists other files, and cannot itself be listed there")
        self._owner, self._options, self._below = owner, options, Listing(lists - 1)

    def steps(self, name: str) -> list[Frame]:
        return self._options.listed(beside(self._owner, name), self._below)

    def step(self, name: str) -> Frame:
        frames = self.steps(name)
        if len(frames) != 1:
            raise InvalidError(f"{name} holds {len(frames)} steps, where one is expected")
        return frames[0]

    def blocks(
        self, parent: Element, names: tuple[str, ...], partitioned: bool
    ) -> Iterator[tuple[tuple[str, ...], Frame]]:
        """Each dataset of a .vtm, with the names of the blocks that hold it."""
        for rank, child in enumerate(parent):
            name = child.get("name") or "_".join([*(names[-1:] or ["block"]), str(rank)])
            block = names if partitioned else (*names, name)
            if child.tag in ("Block", "Piece", "Partitions"):
                inner = list(self.blocks(child, block, child.tag != "Block"))
            elif child.tag == "DataSet" and child.get("file"):
                inner = [(block, self.step(child.attrib["file"]))]
            else:
                continue
            if not partitioned:
                # Blocks that have one name are still separate bodies.
                for piece in (piece for _, frame in inner for piece in frame.pieces):
                    piece.body = rank, piece.body
            yield from inner

    def parts(self, time: float | None, entries: list[CollectionEntry]) -> list[Frame]:
        """One time of a .pvd. It has several steps if one part is listed again on the same mesh."""
        labels = Counter((entry.name, entry.part) for entry in entries)
        steps: dict[int, list[tuple[tuple[str, ...], Frame]]] = {}
        seen: Counter[Hashable] = Counter()
        for entry in entries:
            frame, label = self.step(entry.file), (entry.name, entry.part)
            mesh = tuple(piece.keys() for piece in frame.pieces if labels[label] > 1)
            for piece in frame.pieces:
                piece.body = entry.part, piece.body
            block = (entry.name or f"part_{entry.part}",) if len(labels) > 1 else ()
            steps.setdefault(seen[label, mesh], []).append((block, frame))
            seen[label, mesh] += 1
        frames = [merged(parts) for parts in steps.values()]
        return frames if time is None else [replace(frame, time=time) for frame in frames]


def series_frames(source: Source, options: ReadOptions) -> list[Frame]:
    """The steps of ParaView's .series, a list of files and times in JSON."""
    files = _ListedFiles(source.path, options, Listing.STEPS)
    content = source.read_array(0, source.size, np.uint8).tobytes()
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    try:
        # Programs that append a line at each step leave a comma after the last.
        entries = json.loads(re.sub(r"\}\s*,\s*\]", "}]", text)).get("files")
    except json.JSONDecodeError as error:
        raise InvalidError(f"line {error.lineno} is not JSON: {error.msg}") from None
    if not isinstance(entries, list) or not all(
        isinstance(entry, dict) and isinstance(entry.get("name"), str) and "time" in entry
        for entry in entries
    ):
        raise InvalidError('"files" must be a list in which each entry has a "name" and a "time"')
    steps = [(as_time(entry["time"]), partial(files.steps, entry["name"])) for entry in entries]
    return series(sorted(steps, key=lambda step: step[0]), source.path)
