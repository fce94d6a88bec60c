"""What in a mesh would stop a run of Code_Aster, or falsify it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.names import counted, listing
from resuconv.mesh.checks import cells as cell_checks
from resuconv.mesh.checks import nodes as node_checks
from resuconv.mesh.checks.cells import CellShape
from resuconv.mesh.checks.findings import (
    SHOWN,
    Finding,
    cell_place,
    first_places,
    node_label,
    node_place,
)
from resuconv.mesh.checks.reading import reading_findings
from resuconv.mesh.edit import add_cells
from resuconv.mesh.groups import Groups, families_of
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.sides import is_plane
from resuconv.mesh.skin import Facing, boundary, cells_of_dimension, disagreeing_shells, facing

_MEND = "Mend with convert --repair"
# For each kind of fault: what it is, and what to do about it.
_ADVICE = {
    "coordinates": ("with NaN or infinite coordinates", "Nothing else was checked"),
    "inverted": (
        "with a negative Jacobian, which Code_Aster may accept, but which reverses normals and "
        "signed volumes",
        f"{_MEND} inverted",
    ),
    "tangled": ("whose Jacobian changes sign", "Look at the order and the places of the nodes"),
    "collapsed": ("with a repeated node", f"{_MEND} collapsed"),
    "flat": ("of no volume, area or length", "Only joints and springs may be so"),
    "duplicate": ("on the same nodes as another, and so counted twice", f"{_MEND} duplicate"),
    "inward": ("pointing into the solid, where a pressure would pull", f"{_MEND} inward"),
    "degree": (
        "linear against a quadratic cell, or the reverse, so that mid-side nodes hang",
        "Make both linear or both quadratic",
    ),
    "normals": (
        "with a neighbour whose normal is on the other side, so that a pressure changes sign",
        "Orient the shell with MODI_MAILLAGE's ORIE_NORM_COQUE",
    ),
    "unmerged": (
        "at the same place as another, and not tied to it",
        "Unless that is a crack or a contact, merge with convert --repair unmerged",
    ),
    "orphan": ("in no cell, and so unable to take a load", f"{_MEND} orphan"),
    "loose": ("sharing no node with the largest", "Each needs supports, a tie or a contact"),
}


class Inspection:
    """The faults of one mesh. Each attribute is worked out when it is first needed.

    Nodes within `distance` coincide; by default, within rounding. A `quick` inspection looks only
    at the centres of cells and at equal coordinates, and leaves out shells and bodies.
    """

    def __init__(self, mesh: Mesh, distance: float | None = None, quick: bool = False) -> None:
        self.mesh, self._quick = mesh, quick
        self._distance = 0.0 if quick else distance

    @cached_property
    def shapes(self) -> Array:
        """The `CellShape` of each cell."""
        return cell_checks.shapes(self.mesh, self._quick)

    @cached_property
    def collapsed(self) -> Array:
        """A mask of the cells that list a node twice."""
        return cell_checks.collapsed(self.mesh)

    @cached_property
    def flat(self) -> Array:
        """The cells that have no size although their nodes differ, as joints do."""
        return np.flatnonzero((self.shapes == CellShape.FLAT) & ~self.collapsed)

    @cached_property
    def orphans(self) -> Array:
        """A mask of the nodes of no cell."""
        return node_checks.orphans(self.mesh)

    @cached_property
    def coincident(self) -> Array:
        """For each node, the first at its place. The two sides of a joint or spring stay apart."""
        first = node_checks.coincident(self.mesh, self._distance)
        apart = np.zeros(len(first), bool)
        for key, rows in self.mesh.cells_by_block(self.flat).items():
            nodes, offsets = self.mesh.blocks[key].take(rows).node_lists()
            cells = np.arange(len(rows)).repeat(np.diff(offsets))
            pairs, counts = np.unique(cells * len(first) + first[nodes], return_counts=True)
            apart[pairs[counts > 1] % len(first)] = True
        return np.where(apart[first], np.arange(len(first)), first)

    @cached_property
    def faces(self) -> Array:
        """The cells that could take a pressure: faces, or the edges of a plane mesh."""
        return cells_of_dimension(self.mesh, 1 if is_plane(self.mesh.points) else 2)

    @cached_property
    def facing(self) -> Facing:
        """How `faces` lie on the solids."""
        return facing(self.mesh, self.faces)

    @property
    def inward(self) -> Array:
        """The faces that point into the only solid that they bound."""
        return self.faces[self.facing.sign < 0]

    def findings(self) -> Iterator[Finding]:
        """One for each kind of fault that the mesh has."""
        undefined = np.flatnonzero(~np.isfinite(self.mesh.points).all(axis=1))
        if len(undefined):
            yield from self._of_nodes("coordinates", undefined)
            return
        yield from self._of_cells("inverted", np.flatnonzero(self.shapes == CellShape.INVERTED))
        yield from self._of_cells("tangled", np.flatnonzero(self.shapes == CellShape.TANGLED))
        yield from self._of_cells("collapsed", np.flatnonzero(self.collapsed))
        yield from self._of_cells("flat", self.flat)
        yield from self._duplicates()
        yield from self._of_cells("inward", self.inward)
        yield from self._of_cells("degree", self._of_other_degree())
        yield from self._unmerged()
        yield from self._of_nodes("orphan", np.flatnonzero(self.orphans))
        if not self._quick:
            yield from self._disagreeing_shells()
            yield from self._loose_bodies()
            yield from reading_findings(self.mesh)

    def _duplicates(self) -> Iterator[Finding]:
        first = cell_checks.originals(self.mesh)
        copies = np.flatnonzero(first != np.arange(len(first)))
        yield from self._of_cells("duplicate", copies)

    def _of_other_degree(self) -> Array:
        blocks = self.mesh.blocks.values()
        quadratic = np.repeat([b.type.linear != b.type for b in blocks], [len(b) for b in blocks])
        solids = self.facing.solids
        faces = self.faces[(solids >= 0) & (quadratic[self.faces] != quadratic[solids])]
        if self._quick:
            return faces
        body = cells_of_dimension(self.mesh, 2 if is_plane(self.mesh.points) else 3)
        if len(np.unique(quadratic[body])) < 2:
            return faces
        # A linear solid leaves the mid-side nodes of a quadratic neighbour hanging.
        skin = boundary(self.mesh, body[~quadratic[body]])
        edit = add_cells(self.mesh, skin.blocks)
        meets = facing(edit.mesh, edit.added, edit.cells[body[quadratic[body]]]).count > 0
        return np.union1d(faces, skin.solids[meets])

    def _unmerged(self) -> Iterator[Finding]:
        first = self.coincident
        # An orphan that lies on another node is reported as an orphan.
        used = np.flatnonzero(~self.orphans) if self.mesh.n_cells else np.empty(0, int)
        _, earliest, which = np.unique(first[used], return_index=True, return_inverse=True)
        twin = np.arange(len(first))
        twin[used] = used[earliest[which]]

        def place(node: int) -> str:
            return f"{node_place(self.mesh, node)} with node {node_label(self.mesh, twin[node])}"

        yield from self._of_nodes("unmerged", np.flatnonzero(twin != np.arange(len(twin))), place)

    def _disagreeing_shells(self) -> Iterator[Finding]:
        if not is_plane(self.mesh.points):
            pairs = disagreeing_shells(self.mesh, self.faces[self.facing.count == 0])
            yield from self._of_cells("normals", np.unique(pairs))

    def _loose_bodies(self) -> Iterator[Finding]:
        bodies = node_checks.bodies(self.mesh)
        # Particles share no node by their nature.
        if self.mesh.dimension and (count := int(bodies.max(initial=0))):
            sizes, firsts = np.bincount(bodies), np.unique(bodies, return_index=True)[1]
            places = [
                f"{counted(sizes[body], 'cell')}, such as {cell_place(self.mesh, firsts[body])}"
                for body in range(1, min(count, SHOWN) + 1)
            ]
            subject = "1 body" if count == 1 else f"{count} bodies"
            cells = np.flatnonzero(bodies)
            groups = _groups_holding(self.mesh.cell_groups, cells)
            message = _message("loose", subject, first_places(places, count), groups)
            yield Finding("loose", self.mesh.name, message, cells=cells, groups=groups)

    def _of_cells(self, kind: str, cells: Array) -> Iterator[Finding]:
        if len(cells):
            places = first_places([cell_place(self.mesh, c) for c in cells[:SHOWN]], len(cells))
            groups = _groups_holding(self.mesh.cell_groups, cells)
            message = _message(kind, counted(len(cells), "cell"), places, groups)
            yield Finding(kind, self.mesh.name, message, cells=cells, groups=groups)

    def _of_nodes(
        self, kind: str, nodes: Array, place: Callable[[int], str] | None = None
    ) -> Iterator[Finding]:
        if len(nodes):
            place = place or partial(node_place, self.mesh)
            places = first_places([place(node) for node in nodes[:SHOWN]], len(nodes))
            groups = _groups_holding(self.mesh.node_groups, nodes)
            message = _message(kind, counted(len(nodes), "node"), places, groups)
            yield Finding(kind, self.mesh.name, message, nodes=nodes, groups=groups)


def _message(kind: str, subject: str, places: str, groups: tuple[str, ...]) -> str:
    fault, way_out = _ADVICE[kind]
    within = f". Groups: {listing(groups, 5)}" if groups else ""
    return f"{subject} {fault}: {places}{within}. {way_out}"


def _groups_holding(groups: Groups, members: Array) -> tuple[str, ...]:
    table = families_of(groups)
    numbers = np.unique(table.numbers[members]).tolist()
    families = [table.families[number] for number in numbers if number in table.families]
    return tuple(dict.fromkeys(name for family in families for name in family.groups))
