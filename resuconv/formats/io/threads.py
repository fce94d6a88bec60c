"""Running a writer's independent tasks on local threads, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import itertools
import os
import threading
from collections.abc import Callable

from resuconv.base.signals import Interruptions
from resuconv.formats.options import Progress, WriteOptions

Task = Callable[[int], None]
# A task of fewer bytes spends its time in Python, where threads only wait for one another.
_LEAST_SHARED = 1 << 18


def run_tasks(task: Task, count: int, options: WriteOptions, size: int | None = None) -> None:
    """Call `task(0)` to `task(count - 1)` in any sequence, reporting progress.

    A task writes its own files or its own bytes of a file, by absolute path, and may be run
    twice. The first failure stops the others, and is raised once none is still writing.
    `size` is about how many bytes a task writes.
    """
    report = options.progress or (lambda done, total: None)
    report(0, count)
    if options.scheduler:
        from resuconv.formats.io.dask import run_on_cluster

        run_on_cluster(task, count, options.scheduler, report)
    else:
        _run_on_threads(task, count, min(_jobs(options, size), count), report)


def _run_on_threads(task: Task, count: int, threads: int, report: Progress) -> None:
    """Each thread takes one index after another. The calling thread is one of them."""
    from concurrent.futures import ThreadPoolExecutor

    pending, done = iter(range(count)), itertools.count(1)
    stopped, reporting = threading.Event(), threading.Lock()

    def work() -> None:
        try:
            while not stopped.is_set() and (index := next(pending, None)) is not None:
                task(index)
                with reporting:
                    report(next(done), count)
        finally:
            stopped.set()

    futures = []
    # Ctrl-C must not cut short the wait for the threads that are still writing.
    with Interruptions() as interruptions, ThreadPoolExecutor(max(threads, 1)) as pool:
        # At the system's limit on threads, those that could be started do the work.
        with contextlib.suppress(RuntimeError):
            for _ in range(threads - 1):
                futures.append(pool.submit(work))
        try:
            with interruptions.allowed():
                work()
        finally:
            stopped.set()
    for future in futures:
        future.result()


def _jobs(options: WriteOptions, size: int | None) -> int:
    if size is not None and size < _LEAST_SHARED:
        return options.jobs or 1
    # Each thread holds a step in memory, and past a few the disk is the limit.
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return options.jobs or min(cores or 1, 4)
