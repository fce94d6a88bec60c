"""Reading VTK's XML files: whole results if they have our record, else plain arrays."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import h5py

from resuconv.base.arrays import Annex
from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing
from resuconv.formats.io import xml
from resuconv.formats.io.hdf5 import refuse_links
from resuconv.formats.io.paths import beside, head_of
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat, ReadOptions
from resuconv.formats.paraview.rebuild import rebuild
from resuconv.formats.paraview.stored_dataset import ArrayKey
from resuconv.formats.paraview.vtu import MARK
from resuconv.formats.record.tree import interpreting, load_tree
from resuconv.formats.recorded import StepArrays, StoredFrames, record_in
from resuconv.formats.unstructured.frames import blaming
from resuconv.formats.unstructured.series import read_frames
from resuconv.formats.vtk.collections import frames_in, steps_listed
from resuconv.formats.vtk.writer import RECORD_ARRAY
from resuconv.formats.vtk.xml_arrays import Document
from resuconv.formats.vtk.xml_pieces import frames_of
from resuconv.result.result import Result

_MARKED_BYTES = 4096


def read(path: Path, options: ReadOptions) -> list[Result]:
    """The results that were written, or one for each run of steps with the same cells."""
    source = Source(path)
    head = head_of(source)
    # A record that no longer fits its file is declined, with a warning.
    with contextlib.suppress(NotThisFormat):
        if re.search(rb'<VTKFile[^>]*"Collection"[^>]* %s=' % MARK.encode(), head):
            return rebuild(_record_beside(source), _collection(path), _collection)
        if f'Name="{RECORD_ARRAY}"'.encode() in head and b"<UnstructuredGrid" in head:
            return rebuild(_record_within(source), _single(path), _single)
    return read_frames(source, frames_in, options)


class _StepFiles(StoredFrames):
    """One file for each step, parsed when it is needed."""

    def __init__(self, path: Path, times: Sequence[float | None], files: Sequence[Path]) -> None:
        super().__init__(path, times, self._parsed)
        self._sources = [Source(file) for file in files]
        self._names: dict[int, list[ArrayKey] | None] = {}

    def _parsed(self, frame: int) -> StepArrays:
        return _arrays_in(self._sources[frame])

    def names(self, frame: int) -> list[ArrayKey] | None:
        if frame not in self._names:
            # VTK drops our mark when it saves a file again, so a marked step need not be parsed.
            head = head_of(self._sources[frame], _MARKED_BYTES)
            unchanged = frame > 0 and f" {MARK}=".encode() in head
            self._names[frame] = None if unchanged else super().names(frame)
        return self._names[frame]


@lru_cache(maxsize=16)
def _arrays_in(source: Source) -> StepArrays:
    root, appended = xml.parse(source)
    if (grid := root.find("UnstructuredGrid")) is None:
        raise ReadError(f"{source.path} is no longer one unstructured grid")
    with blaming(source.path):
        return StepArrays.of(frames_of(grid, Document(root, appended, source))[0], source.path)


def _single(path: Path) -> StoredFrames:
    return _StepFiles(path, [None], [path])


def _collection(path: Path) -> StoredFrames:
    root, _ = xml.parse(Source(path))
    with blaming(path):
        steps = steps_listed(root)
    times = [time for time, _ in steps]
    if not steps or None in times or len(set(times)) < len(times):
        raise NotThisFormat
    found, missing = {}, []
    for time, parts in steps:
        if len(parts) > 1:
            raise NotThisFormat
        try:
            found[time] = beside(path, parts[0].file)
        except ReadError:
            missing.append(path.parent / parts[0].file)
    if not found:
        raise ReadError(
            f"{path}: its step files are missing: {listing(missing, 3)}; keep them beside it"
        )
    if missing:
        warn(f"{path}: step file {listing(missing, 3)} is missing; the other steps are read")
    return _StepFiles(path, list(found), list(found.values()))


def _record_beside(source: Source) -> Annex:
    name = xml.parse(source)[0].get(MARK, "")
    try:
        path = beside(source.path, name)
    except ReadError:
        warn(
            f"{source.path}: its record {source.path.parent / name} is missing, so it is read as "
            "plain arrays"
        )
        raise NotThisFormat from None
    return record_in(Source(path)) or {}


def _record_within(source: Source) -> Annex:
    root, appended = xml.parse(source)
    element = root.find(f"UnstructuredGrid/FieldData/DataArray[@Name='{RECORD_ARRAY}']")
    with blaming(source.path):
        array = None if element is None else Document(root, appended, source).array(element)
    if array is None:
        raise NotThisFormat
    image = array.read().tobytes()
    # The image may have been compressed, so it is what limits the sizes that it claims.
    limit = Source(source.path)
    limit.size = len(image)
    with interpreting(source.path), h5py.File(io.BytesIO(image)) as file:
        refuse_links(file, limit)
        return load_tree(file, limit) or {}
