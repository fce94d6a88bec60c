"""What runs on a Dask worker: a writer's task, with its errors and warnings kept for the client."""

from __future__ import annotations

import contextlib
import os
import pickle
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from resuconv.base.errors import ResuconvWarning, WriteError


@dataclass
class Outcome:
    """How a batch of steps went."""

    worker: str
    done: int = 0
    warnings: dict[str, None] = field(default_factory=dict)
    error: BaseException | None = None
    traceback: str = ""
    unseen: str = ""
    """The file or folder whose absence caused the error."""


class Parcel:
    """A pickled task. It goes between workers as bytes, and each unpickles it once."""

    def __init__(self, run: str, payload: bytes) -> None:
        self.run, self._payload = run, payload
        self._task: Callable[[int], None] | None = None
        self._opening = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self.run, self._payload)

    def task(self) -> Callable[[int], None]:
        """The task, which the worker's threads share."""
        with self._opening:
            if self._task is None:
                self._task = pickle.loads(self._payload)
            return self._task


class _Activity:
    """The batches that this process is running. Warning filters are one for all its threads."""

    def __init__(self) -> None:
        self.halted: set[str] = set()
        self._running: dict[int, tuple[str, Outcome]] = {}
        self._turn, self._filters = threading.Lock(), contextlib.ExitStack()

    @contextlib.contextmanager
    def running(self, run: str, outcome: Outcome) -> Iterator[None]:
        with self._turn:
            if not self._running:
                self._filters.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", ResuconvWarning)
                self._usual, warnings.showwarning = warnings.showwarning, self._show
            self._running[threading.get_ident()] = run, outcome
        try:
            yield
        finally:
            with self._turn:
                del self._running[threading.get_ident()]
                if not self._running:
                    self._filters.close()

    def _show(self, message: Warning | str, *where: Any, **more: Any) -> None:
        batch = self._running.get(threading.get_ident())
        if batch is not None and isinstance(message, ResuconvWarning):
            batch[1].warnings[str(message)] = None
        else:
            self._usual(message, *where, **more)

    def is_busy_with(self, run: str) -> bool:
        with self._turn:
            return any(name == run for name, _ in self._running.values())


_ACTIVITY = _Activity()


def halt(run: str) -> bool:
    """Start no further step of a run, and tell whether one is still being written."""
    _ACTIVITY.halted.add(run)
    return _ACTIVITY.is_busy_with(run)


def run_batch(indices: range, parcel: Parcel) -> Outcome:
    """Call the parcel's task with each index, until one fails."""
    from distributed import get_worker

    outcome = Outcome(get_worker().address)
    with _ACTIVITY.running(parcel.run, outcome):
        try:
            for index in indices:
                if parcel.run in _ACTIVITY.halted:
                    break
                parcel.task()(index)
                outcome.done += 1
        except Exception as error:
            outcome.error, outcome.unseen = _portable(error), _unseen(error)
            outcome.traceback = traceback.format_exc()
    return outcome


def _portable(error: Exception) -> Exception:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return WriteError(f"a worker failed with {type(error).__name__}: {error}")


def _unseen(error: BaseException | None) -> str:
    while error is not None and not isinstance(error, FileNotFoundError):
        error = error.__context__
    if error is None or not error.filename:
        return ""
    path = os.fsdecode(error.filename)
    while not os.path.exists(parent := os.path.dirname(path)) and parent != path:
        path = parent
    return path
