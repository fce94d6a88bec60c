"""Running a writer's independent tasks on local threads, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Callable

from resuconv.formats.options import Progress, WriteOptions

Task = Callable[[int], None]


def run_tasks(task: Task, count: int, options: WriteOptions) -> None:
    """Call `task(0)` to `task(count - 1)` in any sequence, reporting progress.

    A task writes its own files or its own bytes of a file, by absolute path, and may be run
    twice. The first failure stops the others, and is raised once none is still writing.
    """
    report = options.progress or (lambda done, total: None)
    report(0, count)
    if options.scheduler:
        from resuconv.formats.io.dask import run_on_cluster

        run_on_cluster(task, count, options.scheduler, report)
    else:
        _Crew(task, count, report).run(min(_jobs(options), count))


class _Crew:
    """Threads that take one index after another; the calling thread is one of them."""

    def __init__(self, task: Task, count: int, report: Progress) -> None:
        self._task, self._count, self._report = task, count, report
        self._pending, self._done = iter(range(count)), 0
        self._failures: list[BaseException] = []
        # Counted here, because a `join` that Ctrl-C interrupts takes its thread for ended.
        self._helping, self._turn = 0, threading.Condition()

    def run(self, threads: int) -> None:
        try:
            # At the system's limit on threads, those that could be started do the work.
            with contextlib.suppress(RuntimeError):
                for _ in range(threads - 1):
                    threading.Thread(target=self._help).start()
            self._work()
        except BaseException as error:
            self._fail(error)
        while self._helping:
            try:
                with self._turn:
                    self._turn.wait_for(lambda: not self._helping)
            except BaseException as error:
                self._fail(error)
        if self._failures:
            raise self._failures[0]

    def _fail(self, error: BaseException) -> None:
        # An interruption must stop the whole command, whatever else went wrong.
        self._failures.insert(len(self._failures) * isinstance(error, Exception), error)

    def _help(self) -> None:
        with self._turn:
            self._helping += 1
        try:
            self._work()
        except BaseException as error:
            self._fail(error)
        with self._turn:
            self._helping -= 1
            self._turn.notify_all()

    def _work(self) -> None:
        while True:
            with self._turn:
                index = None if self._failures else next(self._pending, None)
            if index is None:
                return
            self._task(index)
            with self._turn:
                self._done += 1
                self._report(self._done, self._count)


def _jobs(options: WriteOptions) -> int:
    # Each thread holds a step in memory, and past a few the disk is the limit.
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return options.jobs or min(cores or 1, 4)
