"""Where the rows of a table lie at each step: at points, on the file's faces, or in cells."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing
from resuconv.field.columns import find_column, plain_name
from resuconv.field.support import Location, Support
from resuconv.field.table import Table, table_name
from resuconv.field.table_places import RowsInCells, named_cells, named_nodes
from resuconv.field.transfer import same_support
from resuconv.formats.table.pages import Page
from resuconv.jobs.importing.keys import (
    CELLS,
    NODES,
    Keys,
    coordinate_columns,
    places_of,
    points_of,
)
from resuconv.jobs.importing.table_steps import is_filled
from resuconv.mesh.block import CellBlock
from resuconv.mesh.mesh import Mesh
from resuconv.operations.mapping.places import Places

StepPlaces = list[tuple[Array, Places]]
"""For each step, its rows in the sequence of its places."""


def locate_steps(
    table: Table,
    pages: Sequence[Page],
    keys: Keys,
    free: Collection[str],
    steps: list[Array],
    wanted: Location | None,
) -> tuple[StepPlaces, tuple[int, ...]]:
    """The places of each step of the table that `pages` make, and the axes that it lacks."""
    if located := _in_cells(table, keys, free, steps, wanted):
        return located, ()
    found = places_of(table, keys, free, is_printed=all(page.labels for page in pages))
    if found is None:
        raise InvalidError(
            f"{table_name(table)} has neither coordinates (X Y Z, COOR_X..., Points:0...) nor a "
            f"node column (NOEUD, NODE) among {listing(table, 30)}; name them with --coordinates "
            "or --node-column. If each column is a probe, give the table of their positions too"
        )
    everywhere, lacking = found
    if all(page.cells for page in pages) and not everywhere.by_number:
        located = _on_own_cells(everywhere.raw[:, : 3 - (lacking == (2,))], pages, steps)
    if not located:
        for rows in steps:
            places = _some(everywhere, rows)
            if located and not places.same_as(located[0][1]):
                located.append(_reordered(everywhere, rows, located[0][1]))
            else:
                located.append((rows, places))
    return located, lacking


def _some(places: Places, rows: Array) -> Places:
    nodes = None if places.nodes is None else places.nodes[rows]
    return replace(places, raw=places.raw[rows], nodes=nodes)


def _reordered(everywhere: Places, rows: Array, model: Places) -> tuple[Array, Places]:
    """The rows in the sequence of `model` if they are the same points, which saves a search."""
    places = _some(everywhere, rows)
    if len(places) == len(model):
        ours, theirs = (
            np.lexsort([*([] if each.nodes is None else [each.nodes]), *each.raw.T])
            for each in (places, model)
        )
        turned = np.empty_like(rows)
        turned[theirs] = rows[ours]
        if _some(everywhere, turned).same_as(model):
            return turned, model
    return rows, places


def _on_own_cells(points: Array, pages: Sequence[Page], steps: list[Array]) -> StepPlaces:
    """The nodes of the faces that the file lists; nothing unless steps are made of whole pages."""
    starts = offsets_of([page.table.n_rows for page in pages])
    located: StepPlaces = []
    for rows in steps:
        ranks = np.unique(np.searchsorted(starts, rows, side="right") - 1).tolist()
        own = [pages[rank] for rank in ranks]
        if sum(page.table.n_rows for page in own) != len(rows):
            return []
        places = Places.of(Support.on_nodes(Mesh(points[rows], _merged_cells(own))))
        is_same = located and np.array_equal(places.raw, located[0][1].raw)
        located.append((rows, located[0][1] if is_same else places))
    return located


def _merged_cells(pages: list[Page]) -> list[CellBlock]:
    pieces: dict[str, list[tuple[Array, Array]]] = {}
    for page, start in zip(pages, offsets_of([p.table.n_rows for p in pages]), strict=False):
        for block in page.cells:
            nodes, bounds = block.node_lists()
            pieces.setdefault(block.type.name, []).append((nodes + start, np.diff(bounds)))
    blocks = []
    for kind, each in pieces.items():
        nodes, sizes = map(np.concatenate, zip(*each, strict=True))
        if kind == "POLYGON":
            blocks.append(CellBlock(kind, nodes, offsets_of(sizes)))
        else:
            blocks.append(CellBlock(kind, nodes.reshape(len(sizes), -1)))
    return blocks


def _in_cells(
    table: Table, keys: Keys, free: Collection[str], steps: list[Array], wanted: Location | None
) -> StepPlaces:
    """By the cells that the rows name; nothing if they name none, or coordinates know better."""
    filled = [name for name in free if is_filled(table, name)]
    cell, node = find_column(filled, CELLS), find_column(filled, NODES)
    axes = coordinate_columns(table, keys)
    if not cell or keys.node or ((axes or node) and wanted in (None, Location.NODE)):
        return []
    if not axes:
        return _named_places(table, keys.mesh, cell, node, steps)
    try:
        located = _named_places(table, keys.mesh, cell, node, steps)
    except InvalidError:
        return []
    points = points_of(table, axes)
    return located if all(_agree(points[rows], places) for rows, places in located) else []


def _named_places(
    table: Table, mesh: Mesh, cell: str, node: str | None, steps: list[Array]
) -> StepPlaces:
    point = find_column(table, "point intpt")
    point = point if point and is_filled(table, point) else None
    if point and plain_name(cell) != "maille":
        if (table.numbers(point) != 1).any():
            raise InvalidError(
                f"{table_name(table)} has integration points without their coordinates, and each "
                "solver numbers them its own way; print COORD with the values"
            )
        point = None
    nodes = named_nodes(table, node, mesh, is_printed=True) if node else None
    cell_rows = RowsInCells.of(table, named_cells(table, cell, mesh), nodes, point)
    located: StepPlaces = []
    for rows in steps:
        support, ordered = cell_rows.support(mesh, table, rows)
        first = located[0][1].support if located else None
        is_same = first and same_support(support, first)
        located.append((ordered, located[0][1] if is_same else Places.of(support)))
    return located


def _agree(points: Array, places: Places) -> bool:
    """Whether the table's coordinates are those of the places that it names."""
    assert places.support
    mesh, parts = places.support.mesh, places.support.parts
    gap = float(np.linalg.norm(points - places.raw, axis=1).max())
    if all(part.subpoints == 1 for part in parts):
        return gap <= 2e-5 * float(abs(mesh.points).max())
    # A sub-point lies off its shell or beam, by an amount that the mesh does not hold.
    is_thin = all(mesh.block(str(part.block)).type.dimension < 3 for part in parts)
    return is_thin and gap < 0.25 * float(np.ptp(mesh.points, axis=0).max())
