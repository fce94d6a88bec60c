"""Finding the real and imaginary parts that Code_Aster printed apart, and joining them.

Nothing in a MED file says which part a field is: the user chose its name, or that of its result.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile
from pathlib import Path

from resuconv.base.errors import InvalidError, NotFoundError
from resuconv.base.names import alternatives, find_name, unused_name
from resuconv.field.quantities import KNOWN
from resuconv.formats.med.guess import guess_type
from resuconv.result import types
from resuconv.result.complex_parts import complex_field
from resuconv.result.internal import fields_of, store_field
from resuconv.result.result import Result
from resuconv.result.retype import stamp_of

# The mark of a real part, at either end of a name, and that of the imaginary part.
_WORDS = {"reel": "imag", "real": "imag"}
_LETTERS = {"re": "im", "r": "i"}
_OSCILLATING = (types.ModeMeca, types.DynaHarmo, types.AcouHarmo)


def with_evident_pairs(results: list[Result], taken: set[str]) -> list[Result]:
    """The results with a complex field, or a complex result, added for each evident pair.

    The parts stay. `taken` holds the names of results that are in use, and gains the new ones.
    """
    results = [_with_field_pairs(result) for result in results]
    by_name = {result.name: result for result in results}
    for real, imaginary, stem, spelled_out in _pairs(by_name):
        parts = by_name[real], by_name[imaginary]
        if spelled_out or all(isinstance(part, _OSCILLATING) for part in parts):
            try:
                results.append(_joined_results(*parts, unused_name(stem or "complex", taken)))
            except InvalidError:
                continue
            taken.add(results[-1].name)
    return results


def _with_field_pairs(result: Result) -> Result:
    for real, imaginary, stem, spelled_out in _pairs(result.fields):
        if (spelled_out or stem in KNOWN) and (stem or "COMPLEX") not in result:
            try:
                result = _joined_fields(result, real, imaginary, stem or "COMPLEX")
            except InvalidError:
                continue
    return result


def _pairs(names: Collection[str]) -> Iterator[tuple[str, str, str, bool]]:
    """Each real part, its imaginary one, what else their names say, and if a word marks them."""
    for name in names:
        for mark, other in (_WORDS | _LETTERS).items():
            if name.lower().endswith(mark):
                stem = name[: -len(mark)]
                twin = find_name(stem + other, names)
            elif name.lower().startswith(mark) and mark in _WORDS:
                stem = name[len(mark) :]
                twin = find_name(other + stem, names)
            else:
                continue
            if twin is not None:
                yield name, twin, stem.strip("_ .-"), mark in _WORDS
                break


def with_stated_pairs(results: list[Result], pairs: Sequence[str], path: Path) -> list[Result]:
    """The results with each "REAL:IMAG", two fields or two results, replaced by a complex one."""
    for pair in pairs:
        names = [name.strip() for name in pair.split(":")]
        if len(names) != 2 or not all(names) or names[0] == names[1]:
            raise InvalidError(f"name two parts as REAL:IMAG, such as hR:hI, not {pair!r}")
        try:
            results = _with_stated_pair(results, *names)
        except InvalidError as error:
            raise InvalidError(f"{path}: {pair} is not a complex pair: {error}") from None
    return results


def _with_stated_pair(results: list[Result], real: str, imaginary: str) -> list[Result]:
    by_name = {result.name: result for result in results if result.fields}
    first, second = find_name(real, by_name), find_name(imaginary, by_name)
    if first is not None and second is not None:
        others = [result for result in results if result.name not in (first, second)]
        name = unused_name(_stem(first, second) or "complex", {other.name for other in others})
        return [*others, _joined_results(by_name[first], by_name[second], name)]
    holders = [result for result in results if real in result and imaginary in result]
    if not holders:
        known = [*by_name, *dict.fromkeys(name for result in results for name in result.fields)]
        raise NotFoundError(
            f"{real} and {imaginary} are neither two results nor two fields of one result; "
            + alternatives(real, known)
        )
    return [_in_place_of(r, real, imaginary) if r in holders else r for r in results]


def _in_place_of(result: Result, real: str, imaginary: str) -> Result:
    real, imaginary = (find_name(name, result.fields) or name for name in (real, imaginary))
    others = set(result.fields) - {real, imaginary}
    name = unused_name(_stem(real, imaginary) or "COMPLEX", others)
    joined = _joined_fields(result, real, imaginary, name)
    return joined.select(fields=[each for each in joined.fields if each in others or each == name])


def _stem(real: str, imaginary: str) -> str:
    marked = next((pair[2] for pair in _pairs([real, imaginary]) if pair[0] == real), None)
    shared = takewhile(lambda letters: letters[0] == letters[1], zip(real, imaginary, strict=False))
    return "".join(letter for letter, _ in shared).strip("_ .-") if marked is None else marked


def _joined_fields(result: Result, real: str, imaginary: str, name: str) -> Result:
    joined = result.copy()
    for step in joined:
        fields = fields_of(step)
        if (real in fields) != (imaginary in fields):
            raise InvalidError(f"order {step.order} has only one of them")
        if real in fields:
            store_field(joined, step, name, complex_field(fields[real], fields[imaginary]))
    return _retyped(joined, f"its field {name} joins {real} and {imaginary}")


def _joined_results(real: Result, imaginary: Result, name: str) -> Result:
    if real.mesh is not imaginary.mesh:
        raise InvalidError("they lie on different meshes")
    if [stamp_of(step) for step in real] != [stamp_of(step) for step in imaginary]:
        raise InvalidError("their steps differ")
    joined = real.copy()
    joined.name, joined.scalars = name, []
    for step, other in zip(joined, imaginary, strict=True):
        fields, parts = fields_of(step), fields_of(other)
        if fields.keys() != parts.keys():
            raise InvalidError(f"their fields differ at order {step.order}")
        fields.update({key: complex_field(fields[key], parts[key]) for key in fields})
    return _retyped(joined, f"it joins the results {real.name!r} and {imaginary.name!r}")


def _retyped(result: Result, origin: str) -> Result:
    """A guessed type is guessed again, now that the fields are complex."""
    if not result.guess:
        return result
    fields = {name: field for step in result for name, field in fields_of(step).items()}
    stamps = [stamp_of(step) for step in result]
    stored = set(result.parameters) - {result.time_parameter, "NUME_MODE"}
    kind, reason = guess_type(result.name, fields, stamps, stored)
    if isinstance(result, types.ModeMeca):
        kind = types.ModeMecaC
    result = result.astype(kind)
    result.guess = reason if kind is Result else f"{origin} as real and imaginary parts"
    return result
