"""The views of a .pos file, in either of its two layouts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.numbers import parse_numbers
from resuconv.formats.gmsh.elements import COMPONENTS, element
from resuconv.formats.gmsh.sections import MeshFormat, NumberStream, encoding_at, sections
from resuconv.formats.io.cursor import Cursor, as_text

# By version: the element types that a view counts, and how many counts of text follow.
_LINEAR = (15, 1, 2, 3, 4, 5, 6, 7)
_LAYOUTS = {
    1.0: ((15, 1, 2, 4), 0),
    1.1: ((15, 1, 2, 4), 4),
    1.2: (_LINEAR, 4),
    1.3: (_LINEAR, 4),
    1.4: ((*_LINEAR, 8, 9, 10, 11, 12, 13, 14), 4),
}
_WIDTHS = (1, 3, 9)
_VIEW = re.compile(rb'View\s*"([^"]*)"\s*\{')
_TIMES = re.compile(rb"TIME\s*\{([^}]*)\}")
_ELEMENT = re.compile(rb"\b([SVT])([PLTQSHIY]2?)\s*\(([^)]*)\)\s*\{([^}]*)\}")
_LETTERS = b"P L T Q S H I Y L2 T2 Q2 S2 H2 I2 Y2".split()


@dataclass(frozen=True, eq=False)
class ViewElements:
    """Those of one type in a view."""

    code: int
    points: Array
    """By element, node and axis."""
    values: Array
    """By element, node, step and component."""


@dataclass(frozen=True, eq=False)
class PostView:
    """Scalars, vectors or tensors on some elements, at some times."""

    name: str
    components: tuple[str, ...]
    times: tuple[float, ...]
    elements: list[ViewElements]

    def fits(self, other: PostView) -> bool:
        """Whether the two may be components of one field."""
        return (
            (self.name, self.times) == (other.name, other.times)
            and all(self.components + other.components)
            and not set(self.components) & set(other.components)
            and [each.code for each in self.elements] == [each.code for each in other.elements]
            and all(
                np.array_equal(a.points, b.points)
                for a, b in zip(self.elements, other.elements, strict=True)
            )
        )

    def beside(self, other: PostView) -> PostView:
        """With the components of both."""
        elements = [
            replace(a, values=np.concatenate([a.values, b.values], axis=-1))
            for a, b in zip(self.elements, other.elements, strict=True)
        ]
        return PostView(self.name, self.components + other.components, self.times, elements)


def listed_views(cursor: Cursor, where: str) -> Iterator[PostView]:
    """The old layout, in which a view counts its elements and then lists their numbers."""
    encoding = MeshFormat(1.2)
    for section, end in sections(cursor):
        if section == "PostFormat":
            encoding = encoding_at(cursor)
            if encoding.binary or encoding.version not in _LAYOUTS:
                raise InvalidError(
                    "only text views of version 1 are read; have Gmsh save it as .msh"
                )
        elif section == "View":
            name, _, count = cursor.line().rpartition(" ")
            name = name.strip().replace("^", " ")
            try:
                numbers = NumberStream(cursor.skip(end - cursor.position), encoding)
                found = list(_view(name, int(count), numbers, encoding.version))
            except InvalidError as error:
                raise InvalidError(f"in view {name[:60]}, {error}") from None
            if not found:
                warn(f"{where}: view {name} has no element, and is left out")
            yield from found


def _view(name: str, steps: int, numbers: NumberStream, version: float) -> Iterator[PostView]:
    """The scalars, the vectors and the tensors of a view."""
    codes, texts = _LAYOUTS[version]
    counts = iter(numbers.few(len(codes) * len(_WIDTHS) + texts, "int"))
    times = tuple(numbers.take(steps, "real").tolist())
    by_width: dict[int, list[ViewElements]] = {}
    for code in codes:
        nodes = element(code)[1]
        for width in _WIDTHS:
            if count := next(counts):
                size = nodes * (3 + steps * width)
                rows = numbers.take(count * size, "real").reshape(count, size)
                points = rows[:, : 3 * nodes].reshape(count, 3, nodes).swapaxes(1, 2)
                values = rows[:, 3 * nodes :].reshape(count, steps, nodes, width).swapaxes(1, 2)
                by_width.setdefault(width, []).append(ViewElements(code, points, values))
    if not (numbers.ended or any(counts)):
        raise InvalidError("it holds more numbers than it announces")
    for width, elements in by_width.items():
        yield PostView(name, _components(width), times, elements)


def scripted_views(cursor: Cursor) -> Iterator[PostView]:
    """The layout that Gmsh writes today: `View "name" { SL(coordinates){values}; };`."""
    parts = _VIEW.split(cursor.content[:])[1:]
    for title, text in zip(parts[::2], parts[1::2], strict=True):
        name, ending = as_text(title), b"".join(text[-200:].split())
        if b"INTERPOLATION_SCHEME" in text:
            raise InvalidError(f"view {name} holds polynomials; have Gmsh adapt it before saving")
        if not ending.endswith((b";};", b"{};")):
            raise InvalidError(f"view {name} has no end; the file may be truncated")
        by_kind: dict[tuple[bytes, bytes], list[list[bytes]]] = {}
        for rank, letters, *numbers in _ELEMENT.findall(text):
            by_kind.setdefault((rank, letters), []).append(numbers)
        by_shape: dict[tuple[int, int], list[ViewElements]] = {}
        for (rank, letters), rows in by_kind.items():
            code, width = _LAYOUTS[1.4][0][_LETTERS.index(letters)], _WIDTHS[b"SVT".index(rank)]
            points, values = (_numbers(b",".join(column)) for column in zip(*rows, strict=True))
            points = points.reshape(len(rows), element(code)[1], 3)
            values = values.reshape(len(rows), -1, points.shape[1], width).swapaxes(1, 2)
            by_shape.setdefault(values.shape[2:], []).append(ViewElements(code, points, values))
        stated = _numbers(b"".join(_TIMES.findall(text)))
        for (steps, width), elements in by_shape.items():
            times = stated if len(stated) == steps else np.arange(steps, dtype=float)
            yield PostView(name, _components(width), tuple(times.tolist()), elements)


def _numbers(text: bytes) -> Array:
    return parse_numbers(text.replace(b",", b" "))


def _components(width: int) -> tuple[str, ...]:
    return COMPONENTS.get(width, ("",) * width)
