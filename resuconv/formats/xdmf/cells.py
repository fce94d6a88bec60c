"""The cells that an XDMF `<Topology>` describes."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.formats.unstructured import grids
from resuconv.formats.unstructured.cell_list import (
    POLYHEDRON,
    CellList,
    Lists,
    counted_lists,
    record_starts,
)
from resuconv.formats.xdmf.items import Item, Items, dimensions, setting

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
_POLYHEDRON = 16
_BY_NAME = {name: number for number, cell in _CELLS.items() for name in cell[0].split()}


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


class TopologyReader:
    """Reads the topologies of one file."""

    def __init__(self, items: Items) -> None:
        self._items = items
        self._counts: dict[Hashable, int] = {}

    def cells(self, topology: Element, geometry: Element) -> GridCells:
        """Only a list of cells of several sizes is read now, to count them."""
        kind = setting(topology, "TopologyType", "Type")
        if kind.endswith("mesh"):
            return _structured(topology, kind)
        if kind != "mixed" and kind not in _BY_NAME:
            raise InvalidError(f"cells of type {kind!r} are not read")
        base = int(setting(topology, "BaseOffset", "Offset", default="0"))
        stated = (dimensions(topology, "NumberOfElements") or dimensions(topology) or (0,))[0]
        number = _BY_NAME.get(kind)
        if number is None or number == _POLYHEDRON:
            item = self._items.within(topology)[0]
            return self._counted(item, (kind, base), partial(_mixed, item, number, base))
        _, code, fixed = _CELLS[number]
        width = fixed or int(topology.get("NodesPerElement") or 0)
        if not (items := self._items.within(topology, 0)):
            item = self._in_turn(geometry, stated, width := width or int(kind == "polyvertex"))
            base = 0
        else:
            item = items[0]
        if not width and stated and item.size % stated:
            return self._counted(item, (kind, base), partial(_each_with_its_size, item, code, base))
        width = width or (item.size // stated if stated else math.prod(item.shape[1:]))
        if width < 1 or item.size % width:
            raise InvalidError(f"{item.size} nodes do not make {kind} cells of {width} each")
        count, order = item.size // width, dimensions(topology, "Order")
        if order and sorted(order) != list(range(width)):
            raise InvalidError(f"the Order {topology.get('Order')!r} does not suit {kind} cells")
        if 0 < stated < count:
            note = f"a topology lists {count} cells and announces {stated}; only the first are read"
            self._items.notes[note], count = None, stated
        load = partial(_uniform, item, code, (count, width), order, base)
        return GridCells(load, (item.key, kind, base, count, width, order), count, item=item)

    def _counted(self, item: Item, key: Hashable, load: Callable[[], CellList]) -> GridCells:
        if (item.key, key) not in self._counts:
            self._counts[item.key, key] = len(load())
        return GridCells(load, (item.key, key), self._counts[item.key, key], item=item)

    def _in_turn(self, geometry: Element, count: int, width: int) -> Item:
        """Without a list of nodes, the cells take the points in turn."""
        coordinates = sum(item.size for item in self._items.within(geometry))
        axes = len(setting(geometry, "GeometryType", "Type", default="xyz").replace("_", ""))
        size = count * width or coordinates // max(axes, 1)
        if not width or size > coordinates:
            raise InvalidError(
                f"a <Topology> has no DataItem, and too few points for {count} cells"
            )
        return Item((size,), np.dtype(int), partial(np.arange, size), size)


def _structured(topology: Element, kind: str) -> GridCells:
    sizes = (dimensions(topology) or dimensions(topology, "NumberOfElements"))[::-1]
    if kind.startswith("2d") and len(sizes) == 3 and 1 in sizes:
        flat = 2 - sizes[::-1].index(1)
        sizes = sizes[:flat] + sizes[flat + 1 :]
    if not 2 <= len(sizes) <= 3 or not min(sizes):
        raise InvalidError(f"a {kind} topology needs 2 or 3 Dimensions above 0")
    return GridCells(partial(grids.grid_cells, sizes), sizes, grids.cell_count(sizes), sizes)


def _uniform(
    item: Item, code: int, shape: tuple[int, int], order: Sequence[int], base: int
) -> CellList:
    nodes = item.integers().reshape(-1, shape[1])[: shape[0]]
    nodes = nodes[:, list(order)] if order else nodes
    return CellList.uniform(code, nodes - base if base else nodes)


def _each_with_its_size(item: Item, code: int, base: int) -> CellList:
    nodes = counted_lists(item.integers())
    return CellList.joined([CellList(np.full(len(nodes), code), nodes)], [-base])


def _mixed(item: Item, only: int | None, base: int) -> CellList:
    """Each cell follows its type's number, unless all are polyhedra."""
    stream, skip = item.integers().astype(np.int64, copy=False), int(only is None)

    def measure(items: Sequence[int], start: int) -> tuple[int, int]:
        number = only or items[start]
        if number not in _CELLS:
            raise InvalidError(f"a Mixed topology holds cells of the unknown type {number}")
        if number != _POLYHEDRON:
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
