"""Joining real and imaginary parts, which Code_Aster prints as two fields or as two results."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.field.field import Field
from resuconv.field.rows import RangeLoader, reads_ranges
from resuconv.field.transfer import same_support
from resuconv.result.internal import fields_of
from resuconv.result.result import Result


@dataclass(frozen=True, slots=True)
class ComplexLoader:
    """The loader of a complex field whose parts are two real ones."""

    real: Field
    imaginary: Field
    dtype: np.dtype[Any]

    def __call__(self) -> list[Array]:
        pairs = zip(self.real.arrays(), self.imaginary.arrays_like(self.real), strict=True)
        return [self._joined(*pair) for pair in pairs]

    @property
    def reads_ranges(self) -> bool:
        """See `RangeLoader`."""
        real, imaginary = self.real, self.imaginary
        alike = real.components == imaginary.components
        alike = alike and same_support(real.support, imaginary.support)
        return alike and reads_ranges(real.loader) and reads_ranges(imaginary.loader)

    def read_range(self, part: int, start: int, stop: int, components: Sequence[int]) -> Array:
        """See `RangeLoader`."""
        loaders = (cast(RangeLoader, each.loader) for each in (self.real, self.imaginary))
        return self._joined(*(each.read_range(part, start, stop, components) for each in loaders))

    def _joined(self, real: Array, imaginary: Array) -> Array:
        values = real.astype(self.dtype)
        values.imag = imaginary
        return values


def complex_field(real: Field, imaginary: Field) -> Field:
    """`real + 1j * imaginary`, lazy and exact."""
    if real.location != imaginary.location:
        raise InvalidError(f"one lies on {real.support!r}, the other on {imaginary.support!r}")
    if sorted(real.components) != sorted(imaginary.components):
        raise InvalidError("their components differ")
    if "c" in (real.dtype.kind, imaginary.dtype.kind):
        raise InvalidError("one of them is complex already")
    dtype = np.result_type(real.dtype, imaginary.dtype, np.complex64)
    load = ComplexLoader(real, imaginary, dtype)
    return real.with_loader(load, dtype=dtype, suspect=real.suspect or imaginary.suspect)


def without_parts(results: Sequence[Result]) -> list[Result]:
    """The results, less those that are only the real or the imaginary part of another of them."""
    if len(results) < 2:
        return list(results)
    firsts = {r: list(fields_of(r.first).values()) if len(r) else [] for r in results}
    parts = {
        id(part.loader)
        for fields in firsts.values()
        for field in fields
        if isinstance(field.loader, ComplexLoader)
        for part in (field.loader.real, field.loader.imaginary)
    }
    return [
        r for r, held in firsts.items() if not held or any(id(f.loader) not in parts for f in held)
    ]
