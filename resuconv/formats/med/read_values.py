"""Finding the datasets of a field's step, and loading them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple, cast

import numpy as np
from h5py import h5d

from resuconv.base.arrays import Array
from resuconv.field.support import Part, Support
from resuconv.formats.io.hdf5 import Stored
from resuconv.formats.med.entry import Entry
from resuconv.formats.med.keys import NODES
from resuconv.formats.med.read_supports import Supports, ValueGroup
from resuconv.mesh.mesh import Mesh


@dataclass(frozen=True, slots=True)
class FieldLoader:
    """The loader of a field: each part's dataset, with the rows to take if it holds too many."""

    parts: tuple[tuple[Stored, int, Array | None], ...]
    components: int
    dtype: np.dtype[Any]

    def __call__(self) -> list[Array]:
        return [self._whole(*part) for part in self.parts]

    def _whole(self, dataset: Stored, width: int, rows: Array | None) -> Array:
        flat = dataset.read().astype(self.dtype, copy=False)
        array = flat.reshape(self.components, -1, width).transpose(1, 2, 0)
        return array if rows is None else array[rows]

    @property
    def reads_ranges(self) -> bool:
        """Whether the bytes of a range of entities can be found without HDF5."""
        return all(dataset.offset is not None and rows is None for dataset, _, rows in self.parts)

    def read_range(self, part: int, start: int, stop: int, components: Sequence[int]) -> Array:
        """See `RangeLoader`. MED holds one whole component after another."""
        dataset, width, _ = self.parts[part]
        assert dataset.offset is not None
        each, size = dataset.size // self.components, dataset.dtype.itemsize
        offsets = [dataset.offset + (c * each + start * width) * size for c in components]
        values = dataset.source.read_arrays(offsets, (stop - start) * width, dataset.dtype)
        shaped = values.astype(self.dtype, copy=False).reshape(len(offsets), stop - start, width)
        return shaped.transpose(1, 2, 0)


def load_together(loaders: Sequence[FieldLoader]) -> list[list[Array]]:
    """What the first loader gives, and those after it for as long as their datasets are alike.

    For small datasets, opening the file takes longer than reading them.
    """
    first = loaders[0]
    if not first.parts or not first.reads_ranges:
        return [first()]
    form = _form(first)
    alike = list(takewhile(lambda each: each.reads_ranges and _form(each) == form, loaders))
    by_part = []
    for index, (dataset, width, _) in enumerate(first.parts):
        offsets = [cast(int, each.parts[index][0].offset) for each in alike]
        flat = dataset.source.read_arrays(offsets, dataset.size, dataset.dtype)
        shape = len(alike), first.components, -1, width
        by_part.append(flat.astype(first.dtype, copy=False).reshape(shape).transpose(0, 2, 3, 1))
    return [list(arrays) for arrays in zip(*by_part, strict=True)]


def _form(loader: FieldLoader) -> object:
    """All that a loader knows but where its datasets lie."""
    parts = [(each.source, each.shape, each.dtype, width) for each, width, _ in loader.parts]
    return loader.components, loader.dtype, parts


StepValues = dict[Support, FieldLoader]
"""The values of one step, at each of its locations."""


class _KnownStep(NamedTuple):
    """A step that has been read in full."""

    values: StepValues
    rules: list[tuple[bytes, str]]
    """The path in the step of each group of values on cells, and the localization it names."""
    types: dict[bytes, Any]
    """The HDF5 type of each dataset, by its path in the file."""
    path: bytes


class StepReader:
    """Reads the steps of one field.

    Most steps have the groups, the sizes and the types of an earlier one. Checking that, and
    taking only their offsets, is several times quicker than reading them in full.
    """

    def __init__(self, root: Entry, supports: Supports, name: str, components: int) -> None:
        self._root, self._supports, self._name, self._components = root, supports, name, components
        self._known: dict[tuple[Mesh, tuple[bytes, ...]], _KnownStep] = {}

    def read(self, mesh: Mesh, step: Entry) -> StepValues:
        """The values of a step of MED 3 or later."""
        return self._read(mesh, step, step.descendants())

    def read_each(self, mesh: Mesh, steps: Sequence[Entry]) -> list[StepValues]:
        """`read` for several steps. HDF5 is a quarter faster when it lists them all first."""
        listed = [(step, step.descendants()) for step in steps]
        return [self._read(mesh, step, descendants) for step, descendants in listed]

    def _read(self, mesh: Mesh, step: Entry, descendants: tuple[bytes, ...]) -> StepValues:
        key = mesh, descendants
        if key in self._known and (values := _like(self._known[key], step)) is not None:
            return values
        groups = [
            ValueGroup.of(entities, profile, holder)
            for entities, support in step.items()
            for profile, holder in support.items()
        ]
        values, start = self.read_groups(mesh, groups), len(step.path) + 1
        if all(loader.reads_ranges for loader in values.values()):
            rules = [(g.entry.path[start:], g.rule) for g in groups if g.entities != NODES]
            paths = [dataset.name for each in values.values() for dataset, _, _ in each.parts]
            types = {path: h5d.open(step.handle, path).get_type() for path in paths}
            self._known[key] = _KnownStep(values, rules, types, step.path)
        return values

    def read_groups(self, mesh: Mesh, groups: list[ValueGroup]) -> StepValues:
        """The values of the step that has these groups."""
        values = {}
        for support, own in self._supports.of(self._root, self._name, mesh, groups).items():
            pairs = zip(support.parts, own, strict=True)
            parts = tuple(_dataset(support, *pair, self._components) for pair in pairs)
            dtype = np.result_type(*(dataset.dtype for dataset, _, _ in parts)).newbyteorder("=")
            values[support] = FieldLoader(parts, self._components, dtype)
        return values


def _like(earlier: _KnownStep, step: Entry) -> StepValues | None:
    """The values of a step with the groups of an earlier one; None if it differs otherwise."""
    if any(step.text("GAU", below=path) != rule for path, rule in earlier.rules):
        return None
    values = {}
    for support, loader in earlier.values.items():
        parts = []
        for known, width, _ in loader.parts:
            path = known.name[len(earlier.path) + 1 :]
            dataset = h5d.open(step.handle, path)
            offset, size = dataset.get_offset(), known.size * known.dtype.itemsize
            if offset is None or dataset.get_storage_size() != size:
                return None
            if not dataset.get_type().equal(earlier.types[known.name]):
                return None
            name = step.path + b"/" + path
            parts.append(
                (Stored(known.source, name, known.shape, known.dtype, offset), width, None)
            )
        values[support] = FieldLoader(tuple(parts), loader.components, loader.dtype)
    return values


def _dataset(
    support: Support, part: Part, group: ValueGroup, components: int
) -> tuple[Stored, int, Array | None]:
    dataset, each = group.entry["CO"].stored(), part.width * components
    if dataset.size == part.size * each:
        return dataset, part.width, None
    # MED 2 can store a profile's values at their places in an array for all the entities.
    if dataset.size == support.block_size(part) * each:
        return dataset, part.width, part.ids
    raise group.entry.fault(
        f"it holds {dataset.size} values where {part.size} {part.block or 'node'} entities of mesh "
        f"{support.mesh.name!r} need {part.size * each}; the file is damaged or the mesh is another"
    )
