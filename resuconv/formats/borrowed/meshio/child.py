"""A script that reads one file with meshio and sends back its content.

On a damaged file meshio's readers print, exit, loop for ever or allocate what the file claims.
In a process of their own, none of that reaches the caller.
"""

from __future__ import annotations

import builtins
import contextlib
import io
import pickle
import sys
from typing import Any

_OPEN = open


class _Ending(io.FileIO):
    """A file that refuses to be read at its end again and again."""

    _tries = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer)
        self._tries = 0 if count else self._tries + 1
        if self._tries > 1000:
            raise EOFError("it ends too early")
        return count or 0


def _open(file: Any, mode: str = "r", *arguments: Any, **options: Any) -> Any:
    if mode not in ("r", "rt", "rb") or arguments or options:
        return _OPEN(file, mode, *arguments, **options)
    stream = io.BufferedReader(_Ending(file))
    return stream if mode == "rb" else io.TextIOWrapper(stream, "utf-8", "replace")


def _main(name: str, path: str, memory: str) -> None:
    import meshio
    import numpy as np

    meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3, triangle7=2)
    with contextlib.suppress(ImportError, OSError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (int(memory), int(memory)))
    output, sys.stdout = sys.stdout.buffer, sys.stderr
    builtins.open = _open
    answer: dict[str, Any] | str
    try:
        mesh = meshio._helpers.reader_map[name](path)
        answer = vars(mesh) | {"cells": [(block.type, block.data) for block in mesh.cells]}
        answer |= {"points": np.asarray(mesh.points), "info": None}
    except (Exception, SystemExit) as error:
        answer = f"{type(error).__name__}: {error}".strip(": ")
    pickle.dump(answer, output)


if __name__ == "__main__":
    _main(*sys.argv[1:])
