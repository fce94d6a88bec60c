"""XML in which names from files stay text."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from resuconv.base.errors import ReadError, WriteError
from resuconv.formats.options import NotThisFormat

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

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


def head_of(path: Path) -> bytes:
    """Enough of a file's start to hold the mark of our files."""
    try:
        with open(path, "rb") as file:
            return file.read(4096)
    except OSError as error:
        raise ReadError(f"cannot read {path}: {error.strerror}") from None


def parse_own(path: Path) -> Element:
    """The root of an XML file of ours. We declare no entities, so a file that does is not ours."""
    from xml.etree import ElementTree

    content = path.read_bytes()
    if b"<!ENTITY" in content or b"\0" in content:
        raise NotThisFormat
    try:
        return ElementTree.fromstring(content)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise ReadError(f"{path} is damaged: it is not valid XML ({error})") from None
