"""Forces at points, shared among the nodes of the cell that each lies in or is closest to.

The shape functions add up to 1 and reproduce positions, so the sum of the forces is kept, and
their moment too but for the gap between a point and its cell.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.mesh.block import CellBlock
from resuconv.mesh.integration import IntegrationPoints
from resuconv.mesh.locate import Locator
from resuconv.mesh.submesh import blocks_of
from resuconv.operations.mapping.cells import Cells, picking
from resuconv.operations.mapping.match import Match, Usage, spacing, tolerance
from resuconv.operations.mapping.options import Matching
from resuconv.operations.mapping.places import Places
from resuconv.operations.mapping.reach import Faceting
from resuconv.operations.mapping.skins import TargetSkin


def share_forces(
    source: Places, target: Places, groups: Sequence[str], options: Matching
) -> tuple[Match, Array, Array]:
    """The weights on the target's nodes; each source point's distance, and whether it is used."""
    cells = _cells_of(target, groups)
    located = Locator(cells.points, cells.blocks).locate(source.points)
    reach = np.full(len(source), tolerance(source, target))
    if options.max_distance is not None:
        reach += options.max_distance
    elif len(rows := np.flatnonzero(located.distances > reach)):
        reach[rows] += Faceting(target).reach_near(source.points[rows]) + 0.25 * spacing(
            source, rows
        )
    is_used = (located.distances <= reach) | (options.outside == "extend")
    weights = cells.to_rows(located.weights.multiply(is_used[:, None])).T.tocsr()
    return Match(np.zeros(len(target)), weights=weights), located.distances, is_used


def force_usage(source: Places, is_used: Array) -> Usage:
    """The source's points, as what its totals are summed over."""
    used, unused = (at_points(source.points, np.flatnonzero(m)) for m in (is_used, ~is_used))
    return Usage(used, unused, 1 - float(is_used.mean()), 0.0)


def at_points(points: Array, rows: Array) -> IntegrationPoints:
    """Some rows, each with a weight of 1."""
    shape = picking(rows, len(points))
    return IntegrationPoints(
        rows, points[rows], np.ones(len(rows)), np.zeros((len(rows), 3)), shape
    )


def _cells_of(target: Places, groups: Sequence[str]) -> Cells:
    """Cells whose nodes all belong to the target; failing any, the nodes themselves."""
    assert target.support
    mesh, cells = target.support.mesh, Cells.of(target)
    if groups and all(group in mesh.cell_groups for group in groups):
        return replace(cells, blocks=blocks_of(mesh, mesh.cells_of(groups)))
    if cells.dimension < mesh.dimension - 1 and (
        skin := TargetSkin.of(target, (), mesh.dimension - 1)
    ):
        return replace(cells, blocks=skin.cells.blocks)
    return cells if len(cells) else replace(cells, blocks=[CellBlock("POI1", target.entities)])
