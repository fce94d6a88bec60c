"""Reading the blocks of cells of a mesh."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Annex, Array
from resuconv.base.errors import InvalidError, warn
from resuconv.formats.med.descending import nodes_from_sides
from resuconv.formats.med.entry import Entry, check_positions
from resuconv.formats.med.keys import (
    LABEL_KEYS,
    NO_PROFILE,
    ROLE_OF_FOLDER,
    SHORT_WIDTH,
    STRUCTURES,
    TYPE_OF_KEY,
)
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CELL_TYPES, CellType
from resuconv.mesh.labels import Labels
from resuconv.mesh.structured import grid_cells

_TYPE_OF_CODE = {kind.code: kind for kind in CELL_TYPES.values()}


def read_blocks(
    root: Entry, entries: dict[tuple[str, str], Entry], points: Array, grid: Annex | None, old: bool
) -> tuple[list[CellBlock], Array, dict[str, str]]:
    """The blocks in MED's sequence, the family number of each cell, and the overlays.

    An overlay is a structure model whose elements repeat the cells of an ordinary block, as
    Code_Aster's sub-point models do. It is merged into that block, whose key it maps to.
    """
    found: dict[str, tuple[CellBlock, Entry | None]] = {}
    if grid is not None:
        cells = grid_cells(grid["counts"])
        entry = next((e for (f, k), e in entries.items() if TYPE_OF_KEY.get(k) is cells.type), None)
        cells.labels = read_labels(entry, len(cells))
        found[cells.key] = cells, entry
    overlays = {}
    for (folder, key), entry in sorted(entries.items(), key=_sides_first):
        if not any(name in entry and not entry[name].is_void for name in ("NOD", "DES")):
            if folder == STRUCTURES:
                warn(f"{entry.where}: elements without nodes are not read")
            continue
        kind = _structure_type(root, key, entry) if folder == STRUCTURES else None
        if folder == STRUCTURES and kind is None:
            warn(f"{entry.where}: elements that are each made of several cells are not read")
            continue
        try:
            if kind is not None:
                block = _structure_block(root, key, kind, entry, len(points))
            else:
                earlier = [block for block, _ in found.values()]
                block = _block(ROLE_OF_FOLDER[folder], key, entry, points, earlier, old)
        except InvalidError as error:
            raise entry.fault(f"{error}, so the file is damaged") from None
        twin = found.get(block.type.name, (None,))[0] if folder == STRUCTURES else None
        if twin and "FAM" not in entry and np.array_equal(twin.connectivity, block.connectivity):
            twin.attributes |= {f"{key}:{name}": v for name, v in block.attributes.items()}
            overlays[key] = twin.key
        else:
            block.labels = read_labels(entry, len(block))
            found[block.key] = block, entry
    roles = list(ROLE_OF_FOLDER.values())
    ordered = sorted(found.values(), key=lambda p: (roles.index(p[0].role), p[0].type.code))
    numbers = [read_family_numbers(entry, len(block)) for block, entry in ordered]
    return [b for b, _ in ordered], np.concatenate([np.empty(0, np.int32), *numbers]), overlays


def _sides_first(item: tuple[tuple[str, str], Entry]) -> tuple[int, int]:
    (folder, key), _ = item
    kind = TYPE_OF_KEY.get(key)
    return ("ARE", "FAC", "MAI", STRUCTURES).index(folder), kind.code if kind else 0


def read_labels(entry: Entry | None, count: int) -> Labels:
    """The optional names and numbers of `count` nodes or cells."""
    labels = {}
    for kind, key in LABEL_KEYS.items():
        if entry is not None and key in entry:
            values = entry[key].names(SHORT_WIDTH) if kind == "names" else entry[key].integers()
            if len(values) == count:
                labels[kind] = values
            else:
                warn(f"{entry.where}: the {kind} do not fit, so are ignored")
    return Labels(**labels)


def read_family_numbers(entry: Entry | None, count: int) -> Array:
    """The family of each of `count` nodes or cells."""
    if entry is None or "FAM" not in entry:
        return np.zeros(count, np.int32)
    return entry["FAM"].integers(count)


def _block(
    role: str, key: str, entry: Entry, points: Array, earlier: list[CellBlock], old: bool
) -> CellBlock:
    if key not in TYPE_OF_KEY:
        raise entry.fault("this is not one of MED's cell types")
    if entry.text("PFL") not in ("", NO_PROFILE):
        raise entry.fault("cells defined on a profile cannot be read; save the mesh whole")
    kind = TYPE_OF_KEY[key]
    if "NOD" not in entry:
        sides = [block for block in earlier if block.role != "cell"]
        nodes = nodes_from_sides(entry["DES"], kind, sides or earlier, points)
        check_positions(entry, nodes.ravel() + 1, len(points), "node")
        return CellBlock(kind, nodes, role=role)
    if not kind.is_poly:
        return CellBlock(kind, _rows(entry["NOD"], kind.nodes, len(points)), role=role)
    # MED 3 exchanged the names of a polyhedron's two indices.
    keys = ["INN"] if kind.dimension == 2 else ["INN", "IFN"] if old else ["IFN", "INN"]
    offsets = [entry[key].integers() - 1 for key in keys]
    return CellBlock(kind, entry["NOD"].positions(len(points), "node"), *offsets, role=role)


def _rows(entry: Entry, width: int, n_nodes: int) -> Array:
    nodes = entry.positions(n_nodes, "node")
    count = len(nodes) // width
    if len(nodes) % width or entry.integer("NBR", count) != count:
        raise entry.fault(
            f"{len(nodes)} node indices do not make {entry.integer('NBR', count)} cells of "
            f"{width} nodes, so the file is damaged"
        )
    return nodes.reshape(width, count).T


def _structure_type(root: Entry, model: str, entry: Entry) -> CellType | None:
    """The one cell that each element of a structure model is; None if it is several."""
    kind = _TYPE_OF_CODE.get(root["STRUCT"][model].integer("GEO", 0), CELL_TYPES["POI1"])
    nodes = entry["NOD"]
    return kind if nodes.stored().size == nodes.integer("NBR", 0) * kind.nodes else None


def _structure_block(
    root: Entry, model: str, kind: CellType, entry: Entry, n_nodes: int
) -> CellBlock:
    declaration, count = root["STRUCT"][model], entry["NOD"].integer("NBR")
    attributes = {}
    for name, values in entry.items("VARATR"):
        declared = declaration["VARATR"][name]
        if declared.integer("ATT") in (6, 4, 24, 26, 28):
            attributes[name] = values.numbers().reshape(declared.integer("NCO"), count).T
        else:
            warn(f"{entry.source.path}: the text attribute {name!r} of {model!r} is not read")
    nodes = _rows(entry["NOD"], kind.nodes, n_nodes)
    return CellBlock(kind, nodes, role="structure", model=model, attributes=attributes)
