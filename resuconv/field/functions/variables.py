"""The outer variables that a Python function reads, such as that of the loop that defines it.

A function of time cannot be called when it is given, since the instants come later. Keeping the
values that its variables had then has the same effect.
"""

from __future__ import annotations

import contextlib
import dis
from collections.abc import Callable, Iterator, Mapping
from types import CellType, CodeType, FunctionType
from typing import Any


def outer_variables(function: Callable[..., Any]) -> dict[str, object]:
    """The present value of each global or enclosing variable that `function` only reads."""
    if not isinstance(function, FunctionType):
        return {}
    instructions = list(_instructions(function.__code__))
    read = {each.argval for each in instructions if each.opname == "LOAD_GLOBAL"}
    values = {name: function.__globals__[name] for name in read if name in function.__globals__}
    for name, cell in _cells(function).items():
        with contextlib.suppress(ValueError):  # The variable has no value yet.
            values[name] = cell.cell_contents
    written = {e.argval for e in instructions if e.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    return {name: value for name, value in values.items() if name not in written}


def changed_since(function: Callable[..., Any], earlier: Mapping[str, object]) -> dict[str, object]:
    """Those of the `earlier` values that the function's variables no longer have."""
    if not isinstance(function, FunctionType):
        return {}
    cells, changed = _cells(function), {}
    for name, value in earlier.items():
        now = None
        with contextlib.suppress(KeyError, ValueError):  # The variable has been deleted.
            now = cells[name].cell_contents if name in cells else function.__globals__[name]
        plain = all(isinstance(each, int | float | complex | str) for each in (now, value))
        if now is not value and not (plain and now == value):
            changed[name] = value
    return changed


def with_variables(function: Any, values: Mapping[str, object]) -> FunctionType:
    """A copy of a Python function in which some outer variables have other `values`."""
    cells = _cells(function)
    closure = tuple(CellType(values[n]) if n in values else cell for n, cell in cells.items())
    names = function.__globals__ | {n: value for n, value in values.items() if n not in cells}
    copy = FunctionType(function.__code__, names, function.__name__, function.__defaults__, closure)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def _cells(function: FunctionType) -> dict[str, CellType]:
    return dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
