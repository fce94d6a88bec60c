"""nozzle.med: half of a vessel with a hemispherical head and a nozzle, meshed by Gmsh.

Its wall is as thick as that of vessel_wall.csv, and the nozzle's is thinner. Units: m.
"""

from __future__ import annotations

import tempfile
from pathlib import Path

import gmsh
import numpy as np

import resuconv as rc
from resuconv.mesh.skin import boundary

RADIUS, THICKNESS, HEIGHT = 0.8, 0.2, 1.2
BORE, NOZZLE_WALL, LEVEL, REACH = 0.2, 0.12, 0.55, 1.45


def solid(size: float) -> rc.Mesh:
    """The half where Y is positive, in TETRA10 of about that size."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        occ = gmsh.model.occ

        def body(radius: float, bore: float) -> list[tuple[int, int]]:
            parts = [
                occ.addCylinder(0, 0, 0, 0, 0, HEIGHT, radius),
                occ.addSphere(0, 0, HEIGHT, radius, angle1=0),
                occ.addCylinder(0, 0, LEVEL, REACH, 0, 0, bore),
            ]
            return occ.fuse([(3, parts[0])], [(3, tag) for tag in parts[1:]])[0]

        wall = occ.cut(body(RADIUS + THICKNESS, BORE + NOZZLE_WALL), body(RADIUS, BORE))[0]
        half = occ.intersect(wall, [(3, occ.addBox(-2, 0, -1, 4, 2, 4))])[0]
        occ.synchronize()
        gmsh.model.addPhysicalGroup(3, [tag for _, tag in half], name="WALL")
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        gmsh.option.setNumber("Mesh.ElementOrder", 2)
        gmsh.model.mesh.generate(3)
        with tempfile.TemporaryDirectory() as folder:
            gmsh.write(f"{folder}/nozzle.msh")
            return rc.read_mesh(f"{folder}/nozzle.msh")
    finally:
        gmsh.finalize()


def lies_on(points: np.ndarray, radius: float, bore: float) -> np.ndarray:
    """Whether points lie on a shell, its head or its nozzle."""
    x, y, z = points.T
    shell = np.sqrt(x**2 + y**2 + np.maximum(z - HEIGHT, 0) ** 2)
    nozzle = np.hypot(y, z - LEVEL)
    return np.isclose(shell, radius) | (np.isclose(nozzle, bore) & (x > 0) & (shell > radius))


def vessel(size: float = 0.12) -> rc.Mesh:
    """The solid, with its wet and its dry skin as groups of faces."""
    mesh = solid(size)
    (faces,) = (block.connectivity for block in boundary(mesh).blocks)
    wet = faces[lies_on(mesh.points, RADIUS, BORE)[faces].all(axis=1)]
    dry = faces[lies_on(mesh.points, RADIUS + THICKNESS, BORE + NOZZLE_WALL)[faces].all(axis=1)]
    cells = {"TRIA6": np.vstack([wet, dry]), "TETRA10": mesh.blocks["TETRA10"].connectivity}
    group = np.repeat(["INNER", "OUTER", "WALL"], [len(wet), len(dry), mesh.n_cells])
    groups = {name: group == name for name in ("INNER", "OUTER", "WALL")}
    return rc.Mesh(mesh.points, cells, name="nozzle", cell_groups=groups)


def make(folder: Path) -> None:
    """Write nozzle.med."""
    vessel().write(folder / "nozzle.med", compress=True)
