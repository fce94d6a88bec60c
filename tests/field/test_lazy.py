from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import resuconv as rc
from tests.meshes import box


@pytest.mark.parametrize(
    ("shape", "where"),
    [
        ((27, 2), {}),
        ((2, 2), {"on": [5, 1]}),
        ((2, 2), {"on": [5, 1], "location": "cell"}),
        ((8, 8, 2), {"location": "elno"}),
        ((8, 1, 2), {"rule": rc.GaussRule.standard("HEXA8", 1)}),
    ],
)
def test_a_lazy_field_equals_the_plain_one(shape, where):
    mesh, values = box(), np.random.default_rng(0).random(shape)
    plain = rc.Field(mesh, values, ["A", "B"], **where)
    assert_array_equal(rc.Field.lazy(mesh, values.copy, ["A", "B"], **where).values, plain.values)
    assert_array_equal(rc.Field.lazy(plain, plain.values.copy, ["A", "B"]).values, plain.values)


def test_nothing_is_loaded_until_it_is_asked_for():
    calls = []
    field = rc.Field.lazy(box(), lambda: calls.append(1) or 20, "TEMP", units="K")
    rc.EvolTher(field.mesh).add("TEMP", field, inst=0.0)
    assert (calls, field.units) == ([], ("K",))
    assert field["TEMP"].tolist() == [20.0] * 27


@pytest.mark.parametrize(
    ("values", "message"),
    [(np.ones((27, 3)), "announced"), (np.ones(8), "27 nodes"), (np.ones(27) * 1j, "dtype=")],
)
def test_values_must_be_those_announced(values, message):
    with pytest.raises(rc.InvalidError, match=message):
        rc.Field.lazy(box(), partial(np.array, values), "TEMP").load()


def test_a_field_cannot_be_changed_through_its_loader():
    field = rc.Field(box(), 1.0, "TEMP")
    with pytest.raises(AttributeError):
        field.loader = list
    for each in (field, field * 2, field.select("TEMP").load()):
        with pytest.raises(ValueError, match="read-only"):
            each.loader()[0][:] = 0
