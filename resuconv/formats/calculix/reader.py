"""Results from the blocks of a .frd file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.numbers import parse_real
from resuconv.formats.calculix.blocks import (
    ELEMENT_TYPES,
    Contents,
    NodeRows,
    ValueBlock,
    contents_of,
)
from resuconv.formats.io.cursor import scanning
from resuconv.formats.io.source import Source
from resuconv.formats.options import ReadOptions
from resuconv.formats.unstructured.analyses import Analysis, AnalysisStep, results_by_analysis
from resuconv.formats.unstructured.frames import Column, blaming
from resuconv.formats.unstructured.orient import UPRIGHT_FIRST
from resuconv.formats.unstructured.tagged import Tagged, Tags, extend
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.result.result import Result
from resuconv.result.types import DynaHarmo, ModeFlamb, ModeMeca, ModeMecaC

_IN_TIME, _VIBRATION, _BUCKLING = 1, 2, 4
_MODAL = {"GM": "MASS_GENE", "GK": "RIGI_GENE"}


def read(path: Path, options: ReadOptions) -> list[Result]:
    """The steps in time make one result; each set of modes or of frequencies makes another."""
    with blaming(path):
        with scanning(Source(path)) as cursor:
            contents = contents_of(cursor)
        mesh = _mesh(contents)
        blocks = [] if options.needed == "meshes" else contents.values
        steps = list(_steps(blocks, mesh.nodes))
    if not contents.ended:
        warn(f"{path} lacks its last line: it is truncated, or its run has not ended")
    return results_by_analysis(mesh.piece(str(path)), steps, path, options)


def _mesh(contents: Contents) -> Tagged:
    mesh = Tagged()
    for block in contents.nodes:
        numbers, points = block.read()
        mesh.add_nodes(numbers, points.astype(np.float64))
    for heads, nodes in contents.elements:
        for code in np.unique(heads[:, 1]).tolist():
            kind, picks = CELL_TYPES[ELEMENT_TYPES[code]], np.flatnonzero(heads[:, 1] == code)
            mesh.add_cells(kind, heads[picks, 0], nodes.rows(picks, kind.nodes), UPRIGHT_FIRST)
    mesh.close(sort=True)
    for heads, _ in contents.elements:
        for number, name in contents.materials.items():
            if len(members := heads[heads[:, 3] == number, 0]):
                extend(mesh.cell_sets, name, [mesh.cells.find(members)])
    return mesh


def _steps(blocks: Sequence[ValueBlock], nodes: Tags) -> Iterator[AnalysisStep]:
    subsets: dict[bytes, Array] = {}
    for _, group in groupby(blocks, lambda block: (block.increment, block.value, block.kind)):
        # A block may be written again, as when an increment ends a step.
        named = {block.name: block for block in group if block.rows.count and block.components}
        # An imaginary part's name ends in I, within its eight letters.
        twins = {name: f"{name[:7]}I" for name in named if f"{name[:7]}I" != name}
        imaginary = {name: named.pop(twin) for name, twin in twins.items() if twin in named}
        if not named:
            continue
        step = _step(next(iter(named.values())), bool(imaginary) or "PDISP" in named)
        for name, block in named.items():
            parts = [each.rows for each in (block, imaginary.get(name)) if each]
            ids = None
            if block.rows.count != len(nodes.tags):
                ids = nodes.find(block.rows.read()[0])
                ids = subsets.setdefault(ids.tobytes(), ids)
            dtype = np.result_type(block.rows.dtype, *[np.complex64][: len(parts) - 1])
            load = partial(_load, parts, nodes if ids is None else None)
            step.columns.append(Column(name, False, dtype, block.components, load, ids))
        yield step


def _step(block: ValueBlock, is_complex: bool) -> AnalysisStep:
    given = block.parameters
    number = tuple(given.get("STEP", "").split()[2:])
    if block.kind == _VIBRATION:
        parameters = {"FREQ": block.value}
        parameters |= {name: parse_real(given[key]) for key, name in _MODAL.items() if key in given}
        parameters |= {"NUME_MODE": int(given["MODE"])} if "MODE" in given else {}
        return AnalysisStep(
            Analysis(ModeMecaC if is_complex else ModeMeca, "modes", number), parameters
        )
    if block.kind == _BUCKLING and not block.value:
        return AnalysisStep(Analysis(Result, "preload", number), {})
    if block.kind == _BUCKLING:
        return AnalysisStep(Analysis(ModeFlamb, "buckling", number), {"CHAR_CRIT": block.value})
    if block.kind == _IN_TIME and is_complex:
        return AnalysisStep(Analysis(DynaHarmo, "harmonic", number), {"FREQ": block.value})
    return AnalysisStep(Analysis(), {"INST": block.value})


def _load(parts: Sequence[NodeRows], every_node: Tags | None) -> Array:
    """The real part, and the imaginary one if there is one. For every node, in their sequence."""
    numbers, values = parts[0].read()
    for others, imaginary in (part.read() for part in parts[1:]):
        if not np.array_equal(numbers, others):
            raise InvalidError(f"{parts[0].what} is not on the nodes of its imaginary part")
        values = values + 1j * imaginary
    if every_node is None or np.array_equal(numbers, every_node.tags):
        return values
    return values[Tags(numbers, "node").find(every_node.tags)]
