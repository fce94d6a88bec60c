"""Running a writer's tasks on a Dask cluster whose workers share the file system.

The pickled task is the result of one Dask task, on which all the others depend. So it reaches
each worker once, the scheduler makes it again if its holders die, and it goes when we do.
"""

from __future__ import annotations

import contextlib
import logging
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from resuconv import __version__
from resuconv.base.errors import WriteError, warn
from resuconv.formats.io.dask.worker import Outcome, PickledTask, halt, run_batch
from resuconv.formats.options import Progress

ANSWER_SECONDS = 10.0
WORKER_SECONDS = 30.0
"""How long a cluster may be without any worker."""
# A Dask task costs about a millisecond, as much as a small step.
_BATCHES_PER_THREAD = 32
_LOCALLY = "or drop --scheduler to write with this machine's threads"


def run_on_cluster(task: Callable[[int], None], count: int, address: str, report: Progress) -> None:
    """Call `task(0)` to `task(count - 1)` on the workers of the scheduler at `address`.

    Their warnings and their first error are issued here, once none of them is still writing.
    """
    with _connected(address) as client:
        if count:
            _ClusterRun(client, address).complete(_pickled(task), count, report)


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise WriteError(f"--scheduler needs Dask: pip install distributed, {_LOCALLY}") from None
    # Dask logs tracebacks of what we report in a line, and warns of any mesh above 10 MB.
    logs = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    with contextlib.ExitStack() as stack:
        for log in logs:
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)
        stack.enter_context(
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "1PB"})
        )
        try:
            client = Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
        except Exception as error:
            raise WriteError(
                f"no Dask scheduler answers at {address} ({error}); give the address that "
                f"`dask scheduler` prints, such as tcp://HOST:8786, {_LOCALLY}"
            ) from error
        try:
            yield client
        finally:
            with contextlib.suppress(Exception):
                client.close()


def _pickled(task: Callable[[int], None]) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(task)
    except Exception as error:
        raise WriteError(
            f"the result cannot be sent to the cluster ({error}); load() the fields that your "
            f"own functions compute, {_LOCALLY}"
        ) from error


class _ClusterRun:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._name = f"resuconv-{os.urandom(8).hex()}"
        self._futures: list[Any] = []
        self._ended: queue.SimpleQueue[Outcome | Exception] = queue.SimpleQueue()

    def complete(self, payload: bytes, count: int, report: Progress) -> None:
        done = 0
        try:
            for outcome in self._outcomes(payload, count):
                for message in dict.fromkeys(outcome.warnings):
                    warn(message)
                if outcome.error is not None:
                    raise self._explained(outcome, outcome.error)
                done += outcome.done
                report(done, count)
        finally:
            # After a success too: Dask runs a batch again if the worker with its outcome dies.
            self._stop()

    def _outcomes(self, payload: bytes, count: int) -> Iterator[Outcome]:
        from distributed import KilledWorker

        try:
            self._submit(payload, count, self._threads())
            for future in self._futures:
                future.add_done_callback(self._collect)
            for _ in self._futures:
                yield self._next()
        except WriteError:
            raise
        except KilledWorker as error:
            raise WriteError(
                f"the workers of {self._address} keep dying on the same step, most likely for "
                f"lack of memory; give them more memory or fewer threads, {_LOCALLY}"
            ) from error
        except Exception as error:
            cause = getattr(error, "reason", None) or f"{type(error).__name__}: {error}"
            raise WriteError(
                f"the Dask cluster at {self._address} failed ({cause}); "
                f"check that its scheduler is running and has resuconv installed, {_LOCALLY}"
            ) from error

    def _submit(self, payload: bytes, count: int, threads: int) -> None:
        self._check_versions()
        pickled = self._client.submit(PickledTask, self._name, payload, key=self._name)
        size = -(-count // (threads * _BATCHES_PER_THREAD))
        batches = [range(start, min(start + size, count)) for start in range(0, count, size)]
        keys = [(f"{self._name}-steps", batch.start) for batch in batches]
        self._futures = self._client.map(run_batch, batches, pickled=pickled, key=keys)

    def _collect(self, future: Any) -> None:
        """Fetch in a thread: an outcome that died with the last worker would never come."""

        def fetch() -> None:
            try:
                outcome = future.result()
                future.release()
            except BaseException as error:
                outcome = error if isinstance(error, Exception) else RuntimeError(repr(error))
            self._ended.put(outcome)

        threading.Thread(target=fetch, daemon=True).start()

    def _next(self) -> Outcome:
        while True:
            try:
                outcome = self._ended.get(timeout=1)
            except queue.Empty:
                self._threads()
                continue
            if isinstance(outcome, Exception):
                raise outcome
            return outcome

    def _threads(self) -> int:
        """The cluster's threads, waited for if it has none."""
        deadline = time.monotonic() + WORKER_SECONDS
        while not (threads := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise WriteError(
                    f"the Dask cluster at {self._address} has had no worker for "
                    f"{WORKER_SECONDS:g} s; start some with `dask worker {self._address}`, "
                    f"{_LOCALLY}"
                )
            time.sleep(0.1)
        return threads

    def _check_versions(self) -> None:
        # Nested, so that it is pickled by value and runs where resuconv is absent.
        def installed() -> str:
            try:
                return f"resuconv {__import__('resuconv').__version__}"
            except ImportError:
                return "no resuconv"

        for worker, found in self._client.run(installed, on_error="ignore").items():
            if found != f"resuconv {__version__}":
                raise WriteError(
                    f"worker {worker} has {found}; install resuconv {__version__} on every worker"
                )

    def _explained(self, outcome: Outcome, error: BaseException) -> BaseException:
        if outcome.missing_path and os.path.exists(outcome.missing_path):
            return WriteError(
                f"worker {outcome.worker} does not see {outcome.missing_path}. The workers must "
                "share this machine's file system, under the same paths: move the input and the "
                f"output to a shared folder, {_LOCALLY}"
            )
        error.__cause__ = RuntimeError(f"on worker {outcome.worker}:\n{outcome.traceback}")
        return error

    def _stop(self) -> None:
        """Dask does not stop a running task, so each worker is asked until it is idle.

        Workers that cannot be reached can do no harm: their folder is about to be removed.
        """
        if self._futures:
            with contextlib.suppress(Exception):
                self._client.cancel(self._futures)
            with contextlib.suppress(Exception):
                while any(self._client.run(halt, self._name, on_error="ignore").values()):
                    time.sleep(0.05)
