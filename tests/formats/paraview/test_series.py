"""What ParaView gets, as VTK's readers see it."""

import numpy as np
import pytest
import pyvista as pv

import resuconv as rc
from tests.formats.med.made import plain
from tests.formats.med.test_reading import shell
from tests.formats.paraview.vtk_files import component_names, frames, shown
from tests.meshes import box, zoo

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")
SUFFIXES = ["pvd", "xdmf", "vtkhdf"]


def one(mesh, name, values, **options):
    result = rc.Result(mesh)
    result.add(name, values, inst=0.0, **options)
    return result


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_step_with_its_exact_values_and_parameters(tmp_path, suffix, compress):
    result, random = rc.EvolTher(box()), np.random.default_rng(0)
    for inst in (0.1, 1 / 3, 2.0):
        result.add("TEMP", random.random(27, np.float32), inst=inst, deltat=inst / 2)
        result.add("ids", random.integers(2**60, size=8), inst=inst, custom=True)
    found = frames(result.write(tmp_path / f"a.{suffix}", compress=compress).series[0])
    assert list(found) == [0.1, 1 / 3, 2.0]
    for step, grid in zip(result, found.values(), strict=True):
        for name, field in step.items():
            assert grid[name].dtype == field.dtype
            assert np.array_equal(grid[name], field.values[:, 0])
        assert grid.field_data["DELTAT"][0] == step.time / 2
        assert np.array_equal(np.flatnonzero(grid["GROUP_MA_LEFT"]), [0, 1, 2, 3])


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_parameter_may_be_unset_or_infinite_at_a_step(tmp_path, suffix):
    result = rc.EvolTher(box())
    for inst, parameters in enumerate([{}, {"deltat": 0.5}, {"deltat": np.inf}]):
        result.add("TEMP", 20.0, inst=inst, **parameters)
    grids = frames(result.write(tmp_path / f"a.{suffix}").series[0]).values()
    assert [grid["TEMP"][0] for grid in grids] == [20] * 3
    found = [grid.field_data["DELTAT"][0] for grid in grids]
    assert np.array_equal(found, [np.nan, 0.5, np.inf], equal_nan=True)


@pytest.mark.parametrize("times", [[5.0, 5.0, 7.0], [3.0, -4.0, 2.0]])
def test_times_that_do_not_rise_become_ranks(tmp_path, times):
    result = rc.ModeMeca(box())
    for number, freq in enumerate(times, 1):
        result.add("DEPL", result.mesh.points, nume_mode=number, freq=freq, norme="Masse é")
    with pytest.warns(rc.ResuconvWarning, match="rank"):
        found = frames(result.write(tmp_path / "a.pvd").series[0])
    assert list(found) == [1, 2, 3]
    assert [grid.field_data["FREQ"][0] for grid in found.values()] == times
    assert found[1].GetFieldData().GetAbstractArray("NORME").GetValue(0) == "Masse é"


def test_only_a_companion_that_gains_by_it_has_its_mesh_compressed(tmp_path, monkeypatch):
    mesh, random = box(22, 22, 22), np.random.default_rng(0)
    mesh.points += random.random(mesh.points.shape) / 100
    result = rc.EvolElas(mesh)
    for inst in (0.0, 1.0):
        result.add("SIGM_ELNO", random.random((mesh.n_cells, 8, 6)), inst=inst)
        result.add("SIEF_ELGA", random.random((mesh.n_cells, 8, 6)), inst=inst)
    result.write(tmp_path / "raw.pvd")
    monkeypatch.setattr("resuconv.formats.paraview.vtu._MOST_REPEATED_BYTES", 1000)
    result.write(tmp_path / "a.pvd")
    for label, smaller in {"step": False, "gauss": False, "elno": True}.items():
        raw, packed = (tmp_path / f"{name}_pvd/{label}_0001.vtu" for name in ("raw", "a"))
        assert (packed.stat().st_size < 0.9 * raw.stat().st_size) == smaller
        assert (packed.read_bytes() == raw.read_bytes()) != smaller
    found, expected = pv.read(packed), pv.read(raw)
    assert np.array_equal(found.points, expected.points)
    assert np.array_equal(found["SIGM_ELNO"], expected["SIGM_ELNO"])
    back = rc.read(tmp_path / "a.pvd").last["SIGM_ELNO"]
    assert np.array_equal(back.values, result.last["SIGM_ELNO"].values)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_float32_rounds_a_copy_and_says_so_on_the_way_back(cli, tmp_path, suffix):
    result = one(mesh := box(size=(1 / 3, 1, 1)), "DEPL", mesh.points / 7)
    result.add("SIEF_ELGA", np.full((8, 8, 6), 1e300), inst=0.0)
    result.add("ids", np.arange(8) + 2**40, inst=0.0, location="cell")
    result.write(tmp_path / "in.med")
    done = cli("convert", tmp_path / "in.med", tmp_path / f"a.{suffix}", "--float32")
    assert done.code == 0 and done.err.count("warning") == done.err.count("as infinite") == 1
    grid = frames(tmp_path / f"a.{suffix}")[0.0]
    assert grid["DEPL"].dtype == grid.points.dtype == np.float32
    assert np.array_equal(grid["DEPL"], np.float32(mesh.points / 7))
    assert np.array_equal(grid["ids"], np.arange(8) + 2**40)
    with pytest.warns(rc.ResuconvWarning, match="--float32"):
        back = rc.read(tmp_path / f"a.{suffix}").first
    assert back["DEPL"].dtype == np.float32 and np.isinf(back["SIEF_ELGA"].values).all()


def test_float32_keeps_the_points_of_a_mesh_far_from_the_origin(tmp_path):
    (mesh := box()).points += 1e7 + 0.1
    grid = shown(one(mesh, "TEMP", 1 / 3), tmp_path, float32=True)[""]
    assert np.array_equal(grid.points, mesh.points) and grid["TEMP"].dtype == np.float32


@pytest.mark.parametrize("components", ["DR DT DZ", "DX_MAX DY_MAX DZ_MAX"])
def test_cylindrical_and_envelope_components_warp_nothing(tmp_path, components):
    result = one(mesh := box(), "DEPL", mesh.points, components=components.split())
    grid = shown(result, tmp_path)[""]
    assert grid.point_data.active_vectors_name is None
    assert component_names(grid, "DEPL") == components.split()


def test_components_are_sorted_by_name(tmp_path):
    names = ["DRZ", "DZ", "LAGR", "DX", "DRX", "DY", "DRY"]
    result = one(box(), "DEPL", np.tile(np.arange(7.0), (27, 1)), components=names)
    result.add("SIGM_NOEU", np.tile([11.0, 22, 33, 12, 13, 23], (27, 1)), inst=0.0)
    grid = shown(result, tmp_path)[""]
    assert grid.point_data.active_vectors_name == "DEPL"
    assert grid["DEPL"][0].tolist() == [3, 5, 1]
    assert grid["DEPL_rotation"][0].tolist() == [4, 6, 0]
    assert grid["DEPL_LAGR"][0] == 2
    assert grid["SIGM_NOEU"][0].tolist() == [11, 22, 33, 12, 23, 13]
    assert component_names(grid, "SIGM_NOEU") == ["SIXX", "SIYY", "SIZZ", "SIXY", "SIYZ", "SIXZ"]
    assert shown(result, tmp_path, "vtkhdf")[""]["SIGM_NOEU"][0].tolist() == [
        11,
        22,
        33,
        12,
        23,
        13,
    ]
    assert shown(result, tmp_path, "xdmf")[""]["SIGM_NOEU_SIXZ"][0] == 13


def test_six_section_forces_are_never_labelled_as_a_tensor(tmp_path):
    result = one(box(), "EFGE_NOEU", np.tile(np.arange(6.0), (27, 1)))
    assert component_names(shown(result, tmp_path)[""], "EFGE_NOEU")[3] == "MT"
    assert shown(result, tmp_path, "vtkhdf")[""]["EFGE_NOEU_MT"][0] == 3


def test_plane_vectors_and_tensors_are_completed(tmp_path):
    mesh = rc.Mesh([[0, 0], [1, 0], [0, 1]], {"TRIA3": [[0, 1, 2]]})
    result = one(mesh, "DEPL", np.ones((3, 2)))
    result.add("SIGM_NOEU", [[1.0, 2, 3, 4]], on=[1], inst=0.0)
    result.add("EFGE_NOEU", np.ones((3, 8)), inst=0.0)
    grid = shown(result, tmp_path)[""]
    assert grid["DEPL"][0].tolist() == [1, 1, 0]
    assert grid["SIGM_NOEU"][1].tolist() == [1, 2, 3, 4, 0, 0]
    assert np.isnan(grid["SIGM_NOEU"][0]).all()
    assert component_names(grid, "EFGE_NOEU")[:3] == ["NXX", "NYY", "NXY"]
    assert grid["EFGE_NOEU_Q"][0].tolist() == [1, 1, 0]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_missing_is_nan_and_never_borrowed(tmp_path, suffix):
    result = one(box(), "DEPL", np.full((1, 6), 2.0), on=[4])
    result.add("FORC_NODA", np.full((1, 3), 3.0), on=[4], inst=0.0)
    result.add("count", np.array([7]), on=[4], inst=0.0)
    result.add("TEMP", 1.0, inst=1.0)
    first, second = frames(result.write(tmp_path / f"a.{suffix}").series[0]).values()
    assert first["DEPL"].sum() == first["DEPL"][4].sum() == 6
    assert first["count"].sum() == 7
    for name in ("DEPL_mask", "count_mask"):
        assert np.flatnonzero(first[name]).tolist() == [4]
        assert not second[name].any()
    for name in ("DEPL_rotation", "FORC_NODA"):
        assert np.flatnonzero(~np.isnan(first[name]).all(axis=1)).tolist() == [4]
        assert np.isnan(second[name]).all()
    assert np.isnan(first["TEMP"]).all()
    assert not second["DEPL"].any()


def test_complex_fields_give_parts_and_modulus(tmp_path):
    grid = shown(one(box(), "DEPL", np.full((27, 3), 3 - 4j)), tmp_path)[""]
    assert [grid[f"DEPL_{part}"][0, 1] for part in ("real", "imag", "modulus")] == [3, -4, 5]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_gauss_values_sit_at_their_points_and_the_skin_is_aside(tmp_path, suffix):
    mesh = box(skin=True)
    solid = np.arange(4, 12)
    places = rc.Field(mesh, np.zeros((8, 8)), location="gauss", on=solid).positions()
    assert np.allclose(
        np.unique(places.round(9)), np.add.outer([1, 3], [-(3**-0.5), 3**-0.5]).ravel() / 4
    )
    result = one(mesh, "FLUX_ELGA", places.reshape(8, 8, 3), on=solid)
    result.add("DEPL", 2 * mesh.points, inst=0.0)
    grids = shown(result, tmp_path, suffix)
    assert sorted(grids) == ["", "gauss", "skin"]
    assert np.allclose(grids["gauss"]["FLUX_ELGA"], grids["gauss"].points)
    assert np.allclose(grids["gauss"]["DEPL_interpolated"], 2 * grids["gauss"].points)
    assert grids["gauss"]["CELL_INDEX"].tolist() == np.repeat(solid, 8).tolist()
    assert np.allclose(grids[""]["FLUX_ELGA_mean"], grids[""].cell_centers().points)
    assert grids["skin"].n_cells == grids["skin"]["GROUP_MA_TOP"].sum() == 4


def test_skin_stays_if_it_shares_a_field_and_takes_its_own_fields_away(tmp_path):
    mesh = box(skin=True)
    assert list(shown(one(mesh, "E_ELEM", np.arange(12.0)), tmp_path)) == [""]
    assert list(shown(one(mesh, "TEMP", 1.0), tmp_path)) == [""]
    result = one(mesh, "E_ELEM", np.arange(8.0), on=np.arange(4, 12))
    result.add("P_ELEM", np.arange(4.0), on="TOP", inst=0.0)
    grids = shown(result, tmp_path)
    assert grids[""]["E_ELEM"].tolist() == list(range(8))
    assert grids["skin"]["P_ELEM"].tolist() == list(range(4))


def test_a_beam_beside_a_solid_is_no_skin(tmp_path):
    result = one(zoo(["SEG2", "HEXA8"]), "E_ELEM", {"HEXA8": [1.0]})
    assert np.array_equal(shown(result, tmp_path)[""]["E_ELEM"], [np.nan, 1], equal_nan=True)


def test_one_companion_for_each_set_of_points(tmp_path):
    result = one(box(), "A_ELGA", np.zeros((8, 8)))
    result.add("B_ELGA", np.zeros((8, 27)), inst=0.0)
    result.add("C_ELGA", np.zeros((8, 8)), inst=0.0)
    grids = shown(result, tmp_path)
    assert {"A_ELGA", "C_ELGA"} < set(grids["gauss"].array_names)
    assert "B_ELGA" in grids["gauss_2"].array_names
    assert result.first.to_pyvista("gauss", "b_elga").n_points == 8 * 27


def test_sub_points_carry_their_index_and_suspect_fields_their_doubt(tmp_path):
    path = plain(shell("SIEF_ELGA", "SIGM_ELNO"), tmp_path / "a.med")
    with pytest.warns(rc.ResuconvWarning, match="suspect"):
        grids = shown(rc.read(path), tmp_path)
    assert grids["gauss"]["SUBPOINT"].tolist() == [1, 2, 3] * 8
    assert grids["gauss"]["POINT"].tolist() == np.repeat([1, 2, 3, 4] * 2, 3).tolist()
    names = [name for grid in grids.values() for name in grid.array_names if "SIGM" in name]
    assert names == ["SIGM_ELNO_SUSPECT"]


def test_results_share_a_series_only_with_the_same_steps(tmp_path):
    mesh = box()
    results = [rc.Result(mesh, name) for name in ("a", "b", "c")]
    for result, inst in zip(results, (0.0, 0.0, 1.0), strict=True):
        result.add("TEMP", 1.0, inst=inst)
    results[0].add("DEPL", mesh.points, inst=0.0)
    written = rc.write([*results, zoo(["SEG2"])], tmp_path / "out.pvd")
    assert [path.name for path in written.series] == ["out.a.pvd", "out.c.pvd", "out.zoo.pvd"]
    assert {"a_TEMP", "b_TEMP", "DEPL"} < set(frames(written.series[0])[0.0].array_names)
    assert "TEMP" in frames(written.series[1])[1.0].array_names


def test_hundreds_of_groups_are_named_blocks_not_masks(tmp_path):
    mesh = box(10, 10, 3)
    mesh.cell_groups = {f"G{n}": [n, n + 1] for n in range(200)}
    written = mesh.write(tmp_path / "a.pvd")
    grid = frames(written.series[0])[0.0]
    assert list(grid.cell_data) == ["GROUP_MA_FAMILY"]
    for each in (grid, mesh.to_pyvista()):
        picked = np.isin(each["GROUP_MA_FAMILY"], each.field_data["GROUP_MA_G7"])
        assert np.flatnonzero(picked).tolist() == [7, 8]
    block = pv.read(written.companions[0])["GROUP_MA"]["G7"]
    assert np.allclose(block.cell_centers().points, mesh.centres()[7:9])


def test_a_mesh_without_cells_shows_its_nodes(tmp_path):
    grid = shown(one(rc.Mesh(np.eye(3)), "TEMP", [1.0, 2.0, 3.0]), tmp_path)[""]
    assert grid.celltypes.tolist() == [1, 1, 1]
    assert rc.read(tmp_path / "out.pvd").mesh.n_cells == 0


def test_a_vtu_takes_one_step(tmp_path):
    result = one(box(), "TEMP", 1.0)
    result.add("TEMP", 2.0, inst=1.0)
    with pytest.raises(rc.WriteError, match="--order"):
        result.write(tmp_path / "a.vtu")
    result.last.write(tmp_path / "a.vtu")
    assert [path.name for path in tmp_path.iterdir()] == ["a.vtu"]
    assert pv.read(tmp_path / "a.vtu")["TEMP"][0] == 2


def test_to_pyvista_matches_the_file_and_shares_its_points(tmp_path):
    result = one(mesh := zoo(), "DEPL", mesh.points)
    grid, stored = result.first.to_pyvista(), shown(result, tmp_path)[""]
    assert np.shares_memory(grid.points, mesh.points)
    assert np.array_equal(grid["DEPL"], stored["DEPL"])
    assert np.allclose(grid.compute_cell_sizes()["Volume"], stored.compute_cell_sizes()["Volume"])
