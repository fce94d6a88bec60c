"""Totals, motions, formulas over arrays, appending and guards."""

import json

import numpy as np
import pytest

import resuconv as rc
from tests.jobs.importing.sources import csv, linear, xyz
from tests.jobs.importing.walls import cylinder, imported, slab, source_of, square, tube
from tests.meshes import box
from tests.paths import SAMPLES

pytestmark = pytest.mark.usefixtures("strict")


def test_the_worst_step_is_found_and_the_method_that_keeps_totals_is_named():
    wall = square("QUAD4", 12)
    series = rc.Result(wall)
    for instant, peak in enumerate([0, 500, 50]):
        series.add("q", 1.0 + peak * (np.arange(144) == 0), location="cell", inst=float(instant))
    with pytest.warns(rc.ResuconvWarning, match=r"INST = 2: the totals differ.*conservative"):
        _, data = imported(series, slab(), "FLUN=q", "interpolate", group="TOP")
    assert data["worst_step"]["INST"] == 1
    assert data["worst_step"]["target"]["heat_flow"] == pytest.approx(1)
    with pytest.raises(rc.InvalidError, match="choose --method conservative"):
        imported(series, slab(), "FLUN=q", "exact", group="TOP")


def test_the_command_gives_totals_and_a_picture_of_the_elbow(cli, tmp_path):
    from PIL import Image

    words = ["--group", "INNER", "--field", "PRES=1e5+0*p", "--method", "conservative", "--json"]
    files = [SAMPLES / "elbow_wall.vtp", "--mesh", SAMPLES / "elbow.med", "-o", tmp_path / "p.med"]
    outcome = cli("import", *files, *words, "--plot", tmp_path / "check.png")
    report = json.loads(outcome.out)
    assert report["warnings"] == [] and "LIRE_RESU" in report["commands"]
    # A uniform pressure pushes a bend as it would push on its two open ends.
    thrust = 1e5 * np.pi * 0.05**2
    for side in ("source", "target"):
        totals = report["fields"][0]["worst_step"][side]
        assert totals["force"] == pytest.approx([-thrust, 0, thrust], abs=0.006 * thrust)
        assert totals["moment"] == pytest.approx([0, -0.3 * thrust, 0], abs=0.002 * thrust)
    pixels = np.asarray(Image.open(tmp_path / "check.png").convert("RGB")).astype(int)
    left, right = np.array_split(np.ptp(pixels, axis=2) > 60, 2, axis=1)
    assert left.mean() > 0.05 and right.mean() > 0.05


def test_a_source_is_scaled_turned_and_moved_with_its_vectors_and_tensors(mesh):
    turn = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    points = (mesh.points - [1, 2, 3]) @ turn * 1000
    ones = np.ones((mesh.n_nodes, 1))
    arrays = {"points": points, "U": points, "S": ones * [11, 22, 33, 12, 13, 23]}
    names = {"SIGM_NOEU": "SIXX SIYY SIZZ SIXY SIXZ SIYZ"}
    fields = {"DEPL": "U", "SIGM_NOEU": "S"}
    for rotate in ("1,1,1:120", ((1, 1, 1), 120), ["1,0,0:90", ((0, 0, 1), 90)]):
        options = {"length_unit": "mm:m", "rotate": rotate, "translate": (1, 2, 3)}
        step = rc.import_fields(arrays, mesh, fields, components=names, **options).last
        np.testing.assert_allclose(step["DEPL"].values, (mesh.points - [1, 2, 3]) * 1000)
        np.testing.assert_allclose(step["SIGM_NOEU"].values, ones * [33, 11, 22, 13, 23, 12])


def section():
    """An axisymmetric wall, from radius 0.3 to 0.5."""
    flat = square("QUAD4", 4)
    return rc.Mesh(flat.points[:, :2] * [0.2, 1] + [0.3, 0], list(flat.blocks.values()))


def test_an_axisymmetric_result_is_revolved_with_its_vectors_and_tensors():
    flat, mesh = section(), tube(0.3, 0.5, 7, 3)
    source = rc.EvolElas(flat)
    source.add("DEPL", flat.points * [2, 3], inst=0.0)
    source.add("SIGM_NOEU", np.ones((25, 1)) * [1, 2, 5, 7], inst=0.0)
    x, y, z = mesh.points.T.copy()
    mesh.points += [4, 5, 6]
    options = {"revolve": (0, 0, 2), "axis_point": (4, 5, 6), "method": "interpolate"}
    step = rc.import_fields(source, mesh, ["DEPL", "SIGM_NOEU"], **options).last
    np.testing.assert_allclose(
        step["DEPL"].values, np.column_stack([2 * x, 2 * y, 3 * z]), atol=1e-12
    )
    c, s = x / np.hypot(x, y), y / np.hypot(x, y)
    exact = [c * c + 5 * s * s, s * s + 5 * c * c, 2 + 0 * c, -4 * c * s, 7 * c, 7 * s]
    np.testing.assert_allclose(step["SIGM_NOEU"].values.T, exact, atol=1e-12)
    with pytest.raises(rc.InvalidError, match="half-plane"):
        imported(source_of(box(), "node", T=1.0), mesh, "TEMP=T", "nearest", revolve=(0, 0, 1))


@pytest.mark.parametrize("method", ["conservative", "interpolate"])
def test_the_edges_of_an_axisymmetric_wall_load_a_pipe(method):
    points = np.column_stack([np.full(11, 0.3), np.linspace(0, 1, 11)])
    wall = rc.Mesh(points, {"SEG2": np.arange(10)[:, None] + [0, 1]})
    source = source_of(wall, "node", q=1 + points[:, 1])
    _, data = imported(
        source, tube(0.3, 0.5, 24, 3), "FLUN=q", method, group="INNER", revolve="0,0,1"
    )
    exact = 2 * np.pi * 0.3 * 1.5
    assert data["worst_step"]["source"]["heat_flow"] == pytest.approx(exact, rel=1e-12)
    error = 1e-12 if method == "conservative" else 0.005
    assert data["worst_step"]["target"]["heat_flow"] == pytest.approx(exact, rel=error)


def test_what_cannot_be_turned_is_left_reported_or_refused():
    shell, stresses = square("QUAD4", 2), np.random.default_rng(0).random((4, 4, 6))
    source = rc.EvolElas(shell)
    source.add("SIGM_ELNO", stresses, inst=0.0)
    upright = rc.Mesh(shell.points[:, [0, 2, 1]], list(shell.blocks.values()))
    with pytest.warns(rc.ResuconvWarning, match="own axes"):
        field, _ = imported(source, upright, "SIGM_ELNO", "exact", rotate="1,0,0:90")
    np.testing.assert_array_equal(field.arrays()[0], stresses)
    flat, pipe = source_of(section(), "node", u=1.0), tube(0.3, 0.5, 4, 1)
    with pytest.warns(rc.ResuconvWarning, match="swirl"):
        field, _ = imported(flat, pipe, "VITE=0,0,-u", "nearest", revolve="0,0,1")
    assert (np.cross(pipe.points, field.values)[:, 2] > 0).all()
    with pytest.raises(rc.InvalidError, match="cannot be revolved"):
        imported(flat, pipe, "FORC_NODA=u,u", "interpolate", revolve="0,0,1")


def test_a_table_of_radii_and_heights_is_revolved():
    points, pipe = section().points, tube(0.3, 0.5, 5, 2)
    table = xyz(points, "RZ") | {"ur": points[:, 0], "uz": points[:, 1]}
    with pytest.warns(rc.ResuconvWarning, match="triangulated"):
        field, _ = imported(table, pipe, "DEPL=ur,uz", "interpolate", revolve="0,0,1")
    np.testing.assert_allclose(field.values, pipe.points, atol=1e-12)


def test_formulas_take_the_arrays_of_the_source(mesh):
    p, x = linear(mesh.points), mesh.points[:, 0]
    arrays = {"points": mesh.points, "p": p, "U": mesh.points, "wall-heat flux": 2 * p}
    for field, exact in {
        "TEMP=1000*p+101325": 1000 * p + 101325,
        "TEMP=max(p, 22) * INST + X": np.maximum(p, 22) * 2 + x,
        "TEMP=-wall-heat flux/2": -p,
        "TEMP='wall-heat flux'*U:0": 2 * p * x,
        "DEPL=-p*U": -p[:, None] * mesh.points,
        "DEPL=-U.Y,U.X,p/2": np.column_stack([-mesh.points[:, 1], x, p / 2]),
    }.items():
        found, _ = imported(arrays, mesh, field, "exact", inst=2)
        np.testing.assert_allclose(found.values.squeeze(), exact, err_msg=field)
    with pytest.raises(rc.NotFoundError, match="no array 'rho'"):
        imported(arrays, mesh, "TEMP=rho*p", "exact")
    with pytest.raises(rc.InvalidError, match=r"log\(-p\) gives nan at p = "):
        imported(arrays, mesh, "TEMP=log(-p)", "exact")


@pytest.mark.parametrize("allowed", ["."])
@pytest.mark.parametrize("onto", ["cell", "node"])
def test_appending_onto_another_group_completes_a_field(cli, tmp_path, onto):
    slab().write(tmp_path / "slab.med")
    common = ["import", "--mesh", tmp_path / "slab.med", "-o", tmp_path / "p.med", "--onto", onto]
    assert cli(*common, "--field", "PRES=3", "--group", "TOP").code == 0
    outcome = cli(*common, "--field", "PRES=1", "--group", "BOTTOM", "--append")
    assert (outcome.code, outcome.err) == (0, "")
    field = rc.read(tmp_path / "p.med").last["PRES"]
    for group, value in (("TOP", 3), ("BOTTOM", 1)):
        assert set(field.restrict(group).stored.ravel()) == {value}


@pytest.mark.parametrize("allowed", ["AFFE_VARC"])
def test_units_that_the_source_states_are_checked():
    wall, mesh = cylinder(0.3, 12, 2), tube(0.3, 0.5, 12, 2)
    source = rc.Result(wall)
    for name, unit in {"p": "m2/s2", "T": "K"}.items():
        source.add(name, rc.Field(wall, 300.0, name, location="cell", units=unit), inst=0.0)
    with pytest.warns(rc.ResuconvWarning, match="divided it by the density"):
        imported(source, mesh, "PRES=p", group="INNER")
    with pytest.warns(rc.ResuconvWarning, match="--unit K:C"):
        imported(source, mesh, "TEMP=T", "nearest", group="INNER")
    with pytest.raises(rc.InvalidError, match="is in K, but --unit C:K"):
        imported(source, mesh, "TEMP=T", "nearest", group="INNER", unit="C:K")
    assert imported(source, mesh, "PRES=1000*p", group="INNER")[0].stored == pytest.approx(3e5)


@pytest.mark.parametrize("allowed", ["by their names"])
@pytest.mark.parametrize(
    ("field", "columns", "values"),
    [
        ("SIGM_NOEU", "SX SY SZ SXY SYZ SXZ", [0, 1, 2, 3, 5, 4]),
        ("SIGM_NOEU", "solid.sx solid.sxy solid.sy solid.sz", [0, 2, 3, 1]),
        ("DEPL", "z-velocity y-velocity x-velocity", [2, 1, 0]),
        ("DEPL", "Shear[k] Shear[i] Shear[j]", [1, 2, 0]),
        ("DEPL", "U.U2 U.U1 U.U3", [1, 0, 2]),
        ("DEPL", "ROTX ROTY ROTZ UX UY UZ", [3, 4, 5, 0, 1, 2]),
    ],
)
def test_components_follow_the_names_that_vendors_use(mesh, field, columns, values):
    table = xyz(mesh.points) | {n: np.full(48, float(i)) for i, n in enumerate(columns.split())}
    found = rc.import_fields(table, mesh, {field: columns.split()}).last[field]
    assert found.values[0].tolist() == values


def test_coordinates_in_millimetres_that_dwarf_the_mesh_are_refused(mesh, tmp_path):
    columns = xyz(1000 * mesh.points, ["X (mm)", "Y (mm)", "Z (mm)"]) | {"T": linear(mesh.points)}
    with pytest.raises(rc.InvalidError, match="--length-unit mm:m"):
        imported(csv(tmp_path / "t.csv", columns), mesh, "TEMP=T", "nearest")


def test_engineering_shears_are_reported(mesh, tmp_path):
    path = csv(
        tmp_path / "e.csv",
        xyz(mesh.points) | dict.fromkeys(["E11", "E22", "E33", "E12"], [2.0] * 48),
    )
    with pytest.warns(rc.ResuconvWarning, match="E12/2"):
        imported(path, mesh, "EPSI_NOEU=E11,E22,E33,E12", "exact")
    assert imported(path, mesh, "EPSI_NOEU=E12/2,E11,E22,E33", "exact")[0]["EPXY"][0] == 1


@pytest.mark.parametrize("allowed", ["Code_Aster"])
def test_gauss_is_never_ignored():
    mesh = box(1, 1, 1)
    source = rc.EvolElas(mesh)
    source.add("SIEF_ELGA", np.ones((1, 8, 6)), inst=0.0)
    with pytest.raises(rc.InvalidError, match=r"no source Gauss point.*--method nearest"):
        imported(source, mesh, "SIEF_ELGA", "exact", gauss={"HEXA8": 27})
    assert len(imported(source, mesh, "SIEF_ELGA", "nearest", gauss={"HEXA8": 27})[0].stored) == 27
    with pytest.warns(rc.ResuconvWarning, match="--gauss has no effect on HEXA8"):
        imported(None, mesh, "TEMP=1", "exact", gauss={"HEXA8": 27})


@pytest.mark.parametrize("allowed", ["."])
@pytest.mark.parametrize(
    ("source", "field", "force", "error"),
    [
        (
            "loads/vtm-wall-from-volume/elbow_60.vtm",
            "FSUR_3D=-1000*wallShearStress_cell",
            (26.22, 0, 20.41),
            0.001,
        ),
        ("sources/no-reader-openfoam/elbow.foam", "PRES=1000*p", (-63.39, 0, 64.58), 0.02),
    ],
)
def test_the_forces_on_the_elbow_are_those_of_openfoam(shared, source, field, force, error):
    pipe = shared / "cases/loads/vtm-wall-from-volume/pipe.med"
    totals = imported(shared / "cases" / source, pipe, field, group="INNER")[1]["worst_step"]
    assert totals["source"]["force"] == pytest.approx(force, abs=0.01)
    assert totals["target"]["force"] == pytest.approx(force, abs=error * max(force))
