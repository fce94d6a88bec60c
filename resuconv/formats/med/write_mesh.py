"""Writing a mesh."""

from __future__ import annotations

from typing import Any

import numpy as np

from resuconv.base.arrays import Annex, Array
from resuconv.base.errors import warn
from resuconv.formats.med import grids, put
from resuconv.formats.med.keys import (
    DESCRIPTION_WIDTH,
    FOLDER_OF_ROLE,
    KEY_OF_TYPE,
    LABEL_KEYS,
    NO_PROFILE,
    NODES,
    SHORT_WIDTH,
    STRUCTURES,
    step_name,
)
from resuconv.formats.med.notes import med_notes, overlays_of
from resuconv.formats.med.write_families import write_families
from resuconv.formats.med.write_models import Models
from resuconv.mesh.block import CellBlock
from resuconv.mesh.labels import Labels
from resuconv.mesh.mesh import Mesh, mesh_storage, points_at
from resuconv.mesh.structured import grid_cells

_CHANGED = {"CGT": 1, "CGS": 1, "PFL": NO_PROFILE.encode()}


def write_mesh(root: Any, mesh: Mesh, name: str, encode: put.Encoder, models: Models) -> None:
    """Write the mesh, its families and its later coordinates under `name`."""
    notes, link, axes = med_notes(mesh), encode(name), mesh.points.shape[1]
    indexed = notes.get("indexed", {})
    grid = indexed.get("grid") if _still_a_grid(mesh, indexed.get("grid")) else None
    stamps = mesh_storage(mesh).stamps
    numbers = [(-1, -1), *(stamp[:2] for stamp in stamps), (-1, -1)]
    polar = grid is None and indexed.get("grid", {}).get("kind") == grids.POLAR
    header = put.group(
        put.group(root, "ENS_MAA"),
        link,
        DIM=len(grid["counts"]) if grid else max(mesh.dimension, min(notes.get("dimension", 0), 3)),
        ESP=axes,
        TYP=int(grid is not None),
        REP=0 if polar else notes.get("system", 0),
        SRT=0,
        NXT=stamps[-1].step,
        NXI=stamps[-1].iteration,
        DES=encode(mesh.description, DESCRIPTION_WIDTH),
        UNT=encode(notes.get("time_unit", ""), SHORT_WIDTH),
        NOM=encode.words([*(mesh.axis_names or "XYZ"), "", ""][:axes]),
        UNI=encode.words([*mesh.axis_units, "", "", ""][:axes]),
        **({} if grid is None else {"GTY": grid["kind"]}),
    )
    node_families, cell_families = write_families(root, mesh, link, encode)
    steps = []
    for state, stamp in enumerate(stamps):
        before, after = numbers[state], numbers[state + 2]
        times = {"NDT": stamp.step, "NOR": stamp.iteration, "PDT": float(stamp.time)}
        chain = {"PVT": before[0], "PVI": before[1], "NXT": after[0], "NXI": after[1]}
        steps.append(step := put.group(header, step_name(*stamp[:2]), CGT=1, **times, **chain))
        nodes = put.group(step, NODES, **_CHANGED)
        _write_points(nodes, points_at(mesh, state), grid)
        if state:
            _share(steps[0], step)
        else:
            _write_labels(nodes, mesh.node_labels, node_families, encode)
            _write_blocks(step, mesh, cell_families, encode, models, grid is not None)
    for folder in ("JNT", "EQS"):
        if folder in indexed:
            put.replay(put.group(root, folder), link, indexed[folder])


def _still_a_grid(mesh: Mesh, grid: Annex | None) -> bool:
    if grid is None or mesh_storage(mesh).states or len(mesh.blocks) != 1:
        return False
    cells = grid_cells(grid["counts"])
    return cells.same_cells(next(iter(mesh.blocks.values()))) and (
        not grid["axes"] or np.array_equal(grids.grid_points(grid), mesh.points)
    )


def _write_points(nodes: Any, points: Array, grid: Annex | None) -> None:
    if grid is None or not grid["axes"]:
        put.dataset(nodes, "COO", points, CGT=1, NBR=len(points))
    if grid is not None:
        axes = grid["axes"] or [np.array([count]) for count in grid["counts"]]
        for number, axis in enumerate(axes, 1):
            put.dataset(nodes, f"IN{number}", axis, CGT=1, NBR=len(axis))


def _share(first: Any, later: Any) -> None:
    """Link a later step to all that the first holds but its coordinates."""
    for folder in first:
        if folder != NODES.encode():
            later.links.create_hard(folder, first, folder)
    first, later = put.group(first, NODES), put.group(later, NODES)
    for key in first:
        if key != b"COO":
            later.links.create_hard(key, first, key)


def _write_labels(entry: Any, labels: Labels, families: Array, encode: put.Encoder) -> None:
    # MEDCoupling crashes on groups that have no family numbers, so these are always written.
    put.dataset(entry, "FAM", families, CGT=1, NBR=len(families))
    for kind, values in labels.arrays().items():
        if kind != "names":
            put.dataset(entry, LABEL_KEYS[kind], values, CGT=1, NBR=len(values))
            continue
        try:
            names = values.astype("S")
        except UnicodeEncodeError:
            names = np.array([encode(name) for name in values.tolist()])
        if np.char.str_len(names).max(initial=0) > SHORT_WIDTH:
            warn(f"node or cell names are not written: MED has room for {SHORT_WIDTH} bytes each")
        else:
            put.name_table(entry, "NOM", put.byte_table(names, SHORT_WIDTH), CGT=1, NBR=len(names))


def _write_blocks(
    step: Any, mesh: Mesh, families: Array, encode: put.Encoder, models: Models, grid: bool
) -> None:
    overlays, declared = overlays_of(mesh), med_notes(mesh).get("models", {})
    for key, block in mesh.blocks.items():
        if block.role == "structure":
            entry = _structure(step, block, block.model, "", mesh, encode, models)
        else:
            folder = put.group(step, FOLDER_OF_ROLE[block.role], CGT=1)
            entry = put.group(folder, KEY_OF_TYPE[block.type], GEO=block.type.code, **_CHANGED)
            if not grid:
                _write_connectivity(entry, block)
            # A part of a mesh has lost its overlays, but its attributes still name them.
            named = {name.rpartition(":")[0] for name in block.attributes}
            own = {model for model, twin in overlays.items() if twin == key}
            own |= named & declared.keys()
            for model in sorted(own):
                _structure(step, block, model, f"{model}:", mesh, encode, models)
            if named - own:
                warn(f"the attributes of {key} cells are not written: MED has no place for them")
        _write_labels(entry, block.labels, families[mesh.span(key)], encode)


def _write_connectivity(entry: Any, block: CellBlock) -> None:
    nodes = block.connectivity + 1
    put.dataset(entry, "NOD", nodes, CGT=1, NBR=len(nodes))
    indices = {"INN": block.offsets}
    if block.face_offsets is not None:
        indices = {"IFN": block.offsets, "INN": block.face_offsets}
    for key, offsets in indices.items():
        if offsets is not None:
            put.dataset(entry, key, offsets + 1, CGT=1, NBR=len(offsets))


def _structure(
    step: Any,
    block: CellBlock,
    model: str,
    prefix: str,
    mesh: Mesh,
    encode: put.Encoder,
    models: Models,
) -> Any:
    number = models.declare(model, med_notes(mesh))
    entry = put.group(put.group(step, STRUCTURES, CGT=1), encode(model), GEO=number, **_CHANGED)
    _write_connectivity(entry, block)
    for name, values in block.attributes.items():
        if name.startswith(prefix):
            folder = put.group(entry, "VARATR")
            put.dataset(folder, encode(name[len(prefix) :]), values, CGT=1, NBR=len(block))
    return entry
