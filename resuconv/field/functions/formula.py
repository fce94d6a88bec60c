"""A formula typed as text. It is parsed and walked, never run as Python."""

from __future__ import annotations

import ast
import functools
import math
import numbers
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import alternatives, counted, listing
from resuconv.field.functions.function import Arguments, Function, shape_of

MAX_LENGTH = 10_000
MAX_DEPTH = 100

Evaluator = Callable[[Arguments], Any]

_OPERATORS: dict[type, Any] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide,
    ast.Pow: np.power, ast.Mod: np.mod, ast.FloorDiv: np.floor_divide,
}  # fmt: skip
_COMPARISONS: dict[type, Any] = {
    ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal,
    ast.Eq: np.equal, ast.NotEq: np.not_equal,
}  # fmt: skip
_NUMBER = r"(\d+\.?\d*|\.\d+)(e[+-]?\d+)?j?"
_CONSTANTS = {"pi": math.pi, "e": math.e}
_PLAIN = "sin cos tan sinh cosh tanh exp log10 log2 sqrt abs fabs floor ceil sign degrees radians"
_INVERSE = "sin cos tan sinh cosh tanh"
# Each with its least and greatest number of arguments.
_FUNCTIONS: dict[str, tuple[Any, int, int]] = {
    **{name: (getattr(np, name), 1, 1) for name in [*_PLAIN.split(), "real", "imag"]},
    **{a + n: (getattr(np, f"arc{n}"), 1, 1) for n in _INVERSE.split() for a in ("a", "arc")},
    **dict.fromkeys(["atan2", "arctan2"], (np.arctan2, 2, 2)),
    **dict.fromkeys(["min", "minimum"], (lambda *v: functools.reduce(np.minimum, v), 2, 100)),
    **dict.fromkeys(["max", "maximum"], (lambda *v: functools.reduce(np.maximum, v), 2, 100)),
    "hypot": (lambda *v: functools.reduce(np.hypot, v), 2, 100),
    "log": (lambda x, *base: np.log(x) / np.log(*base) if base else np.log(x), 1, 2),
    "ln": (np.log, 1, 1),
    "pow": (np.power, 2, 2),
    "clip": (np.clip, 3, 3),
    "erf": (lambda x: _special().erf(x), 1, 1),
    "erfc": (lambda x: _special().erfc(x), 1, 1),
    "where": (None, 3, 3),
}
_HINTS: dict[type, str] = {
    ast.Tuple: "write decimals with a point, and give each component a formula of its own",
    ast.BinOp: "join conditions with `and` and `or`",
}


class Formula(Function):
    """Arithmetic on named parameters, in any letter case: Code_Aster's FORMULE.

    Keywords give names to numbers and to other functions. Any other name is a parameter.

    >>> heat = Formula("T0 + 100 * X^2 if INST > 0 else T0", T0=20)
    >>> heat.parameters, heat(INST=1, X=[0, 0.5]).tolist()
    (('INST', 'X'), [20.0, 45.0])
    """

    def __init__(self, text: str, /, **names: complex | Function) -> None:
        if not isinstance(text, str):
            raise InvalidError(f"a formula is text, not {type(text).__name__}")
        self.text = text
        self._names = {name.lower(): value for name, value in names.items()}
        for name, value in names.items():
            if not isinstance(value, numbers.Complex | Function):
                raise self._refusal(f"{name} must be a number, a Formula or a TabulatedFunction")
        self._used: set[str] = set()
        self._term = self._compile(self._parse(), 0)
        self.parameters = tuple(sorted(self._used))
        if "e" not in self._names and re.search(r"(?<![\w.])E(?!\w)", text):
            warn(f"{self!r}: E is read as Euler's number, 2.718; if that is meant, write e")

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Formula, self.text, **self._names), ()

    def __repr__(self) -> str:
        return f"Formula({self.text if len(self.text) <= 80 else self.text[:77] + '...'!r})"

    def _evaluate(self, arguments: Arguments) -> Array:
        try:
            return self._term(arguments)
        except TypeError:
            raise self._refusal("it gives a complex number to an operation on reals") from None

    def _refusal(self, cause: str) -> InvalidError:
        return InvalidError(f"{self!r}: {cause}")

    def _parse(self) -> ast.expr:
        if len(self.text) > MAX_LENGTH:
            raise self._refusal(f"it is over {MAX_LENGTH} characters long; tabulate it instead")
        if "#" in self.text:
            raise self._refusal("# has no meaning in a formula")
        source = " ".join(self.text.lower().split()).removeprefix("=").strip()
        source = source.replace("^", "**").replace("\u2212", "-")
        source = re.sub(r"(?<![\w.])(\d+\.\d*|\.?\d+)d(?=[+-]?\d)", r"\1e", source)
        if not source:
            raise self._refusal("it is empty")
        # Python's parser would print a warning for `1if`, and for a backslash in quotes.
        source = re.sub(rf"(?<![\w.]){_NUMBER}(?=and|else|for|i[fns]|not|or)", r"\g<0> ", source)
        try:
            return ast.parse(source.replace("\\", "?"), mode="eval").body
        except SyntaxError as error:
            near = source[max((error.offset or 1) - 1, 0) :][:20]
            raise self._refusal(
                f"it cannot be read{near and f' from {near!r} on'}; check the brackets, and write "
                "products with *, decimals with a point and conditions as `a if X > 0 else b`"
            ) from None
        except (ValueError, RecursionError, MemoryError):
            raise self._refusal("it is too intricate, or is not plain text") from None

    def _compile(self, node: ast.expr, depth: int) -> Evaluator:
        if depth > MAX_DEPTH:
            raise self._refusal(f"it is nested over {MAX_DEPTH} levels deep")
        sub = functools.partial(self._compile, depth=depth + 1)
        match node:
            case ast.Constant(value=int() | float() | complex() as value):
                return self._number(value)
            case ast.Name() | ast.Attribute() if name := _name_of(node):
                return self._variable(name)
            case ast.UnaryOp(op=ast.UAdd()):
                return sub(node.operand)
            case ast.UnaryOp(op=ast.USub()):
                return _applied(np.negative, [sub(node.operand)])
            case ast.UnaryOp(op=ast.Not()):
                return _choice(sub(node.operand), self._number(0), self._number(1))
            case ast.BinOp() if type(node.op) in _OPERATORS:
                # A long sum leans to the left, and is walked as a list.
                rest = []
                while isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
                    rest.append((_OPERATORS[type(node.op)], sub(node.right)))
                    node = node.left
                return functools.partial(_chain, sub(node), rest[::-1])
            case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
                tests = [_COMPARISONS[type(op)] for op in node.ops]
                terms = [sub(each) for each in (node.left, *node.comparators)]
                return _applied(functools.partial(_compare, tests), terms)
            case ast.BoolOp():
                terms = [sub(each) for each in node.values]
                return functools.partial(_connect, isinstance(node.op, ast.And), terms)
            case ast.IfExp():
                return _choice(sub(node.test), sub(node.body), sub(node.orelse))
            case ast.Call(keywords=[]) if name := _name_of(node.func):
                return self._call(name, [sub(each) for each in node.args])
        hint = _HINTS.get(type(node), "use numbers, parameters, + - * / ^ and functions like sin")
        what = {ast.Tuple: "a comma", ast.BinOp: "a bitwise operator"}.get(type(node))
        raise self._refusal(f"it holds {what or 'something that is not arithmetic'}; {hint}")

    def _number(self, value: Any) -> Evaluator:
        # Python's integers have no bound, so 9**9**9 would never end; floats overflow at once.
        try:
            number = np.float64(value) if isinstance(value, numbers.Real) else np.complex128(value)
        except OverflowError:
            raise self._refusal("it holds a number that is too large") from None
        return lambda arguments: number

    def _variable(self, name: str) -> Evaluator:
        value = self._names.get(name, _CONSTANTS.get(name))
        if isinstance(value, Function):
            self._used.update(value.parameters)
            return value._evaluate
        if value is not None:
            return self._number(value)
        if name in _FUNCTIONS:
            raise self._refusal(f"{name} is a function; write {name}(...)")
        self._used.add(name.upper())
        return lambda arguments: arguments[name.upper()]

    def _call(self, name: str, terms: list[Evaluator]) -> Evaluator:
        own = self._names.get(name)
        if isinstance(own, Function):
            if len(own.parameters) != 1 or len(terms) != 1:
                raise self._refusal(
                    f"only a function of one parameter is called, with one argument; {name} has "
                    f"{listing(own.parameters) or 'none'}. Its bare name stands for its value"
                )
            return _applied(lambda at: own._evaluate({own.parameters[0]: np.asarray(at)}), terms)
        if name not in _FUNCTIONS:
            raise self._refusal(f"there is no function {name}; {alternatives(name, _FUNCTIONS)}")
        function, least, most = _FUNCTIONS[name]
        if not least <= len(terms) <= most:
            wanted = counted(least, "argument") if least == most else f"{least} to {most} arguments"
            raise self._refusal(f"{name} takes {wanted}, not {len(terms)}; decimals take a point")
        return _choice(*terms) if name == "where" else _applied(function, terms)


def _special() -> Any:
    from scipy import special

    return special


def _name_of(node: ast.expr) -> str:
    """A bare name, or that of a known function or constant behind math., np. or numpy."""
    match node:
        case ast.Name():
            return node.id
        case ast.Attribute(value=ast.Name(id="math" | "np" | "numpy")):
            return node.attr if node.attr in _FUNCTIONS or node.attr in _CONSTANTS else ""
    return ""


def _applied(function: Callable[..., Any], terms: list[Evaluator]) -> Evaluator:
    return lambda arguments: function(*(term(arguments) for term in terms))


def _chain(first: Evaluator, rest: list[tuple[Any, Evaluator]], arguments: Arguments) -> Any:
    value = first(arguments)
    for operation, term in rest:
        value = operation(value, term(arguments))
    return value


def _compare(tests: list[Any], *values: Any) -> Array:
    """1 or 0; NaN where a side is undefined, so that a comparison cannot hide the fault."""
    truth = np.ones(())
    for test, left, right in zip(tests, values, values[1:], strict=False):
        if np.iscomplexobj(left) or np.iscomplexobj(right):
            raise TypeError
        truth = truth * np.where(np.isnan(left) | np.isnan(right), np.nan, test(left, right))
    return truth


def _choice(test: Evaluator, yes: Evaluator, no: Evaluator) -> Evaluator:
    def choose(arguments: Arguments) -> Any:
        truth = test(arguments)
        chosen = _replaced(truth, (truth != 0) & ~np.isnan(truth), yes, arguments)
        return _replaced(chosen, truth == 0, no, arguments)

    return choose


def _connect(needs_all: bool, terms: list[Evaluator], arguments: Arguments) -> Any:
    """Python's `and` or `or`: a term counts only where those before it leave the answer open."""
    value = terms[0](arguments)
    for term in terms[1:]:
        still_open = (value != 0) & ~np.isnan(value) if needs_all else value == 0
        value = _replaced(value, still_open, term, arguments)
    return value


def _replaced(values: Any, where: Any, term: Evaluator, arguments: Arguments) -> Any:
    """`values` with `term` in their place at `where`. Elsewhere the term may well be undefined."""
    if not np.any(where):
        return values
    if np.all(where):
        return term(arguments)
    shape = shape_of(arguments)
    where = np.broadcast_to(where, shape)
    new = term({k: np.broadcast_to(v, shape)[where] if v.ndim else v for k, v in arguments.items()})
    merged = np.array(np.broadcast_to(values, shape), np.result_type(values, new))
    merged[where] = new
    return merged


def names_in(formula: Formula) -> Mapping[str, Any]:
    """The constants and functions that a formula was given by name."""
    return formula._names
