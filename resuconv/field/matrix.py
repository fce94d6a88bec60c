"""Assembled matrices, and the numbering that ties their equations to nodes and components."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from resuconv.base.arrays import Array, as_array, as_indices, read_only
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import as_names, counted, listing
from resuconv.field.field import Field, Loader
from resuconv.field.support import Location, Support
from resuconv.mesh.mesh import Mesh

if TYPE_CHECKING:
    from scipy import sparse

FORCE_COMPONENTS = {"FX": "DX", "FY": "DY", "FZ": "DZ", "MX": "DRX", "MY": "DRY", "MZ": "DRZ"}
"""The degree of freedom that each force or moment works on."""
_USUAL_ORDER = list(FORCE_COMPONENTS.values())


def dof_name(component: str) -> str:
    """The degree of freedom that a component means: DX for "dx" and for "FX"."""
    upper = str(component).strip().upper()
    return FORCE_COMPONENTS.get(upper, upper)


class Numbering:
    """The node and the component of each equation: Code_Aster's NUME_DDL.

    Without `nodes`, every node has all of `components`, node after node. With them, both have one
    entry for each equation; nodes count from 0, and -1 marks a Lagrange multiplier. `eliminated`
    is true at the equations whose value is imposed.

    >>> Numbering(Mesh([0.0, 1.0]), ["DY", "DX", "DX"], nodes=[1, 1, 0])
    <Numbering of 3 equations: DX, DY on 2 nodes>
    """

    def __init__(
        self,
        mesh: Mesh,
        components: str | Iterable[str],
        *,
        nodes: ArrayLike | None = None,
        eliminated: ArrayLike | None = None,
        name: str = "",
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise InvalidError(f"a numbering needs a Mesh, not {type(mesh).__name__}")
        names = np.array(as_names(components), str)
        if nodes is None:
            nodes = np.repeat(np.arange(mesh.n_nodes), len(names))
            names = np.tile(names, mesh.n_nodes)
        indices = as_array(nodes, "the nodes of a numbering", "iu").astype(np.int64).ravel()
        names = np.repeat(names, len(indices)) if len(names) == 1 else names
        flags = np.zeros(len(indices), bool) if eliminated is None else np.array(eliminated)
        if not indices.shape == names.shape == flags.shape or not np.isin(flags, (0, 1)).all():
            raise InvalidError(
                "a numbering needs a node, a component and, if any, a true or false `eliminated` "
                f"for each equation, not {len(indices)}, {len(names)} and {flags.size}"
            )
        spellings, which = np.unique(names, return_inverse=True)
        self.mesh, self.name = mesh, name
        self.nodes = read_only(indices)
        self.components = read_only(np.array([dof_name(each) for each in spellings], str)[which])
        self.eliminated = read_only(flags.astype(bool))
        self._dofs = DofLayout(self)

    def __len__(self) -> int:
        return len(self.nodes)

    def __repr__(self) -> str:
        where = f"{listing(self._dofs.components)} on {counted(len(self._dofs.nodes), 'node')}"
        return f"<Numbering of {counted(len(self), 'equation')}: {where}>"

    def vector(self, field: Field) -> Array:
        """A nodal field's value at each equation; 0 for multipliers, and where it has none."""
        return values_at(field, self._dofs.positions_in(field, "the field"))

    def field(self, vector: ArrayLike) -> Field:
        """The nodal field of a value for each equation; 0 for a component that a node lacks."""
        values = as_array(vector, "a vector", "iufc")
        if values.shape != (len(self),):
            raise InvalidError(f"a vector of shape {values.shape} does not fit {self!r}")
        return self._dofs.lazy_field(
            lambda: self._dofs.arrays(values), np.result_type(values, float)
        ).load()


class DofLayout:
    """The equations of a numbering as a field: a row for each node, a column for each component."""

    def __init__(self, numbering: Numbering) -> None:
        self.numbering, self.mesh = numbering, numbering.mesh
        self.physical = np.flatnonzero(numbering.nodes != -1)
        """The equations that lie on a node, unlike Lagrange multipliers."""
        nodes = as_indices(numbering.nodes[self.physical], self.mesh.n_nodes, "a numbering's nodes")
        if not len(nodes):
            raise InvalidError("a numbering needs at least one equation that lies on a node")
        names, columns = np.unique(numbering.components[self.physical], return_inverse=True)
        self.components = sorted(names.tolist(), key=lambda name: [*_USUAL_ORDER, name].index(name))
        columns = np.array([self.components.index(name) for name in names])[columns]
        self.nodes, rows = np.unique(nodes, return_inverse=True)
        self.slots = rows * len(names) + columns
        counts = np.bincount(self.slots)
        if counts.max() > 1:
            first, second = self.physical[self.slots == counts.argmax()][:2]
            raise InvalidError(
                f"equations {first + 1} and {second + 1} (from 1) of a numbering are both "
                f"{numbering.components[first]} of node {numbering.nodes[first] + 1} (from 1)"
            )

    @cached_property
    def _support(self) -> Support:
        return Support.on_nodes(self.mesh, self.nodes)

    def lazy_field(self, load: Loader, dtype: DTypeLike, suspect: str = "") -> Field:
        """A nodal field on the numbering's nodes, whose `load` ends with `arrays`."""
        return Field.lazy(self._support, load, self.components, dtype, suspect=suspect)

    def arrays(self, vector: Array) -> list[Array]:
        """A value for each equation, as the arrays of a nodal field."""
        values = np.zeros(len(self.nodes) * len(self.components), np.result_type(vector, float))
        values[self.slots] = vector[self.physical]
        return [values.reshape(len(self.nodes), 1, -1)]

    def lookup(self, nodes: Array, components: Iterable[str]) -> Array:
        """For each equation, its place in a flattened (nodes, components) table; -1 if none."""
        names = [dof_name(component) for component in components]
        row_of = np.full(self.mesh.n_nodes, -1)
        row_of[nodes] = np.arange(len(nodes))
        column_of = np.array(
            [names.index(name) if name in names else -1 for name in self.components]
        )
        rows = row_of[self.numbering.nodes[self.physical]]
        columns = column_of[self.slots % len(self.components)]
        places = np.full(len(self.numbering), -1)
        found = (rows >= 0) & (columns >= 0)
        places[self.physical[found]] = (rows * len(names) + columns)[found]
        return places

    def check_mesh(self, mesh: Mesh, what: str) -> None:
        """Refuse a mesh that differs from the numbering's."""
        if not self.mesh.same_geometry(mesh):
            raise InvalidError(
                f"the numbering does not fit {what}: it was made for {self.mesh!r}, which "
                f"differs from {mesh!r}"
            )

    def positions_in(self, field: Field, what: str) -> Array:
        """`lookup` in a field's stored values, which must have something in common with it."""
        if field.location != Location.NODE:
            raise InvalidError(f"{what} must lie on nodes, not on {field.support!r}")
        self.check_mesh(field.mesh, what)
        if len(set(map(dof_name, field.components))) < len(field.components):
            raise InvalidError(
                f"{what} has the components {listing(map(repr, field.components))}; give each a "
                "name of its own, such as DX and DY (`resuconv import`, or components=)"
            )
        places = self.lookup(field.support.entities, field.components)
        missing = self.physical[places[self.physical] < 0]
        if len(missing) == len(self.physical):
            raise InvalidError(
                f"{self.numbering!r} does not fit {what}, which has {listing(field.components)} on "
                f"{field.support!r}: they have no degree of freedom in common"
            )
        if len(missing):
            names = listing(np.unique(self.numbering.components[missing]))
            warn(f"{what} has no value for {len(missing)} of the equations ({names}); 0 is taken")
        return places


def dof_layout(numbering: Numbering) -> DofLayout:
    """Where the equations of a numbering lie in a nodal field."""
    return numbering._dofs


def values_at(field: Field, places: Array) -> Array:
    """The stored values at `places`, and 0 at -1."""
    return np.where(places < 0, 0, field.stored.ravel()[places])


class AssembledMatrix:
    """A square matrix, sparse or dense, with the numbering of its equations.

    `matrix` is kept as a `scipy.sparse.csr_matrix`. `stiffness @ field` is a nodal field.

    >>> mesh = Mesh([0.0, 1.0])
    >>> spring = AssembledMatrix([[5, -5], [-5, 5]], Numbering(mesh, "DX"))
    >>> (spring @ Field(mesh, [0.0, 2.0], "DX"))["DX"].tolist()
    [-10.0, 10.0]
    """

    def __init__(
        self, matrix: ArrayLike | sparse.spmatrix, numbering: Numbering, *, name: str = ""
    ) -> None:
        from scipy import sparse

        if not isinstance(numbering, Numbering):
            raise InvalidError(f"a matrix needs a Numbering, not {type(numbering).__name__}")
        what = f"matrix {name!r}" if name else "the matrix"
        given: sparse.spmatrix = (
            matrix if sparse.issparse(matrix) else as_array(matrix, what, "iufc")
        )
        if given.shape != (len(numbering),) * 2:
            raise InvalidError(
                f"{what} has the shape {given.shape}, which does not fit {numbering!r}"
            )
        self.matrix = sparse.csr_matrix(given, dtype=np.result_type(given.dtype, float), copy=True)
        self.numbering, self.name = numbering, name
        if not np.isfinite(self.matrix.data).all():
            raise InvalidError(f"{what} holds NaN or infinite terms")

    def __matmul__(self, field: Field) -> Field:
        if not isinstance(field, Field):
            raise InvalidError(
                "an assembled matrix multiplies a Field; for arrays, use its .matrix"
            )
        return self.numbering.field(self._times(self.numbering.vector(field)))

    def _times(self, vector: Array) -> Array:
        return np.where(self.numbering.eliminated, 0, self.matrix @ vector)

    def __repr__(self) -> str:
        name = self.name and f"{self.name!r} "
        return f"<AssembledMatrix {name}of {self.matrix.nnz} terms on {repr(self.numbering)[14:]}"
