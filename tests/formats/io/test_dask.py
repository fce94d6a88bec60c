import errno
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import resuconv as rc
from resuconv.base.errors import warn
from resuconv.formats.io import dask as cluster
from tests.formats.io.outputs import entries, shown, transient
from tests.paths import ROOT

SUFFIXES = [".med", ".pvd", ".xdmf", ".vtkhdf"]
# Dask otherwise calls a dead worker for 30 s.
QUICK = {"distributed.comm.timeouts.connect": "3s"}


def _scheduler(distributed):
    return distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=100,
    )


@pytest.fixture(scope="module")
def running(optional, tmp_path_factory):
    """A scheduler, and the process that starts its workers."""
    if not hasattr(os, "fork"):
        pytest.skip("the workers are forked")
    command = [sys.executable, "-m", "tests.formats.io.workers", tmp_path_factory.mktemp("dask")]
    options = {"cwd": ROOT, "stdin": subprocess.PIPE, "text": True}
    options["env"] = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s"}
    with (
        optional("dask").config.set(QUICK),
        _scheduler(optional("distributed")) as started,
        subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as starter,
    ):
        yield started, starter


@pytest.fixture
def address(running):
    """A cluster with two workers of two threads, each in a process of its own."""
    started, starter = running
    for _ in range(2 - len(started.scheduler.workers)):
        print(started.scheduler_address, file=starter.stdin, flush=True)
    started.wait_for_workers(2, timeout=120)
    return started.scheduler_address


def _after(action, result, rank):
    """The result, with `action` called before the displacements of a step are loaded."""
    field = result[rank]["DEPL"]
    result[rank]["DEPL"] = field.with_loader(partial(_load_after, action, field))
    return result


def _load_after(action, field):
    action()
    return field.arrays()


def _die_once(marker):
    if not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)


def _raise(error):
    raise error


@pytest.mark.parametrize(
    ("name", "compress"),
    [*((f"out{suffix}", False) for suffix in SUFFIXES), ("out.pvd", True), ("out.vtu", False)],
)
def test_the_command_writes_the_same_bytes_as_without_a_cluster(
    tmp_path, monkeypatch, cli, address, name, compress
):
    monkeypatch.chdir(tmp_path)
    transient(1 if name == "out.vtu" else 9).write("in.med")
    flags = ["--compress"] * compress
    assert cli("convert", "in.med", f"local/{name}", *flags).code == 0
    outcome = cli("convert", "in.med", f"far/{name}", *flags, "--scheduler", address)
    assert (outcome.code, outcome.err) == (0, "")
    assert shown(tmp_path / "far") == shown(tmp_path / "local")
    assert entries(tmp_path / "far") == entries(tmp_path / "local")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_worker_that_is_killed_midway_changes_nothing(tmp_path, address, suffix):
    transient(12).write(tmp_path / "local" / f"out{suffix}")
    doomed, seen = _after(partial(_die_once, tmp_path / "died"), transient(12), 6), []
    doomed.write(
        tmp_path / "far" / f"out{suffix}", scheduler=address, progress=lambda *n: seen.append(n)
    )
    assert (tmp_path / "died").exists()
    assert shown(tmp_path / "far") == shown(tmp_path / "local")
    assert seen == sorted(seen) and seen[-1] == (12, 12)


def test_a_step_that_kills_its_workers(tmp_path, monkeypatch, running, address):
    # One death is enough, however many workers the earlier tests have left alive.
    monkeypatch.setattr(running[0].scheduler, "allowed_failures", 0)
    doomed = _after(partial(signal.raise_signal, signal.SIGKILL), transient(), 1)
    with pytest.raises(rc.WriteError, match="keep dying"):
        doomed.write(tmp_path / "out.pvd", scheduler=address)
    assert not entries(tmp_path)


def _die_late(folder, index):
    (folder / f"{index}-{os.urandom(4).hex()}").touch()
    if index == 39:
        time.sleep(0.5)
        _die_once(folder / "died")


def test_steps_that_are_done_are_not_written_again_when_their_worker_dies(tmp_path, address):
    cluster.run_on_cluster(partial(_die_late, tmp_path), 40, address, lambda *n: None)
    assert 41 <= len(list(tmp_path.glob("*-*"))) < 50


class _Counted:
    """A task that leaves a file each time that it is unpickled."""

    def __init__(self, folder):
        self.folder = folder

    def __setstate__(self, state):
        vars(self).update(state)
        (self.folder / f"opened-{os.getpid()}-{os.urandom(4).hex()}").touch()

    def __call__(self, index):
        time.sleep(0.01)
        (self.folder / f"step-{index}").touch(exist_ok=False)


def test_each_worker_gets_the_task_once_and_each_step_runs_once(tmp_path, address):
    cluster.run_on_cluster(_Counted(tmp_path), 150, address, lambda *n: None)
    workers = [path.name.split("-")[1] for path in tmp_path.glob("opened-*")]
    assert len(workers) == len(set(workers)) == 2
    assert len(list(tmp_path.glob("step-*"))) == 150


def test_warnings_come_back(tmp_path, address):
    result = _after(partial(warn, "a doubt"), transient(), 1)
    for _ in range(2):
        with pytest.warns(rc.ResuconvWarning, match="^a doubt$"):
            result.write(tmp_path / "out.pvd", scheduler=address)


@pytest.mark.parametrize(
    ("error", "kind", "message"),
    [
        (rc.ReadError("in.med is damaged"), rc.ReadError, "^in.med is damaged$"),
        (OSError(errno.ENOSPC, "full"), rc.WriteError, "out.pvd: .*free some space"),
        (ZeroDivisionError("in a formula"), ZeroDivisionError, "in a formula"),
    ],
)
def test_errors_come_back_and_the_earlier_output_stays(tmp_path, address, error, kind, message):
    transient(seed=1).write(tmp_path / "out.pvd")
    before = shown(tmp_path), entries(tmp_path)
    with pytest.raises(kind, match=message):
        _after(partial(_raise, error), transient(), 1).write(
            tmp_path / "out.pvd", scheduler=address
        )
    assert (shown(tmp_path), entries(tmp_path)) == before


def _slow_step(folder, index):
    (folder / f"began-{index}").touch()
    time.sleep(0.05 if (folder / "first").exists() else 0.5)
    (folder / "first").touch()
    (folder / f"ended-{index}").touch()


def test_nothing_is_still_writing_after_an_interruption(tmp_path, address):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cluster.run_on_cluster(partial(_slow_step, tmp_path), 1000, address, interrupt)
    left = entries(tmp_path)
    assert 0 < len(list(tmp_path.glob("began-*"))) == len(list(tmp_path.glob("ended-*"))) < 1000
    time.sleep(0.3)
    assert entries(tmp_path) == left


@pytest.mark.skipif(sys.platform != "linux", reason="needs a path that differs between processes")
@pytest.mark.parametrize("side", ["input", "output"])
def test_workers_that_do_not_share_the_files(tmp_path, monkeypatch, cli, address, side):
    monkeypatch.chdir(tmp_path)
    transient().write("in.med")
    private = Path("/proc/self/cwd")
    source, target = (private if side == each else tmp_path for each in ("input", "output"))
    outcome = cli("convert", source / "in.med", target / "out.xdmf", "--scheduler", address)
    assert outcome.code == 2 and "must share this machine's file system" in outcome.err
    assert list(entries(tmp_path)) == ["in.med"]


def test_a_result_that_cannot_be_sent(tmp_path, address):
    with pytest.raises(rc.WriteError, match="cannot be sent to the cluster"):
        _after(threading.Lock().locked, transient(), 0).write(tmp_path / "a.pvd", scheduler=address)


def test_a_scheduler_without_workers_and_one_that_goes_away(tmp_path, monkeypatch, optional):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.2)
    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 2.0)
    with _scheduler(optional("distributed")) as idle:
        write = partial(transient().write, tmp_path / "a.pvd", scheduler=idle.scheduler_address)
        with pytest.raises(rc.WriteError, match="has had no worker"):
            write()
        monkeypatch.setattr(cluster, "WORKER_SECONDS", 60)
        closing = threading.Timer(0.5, idle.close)
        closing.start()
        with pytest.raises(rc.WriteError, match="scheduler"):
            write()
        closing.join()
    assert not entries(tmp_path)


@pytest.mark.parametrize("scheme", ["tcp", "nonsense"])
def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch, cli, optional, scheme):
    optional("distributed")
    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.2)
    transient().write(tmp_path / "in.med")
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        address = f"{scheme}://127.0.0.1:{mute.getsockname()[1]}"
        outcome = cli("convert", tmp_path / "in.med", tmp_path / "o/a.pvd", "--scheduler", address)
    assert outcome.code == 2 and outcome.err.count("\n") == 1
    assert f"no Dask scheduler answers at {address}" in outcome.err
    assert list(entries(tmp_path)) == ["in.med"]


def test_without_dask(tmp_path, monkeypatch, address):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(rc.WriteError, match="pip install distributed"):
        transient().write(tmp_path / "out.pvd", scheduler=address)


def test_a_pickled_result_still_notices_that_its_file_has_changed(tmp_path):
    transient().write(tmp_path / "in.med")
    sent = pickle.dumps(rc.read(tmp_path / "in.med"))
    assert np.array_equal(pickle.loads(sent).last["DEPL"], transient().last["DEPL"])
    transient(4).write(tmp_path / "in.med")
    with pytest.raises(rc.ReadError, match="has changed since it was opened"):
        pickle.loads(sent).last["DEPL"].arrays()
