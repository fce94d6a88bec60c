"""One connected mesh from a volume and its patches, which VTK gives with nodes of their own."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.base.matching import first_equal, hashed, positions_of
from resuconv.formats.borrowed.vtk.reader import VtkBlock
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


def geometry_of(block: VtkBlock) -> tuple[Array, CellList]:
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
    blocks: Sequence[VtkBlock], geometries: Sequence[tuple[Array, CellList]], ranks: Sequence[int]
) -> Body:
    """The body of the blocks `ranks`. The others take the first one's nodes where they coincide."""
    first, *others = ranks
    points, cells = geometries[first]
    own_nodes: Array | range = range(len(points))
    if blocks[first].partitioned:
        own_nodes, numbers = np.unique(first_equal(points), return_inverse=True)
        points, cells = points[own_nodes], _renumbered(cells, numbers)
    body = Body(points, cells, {}, own_nodes)
    parts = {first: cells} | _attached(body, {rank: geometries[rank] for rank in others})
    subsets = [rank for rank in others if blocks[rank].role == "subset"]
    repeats = {rank: parts.pop(rank) for rank in subsets}
    solids = CellList.joined([parts[rank] for rank in parts if blocks[rank].role == "volume"])
    for rank in parts:
        if blocks[rank].turn_outwards and _turns_inwards(parts[rank], solids, body.points):
            parts[rank] = _reversed(parts[rank])
    found = _repeated(repeats, CellList.joined(list(parts.values())))
    for rank, subset in repeats.items():
        if len(new := np.flatnonzero(found[rank] < 0)):
            parts[rank] = CellList(subset.types[new], subset.nodes.take(new))
    bounds = offsets_of([len(part) for part in parts.values()]).tolist()
    body.cells = CellList.joined(list(parts.values()))
    body.spans = dict(zip(parts, map(range, bounds, bounds[1:]), strict=True))
    for rank in ranks:
        span, repeated = body.spans.get(rank, range(0)), found.get(rank, np.empty(0, int))
        members = np.r_[repeated[repeated >= 0], span.start : span.stop]
        for name in blocks[rank].groups:
            body.groups[name] = np.union1d(body.groups.get(name, members[:0]), members)
    return body


def _attached(body: Body, others: dict[int, tuple[Array, CellList]]) -> dict[int, CellList]:
    """The cells of other blocks on the body's nodes, to which those that it lacks are added."""
    if not others:
        return {}
    used = {rank: np.union1d(c.nodes.items, c.faces.items) for rank, (_, c) in others.items()}
    places = np.concatenate([others[rank][0][nodes] for rank, nodes in used.items()])
    every = np.concatenate([body.points, places])
    found = first_equal(every)[len(body.points) :]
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


def _renumbered(cells: CellList, new: Array) -> CellList:
    nodes, faces = (Lists(each.offsets, new[each.items]) for each in (cells.nodes, cells.faces))
    return CellList(cells.types, nodes, cells.solids, faces)


def _repeated(subsets: dict[int, CellList], cells: CellList) -> dict[int, Array]:
    """For each cell of each subset, which of `cells` it repeats, or -1."""
    keys = _node_set_keys(cells) if subsets else np.empty(0)
    return {rank: positions_of(_node_set_keys(each), keys) for rank, each in subsets.items()}


def _node_set_keys(cells: CellList) -> Array:
    """A number for each cell that tells its nodes, in whatever sequence, from any others."""
    sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(hashed(cells.nodes.items))])
    return np.diff(sums[cells.nodes.offsets])


def _turns_inwards(patch: CellList, volume: CellList, points: Array) -> bool:
    """Its faces all turn one way, so a few of them vote, each against the cell behind it."""
    votes = []
    for pick in np.unique(np.linspace(0, len(patch) - 1, 5).astype(int))[: len(patch)]:
        face = patch.nodes.take(np.array([pick])).items
        corners = points[face] - points[face].mean(0)
        normal = np.cross(corners, np.roll(corners, -1, 0)).sum(0)
        touching = np.flatnonzero(np.isin(volume.nodes.items, face, kind="table"))
        cells, shared = np.unique(
            volume.nodes.offsets.searchsorted(touching, "right") - 1, return_counts=True
        )
        if len(cells):
            behind = volume.nodes.take(cells[[shared.argmax()]]).items
            votes.append(np.sign(normal @ (points[behind].mean(0) - points[face].mean(0))))
    return bool(sum(votes) > 0)


def _reversed(faces: CellList) -> CellList:
    offsets = faces.nodes.offsets
    mirrored = np.repeat(offsets[:-1] + offsets[1:] - 1, faces.nodes.counts) - np.arange(
        offsets[-1]
    )
    return replace(faces, nodes=Lists(offsets, faces.nodes.items[mirrored]))
