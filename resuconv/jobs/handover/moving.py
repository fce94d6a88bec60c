"""Moving a load to the places that Code_Aster reads it from. The values stay lazy."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted
from resuconv.field.field import Field
from resuconv.field.support import Location, Support
from resuconv.formats.aster.destinations import DESTINATIONS
from resuconv.jobs.handover.faces import (
    NOUNS,
    face_dimension,
    faces_on_nodes,
    made_faces,
    whole_cells,
)
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.quadrature import GaussRule
from resuconv.mesh.sides import is_plane
from resuconv.mesh.skin import boundary, cells_of_dimension, facing
from resuconv.result.internal import fields_of
from resuconv.result.result import Result
from resuconv.result.step import Step


class Load:
    """One load at some steps of a result, which is changed in place."""

    def __init__(self, result: Result, name: str, steps: list[Step], groups: Sequence[str]) -> None:
        self.result, self.name, self.steps, self.groups = result, name, steps, groups
        self.destination = DESTINATIONS[name]

    def supports(self, *locations: Location) -> list[Support]:
        """The distinct supports that it has now, at those locations."""
        every = dict.fromkeys(fields_of(step)[self.name].support for step in self.steps)
        return [support for support in every if support.location in locations]

    def cells(self) -> Array:
        """The sorted cells that carry it at any step."""
        held = np.zeros(self.result.mesh.n_cells, bool)
        for support in self.supports(Location.CELL, Location.ELNO):
            held[support.entities] = True
        for support in self.supports(Location.NODE):
            held[self._covered(support)] = True
        return np.flatnonzero(held)

    def leave_solids(self) -> None:
        """Give the value of each solid cell to its faces on the boundary."""
        if self.result.mesh.dimension < 3:
            return
        every = self.supports(Location.CELL, Location.ELNO)
        bare = [each for each in every if not len(self._among(each, 2))]
        if any(each.location == Location.ELNO or not len(self._among(each, 3)) for each in bare):
            raise InvalidError(
                f"{self.name} acts on faces, but lies on {bare[0]!r}, none of which is a face; "
                "import it onto a group of faces or of their nodes"
            )
        if bare:
            skin = boundary(self.result.mesh)
            wanted = np.isin(skin.solids, np.concatenate([each.entities for each in bare]))
            count = len(made_faces(self.result, self.name, skin, wanted, self.name))
            warn(
                f"{self.name} does not act inside solid cells, so their values go on all "
                f"{counted(count, 'face')} that they have on the mesh's boundary"
            )
        for support in self.supports(Location.CELL):
            if not len(self._among(support, 2)):
                self._onto_faces(support)

    def _among(self, support: Support, dimension: int) -> Array:
        return cells_of_dimension(self.result.mesh, dimension, support.entities)

    def _onto_faces(self, support: Support) -> None:
        mesh = self.result.mesh
        faces = cells_of_dimension(mesh, 2)
        lying = facing(mesh, faces)
        rows = np.where(lying.count == 1, _row_of(support)[lying.solids], -1)
        if not (rows >= 0).any():
            raise InvalidError(f"{self.name} lies on solid cells that have no face on the boundary")
        target = Support.on_cells(mesh, faces[rows >= 0])
        self._move(support, target, [(rows[rows >= 0, None], np.ones((1, 1)))])

    def leave_nodes(self) -> None:
        """Put nodal values on cells, unless Code_Aster gives the right load from the nodes."""
        self._make_faces()
        covered = {support: self._covered(support) for support in self.supports(Location.NODE)}
        if all(self._is_right_on_nodes(*each) for each in covered.items()):
            return
        location = Location.ELNO if Location.ELNO in self.destination.readings else Location.CELL
        for support, cells in covered.items():
            if not len(cells):
                noun = NOUNS[self._dimension(support)]
                raise InvalidError(
                    f"{self.name} lies on {support!r}, which cover no whole {noun}, so it would "
                    f"load nothing; give it to all the nodes of the {noun}s, or to a group of them"
                )
            target, row_of = Support.on_cells(self.result.mesh, cells, location), _row_of(support)
            terms = []
            for part in target.parts:
                block = self.result.mesh.blocks[str(part.block)]
                rule, size = GaussRule.standard(block.type), block.type.nodes
                mean = rule.weights @ np.asarray(rule.shape_functions) / rule.weights.sum()
                weights = np.eye(size) if location == Location.ELNO else mean[None]
                terms.append((row_of[block.connectivity[part.indices]], weights))
            self._move(support, target, terms)
        if location == Location.CELL:
            warn(
                f"Code_Aster takes this {self.name} on cells only, so each cell gets the mean of "
                "its nodal values"
            )

    def _make_faces(self) -> None:
        """Nodes alone carry no load. A field on every node takes the faces that there are."""
        if not self.destination.on_boundary or self._group_cells() is not None:
            return
        for support in self.supports(Location.NODE):
            dimension = self._dimension(support)
            if support.is_partial or not len(cells_of_dimension(self.result.mesh, dimension)):
                origin = self.groups[0] if len(self.groups) == 1 else self.name
                faces_on_nodes(self.result, self.name, support.entities, dimension, origin)

    def _group_cells(self) -> Array | None:
        """The cells of the user's groups, if these all have cells that take the load."""
        mesh = self.result.mesh
        if not self.groups or not all(group in mesh.cell_groups.names for group in self.groups):
            return None
        cells = mesh.cells_of(self.groups)
        each = (cells_of_dimension(mesh, d, cells) for d in self._dimensions(mesh))
        return next((some for some in each if len(some)), None)

    def _dimensions(self, mesh: Mesh) -> tuple[int, ...]:
        """Of the cells that may take the load, the likeliest first."""
        if not self.destination.on_boundary:
            return self.destination.dimensions
        usual = face_dimension(mesh, self.name)
        may_be_edges = mesh.dimension == 2 and is_plane(mesh.points)
        return (
            (2, 1) if usual == 2 and may_be_edges and 1 in self.destination.dimensions else (usual,)
        )

    def _dimension(self, support: Support) -> int:
        mesh = self.result.mesh
        *others, last = self._dimensions(mesh)
        return next((d for d in others if len(whole_cells(mesh, support.entities, d))), last)

    def _covered(self, support: Support) -> Array:
        """The cells that a nodal support loads."""
        mesh, chosen = self.result.mesh, self._group_cells()
        cells = whole_cells(mesh, support.entities, self._dimension(support))
        return cells if chosen is None else np.intersect1d(cells, chosen)

    def _is_right_on_nodes(self, support: Support, cells: Array) -> bool:
        """Nodal values reach every cell that they touch, so all must be meant to be loaded."""
        mesh = self.result.mesh
        if Location.NODE not in self.destination.readings or support.is_partial or not len(cells):
            return False
        dimension = self._dimension(support)
        takes_nodes = dimension == 2 or not self.destination.on_boundary
        return takes_nodes and len(cells) == len(cells_of_dimension(mesh, dimension))

    def _move(self, old: Support, new: Support, terms: list[tuple[Array, Array]]) -> None:
        for step in self.steps:
            field = fields_of(step)[self.name]
            if field.support is old:
                load = partial(_combined, field, terms, new)
                dtype = np.result_type(field.dtype, float)
                fields_of(step)[self.name] = field.with_loader(load, support=new, dtype=dtype)


def _row_of(support: Support) -> Array:
    """The stored row of each node or cell, or -1."""
    rows = np.full(support.n_entities, -1)
    rows[support.entities] = np.arange(support.n_rows)
    return rows


def _combined(field: Field, terms: list[tuple[Array, Array]], support: Support) -> list[Array]:
    """Each term is (cells, n) stored rows, and the (points, n) weights that combine them."""
    stored = field.stored
    values = [(weights @ stored[rows]).reshape(-1, stored.shape[1]) for rows, weights in terms]
    return support.split(np.concatenate(values))
