"""The exceptions and the warning that a user's input can cause."""

from __future__ import annotations

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parent.parent) + os.sep
_COLLECTED: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


class ResuconvError(Exception):
    """A fault in the input or the request. The message gives the cause and the way out."""


class ReadError(ResuconvError):
    """A file is absent, damaged, ambiguous or of an unknown format."""


class WriteError(ResuconvError):
    """An output cannot be written. Any earlier output is untouched."""


class InvalidError(ResuconvError, ValueError):
    """Arguments or data that do not fit together."""


class NotFoundError(ResuconvError, KeyError):
    """No such result, step, field, component, parameter, column or group."""

    def __str__(self) -> str:
        # KeyError would put the message in quotes.
        return str(self.args[0]) if self.args else ""


class ResuconvWarning(UserWarning):
    """Something was dropped, guessed or is suspect."""


def warn(message: str) -> None:
    """Issue a `ResuconvWarning`, attributed to the caller's first line outside the package."""
    if (messages := _COLLECTED.get()) is not None:
        messages.append(message)
        return
    level = 2
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ResuconvWarning, stacklevel=level)


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Within the block, this thread's warnings go to the list, and are not issued."""
    messages: list[str] = []
    token = _COLLECTED.set(messages)
    try:
        yield messages
    finally:
        _COLLECTED.reset(token)
