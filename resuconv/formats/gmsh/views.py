"""The views of a .msh file, as the columns of each step."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from resuconv.base.arrays import Array, same_array
from resuconv.base.errors import InvalidError
from resuconv.base.numbers import parse_real
from resuconv.formats.gmsh.elements import COMPONENTS
from resuconv.formats.gmsh.sections import MeshFormat, NumberStream
from resuconv.formats.io.cursor import Cursor, Run
from resuconv.formats.unstructured.frames import Column, unnamed

SECTIONS = ("NodeData", "ElementData", "ElementNodeData")
Locate = Callable[[str, Array], tuple[Array, Array | None]]
"""From a kind of section and the tag of each of its rows: `Column.ids`, with -1 for an element
that is no cell of the mesh, and `Column.nodes`."""


@dataclass(eq=False)
class _ViewStep:
    """One step of one view, which a partitioned mesh spreads over several sections."""

    section: str
    name: str
    width: int
    time: float
    number: int
    tags: list[Array] = field(default_factory=list)
    loads: dict[int, Callable[[], tuple[Array, Array]]] = field(default_factory=dict)
    """By partition."""

    def values(self, kept: Array | slice) -> Array:
        each = [load()[1] for load in self.loads.values()]
        return (each[0] if len(each) == 1 else np.concatenate(each))[kept]


class DataSections:
    """Collects the sections of data."""

    def __init__(self) -> None:
        self.steps: list[_ViewStep] = []
        self._latest: dict[Hashable, _ViewStep] = {}
        self.left_out: dict[str, None] = {}

    def add(self, section: str, cursor: Cursor, end: int, encoding: MeshFormat) -> None:
        """Note a section, which starts at the cursor."""
        texts, reals, integers = ([cursor.line() for _ in _few(cursor.line())] for _ in range(3))
        name = (texts or ["view"])[0].strip('"')
        # The second text names a basis of polynomials; the values are then its coefficients.
        if section == "ElementNodeData" and len(texts) > 1:
            self.left_out[name] = None
            return
        if len(integers) < 3:
            raise InvalidError(f"view {name} does not give its step, components and size")
        number, width, rows, partition = map(int, [*integers, "0"][:4])
        time = parse_real(reals[0]) if reals else float(number)
        key = section, name, len(unnamed(width)), time, number
        if key not in self._latest or partition in self._latest[key].loads:
            self._latest[key] = _ViewStep(*key)
            self.steps.append(self._latest[key])
        load = partial(_rows, section, cursor.skip(end - cursor.position), encoding, rows, width)
        self._latest[key].loads[partition] = load
        self._latest[key].tags.append(load()[0].copy())

    def by_time(self, locate: Locate) -> dict[tuple[float, int], list[Column]]:
        """The views at each time. A view that repeats a time makes another step."""
        columns: dict[tuple[float, int], list[Column]] = {}
        ranks: dict[tuple[str, float], dict[int, int]] = {}
        last: dict[tuple[str, str], tuple[Array, Array | slice, Array, Array | None]] = {}
        for step in self.steps:
            tags, key = np.concatenate(step.tags), (step.section, step.name)
            # Steps that share their ids share their support.
            if key not in last or not same_array(tags, last[key][0]):
                ids, nodes = locate(step.section, tags)
                known = slice(None) if (ids >= 0).all() else ids >= 0
                last[key] = tags, known, ids[known], None if nodes is None else nodes[known]
            _, kept, ids, nodes = last[key]
            components = COMPONENTS.get(step.width) or unnamed(step.width)
            on_cells, load = step.section != "NodeData", partial(step.values, kept)
            seen = ranks.setdefault((step.name, step.time), {})
            columns.setdefault((step.time, seen.setdefault(step.number, len(seen))), []).append(
                Column(step.name, on_cells, np.dtype(float), components, load, ids, nodes)
            )
        return columns


def _few(text: str) -> range:
    if not 0 <= (count := int(text)) <= 1000:
        raise InvalidError(f"a view claims {count} tags")
    return range(count)


def _rows(
    section: str, run: Run, encoding: MeshFormat, rows: int, width: int
) -> tuple[Array, Array]:
    """The tag and the values of each node, element, or node of an element."""
    if section == "ElementNodeData":
        return NumberStream(run, encoding).counted_rows(rows, width)
    tags, values = NumberStream(run, encoding).table(rows, width)
    missing = np.isnan(values).all(axis=1)
    return (tags[~missing], values[~missing]) if missing.any() else (tags, values)
