"""The conservative import beside MEDCouplingRemapper: `python -m benchmarks.conservative`.

Each side runs in a process of its own, and starts from two meshes in memory. MEDCoupling is timed
for `prepare` with P0P0 alone. resuconv is timed for a whole import of one step: the weights, the
sides, the values and their totals.
"""

from __future__ import annotations

import argparse
import importlib
import resource
import subprocess
import sys
import time

import numpy as np

import resuconv as rc


def wall(faces: int, curved: bool) -> rc.Mesh:
    """Uneven quadrangles on the unit square, or on a hill above it."""
    side = round(faces**0.5)
    grid = np.indices((side + 1, side + 1)).reshape(2, -1).T / side
    swell = np.sin(np.pi * grid).prod(axis=1, keepdims=True)
    points = np.hstack([grid + 0.04 * swell * [1, -0.6], 0.2 * swell * curved])
    first = np.arange(side * (side + 1)).reshape(side, -1)[:, :-1].ravel()
    return rc.Mesh(points, {"QUAD4": first[:, None] + [0, side + 1, side + 2, 1]})


def ours(source: rc.Mesh, target: rc.Mesh) -> tuple[float, float]:
    """The wall time and the processor's."""
    # Neither side is timed for loading its libraries.
    importlib.import_module("scipy.spatial")
    import_fields, flow = rc.import_fields, rc.Result(source)
    flow.add("q", 1 + source.centres()[:, 0], location="cell", inst=0.0)
    start = time.perf_counter(), time.process_time()
    import_fields(flow, target, "FLUN=q", method="conservative")
    return time.perf_counter() - start[0], time.process_time() - start[1]


def theirs(source: rc.Mesh, target: rc.Mesh) -> tuple[float, float]:
    """The same two times."""
    import medcoupling as mc

    meshes = []
    for mesh in (source, target):
        cells = np.insert(mesh.blocks["QUAD4"].connectivity, 0, mc.NORM_QUAD4, axis=1)
        made = mc.MEDCouplingUMesh("wall", 2)
        made.setCoords(mc.DataArrayDouble(mesh.points))
        starts = np.arange(len(cells) + 1) * 5
        made.setConnectivity(mc.DataArrayInt(cells.ravel()), mc.DataArrayInt(starts))
        meshes.append(made)
    start = time.perf_counter(), time.process_time()
    mc.MEDCouplingRemapper().prepare(*meshes, "P0P0")
    return time.perf_counter() - start[0], time.process_time() - start[1]


def main() -> None:
    """Both sides at full size, and resuconv at a tenth of it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faces", type=int, default=1_000_000, help="the target has a tenth")
    parser.add_argument("--curved", action="store_true")
    parser.add_argument("--side", choices=["resuconv", "MEDCoupling"], help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.side:
        meshes = wall(options.faces, options.curved), wall(options.faces // 10, options.curved)
        times = (ours if options.side == "resuconv" else theirs)(*meshes)
        print(*times, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
        return
    base = None
    for side, faces in [
        ("MEDCoupling", options.faces),
        ("resuconv", options.faces),
        ("resuconv", options.faces // 10),
    ]:
        command = [
            sys.executable,
            "-m",
            "benchmarks.conservative",
            "--side",
            side,
            "--faces",
            str(faces),
        ]
        output = subprocess.check_output(command + ["--curved"] * options.curved)
        seconds, processor, megabytes = map(float, output.split())
        base = base or (seconds, processor)
        print(
            f"{side:12} {faces:8} faces  {seconds:6.2f} s  x{seconds / base[0]:.2f}   processor "
            f"{processor:6.2f} s  x{processor / base[1]:.2f}   {megabytes:5.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    main()
