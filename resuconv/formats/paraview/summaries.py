"""One value for each cell, from those at its points: the mean, a shell's skins, and the peak."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from resuconv.base.arrays import Array
from resuconv.field.support import Part, Support
from resuconv.mesh.mesh import Mesh

# In pure bending the two skins differ by rounding alone, which must not choose the peak's sign.
_TIE = 1 - 1e-9


def summaries_of(supports: Collection[Support]) -> list[str]:
    """The mean; and, since bending cancels in a mean over sub-points, what shows it."""
    layered = [(s.mesh, part) for s in supports for part in s.parts if part.subpoints > 1]
    skins = ["top", "bottom"] if any(_is_shell(*each) for each in layered) else []
    return ["mean", *skins, "peak"] if layered else ["mean"]


def summary(kind: str, mesh: Mesh, part: Part, array: Array) -> Array:
    """(cells, 1, components), from the (cells, points, components) of some cells of a part."""
    if array.dtype.kind in "iu":
        array = array.astype(float)
    if kind == "peak":
        return _peak(array)
    if kind == "mean":
        return _mean(array)
    if not _is_shell(mesh, part):
        return array[:, :1] * np.nan
    # A shell's sub-points rise along its normal.
    return _mean(array[:, 0 if kind == "bottom" else part.subpoints - 1 :: part.subpoints])


def _is_shell(mesh: Mesh, part: Part) -> bool:
    return part.subpoints > 1 and mesh.blocks[part.block or ""].type.dimension == 2


def _mean(array: Array) -> Array:
    with np.errstate(all="ignore"):
        # As a matrix product, this is several times faster than a mean over a short axis.
        sums = array.transpose(2, 0, 1) @ np.ones(array.shape[1], array.dtype)
        return (sums / array.shape[1]).T[:, None, :]


def _peak(array: Array) -> Array:
    """Each component's value of the largest magnitude, with its sign."""
    if array.dtype.kind == "c":
        return np.take_along_axis(array, abs(array).argmax(axis=1)[:, None], axis=1)
    highest, lowest = array.max(axis=1, keepdims=True), array.min(axis=1, keepdims=True)
    return np.where(highest >= -lowest * _TIE, highest, lowest)
