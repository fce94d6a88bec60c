"""Converting CFD results of ten times the steps: memory should not grow with them.

python -m benchmarks.sources [CELLS_PER_EDGE]
"""

import sys
import tempfile
from multiprocessing import Process
from pathlib import Path

from benchmarks.measure import RESUCONV, compare, report

STEPS = (4, 40)
# The peak that is measured is the larger of the command's and its reading process's.
INPUTS = {"OpenFOAM": "case.foam", "EnSight": "a.case", "MED, a file a step": "out-*.med"}


def make(folder, size, steps):
    import numpy as np
    import pyvista

    import resuconv

    grid = pyvista.ImageData(dimensions=(size + 1,) * 3).to_hexahedra()
    cells = grid.cell_connectivity.reshape(-1, 8)
    values = [np.sin(grid.points[cells[:, 0]] + step) for step in range(steps)]
    _openfoam(folder, np.asarray(grid.points), cells, values)
    _ensight(folder, np.asarray(grid.points), cells, values)
    mesh = resuconv.from_pyvista(grid).mesh
    for step, each in enumerate(values):
        result = resuconv.Result(mesh)
        result.add("U", each, location="cell", inst=float(step))
        result.write(folder / f"out-{step}.med")


def _openfoam(folder, points, cells, values):
    import numpy as np

    def write(name, kind, *parts):
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        head = f"FoamFile {{ version 2.0; format binary; class {kind}; object {path.name}; }}\n"
        listed = (
            part.encode() if isinstance(part, str) else b"\n%d\n(%s)" % (len(part), part.tobytes())
            for part in parts
        )
        path.write_bytes(head.encode() + b"".join(listed) + b"\n")

    sides = [[0, 4, 7, 3], [0, 1, 5, 4], [0, 3, 2, 1], [1, 2, 6, 5], [3, 7, 6, 2], [4, 5, 6, 7]]
    faces, owners = cells[:, sides].reshape(-1, 4), np.repeat(np.arange(len(cells)), 6)
    keys = faces.min(axis=1) * len(points) + faces.max(axis=1)
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    inner, outer = np.sort(first[counts == 2]), first[counts == 1]
    last = dict(zip(keys.tolist(), owners.tolist(), strict=True))
    order, mesh = np.r_[inner, outer], "constant/polyMesh/"
    write(mesh + "points", "vectorField", points.astype("<f8"))
    starts = np.arange(len(order) + 1, dtype="<i4") * 4
    write(mesh + "faces", "faceCompactList", starts, faces[order].astype("<i4").ravel())
    write(mesh + "owner", "labelList", owners[order].astype("<i4"))
    write(mesh + "neighbour", "labelList", np.array([last[k] for k in keys[inner]], "<i4"))
    patch = f"1 ( wall {{ type wall; nFaces {len(outer)}; startFace {len(inner)}; }} )"
    write(mesh + "boundary", "polyBoundaryMesh", patch)
    start = "dimensions [0 1 -1 0 0 0 0]; internalField nonuniform List<vector>"
    for step, each in enumerate(values, 1):
        end = ";\nboundaryField { wall { type noSlip; } }"
        write(f"{step}/U", "volVectorField", start, each.astype("<f8"), end)
    (folder / "case.foam").touch()


def _ensight(folder, points, cells, values):
    import numpy as np

    def write(name, *items):
        parts = (i.encode().ljust(80) if isinstance(i, str) else i.tobytes() for i in items)
        (folder / name).write_bytes(b"".join(parts))

    head = "C Binary", "", "", "node id off", "element id off", "part", np.int32(1), "fluid"
    nodes = "coordinates", np.int32(len(points)), points.T.astype("f4")
    write("a.geo", *head, *nodes, "hexa8", np.int32(len(cells)), (cells + 1).astype("i4"))
    for step, each in enumerate(values):
        write(f"U.{step:03}", "U", "part", np.int32(1), "hexa8", each.T.astype("f4"))
    (folder / "a.case").write_text(
        "FORMAT\ntype: ensight gold\nGEOMETRY\nmodel: a.geo\nVARIABLE\n"
        f"vector per element: 1 U U.***\nTIME\ntime set: 1\nnumber of steps: {len(values)}\n"
        "filename start number: 0\nfilename increment: 1\ntime values:\n"
        + "".join(f"{step}\n" for step in range(len(values)))
    )


def main(size=60):
    with tempfile.TemporaryDirectory() as top:
        for steps in STEPS:
            Path(top, str(steps)).mkdir()
            # Elsewhere, since a command's peak memory starts from that of this process.
            maker = Process(target=make, args=(Path(top, str(steps)), size, steps))
            maker.start()
            maker.join()
        for title, name in INPUTS.items():
            commands = {
                f"{steps} steps": [*RESUCONV, "convert", f"{top}/{steps}/{name}", f"{top}/a.xdmf"]
                for steps in STEPS
            }
            costs = compare(commands, repeats=1)
            report(f"{title} to XDMF, {size**3} HEXA8", costs, f"{STEPS[0]} steps")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
