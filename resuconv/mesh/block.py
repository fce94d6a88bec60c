"""The cells of one type."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array, offsets_of, runs, same_array
from resuconv.base.errors import InvalidError
from resuconv.base.names import keyword
from resuconv.mesh.cell_types import CellType, cell_type
from resuconv.mesh.labels import Labels, checked_labels

ROLES = ("cell", "face", "edge", "structure")


class CellBlock:
    """Cells of one type, as node indices counted from 0, in MED order.

    `connectivity` has one row for each cell. For poly cells it is flat: polygon `i` has the nodes
    `offsets[i]:offsets[i + 1]`; polyhedron `i` has those *faces*, and face `j` the nodes
    `face_offsets[j]:face_offsets[j + 1]`.

    `role` is "face" or "edge" for the entities of a descending mesh, and "structure" for the
    elements of the structure `model` (such as MED_BALL). `attributes` holds arrays with one row
    for each cell, such as a diameter; `labels`, the cells' names and numbers.
    """

    type: CellType
    connectivity: Array
    offsets: Array | None
    face_offsets: Array | None
    role: str
    model: str
    labels: Labels
    attributes: dict[str, Array]

    def __init__(
        self,
        type: str | CellType,
        connectivity: ArrayLike,
        offsets: ArrayLike | None = None,
        face_offsets: ArrayLike | None = None,
        *,
        role: str = "cell",
        model: str = "",
        labels: Labels | None = None,
        attributes: Mapping[str, Array] | None = None,
    ) -> None:
        self.type = cell_type(type)
        self.role = keyword(role, ROLES, "role")
        self.model = model
        self.attributes = {name: np.asarray(rows) for name, rows in (attributes or {}).items()}
        self.connectivity = as_array(connectivity, f"the nodes of {self.key} cells", "iu")
        self.offsets = self.face_offsets = None
        if self.type.is_poly:
            self._bound_poly_cells(offsets, face_offsets)
        else:
            self._check_rows()
        self.labels = checked_labels(labels, len(self), f"{self.key} cells")
        for name, values in self.attributes.items():
            if values.shape[:1] != (len(self),):
                raise InvalidError(
                    f"attribute {name!r} needs a row for each of {len(self)} {self.key} cells"
                )

    @classmethod
    def from_lists(cls, type: str | CellType, cells: Any) -> CellBlock:
        """From one list of nodes for each cell, or one list of faces for each polyhedron."""
        kind = cell_type(type)
        if not kind.is_poly:
            return cls(kind, cells)
        try:
            offsets = offsets_of([len(cell) for cell in cells])
            rings = list(cells) if kind.dimension == 2 else [f for cell in cells for f in cell]
            face_offsets = offsets_of([len(ring) for ring in rings])
            nodes = np.concatenate(rings) if rings else np.empty(0, int)
        except (TypeError, ValueError):
            parts = "nodes" if kind.dimension == 2 else "faces, each a list of nodes"
            raise InvalidError(f"give each {kind.name} cell as a list of {parts}") from None
        return cls(kind, nodes, offsets, face_offsets)

    def _check_rows(self) -> None:
        width = self.type.nodes
        if not self.connectivity.size or (width == 1 and self.connectivity.ndim == 1):
            self.connectivity = self.connectivity.reshape(-1, width)
        if self.connectivity.shape[1:] != (width,):
            raise InvalidError(
                f"{self.key} cells need an array of shape (cells, {width}), "
                f"not {self.connectivity.shape}"
            )

    def _bound_poly_cells(self, offsets: ArrayLike | None, faces: ArrayLike | None) -> None:
        self.connectivity = self.connectivity.ravel()
        total = len(self.connectivity)
        if self.type.dimension == 3:
            self.face_offsets = self._checked_offsets(faces, total, "face offsets")
            total = len(self.face_offsets) - 1
        self.offsets = self._checked_offsets(offsets, total, "offsets")

    def _checked_offsets(self, offsets: ArrayLike | None, total: int, what: str) -> Array:
        what = f"the {what} of {self.key} cells"
        array = as_array([] if offsets is None else offsets, what, "iu").astype(np.int64).ravel()
        if not len(array) or array[0] != 0 or array[-1] != total or (np.diff(array) < 1).any():
            raise InvalidError(f"{what} must rise from 0 to {total}")
        return array

    @property
    def key(self) -> str:
        """The block's name in its mesh: "HEXA8", "TRIA3 face", or the structure model."""
        if self.role == "structure":
            return self.model
        return self.type.name if self.role == "cell" else f"{self.type.name} {self.role}"

    def __len__(self) -> int:
        return len(self.connectivity) if self.offsets is None else len(self.offsets) - 1

    def __repr__(self) -> str:
        return f"<CellBlock {len(self)} {self.key}>"

    def node_lists(self) -> tuple[Array, Array]:
        """The distinct nodes of each cell end to end, and the offsets that bound each cell."""
        if self.offsets is None:
            return self.connectivity.ravel(), np.arange(len(self) + 1) * self.type.nodes
        if self.face_offsets is None:
            return self.connectivity, self.offsets
        cells = np.repeat(np.arange(len(self)), np.diff(self.face_offsets[self.offsets]))
        pairs = cells * (int(self.connectivity.max(initial=0)) + 1) + self.connectivity
        first = np.sort(np.unique(pairs, return_index=True)[1])
        return self.connectivity[first], offsets_of(np.bincount(cells[first], minlength=len(self)))

    def centres(self, points: Array) -> Array:
        """The mean of each cell's nodes."""
        if self.offsets is None:
            total = np.zeros((len(self), *points.shape[1:]), np.result_type(points, float))
            for nodes in self.connectivity.T:
                total += points[nodes]
            return total / self.type.nodes
        nodes, offsets = self.node_lists()
        return (np.add.reduceat(points[nodes], offsets[:-1]).T / np.diff(offsets)).T

    def take(self, cells: Array, new_node: Array | None = None) -> CellBlock:
        """Some of the cells, with node `n` renamed `new_node[n]`."""
        picks, offsets, face_offsets = cells, None, None
        if self.offsets is not None:
            picks, offsets = runs(self.offsets, picks)
        if self.face_offsets is not None:
            picks, face_offsets = runs(self.face_offsets, picks)
        nodes = self.connectivity[picks]
        return CellBlock(
            self.type,
            nodes if new_node is None else new_node[nodes],
            offsets,
            face_offsets,
            role=self.role,
            model=self.model,
            labels=self.labels.take(cells),
            attributes={name: values[cells] for name, values in self.attributes.items()},
        )

    def same_cells(self, other: CellBlock) -> bool:
        """Whether both blocks have the same cells, node for node, whatever their labels."""
        return (
            self.key == other.key
            and same_array(self.connectivity, other.connectivity)
            and same_array(self.offsets, other.offsets)
            and same_array(self.face_offsets, other.face_offsets)
        )
