"""One XDMF grid: its topology, geometry, attributes and sets."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from resuconv.base.arrays import Array, as_indices
from resuconv.base.errors import InvalidError, ReadError
from resuconv.formats.unstructured import grids
from resuconv.formats.unstructured.cell_list import POLYHEDRON, CellList, Lists, record_starts
from resuconv.formats.unstructured.frames import Column, Piece, unnamed
from resuconv.formats.xdmf.items import Item, Items, dimensions, setting, side_by_side
from resuconv.formats.xdmf.pointers import Pointers

# The number in a Mixed topology: names, VTK's type, nodes (0 if they are counted).
# fmt: off
_CELLS = {
    1: ("polyvertex", 2, 0), 2: ("polyline", 4, 0), 3: ("polygon", 7, 0), 4: ("triangle", 5, 3),
    5: ("quadrilateral", 9, 4), 6: ("tetrahedron", 10, 4), 7: ("pyramid", 14, 5),
    8: ("wedge", 13, 6), 9: ("hexahedron", 12, 8), 16: ("polyhedron", POLYHEDRON, 0),
    34: ("edge_3", 21, 3), 35: ("quadrilateral_9 quad_9", 28, 9), 36: ("triangle_6 tri_6", 22, 6),
    37: ("quadrilateral_8 quad_8", 23, 8), 38: ("tetrahedron_10 tet_10", 24, 10),
    39: ("pyramid_13", 27, 13), 40: ("wedge_15", 26, 15), 41: ("wedge_18", 32, 18),
    48: ("hexahedron_20 hex_20", 25, 20), 49: ("hexahedron_24 hex_24", 33, 24),
    50: ("hexahedron_27 hex_27", 29, 27),
}
# fmt: on
_BY_NAME = {name: number for number, cell in _CELLS.items() for name in cell[0].split()}
_TENSORS = {
    ("tensor6", 6): ("XX", "XY", "XZ", "YY", "YZ", "ZZ"),
    ("tensor", 9): ("XX", "XY", "XZ", "YX", "YY", "YZ", "ZX", "ZY", "ZZ"),
}
_VERTICES = {"interval": 2, "triangle": 3, "tetrahedron": 4}


@dataclass(frozen=True)
class GridCells:
    """What a `<Topology>` describes."""

    load: Callable[[], CellList]
    key: Hashable
    count: int
    sizes: tuple[int, ...] = ()
    """Of a structured grid, x first."""
    item: Item | None = None

    def listed(self) -> Array:
        """The numbers that the file lists."""
        return self.item.integers() if self.item else np.empty(0, int)


class GridReader:
    """Turns the uniform grids of one file into pieces."""

    def __init__(self, pointers: Pointers, items: Items, where: str) -> None:
        self._pointers, self._items, self._where = pointers, items, where
        self.topologies: dict[Element, GridCells] = {}
        self._counts: dict[Hashable, int] = {}
        self.notes: dict[str, None] = {}
        """What to warn of, once for all steps."""

    def piece(self, grid: Element, constants: dict[str, Callable[[], Array] | None]) -> Piece:
        """The grid. Attributes on neither nodes nor cells go to `constants`."""
        topology, geometry = (self._only(grid, tag) for tag in ("Topology", "Geometry"))
        if topology not in self.topologies:
            self.topologies[topology] = self._cells(topology, geometry)
        cells = self.topologies[topology]
        points = self._points(geometry, cells.sizes)
        keys = points.key, cells.key
        piece = Piece(self._where, points.shaped, cells.load)
        piece.keys, piece.implied_nodes = lambda: keys, math.prod(cells.sizes or [0])
        for attribute in self._pointers.children(grid, "Attribute"):
            name = attribute.get("Name", "")
            try:
                self._attribute(attribute, name, piece, points.shape[0], cells, constants)
            except (InvalidError, ReadError) as error:
                self.notes[f"attribute {name!r} is left out: {error}"] = None
        sets: dict[str, dict[str, Array]] = {"node": {}, "cell": {}}
        for each in self._pointers.children(grid, "Set"):
            name, kind = each.get("Name") or "set", setting(each, "SetType", "Type", default="node")
            if kind in sets:
                sets[kind][name] = self._items.within(each)[0].integers()
            else:
                self.notes[f"the {kind} set {name!r} is left out"] = None
        piece.node_sets, piece.cell_sets = sets["node"], sets["cell"]
        return piece

    def _only(self, grid: Element, tag: str) -> Element:
        if not (found := self._pointers.children(grid, tag)):
            raise InvalidError(f"grid {grid.get('Name', '')!r} has no <{tag}>")
        return found[0]

    def _cells(self, topology: Element, geometry: Element) -> GridCells:
        kind = setting(topology, "TopologyType", "Type")
        if kind.endswith("mesh"):
            sizes = (dimensions(topology) or dimensions(topology, "NumberOfElements"))[::-1]
            if not 2 <= len(sizes) <= 3 or not min(sizes):
                raise InvalidError(f"a {kind} topology needs 2 or 3 Dimensions above 0")
            return GridCells(
                partial(grids.grid_cells, sizes), sizes, grids.cell_count(sizes), sizes
            )
        if kind != "mixed" and kind not in _BY_NAME:
            raise InvalidError(f"cells of type {kind!r} are not read")
        base = int(setting(topology, "BaseOffset", "Offset", default="0"))
        stated = (dimensions(topology, "NumberOfElements") or dimensions(topology) or (0,))[0]
        items = self._items.within(topology, 0 if kind == "polyvertex" else 1)
        if not items:
            if stated > self._items.within(geometry)[0].size:
                raise InvalidError(f"it claims {stated} vertices, more than it has points")
            return GridCells(
                lambda: CellList.uniform(1, np.arange(stated)[:, None]), stated, stated
            )
        item, number = items[0], _BY_NAME.get(kind)
        key = item.key, kind, base
        if number in (None, 16):
            load = partial(_mixed, item, number, base)
            if key not in self._counts:
                self._counts[key] = len(load())
            return GridCells(load, key, self._counts[key], item=item)
        _, code, width = _CELLS[number or 0]
        width = width or int(topology.get("NodesPerElement") or 0)
        width = width or (item.size // stated if stated else math.prod(item.shape[1:]))
        if width < 1 or item.size % width:
            raise InvalidError(f"{item.size} nodes do not make {kind} cells of {width} each")
        return GridCells(
            partial(_uniform, item, code, width, base), (key, width), item.size // width, item=item
        )

    def _points(self, geometry: Element, sizes: tuple[int, ...]) -> Item:
        kind = setting(geometry, "GeometryType", "Type", default="xyz")
        if kind in ("xyz", "xy", "x"):
            item = self._items.within(geometry)[0]
            if item.size % len(kind):
                raise InvalidError(f"{item.size} coordinates do not make {kind.upper()} points")
            points = Item(
                (item.size // len(kind), len(kind)), item.dtype, item.load, (item.key, kind)
            )
        elif kind in ("x_y_z", "x_y"):
            points = side_by_side(self._items.within(geometry, 2)[:3])
        elif sizes and kind in ("vxvyvz", "vxvy", "origin_dxdydz", "origin_dxdy"):
            items = self._items.within(geometry, 2)[:3]
            load = partial(_axes if kind[0] == "v" else _regular, items, sizes)
            shape = math.prod(sizes), len(items) if kind[0] == "v" else items[0].size
            return Item(shape, np.dtype(float), load, (kind, sizes, *(item.key for item in items)))
        else:
            raise InvalidError(f"a geometry of type {kind!r} does not suit its topology")
        if sizes:
            grids.check_sizes(sizes, points.shape[0])
        return points

    def _attribute(
        self,
        attribute: Element,
        name: str,
        piece: Piece,
        n_nodes: int,
        cells: GridCells,
        constants: dict[str, Callable[[], Array] | None],
    ) -> None:
        items, centre = self._items.within(attribute), setting(attribute, "Center", default="node")
        if setting(attribute, "ItemType") == "finiteelementfunction":
            piece.columns.append(self._function(attribute, name, items, n_nodes, cells))
        elif centre in ("node", "cell"):
            item, rows = items[0], cells.count if centre == "cell" else n_nodes
            if not rows or item.size % rows or not _leads(rows, item.shape):
                raise InvalidError(f"it has {item.size} values for {rows} {centre}s")
            kind = setting(attribute, "AttributeType", "Type"), item.size // rows
            components = _TENSORS.get(kind) or unnamed(kind[1])
            piece.columns.append(Column(name, centre == "cell", item.dtype, components, item.load))
        else:
            constants[name] = items[0].load if centre == "grid" and items[0].size == 1 else None

    def _function(
        self, attribute: Element, name: str, items: list[Item], n_nodes: int, cells: GridCells
    ) -> Column:
        """A FEniCS checkpoint: each cell's degrees of freedom, then their values."""
        family, degree = setting(attribute, "ElementFamily"), int(attribute.get("ElementDegree", 0))
        vertices = _VERTICES.get(setting(attribute, "ElementCell"), 0)
        on_cells = family in ("dg", "dq") and degree == 0
        if len(items) < 2 or not (on_cells or (family == "cg" and vertices and 0 < degree < 10)):
            raise InvalidError(f"{family.upper()}{degree} has no one value at each node or cell")
        each = 1 if on_cells else math.comb(degree + vertices - 1, degree)
        components = unnamed(items[0].size // max(1, cells.count * each))
        if degree > 1:
            self.notes[f"attribute {name!r} is of degree {degree}; its corner values are kept"] = (
                None
            )

        def load() -> Array:
            numbers = as_indices(items[0].integers(), items[1].size, f"attribute {name!r}")
            numbers = numbers.reshape(cells.count, len(components), each)
            if on_cells:
                return items[1].load().ravel()[numbers]
            nodes = cells.load().nodes.items.reshape(cells.count, vertices)
            corners = numbers[:, :, :vertices].transpose(0, 2, 1)
            of_node = np.full((n_nodes, len(components)), -1)
            of_node[nodes] = corners
            if (of_node[nodes] != corners).any() or (of_node < 0).any():
                raise InvalidError(f"attribute {name!r} does not give each node one value")
            return items[1].load().ravel()[of_node]

        return Column(name, on_cells, items[1].dtype, components, load)


def _leads(rows: int, shape: tuple[int, ...]) -> bool:
    """Whether the first axes count the rows, rather than components stored one after another."""
    sizes = [size for size in shape if size > 1]
    return len(sizes) < 2 or any(math.prod(sizes[:n]) == rows for n in range(len(sizes) + 1))


def _uniform(item: Item, code: int, width: int, base: int) -> CellList:
    nodes = item.integers().reshape(-1, width)
    return CellList.uniform(code, nodes - base if base else nodes)


def _mixed(item: Item, only: int | None, base: int) -> CellList:
    """Each cell follows its type's number, unless all are polyhedra."""
    stream, skip = item.integers().astype(np.int64, copy=False), int(only is None)

    def measure(items: Sequence[int], start: int) -> tuple[int, int]:
        number = only or items[start]
        if number not in _CELLS:
            raise InvalidError(f"a Mixed topology holds cells of the unknown type {number}")
        if number != 16:
            return (1 + _CELLS[number][2], 1) if _CELLS[number][2] else (2 + items[start + 1], 2)
        position = start + skip + 1
        for _ in range(items[start + skip]):
            position += 1 + max(0, items[position])
        return position - start, 0

    starts = record_starts(stream, measure)
    numbers = stream[starts] if only is None else np.full(len(starts), only)
    codes = np.zeros(max(_CELLS) + 1, int)
    codes[list(_CELLS)] = [cell[1] for cell in _CELLS.values()]
    firsts = starts + skip + (numbers <= 3)
    records = Lists.within(stream, firsts, np.r_[starts[1:], len(stream)] - firsts)
    cell_list = CellList.of_records(codes[numbers], records)
    return CellList.joined([cell_list], [-base])


def _axes(items: list[Item], sizes: tuple[int, ...]) -> Array:
    padded = sizes + (1,) * (len(items) - len(sizes))
    return grids.rectilinear_points([item.load().ravel() for item in items], padded)


def _regular(items: list[Item], sizes: tuple[int, ...]) -> Array:
    # Origin and spacing are listed like the dimensions, z first.
    origin, spacing = (item.load().ravel()[::-1] for item in items[:2])
    padded = sizes + (1,) * (len(origin) - len(sizes))
    axes = zip(origin, spacing, padded, strict=True)
    return grids.grid_points([start + step * np.arange(size) for start, step, size in axes])
