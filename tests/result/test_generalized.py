import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import resuconv as rc
from resuconv.result.internal import unpack_extras
from tests.operations.dynamics.models import random_modes, random_motion


def recorded():
    """A transient with one of every record."""
    modes, shapes = random_modes((2, 5, 7))
    motion = random_motion(modes, modes=[7, 2, 5], ptem=[0.01] * 5, orders=[0, 2, 4, 6, 9])
    rows = np.arange(30.0).reshape(5, 6)
    motion.shocks = [
        rc.Shock(
            "STOP",
            ("N1", "N2"),
            substructures=("A", "B"),
            displacement=rows,
            velocity=rows[:, :3] + 1,
            force=rows[:, 3:],
            sticking=[1, 0, 0, 1, 1],
            variables=rows[:, :2],
        ),
        rc.Shock("BARE"),
    ]
    motion.relations = [
        rc.Relation("depl", "N3", "DX", "GAP", values=rows[:, 0], active=[0, 1, 1, 0, 0]),
        rc.Relation("VITE", "N4", "DY", values=rows[:, 1]),
    ]
    ramp = rc.TabulatedFunction("INST", [0, 1], [1, 3], right="LINEAIRE")
    motion.excitations = [
        rc.Excitation(
            name="PIER",
            depl=ramp,
            vite=2.0,
            acce=rc.Formula("a * sin(INST) + f", a=3, f=ramp),
            vector=rc.Field(modes.mesh, shapes[0] ** 2, ["DX", "DY", "DZ"]),
        ),
        rc.Excitation(acce="INST"),
    ]
    return motion


def test_steps_added_one_by_one_share_a_support_and_come_back_as_an_array():
    response = rc.HarmGene()
    response.add("depl", [1, 2j], freq=5.0)
    response.add("DEPL", 2 * response.last["DEPL"], freq=6.0)
    assert response.array().tolist() == [[1, 2j], [2, 4j]]
    assert response.first["DEPL"].support is response.last["DEPL"].support
    assert response.extract(freq=6.0).tolist() == [2, 4j]
    with pytest.raises(rc.InvalidError, match="3 coordinates, for 2 modes"):
        response.add("VITE", [1, 2, 3], freq=5.0)


def test_the_arrays_given_are_copied():
    depl = np.zeros((2, 2))
    motion = rc.TranGene.from_arrays(inst=[0, 1], depl=depl)
    depl += 1
    assert not motion.array().any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inst": [0, 1]}, "give depl, vite or acce"),
        ({"depl": [[1], [2]]}, "needs inst="),
        ({"inst": [0], "depl": [[1], [2]]}, "1 values of INST for 2 steps"),
        ({"inst": [1, 0], "depl": [[1], [2]]}, "must rise"),
        ({"inst": [1, 1], "depl": [[1], [2]]}, "all different"),
        ({"inst": [0], "depl": [[1j]]}, "real numbers"),
        ({"inst": [0], "depl": [[1]], "vite": [[1, 2]]}, "one shape"),
        ({"inst": [0], "depl": [[1, 2]], "modes": [3, 3]}, "different mode numbers"),
        ({"inst": [0], "depl": [[1, 2]], "modes": [3]}, "mode numbers"),
        ({"inst": [0], "depl": [[1]], "freq": [1]}, "no parameter FREQ"),
    ],
)
def test_arrays_that_do_not_fit_are_refused(arguments, message):
    with pytest.raises(rc.ResuconvError, match=message):
        rc.TranGene.from_arrays(**arguments)


def test_selection_keeps_the_sequence_of_the_request():
    motion = random_motion(orders=[0, 2, 4, 6, 9])
    assert_array_equal(motion.extract("VITE", inst=[0.3, 0.1]), motion.array("VITE")[[3, 1]])
    assert_array_equal(motion.extract("ACCE", [9, 0]), motion.array("ACCE")[[4, 0]])
    assert motion.instants(inst=[0.30000001, 0.1]) == [(0.3, 6), (0.1, 2)]
    assert motion.instants(inst=[0.25, 0.1], interpolation="LIN") == [(0.25, None), (0.1, 2)]


@given(st.lists(st.floats(0, 0.4), min_size=1, max_size=6))
def test_lin_is_numpys_interpolation(times):
    motion = random_motion()
    expected = [np.interp(times, np.arange(5) / 10, column) for column in motion.array().T]
    assert_allclose(motion.extract(inst=times, interpolation="lin").T, expected, atol=1e-12)


def test_log_is_linear_in_the_logarithm_of_the_instant():
    motion = rc.TranGene.from_arrays(inst=[0, 1, 100], depl=[[9], [-2], [4]])
    assert_allclose(motion.extract(inst=[10, 0], interpolation="LOG"), [[1], [9]])
    with pytest.raises(rc.InvalidError, match="above 0"):
        motion.extract(inst=0.5, interpolation="LOG")


def test_only_an_end_within_the_precision_may_be_passed():
    motion = rc.TranGene.from_arrays(inst=[-2, -1], depl=[[1], [2]])
    assert motion.extract(inst=[-2.000001, -0.9999999], interpolation="LIN").tolist() == [[1], [2]]
    for inst in (-2.1, 0, np.nan):
        with pytest.raises(rc.InvalidError, match="never extrapolated"):
            motion.extract(inst=inst, interpolation="LIN")


def test_records_follow_their_steps():
    motion = recorded()
    assert motion[1::2].shocks[0].force[:, 0].tolist() == [9, 21]
    assert motion.select(inst=0.4).relations[1].values.tolist() == [25]
    motion.remove(2)
    motion.truncate(9)
    assert motion.shocks[0].sticking.tolist() == [True, False, True]
    assert motion.relations[0].values.tolist() == [0, 12, 18]
    assert motion.time_steps.tolist() == [0.01] * 3
    with pytest.raises(rc.InvalidError, match="no row for a new step"):
        motion.add("DEPL", [1, 2, 3], inst=9.0)


def test_records_of_the_wrong_shape_are_refused():
    with pytest.raises(rc.InvalidError, match=r"shape \(steps, 3\)"):
        rc.Shock("A", force=np.zeros((5, 2)))
    with pytest.raises(rc.InvalidError, match="4 rows, for 5 steps"):
        random_motion().shocks = [rc.Shock("A", force=np.zeros((4, 3)))]
    with pytest.raises(rc.InvalidError, match="time is named INST"):
        rc.Excitation(depl="sin(t)")


def test_every_record_survives_med(tmp_path):
    motion = recorded()
    motion.measurement = rc.DynaTrans(motion.basis.mesh, "gauges")
    motion.measurement.add("DEPL", motion.basis.first["DEPL"], inst=0.0)
    motion.references.add(rc.Reference("DYNAMIQUE", ("K", "M")))
    motion.write(tmp_path / "a.med")
    back = rc.read(tmp_path / "a.med")
    assert (type(back), back.modes, back.parameters) == (rc.TranGene, (7, 2, 5), motion.parameters)
    assert (back.basis.name, back.measurement.name) == ("modes", "gauges")
    assert back.references == motion.references
    for old, new in zip(
        motion.shocks + motion.relations, back.shocks + back.relations, strict=True
    ):
        for key, value in vars(old).items():
            assert_array_equal(getattr(new, key), value, strict=True)
    assert [each.name for each in back.excitations] == ["PIER", ""]
    assert back.excitations[0].depl(INST=2) == 5
    assert back.excitations[1].acce.text == "INST"
    for name in ("DEPL", "VITE", "ACCE"):
        assert_array_equal(back.array(name), motion.array(name))
        ours, theirs = (rc.restore(each, correction=True).last[name] for each in (motion, back))
        assert_array_equal(theirs.values, ours.values)


@pytest.mark.parametrize("kind", [rc.HarmGene, rc.ModeGene])
@pytest.mark.parametrize("with_basis", [False, True])
def test_complex_coordinates_survive_med(tmp_path, kind, with_basis):
    basis = random_modes()[0] if with_basis else None
    source = kind.from_arrays(freq=[5, 2], depl=[[1j, 2, 3], [4, 5 - 1j, 6]], basis=basis)
    source.write(tmp_path / "a.med")
    back = rc.read(tmp_path / "a.med")
    assert (type(back), back.parameters) == (kind, source.parameters)
    assert (back.basis is not None) == with_basis
    assert_array_equal(back.array(), source.array())


def test_a_python_function_is_stored_by_its_values(tmp_path):
    motion = random_motion()
    motion.excitations = [rc.Excitation(depl=lambda inst: inst**2)]
    with pytest.warns(rc.ResuconvWarning, match="only its values at the steps"):
        motion.write(tmp_path / "a.med")
    assert rc.read(tmp_path / "a.med").excitations[0].depl(0.3) == pytest.approx(0.09)


@pytest.mark.parametrize(
    "packed",
    [
        {"modes": "abc"},
        {"modes": [1, 2]},
        {"shocks": 3},
        {"shocks": [{"name": 1}]},
        {"shocks": [{"name": "A", "force": np.zeros((2, 3))}]},
        {"relations": [{"kind": "DEPL"}]},
        {"excitations": [{"depl": {"formula": "1"}}]},
        {"excitations": [{"depl": [1, 2]}]},
        {"excitations": ["text"]},
    ],
)
def test_a_damaged_record_is_an_error_of_ours(packed):
    with pytest.raises(rc.ResuconvError):
        unpack_extras(random_motion(), packed, {})
