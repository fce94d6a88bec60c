"""What stays fixed from frame to frame: the colour range, the scale and the camera."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array, box_diagonal, in_3d, unit_vectors
from resuconv.base.names import keyword
from resuconv.operations.vectors import unit_vector
from resuconv.plot.plotted_field import PlottedStep

_SHARE = 0.1
"""The largest displacement is drawn as up to this share of the model's size."""
_SAMPLE = 100_000
_PLANES = {"xy": (0, 0, 1), "xz": (0, -1, 0), "yz": (1, 0, 0)}
_OBLIQUE = [(0.8, -1.2, 0.75), (1.2, 0.8, 0.75), (-0.8, -1.2, 0.75)]


@dataclass(frozen=True, eq=False)
class Framing:
    """`low` and `high` are NaN if there is no value."""

    low: float
    high: float
    scale: float
    """0 if the shape is not deformed."""
    cloud: Array
    """Enough of the points of every frame, at rest and deformed, to aim the camera."""


def fit_framing(
    frames: Iterable[PlottedStep], count: int, scale: float | None, modal: bool
) -> Framing:
    """Look at each of `count` frames once, and keep little of it."""
    low = high = np.nan
    rest, moves = [], []
    for frame in frames:
        if frame.values is not None and frame.values.stored.size:
            low = np.fmin(low, np.fmin.reduce(frame.values.stored, axis=None))
            high = np.fmax(high, np.fmax.reduce(frame.values.stored, axis=None))
        points = in_3d(frame.step.points)
        motion = np.zeros_like(points) if frame.motion is None else frame.motion
        marks = np.column_stack([points, motion, np.linalg.norm(motion, axis=1)])
        some = np.arange(0, len(points), len(points) * count // _SAMPLE + 1)
        some = np.concatenate([some, marks.argmin(axis=0), marks.argmax(axis=0)])
        rest.append(points[some])
        moves.append(motion[some])
    points, motion = np.concatenate(rest), np.concatenate(moves)
    finite = np.isfinite(points).all(axis=1)
    points, motion = points[finite], motion[finite]
    largest = float(np.linalg.norm(motion, axis=1).max())
    if scale is None:
        scale = _round_scale(box_diagonal(points), largest, modal)
    scale = scale if largest else 0.0
    return Framing(
        float(low), float(high), scale, np.concatenate([points, points + scale * motion])
    )


def _round_scale(size: float, largest: float, modal: bool) -> float:
    """1, 2 or 5 times a power of ten. A real displacement is shrunk only if it is absurd."""
    wanted = _SHARE * size / largest if largest else 0.0
    if not 0 < wanted < math.inf:
        return 0.0
    if not modal and _SHARE / 2 < wanted < 1:
        return 1.0
    power = 10.0 ** math.floor(math.log10(wanted))
    return power * max(digit for digit in (1, 2, 5) if digit == 1 or digit * power <= wanted)


def camera_axes(
    cloud: Array, view: str | Sequence[float] | None, normal: Array | None = None
) -> Array:
    """Rows: rightwards, upwards, and towards the viewer.

    A flat model is seen from the front, and a cut of that `normal` is not seen edge on.
    """
    if view is None or isinstance(view, str):
        word = view and keyword(view, [*_PLANES, "iso"], "the view")
        spans = np.ptp(cloud, axis=0)
        flat = (name for name, way in _PLANES.items() if spans @ np.abs(way) <= 1e-4 * spans.max())
        word = word or next(flat, "iso")
        return _oblique(cloud, normal) if word == "iso" else _axes(np.array(_PLANES[word], float))
    return _axes(unit_vector(view, "the view"))


def revolved_camera_axes(view: str | Sequence[float] | None, degrees: float) -> Array:
    """With Y up; by default, looking into the opening that the sweep leaves."""
    if isinstance(view, str):
        view = _PLANES.get(keyword(view, [*_PLANES, "iso"], "the view"))
    if view is None:
        opening = math.radians(min(max((360 - degrees) * 0.65, 25), 75))
        view = (math.cos(opening), 0.5, math.sin(opening))
    return _axes(unit_vector(view, "the view"), up=1)


def _oblique(cloud: Array, normal: Array | None) -> Array:
    """The usual view, unless the model would be seen nearly edge on."""
    choices = [_axes(unit_vectors(np.array(way))) for way in _OBLIQUE]
    if normal is not None:
        towards = choices[0][2] + 0.7 * normal * (1 if normal @ choices[0][2] >= 0 else -1)
        return _axes(unit_vectors(towards))
    spread = np.cov(cloud.T, bias=True)
    areas = [np.linalg.det(axes[:2] @ spread @ axes[:2].T) for axes in choices]
    pairs = zip(choices, areas, strict=True)
    return next((axes for axes, area in pairs if area >= 0.25 * max(areas)), choices[0])


def _axes(towards: Array, up: int = 2) -> Array:
    right = np.cross(np.eye(3)[3 - up if abs(towards[up]) > 0.999 else up], towards)
    right = unit_vectors(right)
    return np.array([right, np.cross(towards, right), towards])
