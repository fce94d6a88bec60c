"""Meshes that tests share."""

import numpy as np

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES

SKEW = np.array([[1.0, 0.2, 0.1], [-0.1, 1.3, 0.3], [0.2, -0.2, 0.8]])


def box(nx=2, ny=2, nz=2, size=(1.0, 1.0, 1.0), skin=False):
    """HEXA8 cells with the groups LEFT (cells) and BOTTOM (nodes); `skin` adds QUAD4 on TOP."""
    axes = [np.linspace(0, length, n + 1) for length, n in zip(size, (nx, ny, nz), strict=True)]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    index = np.arange(len(points)).reshape(nx + 1, ny + 1, nz + 1)
    corners = ((CELL_TYPES["HEXA8"].reference_nodes + 1) // 2).astype(int)
    hexa = np.stack([index[i : i + nx, j : j + ny, k : k + nz].ravel() for i, j, k in corners], 1)
    top = hexa[nz - 1 :: nz, :3:-1]
    mesh = rc.Mesh(points, {"QUAD4": top, "HEXA8": hexa} if skin else {"HEXA8": hexa}, name="box")
    solid = np.arange(mesh.n_cells) >= mesh.span("HEXA8").start
    mesh.cell_groups["LEFT"] = solid & (mesh.centres()[:, 0] < size[0] / 2)
    mesh.node_groups["BOTTOM"] = points[:, 2] == 0
    if skin:
        mesh.cell_groups["TOP"] = ~solid
    return mesh


def tetrahedra(mesh):
    """A box's hexahedra as six TETRA4 each."""
    paths = [(3, 2), (2, 1), (1, 5), (5, 4), (4, 7), (7, 3)]
    nodes = mesh.blocks["HEXA8"].connectivity[:, [[0, b, a, 6] for a, b in paths]]
    return rc.Mesh(mesh.points, {"TETRA4": nodes.reshape(-1, 4)})


def _one_cell(name):
    """Reference points in 3D, and the cell as `Mesh` takes it."""
    stand_in = {"POLYGON": "QUAD4", "POLYGON2": "QUAD8", "POLYHEDRON": "PENTA6"}
    kind = CELL_TYPES[stand_in.get(name, name)]
    points = np.pad(kind.reference_nodes, ((0, 0), (0, 3 - kind.reference_nodes.shape[1])))
    return points, kind.faces if name == "POLYHEDRON" else range(kind.nodes)


def zoo(names=tuple(CELL_TYPES), copies=1):
    """Skewed cells of the given types, side by side and sharing no node."""
    points, cells, count = [], {}, 0
    for name in names:
        for _ in range(copies):
            nodes, cell = _one_cell(name)
            if name == "POLYHEDRON":
                cells.setdefault(name, []).append([[count + n for n in face] for face in cell])
            else:
                cells.setdefault(name, []).append([count + n for n in cell])
            points.append(nodes @ SKEW + [5.0 * len(points), 0, 0])
            count += len(nodes)
    return rc.Mesh(np.concatenate(points), cells, name="zoo")
