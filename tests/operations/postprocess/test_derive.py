import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from tests.meshes import box
from tests.operations.postprocess.models import BEAM, STRESS, mixed, modal, transient

INVARIANTS = ["von_mises", "tresca", "principal"]
pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")


def on_one_cell(values, components=STRESS):
    return rc.Field(box(1, 1, 1), [values], components, location="cell")


@given(
    st.lists(st.integers(-3, 3), min_size=3, max_size=3), st.integers(0, 999), st.integers(-9, 9)
)
def test_a_turned_tensor_keeps_its_principal_values(principal, seed, power):
    unit = 10.0**power
    low, middle, high = sorted(principal)
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
    tensor = turn @ np.diag(principal) @ turn.T * unit
    field = on_one_cell(tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]).select(STRESS[::-1])
    mises = np.sqrt(((low - middle) ** 2 + (middle - high) ** 2 + (high - low) ** 2) / 2)
    for quantity, expected in zip(
        INVARIANTS, [mises, high - low, [low, middle, high]], strict=True
    ):
        assert np.allclose(rc.derive(field, quantity).values / unit, expected, rtol=0, atol=1e-12)


def test_the_equivalent_of_an_isochoric_stretch_is_the_stretch():
    strain = on_one_cell([2, -1, -1, 0, 0, 0], [name.replace("SI", "EP") for name in STRESS])
    assert rc.derive(strain, "Von Mises")["INVA_2"] == pytest.approx([2])
    with pytest.raises(rc.InvalidError, match="stress tensor"):
        rc.derive(strain, "tresca")


def test_a_missing_term_is_not_taken_for_zero():
    assert np.isnan(rc.derive(on_one_cell([1, 2, 3, np.nan, 0, 0]), "principal").values).all()
    with pytest.raises(rc.InvalidError, match="lacks SIXZ, SIYZ"):
        rc.derive(on_one_cell([1, 2, 3, 4], STRESS[:4]), "von_mises")
    with pytest.raises(rc.InvalidError, match="complex"):
        rc.derive(on_one_cell([1j, 0, 0, 0, 0, 0]), "von_mises")


def test_the_equivalent_comes_before_the_mean():
    mesh = box(2, 1, 1)
    stress = np.zeros((2, 8, 6))
    stress[0, :, 0], stress[1, :, 0] = 100, -100
    result = rc.EvolElas(mesh)
    result.add("SIGM_ELNO", stress, inst=0.0)
    step = rc.derive(result, ["nodal", "von_mises"]).last
    assert step["SIGM_NOEU"]["SIXX"].tolist() == [100] * 4 + [0] * 4 + [-100] * 4
    assert (step["SIGM_NOEU_VMIS"]["VMIS"] == 100).all()
    result.last["SIGM_NOEU"] = step["SIGM_NOEU"]
    assert (rc.derive(result, "von_mises").last["SIGM_NOEU_VMIS"]["VMIS"] == 100).all()
    assert result.fields == ["SIGM_ELNO", "SIGM_NOEU"]


def test_beams_get_no_von_mises_from_their_absent_components():
    field = rc.derive(mixed(), "von_mises").last["SIEF_ELGA_VMIS"]
    assert [(part.block, part.subpoints) for part in field.support.parts] == [("QUAD4", 3)]
    assert field["VMIS"].tolist() == [50, 0, 50] * 4


def test_absent_components_do_not_lower_a_nodal_mean():
    beam, shell = np.zeros((1, 2, 7)), np.zeros((1, 4, 7))
    beam[..., 0], shell[..., 6] = 8, 2
    forces = rc.Field(mixed().mesh, {"SEG2": beam, "QUAD4": shell}, [*BEAM, "NXX"], location="elno")
    nodal = rc.derive(forces, "nodal")
    np.testing.assert_array_equal(nodal["N"], [np.nan, 8, np.nan, np.nan, 8])
    np.testing.assert_array_equal(nodal["NXX"], [2, 2, 2, 2, np.nan])


def test_what_comes_from_a_suspect_field_is_suspect():
    result = rc.EvolElas(box(1, 1, 1))
    result.add("SIGM_ELNO", np.ones((1, 8, 6)), inst=0.0)["SIGM_ELNO"].suspect = "cut short"
    step = rc.derive(result, [*INVARIANTS, "nodal"]).last
    assert len(step) == 14
    assert {field.suspect for field in step.values()} == {"cut short"}


def test_convert_adds_the_fields_or_says_why_not(cli, tmp_path):
    result = transient()
    result.write(source := tmp_path / "in.med")
    assert cli("convert", source, tmp_path / "out.med", "--derive", "VMIS,nodal").code == 0
    # Values that are read from a file lie otherwise in memory, so BLAS may round them otherwise.
    derived = rc.derive(result, ["von_mises", "nodal"])
    assert not rc.diff(tmp_path / "out.med", derived, rtol=1e-13, atol=1e-13)
    failed = cli("convert", source, tmp_path / "no.pvd", "--field", "DEPL", "--derive", "tresca")
    assert failed.code == 2
    assert "the fields are DEPL" in failed.err
    assert not (tmp_path / "no.pvd").exists()


def test_a_basis_with_derived_fields_is_written_once(tmp_path):
    modes, motion = modal()
    for step in modes:
        step["SIEF_ELGA"] = np.ones((2, 8, 6))
    motion.write(tmp_path / "in.med")
    rc.convert(tmp_path / "in.med", tmp_path / "out.med", derive="von_mises")
    assert len(rc.read_all(tmp_path / "out.med")) == 2
    assert "SIEF_ELGA_VMIS" in rc.read(tmp_path / "out.med").basis


def test_invariants_are_code_asters(corpus):
    step = rc.derive(rc.read(corpus / "med/Pyr5.rmed"), INVARIANTS).last
    for suffix in ("VMIS", "TRESCA", "PRIN"):
        ours = step[f"SIGM_NOEU_{suffix}"]
        assert np.allclose(ours.values, step["SIEQ_NOEU"][ours.components], rtol=1e-13, atol=0)


@pytest.mark.parametrize("kind", ["line", "shell"])
def test_nodal_means_are_code_asters(corpus, kind):
    step = rc.read(corpus / f"med/static_{kind}_cantilever_code_aster.rmed").last
    ours, theirs = rc.derive(step["EFGE_ELNO"], "nodal"), step["EFGE_NOEU"]
    assert ours.components == theirs.components
    assert abs(ours.values - theirs.values).max() <= 1e-14 * abs(theirs.values).max()


@given(st.lists(st.integers(-2, 2), min_size=3, max_size=3), st.integers(0, 999))
def test_directions_are_square_unit_eigenvectors_also_at_double_values(principal, seed):
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
    tensor = turn @ np.diag(principal) @ turn.T
    field = on_one_cell(tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])
    vectors = rc.derive(field, "directions").values.reshape(3, 3)
    assert np.allclose(vectors @ vectors.T, np.eye(3))
    assert np.allclose(vectors @ tensor @ vectors.T, np.diag(sorted(principal)))


def test_the_directions_of_one_cell_do_not_cancel():
    mesh = rc.Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], {"QUAD4": [[0, 1, 2, 3]]})
    shear = [[[tilt, 0, 0, -1] for tilt in (0.01, -0.01, 0.01, -0.01)]]
    vectors = rc.derive(rc.Field(mesh, shear, STRESS[:4], location="gauss"), "directions")
    assert np.linalg.norm(vectors["VECT_3_X", "VECT_3_Y"].mean(axis=0)) > 0.99


def test_a_shell_gets_no_directions_as_if_its_axes_were_global():
    with pytest.warns(rc.ResuconvWarning, match="no principal directions on shells"):
        assert rc.derive(mixed(), "principal").fields == ["SIEF_ELGA", "SIEF_ELGA_PRIN"]


def test_the_cases_of_one_quadrangle(shared, cli, tmp_path):
    source, target = shared / "cases/post/gauss-to-nodes/quad.med", tmp_path / "q.pvd"
    assert cli("convert", source, target, "--derive", "nodal,principal").code == 0
    step = rc.read(target).last
    assert step["SIEF_NOEU"]["SIXX"] == pytest.approx([0, 100, 100, 0], abs=1e-10)
    assert step["SIEF_ELGA_DIR_3"].values.tolist() == [[1, 0, 0]] * 4
