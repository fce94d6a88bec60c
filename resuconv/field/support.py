"""Where a field has values."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np

from resuconv.base.arrays import Array, as_indices, in_3d, is_increasing, offsets_of, read_only
from resuconv.base.errors import InvalidError
from resuconv.base.names import keyword
from resuconv.field.subpoints import subpoint_offsets
from resuconv.mesh.block import CellBlock
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.quadrature import GaussRule, rule_key
from resuconv.mesh.shape_functions import is_out_of_order


class Location(str, Enum):
    """The kind of place that carries values."""

    NODE = "node"
    CELL = "cell"
    ELNO = "elno"
    """Each node of each cell: a node has as many values as it has cells."""
    GAUSS = "gauss"
    GENERALIZED = "generalized"
    """One value for each mode of a basis; no place on a mesh."""

    def __str__(self) -> str:
        return self.value

    def __format__(self, format_spec: str) -> str:
        return format(self.value, format_spec)


_ASTER_LOCATIONS = {
    "NOEU": Location.NODE,
    "ELEM": Location.CELL,
    "ELNO": Location.ELNO,
    "ELGA": Location.GAUSS,
}


def as_location(word: str) -> Location:
    """The location named by our word ("gauss") or by Code_Aster's ("ELGA")."""
    if isinstance(word, Location):
        return word
    words = {place.value: place for place in Location} | _ASTER_LOCATIONS
    return words[keyword(word, words, "location")]


def location_in_name(name: str) -> Location | None:
    """The location that a name such as SIEF_ELGA announces."""
    words = name.upper().split("_")[1:]
    return next((_ASTER_LOCATIONS[word] for word in words if word in _ASTER_LOCATIONS), None)


@dataclass(frozen=True, eq=False)
class Part:
    """Nodes, or cells of one block, that all carry the same number of values.

    Its values have the shape (size, points * subpoints, components), the sub-point varying
    fastest.
    """

    block: str | None
    """The key of the cells' block; None for nodes and for modes."""
    size: int
    ids: Array | None = None
    """Positions among the nodes or within the block, in the sequence of the values; None: all."""
    points: int = 1
    subpoints: int = 1
    rule: GaussRule | None = None
    """None at Gauss points whose places the source does not give."""
    profile: str = ""
    """The name that `ids` had in a MED file."""

    @property
    def width(self) -> int:
        """Values for each entity and component."""
        return self.points * self.subpoints

    @property
    def indices(self) -> Array:
        """`ids`, spelled out when they are all."""
        return np.arange(self.size) if self.ids is None else self.ids

    @property
    def layout(self) -> Hashable:
        """Equal for parts whose values mean the same places within a cell."""
        return self.block, self.points, self.subpoints, rule_key(self.rule) if self.rule else None

    def on(self, ids: Array, total: int) -> Part:
        """The same layout on other entities, out of `total`."""
        everything = len(ids) == total and is_increasing(ids)
        return replace(self, size=len(ids), ids=None if everything else ids, profile="")


class Support:
    """A mesh, a location, and the parts of the mesh that have values.

    Supports never change, so the fields of many steps share one. A field gives its own as
    `field.support`.
    """

    mesh: Mesh
    location: Location
    parts: tuple[Part, ...]
    """One for nodes; for cells, one for each block and number of points."""

    def __init__(self, mesh: Mesh, location: str, parts: Iterable[Part]) -> None:
        self.mesh = mesh
        self.location = as_location(location)
        self.parts = tuple(parts)
        for part in self.parts:
            self._check(part)
        if len(self.parts) > 1 or any(part.ids is not None for part in self.parts):
            entities = self.entities
            if not is_increasing(entities) and np.bincount(entities).max() > 1:
                twice = int(np.bincount(entities).argmax())
                raise InvalidError(f"{self.entity_name} {twice} (from 0) is given a value twice")

    @classmethod
    def on_nodes(cls, mesh: Mesh, nodes: Array | None = None) -> Support:
        """All the nodes, or `nodes` in that sequence."""
        whole = Part(None, mesh.n_nodes)
        return cls(mesh, Location.NODE, [whole if nodes is None else whole.on(nodes, whole.size)])

    @classmethod
    def on_cells(
        cls, mesh: Mesh, cells: Array | None = None, location: str = Location.CELL
    ) -> Support:
        """All the cells, or the sorted `cells`; Gauss points follow each type's usual rule."""
        location, parts = as_location(location), []
        for key, ids in mesh.cells_by_block(
            np.arange(mesh.n_cells) if cells is None else cells
        ).items():
            block = mesh.blocks[key]
            rule = GaussRule.standard(block.type) if location == Location.GAUSS else None
            points = len(rule) if rule else block.type.nodes if location == Location.ELNO else 1
            parts.append(Part(key, 0, None, points, rule=rule).on(ids, len(block)))
        return cls(mesh, location, parts)

    @property
    def entity_name(self) -> str:
        """What carries the values, for messages: "node", "cell" or "mode"."""
        return {Location.NODE: "node", Location.GENERALIZED: "mode"}.get(self.location, "cell")

    def block_size(self, part: Part) -> int:
        """How many entities the part picks from."""
        if self.location == Location.GENERALIZED:
            return part.size
        return self.mesh.n_nodes if part.block is None else len(self.mesh.block(part.block))

    def _check(self, part: Part) -> None:
        if (part.block is None) != (self.entity_name != "cell"):
            raise InvalidError(f"a {self.location} field cannot lie on {part.block or 'nodes'}")
        total, what = self.block_size(part), f"{part.block} cells" if part.block else "nodes"
        if part.ids is not None:
            as_indices(part.ids, total, f"the {what} of a field")
        expected = total if part.ids is None else len(part.ids)
        if part.size != expected:
            raise InvalidError(f"there are values for {part.size} {what}, not for {expected}")
        if part.points < 1 or part.subpoints < 1 or (part.width > 1 and self._one_per_entity):
            raise InvalidError(f"a {self.location} field cannot have {part.width} points on {what}")
        if part.block is None:
            return
        kind = self.mesh.blocks[part.block].type
        if self.location == Location.ELNO and part.points != kind.nodes:
            raise InvalidError(f"{what} cannot carry values at {part.points} nodes each")
        if part.rule and (len(part.rule), part.rule.type) != (part.points, kind):
            raise InvalidError(f"{part.rule!r} does not fit {part.points} points on {what}")

    @property
    def _one_per_entity(self) -> bool:
        return self.location not in (Location.ELNO, Location.GAUSS)

    @cached_property
    def row_bounds(self) -> list[int]:
        """Where each part's rows start among all the stored rows, and their total."""
        return offsets_of([part.size * part.width for part in self.parts]).tolist()

    def split(self, rows: Array) -> list[Array]:
        """(rows, components) as a field's arrays, which are views of it."""
        pieces = zip(self.parts, np.split(rows, self.row_bounds[1:-1]), strict=True)
        return [piece.reshape(part.size, part.width, rows.shape[-1]) for part, piece in pieces]

    @property
    def n_rows(self) -> int:
        """The number of places that have a value."""
        return self.row_bounds[-1]

    @property
    def n_entities(self) -> int:
        """The number of nodes or cells in the mesh, with a value or without."""
        if self.location == Location.GENERALIZED:
            return self.n_rows
        return self.mesh.n_nodes if self.location == Location.NODE else self.mesh.n_cells

    @property
    def is_partial(self) -> bool:
        """Whether some nodes or cells of the mesh have no value."""
        return sum(part.size for part in self.parts) < self.n_entities

    def entities_of(self, part: Part) -> Array:
        """A part's nodes, or its cells in the numbering of all cells."""
        return part.indices + (self.mesh.span(part.block).start if part.block else 0)

    @property
    def entities(self) -> Array:
        """The nodes or cells that have values, in the sequence of the stored values."""
        return read_only(np.concatenate([np.empty(0, int), *map(self.entities_of, self.parts)]))

    @property
    def row_entities(self) -> Array:
        """The node or cell of each stored row."""
        each = (self.entities_of(part).repeat(part.width) for part in self.parts)
        return np.concatenate([np.empty(0, int), *each])

    def position_warnings(self) -> list[str]:
        """Why `positions` cannot be trusted, if it cannot."""
        messages = []
        for part in self.parts if self.location == Location.GAUSS else ():
            what = f"the places of the Gauss points of {part.block} cells"
            if part.rule is None or part.rule.shape_functions is None:
                messages.append(f"{what} are not known; the centre of each cell stands for them")
            elif is_out_of_order(part.rule.type, part.rule.reference_nodes):
                messages.append(
                    f"{what} are suspect: the mid-side nodes of their reference cell are not in "
                    "MED order"
                )
        return messages

    def positions(self, points: Array | None = None) -> Array:
        """The coordinates of each stored row; or any nodal array `points`, interpolated there.

        Sub-points lie at their true place if the file gave their section; otherwise, and for
        `points`, at their Gauss point. Gauss points whose rule does not say where they are lie at
        the centre of their cell.
        """
        if self.location == Location.GENERALIZED:
            raise InvalidError("generalized coordinates have no position; restore them first")
        own = points is None
        points = self.mesh.points if points is None else np.asarray(points)
        if points.ndim not in (1, 2) or len(points) != self.mesh.n_nodes:
            raise InvalidError(f"an array of shape {points.shape} has no row for each node")
        if points.ndim == 1:
            return self.positions(points[:, None])[:, 0]
        each = [self._positions_of(part, points) for part in self.parts]
        offsets = [subpoint_offsets(self.mesh, part) for part in self.parts if own]
        if any(offset is not None for offset in offsets):
            pairs = zip(each, offsets, strict=True)
            each = [in_3d(places) + (0 if offset is None else offset) for places, offset in pairs]
        return each[0] if len(each) == 1 else np.concatenate(each or [points[:0]])

    def _positions_of(self, part: Part, points: Array) -> Array:
        if part.block is None:
            return points if part.ids is None else points[part.ids]
        block = part_cells(self.mesh, part)
        weights = part.rule.shape_functions if part.rule else None
        if self.location == Location.ELNO:
            places = points.take(block.connectivity, axis=0)
        elif weights is not None:
            places = weights @ points.take(block.connectivity, axis=0)
        else:
            return np.repeat(block.centres(points), part.width, axis=0)
        places = places.reshape(-1, points.shape[1])
        return np.repeat(places, part.subpoints, axis=0) if part.subpoints > 1 else places

    def __repr__(self) -> str:
        count = sum(part.size for part in self.parts)
        share = f"{count} of {self.n_entities}" if self.is_partial else str(count)
        where = {Location.ELNO: "the nodes of ", Location.GAUSS: "the Gauss points of "}
        noun = self.entity_name if share == "1" else f"{self.entity_name}s"
        return f"{where.get(self.location, '')}{share} {noun}"


def part_cells(mesh: Mesh, part: Part) -> CellBlock:
    """The cells of a part, in the sequence of its values."""
    block = mesh.blocks[str(part.block)]
    return block if part.ids is None else block.take(part.ids)
