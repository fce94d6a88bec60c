"""Replacing the several files of an output at one stroke, even if the process is killed.

Each name first becomes a link, through the one link `shown`, to the earlier file. Turning
`shown` to the new files switches all the names at once, and the links then give way to the files.
So at every instant the names give one whole output.

Where links cannot be made or exchanged (Windows, network file systems), all the earlier files
leave before any new one arrives. A kill may then leave files missing until `settle` runs, but
never the time axis of one output with the values of the other.
"""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from resuconv.formats.io.large_files import libc


def _exchange(first: str, second: str) -> bool:
    """Swap two names atomically, if the system can."""
    here, swap = -100, 2
    one, other = os.fsencode(first), os.fsencode(second)
    if hasattr(libc(), "renameat2"):
        return libc().renameat2(here, one, here, other, swap) == 0
    return hasattr(libc(), "renamex_np") and libc().renamex_np(one, other, swap) == 0


def _rename(source: str, destination: str) -> None:
    os.makedirs(os.path.dirname(destination), exist_ok=True)
    os.replace(source, destination)


@dataclass(frozen=True)
class Swap:
    """Names in `home` that get their content from `run/new`, or are removed if it has none."""

    home: Path
    run: Path
    """A folder below `home`, which takes the earlier files in `old`."""
    names: Sequence[str]
    """In the sequence of their arrival: a file comes after those that it refers to."""

    def switch(self) -> None:
        """Turn to the new files. Whether or not this succeeds, `settle` must follow."""
        linked = sys.platform != "win32"
        try:
            if linked:
                os.symlink("old", self.run / "shown")
        except OSError:
            linked = False
        for name in reversed(self.names):
            path, aside = f"{self.home}/{name}", f"{self.run}/old/{name}"
            os.makedirs(os.path.dirname(aside), exist_ok=True)
            if not (linked and self._link(name, path, aside)) and os.path.lexists(path):
                os.replace(path, aside)
        if linked:
            os.symlink("new", self.run / "turned")
            os.replace(self.run / "turned", self.run / "shown")
        else:
            (self.run / "shown").touch()

    def _link(self, name: str, path: str, aside: str) -> bool:
        if not os.path.lexists(path):
            os.symlink(self._route(name), path)
            return True
        os.symlink(self._route(name), aside)
        if not (exchanged := _exchange(aside, path)):
            os.unlink(aside)
        return exchanged

    def _route(self, name: str) -> str:
        return f"{'../' * name.count('/')}{self.run.parent.name}/{self.run.name}/shown/{name}"

    def _is_link(self, path: str, name: str) -> bool:
        return os.path.islink(path) and os.readlink(path) == self._route(name)

    def settle(self) -> None:
        """Put in place the new files if `switch` got to its end, else the earlier ones."""
        shown = self.run / "shown"
        turned = os.readlink(shown) == "new" if shown.is_symlink() else shown.exists()
        for name in self.names:
            path, kept = f"{self.home}/{name}", f"{self.run}/{'new' if turned else 'old'}/{name}"
            linked = self._is_link(path, name)
            if not os.path.lexists(kept) or self._is_link(kept, name):
                if linked:
                    os.unlink(path)
            elif not linked:
                if not os.path.lexists(path):
                    _rename(kept, path)
            elif not _exchange(kept, path):
                # A folder cannot be renamed over a link.
                os.unlink(path)
                _rename(kept, path)
        for folder in {name.rpartition("/")[0] for name in self.names} - {""} if turned else ():
            with contextlib.suppress(OSError):
                (self.home / folder).rmdir()
