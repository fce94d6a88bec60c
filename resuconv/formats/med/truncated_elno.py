"""Marking the ELNO fields that Code_Aster truncates when it writes them.

On layered shells, pipes and fibre beams a stress has a value at each sub-point of each node.
Code_Aster declares one value for each node, and writes only the start of its array: the values
are real, but stand at the wrong cells and nodes, and the rest is lost.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import warn
from resuconv.base.names import pick_name
from resuconv.field.field import Field
from resuconv.field.support import Location, Support
from resuconv.mesh.mesh import Mesh
from resuconv.result.internal import fields_of, result_storage
from resuconv.result.result import Result

_AT_SUBPOINTS = {"SIXX", "EPXX", "VMIS", "TRESCA", "INVA_2", "V1"}
_SUSPECT = (
    "it lies on cells with sub-points (shell layers, pipe sectors or fibres), where Code_Aster "
    "truncates ELNO fields, so that values stand at the wrong nodes"
)
_WAYS_OUT = "; use the ELGA field, or POST_CHAMP. If POST_CHAMP made it, say --sound (sound=)"


def mark_truncated(results: list[Result]) -> None:
    """Set `suspect` on each field that may have been truncated."""
    for result in results:
        candidates = [
            (step, name, field)
            for step in result
            for name, field in fields_of(step).items()
            if field.location == Location.ELNO
            and (_AT_SUBPOINTS.intersection(field.components) or name.startswith("VARI_"))
        ]
        if not candidates:
            continue
        cells = _structural_cells(result) | _cells_with_subpoints(results, result.mesh)
        is_truncated = cache(partial(_lacks_subpoints, layered=cells))
        for step, name, field in candidates if cells.any() else ():
            if is_truncated(field.support):
                fields_of(step)[name] = field.with_loader(field.loader, suspect=_SUSPECT)


def mark_sound(results: list[Result], names: Sequence[str], path: Path) -> None:
    """Take the user's word for the fields of these names, or of the results of these names."""
    known: dict[str, list[tuple[Result, str]]] = {}
    for result in results if names else ():
        whole = result_storage(result).field_names
        for field in result.fields:
            for key in {result.name, field, whole.get(field, field)}:
                known.setdefault(key, []).append((result, field))
    for name in names:
        for result, field in known[pick_name(name, sorted(known), "field or result", str(path))]:
            for fields in map(fields_of, result):
                if field in fields and fields[field].suspect:
                    fields[field] = fields[field].with_loader(fields[field].loader, suspect="")


def warn_of_suspects(results: list[Result], path: Path) -> None:
    """One warning for each suspect field."""
    for result in results:
        reasons = {n: f.suspect for step in result for n, f in fields_of(step).items() if f.suspect}
        for name, reason in reasons.items():
            way = _WAYS_OUT if reason == _SUSPECT else ""
            warn(f"{path}: field {name} of {result.name!r} is suspect: {reason}{way}")


def _fields(result: Result) -> Iterable[Field]:
    """Each field at one step: its components and its sub-points do not change."""
    return {name: field for step in result for name, field in fields_of(step).items()}.values()


def _cells_with_subpoints(results: list[Result], mesh: Mesh) -> Array:
    cells = np.zeros(mesh.n_cells, bool)
    for field in (field for r in results if r.mesh is mesh for field in _fields(r)):
        for part in field.support.parts if field.location != Location.NODE else ():
            if part.subpoints > 1:
                cells[field.support.entities_of(part)] = True
    return cells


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
