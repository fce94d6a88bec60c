"""XML in which names from files stay text."""

from __future__ import annotations

from pathlib import Path

from resuconv.base.errors import WriteError

_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})


def escaped(text: object) -> str:
    """`text` for use between tags or in double quotes."""
    return str(text).translate(_ESCAPES)


def attributes(**values: object) -> str:
    """`name="value"` for each."""
    return " ".join(f'{name}="{escaped(value)}"' for name, value in values.items())


def check_file_name(path: Path, forbidden: str = "") -> None:
    """Refuse an output whose name its XML could not use to point to the files beside it."""
    for character in path.name:
        if character in forbidden or not character.isprintable():
            raise WriteError(f"{path}: this format cannot have {character!r} in a file's name")
