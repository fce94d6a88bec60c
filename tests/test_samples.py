"""The committed samples, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

import resuconv as rc
from resuconv.mesh.shape_functions import shape_gradients
from tests.paths import SAMPLES

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")


def roots(function, brackets):
    return np.array([brentq(function, *bracket) for bracket in brackets])


@pytest.mark.parametrize("axis, depth, numbers", [("Z", 0.05, (1, 3, 5)), ("Y", 0.08, (2, 4, 6))])
def test_the_beam_follows_euler_bernoulli(axis, depth, numbers):
    modes = rc.read(SAMPLES / "beam.rmed")
    assert type(modes) is rc.ModeMeca and len(modes) == 8
    length, mass = 1.8, 7800 * 1.8 * 0.08 * 0.05
    waves = roots(lambda b: np.cos(b) * np.cosh(b) + 1, [(1, 3), (4, 6), (7, 9)])
    # The theory leaves out shear, which counts for more as the waves shorten.
    for number, wave, error in zip(numbers, waves, (0.005, 0.015, 0.03), strict=True):
        step = modes.at(nume_mode=number)
        omega = (wave / length) ** 2 * depth * np.sqrt(210e9 / 7800 / 12)
        assert step.parameters["FREQ"] == pytest.approx(omega / (2 * np.pi), rel=error)
        assert step.parameters["MASS_GENE"] == pytest.approx(mass / 4, rel=2 * error)
        x = wave * modes.mesh.points[:, 0] / length
        ratio = (np.cosh(wave) + np.cos(wave)) / (np.sinh(wave) + np.sin(wave))
        shape = np.cosh(x) - np.cos(x) - ratio * (np.sinh(x) - np.sin(x))
        assert step["DEPL"][f"D{axis}"] == pytest.approx(shape / shape[x.argmax()], abs=2 * error)
        effective = mass * (2 * ratio / wave) ** 2
        assert step.parameters[f"MASS_EFFE_D{axis}"] == pytest.approx(effective, rel=2 * error)


def test_the_quench_follows_the_product_of_three_slabs():
    heat = rc.read(SAMPLES / "heat.rmed")
    assert type(heat) is rc.EvolTher and (heat.at(inst=0)["TEMP"].values == 850).all()
    instants = np.array(heat.parameters["INST"][1:])
    assert 0.5 in instants
    excess = 830.0
    for x, side in zip(heat.mesh.points.T, (0.020, 0.012, 0.008), strict=True):
        brackets = [(n * np.pi, (n + 0.5) * np.pi - 1e-9) for n in range(60)]
        waves = roots(lambda w, biot=5000 * side / 30: w * np.tan(w) - biot, brackets)
        decay = np.exp(-np.outer(instants, waves**2) * 30 / (7800 * 600) / side**2)
        amplitudes = 4 * np.sin(waves) / (2 * waves + np.sin(2 * waves))
        excess = excess * ((amplitudes * decay) @ np.cos(np.outer(waves, x / side)))
    stored = np.array([step["TEMP"]["TEMP"] for step in heat[1:]])
    assert abs(stored - 20 - excess).max() < 0.01 * 830


@pytest.fixture(scope="module")
def bracket():
    return rc.read(SAMPLES / "bracket.rmed")


def integration(stress):
    """The volume of each Gauss point, and the gradients of the shape functions there."""
    rule, cells = stress.support.parts[0].rule, stress.mesh.block("TETRA10").connectivity
    local = shape_gradients(rule.type, rule.points)
    jacobians = np.einsum("gin,cnj->cgij", local, stress.mesh.points[cells])
    return np.linalg.det(jacobians) * rule.weights, np.linalg.inv(jacobians) @ local, cells


@pytest.mark.parametrize("instant, force", [(1, [0, 0, -12000]), (2, [0, 1500, -12000])])
def test_the_brackets_stresses_obey_hooke_and_balance_the_pin(bracket, instant, force):
    step, mesh = bracket.at(inst=instant), bracket.mesh
    volumes, gradients, cells = integration(step["SIEF_ELGA"])
    names = [f"SI{min(i, j)}{max(i, j)}" for i in "XYZ" for j in "XYZ"]
    stress = step["SIEF_ELGA"][names].reshape(*volumes.shape, 3, 3)
    slope = gradients @ step["DEPL"].values[cells][:, None]
    swelling = np.einsum("cgii,jk->cgjk", slope, np.eye(3))
    hooke = 210e3 / 1.3 * ((slope + slope.swapaxes(2, 3)) / 2 + 0.3 / 0.4 * swelling)
    assert abs(stress - hooke).max() < 1e-5 and volumes.min() > 0

    nodal = np.zeros((mesh.n_nodes, 3))
    np.add.at(nodal, cells, np.einsum("cg,cgij,cgjn->cni", volumes, stress, gradients))
    pin, wall = mesh.nodes_of("PIN"), mesh.nodes_of("FIXED")
    assert nodal[pin].sum(0) == pytest.approx(force, abs=1e-2)
    assert abs(np.delete(nodal, np.union1d(pin, wall), axis=0)).max() < 1e-2
    moment = np.cross(mesh.points[wall], nodal[wall]).sum(0)
    assert moment == pytest.approx(-np.cross([85, 0, 22], force), abs=0.002 * 85 * 12000)
    assert not step["DEPL"].values[wall].any()


def test_the_brackets_skin_wraps_the_solid_and_carries_no_stress(bracket):
    mesh, stress = bracket.mesh, bracket.first["SIEF_ELGA"]
    assert type(bracket) is rc.EvolElas
    assert np.array_equal(np.unique(stress.indices()), mesh.cells_of("SOLID"))
    skin = mesh.block("TRIA6").connectivity[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]]
    enclosed = np.linalg.det(mesh.points[skin]).sum() / 6
    assert enclosed == pytest.approx(integration(stress)[0].sum(), rel=0.01)


def test_the_beams_script_makes_what_is_committed(optional):
    optional("skfem")
    from samples.make.beam import solve

    stored = rc.read(SAMPLES / "beam.rmed").parameters["FREQ"]
    assert solve().parameters["FREQ"] == pytest.approx(stored)
