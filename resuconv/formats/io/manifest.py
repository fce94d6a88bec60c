"""Which files belong to an output.

An output of several files leaves a hidden list of them, so that the next run can remove those
that it no longer makes, and nothing else.
"""

from __future__ import annotations

import contextlib
import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from resuconv.base.errors import WriteError
from resuconv.base.names import listing

Sizes = dict[str, int]
"""File sizes by path, relative to the output's folder."""

_ESCAPES = set("\0\\:" if sys.platform == "win32" else "\0")
_STEP_MARK = b' resuconv="step"'


def hidden(target: Path, role: str) -> Path:
    """The hidden file or folder that plays a role for an output."""
    name = target.name
    if len(os.fsencode(name)) > 200:
        import hashlib

        name = hashlib.sha256(os.fsencode(name)).hexdigest()
    return target.with_name(f".{name}.resuconv-{role}")


def sizes_in(folder: Path) -> Sizes:
    """Every file below a folder."""
    sizes = {}
    for parent, _, names in os.walk(folder):
        prefix = Path(parent).relative_to(folder).as_posix()
        for name in sorted(names):
            size = os.lstat(os.path.join(parent, name)).st_size
            sizes[name if prefix == "." else f"{prefix}/{name}"] = size
    return sizes


def write_list(path: Path, sizes: Sizes) -> None:
    """The reverse of `read_list`."""
    path.write_text(json.dumps({"version": 1, "files": sizes}))


def read_list(path: Path, target: Path) -> Sizes:
    """A list that we wrote. It may have been edited, so it reaches only what `target` can make."""
    try:
        listed = dict(json.loads(path.read_bytes())["files"]) if path.is_file() else {}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return {}
    stem, own = target.stem, hidden(target, "files").name
    sizes = {
        name: size
        for name, size in listed.items()
        if isinstance(name, str)
        and (name.startswith(stem) or name == own)
        and name.count("/") < 2
        and not {"", ".", ".."} & set(name.split("/"))
        and not _ESCAPES & set(name)
    }
    linked = {folder for folder in _folders(sizes) if os.path.islink(target.parent / folder)}
    return {name: size for name, size in sizes.items() if _folder(name) not in linked}


def files_of(target: Path) -> list[Path]:
    """The files that writing `target` again would replace or remove."""
    names = [target.name, *read_list(hidden(target, "files"), target)] if target.name else []
    return [target.parent / name for name in dict.fromkeys(names)]


def _folder(name: str) -> str:
    return name.rpartition("/")[0]


def _folders(names: Iterable[str]) -> list[str]:
    return [folder for folder in dict.fromkeys(map(_folder, names)) if folder]


class Manifest:
    """What becomes of the files beside `target` when the `fresh` ones arrive."""

    def __init__(self, target: Path, fresh: Sizes) -> None:
        self._target, self._home, self._fresh = target, target.parent, fresh
        listed = read_list(hidden(target, "files"), target)
        if not listed and os.path.lexists(target):
            listed = self._unlisted()
        stale = [name for name in listed.keys() - fresh.keys() if self._size(name) == listed[name]]
        taken = [name for name in fresh if self._size(name) is not None]
        foreign = [name for name in taken if name not in listed and name != target.name]
        others = self._neighbours() if stale or foreign else {}
        self.removed = sorted(name for name in stale if name not in others)
        """The earlier files that are not made again, and that nobody has rewritten since."""
        self.replaced = taken
        # `out.pvd` and `out.xdmf` both write `out.groups.vtm`, which is then theirs in common.
        self._refuse_obstacles([name for name in foreign if others.get(name) != target.stem])

    def _size(self, name: str) -> int | None:
        try:
            return os.lstat(f"{self._home}/{name}").st_size
        except OSError:
            return None

    def _unlisted(self) -> Sizes:
        """The earlier output, when it was copied without its hidden list."""
        names = list(self._fresh)
        for folder in _folders(self._fresh):
            for path in (self._home / folder).glob("*.vtu"):
                with contextlib.suppress(OSError):
                    if path.is_file() and _is_step_file(path):
                        names.append(f"{folder}/{path.name}")
        return {name: size for name in names if (size := self._size(name)) is not None}

    def _neighbours(self) -> dict[str, str]:
        """The files of the other outputs with a name like ours, each with that output's stem."""
        start, end = f".{self._target.stem}.", ".resuconv-files"
        lists = [n for n in os.listdir(self._home) if n.startswith(start) and n.endswith(end)]
        outputs = {self._home / name[1 : -len(end)] for name in lists} - {self._target}
        return {
            name: other.stem
            for other in sorted(outputs)
            for name in read_list(hidden(other, "files"), other)
        }

    def _refuse_obstacles(self, foreign: list[str]) -> None:
        home = self._home
        foreign += [name for name in self.replaced if os.path.isdir(f"{home}/{name}")]
        for folder in _folders(self._fresh):
            if (home / folder).is_symlink() or (home / folder).is_file():
                foreign = [folder, *(name for name in foreign if _folder(name) != folder)]
        if foreign:
            raise WriteError(
                f"cannot write {self._target}: it needs the place of "
                f"{listing((home / name for name in dict.fromkeys(foreign)), 3)}, which an earlier "
                "run did not write for it; move that away, or name another output"
            )

    def moves(self) -> list[str]:
        """What to swap, steps first: a folder as one if all that it holds goes, else its files."""
        leaving = {*self.removed, *self.replaced}
        by_folder: dict[str, list[str]] = {}
        for name in [*self.removed, *self._fresh]:
            by_folder.setdefault(_folder(name), []).append(name)
        files, moves = by_folder.pop("", []), []
        for folder, names in by_folder.items():
            held = os.listdir(self._home / folder) if (self._home / folder).exists() else []
            moves += [folder] if all(f"{folder}/{name}" in leaving for name in held) else names
        suffix = self._target.suffix
        return moves + sorted(files, key=lambda name: (name.endswith(suffix), -len(name)))


def _is_step_file(path: Path) -> bool:
    with open(path, "rb") as file:
        return _STEP_MARK in file.read(512)
