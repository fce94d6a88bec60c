import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import resuconv as rc
from resuconv.field.rotation import completed, component_sets, rows_in_own_axes, turned
from tests.operations.postprocess.models import BEAM, STRESS

QUARTER_TURN = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("DX DY DZ DRX DRY DRZ PRES", [(0, 1, 2), (3, 4, 5)]),
        ("DX DY DRZ", [(0, 1, None), (None, None, 2)]),
        ("FLUX FLUY", [(0, 1, None)]),
        ("sxx syy szz sxy syz szx", [(0, 1, 2, 3, 5, 4)]),
        ("TRIAX VECT_1_X VECT_1_Y VECT_1_Z", [(1, 2, 3)]),
        ("N VY VZ MT MFY MFZ", []),
        ("EPX GAXY GAXZ GAT KY KZ", []),
        ("DR DT DZ SIRR SITT SIZZ SIRT SIRZ SITZ", []),
        ("FLUX", []),
        ("DX_MAX DY_MAX DZ_MAX", []),
    ],
)
def test_sets_are_found_by_name(names, expected):
    assert [each.columns for each in component_sets(names.split())] == expected


@given(st.integers(0, 999), st.booleans())
def test_the_traction_on_a_turned_face_is_the_turned_traction(seed, each_row):
    random = np.random.default_rng(seed)
    matrix = Rotation.from_rotvec(random.normal(size=(5, 3) if each_row else 3)).as_matrix()
    stress, normal = random.normal(size=(5, 6)) * (1 + 2j), random.normal(size=(5, 3))

    def traction(stress, normal):
        return np.einsum("rij,rj->ri", stress[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]], normal)

    values = np.column_stack([stress, normal, traction(stress, normal)])
    new = turned(values, [*STRESS, "DX", "DY", "DZ", "FX", "FY", "FZ"], matrix)
    assert np.allclose(traction(new[:, :6], new[:, 6:9]), new[:, 9:])
    assert np.allclose(new[:, 6:9], (matrix @ normal[:, :, None])[:, :, 0])


def test_a_tensor_that_is_not_symmetric_stays_so():
    names = [f"G{i}{j}" for i in "XYZ" for j in "XYZ"]
    tensor = np.arange(9.0).reshape(3, 3)
    expected = QUARTER_TURN @ tensor @ QUARTER_TURN.T
    assert np.allclose(turned(tensor.reshape(1, 9), names, QUARTER_TURN), expected.ravel())


def test_section_forces_are_left_alone():
    names = [*BEAM, "NXX", "NYY", "NXY", "MXX", "MYY", "MXY", "QX", "QY"]
    values = np.arange(14.0)[None]
    assert (turned(values, names, QUARTER_TURN) == values).all()


def test_a_plane_vector_leaves_its_plane_only_once_it_is_complete():
    tilt, values = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]), np.array([[1.0, 2.0]])
    with pytest.raises(rc.InvalidError, match="without DZ"):
        turned(values, ["DX", "DY"], tilt)
    assert turned(*completed(values, ["DX", "DY"]), tilt).tolist() == [[1, 0, 2]]


def test_stresses_are_in_own_axes_on_a_shell_but_not_on_a_solid_or_a_plane_model():
    def own(mesh, names, location):
        field = rc.Field(mesh, 1.0, names, location=location)
        return rows_in_own_axes(field, component_sets(names)[0]).tolist()

    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [2, 2, 0]]
    mixed = rc.Mesh(points, {"TRIA3": [[1, 2, 4]], "TETRA4": [[0, 2, 1, 3]]})
    assert own(mixed, STRESS, "cell") == [True, False]
    assert own(mixed, STRESS, "node") == [False, True, True, False, True]
    assert own(mixed, ["FX", "FY", "FZ"], "cell") == [False, False]
    flat = rc.Mesh(points[:3], {"TRIA3": [[0, 1, 2]]})
    assert (own(flat, STRESS[:4], "cell"), own(flat, STRESS, "cell")) == ([False], [True])
