"""What all functions share: named parameters, broadcasting, and finite values."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing

Arguments = Mapping[str, Array]


class Function(ABC):
    """A real or complex function of named parameters, evaluated on whole arrays."""

    parameters: tuple[str, ...] = ()
    """The names that a call must give, in upper case."""
    _repeatable = True
    """Whether a later call is sure to give the same values, so that they need not be kept."""

    def __call__(self, *only: ArrayLike, **values: ArrayLike) -> Array:
        """The values for parameters named in any letter case, broadcast against one another.

        Names that the function does not use are ignored. A lone parameter needs no name.
        """
        given = {name.upper(): value for name, value in values.items()}
        if only:
            if len(only) > 1 or len(self.parameters) > 1:
                raise InvalidError(f"call {self!r} with names: {listing(self.parameters)}")
            given |= dict(zip(self.parameters, only, strict=False))
        self._require(list(given))
        arguments = {
            name: as_array(given[name], f"parameter {name}").astype(np.float64, copy=False)
            for name in self.parameters
        }
        try:
            shape = shape_of(arguments)
        except ValueError:
            shapes = listing(f"{name} {value.shape}" for name, value in arguments.items())
            raise InvalidError(f"the arguments of {self!r} differ in shape: {shapes}") from None
        with np.errstate(all="ignore"):
            result = np.asarray(self._evaluate(arguments))
        result = np.array(np.broadcast_to(result, shape), np.result_type(result, np.float64))
        finite = np.isfinite(result)
        if not finite.all():
            bad = np.flatnonzero(~finite)
            more = f" (the first of {len(bad)} such points)" if len(bad) > 1 else ""
            raise InvalidError(
                f"{self!r} gives {result.flat[bad[0]]}{point_of(arguments, int(bad[0]))}{more}; "
                "look for a division by zero, an overflow, or a root or logarithm of a negative"
            )
        return result[()]

    def _require(self, available: list[str]) -> None:
        missing = [name for name in self.parameters if name not in available]
        if missing:
            offer = f"only {listing(available)} can be used" if available else "none is given"
            hint = "; time is named INST" if {"T", "TIME", "TEMPS"} & set(missing) else ""
            raise InvalidError(f"{self!r} needs a value for {listing(missing)}, but {offer}{hint}")

    @abstractmethod
    def _evaluate(self, arguments: Arguments) -> ArrayLike:
        """Values that broadcast to the shape of the arguments, finite or not."""


class Constant(Function):
    """A number."""

    def __init__(self, value: complex) -> None:
        self.value = value

    def _evaluate(self, arguments: Arguments) -> ArrayLike:
        return self.value

    def __repr__(self) -> str:
        return f"the constant {self.value}"


def shape_of(arguments: Arguments) -> tuple[int, ...]:
    """The shape to which the arguments broadcast."""
    return np.broadcast_shapes(*(np.shape(value) for value in arguments.values()))


def arguments_at(arguments: Arguments, index: int) -> dict[str, float]:
    """The arguments at one flat position of their common shape."""
    shape = shape_of(arguments)
    return {name: float(np.broadcast_to(v, shape).flat[index]) for name, v in arguments.items()}


def point_of(arguments: Arguments, index: int) -> str:
    """The end of a message that says where: " at X = 1, Y = 2"."""
    point = listing(f"{name} = {v:.10g}" for name, v in arguments_at(arguments, index).items())
    return point and f" at {point}"


def require_parameters(function: Function, available: list[str]) -> None:
    """Refuse a function that needs a parameter other than those available."""
    function._require(available)


def is_repeatable(function: Function) -> bool:
    """Whether a later call is sure to give the same values, so that they need not be kept."""
    return function._repeatable
