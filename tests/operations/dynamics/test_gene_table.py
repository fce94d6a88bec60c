import pytest

import resuconv as rc
from tests.operations.dynamics.models import line, stacked


def restored(**columns):
    """On modes 1 and 2, which move one node each, so that the values are the coordinates."""
    modes = rc.ModeMeca(line(2))
    modes.add("DEPL", [1.0, 0.0], nume_mode=1)
    modes.add("DEPL", [0.0, 1.0], nume_mode=2)
    result = rc.restore(rc.Table(columns), modes)
    return {name: stacked(result, name)[..., 0].tolist() for name in result.fields}


@pytest.mark.parametrize(
    "columns",
    [
        {"inst": [1, 0, 0, 1], "nume_mode": [2, 1, 2, 1], "depl": [4, 1, 2, 3]},
        {"INST": [1, 0], "MODE_2": [4, 2], "MODE_1": [3, 1]},
        {"INST": [0, 1], "q1": [1, 3], "q2": [2, 4], "NUME_ORDRE": [0, 5]},
        {"INST": [0, 1], "2": [2, 4], "1": [1, 3]},
        {"INST": [0, 1], "Mode 1": [1, 3], "DEPL_2": [2, 4]},
    ],
)
def test_layouts(columns, recwarn):
    assert restored(**columns) == {"DEPL": [[1, 2], [3, 4]]}
    assert not recwarn


def test_a_column_may_name_its_motion():
    columns = {"ACCE_2": [4], "VITE_1": [1], "VITE_2": [2], "ACCE_1": [3]}
    assert restored(INST=[0], **columns) == {"VITE": [[1, 2]], "ACCE": [[3, 4]]}


@pytest.mark.parametrize(
    "columns",
    [
        {"FREQ": [5, 5], "NUME_MODE": [1, 2], "DEPL_R": [1, 0], "DEPL_I": [-2.5, 3]},
        {"FREQ": [5, 5], "NUME_MODE": [1, 2], "DEPL": ["1 - 2,5i", "(0+3j)"]},
        {"FREQ": [5], "Q1_RE": [1], "Q1_IM": [-2.5], "Q2_RE": [0], "Q2_IM": [3]},
        {"FREQ": [5], "MODE_1": [1 - 2.5j], "MODE_2": [3j]},
    ],
)
def test_complex_layouts(columns):
    assert restored(**columns) == {"DEPL": [[1 - 2.5j, 3j]]}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"INST": [0], "A": [1], "B": [2]}, "in sequence"),
        ({"INST": [0], "ETA1": [1], "ETA2": [2]}, "taken as DEPL"),
        ({"INST": [0], "Q1": [1], "Q2": [2], "ENERGY": [9]}, "ENERGY is not used"),
    ],
)
def test_guesses_are_reported(columns, message):
    with pytest.warns(rc.ResuconvWarning, match=message):
        assert restored(**columns) == {"DEPL": [[1, 2]]}


@pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")
@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"T": [0], "Q1": [1]}, "neither INST nor FREQ"),
        ({"INST": [0, 0, 1], "NUME_MODE": [1, 2, 1], "DEPL": [1, 2, 3]}, "mode 2 at INST = 1"),
        ({"INST": [0, 0], "NUME_MODE": [1, 1], "DEPL": [1, 2]}, "row 2: mode 1 .* second time"),
        ({"INST": [0], "NUME_MODE": [1.5], "DEPL": [1]}, "no mode number"),
        ({"INST": [0], "NUME_MODE": [3], "DEPL": [1]}, "mode 3, which the basis"),
        ({"INST": [0], "NUME_MODE": [1], "VALUE": [1]}, "no DEPL, VITE or ACCE"),
        ({"INST": [0], "NUME_MODE": [1], "DEPL": [None]}, "has no value"),
        ({"INST": [0], "Q0": [1], "Q1": [1]}, "mode 0, which the basis"),
        ({"INST": [0], "Q1": [1], "V1": [1]}, "would both be DEPL of mode 1"),
        ({"INST": [0], "DEPL_1": [1], "DEPL_2": [1], "VITE_1": [1]}, "no VITE column for mode 2"),
        ({"INST": [0], "DEPL": [1], "VITE": [1]}, "which mode"),
        ({"INST": [0], "A": [1], "B": [1], "C": [1]}, "3 coordinates"),
        ({"INST": [0, 0], "Q1": [1, 2]}, "second time"),
        ({"INST": [0], "Q1": [1j]}, "go by FREQ"),
        ({"FREQ": [0], "Q1": ["1+j+i"]}, "not a number such as"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(columns, message):
    with pytest.raises(rc.ResuconvError, match=message):
        restored(**columns)
