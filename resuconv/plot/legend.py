"""The words and the colour bar around a picture."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pyvista
from vtkmodules.vtkCommonCore import VTK_FONT_FILE
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkCoordinate, vtkPolyDataMapper2D, vtkTextActor

from resuconv.base.errors import InvalidError
from resuconv.base.names import find_name, printable

BANDS = 12
_BLACK, _GREY, _RED = (0.1, 0.1, 0.1), (0.33, 0.33, 0.33), (0.8, 0.0, 0.0)
_BELOW, _ABOVE = (48, 48, 48, 255), (255, 64, 255, 255)
_BAR = 0.945, 0.975, 0.22, 0.77
# x, y, size in hundredths of the height, colour, alignment
_PLACES = {
    "title": (0.025, 0.975, 3.3, _BLACK, "left"),
    "step": (0.025, 0.925, 2.5, _BLACK, "left"),
    "notes": (0.975, 0.045, 2.1, _GREY, "right"),
    "warning": (0.025, 0.88, 2.3, _RED, "left"),
    "label": (0.975, 0.85, 2.5, _BLACK, "right"),
    "extremes": (0.975, 0.17, 2.1, _BLACK, "right"),
}


def colour_map(name: str) -> Any:
    """Matplotlib's colour map of that name."""
    found = find_name(name, list(matplotlib.colormaps))
    if found is None:
        raise InvalidError(f"there is no colour map {name!r}; try turbo, viridis or coolwarm")
    return matplotlib.colormaps[found]


def digits_for(low: float, high: float) -> int:
    """Enough significant digits to tell the bands of a range apart."""
    size = max(abs(low), abs(high))
    if not high > low:
        return 6
    return min(max(4, math.ceil(math.log10(size / (high - low) * BANDS)) + 1), 15)


class Legend:
    """`set_text` sets a text; `shares` colours 0 to 1 as the bar does its range."""

    def __init__(self, plotter: Any, cmap: Any) -> None:
        self._plotter, self._size = plotter, plotter.window_size
        self._texts: dict[object, Any] = {}
        self._bar: Any = None
        # The darkest ends of a map would hide the mesh's edges.
        self.colours = cmap(np.linspace(0.08, 0.96, BANDS), bytes=True)
        self.shares = pyvista.LookupTable()
        self.shares.values, self.shares.scalar_range = self.colours, (0, 1)

    def set_text(self, place: str, text: str) -> None:
        """Write at one of the fixed places."""
        x, y, size, colour, side = _PLACES[place]
        if place == "notes":
            y += 0.03 * text.count("\n")
        self._write(place, text, x, y, size, colour, side)

    def set_range(self, low: float, high: float, clipped: tuple[bool, bool]) -> None:
        """Show the bar. `clipped` says whether some values lie below it, and above it."""
        left, right, bottom, top = _BAR
        ticks, digits = np.linspace(low, high, BANDS // 2 + 1), digits_for(low, high)
        ticks[abs(ticks) < 1e-9 * (high - low)] = 0
        for number, y in enumerate(np.linspace(bottom, top, len(ticks))):
            labelled = low < high or number == len(ticks) // 2
            text = f"{ticks[number]:.{digits}g}" if labelled else ""
            self._write(number, text, left - 0.008, y + 0.011, 2.2, _BLACK, "right")
        colours = self.colours if low < high else self.colours[[BANDS // 2] * BANDS]
        levels = np.linspace(bottom, top, BANDS + 1)
        spans = [(*levels[band : band + 2], colours[band]) for band in range(BANDS)]
        if clipped[0]:
            spans.append((bottom - 0.03, bottom - 0.008, _BELOW))
        if clipped[1]:
            spans.append((top + 0.008, top + 0.03, _ABOVE))
        corners = [[(left, a, 0), (right, a, 0), (right, b, 0), (left, b, 0)] for a, b, _ in spans]
        bar = pyvista.PolyData.from_regular_faces(
            np.reshape(corners, (-1, 3)), np.arange(4 * len(spans)).reshape(-1, 4)
        )
        bar.cell_data["colour"] = np.array([colour for *_, colour in spans], np.uint8)
        self._bar_mapper().SetInputData(bar)
        self.shares.below_range_color = _BELOW if clipped[0] else None
        self.shares.above_range_color = _ABOVE if clipped[1] else None

    def _bar_mapper(self) -> Any:
        # VTK's own bar puts its labels over the colours, and not level with their values.
        if self._bar is None:
            self._bar, frame, actor = vtkPolyDataMapper2D(), vtkCoordinate(), vtkActor2D()
            frame.SetCoordinateSystemToNormalizedViewport()
            self._bar.SetTransformCoordinate(frame)
            self._bar.SetScalarModeToUseCellData()
            actor.SetMapper(self._bar)
            self._plotter.renderer.AddViewProp(actor)
        return self._bar

    def _write(
        self, key: object, text: str, x: float, y: float, size: float, colour: Any, side: str
    ) -> None:
        if key not in self._texts:
            actor = self._texts[key] = vtkTextActor()
            actor.GetPositionCoordinate().SetCoordinateSystemToNormalizedViewport()
            actor.SetPosition(x, y)
            self._plotter.renderer.AddViewProp(actor)
        lines = [printable(line) for line in text.split("\n")]
        width, height = self._size
        fitting = 0.85 * width / (0.56 * max(*map(len, lines), 1))
        style = self._texts[key].GetTextProperty()
        style.SetJustification(0 if side == "left" else 2)
        style.SetVerticalJustificationToTop()
        style.SetFontFamily(VTK_FONT_FILE)
        # VTK's own fonts lack most accents and signs.
        style.SetFontFile(str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
        style.SetFontSize(max(round(min(size * min(height, 0.7 * width) / 100, fitting)), 6))
        style.SetColor(*colour)
        style.SetLineSpacing(1.3)
        # VTK would typeset what stands between dollars, and make columns at a bar.
        self._texts[key].SetInput("\n".join(lines).replace("$", r"\$").replace("|", "¦"))
