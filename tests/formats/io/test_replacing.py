"""Writing over an earlier output, and beside files that are not ours."""

import json
import os
import shutil
import sys
import threading
import time

import numpy as np
import pytest

import resuconv as rc
from resuconv.formats.io.threads import run_tasks
from resuconv.formats.options import WriteOptions
from tests.formats.io.outputs import entries, shown, transient
from tests.meshes import box

SERIES = [".pvd", ".xdmf", ".vtkhdf"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links, pipes and any file name")


def _many_groups():
    mesh = box(5, 4, 4)
    mesh.cell_groups = {f"G{cell}": [cell] for cell in range(mesh.n_cells)}
    return mesh


def _state(folder):
    return shown(folder), entries(folder)


@pytest.mark.parametrize("suffix", [*SERIES, ".vtu", ".msh"])
def test_a_smaller_output_leaves_nothing_stale_and_all_that_is_not_ours(tmp_path, suffix):
    steps = 1 if suffix == ".vtu" else 4
    larger = [transient(steps, mesh=_many_groups()), transient(1, name="second", seed=1)]
    theirs = {f"out.backup{suffix}": b"a", "out_notes.txt": b"b", "out_pvd/step_9999.vtu": b"c"}
    used, clean = tmp_path / "used", tmp_path / "clean"
    for folder in (used, clean):
        (folder / "out_pvd").mkdir(parents=True)
        for name, content in theirs.items():
            (folder / name).write_bytes(content)
    for results in (larger, larger[0], transient(min(steps, 2)), transient(1, gauss=False)):
        rc.write(results, used / f"out{suffix}")
    rc.write(results, clean / f"out{suffix}")
    assert _state(used) == _state(clean)
    assert theirs.items() <= shown(used).items()


def test_a_step_file_that_a_user_has_rewritten_is_no_longer_ours(tmp_path):
    transient(3).write(tmp_path / "out.pvd")
    (tmp_path / "out_pvd" / "step_0002.vtu").write_text("mine")
    transient(1).write(tmp_path / "out.pvd")
    assert (tmp_path / "out_pvd" / "step_0002.vtu").read_text() == "mine"
    assert not (tmp_path / "out_pvd" / "step_0001.vtu").exists()


def test_an_output_that_was_copied_without_its_hidden_list(tmp_path):
    transient(4).write(tmp_path / "used" / "out.pvd")
    (tmp_path / "used" / ".out.pvd.resuconv-files").unlink()
    for folder in ("used", "clean"):
        transient(2).write(tmp_path / folder / "out.pvd")
    assert _state(tmp_path / "used") == _state(tmp_path / "clean")


@pytest.mark.parametrize("obstacle", ["out.gauss.pvd", "out_pvd", "out.gauss.pvd/inside"])
def test_a_file_that_is_not_ours_is_never_replaced(tmp_path, obstacle):
    (tmp_path / obstacle).parent.mkdir(exist_ok=True)
    (tmp_path / obstacle).write_text("mine")
    before = _state(tmp_path)
    with pytest.raises(rc.WriteError, match=f"needs the place of .*{obstacle.split('/')[0]}"):
        transient().write(tmp_path / "out.pvd")
    assert _state(tmp_path) == before


def test_outputs_of_one_stem_share_their_groups(tmp_path):
    for suffix in SERIES:
        transient(1, mesh=_many_groups()).write(tmp_path / f"out{suffix}")
    for suffix in SERIES:
        assert (tmp_path / "out.groups.vtm").exists()
        transient(1).write(tmp_path / f"out{suffix}")
    assert not list(tmp_path.glob("*groups*"))


@posix
def test_an_edited_list_or_a_link_reaches_nothing_outside(tmp_path):
    home, outside = tmp_path / "home", tmp_path / "out_side"
    transient().write(home / "out.pvd")
    outside.mkdir()
    for path in (outside / "kept", home / "kept"):
        path.write_text("x")
    (home / "out_link").symlink_to(outside)
    listed = json.loads((home / ".out.pvd.resuconv-files").read_text())
    for name in ("../out_side/kept", str(outside / "kept"), "out_link/kept", "out_pvd/../kept"):
        listed["files"] |= {name: 1, "kept": 1}
    (home / ".out.pvd.resuconv-files").write_text(json.dumps(listed))
    transient(1).write(home / "out.pvd")
    assert (home / "kept").exists()
    shutil.rmtree(home / "out_pvd")
    (home / "out_pvd").symlink_to(outside)
    with pytest.raises(rc.WriteError, match="needs the place of"):
        transient(1).write(home / "out.pvd")
    assert list(entries(outside)) == ["kept"]


@pytest.mark.parametrize("suffix", [".med", *SERIES])
def test_a_second_run_on_the_same_output_is_refused(tmp_path, suffix):
    def meanwhile(done, total):
        with pytest.raises(rc.WriteError, match="another run is writing"):
            transient(seed=1).write(tmp_path / "used" / f"out{suffix}")

    transient().write(tmp_path / "used" / f"out{suffix}", progress=meanwhile)
    transient().write(tmp_path / "clean" / f"out{suffix}")
    assert _state(tmp_path / "used") == _state(tmp_path / "clean")


def test_runs_that_race_leave_the_output_of_one(tmp_path):
    def keep_writing(seed):
        for _ in range(3):
            while True:
                try:
                    results[seed].write(tmp_path / "used" / "out.pvd")
                    break
                except rc.WriteError as error:
                    errors.add(str(error).split(" is ")[0])
                    time.sleep(0.002)

    results, errors = [transient(seed + 1, seed=seed) for seed in range(3)], set()
    racers = [threading.Thread(target=keep_writing, args=[seed]) for seed in range(3)]
    for racer in racers:
        racer.start()
    for racer in racers:
        racer.join()
    assert errors <= {"another run"}
    results[len(rc.read(tmp_path / "used" / "out.pvd")) - 1].write(tmp_path / "clean" / "out.pvd")
    assert _state(tmp_path / "used") == _state(tmp_path / "clean")


@posix
@pytest.mark.parametrize("suffix", [".med", *SERIES])
def test_a_result_outlives_a_write_over_its_file(tmp_path, suffix):
    transient().write(tmp_path / f"out{suffix}")
    result = rc.read(tmp_path / f"out{suffix}")
    result[1:].write(tmp_path / f"out{suffix}")
    assert np.array_equal(result.first["DEPL"], transient().first["DEPL"])
    assert rc.read(tmp_path / f"out{suffix}").orders == [2, 3]


@posix
def test_a_replaced_file_keeps_its_permissions(tmp_path):
    transient().write(tmp_path / "out.med")
    (tmp_path / "out.med").chmod(0o600)
    transient().write(tmp_path / "out.med")
    assert (tmp_path / "out.med").stat().st_mode & 0o777 == 0o600


@posix
def test_places_that_cannot_take_a_file(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "folder.med").mkdir()
    os.mkfifo(tmp_path / "pipe.med")
    before = entries(tmp_path)
    for name, cause in {
        "file/deep/out.med": "file is not a folder",
        "folder.med": "is a folder",
        "pipe.med": "is a device or a pipe",
        f"new/{'x' * 300}.med": "choose a shorter name",
        f"new/{'x' * 250}.pvd": "choose a shorter name",
        "nul\0.med": "null character",
    }.items():
        with pytest.raises(rc.WriteError, match=cause):
            transient().write(tmp_path / name)
    assert entries(tmp_path) == before


@pytest.mark.parametrize("source", ["out.pvd", "out.gauss.pvd"])
def test_an_input_is_never_replaced(tmp_path, cli, source):
    transient().write(tmp_path / "out.pvd")
    before = _state(tmp_path)
    outcome = cli("convert", tmp_path / source, tmp_path / "out.pvd")
    assert outcome.code == 2 and "input" in outcome.err
    assert _state(tmp_path) == before


@pytest.mark.parametrize("content", [None, b"", b"\x89HDF\r\n\x1a\n cut short"])
def test_one_failing_input_does_not_stop_the_others(tmp_path, cli, content):
    for name in ("a", "c"):
        transient().write(tmp_path / f"{name}.med")
    if content is not None:
        (tmp_path / "b.med").write_bytes(content)
    sources = [tmp_path / f"{name}.med" for name in "abc"]
    outcome = cli("convert", *sources, f"{tmp_path}/out/", "--json")
    report = json.loads(outcome.out)
    assert outcome.code == 2 and "1 of 3 failed" in outcome.err
    assert [failure["file"] for failure in report["failures"]] == [str(sources[1])]
    assert [len(rc.read(path)) for path in report["series"]] == [3, 3]
    assert not [name for name in entries(tmp_path / "out") if "b." in name]


@pytest.mark.parametrize("error", [rc.ReadError("bad"), KeyboardInterrupt()])
def test_no_thread_is_still_writing_when_a_failure_is_raised(error):
    began, ended = [], []

    def task(index):
        began.append(index)
        if index == 3:
            raise error
        time.sleep(0.05)
        ended.append(index)

    with pytest.raises(type(error)):
        run_tasks(task, 100, WriteOptions(jobs=4))
    assert sorted([*ended, 3]) == sorted(began) and len(began) < 100


def test_the_hidden_folder_may_vanish_while_a_run_takes_it(tmp_path, monkeypatch):
    hidden, mkdir = tmp_path / ".out.pvd.resuconv-partial", os.mkdir
    hidden.mkdir()

    def as_another_run_ends(path, *mode):
        monkeypatch.undo()
        try:
            mkdir(path, *mode)
        finally:
            hidden.rmdir()

    monkeypatch.setattr(os, "mkdir", as_another_run_ends)
    transient(2).write(tmp_path / "out.pvd")
    assert len(rc.read(tmp_path / "out.pvd")) == 2
