"""Running a write in a process of its own, which meets a fault at a chosen moment."""

import os
import resource
import shutil
import signal
import sys
import time
import traceback
from dataclasses import dataclass

import numpy as np

import resuconv as rc
from resuconv.cli import main
from resuconv.formats.io.atomic_write import swap
from tests.formats.io.outputs import entries, shown, transient

EVERY_FAULT = bool(os.environ.get("RESUCONV_EVERY_FAULT"))
"""Whether to try every moment of a write, which takes minutes, or a few."""
WRITERS = [
    "out.med",
    "out.med --compress",
    "out.med --append",
    "out.pvd",
    "out.pvd --compress",
    "out.vtu --order 1",
    "out.xdmf",
    "out.xdmf --compress",
    "out.vtkhdf",
    "out.vtkhdf --compress",
    "out.msh",
    "out.exo",
    "out.inp",
    "out.vtk --order 1",
    "out.csv",
]
_FILE_EVENTS = {"open", "os.mkdir", "os.rename", "os.symlink", "os.remove", "os.rmdir", "exchange"}


@dataclass
class Ending:
    code: int
    err: str


class Job:
    """An earlier output in `home`, and a command that replaces it with a different one."""

    def __init__(self, folder, writer, home=None):
        self.folder, self.home = folder, home or folder / "home"
        self.name, *self.flags = writer.split()
        # Where compressed steps lie in a file depends on which thread ends first.
        self.flags += ["--jobs", "1"] * ("--compress" in writer)
        transient(3, name="before").write(folder / "before.med")
        transient(2, seed=1, mesh=self._other_mesh()).write(folder / "after.med")
        self.arguments = self._arguments("before.med")
        self.run_here()
        self.before, self.names_before = shown(self.home), entries(self.home)
        shutil.copytree(self.home, folder / "saved")
        self.arguments = self._arguments("after.med")
        start = time.process_time()
        self.run_here()
        self.seconds = time.process_time() - start
        self.after, self.names_after = shown(self.home), entries(self.home)
        assert self.before != self.after
        self.restore()

    def _other_mesh(self):
        mesh = transient(1).mesh
        return rc.Mesh(np.flip(mesh.points) + 1, mesh.blocks, name="other")

    def _arguments(self, source):
        source, target = str(self.folder / source), str(self.home / self.name)
        if self.name.endswith(".csv"):
            return ["extract", source, "--field", "DEPL", "-o", target]
        return ["convert", source, target, *self.flags]

    def restore(self):
        for path in self.home.iterdir():
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
        shutil.copytree(self.folder / "saved", self.home, dirs_exist_ok=True)

    def run_here(self):
        assert main.run(self.arguments) == 0

    def run_apart(self, prepare):
        """Run as the installed command does, in a child that first calls `prepare`."""
        reading, writing = os.pipe()
        if not (child := os.fork()):
            code = 99
            try:
                os.dup2(writing, 2)
                sys.stderr, sys.stdout = open(2, "w", 1), open(os.devnull, "w")  # noqa: SIM115
                sys.argv, sys.unraisablehook = ["resuconv", *self.arguments], sys.__unraisablehook__
                signal.signal(signal.SIGINT, signal.default_int_handler)
                prepare()
                main.main()
            except SystemExit as end:
                code = end.code
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(code)
        os.close(writing)
        with open(reading) as stream:
            err = stream.read()
        return Ending(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), err)

    def at_events(self, numbers, action, *, links=True):
        """A `prepare` that calls `action` before those uses of the output's folder; None: all."""

        def prepare():
            counter, exchange = iter(range(10**9)), swap._exchange

            def watch(event, arguments):
                here = event in _FILE_EVENTS and str(self.home) in str(arguments)
                if not links and event == "os.symlink":
                    raise PermissionError("this file system has no links")
                if here and (numbers is None or next(counter) in numbers):
                    action()

            swap._exchange = lambda *paths: sys.audit("exchange", *paths) or exchange(*paths)
            sys.addaudithook(watch)

        return prepare

    def count_events(self, **options):
        """How many times an undisturbed run touches the output's folder."""
        ending = self.run_apart(
            self.at_events(None, lambda: print("event", file=sys.stderr), **options)
        )
        assert ending.code == 0
        self.restore()
        return ending.err.splitlines().count("event")

    def moments(self, most, **options):
        """Up to `most` of the events, evenly spread."""
        count = self.count_events(**options)
        if EVERY_FAULT:
            return range(count)
        return sorted({count * (3 * n + 1) // (3 * most) for n in range(most)})

    def signalled(self, number, most, **options):
        """Yield how the command ends when the signal comes at each moment in turn."""
        for event in self.moments(most, **options):
            yield self.run_apart(
                self.at_events({event}, lambda: signal.raise_signal(number), **options)
            )
            self.restore()


def file_limit(size):
    """A `prepare` after which no file can grow past `size`."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
