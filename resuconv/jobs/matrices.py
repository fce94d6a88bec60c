"""Assembled matrices and their numberings, from files."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.matching import positions_of
from resuconv.base.names import listing
from resuconv.field.matrix import AssembledMatrix, Numbering
from resuconv.field.table import Table, cell_error, table_name
from resuconv.formats.matrix import read_sparse
from resuconv.formats.table import read_table
from resuconv.jobs.files import File, read_mesh
from resuconv.mesh.mesh import Mesh

_NODE = ("NOEUD", "NODE", "NUME_NOEUD")
_COMPONENT = ("NOM_CMP", "CMP", "COMPONENT", "COMPOSANTE")
_EQUATION = ("NUME_DDL", "NUME_EQUA", "EQUATION")
_ELIMINATED = ("ELIMINE", "ELIMINATED")
_FLAGS = dict.fromkeys(["1", "OUI", "YES", "TRUE"], True) | dict.fromkeys(
    ["", "0", "NON", "NO", "FALSE"], False
)


def read_matrix(
    path: File, numbering: Numbering | Table | File, mesh: Mesh | File | None = None
) -> AssembledMatrix:
    """A matrix in Matrix Market or .npz form.

    Parameters
    ----------
    numbering
        A `Numbering`; or a table, or its file, with the columns NOEUD and NOM_CMP and a row for
        each equation.
    mesh
        The mesh whose nodes that table names, or its file.
    """
    if not isinstance(numbering, Numbering):
        if mesh is None:
            raise InvalidError("a numbering table names nodes, so give their mesh too (mesh=)")
        table = numbering if isinstance(numbering, Table) else read_table(numbering)
        numbering = numbering_from(table, mesh if isinstance(mesh, Mesh) else read_mesh(mesh))
    elif mesh is not None:
        raise InvalidError("a Numbering brings its own mesh; leave out mesh=")
    path = Path(path)
    return AssembledMatrix(read_sparse(path, len(numbering)), numbering, name=path.stem)


def numbering_from(table: Table, mesh: Mesh) -> Numbering:
    """The numbering that a table lists."""
    node, component = _column(table, _NODE), _column(table, _COMPONENT)
    if node is None or component is None:
        raise ReadError(
            f"{table_name(table)} has the columns {listing(table)}, but a numbering needs NOEUD "
            "and NOM_CMP, with a row for each equation"
        )
    components = np.char.upper(table.text(component).astype(str))
    if len(blank := np.flatnonzero(components == "")):
        raise cell_error(table, component, int(blank[0]), "give a component such as DX, or LAGR")
    nodes = _nodes(table, node, mesh, np.char.startswith(components, "LAGR"))
    rows = _sequence(table)
    try:
        return Numbering(
            mesh,
            components[rows],
            nodes=nodes[rows],
            eliminated=_eliminated(table)[rows],
            name=Path(table.source).stem,
        )
    except InvalidError as error:
        raise ReadError(f"{table_name(table)}: {error}") from None


def _column(table: Table, names: tuple[str, ...]) -> str | None:
    return next((name for name in names if name in table), None)


def _nodes(table: Table, column: str, mesh: Mesh, multipliers: Array) -> Array:
    """By name if the mesh has names; else 12 and N12 are the twelfth node, as in Code_Aster."""
    words = np.char.upper(table.text(column).astype(str))
    digits = np.char.lstrip(words, "N")
    numeric = np.char.isdecimal(digits) & (np.char.str_len(digits) < 12)
    names, numbers = mesh.node_labels.names, mesh.node_labels.numbers
    if names is not None:
        numeric &= digits == words
    nodes = np.where(numeric, digits, "0").astype(np.int64) - 1
    if names is not None:
        found = positions_of(words, np.char.upper(np.char.strip(names)))
        nodes = np.where((found >= 0) & (words != ""), found, nodes)
    if len(bad := np.flatnonzero(((nodes < 0) | (nodes >= mesh.n_nodes)) & ~multipliers)):
        example = "N1" if names is None else names[0]
        advice = (
            f"mesh {mesh.name!r} has no node {str(words[bad[0]])!r}; give a name such as "
            f"{example}, or a number from 1 to {mesh.n_nodes}"
        )
        raise cell_error(table, column, int(bad[0]), advice)
    renumbered = numbers is not None and not (numbers == np.arange(1, mesh.n_nodes + 1)).all()
    if renumbered and (numeric & ~multipliers).any():
        warn(
            f"{table_name(table)}: a node's number is taken as its position in mesh {mesh.name!r}, "
            "from 1, and not as the other number that the mesh file gives it"
        )
    return np.where(multipliers, -1, nodes)


def _sequence(table: Table) -> Array:
    """The table's row for each equation."""
    column = _column(table, _EQUATION)
    if column is None:
        return np.arange(table.n_rows)
    numbers = table.numbers(column)
    rows = np.argsort(numbers)
    if not any(np.array_equal(numbers[rows], np.arange(table.n_rows) + n) for n in (0, 1)):
        raise ReadError(
            f"{table_name(table)}: column {column} must number the equations from 1 to "
            f"{table.n_rows}, each once"
        )
    return rows


def _eliminated(table: Table) -> Array:
    column = _column(table, _ELIMINATED)
    if column is None:
        return np.zeros(table.n_rows, bool)
    words = np.char.upper(table.text(column).astype(str))
    if len(bad := np.flatnonzero(~np.isin(words, list(_FLAGS)))):
        raise cell_error(table, column, int(bad[0]), "give OUI or NON, or 1 or 0")
    return np.isin(words, [word for word, flag in _FLAGS.items() if flag])
