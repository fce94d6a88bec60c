"""Group a mixed list of VTK cells into one block for each MED type."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted
from resuconv.formats.unstructured.cell_list import (
    EMPTY,
    POLY_LINE,
    POLY_VERTEX,
    POLYGON,
    POLYHEDRON,
    STRIP,
    CellList,
    Lists,
)
from resuconv.formats.unstructured.orient import (
    inside_out,
    misplaced_middles,
    outward_faces,
)
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CELL_TYPES, CellType
from resuconv.mesh.node_order import flip_order

BY_VTK = {kind.vtk: kind for kind in CELL_TYPES.values()}
LAGRANGE = {
    "segment": 68,
    "triangle": 69,
    "quadrangle": 70,
    "tetrahedron": 71,
    "hexahedron": 72,
    "wedge": 73,
    "pyramid": 74,
}
"""VTK's types of any order, whose corners come first."""
_BEZIER = 7
_SHAPES = {code + shift: shape for shape, code in LAGRANGE.items() for shift in (0, _BEZIER)}
_AXIS_ALIGNED = {8: ("QUAD4", [0, 1, 3, 2]), 11: ("HEXA8", [0, 1, 3, 2, 4, 5, 7, 6])}
# Types that MED lacks, and the type that their first nodes make.
_REDUCED = {30: "QUAD4", 31: "PENTA6", 33: "HEXA20", 37: "PYRA13"}
_REDUCED_LAGRANGE = {(71, 15): "TETRA10", (73, 21): "PENTA18", (74, 14): "PYRA13"}
_CHAINS = {POLY_VERTEX: "POI1", POLY_LINE: "SEG2", STRIP: "TRIA3"}

Batch = tuple[CellType, Array, Lists]
"""Cells of one type: which cell of the cell list each comes from, and its nodes in MED order."""


def regroup(
    cell_list: CellList, points: Array, kept: Array, where: str
) -> tuple[list[CellBlock], Array]:
    """Blocks in MED's sequence from the cells `kept` (a mask), and the origin of each new cell.

    Within a block, cells keep their sequence. Solids get a positive volume.
    """
    batches: dict[str, list[Batch]] = {}
    for code in np.flatnonzero(np.bincount(cell_list.types[kept])).tolist():
        if code not in (EMPTY, POLYHEDRON):
            cells = np.flatnonzero((cell_list.types == code) & kept)
            for batch in _batches(code, cells, cell_list.nodes, points, where):
                batches.setdefault(batch[0].name, []).append(batch)
    made = [_block(batches[name], points, where) for name in CELL_TYPES if name in batches]
    solids = np.flatnonzero(cell_list.types == POLYHEDRON)
    if kept[solids].any():
        made.append((_polyhedra(cell_list, kept[solids], points, where), solids[kept[solids]]))
    return [block for block, _ in made], np.concatenate([solids[:0], *(o for _, o in made)])


def _batches(code: int, cells: Array, nodes: Lists, points: Array, where: str) -> Iterator[Batch]:
    counts = nodes.offsets[cells + 1] - nodes.offsets[cells]
    if code in _CHAINS:
        yield _split_chains(CELL_TYPES[_CHAINS[code]], cells, counts, nodes)
    elif code in BY_VTK and BY_VTK[code].is_poly:
        flat = counts < 3
        if flat.any():
            warn(f"{where}: {counted(flat.sum(), 'polygon')} of fewer than 3 nodes left out")
        simple = (counts <= 4) & (code == POLYGON)
        for kind in (CELL_TYPES["TRIA3"], CELL_TYPES["QUAD4"]):
            if len(some := cells[simple & (counts == kind.nodes)]):
                yield kind, some, nodes.take(some)
        if len(some := cells[~simple & ~flat]):
            yield BY_VTK[code], some, nodes.take(some)
    elif any(code in table for table in (BY_VTK, _SHAPES, _AXIS_ALIGNED, _REDUCED)):
        for count in np.flatnonzero(np.bincount(counts)).tolist():
            some = cells[counts == count]
            kind, order = _fixed_type(code, count, len(some), where)
            rows = nodes.rows(some, count).take(order, axis=1)
            if (better := misplaced_middles(kind, rows, points)) is not None:
                rows = rows[:, better]
                # Two edges of the Lagrange hexahedron changed places in VTK 9.
                if code not in _SHAPES:
                    warn(f"{where}: the mid-side nodes of {kind} cells were put back in order")
            yield kind, some, Lists.of_rows(rows)
    else:
        warn(f"{where}: {counted(len(cells), 'cell')} of VTK type {code} left out: MED has none")


def _fixed_type(code: int, count: int, cells: int, where: str) -> tuple[CellType, Array]:
    """The MED type for a VTK type with `count` nodes, and which of them it takes."""
    exact = True
    if code in _AXIS_ALIGNED:
        kind = CELL_TYPES[_AXIS_ALIGNED[code][0]]
    elif code in BY_VTK:
        kind = BY_VTK[code]
        # Some exporters give a quadratic cell the type of the linear one.
        kind = next((k for k in BY_VTK.values() if (k.linear, k.nodes) == (kind, count)), kind)
    else:
        exact = False
        family = [each for each in CELL_TYPES.values() if each.shape == _SHAPES.get(code)]
        # A Bezier cell's other points steer its shape but do not lie on it.
        same = [each for each in family if each.nodes == count and code in LAGRANGE.values()]
        name = _REDUCED.get(code) or _REDUCED_LAGRANGE.get((code, count))
        kind = CELL_TYPES[name] if name else (same or family)[0]
    if count < kind.nodes or (exact and count > kind.nodes):
        raise InvalidError(f"a cell of VTK type {code} has {count} nodes, not {kind.nodes}")
    if count > kind.nodes:
        warn(
            f"{where}: MED has no {kind.shape} of {count} nodes, so {counted(cells, 'cell')} "
            f"became {kind}; the other nodes keep their values but belong to no cell"
        )
    order = np.array(_AXIS_ALIGNED[code][1]) if code in _AXIS_ALIGNED else np.arange(kind.nodes)
    return kind, order[kind.from_vtk]


def _split_chains(kind: CellType, cells: Array, counts: Array, nodes: Lists) -> Batch:
    """The points, segments or triangles that chains of nodes are made of."""
    links = np.maximum(counts - kind.nodes + 1, 0)
    ranks = np.arange(links.sum()) - np.repeat(offsets_of(links)[:-1], links)
    origins = np.repeat(cells, links)
    rows = nodes.items[(nodes.offsets[origins] + ranks)[:, None] + np.arange(kind.nodes)]
    if kind.nodes == 3:
        rows[ranks % 2 == 1] = rows[ranks % 2 == 1][:, [1, 0, 2]]
    return kind, origins, Lists.of_rows(rows)


def _block(batches: list[Batch], points: Array, where: str) -> tuple[CellBlock, Array]:
    kind, origins, nodes = batches[0]
    if len(batches) > 1:
        origins = np.concatenate([batch[1] for batch in batches])
        order = np.argsort(origins, kind="stable")
        origins, nodes = origins[order], Lists.joined([batch[2] for batch in batches]).take(order)
    if kind.is_poly:
        return CellBlock(kind, nodes.items, nodes.offsets), origins
    rows = nodes.items.reshape(-1, kind.nodes)
    if kind.dimension == 3 and (inverted := inside_out(kind, rows, points)).any():
        rows[inverted] = rows[inverted][:, flip_order(kind)]
        # Wedges that all turn the other way follow the convention of older VTK.
        if not (kind.shape == "wedge" and inverted.all()):
            _report_turned(int(inverted.sum()), kind.name, where)
    return CellBlock(kind, rows), origins


def _polyhedra(cell_list: CellList, kept: Array, points: Array, where: str) -> CellBlock:
    solids = cell_list.solids.take(np.flatnonzero(kept))
    faces = cell_list.faces.take(solids.items)
    if solids.counts.min() < 1 or faces.counts.min() < 1:
        raise InvalidError("a polyhedron has no face, or a face without nodes")
    nodes, turned = outward_faces(solids.offsets, faces, points)
    if turned:
        _report_turned(turned, "POLYHEDRON", where)
    return CellBlock("POLYHEDRON", nodes, solids.offsets, faces.offsets)


def _report_turned(count: int, name: str, where: str) -> None:
    warn(f"{where}: {counted(count, name + ' cell')} stored inside out, now of positive volume")
