"""The nodes, cells and Gauss points of a mesh that the rows of a table name."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.matching import positions_of
from resuconv.base.names import counted, listing
from resuconv.field.support import Location, Part, Support
from resuconv.field.table import Table, cell_error
from resuconv.mesh.block import CellBlock
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.quadrature import GaussRule

_WHOLE = "print each point once, without BORNE_INF or BORNE_SUP"


def _upper(table: Table, column: str) -> Array:
    return np.char.upper(table.text(column).astype(str))


def _numbers(table: Table, column: str, letter: str) -> tuple[Array, Array]:
    """The number in each cell such as 12 or N12, NaN in others; and which cells have the letter."""
    if table[column].dtype.kind in "iuf":
        return table[column].astype(float), np.zeros(table.n_rows, bool)
    words = _upper(table, column)
    digits = np.char.lstrip(words, letter)
    numbers = np.where(np.char.isdecimal(digits), digits, "nan").astype(float)
    return numbers, np.char.startswith(words, letter)


def node_indices(table: Table, column: str, mesh: Mesh) -> Array:
    """The node of each row, -1 where there is none."""
    labels = mesh.node_labels
    numbers, prefixed = _numbers(table, column, "N")
    if labels.names is not None:
        nodes = positions_of(_upper(table, column), np.char.upper(np.char.strip(labels.names)))
        if (nodes >= 0).any() or prefixed.any():
            return nodes
    # Code_Aster ignores the numbers in a MED file, and names each node after its rank.
    ranks = positions_of(numbers, np.arange(1.0, mesh.n_nodes + 1))
    if labels.numbers is None or {"NOM_CHAM", "NUME_ORDRE"} & set(table):
        return ranks
    return np.where(prefixed, ranks, positions_of(numbers, labels.numbers))


def named_nodes(table: Table, column: str, mesh: Mesh, *, is_printed: bool = False) -> Array:
    """The node of each row; an error if a row names none.

    In a table that `is_printed` by a solver, there is no doubt about what a number means.
    """
    nodes = node_indices(table, column, mesh)
    names, numbers = mesh.node_labels.names, mesh.node_labels.numbers
    renumbered = numbers is not None and (numbers != np.arange(1, mesh.n_nodes + 1)).any()
    if (nodes < 0).any():
        known = f"are numbered from 1 to {mesh.n_nodes}"
        if renumbered and numbers is not None:
            known = f"have numbers such as {listing(numbers[:3])}"
        if names is not None:
            known += f" and have names such as {listing(names[:3])}"
        raise _unknown(table, column, mesh, nodes, "node", f"its nodes {known}")
    if renumbered and not is_printed and (names is None or table[column].dtype.kind in "iuf"):
        warn(
            f"mesh {mesh.name!r} stores node numbers that are not the nodes' ranks. In column "
            f"{column}, 12 is read as the node numbered 12, and N12 as the twelfth node; in a "
            "table that Code_Aster printed, both are the twelfth. Coordinates leave no doubt"
        )
    return nodes


def _unknown(
    table: Table, column: str, mesh: Mesh, found: Array, noun: str, way: str
) -> InvalidError:
    row = int((found < 0).argmax())
    cause = (
        f"mesh {mesh.name!r} has no {noun} {str(table.text(column)[row])!r} (the first of "
        f"{(found < 0).sum()} such rows); {way}"
    )
    return cell_error(table, column, row, cause)


def named_cells(table: Table, column: str, mesh: Mesh) -> Array:
    """The cell of each row: by its name, by its rank as in Code_Aster's M12, or by its number."""
    blocks = list(mesh.blocks.values())
    numbers, prefixed = _numbers(table, column, "M")
    names = [block.labels.names for block in blocks if block.labels.names is not None]
    stored = [block.labels.numbers for block in blocks if block.labels.numbers is not None]
    if blocks and len(names) == len(blocks) and table[column].dtype.kind in "UO":
        known = np.char.upper(np.char.strip(np.concatenate(names)))
        cells = positions_of(_upper(table, column), known)
    elif prefixed.any() or column.upper() == "MAILLE" or (len(blocks) < 2 and not stored):
        # Code_Aster takes the cells type by type, in the sequence of MED's codes.
        keys = sorted(mesh.blocks, key=lambda key: mesh.blocks[key].type.code)
        ranks = np.zeros(mesh.n_cells)
        start = 1
        for key in keys:
            ranks[mesh.span(key)] = np.arange(start, start + len(mesh.blocks[key]))
            start += len(mesh.blocks[key])
        cells = positions_of(numbers, ranks)
    elif len(stored) == len(blocks):
        cells = positions_of(numbers, np.concatenate(stored))
    else:
        cells = np.full(table.n_rows, -1)
    if (cells < 0).any():
        way = "give the mesh of that computation, with its numbers, or a table with coordinates"
        raise _unknown(table, column, mesh, cells, "cell", way)
    return cells


@dataclass(frozen=True)
class RowsInCells:
    """For each row of a table: its cell, its node or Gauss point, and its sub-point, from 0."""

    location: Location
    cells: Array
    points: Array
    subpoints: Array

    @classmethod
    def of(
        cls, table: Table, cells: Array, nodes: Array | None, point_column: str | None
    ) -> RowsInCells:
        """Values at the cells' `nodes`, else at numbered points, else one for each cell."""
        zeros = np.zeros(table.n_rows, np.int64)
        subpoints = _from_zero(table, "SOUS_POINT") if "SOUS_POINT" in table else zeros
        if nodes is not None:
            return cls(Location.ELNO, cells, nodes, subpoints)
        if point_column:
            return cls(Location.GAUSS, cells, _from_zero(table, point_column), subpoints)
        return cls(Location.GAUSS if subpoints.any() else Location.CELL, cells, zeros, subpoints)

    def support(self, mesh: Mesh, table: Table, rows: Array) -> tuple[Support, Array]:
        """Where some rows lie, and those rows in the sequence of the support's values."""
        parts, ordered = [], []
        for key, block in mesh.blocks.items():
            span = mesh.span(key)
            own = rows[(self.cells[rows] >= span.start) & (self.cells[rows] < span.stop)]
            if len(own):
                for part, sequence in self._parts(block, self.cells[own] - span.start, own, table):
                    parts.append(part)
                    ordered.append(sequence)
        return Support(mesh, self.location, parts), np.concatenate(ordered)

    def _parts(
        self, block: CellBlock, cells: Array, rows: Array, table: Table
    ) -> list[tuple[Part, Array]]:
        """One part for each number of points and of sub-points."""
        points, subpoints = self.points[rows], self.subpoints[rows]
        ids, which, counts = np.unique(cells, return_inverse=True, return_counts=True)
        sizes = np.zeros((2, len(ids)), np.int64)
        if self.location == Location.ELNO:
            points = _corners(block, cells, points, table, rows)
            sizes[0] = block.type.nodes
        np.maximum.at(sizes[0], which, points + 1)
        np.maximum.at(sizes[1], which, subpoints + 1)
        slots = points * sizes[1, which] + subpoints
        order = np.lexsort([slots, which])
        expected = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
        faulty = (slots[order] != expected) | (counts != sizes.prod(axis=0))[which[order]]
        if faulty.any():
            row = order[faulty.argmax()]
            raise InvalidError(
                f"{table.place(rows[row])}: this {block.type.name} cell has "
                f"{counted(counts[which[row]], 'row')} at this step, not one for each of its "
                f"{counted(sizes[:, which[row]].prod(), 'point')}; {_WHOLE}"
            )
        found = []
        for count, depth in np.unique(sizes, axis=1).T.tolist():
            alike = (sizes[0] == count) & (sizes[1] == depth)
            rule = None
            if self.location == Location.GAUSS:
                with suppress(InvalidError):
                    rule = GaussRule.standard(block.type, count)
                if rule is None and count < sizes[0].max():
                    raise InvalidError(
                        f"{table.place(rows[alike[which].argmax()])}: this {block.type.name} cell "
                        f"has only {count} of its Gauss points; {_WHOLE}"
                    )
            part = Part(block.key, 0, None, count, depth, rule).on(ids[alike], len(block))
            found.append((part, rows[order[alike[which[order]]]]))
        return found


def _from_zero(table: Table, column: str) -> Array:
    numbers = np.nan_to_num(table.numbers(column, allow_empty=True), nan=1)
    if len(bad := np.flatnonzero((numbers < 1) | (numbers > 1e6) | (numbers % 1 != 0))):
        raise cell_error(table, column, int(bad[0]), "points are numbered from 1")
    return numbers.astype(np.int64) - 1


def _corners(block: CellBlock, cells: Array, nodes: Array, table: Table, rows: Array) -> Array:
    """The rank of each node in its cell. Programs list a cell's nodes in their own sequence."""
    if block.type.is_poly:
        raise InvalidError(
            f"{table.place(rows[0])}: a {block.type.name} has no values at its nodes"
        )
    held = block.connectivity[cells] == nodes[:, None]
    if not held.any(axis=1).all():
        raise InvalidError(
            f"{table.place(rows[held.any(axis=1).argmin()])}: in the mesh, this cell does not have "
            "this node; give the mesh of that computation"
        )
    return held.argmax(axis=1)
