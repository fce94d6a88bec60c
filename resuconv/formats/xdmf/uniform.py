"""One XDMF grid: its topology, geometry, attributes and sets."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from resuconv.base.arrays import Array, as_indices
from resuconv.base.errors import InvalidError, ReadError
from resuconv.formats.unstructured import grids
from resuconv.formats.unstructured.frames import Column, Piece, unnamed
from resuconv.formats.xdmf.cells import GridCells, TopologyReader
from resuconv.formats.xdmf.items import Item, Items, blocks_of, setting, side_by_side
from resuconv.formats.xdmf.pointers import Pointers

_TENSORS = {
    ("tensor6", 6): ("XX", "XY", "XZ", "YY", "YZ", "ZZ"),
    ("tensor", 9): ("XX", "XY", "XZ", "YX", "YY", "YZ", "ZX", "ZY", "ZZ"),
}
_VERTICES = {"interval": 2, "triangle": 3, "tetrahedron": 4}


class GridReader:
    """Turns the uniform grids of one file into pieces."""

    def __init__(self, pointers: Pointers, items: Items, where: str) -> None:
        self._pointers, self._items, self._where = pointers, items, where
        self.topologies: dict[Element, GridCells] = {}
        self._reader, self._notes = TopologyReader(items), items.notes

    def piece(self, grid: Element, constants: dict[str, Callable[[], Array] | None]) -> Piece:
        """The grid. Attributes on neither nodes nor cells go to `constants`."""
        topology, geometry = (self._only(grid, tag) for tag in ("Topology", "Geometry"))
        if topology not in self.topologies:
            self.topologies[topology] = self._reader.cells(topology, geometry)
        cells = self.topologies[topology]
        points = self._points(geometry, cells.sizes)
        keys = points.key, cells.key
        piece = Piece(self._where, points.shaped, cells.load)
        piece.keys, piece.implied_nodes = lambda: keys, math.prod(cells.sizes or [0])
        for attribute in self._pointers.children(grid, "Attribute"):
            with self._noting(attribute):
                self._attribute(attribute, piece, points.shape[0], cells, constants)
        self._add_sets(grid, piece)
        return piece

    def _add_sets(self, grid: Element, piece: Piece) -> None:
        """As groups. Their attributes are fields on their members."""
        sets: dict[str, dict[str, Array]] = {"node": {}, "cell": {}}
        for each in self._pointers.children(grid, "Set"):
            name, kind = each.get("Name") or "set", setting(each, "SetType", "Type", default="node")
            if kind not in sets:
                self._notes[f"the {kind} set {name!r} is left out"] = None
                continue
            members = sets[kind][name] = self._items.within(each)[0].integers()
            for attribute in self._pointers.children(each, "Attribute"):
                with self._noting(attribute):
                    column = _column(
                        attribute, self._items.within(attribute)[0], kind, len(members)
                    )
                    piece.columns.append(replace(column, ids=members))
        piece.node_sets, piece.cell_sets = sets["node"], sets["cell"]

    @contextlib.contextmanager
    def _noting(self, attribute: Element) -> Iterator[None]:
        try:
            yield
        except (InvalidError, ReadError) as error:
            self._notes[f"attribute {attribute.get('Name', '')!r} is left out: {error}"] = None

    def _only(self, grid: Element, tag: str) -> Element:
        if not (found := self._pointers.children(grid, tag)):
            raise InvalidError(f"grid {grid.get('Name', '')!r} has no <{tag}>")
        return found[0]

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
            items = self._items.within(geometry)[:3]
            points = side_by_side(items if items[1:] else blocks_of(items[0], kind.count("_") + 1))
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
        piece: Piece,
        n_nodes: int,
        cells: GridCells,
        constants: dict[str, Callable[[], Array] | None],
    ) -> None:
        name = attribute.get("Name", "")
        items, centre = self._items.within(attribute), setting(attribute, "Center", default="node")
        if setting(attribute, "ItemType") == "finiteelementfunction":
            piece.columns.append(self._function(attribute, name, items, n_nodes, cells))
        elif centre in ("node", "cell"):
            rows = cells.count if centre == "cell" else n_nodes
            piece.columns.append(_column(attribute, items[0], centre, rows))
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
            note = f"attribute {name!r} is of degree {degree}; its corner values are kept"
            self._notes[note] = None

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


def _column(attribute: Element, item: Item, centre: str, rows: int) -> Column:
    kind = setting(attribute, "AttributeType", "Type", default="scalar")
    too_wide = item.exceeds and kind == "scalar"
    if not rows or item.size % rows or too_wide or not _leads(rows, item.shape):
        raise InvalidError(f"it has {item.size} values for {rows} {centre}s")
    components = _TENSORS.get((kind, item.size // rows)) or unnamed(item.size // rows)
    return Column(attribute.get("Name", ""), centre == "cell", item.dtype, components, item.load)


def _leads(rows: int, shape: tuple[int, ...]) -> bool:
    """Whether the first axes count the rows, rather than components stored one after another."""
    sizes = [size for size in shape if size > 1]
    return len(sizes) < 2 or any(math.prod(sizes[:n]) == rows for n in range(len(sizes) + 1))


def _axes(items: list[Item], sizes: tuple[int, ...]) -> Array:
    padded = sizes + (1,) * (len(items) - len(sizes))
    return grids.rectilinear_points([item.load().ravel() for item in items], padded)


def _regular(items: list[Item], sizes: tuple[int, ...]) -> Array:
    # Origin and spacing are listed like the dimensions, z first.
    origin, spacing = (item.load().ravel()[::-1] for item in items[:2])
    padded = sizes + (1,) * (len(origin) - len(sizes))
    axes = zip(origin, spacing, padded, strict=True)
    return grids.grid_points([start + step * np.arange(size) for start, step, size in axes])
