"""Resultants, weighted statistics and envelopes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from resuconv.operations.postprocess.axisymmetry import is_axisymmetric
from tests.meshes import box
from tests.operations.postprocess.models import (
    axisymmetric_tube,
    mixed,
    quadrangles,
    transient,
    with_gauss_stress,
)

WEIGHTED = ["weighted_mean", "integral"]


def row(table, names):
    return np.array([table[name][0] for name in names.split()])


@given(st.integers(0, 999))
def test_the_moment_has_the_couples_and_moves_with_its_point(seed):
    random = np.random.default_rng(seed)
    values, point = random.normal(size=(27, 6)), random.normal(size=3)
    result = rc.EvolElas(mesh := box(skin=True))
    result.add("REAC_NODA", values, inst=0.0)
    nodes = mesh.nodes_of(["BOTTOM", "LEFT"])
    force = values[nodes, :3].sum(axis=0)
    moment = (values[nodes, 3:] + np.cross(mesh.points[nodes], values[nodes, :3])).sum(axis=0)
    table = rc.resultant(result, ["BOTTOM", "LEFT"], point=point)
    assert np.allclose(row(table, "FX FY FZ MX MY MZ"), [*force, *moment - np.cross(point, force)])


def test_the_case_of_the_web(shared, cli):
    source = shared / "cases/post/reaction-moment/web.rmed"
    assert (
        cli("resultant", source, "--group", "FIX").out.split()[1].endswith("1000.0,0.0,-2000.0,0.0")
    )
    assert "resuconv resultant" in cli("extract", source, "--group", "FIX", "--stat", "sum").err


def test_a_plane_models_resultant_may_be_per_radian():
    result = axisymmetric_tube(1)
    result.mesh.node_groups["FOOT"] = result.mesh.points[:, 1] == 0
    result.last["REAC_NODA"] = np.ones((result.mesh.n_nodes, 2))
    with pytest.warns(rc.ResuconvWarning, match="per radian"):
        assert rc.resultant(result, "FOOT")["FY"].tolist() == [3]
    assert "per radian" in rc.resultant(result, "FOOT", axisymmetric=True).title


def test_forces_that_are_missing_are_not_taken_for_zero_in_silence():
    result = rc.EvolElas(box(skin=True))
    result.add("REAC_NODA", [[1.0, 0, 0]], on=[0], inst=0.0)
    result.last["FORC_NODA"] = np.ones((27, 2))
    with pytest.warns(rc.ResuconvWarning, match="no force at 8 of the 9 nodes"):
        rc.resultant(result, "BOTTOM")
    with pytest.raises(rc.InvalidError, match="lacks DZ"):
        rc.resultant(result, "BOTTOM", "FORC_NODA")


@pytest.mark.parametrize("location", ["node", "cell", "elno", "gauss"])
def test_the_weighted_mean_does_not_favour_small_cells(location):
    mesh = box(4, 2, 2)
    mesh = rc.Mesh(mesh.points**3 * [2, 3, 4], mesh.blocks.values())
    field = rc.Field(mesh, 0.0, "T", location=location)
    result = rc.Result(mesh)
    result.add("X", field.with_values(field.positions()[:, 0]), inst=0.0)
    table = rc.history(result, "X", statistics=["mean", *WEIGHTED])
    assert row(table, "VOLUME T_WEIGHTED_MEAN T_INTEGRAL") == pytest.approx([24, 1, 24])
    assert table["T_MEAN"][0] < 0.7


def test_a_face_is_weighted_by_its_area():
    table = rc.history(transient()[1:2], "DEPL", "DX", group="TOP", statistics=WEIGHTED)
    assert row(table, "AREA DX_WEIGHTED_MEAN") == pytest.approx([6, 1.5e-3])


def test_a_polygon_is_weighted_too():
    result = rc.Result(rc.Mesh([[-1, 0], [1, 0], [1, 1], [0, 2], [-1, 1]], {"POLYGON": [range(5)]}))
    result.add("Y", result.mesh.points[:, 1], components="Y", inst=0.0)
    table = rc.history(result, "Y", statistics="integral")
    assert row(table, "AREA Y_INTEGRAL") == pytest.approx([3, 1 + 4 / 3])


def test_an_axisymmetric_integral_is_per_radian():
    result = rc.EvolTher(quadrangles(2, 1, lambda u, v: (1 + u, v)))
    result.add("TEMP", result.mesh.points[:, 0], inst=0.0)
    table = rc.history(result, "TEMP", statistics=WEIGHTED, axisymmetric=True)
    assert row(table, "VOLUME TEMP_INTEGRAL") == pytest.approx([3 / 2, 7 / 3])
    with pytest.warns(rc.ResuconvWarning, match="plane model"):
        assert rc.history(result, "TEMP", statistics=WEIGHTED)["TEMP_INTEGRAL"] == pytest.approx(
            1.5
        )


def test_what_has_no_weight_is_refused():
    with pytest.raises(rc.InvalidError, match="no volume or area"):
        rc.history(transient(), "DEPL", node=1, statistics="integral")
    with pytest.raises(rc.InvalidError, match="sub-points"):
        rc.history(mixed(), "SIEF_ELGA", cell=1, statistics="integral")


@given(st.integers(0, 999))
def test_an_envelope_has_each_peak_and_its_instant(seed):
    values, times = np.random.default_rng(seed).normal(size=(4, 27)), np.array([0, 0.5, 2, 7])
    values[0, :5] = np.nan
    result = rc.EvolTher(box())
    for time, row in zip(times, values, strict=True):
        result.add("TEMP", row, inst=time)
    step, table = rc.envelope(result).last, rc.extract_rows(result, envelope=True)
    for end, at in (("MIN", np.nanargmin(values, 0)), ("MAX", np.nanargmax(values, 0))):
        for name, expected in (
            (f"TEMP_{end}", values[at, range(27)]),
            (f"TEMP_{end}_INST", times[at]),
        ):
            assert (step[name].values[:, 0] == expected).all()
            assert (table[name] == expected).all()
    peaks = rc.history(result, "TEMP", statistics="max", envelope=True)
    assert list(peaks) == ["TEMP_MAX", "TEMP_MAX_INST"]
    assert peaks["TEMP_MAX_INST"] == times[np.nanmax(values, axis=1).argmax()]


def test_values_that_change_places_make_no_envelope():
    result = rc.EvolTher(box())
    result.add("TEMP", [1.0], on=[0], inst=0.0)
    result.add("TEMP", [2.0], on=[1], inst=1.0)
    with pytest.raises(rc.InvalidError, match="from INST = 1 on"):
        rc.envelope(result)
    with pytest.raises(rc.InvalidError, match="from INST = 1 on"):
        rc.extract_rows(result, envelope=True)


@pytest.mark.parametrize(("power", "expected"), [(0, False), (1, True), (2, None)])
def test_reactions_show_which_model_balances_a_uniform_stress(power, expected):
    """SIYY = 1 on a section from X = 1 to 3; an edge's middle takes 2/3 of its force."""
    mesh = quadrangles(4, 1, lambda u, v: (1 + 2 * u, v))
    result = with_gauss_stress(mesh, lambda x, y: (0, 1.0, 0, 0))
    x, y = mesh.points.T
    on_middle = (x * 4 % 2 == 1) * (2 * y - 1) * 2 / 3 * 0.5
    result.last["REAC_NODA"] = np.column_stack([0 * x, on_middle * x**power])
    assert is_axisymmetric(result) == expected


def test_nodal_forces_taken_for_a_density_point_to_the_resultant():
    result = rc.EvolElas(box())
    result.add("REAC_NODA", np.ones((27, 3)), inst=0.0)
    for options in ({"statistics": "integral"}, {"statistics": "sum"}, {"point": (0.2, 0.2, 0.2)}):
        with pytest.warns(rc.ResuconvWarning, match="resuconv resultant"):
            rc.history(result, "REAC_NODA", **options)
    with pytest.warns(rc.ResuconvWarning, match="resuconv resultant"):
        rc.extract_line(result, "REAC_NODA", [(0, 0, 0), (1, 1, 1)])


def test_a_fourier_models_forces_are_reported():
    result = rc.FourierElas(quadrangles(1, 1, lambda u, v: (1 + u, v)))
    result.mesh.node_groups["FOOT"] = [0]
    result.add("REAC_NODA", np.ones((8, 3)), nume_mode=1)
    with pytest.warns(rc.ResuconvWarning, match="harmonic"):
        rc.resultant(result, "FOOT")
