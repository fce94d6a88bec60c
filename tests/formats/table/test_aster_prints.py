"""Code_Aster's text prints against the MED files of the same runs."""

import shutil

import numpy as np
import pytest

import resuconv
from resuconv import ResuconvError, ResuconvWarning, import_fields, read, read_table, restore


@pytest.fixture
def prints(shared):
    return shared / "aster" / "prints"


def by_place(field):
    """The rows of a field, sorted by node or cell."""
    support = field.support
    entities = np.repeat(
        support.entities, np.repeat(*zip(*((p.width, p.size) for p in support.parts), strict=True))
    )
    order = np.argsort(entities, kind="stable")
    rows = np.concatenate([array.reshape(-1, array.shape[2]) for array in field.arrays()])
    return entities[order], support.positions()[order], rows[order]


def assert_same(ours, theirs, name, tolerance, times=None):
    times = times or [step.time for step in theirs if name in step]
    assert [step.time for step in ours if name in step] == pytest.approx(times, rel=1e-5)
    for step, time in zip(ours.holding(name), times, strict=True):
        field, model = step[name], next(s for s in theirs if s.time == time)[name]
        assert field.location == model.location
        assert field.components == model.components
        for got, wanted in zip(by_place(field), by_place(model), strict=True):
            np.testing.assert_allclose(got, wanted, rtol=0, atol=tolerance * np.nanmax(abs(wanted)))


@pytest.mark.parametrize(
    ("file", "name", "tolerance", "times"),
    [
        ("wall/several_steps.resu", "TEMP", 1e-14, None),
        ("wall/one_step.resu", "TEMP", 1e-14, [600]),
        ("block/DEPL.resu", "DEPL", 1e-12, [2]),
        ("block/SIEF_ELGA.resu", "SIEF_ELGA", 1e-12, [2]),
        ("block/table_DEPL.txt", "DEPL", 1e-5, None),
        ("block/table_SIEF_ELGA.txt", "SIEF_ELGA", 1e-5, None),
        ("block/table_SIGM_ELNO.txt", "SIGM_ELNO", 1e-5, None),
    ],
)
def test_a_print_gives_the_values_of_its_med_file(prints, file, name, tolerance, times):
    folder = file.partition("/")[0]
    stored = read(prints / folder / f"{folder}.rmed")
    assert_same(import_fields(prints / file, stored.mesh, name), stored, name, tolerance, times)
    if file.endswith(".resu"):
        converted = read(prints / file, mesh=stored.mesh)
        assert converted.kind == stored.kind
        assert_same(converted, stored, name, tolerance, times)


@pytest.mark.filterwarnings("ignore:TEMP lies on 5 of 10 nodes")
def test_the_pages_of_a_table_are_its_steps(prints):
    stored, path = read(prints / "wall/wall.rmed"), prints / "wall/paginated_table.txt"
    heat = import_fields(path, stored.mesh, "TEMP", group="LINE")
    assert [step.time for step in heat] == [0, 100, 600, 3000]
    for ours, theirs in zip(heat, stored, strict=True):
        np.testing.assert_allclose(ours["TEMP"]["TEMP"][:5], theirs["TEMP"]["TEMP"][:5], rtol=1e-5)
    assert read_table(path).n_rows == 20
    assert read_table(path, table=2)["INST"].tolist() == [100] * 5


def test_without_a_mesh_the_printed_nodes_carry_the_values(prints):
    with pytest.warns(ResuconvWarning, match="bare nodes"):
        heat = read(prints / "wall/several_steps.resu")
    assert_same(heat, read(prints / "wall/wall.rmed"), "TEMP", 1e-14)
    with pytest.raises(ResuconvError, match="--mesh"):
        read(prints / "block/SIEF_ELGA.resu")


@pytest.mark.parametrize("file", ["impr_gene", "impr_fonction"])
@pytest.mark.parametrize("harmonic", [False, True])
def test_printed_coordinates_restore_what_code_aster_restores(
    prints, cli, tmp_path, file, harmonic
):
    folder, out = prints / "gene", tmp_path / "out.med"
    path = folder / f"{file}{'_harm' * harmonic}.txt"
    done = cli("restore", path, "--basis", folder / "modes.rmed", "--field", "DEPL", "-o", out)
    assert (done.code, done.err) == (0, "")
    results = resuconv.read_all(folder / "restored.rmed")
    if harmonic:
        parts = {n: [s[n].values for s in r.holding(n)] for r in results for n in r.fields}
        wanted = np.array(parts["REEL"]) + 1j * np.array(parts["IMAG"])
    else:
        wanted = np.array([s["DEPL"].values for s in next(r for r in results if r.name == "r")])
    got = np.array([step["DEPL"].values for step in read(out)])
    np.testing.assert_allclose(got, wanted, rtol=0, atol=1e-5 * abs(wanted).max())


@pytest.mark.parametrize(("file", "exact"), [("impr_gene", "q"), ("impr_gene_harm", "h")])
def test_a_modal_print_is_a_generalized_result(prints, file, exact):
    result, table = read(prints / f"gene/{file}.txt"), read_table(prints / f"gene/{exact}.csv")
    wanted = table["DEPL"] if exact == "q" else table["DEPL_R"] + 1j * table["DEPL_I"]
    assert result.kind == {"q": "TRAN_GENE", "h": "HARM_GENE"}[exact]
    got = np.concatenate([step["DEPL"].values.ravel() for step in result])
    np.testing.assert_allclose(got, wanted, rtol=1e-5)


@pytest.mark.filterwarnings("ignore:.*SIGM_ELNO of .u. is suspect")
@pytest.mark.parametrize("model", ["DKT", "COQUE_3D"])
def test_sub_points_are_those_of_the_med_file(shared, model):
    folder = shared / "aster/results/subpoints"
    stored = read(folder / f"{model}.rmed")
    printed = import_fields(folder / f"{model}.resu", stored.mesh, "SIEF_ELGA")
    ours, theirs = (by_place(result.last["SIEF_ELGA"])[2] for result in (printed, stored))
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9 * abs(theirs).max())


STUDY = """
DEBUT(PAR_LOT='NON')
mesh = LIRE_MAILLAGE(FORMAT='ASTER', UNITE=20)
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION='{}'))
steel = DEFI_MATERIAU(ELAS=_F(E=2e5, NU=0.3), ECRO_LINE=_F(SY=200., D_SIGM_EPSI=2e4))
mater = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=steel))
fx = FORMULE(NOM_PARA=('X', 'Y', 'INST'), VALE='INST*1e-3*(X*Y+0.3*X*X)')
fy = FORMULE(NOM_PARA=('X', 'Y', 'INST'), VALE='INST*1e-3*(Y*Y-X*Y*0.2)')
pull = AFFE_CHAR_MECA_F(MODELE=model, DDL_IMPO=_F(TOUT='OUI', DX=fx, DY=fy, {}))
times = DEFI_LIST_REEL(VALE=(0., 0.25, 1.))
u = STAT_NON_LINE(MODELE=model, CHAM_MATER=mater, EXCIT=_F(CHARGE=pull),
                  COMPORTEMENT=_F(RELATION='VMIS_CINE_LINE'),
                  INCREMENT=_F(LIST_INST=times))
u = CALC_CHAMP(reuse=u, RESULTAT=u, CONTRAINTE='SIGM_ELNO', CRITERES=('SIEQ_ELGA', 'SIEQ_NOEU'),
               ENERGIE='ETOT_ELEM')
some = dict(RESULTAT=u, INST=(0.25, 1.), NOM_CHAM={})
IMPR_RESU(UNITE=80, RESU=_F(IMPR_NOM_VARI='NON', **some))
IMPR_RESU(FORMAT='RESULTAT', UNITE=31, RESU=_F(MAILLAGE=mesh, **some))
IMPR_RESU(FORMAT='RESULTAT', UNITE=32, RESU=_F(IMPR_COOR='OUI', TOUT_PARA='OUI', **some))
table = CREA_TABLE(RESU=_F(RESULTAT=u, NOM_CHAM='DEPL', TOUT='OUI', TOUT_CMP='OUI'))
IMPR_TABLE(UNITE=33, TABLE=table)
FIN()
"""
FIELDS = ("DEPL", "SIEF_ELGA", "VARI_ELGA", "SIGM_ELNO", "SIEQ_ELGA", "SIEQ_NOEU", "ETOT_ELEM")


@pytest.mark.parametrize("case", ["linear", "quadratic", "hexa27", "axis"])
def test_every_cell_type_and_location_as_code_aster_prints_it(aster, shared, tmp_path, case):
    shutil.copy(shared / "aster/post" / case / "mesh.mail", tmp_path / "fort.20")
    model, along_z = ("AXIS", "") if case == "axis" else ("3D", "DZ=fx")
    aster(STUDY.format(model, along_z, FIELDS), tmp_path)
    with open(tmp_path / "fort.32", "a") as fields:
        fields.write((tmp_path / "fort.33").read_text())
    stored = read(tmp_path / "fort.80")
    with_own_mesh = read(tmp_path / "fort.31")
    assert with_own_mesh.kind == "EVOL_NOLI"
    for name in FIELDS:
        assert_same(with_own_mesh, stored, name, 1e-13)
        imported = import_fields(tmp_path / "fort.32", stored.mesh, name, type="evol_noli")
        assert_same(imported, stored, name, 1e-13)
    assert read_table(tmp_path / "fort.32", table="TABLE_SDASTER").n_rows == 3 * stored.mesh.n_nodes


TITLE = (
    " " + "-" * 80 + "\n ASTER 14.06.00 CONCEPT u CALCULE LE 01/01/2020 A 00:00:00 DE TYPE {}\n\n"
)
HARMONIC = (
    TITLE.format("DYNA_HARMO")
    + """ ======>

 ------>
 CHAMP AUX NOEUDS DE NOM SYMBOLIQUE  DEPL
 NUMERO D'ORDRE: 1 FREQ:   5.00000E+00
 NOEUD        DX           DY
 N1        1.00000E+00  2.00000E+00
           3.00000E+00 -4.00000-100
 NOEUD        DX
 N2        5.00000E+00
           6.00000E+00
"""
)
GENE = (
    TITLE.format("TRAN_GENE")
    + """ ======>

 ------>
 VECTEUR GENERALISE DE NOM SYMBOLIQUE  DEPL
 NUMERO D'ORDRE:        0 INSTANT:  5.00000D-01

 NUME_CMP   VALEUR        BASE_MODALE  TYPE_MODE     FREQUENCE    APPLICATION
       1    2.00000D+00    modes         PROPRE     1.00000D+01
       2    3.00000D+00    modes         PROPRE     2.00000D+01
"""
)
CURVES = "#\n## Courbe 0\n## a\n## Courbe 1\n## b\nINST DEPL_0 DEPL_1\n0.5 2.0 3.0\n"


def test_complex_values_and_nodes_with_fewer_components(tmp_path):
    (tmp_path / "u.resu").write_text(HARMONIC)
    field = read(tmp_path / "u.resu", mesh=resuconv.Mesh([0.0, 1.0])).at(freq=5)["DEPL"]
    np.testing.assert_array_equal(field["DX"], [1 + 3j, 5 + 6j])
    assert field["DY"][0] == 2 - 4e-100j
    assert np.isnan(field["DY"][1])


@pytest.mark.parametrize("cut", [5, 23])
def test_a_print_that_is_cut_short_is_refused(tmp_path, cut):
    (tmp_path / "u.resu").write_text(HARMONIC.partition(" NOEUD        DX\n")[0][:-cut])
    with pytest.raises(ResuconvError, match=r"u\.resu line .*cut short"):
        read_table(tmp_path / "u.resu")


def basis_of(frequencies):
    modes = resuconv.ModeMeca(resuconv.Mesh([0.0, 1.0]))
    for number, frequency, shape in zip((2, 3), frequencies, np.eye(2), strict=True):
        modes.add("DEPL", shape, nume_mode=number, freq=frequency)
    return modes


@pytest.mark.parametrize("text", [GENE, CURVES])
def test_printed_modes_are_ranks_in_the_basis_and_not_numbers(tmp_path, text):
    (tmp_path / "q.txt").write_text(text)
    motion = restore(read_table(tmp_path / "q.txt"), basis_of([10.0, 20.0]))
    assert motion.at(inst=0.5)["DEPL"]["DX"].tolist() == [2, 3]


def test_a_basis_with_other_frequencies_is_reported(tmp_path):
    (tmp_path / "q.txt").write_text(GENE)
    with pytest.warns(ResuconvWarning, match="20 Hz, but at 25 Hz"):
        restore(read_table(tmp_path / "q.txt"), basis_of([10.0, 25.0]))
