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


def lame(radius, inner=1.0, outer=2.0, pressure=30.0):
    """The radial and the hoop stress in a thick tube under an inner pressure."""
    mean = pressure * inner**2 / (outer**2 - inner**2)
    return mean * (1 - outer**2 / radius**2), mean * (1 + outer**2 / radius**2)


def quadrangles(across, along, place):
    """QUAD8 cells; `place` maps two arrays from 0 to 1 to the coordinates."""
    u, v = np.meshgrid(np.linspace(0, 1, 2 * across + 1), np.linspace(0, 1, 2 * along + 1))
    row = 2 * across + 1
    firsts = (2 * row * np.arange(along)[:, None] + 2 * np.arange(across)).reshape(-1, 1)
    cells = firsts + np.array([0, 2, 2 * row + 2, 2 * row, 1, row + 2, 2 * row + 1, row])
    used, cells = np.unique(cells, return_inverse=True)
    points = np.column_stack(place(u.ravel(), v.ravel()))
    return rc.Mesh(points[used], {"QUAD8": cells.reshape(-1, 8)})


def with_gauss_stress(mesh, stress, times=(1.0,)):
    """SIEF_ELGA from a function of the coordinates, times the instant."""
    result = rc.EvolElas(mesh)
    field = rc.Field(mesh, 0.0, STRESS[: 2 * mesh.dimension], location="gauss")
    values = np.column_stack(np.broadcast_arrays(*stress(*field.positions().T), field["SIXX"])[:-1])
    for time in times:
        result.add("SIEF_ELGA", field.with_values(time * values), inst=time)
    return result


def plane_tube(across=24, around=24, times=(1.0,)):
    """A quarter of Lamé's tube, of radii 1 and 2, with its exact stresses at the Gauss points."""

    def stress(x, y):
        (radial, hoop), squared = lame(np.hypot(x, y)), x**2 + y**2
        xx, yy = radial * x**2 + hoop * y**2, radial * y**2 + hoop * x**2
        return xx / squared, yy / squared, 6.0, (radial - hoop) * x * y / squared

    def place(u, v):
        return (1 + u) * np.cos(v * np.pi / 2), (1 + u) * np.sin(v * np.pi / 2)

    return with_gauss_stress(quadrangles(across, around, place), stress, times)


def axisymmetric_tube(across=24):
    """A length of 1 of the same tube, with X as the radius."""
    mesh = quadrangles(across, 2, lambda u, v: (1 + u, v))
    return with_gauss_stress(mesh, lambda x, y: (lame(x)[0], 6.0, lame(x)[1], 0.0))


def two_materials():
    """Three unit cubes along X. SIYY is 10 in SOFT, the first, and 100 in HARD, the others."""
    mesh = box(3, 1, 1, size=(3.0, 1.0, 1.0))
    mesh.cell_groups = {"SOFT": [0], "HARD": [1, 2], "ALL": [0, 1, 2], "ENDS": [0, 2]}
    return with_gauss_stress(mesh, lambda x, y, z: (0, np.where(x < 1, 10.0, 100.0), 0, 0, 0, 0))
