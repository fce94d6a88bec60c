"""One connected mesh from a volume and its patches, which VTK gives with nodes of their own."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.formats.borrowed.vtk.reader import Block
from resuconv.formats.unstructured.cell_list import POLYGON, CellList, Lists
from resuconv.formats.unstructured.vtk_objects import as_unstructured, cells_in, points_in

_LINE = 3


@dataclass
class Body:
    """The mesh of some blocks. Its first nodes are those of its first block."""

    points: Array
    cells: CellList
    spans: dict[int, range]
    """The cells of each block, by its rank in the step."""
    own_nodes: Array | range
    """Which nodes of the first block it keeps."""
    groups: dict[str, Array] = field(default_factory=dict)


def geometry_of(block: Block) -> tuple[Array, CellList]:
    """A copy of a block's points and cells, which outlives VTK's."""
    if isinstance(block.dataset, tuple):
        return block.dataset[0], block.dataset[1].check(len(block.dataset[0]))
    grid = as_unstructured(block.dataset)
    points = np.array(points_in(grid))
    cells = cells_in(grid).check(len(points))
    # In two dimensions, Fluent's faces come as polygons of two nodes.
    types = np.where((cells.types == POLYGON) & (cells.nodes.counts == 2), _LINE, cells.types)
    lists = (
        Lists(e.offsets.copy(), e.items.copy()) for e in (cells.nodes, cells.solids, cells.faces)
    )
    return points, CellList(types, *lists)


def digests(geometries: Iterable[tuple[Array, CellList]]) -> tuple[bytes, bytes]:
    """Tokens that are equal for equal points, and for equal cells."""
    of_points, of_cells = (hashlib.sha1(usedforsecurity=False) for _ in range(2))
    for points, cells in geometries:
        of_points.update(np.ascontiguousarray(points).data)
        for array in (cells.types, cells.nodes.items, cells.faces.items):
            of_cells.update(np.ascontiguousarray(array).data)
    return of_points.digest(), of_cells.digest()


def join_blocks(
    blocks: Sequence[Block], geometries: Sequence[tuple[Array, CellList]], ranks: Sequence[int]
) -> Body:
    """The body of the blocks `ranks`. The others take the first one's nodes where they coincide."""
    first, *others = ranks
    points, cells = geometries[first]
    own_nodes: Array | range = range(len(points))
    if blocks[first].partitioned:
        own_nodes, numbers = np.unique(_positions(points, points), return_inverse=True)
        points, cells = points[own_nodes], _renumbered(cells, numbers)
    body = Body(points, cells, {}, own_nodes)
    parts = {first: cells} | _attached(body, {rank: geometries[rank] for rank in others})
    subsets = [rank for rank in others if blocks[rank].role == "subset"]
    repeats = {rank: parts.pop(rank) for rank in subsets}
    for rank in parts:
        if blocks[rank].turn_outwards and _turns_inwards(parts[rank], cells, body.points):
            parts[rank] = _reversed(parts[rank])
    members = _repeated(repeats, CellList.joined(list(parts.values())))
    parts |= {rank: repeats[rank] for rank in subsets if rank not in members}
    bounds = offsets_of([len(part) for part in parts.values()]).tolist()
    body.cells = CellList.joined(list(parts.values()))
    body.spans = dict(zip(parts, map(range, bounds, bounds[1:]), strict=True))
    members |= {rank: np.arange(span.start, span.stop) for rank, span in body.spans.items()}
    for rank in ranks:
        for name in blocks[rank].groups:
            earlier = body.groups.get(name)
            body.groups[name] = (
                members[rank] if earlier is None else np.union1d(earlier, members[rank])
            )
    return body


def _attached(body: Body, others: dict[int, tuple[Array, CellList]]) -> dict[int, CellList]:
    """The cells of other blocks on the body's nodes, to which those that it lacks are added."""
    if not others:
        return {}
    used = {rank: np.union1d(c.nodes.items, c.faces.items) for rank, (_, c) in others.items()}
    places = np.concatenate([others[rank][0][nodes] for rank, nodes in used.items()])
    every = np.concatenate([body.points, places])
    found = _positions(places, every)
    lacking = found >= len(body.points)
    added, numbers = np.unique(found[lacking], return_inverse=True)
    found[lacking] = len(body.points) + numbers
    body.points = np.concatenate([body.points, every[added]])
    attached, start = {}, 0
    for rank, (points, cells) in others.items():
        new = np.zeros(len(points), np.int64)
        new[used[rank]] = found[start : start + len(used[rank])]
        attached[rank], start = _renumbered(cells, new), start + len(used[rank])
    return attached


def _positions(wanted: Array, known: Array) -> Array:
    """Where each of the points `wanted` first lies among the `known`, which include them all."""
    # Adding 0 makes -0.0 and 0.0 the same bytes.
    rows = (np.ascontiguousarray(each + 0.0, np.float64) for each in (wanted, known))
    sought, every = (each.view("V24").ravel() for each in rows)
    order = np.argsort(every, kind="stable")
    return order[np.searchsorted(every[order], sought)]


def _renumbered(cells: CellList, new: Array) -> CellList:
    nodes, faces = (Lists(each.offsets, new[each.items]) for each in (cells.nodes, cells.faces))
    return CellList(cells.types, nodes, cells.solids, faces)


def _repeated(subsets: dict[int, CellList], cells: CellList) -> dict[int, Array]:
    """For each subset that only repeats some of `cells`, which ones."""
    if not subsets or not len(cells):
        return {}
    keys = _node_set_keys(cells)
    order, members = np.argsort(keys), {}
    for rank, subset in subsets.items():
        sought = _node_set_keys(subset)
        found = order[np.minimum(np.searchsorted(keys, sought, sorter=order), len(keys) - 1)]
        if (keys[found] == sought).all():
            members[rank] = np.unique(found)
    return members


def _node_set_keys(cells: CellList) -> Array:
    """A number for each cell that tells its nodes, in whatever sequence, from any others."""
    size = cells.nodes.items.max(initial=0) + 1
    # The same seed gives each node the same weight in every call.
    weights = np.random.default_rng(0).integers(0, 2**64, size, np.uint64)
    sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(weights[cells.nodes.items])])
    return np.diff(sums[cells.nodes.offsets])


def _turns_inwards(patch: CellList, volume: CellList, points: Array) -> bool:
    """Judged on the patch's largest face among a few, and the cell behind it."""
    picks = np.unique(np.linspace(0, len(patch) - 1, 16).astype(int))[: len(patch)]
    faces = [patch.nodes.take(np.array([pick])).items for pick in picks]
    if not faces or min(map(len, faces)) < 3:
        return False
    corners = [points[face] - points[face[0]] for face in faces]
    normals = np.array([np.cross(each, np.roll(each, -1, 0)).sum(0) for each in corners])
    best = int(np.argmax(np.linalg.norm(normals, axis=1)))
    shared = np.diff(offsets_of(np.isin(volume.nodes.items, faces[best]))[volume.nodes.offsets])
    behind = volume.nodes.take(np.array([shared.argmax()])).items
    return bool(normals[best] @ (points[behind].mean(0) - points[faces[best]].mean(0)) > 0)


def _reversed(faces: CellList) -> CellList:
    offsets = faces.nodes.offsets
    mirrored = np.repeat(offsets[:-1] + offsets[1:] - 1, faces.nodes.counts) - np.arange(
        offsets[-1]
    )
    return replace(faces, nodes=Lists(offsets, faces.nodes.items[mirrored]))
