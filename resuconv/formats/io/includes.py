"""Decks that include other files."""

from __future__ import annotations

import re
from pathlib import Path

from resuconv.base.errors import ReadError
from resuconv.formats.io.paths import beside
from resuconv.formats.io.text import MAX_BYTES, decode_text

_DEEPEST, _MOST_FILES = 20, 10_000


def expanded(
    path: Path, statement: re.Pattern[str], needed_from: re.Pattern[str] | None = None
) -> str:
    """A file's text, each `statement` replaced by the text of the file that its group names.

    Before the first match of `needed_from`, an included file may be missing. Each text gets a
    newline before it, so that a pattern may start with one, which is much faster than with ^.
    """
    files = size = 0

    def text_of(current: Path, depth: int) -> str:
        nonlocal files, size
        text = "\n" + decode_text(current)
        files, size = files + 1, size + len(text)
        if depth > _DEEPEST or files > _MOST_FILES or size > MAX_BYTES:
            raise ReadError(f"{path}: the inclusion of {current} repeats without end")
        start = needed_from.search(text) if needed_from else None
        needed = start.start() if start else 0
        return statement.sub(lambda at: included(current, at[1], depth, at.start() >= needed), text)

    def included(owner: Path, name: str, depth: int, needed: bool) -> str:
        name = "".join(line.strip() for line in name.splitlines()).strip("\"'").replace("\\", "/")
        # Programs differ on which file a relative name starts from.
        start = owner if (owner.parent / name).exists() else path
        if not needed and not (start.parent / name).exists():
            return ""
        return text_of(beside(start, name), depth + 1) + "\n"

    return text_of(path, 0)
