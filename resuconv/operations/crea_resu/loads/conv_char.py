"""Loads assembled into nodal forces over time: CREA_RESU's CONV_CHAR."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing
from resuconv.field.functions.function import is_repeatable
from resuconv.field.matrix import AssembledMatrix, Numbering, dof_layout
from resuconv.mesh.mesh import Mesh
from resuconv.operations.crea_resu.loads.right_side import as_instants, load_result, numbering_of
from resuconv.operations.crea_resu.loads.types import Applied, EdgeForce, NodalForce, PlaneWave
from resuconv.result.result import Result

LoadDefinition = NodalForce | EdgeForce | PlaneWave


def conv_char(
    loads: LoadDefinition | Iterable[LoadDefinition],
    target: Mesh | Numbering | AssembledMatrix,
    *,
    inst: ArrayLike,
    type: str | type[Result] = "DYNA_TRANS",
    name: str = "load",
) -> Result:
    """Assemble loads into nodal forces at each instant.

    Parameters
    ----------
    loads
        What to sum. Their Python functions are called before `conv_char` returns.
    target
        What gives the nodes and components. A mesh stands for all its nodes, with a translation
        along each of its axes and whatever else the loads act on.
    inst
        The instants.
    type, name
        Of the load. Its field is DEPL in a DYNA_TRANS, and FORC_NODA in an EVOL_CHAR.

    >>> mesh = Mesh([[0, 0], [2, 0]], {"SEG2": [[0, 1]]}, cell_groups={"DECK": [0]})
    >>> wind = conv_char(EdgeForce("DECK", fy="10 * INST"), mesh, inst=[0, 1, 3])
    >>> wind.at(inst=3)["DEPL"]["DY"].round(9).tolist()
    [30.0, 30.0]
    """
    listed = list(loads) if isinstance(loads, Iterable) else [loads]
    if not listed or not all(isinstance(load, LoadDefinition) for load in listed):
        raise InvalidError("give at least one load, each a NodalForce, EdgeForce or PlaneWave")
    times = as_instants(inst)
    mesh = target if isinstance(target, Mesh) else numbering_of(target).mesh
    applied = [load._applied(mesh) for load in listed]
    if isinstance(target, Mesh):
        axes = ["DX", "DY", "DZ"][: mesh.points.shape[1]]
        loaded = [component for each in applied for component in each.components]
        numbering = Numbering(mesh, dict.fromkeys(axes + loaded))
    else:
        numbering = numbering_of(target)
    terms = [
        (_equations(load, each, numbering), _values_in_time(each, times))
        for load, each in zip(listed, applied, strict=True)
    ]
    layout = dof_layout(numbering)
    fields = [(t, layout.lazy_field(partial(_sum, numbering, terms, t), float)) for t in times]
    return load_result(type, name, numbering, fields, target)


def _equations(load: LoadDefinition, applied: Applied, numbering: Numbering) -> Array:
    """The equation of each of the load's values."""
    places = dof_layout(numbering).lookup(applied.nodes, applied.components)
    equations = np.full((len(applied.nodes), len(applied.components)), -1)
    equations.ravel()[places[places >= 0]] = np.flatnonzero(places >= 0)
    rows, columns = np.nonzero(equations < 0)
    if len(rows):
        raise InvalidError(
            f"{load!r} acts on {listing(applied.components[c] for c in np.unique(columns))} of "
            f"node {listing(np.unique(applied.nodes[rows]) + 1)} (from 1), for which {numbering!r} "
            "has no equation; give the mesh in its place to load every node"
        )
    return equations


def _values_in_time(applied: Applied, times: list[float]) -> Callable[[float], Array]:
    if all(is_repeatable(function) for function in applied.functions):
        # A signal that is too short fails at an end: say so now, not halfway through a write.
        applied.at(min(times))
        applied.at(max(times))
        return applied.at
    # Python code may read variables that change before the values are asked for.
    return {time: applied.at(time) for time in times}.__getitem__


def _sum(
    numbering: Numbering, terms: Sequence[tuple[Array, Callable[[float], Array]]], inst: float
) -> list[Array]:
    vector = np.zeros(len(numbering))
    for equations, values in terms:
        vector[equations] += values(inst)
    return dof_layout(numbering).arrays(vector)
