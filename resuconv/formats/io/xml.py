"""XML without entities, whose long runs of data stay in the file until they are needed."""

from __future__ import annotations

import mmap
import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from resuconv.base.errors import InvalidError, ReadError
from resuconv.formats.io.source import Source

_SPAN = "resuconv-span"
_LONG = 1024
_DEEPEST = 100
_DOCTYPE = re.compile(r"<!DOCTYPE[^>\[]*(\[[^\]]*\]\s*)?>")
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)(\w+);")


@dataclass(frozen=True)
class Text:
    """The text of an element: bytes, and ranges of its file."""

    source: Source
    parts: tuple[bytes | tuple[int, int], ...]

    @classmethod
    def of(cls, element: Element, source: Source) -> Text:
        """What lies directly within the element."""
        parts: list[bytes | tuple[int, int]] = [(element.text or "").encode()]
        for child in element:
            if child.tag == _SPAN:
                parts.append((int(child.attrib["start"]), int(child.attrib["stop"])))
            parts.append((child.tail or "").encode())
        return cls(source, tuple(part for part in parts if part))

    def read(self) -> bytes:
        """All of it."""
        return b"".join(
            part
            if isinstance(part, bytes)
            else self.source.read_array(part[0], part[1] - part[0], np.uint8).data
            for part in self.parts
        )


def parse(source: Source) -> tuple[Element, int]:
    """The root element, and the offset of VTK's appended data (0 if there is none)."""
    with source.open() as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
            return _tree(content[:].decode("utf-16", "replace"), source.path), 0
        skeleton, appended = _skeleton(content)
    return _tree(_decoded(skeleton), source.path), appended


def _skeleton(content: mmap.mmap) -> tuple[bytes, int]:
    """The markup, with a stand-in for each long text."""
    parts, start = [], content.find(b"<")
    while start >= 0:
        if content[start : start + 13] == b"<AppendedData":
            end = content.find(b">", start) + 1
            mark = content.find(b"_", end, end + _LONG)
            parts += [content[start:end], b"</AppendedData></VTKFile>"]
            return b"".join(parts), (mark + 1 if mark >= 0 else len(content))
        following = content.find(b"<", start + 1)
        stop = following if following >= 0 else len(content)
        text = content.rfind(b">", start, stop) + 1 if stop - start > _LONG else 0
        if text and stop - text > _LONG and content[start + 1 : start + 3] != b"![":
            parts.append(content[start:text] + f'<{_SPAN} start="{text}" stop="{stop}"/>'.encode())
        else:
            parts.append(content[start:stop])
        start = following
    return b"".join(parts), 0


def _decoded(markup: bytes) -> str:
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""", markup)
    try:
        return markup.decode()
    except UnicodeDecodeError:
        try:
            return markup.decode(declared[1].decode() if declared else "cp1252")
        except (LookupError, ValueError):
            return markup.decode("cp1252", "replace")


def _tree(markup: str, path: Path) -> Element:
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _DEEPEST:
            raise ReadError(f"{path} nests its elements more than {_DEEPEST} deep")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(name: str, *_: object) -> None:
        raise ReadError(
            f"{path} uses the XML entity {name!r}, which is never expanded; write its value in "
            "its place"
        )

    # Many writers declare an entity that they never use.
    markup = _DOCTYPE.sub("", markup, count=1) if "<!DOCTYPE" in markup[:4096] else markup
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(markup.strip().rstrip("\0\x1a"), True)
    except expat.ExpatError as error:
        if expat.ErrorString(error.code) == "undefined entity":
            refuse(next(iter(_ENTITY.findall(markup)), ""))
        cut = expat.ErrorString(error.code) in ("no element found", "unclosed token")
        cause = "truncated; copy it again, or let its run end" if cut else "not well-formed XML"
        raise ReadError(f"{path} is {cause} ({expat.ErrorString(error.code)})") from None
    return builder.close()


def required(element: Element, name: str) -> str:
    """An attribute that must be there."""
    if name not in element.attrib:
        raise InvalidError(f"a <{element.tag}> has no {name}")
    return element.attrib[name]
