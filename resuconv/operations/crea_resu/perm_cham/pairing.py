"""Pairing the cells of two groups that differ by a translation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing
from resuconv.mesh.mesh import Mesh
from resuconv.operations.vectors import vector_text

_CHUNK = 2048
_CANDIDATES = 32
"""How many of the nearest cells are tried for a cell whose partner is ambiguous."""


@dataclass(frozen=True, eq=False)
class _TranslatedCells:
    """Cells of one block, translated by `shift`. Their coordinates are computed on demand."""

    ids: Array
    nodes: Array
    points: Array
    shift: Array | float = 0.0

    def at(self, rows: Array | slice) -> Array:
        """(cells, nodes, 3)."""
        nodes = self.nodes[rows] if isinstance(rows, slice) else self.nodes.take(rows, axis=0)
        return in_3d(self.points.take(nodes, axis=0)) + self.shift

    def chunks(self) -> list[slice]:
        """All the rows, in runs small enough for the processor's cache."""
        return [slice(start, start + _CHUNK) for start in range(0, len(self.ids), _CHUNK)]

    @cached_property
    def centres(self) -> Array:
        sums = [np.einsum("cnx->cx", self.at(some)) for some in self.chunks()]
        return np.concatenate(sums) / self.nodes.shape[1]

    def by_number(self, rows: Array) -> Array:
        """`rows` in the sequence of the cells' numbers."""
        return rows[np.argsort(self.ids[rows])]

    def as_points(self) -> _TranslatedCells:
        """The cells shrunk to their centres."""
        return _TranslatedCells(self.ids, np.arange(len(self.ids))[:, None], self.centres)


class CellGroup:
    """The cells of a group, block by block."""

    def __init__(self, mesh: Mesh, name: str) -> None:
        self.mesh, self.name = mesh, name
        self.blocks: dict[str, _TranslatedCells] = {}
        for key, ids in mesh.cells_by_block(mesh.cells_of(name)).items():
            if mesh.blocks[key].type.is_poly:
                raise InvalidError(f"group {name!r} has {key} cells, which cannot be paired")
            nodes = mesh.blocks[key].connectivity.take(ids, axis=0)
            # Following the nodes' numbers, the coordinates are read from memory in sequence.
            order = np.argsort(nodes[:, 0])
            self.blocks[key] = _TranslatedCells(ids[order], nodes.take(order, axis=0), mesh.points)
        if not self.blocks:
            raise InvalidError(f"cell group {name!r} of mesh {mesh.name!r} is empty")

    def cell_counts(self) -> str:
        """ "2 SEG2, 8 HEXA8"."""
        return listing(sorted(f"{len(cells.ids)} {key}" for key, cells in self.blocks.items()))

    def centre(self) -> Array:
        """The mean of the cells' centres."""
        return np.concatenate([cells.centres for cells in self.blocks.values()]).mean(axis=0)


def pair_groups(
    initial: CellGroup, final: CellGroup, shift: Array, precision: float
) -> tuple[Array, Array]:
    """For each cell and each node of the final mesh, its partner in the initial one, or -1.

    Cells pair one to one so that, node by node, final = initial + shift within `precision`.
    """
    title = f"group {initial.name!r} cannot move to {final.name!r}"
    if initial.cell_counts() != final.cell_counts():
        raise InvalidError(
            f"{title}: one has {initial.cell_counts()} cells and the other {final.cell_counts()}"
        )
    cells, nodes = np.full(final.mesh.n_cells, -1), np.full(final.mesh.n_nodes, -1)
    for key, old in initial.blocks.items():
        new = final.blocks[key]
        partner, coincident = _partners(replace(old, shift=shift), new, precision)
        if (partner < 0).any():
            raise InvalidError(
                f"{title}: {_first_unpaired(initial, key, partner)} has no partner within "
                f"{precision:g} once translated by {vector_text(shift)}. "
                f"{_suggestion(initial, final, shift, precision)}"
            )
        if coincident:
            warn(
                f"group {final.name!r} has {counted(coincident, f'{key} cell')} on top of one "
                "another; they are paired in the sequence of their numbers"
            )
        starts = initial.mesh.span(key).start, final.mesh.span(key).start
        cells[new.ids[partner] + starts[1]] = old.ids + starts[0]
        nodes[new.nodes.take(partner, axis=0)] = old.nodes
    return cells, nodes


def _partners(
    moved: _TranslatedCells, fixed: _TranslatedCells, precision: float
) -> tuple[Array, int]:
    """For each cell of `moved`, its row in `fixed` or -1; and how many of those coincide."""
    centres, targets = moved.centres, fixed.centres
    rounding = 1e-14 * max(abs(targets).max(), abs(fixed.at(slice(_CHUNK))).max(), 1e-100)
    reach = precision + rounding
    # A translation that is slightly off would bring small cells nearest to a wrong partner.
    drift = (targets - centres).mean(axis=0)
    drift *= abs(drift).max() <= reach
    bound = reach + abs(drift).max()
    gaps, near = _two_nearest(centres + drift, targets, bound)
    partner, coincident = np.where(np.isinf(gaps[:, 0]), -1, near), 0
    fits = _fits(moved, fixed, partner, reach)
    sure = fits & (gaps[:, 1] > 2 * gaps[:, 0] + rounding)
    sure &= np.bincount(partner[sure] + 1, minlength=len(targets) + 1)[partner + 1] == 1
    if partner.min() >= 0 and not sure.all():
        ambiguous = moved.by_number(np.flatnonzero(~sure))
        free = fixed.by_number(np.setdiff1d(np.arange(len(targets)), partner[sure]))
        rows, coincident = _matched(moved.at(ambiguous) + drift, fixed.at(free), bound, rounding)
        partner[ambiguous] = np.where(rows < 0, -1, free[rows])
        fits = _fits(moved, fixed, partner, reach)
    return np.where(fits, partner, -1), coincident


def _two_nearest(points: Array, targets: Array, bound: float) -> tuple[Array, Array]:
    """The distances to each point's two nearest targets (inf past `bound`), and the nearest."""
    from scipy.spatial import KDTree

    asked, held = _by_region(points), _by_region(targets)
    tree = KDTree(targets.take(held, axis=0), balanced_tree=False, compact_nodes=False)
    found = tree.query(points.take(asked, axis=0), 2, p=np.inf, distance_upper_bound=bound)
    gaps, near = np.empty((len(points), 2)), np.empty(len(points), int)
    gaps[asked], near[asked] = found[0], held.take(found[1][:, 0], mode="clip")
    return gaps, near


def _by_region(points: Array) -> Array:
    """A sequence in which neighbours are close, so that a search stays in the processor's cache."""
    region = np.zeros(len(points), np.uint16)
    for along in points.T:
        slab = 31 * (along - along.min()) / (np.ptp(along) or 1)
        region = 32 * region + slab.astype(np.uint16)
    return np.argsort(region, kind="stable")


def _fits(moved: _TranslatedCells, fixed: _TranslatedCells, partner: Array, reach: float) -> Array:
    gaps = (abs(moved.at(some) - fixed.at(partner[some])) for some in moved.chunks())
    return np.concatenate([(each <= reach).all(axis=(1, 2)) for each in gaps])


def _matched(moved: Array, fixed: Array, reach: float, rounding: float) -> tuple[Array, int]:
    """`_partners` for cells that coincide, or are smaller than the precision."""
    from scipy.sparse import csgraph, csr_matrix
    from scipy.spatial import KDTree

    count = len(moved)
    tree = KDTree(fixed.reshape(count, -1))
    gaps, near = tree.query(
        moved.reshape(count, -1), _CANDIDATES, p=np.inf, distance_upper_bound=reach
    )
    rows, ranks = np.nonzero(np.isfinite(gaps))
    columns = near[rows, ranks].astype(np.int32)
    # Whole numbers, on which the matching is sure to end; 0 would mean no candidate.
    costs = 1 + np.rint(1e6 * (gaps[rows, ranks] / gaps[rows, ranks].max(initial=rounding)) ** 2)
    graph = csr_matrix((costs, (rows.astype(np.int32), columns)), shape=(count, count))
    partner = csgraph.maximum_bipartite_matching(graph, perm_type="column")
    if (partner < 0).any():
        return partner, 0
    partner = csgraph.min_weight_full_bipartite_matching(graph)[1]
    # Cells that lie on top of one another are paired in the sequence of their numbers.
    links = tree.query_pairs(rounding, p=np.inf, output_type="ndarray")
    first_of_place = np.arange(count)
    np.minimum.at(first_of_place, links[:, 1], links[:, 0])
    partner[np.argsort(first_of_place[partner], kind="stable")] = np.argsort(
        first_of_place, kind="stable"
    )
    return partner, len(np.unique(links))


def _first_unpaired(group: CellGroup, key: str, partner: Array) -> str:
    cells = group.blocks[key]
    row = cells.by_number(np.flatnonzero(partner < 0))[0]
    index, names = cells.ids[row], group.mesh.blocks[key].labels.names
    label = f"{group.mesh.span(key).start + index} (from 0)" if names is None else names[index]
    return f"{key} cell {label}, centred at {vector_text(cells.centres[row])},"


def _suggestion(initial: CellGroup, final: CellGroup, shift: Array, precision: float) -> str:
    best = final.centre() - initial.centre()

    def pair_up(centres_only: bool) -> bool:
        for key, cells in initial.blocks.items():
            moved, fixed = replace(cells, shift=best), final.blocks[key]
            if centres_only:
                moved, fixed = moved.as_points(), fixed.as_points()
            if (_partners(moved, fixed, precision)[0] < 0).any():
                return False
        return True

    if pair_up(centres_only=False):
        sign = abs(best + shift).max() <= precision
        return f"The translation {vector_text(best)} would fit" + (
            ": it leads from the initial group to the final one" if sign else ""
        )
    if pair_up(centres_only=True):
        return (
            f"With the translation {vector_text(best)} the cells' centres agree but their nodes "
            "do not: paired cells must have the same shape, and list their nodes in the same "
            "sequence"
        )
    return (
        f"No translation fits, not even {vector_text(best)} between the groups' centres: they "
        "are meshed differently, or the precision is too fine"
    )
