"""Results that the tests of this folder share."""

import numpy as np

import resuconv as rc
from tests.meshes import box

STRESS = ["SIXX", "SIYY", "SIZZ", "SIXY", "SIXZ", "SIYZ"]
BEAM = ["N", "VY", "VZ", "MT", "MFY", "MFZ"]


def transient():
    """Linear fields that grow with time on a box with a skin; random ones at Gauss points."""
    mesh = box(3, 2, 2, size=(3.0, 2.0, 2.0), skin=True)
    result, random = rc.EvolNoli(mesh, "run"), np.random.default_rng(0)
    solid = np.arange(mesh.n_cells)[mesh.span("HEXA8")]
    linear = mesh.points[mesh.blocks["HEXA8"].connectivity] @ [1.0, 10.0, 100.0]
    for time in (0.5, 1.0, 2.0):
        result.add("DEPL", 1e-3 * time * mesh.points, inst=time)
        result.add("SIEF_ELGA", random.normal(size=(12, 8, 6)), on=solid, inst=time)
        result.add("ENEL_ELNO", time * linear, on=solid, inst=time)
    return result


def mixed():
    """A shell in pure bending, SIXX = -50, 0, 50, and a beam with N = 7; zeros fill the rest."""
    points = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 0, 0]]
    mesh = rc.Mesh(points, {"SEG2": [[1, 4]], "QUAD4": [[0, 1, 2, 3]]})
    beam, shell = np.zeros((1, 3, 12)), np.zeros((1, 4, 3, 12))
    beam[..., 6], shell[..., 0] = 7, [-50, 0, 50]
    result = rc.EvolElas(mesh, "mixed")
    result.add("SIEF_ELGA", {"SEG2": beam, "QUAD4": shell}, components=STRESS + BEAM, inst=0.0)
    return result


def harmonic():
    """DZ = i x at 10 Hz, and twice that at 20 Hz."""
    mesh = box(2, 1, 1, size=(2.0, 1.0, 1.0))
    result = rc.DynaHarmo(mesh, "sweep")
    for freq in (10.0, 20.0):
        result.add("DEPL", np.outer(mesh.points[:, 0], [0, 0, 0.1j * freq]), freq=freq)
    return result


def modal():
    """Two modes, DY = x and DZ = x, and a transient on them."""
    mesh = box(2, 1, 1, size=(2.0, 1.0, 1.0))
    modes = rc.ModeMeca(mesh, "modes")
    for number in (1, 2):
        shape = np.outer(mesh.points[:, 0], np.eye(3)[number])
        modes.add("DEPL", shape, nume_mode=number, freq=10.0 * number)
    return modes, rc.TranGene.from_arrays(basis=modes, inst=[0, 1], depl=[[1, 2], [3, 4]])
