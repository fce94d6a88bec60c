import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.gauss_tables import RULES
from tests.meshes import box
from tests.operations.postprocess.models import BEAM, STRESS, mixed, two_materials

SPANNING_RULES = [
    (kind.name, count)
    for kind in CELL_TYPES.values()
    for shape, count in RULES
    if shape == kind.shape and count >= kind.corners
]


@pytest.mark.parametrize(("name", "count"), SPANNING_RULES)
def test_a_linear_field_is_extrapolated_exactly(name, count):
    nodes = CELL_TYPES[name].reference_nodes
    mesh = rc.Mesh(nodes, {name: [range(len(nodes))]})
    field = rc.Field(mesh, np.zeros((1, count, 1)), location="gauss")
    slope = np.array([2.0, -3.0, 5.0])[: nodes.shape[1]] * (1 + 1j)
    field = field.with_values(7 + field.positions() @ slope)
    assert np.allclose(rc.derive(field, "nodal").values[:, 0], 7 + nodes @ slope)


@given(st.integers(0, 999))
def test_the_nodal_field_is_the_mean_of_the_elno_field(seed):
    values = np.random.default_rng(seed).normal(size=(8, 8, 2))
    values[3, :, 0] = np.nan
    field = rc.Field(mesh := box(), values, location="gauss")
    elno, nodes = rc.derive(field, "elno").values, mesh.blocks["HEXA8"].connectivity.ravel()
    expected = [np.ma.masked_invalid(elno[nodes == n]).mean(0).filled(np.nan) for n in range(27)]
    nodal = pickle.loads(pickle.dumps(rc.derive(field, "nodal")))
    np.testing.assert_allclose(nodal.values, expected)


def test_materials_mix_unless_they_are_named():
    result = two_materials()
    interface = result.mesh.points[:, 0] == 1
    assert rc.derive(result, "nodal").last["SIEF_NOEU"]["SIYY"][interface] == pytest.approx(55)
    step = rc.derive(result, ["nodal", "von_mises"], average_within=["soft", "HARD"]).last
    assert step["SIEF_NOEU_SOFT"]["SIYY"][interface] == pytest.approx(10)
    assert step["SIEF_NOEU_HARD_VMIS"]["VMIS"][interface] == pytest.approx(100)
    assert np.isnan(step["SIEF_NOEU_SOFT"]["SIYY"][-1])
    with pytest.raises(rc.NotFoundError, match="no cell group 'STEEL'"):
        rc.derive(result, "nodal", average_within="STEEL")


def test_von_mises_comes_after_the_extrapolation_and_before_the_mean():
    stress = np.zeros((2, 8, 6))
    stress[0, 0, 0], stress[1, :, 0] = 100, -100
    result = rc.EvolElas(box(2, 1, 1))
    result.add("SIEF_ELGA", stress, inst=0.0)
    step = rc.derive(result, ["elno", "nodal", "von_mises"]).last
    assert step["SIEF_ELNO"]["SIXX"][:8].min() < 0
    assert np.allclose(step["SIEF_ELNO_VMIS"]["VMIS"], abs(step["SIEF_ELNO"]["SIXX"]))
    assert step["SIEF_NOEU_VMIS"]["VMIS"][4:8].min() > 50


def test_a_stored_elno_field_comes_before_the_gauss_field():
    result = two_materials()
    result.last["SIEF_ELNO"] = np.ones((3, 8, 6))
    assert (rc.derive(result, "nodal").last["SIEF_NOEU"].values == 1).all()


def test_a_beams_three_points_are_not_extrapolated():
    beam = rc.Mesh([0, 2], {"SEG2": [[0, 1]]})
    forces = rc.Field(beam, np.outer([4, 2, 0], np.ones(6))[None], BEAM, location="gauss")
    assert rc.derive(forces, "elno")["MFY"].tolist() == [4, 0]


def test_sub_points_are_extrapolated_one_by_one_and_never_averaged():
    with pytest.warns(rc.ResuconvWarning, match="QUAD4 cells have sub-points"):
        step = rc.derive(mixed(), ["elno", "nodal"]).last
    assert step["SIEF_ELNO"]["SIXX"][2:] == pytest.approx([-50, 0, 50] * 4)
    np.testing.assert_array_equal(step["SIEF_NOEU"]["N"], [np.nan, 7, np.nan, np.nan, 7])


def test_points_that_do_not_span_their_cell_are_refused():
    joint = rc.Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], {"QUAD4": [[0, 1, 2, 3]]})
    field = rc.Field(joint, np.ones((1, 2, 4)), STRESS[:4], location="gauss")
    with pytest.raises(rc.InvalidError, match="do not span"):
        rc.derive(field, "nodal")
