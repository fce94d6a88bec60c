import numpy as np
import pytest

from resuconv.base.matching import first_equal, positions_of


@pytest.mark.parametrize("dtype", ["i4", "i8", "f4", "f8"])
@pytest.mark.parametrize("count", [0, 1, 9000])
def test_first_equal_rows_are_those_of_a_dictionary(dtype, count):
    rows, seen = np.random.default_rng(count).integers(-9, 9, (count, 3)).astype(dtype), {}
    expected = [seen.setdefault(tuple(row), rank) for rank, row in enumerate(rows.tolist())]
    assert first_equal(rows).tolist() == expected


def test_positions():
    assert positions_of(np.array([*"bzaA"]), np.array([*"cbab"])).tolist() == [1, -1, 2, -1]
    assert positions_of(np.array([1]), np.array([])).tolist() == [-1]
