"""The benchmark file: `python -m benchmarks.transient OUT EDGE STEPS [--gauss] [--groups N]`.

A cube of EDGE^3 HEXA8 cells with DEPL and SIGM_NOEU on nodes and ENEL_ELEM on cells, and with
--gauss SIEF_ELGA too. The values are noise, which compresses as little as solver output does.
"""

import argparse
from functools import partial

import h5py
import numpy as np

import resuconv as rc
from resuconv.field.quantities import usual_components
from resuconv.field.support import Support
from tests.meshes import box


def _noise(seed, shape):
    return [np.random.default_rng(seed).random(shape).transpose(1, 2, 0)]


def make(path, edge, steps, gauss=False, groups=0):
    mesh = box(edge, edge, edge)
    mesh.node_groups = {}
    slices = np.array_split(np.arange(mesh.n_cells), groups) if groups else []
    mesh.cell_groups = {f"G{number}": cells for number, cells in enumerate(slices)}
    nodes, cells = Support.on_nodes(mesh), Support.on_cells(mesh)
    fields = {"DEPL": (nodes, 3), "SIGM_NOEU": (nodes, 6), "ENEL_ELEM": (cells, 1)}
    if gauss:
        fields["SIEF_ELGA"] = Support.on_cells(mesh, location="gauss"), 6
    result = rc.EvolElas(mesh)
    for step in range(steps):
        for name, (support, count) in fields.items():
            (part,) = support.parts
            load = partial(_noise, [step, count], (count, part.size, part.width))
            field = rc.Field.lazy(support, load, usual_components(name, count))
            result.add(name, field, inst=0.1 * step)
    result.write(path)
    # Without our record, it is a file as Code_Aster writes them.
    with h5py.File(path, "r+") as file:
        del file["RESUCONV"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("path")
    parser.add_argument("edge", type=int)
    parser.add_argument("steps", type=int)
    parser.add_argument("--gauss", action="store_true")
    parser.add_argument("--groups", type=int, default=0)
    make(**vars(parser.parse_args()))
