"""Comparing two files of any formats, one field of one step at a time."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import Names, as_names, find_name, keyword, listing, pick_name
from resuconv.field.field import Field
from resuconv.jobs.diff.fields import Found, compare_fields
from resuconv.jobs.diff.findings import KINDS, Difference, Tolerance, only_in
from resuconv.jobs.diff.meshes import compare_meshes, compare_points
from resuconv.jobs.diff.pairing import pair_results, pair_steps
from resuconv.jobs.files import File, read_all
from resuconv.mesh.mesh import Mesh
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import fields_of, pack_extras, reference_entries, step_storage
from resuconv.result.result import Result
from resuconv.result.retype import NO_TIME, stamp_of
from resuconv.result.step import Step

Side = File | Result | Mesh | Iterable[Result | Mesh]
_SERIES_SUFFIXES = (".pvd", ".vtu", ".xdmf", ".xmf", ".vtkhdf", ".hdf")
_COMPANION = re.compile(r"(gauss|elno|skin|groups)(_\d+)?")


def diff(
    first: Side,
    second: Side,
    *,
    rtol: float = 0.0,
    atol: float = 0.0,
    distance: float | None = None,
    results: Names | None = None,
    fields: Names | None = None,
    ignore: Names = (),
    mesh: Mesh | File | None = None,
) -> list[Difference]:
    """Every difference between two files, results or meshes; an empty list if they are equal.

    A `Difference` prints as a line of `resuconv diff`.

    Parameters
    ----------
    rtol, atol
        Values a and b are equal if |a - b| <= atol + rtol * max(|a|, |b|), or if both are missing.
    distance
        How far apart nodes may be.
    results, fields
        The only ones to compare, by name.
    ignore
        Kinds of difference to pass over: "mesh", "group", "label", "result", "step", "parameter",
        "field" or "value".
    mesh
        For a MED file that lacks its own.

    >>> cells = {"SEG2": [[0, 1]]}
    >>> [each.largest for each in diff(Mesh([0, 1], cells), Mesh([0, 1.5], cells))]
    [0.5]
    """
    tolerance = Tolerance(rtol, atol, distance)
    return list(Comparison(first, second, tolerance, results, fields, ignore, mesh))


class Comparison:
    """Gives the differences as it finds them, and counts what it has looked at."""

    def __init__(
        self,
        first: Side,
        second: Side,
        tolerance: Tolerance,
        results: Names | None,
        fields: Names | None,
        ignore: Names,
        mesh: Mesh | File | None,
    ) -> None:
        self._tolerance = tolerance
        words = (
            word.lower().removesuffix("s").replace("meshe", "mesh") for word in as_names(ignore)
        )
        self._ignored = {keyword(word, KINDS, "what to ignore") for word in words}
        self._pairs = pair_results(_results_of(first, mesh), _results_of(second, mesh))
        if results is not None:
            known = dict.fromkeys(r.name for pair in self._pairs for r in pair if r)
            wanted = {pick_name(name, known, "result") for name in as_names(results)}
            self._pairs = [p for p in self._pairs if any(r and r.name in wanted for r in p)]
        self._fields: set[str] | None = None
        if fields is not None:
            known = dict.fromkeys(n for pair in self._pairs for r in pair if r for n in r.fields)
            self._fields = {pick_name(name, known, "field").upper() for name in as_names(fields)}
            self._pairs = [p for p in self._pairs if any(r and self._wanted(r.fields) for r in p)]
        self.meshes: set[Mesh] = set()
        self.n_steps = self.n_fields = 0

    def __iter__(self) -> Iterator[Difference]:
        return (found for found in self._all() if found.kind not in self._ignored)

    def _wanted(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if self._fields is None or name.upper() in self._fields]

    def _all(self) -> Iterator[Difference]:
        compared: set[tuple[Mesh, Mesh]] = set()
        # Several series each bring their own copy of a mesh.
        reported: set[Difference] = set()
        for a, b in self._pairs:
            if a is None or b is None:
                yield from (_unpaired(each, each is a) for each in (a, b) if each is not None)
                continue
            if isinstance(a, Generalized) != isinstance(b, Generalized):
                a, b = _restored(a), _restored(b)
            if (a.mesh, b.mesh) not in compared and not isinstance(a, Generalized):
                compared.add((a.mesh, b.mesh))
                self.meshes.add(a.mesh)
                found = list(compare_meshes(a.mesh, b.mesh, self._tolerance))
                yield from (each for each in found if each not in reported)
                reported.update(found)
            yield from self._results(a, b)

    def _results(self, a: Result, b: Result) -> Iterator[Difference]:
        if a.name != b.name and a.fields and b.fields:
            warn(f"result {a.name!r} of A is compared with {b.name!r} of B")
        yield from self._types_and_extras(a, b)
        shared = {
            name: other
            for name in self._wanted(a.fields)
            if (other := find_name(name, b.fields)) is not None
        }
        unpaired = [(name, True) for name in self._wanted(a.fields) if name not in shared]
        unpaired += [(n, False) for n in self._wanted(b.fields) if n not in shared.values()]
        for name, is_first in unpaired:
            yield Difference("field", only_in(is_first), result=a.name, field=name)
        if not unpaired or (len(a) and len(b)):
            yield from self._steps(a, b, shared)

    def _types_and_extras(self, a: Result, b: Result) -> Iterator[Difference]:
        found = partial(Difference, result=a.name)
        if a.kind != b.kind and not any(r.guess or r.kind == Result.kind for r in (a, b)):
            yield found("result", f"its type is {a.kind} in A, {b.kind} in B")
        in_a, in_b = _extras(a), _extras(b)
        for key in {**in_a, **in_b}:
            if not self._tolerance.same_data(in_a.get(key), in_b.get(key)):
                yield found("parameter", f"there is a difference in its {key}")

    def _steps(self, a: Result, b: Result, shared: dict[str, str]) -> Iterator[Difference]:
        """`shared` gives B's spelling of each field that both have."""
        reported: set[tuple[str, str, str]] = set()
        for first, second in pair_steps(a, b):
            step = second if first is None else first
            assert step is not None
            found = partial(Difference, result=a.name, order=step.order, time=step.time)
            if first is None or second is None:
                if self._fields is None or self._wanted(step):
                    yield found("step", f"this step is {only_in(first is not None)}")
                continue
            self.n_steps += 1
            yield from (found("parameter", text) for text in self._parameters(first, second))
            moves = step_storage(first).state or step_storage(second).state
            if moves and a.mesh.n_nodes == b.mesh.n_nodes:
                points = first.points, second.points
                yield from compare_points(a.mesh, *points, self._tolerance, first.order)
            for name, other in shared.items():
                pair = fields_of(first).get(name), fields_of(second).get(other)
                yield from self._field(*pair, partial(found, field=name), reported)

    def _field(
        self, a: Field | None, b: Field | None, found: Found, reported: set[tuple[str, str, str]]
    ) -> Iterator[Difference]:
        """Other components or units would be repeated at every step, so they are reported once."""
        if a is None or b is None:
            if a is not b:
                yield found("field", only_in(a is not None))
            return
        self.n_fields += 1
        for each in compare_fields(a, b, self._tolerance, found):
            key = each.field, each.component, each.message
            if each.kind == "value":
                yield each
            elif key not in reported:
                reported.add(key)
                yield each

    def _parameters(self, first: Step, second: Step) -> Iterator[str]:
        a, b = _parameters(first), _parameters(second)
        clocks = [step.result.time_parameter for step in (first, second)]
        if clocks[0] != clocks[1] or first.time is None or second.time is None:
            # One stored time can be read as an instant or as a frequency.
            for values, clock, step in ((a, clocks[0], first), (b, clocks[1], second)):
                values.pop(clock, None)
                values["the time"] = None if (t := stamp_of(step).time) == NO_TIME else t
        for name in {**a, **b}:
            if not self._tolerance.same_data(a.get(name), b.get(name)):
                mine, theirs = ("unset" if v.get(name) is None else repr(v[name]) for v in (a, b))
                yield f"{name} is {mine[:200]} in A, {theirs[:200]} in B"


def _parameters(step: Step) -> dict[str, Any]:
    return {"NUME_ORDRE": step.order, **step.parameters, **step.metadata}


def _extras(result: Result) -> dict[str, Any]:
    """What a result holds beside its steps."""
    scalars = {f"scalar {s.name}": [s.stamps, s.values] for s in result.scalars}
    packed = {key: value for key, value in pack_extras(result).items() if key != "basis"}
    references = {
        reference: orders if orders is None else sorted(orders)
        for reference, orders in reference_entries(result.references)
    }
    return scalars | packed | {"dynamic references": references}


def _unpaired(result: Result, is_first: bool) -> Difference:
    if not result.fields:
        return Difference("mesh", only_in(is_first), mesh=result.mesh.name)
    message = f"{only_in(is_first)}, with {listing(result.fields)}"
    return Difference("result", message, result=result.name)


def _restored(result: Result) -> Result:
    """Modal coordinates as a conversion for ParaView shows them."""
    from resuconv.operations.dynamics.restore import restore

    return restore(result) if isinstance(result, Generalized) else result


def _results_of(side: Side, mesh: Mesh | File | None) -> list[Result]:
    if isinstance(side, str | os.PathLike):
        return [result for path in _series(Path(side)) for result in read_all(path, mesh=mesh)]
    given: list[Any] = list(side) if isinstance(side, Iterable) else [side]
    given = [side] if isinstance(side, Result) else given
    if not given or not all(isinstance(each, Result | Mesh) for each in given):
        raise InvalidError("give two files, results or meshes to compare")
    return [Result(each, each.name) if isinstance(each, Mesh) else each for each in given]


def _series(path: Path) -> list[Path]:
    """The file; or, if a conversion to that name made several series, all of them."""
    if path.suffix.lower() not in _SERIES_SUFFIXES or os.path.lexists(path):
        return [path]
    pattern = re.compile(rf"{re.escape(path.stem)}\.([^.]+){re.escape(path.suffix)}")
    beside = sorted(path.parent.glob(f"*{path.suffix}"))
    labels = {other: match[1] for other in beside if (match := pattern.fullmatch(other.name))}
    several = [other for other, label in labels.items() if not _COMPANION.fullmatch(label)]
    if several:
        warn(f"{path} is read as its series {listing(other.name for other in several)}")
    return several or [path]
