"""A mesh and its fields, cut down to what a simpler format holds. Every loss is reported."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import WriteError, warn
from resuconv.base.names import counted, listing, unused_name
from resuconv.field.field import Field
from resuconv.field.support import Location
from resuconv.formats.unstructured.orient import CornerTable, to_med
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.mesh import Mesh
from resuconv.result.internal import step_storage
from resuconv.result.result import Result
from resuconv.result.step import Step

_VECTORS = (("DX", "DY", "DZ"), ("FX", "FY", "FZ"), ("FLUX", "FLUY", "FLUZ"), ("X", "Y", "Z"))


@dataclass(frozen=True, eq=False)
class ExportedArray:
    """An array with a row for each node, or each cell of the export; NaN where it has no value."""

    name: str
    on_cells: bool
    components: tuple[str, ...]
    rows: Array

    def scalars(self) -> Iterator[ExportedArray]:
        """One array for each component."""
        for rank, component in enumerate(self.components):
            suffix = f"_{component or rank + 1}" if len(self.components) > 1 else ""
            yield ExportedArray(
                self.name + suffix, self.on_cells, (component,), self.rows[:, [rank]]
            )

    def unambiguous(self) -> Iterator[ExportedArray]:
        """Vectors and scalars, which need no component names to be understood."""
        if not any(self.components):
            yield self
            return
        axes = next((v for v in _VECTORS if set(v[:2]) <= set(self.components)), ())
        if axes:
            columns = [self.components.index(axis) for axis in axes if axis in self.components]
            yield ExportedArray(self.name, self.on_cells, axes, in_3d(self.rows[:, columns]))
        yield from (each for each in self.scalars() if each.components[0] not in axes)


class Export:
    """The results that go to one file: they have one mesh and the same steps."""

    def __init__(self, results: Sequence[Result], types: Collection[str], target: str) -> None:
        self.results, self.target = results, target
        self.mesh: Mesh = results[0].mesh
        self.blocks: list[CellBlock] = []
        self.origins = self._fit(types)
        """The cell of the mesh that each cell of the export stands for."""
        self._reported: set[str] = set()

    def _fit(self, types: Collection[str]) -> Array:
        by_type: dict[str, list[CellBlock]] = {}
        for block in self.mesh.blocks.values():
            if name := self._nearest(block, types):
                by_type.setdefault(name, []).append(block)
        if self.mesh.n_cells and not by_type:
            raise WriteError(
                f"{self.target} holds only {listing(types, 30)} cells, and mesh "
                f"{self.mesh.name!r} has {listing(self.mesh.blocks)}; choose another format"
            )
        for name, blocks in by_type.items():
            if CELL_TYPES[name].is_poly or (len(blocks) == 1 and blocks[0].type.name == name):
                self.blocks += blocks
            else:
                rows = [block.connectivity[:, : CELL_TYPES[name].nodes] for block in blocks]
                self.blocks.append(CellBlock(name, np.concatenate(rows)))
        spans = [self.mesh.span(block.key) for blocks in by_type.values() for block in blocks]
        return np.concatenate([np.empty(0, int), *(np.arange(s.start, s.stop) for s in spans)])

    def _nearest(self, block: CellBlock, types: Collection[str]) -> str | None:
        """The block's type, else the richest one that its first nodes make."""
        kind = block.type
        if kind.name in types:
            return kind.name
        simpler = [
            other.name
            for other in CELL_TYPES.values()
            if other.name in types
            and not kind.is_poly
            and other.shape == kind.shape
            and other.parents == kind.parents[: len(other.parents)]
        ]
        fate = f"written as {simpler[-1]}" if simpler else "left out"
        warn(f"{self.target} cannot hold {kind.name}: {counted(len(block), 'cell')} {fate}")
        return simpler[-1] if simpler else None

    def tables(self, middles: CornerTable) -> Iterator[tuple[CellBlock, int, Array]]:
        """Each block, its first cell, and its nodes from 1 in the order that `middles` gives."""
        start = 0
        for block in self.blocks:
            order = np.argsort(to_med(block.type, middles))
            yield block, start, block.connectivity[:, order].astype(np.int64) + 1
            start += len(block)

    def cell_groups(self) -> dict[str, Array]:
        """The sorted cells of each group, in the export's numbering."""
        new = np.full(self.mesh.n_cells, -1)
        new[self.origins] = np.arange(len(self.origins))
        each = ((name, new[cells]) for name, cells in self.mesh.cell_groups.items())
        return {name: np.sort(cells[cells >= 0]) for name, cells in each}

    def spelled(self, names: Iterable[str], banned: str, longest: int) -> dict[str, str]:
        """For each name, a unique one of up to `longest` bytes, free of the pattern `banned`."""
        spelled: dict[str, str] = {}
        taken: set[str] = set()
        for name in dict.fromkeys(names):
            spelled[name] = unused_name(re.sub(banned, "_", name), taken, longest, key=str.upper)
            taken.add(spelled[name].upper())
        if changed := [f"{old!r} as {new}" for old, new in spelled.items() if old != new]:
            warn(f"{self.target} restricts names, so it has {listing(changed, 6)}")
        return spelled

    def coordinates(self, points: Array, width: int) -> Array:
        """As text of at most `width` characters with a decimal point, exact wherever that fits."""
        exact = points.ravel().tolist()
        texts = [_in_width(value, width) for value in exact]
        error = np.abs(np.array(texts, float) - exact).max(initial=0)
        if error > 1e-14 * np.abs(points).max(initial=0):
            warn(
                f"{self.target} has {width} characters for a coordinate: up to {error:.1g} is lost"
            )
        return np.array(texts, object).reshape(points.shape)

    def drop(self, what: str, names: Iterable[str]) -> None:
        """Report what the format has no place for."""
        if names := list(dict.fromkeys(names)):
            warn(f"{self.target} cannot hold {what}; left out: {listing(names)}")

    def drop_fields(self) -> None:
        """For a format that holds a mesh and no more."""
        self.drop("fields", (name for result in self.results for name in result.fields))
        self.drop_motion()

    def drop_motion(self) -> None:
        """For a format whose mesh cannot move."""
        if any(step_storage(step).state for result in self.results for step in result):
            warn(f"{self.target} cannot hold a moving mesh; it gets the initial points")

    @property
    def steps(self) -> list[Step]:
        """The steps, as the first result that has fields holds them."""
        return next((list(result) for result in self.results if result.fields), [])

    def time(self, rank: int) -> float:
        """A step's time, else its order number."""
        step = next(result for result in self.results if result.fields)[rank]
        return float(step.order) if step.time is None else step.time

    def values(self, rank: int) -> Iterator[ExportedArray]:
        """The fields at a step, loaded one by one."""
        taken: set[str] = set()
        holders = [result for result in self.results if result.fields]
        for result in holders:
            for name, field in result[rank].items():
                if field.suspect:
                    self._warn_once(f"field {name} is suspect: {field.suspect}")
                if sum(name in other.fields for other in holders) > 1:
                    name = f"{result.name}_{name}"
                for label, rows in self._arrays(name, field):
                    taken.add(label := unused_name(label, taken))
                    yield ExportedArray(
                        label, field.location != Location.NODE, field.components, rows
                    )

    def _arrays(self, name: str, field: Field) -> Iterator[tuple[str, Array]]:
        if field.location in (Location.NODE, Location.CELL):
            rows = field.values
        else:
            self._warn_once(
                f"{self.target} gets only the mean in each cell of {name}, as {name}_mean"
            )
            name, means = f"{name}_mean", np.concatenate([a.mean(1) for a in field.arrays()])
            rows = np.full((self.mesh.n_cells, means.shape[1]), np.nan, means.dtype)
            rows[field.support.entities] = means
        if field.location != Location.NODE and not np.array_equal(
            self.origins, np.arange(len(rows))
        ):
            rows = rows[self.origins]
        if rows.dtype.kind == "c":
            yield f"{name}_real", rows.real
            yield f"{name}_imag", np.where(np.isnan(rows.real), np.nan, rows.imag)
        else:
            yield name, rows

    def _warn_once(self, message: str) -> None:
        if message not in self._reported:
            self._reported.add(message)
            warn(message)


def _in_width(value: float, width: int) -> str:
    if len(exact := repr(value)) <= width and "e" not in exact:
        return exact
    if 1e-3 <= abs(value) < 1e7:
        before_point = f"{value:.1f}".index(".")
        return f"{value:.{width - 1 - before_point}f}"[:width]
    exponent = len(f"{value:E}".partition("E")[2])
    return f"{value:.{width - 3 - exponent - (value < 0)}E}"


def write_rows(file: IO[str], pattern: str, *columns: Array) -> None:
    """Format the rows of some arrays side by side, many at a time."""
    for start in range(0, len(columns[0]), 1 << 14):
        rows = np.column_stack([each[start : start + (1 << 14)].astype(object) for each in columns])
        file.write(pattern * len(rows) % tuple(rows.ravel()))


def write_list(file: IO[str], numbers: Array, width: int, pattern: Callable[[int], str]) -> None:
    """Numbers `width` to a line; `pattern(count)` formats a line of that many."""
    whole = len(numbers) // width * width
    write_rows(file, pattern(width), numbers[:whole].reshape(-1, width))
    if whole < len(numbers):
        write_rows(file, pattern(len(numbers) - whole), numbers[None, whole:])
