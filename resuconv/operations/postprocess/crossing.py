"""Where a line crosses a wall: its passages from cell to cell, and whether it spans the wall."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from resuconv.base.arrays import Array, box_diagonal
from resuconv.base.errors import InvalidError, warn
from resuconv.field.field import Field
from resuconv.field.rotation import is_plane
from resuconv.mesh.dimensions import cell_dimensions
from resuconv.mesh.mesh import Mesh
from resuconv.operations.postprocess.lines import Line, misses
from resuconv.operations.postprocess.patches import most_subpoints
from resuconv.operations.postprocess.sampling import CellChoice, CellFinder
from resuconv.operations.vectors import vector_text

_OVERSHOOT = 0.01
"""The share of a line that may stick out at each end, as it does through a faceted wall."""
_FIRST_LOOK, _SPLIT, _FINEST, _MOST_CROSSINGS = 1024, 16, 1e-10, 2000


@dataclass(frozen=True, eq=False)
class Crossing:
    """A line that lies wholly in a solid."""

    line: Line
    bounds: Array
    """The places on it where it passes from cell to cell, with its two ends."""
    cells: Array
    """All the solid's cells that have values."""
    finder: CellFinder


def crossing(field: Field, name: str, line: Line, choice: CellChoice) -> Crossing:
    """Follow a line through the cells of the highest dimension, and refuse it if it leaves them."""
    cells = choice.cells(field.support, name)
    dimensions = cell_dimensions(field.mesh)[cells]
    cells = cells[dimensions == dimensions.max(initial=0)]
    longer = Line(*line.at([-_OVERSHOOT, 1 + _OVERSHOOT]))
    finder = longer.finder(field.mesh, cells, 2 * line.rounding)
    bounds, inside = _stretches(finder, line, line.rounding)
    _refuse_shells(field, name, line, dimensions.max(initial=0), float(np.diff(bounds) @ inside))
    if not inside.any():
        raise misses(line, field, name, CellChoice(choice.groups, subpoint=1))
    first, last = _within_solid(line, bounds, inside, name)
    if (finder.find(longer.at([0, 1]), line.rounding).cells >= 0).any():
        _warn_of_short_line(line, field.mesh, cells)
    bounds = ((bounds - first) / (last - first)).clip(0, 1)
    return Crossing(Line(*line.at([first, last])), bounds, cells, finder)


def _stretches(finder: CellFinder, line: Line, reach: float) -> tuple[Array, Array]:
    """The places where the line passes from cell to cell, ends included; and which of the
    stretches between them are in a cell."""

    def cells_at(shares: Array) -> Array:
        return finder.find(line.at(shares.ravel()), reach).cells.reshape(shares.shape)

    starts, width, parts = np.zeros(1), 1.0, _FIRST_LOOK
    while width > _FINEST and len(starts):
        width /= parts
        shares = starts[:, None] + width * np.arange(parts + 1)
        cells = cells_at(shares)
        starts, parts = shares[:, :-1][cells[:, 1:] != cells[:, :-1]], _SPLIT
        # Along a face between cells, rounding chooses among them: the stretches are fine enough.
        if len(starts) > _MOST_CROSSINGS:
            break
    bounds = np.unique([0, *(starts + width / 2), 1])
    return bounds, cells_at((bounds[1:] + bounds[:-1]) / 2) >= 0


def _within_solid(line: Line, bounds: Array, inside: Array, name: str) -> tuple[float, float]:
    """The places between which the line is in the solid, which must be nearly all of it."""
    held = np.flatnonzero(inside)
    # The search reaches beyond the cells by the rounding allowed.
    beyond = line.rounding / line.length
    first = bounds[held[0]] + beyond if held[0] else 0.0
    last = bounds[held[-1] + 1] - beyond if not inside[-1] else 1.0

    place = partial(_place_text, line)

    if len(gaps := np.flatnonzero(np.diff(held) > 1)):
        leaves, enters = bounds[held[gaps[0]] + 1] - beyond, bounds[held[gaps[0] + 1]] + beyond
        raise InvalidError(
            f"the {line} leaves the solid at {place(leaves)} and enters it again at "
            f"{place(enters)}; linearize one wall at a time"
        )
    within = f"{place(first)}:{place(last)}"
    if max(first, 1 - last) > _OVERSHOOT:
        how = f"enters the solid only at {place(first)}"
        how = how if first > _OVERSHOOT else f"leaves the solid at {place(last)}"
        raise InvalidError(f"the {line} {how}; {name} has values on --line {within}")
    if first > 0 or last < 1:
        warn(f"the {line} sticks out of the solid, and is cut to {within}")
    return float(first), float(last)


def _place_text(line: Line, share: float) -> str:
    return vector_text(line.at([share])[0].round(8 - math.ceil(math.log10(line.length))))


def _refuse_shells(
    field: Field, name: str, line: Line, dimension: int, share_inside: float
) -> None:
    """A line through a shell's thickness only touches the mesh."""
    on_shells = most_subpoints(field.support) > 1 or (dimension == 2 and not is_plane(field.mesh))
    if on_shells and share_inside < _OVERSHOOT:
        raise InvalidError(
            f"the {line} crosses no solid that has values of {name}. A shell, pipe or beam has no "
            "thickness in the mesh: its membrane and bending are its section forces (EFGE_ELNO), "
            "and `extract --rows` gives its stresses at each sub-point"
        )


def _warn_of_short_line(line: Line, mesh: Mesh, cells: Array) -> None:
    """Give the line from face to face, of which this one is a part."""
    size = box_diagonal(mesh.points) / line.length
    whole = Line(*line.at([-size, 1 + size]))
    bounds, inside = _stretches(whole.finder(mesh, cells, line.rounding), whole, line.rounding)
    beyond, outside = line.rounding / whole.length, np.flatnonzero(~inside)
    first = bounds[outside + 1][bounds[outside + 1] < 0.5].max(initial=0) + beyond
    last = bounds[outside][bounds[outside] > 0.5].min(initial=1) - beyond
    warn(
        f"the {line} stops inside the solid, so its membrane and bending are not the wall's; from "
        f"face to face it is --line {_place_text(whole, first)}:{_place_text(whole, last)}"
    )
