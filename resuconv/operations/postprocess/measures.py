"""One number for each place of a field: a component, a magnitude or an invariant."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, NotFoundError
from resuconv.base.names import alternatives, find_name, listing, unused_name
from resuconv.field.field import Field
from resuconv.field.rotation import component_sets
from resuconv.operations.postprocess.invariants import find_tensor

INVARIANTS = ("von_mises", "inva_2", "tresca", "prin_1", "prin_2", "prin_3")
_MAGNITUDE = ("magnitude", "norm", "norme")
_STORED = {"von_mises": ("VMIS", "INVA_2")}

_OTHER_WORDS = {"vmis": "von_mises", "mises": "von_mises", "vonmises": "von_mises"}


@dataclass(frozen=True)
class Measure:
    """`of` takes (rows, components) and gives one value for each row."""

    name: str
    label: str
    unit: str
    of: Callable[[Array], Array]
    needs_real: bool = False


def quantity_word(word: str) -> str:
    """One spelling for "von Mises", "von-mises" and VMIS."""
    word = re.sub(r"[\s-]+", "_", str(word).strip().lower())
    return _OTHER_WORDS.get(word, word)


def component_labels(field: Field) -> list[str]:
    """The components' names, made distinct; X1, X2... for those that have none."""
    labels: list[str] = []
    for number, name in enumerate(field.components, 1):
        labels.append(unused_name(name.strip() or f"X{number}", labels))
    return labels


def measure(field: Field, name: str, word: str | None = None) -> Measure:
    """What `word` means for the field `name`.

    Without a word: von Mises for a tensor, the magnitude for a vector, else the first component.
    """
    labels, units = component_labels(field), field.units or ("",) * len(field.components)
    word = _usual(field, name) if word is None else word
    plain = quantity_word(word)
    axes = dict(zip("xyz", labels, strict=False)) if _is_bare_vector(field) else {}
    for spelling in (axes.get(plain, word), *_STORED.get(plain, ())):
        if (found := find_name(spelling, labels)) is not None:
            column = labels.index(found)
            label = found if field.components[column].strip() or len(labels) > 1 else name
            return Measure(found, label, units[column], partial(np.take, indices=column, axis=1))
    if plain in _MAGNITUDE:
        if not (columns := _vector(field)):
            raise InvalidError(f"{name} has no magnitude: {listing(labels)} make no vector")
        return Measure("MAGNITUDE", "magnitude", units[columns[0]], partial(_length, columns))
    if plain in INVARIANTS:
        return _invariant(field, name, plain, units)
    raise NotFoundError(
        f"field {name} has no component {word!r}; {alternatives(word, labels)}, or magnitude for "
        "a vector, or von_mises, tresca, PRIN_1, PRIN_2, PRIN_3 for a tensor"
    )


def _invariant(field: Field, name: str, word: str, units: tuple[str, ...]) -> Measure:
    try:
        tensor = find_tensor(field, name)
    except InvalidError as error:
        raise InvalidError(f"{name} has no {word}: {error}") from None
    if tensor is None or word == ("tresca" if tensor.is_strain else "inva_2"):
        raise InvalidError(
            f"{name} has no {word}: {listing(component_labels(field))} make no such tensor"
        )
    unit = units[tensor.columns[0]]
    if word == "tresca":
        return Measure("TRESCA", "Tresca", unit, tensor.tresca, True)
    if word.startswith("prin"):
        rank = int(word[-1]) - 1
        return Measure(
            word.upper(), word.upper(), unit, lambda r: tensor.principal(r)[:, rank], True
        )
    names = ("INVA_2", "INVA_2") if tensor.is_strain else ("VMIS", "von Mises")
    return Measure(*names, unit, tensor.equivalent, True)


def _usual(field: Field, name: str) -> str:
    try:
        if find_tensor(field, name):
            return "von_mises"
    except InvalidError:
        return component_labels(field)[0]
    vector = _vector(field)
    named = len(vector) > 1 and vector[0] == 0
    return "magnitude" if named else component_labels(field)[0]


def _is_bare_vector(field: Field) -> bool:
    """Whether it has up to three components, which are only numbered."""
    names = [name.strip().upper() for name in field.components]
    return len(names) <= 3 and all(re.fullmatch(r"((X|U|COMP)\d)?", name) for name in names)


def _vector(field: Field) -> list[int]:
    """The columns of the first vector: DX DY DZ without the rotations, FLUX FLUY..."""
    if _is_bare_vector(field):
        return list(range(len(field.components)))
    sets = (*component_sets(field.components), *component_sets(field.components, "RTZ"))
    vectors = (each for each in sets if not each.is_tensor)
    return next((each.held for each in vectors if each.stem == "D" or len(each.held) > 1), [])


def _length(columns: list[int], rows: Array) -> Array:
    return np.linalg.norm(rows[:, columns], axis=1)
