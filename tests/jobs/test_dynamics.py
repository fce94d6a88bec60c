import pytest

from resuconv import ResuconvError
from resuconv.field.functions.function_field import Formula
from resuconv.jobs.dynamics import read_signal


def test_a_formula_that_ends_like_a_file_name_is_a_formula():
    assert isinstance(read_signal("INST*2*np.pi"), Formula)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ResuconvError, match=r"quake\.csv does not exist"):
        read_signal(str(tmp_path / "quake.csv"))
