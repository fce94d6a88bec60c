import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from tests.meshes import box, zoo

MESH = box(skin=True)  # 27 nodes; 4 QUAD4, then 8 HEXA8
XYZ = ["DX", "DY", "DZ"]


def some(count):
    return st.lists(st.integers(0, count - 1), min_size=1, unique=True)


def motion():
    return rc.Field(MESH, MESH.points + 1, XYZ, units="m")


@given(st.sampled_from(["node", "cell"]), some(12))
def test_each_value_lands_on_its_entity_and_the_rest_is_nan(location, on):
    field = rc.Field(MESH, np.add(on, 100), location=location, on=on)
    expected = [i + 100 if i in on else np.nan for i in field.indices()]
    assert len(expected) == (27 if location == "node" else 12)
    assert np.array_equal(field["X1"], expected, equal_nan=True)


@given(some(12))
def test_rows_at_gauss_points_know_their_cell(on):
    values = np.multiply.outer(on, np.ones((1, 3, 2)))
    field = rc.Field(MESH, values, location="ELGA", on=on)
    assert np.array_equal(field["X2"], field.indices())
    assert field.positions() == pytest.approx(MESH.centres()[field.indices()])


def test_missing_complex_values_are_nan_in_both_parts():
    values = rc.Field(MESH, [1j], on=[3])["X1"]
    assert np.isnan(values.real).sum() == np.isnan(values.imag).sum() == 26


def test_a_field_neither_follows_its_source_nor_can_be_changed():
    source = np.zeros(27)
    field = rc.Field(MESH, source)
    source[:] = 1
    assert not field.values.any()
    with pytest.raises(ValueError, match="read-only"):
        field.values[0] = 2


@pytest.mark.parametrize(
    "options, rows",
    [
        ({}, 27),
        ({"location": "cell", "on": "top"}, 4),
        ({"on": ["TOP", "BOTTOM"]}, 18),
        ({"on": np.arange(12) < 5}, 5),
        ({"location": "elno"}, 4 * 4 + 8 * 8),
        ({"location": "gauss", "on": "LEFT"}, 4 * 8),
        ({"rule": {"hexa8": rc.GaussRule.standard("HEXA8", 27)}}, 4 * 4 + 8 * 27),
    ],
)
def test_a_number_fills_the_field(options, rows):
    assert np.array_equal(rc.Field(MESH, 2, XYZ, **options).stored, np.full((rows, 3), 2.0))


def test_values_by_type_follow_the_mesh_and_keep_their_rule():
    rule = rc.GaussRule("HEXA8", MESH.block("HEXA8").type.reference_nodes, [[1, 1, 1]], [8])
    values = {"hexa8": np.ones((8, 1)), "QUAD4": np.zeros((4, 1))}
    field = rc.Field(MESH, values, rule={"hexa8": rule})
    assert field["X1"].tolist() == [0] * 4 + [1] * 8
    assert field.positions()[4:] == pytest.approx(MESH.centres()[4:] + 0.25)


@pytest.mark.parametrize(
    "values, options, message",
    [
        (np.zeros(5), {}, "neither 27 nodes nor 12 cells"),
        (np.zeros((3, 27)), {}, "transpose"),
        (np.zeros((27, 2)), {"components": XYZ}, "2 columns"),
        (np.zeros((27, 2)), {"components": [1, 2]}, "text"),
        (np.zeros((12, 8, 6)), {}, "location="),
        (np.zeros((12, 8)), {"location": "elno"}, "QUAD4 cells cannot"),
        (np.zeros(27), {"location": "vertex"}, "choose from"),
        (np.zeros(27), {"rule": 8}, "GaussRule"),
        (0.0, {"location": "cell", "rule": rc.GaussRule.standard("HEXA8")}, "no use"),
        ([1, 2], {"on": [4, 4]}, "twice"),
        ([1, 2], {"on": [4, 27]}, "out of range"),
        (["a"] * 27, {}, "numbers"),
        ({}, {}, "by type"),
        ([], {"on": []}, "at least one"),
    ],
)
def test_values_that_do_not_fit_are_refused(values, options, message):
    with pytest.raises(rc.InvalidError, match=message):
        rc.Field(MESH, values, **options)


def test_components_by_name():
    field = motion()
    assert np.array_equal(field[["dz", "DX"]], MESH.points[:, [2, 0]] + 1)
    assert "dy" in field and "DRX" not in field
    with pytest.raises(rc.NotFoundError, match="DX, DY, DZ"):
        field["DRX"]
    with pytest.raises(rc.InvalidError, match="by component name"):
        field[0]
    with pytest.raises(rc.InvalidError, match="several components"):
        rc.Field(MESH, MESH.points, ["A", "B", "A"])["A"]


@given(some(27), st.randoms(), st.permutations([0, 1, 2]))
def test_arithmetic_pairs_values_by_node_and_component(on, random, columns):
    shuffled = random.sample(on, len(on))
    first = rc.Field(MESH, MESH.points[on], XYZ, on=on)
    second = rc.Field(box(skin=True), 3 * MESH.points[shuffled], XYZ, on=shuffled)
    second = second.select([XYZ[c] for c in columns])
    assert np.array_equal((second - first)[XYZ][on], 2 * MESH.points[on])


def test_arithmetic_with_numbers_arrays_and_scalar_fields():
    field, values = motion(), MESH.points + 1
    scale = rc.Field(MESH, values[:, 0], "K")
    assert (2 / field).values == pytest.approx(2 / values)
    assert (1 - field**2).values == pytest.approx(1 - values**2)
    assert (np.array([1, 2, 3]) * field).values == pytest.approx(values * [1, 2, 3])
    assert (np.float64(2) * field).components == (scale * field).components == tuple(XYZ)
    assert (scale / field).values == pytest.approx(values[:, :1] / values)
    assert sum([field, field]).units == ("m",) * 3
    assert np.max(field) == 2
    assert abs(field * (3 + 4j)).values == pytest.approx(5 * values)


def test_integers_do_not_wrap_and_float32_stays():
    small = rc.Field(MESH, np.full(27, 200, np.uint8))
    assert ((small + small)["X1"][0], (1 - small)["X1"][0], (-small)["X1"][0]) == (400, -199, -200)
    assert (small**-1)["X1"][0] == 0.005
    assert (rc.Field(MESH, np.ones(27, np.float32)) * 2.5).dtype == np.float32


@pytest.mark.parametrize(
    "other, message",
    [
        (motion().select(["DX", "DY"]), "different components"),
        (motion().restrict("BOTTOM"), "do not fit"),
        (rc.Field(MESH, 1.0, XYZ, location="cell"), "do not fit"),
        (rc.Field(box(size=(2, 1, 1), skin=True), 1.0, XYZ), "different meshes"),
        (rc.Field(MESH, 1.0, XYZ, units="mm"), "units differ"),
    ],
)
def test_fields_that_do_not_match_are_not_added(other, message):
    for a, b in ((motion(), other), (other, motion())):
        with pytest.raises(rc.InvalidError, match=message):
            a + b


def test_units_and_gauss_points_are_compared_one_by_one():
    with pytest.raises(rc.InvalidError, match="units differ"):
        rc.Field(MESH, 1, ["A", "B"], units=["m", "s"]) + rc.Field(
            MESH, 1, ["B", "A"], units=["m", "s"]
        )
    usual = rc.GaussRule.standard("HEXA8")
    backwards = rc.GaussRule("HEXA8", usual.reference_nodes, usual.points[::-1], usual.weights)
    with pytest.raises(rc.InvalidError, match="other points"):
        rc.Field(MESH, 1, on="LEFT", rule=usual) - rc.Field(MESH, 1, on="LEFT", rule=backwards)


@pytest.mark.parametrize("location", ["node", "cell", "elno", "gauss"])
def test_with_values_and_restrict_keep_rows_at_their_places(location):
    empty = rc.Field(MESH, 0.0, location=location, on=["LEFT", "TOP"])
    field = empty.with_values(empty.positions(), XYZ).restrict("left").select("DZ")
    field = pickle.loads(pickle.dumps(field))
    held = ~np.isnan(field["DZ"])
    assert held.sum() == {"node": 18, "cell": 4}.get(location, 32)
    assert field["DZ"][held] == pytest.approx(field.positions()[held, 2])


def test_any_nodal_array_is_carried_to_the_fields_places():
    mesh = zoo(["SEG2", "POLYGON"], copies=2)
    for field in (
        rc.Field(mesh, 0, location="cell"),
        rc.Field(mesh, 0, location="ELGA", on=[0, 1]),
    ):
        carried = field.support.positions(1j * mesh.points[:, 0])
        assert carried == pytest.approx(1j * field.positions()[:, 0])
