"""A function given by points: Code_Aster's DEFI_FONCTION."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array, is_increasing, read_only
from resuconv.base.errors import InvalidError
from resuconv.base.interpolation import bracket
from resuconv.base.names import counted, keyword
from resuconv.field.functions.extension import extension
from resuconv.field.functions.function import Arguments, Function


class TabulatedFunction(Function):
    """A function of one parameter, through the points (`x`, `y`).

    `parameter` is its name, such as INST. `x` rises or falls throughout; `y` is real or complex.
    `left` and `right` say what lies beyond the ends: EXCLU (an error), CONSTANT or LINEAIRE.
    `interpolation` is LIN, LOG, or one word for each axis, as in ("LOG", "LIN").

    >>> ramp = TabulatedFunction("INST", [0, 10], [20, 120], right="CONSTANT")
    >>> ramp(INST=[5, 99]).tolist()
    [70.0, 120.0]
    """

    def __init__(
        self,
        parameter: str,
        x: ArrayLike,
        y: ArrayLike,
        *,
        left: str = "EXCLU",
        right: str = "EXCLU",
        interpolation: str | Sequence[str] = "LIN",
    ) -> None:
        if not isinstance(parameter, str) or not parameter.strip().isidentifier():
            raise InvalidError(f"a function's parameter is a name such as INST, not {parameter!r}")
        self.parameters = (parameter.strip().upper(),)
        self.x, self.y = _checked_points(self.parameters[0], x, y)
        self.left, self.right = extension(left, "left"), extension(right, "right")
        self.interpolation = _scales(interpolation)
        for scale, axis, what in zip(self.interpolation, (self.x, self.y), "xy", strict=True):
            if scale == "LOG" and (axis.dtype.kind == "c" or (axis <= 0).any()):
                raise InvalidError(f"LOG interpolation needs every {what} above 0; use LIN")
        if len(self.x) == 1 and "LINEAIRE" in (self.left, self.right):
            raise InvalidError("a function of one point has no slope to extend; use CONSTANT")

    def _evaluate(self, arguments: Arguments) -> Array:
        at = arguments[self.parameters[0]]
        self._refuse_excluded(at)
        x, y = self.x, self.y
        # Whatever the scales between the points, LINEAIRE extends a straight line beyond them.
        linear = bracket(x, at, self.left, self.right).of(y)
        if "LOG" not in self.interpolation:
            return linear
        inside = np.clip(at, x[0], x[-1])
        return np.where(at == inside, self._on_log_scales(inside), linear)

    def _refuse_excluded(self, at: Array) -> None:
        first, last = self.x[0], self.x[-1]
        # An instant or a coordinate that is computed can miss an end by a rounding error.
        slack = 1e-10 * (last - first) + 4 * np.spacing(max(abs(first), abs(last)))
        for side, rule, beyond in (
            ("left", self.left, first - at),
            ("right", self.right, at - last),
        ):
            if rule == "EXCLU" and (beyond > slack).any():
                raise InvalidError(
                    f"{self!r} is not defined at {self.parameters[0]} = "
                    f"{at.flat[np.nanargmax(beyond)]:.12g}; to extend it, set {side} to CONSTANT "
                    "or LINEAIRE"
                )

    def _on_log_scales(self, at: Array) -> Array:
        log_x, log_y = (scale == "LOG" for scale in self.interpolation)
        found = bracket(np.log(self.x), np.log(at)) if log_x else bracket(self.x, at)
        if not log_y:
            return found.of(self.y)
        # exp(log(y)) is not y, and a tabulated point must give its own value.
        logs = np.log(self.y)
        return self.y[found.before] * np.exp(found.of(logs) - logs[found.before])

    def __repr__(self) -> str:
        return (
            f"<TabulatedFunction of {self.parameters[0]} from {self.x[0]:.12g} to "
            f"{self.x[-1]:.12g}, {counted(len(self.x), 'point')}>"
        )


def _checked_points(parameter: str, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    what = f"a function of {parameter}"
    x = as_array(x, f"the x of {what}").astype(np.float64)
    y = as_array(y, f"the y of {what}", "iufc")
    y = y.astype(np.result_type(y, np.float64))
    if x.ndim != 1 or x.shape != y.shape or not len(x):
        raise InvalidError(
            f"{what} needs two flat lists of one length, not the shapes {x.shape} and {y.shape}"
        )
    finite = np.isfinite(x) & np.isfinite(y)
    if not finite.all():
        bad = int(finite.argmin())
        raise InvalidError(f"point {bad + 1} of {what} is not finite: ({x[bad]}, {y[bad]})")
    if is_increasing(x[::-1]):
        x, y = x[::-1].copy(), y[::-1].copy()
    if not is_increasing(x):
        bad = int((np.diff(x) <= 0).argmax()) + 1
        raise InvalidError(
            f"the x of {what} must rise, but point {bad + 1} has {x[bad]} after {x[bad - 1]}; "
            "sort the points, and give a jump two distinct x"
        )
    return read_only(x), read_only(y)


def _scales(interpolation: str | Sequence[str]) -> tuple[str, str]:
    words = interpolation.split() if isinstance(interpolation, str) else interpolation
    if not isinstance(words, Sequence) or len(words) not in (1, 2):
        raise InvalidError(f"interpolation is LIN, LOG or a pair of them, not {interpolation!r}")
    scales = [keyword(word, ("LIN", "LOG"), "interpolation") for word in words]
    return scales[0], scales[-1]
