"""Drawing frames with PyVista."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista

from resuconv.base.arrays import Array, in_3d, same_array
from resuconv.base.errors import warn
from resuconv.field.support import Location
from resuconv.plot.drawn_parts import DrawnPart, cut, dots, drawn_values
from resuconv.plot.legend import Legend, digits_for
from resuconv.plot.steps import step_text
from resuconv.plot.subject import PlottedStep, shape_of
from resuconv.plot.survey import Survey, camera_axes

# The part of the window that the model fills: left, right, bottom, top.
_STAGE = 0.07, 0.82, 0.13, 0.86
_PLAIN = "#b8cbe0"


@dataclass(frozen=True)
class Look:
    """The choices of `plot` that bear on drawing alone."""

    title: str
    alarm: str
    limits: tuple[float, float] | None
    view: str | Sequence[float] | None
    edges: bool | None
    cmap: Any


class Scene:
    """`aim` fixes the camera, and `show` draws a frame."""

    def __init__(self, plotter: Any, look: Look) -> None:
        self.plotter, self._look = plotter, look
        self.legend = Legend(plotter, look.cmap)
        self._unit = plotter.window_size[1] / 900
        self._actors: list[tuple[DrawnPart, Any]] = []
        self._cut_for: tuple[Any, Array | None] = (None, None)
        plotter.set_background("white")
        plotter.add_light(pyvista.Light(light_type="headlight", intensity=0.55))
        plotter.add_light(
            pyvista.Light(position=(-0.5, 1, 0.6), light_type="camera light", intensity=0.5)
        )
        plotter.add_axes(viewport=(0, 0, 0.12, 0.16), line_width=2 * self._unit)
        self.legend.say("title", look.title)
        self.legend.say("alarm", textwrap.fill(look.alarm, 95))

    def aim(self, cloud: Array) -> None:
        """Fit the points beside the colour bar and under the title."""
        axes = camera_axes(cloud, self._look.view)
        seen = cloud @ axes.T
        spans, middle = np.ptp(seen, axis=0), (seen.min(axis=0) + seen.max(axis=0)) / 2
        (left, right, bottom, top), (width, height) = _STAGE, self.plotter.window_size
        wide = spans[0] / (right - left) * height / width
        tall = max(wide, spans[1] / (top - bottom)) or 1.0
        camera = self.plotter.camera
        camera.enable_parallel_projection()
        camera.focal_point = middle @ axes
        camera.position = middle @ axes + axes[2] * 3 * (np.linalg.norm(spans) or 1.0)
        camera.up, camera.parallel_scale = axes[1], tall / 2
        camera.SetWindowCenter(1 - left - right, 1 - bottom - top)
        self.plotter.camera_set = True

    def show(self, frame: PlottedStep, fixed: Survey) -> None:
        """Move and colour the pieces, and write the captions."""
        field, mesh = frame.values, frame.step.result.mesh
        values = np.zeros(mesh.n_nodes) if field is None else drawn_values(field)
        held, support = ~np.isnan(values), field and field.support
        if support is not self._cut_for[0] or not same_array(held, self._cut_for[1]):
            self._recut(frame, held)
            self._cut_for = support, held
        rest, shape = in_3d(frame.step.points), shape_of(frame, fixed.scale)
        deformed = shape is not rest
        in_cloud = field is not None and field.location == Location.GAUSS
        notes = ["outline at rest"] * (deformed and not in_cloud)
        for piece, actor in self._actors:
            if field is not None and in_cloud and piece.role == "valued":
                piece.shape.points = field.support.positions(shape)[piece.rows]
            elif piece.role == "outline":
                piece.shape.points = (shape if in_cloud else rest)[piece.nodes]
                actor.SetVisibility(deformed or in_cloud or not held.all())
            else:
                piece.shape.points = shape[piece.nodes]
                torn = deformed and frame.unmoved is not None and frame.unmoved[piece.nodes].any()
                notes += ["nodes without displacement stay"] * bool(torn and piece.role == "valued")
                actor.SetVisibility(piece.role != "blank" or not (torn or in_cloud))
            if field is not None and piece.rows is not None:
                data = piece.shape.cell_data if piece.on_cells else piece.shape.point_data
                data["value"] = self._shares(values[piece.rows], fixed)
        self._caption(frame, fixed, list(dict.fromkeys(notes)))
        self.plotter.renderer.ResetCameraClippingRange()

    def _limits(self, fixed: Survey) -> tuple[float, float]:
        low, high = self._look.limits or (fixed.low, fixed.high)
        # Rounding noise on a uniform field is not a pattern.
        return (high, high) if high - low <= 1e-11 * abs(high) else (low, high)

    def _shares(self, values: Array, fixed: Survey) -> Array:
        """Values as shares of the bar, which keeps their digits in the graphics card's floats."""
        low, high = self._limits(fixed)
        return (values - low) / (high - low) if high > low else np.full(len(values), 13 / 24)

    def _caption(self, frame: PlottedStep, fixed: Survey, of_shape: list[str]) -> None:
        notes = list(frame.notes)
        if frame.motion is not None and fixed.scale:
            scale = "true scale" if fixed.scale == 1 else f"scale {fixed.scale:g}"
            notes.insert(0, ", ".join(["deformed", scale, *of_shape]))
        if frame.values is not None:
            if any(piece.role == "blank" for piece, _ in self._actors):
                notes += ["grey: no value"] * (frame.values.location != Location.GAUSS)
            low, high = self._limits(fixed)
            self.legend.set_range(low, high, self._cuts(fixed))
            digits = digits_for(low, high)
            least, most = frame.extremes
            extremes = f"max {most:.{digits}g}\nmin {least:.{digits}g}"
            self.legend.say("extremes", "no value" if np.isnan(most) else extremes)
            self.legend.say("label", frame.label)
        self.legend.say("notes", "; ".join(notes))
        self.legend.say("step", step_text(frame.step) if frame.values is not None else "")

    def _cuts(self, fixed: Survey) -> tuple[bool, bool]:
        low, high = self._look.limits or (fixed.low, fixed.high)
        return fixed.low < low, fixed.high > high

    def _recut(self, frame: PlottedStep, held: Array) -> None:
        for _, actor in self._actors:
            self.plotter.remove_actor(actor, render=False)
        field = frame.values
        pieces = cut(frame.step.result.mesh, field, held, self._look.edges)
        if field is not None and field.location == Location.GAUSS and held.any():
            for doubt in field.support.position_warnings():
                warn(doubt)
            rows = np.flatnonzero(held)
            pieces.append(DrawnPart(dots(field.support.positions()[rows]), "valued", 0, rows, rows))
        self._actors = [(piece, self._actor(piece, field is not None)) for piece in pieces]

    def _actor(self, piece: DrawnPart, coloured: bool) -> Any:
        actor = pyvista.Actor(mapper=pyvista.DataSetMapper(piece.shape))
        mapper, style = actor.mapper, actor.prop
        mapper.SetScalarVisibility(coloured and piece.role == "valued")
        style.color, style.ambient, style.diffuse, style.specular = _PLAIN, 0.52, 0.56, 0
        style.line_width = 9 * self._unit
        style.point_size = self._unit * np.clip(500 / np.sqrt(piece.shape.n_points), 3, 13)
        style.render_points_as_spheres = piece.dimension == 0
        style.lighting = piece.role in ("valued", "blank") and piece.dimension != 1
        # Where they coincide, lines are drawn over faces, and shells over solids.
        mapper.SetResolveCoincidentTopologyToPolygonOffset()
        behind = 1.0 + (piece.dimension == 3) + (piece.role == "blank")
        mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(behind, behind)
        if piece.role == "valued":
            mapper.SetLookupTable(self.legend.shares)
            mapper.SetUseLookupTableScalarRange(True)
            mapper.SetInterpolateScalarsBeforeMapping(not piece.on_cells)
        elif piece.role == "blank":
            style.color, style.opacity = "#a8a8a8", 0.25 if piece.dimension > 1 else 1
            style.line_width = 3 * self._unit
        else:
            style.color = "#202020" if piece.role == "edges" else "#8c8c8c"
            style.opacity = 0.4 if piece.role == "edges" else 1
            style.line_width = max(self._unit, 1)
        self.plotter.add_actor(actor, reset_camera=False, render=False)
        return actor
