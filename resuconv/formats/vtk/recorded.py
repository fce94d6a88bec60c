"""Reading back a PVD collection or a VTU file that has our record."""

from __future__ import annotations

import io
import re
from pathlib import Path

import h5py

from resuconv.base.arrays import Annex
from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing
from resuconv.formats.io.hdf5 import reading, refuse_links
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat, ReadOptions
from resuconv.formats.paraview.markup import head_of, parse_own
from resuconv.formats.paraview.rebuild import rebuild
from resuconv.formats.paraview.vtu import MARK
from resuconv.formats.record.tree import interpreting, load_tree
from resuconv.formats.vtk.recorded_steps import StoredVtu
from resuconv.formats.vtk.writer import RECORD_ARRAY
from resuconv.result.result import Result


def read(path: Path, options: ReadOptions) -> list[Result]:
    """The results of a series. Declines a file without a record."""
    head = head_of(path)
    if re.search(rb'<VTKFile[^>]*"Collection"[^>]* %s=' % MARK.encode(), head):
        return rebuild(_record_beside(path), _collection(path), _collection)
    if f'Name="{RECORD_ARRAY}"'.encode() in head and b"<UnstructuredGrid" in head:
        return rebuild(_record_within(stored_dataset := _single(path)), stored_dataset, _single)
    raise NotThisFormat


def _single(path: Path) -> StoredVtu:
    return StoredVtu(path, [None], [path])


def _collection(path: Path) -> StoredVtu:
    try:
        entries = list(parse_own(path).iter("DataSet"))
        listed = {float(e.attrib["timestep"]): path.parent / e.attrib["file"] for e in entries}
    except (KeyError, ValueError):
        raise NotThisFormat from None
    if len(listed) < len(entries) or not listed:
        raise NotThisFormat
    found = {time: file for time, file in listed.items() if file.is_file()}
    if missing := listing((file for time, file in listed.items() if time not in found), 3):
        if not found:
            raise ReadError(f"{path}: its step files are missing: {missing}; keep them beside it")
        warn(f"{path}: step file {missing} is missing; the other steps are read")
    return StoredVtu(path, list(found), list(found.values()))


def _record_beside(path: Path) -> Annex:
    other = path.parent / parse_own(path).get(MARK, "")
    if not other.is_file():
        warn(f"{path}: its record {other} is missing, so it is read as plain arrays")
        raise NotThisFormat
    source = Source(other)
    with reading(source) as file:
        refuse_links(file, source)
        return load_tree(file, source) or {}


def _record_within(stored_dataset: StoredVtu) -> Annex:
    source, image = (
        Source(stored_dataset.path),
        stored_dataset.array(0, "field", RECORD_ARRAY).tobytes(),
    )
    with interpreting(stored_dataset.path), h5py.File(io.BytesIO(image)) as file:
        # The image may have been compressed, so it is what limits the sizes that it claims.
        source.size = len(image)
        refuse_links(file, source)
        return load_tree(file, source) or {}
