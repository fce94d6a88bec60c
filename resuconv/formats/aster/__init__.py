"""Code_Aster's own text formats."""

from __future__ import annotations

from pathlib import Path

from resuconv.formats.options import ReadOptions
from resuconv.result.result import Result


def read(path: Path, options: ReadOptions) -> list[Result]:
    """A .mail mesh, as a result without steps."""
    from resuconv.formats.aster import mail

    return mail.read(path, options)
