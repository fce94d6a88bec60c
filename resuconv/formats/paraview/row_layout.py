"""The rows of a written array, and where a field's values go among them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from resuconv.base.arrays import Array, is_increasing
from resuconv.field.support import Part, Support
from resuconv.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Segment:
    """Consecutive rows: `part.width` for each of the part's entities, which are sorted."""

    start: int
    part: Part

    @property
    def stop(self) -> int:
        """The first row after the segment."""
        return self.start + self.part.size * self.part.width

    def slots(self, part: Part) -> Array | slice:
        """Where the entities of a part that lies in this segment stand among its own."""
        if part.ids is None or part.ids is self.part.ids:
            return slice(None)
        return part.ids if self.part.ids is None else np.searchsorted(self.part.ids, part.ids)

    def of(self, rows: Array) -> Array:
        """The segment's rows as (entities, width, ...)."""
        return rows[self.start : self.stop].reshape(
            self.part.size, self.part.width, *rows.shape[1:]
        )


class RowLayout:
    """All the rows of the arrays on some points or cells."""

    def __init__(self, parts: Iterable[Part], by_block: bool = False) -> None:
        """`by_block` says that a cell has one row, whatever the points that a field has in it."""
        self.segments: list[Segment] = []
        self.n_rows = 0
        self._by_block = by_block
        for part in parts:
            self.segments.append(Segment(self.n_rows, part))
            self.n_rows = self.segments[-1].stop

    @classmethod
    def covering(cls, supports: Iterable[Support]) -> RowLayout:
        """Every point that any of the supports has, in the sequence of the mesh's blocks."""
        found: dict[Hashable, tuple[int, Part, Array]] = {}
        for support in supports:
            for part in support.parts:
                if part.layout not in found:
                    span = support.mesh.span(part.block or "")
                    found[part.layout] = span.start, part, np.zeros(span.stop - span.start, bool)
                found[part.layout][2][part.indices] = True
        ordered = sorted(found.values(), key=lambda each: (each[0], each[1].width))
        return cls(p.on(np.flatnonzero(held), len(held)) for _, p, held in ordered if held.any())

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {self._key(segment.part): index for index, segment in enumerate(self.segments)}

    def _key(self, part: Part) -> Hashable:
        return part.block if self._by_block else part.layout

    @property
    def identity(self) -> Hashable:
        """Equal for row layouts of the same points."""
        return frozenset((s.part.layout, s.part.indices.tobytes()) for s in self.segments)

    def index_of(self, part: Part) -> int:
        """Which segment holds a part."""
        return self._index[self._key(part)]

    def is_filled_by(self, support: Support) -> bool:
        """Whether the support has a value for every row."""
        return sum(p.size for p in support.parts) == sum(s.part.size for s in self.segments)

    def is_in_order(self, support: Support) -> bool:
        """Whether the support's stored rows are the layout's, one for one."""
        return self.is_filled_by(support) and all(
            part.size
            and self.index_of(part) == index
            and (part.ids is None or is_increasing(part.ids))
            for index, part in enumerate(support.parts)
        )

    def scatter(self, support: Support, arrays: Sequence[Array], fill: complex) -> Array:
        """(components, rows) from one array for each part, with `fill` where there is no value."""
        count, whole = arrays[0].shape[2], self.is_filled_by(support)
        if whole and len(arrays) == 1 and isinstance(self._slots(support.parts[0]), slice):
            return arrays[0].transpose(2, 0, 1).reshape(count, -1)
        columns = np.empty((count, self.n_rows), arrays[0].dtype)
        if not whole:
            columns.fill(fill)
        for part, array in zip(support.parts, arrays, strict=True):
            if part.size:
                segment = self.segments[self.index_of(part)]
                segment.of(columns.T)[segment.slots(part)] = array
        return columns

    def mask(self, support: Support) -> Array:
        """1 in each row where the support has a value, else 0."""
        mask = np.zeros(self.n_rows, np.uint8)
        for part in support.parts:
            if part.size:
                segment = self.segments[self.index_of(part)]
                segment.of(mask)[segment.slots(part)] = 1
        return mask

    def _slots(self, part: Part) -> Array | slice:
        return self.segments[self.index_of(part)].slots(part)


def node_row_layout(mesh: Mesh) -> RowLayout:
    """A row for each node."""
    return RowLayout([Part(None, mesh.n_nodes)], by_block=True)


def cell_row_layout(mesh: Mesh, cells: Array) -> RowLayout:
    """A row for each of the sorted `cells`."""
    parts = Support.on_cells(mesh, cells).parts
    return RowLayout((replace(part, profile="") for part in parts), by_block=True)
