"""Sources as other programs write them."""

from pathlib import Path

import numpy as np

import resuconv as rc


def linear(points):
    return 20 + points @ np.array([3.0, -2.0, 5.0])[: points.shape[1]]


def shuffled(count, seed=0):
    return np.random.default_rng(seed).permutation(count)


def csv(path, columns, form="{!r}", delimiter=","):
    cells = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    rows = [[c if isinstance(c, str) else form.format(c) for c in row] for row in cells]
    Path(path).write_text("\n".join(map(delimiter.join, [columns, *rows])) + "\n")
    return path


def xyz(points, names="XYZ"):
    return dict(zip(names, points.T, strict=False))


def grid(mesh, seed=0):
    """The solid cells in single precision, nodes and cells shuffled; and where each came from."""
    import pyvista

    block = mesh.blocks["HEXA8"]
    nodes, cells = shuffled(mesh.n_nodes, seed), shuffled(len(block), seed)
    connectivity = np.argsort(nodes)[block.connectivity[cells][:, block.type.to_vtk]]
    return (
        pyvista.UnstructuredGrid({12: connectivity}, mesh.points[nodes].astype("f4")),
        nodes,
        cells,
    )


def result_of(mesh, values, **options):
    result = rc.Result(mesh)
    result.add("T", values, inst=0.0, **options)
    return result
