"""Small models that the tests of dynamics share."""

import numpy as np

import resuconv as rc
from tests.meshes import box

J = np.arange(1, 9)
SHAPES = np.sin(np.outer(J, J) * np.pi / 9)
PULSATIONS = 200 * np.sin(J * np.pi / 18)


def line(count):
    nodes = np.arange(count)
    return rc.Mesh(nodes * 1.0, {"SEG2": np.column_stack([nodes[:-1], nodes[1:]])})


def chain_modes():
    """Eight masses of 10 between nine springs of 1e5, with both ends fixed."""
    modes = rc.ModeMeca(line(8), "modes")
    for number, shape, omega in zip(J, SHAPES, PULSATIONS, strict=True):
        modes.add("DEPL", shape, nume_mode=number, freq=omega / (2 * np.pi))
    return modes


def random_modes(numbers=(1, 2, 3), seed=0):
    """A basis on a box, and its DEPL as (modes, nodes, 3)."""
    rng, mesh = np.random.default_rng(seed), box()
    shapes = rng.normal(size=(len(numbers), mesh.n_nodes, 3))
    modes = rc.ModeMeca(mesh, "modes")
    for number, shape in zip(numbers, shapes, strict=True):
        modes.add("DEPL", shape, nume_mode=number, freq=10.0 * number)
    return modes, shapes


def random_motion(basis=None, steps=5, count=3, **options):
    depl, vite, acce = np.random.default_rng(1).normal(size=(3, steps, count))
    inst = np.arange(steps) / 10
    return rc.TranGene.from_arrays(
        inst=inst, depl=depl, vite=vite, acce=acce, basis=basis, **options
    )


def stacked(result, name):
    return np.array([step[name].values for step in result])


def tridiagonal(count, value):
    return value * (2 * np.eye(count) - np.eye(count, k=1) - np.eye(count, k=-1))
