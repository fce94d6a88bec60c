"""The columns that say where a row of a table belongs: coordinates, a node, a step."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import listing
from resuconv.field.columns import find_column
from resuconv.field.table import Table
from resuconv.mesh.mesh import Mesh
from resuconv.operations.mapping.places import Places

POINTS = "points point xyz coordinates coordinate coords coord coor positions position pos xy"
_AXES = [
    [f"{before}{axis}{after}" for axis in axes]
    for before, after, axes in [
        ("", "", "xyz"),
        *((word, "", axes) for word in POINTS.split() for axes in ("xyz", "012")),
        *(("", word, "xyz") for word in ["coordinate", "coord", "location", "position", "pos"]),
        *((word, "", "xyz") for word in ["centroid", "cellcenter", "center", "centre"]),
    ]
]
_NODES = (
    "noeud noeuds node nodes nodeid nodeids nodenumber nodename nodelabel nodeno "
    "numenoeud numnoeud nomnoeud nid id"
)


@dataclass(frozen=True)
class Keys:
    """The mesh that node numbers refer to, and the columns that the user has named."""

    mesh: Mesh
    coordinates: Sequence[str] = ()
    node: str | None = None
    time: str | None = None


def coordinate_columns(names: Collection[str], keys: Keys) -> dict[int, str]:
    """The column of each axis that has one."""
    if keys.coordinates:
        given = list(keys.coordinates)
        if len(given) > 3:
            raise InvalidError(f"there are at most 3 coordinates, not {listing(given)}")
        own = _recognised(given)
        fewer = len(own) == len(given) < keys.mesh.points.shape[1]
        return own if fewer else dict(enumerate(given))
    radial = [find_column(names, word) for word in "rz"]
    found = _recognised(names)
    if keys.mesh.points.shape[1] == 2 and all(radial) and len(found) < 2:
        return dict(enumerate(map(str, radial)))
    return found


def has_keys(names: Collection[str], keys: Keys) -> bool:
    """Whether some of the columns say where the rows lie."""
    return bool(keys.node or coordinate_columns(names, keys) or find_column(names, _NODES))


def _recognised(names: Collection[str]) -> dict[int, str]:
    each = [
        {axis: name for axis, word in enumerate(words) if (name := find_column(names, word))}
        for words in _AXES
    ]
    return max(each, key=len)


def places_of(
    table: Table, keys: Keys, free: Collection[str]
) -> tuple[Places, tuple[int, ...]] | None:
    """Where the rows lie, and the axes that the table lacks; None if it does not say.

    `free` are the columns that do not hold the values.
    """
    mesh = keys.mesh
    axes = {} if keys.node and not keys.coordinates else coordinate_columns(table, keys)
    node = keys.node or find_column(free, _NODES)
    spanned = np.flatnonzero(np.ptp(mesh.points, axis=0)).tolist() if mesh.n_nodes else []
    if node and not keys.coordinates and not (axes and set(spanned) <= set(axes)):
        nodes = _named_nodes(table, node, mesh)
        return Places(in_3d(mesh.points)[nodes], nodes=nodes, by_number=True), ()
    if not axes:
        return None
    points = np.zeros((table.n_rows, 3))
    for axis, name in axes.items():
        points[:, axis] = table.numbers(name)
    # Beside coordinates, a name only settles which of several coincident nodes is meant.
    hints = _node_indices(table, node, mesh) if node else None
    return Places(points, nodes=hints), tuple(axis for axis in range(3) if axis not in axes)


def _named_nodes(table: Table, column: str, mesh: Mesh) -> Array:
    nodes = _node_indices(table, column, mesh)
    names, numbers = mesh.node_labels.names, mesh.node_labels.numbers
    renumbered = numbers is not None and (numbers != np.arange(1, mesh.n_nodes + 1)).any()
    if (nodes < 0).any():
        row = int(np.flatnonzero(nodes < 0)[0])
        known = f"are numbered from 1 to {mesh.n_nodes}"
        if renumbered and numbers is not None:
            known = f"have numbers such as {listing(numbers[:3])}"
        if names is not None:
            known += f" and have names such as {listing(names[:3])}"
        raise InvalidError(
            f"{table.place(row)}, column {column}: mesh {mesh.name!r} has no node "
            f"{str(table.text(column)[row])!r} (the first of {(nodes < 0).sum()} such rows); "
            f"its nodes {known}"
        )
    if renumbered and (names is None or table[column].dtype.kind in "iuf"):
        warn(
            f"mesh {mesh.name!r} stores node numbers that are not the nodes' ranks. In column "
            f"{column}, 12 is read as the node numbered 12, and N12 as the twelfth node; in a "
            "table that Code_Aster printed, both are the twelfth. Coordinates leave no doubt"
        )
    return nodes


def _node_indices(table: Table, column: str, mesh: Mesh) -> Array:
    """The node of each row, -1 where there is none."""
    cells, labels = table[column], mesh.node_labels
    nodes = np.full(table.n_rows, -1)
    prefixed = np.zeros(table.n_rows, bool)
    if cells.dtype.kind in "iuf":
        numbers = cells.astype(float)
    else:
        words = np.char.upper(table.text(column).astype(str))
        prefixed = np.char.startswith(words, "N")
        digits = np.char.lstrip(words, "N")
        numbers = np.where(np.char.isdecimal(digits), digits, "nan").astype(float)
    if labels.names is not None:
        names = np.char.upper(np.char.strip(labels.names))
        nodes = _positions(np.char.upper(table.text(column).astype(str)), names)
        if (nodes >= 0).any() or prefixed.any():
            return nodes
    # Code_Aster ignores the numbers in a MED file, and names each node after its rank.
    ranks = _positions(numbers, np.arange(1.0, mesh.n_nodes + 1))
    if labels.numbers is None or {"NOM_CHAM", "NUME_ORDRE"} & set(table):
        return ranks
    return np.where(prefixed, ranks, _positions(numbers, labels.numbers))


def _positions(wanted: Array, known: Array) -> Array:
    order = np.argsort(known, kind="stable")
    found = order[np.minimum(np.searchsorted(known[order], wanted), len(known) - 1)]
    return np.where(known[found] == wanted, found, -1)
