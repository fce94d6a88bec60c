"""Arrays as a source: an .npz or .npy file, or the same in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, as_array, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import listing, pick_name
from resuconv.field.columns import TIMES, find_column
from resuconv.field.table import Table
from resuconv.jobs.importing.from_tables import TableSource
from resuconv.jobs.importing.keys import POINTS, Keys, has_keys, places_of
from resuconv.jobs.importing.source import (
    FieldSource,
    SourceStep,
    numbered,
    pick_columns,
    split_component,
)
from resuconv.operations.mapping.places import Places


def array_source(given: Any, title: str, keys: Keys) -> FieldSource:
    """From arrays by name, or from one array."""
    if not hasattr(given, "items"):
        if not given.dtype.names:
            return _LoneArray(given, title, keys)
        given = {name: given[name] for name in given.dtype.names}
    arrays = {
        str(name): as_array(values, f"{title}: array {name}", "iufcbUSO")
        for name, values in given.items()
    }
    shapes = {array.shape for array in arrays.values()}
    if [len(shape) for shape in shapes] == [1] and has_keys(arrays, keys):
        return TableSource(Table(arrays, source=title), keys)
    return ArraySource(arrays, title, keys)


class ArraySource(FieldSource):
    """Points, perhaps instants, and arrays of the shape ([steps,] points[, components])."""

    def __init__(self, arrays: Mapping[str, Array], title: str, keys: Keys) -> None:
        self.title, self._arrays, self._keys = title, arrays, keys

    @property
    def names(self) -> list[str]:
        return list(self._arrays)

    def has(self, term: str) -> bool:
        return self._pick(term) is not None

    def _pick(self, term: str) -> tuple[str, str] | None:
        return split_component(term, self._arrays)

    def frames(self, terms: Sequence[str], field: str) -> list[SourceStep]:
        picks = [pick for term in terms if (pick := self._pick(term))]
        free = {n: a for n, a in self._arrays.items() if n not in dict(picks)}
        places, lacking = self._places(free, self._arrays[picks[0][0]])
        times = self._times(free)
        series, labels = [], []
        for name, component in picks:
            values = self._by_step(name, len(places), times)
            every = numbered(name, [""] * values.shape[2])
            columns = pick_columns(every, component, self.title)
            series.append(values[:, :, columns] if component else values)
            labels.append([every[column] for column in columns])
        count = max(map(len, series))
        if any(len(values) not in (1, count) for values in series):
            raise InvalidError(f"{self.title}: {listing(terms)} differ in their number of steps")
        dated = times is not None and len(times) == count
        return [
            SourceStep(
                self.title,
                places,
                partial(np.hstack, [values[step % len(values)] for values in series]),
                labels,
                partial("{} row {} (from 0)".format, self.title),
                is_complex=any(values.dtype.kind == "c" for values in series),
                time=float(times[step]) if dated and times is not None else None,
                lacking_axes=lacking,
            )
            for step in range(count)
        ]

    def _places(self, free: dict[str, Array], values: Array) -> tuple[Places, tuple[int, ...]]:
        keys, mesh = self._keys, self._keys.mesh
        planes = {n: a for n, a in free.items() if a.ndim == 2 and 1 <= a.shape[1] <= 3}
        name = find_column(planes, f"{POINTS} x nodes vertices")
        if keys.coordinates:
            name = pick_name(keys.coordinates[0], free, "array", self.title)
        if name in planes:
            columns = dict(zip("XYZ", planes[name].T, strict=False))
            keys = replace(keys, coordinates=list(columns) if keys.coordinates else ())
        else:
            columns = {}
        for count in [len(columns["X"])] if columns else values.shape:
            lists = {n: a for n, a in free.items() if a.shape == (count,)}
            table = Table(lists | columns, source=self.title)
            if count and (located := places_of(table, keys, list(lists))):
                return located
        if mesh.n_nodes not in values.shape:
            shapes = listing(f"{name} {array.shape}" for name, array in self._arrays.items())
            raise InvalidError(
                f"{self.title} has neither coordinates (an array `points`, or X, Y and Z) nor one "
                f"value for each of the mesh's {mesh.n_nodes} nodes: it holds {shapes}. Name the "
                "coordinates with --coordinates"
            )
        warn(
            f"{self.title} has no coordinates, so its values are taken to follow the sequence of "
            "the mesh's nodes, which cannot be checked"
        )
        return Places(in_3d(mesh.points), nodes=np.arange(mesh.n_nodes), by_number=True), ()

    def _times(self, free: dict[str, Array]) -> Array | None:
        name = self._keys.time
        if name is None:
            name = find_column(free, TIMES) or ("t" if "t" in free else None)
        if not name:
            return None
        name = pick_name(name, free, "array", self.title)
        return Table({name: free[name].ravel()}, source=self.title).numbers(name)

    def _by_step(self, name: str, count: int, times: Array | None) -> Array:
        """(steps, points, components)."""
        array = as_array(self._arrays[name], f"{self.title}: array {name}", "iufcb")
        shape, steps = array.shape, None if times is None else len(times)
        if shape[1:2] == (count,) and (shape[0] == steps or (steps is None and shape[0] != count)):
            array = array.reshape(shape[0], count, -1) if array.size else array
        elif shape[:2] == (count, steps):
            array = array.reshape(count, shape[1], -1).swapaxes(0, 1)
        elif shape[:1] == (count,) and (steps in (None, 1) or array.ndim == 1) and steps != count:
            array = array.reshape(1, count, -1)
        else:
            array = np.empty(0)
        if not array.size:
            instants = "" if steps is None else f" and {steps} instants"
            raise InvalidError(
                f"{self.title}: array {name} of shape {shape} does not fit {count} points"
                f"{instants}; it needs the shape ([steps,] points[, components])"
            )
        return array


class _LoneArray(ArraySource):
    """An array without a name, so any name means it. Coordinates may be its first columns."""

    def __init__(self, array: Array, title: str, keys: Keys) -> None:
        arrays = {"values": array}
        mesh = keys.mesh
        if array.ndim == 2 and array.shape[1] != mesh.n_nodes and array.size:
            axes = len(keys.coordinates) or keys.n_axes
            # Three columns on the nodes of a plane mesh may be X, Y and a value, or a vector.
            vector = len(array) == mesh.n_nodes and not _spans(array[:, :axes], mesh.points)
            if array.shape[1] > axes and (keys.coordinates or keys.is_revolved or not vector):
                numbers = [str(rank) for rank in range(array.shape[1])]
                named = [pick_name(n, numbers, "column", title) for n in keys.coordinates]
                columns = [int(number) for number in named] or list(range(axes))
                self._kept = [n for n in range(array.shape[1]) if n not in columns]
                arrays = {"points": array[:, columns], "values": array[:, self._kept]}
                keys = replace(keys, coordinates=["points"] if named else (), node=None, time=None)
        super().__init__(arrays, title, keys)

    def _pick(self, term: str) -> tuple[str, str] | None:
        if not term.isdecimal():
            return ("values", "") if term.isidentifier() else None
        if "points" not in self._arrays:
            return "values", term
        return ("values", str(self._kept.index(int(term)))) if int(term) in self._kept else None


def _spans(columns: Array, points: Array) -> bool:
    """Whether columns have the proportions of a mesh's coordinates, in any unit."""
    if columns.shape != points.shape or columns.dtype.kind != "f":
        return False
    ours, theirs = np.sort(columns, axis=0), np.sort(points, axis=0)
    scale = abs(theirs).max() / (abs(ours).max() or 1)
    return np.allclose(ours * scale, theirs, atol=0.01 * abs(theirs).max())
