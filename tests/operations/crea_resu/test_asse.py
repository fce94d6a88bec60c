import numpy as np
import pytest

import resuconv as rc
from tests.meshes import box


def transient(instants, law=lambda t: t, mesh=None):
    result = rc.EvolTher(mesh or box(1, 1, 1))
    for instant in instants:
        result.add("TEMP", float(law(instant)), inst=instant)
    return result


def history(result):
    return [step["TEMP"]["TEMP"][0] for step in result]


def test_code_aster_case_zzzz223a():
    up = transient([0, 0.7 / 3, 1.4 / 3, 0.7], lambda t: 10 + 10 * t)
    down = transient([0, 0.15, 0.3], lambda t: 17 - 10 * t)
    with pytest.warns(rc.ResuconvWarning, match="nearly equal"):
        joined = rc.asse([up, down], [1.5, 1.5 + 0.7 + 1e-13])
    assert joined.orders == [1, 2, 3, 4, 5, 6, 7]
    np.testing.assert_allclose(history(joined), [10, 37 / 3, 44 / 3, 17, 17, 15.5, 14])
    for t, expected in {1: 15, 2: 15, 4: 15, 1.3: 16, 2.3: 16, 4.3: 16}.items():
        found = joined.interpolate("TEMP", inst=1.5 + (t - 1.5) % 1)
        np.testing.assert_allclose(found.values, expected)
    with pytest.warns(rc.ResuconvWarning, match="replace"):
        assert len(rc.asse([up, down], [1.5, 2.2])) == 6


@pytest.mark.parametrize("shifts", [[0.1, 0.3], [0.1, "END"], [0.7, 0.9]])
def test_at_a_junction_later_fields_win_and_the_others_stay(shifts):
    first, second = transient([0, 0.2]), transient([0, 1], lambda t: 50 + t)
    first.add("HYDR_NOEU", 7.0, inst=0.2)
    with pytest.warns(rc.ResuconvWarning, match="replace"):
        joined = rc.asse([first, second], shifts)
    assert (history(joined), list(joined[1])) == ([0, 50, 51], ["TEMP", "HYDR_NOEU"])
    assert joined.last["TEMP"].mesh is joined.mesh
    assert joined.last.time == pytest.approx(shifts[0] + 1.2)


@pytest.mark.parametrize(
    ("second", "shifts", "message"),
    [
        (transient([1, 2]), None, "at least 1.0"),
        (transient([5, 4]), None, "whose instants rise"),
        (transient([5], mesh=box(2, 1, 1)), None, "differ"),
        (transient([5]), [1], "2 results but 1 shift"),
        (transient([5]), [0, np.nan], "finite"),
        (transient([]), None, "no field"),
    ],
)
def test_refusals(second, shifts, message):
    with pytest.raises(rc.InvalidError, match=message):
        rc.asse([transient([0, 2]), second], shifts)
