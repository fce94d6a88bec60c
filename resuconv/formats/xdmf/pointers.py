"""References within an XDMF file: XInclude, and the part of XPath that writers use."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from resuconv.base.errors import InvalidError
from resuconv.formats.io import xml
from resuconv.formats.io.paths import beside
from resuconv.formats.io.source import Source

_STEP = re.compile(r"""(//?)([\w*:]+)((?:\[(?:[^\]'"]|'[^']*'|"[^"]*")*\])*)""")
_PREDICATE = re.compile(r"""\[((?:[^\]'"]|'[^']*'|"[^"]*")*)\]""")
_ATTRIBUTE = re.compile(r"""@(\w+)\s*=\s*(['"])(.*)\2""")
_MOST_HOPS = 20


class Pointers:
    """Follows the references of a document, and of those that it includes from its folder.

    The work is bounded by the documents' size.
    """

    def __init__(self, source: Source) -> None:
        self._folder = source.path.parent.resolve()
        self._tops: dict[Path, Element] = {}
        self._homes: dict[Element, tuple[Element, Source]] = {}
        self._found: dict[tuple[Element, str], list[Element]] = {}
        self._budget = 100_000
        self.root = self._load(source)[0]

    def _load(self, source: Source) -> Element:
        """An element above a document's root."""
        top = self._tops[source.path.resolve()] = Element("")
        top.append(xml.parse(source)[0])
        elements = dict.fromkeys(top.iter(), (top, source))
        self._homes |= elements
        self._budget += 100 * len(elements)
        return top

    def source_of(self, element: Element) -> Source:
        """The file that an element is in."""
        return self._homes[element][1]

    def local(self, element: Element, name: str) -> Path:
        """A file that an element names, and that could be anything, so must have come with it."""
        path = beside(self.source_of(element).path, name)
        if not path.resolve().is_relative_to(self._folder):
            raise InvalidError(f"the file {name} lies outside its folder, and is never followed")
        return path

    def children(self, parent: Element, *tags: str) -> list[Element]:
        """The children with one of these tags, included and referenced ones among them."""
        return [self._referenced(e) for e in self._expanded(list(parent), 0) if e.tag in tags]

    def _expanded(self, elements: list[Element], hops: int) -> Iterator[Element]:
        self._budget -= 1 + len(elements)
        if hops > _MOST_HOPS or self._budget < 0:
            raise InvalidError("its references go round in a circle, or multiply without end")
        for element in elements:
            if element.tag.rpartition(":")[2] == "include":
                yield from self._expanded(self._included(element), hops + 1)
            else:
                yield element

    def _included(self, include: Element) -> list[Element]:
        top = self._homes[include][0]
        if include.get("parse") == "text":
            raise InvalidError(
                f"it includes {include.get('href')} as text, which is never followed"
            )
        if name := include.get("href"):
            path = self.local(include, name)
            known = self._tops.get(path.resolve())
            top = self._load(Source(path)) if known is None else known
        return self._pointed(top, include.get("xpointer", "/*"))

    def _referenced(self, element: Element) -> Element:
        for _ in range(_MOST_HOPS):
            if not (path := element.get("Reference")):
                return element
            pointer = element.text or "" if path.upper() == "XML" else path
            element = self._pointed(self._homes[element][0], pointer)[0]
        raise InvalidError("its references go round in a circle")

    def _pointed(self, top: Element, pointer: str) -> list[Element]:
        if (top, pointer) not in self._found:
            path = pointer.strip()
            if wrapped := re.fullmatch(r"(?s)(xpointer|element)\((.*)\)", path):
                path = wrapped[2].strip()
                path = re.sub(r"(\d+)", r"*[\1]", path) if wrapped[1] == "element" else path
            selected = (_select(top, each.strip()) for each in path.split("|"))
            self._found[top, pointer] = [element for each in selected for element in each]
        if not self._found[top, pointer]:
            raise InvalidError(f"the reference {pointer.strip()[:200]!r} points at nothing")
        return self._found[top, pointer]


def _select(top: Element, path: str) -> list[Element]:
    current, position = [top], 0
    path = path if path.startswith("/") else f"/{path}"
    while position < len(path):
        if not (step := _STEP.match(path, position)):
            raise InvalidError(f"the reference {path[:200]!r} is not understood")
        if step[1] == "//":
            current = list(dict.fromkeys(each for top in current for each in top.iter()))
        following = []
        for parent in current:
            kept = [child for child in parent if step[2] in ("*", child.tag)]
            for predicate in _PREDICATE.findall(step[3]) if kept else ():
                kept = _filtered(kept, predicate.strip())
            following += kept
        current, position = following, step.end()
    return current


def _filtered(elements: list[Element], predicate: str) -> list[Element]:
    if predicate.isdecimal():
        return elements[int(predicate) - 1 : int(predicate)]
    if predicate == "last()":
        return elements[-1:]
    whole = _ATTRIBUTE.fullmatch(predicate)
    if whole and whole[2] not in whole[3]:
        return [element for element in elements if element.get(whole[1]) == whole[3]]
    for word, keep in ((" or ", any), (" and ", all)):
        if word in predicate:
            each = [set(_filtered(elements, term.strip())) for term in predicate.split(word)]
            return [element for element in elements if keep(element in kept for kept in each)]
    if predicate.startswith("self::"):
        return [element for element in elements if element.tag == predicate[6:]]
    raise InvalidError(f"the condition [{predicate[:100]}] of a reference is not understood")
