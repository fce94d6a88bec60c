"""How the time of `resuconv.check` and `repair` grows with the mesh.

Usage: python benchmarks/mesh_check.py [CELLS]. It prints CPU time for a tenth of CELLS and for
CELLS (a million by default), and their ratio, which should be about 10.
"""

import sys
import time

import numpy as np

import resuconv
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.edit import add_cells
from resuconv.mesh.skin import boundary


def cube(cells):
    n = round(cells ** (1 / 3))
    index = np.arange((n + 1) ** 3).reshape(n + 1, n + 1, n + 1)
    corners = ((CELL_TYPES["HEXA8"].reference_nodes + 1) // 2).astype(int)
    hexa = np.stack([index[i : i + n, j : j + n, k : k + n].ravel() for i, j, k in corners], 1)
    return resuconv.Mesh(np.indices(index.shape).reshape(3, -1).T / n, {"HEXA8": hexa})


def with_skin(cells):
    mesh = cube(cells)
    return add_cells(mesh, boundary(mesh).blocks).mesh


def unshared(cells):
    mesh = cube(cells)
    points = mesh.points[mesh.blocks["HEXA8"].connectivity.ravel()]
    return resuconv.Mesh(points, {"HEXA8": np.arange(len(points)).reshape(-1, 8)})


def seconds(work, mesh):
    start = time.process_time()
    work(mesh)
    return time.process_time() - start


if __name__ == "__main__":
    cells = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    resuconv.check(cube(8))
    for title, make, work in (
        ("check, sound with its skin", with_skin, resuconv.check),
        ("check, no node shared", unshared, resuconv.check),
        ("repair, no node shared", unshared, lambda m: resuconv.repair(m, ["all", "unmerged"])),
    ):
        small, large = (seconds(work, make(count)) for count in (cells // 10, cells))
        print(f"{title:28}{small:6.2f} s {large:6.2f} s  ratio {large / small:.1f}")
