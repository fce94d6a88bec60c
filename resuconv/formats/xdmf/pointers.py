"""References within an XDMF file: XInclude, and the part of XPath that writers use."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from resuconv.base.errors import InvalidError

_STEP = re.compile(r"""(//?)([\w*:]+)((?:\[(?:[^\]'"]|'[^']*'|"[^"]*")*\])*)""")
_PREDICATE = re.compile(r"""\[((?:[^\]'"]|'[^']*'|"[^"]*")*)\]""")
_ATTRIBUTE = re.compile(r"""@(\w+)\s*=\s*(['"])(.*)\2""")
_MOST_HOPS = 20


class Pointers:
    """Follows the references of one document. The work is bounded by the document's size."""

    def __init__(self, root: Element) -> None:
        self._top = Element("")
        self._top.append(root)
        self._found: dict[str, list[Element]] = {}
        self._size = sum(1 for _ in root.iter())
        self._budget = 100_000 + 100 * self._size

    def children(self, parent: Element, tag: str) -> list[Element]:
        """The children with that tag, included and referenced ones among them."""
        return [self._referenced(e) for e in self._expanded(list(parent), 0) if e.tag == tag]

    def _expanded(self, elements: list[Element], hops: int) -> Iterator[Element]:
        self._budget -= 1 + len(elements)
        if hops > _MOST_HOPS or self._budget < 0:
            raise InvalidError("its references go round in a circle, or multiply without end")
        for element in elements:
            if element.tag.rpartition(":")[2] != "include":
                yield element
            elif element.get("href"):
                raise InvalidError(
                    f"it includes the file {element.get('href')}, which is never followed; open "
                    "that file, or a sequence such as 'step_*.xmf'"
                )
            else:
                yield from self._expanded(self._pointed(element.get("xpointer", "")), hops + 1)

    def _referenced(self, element: Element) -> Element:
        for _ in range(_MOST_HOPS):
            if not (path := element.get("Reference")):
                return element
            element = self._pointed(element.text or "" if path.upper() == "XML" else path)[0]
        raise InvalidError("its references go round in a circle")

    def _pointed(self, pointer: str) -> list[Element]:
        if pointer not in self._found:
            path = pointer.strip()
            if wrapped := re.fullmatch(r"(?s)(xpointer|element)\((.*)\)", path):
                path = wrapped[2].strip()
                path = re.sub(r"(\d+)", r"*[\1]", path) if wrapped[1] == "element" else path
            self._found[pointer] = [
                e for each in path.split("|") for e in self._select(each.strip())
            ]
        if not self._found[pointer]:
            raise InvalidError(f"the reference {pointer.strip()[:200]!r} points at nothing")
        return self._found[pointer]

    def _select(self, path: str) -> list[Element]:
        current, position = [self._top], 0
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
