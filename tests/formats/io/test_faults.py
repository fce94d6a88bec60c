import contextlib
import errno
import functools
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from tests.formats.io.outputs import entries, shown, transient

if sys.platform != "linux":
    pytest.skip("faults are injected with Linux's means", allow_module_level=True)

from tests.formats.io.faults import EVERY_FAULT, WRITERS, Job, file_limit

pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
PLAIN_PVD = ("out.pvd", [])


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    return functools.cache(lambda writer: Job(tmp_path_factory.mktemp("job"), writer))


@pytest.fixture(params=WRITERS)
def job(request, jobs):
    jobs(request.param).restore()
    return jobs(request.param)


def _is_untouched(job):
    return (shown(job.home), entries(job.home)) == (job.before, job.names_before)


def test_a_kill_leaves_a_whole_output_and_the_next_run_cleans_up(job):
    seen = []
    for ending in job.signalled(signal.SIGKILL, 10 if (job.name, job.flags) == PLAIN_PVD else 1):
        assert ending.code == -signal.SIGKILL
        assert shown(job.home) in (job.before, job.after)
        seen.append(shown(job.home) == job.after)
        job.run_here()
        assert entries(job.home) == job.names_after
        assert "--append" in job.flags or shown(job.home) == job.after
    assert seen == sorted(seen) and not seen[0]


def test_without_links_a_kill_never_mixes_outputs_and_the_next_run_restores(tmp_path):
    job, gaps = Job(tmp_path, "out.xdmf"), 0
    for _ in job.signalled(signal.SIGKILL, 5, links=False):
        left = shown(job.home).items()
        assert left <= job.before.items() or left <= job.after.items()
        gaps += len(left) < len(job.before)
        assert job.run_apart(file_limit(0)).code == 2
        assert shown(job.home) in (job.before, job.after)
    assert gaps


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "term"])
def test_an_interruption_leaves_a_whole_output_and_nothing_else(job, number):
    kept = 0
    for ending in job.signalled(number, 4 if (job.name, job.flags) == PLAIN_PVD else 1):
        assert ending.code == 128 + number and "Traceback" not in ending.err
        state = shown(job.home), entries(job.home)
        assert _is_untouched(job) or state == (job.after, job.names_after)
        kept += _is_untouched(job)
    assert kept


def test_ctrl_c_in_the_midst_of_any_code(job):
    """Such as h5py's callbacks and finalizers, which garble or drop an exception."""

    def after(seconds):
        signal.signal(signal.SIGPROF, lambda *_: signal.raise_signal(signal.SIGINT))
        signal.setitimer(signal.ITIMER_PROF, seconds)

    for share in np.arange(0.5, rounds := 100 if EVERY_FAULT else 1) / rounds:
        ending = job.run_apart(functools.partial(after, share * job.seconds))
        assert ending.code in (0, 130, -signal.SIGINT) and "Traceback" not in ending.err, ending.err
        assert shown(job.home) == job.after or (ending.code and shown(job.home) == job.before)
        job.restore()


class _Finalized:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)


def test_a_ctrl_c_that_python_drops_still_stops_the_command(jobs):
    def drop():
        _Finalized()

    job = jobs("out.med")
    job.restore()
    ending = job.run_apart(job.at_events({job.count_events() // 2}, drop))
    assert (ending.code, ending.err) == (130, "error: interrupted\n")
    assert _is_untouched(job)


def test_a_write_in_which_ctrl_c_was_swallowed_is_not_put_in_place(tmp_path):
    def swallow(done, total):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            transient().write(tmp_path / "out.med", jobs=1, progress=swallow)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    assert not entries(tmp_path)


def test_a_file_that_cannot_grow(job):
    largest = max(map(len, job.after.values()))
    for size in (largest - 1, largest // 8, 0)[: 3 if EVERY_FAULT else 1]:
        ending = job.run_apart(file_limit(size))
        assert ending.code == 2 and "Traceback" not in ending.err, ending.err
        assert f"error: cannot write {job.home / job.name}" in ending.err
        assert _is_untouched(job)


def test_a_full_disk_among_the_renames(tmp_path):
    def fail():
        raise OSError(errno.ENOSPC, "full")

    job, undone = Job(tmp_path, "out.pvd"), 0
    for event in job.moments(6):
        ending = job.run_apart(job.at_events({event}, fail))
        assert ending.code in (0, 2) and "Traceback" not in ending.err
        written = ending.code == 0 or "is written, but" in ending.err
        assert shown(job.home) == (job.after if written else job.before)
        undone += "free some space" in ending.err
        job.restore()
    assert undone > 1


@pytest.fixture
def small_disk(tmp_path, program):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = [program("mount"), "-t", "tmpfs", "-o", "size=1m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user cannot mount a small file system")
    yield disk
    # Results that were read from a replaced file hold it open until they are collected.
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize("writer", WRITERS if EVERY_FAULT else ["out.med", "out.pvd", "out.exo"])
def test_a_disk_that_fills(tmp_path, small_disk, writer):
    job = Job(tmp_path, writer, small_disk / "home")
    free = os.statvfs(small_disk).f_bavail * os.statvfs(small_disk).f_frsize
    (small_disk / "filler").write_bytes(bytes(free - sum(map(len, job.after.values())) // 2))
    ending = job.run_apart(lambda: None)
    assert ending.code == 2 and "free some space" in ending.err and "Traceback" not in ending.err
    assert _is_untouched(job)


@pytest.mark.parametrize("locked", ["folder", "file"])
def test_write_protection(locked):
    def as_a_plain_user():
        if not os.getuid():
            os.setuid(65534)

    # Another user cannot enter pytest's folders.
    with tempfile.TemporaryDirectory() as folder:
        job = Job(Path(folder), "out.pvd")
        job.folder.chmod(0o755)
        job.home.chmod(0o555 if locked == "folder" else 0o777)
        (job.home / "out.pvd").chmod(0o666 if locked == "folder" else 0o444)
        ending = job.run_apart(as_a_plain_user)
        job.home.chmod(0o755)
        assert ending.code == 2 and "error: cannot write" in ending.err
        assert ("Permission denied" if locked == "folder" else "write-protected") in ending.err
        assert _is_untouched(job)
