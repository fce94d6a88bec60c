"""Formulas over the arrays of a source, such as 1000*p+101325."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing
from resuconv.field.functions.formula import Formula
from resuconv.jobs.importing.source import FieldSource, Label

VARIABLES = ("X", "Y", "Z", "INST", "FREQ")
_NAME = r"[^\W\d]\w*(?:[:.]\w+|\[\w+\])?"


@dataclass(frozen=True)
class ArrayFormula:
    """It is evaluated on the source, for each component in turn if an array has several."""

    text: str
    arrays: tuple[str, ...]
    formula: Formula
    """Of the variables, and of ARRAY_0, ARRAY_1..., since an array's own name may be any text."""

    def labels(self, of_arrays: Sequence[list[Label]]) -> list[Label]:
        """Those of its columns, from those of its arrays."""
        widest = max(of_arrays, key=len)
        if any(len(labels) not in (1, len(widest)) for labels in of_arrays):
            raise InvalidError(
                f"{self.text}: {listing(self.arrays)} differ in their number of components; pick "
                f"single ones, as in {self.arrays[of_arrays.index(widest)]}:0"
            )
        if len(widest) == 1 < len(of_arrays):
            return [Label(self.text, computed=True)]
        return [Label(self.text, each.component or each.array, computed=True) for each in widest]

    def __call__(self, arrays: Sequence[Array], variables: Mapping[str, Array | float]) -> Array:
        """(rows, columns), from the same for each array. A row that lacks a value stays so."""
        whole = np.all([np.isfinite(array).all(axis=1) for array in arrays], axis=0)
        given = {name: v[whole, None] if np.ndim(v) else v for name, v in variables.items()}  # type: ignore[index]
        given |= {f"ARRAY_{rank}": array[whole] for rank, array in enumerate(arrays)}
        try:
            computed = self.formula(**given)
        except InvalidError as error:
            message = str(error).replace(repr(self.formula), self.text)
            raise InvalidError(_with_names(message, self.arrays)) from None
        values = np.full((len(whole), computed.shape[1]), np.nan, computed.dtype)
        values[whole] = computed
        return values


def parse_term(text: str, source: FieldSource) -> str | Formula | ArrayFormula:
    """A formula, with or without arrays of `source`; else the name that it should have."""
    odd = sorted((name for name in source.names if not name.isidentifier()), key=len, reverse=True)
    odd = [re.escape(name) for name in odd if re.search(r"[^\W\d]", name)]
    names = rf"""'([^']+)'|"([^"]+)"|(?<![\w.])({"|".join([*odd, _NAME])})(?!\w|\s*\()"""
    arrays: dict[str, None] = {}

    def replaced(found: re.Match[str]) -> str:
        quoted, bare = found[1] or found[2], found[3]
        if not quoted and (
            bare.upper() in VARIABLES or bare in ("e", "pi") or not source.has(bare)
        ):
            return bare
        arrays[quoted or bare] = None
        return f" array_{list(arrays).index(quoted or bare)} "

    try:
        formula = Formula(re.sub(names, replaced, text))
    except InvalidError as error:
        if arrays and re.search(r"[*/+^]", text):
            cause = re.sub(r"^Formula\(.*?\): ", "", str(error))
            raise InvalidError(f"{text}: {_with_names(cause, list(arrays))}") from None
        return text
    unknown = [p for p in formula.parameters if p not in VARIABLES and not p.startswith("ARRAY_")]
    if unknown:
        spelled = re.search(rf"(?<!\w){re.escape(unknown[0])}(?!\w)", text, re.IGNORECASE)
        return spelled[0] if spelled and re.search(r"[*/+^]", text) else text
    return ArrayFormula(text, tuple(arrays), formula) if arrays else formula


def _with_names(message: str, arrays: Sequence[str]) -> str:
    """A formula's message, with the arrays' own names in place of ARRAY_0, ARRAY_1..."""
    pattern = rf"\barray_({'|'.join(map(str, range(len(arrays))))})\b"
    return re.sub(pattern, lambda found: arrays[int(found[1])], message, flags=re.IGNORECASE)
