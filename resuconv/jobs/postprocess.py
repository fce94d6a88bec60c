"""The derived fields, cylindrical components and envelopes that a conversion can add."""

from __future__ import annotations

from collections.abc import Iterable

from numpy.typing import ArrayLike

from resuconv.base.errors import InvalidError, NotFoundError
from resuconv.operations.postprocess.cylindrical import axes_asked_for, cylindrical_all
from resuconv.operations.postprocess.derive import derive_all
from resuconv.operations.postprocess.envelope import envelope as envelope_of
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.result import Result


def postprocessed(
    results: list[Result],
    derive: str | Iterable[str] | None = None,
    average_within: str | Iterable[str] | None = None,
    cylindrical: ArrayLike | None = None,
    axis_point: ArrayLike | None = None,
    envelope: bool = False,
) -> list[Result]:
    """The results with what was asked for, in the sequence of the arguments."""
    if average_within and not derive:
        raise InvalidError("averaging within groups needs the quantity nodal: --derive nodal")
    copies = derive_all(results, derive, average_within or ()) if derive else results
    if (axes := axes_asked_for(cylindrical, axis_point)) is not None:
        copies = cylindrical_all(copies, axes)
    # A basis is written with the coordinates that refer to it, and must not appear twice.
    copy_of = dict(zip(results, copies, strict=True))
    for result in copies:
        if isinstance(result, Generalized):
            result.basis = result.basis and copy_of.get(result.basis, result.basis)
            result.measurement = result.measurement and copy_of.get(
                result.measurement, result.measurement
            )
    if not envelope:
        return copies
    if not any(result.fields for result in copies):
        raise NotFoundError("there is no field, so there is no envelope")
    return [envelope_of(result) if result.fields else result for result in copies]
