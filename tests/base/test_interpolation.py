import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import make_interp_spline

from resuconv.base.interpolation import blend, bracket


@pytest.mark.parametrize("seed", range(5))
def test_bracket_agrees_with_numpy_and_scipy(seed):
    random = np.random.default_rng(seed)
    knots, values = np.sort(random.random(2 + seed)), random.random(2 + seed)
    x = random.uniform(-1, 2, (20, 3))
    assert_allclose(bracket(knots, x).of(values), np.interp(x, knots, values))
    extended = bracket(knots, x, "LINEAIRE", "LINEAIRE").of(values)
    assert_allclose(extended, make_interp_spline(knots, values, k=1)(x))
    at_knots = bracket(knots, [*knots, 0.5], "LINEAIRE", "LINEAIRE").of(values)
    assert at_knots[:-1].tolist() == values.tolist()


def test_one_knot_is_a_constant_and_nan_stays_nan():
    found = bracket(np.array([1.0]), [0, 1, 2, np.nan], "LINEAIRE", "LINEAIRE")
    assert_allclose(found.of(np.array([5.0])), [5, 5, 5, np.nan])


def test_unsigned_values_do_not_wrap_round():
    assert blend(np.array([200], "u1"), np.array([100], "u1"), 0.5) == 150
