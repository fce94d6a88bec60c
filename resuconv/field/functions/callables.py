"""A Python callable as a function of named parameters."""

from __future__ import annotations

import functools
import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, read_only
from resuconv.base.errors import InvalidError, ResuconvError, warn
from resuconv.base.names import listing
from resuconv.field.functions.function import Arguments, Function, arguments_at, point_of, shape_of
from resuconv.field.functions.variables import changed_since, outer_variables, with_variables

_USUAL = ("INST", "FREQ", "X", "Y", "Z", "EPAIS")


class PythonFunction(Function):
    """Called with arrays if it can take them, else point by point."""

    # It may read an array or an object that changes.
    _repeatable = False

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._variables = function, outer_variables(function)
        self._spellings = _argument_names(function, repr(self))
        self.parameters = tuple(self._spellings)

    def _evaluate(self, arguments: Arguments) -> Array:
        if changed := changed_since(self._function, self._variables):
            warn(
                f"{self!r} reads {listing(sorted(changed))}, which changed after the function was "
                "given; it is evaluated as it was then"
            )
            self._function = with_variables(self._function, changed)
        shape = shape_of(arguments)
        values = self._at_once(arguments, shape) if shape else None
        return self._point_by_point(arguments, shape) if values is None else values

    def _call(self, arguments: dict[str, Any]) -> Any:
        return self._function(**{self._spellings[name]: v for name, v in arguments.items()})

    def _at_once(self, arguments: Arguments, shape: tuple[int, ...]) -> Array | None:
        """The values from one call, unless the callable was written for single numbers."""
        arrays = {
            name: read_only(np.broadcast_to(value, shape)) if value.ndim else float(value)
            for name, value in arguments.items()
        }
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)
                values = np.asarray(self._call(arrays))
        except ResuconvError:
            raise
        except Exception:
            return None
        if values.shape != shape or values.dtype.kind not in "biufc":
            return None
        # X / norm([X, Y]) takes arrays without complaint, and then means something else.
        for index in {0, values.size // 3, values.size - 1} if values.size else ():
            try:
                alone = complex(self._call(arguments_at(arguments, index)))
            except Exception:
                continue
            among = complex(values.flat[index])
            scale = (
                np.abs(values[np.isfinite(values)] * 1.0).max(initial=0) if alone != among else 0
            )
            if abs(alone - among) > 1e-6 * scale:
                warn(
                    f"{self!r} gives other values for arrays than for single points"
                    f"{point_of(arguments, index)}; it is evaluated point by point"
                )
                return None
        return values

    def _point_by_point(self, arguments: Arguments, shape: tuple[int, ...]) -> Array:
        columns = [np.broadcast_to(value, shape).ravel().tolist() for value in arguments.values()]
        values: list[Any] = []
        try:
            for point in zip(*columns, strict=True) if columns else [()]:
                values.append(self._call(dict(zip(arguments, point, strict=True))))
        except ResuconvError:
            raise
        except Exception as error:
            raise InvalidError(
                f"{self!r} fails{point_of(arguments, len(values))}: {type(error).__name__}: {error}"
            ) from error
        for index, value in enumerate(values):
            if not isinstance(value, float) and not _is_one_number(value):
                raise InvalidError(
                    f"{self!r} gives {value!r}{point_of(arguments, index)}, not one number; "
                    "each component takes a function of its own"
                )
        return np.array(values).reshape(shape)

    def __repr__(self) -> str:
        return f"the function {getattr(self._function, '__name__', type(self._function).__name__)}"


def _is_one_number(value: Any) -> bool:
    numeric = isinstance(value, int | complex | np.generic | np.ndarray)
    return numeric and np.ndim(value) == 0 and np.asarray(value).dtype.kind in "biufc"


def _argument_names(function: Callable[..., Any], title: str) -> dict[str, str]:
    """The callable's spelling of each parameter. Other arguments keep their defaults."""
    unnamed = InvalidError(
        f"{title} does not name its arguments; wrap it, as in lambda INST: f(INST)"
    )
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise unnamed from None
    named = [a for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)]
    # The x of math.sin or of a scipy interpolator is no coordinate.
    library = str(getattr(function, "__module__", "")).partition(".")[0] in ("numpy", "scipy")
    if library or (arguments and not named) or any(a.kind == a.POSITIONAL_ONLY for a in arguments):
        raise unnamed
    bound = function.keywords if isinstance(function, functools.partial) else {}
    wanted = [
        a.name
        for a in named
        if a.name not in bound and (a.default is a.empty or a.name.upper() in _USUAL)
    ]
    spellings = {name.upper(): name for name in wanted}
    if len(spellings) < len(wanted):
        raise InvalidError(f"{title} has arguments that differ only by letter case; rename one")
    return spellings
