"""Comparing two fields at one step: components by name, cells by type."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array, same_array
from resuconv.base.names import find_name, listing
from resuconv.field.field import Field
from resuconv.field.support import Location, Part
from resuconv.jobs.diff.findings import Difference, Tolerance, only_in
from resuconv.jobs.diff.meshes import cell_text, node_text
from resuconv.operations.postprocess.measures import component_labels

Found = Callable[..., Difference]
Held = list[tuple[Part, Array]]


def compare_fields(
    first: Field, second: Field, tolerance: Tolerance, found: Found
) -> Iterator[Difference]:
    """A place without a value equals one that holds NaN."""
    if first.location != second.location:
        yield found("field", f"a {first.location} field in A, a {second.location} field in B")
        return
    labels, others = component_labels(first), component_labels(second)
    columns = {n: find_name(label, others) for n, label in enumerate(labels)}
    pairs = {n: others.index(other) for n, other in columns.items() if other is not None}
    if len(pairs) < max(len(labels), len(others)):
        yield found("field", f"components {listing(labels, 30)} in A, {listing(others, 30)} in B")
        if not pairs and len(labels) == len(others):
            pairs = {n: n for n in range(len(labels))}
    for a, b in pairs.items():
        units = [field.units[n] if field.units else "" for field, n in ((first, a), (second, b))]
        if units[0] != units[1]:
            message = f"unit {units[0]!r} in A, {units[1]!r} in B"
            yield found("field", message, component=labels[a])
    if bool(first.suspect) != bool(second.suspect):
        yield found("field", f"marked as suspect {only_in(bool(first.suspect))}")
    yield from _compare_values(first, second, pairs, tolerance, found)


def _compare_values(
    first: Field, second: Field, pairs: dict[int, int], tolerance: Tolerance, found: Found
) -> Iterator[Difference]:
    """`pairs` gives the column of `second` for each column of `first` that has one."""
    labels, others = component_labels(first), second.components
    tallies = {n: _Tally() for n in pairs}
    held = _by_layout(first), _by_layout(second)
    for layout in {**held[0], **held[1]}:
        mine, theirs = (each.get(layout, []) for each in held)
        part = (mine or theirs)[0][0]
        if problem := _incomparable(first, second, part, mine, theirs):
            yield found("field", problem)
            continue
        ids, a_rows, b_rows = _aligned(mine, theirs, len(labels), len(others))
        if list(pairs.values()) != list(range(len(others))) or len(pairs) < len(labels):
            a_rows, b_rows = a_rows[:, :, list(pairs)], b_rows[:, :, list(pairs.values())]
        differ = None if np.array_equal(a_rows, b_rows) else tolerance.exceeded(a_rows, b_rows)
        for column, tally in enumerate(tallies.values()):
            tally.total += a_rows.shape[0] * a_rows.shape[1]
            if differ is not None:
                tally.add(part, ids, a_rows[..., column], b_rows[..., column], differ[..., column])
    for n, tally in tallies.items():
        if tally.count:
            yield tally.difference(first, labels[n], found)


def _by_layout(field: Field) -> dict[tuple[str | None, int, int], Held]:
    held: dict[tuple[str | None, int, int], Held] = {}
    for part, array in zip(field.support.parts, field.arrays(), strict=True):
        if part.size:
            held.setdefault((part.block, part.points, part.subpoints), []).append((part, array))
    return held


def _incomparable(first: Field, second: Field, part: Part, mine: Held, theirs: Held) -> str:
    what = f"{part.block} cells" if part.block else f"{first.support.entity_name}s"
    if first.location == Location.GENERALIZED:
        totals = [first.support.n_rows, second.support.n_rows]
    elif part.block is None:
        totals = [first.mesh.n_nodes, second.mesh.n_nodes]
    else:
        totals = [len(field.mesh.blocks.get(part.block, ())) for field in (first, second)]
    if totals[0] != totals[1]:
        return f"the values on {what} cannot be compared: {totals[0]} in A, {totals[1]} in B"
    if not (mine and theirs):
        if part.width == 1 or all(np.isnan(array).all() for _, array in mine or theirs):
            return ""
        layers = f" and {part.subpoints} sub-points" if part.subpoints > 1 else ""
        return f"the values at {part.points} points{layers} of {what} are {only_in(bool(mine))}"
    if not (_rules_within(mine, theirs) and _rules_within(theirs, mine)):
        return f"the Gauss points of {what} lie at other places, so their values are not compared"
    return ""


def _rules_within(some: Held, others: Held) -> bool:
    def alike(first: Part, second: Part) -> bool:
        a, b = (part.rule.shape_functions if part.rule else None for part in (first, second))
        return a is None or b is None or np.allclose(a, b, rtol=0, atol=1e-6)

    return all(any(alike(part, other) for other, _ in others) for part, _ in some)


def _aligned(mine: Held, theirs: Held, *counts: int) -> tuple[Array, Array, Array]:
    """The entities that either has, and the values of each on them."""
    if len(mine) == len(theirs) == 1 and same_array(mine[0][0].ids, theirs[0][0].ids):
        return mine[0][0].indices, mine[0][1], theirs[0][1]
    ids = np.unique(np.concatenate([part.indices for part, _ in (*mine, *theirs)]))
    width, spread = (mine or theirs)[0][0].width, []
    for held, count in zip((mine, theirs), counts, strict=True):
        dtype = np.result_type(*(array for _, array in held)) if held else np.dtype(float)
        rows = np.empty((len(ids), width, count), dtype)
        if sum(part.size for part, _ in held) < len(ids):
            rows = np.full(rows.shape, np.nan, np.result_type(dtype, float))
        for part, array in held:
            rows[np.searchsorted(ids, part.indices)] = array
        spread.append(rows)
    return ids, spread[0], spread[1]


@dataclass
class _Tally:
    """One component's differences over the parts, and the worst of them."""

    total: int = 0
    count: int = 0
    lone: int = 0
    gap: float = -np.inf
    worst: tuple[Part, int, int, Sequence[complex]] | None = None

    def add(self, part: Part, ids: Array, first: Array, second: Array, differ: Array) -> None:
        rows, points = np.nonzero(differ)
        if not len(rows):
            return
        a, b = first[rows, points], second[rows, points]
        with np.errstate(all="ignore"):
            gaps = abs(a.astype(np.result_type(a, float)) - b)
        lone = np.isnan(a) | np.isnan(b)
        gaps[lone] = -1
        self.count, self.lone = self.count + len(rows), self.lone + int(lone.sum())
        if self.worst is None or gaps.max() > self.gap:
            at = int(gaps.argmax())
            self.gap = float(gaps[at])
            self.worst = part, int(ids[rows[at]]), int(points[at]), (a[at].item(), b[at].item())

    def difference(self, field: Field, component: str, found: Found) -> Difference:
        assert self.worst is not None
        part, index, point, values = self.worst
        index += field.mesh.span(part.block).start if part.block else 0
        message = f"{self.count} of {self.total} values differ"
        if self.lone:
            message += f" ({self.lone} are in one file only)"
        if self.gap >= 0:
            share = self.gap / max(map(abs, values))
            message += f", by up to {self.gap:.6g} (relative {share:.3g})"
        a, b = ("none" if value != value else repr(value) for value in values)
        return found(
            "value",
            f"{message}: {a} in A, {b} in B, at {_place(field, part, index, point)}",
            component=component,
            count=self.count,
            largest=self.gap if self.gap >= 0 else None,
            index=index,
        )


def _place(field: Field, part: Part, index: int, point: int) -> str:
    if field.location == Location.GENERALIZED:
        return f"coordinate {index + 1}"
    if field.location == Location.NODE:
        return node_text(field.mesh, index)
    point, layer = divmod(point, part.subpoints)
    noun = {Location.GAUSS: "Gauss point", Location.ELNO: "local node"}.get(field.location)
    place = cell_text(field.mesh, index)
    if noun is None:
        return place
    place = f"{noun} {point + 1} of {place}"
    return f"sub-point {layer + 1} of {place}" if part.subpoints > 1 else place
