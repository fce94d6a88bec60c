"""Tables in other layouts and units, several profiles, and several parts."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from tests.operations.crea_resu import walls
from tests.operations.crea_resu.walls import TABLE, last, wall

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")
MESH, DEPTH = wall(walls.cylinder)
ABOUT = {"origin": (0.05, 0, 0), "axis": (0, 0, 1)}
EXPECTED = np.interp(DEPTH, [0, 0.5, 1], [20, 200, 280])


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), "utf-8")
        return rc.read_table(tmp_path / "t.csv")

    return read


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("INST,0,0.003,0.006|0,290,290,290|10,20,200,280", {}),
        ("COOR_X,0,10|0,290,20|0.003,290,200|0.006,290,280", {}),
        ("Temps (s);0;0,003;0,006|0;290;290;290|10;20,0;200;280", {}),
        ("t,T_0mm,T_3mm,T_6mm|0,290,290,290|10,20,200,280", {"length_unit": "mm:m"}),
        ("time,x=0,x=3,x=6|0,290,290,290|10,20,200,280", {"length_unit": 1e-3}),
        ("t,T (0 mm),T (3 mm),T (6 mm)|0,290,290,290|10,20,200,280", {"length_unit": "mm:m"}),
        ("Profondeur;t = 0 s;t = 10 s|0;290;20|0,003;290;200|0,006;290;280", {}),
        ("Temps;Abscisse;Température (°C)|10;0;20|10;0,003;200|10;0,006;280", {}),
        ("Heure,x=0,x=0.003,x=0.006|23:59:55,290,290,290|00:00:05,20,200,280", {}),
        ("t,x,T|10,0,20|10,0.003,200|10,0.006,280", {}),
        (
            "INST (ms),COOR_X (mm),TEMP (K)|9000,0,293.15|9000,3,473.15|9000,6,553.15",
            {"unit": "K:C", "length_unit": "mm:m", "time_unit": "ms:s", "time_offset": 1},
        ),
    ],
)
def test_layouts(table, text, options):
    heat = rc.prol_rtz(table(text), MESH, **ABOUT, **options)
    assert heat.last.time == 10
    np.testing.assert_allclose(last(heat), EXPECTED)


def test_numbered_thermocouples_are_no_depths(table):
    with pytest.raises(rc.NotFoundError, match="no column 'COOR_X'"):
        rc.prol_rtz(table("INST,TC1,TC2,TC3|10,20,200,280"), MESH, inner="INNER", outer="OUTER")


def test_a_hole_in_a_wide_table_is_reported(table):
    with pytest.warns(rc.ResuconvWarning, match=r"1 empty cell.*line 3"):
        heat = rc.prol_rtz(table("INST,0,0.003,0.006|0,1,1,1|10,20,,280"), MESH, **ABOUT)
    np.testing.assert_allclose(last(heat), 20 + 260 * DEPTH)


def test_units_in_headers(table):
    stated = table("INST (min),COOR_X (m),TEMP (K)|1,0,300|1,0.006,400")
    with pytest.warns(rc.ResuconvWarning) as caught:
        rc.prol_rtz(stated, MESH, **ABOUT)
    assert ["in min" in str(caught[0].message), "in K" in str(caught[1].message)] == [True, True]
    with pytest.raises(rc.InvalidError, match="is in m, but --length-unit mm:m"):
        rc.prol_rtz(stated, MESH, time_unit="min:s", length_unit="mm:m", **ABOUT)


def test_between_instants():
    two = {"INST": [0, 0, *TABLE["INST"]], "COOR_X": [0, 0.006, *TABLE["COOR_X"]]}
    two["TEMP"] = [290, 290, *TABLE["TEMP"]]
    heat = rc.prol_rtz(two, MESH, inst=[10, 2.5], interpolate=True, **ABOUT)
    assert heat.parameters["INST"] == [10, 2.5]
    np.testing.assert_allclose(last(heat), 0.75 * 290 + 0.25 * EXPECTED)
    with pytest.raises(rc.NotFoundError, match="--interpolate"):
        rc.prol_rtz(two, MESH, inst=2.5, **ABOUT)
    with pytest.raises(rc.NotFoundError, match=r"runs from 0.0 to 10.0"):
        rc.prol_rtz(two, MESH, inst=11, interpolate=True, **ABOUT)


@given(st.integers(0, 2**31))
def test_profiles_at_any_heights_and_angles(seed):
    """Each level has angles of its own, and each profile depths of its own."""
    random = np.random.default_rng(seed)
    levels, rows, expected = [0, random.uniform(0.02, 0.08), 0.1], [], []
    angles_of_nodes = np.degrees(np.arctan2(MESH.points[:, 1], MESH.points[:, 0]))
    for level in levels:
        angles, lines = random.integers(-360, 360) + np.arange(0, 360, 120.0), []
        for angle in angles:
            x, values = [0, random.uniform(0.001, 0.005), 0.006], random.uniform(0, 300, 3)
            rows += [(0, level, angle, *pair) for pair in zip(x, values, strict=True)]
            lines.append(np.interp(0.006 * DEPTH, x, values))
        shares = [np.interp(angles_of_nodes, angles, one, period=360) for one in np.eye(3)]
        expected.append((np.array(shares) * lines).sum(axis=0))
    shares = [np.interp(MESH.points[:, 2], levels, one) for one in np.eye(3)]
    columns = dict(
        zip(["INST", "Z", "A", "COOR_X", "TEMP"], random.permutation(rows).T, strict=True)
    )
    heat = rc.prol_rtz(columns, MESH, height_column="Z", angle_column="A", **ABOUT)
    np.testing.assert_allclose(last(heat), (np.array(shares) * expected).sum(axis=0), atol=1e-7)


def test_a_stratified_pipe_in_a_wide_table_with_its_own_zero(table):
    text = "INST,angle (rad),0,1|0,0,100,200|0,3.14159265,20,120|0,6.28318531,100,200"
    heat = rc.prol_rtz(
        table(text),
        MESH,
        inner="INNER",
        outer="OUTER",
        axis=(0, 0, 1),
        angle_column="angle",
        angle_zero=(0, 1, 0),
    )
    from_top = np.arccos(np.clip(MESH.points[:, 1] / np.hypot(*MESH.points.T[:2]), -1, 1))
    np.testing.assert_allclose(last(heat), 100 - 80 * from_top / np.pi + 100 * DEPTH, atol=1e-3)


def stations(column, places):
    rows = np.array([(0, p, x, p) for p, x in itertools.product(places, [0, 0.006])], float)
    return dict(zip(["INST", column, "COOR_X", "TEMP"], rows.T, strict=True))


def test_what_is_doubtful_about_heights_and_angles():
    with pytest.warns(rc.ResuconvWarning, match=r"take the nearest profile, up to 0.05"):
        heat = rc.prol_rtz(stations("Z", [0, 0.05]), MESH, height_column="Z", **ABOUT)
    np.testing.assert_allclose(last(heat), np.minimum(MESH.points[:, 2], 0.05))
    with pytest.raises(rc.InvalidError, match="no node lies among the profiles"):
        rc.prol_rtz(stations("Z", [10, 90]), MESH, height_column="Z", **ABOUT)
    with pytest.warns(rc.ResuconvWarning, match="no profile from 180 to 360"):
        rc.prol_rtz(stations("A", [0, 90, 180]), MESH, angle_column="A", **ABOUT)
    with pytest.warns(rc.ResuconvWarning, match="taken as degrees"):
        rc.prol_rtz(stations("A", [0, np.pi]), MESH, angle_column="A", **ABOUT)
    with pytest.raises(rc.InvalidError, match="--height-column"):
        rc.prol_rtz(stations("Z", [0, 0.1]), MESH, **ABOUT)


def test_heights_in_metres_beside_depths_in_millimetres(table):
    text = "INST,Z (m),COOR_X (mm),TEMP|0,0,0,0|0,0,6,0|0,0.1,0,1|0,0.1,6,1"
    heat = rc.prol_rtz(table(text), MESH, height_column="Z", length_unit="mm:m", **ABOUT)
    np.testing.assert_allclose(last(heat), 10 * MESH.points[:, 2])


def test_parts_with_tables_of_their_own():
    mesh, _ = wall(walls.cylinder)
    z = mesh.points[:, 2]
    mesh.node_groups.update(LOW=z < 0.06, HIGH=z > 0.04)
    warm = {"INST": [0, 0, 20, 20], "COOR_X": [0, 1] * 2, "TEMP": [0, 0, 100, 100]}
    skins = {"inner": "INNER", "outer": "OUTER"}
    heat = rc.prol_rtz(TABLE, mesh, groups="LOW", **skins)
    with pytest.raises(rc.InvalidError, match=r"no value at some steps.*--interpolate"):
        rc.prol_rtz(warm, mesh, groups="HIGH", into=heat, **skins)
    assert rc.prol_rtz(warm, mesh, groups="HIGH", into=heat, interpolate=True, **skins) is heat
    assert len(heat) == 1
    np.testing.assert_allclose(last(heat), np.where(z > 0.04, 50, EXPECTED), atol=0.01)


def test_with_several_fields_a_unit_must_say_whose_it_is():
    table, fields = TABLE | {"IRRA": [1, 1, 1]}, ["TEMP", "IRRA"]
    with pytest.raises(rc.InvalidError, match="say whose unit it is"):
        rc.prol_rtz(table, MESH, fields=fields, unit="C:K", **ABOUT)
    heat = rc.prol_rtz(table, MESH, fields=fields, unit={"temp": "C:K"}, **ABOUT)
    np.testing.assert_allclose(last(heat), EXPECTED + 273.15)
    np.testing.assert_allclose(heat.last["IRRA"].values, 1)
