"""What runs on a Dask worker: a writer's task, with its errors and warnings kept for the client."""

from __future__ import annotations

import os
import pickle
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from resuconv.base.errors import WriteError, collected_warnings


@dataclass
class Outcome:
    """How a batch of steps went."""

    worker: str
    done: int = 0
    warnings: list[str] = field(default_factory=list)
    error: BaseException | None = None
    traceback: str = ""
    missing_path: str = ""
    """The file or folder whose absence caused the error."""


class PickledTask:
    """A task that goes between workers as bytes, and each unpickles it once."""

    def __init__(self, run: str, payload: bytes) -> None:
        self.run, self._payload = run, payload
        self._task: Callable[[int], None] | None = None
        self._opening = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return PickledTask, (self.run, self._payload)

    def task(self) -> Callable[[int], None]:
        """The task, which the worker's threads share."""
        with self._opening:
            if self._task is None:
                self._task = pickle.loads(self._payload)
            return self._task


_HALTED: set[str] = set()
"""The runs of which this process starts no further step."""
_RUNNING: list[str] = []
"""The run of each batch that this process is writing."""


def halt(run: str) -> bool:
    """Start no further step of a run, and tell whether one is still being written."""
    _HALTED.add(run)
    return run in _RUNNING


def run_batch(indices: range, pickled: PickledTask) -> Outcome:
    """Call the task with each index, until one fails."""
    from distributed import get_worker

    outcome = Outcome(get_worker().address)
    _RUNNING.append(pickled.run)
    try:
        with collected_warnings() as outcome.warnings:
            for index in indices:
                if pickled.run in _HALTED:
                    break
                pickled.task()(index)
                outcome.done += 1
    except Exception as error:
        outcome.error, outcome.missing_path = _portable(error), _missing_path(error)
        outcome.traceback = traceback.format_exc()
    finally:
        _RUNNING.remove(pickled.run)
    return outcome


def _portable(error: Exception) -> Exception:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return WriteError(f"a worker failed with {type(error).__name__}: {error}")


def _missing_path(error: BaseException | None) -> str:
    while error is not None and not isinstance(error, FileNotFoundError):
        error = error.__context__
    if error is None or not error.filename:
        return ""
    path = os.fsdecode(error.filename)
    while not os.path.exists(parent := os.path.dirname(path)) and parent != path:
        path = parent
    return path
