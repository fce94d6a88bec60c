"""Marking the ELNO fields that Code_Aster truncates when it writes them.

On layered shells, pipes and fibre beams a stress has a value at each sub-point of each node.
Code_Aster declares one value for each node, and writes only the start of its array: the values
are real, but stand at the wrong cells and nodes, and the rest is lost.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import warn
from resuconv.field.field import Field
from resuconv.field.support import Location, Support
from resuconv.mesh.mesh import Mesh
from resuconv.result.internal import fields_of
from resuconv.result.result import Result

_AT_SUBPOINTS = {"SIXX", "EPXX", "VMIS", "TRESCA", "INVA_2", "V1"}
_SUSPECT = (
    "it lies on cells with sub-points (shell layers, pipe sectors or fibres), where Code_Aster "
    "truncates ELNO fields, so that values stand at the wrong nodes"
)


def mark_truncated(results: list[Result]) -> None:
    """Set `suspect` on each field that may have been truncated."""
    layered: dict[Mesh, Array] = {}
    for support in _supports(field for result in results for field in _fields(result)):
        for part in support.parts:
            if part.subpoints > 1:
                cells = layered.setdefault(support.mesh, np.zeros(support.mesh.n_cells, bool))
                cells[support.entities_of(part)] = True
    for result in results:
        candidates = [
            (step, name, field)
            for step in result
            for name, field in fields_of(step).items()
            if field.location == Location.ELNO
            and (_AT_SUBPOINTS.intersection(field.components) or name.startswith("VARI_"))
        ]
        if candidates:
            cells = _structural_cells(result) | layered.get(result.mesh, False)
            truncated = {
                s for s in _supports(c[2] for c in candidates) if _lacks_subpoints(s, cells)
            }
            for step, name, field in candidates:
                if field.support in truncated:
                    fields_of(step)[name] = field.with_loader(field.loader, suspect=_SUSPECT)


def warn_of_suspects(results: list[Result], path: Path) -> None:
    """One warning for each suspect field."""
    for result in results:
        reasons = {n: f.suspect for step in result for n, f in fields_of(step).items() if f.suspect}
        for name, reason in reasons.items():
            way = "; use the ELGA field, or POST_CHAMP first" if reason == _SUSPECT else ""
            warn(f"{path}: field {name} of {result.name!r} is suspect: {reason}{way}")


def _fields(result: Result) -> Iterable[Field]:
    return (field for step in result for field in fields_of(step).values())


def _supports(fields: Iterable[Field]) -> set[Support]:
    return {field.support for field in fields}


def _lacks_subpoints(support: Support, layered: Array) -> bool:
    return any(p.subpoints == 1 and layered[support.entities_of(p)].any() for p in support.parts)


def _structural_cells(result: Result) -> Array:
    """The cells that the result's other components show to be shells or pipes."""
    components = {name for field in _fields(result) for name in field.components}
    dimensions = set()
    if {"DRX", "DRY"} <= components or {"NXX", "MXX"} <= components:
        dimensions.add(2)
    if {"UI2", "WO"} & components:
        dimensions.add(1)
    cells = np.zeros(result.mesh.n_cells, bool)
    for key, block in result.mesh.blocks.items():
        cells[result.mesh.span(key)] = block.type.dimension in dimensions
    return cells
