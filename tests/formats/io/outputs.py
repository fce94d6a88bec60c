"""Results to write, and what a folder holds afterwards."""

import os

import numpy as np

import resuconv as rc
from tests.meshes import box


def transient(steps=3, *, gauss=True, seed=0, name="resu", mesh=None):
    """Displacements, and stresses that make a companion."""
    mesh, random = mesh or box(), np.random.default_rng(seed)
    result = rc.EvolElas(mesh, name)
    for step in range(steps):
        inst = step + seed / 10
        result.add("DEPL", random.random((mesh.n_nodes, 3)), location="node", inst=inst)
        if gauss:
            result.add("SIEF_ELGA", random.random((mesh.n_cells, 8, 6)), inst=inst)
    return result


def shown(folder):
    """The bytes of each file that a user can open, through links too."""
    return {
        os.path.relpath(path, folder): path.read_bytes()
        for top in folder.glob("[!.]*")
        for path in (top.iterdir() if top.is_dir() else [top])
        if path.is_file()
    }


def entries(folder):
    """Every name below a folder, hidden or not, and whether it is a link."""
    return {os.path.relpath(path, folder): path.is_symlink() for path in folder.rglob("*")}
