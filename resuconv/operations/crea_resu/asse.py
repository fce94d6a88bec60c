"""ASSE: transients put end to end."""

from __future__ import annotations

import copy
import math
import numbers
import sys
from collections.abc import Iterable

from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, keyword, listing
from resuconv.field.field import Field
from resuconv.field.support import Support
from resuconv.mesh.mesh import mesh_storage
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import parameter_values, step_storage, store_field, title_of
from resuconv.result.result import Result
from resuconv.result.retype import as_transient
from resuconv.result.step import Step

_ROUNDING = 4 * sys.float_info.epsilon
"""Relative to its terms, how far a sum of two decimal numbers may miss a third."""


def asse(
    results: Iterable[Result],
    shifts: Iterable[float | str] | None = None,
    *,
    name: str = "resu",
) -> Result:
    """Join transients on one mesh, with all their fields, at orders 1, 2...

    Instants must not fall. Where two are equal they make one step, in which the later fields
    replace the earlier.

    Parameters
    ----------
    results
        The transients, in sequence. The whole takes the type of the first.
    shifts
        For each result, what is added to its instants (TRANSLATION); "end" makes it start where
        the one before ends.
    name
        The name of the new result.

    >>> from resuconv import EvolTher, Mesh
    >>> cycle = EvolTher(Mesh([0.0, 1.0]))
    >>> for inst in (0.0, 2.0):
    ...     _ = cycle.add("TEMP", [20.0, 20.0], inst=inst)
    >>> asse([cycle, cycle], [0, 10]).parameters["INST"]
    [0.0, 2.0, 10.0, 12.0]
    """
    sources = _sources(results)
    if isinstance(shifts, str | numbers.Real):
        raise InvalidError(f"give a list of shifts, one for each result, not {shifts!r}")
    shifts = [0.0] * len(sources) if shifts is None else list(shifts)
    if len(shifts) != len(sources):
        raise InvalidError(
            f"there are {counted(len(sources), 'result')} but {counted(len(shifts), 'shift')}; "
            "give one for each, 0 included"
        )
    joined = type(sources[0])(sources[0].mesh, name)
    supports: dict[Support, Support] = {}
    end, size, junctions = -math.inf, 0.0, []
    for number, (source, given) in enumerate(zip(sources, shifts, strict=True), 1):
        shift = _shift(given, source, end)
        for step in source:
            time = _inst(step) + shift
            terms = max(abs(_inst(step)), abs(shift))
            slack = _ROUNDING * max(size, terms) if step is source.first else 0.0
            if time < end - slack:
                raise _falling(step, number, time, end)
            if time > end + slack:
                if step is source.first and math.isclose(time, end, rel_tol=1e-9):
                    warn(f"INST {end!r} and {time!r} are nearly equal, and are kept as two steps")
                joined.add_step(inst=time)
                end, size = time, terms
            elif any(field in joined.last for field in step):
                junctions.append(end)
            step_storage(joined.last).state = step_storage(step).state
            joined.last.metadata.update(copy.deepcopy(step.metadata))
            for key, field in step.items():
                store_field(joined, joined.last, key, _on_mesh(field, joined, supports))
    if junctions:
        warn(f"at INST {listing(junctions)}, the later fields replace the earlier ones")
    parameters = {key for source in sources for step in source for key in parameter_values(step)}
    if dropped := parameters - {"INST"}:
        warn(f"of the parameters only INST is kept, not {listing(sorted(dropped))}")
    return joined


def _sources(results: Iterable[Result]) -> list[Result]:
    sources = list(results)
    if not sources or not all(isinstance(source, Result) for source in sources):
        raise InvalidError("give a list of results to put end to end")
    sources = [as_transient(source) for source in sources]
    first = sources[0]
    for number, source in enumerate(sources, 1):
        which = f"{title_of(source)} (number {number})"
        if isinstance(source, Generalized):
            raise InvalidError(f"{which} holds modal coordinates; restore it first")
        if not source.fields:
            raise InvalidError(f"{which} holds no field")
        if any("INST" not in parameter_values(step) for step in source):
            raise InvalidError(
                f"{which} has steps without INST; if it is a transient, state its type (--type)"
            )
        moving = mesh_storage(first.mesh).states or mesh_storage(source.mesh).states
        if not first.mesh.same_geometry(source.mesh) or (moving and first.mesh is not source.mesh):
            raise InvalidError(
                f"{which} lies on {source.mesh!r}, whose nodes or cells differ from those of the "
                f"first, {first.mesh!r}; import its fields onto that mesh first"
            )
        if source.kind != first.kind:
            warn(f"{which} is joined to {title_of(first)}, whose type the whole takes")
    return sources


def _inst(step: Step) -> float:
    return float(step.parameters["INST"])


def _shift(given: float | str, source: Result, end: float) -> float:
    if isinstance(given, str):
        keyword(given, ["end"], "a shift that is not a number")
        return end - _inst(source.first) if math.isfinite(end) else 0.0
    if not isinstance(given, numbers.Real) or not math.isfinite(given):
        raise InvalidError(f'a shift must be a finite number or "end", not {given!r}')
    return float(given)


def _falling(step: Step, number: int, time: float, end: float) -> InvalidError:
    way = (
        f'Shift it by at least {end - _inst(step)!r}, or by "end"'
        if step is step.result.first
        else "Select steps whose instants rise"
    )
    return InvalidError(
        f"{title_of(step.result)} (number {number}), order {step.order}, falls at INST {time!r}, "
        f"before the previous step at {end!r}. {way}"
    )


def _on_mesh(field: Field, joined: Result, supports: dict[Support, Support]) -> Field:
    """The field on the joined result's mesh. Steps that shared a support still do."""
    if field.mesh is joined.mesh:
        return field
    if field.support not in supports:
        supports[field.support] = Support(joined.mesh, field.location, field.support.parts)
    return field.with_loader(field.loader, support=supports[field.support])
