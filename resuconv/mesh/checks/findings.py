"""A fault in a mesh, and how its places are named."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.names import listing
from resuconv.mesh.mesh import Mesh

SHOWN = 3
"""How many places a message names."""


def _none() -> Array:
    return np.empty(0, int)


@dataclass(frozen=True, eq=False)
class Finding:
    """One kind of fault in one mesh. It prints as a line of `resuconv check`."""

    kind: str
    """Such as "inverted" or "orphan"; docs/mesh-check.md lists them."""
    mesh: str
    """The mesh's name."""
    message: str
    """What is wrong, the first few places, and the way out."""
    cells: Array = field(default_factory=_none, repr=False)
    """Every cell at fault, counted from 0."""
    nodes: Array = field(default_factory=_none, repr=False)
    """Every node at fault, counted from 0."""
    groups: tuple[str, ...] = ()
    """The groups that hold any of them, or whose names are at fault."""

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


def cell_place(mesh: Mesh, cell: int) -> str:
    """A cell by its name or number in the file, else by its rank from 1, with its centre."""
    ((key, rows),) = mesh.cells_by_block(np.array([cell])).items()
    one = mesh.blocks[key].take(rows)
    labels = one.labels.names, one.labels.numbers, [cell + 1]
    label = next(each[0] for each in labels if each is not None)
    return f"{key} {label} at {_coordinates(one.centres(mesh.points)[0])}"


def node_label(mesh: Mesh, node: int) -> str:
    """A node's name or number in the file, else its rank from 1."""
    labels = mesh.node_labels.names, mesh.node_labels.numbers
    return str(next((each[node] for each in labels if each is not None), node + 1))


def node_place(mesh: Mesh, node: int) -> str:
    """A node's label and coordinates."""
    return f"node {node_label(mesh, node)} at {_coordinates(mesh.points[node])}"


def _coordinates(point: Array) -> str:
    return f"({listing(f'{x + 0.0:.6g}' for x in point)})"


def first_places(places: list[str], total: int) -> str:
    """The places that are named, and how many others there are."""
    return "; ".join(places) + (f"; and {total - len(places)} more" if total > len(places) else "")
