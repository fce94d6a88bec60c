"""Sub-points lie where Code_Aster's tables put them, and their bending shows in the series."""

import numpy as np
import pytest

import resuconv as rc
from tests.formats.paraview.vtk_files import shown
from tests.meshes import zoo

pytestmark = pytest.mark.filterwarnings("ignore:.*is suspect")
TABLES = {name: f"{name}_sixx.txt" for name in ("DKT", "COQUE_3D", "pipe", "fibre")}
TABLES |= {
    name: f"{name}_sixx.csv"
    for name in (
        "shell_tilted",
        "shell_curved",
        "pipe_oblique",
        "fibre_twisted",
        "fibre_two_sections",
    )
}
# In an elbow, Code_Aster's own table leaves the cross-section.
TABLES["pipe_elbow"] = "pipe_elbow_corrected.csv"


@pytest.fixture
def folder(shared):
    return shared / "aster" / "results" / "subpoints"


def assert_as_in_table(table, places, stresses, tolerance=1e-12):
    """Each row of the table has a point with its stress, and there are no others."""
    from scipy.spatial import KDTree

    expected = np.column_stack([table[name] for name in ("COOR_X", "COOR_Y", "COOR_Z", "SIXX")])
    found = np.column_stack([places, stresses])
    scale = [1, 1, 1, 1 / abs(stresses).max()]
    assert len(found) == len(expected)
    assert KDTree(found * scale).query(expected * scale)[0].max() < tolerance


@pytest.mark.parametrize("name", TABLES)
def test_places_in_python_in_paraview_and_after_the_way_back(folder, tmp_path, name):
    table = rc.read_table(folder / TABLES[name])
    result = rc.read(folder / f"{name}.rmed").select(fields=["DEPL", "SIEF_ELGA"])
    # On a curved shell, Code_Aster interpolates the normals of the nodes.
    tolerance = 5e-5 if name == "shell_curved" else 1e-12
    cloud = shown(result, tmp_path)["gauss"]
    stresses = cloud["SIEF_ELGA"].reshape(cloud.n_points, -1)[:, 0]
    assert_as_in_table(table, cloud.points, stresses, tolerance)
    rc.convert(tmp_path / "out.pvd", tmp_path / "back.med")
    for each in (result, rc.read(tmp_path / "out.pvd"), rc.read(tmp_path / "back.med")):
        field = each.first["SIEF_ELGA"]
        assert_as_in_table(table, field.positions(), field["SIXX"], tolerance)


def test_a_part_of_the_mesh_keeps_its_thickness(folder):
    whole = rc.read(folder / "shell_tilted.rmed")
    whole.mesh.cell_groups["SOME"] = np.unique(whole.first["SIEF_ELGA"].indices())[1::2]
    field = whole.first["SIEF_ELGA"]
    kept = np.isin(field.indices(), whole.mesh.cell_groups["SOME"])
    part = whole.restrict("SOME").first["SIEF_ELGA"]
    assert np.allclose(part.positions(), field.positions()[kept], rtol=0, atol=1e-14)


@pytest.mark.parametrize("name", ["DKT", "DKT_nocara"])
def test_a_bent_plate_shows_its_skins_and_its_peak(folder, tmp_path, name):
    table = rc.read_table(folder / "DKT_sixx.txt")
    grid = shown(result := rc.read(folder / f"{name}.rmed"), tmp_path)[""]
    numbers = np.concatenate([block.labels.numbers for block in result.mesh.blocks.values()])
    assert abs(grid["SIEF_ELGA_mean"][:, 0]).max() < 1e-12
    for row, cell in enumerate(grid["CELL_INDEX"]):
        own = table["MAILLE"] == f"M{numbers[cell]}"
        stresses = table["SIXX"][own].reshape(-1, table["SOUS_POINT"][own].max())
        found = [grid[f"SIEF_ELGA_{kind}"][row, 0] for kind in ("bottom", "top", "peak")]
        assert np.allclose(found, [*stresses[:, [0, -1]].mean(axis=0), abs(stresses).max()])
    assert grid["SIEF_ELGA_peak"][:, 0].max() == pytest.approx(11.86, abs=0.005)


def test_the_peak_keeps_its_sign_and_only_shells_have_skins(tmp_path):
    result = rc.EvolElas(zoo(["SEG2", "QUAD4", "HEXA8"], copies=1))
    values = {
        "SEG2": np.reshape([1.0, -5, 2, 0, 0, 0], (1, 3, 2, 1)),
        "QUAD4": np.reshape(np.add.outer([0.0, 0, 0, 4], [-2, 0, 1]), (1, 4, 3, 1)),
        "HEXA8": np.arange(8.0).reshape(1, 8, 1),
    }
    result.add("SIEF_ELGA", values, components="SIXX", inst=0)
    grid = shown(result, tmp_path)[""]
    assert grid["SIEF_ELGA_peak"].tolist() == [-5, 5, 7]
    assert np.array_equal(grid["SIEF_ELGA_top"], [np.nan, 2, np.nan], equal_nan=True)
    assert np.array_equal(grid["SIEF_ELGA_bottom"], [np.nan, -1, np.nan], equal_nan=True)
    assert rc.read(tmp_path / "out.pvd").fields == ["SIEF_ELGA"]


MIXED_MESH = """COOR_3D
N1 0 0 0
N2 1 0 0.5
N3 1 1 0.5
N4 0 1 0
N5 2 0 0
N6 2.9 0.6 0.3
N7 2.3 0.2 0.1
N8 2.6 0.4 0.2
FINSF
QUAD4
M1 N1 N2 N3 N4
M2 N1 N2 N3 N4
FINSF
SEG4
M3 N5 N6 N7 N8
FINSF
FIN
"""
MIXED_STUDY = """DEBUT(PAR_LOT='NON')
mesh = LIRE_MAILLAGE(FORMAT='ASTER', UNITE=20)
kinds = {'M1': 'DKT', 'M2': 'GRILLE_EXCENTRE', 'M3': 'TUYAU_3M'}
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=[
    _F(MAILLE=cell, PHENOMENE='MECANIQUE', MODELISATION=kind) for cell, kind in kinds.items()])
steel = DEFI_MATERIAU(ELAS=_F(E=2e5, NU=0.3, RHO=1.))
mater = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=steel))
cara = AFFE_CARA_ELEM(MODELE=model,
    COQUE=_F(MAILLE='M1', EPAIS=0.2, COQUE_NCOU=2, EXCENTREMENT=0.05, INER_ROTA='OUI'),
    GRILLE=_F(MAILLE='M2', SECTION=0.01, EXCENTREMENT=-0.07, ANGL_REP_1=(0., 0.)),
    POUTRE=_F(MAILLE='M3', SECTION='CERCLE', CARA=('R', 'EP'), VALE=(0.1, 0.02),
        TUYAU_NCOU=1, TUYAU_NSEC=8),
    ORIENTATION=_F(NOEUD='N5', CARA='GENE_TUYAU', VALE=(0.2, -1., 0.6)))
held = AFFE_CHAR_MECA(MODELE=model, PESANTEUR=_F(GRAVITE=10., DIRECTION=(0.3, 0.2, -1.)),
    DDL_IMPO=_F(NOEUD=('N1', 'N4', 'N5'), LIAISON='ENCASTRE'))
u = MECA_STATIQUE(MODELE=model, CHAM_MATER=mater, CARA_ELEM=cara, EXCIT=_F(CHARGE=held))
IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=u, CARA_ELEM=cara, NOM_CHAM='SIEF_ELGA'))
table = CREA_TABLE(RESU=_F(RESULTAT=u, NOM_CHAM='SIEF_ELGA', TOUT='OUI', NOM_CMP='SIXX'))
IMPR_TABLE(TABLE=table, UNITE=31, FORMAT_R='E24.16')
FIN()
"""


def test_a_grid_an_offset_plate_and_a_pipe_of_four_nodes(aster, tmp_path):
    (tmp_path / "fort.20").write_text(MIXED_MESH)
    aster(MIXED_STUDY, tmp_path)
    field = rc.read(tmp_path / "fort.80").first["SIEF_ELGA"]
    assert len(field.support.parts) == 3
    assert_as_in_table(rc.read_table(tmp_path / "fort.31"), field.positions(), field["SIXX"], 1e-9)
