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
from resuconv.field.field import Field
from resuconv.field.support import Location
from resuconv.plot.cut import Cut
from resuconv.plot.drawn_parts import DrawnPart, drawn_parts, drawn_values, vertices_at
from resuconv.plot.framing import Framing, camera_axes, revolved_camera_axes
from resuconv.plot.legend import Legend, digits_for
from resuconv.plot.plotted_field import PlottedStep, shape_of
from resuconv.plot.revolve import revolved_cloud, revolved_parts, revolved_points
from resuconv.plot.steps import step_text

# The part of the window that the model fills: left, right, bottom, top.
_MODEL_AREA = 0.07, 0.82, 0.13, 0.86
_PLAIN = "#b8cbe0"


@dataclass(frozen=True)
class Style:
    """The choices of `plot` that bear on drawing alone."""

    title: str
    warning: str
    limits: tuple[float, float] | None
    view: str | Sequence[float] | None
    edges: bool | None
    cmap: Any
    cut: Cut | None = None
    revolve: float | None = None
    """Degrees."""


class Scene:
    """`fit_camera` fixes the camera, and `show` draws a frame."""

    def __init__(self, plotter: Any, style: Style) -> None:
        self.plotter, self._style = plotter, style
        self.legend, self._cut = Legend(plotter, style.cmap), style.cut
        self._unit = plotter.window_size[1] / 900
        self._actors: list[tuple[DrawnPart, Any]] = []
        self._built_for: tuple[Any, Array | None] = (None, None)
        plotter.set_background("white")
        plotter.add_light(pyvista.Light(light_type="headlight", intensity=0.55))
        plotter.add_light(
            pyvista.Light(position=(-0.5, 1, 0.6), light_type="camera light", intensity=0.5)
        )
        plotter.add_axes(viewport=(0, 0, 0.12, 0.16), line_width=2 * self._unit)
        self.legend.set_text("title", style.title)
        self.legend.set_text("warning", textwrap.fill(style.warning, 95))

    def fit_camera(self, cloud: Array) -> None:
        """Fit the points beside the colour bar and under the title."""
        view, degrees = self._style.view, self._style.revolve
        if degrees is not None:
            cloud, axes = revolved_cloud(cloud, degrees), revolved_camera_axes(view, degrees)
        elif self._cut is not None:
            axes = camera_axes(cloud, view, self._cut.normal)
            self._cut = self._cut.facing(axes[2])
            cloud = self._cut.remaining(cloud)
        else:
            axes = camera_axes(cloud, view)
        seen = cloud @ axes.T
        spans, middle = np.ptp(seen, axis=0), (seen.min(axis=0) + seen.max(axis=0)) / 2
        (left, right, bottom, top), (width, height) = _MODEL_AREA, self.plotter.window_size
        wide = spans[0] / (right - left) * height / width
        tall = max(wide, spans[1] / (top - bottom)) or 1.0
        camera = self.plotter.camera
        camera.enable_parallel_projection()
        camera.focal_point = middle @ axes
        camera.position = middle @ axes + axes[2] * 3 * (np.linalg.norm(spans) or 1.0)
        camera.up, camera.parallel_scale = axes[1], tall / 2
        camera.SetWindowCenter(1 - left - right, 1 - bottom - top)
        self.plotter.camera_set = True

    def show(self, frame: PlottedStep, framing: Framing) -> None:
        """Move and colour the parts, and write the captions."""
        field, mesh = frame.values, frame.step.result.mesh
        values = np.zeros(mesh.n_nodes) if field is None else drawn_values(field)
        held, support = ~np.isnan(values), field and field.support
        if support is not self._built_for[0] or not same_array(held, self._built_for[1]):
            self._rebuild(frame, held)
            self._built_for = support, held
        rest, shape = in_3d(frame.step.points), shape_of(frame, framing.scale)
        deformed = shape is not rest
        in_cloud = field is not None and field.location == Location.GAUSS
        # In a revolved or opened model, the outline would hide more than it shows.
        whole = self._cut is None and self._style.revolve is None
        outlined = deformed and whole
        notes = ["outline at rest"] if outlined and not in_cloud else []
        for part, actor in self._actors:
            if part.role == "outline":
                part.shape.points = _placed(part, field, shape if in_cloud else rest)
                actor.SetVisibility(outlined or in_cloud or (whole and not held.all()))
            else:
                part.shape.points = _placed(part, field, shape)
                unmoved = None if in_cloud and part.role == "valued" else frame.unmoved
                partly_moved = deformed and unmoved is not None and unmoved[part.nodes].any()
                if partly_moved and part.role == "valued":
                    notes.append("nodes without displacement stay")
                actor.SetVisibility(part.role != "blank" or not (partly_moved or in_cloud))
            if field is not None and part.rows is not None:
                data = part.shape.cell_data if part.on_cells else part.shape.point_data
                data["value"] = self._shares(values[part.rows], framing)
            if self._cut is not None:
                shown = self._cut.applied(part.shape, _placed(part, field, rest), part.is_section)
                actor.mapper.SetInputData(shown)
        self._caption(frame, framing, list(dict.fromkeys(notes)))
        self.plotter.renderer.ResetCameraClippingRange()

    def _limits(self, framing: Framing) -> tuple[float, float]:
        low, high = self._style.limits or (framing.low, framing.high)
        # Rounding noise on a uniform field is not a pattern.
        return (high, high) if high - low <= 1e-11 * abs(high) else (low, high)

    def _shares(self, values: Array, framing: Framing) -> Array:
        """Values as shares of the bar, which keeps their digits in the graphics card's floats."""
        low, high = self._limits(framing)
        return (values - low) / (high - low) if high > low else np.full(len(values), 13 / 24)

    def _caption(self, frame: PlottedStep, framing: Framing, of_shape: list[str]) -> None:
        notes = list(frame.notes)
        if frame.motion is not None and framing.scale:
            scale = "true scale" if framing.scale == 1 else f"scale {framing.scale:g}"
            notes.insert(0, ", ".join(["deformed", scale, *of_shape]))
        if frame.values is not None:
            in_cloud = frame.values.location == Location.GAUSS
            if not in_cloud and any(part.role == "blank" for part, _ in self._actors):
                notes.append("grey: no value")
            low, high = self._limits(framing)
            self.legend.set_range(low, high, self._clipped(framing))
            digits = digits_for(low, high)
            least, most = frame.extremes
            extremes = f"max {most:.{digits}g}\nmin {least:.{digits}g}"
            self.legend.set_text("extremes", "no value" if np.isnan(most) else extremes)
            self.legend.set_text("label", frame.label)
        if self._cut is not None:
            notes.append(self._cut.text)
        if self._style.revolve is not None:
            notes.append(f"revolved by {self._style.revolve:g}°")
        self.legend.set_text("notes", _on_two_lines(notes))
        self.legend.set_text("step", step_text(frame.step) if frame.values is not None else "")

    def _clipped(self, framing: Framing) -> tuple[bool, bool]:
        low, high = self._style.limits or (framing.low, framing.high)
        return framing.low < low, framing.high > high

    def _rebuild(self, frame: PlottedStep, held: Array) -> None:
        for _, actor in self._actors:
            self.plotter.remove_actor(actor, render=False)
        field, points = frame.values, frame.step.points
        removed = None if self._cut is None else self._cut.sides(points) > 0
        parts = drawn_parts(frame.step.result.mesh, field, held, self._style.edges, removed)
        if field is not None and field.location == Location.GAUSS and held.any():
            for reason in field.support.position_warnings():
                warn(reason)
            rows = np.flatnonzero(held)
            parts.append(
                DrawnPart(vertices_at(field.support.positions()[rows]), "valued", 0, rows, rows)
            )
        if self._style.revolve is not None:
            parts = revolved_parts(parts, points, self._style.revolve)
        self._actors = [(part, self._actor(part, field is not None)) for part in parts]

    def _actor(self, part: DrawnPart, coloured: bool) -> Any:
        actor = pyvista.Actor(mapper=pyvista.DataSetMapper(part.shape))
        mapper, style = actor.mapper, actor.prop
        mapper.SetScalarVisibility(coloured and part.role == "valued")
        style.color, style.ambient, style.diffuse, style.specular = _PLAIN, 0.52, 0.56, 0
        style.line_width = 9 * self._unit
        style.point_size = self._unit * np.clip(500 / np.sqrt(part.shape.n_points), 3, 13)
        style.render_points_as_spheres = part.dimension == 0
        style.lighting = part.role in ("valued", "blank") and part.dimension != 1
        # Where they coincide, lines are drawn over faces, and shells over solids.
        mapper.SetResolveCoincidentTopologyToPolygonOffset()
        behind = 1.0 + (part.dimension == 3) + (part.role == "blank")
        mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(behind, behind)
        if part.role == "valued":
            mapper.SetLookupTable(self.legend.shares)
            mapper.SetUseLookupTableScalarRange(True)
            mapper.SetInterpolateScalarsBeforeMapping(not part.on_cells)
        elif part.role == "blank":
            style.color, style.opacity = "#a8a8a8", 0.25 if part.dimension > 1 else 1
            style.line_width = 3 * self._unit
        else:
            style.color = "#202020" if part.role == "edges" else "#8c8c8c"
            style.opacity = 0.4 if part.role == "edges" else 1
            style.line_width = max(self._unit, 1)
        self.plotter.add_actor(actor, reset_camera=False, render=False)
        return actor


def _placed(part: DrawnPart, field: Field | None, nodes: Array) -> Array:
    """Where the part's points are when the mesh's nodes are at `nodes`."""
    if field is not None and field.location == Location.GAUSS and part.role == "valued":
        points = field.support.positions(nodes)[part.rows]
    else:
        points = nodes[part.nodes]
    return points if part.angles is None else revolved_points(points, part.angles)


def _on_two_lines(notes: list[str]) -> str:
    """One line if the notes fit on it."""
    if len(notes) < 2 or len("; ".join(notes)) <= 105:
        return "; ".join(notes)
    splits = [("; ".join(notes[:n]), "; ".join(notes[n:])) for n in range(1, len(notes))]
    return "\n".join(min(splits, key=lambda lines: max(map(len, lines))))
