"""Which cells ECLA_PG cuts in which way, and the mesh of their sub-cells."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from resuconv.base.arrays import Array, offsets_of, unit_vectors
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import listing
from resuconv.field.support import Location, Part, Support, location_in_name
from resuconv.mesh.cell_types import CellType
from resuconv.mesh.gauss_tables import RULES
from resuconv.mesh.groups import take_families
from resuconv.mesh.mesh import Mesh, MeshState, mesh_storage
from resuconv.mesh.quadrature import GaussRule
from resuconv.operations.crea_resu.ecla_pg.subcells import SubCell, cut


@dataclass(frozen=True, eq=False)
class _Pattern:
    """The cells of one block that are cut into the same pieces."""

    block: str
    pieces: list[SubCell]

    def points_of(self, pieces: list[SubCell]) -> Array:
        """The Gauss point of each new node, given the same pieces as some rule assigns them."""
        points = {_outline(piece): piece.point for piece in pieces}
        return np.repeat(
            [points[_outline(piece)] for piece in self.pieces],
            [piece.type.nodes for piece in self.pieces],
        )

    @property
    def n_nodes(self) -> int:
        return sum(piece.type.nodes for piece in self.pieces)


def _outline(piece: SubCell) -> bytes:
    return (piece.weights.round(9) + 0.0).tobytes()


class Splitter:
    """Which cells are cut in which way, and where each field's values go."""

    def __init__(self, mesh: Mesh, groups: str | Iterable[str] | None) -> None:
        self.mesh = mesh
        self.wanted = np.full(mesh.n_cells, groups is None)
        if groups is not None:
            self.wanted[mesh.cells_of(groups)] = True
        self.patterns: list[_Pattern] = []
        self.pattern_of = np.full(mesh.n_cells, -1)
        self.taken: dict[tuple[str, Support], list[tuple[int, Array, Array]]] = {}
        """For each part in use: its index, the rows of its cells, and the point of each node."""
        self._cuts: dict[Hashable, tuple[int, Array] | None] = {}
        self._spread: dict[Hashable, tuple[Support, Array]] = {}
        self._first_nodes = np.empty(0, int)
        self._skipped: dict[str, dict[str, None]] = {}
        self._faults: set[str] = set()
        self._assumed: dict[str, None] = {}

    def add(self, name: str, support: Support) -> None:
        """Claim the cells of one field."""
        for index, part in enumerate(support.parts):
            cells = support.entities_of(part)
            rows = np.flatnonzero(self.wanted[cells])
            found = self._pattern(name, part) if len(rows) else None
            if found is None:
                continue
            pattern, points = found
            free = np.isin(self.pattern_of[cells[rows]], (-1, pattern))
            if not free.all():
                why = f"{part.block} cells that another field cuts otherwise (split it alone)"
                self._skip(name, why, fault=True)
            if free.any():
                self.pattern_of[cells[rows[free]]] = pattern
                self.taken.setdefault((name, support), []).append((index, rows[free], points))

    def _pattern(self, name: str, part: Part) -> tuple[int, Array] | None:
        block = self.mesh.blocks[str(part.block)]
        if block.type.dimension < 2 or block.type.is_poly or part.subpoints > 1:
            layered = " with sub-points" if part.subpoints > 1 else ""
            self._skip(name, f"{block.key} cells{layered}")
            return None
        placed = part.rule is not None and part.rule.shape_functions is not None
        blank = not placed and (part.rule is None or not part.rule.points.any())
        # Old files store ELNO fields as Gauss points too, so the name must say ELGA.
        is_elga = location_in_name(name) == Location.GAUSS
        if blank and is_elga and (block.type.shape, part.points) in RULES:
            part, placed = replace(part, rule=GaussRule.standard(block.type, part.points)), True
            self._assumed[f"{name} on {block.key} cells"] = None
        if part.layout not in self._cuts:
            self._cuts[part.layout] = self._match(block.key, block.type, part)
        found = self._cuts[part.layout]
        if found is None:
            cause = "that no scheme suits" if placed else "whose places are not stored"
            self._skip(name, f"{block.key} cells with {part.points} points {cause}", fault=True)
        elif (shown := len(np.unique(found[1]))) < part.points:
            self._skip(name, f"{part.points - shown} of the {part.points} points of {block.key}")
        return found

    def _match(self, key: str, kind: CellType, part: Part) -> tuple[int, Array] | None:
        pieces = cut(kind, part.points, part.rule)
        if pieces is None:
            return None
        outlines = set(map(_outline, pieces))
        for index, known in enumerate(self.patterns):
            if known.block == key and set(map(_outline, known.pieces)) == outlines:
                return index, known.points_of(pieces)
        self.patterns.append(_Pattern(key, pieces))
        return len(self.patterns) - 1, self.patterns[-1].points_of(pieces)

    def _skip(self, name: str, what: str, fault: bool = False) -> None:
        self._skipped.setdefault(what, {})[name] = None
        if fault:
            self._faults.add(what)

    def report(self, strict: bool) -> None:
        """Warn of what is left out. Refuse if that is all, or is a fault in a named field."""
        notes = {what: f"{listing(names)} on {what}" for what, names in self._skipped.items()}
        if not self.taken:
            cause = "the fields have no value on those groups"
            if notes:
                cause = f"it leaves out {'; '.join(notes.values())}"
            raise InvalidError(
                f"ECLA_PG has nothing to split: {cause}. A plain `resuconv convert` shows every "
                "Gauss value, as a cloud of points"
            )
        if strict and self._faults:
            faults = "; ".join(note for what, note in notes.items() if what in self._faults)
            raise InvalidError(f"ECLA_PG cannot split {faults}. Keep to other cells with --group")
        for note in notes.values():
            warn(f"ECLA_PG leaves out {note}")
        for what in self._assumed:
            warn(f"the Gauss points of {what} have no stored place; Code_Aster's are assumed")

    def split_mesh(self, shrink: float, min_size: float) -> Mesh:
        """The sub-cells, in the cell groups of their parents."""
        sizes = np.array([*(pattern.n_nodes for pattern in self.patterns), 0])
        self._first_nodes = offsets_of(sizes[self.pattern_of])
        nodes: dict[CellType, list[Array]] = {}
        parents: dict[CellType, list[Array]] = {}
        for index, pattern in enumerate(self.patterns):
            cells = np.flatnonzero(self.pattern_of == index)
            starts = offsets_of([piece.type.nodes for piece in pattern.pieces])
            for kind in {piece.type for piece in pattern.pieces}:
                own = [i for i, piece in enumerate(pattern.pieces) if piece.type == kind]
                first = (self._first_nodes[cells, None] + starts[own]).reshape(-1, 1)
                nodes.setdefault(kind, []).append(first + np.arange(kind.nodes))
                parents.setdefault(kind, []).append(np.repeat(cells, len(own)))
        kinds = sorted(nodes, key=lambda kind: kind.code)
        parent = np.concatenate([cells for kind in kinds for cells in parents[kind]])
        place = partial(self._points, shrink, min_size)
        mesh = Mesh(
            place(self.mesh.points.view),
            {kind.name: np.concatenate(nodes[kind]) for kind in kinds},
            name=self.mesh.name,
            cell_groups=take_families(self.mesh.cell_groups, parent),
        )
        mesh.axis_names, mesh.axis_units = self.mesh.axis_names, self.mesh.axis_units
        mesh_storage(mesh).stamp = mesh_storage(self.mesh).stamp
        mesh_storage(mesh).states = tuple(
            MeshState(state.stamp, partial(place, state.points))
            for state in mesh_storage(self.mesh).states
        )
        return mesh

    def _points(self, shrink: float, min_size: float, load: Callable[[], Array]) -> Array:
        source = load()
        points = np.empty((self._first_nodes[-1], source.shape[1]))
        for index, pattern in enumerate(self.patterns):
            cells = np.flatnonzero(self.pattern_of == index)
            block = self.mesh.blocks[pattern.block]
            nodes = block.connectivity[cells - self.mesh.span(block.key).start]
            corners = source.take(nodes[:, : block.type.corners], axis=0)
            first = self._first_nodes[cells, None]
            for piece in pattern.pieces:
                weights = shrink * piece.weights + (1 - shrink) * piece.weights.mean(axis=0)
                vertices = weights @ corners
                if min_size and piece.type.name == "QUAD4":
                    vertices = _widened(vertices, shrink * min_size)
                points[first + np.arange(piece.type.nodes)] = vertices
                first = first + piece.type.nodes
        return points

    def spread(self, name: str, support: Support, mesh: Mesh) -> tuple[Support, Array]:
        """The new nodes that a field covers, and the stored row that each shows."""
        key = support, *(index for index, _, _ in self.taken[name, support])
        if key not in self._spread:
            rows = np.full(mesh.n_nodes, -1)
            for index, held, points in self.taken[name, support]:
                part = support.parts[index]
                first = self._first_nodes[support.entities_of(part)[held], None]
                start = support.row_bounds[index] + part.points * held[:, None]
                rows[first + np.arange(len(points))] = start + points
            nodes = np.flatnonzero(rows >= 0)
            self._spread[key] = Support.on_nodes(mesh, nodes), rows[nodes]
        return self._spread[key]


def _widened(quadrangles: Array, size: float) -> Array:
    """(cells, 4, coordinates) with both medians at least `size` long."""
    sides = np.array([[-1.0, 1, 1, -1], [-1, -1, 1, 1]]) / 2
    for this, turn in ((0, -1), (1, 1)):
        medians = sides @ quadrangles
        median, other = medians[:, this], medians[:, 1 - this]
        length = np.linalg.norm(median, axis=1)
        # A flat quadrangle opens in the XY plane, at a right angle to its length.
        across = np.zeros_like(median)
        across[:, 0], across[:, 1] = -turn * other[:, 1], turn * other[:, 0]
        across[~across.any(axis=1), this] = 1
        flat = length <= 1e-5 * np.linalg.norm(other, axis=1)
        direction = unit_vectors(np.where(flat[:, None], across, median))
        growth = np.where((length < size)[:, None], size * direction - median, 0)
        quadrangles = quadrangles + sides[this][:, None] * growth[:, None]
    return quadrangles
