"""ECLA_PG: Gauss fields shown on a mesh that has a sub-cell for each point."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TypeVar

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, NotFoundError
from resuconv.base.names import as_names, listing, pick_name
from resuconv.field.field import Field
from resuconv.field.support import Location, Support
from resuconv.operations.crea_resu.ecla_pg.splitter import Splitter
from resuconv.result.internal import fields_of, replace_fields, result_storage, title_of, with_ranks
from resuconv.result.result import Result

R = TypeVar("R", bound=Result)


def ecla_pg(
    result: R,
    *,
    fields: str | Iterable[str] | None = None,
    groups: str | Iterable[str] | None = None,
    shrink: float = 0.9,
    min_size: float = 0.0,
) -> R:
    """The Gauss fields of `result`, as nodal fields on sub-cells that share no node.

    All the nodes of a sub-cell carry the value of its Gauss point.

    Parameters
    ----------
    fields, groups
        The Gauss fields and the cell groups to split; by default, all.
    shrink
        The scale of each sub-cell about its centre.
    min_size
        TAILLE_MIN: thinner quadrangles, such as joints, are first widened to this length.

    >>> from resuconv import EvolElas, Mesh
    >>> plate = EvolElas(Mesh([[0, 0], [1, 0], [1, 1], [0, 1]], {"QUAD4": [[0, 1, 2, 3]]}))
    >>> _ = plate.add("VARI_ELGA", [[1.0, 2.0, 3.0, 4.0]], inst=0.0)
    >>> split = ecla_pg(plate)
    >>> split.mesh.n_cells, split.first["VARI_ELGA"]["V1"][::4].tolist()
    (4, [1.0, 2.0, 3.0, 4.0])
    """
    if not isinstance(result, Result):
        raise InvalidError(f"ECLA_PG takes a result, not {type(result).__name__}")
    if not 0 < shrink <= 1:
        raise InvalidError(f"shrink must be above 0 and at most 1, not {shrink}")
    if not 0 <= min_size < np.inf:
        raise InvalidError(f"the minimum size must be a length from 0 up, not {min_size}")
    splitter = Splitter(result.mesh, groups)
    for name, support in _gauss_supports(result, fields):
        splitter.add(name, support)
    splitter.report(strict=fields is not None)
    mesh = splitter.split_mesh(shrink, min_size)
    spread = {key: splitter.spread(*key, mesh) for key in splitter.taken}
    split = result.copy()
    split.mesh, split.scalars = mesh, []
    # What a format noted about the original fields and mesh does not hold for these.
    result_storage(split).annex, result_storage(split).field_names = {}, {}
    for step in split:
        held = fields_of(step)
        replace_fields(step, {})
        for name, field in held.items():
            if field.location == Location.GAUSS and (name, field.support) in spread:
                support, rows = spread[name, field.support]
                fields_of(step)[name] = field.with_loader(
                    partial(_load, field, rows), support=support
                )
    return with_ranks(split, [rank for rank, step in enumerate(split) if len(step)])


def _gauss_supports(
    result: Result, fields: str | Iterable[str] | None
) -> list[tuple[str, Support]]:
    held = dict.fromkeys(
        (name, field.support)
        for step in result
        for name, field in step.items()
        if field.location == Location.GAUSS
    )
    known = list(dict.fromkeys(name for name, _ in held))
    if not known:
        raise NotFoundError(
            f"{title_of(result)} has no field at Gauss points, which is all that ECLA_PG splits; "
            f"it holds {listing(result.fields) or 'no field'}"
        )
    wanted = known if fields is None else as_names(fields)
    names = [pick_name(name, known, "Gauss field", title_of(result)) for name in wanted]
    # The first to claim a cell decides how it is cut.
    names.sort(key=lambda name: name != "SIEF_ELGA")
    return [pair for name in names for pair in held if pair[0] == name]


def _load(field: Field, rows: Array) -> list[Array]:
    return [field.stored.take(rows, axis=0)[:, None]]
