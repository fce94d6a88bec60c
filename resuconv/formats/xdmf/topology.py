"""Cells as XDMF lists them. Types that it lacks are shown as the nearest that it has."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array
from resuconv.formats.paraview.vtk_cells import Run, face_stream, node_order
from resuconv.mesh.block import CellBlock

# The topology's name, and its number in a mixed one.
# fmt: off
_TYPES = {
    "POI1": ("Polyvertex", 1), "SEG2": ("Polyline", 2), "SEG3": ("Edge_3", 34),
    "TRIA3": ("Triangle", 4), "QUAD4": ("Quadrilateral", 5), "TRIA6": ("Triangle_6", 36),
    "QUAD8": ("Quadrilateral_8", 37), "QUAD9": ("Quadrilateral_9", 35),
    "TETRA4": ("Tetrahedron", 6), "PYRA5": ("Pyramid", 7), "PENTA6": ("Wedge", 8),
    "HEXA8": ("Hexahedron", 9), "TETRA10": ("Tetrahedron_10", 38), "PYRA13": ("Pyramid_13", 39),
    "PENTA15": ("Wedge_15", 40), "PENTA18": ("Wedge_18", 41), "HEXA20": ("Hexahedron_20", 48),
    "HEXA27": ("Hexahedron_27", 50),
}
# fmt: on
_POLYLINE, _POLYGON, _POLYHEDRON = 2, 3, 16
SUBSTITUTES = {
    "SEG4": "lines through their four nodes",
    "TRIA7": "TRIA6",
    "OCTA12": "polyhedra",
    "POLYGON2": "polygons through all their nodes",
    # ParaView's readers drop three of the nodes there.
    "HEXA27": "HEXA20, being mixed with other types",
}


@dataclass(frozen=True, eq=False)
class Topology:
    """A dataset's cells."""

    name: str
    values: Array
    runs: list[Run]
    substituted: list[str]


def topology(blocks: list[CellBlock], n_points: int, legacy_wedges: bool) -> Topology:
    """A uniform topology if the cells are of one type that XDMF has, else a mixed one."""
    dtype = np.int32 if n_points < 2**31 else np.int64
    kinds = {block.type for block in blocks}
    if len(kinds) == 1 and (kind := blocks[0].type).name in _TYPES:
        each = [block.connectivity[:, node_order(kind, legacy_wedges)] for block in blocks]
        starts = np.cumsum([0, *(nodes.size for nodes in each)]).tolist()
        runs: list[Run] = [(start, kind.nodes) for start in starts[:-1]]
        return Topology(_TYPES[kind.name][0], np.concatenate(each, dtype=dtype), runs, [])
    streams, runs, start = [], [], 0
    for block in blocks:
        streams.append(_stream(block, legacy_wedges))
        stride = len(streams[-1]) // len(block)
        faithful = block.type.name in _TYPES and block.type.name not in SUBSTITUTES
        runs.append((start + stride - block.type.nodes, stride) if faithful else None)
        start += len(streams[-1])
    substituted = sorted(kind.name for kind in kinds if kind.name in SUBSTITUTES)
    return Topology("Mixed", np.concatenate(streams, dtype=dtype), runs, substituted)


def _stream(block: CellBlock, legacy_wedges: bool) -> Array:
    name, nodes = block.type.name, block.connectivity
    if name == "SEG4":
        return _rows([_POLYLINE, 4], nodes[:, [0, 2, 3, 1]])
    if name == "TRIA7":
        block = CellBlock("TRIA6", nodes[:, :6])
    elif name == "HEXA27":
        block = CellBlock("HEXA20", nodes[:, :20])
    elif name == "OCTA12":
        faces = block.type.faces
        return np.column_stack(
            [np.tile([_POLYHEDRON, len(faces)], (len(block), 1))]
            + [_rows([len(face)], nodes[:, face]).reshape(len(block), -1) for face in faces]
        ).ravel()
    elif name == "POLYHEDRON":
        return face_stream(block, (_POLYHEDRON,))[0]
    elif block.offsets is not None:
        return _polygons(block, block.offsets)
    number = _TYPES[block.type.name][1]
    lead = [number, block.type.nodes] if number <= _POLYLINE else [number]
    return _rows(lead, block.connectivity[:, node_order(block.type, legacy_wedges)])


def _rows(lead: list[int], nodes: Array) -> Array:
    return np.column_stack([np.tile(lead, (len(nodes), 1)), nodes]).ravel()


def _polygons(block: CellBlock, offsets: Array) -> Array:
    nodes, sizes = block.connectivity, np.diff(offsets)
    if block.type.name == "POLYGON2":
        # Corners come first, then mid-side nodes; the outline alternates them.
        first, half = np.repeat(offsets[:-1], sizes), np.repeat((sizes + 1) // 2, sizes)
        local = np.arange(len(nodes)) - first
        nodes = nodes[first + local // 2 + local % 2 * half]
    heads = np.column_stack([np.full(len(sizes), _POLYGON), sizes]).ravel()
    return np.insert(nodes.astype(np.int64), np.repeat(offsets[:-1], 2), heads)
