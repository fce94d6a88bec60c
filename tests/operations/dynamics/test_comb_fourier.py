import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import resuconv as rc
from tests.operations.dynamics.models import line, stacked


def harmonics(kind, name, *terms):
    result = kind(line(len(terms[0][2])))
    for number, symmetry, values in terms:
        result.add_step(nume_mode=number, type_mode=symmetry)[name] = values
    return result


def test_temperature_and_flux_of_tplv100a():
    temp = [0.998075865, 0.999011239, 0.999690278, 0.248365874, 0.251317840]
    heat = harmonics(rc.FourierTher, "TEMP", (1, "SYME", temp))
    heat.first["FLUX_ELNO"] = np.tile([-2.008548560, 7.68485981e-3, 0.999477529], (4, 2, 1))
    combined = rc.comb_fourier(heat, [45, 135])
    expected = np.array([0.705746212, 0.706407621, 0.706887775, 0.175621194, 0.177708549])
    assert combined.parameters == {"NUME_ORDRE": [1, 2], "ANGLE": [45, 135]}
    assert_allclose(stacked(combined, "TEMP")[..., 0], [expected, -expected], rtol=1e-8)
    flux = [
        [-1.420258307, 5.43401649e-3, -0.706737338],
        [1.420258307, -5.43401649e-3, -0.706737338],
    ]
    assert_allclose(stacked(combined, "FLUX_ELNO")[:, 0], flux, rtol=1e-8)


def test_two_harmonics_of_tplv305a():
    heat = harmonics(rc.FourierTher, "TEMP", (0, "SYME", [-17.778] * 2), (1, "SYME", [44.444] * 2))
    values = stacked(rc.comb_fourier(heat, [0, 45, 90, 180]), "TEMP")[:, 0, 0]
    assert_allclose(values, [26.666, 13.648653783, -17.778, -62.222], rtol=1e-9)


def test_a_repeated_harmonic_of_sslv303a():
    terms = [(1, "SYME", [value] * 2) for value in (3.54105397e-7, -7.71291488e-6)]
    combined = rc.comb_fourier(harmonics(rc.FourierElas, "DEPL", *terms), 0)
    assert combined.first["DEPL"]["DX"][0] == pytest.approx(-7.35880949e-6, abs=1e-14)


@given(st.floats(-720, 720), st.sampled_from([("SYME", 1, 0), ("ANTI", 0, 1), ("TOUS", 1, 1)]))
def test_harmonic_1_is_a_rigid_translation_and_harmonic_2_a_uniform_shear(angle, case):
    word, x, y = case
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    axes = np.array([[c, s], [-s, c]])  # Radial, then circumferential.
    moved = harmonics(rc.FourierElas, "DEPL", (1, word, [[1, 0, 1]] * 2))
    assert_allclose(
        rc.comb_fourier(moved, angle).first["DEPL"].values[0, ::2] @ axes, [x, y], atol=1e-12
    )
    sheared = harmonics(rc.FourierElas, "SIGM_NOEU", (2, word, [[1, 0, -1, 0, 1, 0]] * 2))
    rr, _, tt, _, rt, _ = rc.comb_fourier(sheared, angle).first["SIGM_NOEU"].values[0]
    assert_allclose(axes.T @ [[rr, rt], [rt, tt]] @ axes, [[x, y], [y, -x]], atol=1e-12)


def test_an_invariant_is_never_summed():
    result = harmonics(rc.FourierElas, "DEPL", (1, "SYME", [1.0, 2.0]))
    result.add("SIEQ_NOEU", [1.0, 2.0], components="VMIS", order=1)
    with pytest.warns(rc.ResuconvWarning, match="SIEQ_NOEU .* left out"):
        assert rc.comb_fourier(result, 0).fields == ["DEPL"]
    with pytest.raises(rc.InvalidError, match=r"SIEQ_NOEU .* not linear"):
        rc.comb_fourier(result, 0, fields="SIEQ_NOEU")


def test_a_component_of_unknown_symmetry_is_refused():
    result = rc.FourierElas(line(2))
    result.add("DEPL", [1.0, 2.0], components="DRZ", nume_mode=1, type_mode="SYME")
    with pytest.raises(rc.InvalidError, match="how DRZ would vary"):
        rc.comb_fourier(result, 0, fields="DEPL")


def test_a_derived_invariant_is_never_summed():
    result = rc.FourierElas(line(2))
    result.add("SIEF_ELGA", np.ones((1, 3, 6)), nume_mode=1, type_mode="SYME")
    result = rc.derive(result, ["von_mises", "tresca", "principal"])
    result.add("DEPL_MAGNITUDE", 1.0, order=1, custom=True)  # Its component is DX by default.
    with pytest.warns(rc.ResuconvWarning, match="left out"):
        assert rc.comb_fourier(result, 0).fields == ["SIEF_ELGA"]
    with pytest.raises(rc.InvalidError, match=r"SIEF_ELGA_VMIS .* not linear"):
        rc.comb_fourier(result, 0, fields="SIEF_ELGA_VMIS")


def test_a_modes_number_does_not_pass_for_a_harmonic():
    result = rc.ModeMeca(line(2))
    result.add("DEPL", [1.0, 2.0], nume_mode=1)
    with pytest.raises(rc.InvalidError, match="--harmonic"):
        rc.comb_fourier(result, 90)
    with pytest.raises(rc.InvalidError, match="1 step, for 2 harmonic numbers"):
        rc.comb_fourier(result, 90, harmonics=[0, 1])
    combined = rc.comb_fourier(result, 90, harmonics=[3], symmetry="anti")
    assert combined.first["DEPL"]["DX"].tolist() == [-1, -2]
