"""A dataset as VTU files of raw appended blocks, about twice as fast as VTK's own writer."""

from __future__ import annotations

import contextlib
import io
import struct
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.formats.io.hdf5 import write_all
from resuconv.formats.paraview.dataset import ArraySpec, Columns, Dataset
from resuconv.formats.paraview.markup import attributes
from resuconv.formats.paraview.vtk_cells import face_stream, vtk_cells

Put = Callable[[ArraySpec, Columns], None]
MARK = "resuconv"
"""The attribute of `VTKFile` that tells our files. In a .pvd, it says where the record is."""
# Every step repeats the mesh. Past this many bytes the disk sets the pace, so the mesh is deflated,
# once. One compressor serves a whole file, so the values then go in zlib's uncompressed blocks.
_MOST_REPEATED_BYTES = 1 << 30
_OFFSET_WIDTH = 18
_ENDIAN = "LittleEndian" if np.little_endian else "BigEndian"


def _type_name(dtype: np.dtype[Any]) -> str:
    return {"f": "Float", "i": "Int", "u": "UInt"}[dtype.kind] + str(8 * dtype.itemsize)


def _write_array(file: Any, spec: ArraySpec, pieces: Iterable[Array], level: int | None) -> None:
    """An array as appended data: its size and bytes, or a list of sizes and zlib blocks."""
    if level is None:
        write_all(file, np.uint64(spec.nbytes).tobytes())
        for piece in pieces:
            write_all(file, piece)
        return
    block, start = spec.piece_rows * spec.row_bytes, file.tell()
    sizes = [-(-spec.nbytes // block), block, spec.nbytes % block]
    file.seek(start + 8 * (3 + sizes[0]))
    for piece in pieces:
        raw = piece.reshape(-1).view(np.uint8)
        for at in range(0, len(raw), block):
            data = raw[at : at + block].data
            write_all(file, packed := zlib.compress(data, level) if level else _framed(data))
            sizes.append(len(packed))
    end = file.tell()
    file.seek(start)
    write_all(file, np.array(sizes, np.uint64))
    file.seek(end)


def _framed(data: memoryview) -> bytes:
    """`zlib.compress(data, 0)`, in half the time: deflate's stored blocks, and the checksum."""
    parts: list[bytes | memoryview] = [b"\x78\x01"]
    for at in range(0, len(data), 0xFFFF):
        chunk = data[at : at + 0xFFFF]
        last = at + len(chunk) == len(data)
        parts += [struct.pack("<?HH", last, len(chunk), len(chunk) ^ 0xFFFF), chunk]
    return b"".join([*parts, struct.pack(">I", zlib.adler32(data))])


def field_data(values: Mapping[str, Any]) -> str:
    """Numbers, lists of numbers and texts, as the elements of `FieldData`."""
    lines = []
    for name, value in values.items():
        if isinstance(value, str):
            tag, kind, count = "Array", "String", 1
            # VTK reads each byte of a text as a signed number, and a 0 ends it.
            numbers = np.frombuffer(value.encode(errors="replace") + b"\0", np.int8)
        else:
            numbers = np.ravel(value)
            tag, kind, count = "DataArray", _type_name(numbers.dtype), len(numbers)
        described = attributes(type=kind, Name=name, NumberOfTuples=count, format="ascii")
        # VTK reads nan and inf up to the next blank, and gives up the file if a tag comes first.
        lines.append(f"<{tag} {described}>{' '.join(map(repr, numbers.tolist()))} </{tag}>\n")
    return "".join(lines)


class VtuDataset:
    """A dataset's cells and unchanging arrays, encoded once for all its files."""

    def __init__(
        self, dataset: Dataset, points: Columns | None, compress: bool, files: int = 1
    ) -> None:
        """`points` is None if they change, and are given to each file."""
        self.dataset, self.points = dataset, dataset.points
        cells = vtk_cells(dataset.blocks, dataset.n_points, dataset.traits.legacy_wedges)
        self.runs, self.connectivity_size = cells.runs, len(cells.connectivity)
        lists = {"connectivity": cells.connectivity, "offsets": cells.offsets[1:]}
        lists["types"] = cells.types
        if cells.polyhedra is not None:
            lists["faces"], ends = face_stream(cells.polyhedra)
            lists["faceoffsets"] = np.full(dataset.n_cells, -1)
            lists["faceoffsets"][cells.first_polyhedron :][: len(ends)] = ends
        fixed: list[tuple[ArraySpec, Columns]] = [
            *(
                (ArraySpec(name, "cells", len(values), values.dtype), [values])
                for name, values in lists.items()
            ),
            *((spec, [values]) for spec, values in dataset.static),
            *([] if points is None else [(self.points, points)]),
        ]
        repeated = sum(spec.nbytes for spec, _ in fixed) * (files - 1)
        self.level = 1 if compress else 0 if repeated > _MOST_REPEATED_BYTES else None
        """zlib's level for the arrays that change; None if nothing is compressed."""
        self.fixed = io.BytesIO()
        self.offsets: dict[ArraySpec, int] = {}
        changing = [self.points, *dataset.arrays] if points is None else dataset.arrays
        self._opening = {spec: self._element(spec) for spec in changing}
        for spec, columns in fixed:
            self._fix(spec, columns)

    def _fix(self, spec: ArraySpec, columns: Columns) -> None:
        self.offsets[spec], self._opening[spec] = self.fixed.tell(), self._element(spec)
        _write_array(self.fixed, spec, spec.pieces(columns), None if self.level is None else 1)

    def embed(self, name: str, content: bytes) -> None:
        """Add bytes to every file, as field data."""
        values = np.frombuffer(content, np.uint8)
        self._fix(ArraySpec(name, "field", len(values), values.dtype), [values])

    def _element(self, spec: ArraySpec) -> str:
        described: dict[str, Any] = {"type": _type_name(spec.dtype), "Name": spec.name}
        if len(spec.components) > 1 or any(spec.components):
            described["NumberOfComponents"] = len(spec.components)
        described |= {"NumberOfTuples": spec.rows} if spec.on == "field" else {}
        described |= {f"ComponentName{i}": name for i, name in enumerate(spec.components) if name}
        return f'<DataArray {attributes(**described)} format="appended" offset='

    def head(self, offsets: Mapping[ArraySpec, int], data: str) -> bytes:
        """The XML before the appended data. Its length does not depend on the offsets."""
        dataset = self.dataset
        lines: dict[str, list[str]] = defaultdict(list)
        for spec, opening in self._opening.items():
            section = "points" if spec is self.points else spec.on
            offset = f'"{offsets.get(spec, 0)}"'
            lines[section].append(f"{opening}{offset:{_OFFSET_WIDTH}}/>\n")
        data = "".join(lines["field"]) + data
        root = {"type": "UnstructuredGrid", "version": "1.0", "byte_order": _ENDIAN}
        root |= {"header_type": "UInt64", MARK: "step"}
        root |= {"compressor": "vtkZLibDataCompressor"} if self.level is not None else {}
        active = f" {attributes(Vectors=dataset.active_vectors)}" if dataset.active_vectors else ""
        return (
            f'<?xml version="1.0"?>\n<VTKFile {attributes(**root)}>\n<UnstructuredGrid>\n'
            + (f"<FieldData>\n{data}</FieldData>\n" if data else "")
            + f'<Piece NumberOfPoints="{dataset.n_points}" NumberOfCells="{dataset.n_cells}">\n'
            f"<PointData{active}>\n{''.join(lines['point'])}</PointData>\n"
            f"<CellData>\n{''.join(lines['cell'])}</CellData>\n"
            f"<Points>\n{''.join(lines['points'])}</Points>\n"
            f"<Cells>\n{''.join(lines['cells'])}</Cells>\n"
            '</Piece>\n</UnstructuredGrid>\n<AppendedData encoding="raw">\n_'
        ).encode()


@contextlib.contextmanager
def vtu_file(encoded: VtuDataset, path: Path, data: str = "") -> Iterator[Put]:
    """Write one file of a dataset. Yields `put`, to be called for each changing array."""
    offsets = dict(encoded.offsets)
    with open(path, "wb") as file:
        base = file.write(encoded.head(offsets, data))
        write_all(file, encoded.fixed.getbuffer())

        def put(spec: ArraySpec, columns: Columns) -> None:
            offsets[spec] = file.tell() - base
            _write_array(file, spec, spec.pieces(columns), encoded.level)

        yield put
        file.write(b"\n</AppendedData>\n</VTKFile>\n")
        file.seek(0)
        file.write(encoded.head(offsets, data))
