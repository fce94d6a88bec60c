"""Reading .msh. Physical groups become groups; views become fields."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from resuconv.base.arrays import Array, same_array
from resuconv.base.errors import InvalidError
from resuconv.formats.gmsh.elements import cell_list_of, element
from resuconv.formats.gmsh.sections import Encoding, NumberStream, encoding_at, sections
from resuconv.formats.io.cursor import Cursor, Run, scanning
from resuconv.formats.io.source import Source
from resuconv.formats.unstructured.cell_list import record_starts
from resuconv.formats.unstructured.frames import Column, Frame, unnamed
from resuconv.formats.unstructured.labels import positions_by_value
from resuconv.formats.unstructured.tagged import Tagged, Tags, extend

Key = tuple[int, int]
"""The dimension and number of an entity or a physical group."""
_AXES = ("XX", "XY", "XZ", "YX", "YY", "YZ", "ZX", "ZY", "ZZ")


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
        self._encoding = Encoding(2.2)
        self._mesh = Tagged()
        self._names: dict[Key, str] = {}
        self._entities: dict[Key, list[int] | None] = {}
        self._members: dict[Key, list[Array]] = {}
        self._repeats: list[tuple[Array, Array]] = []
        self._views: list[tuple[Column, int, float, Array]] = []
        self._left_out: dict[str, None] = {}

    def section(self, name: str, cursor: Cursor, end: int) -> None:
        def rest() -> Run:
            return cursor.skip(end - cursor.position)

        old = self._encoding.version < 4
        if name == "MeshFormat":
            self._encoding = encoding_at(cursor)
        elif name == "PhysicalNames":
            for _ in range(int(cursor.line())):
                words = re.fullmatch(r'(?:(\d)\s+)?(-?\d+)\s+"?(.*?)"?', line := cursor.line())
                if not words:
                    raise InvalidError(f"{line[:60]!r} is not a dimension, a number and a name")
                for dimension in [int(words[1])] if words[1] else range(4):
                    self._names[dimension, int(words[2])] = words[3]
        elif name in ("Entities", "PartitionedEntities") and not old:
            self._read_entities(NumberStream(rest(), self._encoding), name != "Entities")
        elif name == "Nodes" and old:
            count = int(cursor.line())
            self._mesh.add_nodes(*NumberStream(rest(), self._encoding).table(count, 3))
        elif name == "Nodes":
            self._read_nodes(NumberStream(rest(), self._encoding))
        elif name == "Elements" and old:
            count = int(cursor.line())
            self._read_old_elements(NumberStream(rest(), self._encoding, True).integers(), count)
        elif name == "Elements":
            self._read_elements(NumberStream(rest(), self._encoding, True))
        elif name in ("NodeData", "ElementData", "ElementNodeData"):
            tags = [[cursor.line() for _ in range(_few(cursor.line()))] for _ in range(3)]
            self._read_view(name, tags, rest())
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
            self._mesh.add_cell_list(tags[own], cell_list_of(code, rows[own, 3:]))
            self._repeats.append((tags[~own], tags[first[~own]]))
            for physical, members in positions_by_value(abs(rows[:, 1])).items():
                key = element(code)[0].dimension, physical
                self._members.setdefault(key, []).append(tags[first[members]])

    def _read_view(self, kind: str, tags: list[list[str]], run: Run) -> None:
        name = (tags[0] or ["view"])[0].strip('"')
        if kind == "ElementNodeData":
            self._left_out[name] = None
            return
        step, width, rows = map(int, tags[2][:3])
        components = _AXES if width == 9 else unnamed(width)
        read = partial(_view, run, self._encoding, rows, width)
        column = Column(name, kind == "ElementData", np.dtype(float), components, lambda: read()[1])
        self._views.append((column, step, float(tags[1][0] if tags[1] else step), read()[0].copy()))

    def frames(self, where: str) -> list[Frame]:
        mesh = self._mesh
        mesh.close(sort=True)
        for (dimension, number), members in sorted(self._members.items()):
            if number:
                name = self._names.get((dimension, number)) or f"GM{number}"
                if (dimension, number) not in self._names and name in mesh.cell_sets:
                    name = f"{name}_{dimension}D"
                cells = mesh.cells.find(np.concatenate(members))
                extend(mesh.cell_sets, name, [cells])
                if dimension == 0:
                    extend(mesh.node_sets, name, [mesh.cell_list.nodes.take(cells).items])
        piece, steps = mesh.piece(where), self._steps()
        frames = [Frame([replace(piece, columns=steps[key])], key[0]) for key in sorted(steps)]
        frames = frames or [Frame([piece])]
        frames[0].constants = dict.fromkeys(self._left_out)
        return frames

    def _steps(self) -> dict[tuple[float, int], list[Column]]:
        """The views at each time. A view that repeats a time makes another step."""
        mesh, none = self._mesh, np.empty(0, np.int64)
        repeats, firsts = (np.concatenate([none, *(p[i] for p in self._repeats)]) for i in (0, 1))
        cells = Tags(np.r_[mesh.cells.tags, repeats], "element")
        positions = np.r_[np.arange(len(mesh.cell_list)), mesh.cells.find(firsts)]
        steps: dict[tuple[float, int], list[Column]] = {}
        ranks: dict[tuple[str, float], dict[int, int]] = {}
        last: dict[tuple[str, bool], Array] = {}
        for column, step, time, tags in self._views:
            ids = positions[cells.find(tags)] if column.on_cells else mesh.nodes.find(tags)
            # Steps that share their ids share their support.
            if not same_array(ids, last.get((column.name, column.on_cells))):
                last[column.name, column.on_cells] = ids
            seen = ranks.setdefault((column.name, time), {})
            placed = replace(column, ids=last[column.name, column.on_cells])
            steps.setdefault((time, seen.setdefault(step, len(seen))), []).append(placed)
        return steps


def _few(text: str) -> int:
    if not 0 <= (count := int(text)) <= 1000:
        raise InvalidError(f"a view claims {count} tags")
    return count


def _view(run: Run, encoding: Encoding, rows: int, width: int) -> tuple[Array, Array]:
    tags, values = NumberStream(run, encoding).table(rows, width)
    missing = np.isnan(values).all(axis=1)
    return (tags[~missing], values[~missing]) if missing.any() else (tags, values)


def _old_records(stream: Array, binary: bool) -> list[tuple[int, int, Array]]:
    """For each kind of record: the type, the number of tags, and rows of number, tags, nodes."""

    def measure(items: Sequence[int], start: int) -> tuple[int, int]:
        count, tags = items[start + 1] if binary else 1, items[start + 1 + binary]
        if tags < 0:
            raise InvalidError(f"an element claims {tags} tags")
        return 2 + binary + count * (1 + tags + element(items[start])[1]), 2 + binary

    # As text, a record starts with its number. Shifted by one, records of one type start alike.
    starts = record_starts(stream if binary or not len(stream) else np.r_[stream[1:], 0], measure)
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
            nodes = np.sort(rows[members, 3:], axis=1)
            order = np.lexsort(nodes.T)
            new = np.r_[True, (nodes[order][1:] != nodes[order][:-1]).any(axis=1)]
            first[members[order]] = members[order][new][np.cumsum(new) - 1]
    return first
