"""Recognising a file, and following those that list others: .pvd, .series, .vtm, .pvtu."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.late import late
from resuconv.base.names import counted, listing
from resuconv.formats.io import xml
from resuconv.formats.io.paths import beside, head_of
from resuconv.formats.io.source import Source
from resuconv.formats.io.xml import required
from resuconv.formats.options import NotThisFormat
from resuconv.formats.unstructured.frames import Frame, as_time, blaming, merged
from resuconv.formats.vtk.xml_arrays import Document
from resuconv.formats.vtk.xml_pieces import KINDS, constants_of, frames_of

_BLOCKS = ("vtkMultiBlockDataSet", "vtkPartitionedDataSetCollection")
_PARTITIONS = ("vtkPartitionedDataSet", "vtkMultiPieceDataSet")
# Imported on demand: a .vtu needs neither h5py nor the other parsers.
_READERS = {
    rb"\A\x89HDF\r\n": "vtkhdf.reader",
    rb"(?i)\A\s*#\s*vtk DataFile": "vtk.legacy",
    rb"(?s)\A\s*<.*?(?<=<)Xdmf\b": "xdmf.reader",
}


class Level(IntEnum):
    """A file may list only files of a lower level, so none can list itself."""

    DATASET, PARTITIONS, BLOCKS, SERIES = range(4)


def frames_in(path: Path, most: Level = Level.SERIES) -> list[Frame]:
    """The steps of any file of the family."""
    source = Source(path)
    head = head_of(source)
    with blaming(path):
        if re.match(rb"(?s)\s*<.*?(?<=<)VTKFile\b", head):
            return _xml_frames(source, most)
        for signature, module in _READERS.items():
            if re.match(signature, head):
                return late(f"formats.{module}:frames_in")(source)
        if re.match(rb'(?s)\s*\{.*"(file-series-version|files)"\s*:', head):
            _check_level(Level.SERIES, most)
            return _json_series(source)
    raise NotThisFormat


def listed_frames(path: Path, most: Level) -> list[Frame]:
    """The steps of a file that must be of the family."""
    try:
        return frames_in(path, most)
    except NotThisFormat:
        cause = "is not a VTK, VTKHDF or XDMF file" if path.stat().st_size else "is empty"
        raise ReadError(f"{path} {cause}") from None


def series(
    steps: Sequence[tuple[float | None, Callable[[], list[Frame]]]], where: Path
) -> list[Frame]:
    """The frames of the steps that can be read; the others are reported."""
    frames: list[Frame] = []
    faults = []
    for time, load in steps:
        try:
            loaded = load()
        except ReadError as error:
            faults.append(str(error))
            loaded = [Frame([])]
        for frame in loaded:
            timed = time is not None and len(loaded) == 1
            frames.append(replace(frame, time=time if timed else frame.time, order=len(frames) + 1))
    if len(faults) == len(steps):
        raise ReadError(listing(faults, 3) if faults else f"{where} lists no file")
    if faults:
        warn(f"{where}: {counted(len(faults), 'step')} left out: {listing(faults, 5)}")
    return [frame for frame in frames if frame.pieces or not faults]


def _check_level(level: Level, most: Level) -> None:
    if level > most:
        raise InvalidError("it lists other files, and cannot itself be listed there")


def _listed(owner: Path, name: str, most: Level) -> list[Frame]:
    return listed_frames(beside(owner, name), most)


def _xml_frames(source: Source, most: Level) -> list[Frame]:
    root, appended = xml.parse(source)
    document, kind, path = Document(root, appended, source), required(root, "type"), source.path
    dataset = root.find(kind) if kind.isalnum() else None
    if dataset is None:
        raise InvalidError(f"it has no <{kind}>")
    if kind in KINDS:
        return frames_of(dataset, document)
    if kind == "Collection":
        _check_level(Level.SERIES, most)
        return _collection(dataset, path)
    if kind[1:] in KINDS:
        _check_level(Level.PARTITIONS, most)
        names = [required(piece, "Source") for piece in dataset.findall("Piece")]
        frame = merged([((), _single(path, name, Level.DATASET)) for name in names])
    elif kind in _BLOCKS + _PARTITIONS:
        _check_level(Level.BLOCKS, most)
        frame = merged(list(_blocks(dataset, path, (), kind in _PARTITIONS)))
    else:
        raise InvalidError(f"a {kind} is not read; save it as .vtu after ParaView's Merge Blocks")
    frame.constants |= constants_of(root, document) | constants_of(dataset, document)
    return [frame]


def _single(owner: Path, name: str, most: Level) -> Frame:
    frames = _listed(owner, name, most)
    if len(frames) != 1:
        raise InvalidError(f"{name} holds {len(frames)} steps, where one is expected")
    return frames[0]


def _blocks(
    parent: Element, path: Path, names: tuple[str, ...], partitioned: bool
) -> Iterator[tuple[tuple[str, ...], Frame]]:
    for rank, child in enumerate(parent):
        name = child.get("name") or "_".join([*(names[-1:] or ["block"]), str(rank)])
        block = names if partitioned else (*names, name)
        if child.tag in ("Block", "Piece", "Partitions"):
            inner = list(_blocks(child, path, block, child.tag != "Block"))
        elif child.tag == "DataSet" and child.get("file"):
            inner = [(block, _single(path, child.attrib["file"], Level.PARTITIONS))]
        else:
            continue
        # Blocks that have one name are still separate bodies.
        for _, frame in [] if partitioned else inner:
            for piece in frame.pieces:
                piece.body = rank, piece.body
        yield from inner


def _collection(collection: Element, path: Path) -> list[Frame]:
    """Entries of one time make one step if they differ in part; if not, successive steps."""
    steps: dict[tuple[float, int], dict[tuple[str, ...], str]] = {}
    seen: dict[tuple[float, tuple[str, ...]], int] = {}
    entries = collection.findall("DataSet")
    timed = any("timestep" in entry.attrib for entry in entries)
    for entry in entries:
        time = as_time(required(entry, "timestep")) if timed else 0.0
        part = tuple(entry.get(key, "") for key in ("name", "group", "part"))
        seen[time, part] = seen.get((time, part), -1) + 1
        steps.setdefault((time, seen[time, part]), {})[part] = required(entry, "file")
    loads = [(k[0] if timed else None, partial(_parts, path, steps[k])) for k in sorted(steps)]
    return series(loads, path)


def _parts(path: Path, files: dict[tuple[str, ...], str]) -> list[Frame]:
    parts = []
    for (name, group, part), file in files.items():
        frame = _single(path, file, Level.BLOCKS)
        for piece in frame.pieces:
            piece.body = part, piece.body
        parts.append(((name or group or f"part_{part}",) if len(files) > 1 else (), frame))
    return [merged(parts)]


def _json_series(source: Source) -> list[Frame]:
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
    steps = sorted(
        ((as_time(entry["time"]), entry["name"]) for entry in entries), key=lambda s: s[0]
    )
    path = source.path
    return series(
        [(time, partial(_listed, path, name, Level.BLOCKS)) for time, name in steps], path
    )
