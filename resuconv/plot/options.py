"""The keywords of `Result.plot` and `Step.plot`, for type checkers and editors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from typing import TypedDict

from numpy.typing import ArrayLike


class PlotOptions(TypedDict, total=False):
    """What a picture shows, and how. docs/pictures.md gives the defaults."""

    output: str | PathLike[str] | None
    """A .png, .jpg or .gif. Without it, a window opens."""
    component: str | None
    """A component's name, "magnitude", "von_mises", "tresca", or "PRIN_1" to "PRIN_3"."""
    group: str | Iterable[str] | None
    """Only these groups."""
    scale: float | None
    """What multiplies the displacement; 0 for none."""
    limits: Sequence[float] | None
    """The two ends of the colour bar."""
    gauss: str
    """How Gauss values are drawn: "peak", "mean" or "points"."""
    smooth: bool
    """Draw contours of the values averaged at the nodes."""
    average_within: str | Iterable[str] | None
    """Smooth, without mixing these groups."""
    cylindrical: ArrayLike | None
    """The direction of an axis, for components in cylindrical axes."""
    axis_point: ArrayLike | None
    """A point of that axis."""
    cut: str | ArrayLike | None
    """A plane that opens the model: "y", "y=0.5", or a point and a normal."""
    revolve: float | None
    """The degrees by which an axisymmetric model is swept about Y."""
    subpoint: int | None
    """One sub-point, from 1."""
    phase: float | None
    """The phase of a complex field, in degrees."""
    view: str | Sequence[float] | None
    """One of "xy", "xz", "yz" and "iso", or the direction to the viewer."""
    edges: bool | None
    """Whether the cells' edges are drawn."""
    cmap: str
    """One of Matplotlib's colour maps."""
    size: Sequence[int] | None
    """The width and the height, in pixels."""
    title: str | None
    """In place of the result's name and the field's."""
    progress: Callable[[int, int], None] | None
    """Called with the number of frames drawn, and their total."""

    # The steps, as `Result.select` takes them.
    order: int | slice | Iterable[int]
    nume_ordre: int | slice | Iterable[int]
    inst: float | slice | Iterable[float]
    freq: float | slice | Iterable[float]
    char_crit: float | slice | Iterable[float]
    angle: float | slice | Iterable[float]
    nume_mode: int | slice | Iterable[int]
    nom_cas: str | Iterable[str]
    noeud_cmp: str | Iterable[str]
    precision: float
    criterion: str
