"""The expressions of XDMF's Function items, such as `JOIN($0, $1, 0 * $0)` or `$0 - 273.15`."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError

_TOKEN = re.compile(r"\$\d+|(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?|[A-Z]+|\S")
_LONGEST = 200
# fmt: off
_FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    "ABS": np.abs, "SQRT": np.sqrt, "EXP": np.exp, "LOG": np.log, "SIN": np.sin, "COS": np.cos,
    "TAN": np.tan, "ASIN": np.arcsin, "ACOS": np.arccos, "ATAN": np.arctan,
}
# fmt: on
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_END_TO_END, _SIDE_BY_SIDE = (";", "|"), (",", "#")


@dataclass(frozen=True)
class LazyArray:
    """A flat array to be worked out later."""

    size: int
    load: Callable[[], Array]
    is_real: bool = False
    """Whether it is in double precision whatever its operands are."""


def evaluated(expression: str, operands: Sequence[LazyArray]) -> LazyArray:
    """The value of an expression, in which `$0` is the first operand."""
    tokens = _TOKEN.findall(expression.upper())
    try:
        if len(tokens) > _LONGEST:
            raise InvalidError("it is too long")
        parser = _Parser(tokens, operands)
        term = parser.sequence()
        parser.expect("")
    except InvalidError as error:
        raise InvalidError(f"the function {expression[:100]!r} is not evaluated: {error}") from None
    return term


class _Parser:
    def __init__(self, tokens: list[str], operands: Sequence[LazyArray]) -> None:
        self._tokens, self._operands = ["", *reversed(tokens)], operands

    def _take(self, *choices: str) -> str:
        return self._tokens.pop() if self._tokens[-1] in choices else ""

    def expect(self, token: str) -> None:
        if self._tokens[-1] != token:
            raise InvalidError(f"{self._tokens[-1] or 'its end'} is not understood")
        self._tokens.pop()

    def sequence(self) -> LazyArray:
        parts = [self._columns()]
        while self._take(*_END_TO_END):
            parts.append(self._columns())
        return _combined(_end_to_end, parts, sum(part.size for part in parts))

    def _columns(self) -> LazyArray:
        parts = [self._arithmetic("+", "-")]
        while self._take(*_SIDE_BY_SIDE):
            parts.append(self._arithmetic("+", "-"))
        return _combined(_side_by_side, parts, _common_size(parts) * len(parts))

    def _arithmetic(self, *signs: str) -> LazyArray:
        operand = partial(self._arithmetic, "*", "/") if "+" in signs else self._factor
        term = operand()
        while sign := self._take(*signs):
            term = _computed(_OPERATORS[sign], term, operand())
        return term

    def _factor(self) -> LazyArray:
        if self._take("-"):
            return _computed(np.negative, self._factor())
        name = self._take("JOIN", *_FUNCTIONS)
        if name or self._tokens[-1] == "(":
            self.expect("(")
            inner = self.sequence()
            self.expect(")")
            return _computed(_FUNCTIONS[name], inner) if name in _FUNCTIONS else inner
        token = self._tokens[-1]
        if re.fullmatch(r"\$\d+", token) and int(token[1:]) < len(self._operands):
            return self._operands[int(self._tokens.pop()[1:])]
        if not re.match(r"\.?\d", token):
            raise InvalidError(f"{token or 'its end'} is not understood")
        return LazyArray(1, partial(np.array, [float(self._tokens.pop())]), True)


def _common_size(terms: Sequence[LazyArray]) -> int:
    """A single number stands for as many as the other terms have."""
    sizes = {term.size for term in terms} - {1}
    if len(sizes) > 1:
        raise InvalidError("its operands have different sizes")
    return sizes.pop() if sizes else 1


def _combined(
    how: Callable[[Sequence[LazyArray]], Array], parts: list[LazyArray], size: int
) -> LazyArray:
    if len(parts) == 1:
        return parts[0]
    return LazyArray(size, partial(how, parts), any(part.is_real for part in parts))


def _end_to_end(parts: Sequence[LazyArray]) -> Array:
    return np.concatenate([part.load() for part in parts])


def _side_by_side(parts: Sequence[LazyArray]) -> Array:
    return np.stack(np.broadcast_arrays(*(part.load() for part in parts)), axis=1).ravel()


def _computed(function: Callable[..., Array], *terms: LazyArray) -> LazyArray:
    def load() -> Array:
        with np.errstate(all="ignore"):
            return function(*(term.load().astype(np.float64) for term in terms))

    return LazyArray(_common_size(terms), load, True)
