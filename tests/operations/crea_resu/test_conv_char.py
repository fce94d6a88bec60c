import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import resuconv as rc
from tests.meshes import box, zoo

ROCK = {"young": 5e10, "poisson": 0.48, "density": 2300}
CP, CS = 13818.5318101, 2710.03705188


def forces(loads, mesh, inst=1.0):
    return rc.conv_char(loads, mesh, inst=inst).last["DEPL"].values


def ground(edge=(0, 1)):
    """A square of side 2 whose bottom edge, at y = -3, is cell 0."""
    points = [[0, -3], [2, -3], [2, -1], [0, -1]]
    return rc.Mesh(points, {"SEG2": [edge], "QUAD4": [[0, 1, 2, 3]]}, cell_groups={"BASE": [0]})


def wave(kind, **options):
    options = {"direction": (0, 1), "signal": 1, "distance": -3} | ROCK | options
    return rc.PlaneWave(options.pop("on", "BASE"), wave=kind, **options)


def test_nodal_forces_add_up_and_moments_land_on_rotations():
    loads = [rc.NodalForce("BASE", fx="X + INST", mz=2), rc.NodalForce([1, 2], FX=10)]
    field = rc.conv_char(loads, ground(), inst=[0, 5], type="evol_char").last["FORC_NODA"]
    assert field.components == ("DX", "DY", "DRZ")
    assert field.values.tolist() == [[5, 0, 2], [17, 0, 2], [10, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(("kind", "shares"), [("SEG2", [3, 3]), ("SEG3", [1, 1, 4])])
def test_a_uniform_edge_force_has_the_known_shares(kind, shares):
    mesh = rc.Mesh([[0, 0, 0], [2, 4, 4], [1, 2, 2]][: len(shares)], {kind: [range(len(shares))]})
    assert_allclose(forces(rc.EdgeForce([0], fz="7 * INST"), mesh)[:, 2], 7 * np.array(shares))


@given(st.sampled_from(["SEG2", "SEG3"]), st.lists(st.floats(0.1, 2), min_size=1, max_size=5))
def test_edge_forces_have_the_resultant_and_the_moment_of_their_integral(kind, lengths):
    ends, count = np.cumsum([0, *lengths]), len(lengths)
    x = np.concatenate([ends, (ends[1:] + ends[:-1]) / 2])
    cells = np.arange(count)[:, None] + [0, 1, count + 1][: int(kind[3])]
    mesh = rc.Mesh(np.outer(x, [0.6, 0.8]), {kind: cells}, cell_groups={"E": range(count)})
    fy = forces(rc.EdgeForce("E", fy="INST * (X^2 + Y^2)"), mesh, 3.0)[:, 1]
    assert_allclose([fy.sum(), fy @ x], [ends[-1] ** 3, 0.75 * ends[-1] ** 4])


@pytest.mark.parametrize(
    ("kind", "traction"), [("S", [-12466170.4386, 0]), ("P", [0, 63565246.3264])]
)
def test_tractions_on_the_rock_of_zzzz402a(kind, traction):
    assert_allclose(forces(wave(kind), ground(), 0.0), [traction] * 2 + [[0, 0]] * 2, atol=1e-3)


def test_an_edge_that_faces_the_solid_is_turned():
    with pytest.warns(rc.ResuconvWarning, match="points into the solid"):
        assert_allclose(forces(wave("P"), ground((1, 0))), forces(wave("P"), ground()))


def test_delay_reflection_and_springs():
    signal = rc.TabulatedFunction("INST", [0, 9], [1, 10])
    late = wave("S", signal=signal, distance=-3 - CS)
    assert not forces(late, ground(), 0.9).any()
    assert forces(late, ground(), 3.0)[0, 0] == pytest.approx(-2 * 2300 * CS * 3)
    # What comes back from the surface leaves through the dampers: only the springs feel it.
    echo = wave("S", reflection=-3 + CS, displacement=0.5, length=4.0)
    spring = 2300 * CS**2 * 0.5 / 4
    assert forces(echo, ground(), 1.9)[0, 0] == pytest.approx(-2 * 2300 * CS - spring)
    assert forces(echo, ground(), 2.1)[0, 0] == pytest.approx(-2 * 2300 * CS - 2 * spring)


def test_without_a_distance_the_signal_is_a_function_of_place():
    with pytest.warns(rc.ResuconvWarning, match="no distance"):
        values = forces(wave("S", distance=None, signal="X * INST"), ground(), 2.0)
    assert_allclose(values[0], [2300 * CS * -6, 0])


@pytest.mark.parametrize(
    ("kind", "expected"), [("P", [0, 0, -CP]), ("SV", [-CS, 0, 0]), ("SH", [0, -CS, 0])]
)
def test_a_wave_that_enters_a_face_head_on(kind, expected, recwarn):
    load = wave(kind, on="TOP", direction=(0, 0, -5), distance=-1)
    total = forces(load, box(size=(2, 3, 1), skin=True)).sum(axis=0)
    assert_allclose(total, 6 * 2 * 2300 * np.array(expected), atol=1e-3)
    assert not recwarn


@pytest.mark.parametrize("kind", ["P", "SV", "SH"])
@pytest.mark.parametrize("cell", ["TRIA3", "TRIA6", "QUAD4", "QUAD8", "QUAD9"])
def test_an_oblique_wave_against_the_gradient_of_its_displacement(kind, cell):
    mesh, d = zoo([cell]), np.array([2.0, -1, 2]) / 3
    sh = np.array([-1.0, -2, 0]) / 5**0.5
    p, c = {"P": (d, CP), "SH": (sh, CS), "SV": (np.cross(sh, d), CS)}[kind]
    a, b, third = mesh.points[:3]
    area = np.cross(b - a, third - a) * (0.5 if cell[0] == "T" else 1)
    n = area / np.linalg.norm(area)
    # The velocity is linear in place, so its integral is its value at the centre.
    speed = 1e-3 - (mesh.centres()[0] @ d + 2) / c
    gradient = -speed / c * np.outer(p, d)
    mu, lame = 2300 * CS**2, 2300 * (CP**2 - 2 * CS**2)
    stress = lame * np.trace(gradient) * np.eye(3) + mu * (gradient + gradient.T)
    dampers = 0.5 * 2300 * (CP * np.outer(n, n) + CS * (np.eye(3) - np.outer(n, n)))
    load = wave(kind, on=[0], direction=3 * d, signal="INST - 1", distance=-2, damping=0.5)
    expected = stress @ area + dampers @ p * speed * np.linalg.norm(area)
    assert_allclose(forces(load, mesh, 1.001).sum(axis=0), expected, rtol=1e-7)


def test_a_python_function_is_evaluated_before_its_variables_change():
    scale = [1.0]
    load = rc.conv_char(rc.NodalForce([0], fx=lambda inst: scale[0]), ground(), inst=0)
    scale[0] = 2.0
    assert load.last["DEPL"]["DX"][0] == 1


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: rc.NodalForce("BASE", dx=1), "cannot be 'dx'"),
        (lambda: rc.NodalForce("BASE"), "needs components"),
        (lambda: forces(rc.EdgeForce([1], fx=1), ground()), "not on QUAD4"),
        (lambda: forces(rc.EdgeForce("ROOF", fx=1), ground()), "no cell group 'ROOF'"),
        (lambda: forces(rc.NodalForce([0], fy=1), rc.Numbering(ground(), "DX")), "no equation"),
        (lambda: forces(wave("S", on="TOP"), box(skin=True)), "SV or SH"),
        (lambda: forces(wave("P", direction=(0, 1, 1)), ground()), "xy plane"),
        (lambda: forces(wave("P", poisson=0.5), ground()), "poisson = 0.5"),
        (lambda: wave("P", distance=None, reflection=1), "needs its distance"),
        (
            lambda: forces(wave("P", signal=rc.TabulatedFunction("INST", [0], [1])), ground()),
            "not defined",
        ),
    ],
)
def test_a_load_that_does_not_fit_is_refused(attempt, message):
    with pytest.raises(rc.ResuconvError, match=message):
        attempt()
