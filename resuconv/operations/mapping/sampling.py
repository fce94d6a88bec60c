"""Taking a source's values at points: coincident ones, the nearest, or by interpolation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from resuconv.base.arrays import Array, box_diagonal
from resuconv.base.errors import warn
from resuconv.base.names import counted
from resuconv.field.support import Location
from resuconv.operations.mapping import match
from resuconv.operations.mapping.match import Match, nudges_of
from resuconv.operations.mapping.options import Matching
from resuconv.operations.mapping.places import Places
from resuconv.operations.mapping.plan import OutOfReach, Plan
from resuconv.operations.mapping.project import Projector
from resuconv.operations.mapping.reach import faceting_reach

WAYS_OUT = (
    "Allow such a gap with --max-distance, give them the closest value with --outside extend, "
    "leave them out with --outside skip, or import onto a --group"
)
_FINE = 2e-5
"""The share of a model's size that six printed digits may be off by."""


@dataclass(frozen=True, eq=False)
class Search:
    """A match, and what there is to say of it."""

    match: Match
    how: str
    farthest: Callable[[Array], tuple[int, float]]
    """Finds the worst of the points that were missed, and its distance."""
    fault: str = "are out of the source's reach"
    averages: bool = False
    hint: str = ""


def plan_of(
    search: Search,
    source: Places,
    target: Places,
    options: Matching,
    needed: Array | None,
    suited: Callable[[], str],
) -> Plan:
    """Refuse, or leave out, the `needed` rows that have no source; `suited` advises a method."""
    assert target.support
    found = search.match
    missed = np.isinf(found.distances)
    lost = missed if needed is None else missed & needed
    refused = lost.any() and (options.outside == "refuse" or missed.all())
    if refused:
        raise _refusal(search, source, target, lost, suited() if options.method == "exact" else "")
    reached = np.flatnonzero(~missed)
    worst = float(found.distances[reached].max())
    far = f", at most {worst:.3g} away" if worst > 1e-11 * target.size else ""
    whole = Plan(target.support, found, f"{search.how}{far}", averages=search.averages)
    _report_coincident(target, found)
    if not missed.any():
        return replace(whole, match=found.take(reached)) if len(found.duplicates) else whole
    some = whole.without(missed, "out of reach")
    if not lost.any():
        return replace(some, account=whole.account)
    warn(f"{_share(target, lost)} are out of the source's reach, and are left without a value")
    return some


def search(source: Places, target: Places, options: Matching, faceting: bool = True) -> Search:
    """Without regard to sides. With `faceting`, the default reach allows for curved surfaces."""

    def farthest(points: Array) -> tuple[int, float]:
        distances = source.tree.query(points, workers=-1)[0]
        return int(distances.argmax()), float(distances.max())

    points = counted(len(source), f"source {source.noun}")
    unmatched = f"have no source {source.noun} at their place"
    extend = options.outside == "extend"
    plain = options.method == "exact" and not extend
    if source.by_number and target.noun == "node":
        found = match.by_number(source, target)
        if plain or np.isfinite(found.distances).all():
            return Search(found, f"copied node for node from {points}", farthest, unmatched)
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
            return Search(found, f"copied from coincident ones among {points}", farthest, unmatched)
    report_sizes(source, target)
    faceting = faceting and options.max_distance is None
    if options.method == "interpolate":
        projector = Projector(source)
        found = projector.interpolate(target.points, np.inf if extend else given, nudges_of(target))
        rows = np.flatnonzero(found.distances > given)
        if faceting and len(rows):
            reach = given + faceting_reach(source, target, rows)
            if not extend:
                found = found.patched(
                    rows, projector.interpolate(target.points[rows], reach, None), len(source)
                )
            rows = rows[found.distances[rows] > reach]
        cells = "the source's cells" if projector.has_cells else f"a triangulation of {points}"
        how, farthest = f"interpolated in {cells}", projector.locator.farthest
    else:
        found, how = match.nearest(source, target), f"copied from the nearest of {points}"
        rows = np.flatnonzero(found.distances > given)
        if options.max_distance is None and options.method == "nearest" and len(rows):
            rows = rows[~_among(source, target, found, rows, close)]
            if faceting and len(rows):
                rows = rows[
                    ~_among(
                        source, target, found, rows, close + faceting_reach(source, target, rows)
                    )
                ]
        if not extend:
            found.distances[rows] = np.inf
    return Search(
        found, f"{how}; {len(rows)} extended beyond it" if extend and len(rows) else how, farthest
    )


def _among(
    source: Places, target: Places, found: Match, rows: Array, close: Array | float
) -> Array:
    """Whether target rows are within the source's own spacing of it, or at one of its cells."""
    assert found.rows is not None
    gaps, projector = found.distances[rows], Projector(source)
    share = 0.75 if projector.has_cells else 1.0
    spacing = match.spacing(source, found.rows[rows])
    among = gaps <= share * spacing + close
    if projector.has_cells and not among.all():
        # Two meshes of a curved boundary stand a little out of one another.
        reach = (0.25 * spacing + close)[~among]
        located = projector.locator.locate(target.points[rows[~among]], float(reach.max()))
        among[~among] = located.distances <= reach
    return among


def _report_coincident(target: Places, found: Match) -> None:
    """Nodes that the source does not tell apart get one value, which may be wrong for one."""
    if not target.support or target.support.location != Location.NODE:
        return
    first, second = target.unmoved.coincident()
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


def report_sizes(source: Places, target: Places) -> None:
    """A mesh in metres lies within a source in millimetres, and nothing else would show it."""
    assert target.support
    size = box_diagonal(target.support.mesh.points)
    if source.size > 200 * size > 0:
        warn(
            f"the source is {source.size / size:.0f} times as large as the mesh; if their units "
            "differ, give --length-unit, such as mm:m"
        )


def _share(target: Places, rows: Array) -> str:
    return f"{int(rows.sum())} of {counted(len(target), target.noun)}"


def size_hint(source: Places, target: Places) -> str:
    """Advice on units, if the two are very unlike in size."""
    if 0.1 < (source.size / target.size if source.size and target.size else 1) < 10:
        return ""
    return (
        f"The source spans {source.size:.4g} and the target {target.size:.4g}: if their units "
        "differ, give --length-unit, such as mm:m"
    )


def _refusal(
    search: Search, source: Places, target: Places, lost: Array, suited: str
) -> OutOfReach:
    rows = np.flatnonzero(lost)
    worst, distance = search.farthest(target.points[rows])
    ways = [
        size_hint(source, target) or search.hint,
        suited and f"If the meshes differ, choose {suited}",
        WAYS_OUT,
    ]
    return OutOfReach(
        f"{_share(target, lost)} {search.fault}; the worst, at {target.at(rows[worst])}, is at a "
        f"distance of {distance:.4g}. {'. '.join(filter(None, ways))}",
        len(rows) / len(target),
    )
