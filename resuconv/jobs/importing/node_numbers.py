"""The guard on matching by number: another mesh's node numbers put every value on a wrong node."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import listing
from resuconv.field.columns import TIMES, find_column, plain_name
from resuconv.field.table import Table, table_name
from resuconv.field.table_places import node_indices
from resuconv.mesh.mesh import Mesh

_PLACE_WORDS = re.compile(
    r"coor|koord|posit|^pos|locat|centroid|^cent[er]|radius|rayon|abscis|ordonn|east|north|altit"
    r"|^(theta|angle|height|hauteur|depth|profondeur|[xyzr]|[xyz][cgnp0-9]|[cgnp][xyz])$"
)
# The names of values, and of what tells steps and parts apart.
_OTHER_WORDS = re.compile(
    r"temp|pres|disp|depl|defor|vel|vite|acce|forc|reac|stress|contr|strain|flux|shear|mises|magn"
    r"|^(nume|sous|absccurv|step|mode|elem|maille|point$|prin|tresca|vmis|vect|flu|tr[si])"
    r"|^([tpuvw]|nt\d*|v\d+|n|mt|mf[yz]|(d|dr|u|uu|ur|v|a|f|m|r|rf|rot|si?|ep?)+([xyz]{1,2}|\d\d?))$"
)
_LENGTH_FACTORS = (1, 1e-3, 1e3, 1e-2, 1e2, 0.1, 10, 0.0254, 25.4, 1 / 0.0254, 1 / 25.4)


def check_no_coordinates(
    table: Table, node: str, free: Collection[str], axes: dict[int, str], mesh: Mesh
) -> None:
    """Refuse to go by the column `node` if others may be coordinates that do not bear it out.

    `axes` are the few coordinates that were recognised.
    """
    points = in_3d(mesh.points)
    points = points[:, np.ptp(points, axis=0) > 0]
    unknown = {
        name: table[name].astype(float)
        for name in dict.fromkeys([*axes.values(), *free])
        if name != node and table[name].dtype.kind in "iuf" and _may_be_coordinate(table, name)
    }
    named = [n for n in unknown if n in axes.values() or _PLACE_WORDS.search(plain_name(n))]
    suspects = list(dict.fromkeys([*named, *_within_mesh(unknown, points)]))
    nodes = node_indices(table, node, mesh)
    borne_out = {n: _axis_followed(column, points, nodes) for n, column in unknown.items()}
    if set(borne_out.values()) >= set(range(points.shape[1])):
        return
    way = f"name the coordinates with --coordinates, or say --node-column {node!r} to go by number"
    if any(borne_out[name] is None for name in suspects):
        raise InvalidError(
            f"{table_name(table)}: {listing(suspects)} may be coordinates, and are not those of "
            f"the nodes that column {node} numbers in mesh {mesh.name!r}; {way}"
        )
    if not suspects and len(unknown) >= max(points.shape[1], 2):
        warn(
            f"{table_name(table)} is matched by the node numbers in column {node}. If "
            f"{listing(unknown)} hold coordinates, {way}"
        )


def _may_be_coordinate(table: Table, name: str) -> bool:
    column, plain = table[name], plain_name(name)
    if find_column([name], TIMES) or not np.isfinite(column).all() or not np.ptp(column):
        return False
    return bool(_PLACE_WORDS.search(plain)) or not _OTHER_WORDS.search(plain)


def _within_mesh(columns: dict[str, Array], points: Array) -> list[str]:
    """Columns that, in some unit of length, stay within the mesh and cover much of it."""
    low, size = points.min(axis=0), np.ptp(points, axis=0)
    for factor in _LENGTH_FACTORS:
        inside = [
            name
            for name, column in columns.items()
            if (
                (factor * column.min() >= low - 0.1 * size)
                & (factor * column.max() <= low + 1.1 * size)
                & (factor * np.ptp(column) >= 0.2 * size)
            ).any()
        ]
        if len(inside) >= min(2, max(len(size), 1)):
            return inside
    return []


def _axis_followed(column: Array, points: Array, nodes: Array) -> int | None:
    """The axis along which the numbered nodes lie as the column says, in any unit and origin."""
    if (nodes < 0).any():
        return None
    ours = (column - column.min()) / np.ptp(column)
    for axis, along in enumerate(points[nodes].T):
        if np.ptp(along) and abs(ours - (along - along.min()) / np.ptp(along)).max() < 5e-3:
            return axis
    return None
