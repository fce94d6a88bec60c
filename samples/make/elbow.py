"""elbow.med and elbow_wall.vtp: a steel pipe elbow, and the wall of a flow through it.

The two are meshed differently: quadratic solids, and flat faces in single precision whose normals
point out of the fluid, as a CFD program writes them. The wall's values are closed forms, not a
computed flow: the pressure of a free vortex in the bend with a loss by friction, the shear that
balances that loss, and a film whose coefficient and temperature peak on the outside of the bend.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pyvista

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.edit import add_cells
from resuconv.mesh.skin import boundary

BORE, THICKNESS, BEND, LEG = 0.05, 0.006, 0.15, 0.15
"""In m: the inner radius, the wall, the radius of the bend, and each straight leg."""
LENGTH = 2 * LEG + BEND * np.pi / 2
DENSITY, SPEED, FRICTION, OUTLET = 1000.0, 10.0, 0.016, 2e5


def place(along: np.ndarray, angle: np.ndarray, radius: np.ndarray | float) -> np.ndarray:
    """The flow enters along Z and leaves along X. The angle is 0 on the inside of the bend."""
    turn = np.clip((along - LEG) / BEND, 0, np.pi / 2)
    arm = BEND - radius * np.cos(angle)
    x = BEND - arm * np.cos(turn) + np.maximum(along - (LENGTH - LEG), 0)
    z = np.minimum(along, LEG) + arm * np.sin(turn)
    return np.column_stack([x, radius * np.sin(angle), z])


def _stations(leg: int, bend: int) -> np.ndarray:
    ranks = np.cumsum([0, leg, bend, leg])
    return np.interp(np.arange(ranks[-1] + 1), ranks, [0, LEG, LENGTH - LEG, LENGTH])


def _solid(around: int = 10, leg: int = 3, bend: int = 6) -> rc.Mesh:
    stations = _stations(2 * leg, 2 * bend)
    shape = (3, 2 * around, len(stations))
    firsts = np.indices((1, around, len(stations) // 2)).reshape(3, -1).T * 2
    steps = firsts[:, None] + (CELL_TYPES["HEXA20"].reference_nodes + 1).astype(int)
    numbers = np.ravel_multi_index(tuple(steps.T), shape, mode=("raise", "wrap", "raise")).T
    used, cells = np.unique(numbers, return_inverse=True)
    layer, turn, station = np.unravel_index(used, shape)
    points = place(stations[station], np.pi * turn / around, BORE + THICKNESS * layer / 2)
    solid = rc.Mesh(points, {"HEXA20": cells.reshape(-1, 20)}, name="elbow")
    solid.cell_groups["STEEL"] = np.arange(solid.n_cells)
    (faces,) = boundary(solid).blocks
    edit = add_cells(solid, [faces])
    skins = {"INNER": layer == 0, "OUTER": layer == 2}
    ends = {"INLET": station == 0, "OUTLET": station == len(stations) - 1}
    for name, nodes in (skins | ends).items():
        edit.mesh.cell_groups[name] = edit.added[nodes[faces.connectivity].all(axis=1)]
    return edit.mesh


def _wall(around: int = 36) -> pyvista.PolyData:
    stations, angles = _stations(14, 26), 2 * np.pi * (np.arange(around) + 0.3) / around
    along, angle = (each.ravel() for each in np.meshgrid(stations, angles, indexing="ij"))
    first = np.arange(len(along) - around)
    second = first - first % around + (first + 1) % around
    faces = np.column_stack([first, second, second + around, first + around])
    wall = pyvista.PolyData.from_regular_faces(place(along, angle, BORE).astype("f4"), faces)

    along, angle = along[faces].mean(axis=1), angle[first] + np.pi / around
    dynamic = DENSITY * SPEED**2 / 2
    in_bend = (np.tanh((along - LEG) / BORE) + np.tanh((LENGTH - LEG - along) / BORE)) / 2
    vortex = 1 - (BEND / (BEND - BORE * np.cos(angle))) ** 2
    loss = FRICTION * (LENGTH - along) / (2 * BORE)
    turn = np.clip((along - LEG) / BEND, 0, np.pi / 2)
    flow = np.column_stack([np.sin(turn), 0 * turn, np.cos(turn)])
    impact = np.exp(-(((along - 0.6 * LENGTH) / 0.04) ** 2) - ((angle - np.pi) / 0.6) ** 2)
    arrays = {
        "p": OUTLET + dynamic * (in_bend * vortex + loss),
        "shear": FRICTION * dynamic / 4 * flow,
        "h": 2e4 * (1 + 1.5 * impact),
        "T": 120 + 60 * impact,
    }
    for name, values in arrays.items():
        wall.cell_data[name] = values.astype("f4")
    return wall


def make(folder: Path) -> None:
    """Write elbow.med and elbow_wall.vtp."""
    _solid().write(folder / "elbow.med")
    _wall().save(folder / "elbow_wall.vtp")
