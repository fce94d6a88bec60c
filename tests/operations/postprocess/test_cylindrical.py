import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from tests.meshes import box
from tests.operations.postprocess.models import STRESS, lame, mixed, plane_tube, quadrangles

MOTION = ["DX", "DY", "DZ"]


@given(st.integers(0, 999))
def test_a_right_handed_screw_motion_about_any_axis(seed):
    axis, point = np.random.default_rng(seed).normal(size=(2, 3))
    result = rc.EvolElas(mesh := box())
    spin = np.cross(axis, mesh.points - point)
    result.add("DEPL", spin + axis, inst=0.0)
    field = rc.cylindrical(result, 3 * axis, point).last["DEPL_CYL"]
    assert field.components == ("DR", "DT", "DZ")
    expected = np.broadcast_arrays(0, np.linalg.norm(spin, axis=1), np.linalg.norm(axis))
    assert np.allclose(field.values.T, expected)
    at_point = rc.history(result, "DEPL", point=[0.3, 0.2, 0.9], cylindrical=axis, axis_point=point)
    assert at_point["DR"] == pytest.approx(0, abs=1e-12)


def test_lames_stresses_at_the_gauss_points():
    stress = plane_tube(2, 2).last["SIEF_ELGA"]
    field = rc.cylindrical(stress, [0, 0, 1])
    assert field.components == ("SIRR", "SITT", "SIZZ", "SIRT", "SIRZ", "SITZ")
    expected = np.broadcast_arrays(*lame(np.hypot(*stress.positions().T)), 6, 0, 0, 0)
    assert np.allclose(field.values.T, expected)
    assert np.allclose(rc.derive(field, "von_mises"), rc.derive(stress, "von_mises"))


def test_an_axisymmetric_model_keeps_its_radius_on_the_axis():
    mesh = quadrangles(1, 1, lambda u, v: (u, v))
    stress = rc.Field(mesh, np.tile([1.0, 2, 3, 4], (8, 1)), STRESS[:4])
    assert np.allclose(rc.cylindrical(stress, [0, 1, 0]).values, [1, 3, 2, 0, 4, 0])


def test_a_line_that_starts_on_the_axis_has_one_radial_direction():
    result = rc.EvolElas(box())
    result.add("DEPL", np.tile([0.0, 1, 0], (27, 1)), inst=0.0)
    table = rc.extract_line(result, "DEPL", [(0, 0, 0.5), (0, 1, 0.5)], cylindrical=[0, 0, 1])
    assert table["DR"] == pytest.approx(1)


def test_a_shells_stresses_are_never_turned(shared):
    with pytest.raises(rc.NotFoundError, match="own axes"):
        rc.cylindrical(mixed(), [0, 0, 1])
    layer = rc.read(shared / "aster/results/subpoints/DKT_layer.rmed", result="top")
    with pytest.raises(rc.InvalidError, match="own axes"):
        rc.extract_rows(layer, "SIGM_ELNO", cylindrical=[0, 0, 1])


def test_in_a_mixed_model_only_the_solid_is_turned():
    points = [[1, 0, 0], [2, 0, 0], [1, 1, 0], [1, 0, 1], [3, 3, 0]]
    mesh = rc.Mesh(points, {"TRIA3": [[1, 2, 4]], "TETRA4": [[0, 2, 1, 3]]})
    with pytest.warns(rc.ResuconvWarning, match="own axes"):
        field = rc.cylindrical(rc.Field(mesh, 1.0, STRESS, location="cell"), [0, 0, 1])
    np.testing.assert_allclose(field["SIZZ"], [np.nan, 1])


def test_a_vector_without_all_its_components_is_refused():
    with pytest.raises(rc.InvalidError, match="lacks DZ"):
        rc.cylindrical(rc.Field(box(), 1.0, MOTION[:2]), [1, 0, 0])
