"""Mending the faults that an inspection finds, one kind after another."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.matching import first_equal
from resuconv.base.names import as_names, counted, keyword, listing
from resuconv.mesh.checks import Inspection, reading
from resuconv.mesh.checks.cells import CellShape, originals
from resuconv.mesh.edit import MeshEdit, Recast, flip_cells, merge_cells, merge_nodes, recast_cells
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.node_order import simpler_cell

Repair = tuple[MeshEdit, str]
"""An edit, and what it did in a few words."""


def repair_kinds(kinds: str | Iterable[str]) -> list[str]:
    """The kinds asked for, in the sequence in which they are mended."""
    asked = {keyword(kind, [*_REPAIRS, "all"], "a repair") for kind in as_names(kinds)}
    # Cracks and contacts need their nodes apart, so merging is never implied.
    return [kind for kind in _REPAIRS if kind in asked or ("all" in asked and kind != "unmerged")]


def repairs(mesh: Mesh, kinds: Iterable[str], distance: float | None = None) -> Iterator[Repair]:
    """The edits that mend `kinds`. Each applies to the mesh of the one before."""
    if not np.isfinite(mesh.points).all():
        raise InvalidError(
            f"mesh {mesh.name!r} has NaN or infinite coordinates; it cannot be mended"
        )
    inspection = Inspection(mesh, distance)
    for kind in kinds:
        for mend in _REPAIRS[kind]:
            if repair := mend(inspection):
                inspection = Inspection(repair[0].mesh, distance)
                yield repair


def _merge_nodes(found: Inspection) -> Repair | None:
    count = int((found.coincident != np.arange(found.mesh.n_nodes)).sum())
    if not count:
        return None
    return merge_nodes(found.mesh, found.coincident), f"merged {counted(count, 'node')} with others"


def _drop_empty_cells(found: Inspection) -> Repair | None:
    empty = found.collapsed & (found.shapes == CellShape.FLAT)
    if not empty.any():
        return None
    edit = merge_cells(found.mesh, np.where(empty, -1, np.arange(len(empty))))
    return edit, f"removed {counted(empty.sum(), 'collapsed cell')} of no size"


def _simplify_cells(found: Inspection) -> Repair | None:
    mesh, recasts = found.mesh, []
    for key, rows in mesh.cells_by_block(np.flatnonzero(found.collapsed)).items():
        kind = mesh.blocks[key].type
        if kind.is_poly:
            continue
        corners = mesh.blocks[key].connectivity[rows, : kind.corners]
        patterns = (corners[:, :, None] == corners[:, None, :]).argmax(axis=2)
        for pattern, cells in _by_row(patterns, rows + mesh.span(key).start):
            if len(set(pattern)) < len(pattern) and (simpler := simpler_cell(kind, pattern)):
                recasts.append(Recast(cells, simpler[0], np.array(simpler[1]), pattern))
    count = sum(len(recast.cells) for recast in recasts)
    if left := found.collapsed.sum() - count:
        warn(f"mesh {mesh.name!r}: no simpler type fits {counted(left, 'collapsed cell')}")
    if not count:
        return None
    types = listing(dict.fromkeys(recast.type for recast in recasts))
    return recast_cells(mesh, recasts), f"made {types} of {counted(count, 'collapsed cell')}"


def _by_row(table: Array, items: Array) -> Iterator[tuple[tuple[int, ...], Array]]:
    """Each distinct row of `table`, with the items that have it."""
    first = first_equal(table)
    for row in np.unique(first):
        yield tuple(table[row].tolist()), items[first == row]


def _merge_cells(found: Inspection) -> Repair | None:
    mesh, first = found.mesh, originals(found.mesh)
    copies = np.flatnonzero(first != np.arange(len(first)))
    if not len(copies):
        return None
    # A copy's values are brought into the sequence in which its original lists the nodes.
    recasts = []
    for key, rows in mesh.cells_by_block(copies).items():
        block, start = mesh.blocks[key], mesh.span(key).start
        if block.type.is_poly:
            continue
        own, kept = block.connectivity[rows], block.connectivity[first[rows + start] - start]
        differs = (own != kept).any(axis=1) & ~found.collapsed[rows + start]
        orders = (kept[differs, :, None] == own[differs, None, :]).argmax(axis=2)
        for order, cells in _by_row(orders, rows[differs] + start):
            recasts.append(Recast(cells, block.type, np.array(order)))
    if count := sum(len(recast.cells) for recast in recasts if recast.type.dimension < 3):
        warn(
            f"mesh {mesh.name!r}: {counted(count, 'duplicate face')} or edges listed the nodes in "
            "another sequence than the cell that is kept, so a normal may have changed sides"
        )
    edit = replace(merge_cells(mesh, first), recasts=recasts)
    return edit, f"removed {counted(len(copies), 'duplicate cell')}"


def _turn_inverted(found: Inspection) -> Repair | None:
    return _turned(found.mesh, np.flatnonzero(found.shapes == CellShape.INVERTED), "inverted cell")


def _turn_inward(found: Inspection) -> Repair | None:
    return _turned(found.mesh, found.inward, "inward face")


def _turned(mesh: Mesh, cells: Array, noun: str) -> Repair | None:
    return (flip_cells(mesh, cells), f"turned {counted(len(cells), noun)}") if len(cells) else None


def _drop_orphans(found: Inspection) -> Repair | None:
    mesh, dropped = found.mesh, found.orphans.copy()
    if not dropped.any():
        return None
    # Such a group marks a point, on which the study may put a mass or a rigid link.
    marks = [
        name for name, nodes in mesh.node_groups.items() if len(nodes) and dropped[nodes].all()
    ]
    if marks:
        warn(f"mesh {mesh.name!r}: the orphans that make up group {listing(marks)} are kept")
        dropped[mesh.nodes_of(marks)] = False
    if not dropped.any():
        return None
    edit = merge_nodes(mesh, np.where(dropped, -1, np.arange(len(dropped))))
    return edit, f"removed {counted(dropped.sum(), 'orphan node')}"


def _rename(found: Inspection) -> Repair | None:
    mesh = found.mesh
    faulty = dict.fromkeys([*reading.long_groups(mesh), *reading.confused_groups(mesh)])
    new = reading.readable_names(faulty, mesh.group_names())
    done = [f"renamed group {old!r} as {name}" for old, name in new.items()]
    edit = merge_cells(mesh, np.arange(mesh.n_cells))
    edit.mesh.cell_groups = {new.get(name, name): c for name, c in mesh.cell_groups.items()}
    edit.mesh.node_groups = {new.get(name, name): n for name, n in mesh.node_groups.items()}
    if reading.has_confused_nodes(mesh):
        edit.mesh.node_labels = replace(mesh.node_labels, names=None)
        done.append("dropped the names of the nodes")
    return (edit, "; ".join(done)) if done else None


# Merging can collapse cells or make duplicates, and simpler cells can leave orphans.
_REPAIRS: dict[str, list[Callable[[Inspection], Repair | None]]] = {
    "unmerged": [_merge_nodes],
    "collapsed": [_drop_empty_cells, _simplify_cells],
    "inverted": [_turn_inverted],
    "inward": [_turn_inward],
    "duplicate": [_merge_cells],
    "orphan": [_drop_orphans],
    "names": [_rename],
}
