"""The benchmark files: `python -m benchmarks.transient OUT EDGE STEPS [OPTION...]`.

A cube of EDGE^3 HEXA8 cells with DEPL and SIGM_NOEU on nodes and ENEL_ELEM on cells. With --study,
what a non-linear run leaves: six TETRA10 for each cube, a skin, and DEPL, SIEF_ELGA, VARI_ELGA and
SIGM_ELNO. The values are noise, which compresses as little as solver output does.
"""

import argparse
import itertools
from functools import partial

import h5py
import numpy as np

import resuconv as rc
from resuconv.field.quantities import usual_components
from resuconv.field.support import Support
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.edit import add_cells
from resuconv.mesh.skin import boundary
from tests.meshes import box


def _noise(seed, shape):
    return [np.random.default_rng(seed).random(shape).transpose(1, 2, 0)]


def _tetrahedra(edge):
    """TETRA10 on the nodes of a grid twice as fine, with their skin."""
    kind, fine = CELL_TYPES["TETRA10"], 2 * edge + 1
    strides = np.array([fine * fine, fine, 1])
    shapes = []
    for axes in itertools.permutations(np.eye(3, dtype=int)):
        corners = 2 * np.cumsum([[0, 0, 0], *axes], axis=0)
        if np.linalg.det(corners[1:]) > 0:
            corners = corners[[0, 2, 1, 3]]
        middles = [corners[list(ends)].sum(axis=0) // 2 for ends in kind.parents]
        shapes.append(np.vstack([corners, middles]) @ strides)
    origins = 2 * np.indices((edge,) * 3).reshape(3, -1).T @ strides
    points = np.indices((fine,) * 3).reshape(3, -1).T / (fine - 1)
    solid = rc.Mesh(points, {kind.name: (origins[:, None, None] + shapes).reshape(-1, 10)})
    return add_cells(solid, boundary(solid).blocks).mesh


def make(path, edge, steps, study=False, groups=0):
    mesh = _tetrahedra(edge) if study else box(edge, edge, edge)
    mesh.node_groups = {}
    slices = np.array_split(np.arange(mesh.n_cells), groups) if groups else []
    mesh.cell_groups = {f"G{number}": cells for number, cells in enumerate(slices)}
    nodes, cells = Support.on_nodes(mesh), Support.on_cells(mesh)
    fields = {"DEPL": (nodes, 3), "SIGM_NOEU": (nodes, 6), "ENEL_ELEM": (cells, 1)}
    if study:
        solids = np.arange(mesh.n_cells)[mesh.span("TETRA10")]
        gauss, elno = (Support.on_cells(mesh, solids, where) for where in ("gauss", "elno"))
        fields = {"DEPL": (nodes, 3), "SIEF_ELGA": (gauss, 6), "VARI_ELGA": (gauss, 2)}
        fields["SIGM_ELNO"] = elno, 6
    result = rc.EvolElas(mesh)
    for step in range(steps):
        for name, (support, count) in fields.items():
            (part,) = support.parts
            load = partial(_noise, [step, count], (count, part.size, part.width))
            field = rc.Field.lazy(support, load, usual_components(name, count))
            result.add(name, field, inst=0.1 * step)
    # MEDCoupling reads many steps several times faster from MED 4.1, which is what it writes.
    result.write(path, med_version="4.1")
    # Without our record, it is a file as Code_Aster writes them.
    with h5py.File(path, "r+") as file:
        del file["RESUCONV"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("path")
    parser.add_argument("edge", type=int)
    parser.add_argument("steps", type=int)
    parser.add_argument("--study", action="store_true")
    parser.add_argument("--groups", type=int, default=0)
    make(**vars(parser.parse_args()))
