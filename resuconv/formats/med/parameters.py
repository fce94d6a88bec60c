"""MED's scalars, among which are the parameters that Code_Aster's NOM_PARA writes."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from resuconv.base.errors import warn
from resuconv.base.names import listing
from resuconv.formats.med.entry import Entry
from resuconv.formats.med.keys import VALUE_CODES
from resuconv.formats.med.naming import PREFIX
from resuconv.result.internal import step_storage
from resuconv.result.result import Result
from resuconv.result.scalars import Scalar

_INTEGERS = ("NUME_MODE", "NUME_DDL", "ITER_GLOB", "ITER_GCPC")


def read_scalar(name: str, entry: Entry) -> Scalar:
    """One scalar, over its steps."""
    code = entry.integer("TYP", 6)
    dtype = next((t for t, known in VALUE_CODES.items() if known == code), np.dtype(np.int64))
    value = Entry.real if dtype.kind == "f" else Entry.integer
    steps = sorted((step.stamp(), value(step, "VAL")) for _, step in entry.items())
    stamps, values = tuple(stamp for stamp, _ in steps), tuple(value for _, value in steps)
    return Scalar(name, stamps, values, entry.text("DES"), entry.text("UNT"), dtype.name)


def parameter_name(scalar: Scalar) -> tuple[str, str]:
    """The result and the parameter that a scalar's name gives, if NOM_PARA wrote it."""
    return scalar.name[:PREFIX].rstrip(" _"), scalar.name[PREFIX:].strip().upper()


def is_garbage(scalar: Scalar) -> bool:
    """Whether Code_Aster wrote whatever its memory held, as it does for an integer parameter.

    That may well be 0, but not for the number of several modes.
    """
    name, values = parameter_name(scalar)[1], scalar.values
    if name not in _INTEGERS or np.dtype(scalar.dtype).kind != "f":
        return False
    whole = all(abs(value) < 2**31 and float(value).is_integer() for value in values)
    return not whole or (name == "NUME_MODE" and len(values) > 2 and not any(values))


def adopt_parameter(result: Result, name: str, scalar: Scalar) -> None:
    """Take a scalar as a parameter of the steps. Code_Aster writes every one as a real."""
    kind = result.parameter_types.get(name, float)
    if name in ("", "NUME_ORDRE", "ORDER", result.time_parameter) or kind not in (int, float):
        return
    values = dict(zip((stamp[:2] for stamp in scalar.stamps), scalar.values, strict=True))
    if name == "NUME_MODE" and result.time_parameter and 0 in values.values():
        return  # Modes count from 1; only Fourier's harmonics from 0.
    result.declare_parameter(name, kind)
    for step in result:
        if (stamp := step_storage(step).stamp) is not None and stamp[:2] in values:
            step.parameters[name] = values[stamp[:2]]


def assign_scalars(scalars: list[Scalar], results: list[Result], path: Path) -> None:
    """Each scalar goes to the result that it is named after, else to the first."""
    by_name = {result.name: result for result in results}
    for scalar in scalars:
        owner, name = parameter_name(scalar)
        if is_garbage(scalar):
            warn(
                f"{path}: {name} of {owner!r} is dropped: it reads {listing(scalar.values, 3)}, "
                "because Code_Aster's NOM_PARA writes garbage for an integer"
            )
        else:
            by_name.get(owner, results[0]).scalars.append(scalar)
