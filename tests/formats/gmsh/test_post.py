"""The .pos files of Code_Aster and of Gmsh, and Code_Aster's .msh of version 1."""

import shutil

import numpy as np
import pytest

import resuconv as rc
from tests.formats.judge import NO_UNEXPECTED_WARNING, assert_sound, volumes
from tests.meshes import box

pytestmark = NO_UNEXPECTED_WARNING

HEAD = "$PostFormat\n1.2 0 8\n$EndPostFormat\n"
PRINTS = """
DEBUT(PAR_LOT='NON')
mesh = LIRE_MAILLAGE(FORMAT='MED', UNITE=81)
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION='3D'))
steel = DEFI_MATERIAU(ELAS=_F(E=2e5, NU=0.3, RHO=7.8))
mater = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=steel))
load = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO=_F(GROUP_NO='BOTTOM', DX=0., DY=0., DZ=0.),
                      FORCE_FACE=_F(GROUP_MA='TOP', FX=3., FY=1., FZ=-2.))
u = MECA_STATIQUE(MODELE=model, CHAM_MATER=mater, EXCIT=_F(CHARGE=load), INST=2.)
u = CALC_CHAMP(reuse=u, RESULTAT=u, CONTRAINTE=('SIGM_ELNO', 'SIGM_NOEU'),
               CRITERES='SIEQ_NOEU')
IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=u))
IMPR_RESU(FORMAT='GMSH', UNITE=31, RESU=_F(MAILLAGE=mesh))
IMPR_RESU(FORMAT='GMSH', UNITE=32, RESU=_F(RESULTAT=u))
IMPR_RESU(FORMAT='GMSH', UNITE=33, VERSION=1.0, RESU=_F(RESULTAT=u, NOM_CHAM='DEPL'))
IMPR_RESU(FORMAT='GMSH', UNITE=34, RESU=[
    _F(RESULTAT=u, NOM_CHAM=name, TYPE_CHAM='TENS_3D',
       NOM_CMP=('SIXX', 'SIYY', 'SIZZ', 'SIXY', 'SIXZ', 'SIYZ'))
    for name in ('SIGM_ELNO', 'SIGM_NOEU')])
FIN()
"""


def segments(name, times, rows):
    """A view of scalars on segments, each as its two abscissas and its values step by step."""
    body = "".join(f"{a} {b} 0 0 0 0 {' '.join(map(str, values))}\n" for a, b, *values in rows)
    counts = f"0 0 0 {len(rows)} 0 0 " + "0 " * 22
    return f"$View\n{name} {len(times)}\n{counts}\n{' '.join(map(str, times))}\n{body}$EndView\n"


def by_place(field):
    """Rows of a field's places and values, sorted by cell centre and then by place."""
    places = field.support.positions()
    if field.location == "node":
        keys = places
    else:
        keys = np.c_[field.mesh.centres()[field.support.entities].repeat(8, axis=0), places]
    return np.c_[places, field.stored][np.lexsort(np.round(keys, 6).T)]


def assert_close(found, expected):
    assert np.allclose(found, expected, rtol=1e-7, atol=1e-7 * np.abs(expected[:, 3:]).max())


def test_a_view_lies_where_its_values_agree(tmp_path):
    views = [
        segments("u_TEMP_TEMP", [0.5, 2], [[0, 1, 1, 2, 10, 20], [1, 3, 2, 3, 20, 30]]),
        segments("u_EFGE_ELNO_N", [2], [[0, 1, 7, 7], [1, 3, 7, 8]]),
        segments("u_EFGE_ELNO_MFY", [2], [[0, 1, 1, 2], [1, 3, 3, 4]]),
        segments("u_SIEF_ELGA_N", [2], [[1, 3, 5, 5]]),
        segments("my^zones", [2], [[0, 1, 4, 4], [1, 3, 6, 6]]),
    ]
    (tmp_path / "a.pos").write_text(HEAD + "".join(views))
    result = rc.read(tmp_path / "a.pos")
    assert (result.mesh.points[:, 0].tolist(), result.mesh.n_cells) == ([0, 1, 3], 2)
    assert [step["TEMP"]["TEMP"].tolist() for step in result] == [[1, 2, 3], [10, 20, 30]]
    last = result.at(inst=2)
    assert last["EFGE_ELNO"].components == ("N", "MFY")
    assert last["EFGE_ELNO"].stored.tolist() == [[7, 1], [7, 2], [7, 3], [8, 4]]
    assert np.array_equal(last["SIEF_ELGA_mean"].values[:, 0], [np.nan, 5], equal_nan=True)
    assert last["my zones"].values[:, 0].tolist() == [4, 6]


@pytest.mark.parametrize("end", ["1 3 2\n$EndView\n", ""])
def test_a_cut_view_is_refused(tmp_path, end):
    (tmp_path / "a.pos").write_text(HEAD + segments("T", [0], [[0, 1, 1, 2]] * 2)[:-26] + end)
    with pytest.raises(rc.ReadError, match=r"a\.pos.*(fewer numbers|truncated)"):
        rc.read(tmp_path / "a.pos")


def test_what_gmsh_writes(tmp_path, gmsh):
    view, corners = gmsh.view.add("flow"), np.vstack([np.zeros(3), np.eye(3)])
    gmsh.view.addListData(view, "VS", 1, [*corners.T.ravel(), *corners.ravel(), *-corners.ravel()])
    gmsh.view.write(view, str(tmp_path / "a.pos"))
    result = rc.read(tmp_path / "a.pos")
    assert_sound(result.mesh, 1 / 6)
    assert np.array_equal(result.last["flow"].values, -result.mesh.points)


def test_code_aster_s_print_imports_as_its_med_file(shared, tmp_path, cli):
    folder, out = shared / "aster/prints/block", tmp_path / "out.med"
    exact, printed = rc.read(folder / "block.rmed"), rc.read(folder / "DEPL_gmsh.pos")
    assert printed.parameters["INST"] == [1, 2]
    assert printed.last["DEPL"].components == ("DX", "DY", "DZ")
    arguments = ["--mesh", folder / "block.med", "--field", "DEPL", "--type", "evol_elas"]
    outcome = cli("import", folder / "DEPL_gmsh.pos", *arguments, "-o", out)
    assert outcome.code == 0, outcome.err
    for expected, *found in zip(exact, printed, rc.read(out), strict=True):
        for step in found:
            assert step.time == expected.time
            assert_close(by_place(step["DEPL"]), by_place(expected["DEPL"]))


def test_every_kind_of_print_in_code_aster(aster, tmp_path):
    box(2, 1, 2, skin=True).write(tmp_path / "mesh.med")
    shutil.copy(tmp_path / "mesh.med", tmp_path / "fort.81")
    aster(PRINTS, tmp_path)
    exact, printed = (rc.read(tmp_path / f"fort.{unit}").at(inst=2) for unit in (80, 32))
    # For version 1.0, Code_Aster splits each brick into tetrahedra of either sign.
    with pytest.warns(rc.ResuconvWarning, match="inside out"):
        old = rc.read(tmp_path / "fort.33").at(inst=2)
    for name in ("DEPL", "SIGM_ELNO", "SIEQ_NOEU"):
        assert printed[name].components == exact[name].components
        assert_close(by_place(printed[name]), by_place(exact[name]))
    assert_close(by_place(old["DEPL"]), by_place(exact["DEPL"]))
    with pytest.warns(rc.ResuconvWarning, match="SIGM_ELNO is suspect"):
        tensor = rc.read(tmp_path / "fort.34").last["SIGM_NOEU"]
    terms = [3 + tensor.components.index(name[2:]) for name in exact["SIGM_NOEU"].components]
    assert_close(by_place(tensor)[:, [0, 1, 2, *terms]], by_place(exact["SIGM_NOEU"]))
    means = exact["SIEF_ELGA"].arrays()[0].mean(axis=1)
    assert np.allclose(printed["SIEF_ELGA_mean"].stored, means, atol=1e-6)
    assert volumes(rc.read_mesh(tmp_path / "fort.31")).sum() == pytest.approx(1)
