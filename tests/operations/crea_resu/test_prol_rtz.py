import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")

RAMP = {"INST": [0, 0, 1, 1], "COOR_X": [0, 1, 0, 1], "TEMP": [10, 20, 100, 300]}
FRAME = {"origin": (2, 0, 0), "axis": (0, 0, 1)}


def around(radii, axis=(0, 0, 1), through=(0, 0, 0), seed=0):
    """Nodes at those distances from an axis, at any angle and height."""
    random = np.random.default_rng(seed)
    axis = np.array(axis) / np.linalg.norm(axis)
    outward = np.cross(axis, random.normal(size=(len(radii), 3)))
    outward *= (np.array(radii) / np.linalg.norm(outward, axis=1))[:, None]
    return rc.Mesh(outward + np.outer(random.uniform(-3, 3, len(radii)), axis) + through)


def temperatures(result, field="TEMP"):
    return np.array([step[field].values[:, 0] for step in result])


@pytest.mark.parametrize("rule", ["CONSTANT", "EXCLU"])
def test_code_aster_case_zzzz129a(rule):
    x = np.concatenate([np.linspace(0, 15, 31), np.linspace(15.55, 20.5, 10)])
    plateaus = np.array([[60, 40, 20, 10], [100, 75, 40, 0]])[:, np.digitize(x, [5, 10, 15])]
    table = {"INST": np.repeat([1, 2], 41), "COOR_X": np.tile(x, 2), "TEMP": plateaus.ravel()}
    half = [(0, 4.33012701892219, 2.5), (5, 0, 0), (0, 13.2068874077127, 7.625), (15.25, 0, 0)]
    half = np.array([*half, (0, 22.083647797, 12.75), (25.5, 0, 0)])
    frame = {"origin": (5, 0, 0), "axis": (0, -25, 43.30127)}
    heat = rc.prol_rtz(table, rc.Mesh([*half, *-half]), left=rule, right=rule, **frame)
    assert (type(heat), heat.orders, heat.parameters["INST"]) == (rc.EvolTher, [1, 2], [1, 2])
    assert temperatures(heat).tolist() == [
        [60, 60, 20, 20, 10, 10] * 2,
        [100, 100, 40, 40, 0, 0] * 2,
    ]


@given(st.integers(0, 10**6), st.sampled_from([3, 200]))
def test_changing_grids_in_any_sequence_on_a_tilted_off_centre_axis(seed, nodes):
    random = np.random.default_rng(seed)
    axis, through = random.normal(size=3), random.uniform(-50, 50, 3)
    x = np.append([0, 1], random.random(nodes))
    grids = [np.sort(np.append([0, 1], random.random(count))) for count in (0, 5, 9)]
    values = [random.uniform(0, 300, len(grid)) for grid in grids]
    rows = np.concatenate([np.c_[0 * g + t, g, values[t]] for t, g in enumerate(grids)])
    table = dict(zip(["inst", "Coor_X", "temp"], random.permutation(rows).T, strict=True))
    mesh = around(2 + x, axis, through, seed + 1)
    heat = rc.prol_rtz(table, mesh, origin=mesh.points[0], axis=7 * axis, axis_point=through)
    expected = [np.interp(x, *profile) for profile in zip(grids, values, strict=True)]
    np.testing.assert_allclose(temperatures(heat), expected, atol=1e-6)


def test_more_nodes_than_one_chunk():
    x = np.linspace(0, 1, 140_001)
    np.testing.assert_allclose(
        temperatures(rc.prol_rtz(RAMP, around(2 + x), **FRAME))[0], 10 + 10 * x
    )


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [("constant", "lineaire", [10, 15, 35]), ("linear", "CONSTANT", [5, 15, 20])],
)
def test_extensions(left, right, expected):
    with pytest.warns(rc.ResuconvWarning, match="beyond the (left|right) end"):
        heat = rc.prol_rtz(RAMP, around([1.5, 2.5, 4.5]), left=left, right=right, **FRAME)
    np.testing.assert_allclose(temperatures(heat)[0], expected)


def test_walls_survive_rounding_and_a_refusal_gives_both_ranges():
    mesh = around([2, 3] * 50)
    rounded = rc.Mesh(np.char.mod("%.5e", mesh.points).astype(float))
    np.testing.assert_allclose(
        temperatures(rc.prol_rtz(RAMP, rounded, **FRAME))[0], [10, 20] * 50, atol=1e-4
    )
    mesh = around([2, 3.001])
    with pytest.raises(rc.InvalidError, match=r"1 node beyond the right.*2 to 3\.001.*2 to 3 "):
        rc.prol_rtz(RAMP, mesh, **FRAME)
    assert temperatures(rc.prol_rtz(RAMP, mesh, wall_tolerance=0.01, **FRAME))[0, 1] == 20


def test_a_requested_instant_is_stored_as_requested():
    heat = rc.prol_rtz(RAMP, around([2, 3]), inst=1.0000005, **FRAME)
    assert heat.parameters == {"NUME_ORDRE": [1], "INST": [1.0000005]}
    np.testing.assert_allclose(temperatures(heat), [[100, 300]])


def test_near_instants_merge_only_when_they_share_a_profile():
    mesh = around([2, 3])
    assert len(rc.prol_rtz(RAMP | {"INST": [5, 5 + 1e-9, 6, 6]}, mesh, **FRAME)) == 2
    late = RAMP | {"INST": [1e7, 1e7, 1e7 + 1, 1e7 + 1]}
    assert rc.prol_rtz(late, mesh, **FRAME).parameters["INST"] == [1e7, 1e7 + 1]
    with pytest.raises(rc.InvalidError, match="finer precision"):
        rc.prol_rtz(late, mesh, inst=1e7, **FRAME)


def test_a_group_and_other_columns():
    mesh = around([2, 9, 3])
    mesh.node_groups["WALL"] = [0, 2]
    table = {"t": [0, 0], "depth": [0, 1], "T_C": [1, 2], "DOSE": [7, 3]}
    options = {"x_column": "depth", "inst_column": "t", "groups": "wall"}
    heat = rc.prol_rtz(table, mesh, fields={"temp": "t_c", "IRRA": "DOSE"}, **options, **FRAME)
    np.testing.assert_allclose(heat.first["TEMP"]["TEMP"], [1, np.nan, 2])
    np.testing.assert_allclose(heat.first["IRRA"]["IRRA"], [7, np.nan, 3])


def test_a_result_on_a_line_onto_an_axisymmetric_mesh():
    line = rc.EvolTher(rc.Mesh([1.0, 0.0, 0.5], {"SEG3": [[0, 1, 2]]}))
    line.add("TEMP", [20.0, 10.0, 12.0], inst=3.0)
    section = rc.Mesh([[2, 7], [2.25, -1], [3, 4]])
    heat = rc.prol_rtz(line, section, origin=(2, 0), axisymmetric=True)
    assert (heat.first.time, temperatures(heat).tolist()) == (3, [[10, 11, 20]])


def test_radii_as_abscissas():
    table, mesh = RAMP | {"COOR_X": [2, 3, 2, 3]}, around([2, 3])
    heat = rc.prol_rtz(table, mesh, origin=(0, 0, 0), axis=(0, 0, 1))
    np.testing.assert_allclose(temperatures(heat)[0], [10, 20])
    with pytest.raises(rc.InvalidError, match="starts at abscissa 2, not 0"):
        rc.prol_rtz(table, mesh, left="CONSTANT", **FRAME)


def test_millimetres_against_metres_are_reported():
    with pytest.warns(rc.ResuconvWarning, match="Check the units"):
        rc.prol_rtz(RAMP | {"COOR_X": [0, 1000, 0, 1000]}, around([2, 3]), **FRAME)


def test_rows_may_repeat_but_not_disagree():
    twice = {name: column * 2 for name, column in RAMP.items()}
    assert len(rc.prol_rtz(twice, around([2, 3]), **FRAME)) == 2
    twice["TEMP"][5] = 21
    with pytest.raises(rc.InvalidError, match=r"two different values.*row 2 and.*row 6"):
        rc.prol_rtz(twice, around([2, 3]), **FRAME)
