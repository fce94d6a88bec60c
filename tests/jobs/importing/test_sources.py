"""Every kind of source, through the command line."""

from pathlib import Path

import numpy as np
import pytest

import resuconv as rc
from tests.jobs.importing.sources import csv, grid, linear, shuffled, xyz


def last(name="TEMP"):
    return rc.read("out.med").last[name]


def refused(outcome, *words):
    assert outcome.code == 2 and not Path("out.med").exists()
    assert all(word in outcome.err for word in words), outcome.err


def test_a_vtu_series_with_shuffled_float32_points(run, mesh, judged):
    times, values = [0.0, 0.5, 2.0], np.random.default_rng(0).random((3, mesh.n_nodes))
    for step in range(3):
        source, nodes, _ = grid(mesh, seed=step)
        source["T"] = values[step, nodes]
        source.save(f"s{step}.vtu")
    sets = "".join(f'<DataSet timestep="{t}" file="s{n}.vtu"/>' for n, t in enumerate(times))
    Path("s.pvd").write_text(
        f'<VTKFile type="Collection"><Collection>{sets}</Collection></VTKFile>'
    )
    outcome = run("s.pvd", "--field", "TEMP=T", "--type", "evol_ther")
    assert outcome.code == 0, outcome.err
    found = judged("resu____TEMP")
    assert found[:2] == (times, ["TEMP"]) and np.array_equal(found[2], values)
    assert f"{values.min():.7g} to {values.max():.7g}" in outcome.out


def test_one_file_for_each_instant(run, mesh):
    source, nodes, _ = grid(mesh)
    for number in (2, 10):
        source["T"] = number * linear(mesh.points)[nodes]
        source.save(f"t_{number}.vtu")
    refused(run("t_10.vtu", "t_2.vtu", "--field", "TEMP=T", "--inst", "0.2,1"), "shell")
    assert "number in each file's name" in run("t_10.vtu", "t_2.vtu", "--field", "TEMP=T").err
    assert rc.read("out.med").parameters["INST"] == [2, 10]
    assert run("t_*.vtu", "--field", "TEMP=T", "--inst", "0.2,1").err == ""
    assert np.array_equal(rc.read("out.med").at(inst=1.0)["TEMP"]["TEMP"], 10 * linear(mesh.points))


def test_a_french_spreadsheet(run, mesh, judged):
    order, values = shuffled(mesh.n_nodes), linear(mesh.points)
    columns = xyz(mesh.points[order], ["x (m)", "y (m)", "z (m)"]) | {"Température": values[order]}
    text = Path(csv("t.csv", columns, delimiter=";")).read_text().replace(".", ",")
    Path("t.csv").write_bytes(f"Relevé d'été\n{text}".replace("\n", "\r\n").encode("cp1252"))
    assert run("t.csv", "--field", "TEMP=Température", "--type", "evol_ther").code == 0
    assert np.array_equal(judged("resu____TEMP")[2][0], values)


def test_a_table_printed_by_code_aster(cli, corpus, tmp_path):
    study = corpus / "med/advanced_operating_hot_study.rmed"
    table = corpus / "tables/advanced_operating_hot_study_depl.csv"
    outcome = cli("import", table, "--mesh", study, "--field", "DEPL", "-o", tmp_path / "u.med")
    assert outcome.code == 0, outcome.err
    ours = rc.read(tmp_path / "u.med").at(inst=1.0)["DEPL"]
    with pytest.warns(rc.ResuconvWarning):
        theirs = rc.read(study).at(inst=1.0)["DEPL"]
    assert ours.components == ("DX", "DY", "DZ", "DRX", "DRY", "DRZ")
    np.testing.assert_allclose(ours.values, theirs.select(ours.components).values, rtol=5e-6)


@pytest.mark.parametrize("form", ["{:.5E}", "{:.5g}", "{:.3f}", "{:.4f}", "{:.8f}"])
@pytest.mark.parametrize("names", [["COOR_X", "COOR_Y", "COOR_Z"], [f"Points:{n}" for n in "012"]])
def test_coordinates_rounded_to_the_printed_digits(run, mesh, form, names):
    order = shuffled(mesh.n_nodes)
    csv("t.csv", xyz(mesh.points[order], names) | {"T": order}, form)
    assert run("t.csv", "--field", "TEMP=T").code == 0
    assert last()["TEMP"].tolist() == list(range(mesh.n_nodes))


@pytest.mark.parametrize("time", ["INST", "Time", "t", "temps (s)"])
def test_a_long_table_in_any_sequence(run, mesh, time):
    order = shuffled(3 * mesh.n_nodes)
    points, times = np.tile(mesh.points, (3, 1))[order], np.repeat([0, 1.5, 4], mesh.n_nodes)[order]
    csv("t.csv", {time: times, **xyz(points), "heat": times * linear(points)})
    assert run("t.csv", "--field", "TEMP=heat").code == 0
    result = rc.read("out.med")
    assert result.parameters["INST"] == [0, 1.5, 4]
    np.testing.assert_allclose(result[1]["TEMP"]["TEMP"], 1.5 * linear(mesh.points), rtol=1e-15)


def test_a_wide_table_has_a_column_for_each_instant(run, mesh):
    csv("t.csv", xyz(mesh.points) | {f"T{n}": n + linear(mesh.points) for n in range(3)})
    refused(run("t.csv", "--field", "TEMP=T0,T1,T2"), "--components", "--inst")
    assert run("t.csv", "--field", "TEMP=T0,T1,T2", "--inst", "0,5,9").code == 0
    assert np.array_equal(last().values[:, 0], 2 + linear(mesh.points))


@pytest.mark.parametrize("form", ["N{}", "{}", "n{}"])
def test_a_table_by_node(run, mesh, form):
    order = shuffled(mesh.n_nodes)
    csv("t.csv", {"Noeud": [form.format(n + 1) for n in order], "TEMP": order * 0.5})
    assert run("t.csv", "--field", "TEMP").code == 0
    assert np.array_equal(last()["TEMP"], np.arange(mesh.n_nodes) * 0.5)


@pytest.mark.parametrize(
    ("field", "components", "columns"),
    [
        (["DEPL=ux,uy,uz"], "DX DY DZ", [0, 1, 2]),
        (["DEPL=uz,ux"], "DX DZ", [0, 2]),
        (["DEPL=u"], "DX DY DZ", [0, 1, 2]),
        (["depl.dy=ux", "--field", "DEPL.DRZ=uz"], "DY DRZ", [0, 2]),
        (["DEPL=uy", "--components", "dz"], "DZ", [1]),
    ],
)
def test_columns_become_components(run, mesh, field, components, columns):
    csv("t.csv", xyz(mesh.points) | xyz(2 * mesh.points, ["ux", "uy", "uz"]))
    assert run("t.csv", "--type", "evol_elas", "--field", *field).code == 0
    assert last("DEPL").components == tuple(components.split())
    assert np.array_equal(last("DEPL").values, 2 * mesh.points[:, columns])


def test_only_a_marked_axis_names_a_component(mesh):
    names = ["velocity", "disp_max", "disp_y", "dispZ"]
    table = xyz(mesh.points) | dict.fromkeys(names, linear(mesh.points))
    for name in names[:2]:
        with pytest.raises(rc.InvalidError, match="--components"):
            rc.import_fields(table, mesh, {"VITE": name})
    for name, component in zip(names[2:], ["DY", "DZ"], strict=True):
        assert rc.import_fields(table, mesh, {"VITE": name}).last["VITE"].components == (component,)


def test_names_that_overrule_the_typed_sequence_are_reported(mesh):
    table = xyz(mesh.points) | xyz(2 * mesh.points, ["ux", "uy", "uz"])
    with pytest.warns(rc.ResuconvWarning, match="ux, uz, uy are taken as DX DZ DY.*--components"):
        rc.import_fields(table, mesh, {"DEPL": "ux,uz,uy"})


def test_a_family_of_over_ten_columns_is_whole(mesh):
    table = xyz(mesh.points) | {f"V:{n}": np.full(mesh.n_nodes, n) for n in range(11, -1, -1)}
    result = rc.import_fields(table, mesh, {"VARI_NOEU": "V"}, type="evol_noli")
    assert result.last["VARI_NOEU"].values[0].tolist() == list(range(12))


def test_vtk_tensors_vectors_and_cell_data(run, mesh):
    source, nodes, cells = grid(mesh)
    source.point_data["S"] = np.tile([11.0, 22, 33, 12, 23, 13], (mesh.n_nodes, 1))
    source.point_data["U"] = mesh.points[nodes]
    source.cell_data["W"] = cells.astype("i4")
    source.save("s.vtu")
    fields = ["SIGM_NOEU=S", "VITE=U", "DEPL=0,U:0,2*Z", "ENEL_ELEM=W"]
    assert "XY YZ XZ" in run("s.vtu", *(w for field in fields for w in ("--field", field))).err
    assert (last("SIGM_NOEU")["SIXZ"][0], last("SIGM_NOEU")["SIYZ"][0]) == (13, 23)
    assert np.array_equal(last("VITE").values, mesh.points)
    assert np.array_equal(last("DEPL").values, mesh.points[:, [0, 0, 2]] * [0, 1, 2])
    energy = last("ENEL_ELEM")
    assert energy.dtype == float and energy.stored[:, 0].tolist() == list(range(len(cells)))


def test_numpy_files(run, mesh):
    order, values = shuffled(mesh.n_nodes), linear(mesh.points)
    np.savez("s.npz", points=mesh.points[order], time=[1, 2], T=[0 * values, values[order]])
    np.savez_compressed("x.npz", **xyz(mesh.points[order], "xyz"), T=values[order])
    np.save("columns.npy", np.column_stack([mesh.points, values])[order])
    np.save("bare.npy", values)
    for source, term, count in [
        ("s.npz", "T", 2), ("x.npz", "T", 1), ("columns.npy", "3", 1), ("bare.npy", "T", 1)
    ]:  # fmt: skip
        outcome = run(source, "--field", f"TEMP={term}")
        assert outcome.code == 0 and ("cannot be checked" in outcome.err) == (source == "bare.npy")
        assert len(rc.read("out.med")) == count and np.array_equal(last()["TEMP"], values)


def test_bad_numpy_files(run, mesh):
    np.save("objects.npy", np.array([{}, 1], object))
    refused(run("objects.npy", "--field", "TEMP=T"), "pickled")
    np.save("cut.npy", np.zeros(1000))
    Path("cut.npy").write_bytes(Path("cut.npy").read_bytes()[:500])
    refused(run("cut.npy", "--field", "TEMP=T"), "cut.npy is damaged")
    np.savez("short.npz", points=mesh.points, T=np.zeros(5))
    refused(run("short.npz", "--field", "TEMP=T"), "(5,)", f"{mesh.n_nodes} points")


def test_what_is_missing_is_told_with_what_exists(run, mesh):
    source = grid(mesh)[0]
    source["heat"] = np.zeros(mesh.n_nodes)
    source.save("s.vtu")
    csv("t.csv", xyz(mesh.points) | {"heat": linear(mesh.points)})
    refused(run("s.vtu", "--field", "TEMP=E"), "no array 'E'", "heat")
    refused(run("t.csv", "--field", "TEMP=T"), "no column 'T'", "X, Y, Z, heat")
    refused(run("t.csv", "--field", "TEMP=4"), "no column '4'")
    refused(run("t.csv"), "--field", "heat")
    refused(run("nothing.csv", "--field", "TEMP=T"), "does not exist")
    refused(
        run(csv("n.csv", {"NODE": [1, 999], "T": [1, 2]}), "--field", "TEMP=T"), "line 3", "999"
    )


@pytest.mark.parametrize("cell", ["hot", "", "nan"])
def test_a_bad_cell_gives_its_row_and_column(run, mesh, cell):
    values = [repr(value) for value in linear(mesh.points).tolist()]
    values[6] = cell
    csv("t.csv", xyz(mesh.points) | {"T": values})
    refused(run("t.csv", "--field", "TEMP=T"), "t.csv line 8, column T")
    if cell != "hot":
        assert run("t.csv", "--field", "TEMP=T", "--outside", "skip").code == 0
        assert np.flatnonzero(np.isnan(last()["TEMP"])).tolist() == [6]


def test_nan_at_a_late_step_leaves_no_output(run, mesh):
    values = np.ones((3, mesh.n_nodes))
    values[2, 5] = np.nan
    np.savez("s.npz", points=mesh.points, T=values, inst=[0, 1, 2])
    refused(run("s.npz", "--field", "TEMP=T"), "INST = 2", "row 5")


@pytest.mark.parametrize("method", ["exact", "nearest", "interpolate"])
@pytest.mark.parametrize("key", ["coordinates", "node"])
def test_duplicate_points_must_agree(run, mesh, method, key):
    rows = np.array([*range(mesh.n_nodes), 4])
    keys = {"NODE": rows + 1} if key == "node" else xyz(mesh.points[rows])
    csv("t.csv", keys | {"T": np.arange(len(rows)), "same": rows})
    outcome = run("t.csv", "--field", "TEMP=T", "--method", method)
    refused(outcome, "line 6", f"line {len(rows) + 1}", "different values")
    assert run("t.csv", "--field", "TEMP=same", "--method", method).code == 0


def test_duplicates_may_differ_by_their_own_rounding_only(mesh):
    points, values = mesh.points[[*range(mesh.n_nodes), 4]], np.full(mesh.n_nodes + 1, 101325.0)
    values[-1] += 0.01
    rc.import_fields({"points": points, "p": values.astype("f4")}, mesh, {"PRES": "p"})
    with pytest.raises(rc.InvalidError, match=r"101325 and 101325\.01"):
        rc.import_fields({"points": points, "p": values}, mesh, {"PRES": "p"})


def test_a_missing_row_is_told_with_its_instant(run, mesh):
    points, times = np.tile(mesh.points, (2, 1))[:-1], np.repeat([0, 2.5], mesh.n_nodes)[:-1]
    csv("t.csv", {"INST": times, **xyz(points), "T": times})
    refused(run("t.csv", "--field", "TEMP=T"), "at INST = 2.5", "1 of 48 nodes")
