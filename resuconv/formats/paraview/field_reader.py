"""Reading one field's arrays back from a ParaView file."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from resuconv.base.arrays import Annex, Array
from resuconv.base.errors import ReadError
from resuconv.field.field import Field
from resuconv.field.support import Part, Support
from resuconv.formats.paraview.row_layout import RowLayout, Segment
from resuconv.formats.paraview.stored_dataset import StoredDataset
from resuconv.formats.record.fields import FieldHeader

Placed = tuple[Support, list[Segment]]
"""A support, and the segment that holds each of its parts."""


@dataclass(frozen=True, eq=False)
class ArrayReader:
    """Rebuilds a field, frame by frame, from the arrays that show its components."""

    dataset: StoredDataset
    header: FieldHeader
    layout: RowLayout
    on: str
    arrays: list[Annex]
    mask: str | None

    def field(self, frame: int, placed: Placed) -> Field:
        """The lazy field at a frame, which was written with that support."""
        load = _FrameLoader(self, frame, placed)
        whole = self.layout.is_filled_by(placed[0])
        return self.header.field(placed[0] if whole else load.support, load)

    def rows(self, frame: int) -> Array:
        """(rows, components) for the whole layout."""
        dtype = self.header.dtype
        columns = np.empty((len(self.header.components), self.layout.n_rows), dtype)
        for entry in self.arrays:
            values = self._read(frame, entry["name"], len(entry["columns"]))
            target = columns.imag if entry["part"] == "imag" else columns.real
            for source, column in enumerate(entry["columns"]):
                if column is not None:
                    with np.errstate(invalid="ignore"):
                        target[column] = values[:, source]
                    exact = dtype.kind in "fc" or values.dtype.kind in "iu"
                    if not exact and (target[column] != values[:, source]).any():
                        raise ReadError(
                            f"{self.dataset.path}: array {entry['name']!r} was written as "
                            "integers and now has other values; save those under a new name"
                        )
        return columns.T

    def _read(self, frame: int, name: str, width: int) -> Array:
        values = self.dataset.array(frame, self.on, name)
        if len(values) != self.layout.n_rows or values.size != self.layout.n_rows * width:
            raise ReadError(
                f"{self.dataset.path}: array {name!r} of step {frame + 1} has shape "
                f"{values.shape}, not the {self.layout.n_rows} rows of {width} that were written"
            )
        return values.reshape(-1, width)

    def valued(self, frame: int) -> Array:
        """Which rows have a value now."""
        if self.mask is not None:
            return self._read(frame, self.mask, 1)[:, 0] != 0
        return np.asarray(~np.isnan(self.rows(frame)).all(axis=1))


@dataclass(eq=False)
class _FrameLoader:
    """One step. Values that were put where the field had none extend its support."""

    reader: ArrayReader
    frame: int
    written: Placed
    _found: Placed | None = field(default=None, init=False)

    def _placed(self) -> Placed:
        support, layout = self.written[0], self.reader.layout
        if self._found is None and not layout.is_filled_by(support):
            before, now = layout.mask(support).view(bool), self.reader.valued(self.frame)
            self._found = self._extended(before | now) if (now & ~before).any() else self.written
        return self._found or self.written

    def _extended(self, rows: Array) -> Placed:
        old = self.written[0]
        parts: list[Part] = []
        segments = [s for s in self.reader.layout.segments if s.of(rows).any()]
        for segment in segments:
            ids = segment.part.indices[segment.of(rows).any(axis=1)]
            parts.append(segment.part.on(ids, old.block_size(segment.part)))
        return Support(old.mesh, old.location, parts), segments

    def support(self) -> Support:
        return self._placed()[0]

    def __call__(self) -> list[Array]:
        (support, segments), rows = self._placed(), self.reader.rows(self.frame)
        return [s.of(rows)[s.slots(p)] for p, s in zip(support.parts, segments, strict=True)]
