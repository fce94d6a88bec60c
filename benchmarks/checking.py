"""The cost of derived fields, tables, diff and pictures, against a conversion of the same file.

Run as `python -m benchmarks.checking [cells along an edge | FILE]`. A file of your own needs
SIEF_ELGA, on a solid that fills its bounding box.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import resuconv
from benchmarks.measure import RESUCONV, compare, once, report
from tests.meshes import box


def make(path, edge, steps=5):
    mesh, random = box(edge, edge, edge), np.random.default_rng(0)
    result = resuconv.EvolNoli(mesh)
    stress = resuconv.Field(
        mesh,
        random.normal(size=(mesh.n_cells, 8, 6)),
        ["SIXX", "SIYY", "SIZZ", "SIXY", "SIXZ", "SIYZ"],
        location="gauss",
    )
    for time in range(1, steps + 1):
        result.add("DEPL", 1e-3 * time * mesh.points**2, inst=float(time))["SIEF_ELGA"] = stress
    result.write(path)


def main(given="50"):
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "a.med") if given.isdigit() else Path(given)
        if given.isdigit():
            make(source, int(given))
        result = resuconv.read(source)
        low, high = result.mesh.points.min(axis=0), result.mesh.points.max(axis=0)
        ends = low + (high - low) * [[0.1, 0, 0.2], [0.9, 1, 0.7]]
        line = ["--line", ":".join(",".join(map(str, end)) for end in ends)]
        copy, picture = Path(folder, "copy.vtkhdf"), ["-o", Path(folder, "a.png")]
        once([*RESUCONV, "convert", source, copy])
        convert = ["convert", source, Path(folder, "out.pvd")]
        stress = [source, "--field", "SIEF_ELGA"]
        commands = {
            "convert": convert,
            "convert, nodal": [*convert, "--derive", "nodal"],
            "convert, von Mises": [*convert, "--derive", "von_mises"],
            "convert, principal": [*convert, "--derive", "principal"],
            "line": ["extract", *stress, *line],
            "linearize": ["linearize", *stress, *line],
            "history of von Mises": ["extract", *stress, "--component", "von_mises"],
            "diff": ["diff", source, copy],
            "plot": ["plot", *stress, *picture],
            "plot, smooth": ["plot", *stress, "--smooth", *picture],
        }
        whole = {key: [*RESUCONV, *words] for key, words in commands.items()}
        # Without the sync, a command would wait for the disk to take the output of the one before.
        costs = compare(whole, repeats=1, before=os.sync)
    report(f"{result.mesh.n_cells} cells, {len(result)} steps", costs, "convert")


if __name__ == "__main__":
    main(*sys.argv[1:])
