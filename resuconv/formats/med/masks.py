"""The bit fields by which libmed 4.1 and later find a field's values."""

from __future__ import annotations

from collections import Counter
from typing import Any

from h5py import h5g

from resuconv.formats.med import put
from resuconv.formats.med.keys import NODES, STRUCTURES, TYPE_OF_KEY
from resuconv.formats.med.write_models import FIRST_NUMBER, Models

# For each kind of entity: its bit, and the letter in the names of its mask and of its counter.
_KINDS = {"MAI.": (0, "C"), "FAC.": (1, "F"), "ARE.": (2, "E"), NODES: (3, "N"), "NOE.": (4, "T")}
_KINDS[f"{STRUCTURES}."] = (5, "S")
_TYPE_BITS = {key: bit for bit, key in enumerate(TYPE_OF_KEY)}


def write_masks(field: Any, models: Models) -> None:
    """Work out the masks of a field and of its steps from what they hold."""
    whole: dict[str, int] = {}
    counts: Counter[tuple[str, int]] = Counter()
    for name in _links(field):
        step = h5g.open(field, name)
        masks = _masks(step, models)
        for key, bits in masks.items():
            put.set_bits(step, key, bits)
            whole[key] = whole.get(key, 0) | bits
        counts.update(masks.items())
    for key, bits in whole.items():
        put.set_bits(field, key, bits)
        counter = "LAA" if key == "LEN" else f"L{key[2]}A"
        put.remove_attribute(field, counter)
        put.set_attributes(field, **{counter: counts[key, bits]})


def _links(group: Any) -> list[bytes]:
    names: list[bytes] = []
    group.links.iterate(names.append)
    return names


def _masks(step: Any, models: Models) -> dict[str, int]:
    masks = {"LEN": 0}
    for link in _links(step):
        folder, dot, key = link.decode(errors="replace").partition(".")
        bit, letter = _KINDS[folder + dot]
        kind = (
            models.numbers[key] - FIRST_NUMBER if folder == STRUCTURES else _TYPE_BITS.get(key, 0)
        )
        masks["LEN"] |= 1 << bit
        masks[f"LG{letter}"] = masks.get(f"LG{letter}", 0) | 1 << kind
    return masks
