"""The groups of a file that resuconv wrote for ParaView, when its record no longer fits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.formats.unstructured.frames import Column, Frame, Piece, blaming

PREFIXES = ("GROUP_NO_", "GROUP_MA_")
"""Of the arrays on nodes, then on cells. In field data, they list each group's families."""


def is_mask(column: Column) -> bool:
    """Whether an array marks the members of a group."""
    whole = column.ids is None and len(column.components) == 1
    return whole and column.dtype == np.uint8 and column.name.startswith(PREFIXES[column.on_cells])


def with_groups(frame: Frame) -> list[Piece]:
    """A step's pieces, with a set for each such group that still has a member."""
    return [
        replace(
            piece,
            node_sets=_sets(frame, piece, False, piece.node_sets),
            cell_sets=_sets(frame, piece, True, piece.cell_sets),
        )
        for piece in frame.pieces
    ]


def _sets(frame: Frame, piece: Piece, on_cells: bool, own: Mapping[str, Array]) -> dict[str, Array]:
    prefix, found = PREFIXES[on_cells], dict[str, Array]()
    with blaming(piece.where):
        for column in (column for column in piece.columns if column.on_cells == on_cells):
            if is_mask(column):
                found[column.name] = np.flatnonzero(column.load())
            elif column.name == f"{prefix}FAMILY" and column.ids is None:
                families = column.load()
                found |= {
                    name: np.flatnonzero(np.isin(families, load()))
                    for name, load in frame.constants.items()
                    if load and name.startswith(prefix)
                }
    return {name[len(prefix) :] or name: ids for name, ids in found.items() if len(ids)} | dict(own)
