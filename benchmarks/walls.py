"""`prol-rtz` against only writing its output: `python -m benchmarks.walls [NODES]`."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import resuconv as rc
from benchmarks.measure import RESUCONV, compare, report
from samples.make.vessel import HEIGHT, RADIUS, THICKNESS, belt

WRITE_ALONE = """
import sys, resuconv
heat = resuconv.EvolTher(resuconv.read_mesh(sys.argv[1]))
values = resuconv.Field(heat.mesh, heat.mesh.points[:, 0], "TEMP")
for inst in range(100):
    heat.add("TEMP", values, inst=inst)
heat.write(sys.argv[2])
"""
LAYERS = 16
SKINS = ["--inner", "INNER", "--outer", "OUTER"]
STATIONS = ["--axis", "0,0,1", "--height-column", "Z", "--angle-column", "ANGLE"]


def wall_table(instants, heights=(0,), angles=(0,)):
    """A cold front, on 50 abscissas that change at every instant."""
    grid = np.arange(1.0, instants + 1), heights, angles, np.linspace(0, 1, 50)
    inst, z, angle, share = (each.ravel() for each in np.meshgrid(*grid, indexing="ij"))
    x = THICKNESS * share ** (1 + 1 / inst)
    temperature = 290 - (270 - z - angle / 10) * np.exp(-200 * x / inst)
    return rc.Table({"INST": inst, "Z": z, "ANGLE": angle, "COOR_X": x, "TEMP": temperature})


def make_vessel(nodes, path):
    """About that many nodes. As in a free mesh, no two have the same radius."""
    side = round((nodes / (LAYERS + 1)) ** 0.5) - 1
    mesh = belt(LAYERS, side, side)
    mesh.points *= 1 + 1e-6 * np.random.default_rng(0).random((mesh.n_nodes, 1))
    mesh.write(path)


def main(nodes=1_000_000):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        mesh, output = folder / "vessel.med", folder / "shock.med"
        # In a process of its own, since children inherit this one's peak memory.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(make_vessel, nodes, mesh).result()

        def command(label, table, *options):
            path = folder / f"{label}.csv"
            table.write(path)
            return [*RESUCONV, "prol-rtz", path, "--mesh", mesh, *options, "-o", output]

        plume = wall_table(100, np.linspace(0, 1.01 * HEIGHT, 3), np.arange(0, 360, 90))
        about = ["--origin", f"{RADIUS},0,0", "--axis", "0,0,1"]
        commands = {
            "writing alone": [sys.executable, "-c", WRITE_ALONE, mesh, output],
            "about an axis": command("a", wall_table(100), *about),
            "from the inner skin": command("b", wall_table(100), *SKINS[:2]),
            "between both skins": command("c", wall_table(100), *SKINS),
            "the same, 10 instants": command("d", wall_table(10), *SKINS),
            "inner skin, 12 profiles": command("e", plume, *SKINS[:2], *STATIONS),
        }
        costs = compare(commands, before=lambda: output.unlink(missing_ok=True))
    report(f"prol-rtz on {nodes} nodes, 100 instants", costs, "writing alone")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
