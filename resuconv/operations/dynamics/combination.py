"""Linear combinations of the fields of several steps, computed when they are asked for."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing
from resuconv.field.field import Field
from resuconv.field.transfer import same_support
from resuconv.result.internal import title_of
from resuconv.result.step import Step

_BLOCK_BYTES = 2 << 20
_INVARIANT = re.compile(r"VMIS|TRESCA|PRIN|INVA|VECT_|TRIAX|NORM|MAGNITUDE", re.IGNORECASE)


class _Cache:
    """The last few values that were made. Threads share them; another process starts afresh."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._kept: dict[int, Array] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _Cache, (self._size,)

    def get(self, key: int, make: Callable[[], Array]) -> Array:
        with self._lock:
            if key not in self._kept:
                if len(self._kept) == self._size:
                    del self._kept[next(iter(self._kept))]
                self._kept[key] = make()
            return self._kept[key]


def is_invariant(name: str, components: Sequence[str]) -> bool:
    """Whether a field is named as an equivalent, a norm or the like, which no sum can give."""
    return any(_INVARIANT.match(word) for word in (*components, *name.split("_")))


def fields_alike(steps: Sequence[Step], name: str) -> list[Field]:
    """The field of each step. All must have the same components at the same places."""
    fields = [step[name] for step in steps]
    first = fields[0]
    for step, field in zip(steps, fields, strict=True):
        if sorted(field.components) != sorted(first.components) or not _same_places(first, field):
            raise InvalidError(
                f"{name} of {title_of(step.result)} cannot be summed over its steps: it has "
                f"{listing(first.components)} on {first.support!r} at order {steps[0].order}, and "
                f"{listing(field.components)} on {field.support!r} at order {step.order}"
            )
    return fields


def _same_places(first: Field, second: Field) -> bool:
    a, b = first.support, second.support
    return same_support(a, b) or (
        (a.location, a.n_rows) == (b.location, b.n_rows)
        and np.array_equal(np.sort(a.entities), np.sort(b.entities))
    )


def sum_like(fields: Sequence[Field], load: Callable[[], Sequence[Array]], dtype: Any) -> Field:
    """A sum of `fields` whose values `load` gives. It is suspect if any term is."""
    suspect = next((field.suspect for field in fields if field.suspect), "")
    return fields[0].with_loader(load, dtype=dtype, suspect=suspect)


class Shapes:
    """One field of every mode, as the rows of a matrix that is loaded once, on first use."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self.fields, self.model = fields, fields[0]
        self.dtype = np.result_type(float, *{field.dtype for field in fields})
        self.width = self.model.support.n_rows * len(self.model.components)
        self._cache = _Cache(1)

    def matrix(self) -> Array:
        return self._cache.get(0, self._load)

    def _load(self) -> Array:
        matrix = np.empty((len(self.fields), self.width), self.dtype)
        for row, field in zip(matrix, self.fields, strict=True):
            for part, values in zip(self.split(row), field.arrays_like(self.model), strict=True):
                part[...] = values
        return matrix

    def split(self, row: Array) -> list[Array]:
        """A row as a field's arrays, which are views of it."""
        return self.model.support.split(row.reshape(-1, len(self.model.components)))


class Superposition:
    """Step i is `weights[i] @ shapes`, plus each `values[i] * vector` of `extras`.

    Steps are computed in blocks: one matrix product reads the modes once for a whole block,
    where a product for each step would be bound by the speed of memory.
    """

    def __init__(
        self, shapes: Shapes, weights: Array, extras: Sequence[tuple[Array, Array]] = ()
    ) -> None:
        self._shapes, self._weights, self._extras = shapes, weights, extras
        self._dtype = np.result_type(shapes.dtype, weights)
        affordable = _BLOCK_BYTES // max(1, shapes.width * self._dtype.itemsize)
        self._block = min(64, max(1, affordable, len(shapes.fields) // 8))
        # Two, because threads that write neighbouring steps straddle the end of a block.
        self._cache = _Cache(2)

    def fields(self) -> list[Field]:
        """One lazy field for each step."""
        model = sum_like(self._shapes.fields, tuple, self._dtype)
        return [model.with_loader(partial(self._step, rank)) for rank in range(len(self._weights))]

    def _step(self, rank: int) -> list[Array]:
        block, row = divmod(rank, self._block)
        # A copy, so that a caller who keeps one step does not keep its block.
        values = self._cache.get(block, partial(self._product, block))[row].copy()
        for factors, vector in self._extras:
            values += factors[rank] * vector
        return self._shapes.split(values)

    def _product(self, block: int) -> Array:
        weights = self._weights[block * self._block : (block + 1) * self._block]
        matrix = self._shapes.matrix()
        if np.iscomplexobj(weights) and not np.iscomplexobj(matrix):
            # numpy would make a complex copy of all the modes.
            product = np.empty((len(weights), matrix.shape[1]), complex)
            product.real, product.imag = weights.real.copy() @ matrix, weights.imag.copy() @ matrix
            return product
        return weights @ matrix
