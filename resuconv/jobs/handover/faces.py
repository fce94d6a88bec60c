"""The faces that carry a load: found, made where the mesh lacks them, and turned outwards.

In a plane mesh, "solid" and "face" stand for a 2D cell and an edge.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from resuconv.base.arrays import Array, same_array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, unused_name
from resuconv.field.support import Location
from resuconv.formats.aster.destinations import DESTINATIONS, acts_on_boundary
from resuconv.mesh.edit import MeshEdit, add_cells, flip_cells
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.sides import is_plane
from resuconv.mesh.skin import Boundary, boundary, cells_of_dimension, facing
from resuconv.mesh.touching import has_nodes
from resuconv.operations.shell_normals import warn_of_opposite_normals
from resuconv.operations.vectors import vector_text
from resuconv.result.edited import edited
from resuconv.result.internal import fields_of, replace_fields, title_of
from resuconv.result.result import Result

NOUNS = {1: "edge", 2: "face", 3: "solid cell"}
FACES_SUFFIX = "_FACES"
"""Ends the name of each group of faces that is made here."""
_GROUP_LENGTH = 24


def load_faces(
    result: Result, names: Iterable[str], groups: Sequence[str], onto: str | None = None
) -> dict[str, list[str]]:
    """The groups that each field is mapped onto, when the user has named `groups`.

    A load on a boundary goes to faces. Where they or their group are lacking, `result` gets a mesh
    that has them.
    """
    groups_of = {name: list(groups) for name in names}
    if result.kind != "EVOL_CHAR" or result.mesh.dimension < 2 or onto == "node":
        return groups_of
    n_cells = result.mesh.n_cells
    for name in filter(acts_on_boundary, groups_of):
        dimension = face_dimension(result.mesh, name)
        if groups:
            groups_of[name] = [_face_group(result, name, group, onto) for group in groups]
        elif not len(cells_of_dimension(result.mesh, dimension)):
            skin = boundary(result.mesh)
            faces = made_faces(result, name, skin, np.ones(len(skin.solids), bool), "ALL")
            count = counted(len(faces), NOUNS[dimension])
            warn(
                f"{name} is mapped onto the whole boundary ({count}); to load a part of it, give "
                "a group of nodes with --group"
            )
    if result.mesh.n_cells > n_cells:
        warn_of_nodal_pressure(result)
    return groups_of


def warn_of_nodal_pressure(result: Result) -> None:
    """For a result whose mesh has just gained faces."""
    pressures = (step["PRES"] for step in result if result.kind == "EVOL_CHAR" and "PRES" in step)
    if any(field.location == Location.NODE for field in pressures):
        warn(
            f"{title_of(result)} holds PRES on nodes, which now loads the new faces too; import "
            "it again with the --group of its faces"
        )


def face_dimension(mesh: Mesh, name: str) -> int:
    """The dimension of the cells that take a load on the boundary, unless a group says another."""
    allowed = DESTINATIONS[name].dimensions
    if mesh.dimension == 3 and 2 not in allowed:
        raise InvalidError(f"{name} is for plane meshes, and {mesh.name!r} has solids; use FSUR_3D")
    return 1 if mesh.dimension < 2 or (mesh.points.shape[1] == 2 and 1 in allowed) else allowed[0]


def whole_cells(mesh: Mesh, nodes: Array, dimension: int) -> Array:
    """The sorted cells of that dimension that have all their nodes among `nodes`."""
    return cells_of_dimension(
        mesh, dimension, np.flatnonzero(has_nodes(mesh, nodes, np.logical_and))
    )


def _face_group(result: Result, name: str, group: str, onto: str | None) -> str:
    """The group of faces that a user's group stands for."""
    mesh, dimension = result.mesh, face_dimension(result.mesh, name)
    may_be_plane = mesh.dimension == 2 and is_plane(mesh.points)
    either = may_be_plane and len(DESTINATIONS[name].dimensions) == 2
    if not _stands_for_nodes(mesh, group):
        cells = mesh.cell_groups[group]
        # A flat mesh is a plate or a plane model: a group of edges tells, and so does --onto.
        if either and not len(cells_of_dimension(mesh, 2, cells)):
            dimension = 1
        elif either and onto and not len(cells_of_dimension(mesh, 1, cells)):
            dimension = 2
        faces = cells_of_dimension(mesh, dimension, cells)
        if len(faces) == len(cells):
            return group
        if not len(faces):
            faces = _faces_of_solids(result, name, group, dimension)
    else:
        nodes = mesh.nodes_of(group)
        if either and not len(whole_cells(mesh, nodes, 2)):
            dimension = 1
        faces = faces_on_nodes(result, name, nodes, dimension, group)
    if not len(faces):
        raise InvalidError(
            f"{name} acts on {NOUNS[dimension]}s, and group {group!r} covers no whole one on the "
            f"boundary of mesh {mesh.name!r}; give a group of {NOUNS[dimension]}s, or of all their "
            "nodes"
        )
    return _grouped(result, faces, group)


def _stands_for_nodes(mesh: Mesh, group: str) -> bool:
    """Also a group of point cells does, and one of mere edges that a node group doubles."""
    if group not in mesh.cell_groups.names:
        return True
    held = mesh.cells_by_block(mesh.cell_groups[group])
    highest = max((mesh.blocks[key].type.dimension for key in held), default=0)
    return highest == 0 or (highest < mesh.dimension - 1 and group in mesh.node_groups.names)


def _faces_of_solids(result: Result, name: str, group: str, dimension: int) -> Array:
    mesh = result.mesh
    if mesh.dimension != dimension + 1:
        return np.empty(0, int)
    skin = boundary(mesh)
    faces = made_faces(result, name, skin, np.isin(skin.solids, mesh.cell_groups[group]), group)
    plate = "; if they are a plate, give --onto cell" if dimension == 1 else ""
    if len(faces):
        warn(
            f"{name} does not act inside the cells of {group!r}, so it goes on all "
            f"{counted(len(faces), NOUNS[dimension])} that they have on the mesh's boundary{plate}"
        )
    return faces


def faces_on_nodes(result: Result, name: str, nodes: Array, dimension: int, group: str) -> Array:
    """The faces that have all their nodes among `nodes`; those on the boundary are made."""
    if result.mesh.dimension == dimension + 1:
        skin = boundary(result.mesh)
        covered = has_nodes(result.mesh, nodes, np.logical_and, skin.blocks)
        made_faces(result, name, skin, covered, group)
    return whole_cells(result.mesh, nodes, dimension)


def made_faces(result: Result, name: str, skin: Boundary, wanted: Array, group: str) -> Array:
    """The cell of each `wanted` face of the boundary, once `result`'s mesh has them all."""
    missing = wanted & (skin.existing < 0)
    if not missing.any():
        return skin.existing[wanted]
    each = np.split(missing, np.cumsum([len(block) for block in skin.blocks])[:-1])
    pairs = zip(skin.blocks, each, strict=True)
    edit = add_cells(result.mesh, [b.take(np.flatnonzero(new)) for b, new in pairs if new.any()])
    cells = edit.cells[skin.existing]
    cells[missing] = edit.added
    apply_edit(result, edit)
    noun = NOUNS[skin.blocks[0].type.dimension]
    warn(
        f"mesh {result.mesh.name!r} lacks {counted(int(missing.sum()), noun)} for {name}. They are "
        f"made in the written mesh, in the group {_grouped(result, cells[wanted], group)}, which "
        "the model must include"
    )
    return cells[wanted]


def _grouped(result: Result, faces: Array, origin: str) -> str:
    """The name of a group of exactly these faces. The user's own mesh is left as it is."""
    groups, faces = result.mesh.cell_groups, np.unique(faces)
    stem = origin[: _GROUP_LENGTH - len(FACES_SUFFIX) - 3]
    for name in groups:
        if (
            name.startswith(stem)
            and name.endswith(FACES_SUFFIX)
            and same_array(groups[name], faces)
        ):
            return name
    taken = {name.removesuffix(FACES_SUFFIX) for name in groups if name.endswith(FACES_SUFFIX)}
    name = unused_name(stem, taken) + FACES_SUFFIX
    edit = add_cells(result.mesh, [])
    edit.mesh.cell_groups[name] = faces
    apply_edit(result, edit)
    return name


def turn_outwards(result: Result, faces: Array, name: str) -> None:
    """Turn those of `faces` that point into their solid. Shells are only reported."""
    mesh = result.mesh
    lying = facing(mesh, faces)
    warn_of_opposite_normals(mesh, faces[lying.count != 1], f"the sign of {name}")
    noun = "face" if mesh.dimension == 3 else "edge"
    if inside := int((lying.count > 1).sum()):
        warn(
            f"{inside} of the {counted(len(faces), noun)} that carry {name} lie between two cells, "
            "where it pushes against their own normal; if it is meant for the skin, give --group"
        )
    inward = faces[lying.sign < 0]
    if len(inward):
        warn(
            f"{len(inward)} of the {counted(len(faces), noun)} that carry {name} point into the "
            f"solid, the first around {vector_text(mesh.centres()[inward[0]])}, so that a pressure "
            "would pull. They are turned in the written mesh, with their values: read the mesh "
            "from that file"
        )
        apply_edit(result, flip_cells(mesh, inward))


def apply_edit(result: Result, edit: MeshEdit) -> None:
    """Put a result on the edited mesh, in place."""
    other = edited(result, edit)
    result.mesh = edit.mesh
    for step, moved in zip(result, other, strict=True):
        replace_fields(step, fields_of(moved))


def edit_between(old: Mesh, new: Mesh) -> MeshEdit | None:
    """The edit that leads from `old` to `new`, if that only turns faces and adds some."""
    if not same_array(old.points, new.points) or not old.blocks.keys() <= new.blocks.keys():
        return None
    turned, cells = [np.empty(0, int)], [np.empty(0, int)]
    for key, block in new.blocks.items():
        is_face = block.type.dimension == old.dimension - 1 and not block.type.is_poly
        before = old.blocks.get(key)
        if not is_face and not (before is not None and before.same_cells(block)):
            return None
        if before is not None and len(before) > len(block):
            return None
        if before is not None and is_face:
            differs = (before.connectivity != block.connectivity[: len(before)]).any(axis=1)
            turned.append(old.span(key).start + np.flatnonzero(differs))
    cells += [new.span(key).start + np.arange(len(block)) for key, block in old.blocks.items()]
    flip = flip_cells(old, np.concatenate(turned))
    for key, block in flip.mesh.blocks.items():
        if not block.same_cells(new.blocks[key].take(np.arange(len(block)))):
            return None
    return MeshEdit(new, flip.nodes, np.concatenate(cells), flip.recasts)
