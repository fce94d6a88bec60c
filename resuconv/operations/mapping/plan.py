"""How the rows of a source reach a target: worked out once, then applied at every step."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted
from resuconv.field.support import Location, Support
from resuconv.field.transfer import subset
from resuconv.operations.mapping import match
from resuconv.operations.mapping.match import Match
from resuconv.operations.mapping.places import Places, entities_by_row
from resuconv.operations.mapping.project import Projector

METHODS = ("exact", "interpolate", "nearest")
OUTSIDE = ("refuse", "extend", "skip")
_FINE = 2e-5
"""The share of a model's size that six printed digits may be off by."""


@dataclass(frozen=True)
class Matching:
    """The user's choices; see `resuconv.import_fields`."""

    method: str = "exact"
    outside: str = "refuse"
    max_distance: float | None = None


class OutOfReach(InvalidError):
    """Some target places have no source."""

    def __init__(self, message: str, share: float = 1.0) -> None:
        super().__init__(message)
        self.share = share


@dataclass(frozen=True, eq=False)
class Plan:
    """The support that gets values, the source of each of its rows, and a line that says so."""

    support: Support
    match: Match
    account: str

    def apply(self, values: Array) -> Array:
        """(target rows, components), from (source rows, components)."""
        rows = self.match.rows
        return self.match.weights @ values if rows is None else values.take(rows, axis=0)

    def conflict(self, values: Array) -> tuple[int, int, int] | None:
        """Two duplicate rows whose values differ, and the number of such pairs."""
        first, second = values[self.match.duplicates.T]
        if not len(first):
            return None
        # The pieces of a parallel run agree on their shared points only to rounding.
        noise = 1e-12 * float(np.nan_to_num(abs(values), posinf=0).max())
        share = 1e-6 if values.dtype in (np.float32, np.complex64) else 0.0
        differ = ~np.isclose(first, second, rtol=share, atol=noise, equal_nan=True).all(axis=1)
        if not differ.any():
            return None
        pairs = np.unique(np.sort(self.match.duplicates[differ], axis=1), axis=0)
        return int(pairs[0, 0]), int(pairs[0, 1]), len(pairs)

    def without(self, lacking: Array, why: str) -> Plan:
        """The plan without the nodes or cells that have a row in the mask `lacking`."""
        entities = entities_by_row(self.support)
        kept = ~np.isin(entities, entities[lacking])
        if not kept.any():
            raise OutOfReach(f"no {self.support.entity_name} would get a value: all are {why}")
        support = subset(self.support, np.unique(entities[kept])).support
        lost = counted(len(np.unique(entities[lacking])), support.entity_name)
        account = f"{self.account}; {lost} left out, {why}"
        return Plan(support, self.match.take(np.flatnonzero(kept)), account)


def plan(source: Places, target: Places, options: Matching, needed: Array | None = None) -> Plan:
    """Rows outside the mask `needed` are dropped quietly when they have no source."""
    assert target.support
    found, how, farthest = _search(source, target, options)
    missed = np.isinf(found.distances)
    lost = missed if needed is None else missed & needed
    refused = lost.any() and (options.outside == "refuse" or missed.all())
    if refused:
        raise _refusal(source, target, options, lost, farthest)
    reached = np.flatnonzero(~missed)
    worst = float(found.distances[reached].max())
    far = f", at most {worst:.3g} away" if worst > 1e-11 * target.size else ""
    whole = Plan(target.support, found, f"{how}{far}")
    _report_coincident(target, found)
    if not missed.any():
        return replace(whole, match=found.take(reached)) if len(found.duplicates) else whole
    some = whole.without(missed, "out of reach")
    if not lost.any():
        return replace(some, account=whole.account)
    warn(f"{_share(target, lost)} are out of the source's reach, and are left without a value")
    return some


_Farthest = Callable[[Array], tuple[int, float]]


def _search(source: Places, target: Places, options: Matching) -> tuple[Match, str, _Farthest]:
    """The match, what it did, and a way to find the worst of the points that it missed."""

    def farthest(points: Array) -> tuple[int, float]:
        distances = source.tree.query(points, workers=-1)[0]
        return int(distances.argmax()), float(distances.max())

    points = counted(len(source), f"source {source.noun}")
    extend = options.outside == "extend"
    plain = options.method == "exact" and not extend
    if source.by_number and target.noun == "node":
        found = match.by_number(source, target)
        if plain or np.isfinite(found.distances).all():
            return found, f"copied node for node from {points}", farthest
    close = match.tolerance(source, target)
    given = close if options.max_distance is None else options.max_distance
    # Whoever asks for a method gets it, unless the points are the same beyond doubt.
    sure = min(close, given, _FINE * target.size)
    if plain or match.seems_coincident(source, target, sure):
        found = match.nearest(source, target, given if plain else sure)
        reached = found.distances[np.isfinite(found.distances)]
        if plain or len(reached) == len(target):
            if options.max_distance is None and len(reached) >= len(target) / 2:
                _report_rounding(target, float(reached.max()))
            return found, f"copied from coincident ones among {points}", farthest
    _report_sizes(source, target)
    reach = np.inf if extend else given
    if options.method == "interpolate":
        projector = Projector(source)
        found = projector.interpolate(target.points, reach, _nudges(target))
        cells = "the source's cells" if projector.has_cells else f"a triangulation of {points}"
        how, farthest = f"interpolated in {cells}", projector.locator.farthest
        beyond = int((found.distances > given).sum())
    else:
        found, how = match.nearest(source, target), f"copied from the nearest of {points}"
        out = found.distances > given
        if options.max_distance is None and options.method == "nearest" and out.any():
            out[out] = ~_among(source, target, found, np.flatnonzero(out), close)
        beyond = int(out.sum())
        found.distances[out & (not extend)] = np.inf
    return found, how + (f"; {beyond} extended beyond it" if extend and beyond else ""), farthest


def _among(source: Places, target: Places, found: Match, rows: Array, close: float) -> Array:
    """Whether target rows are within the source's own spacing of it, or at one of its cells."""
    assert found.rows is not None
    gaps, projector = found.distances[rows], Projector(source)
    share = 0.75 if projector.has_cells else 1.0
    spacing = match.spacing(source, found.rows[rows])
    among = gaps <= share * spacing + close
    if projector.has_cells and not among.all():
        # Two meshes of a curved boundary stand a little out of one another.
        reach = 0.25 * spacing[~among] + close
        located = projector.locator.locate(target.points[rows[~among]], float(reach.max()))
        among[~among] = located.distances <= reach
    return among


def _nudges(target: Places) -> Array | None:
    """Small steps into their own cells, for the places that share their position with another."""
    rows = np.concatenate(target.coincident())
    if not len(rows):
        return None
    nudges = np.zeros(target.points.shape)
    nudges[rows] = 1e-3 * np.nan_to_num(target.towards_cells[rows])
    return nudges


def _report_coincident(target: Places, found: Match) -> None:
    """Nodes that the source does not tell apart get one value, which may be wrong for one."""
    if not target.support or target.support.location != Location.NODE:
        return
    first, second = replace(target, factors=(1.0, 1.0, 1.0)).coincident()
    same = np.isfinite(found.distances[first])
    if found.rows is None:
        gaps = abs(found.weights[first] - found.weights[second]).sum(axis=1)
        same &= np.asarray(gaps).ravel() < 1e-6
    else:
        # Duplicates give each node a value of its own, and are refused unless they agree.
        same &= (found.rows[first] == found.rows[second]) & ~np.isin(
            found.rows[first], found.duplicates
        )
    if same.any():
        count = len(np.union1d(first[same], second[same]))
        warn(
            f"{count} nodes of the mesh coincide with another, as on a crack or in contact (one "
            f"is at {target.at(first[same][0])}), and the source has a single value for them. "
            "If the sides differ, import them by node number, or from a mesh split likewise"
        )


def _report_rounding(target: Places, worst: float) -> None:
    if worst > _FINE * target.size:
        warn(
            f"the source's coordinates have few digits: points up to {worst:.3g} apart count as "
            "coincident. Set another limit with --max-distance"
        )


def _report_sizes(source: Places, target: Places) -> None:
    # A mesh in metres lies within a source in millimetres, and nothing else would show it.
    assert target.support
    size = float(np.linalg.norm(np.ptp(target.support.mesh.points, axis=0)))
    if source.size > 200 * size > 0:
        warn(
            f"the source is {source.size / size:.0f} times as large as the mesh; if their units "
            "differ, give --length-unit, such as mm:m"
        )


def _share(target: Places, rows: Array) -> str:
    return f"{int(rows.sum())} of {counted(len(target), target.noun)}"


def _refusal(
    source: Places, target: Places, options: Matching, lost: Array, farthest: _Farthest
) -> OutOfReach:
    rows = np.flatnonzero(lost)
    worst, distance = farthest(target.points[rows])
    ways = []
    ratio = source.size / target.size if source.size and target.size else 1
    if not 0.1 < ratio < 10:
        ways.append(
            f"The source spans {source.size:.4g} and the target {target.size:.4g}: if their "
            "units differ, give --length-unit, such as mm:m"
        )
    if options.method == "exact":
        cause = f"have no source {source.noun} at their place"
        ways.append("If the meshes differ, choose --method interpolate or --method nearest")
    else:
        cause = "are out of the source's reach"
    ways.append(
        "Allow such a gap with --max-distance, give them the closest value with --outside extend, "
        "leave them out with --outside skip, or import onto a --group"
    )
    return OutOfReach(
        f"{_share(target, lost)} {cause}; the worst, at {target.at(rows[worst])}, is at a distance "
        f"of {distance:.4g}. {'. '.join(ways)}",
        len(rows) / len(target),
    )
