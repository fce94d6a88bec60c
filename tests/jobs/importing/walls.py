"""Walls, skins and shells for the tests of loads."""

import numpy as np
from scipy.spatial import Delaunay

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.edit import add_cells
from resuconv.mesh.integration import area_vectors, measures
from resuconv.mesh.skin import boundary
from tests.meshes import box


def square(kind, count, seed=0):
    """The unit square at Z = 0, with normals along -Z, in uneven cells of one type."""
    rng = np.random.default_rng(seed)
    if kind.startswith("TRIA"):
        rim = [[x, y] for x in (0, 0.5, 1) for y in (0, 0.5, 1)]
        points = np.vstack([rim, rng.uniform(0.02, 0.98, (count**2, 2))])
        corners = Delaunay(points).simplices[:, ::-1]
    else:
        points = np.indices((count + 1, count + 1)).reshape(2, -1).T / count
        points += rng.uniform(-0.2, 0.2, points.shape) / count * ((points > 0) & (points < 1))
        first = np.arange(count * (count + 1)).reshape(count, -1)[:, :-1].ravel()
        corners = first[:, None] + [0, 1, count + 2, count + 1]
    points = np.pad(points, ((0, 0), (0, 1)))
    if kind == "POLYGON":
        return rc.Mesh(points, {kind: corners.tolist()})
    added = [points[corners[:, list(each)]].mean(axis=1) for each in CELL_TYPES[kind].parents]
    numbers = len(points) + np.arange(len(added) * len(corners)).reshape(-1, len(corners)).T
    points, merged = np.unique(np.vstack([points, *added]).round(14), axis=0, return_inverse=True)
    return rc.Mesh(points, {kind: merged.ravel()[np.hstack([corners, numbers])]})


def flipped(mesh, which=slice(None)):
    """A mesh of linear faces or edges, with the normals of some reversed."""
    ((name, block),) = mesh.blocks.items()
    nodes = block.connectivity.copy()
    nodes[which] = nodes[which, ::-1]
    return rc.Mesh(mesh.points, {name: nodes})


def moved(mesh, shift=0.0, scale=1.0):
    return rc.Mesh(mesh.points * scale + shift, list(mesh.blocks.values()))


def joined(*meshes):
    """Meshes of one cell type as one, sharing no node."""
    (name,) = meshes[0].blocks
    starts = np.cumsum([0] + [mesh.n_nodes for mesh in meshes])
    cells = [m.blocks[name].connectivity + s for m, s in zip(meshes, starts, strict=False)]
    return rc.Mesh(np.vstack([mesh.points for mesh in meshes]), {name: np.vstack(cells)})


def cylinder(radius, around, along, turn=0.0):
    """From Z = 0 to 1, with outward normals."""
    angles, heights = np.meshgrid(np.arange(around) + turn, np.linspace(0, 1, along + 1))
    angles = 2 * np.pi * angles.ravel() / around
    points = np.column_stack([radius * np.cos(angles), radius * np.sin(angles), heights.ravel()])
    first = np.arange(around * along)
    second = first - first % around + (first + 1) % around
    return rc.Mesh(
        points, {"QUAD4": np.column_stack([first, second, second + around, first + around])}
    )


def with_skins(solid, **nodes):
    """A solid with its boundary faces, and a group of them for each mask of nodes."""
    (faces,) = boundary(solid).blocks
    edit = add_cells(solid, [faces])
    for name, mask in nodes.items():
        edit.mesh.cell_groups[name] = edit.added[mask[faces.connectivity].all(axis=1)]
    return edit.mesh


def tube(inner, outer, around, along):
    both = joined(cylinder(inner, around, along, 0.1), cylinder(outer, around, along, 0.1))
    cells = np.hstack(np.split(both.blocks["QUAD4"].connectivity[:, ::-1], 2))
    is_inner = np.arange(both.n_nodes) < both.n_nodes // 2
    return with_skins(rc.Mesh(both.points, {"HEXA8": cells}), INNER=is_inner, OUTER=~is_inner)


def slab(count=3, thickness=0.2):
    """A plate below Z = 0, on whose TOP a `square` looks."""
    solid = moved(box(count, count, 1, (1, 1, thickness)), [0, 0, -thickness])
    return with_skins(solid, TOP=solid.points[:, 2] == 0, BOTTOM=solid.points[:, 2] < 0)


def source_of(mesh, location="cell", **arrays):
    result = rc.Result(mesh)
    for name, values in arrays.items():
        rows = mesh.n_cells if location == "cell" else mesh.n_nodes
        values = np.full(rows, values, float) if np.isscalar(values) else values
        result.add(name, values, inst=0.0, location=location)
    return result


def sizes(mesh):
    return np.concatenate([measures(mesh.points, block) for block in mesh.blocks.values()])


def integral(field):
    return np.nansum(field.values.T * sizes(field.mesh), axis=1)


def pressure_force(field):
    """As Code_Aster applies it: against each face's normal."""
    vectors = np.concatenate(
        [area_vectors(field.mesh.points, b) for b in field.mesh.blocks.values()]
    )
    return -np.nan_to_num(field["PRES"]) @ vectors


def imported(source, mesh, field, method="conservative", **options):
    """The field, and the summary's data on it."""
    summaries = []
    result = rc.import_fields(
        source, mesh, field, method=method, report=summaries.append, **options
    )
    return result.last[field.partition("=")[0]], summaries[0].to_dict()["fields"][0]
