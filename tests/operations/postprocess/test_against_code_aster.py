"""Code_Aster's own answers, for every cell type, from the folders of aster/post/."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

import resuconv as rc
from resuconv.operations.postprocess.axisymmetry import is_axisymmetric

FOLDERS = "tube bracket linear quadratic hexa27 hexa20_reduced axis plane_linear plane_quad9"
SHEARED_BRACKET = """
DEBUT()
mesh = LIRE_MAILLAGE(FORMAT='ASTER', UNITE=20)
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION='3D_SI'))
alloy = DEFI_MATERIAU(ELAS=_F(E=70000., NU=0.33))
mater = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=alloy))
load = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO=_F(GROUP_NO='FIX', DX=0., DY=0., DZ=0.),
                      FORCE_FACE=_F(GROUP_MA='TOP', FY=4.))
resu = MECA_STATIQUE(MODELE=model, CHAM_MATER=mater, EXCIT=_F(CHARGE=load))
resu = CALC_CHAMP(reuse=resu, RESULTAT=resu, CRITERES='SIEQ_NOEU')
IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=resu))
FIN()
"""
pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")


def load(folder):
    setup = json.loads((folder / "setup.json").read_text())
    result = rc.read(folder / "input.rmed")
    return SimpleNamespace(
        **setup,
        result=result,
        stress=result.last["SIEF_ELGA"].components,
        answers={each.name: each for each in rc.read_all(folder / "answer.rmed")},
        table=lambda name: rc.read_table(folder / f"{name}.csv"),
    )


@pytest.fixture(scope="module", params=FOLDERS.split())
def case(request, shared):
    return load(shared / "aster/post" / request.param)


def assert_close(ours, theirs, tolerance=1e-8):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance * np.nanmax(np.abs(theirs)))


def columns(table, names):
    return np.column_stack([table[name] for name in names])


def test_no_folder_is_forgotten(shared):
    assert {each.name for each in (shared / "aster/post").iterdir()} == set(FOLDERS.split())


def test_gauss_values_at_the_nodes(case):
    derived = rc.derive(case.result, ["elno", "nodal"])
    for ours, theirs in zip(derived, case.answers["resu"], strict=True):
        for name in ("SIEF_ELNO", "SIEF_NOEU"):
            assert_close(ours[name].values, theirs[name].values)


def test_equivalents(case):
    ours = rc.derive(case.result, ["von_mises", "tresca", "principal"]).last
    theirs = case.answers["resu"].last["SIEQ_ELGA"]
    for suffix in ("VMIS", "TRESCA", "PRIN"):
        field = ours[f"SIEF_ELGA_{suffix}"]
        assert_close(field.values, theirs[field.components])
    for rank in (1, 2, 3) if "VECT_1_X" in theirs else ():
        field = ours[f"SIEF_ELGA_DIR_{rank}"]
        assert_close(abs((field.values * theirs[field.components]).sum(axis=1)), 1)


def test_cylindrical_components(case):
    """Code_Aster keeps the Cartesian names, in the sequence r, z, theta."""
    nodal = rc.derive(case.result, "nodal")
    ours = rc.cylindrical(nodal, case.axis or [0, 0, 1], case.axis_point).last
    theirs = case.answers["cyl"].last
    motion = ["DR", "DZ", "DT"] if case.axis else ["DR", "DZ"]
    stress = ["SIRR", "SIZZ", "SITT", *(["SIRZ", "SIRT", "SITZ"] if case.axis else ["SIRT"])]
    assert_close(ours["DEPL_CYL"][motion], theirs["DEPL"].values)
    assert_close(ours["SIEF_NOEU_CYL"][stress], theirs["SIEF_NOEU"].values)


def test_line(case):
    ours = rc.extract_line(case.result, "SIEF_ELGA", case.line, samples=case.samples)
    for names in (["INST"], ["ABSC_CURV", "COOR_X", "COOR_Y", "COOR_Z"], case.stress):
        assert_close(columns(ours, names), columns(case.table("line"), names))


def assert_same_linear_parts(ours, theirs, names, tolerance=1e-8):
    def rows(table, key, word):
        return columns(table, names)[table.text(key) == word]

    pairs = {"MEMBRANE": "MOMENT_0", "START": "MOYE_INT", "END": "MOYE_EXT"}
    expected = [rows(theirs, "QUANTITE", word) for word in pairs.values()]
    expected.append(rows(theirs, "QUANTITE", "MOMENT_1") / 2)
    assert_close([rows(ours, "PART", word) for word in (*pairs, "BENDING")], expected, tolerance)


def test_linearization_of_the_same_samples(case):
    ours = rc.linearize(case.result, "SIEF_ELGA", case.line, samples=case.samples)
    assert_same_linear_parts(ours, case.table("line_mean"), case.stress)


def test_linearization_is_the_limit_of_many_samples(case):
    exact, sampled = (
        columns(rc.linearize(case.result, "SIEF_ELGA", case.line, samples=samples), case.stress)
        for samples in (None, 4001)
    )
    assert_close(exact, sampled, 2e-6)


def test_a_fine_line_through_curved_cells(shared):
    tube = load(shared / "aster/post/tube")
    ours = rc.extract_line(tube.result, "SIEF_ELGA", tube.line, samples=121)
    assert_close(columns(ours, tube.stress), columns(tube.table("fine_exact"), tube.stress), 1e-6)
    ours = rc.linearize(tube.result, "SIEF_ELGA", tube.line, samples=121)
    assert_same_linear_parts(ours, tube.table("fine_exact_mean"), tube.stress, 1e-6)


def test_resultant(case):
    ours = rc.resultant(case.result, case.support, point=case.point)
    theirs = case.table("resultant")
    for letter, word in (("F", "RESULT"), ("M", "MOMENT")):
        assert_close(
            columns(ours, [letter + axis for axis in "XYZ"]),
            columns(theirs, [f"{word}_{axis}" for axis in "XYZ"]),
        )


@pytest.mark.parametrize("name", ["SIEF_ELGA", "SIEF_NOEU", "DEPL", "DEPL on a face"])
def test_integrals(case, name):
    field, _, on_face = name.partition(" ")
    theirs = case.table(f"integral_{field}_{case.face}" if on_face else f"integral_{field}")
    result = rc.derive(case.result, "nodal")
    ours = rc.history(
        result,
        field,
        group=case.face if on_face else None,
        statistics=["integral", "weighted_mean"],
    )
    # The file does not give the rule by which Code_Aster integrates a face.
    tolerance = 1e-5 if on_face else 1e-8
    is_plane = case.model.endswith("PLAN")
    measure = ["VOLUME", "AREA", "LENGTH"][is_plane + bool(on_face)]
    assert_close(ours[measure], theirs["VOL"], tolerance)
    names = result.last[field].components
    for suffix, prefix in (("INTEGRAL", "INTE"), ("WEIGHTED_MEAN", "MOYE")):
        assert_close(
            columns(ours, [f"{each}_{suffix}" for each in names]),
            columns(theirs, [f"{prefix}_{each}" for each in names]),
            tolerance,
        )


def test_a_beams_three_points_are_its_ends_and_its_middle(shared):
    """A cantilever 2 long, with 0.002 at its tip."""
    result = rc.read(shared / "aster/results/dynamics/load_cases.rmed")[:1]
    nodal = rc.derive(result.last["SIEF_ELGA"], "nodal")
    assert_close(nodal["MFY"], -0.002 * (2 - result.mesh.points[:, 0]))
    rows = rc.extract_rows(result, "SIEF_ELGA")
    assert_close(rows["MFY"], -0.002 * (2 - rows["COOR_X"]))


def test_only_the_axisymmetric_resultant_is_said_to_be_per_radian(case):
    assert is_axisymmetric(case.result) == (case.model == "AXIS")
    assert is_axisymmetric(case.result.select(fields="SIEF_ELGA")) == (case.model == "AXIS")
    assert ("per radian" in rc.resultant(case.result, case.support).title) == (case.model == "AXIS")


def test_an_axisymmetric_model_turned_about_z_is_reported(shared):
    result = rc.read(shared / "aster/results/nonlinear/axis.rmed")
    with pytest.warns(rc.ResuconvWarning, match="whose axis is 0,1,0"):
        rc.cylindrical(result, [0, 0, 1])


@pytest.mark.parametrize("kind", ["DKT", "COQUE_3D"])
def test_a_shells_skin_at_the_nodes_is_that_of_post_champ(shared, kind):
    folder = shared / "aster/results/subpoints"
    result = rc.derive(rc.read(folder / f"{kind}.rmed"), "elno")
    ours = rc.extract_rows(result, "SIEF_ELNO", subpoint=6)
    theirs = rc.extract_rows(rc.read(folder / f"{kind}_layer.rmed", result="top"), "SIGM_ELNO")
    ours, theirs = (t["SIXX"][np.lexsort((t["NOEUD"], t["MAILLE"]))] for t in (ours, theirs))
    assert_close(ours, theirs)


def test_equivalents_at_the_nodes_of_four_point_tetrahedra(shared, aster, tmp_path):
    folder = shared / "aster/post/bracket"
    (tmp_path / "fort.20").write_bytes((folder / "mesh.mail").read_bytes())
    aster(SHEARED_BRACKET, tmp_path)
    result = rc.read(tmp_path / "fort.80")
    ours = rc.derive(result.select(fields="SIEF_ELGA"), ["nodal", "von_mises", "tresca"]).last
    for name in ("VMIS", "TRESCA"):
        assert_close(ours[f"SIEF_NOEU_{name}"][name], result.last["SIEQ_NOEU"][name])
