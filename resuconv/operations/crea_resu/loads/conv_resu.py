"""A transient's field as a load: CREA_RESU's CONV_RESU."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import as_names, counted, listing, pick_name
from resuconv.field.field import Field
from resuconv.field.matrix import AssembledMatrix, Numbering, dof_layout, dof_name, values_at
from resuconv.field.support import Location
from resuconv.operations.crea_resu.loads.right_side import (
    EquationValues,
    checked_transient,
    load_result,
    numbering_of,
    source_steps,
)
from resuconv.operations.vectors import as_vector, unit_vector
from resuconv.result.internal import title_of
from resuconv.result.lookup import PRECISION, is_within
from resuconv.result.result import Result
from resuconv.result.sampling import stored_times
from resuconv.result.step import Step

Delayed = list[tuple[Array, tuple[Field, Array] | None]]


def conv_resu(
    result: Result,
    field: str,
    *,
    numbering: Numbering | AssembledMatrix | None = None,
    coef: float = 1.0,
    exclude: str | Iterable[str] = (),
    inst: ArrayLike | None = None,
    precision: float = PRECISION,
    criterion: str = "RELATIF",
    interface: str | Iterable[str] | None = None,
    direction: ArrayLike | None = None,
    origin: ArrayLike | None = None,
    speed: float | None = None,
    type: str | type[Result] = "DYNA_TRANS",
    name: str = "load",
) -> Result:
    """Turn a nodal field of a transient into a load.

    Parameters
    ----------
    field, coef
        The field's name, and what multiplies it.
    numbering
        The nodes and components of the load; by default, those of the field.
    exclude
        Components to set to 0.
    inst, precision, criterion
        The instants, by default all, and how closely each must match a stored one.
    interface, direction, origin, speed
        Groups whose nodes lag behind, as for a wave that leaves `origin` along `direction`.
    type, name
        Of the load. Its field is DEPL in a DYNA_TRANS, and FORC_NODA in an EVOL_CHAR.

    >>> from resuconv import DynaTrans, Mesh
    >>> run = DynaTrans(Mesh([[0.0, 0.0]]))
    >>> _ = run.add("REAC_NODA", [[3.0, 4.0]], inst=0.5)
    >>> conv_resu(run, "REAC_NODA", coef=2, exclude="DY").last["DEPL"].values.tolist()
    [[6.0, 0.0]]
    """
    result = checked_transient(result)
    field = pick_name(field, result.fields, "field", title_of(result))
    if not isinstance(coef, numbers.Real) or not math.isfinite(coef):
        raise InvalidError(f"the coefficient must be a finite real number, not {coef!r}")
    steps = source_steps(result, inst, precision, criterion)
    target = _own_numbering(result, field) if numbering is None else numbering_of(numbering)
    layout = dof_layout(target)
    dropped = [pick_name(dof_name(n), layout.components, "component") for n in as_names(exclude)]
    kept = ~np.isin(target.components, dropped)
    lags = _lags(target, list(steps), interface, direction, origin, speed)
    stored = stored_times(result)
    span = np.nanmin(stored), np.nanmax(stored)
    equation_values, loads = EquationValues(result, field, target), []
    for time, step in steps.items():
        source = equation_values(step)
        delayed: Delayed = []
        for lag, equations in lags:
            earlier = _lagging(result, span, time, lag, precision, criterion)
            delayed.append((equations, None if earlier is None else equation_values(earlier)))
        load = partial(_load, target, float(coef), kept, source, delayed)
        dtype = np.result_type(source[0].dtype, float)
        loads.append((time, layout.lazy_field(load, dtype, source[0].suspect)))
    equation_values.report_unused()
    return load_result(type, name, target, loads, numbering)


def _own_numbering(result: Result, name: str) -> Numbering:
    """Every node and component at which some step has a value."""
    fields = [step[name] for step in result.holding(name)]
    if any(field.location != Location.NODE for field in fields):
        raise InvalidError(f"{name} of {title_of(result)} does not lie on nodes, as a load must")
    held = np.zeros(result.mesh.n_nodes, bool)
    for support in {field.support for field in fields}:
        held[support.entities] = True
    nodes = np.flatnonzero(held)
    names = list(dict.fromkeys(dof_name(c) for field in fields for c in field.components))
    return Numbering(result.mesh, names * len(nodes), nodes=np.repeat(nodes, len(names)))


def _lags(
    numbering: Numbering,
    times: list[float],
    interface: str | Iterable[str] | None,
    direction: ArrayLike | None,
    origin: ArrayLike | None,
    speed: float | None,
) -> list[tuple[float, Array]]:
    """Each delay, a whole number of time steps, with the equations that it applies to."""
    wave = {"interface": interface, "direction": direction, "origin": origin, "speed": speed}
    missing = [name for name, value in wave.items() if value is None]
    if len(missing) == len(wave):
        return []
    if interface is None or direction is None or origin is None or speed is None:
        raise InvalidError(f"a travelling wave also needs its {listing(missing)}")
    if not isinstance(speed, numbers.Real) or not speed > 0:
        raise InvalidError(f"the wave's speed must be above 0, not {speed!r}")
    if len(times) < 2 or times[1] < times[0]:
        raise InvalidError("a delay is counted in time steps: give two rising instants or more")
    mesh, step = numbering.mesh, times[1] - times[0]
    equations = np.flatnonzero(np.isin(numbering.nodes, mesh.nodes_of(interface)))
    if not len(equations):
        raise InvalidError(f"the load has no node in {listing(as_names(interface))}")
    start = as_vector(origin, "the wave's origin", plane=True)
    offsets = in_3d(mesh.points[numbering.nodes[equations]]) - start
    # Without the rounding, a node that lies exactly 3 steps away could get 2.9999 and so 2.
    exact = (offsets @ unit_vector(direction, "the direction") / (speed * step)).round(9)
    if ahead := len(np.unique(numbering.nodes[equations[exact < 0]])):
        warn(f"the wave reaches {counted(ahead, 'node')} of the interface before its origin")
    counts = np.trunc(exact)
    return [(n * step, equations[counts == n]) for n in np.unique(counts).tolist() if n]


def _lagging(
    result: Result,
    span: tuple[float, float],
    time: float,
    lag: float,
    precision: float,
    criterion: str,
) -> Step | None:
    """The step at `time - lag`; None outside the stored `span`, where the load is 0."""
    # A relative precision would never match the 1e-17 that 0.3 - 3 * 0.1 leaves.
    wanted = 0.0 if abs(time - lag) <= 1e-9 * abs(lag) else time - lag
    if is_within(*span, wanted, precision, criterion):
        return result.at(inst=wanted, precision=precision, criterion=criterion)
    return None


def _load(
    numbering: Numbering,
    coef: float,
    kept: Array,
    source: tuple[Field, Array],
    delayed: Sequence[tuple[Array, tuple[Field, Array] | None]],
) -> list[Array]:
    vector = values_at(*source).astype(np.result_type(source[0].dtype, float))
    for equations, earlier in delayed:
        vector[equations] = 0 if earlier is None else values_at(earlier[0], earlier[1][equations])
    return dof_layout(numbering).arrays(np.where(kept, coef * vector, 0))
