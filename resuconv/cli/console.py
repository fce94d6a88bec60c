"""Results go to stdout; warnings, errors and progress to stderr."""

from __future__ import annotations

import contextlib
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import click

from resuconv.base.errors import ResuconvWarning
from resuconv.base.names import printable

warned: list[str] = []
"""The warnings of the running command, each once."""
_muted_endings: list[str] = []


def say(text: str = "", *, err: bool = False) -> None:
    """Print text that may hold names from a file."""
    click.echo("\n".join(map(printable, text.split("\n"))), file=sys.stderr if err else None)


def say_json(report: Any) -> None:
    """Print strict JSON: a complex number as a pair, and NaN or infinity as null."""
    import json

    click.echo(json.dumps(_strict(report)))


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, list):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def say_error(message: str) -> None:
    """Print why a command failed."""
    say(f"error: {printable(message)}", err=True)


@contextlib.contextmanager
def reporting() -> Iterator[None]:
    """Print each distinct warning as a plain line, and keep it in `warned`."""
    seen: set[str] = set()

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        if str(message) not in seen and not str(message).endswith(tuple(_muted_endings)):
            seen.add(str(message))
            warned.append(str(message))
            say(f"warning: {printable(str(message))}", err=True)

    warned.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", ResuconvWarning)
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def muted(ending: str = "") -> Iterator[None]:
    """Within the block, `reporting` drops the warnings that end so; by default, all."""
    _muted_endings.append(ending)
    try:
        yield
    finally:
        _muted_endings.remove(ending)


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None] | None]:
    """Yield a `progress` callback for `write`, or None when stderr is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task(printable(title), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
