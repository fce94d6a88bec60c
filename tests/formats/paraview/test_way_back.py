"""Reading our own files after someone has edited them, or lost some."""

import h5py
import numpy as np
import pytest
import pyvista as pv

import resuconv as rc
from tests.formats.med.test_writing import study
from tests.meshes import box

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")


def edit(path, change, **options):
    grid = pv.read(path)
    (change(grid) or grid).save(path, **options)


@pytest.fixture
def pvd(tmp_path):
    return study().write(tmp_path / "a.pvd").series[0]


@pytest.mark.parametrize("binary", [True, False])
def test_edited_arrays_win(pvd, binary):
    def double(grid):
        grid["SIEF_ELGA"] *= 2

    edit(pvd.parent / "a_pvd/gauss_0001.vtu", double, binary=binary)
    result = rc.read(pvd)
    assert type(result) is rc.EvolNoli
    assert np.array_equal(result.last["SIEF_ELGA"].stored, 2 * study().last["SIEF_ELGA"].stored)
    assert np.array_equal(result.first["SIEF_ELGA"].stored, study().first["SIEF_ELGA"].stored)


def test_points_groups_new_arrays_and_filled_gaps_win(pvd):
    def change(grid):
        grid.points *= 1000
        grid["GROUP_NO_BOTTOM"][1] = 1
        grid["DEPL"][0], grid["DEPL_mask"][0] = [7, 8, 9], 1
        grid["mine"] = np.arange(12.0)

    edit(pvd.parent / "a_pvd/step_0000.vtu", change)
    result = rc.read(pvd)
    assert result.mesh.points.max() == 1000
    assert result.mesh.node_groups["BOTTOM"][:3].tolist() == [0, 1, 3]
    assert result.first["DEPL"].support.entities.tolist() == [0, 3, 7]
    assert result.first["DEPL"].values[0].tolist() == [7, 8, 9]
    assert result.first["mine"].values[:, 0].tolist() == list(range(12))
    assert "mine" not in result.last


def test_a_removed_array_is_reported(pvd):
    edit(pvd.parent / "a_pvd/step_0001.vtu", lambda grid: grid.cell_data.remove("ENEL_ELEM"))
    with pytest.warns(rc.ResuconvWarning, match="ENEL_ELEM at order 2"):
        assert rc.read(pvd).holding("ENEL_ELEM")[-1].order == 1


def test_edited_times_win(pvd):
    pvd.write_text(pvd.read_text().replace('"1.5"', '"4.0"'))
    assert rc.read(pvd).parameters["INST"] == [0.5, 4.0]


def test_a_cut_mesh_is_read_as_plain_arrays(tmp_path):
    study().last.write(path := tmp_path / "a.vtu")
    edit(path, lambda grid: grid.extract_cells([5, 6]))
    with pytest.warns(rc.ResuconvWarning) as caught:
        assert rc.read(path).first["ENEL_ELEM"].stored.ravel().tolist() == [6.5, 7.5]
    assert "plain arrays" in str(caught[0].message)


@pytest.mark.parametrize(
    ("suffix", "data", "name"),
    [("vtkhdf", "a.vtkhdf", "VTKHDF/PointData/TEMP"), ("xdmf", "a.xdmf.h5", "steps/0/0")],
)
def test_values_are_stored_once_in_hdf5(tmp_path, suffix, data, name):
    result = rc.EvolTher(box())
    result.add("TEMP", 20.0, inst=0.0)
    result.write(tmp_path / f"a.{suffix}")
    with h5py.File(tmp_path / data, "r+") as file:
        file[name][3] = 99
    assert rc.read(tmp_path / f"a.{suffix}").first["TEMP"]["TEMP"][2:5].tolist() == [20, 99, 20]


def test_a_missing_step_file_is_named_and_the_rest_is_read(pvd):
    (pvd.parent / "a_pvd/step_0000.vtu").unlink()
    with pytest.warns(rc.ResuconvWarning) as caught:
        result = rc.read(pvd)
    assert "step_0000.vtu" in str(caught[0].message)
    assert result.orders == [2]
    assert np.array_equal(result.first["SIEF_ELGA"].stored, study().last["SIEF_ELGA"].stored)


@pytest.mark.parametrize("suffix", ["pvd", "xdmf", "vtkhdf"])
def test_a_missing_companion_is_named_and_its_means_do_not_stand_in(tmp_path, suffix):
    written = study().write(tmp_path / f"a.{suffix}")
    (tmp_path / f"a.gauss.{suffix}").unlink()
    with pytest.warns(rc.ResuconvWarning, match=rf"a\.gauss\.{suffix} is missing.*SIEF_ELGA"):
        assert sorted(rc.read(written.series[0]).fields) == ["DEPL", "ENEL_ELEM", "ENEL_ELNO"]


def test_a_missing_sidecar_is_named(tmp_path):
    study().write(tmp_path / "a.xdmf")
    (tmp_path / "a.gauss.xdmf.h5").unlink()
    with pytest.warns(rc.ResuconvWarning, match=r"a\.gauss\.xdmf\.h5"):
        assert "SIEF_ELGA" not in rc.read(tmp_path / "a.xdmf")
    (tmp_path / "a.xdmf.h5").unlink()
    with pytest.raises(rc.ReadError, match=r"a\.xdmf\.h5"):
        rc.read(tmp_path / "a.xdmf")
