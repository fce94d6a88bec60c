"""Writing .msh 4.1 as text, with one entity for each cell type and combination of groups."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import warn
from resuconv.base.names import listing
from resuconv.formats.gmsh.elements import MIDDLES, TYPES
from resuconv.formats.unstructured.export import Export, ExportedArray, write_rows
from resuconv.formats.unstructured.labels import positions_by_value
from resuconv.mesh.groups import Groups, families_of

_BANNED, _LONGEST = r'["\x00-\x1f]', 127


@dataclass(frozen=True, eq=False)
class _Batch:
    """An entity. Gmsh crashes on one that mixes orders, so its elements have one type."""

    dimension: int
    groups: tuple[str, ...]
    code: int
    tags: Array
    nodes: Array


def write(export: Export, path: Path) -> None:
    """The mesh, its groups as physical groups, and every step of its fields as views."""
    batches = sorted(_batches(export), key=lambda batch: batch.dimension)
    entities = [(batch.dimension, batch.groups) for batch in batches] or [(0, ())]
    points, top = in_3d(export.mesh.points), entities[-1][0]
    export.drop_motion()
    with open(path, "w", encoding="utf-8", newline="\n") as file:
        file.write("$MeshFormat\n4.1 0 8\n$EndMeshFormat\n")
        _write_entities(file, export, entities, points)
        count = len(points)
        file.write(f"$Nodes\n1 {count} 1 {count}\n{top} {len(entities)} 0 {count}\n")
        write_rows(file, "%d\n", np.arange(1, count + 1))
        write_rows(file, "%r %r %r\n", points)
        count = sum(len(batch.tags) for batch in batches)
        file.write(f"$EndNodes\n$Elements\n{len(batches)} {count} 1 {count}\n")
        for entity, batch in enumerate(batches, 1):
            file.write(f"{batch.dimension} {entity} {batch.code} {len(batch.tags)}\n")
            write_rows(file, "%d" + " %d" * batch.nodes.shape[1] + "\n", batch.tags, batch.nodes)
        file.write("$EndElements\n")
        # Some readers ignore the tags of a view, and follow the sequence of the elements.
        cells = np.concatenate([np.empty(0, int), *(batch.tags for batch in batches)]) - 1
        written: dict[str, int] = {}
        for rank in range(len(export.steps)):
            for whole in export.values(rank):
                for values in whole.unambiguous():
                    for each in [values] if len(values.components) in (1, 3) else values.scalars():
                        written[each.name] = written.get(each.name, -1) + 1
                        _write_view(file, each, written[each.name], export.time(rank), cells)


def _batches(export: Export) -> list[_Batch]:
    def split(dimension: int, code: int, first: int, nodes: Array, families: Array) -> None:
        for number, members in positions_by_value(families).items():
            groups = whole.families[number].groups if number in whole.families else ()
            batches.append(_Batch(dimension, groups, code, first + members + 1, nodes[members]))

    batches: list[_Batch] = []
    mesh, whole = export.mesh, families_of(export.mesh.cell_groups)
    for block, start, nodes in export.tables(MIDDLES):
        families = whole.numbers[export.origins[start : start + len(block)]]
        split(block.type.dimension, TYPES[block.type.name], start, nodes, families)
    held = [(set(b.groups), b.nodes.ravel() - 1) for b in batches if b.dimension == 0]
    lone = Groups(mesh.n_nodes, "node")
    for name, nodes in mesh.node_groups.items():
        there = np.concatenate([nodes[:0], *(each for groups, each in held if name in groups)])
        if len(missing := np.setdiff1d(nodes, there)):
            lone[name] = missing
    if lone:
        warn(f"{export.target} has no node groups, so {listing(lone)} became point elements")
        whole = families_of(lone)
        nodes = np.flatnonzero(whole.numbers)
        split(0, TYPES["POI1"], len(export.origins), nodes[:, None] + 1, whole.numbers[nodes])
    used = {name for batch in batches for name in batch.groups}
    export.drop(
        "empty groups", (n for n in (*mesh.cell_groups, *mesh.node_groups) if n not in used)
    )
    return batches


def _write_entities(
    file: IO[str], export: Export, entities: list[tuple[int, tuple[str, ...]]], points: Array
) -> None:
    keys = dict.fromkeys((dimension, name) for dimension, groups in entities for name in groups)
    physicals = {key: number for number, key in enumerate(keys, 1)}
    if physicals:
        names = export.spelled((name for _, name in physicals), _BANNED, _LONGEST)
        file.write(f"$PhysicalNames\n{len(physicals)}\n")
        file.writelines(f'{d} {number} "{names[n]}"\n' for (d, n), number in physicals.items())
        file.write("$EndPhysicalNames\n")
    counts = np.bincount([dimension for dimension, _ in entities], minlength=4)
    box = [*points.min(0).tolist(), *points.max(0).tolist()] if len(points) else [0] * 6
    file.write(f"$Entities\n{' '.join(map(str, counts))}\n")
    for number, (dimension, groups) in enumerate(entities, 1):
        # Once there are groups, Gmsh saves and meshio reads only entities that have one; 0 is none.
        own = [physicals[dimension, name] for name in groups] or ([0] if physicals else [])
        words = (
            [number, *box, len(own), *own, 0] if dimension else [number, *box[:3], len(own), *own]
        )
        file.write(" ".join(map(str, words)) + "\n")
    file.write("$EndEntities\n")


def _write_view(file: IO[str], values: ExportedArray, step: int, time: float, cells: Array) -> None:
    ids = cells if values.on_cells else np.arange(len(values.rows))
    # meshio refuses a view that skips an element, so those without a value get NaN.
    rows = np.full((len(ids), len(values.components)), np.nan)
    rows[: len(values.rows)] = values.rows
    kind, width = "ElementData" if values.on_cells else "NodeData", len(values.components)
    name = " ".join(values.name.replace('"', "'").split())
    file.write(f'${kind}\n1\n"{name}"\n1\n{time!r}\n3\n{step}\n{width}\n{len(ids)}\n')
    write_rows(file, "%d" + " %r" * width + "\n", ids + 1, rows[ids])
    file.write(f"$End{kind}\n")
