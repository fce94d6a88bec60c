"""Combining a field with a number or with another field."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from resuconv.base.arrays import Array, as_array
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing
from resuconv.field.transfer import carry

if TYPE_CHECKING:
    from resuconv.field.field import Field

Operation = Callable[[Any, Any], Array]


def widened(array: Array) -> Array:
    """Narrow and unsigned integers in a type where they do not wrap round."""
    if array.dtype.kind not in "iu":
        return array
    return array.astype(np.result_type(array.dtype, np.int64), copy=False)


def combine(field: Field, other: Any, operation: Operation, reflected: bool = False) -> Field:
    """`operation(field, other)`, or `operation(other, field)` if `reflected`."""
    adds = operation in (operator.add, operator.sub)
    if isinstance(other, type(field)):
        return _of_fields(field, other, operation, adds)
    factor = as_array(other, "what a field is combined with", "iufc")
    if factor.shape not in ((), (len(field.components),)):
        raise InvalidError(
            "a field combines with a field, a number, or one number for each component"
        )
    # A Python number leaves float32 values in their type.
    number = factor if factor.ndim else factor.item()
    if operation is operator.pow and factor.dtype.kind in "iu":
        number = number * 1.0
    arrays = [
        operation(number, array) if reflected else operation(array, number)
        for array in map(widened, field.loader())
    ]
    return field.with_arrays(arrays, units=field.units if adds else ())


def _of_fields(first: Field, second: Field, operation: Operation, adds: bool) -> Field:
    scales = not adds and 1 in (len(first.components), len(second.components))
    if not scales and first.components != second.components:
        if sorted(first.components) != sorted(second.components):
            raise InvalidError(
                f"the fields have different components: {listing(first.components)} and "
                f"{listing(second.components)}; use select() on them"
            )
        second = second.select(first.components)
    if adds and any(a and b and a != b for a, b in zip(first.units, second.units, strict=False)):
        raise InvalidError(f"the units differ: {listing(first.units)} and {listing(second.units)}")
    if second.support.n_rows > first.support.n_rows:
        raise InvalidError(f"values on {second.support!r} do not fit {first.support!r}")
    pairs = zip(first.loader(), carry(second.loader(), second.support, first.support), strict=True)
    wider = second if len(second.components) > len(first.components) else first
    return first.with_arrays(
        [operation(widened(a), widened(b)) for a, b in pairs],
        components=wider.components,
        units=(first.units or second.units) if adds else (),
        suspect=first.suspect or second.suspect,
    )
