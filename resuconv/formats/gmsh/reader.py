"""Reading .msh. Physical groups become groups; views become fields."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.base.matching import first_equal
from resuconv.formats.gmsh.elements import cell_list_of, element
from resuconv.formats.gmsh.sections import MeshFormat, NumberStream, encoding_at, sections
from resuconv.formats.gmsh.views import SECTIONS, DataSections
from resuconv.formats.io.cursor import Cursor, Run, scanning
from resuconv.formats.io.source import Source
from resuconv.formats.unstructured.cell_list import Lists, record_starts
from resuconv.formats.unstructured.frames import Frame
from resuconv.formats.unstructured.labels import positions_by_value
from resuconv.formats.unstructured.tagged import Tagged, Tags, concatenated, extend

EntityKey = tuple[int, int]
"""The dimension and number of an entity or a physical group."""
_PHYSICAL_NAME = re.compile(r'(?:(\d)\s+)?(-?\d+)\s+(?:"([^"]*)"?.*|(.*))')


def frames_in(source: Source) -> list[Frame]:
    """The mesh, at each step of its views."""
    reader = _Reader()
    with scanning(source) as cursor:
        for name, end in sections(cursor):
            try:
                reader.section(name, cursor, end)
            except InvalidError as error:
                raise InvalidError(f"in ${name}, {error}") from None
    return reader.frames(str(source.path))


class _Reader:
    def __init__(self) -> None:
        self._encoding = MeshFormat(2.2)
        self._mesh = Tagged()
        self._names: dict[EntityKey, str] = {}
        self._entities: dict[EntityKey, list[int] | None] = {}
        self._members: dict[EntityKey, list[Array]] = {}
        self._repeats: list[tuple[Array, Array]] = []
        self._views = DataSections()
        self._elements: list[Array] = []
        """Rows of a tag and its nodes, in Gmsh's order, for every element of the file."""

    def section(self, name: str, cursor: Cursor, end: int) -> None:
        def rest() -> Run:
            return cursor.skip(end - cursor.position)

        old = self._encoding.version < 4
        if name == "MeshFormat":
            self._encoding = encoding_at(cursor)
        elif name == "PhysicalNames":
            for _ in range(int(cursor.line())):
                words = _PHYSICAL_NAME.fullmatch(line := cursor.line())
                if not words:
                    raise InvalidError(f"{line[:60]!r} is not a dimension, a number and a name")
                for dimension in [int(words[1])] if words[1] else range(4):
                    self._names[dimension, int(words[2])] = words[3] or words[4] or ""
        elif name in ("Entities", "PartitionedEntities") and not old:
            self._read_entities(NumberStream(rest(), self._encoding), name != "Entities")
        elif name in ("NOD", "NOE") or (name == "Nodes" and old):
            count = int(cursor.line())
            self._mesh.add_nodes(*NumberStream(rest(), self._encoding).table(count, 3))
        elif name == "Nodes":
            self._read_nodes(NumberStream(rest(), self._encoding))
        elif name == "ELM" or (name == "Elements" and old):
            count = int(cursor.line())
            stream = NumberStream(rest(), self._encoding, True).integers()
            self._read_old_elements(_from_version_1(stream) if name == "ELM" else stream, count)
        elif name == "Elements":
            self._read_elements(NumberStream(rest(), self._encoding, True))
        elif name in SECTIONS:
            self._views.add(name, cursor, end, self._encoding)
        elif name == "ParametricNodes":
            raise InvalidError("version 2 is not read; save it with Mesh.SaveParametric = 0")

    def _read_entities(self, numbers: NumberStream, partitioned: bool) -> None:
        if partitioned:
            numbers.take(2 * numbers.few(2, "size")[1], "int")
        for dimension, count in enumerate(numbers.few(4, "size")):
            for _ in range(count):
                tag, *parent = numbers.few(3 if partitioned else 1, "int")
                if partitioned:
                    numbers.counted()
                numbers.take(6 if dimension or self._encoding.version == 4 else 3, "real")
                physicals = numbers.counted()
                # The seams between partitions are not cells of the model.
                seam = partitioned and parent[0] != dimension
                self._entities[dimension, tag] = None if seam else physicals
                if dimension:
                    numbers.counted()

    def _blocks(self, numbers: NumberStream) -> Iterator[tuple[int, int, int, int]]:
        """Each block's dimension, entity, kind and size. Version 4.0 puts the entity first."""
        first = self._encoding.version == 4
        for _ in range(numbers.few(2 if first else 4, "size")[0]):
            (a, b, kind), (count,) = numbers.few(3, "int"), numbers.few(1, "size")
            yield (b, a, kind, count) if first else (a, b, kind, count)

    def _read_nodes(self, numbers: NumberStream) -> None:
        for dimension, _, parametric, count in self._blocks(numbers):
            width = 3 + (dimension if parametric else 0)
            if self._encoding.version == 4:
                tags, points = numbers.table(count, width)
            else:
                tags, points = numbers.take(count, "size"), numbers.take(count * width, "real")
            self._mesh.add_nodes(tags, points.reshape(count, width)[:, :3])

    def _read_elements(self, numbers: NumberStream) -> None:
        stored = "int" if self._encoding.version == 4 else "size"
        for dimension, entity, code, count in self._blocks(numbers):
            width = 1 + element(code)[1]
            rows = numbers.take(count * width, stored).reshape(count, width)
            self._elements.append(rows)
            if (physicals := self._entities.get((dimension, entity), [])) is not None:
                self._mesh.add_cell_list(rows[:, 0], cell_list_of(code, rows[:, 1:]))
                for physical in physicals:
                    self._members.setdefault((dimension, abs(physical)), []).append(rows[:, 0])

    def _read_old_elements(self, stream: Array, count: int) -> None:
        by_type: dict[int, list[Array]] = {}
        for code, known_tags, rows in _old_records(stream, self._encoding.binary):
            # The element's number, its physical group and its entity, then its nodes.
            known = np.pad(rows[:, : 1 + min(known_tags, 2)], ((0, 0), (0, max(0, 2 - known_tags))))
            by_type.setdefault(code, []).append(np.c_[known, rows[:, 1 + known_tags :]])
        if (found := sum(len(rows) for each in by_type.values() for rows in each)) != count:
            raise InvalidError(f"there are {found} elements, not {count}")
        for code, each in by_type.items():
            rows = np.concatenate(each)
            tags, first = rows[:, 0], _first_copies(rows)
            own = first == np.arange(len(rows))
            self._elements.append(np.delete(rows, [1, 2], axis=1))
            self._mesh.add_cell_list(tags[own], cell_list_of(code, rows[own, 3:]))
            self._repeats.append((tags[~own], tags[first[~own]]))
            for physical, members in positions_by_value(abs(rows[:, 1])).items():
                key = element(code)[0].dimension, physical
                self._members.setdefault(key, []).append(tags[first[members]])

    def frames(self, where: str) -> list[Frame]:
        mesh = self._mesh
        mesh.close(sort=True)
        if self._views.steps and not len(mesh.points):
            raise InvalidError("it has views but no mesh; append it to the .msh file of its mesh")
        for (dimension, number), members in sorted(self._members.items()):
            if number:
                name = self._names.get((dimension, number)) or f"GM{number}"
                if (dimension, number) not in self._names and name in mesh.cell_sets:
                    name = f"{name}_{dimension}D"
                cells = mesh.cells.find(np.concatenate(members))
                extend(mesh.cell_sets, name, [cells])
                if dimension == 0:
                    extend(mesh.node_sets, name, [mesh.cell_list.nodes.take(cells).items])
        piece, steps = mesh.piece(where), self._views.by_time(self._locate)
        frames = [Frame([replace(piece, columns=steps[key])], key[0]) for key in sorted(steps)]
        frames = frames or [Frame([piece])]
        frames[0].constants = dict.fromkeys(self._views.left_out)
        return frames

    @cached_property
    def _element_tags(self) -> Tags:
        return Tags(concatenated(rows[:, 0] for rows in self._elements), "element")

    @cached_property
    def _cell_of_element(self) -> Array:
        """A repeated element stands for its first copy, and a seam for no cell (-1)."""
        tags, cells = self._element_tags, self._mesh.cells
        found = np.full(len(tags.tags), -1)
        found[tags.find(cells.tags)] = np.arange(len(cells.tags))
        for copies, firsts in self._repeats:
            found[tags.find(copies)] = cells.find(firsts)
        return found

    def _locate(self, section: str, tags: Array) -> tuple[Array, Array | None]:
        if section == "NodeData":
            return self._mesh.nodes.find(tags), None
        elements = self._element_tags.find(tags)
        if section == "ElementData":
            return self._cell_of_element[elements], None
        listed = elements[np.diff(elements, prepend=-1) != 0]
        nodes = Lists.joined([Lists.of_rows(rows[:, 1:]) for rows in self._elements]).take(listed)
        if not np.array_equal(listed.repeat(nodes.counts), elements):
            raise InvalidError("a view does not have one value for each node of an element")
        return self._cell_of_element[elements], self._mesh.nodes.find(nodes.items)


def _from_version_1(stream: Array) -> Array:
    """Version 1 has three tags for each element, but not their count."""
    starts = record_starts(stream, lambda items, at: (5 + element(items[at + 1])[1], 2), 1)
    return np.insert(stream, starts + 2, 3)


def _old_records(stream: Array, binary: bool) -> list[tuple[int, int, Array]]:
    """For each kind of record: the type, the number of tags, and rows of number, tags, nodes."""

    def measure(items: Sequence[int], start: int) -> tuple[int, int]:
        # As text, a record starts with its number. In binary, several share a header.
        code, count = (items[start], items[start + 1]) if binary else (items[start + 1], 1)
        if (tags := items[start + 2]) < 0:
            raise InvalidError(f"an element claims {tags} tags")
        return (3 if binary else 2) + count * (1 + tags + element(code)[1]), 3

    starts = record_starts(stream, measure, skipped=0 if binary else 1)
    counts = stream[starts + 1] if binary else np.ones(len(starts), int)
    codes, tags = stream[starts + (not binary)], stream[starts + 2]
    records = []
    for chosen in positions_by_value((tags << 8) + codes).values():
        code, tag_count, each = int(codes[chosen[0]]), int(tags[chosen[0]]), counts[chosen]
        width = 1 + tag_count + element(code)[1]
        ranks = np.arange(each.sum()) - np.repeat(np.cumsum(each) - each, each)
        firsts = np.repeat(starts[chosen], each) + ranks * width
        columns = 3 + np.arange(width) if binary else np.r_[0, 3 : 2 + width]
        records.append((code, tag_count, stream[firsts[:, None] + columns]))
    return records


def _first_copies(rows: Array) -> Array:
    """Version 2 repeats an element for each physical group; for each row, the first of its like."""
    first = np.arange(len(rows))
    for members in positions_by_value(rows[:, 2]).values():
        physicals = rows[members, 1]
        if (physicals != physicals[0]).any():
            first[members] = members[first_equal(np.sort(rows[members, 3:], axis=1))]
    return first
