import shutil
import warnings

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import resuconv as rc
from resuconv.formats.med.joints import joints_of
from resuconv.jobs.partitions import read_partitions
from resuconv.mesh.mesh import MeshState, Stamp, mesh_storage
from resuconv.result.internal import step_storage
from tests.formats.io.outputs import transient
from tests.jobs.ranks import Split
from tests.meshes import box, zoo

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")
BY_COORDINATES = "where their coordinates are equal"


def _whole(mesh=None):
    mesh = mesh or box(5, 2, 2, skin=True)
    result = transient(2, gauss=False, mesh=mesh)
    random, solid = np.random.default_rng(1), np.arange(mesh.n_cells)[mesh.span("HEXA8")]
    for step in result:
        values = random.random((len(solid), 8, 6))
        result.add("SIEF_ELGA", values, on=solid, order=step.order)
        result.add("SIGM_ELNO", 2 * values, on=solid, order=step.order)
        result.add("REAC_NODA", step["DEPL"].restrict("BOTTOM"), order=step.order)
    return result


def _in_three(whole=None):
    whole = whole or _whole()
    return Split(whole, np.digitize(whole.mesh.points[:, 0], [0.3, 0.7]))


def _by_place(field):
    table = np.column_stack([field.support.positions().round(9), field.stored])
    return table[np.lexsort(table.T[::-1])]


def _places(points):
    return sorted(map(tuple, points.round(9).tolist()))


def _assert_same(joined, whole):
    mesh, expected = joined.mesh, whole.mesh
    assert _places(mesh.points) == _places(expected.points)
    assert _places(mesh.centres()) == _places(expected.centres())
    for name, nodes in expected.node_groups.items():
        assert _places(mesh.points[mesh.node_groups[name]]) == _places(expected.points[nodes])
    for name, cells in expected.cell_groups.items():
        assert _places(mesh.centres()[mesh.cell_groups[name]]) == _places(expected.centres()[cells])
    assert (type(joined), joined.parameters) == (type(whole), whole.parameters)
    assert set(joined.fields) == {*whole.fields, "PARTITION"}
    for step in whole:
        for name, field in step.items():
            assert np.array_equal(_by_place(joined.at(step.order)[name]), _by_place(field))


def _caught(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = action()
    return value, "\n".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    "options",
    [
        {"numbers": "labels"},
        {"numbers": "field"},
        {"numbers": "field", "joints": "{}    {}"},
        {"joints": "{:<4}{}"},
        {"joints": "joint_{}_{}"},
    ],
    ids=str,
)
def test_the_ranks_make_the_whole_result_again(tmp_path, options):
    split = _in_three()
    (joined,) = read_partitions(split.write(tmp_path, **options)[::-1])
    _assert_same(joined, split.whole)
    if "numbers" in options:
        assert np.array_equal(joined.mesh.points, split.whole.mesh.points)
    x, ranks = joined.mesh.centres()[:, 0], joined.last["PARTITION"]
    assert ranks.dtype == np.int32
    assert np.array_equal(ranks.stored[:, 0], np.digitize(x, [0.4, 0.8])[ranks.support.entities])


@settings(max_examples=4)
@given(st.integers(0, 999), st.integers(2, 5), st.sampled_from(["numbers", "joints", None]))
def test_any_owners(tmp_path_factory, seed, count, way):
    whole = _whole(box(3, 2, 1, skin=True))
    owners = np.random.default_rng(seed).permutation(whole.mesh.n_nodes) % count
    options = {"numbers": {"numbers": "labels"}, "joints": {"joints": "{} {}"}, None: {}}[way]
    paths = Split(whole, owners).write(tmp_path_factory.mktemp("ranks"), **options)
    (joined,), said = _caught(lambda: read_partitions(paths))
    assert BY_COORDINATES in said if way is None else not said
    _assert_same(joined, whole)


def test_every_cell_type(tmp_path):
    mesh = zoo(copies=2)
    whole = transient(1, gauss=False, mesh=mesh)
    whole.add("RANKED", np.arange(mesh.n_cells), location="cell", custom=True, order=1)
    paths, _ = _caught(
        lambda: Split(whole, np.arange(mesh.n_nodes) % 2).write(tmp_path, joints="{} {}")
    )
    _assert_same(read_partitions(paths)[0], whole)


@pytest.mark.parametrize("suffix", [".med", ".pvd", ".xdmf", ".vtkhdf"])
def test_every_writer_serves_the_joined_result(tmp_path, suffix):
    split = _in_three()
    split.write(tmp_path, numbers="field", joints="{} {}")
    written = rc.write(read_partitions(tmp_path / "run_*.rmed"), tmp_path / f"all{suffix}")
    assert written.series == [tmp_path / f"all{suffix}"]
    _assert_same(rc.read(written.series[0]), split.whole)


def test_vtk_sees_one_solid_without_its_skin(tmp_path, cli):
    import pyvista

    paths = _in_three().write(tmp_path, joints="{} {}")
    outcome = cli("convert", "--partitions", *paths, tmp_path / "all.pvd", "--field", "sief_elga")
    assert (outcome.code, outcome.err) == (0, "")
    grid = pyvista.read(tmp_path / "all.pvd")[0]
    assert (grid.n_points, grid.n_cells, grid.volume) == (54, 20, pytest.approx(1))
    assert np.bincount(grid["PARTITION"]).tolist() == [8, 8, 4]
    assert grid.extract_surface(algorithm=None).area == pytest.approx(6)


def test_files_that_hold_only_fields(tmp_path):
    split = _in_three()
    for path in split.write(tmp_path, joints="{} {}"):
        shutil.copy(path, fields := path.with_suffix(".fields"))
        with h5py.File(fields, "r+") as file:
            del file["ENS_MAA"], file["FAS"], file["JNT"]
    (joined,) = read_partitions(tmp_path / "*.fields", mesh=tmp_path / "*.rmed")
    _assert_same(joined, split.whole)


def test_a_mesh_that_moves(tmp_path):
    whole = _whole()
    mesh_storage(whole.mesh).states = (MeshState(Stamp(2, 2, 1.0), lambda: 2 * whole.mesh.points),)
    step_storage(whole.last).state = 1
    (joined,) = read_partitions(_in_three(whole).write(tmp_path, numbers="labels"))
    assert np.array_equal(joined.last.points, 2 * whole.mesh.points)


def _spoil_ghosts(split, factor):
    for rank, result in enumerate(split.results):
        for step in result:
            values = step["DEPL"].values * np.where(split.ghosts(rank), factor, 1)[:, None]
            step["DEPL"] = step["DEPL"].with_values(values)


def test_the_owner_wins(tmp_path):
    split = _in_three()
    _spoil_ghosts(split, 0.0)
    _assert_same(read_partitions(split.write(tmp_path, joints="{} {}"))[0], split.whole)


@pytest.mark.parametrize(
    ("factor", "report"), [(1 + 1e-15, ""), (1.0005, "up to 0.001"), (np.nan, "of the size")]
)
def test_without_an_owner_a_disagreement_is_reported(tmp_path, factor, report):
    split = _in_three()
    _spoil_ghosts(split, factor)
    (joined,) = read_partitions(split.write(tmp_path, numbers="labels"))
    _, said = _caught(joined.last["DEPL"].arrays)
    assert (
        (report in said and "field DEPL" in said and "run_1.rmed" in said) if report else not said
    )


def _cracked():
    """Two layers of cells that touch, and share no node."""
    layer = box(5, 1, 1)
    cells = layer.blocks["HEXA8"].connectivity
    points = np.concatenate([layer.points, layer.points + np.array([0, 0, 1])])
    return transient(1, mesh=rc.Mesh(points, {"HEXA8": np.concatenate([cells, cells + 24])}))


@pytest.mark.parametrize("joints", ["{} {}", None])
def test_the_lips_of_a_crack_stay_apart(tmp_path, joints):
    split = _in_three(_cracked())
    (joined,), said = _caught(lambda: read_partitions(split.write(tmp_path, joints=joints)))
    assert "left apart" not in said
    _assert_same(joined, split.whole)


def test_coinciding_nodes_that_nothing_tells_apart_are_reported(tmp_path):
    for rank, x in enumerate([0.0, 2.0]):
        rc.Mesh([x, 1, 1], {"SEG2": [[0, 1], [0, 2]]}).write(tmp_path / f"{rank}.med")
    (joined,), said = _caught(lambda: read_partitions(tmp_path / "?.med"))
    assert "4 nodes at places where one rank has several" in said
    assert (joined.mesh.n_nodes, joined.mesh.n_cells) == (6, 4)


def test_cells_that_one_rank_holds_twice_stay_two(tmp_path):
    mesh = rc.Mesh([0.0, 1, 2], {"SEG2": [[0, 1], [0, 1], [1, 2]]}, cell_groups={"CABLE": [1]})
    split = Split(transient(1, gauss=False, mesh=mesh), np.array([0, 1, 1]))
    _assert_same(read_partitions(split.write(tmp_path, joints="{} {}"))[0], split.whole)


def test_a_missing_rank_is_reported_and_still_links_its_neighbours(tmp_path):
    whole = _whole(box(2, 1, 1))
    paths = Split(whole, np.digitize(whole.mesh.points[:, 0], [0.3, 0.7])).write(
        tmp_path, joints="{} {}"
    )
    with pytest.warns(rc.ResuconvWarning, match="the file of rank 1 is not among"):
        (joined,) = read_partitions([paths[0], paths[2]])
    _assert_same(joined, whole)
    assert joined.last["PARTITION"].stored.ravel().tolist() == [0, 2]


def test_a_field_or_a_component_that_a_rank_lacks_is_named(tmp_path):
    split = _in_three()
    del split.results[2].last["SIGM_ELNO"]
    split.results[0].last["DEPL"] = split.results[0].last["DEPL"].select(["DZ", "DX"])
    paths, _ = _caught(lambda: split.write(tmp_path, numbers="labels", joints="{} {}"))
    (joined,), said = _caught(lambda: read_partitions(paths))
    assert f"SIGM_ELNO of 'resu' is absent from {paths[2]} at order 2" in said
    assert f"DEPL of 'resu' has no DY in {paths[0]}" in said
    expected = split.whole.last["DEPL"].values.copy()
    expected[split.owners == 0, 1] = np.nan
    assert np.array_equal(joined.last["DEPL"].values, expected, equal_nan=True)
    assert len(joined.last["SIGM_ELNO"].support.entities) == 16


def _shift(split):
    split.results[1].mesh.points += 0.25


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda s: s.results[1].remove(2), {}, "has order 2 in .*run_0.rmed, but not in .*run_1"),
        (lambda s: s.results[1].last.parameters.update(INST=7.0), {}, "INST = 7.0 in .*run_1"),
        (lambda s: setattr(s.results[2], "name", "other"), {}, "result 'resu', which .*run_2"),
        (_shift, {"numbers": "labels"}, "by their global numbers, node 1 of .* lie 0.25 apart"),
        (_shift, {}, "by the joints, node 1 of .* lie 0.25 apart"),
    ],
)
def test_files_of_different_runs_are_refused(tmp_path, spoil, options, message):
    spoil(split := _in_three())
    with pytest.raises(rc.ReadError, match=message):
        read_partitions(split.write(tmp_path, joints="{} {}", **options))


def test_wrong_lists_of_files(tmp_path):
    paths = _in_three().write(tmp_path, joints="{} {}")
    (tmp_path / "copy.rmed").write_bytes(paths[1].read_bytes())
    for files, message in [
        ([], "one for each rank"),
        (tmp_path / "none_*.rmed", "no file matches"),
        ([*paths, paths[0]], "run_0.rmed is given twice"),
        ([*paths, tmp_path / "copy.rmed"], "are both rank 1"),
    ]:
        with pytest.raises(rc.ResuconvError, match=message):
            read_partitions(files)


def test_joints_that_medcoupling_writes(tmp_path, mc):
    for rank, pair in enumerate([(2, 1), (1, 2)]):
        path = str(tmp_path / f"part{rank + 1}.med")
        rc.Mesh([rank, rank + 1.0], {"SEG2": [[0, 1]]}, name=f"m_{rank}").write(path)
        mesh, step, joints = mc.MEDFileUMesh(path), mc.MEDFileJointOneStep(), mc.MEDFileJoints()
        step.pushCorrespondence(mc.MEDFileJointCorrespondence(mc.DataArrayInt(list(pair))))
        joint = mc.MEDFileJoint("joint", f"m_{rank}", f"m_{1 - rank}", 1 - rank)
        joint.pushStep(step)
        joints.pushJoint(joint)
        mesh.setJoints(joints)
        mesh.write(path, 2)
    (joined,) = read_partitions(tmp_path / "part*.med")
    assert joined.mesh.points.ravel().tolist() == [0, 1, 2]
    assert joined.last["PARTITION"].stored.ravel().tolist() == [0, 1]


@pytest.mark.parametrize("name", ["xxFieldsplit001a_0", "xxParallelMechanicalLoad001h_0"])
def test_the_owners_in_a_real_run_are_those_that_its_groups_name(corpus, name):
    path = corpus / "med" / f"{name}.med"
    mesh = rc.read_mesh(path)
    joints = joints_of(mesh, name)
    assert {(joint.rank, joint.other) for joint in joints} == {(0, 1)}
    (copies,) = (joint.here for joint in joints if joint.receives)
    assert sorted(copies) == mesh.node_groups["EXT_1"].tolist()
    with pytest.warns(rc.ResuconvWarning, match="the file of rank 1 is not among"):
        (joined,) = read_partitions(path)
    assert (joined.mesh.n_nodes, joined.mesh.n_cells) == (mesh.n_nodes, mesh.n_cells)
