"""Results from the datasets of a universal file."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.names import counted, listing, unused_name
from resuconv.formats.ideas.datasets import UniversalDataset, datasets_in
from resuconv.formats.ideas.headers import PLACES, ResultHeader, header_of
from resuconv.formats.ideas.mesh import NODES, UniversalMesh
from resuconv.formats.io.cursor import scanning
from resuconv.formats.io.fixed_width import as_integers, in_rows
from resuconv.formats.io.source import Source
from resuconv.formats.options import ReadOptions
from resuconv.formats.unstructured.analyses import AnalysisStep, results_by_analysis
from resuconv.formats.unstructured.cell_list import Lists, record_starts
from resuconv.formats.unstructured.frames import Column, blaming
from resuconv.result.result import Result

_RESULTS = (*PLACES, 2414)
_FUNCTION = 58
_FUNCTIONS = (
    "functions of time or frequency (dataset 58), which are not read; export them as a table"
)
_FOR_EACH_NODE = 1


def read(path: Path, options: ReadOptions) -> list[Result]:
    """Modes, frequencies, instants and static cases each make a result."""
    with blaming(path):
        with scanning(Source(path)) as cursor:
            datasets = list(datasets_in(cursor))
        numbers = {dataset.number for dataset in datasets}
        given = options.meshes[0] if options.meshes and numbers.isdisjoint(NODES) else None
        if given is None:
            _check_holds_a_mesh(numbers, path)
        mesh = UniversalMesh(datasets, str(path), given)
        results = [each for each in datasets if each.number in _RESULTS]
        steps = [] if options.needed == "meshes" else _steps(results, mesh, path)
    if _FUNCTION in numbers and options.needed != "meshes":
        warn(f"{path} also holds {_FUNCTIONS}")
    if steps and mesh.nodes_with_own_axes:
        warn(
            f"{path} gives {counted(mesh.nodes_with_own_axes, 'node')} axes of their own; vectors "
            "are read as they are written, and not turned into the global axes"
        )
    return results_by_analysis(mesh.piece(str(path)), steps, path, options, given)


def _check_holds_a_mesh(numbers: set[int], path: Path) -> None:
    if numbers.isdisjoint(NODES) and not numbers.isdisjoint(_RESULTS):
        raise ReadError(
            f"{path} is a universal file with results but no nodes; give their mesh, as in "
            "`resuconv convert FILE --mesh MESH out.med` (or mesh=)"
        )
    if numbers.isdisjoint(NODES) and _FUNCTION in numbers:
        raise ReadError(f"{path} is a universal file of {_FUNCTIONS}")


def _steps(
    datasets: Sequence[UniversalDataset], mesh: UniversalMesh, path: Path
) -> list[AnalysisStep]:
    steps: dict[Hashable, AnalysisStep] = {}
    columns, left_out = _ColumnMaker(mesh), dict[str, None]()
    for header in map(header_of, datasets):
        try:
            column = columns.of(header)
        except _NoField as cause:
            left_out[f"{header.name} ({cause})"] = None
            continue
        own = header.step
        step = steps.setdefault((own.analysis, header.case, *own.parameters.items()), own)
        name = unused_name(column.name, [each.name for each in step.columns])
        step.columns.append(replace(column, name=name))
    if left_out:
        warn(f"{path}: {listing(left_out)} left out")
    return list(steps.values())


class _NoField(Exception):
    """A sound dataset holds what no field here can."""


class _ColumnMaker:
    """Makes columns. Those on the same nodes or elements share their lists."""

    def __init__(self, mesh: UniversalMesh) -> None:
        self._mesh = mesh
        self._places: dict[Hashable, tuple[Array, Array | None, Array | None]] = {}

    def of(self, header: ResultHeader) -> Column:
        if header.place == "points":
            raise _NoField("at points within elements")
        if header.place != "NOEU" and not len(self._mesh.cells.tags):
            raise _NoField("on elements, which the file lacks")
        numbers, _ = _rows(header)
        key = header.place, hashlib.sha1(numbers.tobytes(), usedforsecurity=False).digest()
        if key not in self._places:
            self._places[key] = self._place(header, numbers)
        ids, nodes, kept = self._places[key]
        dtype = np.dtype(complex if header.is_complex else float)
        load, on_cells = partial(_values, header, kept), header.place != "NOEU"
        return Column(header.name, on_cells, dtype, header.components, load, ids, nodes)

    def _place(
        self, header: ResultHeader, numbers: Array
    ) -> tuple[Array, Array | None, Array | None]:
        """Each row's node or cell, its node within a cell, and the rows that are on the mesh."""
        mesh, nodes = self._mesh, None
        if header.place == "NOEU":
            return mesh.nodes.find(numbers), None, None
        # The rows of one element follow each other.
        firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
        listed = mesh.nodes_of(numbers[firsts])
        if header.place == "ELNO":
            if not np.array_equal(listed.offsets[:-1], firsts) or len(listed.items) != len(numbers):
                raise _NoField("not at every node of its elements")
            nodes = mesh.nodes.find(listed.items)
        kept = np.flatnonzero(np.isin(numbers, mesh.cells.tags))
        return mesh.cells.find(numbers[kept]), None if nodes is None else nodes[kept], kept


def _values(header: ResultHeader, kept: Array | None) -> Array:
    rows = np.ascontiguousarray(_rows(header)[1])
    rows = rows.view(complex) if header.is_complex else rows
    return rows if kept is None else rows[kept]


def _rows(header: ResultHeader) -> tuple[Array, Array]:
    """The number of each row's node or element, and its reals."""
    stream, what = header.values.numbers(), f"{header.name} in {header.values}"
    count, parts = len(header.components), 1 + header.is_complex
    if header.place == "ELNO":
        return _rows_at_nodes_of_elements(stream, count, parts, what)
    # An element's number is followed by its count of values, which Europlexus leaves out.
    has_count = (
        header.place == "ELEM"
        and len(stream)
        and header.values.head(1)[0][0].partition("%")[0].split()[1:]
    )
    head = 2 if has_count else 1
    if head == 2 and (stream[1 :: head + count * parts] != count).any():
        raise _NoField("in several layers")
    table = in_rows(stream, head + count * parts, what)
    return as_integers(table[:, 0], what), table[:, head:]


def _rows_at_nodes_of_elements(
    stream: Array, count: int, parts: int, what: str
) -> tuple[Array, Array]:
    """An element's number, whether each node has its own row, its nodes and a row's size."""
    with np.errstate(invalid="ignore"):
        integers = stream.astype(np.int64)

    def measure(items: Sequence[int], start: int) -> tuple[int, int]:
        expansion, nodes, size = items[start + 1 : start + 4]
        if size != count:
            raise _NoField("in several layers")
        if not 0 < nodes <= 100:
            raise InvalidError(f"{what}: element {items[start]} claims {nodes} nodes")
        return 4 + size * parts * (nodes if expansion == _FOR_EACH_NODE else 1), 4

    starts, width = record_starts(integers, measure, skipped=1), count * parts
    nodes = integers[starts + 2]
    ranks = Lists.within(np.arange(nodes.max(initial=0)), np.zeros_like(nodes), nodes).items
    strides = np.repeat(width * (integers[starts + 1] == _FOR_EACH_NODE), nodes)
    firsts = np.repeat(starts + 4, nodes) + strides * ranks
    return np.repeat(integers[starts], nodes), stream[firsts[:, None] + np.arange(width)]
