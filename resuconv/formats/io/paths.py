"""Looking at the start of a file, and finding the files that it refers to."""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np

from resuconv.base.errors import ReadError
from resuconv.formats.io.source import Source


def head_of(source: Source, size: int = 65536) -> bytes:
    """The first bytes, by which a format is recognised; recoded if they are UTF-16."""
    head = source.read_array(0, min(source.size, size), np.uint8).tobytes()
    if head[:2] in (b"\xff\xfe", b"\xfe\xff"):
        head = head.decode("utf-16", "ignore").encode()
    return head.removeprefix(b"\xef\xbb\xbf")


def is_pattern(path: Path) -> bool:
    """Whether a path stands for several files, as `flow_*.vtu` does."""
    wild = set("*?[") & set(path.name if os.path.isdir(path.parent) else str(path))
    return bool(wild) and not os.path.exists(path)


def beside(owner: Path, name: str) -> Path:
    """The existing file that another one refers to. It is never on another machine."""
    as_written, name = owner.parent / name, name.strip().replace("\\", "/")
    if name.startswith("//") or "://" in name:
        raise ReadError(f"{owner} refers to {name}, which is not local and is never fetched")
    path = owner.parent / name
    # An absolute name does not survive the move of its folder.
    parts = name.split("/") if re.match(r"/|[A-Za-z]:/", name) else []
    nearby = [owner.parent.joinpath(*parts[-count:]) for count in (2, 1) if len(parts) > count]
    for candidate in (as_written, path, *nearby):
        try:
            if candidate.is_file():
                return candidate
        except (OSError, ValueError):
            continue
    raise ReadError(f"{path} is missing; {owner} needs it, so keep the two together")
