"""Sorting a field's components, by name, into vectors, tensors and the rest."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from resuconv.field.support import Location
from resuconv.formats.paraview.traits import FormatTraits
from resuconv.formats.record.fields import FieldHeader

# VTK's sequence. Code_Aster has XZ before YZ.
_TENSOR = ("XX", "YY", "ZZ", "XY", "YZ", "XZ")
_AXIS = re.compile(r"(?<![XYZ])X(?=$|_)")
_NOT_DISPLACEMENTS = ("FORC", "REAC", "VITE", "ACCE")
# The components of an envelope peak at different steps, so they make no vector.
_ENVELOPE = ("_MIN", "_MAX", "_INST", "_FREQ", "_ORDRE")


@dataclass(frozen=True)
class Bundle:
    """The components that make one array."""

    suffix: str
    columns: tuple[int | None, ...]
    """The field's component in each column; None where the column is filled with 0."""
    names: tuple[str, ...]
    kind: str = "other"
    """ "warp" (a displacement), "vector", "tensor" or "other"."""


def bundles_of(header: FieldHeader, plane: bool, traits: FormatTraits) -> list[Bundle]:
    """A field's arrays. The main one comes first and has no suffix.

    On a `plane` mesh, the out-of-plane components that a vector or a tensor lacks are 0.
    """
    free: dict[str, int] = {}
    for column, name in enumerate(header.components):
        free.setdefault(name.strip().upper(), column)
    found = [*_tensors(free, plane), *_vectors(header, free, plane)]
    found = [_with_stored_names(bundle, header) for bundle in found]
    used = {column for bundle in found for column in bundle.columns}
    if rest := tuple(c for c in range(len(header.components)) if c not in used):
        names = tuple(header.components[column] for column in rest)
        unnamed = not found and all(re.fullmatch(r"(X\d)?", name.strip()) for name in names)
        if unnamed and len(rest) in (2, 3) and _is_displacement(header, ""):
            found.append(Bundle("", (*rest, None)[:3], (*names, "")[:3], "warp"))
        else:
            kind = "vector" if len(rest) == 3 and not any(names) else "other"
            found.append(Bundle(names[0] if len(rest) == 1 else "other", rest, names, kind))
    found.sort(key=lambda b: (b.kind != "warp", b.kind != "tensor", 0 not in b.columns))
    found[0] = replace(found[0], suffix="")
    return [piece for bundle in found for piece in _readable(bundle, traits)]


def _with_stored_names(bundle: Bundle, header: FieldHeader) -> Bundle:
    pairs = zip(bundle.columns, bundle.names, strict=True)
    return replace(bundle, names=tuple(n if c is None else header.components[c] for c, n in pairs))


def _take(free: dict[str, int], names: tuple[str, ...], suffix: str, kind: str) -> Bundle:
    return Bundle(suffix, tuple(free.pop(name, None) for name in names), names, kind)


def _tensors(free: dict[str, int], plane: bool) -> list[Bundle]:
    found = []
    for stem in [name[:-2] for name in free if name.endswith("XX")]:
        names = tuple(stem + axes for axes in _TENSOR)
        held = [name in free for name in names]
        if all(held) or (plane and held == [True] * 4 + [False] * 2):
            found.append(_take(free, names, stem.strip("_") or "tensor", "tensor"))
    return found


def _vectors(header: FieldHeader, free: dict[str, int], plane: bool) -> list[Bundle]:
    found = []
    cylindrical = {"DR", "DT"} <= free.keys()
    if _is_displacement(header, "D") and {"DX", "DY", "DZ"} & free.keys() and not cylindrical:
        found.append(_take(free, ("DX", "DY", "DZ"), "", "warp"))
    for name in list(free):
        if (axis := _AXIS.search(name)) and not name.endswith(_ENVELOPE):
            names = tuple(name[: axis.start()] + letter + name[axis.end() :] for letter in "XYZ")
            stem = (name[: axis.start()] + name[axis.end() :]).strip("_")
            warps = not found and _is_displacement(header, stem)
            if name in free and names[1] in free and (names[2] in free or plane or warps):
                suffix = {"DR": "rotation", "": "vector"}.get(stem, stem)
                found.append(_take(free, names, suffix, "warp" if warps else "vector"))
    return found


def _is_displacement(header: FieldHeader, stem: str) -> bool:
    name = header.name.upper()
    if header.location != Location.NODE or name.startswith(_NOT_DISPLACEMENTS):
        return False
    return stem == "D" or (stem in ("U", "") and ("DEPL" in name or "DISP" in name))


def _readable(bundle: Bundle, traits: FormatTraits) -> list[Bundle]:
    """The bundle, or one scalar for each component where a reader would mislabel them."""
    whole = bundle.kind in ("warp", "vector") or (bundle.kind == "tensor" and traits.has_tensors)
    if whole or traits.names_components or len(bundle.columns) == 1:
        return [bundle]
    return [
        Bundle(name.strip() or str(column + 1), (column,), (name,))
        for column, name in zip(bundle.columns, bundle.names, strict=True)
        if column is not None
    ]
