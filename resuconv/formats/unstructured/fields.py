"""Lazy fields from the arrays of a step's pieces."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, as_indices, is_increasing
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.matching import positions_of
from resuconv.base.names import unused_name
from resuconv.field.field import Field
from resuconv.field.support import Location, Support
from resuconv.formats.unstructured.frames import Column, Piece, rows_of
from resuconv.formats.unstructured.joining import GHOSTS, JoinedMesh, Renumbering
from resuconv.formats.unstructured.masks import is_mask

Shares = dict[int, Column]
"""The columns of one array, by the rank of their piece."""
ArrayKey = tuple[str, bool, int]
"""An array's name, whether it is on cells, and how many of the same come before it."""


def arrays_of(pieces: Sequence[Piece]) -> dict[ArrayKey, Shares]:
    """The arrays of a step, each with its share in every piece."""
    arrays: dict[ArrayKey, Shares] = {}
    for rank, piece in enumerate(pieces):
        seen: dict[tuple[str, bool], int] = {}
        for column in piece.columns:
            if column.name not in GHOSTS and not is_mask(column):
                kind = column.name or "array", column.on_cells
                seen[kind] = seen.get(kind, -1) + 1
                arrays.setdefault((*kind, seen[kind]), {})[rank] = column
    return arrays


def field_names(keys: Sequence[ArrayKey], where: str) -> dict[ArrayKey, str]:
    """A name for each array. On a clash the point array keeps it."""
    names: dict[ArrayKey, str] = {}
    taken: set[str] = set()
    stored = {key[0] for key in keys}
    for key in sorted(keys, key=lambda key: (key[2], key[1])):
        name, on_cells, repeat = key
        if name in taken:
            name = unused_name(f"{name}_cell" if on_cells and not repeat else name, taken | stored)
            place = "cell" if on_cells else "point"
            warn(f"{where} has several arrays named {key[0]!r}; a {place} array became {name!r}")
        names[key] = name
        taken.add(name)
    return names


@dataclass(frozen=True, eq=False)
class _RowMap:
    """How the rows of some columns, end to end, become the values of a support."""

    sizes: list[int]
    """The number of rows of each column."""
    rows: Array | None
    """Those that the support takes; None: all, as they are."""
    twins: tuple[Array, Array] | None
    """Pairs of rows at merged nodes, which should be equal."""


class FieldMaker:
    """Makes the fields of the steps that share a mesh."""

    def __init__(self, joined: JoinedMesh) -> None:
        self._joined = joined
        self._known: dict[Hashable, tuple[Support, _RowMap]] = {}

    def fields(self, pieces: Sequence[Piece]) -> Iterator[tuple[ArrayKey, Field]]:
        """Each array of a step that has a value on the mesh."""
        for key, shares in arrays_of(pieces).items():
            columns, places = list(shares.values()), [pieces[rank].where for rank in shares]
            if len({len(column.components) for column in columns}) > 1:
                raise ReadError(
                    f"{places[0]}: array {key[0]!r} has more components in one block than in "
                    "another; read the blocks one by one"
                )
            layout = key[1], tuple((rank, id(c.ids), id(c.nodes)) for rank, c in shares.items())
            if layout not in self._known:
                self._known[layout] = self._lay_out(key[1], shares)
            support, row_map = self._known[layout]
            if support.n_rows:
                dtype = np.result_type(*{column.dtype for column in columns}).newbyteorder("=")
                load = partial(_load, columns, places, support, row_map, dtype)
                components, unit = columns[0].components, columns[0].units
                units = (unit,) * len(components) if unit else ()
                yield key, Field.lazy(support, load, components, dtype, units=units)

    def _lay_out(self, on_cells: bool, shares: Shares) -> tuple[Support, _RowMap]:
        numbering: Renumbering = self._joined.cells if on_cells else self._joined.nodes
        row_of, sizes, total = np.full(numbering.bounds[-1], -1), [], 0
        for rank, column in shares.items():
            own = row_of[numbering.bounds[rank] : numbering.bounds[rank + 1]]
            ids = None if column.ids is None else as_indices(column.ids, len(own), column.name)
            sizes.append(len(own if ids is None else ids))
            own[slice(None) if ids is None else ids] = np.arange(total, total + sizes[-1])
            total += sizes[-1]
        rows = row_of[numbering.origins]
        entities = np.flatnonzero(rows >= 0)
        rows = rows[entities]
        if any(column.nodes is not None for column in shares.values()):
            return self._lay_out_at_nodes(shares, entities, sizes)
        support = (Support.on_cells if on_cells else Support.on_nodes)(self._joined.mesh, entities)
        twins = None
        if numbering.twins:
            gone, kept = (row_of[nodes] for nodes in numbering.twins)
            twins = gone[(gone >= 0) & (kept >= 0)], kept[(gone >= 0) & (kept >= 0)]
        unchanged = len(rows) == total and is_increasing(rows)
        return support, _RowMap(sizes, None if unchanged else rows, twins)

    def _lay_out_at_nodes(
        self, shares: Shares, cells: Array, sizes: list[int]
    ) -> tuple[Support, _RowMap]:
        """Rows are found by their cell and node, since a cell's nodes have been put in order."""
        mesh, old_cells, old_nodes = self._joined.mesh, self._joined.cells, self._joined.nodes
        stride = old_nodes.bounds[-1]
        given = np.concatenate(
            [
                (np.int64(old_cells.bounds[rank]) + column.ids) * stride
                + (old_nodes.bounds[rank] + column.nodes)
                for rank, column in shares.items()
                if column.ids is not None and column.nodes is not None
            ]
        )
        support, wanted = Support.on_cells(mesh, cells, Location.ELNO), [given[:0]]
        for part in support.parts:
            nodes = old_nodes.origins[mesh.blocks[str(part.block)].connectivity[part.indices]]
            wanted.append(
                (old_cells.origins[support.entities_of(part), None] * stride + nodes).ravel()
            )
        if ((rows := positions_of(np.concatenate(wanted), given)) < 0).any():
            name = next(iter(shares.values())).name
            raise InvalidError(f"array {name!r} lacks a value at some node of a cell")
        return support, _RowMap(sizes, rows, None)


def _load(
    columns: list[Column],
    places: list[str],
    support: Support,
    row_map: _RowMap,
    dtype: np.dtype[Any],
) -> list[Array]:
    each = [rows_of(*share) for share in zip(columns, row_map.sizes, places, strict=True)]
    values = (each[0] if len(each) == 1 else np.concatenate(each)).astype(dtype, copy=False)
    if row_map.twins:
        gone, kept = (values[rows] for rows in row_map.twins)
        scale = np.abs(kept[np.isfinite(kept)]).max(initial=0)
        if not np.allclose(gone, kept, rtol=0, atol=1e-6 * scale, equal_nan=True):
            warn(
                f"{places[0]}: partitions disagree on array {columns[0].name!r} at nodes that "
                "they share; the first partition's values are kept"
            )
    if row_map.rows is not None:
        values = values.take(row_map.rows, axis=0)
    return support.split(values)
