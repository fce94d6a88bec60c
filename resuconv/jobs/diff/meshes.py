"""Comparing two meshes: nodes by position in the list, cells by position within their type."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from resuconv.base.arrays import Array, box_diagonal, in_3d, same_array
from resuconv.jobs.diff.findings import Difference, Tolerance, only_in
from resuconv.mesh.block import CellBlock
from resuconv.mesh.groups import Groups
from resuconv.mesh.labels import Labels
from resuconv.mesh.mesh import Mesh
from resuconv.operations.vectors import vector_text


def node_text(mesh: Mesh, node: int) -> str:
    """A node as the report names it."""
    names = mesh.node_labels.names
    name = f"N{node + 1}" if names is None else str(names[node]).strip()
    return f"node {name} (index {node}) at {vector_text(mesh.points[node])}"


def cell_text(mesh: Mesh, cell: int) -> str:
    """A cell as the report names it."""
    ((key, row),) = mesh.cells_by_block(np.array([cell])).items()
    block = mesh.blocks[key].take(row)
    name = f"M{cell + 1}" if block.labels.names is None else str(block.labels.names[0]).strip()
    return f"{key} cell {name} (index {cell}) around {vector_text(block.centres(mesh.points)[0])}"


def compare_meshes(first: Mesh, second: Mesh, tolerance: Tolerance) -> Iterator[Difference]:
    """Everything but the later coordinates of a moving mesh."""
    found = partial(Difference, mesh=first.name)
    if first.n_nodes != second.n_nodes:
        yield found("mesh", f"{first.n_nodes} nodes in A, {second.n_nodes} in B")
    else:
        yield from compare_points(first, first.points, second.points, tolerance)
        yield from _labels(first, first.node_labels, second.node_labels, "nodes")
    # The cells of `second`, numbered as in `first`; beyond them, those that it lacks.
    renumbered = first.n_cells + np.arange(second.n_cells)
    for key in {**first.blocks, **second.blocks}:
        a, b = first.blocks.get(key), second.blocks.get(key)
        sizes = [0 if block is None else len(block) for block in (a, b)]
        if common := min(sizes):
            start = second.span(key).start
            renumbered[start : start + common] = first.span(key).start + np.arange(common)
        if a is None or b is None or sizes[0] != sizes[1]:
            yield found("mesh", f"{sizes[0]} {key} cells in A, {sizes[1]} in B")
            continue
        yield from _cells(first, a, b, tolerance)
        yield from _labels(first, a.labels, b.labels, f"{key} cells")
    yield from _groups(first, first.node_groups, second.node_groups, None)
    yield from _groups(first, first.cell_groups, second.cell_groups, renumbered)


def compare_points(
    mesh: Mesh, first: Array, second: Array, tolerance: Tolerance, order: int | None = None
) -> Iterator[Difference]:
    """The nodes that have moved. A plane mesh equals the same one at Z = 0."""
    first, second = in_3d(first), in_3d(second)
    if np.array_equal(first, second):
        return
    same = (first == second) | (np.isnan(first) & np.isnan(second))
    with np.errstate(invalid="ignore"):
        gaps = np.linalg.norm(np.where(same, 0, first - second), axis=1)
    size = box_diagonal(np.nan_to_num(first, posinf=0, neginf=0))
    if count := int((~(gaps <= tolerance.reach(size))).sum()):
        node = int(gaps.argmax())
        yield Difference(
            "mesh",
            f"{count} of {len(gaps)} nodes moved, by up to {gaps[node]:.6g}: "
            f"{node_text(mesh, node)} in A, at {vector_text(second[node])} in B",
            mesh=mesh.name,
            order=order,
            count=count,
            largest=float(gaps[node]),
            index=node,
        )


def _cells(mesh: Mesh, a: CellBlock, b: CellBlock, tolerance: Tolerance) -> Iterator[Difference]:
    if not a.same_cells(b):
        changed, start = _changed_cells(a, b), mesh.span(a.key).start
        count = f"{len(changed)} of {len(a)}" if a.offsets is None else "some"
        yield Difference(
            "mesh",
            f"{count} {a.key} cells have other nodes, first {cell_text(mesh, start + changed[0])}",
            mesh=mesh.name,
            count=len(changed) if a.offsets is None else None,
            index=start + changed[0],
        )
    for name in {**a.attributes, **b.attributes}:
        if not tolerance.same_data(a.attributes.get(name), b.attributes.get(name)):
            yield Difference("mesh", f"attribute {name} of {a.key} cells differs", mesh=mesh.name)


def _changed_cells(a: CellBlock, b: CellBlock) -> list[int]:
    """For poly cells only the first, since one longer cell shifts all those after it."""
    if a.offsets is None or b.offsets is None:
        return np.flatnonzero((a.connectivity != b.connectivity).any(axis=1)).tolist()
    low, high = 0, len(a) - 1
    while low < high:
        half = np.arange(low, (low + high) // 2 + 1)
        same = a.take(half).same_cells(b.take(half))
        low, high = (int(half[-1]) + 1, high) if same else (low, int(half[-1]))
    return [low]


def _labels(mesh: Mesh, first: Labels, second: Labels, what: str) -> Iterator[Difference]:
    a, b = first.arrays(), second.arrays()
    for kind in {**a, **b}:
        subject = f"the {kind.replace('_', ' ')} of {what}"
        if kind not in a or kind not in b:
            # Some formats number everything; consecutive numbers say nothing new.
            if kind == "numbers" and (np.diff((a | b)[kind]) == 1).all():
                continue
            yield Difference("label", f"{subject} are {only_in(kind in a)}", mesh=mesh.name)
        elif not same_array(a[kind], b[kind]):
            rows = np.flatnonzero(a[kind] != b[kind])
            example = f"first {a[kind][rows[0]]} in A, {b[kind][rows[0]]} in B"
            message = f"{len(rows)} of {subject} differ, {example}"
            yield Difference("label", message, mesh=mesh.name, count=len(rows))


def _groups(
    mesh: Mesh, first: Groups, second: Groups, renumbered: Array | None
) -> Iterator[Difference]:
    what, text = ("node", node_text) if renumbered is None else ("cell", cell_text)
    for name in dict.fromkeys([*first.names, *second.names]):
        found = partial(Difference, "group", mesh=mesh.name, group=name)
        if name not in first.names or name not in second.names:
            yield found(f"this group of {what}s is {only_in(name in first.names)}")
            continue
        a, b = first[name], second[name] if renumbered is None else renumbered[second[name]]
        if np.array_equal(a, b) or not len(changed := np.setxor1d(a, b, assume_unique=True)):
            continue
        lost, index = int(np.isin(changed, a).sum()), int(changed[0])
        known = index < first.size
        yield found(
            f"{len(a)} {what}s in A, {len(b)} in B: {lost} only in A, {len(changed) - lost} only "
            f"in B{f', first {text(mesh, index)}' if known else ''}",
            count=len(changed),
            index=index if known else None,
        )
