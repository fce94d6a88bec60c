"""What VTK gets wrong in OpenFOAM's field files, found by a look at their text."""

from __future__ import annotations

import contextlib
import gzip
import re
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from resuconv.base.arrays import Array

TENSORS = {
    6: ("XX", "YY", "ZZ", "XY", "YZ", "XZ"),
    9: tuple(row + column for row in "XYZ" for column in "XYZ"),
}
"""The components as VTK orders them. A file has XX XY XZ YY YZ ZZ."""
_FROM_FILE = [0, 3, 5, 1, 4, 2]
# Patches that need no value: they have that of the cells behind them, or VTK knows it.
_KNOWN = r"zeroGradient|empty|noSlip|wedge|symmetry\w*|cyclic\w*|processor\w*|nonConformal\w*"


def _content(path: Path) -> bytes:
    content = path.read_bytes()
    with contextlib.suppress(OSError, EOFError, zlib.error):
        content = gzip.decompress(content) if path.suffix == ".gz" else content
    return content


def patches_without_value(path: Path) -> list[str]:
    """Those whose value only the solver can work out. VTK gives them that of their cells."""
    content = _content(path)
    if not re.search(rb"\bclass\s+vol", content[:4096]):
        return []
    known = _KNOWN + ("|slip" if b"volScalarField" in content[:4096] else "")
    boundary = content[content.rfind(b"boundaryField") :].decode("latin-1")
    # Binary lists may hold any byte, so an entry runs to the next one that is indented as it is.
    first = re.search(r"\{\s*?(\n[ \t]*)\S+\s*\{", boundary)
    entries = re.split(first[1] + r"([^\s{}]+)\s*\{", boundary) if first else [""]
    return [
        name
        for name, entry in zip(entries[1::2], entries[2::2], strict=True)
        if re.match(rf"\s*type\s+(?!\s|({known});)", entry) and not re.search(r"\svalue\s", entry)
    ]


def in_one_order(values: Array, paths: Iterable[Path]) -> Array:
    """VTK reorders the symmetric tensors in lists, and leaves a `uniform` one as it is written."""
    pattern = re.compile(rb"\buniform\s*\(((?:\s*[-+.\deE]+\b){6})\s*\)")
    uniform = {found for path in paths for found in pattern.findall(_content(path))}
    ordered = np.array(values)
    for text in uniform:
        written = np.array(text.split(), float).astype(values.dtype)
        ordered[np.isclose(values, written, rtol=1e-6, atol=0).all(axis=1)] = written[_FROM_FILE]
    return ordered
