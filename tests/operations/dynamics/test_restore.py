import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import resuconv as rc
from tests.operations.dynamics.models import (
    PULSATIONS,
    SHAPES,
    chain_modes,
    line,
    random_modes,
    random_motion,
    stacked,
)


def product(weights, shapes):
    return np.tensordot(weights, shapes, 1)


def test_harmonic_response_of_sdld21b():
    xi = [8.6824e-3, 0.017101, 0.025, 3.21393e-2, 3.83022e-2, 4.33012e-2, 4.69846e-2, 4.92403e-2]
    freq = np.array([5, 5.5, 6, 10])
    omega = 2 * np.pi * freq[:, None]
    q = SHAPES[3] / (45 * (PULSATIONS**2 - omega**2 + 2j * np.array(xi) * PULSATIONS * omega))
    response = rc.restore(
        rc.HarmGene.from_arrays(freq=freq, depl=q, orders=range(4)), chain_modes()
    )
    expected = [
        1.0236955998369e-4 - 8.5187354239511e-6j,
        4.5066224840462e-4 - 7.7914393736335e-4j,
        -9.4100966615237e-5 - 1.0585171362697e-5j,
        8.4142800934464e-7 - 1.0334670551914e-6j,
    ]
    assert (type(response), response.at(freq=5).order) == (rc.DynaHarmo, 1)
    assert_allclose(stacked(response, "DEPL")[:, 3, 0], expected, rtol=1e-7)


def test_transient_response_of_sdld22a():
    q, v = np.zeros((1501, 8)), np.zeros(8)
    for n in range(1500):
        v = v + 1e-3 * (SHAPES[3] * (n <= 1000) / 45 - PULSATIONS**2 * (5e-4 * v + q[n]))
        q[n + 1] = q[n] + 1e-3 * v
    expected = {
        0.090: 4.02212363e-5, 0.184: 3.97297213e-6, 0.272: 3.90264683e-5, 0.365: 5.75075442e-6,
        0.455: 3.74603643e-5, 0.544: 6.97727978e-6, 0.633: 3.64597179e-5, 0.724: 7.92380869e-6,
        0.812: 3.58643789e-5, 0.904: 8.66134453e-6, 0.993: 3.53114811e-5, 1.089: -3.07283408e-5,
        1.182: 3.01460539e-5, 1.271: -2.87835984e-5, 1.362: 2.79121599e-5, 1.452: -2.65240299e-5,
    }  # fmt: skip
    motion = rc.TranGene.from_arrays(inst=np.arange(1501) * 1e-3, depl=q, basis=chain_modes())
    response = rc.restore(motion, inst=list(expected), interpolation="LIN")
    assert (type(response), response.orders) == (rc.DynaTrans, list(range(1, 17)))
    assert_allclose(stacked(response, "DEPL")[:, 3, 0], list(expected.values()), rtol=1e-8)


@given(st.permutations([2, 5, 7]), st.integers(1, 20))
def test_every_motion_is_the_product_with_the_modes_of_those_numbers(numbers, steps):
    modes, shapes = random_modes((2, 5, 7))
    motion = random_motion(modes, steps, modes=numbers)
    restored = rc.restore(motion)
    assert (restored.fields, restored.orders) == (["DEPL", "VITE", "ACCE"], list(range(steps)))
    matched = shapes[[(2, 5, 7).index(number) for number in numbers]]
    for name in restored.fields:
        assert_allclose(stacked(restored, name), product(motion.array(name), matched), atol=1e-13)


def test_threads_and_other_processes_get_each_steps_own_values():
    modes, shapes = random_modes()
    motion = random_motion(modes, 300)
    fields = [step["DEPL"] for step in rc.restore(motion)]
    ranks = np.random.default_rng(0).permutation(300)
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda rank: fields[rank].values, ranks))
    expected = product(motion.array()[ranks], shapes)
    assert_allclose(values, expected, atol=1e-13)
    assert_allclose(pickle.loads(pickle.dumps(fields[ranks[0]])).values, expected[0], atol=1e-13)


def test_memory_does_not_follow_the_number_of_instants():
    modes = rc.ModeMeca(line(20_000))
    for number in (1, 2):
        modes.add("DEPL", np.ones((20_000, 3)), nume_mode=number)
    motion = random_motion(modes, 200, 2)
    tracemalloc.start()
    for step in rc.restore(motion, fields="DEPL"):
        step["DEPL"].arrays()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 20_000 * 3 * 8


def test_selection_keeps_the_sequence_and_the_stored_instants():
    modes, shapes = random_modes()
    motion = random_motion(modes)
    restored = rc.restore(motion, inst=[0.30000001, 0.1], fields="vite")
    assert restored.parameters == {"NUME_ORDRE": [1, 2], "INST": [0.3, 0.1]}
    assert_allclose(stacked(restored, "VITE"), product(motion.array("VITE")[[3, 1]], shapes))


def test_modes_stored_in_other_sequences_are_aligned():
    modes = rc.ModeMeca(line(3))
    modes.add("DEPL", [[1, 2], [3, 4]], components=["DX", "DY"], on=[0, 2], nume_mode=1)
    modes.add("DEPL", [[40, 30], [20, 10]], components=["DY", "DX"], on=[2, 0], nume_mode=2)
    motion = rc.TranGene.from_arrays(inst=[0], depl=[[1, 1]], basis=modes)
    assert_allclose(rc.restore(motion).last["DEPL"].values, [[11, 22], [np.nan] * 2, [33, 44]])
    modes.last["DEPL"] = np.ones((3, 2))
    with pytest.raises(rc.InvalidError, match="cannot be summed"):
        rc.restore(motion)


def test_stresses_combine_with_the_displacement_and_invariants_are_refused():
    modes, _ = random_modes()
    stresses = np.random.default_rng(2).normal(size=(3, 8, 8, 6))
    for step, stress in zip(modes, stresses, strict=True):
        step["SIGM_ELNO"], step["SIEQ_ELNO"] = stress, abs(stress)
    motion = random_motion(modes)
    restored = rc.restore(motion, fields="sigm_elno")
    assert_allclose(
        stacked(restored, "SIGM_ELNO"), product(motion.array(), stresses).reshape(5, -1, 6)
    )
    with pytest.raises(rc.InvalidError, match="not linear"):
        rc.restore(motion, fields="SIEQ_ELNO")
    for step in modes:
        modes.add(
            "PEAK", abs(stresses[0, :, 0, 0]), components="VMIS", order=step.order, custom=True
        )
    with pytest.raises(rc.InvalidError, match="PEAK is not linear"):
        rc.restore(motion, fields="PEAK")


def test_ground_motion_and_correction_on_a_group():
    modes, shapes = random_modes()
    motion, inst = random_motion(modes), np.arange(5)[:, None, None] / 10
    support = np.random.default_rng(3).normal(size=shapes[0].shape)
    motion.excitations = [
        rc.Excitation(
            depl="INST^2",
            vite="2 * INST",
            acce=2,
            vector=support[:, ::-1],
            components=["DZ", "DY", "DX"],
        )
    ]
    ground = [("10 * INST", (3, 0, 4)), (1.0, (0, -2, 0))]
    restored = rc.restore(motion, ground=ground, correction=True, groups="left")
    relative = {name: product(motion.array(name), shapes) for name in motion.fields}
    expected = {
        "DEPL": relative["DEPL"] + inst**2 * support,
        "VITE": relative["VITE"] + 2 * inst * support,
        "ACCE": relative["ACCE"] + 2 * support,
        "ACCE_ABSOLU": relative["ACCE"] + 2 * support + inst * [6, 0, 8] + [0, -1, 0],
    }
    assert restored.fields == list(expected)
    for name, values in expected.items():
        assert_allclose(stacked(restored, name), values[:, modes.mesh.nodes_of("LEFT")])


def test_generalized_modes_keep_their_parameters_and_can_be_a_basis():
    modes, shapes = random_modes()
    mix = np.array([[1.0, 2, 0], [0, 1, -1]])
    reduced = rc.ModeGene.from_arrays(depl=mix, freq=[3, 8], mass_gene=[1, 2], basis=modes)
    restored = rc.restore(reduced)
    assert (type(restored), restored.parameters) == (rc.ModeMeca, reduced.parameters)
    assert_allclose(stacked(restored, "DEPL"), product(mix, shapes))
    motion = random_motion(reduced, count=2)
    assert_allclose(
        stacked(rc.restore(motion), "ACCE"), product(motion.array("ACCE") @ mix, shapes)
    )


def test_modes_without_coordinates_are_reported():
    modes, shapes = random_modes()
    with pytest.warns(rc.ResuconvWarning, match="mode 1, 3 of the basis"):
        restored = rc.restore(rc.TranGene.from_arrays(inst=[0], depl=[[2]], modes=[2]), modes)
    assert_allclose(restored.last["DEPL"].values, 2 * shapes[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inst": 0.15}, "nearest stored values are 0.1, 0.2"),
        ({"inst": [0.1, 0.5], "interpolation": "LIN"}, "never extrapolated"),
        ({"inst": 0.2, "precision": 0.6}, "3 steps"),
        ({"interpolation": "LIN"}, "needs the instants"),
        ({"inst": 0.1, "order": 2}, "not by several"),
        ({"freq": 1.0}, "no parameter FREQ"),
        ({"basis": random_modes((1, 2))[0]}, "3 coordinates a step, but the basis 'modes' has 2"),
        ({"basis": random_modes((1, 2, 3, 4))[0]}, "has 4 modes"),
        ({"fields": "SIGM_ELNO"}, "no field 'SIGM_ELNO'"),
        ({"fields": "ACCE_ABSOLU"}, "needs the ground acceleration"),
        ({"fields": "DEPL", "ground": [(1, (1, 0, 0))]}, "only ACCE_ABSOLU"),
        ({"ground": [(1, (0, 0, 0))]}, "cannot be zero"),
        ({"correction": True}, "no excitation"),
    ],
)
def test_a_request_that_does_not_fit_is_refused(options, message):
    with pytest.raises(rc.ResuconvError, match=message):
        rc.restore(random_motion(random_modes()[0]), **options)


def test_nothing_is_derived_or_interpolated_in_frequency():
    response = rc.HarmGene.from_arrays(freq=[1, 2], depl=np.ones((2, 3)), basis=random_modes()[0])
    with pytest.raises(rc.NotFoundError, match="never derived"):
        rc.restore(response, fields="VITE")
    with pytest.raises(rc.InvalidError, match="only NON"):
        rc.restore(response, freq=1.5, interpolation="LIN")


def test_paraview_gets_a_generalized_result_restored(tmp_path):
    import pyvista

    modes, shapes = random_modes()
    motion = random_motion(modes)
    with pytest.warns(rc.ResuconvWarning, match="restored on its basis"):
        motion.write(tmp_path / "a.pvd")
    reader = pyvista.get_reader(tmp_path / "a.pvd")
    reader.set_active_time_value(0.3)
    grid = reader.read()[0]
    for name in ("DEPL", "VITE", "ACCE"):
        assert_allclose(grid[name], product(motion.array(name)[3], shapes))
    with pytest.raises(rc.WriteError, match="--basis"):
        random_motion().write(tmp_path / "b.pvd")
