"""Reading a deck, flat or made of parts and their instances."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import find_name, listing
from resuconv.base.numbers import parse_numbers
from resuconv.formats.abaqus.elements import MIDDLES, SIDES, cell_type_of
from resuconv.formats.io.includes import expanded
from resuconv.formats.io.source import Source
from resuconv.formats.unstructured.frames import Frame
from resuconv.formats.unstructured.tagged import Tagged, extend

_INCLUDE = re.compile(r"(?im)^\*[ \t]*INCLUDE[ \t]*,[ \t]*INPUT[ \t]*=([^,\n]*).*")
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM")
_SETS = ("NSET", "ELSET", "SURFACE")


@dataclass(frozen=True)
class _Keyword:
    name: str
    settings: dict[str, str]
    body: str

    @property
    def rows(self) -> list[list[str]]:
        lines = (line.strip(", \t") for line in self.body.split("\n"))
        return [[word.strip(' \t"') for word in line.split(",")] for line in lines if line]

    def numbers(self, dtype: type) -> Array:
        return parse_numbers(self.body.replace(",", " ").encode(), dtype)


@dataclass
class _Body:
    """A part placed in the model, or the model itself."""

    keywords: list[_Keyword]
    placement: list[list[str]] = field(default_factory=list)
    mesh: Tagged = field(default_factory=Tagged)


def frames_in(source: Source) -> list[Frame]:
    """The mesh. Each instance is a block of its own."""
    where, bodies = str(source.path), _bodies(_keywords(expanded(source.path, _INCLUDE)))
    several, left_out = len(bodies) > 2, set[str]()
    for name, body in reversed(bodies.items()):
        prefix = f"{name}." if several and name else ""
        try:
            _fill(body, prefix, bodies, left_out)
        except InvalidError as error:
            raise InvalidError(f"{f'in instance {name}, ' if name else ''}{error}") from None
    if left_out:
        warn(f"{where}: left out, for want of a like in MED: {listing(sorted(left_out))}")
    pieces = [
        replace(body.mesh.piece(where, SIDES), body=name, block=(name,) * bool(several and name))
        for name, body in bodies.items()
        if len(body.mesh.points)
    ]
    # A set that spans instances may be spelled in another letter case for each.
    for sets in ("node_sets", "cell_sets"):
        first: dict[str, str] = {}
        for piece in pieces:
            each = getattr(piece, sets).items()
            setattr(piece, sets, {first.setdefault(name.upper(), name): ids for name, ids in each})
    return [Frame(pieces)]


def _keywords(text: str) -> Iterator[_Keyword]:
    for chunk in re.sub(r"\n[ \t]*\*\*.*", "", f"\n{text}").split("\n*")[1:]:
        # A keyword line that ends in a comma goes on, if a setting follows.
        head = re.match(r".*(?:(?<=,)[ \t]*\n(?=[^\n]*=).*)*", chunk)
        assert head is not None
        name, *words = re.findall(r'(?:"[^"]*"|[^,])+', head[0]) or [""]
        pairs = (word.partition("=") for word in words)
        settings = {"".join(k.upper().split()): v.strip().strip('"') for k, _, v in pairs}
        yield _Keyword("".join(name.upper().split()), settings, chunk[head.end() :])


def _bodies(keywords: Iterator[_Keyword]) -> dict[str, _Body]:
    bodies = {"": _Body([])}
    parts: dict[str, list[_Keyword]] = {}
    current = bodies[""].keywords
    for keyword in keywords:
        name = keyword.settings.get("NAME", "")
        if keyword.name == "PART":
            current = parts[name.upper()] = []
        elif keyword.name == "INSTANCE":
            if (part := keyword.settings.get("PART", "").upper()) not in parts:
                raise InvalidError(f"instance {name} is of part {part!r}, which is not defined")
            current = list(parts[part])
            bodies[name or part] = _Body(current, keyword.rows)
        elif keyword.name in ("ENDPART", "ENDINSTANCE"):
            current = bodies[""].keywords
        elif (keyword.name in _GENERATORS and keyword.body.strip()) or (
            keyword.name in ("NODE", "ELEMENT")
            and ("INPUT" in keyword.settings or keyword.settings.get("SYSTEM", "R").upper() != "R")
        ):
            raise InvalidError(
                f"*{keyword.name} generates or moves the mesh, which is not followed; have the "
                "preprocessor write every node and element in global coordinates"
            )
        elif keyword.name in ("NODE", "ELEMENT", *_SETS):
            current.append(keyword)
    if len(bodies) == 1:
        bodies |= {name: _Body(keywords) for name, keywords in parts.items()}
    return bodies


def _fill(body: _Body, prefix: str, bodies: dict[str, _Body], left_out: set[str]) -> None:
    mesh, made = body.mesh, []
    for keyword in body.keywords:
        if keyword.name == "NODE":
            tags, points = _nodes(keyword)
            mesh.add_nodes(tags, _placed(points, body.placement))
            made.append((keyword.settings.get("NSET"), True, tags))
        elif keyword.name == "ELEMENT":
            name = keyword.settings.get("TYPE", "").upper()
            # What the model itself defines on the nodes of instances ties them together.
            if (kind := cell_type_of(name)) is None or re.search(r"[A-Za-z]", keyword.body):
                left_out.add(f"{name} elements")
                continue
            if (numbers := keyword.numbers(np.int64)).size % (1 + kind.nodes):
                raise InvalidError(f"a {name} element does not have {kind.nodes} nodes")
            rows = numbers.reshape(-1, 1 + kind.nodes)
            nodes = rows[:, [1, 3, 2]] if kind.name == "SEG3" else rows[:, 1:]
            mesh.add_cells(kind, rows[:, 0], nodes, MIDDLES)
            made.append((keyword.settings.get("ELSET"), False, rows[:, 0]))
    mesh.close()
    for label, of_nodes, tags in made:
        if label:
            _add(
                mesh,
                of_nodes,
                prefix + label,
                [(mesh.nodes if of_nodes else mesh.cells).find(tags)],
            )
    resolve = partial(_members, body, prefix, bodies)
    for keyword in (keyword for keyword in body.keywords if keyword.name in _SETS):
        of_nodes = keyword.name == "NSET" or keyword.settings.get("TYPE", "").upper() == "NODE"
        name = keyword.settings.get("NAME" if keyword.name == "SURFACE" else keyword.name, "")
        if keyword.name != "SURFACE":
            for target, members in resolve(keyword, of_nodes):
                _add(target, of_nodes, prefix + name, [members])
        elif not _add_surface(keyword, prefix + name, of_nodes, resolve):
            left_out.add(f"surface {name}")


def _add(mesh: Tagged, of_nodes: bool, name: str, members: list[Array]) -> None:
    sets = mesh.node_sets if of_nodes else mesh.cell_sets
    extend(sets, find_name(name, sets) or name or "set", members)


def _nodes(keyword: _Keyword) -> tuple[Array, Array]:
    lines = keyword.body.strip().splitlines()
    numbers, width = (
        keyword.numbers(np.float64),
        len(lines[0].strip(", ").split(",")) if lines else 4,
    )
    if len(numbers) != width * len(lines) or len({line.count(",") for line in lines}) > 1:
        # Coordinates that are left blank, or left off, are 0.
        rows = keyword.rows
        width = max(map(len, rows))
        words = (word or "0" for row in rows for word in (row + [""] * 4)[: min(width, 4)])
        numbers, width = parse_numbers(" ".join(words).encode()), min(width, 4)
    table = numbers.reshape(-1, width)
    if width < 2 or not (np.abs(table[:, 0]) < 2**53).all() or (table[:, 0] % 1).any():
        raise InvalidError("a line of *NODE is not a number and its coordinates, between commas")
    return table[:, 0].astype(np.int64), table[:, 1:4]


def _placed(points: Array, placement: list[list[str]]) -> Array:
    """Translated, then turned about an axis."""
    if not placement:
        return points
    rows = [np.array([float(word or 0) for word in row]) for row in placement[:2]]
    placed = in_3d(points) + in_3d(rows[0][:3])
    if len(rows) > 1:
        start, angle = rows[1][:3], np.radians(rows[1][6])
        axis = rows[1][3:6] - start
        if not np.linalg.norm(axis):
            raise InvalidError("the axis of its rotation has no length")
        axis, arms = axis / np.linalg.norm(axis), placed - start
        along = np.outer(arms @ axis, axis)
        placed = (
            start + along + (arms - along) * np.cos(angle) + np.cross(axis, arms) * np.sin(angle)
        )
    return placed if placed[:, points.shape[1] :].any() else placed[:, : points.shape[1]]


def _members(
    body: _Body, prefix: str, bodies: dict[str, _Body], keyword: _Keyword, of_nodes: bool
) -> Iterator[tuple[Tagged, Array]]:
    """What a set lists, in each mesh. Numbers that name nothing are passed over, as Abaqus does."""
    if instance := keyword.settings.get("INSTANCE"):
        if not (known := find_name(instance, bodies)):
            raise InvalidError(f"a set refers to instance {instance}, which is not defined")
        body, prefix = bodies[known], f"{known}."
    mesh = body.mesh
    tags = mesh.nodes if of_nodes else mesh.cells
    if of_nodes and (elements := keyword.settings.get("ELSET")):
        for owner, cells in _named(elements, False, body, prefix, bodies):
            yield owner, owner.cell_list.nodes.take(cells).items
    elif "GENERATE" in keyword.settings:
        for row in keyword.rows:
            yield mesh, tags.between(*map(int, row[:3]))
    elif not re.search(r"[^\d\s,]", keyword.body):
        yield mesh, tags.find(keyword.numbers(np.int64), strict=False)
    else:
        words = [word for row in keyword.rows for word in row if word]
        yield mesh, tags.find([int(word) for word in words if word.isdecimal()], strict=False)
        for word in (word for word in words if not word.isdecimal()):
            yield from _named(word, of_nodes, body, prefix, bodies)


def _named(
    word: str, of_nodes: bool, body: _Body, prefix: str, bodies: dict[str, _Body]
) -> list[tuple[Tagged, Array]]:
    """The members of a set, or of INSTANCE.SET or INSTANCE.NUMBER."""
    instance, _, rest = word.rpartition(".")
    names = [prefix + word, word]
    owners = list(bodies.values()) if body is bodies[""] else [body]
    if instance and (known := find_name(instance, bodies)):
        owners, mesh = [bodies[known]], bodies[known].mesh
        if body is not bodies[""]:
            raise InvalidError(f"a part's set refers to {word}, outside the part")
        if rest.isdecimal():
            return [(mesh, (mesh.nodes if of_nodes else mesh.cells).find([int(rest)], False))]
        names.append(rest)
    for name in names:
        each = [(o.mesh, o.mesh.node_sets if of_nodes else o.mesh.cell_sets) for o in owners]
        if found := [(mesh, sets[key]) for mesh, sets in each if (key := find_name(name, sets))]:
            return found
    raise InvalidError(f"a set refers to {word[:80]!r}, which is not defined before it")


def _add_surface(
    keyword: _Keyword, name: str, of_nodes: bool, resolve: partial[Iterator[tuple[Tagged, Array]]]
) -> bool:
    """Whether the surface is one of nodes, of shells or of element faces, and so was added."""
    sides: dict[str, list[str]] = {}
    for row in keyword.rows:
        sides.setdefault("" if of_nodes else "".join(row[1:2]).upper(), []).append(row[0])
    plain = keyword.settings.get("TYPE", "ELEMENT").upper() == "ELEMENT"
    if not (of_nodes or (plain and all(re.fullmatch(r"[SE][1-6]|SPOS|SNEG", s) for s in sides))):
        return False
    for side, words in sides.items():
        for mesh, members in resolve(_Keyword("", {}, ",".join(words)), of_nodes):
            if side[1:].isdecimal():
                mesh.add_sides(name, members, int(side[1:]) - 1)
            else:
                _add(mesh, of_nodes, name, [members])
    return True
