"""Fourier harmonics recombined at angles: Code_Aster's COMB_FOURIER."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import as_names, counted, keyword, listing, pick_name
from resuconv.field.field import Field
from resuconv.operations.dynamics.combination import fields_alike, is_invariant, sum_like
from resuconv.result.internal import parameter_column, rank_of, store_field, title_of
from resuconv.result.result import Result
from resuconv.result.types import CombFourier, FourierElas, FourierTher

# X is radial, Y axial and Z circumferential.
_MERIDIAN = re.compile(r"[DF][XY]|(SI|EP)(XX|YY|ZZ|XY)|TEMP|FLU[XY]", re.IGNORECASE)
_HOOP = re.compile(r"[DF]Z|(SI|EP)[XY]Z|FLUZ", re.IGNORECASE)
_SYMMETRIES = {"SYME": (1, 0), "ANTI": (0, 1), "TOUS": (1, 1)}


def comb_fourier(
    result: Result,
    angles: ArrayLike,
    *,
    fields: str | Iterable[str] | None = None,
    harmonics: Iterable[int] | None = None,
    symmetry: str | Iterable[str] | None = None,
    name: str | None = None,
) -> CombFourier:
    """The sum of all the harmonics at each of `angles`, in degrees. Components stay cylindrical.

    Parameters
    ----------
    fields
        What to recombine; by default, all that is linear in the harmonics.
    harmonics, symmetry
        Each step's NUME_MODE and TYPE_MODE (SYME, ANTI or TOUS), which a plain MED file does not
        hold. One symmetry serves all the steps.
    name
        The name of the new result; by default, that of `result`.

    >>> from resuconv import Mesh
    >>> heat = FourierTher(Mesh([[1.0, 0.0]]))
    >>> _ = heat.add("TEMP", [20.0], nume_mode=0, type_mode="SYME")
    >>> _ = heat.add("TEMP", [5.0], nume_mode=1, type_mode="SYME")
    >>> [float(step["TEMP"]["TEMP"][0]) for step in comb_fourier(heat, [0, 90, 180])]
    [25.0, 20.0, 15.0]
    """
    if not isinstance(result, Result):
        raise InvalidError(f"the harmonics must be a result, not a {type(result).__name__}")
    degrees = as_array(angles, "the angles").astype(float).ravel()
    if not len(degrees) or not np.isfinite(degrees).all():
        raise InvalidError("give at least one angle, in degrees, and only finite ones")
    cos, sin = _cos_sin(np.outer(degrees, _harmonics(result, harmonics)))
    names = _field_names(result, fields)
    even, odd = np.array([_SYMMETRIES[word] for word in _symmetries(result, symmetry)]).T
    meridian, hoop = even * cos + odd * sin, odd * cos - even * sin
    combined = CombFourier(result.mesh, name or result.name)
    for angle in degrees.tolist():
        combined.add_step(angle=angle)
    for key in names:
        steps = result.holding(key)
        if len(steps) < len(result):
            share = f"{len(steps)} of its {len(result)}"
            warn(f"{title_of(result)} holds {key} at only {share} harmonics")
        terms, ranks = fields_alike(steps, key), [rank_of(result, step.order) for step in steps]
        is_hoop = [bool(_HOOP.fullmatch(component)) for component in terms[0].components]
        factors = np.where(is_hoop, hoop[:, ranks, None], meridian[:, ranks, None])
        dtype = np.result_type(float, *{term.dtype for term in terms})
        for step, row in zip(combined, factors, strict=True):
            store_field(combined, step, key, sum_like(terms, partial(_sum, terms, row), dtype))
    return combined


def _cos_sin(degrees: Array) -> tuple[Array, Array]:
    """Exact at quarter turns, so that what vanishes there is 0 and not 1e-16."""
    radians = np.radians(degrees % 360)
    cos, sin, quarter = np.cos(radians), np.sin(radians), degrees % 90 == 0
    return np.where(quarter, cos.round(), cos), np.where(quarter, sin.round(), sin)


def _sum(terms: Sequence[Field], factors: Array) -> list[Array]:
    total: list[Any] = [0.0] * len(terms[0].support.parts)
    for term, factor in zip(terms, factors, strict=True):
        total = [a + factor * b for a, b in zip(total, term.arrays_like(terms[0]), strict=True)]
    return total


def _field_names(result: Result, fields: str | Iterable[str] | None) -> list[str]:
    names = []
    for name in result.fields if fields is None else as_names(fields):
        name = pick_name(name, result.fields, "field", title_of(result))
        why = _obstacle(name, result.holding(name)[0][name].components)
        if not why:
            names.append(name)
        elif fields is None:
            warn(f"{name} of {title_of(result)} is left out: {why}")
        else:
            raise InvalidError(f"{name} of {title_of(result)} cannot be recombined: {why}")
    if not names:
        raise InvalidError(
            f"{title_of(result)} has no displacement, force, stress, strain, temperature or flux"
        )
    return names


def _obstacle(name: str, components: Sequence[str]) -> str:
    """Why a field cannot be recombined; empty if it can."""
    if is_invariant(name, components):
        return "it is not linear in the harmonics; derive it from the recombined field"
    unknown = dict.fromkeys(
        each or "a component without a name"
        for each in components
        if not (_MERIDIAN.fullmatch(each) or _HOOP.fullmatch(each))
    )
    return f"it is not known how {listing(unknown)} would vary with the angle" if unknown else ""


def _harmonics(result: Result, given: Any) -> list[int]:
    if given is not None:
        listed = list(given) if np.iterable(given) else [given]
        return _one_each(result, as_array(listed, "harmonics", "iu").tolist(), "harmonic number")
    # The NUME_MODE of other types is a mode's rank, which would pass for a harmonic.
    numbers = parameter_column(result, "NUME_MODE")
    if not isinstance(result, FourierElas | FourierTher) or None in numbers:
        raise InvalidError(
            f"{title_of(result)} does not say which harmonic each of its steps is: give one number "
            f"for each of its {counted(len(result), 'step')} (--harmonic 0,1,2, or harmonics=)"
        )
    return numbers


def _symmetries(result: Result, given: str | Iterable[str] | None) -> list[str]:
    if given is None:
        words = parameter_column(result, "TYPE_MODE")
        if unset := [step.order for step, word in zip(result, words, strict=True) if not word]:
            warn(f"{title_of(result)} has no TYPE_MODE at order {listing(unset)}; SYME is assumed")
    else:
        words = as_names(given)
        words = (
            words * len(result) if len(words) == 1 else _one_each(result, words, "symmetry word")
        )
    return [keyword(word or "SYME", _SYMMETRIES, "TYPE_MODE") for word in words]


def _one_each(result: Result, values: list[Any], what: str) -> list[Any]:
    if len(values) != len(result):
        steps = counted(len(result), "step")
        raise InvalidError(f"{title_of(result)} has {steps}, for {counted(len(values), what)}")
    return values
