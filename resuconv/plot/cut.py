"""A plane that cuts the model open. It is fixed in the undeformed mesh."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_array, in_3d
from resuconv.base.errors import InvalidError
from resuconv.operations.vectors import as_vector, unit_vector, vector_text


@dataclass(frozen=True, eq=False)
class Cut:
    """What lies on the side of the `normal` is taken away."""

    point: Array
    normal: Array
    text: str
    size: float
    """Of the model."""

    @classmethod
    def of(cls, given: str | ArrayLike, points: Array) -> Cut:
        """From "y=0.5", from "y" for the middle of the `points`, or from a point and a normal."""
        points = in_3d(points)
        low, high = points.min(axis=0), points.max(axis=0)
        if isinstance(given, str):
            axis, level = _axis_and_level(given, (low + high) / 2)
            normal = np.eye(3)[axis]
            point, text = normal * level, f"cut at {'XYZ'[axis]} = {level:.6g}"
        else:
            pair = as_array(given, "a cut")
            if pair.ndim != 2 or len(pair) != 2:
                raise InvalidError(
                    f'a cut is "y=0.5", or a point and a normal, not {pair.tolist()}'
                )
            point = as_vector(pair[0], "the cut's point", plane=True)
            normal = unit_vector(pair[1], "the cut's normal")
            text = f"cut through {vector_text(point)}"
        sides, size = (points - point) @ normal, float(np.linalg.norm(high - low))
        if min(sides.max(), -sides.min()) <= 1e-5 * size:
            raise InvalidError(
                f"the {text} does not pass through the mesh, which spans {vector_text(low)} to "
                f"{vector_text(high)}"
            )
        return cls(point, normal, text, size)

    def facing(self, viewer: Array) -> Cut:
        """The same plane, taking away the side that lies towards the viewer."""
        return self if self.normal @ viewer >= 0 else replace(self, normal=-self.normal)

    def sides(self, points: Array) -> Array:
        """Above 0 for what is taken away. The plane is shifted by a hair, off any cell's face."""
        return (in_3d(points) - self.point) @ self.normal / self.size + 1e-6

    def remaining(self, cloud: Array) -> Array:
        """Points that frame what remains: those taken away are brought back to the plane."""
        return cloud - np.outer(self.sides(cloud).clip(0) * self.size, self.normal)

    def applied(self, shape: Any, at_rest: Array, as_section: bool) -> Any:
        """What remains of a PyVista dataset, or its section, given its undeformed points."""
        import pyvista
        from vtkmodules.vtkCommonDataModel import vtkNonMergingPointLocator
        from vtkmodules.vtkFiltersCore import vtkClipPolyData, vtkContourFilter

        shape = shape.copy(deep=False)
        on_cells = "value" in shape.cell_data
        shape.point_data["side"] = self.sides(at_rest)
        shape.GetPointData().SetActiveScalars("side")
        if as_section:
            algorithm = vtkContourFilter()
            algorithm.SetValue(0, 0.0)
            algorithm.ComputeNormalsOff()
        else:
            algorithm = vtkClipPolyData()
            algorithm.InsideOutOn()
        # Points that coincide may have different values, which merging them would blend.
        algorithm.SetLocator(vtkNonMergingPointLocator())
        algorithm.SetInputData(shape)
        algorithm.Update()
        shown = pyvista.wrap(algorithm.GetOutput())
        shown.GetPointData().RemoveArray("side")
        (shown.GetCellData() if on_cells else shown.GetPointData()).SetActiveScalars("value")
        return shown


def _axis_and_level(text: str, middle: Array) -> tuple[int, float]:
    letter, equals, number = text.strip().upper().partition("=")
    try:
        axis = ["X", "Y", "Z"].index(letter.strip())
        level = float(number) if equals else float(middle[axis])
    except ValueError:
        level = math.nan
    if not math.isfinite(level):
        raise InvalidError(f"a cut is like y, y=0.5, or a point and a normal; not {text!r}")
    return axis, level
