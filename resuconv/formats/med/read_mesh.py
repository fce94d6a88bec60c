"""Reading a mesh, at each of its steps."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from resuconv.base.arrays import Annex, Array
from resuconv.base.errors import InvalidError, warn
from resuconv.formats.io.hdf5 import Stored
from resuconv.formats.med import grids
from resuconv.formats.med.entry import Entry
from resuconv.formats.med.keys import NO_PROFILE, NODES, ROLE_OF_FOLDER, STRUCTURES
from resuconv.formats.med.read_cells import read_blocks, read_family_numbers, read_labels
from resuconv.formats.med.read_families import Families
from resuconv.mesh.mesh import Mesh, MeshState, Stamp, mesh_storage


@dataclass
class MeshHistory:
    """What a mesh name stands for: one `Mesh`, or several if its cells change over time."""

    meshes: list[Mesh] = field(default_factory=list)
    states: dict[tuple[int, int], tuple[Mesh, int]] = field(default_factory=dict)
    """The mesh and the state of its coordinates, by the numbers of each step."""

    @classmethod
    def of(cls, mesh: Mesh) -> MeshHistory:
        """The history of a mesh from another file."""
        stamps = mesh_storage(mesh).stamps
        return cls([mesh], {stamp[:2]: (mesh, state) for state, stamp in enumerate(stamps)})

    def at(self, step: tuple[int, int]) -> tuple[Mesh, int]:
        """The mesh at a step, or at the last one before it."""
        if step not in self.states:
            step = max((s for s in self.states if s < step), default=next(iter(self.states)))
        return self.states[step]


def read_history(root: Entry, name: str, old: bool) -> MeshHistory:
    """The mesh of that name. `old` is the layout of MED 2, which has no mesh steps."""
    header = root["ENS_MAA"][name]
    where = f"{root.source.path}: mesh {name!r}"
    families = Families(header.get("FAS") or root.get("FAS", name), where)
    steps = [(Stamp(), header)]
    if not old:
        steps = [(step.stamp(), step) for key, step in header.items() if key != "FAS"] or steps
    steps.sort(key=lambda pair: pair[0][1::-1] if header.integer("SRT", 0) else pair[0][:2])
    history, cells = MeshHistory(), _EntityFolders()
    moves: tuple[_Move, ...] = ()
    for stamp, step in steps:
        if cells.change_at(step) or not history.meshes:
            label = f"{name}_{stamp.step}_{stamp.iteration}" if history.meshes else name
            if history.meshes:
                warn(f"{where} has other cells at step {stamp[:2]}; that is mesh {label!r} here")
            mesh = _read_mesh(root, header, cells, families, label, old)
            mesh_storage(mesh).stamp, moves = stamp, ()
            history.meshes.append(mesh)
        else:
            moves = _moves_at(root, step, mesh, moves)
            mesh_storage(mesh).states += (MeshState(stamp, partial(_moved, mesh.points, moves)),)
        history.states[stamp[:2]] = mesh, len(mesh_storage(mesh).states)
    _keep_links(root, name, history.meshes[0])
    return history


class _EntityFolders:
    """The groups of nodes and of cells in force at a step: its own, else an earlier step's."""

    def __init__(self) -> None:
        self.step: Entry | None = None
        self.nodes: Entry | None = None
        self.blocks: dict[tuple[str, str], Entry] = {}

    def change_at(self, step: Entry) -> bool:
        """Move on to `step`, and tell whether it has other cells or another number of nodes."""
        changed = False
        blocks = {
            (folder, key): entry
            for folder in ROLE_OF_FOLDER
            for key, entry in step.items(folder)
            if self.step is None or "NOD" in entry or "DES" in entry
        }
        for key, entry in blocks.items():
            if key not in self.blocks or not _same_cells(entry, self.blocks[key]):
                self.blocks[key], changed = entry, True
        nodes = step.get(NODES)
        if self.nodes is None:
            self.nodes = nodes
        elif nodes is not None and "COO" in nodes and "COO" in self.nodes and not _profile(nodes):
            resized = nodes["COO"].stored().size != self.nodes["COO"].stored().size
            if resized and blocks:
                self.blocks = blocks
            changed |= resized
            self.nodes = nodes
        self.step = self.step or step
        return changed


def _same_cells(first: Entry, second: Entry) -> bool:
    for key in ("NOD", "DES"):
        if key in first and key in second:
            a, b = first[key], second[key]
            return a.handle == b.handle or np.array_equal(a.numbers(), b.numbers())
    return False


def _profile(nodes: Entry) -> str:
    return nodes.text("PFL").replace(NO_PROFILE, "")


_Move = tuple[Stored, Array | None]
"""New coordinates, and the nodes that they are for; None for all."""


def _moves_at(root: Entry, step: Entry, mesh: Mesh, before: tuple[_Move, ...]) -> tuple[_Move, ...]:
    nodes = step.get(NODES)
    if nodes is not None and "COOTRF" in nodes:
        warn(f"{nodes.where}: the rigid motion of this step is neither applied nor kept")
    if nodes is None or "COO" not in nodes:
        return before
    values, ids = nodes["COO"].stored(), None
    if name := _profile(nodes):
        ids = root["PROFILS"][name]["PFL"].positions(mesh.n_nodes, "profile")
    if values.size != (mesh.n_nodes if ids is None else len(ids)) * mesh.points.shape[1]:
        raise nodes.fault(f"{values.size} coordinates do not fit the nodes that they are for")
    return ((values, None),) if ids is None else (*before, (values, ids))


def _moved(first: Array, moves: tuple[_Move, ...]) -> Array:
    points = first.copy()
    for values, ids in moves:
        points[slice(None) if ids is None else ids] = values.read().reshape(first.shape[1], -1).T
    return points


def _read_mesh(
    root: Entry, header: Entry, cells: _EntityFolders, families: Families, name: str, old: bool
) -> Mesh:
    nodes, indexed = cells.nodes, dict[str, object]()
    described = (nodes and nodes.get("COO") if old else None) or header
    grid = grids.read_grid(header, cells.step) if header.integer("TYP", 0) and cells.step else None
    if grid is not None:
        indexed["grid"] = grid
    points = grids.grid_points(grid) if grid and grid["axes"] else _points(header, nodes, old)
    blocks, numbers, overlays = read_blocks(root, cells.blocks, points, grid, old)
    try:
        mesh = Mesh(
            points,
            blocks,
            name=name,
            node_groups=families.partition(read_family_numbers(nodes, len(points)), True),
            cell_groups=families.partition(numbers, False),
            node_labels=read_labels(nodes, len(points)),
        )
    except InvalidError as error:
        raise header.fault(f"{error}, so the file is damaged") from None
    mesh.description = header.text("DES")
    mesh.axis_names = described.words("NOM", points.shape[1])
    mesh.axis_units = described.words("UNI", points.shape[1])
    system = described.integer("REP", 0)
    if system in (1, 2) and not (grid and grid["kind"] == grids.POLAR):
        warn(
            f"{root.source.path}: mesh {name!r} declares cylindrical or spherical "
            "coordinates; they are used as they are, as X, Y and Z"
        )
    notes: Annex = {
        "latin1": root.decode.latin1,
        "system": system,
        "dimension": header.integer("DIM", mesh.dimension),
        "time_unit": header.text("UNT"),
        "indexed": indexed | {"overlays": overlays},
    }
    if any(folder == STRUCTURES for folder, _ in cells.blocks):
        notes["models"] = {key: entry.tree() for key, entry in root.items("STRUCT")}
        notes["sections"] = {key: entry.tree() for key, entry in root.items("ENS_SUP_MAA")}
    mesh_storage(mesh).annex["med"] = notes
    return mesh


def _points(header: Entry, nodes: Entry | None, old: bool) -> Array:
    axes = header.integer("ESP", 0) or header.integer("DIM")
    if nodes is None or "COO" not in nodes:
        return np.empty((0, min(max(axes, 1), 3)))
    coordinates = nodes["COO"]
    values = coordinates.numbers()
    count = coordinates.integer("NBR", 0)
    if old and count > 0 and len(values) % count == 0:
        axes = len(values) // count
    if not 1 <= axes <= 3 or len(values) % axes or (count and count * axes != len(values)):
        raise coordinates.fault(
            f"{len(values)} coordinates do not make {count} nodes in {axes} dimensions, so the "
            "file is damaged"
        )
    return np.ascontiguousarray(values.reshape(axes, len(values) // axes).T, float)


def _keep_links(root: Entry, name: str, mesh: Mesh) -> None:
    """Joints between the parts of a mesh, and equivalences, are carried without being read."""
    header = root["ENS_MAA"][name]
    for folder in ("JNT", "EQS"):
        if (links := root.get(folder, name)) is not None:
            mesh_storage(mesh).annex["med"]["indexed"][folder] = links.tree()
        elif next(header.items(folder), None):
            warn(f"{root.source.path}: the MED 2 joints or equivalences of {name!r} are not read")
