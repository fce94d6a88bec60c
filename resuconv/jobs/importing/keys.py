"""The columns that say where a row of a table belongs: coordinates, a node, a cell."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing
from resuconv.field.clock import Clock
from resuconv.field.columns import find_column, plain_name
from resuconv.field.header_units import known_unit
from resuconv.field.support import Location
from resuconv.field.table import Table, table_name
from resuconv.field.table_places import named_nodes, node_indices
from resuconv.jobs.importing.node_numbers import check_no_coordinates
from resuconv.mesh.mesh import Mesh
from resuconv.operations.mapping.places import Places

POINTS = "points point xyz coordinates coordinate coords coord coor positions position pos xy"
NODES = (
    "noeud noeuds node nodes nodeid nodeids nodenumber nodename nodelabel nodeno numenoeud "
    "numnoeud nomnoeud nid id"
)
CELLS = "maille elementlabel element elem elementnumber elementid"

_BEFORE_AXIS = "centroid cellcenter center centre location coordonnee node"
_AFTER_AXIS = "coordinate coord coords coor location loc position pos"
_LENGTHS = ("", "m", "mm", "cm", "um", "in", "ft")
_AXES = [
    [f"{before}{axis}{after}{unit}" for axis in axes]
    for unit in _LENGTHS
    for before, after, axes in [
        ("", "", "xyz"),
        *((word, "", axes) for word in POINTS.split() for axes in ("xyz", "123", "012")),
        *(("", word, "xyz") for word in _AFTER_AXIS.split()),
        *((word, "", "xyz") for word in _BEFORE_AXIS.split()),
        ("coordcoor", "", "123"),
    ]
]


@dataclass(frozen=True)
class Keys:
    """The mesh that node numbers refer to, and what the user has said about a table's rows."""

    mesh: Mesh
    coordinates: Sequence[str] = ()
    node: str | None = None
    time: str | None = None
    onto: Location | None = None
    bridges_gaps: bool = False
    """Whether the method can do without a point that has no value."""
    is_revolved: bool = False
    """Whether the source is a meridian plane, which is turned onto the mesh."""
    clock: Clock = field(default_factory=Clock)

    @property
    def n_axes(self) -> int:
        """The number of coordinates that place a row."""
        return 2 if self.is_revolved else self.mesh.points.shape[1]


def coordinate_columns(names: Collection[str], keys: Keys) -> dict[int, str]:
    """The column of each axis that has one."""
    if keys.coordinates:
        given = list(keys.coordinates)
        if len(given) > 3:
            raise InvalidError(f"there are at most 3 coordinates, not {listing(given)}")
        own = _recognised(given)
        fewer = len(own) == len(given) < keys.n_axes
        return own if fewer else dict(enumerate(given))
    radial = [find_column(names, word) for word in "rz"]
    found = _recognised(names)
    if keys.n_axes == 2 and all(radial) and len(found) < 2:
        return dict(enumerate(map(str, radial)))
    return found


def has_coordinates(table: Table, keys: Keys) -> bool:
    """Whether the table has the coordinates that the user has named, or any that are recognised."""
    axes = coordinate_columns(table, keys)
    return bool(axes) and all(name in table for name in axes.values())


def has_keys(names: Collection[str], keys: Keys) -> bool:
    """Whether some of the columns say where the rows lie."""
    return bool(keys.node or coordinate_columns(names, keys) or find_column(names, NODES))


def _recognised(names: Collection[str]) -> dict[int, str]:
    plain = {plain_name(name): name for name in reversed(list(names))}
    each = [{axis: plain[w] for axis, w in enumerate(words) if w in plain} for words in _AXES]
    return max(each, key=len)


def length_unit_of(table: Table, keys: Keys) -> str:
    """The unit that the headers of the coordinates state, as in "X (mm)" or x_mm."""
    units = {}
    for name in coordinate_columns(table, keys).values() if has_coordinates(table, keys) else ():
        suffix = re.search(rf"[_ ]({'|'.join(_LENGTHS[1:])})$", name)
        if unit := table.units.get(table.column_name(name)) or (suffix and suffix[1]):
            units[known_unit(unit) or unit] = name
    if len(units) > 1:
        stated = listing(f"{name} is in {unit}" for unit, name in units.items())
        raise InvalidError(f"{table_name(table)}: {stated}; give the coordinates in one unit")
    return next(iter(units), "")


def points_of(table: Table, axes: dict[int, str]) -> Array:
    """(rows, 3), with 0 along the axes that have no column."""
    points = np.zeros((table.n_rows, 3))
    for axis, name in axes.items():
        points[:, axis] = table.numbers(name)
    return points


def places_of(
    table: Table, keys: Keys, free: Collection[str], *, is_printed: bool = False
) -> tuple[Places, tuple[int, ...]] | None:
    """Where the rows lie, and the axes that the table lacks; None if it does not say.

    `free` are the columns that do not hold the values. In a table that `is_printed` by a solver,
    the nodes' numbers are the solver's, and no column is a coordinate in disguise.
    """
    mesh = keys.mesh
    axes = {} if keys.node and not keys.coordinates else coordinate_columns(table, keys)
    node = keys.node or find_column(free, NODES)
    spanned = np.flatnonzero(np.ptp(mesh.points, axis=0)).tolist() if mesh.n_nodes else []
    suffice = len(axes) >= 2 if keys.is_revolved else axes and set(spanned) <= set(axes)
    if node and not keys.coordinates and not suffice:
        if not keys.node and (axes or not is_printed):
            check_no_coordinates(table, node, free, axes, mesh)
        nodes = named_nodes(table, node, mesh, is_printed=is_printed)
        return Places(in_3d(mesh.points)[nodes], nodes=nodes, by_number=True), ()
    if not axes:
        return None
    # Beside coordinates, a name only settles which of several coincident nodes is meant.
    hints = node_indices(table, node, mesh) if node else None
    lacking = tuple(axis for axis in range(3) if axis not in axes)
    return Places(points_of(table, axes), nodes=hints), lacking
