"""Files that list others: steps, partitions and blocks."""

import json

import numpy as np
import pytest
import pyvista as pv

import resuconv as rc
from tests.formats.judge import (
    NO_UNEXPECTED_WARNING,
    as_grid,
    assert_arrays_follow,
    assert_sound,
    reported,
)
from tests.meshes import box, zoo

pytestmark = NO_UNEXPECTED_WARNING

TIMES = [0.0, 0.25, 10.0]


def state(time, mesh=None):
    grid = as_grid(mesh or box())
    grid.point_data["T"] = grid.points[:, 0] + time
    return grid


def pvd(folder, entries):
    rows = "".join(f'<DataSet timestep="{t}" file="{name}" {more}/>' for t, name, more in entries)
    (folder / "run.pvd").write_text(
        f'<VTKFile type="Collection"><Collection>{rows}</Collection></VTKFile>'
    )
    return folder / "run.pvd"


def steps(folder, grids, suffix="vtu"):
    names = [f"flow_{number}.{suffix}" for number in (2, 10, 100)]
    for grid, name in zip(grids, names, strict=True):
        grid.save(folder / name)
    return pvd(folder, [(time, name, "") for time, name in zip(TIMES, names, strict=True)][::-1])


def assert_transient(result, times=TIMES):
    assert result.parameters["INST"] == times
    for step, time in zip(result, TIMES, strict=True):
        assert np.array_equal(step["T"].values[:, 0], result.mesh.points[:, 0] + time)


@pytest.mark.parametrize("suffix", ["vtu", "vtk", "vtkhdf"])
def test_pvd_series_and_sequence(tmp_path, suffix):
    assert_transient(rc.read(steps(tmp_path, map(state, TIMES), suffix)))
    files = [
        {"name": f"flow_{n}.{suffix}", "time": t} for n, t in zip((2, 10, 100), TIMES, strict=True)
    ]
    (tmp_path / "a.series").write_text(json.dumps({"file-series-version": "1.0", "files": files}))
    assert_transient(rc.read(tmp_path / "a.series"))
    with pytest.warns(rc.ResuconvWarning, match="INST is the number in each file's name"):
        assert_transient(rc.read(tmp_path / f"flow_*.{suffix}"), [2, 10, 100])


def test_sequence_takes_time_values(tmp_path):
    grids = [state(time) for time in TIMES]
    for grid, time in zip(grids, TIMES, strict=True):
        grid.field_data["TimeValue"] = [time]
    steps(tmp_path, grids)
    assert_transient(rc.read(tmp_path / "flow_*.vtu"))
    with pytest.raises(rc.ReadError, match="no file matches"):
        rc.read(tmp_path / "other_*.vtu")


def test_values_load_when_asked_for(tmp_path):
    grids = [state(time, box(8, 8, 8)) for time in TIMES]
    grids[1]["T"] = np.random.default_rng(0).random(729)
    result = rc.read(steps(tmp_path, grids))
    (tmp_path / "flow_10.vtu").unlink()
    assert result.last["T"].values.max() == 11
    with pytest.raises(rc.ReadError, match=r"flow_10\.vtu"):
        result[1]["T"].load()


def test_missing_step_is_named_and_the_rest_is_read(tmp_path):
    path = steps(tmp_path, map(state, TIMES))
    (tmp_path / "flow_10.vtu").unlink()
    with pytest.warns(rc.ResuconvWarning, match=r"flow_10\.vtu is missing"):
        assert rc.read(path).parameters == {"NUME_ORDRE": [1, 3], "INST": [0, 10]}
    with pytest.raises(rc.ReadError, match=r"gone\.vtu is missing"):
        rc.read(pvd(tmp_path, [(0, "gone.vtu", "")]))


@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
def test_moving_points(tmp_path, suffix):
    grids = [state(time) for time in TIMES]
    grids[1].points[:, 2] *= 2
    result = rc.read(steps(tmp_path, grids, suffix))
    assert [step.points[:, 2].max() for step in result] == [1, 2, 1]


def test_changing_cells_give_a_result_for_each_mesh(tmp_path):
    grids = [state(0), state(0.25), state(10, box(3, 2, 2))]
    with pytest.warns(rc.ResuconvWarning, match="cells change between steps"):
        results = rc.read_all(steps(tmp_path, grids))
    assert [(r.mesh.n_cells, r.parameters["INST"]) for r in results] == [(8, [0, 0.25]), (12, [10])]


def test_renumbered_cells_are_not_taken_for_the_same(tmp_path):
    other = box()
    other.block("HEXA8").connectivity = other.block("HEXA8").connectivity[::-1]
    with reported():
        results = rc.read_all(steps(tmp_path, [state(0), state(0.25, other), state(10)]))
    assert len(results) == 3
    for result in results:
        assert_arrays_follow(result.last)


def partitions(folder, ghosts):
    whole = state(0, box(4, 2, 2))
    x = whole["centre"][:, 0]
    for rank, (own, layer) in enumerate([(x < 0.5, x < 0.75), (x > 0.5, x > 0.25)]):
        whole.cell_data["vtkGhostType"] = (~own).astype(np.uint8)
        part = whole.extract_cells(
            layer if ghosts else own, pass_cell_ids=False, pass_point_ids=False
        )
        stale = (part.points[:, 0] > 0.5) if rank == 0 else (part.points[:, 0] < 0.5)
        part.point_data["vtkGhostType"] = stale.astype(np.uint8)
        part["T"][stale] = -99
        part.save(folder / f"part{rank}.vtu")
    (folder / "all.pvtu").write_text(
        '<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid><Piece Source="part0.vtu"/>'
        '<Piece Source="part1.vtu"/></PUnstructuredGrid></VTKFile>'
    )
    return folder / "all.pvtu"


@pytest.mark.parametrize("ghosts", [False, True])
def test_partitions_make_one_mesh(tmp_path, ghosts):
    result = rc.read(partitions(tmp_path, ghosts))
    assert (result.mesh.n_nodes, result.mesh.n_cells) == (45, 16)
    assert sorted(result.fields) == ["T", "centre", "x"]
    assert_sound(result.mesh, 1)
    assert_arrays_follow(result.last)
    assert np.array_equal(result.last["T"].values[:, 0], result.mesh.points[:, 0])


def test_partitions_alone_disagreeing_or_missing(tmp_path):
    path = partitions(tmp_path, True)
    with pytest.warns(rc.ResuconvWarning, match="4 ghost cells"):
        assert rc.read(tmp_path / "part0.vtu").last["T"].values.shape == (27, 1)
    part = pv.read(tmp_path / "part1.vtu")
    part["T"] += 1
    part.save(tmp_path / "part1.vtu")
    with pytest.warns(rc.ResuconvWarning, match="partitions disagree on array 'T'"):
        rc.read(path).last["T"].load()
    (tmp_path / "part1.vtu").unlink()
    with pytest.raises(rc.ReadError, match=r"part1\.vtu is missing"):
        rc.read(path)


@pytest.mark.parametrize("suffix", ["vtm", "vtkhdf", None])
def test_blocks_become_groups_and_keep_their_own_nodes(tmp_path, suffix):
    walls = pv.MultiBlock({"inlet": as_grid(zoo(["TRIA3"]))})
    blocks = pv.MultiBlock({"fluid": state(1), "twin": as_grid(box()), "walls": walls})
    if suffix:
        blocks.save(tmp_path / f"a.{suffix}")
    result = rc.read(tmp_path / f"a.{suffix}") if suffix else rc.from_pyvista(blocks)
    sizes = {name: len(cells) for name, cells in result.mesh.cell_groups.items()}
    assert sizes == {"fluid": 8, "twin": 8, "walls": 1, "inlet": 1}
    assert np.array_equal(result.last["T"].support.entities, result.mesh.nodes_of("fluid"))
    assert result.mesh.n_nodes == 57
    assert_arrays_follow(result.last)


def test_parts_of_a_pvd_and_repeated_times(tmp_path):
    steps(tmp_path, map(state, TIMES))
    entries = [(0, "flow_2.vtu", 'part="0"'), (0, "flow_10.vtu", 'part="1" name="lid"')]
    assert list(rc.read_mesh(pvd(tmp_path, entries)).cell_groups) == ["part_0", "lid"]
    result = rc.read(pvd(tmp_path, [(1, "flow_2.vtu", ""), (1, ".\\flow_10.vtu", "")]))
    assert [step["T"].values.min() for step in result] == [0, 0.25]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE x [<!ENTITY a "b">]><VTKFile type="Collection">&a;</VTKFile>', "entity"),
        ('<DataSet timestep="0" file="run.pvd"/>', "cannot itself be listed"),
        ('<DataSet timestep="0" file="http://localhost/a.vtu"/>', "never fetched"),
        ('<DataSet timestep="soon" file="a.vtu"/>', "'soon' is not a number"),
        ("<!-- nothing -->", "lists no file"),
    ],
)
def test_bad_collections(tmp_path, text, cause):
    if "VTKFile" not in text:
        text = f'<VTKFile type="Collection"><Collection>{text}</Collection></VTKFile>'
    (tmp_path / "run.pvd").write_text(text)
    with pytest.raises(rc.ReadError, match=cause):
        rc.read(tmp_path / "run.pvd")


@pytest.mark.parametrize("extra", [0, 40])
def test_our_own_file_keeps_its_groups_when_its_cells_are_edited(tmp_path, extra):
    heat = rc.EvolTher(mesh := box())
    mesh.cell_groups.update({f"G{rank}": [rank % 8] for rank in range(extra)})
    heat.add("TEMP", 20.0, inst=0.5, nume_ordre=7).write(path := tmp_path / "a.vtu")
    pv.read(path).extract_cells([0, 1, 7], pass_cell_ids=False, pass_point_ids=False).save(path)
    with reported() as messages:
        cut = rc.read(path)
    assert ["plain arrays" in message for message in messages] == [True]
    assert cut.parameters == {"NUME_ORDRE": [7], "INST": [0.5]}
    assert cut.fields == ["TEMP", *["GROUP_MA_FAMILY"] * bool(extra)]
    assert cut.mesh.cell_groups["LEFT"].tolist() == [0, 1]
    assert not extra or cut.mesh.cell_groups["G15"].tolist() == [2]
    assert np.array_equal(
        cut.mesh.node_groups["BOTTOM"], np.flatnonzero(cut.mesh.points[:, 2] == 0)
    )
