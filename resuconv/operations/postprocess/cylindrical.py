"""Vectors and tensors in cylindrical axes: r, theta and z, right-handed."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, in_3d, unit_vectors
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import listing
from resuconv.field.field import Field
from resuconv.field.rotation import (
    ComponentSet,
    component_sets,
    is_plane,
    rows_in_own_axes,
    turned_set,
)
from resuconv.field.support import Location
from resuconv.mesh.mesh import Mesh
from resuconv.operations.postprocess.axisymmetry import is_axisymmetric
from resuconv.operations.vectors import as_vector, unit_vector, vector_text
from resuconv.result.internal import fields_of, store_field
from resuconv.result.result import Result

R = TypeVar("R", bound=Result)
AXES = "RTZ"
_OWN_AXES = "in the own axes of shells or beams, which the file does not give"


@overload
def cylindrical(source: Field, axis: ArrayLike, axis_point: ArrayLike | None = None) -> Field: ...
@overload
def cylindrical(source: R, axis: ArrayLike, axis_point: ArrayLike | None = None) -> R: ...
def cylindrical(
    source: Result | Field, axis: ArrayLike, axis_point: ArrayLike | None = None
) -> Result | Field:
    """A field in cylindrical axes; or a copy of a result with DEPL_CYL, SIEF_ELGA_CYL... added.

    DX, DY, DZ become DR, DT, DZ, and a stress SIRR, SITT, SIZZ, SIRT, SIRZ, SITZ. What is in a
    shell's or a beam's own axes is never turned.

    Args:
        source: A result or a field.
        axis: The direction of the cylinder's axis.
        axis_point: A point of the axis; by default the origin.

    >>> ring = Mesh([[2, 0], [0, 2]], {"SEG2": [[0, 1]]})
    >>> cylindrical(Field(ring, [[1, 0], [0, 1]], ["DX", "DY"]), [0, 0, 1])["DR"].tolist()
    [1.0, 1.0]
    """
    if isinstance(source, Field):
        return CylindricalAxes(axis, axis_point).turned(source, "the field")
    if not isinstance(source, Result):
        raise InvalidError(f"cylindrical takes a result or a field, not {type(source).__name__}")
    return cylindrical_all([source], CylindricalAxes(axis, axis_point))[0]


def cylindrical_all(results: Sequence[Result], axes: CylindricalAxes) -> list[Result]:
    """`cylindrical` for each result. At least one must have a field to turn."""
    copies = [result.copy() for result in results]
    notes: dict[str, None] = {}
    added = False
    for result in results:
        axes.check_against(result)
    for step in (step for result in copies for step in result):
        for name, field in list(fields_of(step).items()):
            # Principal directions are for glyphs, which need global axes.
            sets = [e for e in component_sets(field.components) if not e.stem.startswith("VECT_")]
            if not sets or field.location == Location.GENERALIZED:
                continue
            try:
                if f"{name}_CYL" in step:
                    raise InvalidError(f"{step.result.name!r} already has {name}_CYL")
                store_field(step.result, step, f"{name}_CYL", axes.turned(field, name))
                added = True
            except InvalidError as error:
                notes[str(error)] = None
    if not added:
        held = listing(dict.fromkeys(name for result in results for name in result.fields))
        why = "; ".join(notes) or f"the fields are {held or 'none'}"
        raise NotFoundError(f"there is no vector or tensor to put in cylindrical axes: {why}")
    for note in notes:
        warn(note)
    return copies


def axes_asked_for(axis: ArrayLike | None, point: ArrayLike | None) -> CylindricalAxes | None:
    """What the options `cylindrical` and `axis_point` ask for."""
    if axis is None and point is not None:
        raise InvalidError("a point of the axis needs the axis too: --cylindrical X,Y,Z")
    return None if axis is None else CylindricalAxes(axis, point)


@dataclass(frozen=True, eq=False)
class _Turnable:
    """What a field has to turn."""

    sets: list[ComponentSet]
    others: list[int]
    """The columns that stay as they are."""
    own_axes: Array | None
    """(rows, components): the values that are in an element's own axes, if any are."""
    tolerance: float
    """A point this near to the axis is on it."""


class CylindricalAxes:
    """An axis. On it, r is taken along X; along Y if the axis itself is near X."""

    def __init__(self, axis: ArrayLike, point: ArrayLike | None) -> None:
        self.axis = unit_vector(axis, "the cylinder's axis")
        self.point = as_vector((0, 0, 0) if point is None else point, "the axis point", plane=True)
        self._layouts: dict[Hashable, _Turnable] = {}

    def __str__(self) -> str:
        return f"cylindrical axes about {vector_text(self.axis)} through {vector_text(self.point)}"

    def check_against(self, result: Result) -> None:
        """Warn if the model is axisymmetric about another axis, as it is about Y and not Z."""
        if abs(self.axis[1]) < 1 - 1e-9 and is_axisymmetric(result):
            warn(
                f"the stresses of {result.name!r} are those of an axisymmetric model, whose axis "
                f"is 0,1,0; about {vector_text(self.axis)}, SITT is not its hoop stress"
            )

    def turned(self, field: Field, name: str) -> Field:
        """The field in these axes, each value at its own place."""
        layout = self._layout(field, name)
        names = [name for each in layout.sets for name in each.names(AXES)]
        origins = [each.held[0] for each in layout.sets for _ in each.columns] + layout.others
        return field.with_loader(
            partial(_load, self.in_global_axes(field, name), layout, self.axis, self.point),
            components=[*names, *(field.components[column] for column in layout.others)],
            units=[field.units[column] for column in origins if field.units],
            dtype=np.result_type(field.dtype, float),
        )

    def in_global_axes(self, field: Field, name: str) -> Field:
        """The field without the values that must not be turned."""
        own_axes = self._layout(field, name).own_axes
        if own_axes is None:
            return field
        return field.with_loader(
            partial(_blanked, field, own_axes), dtype=np.result_type(field.dtype, float)
        )

    def turned_rows(
        self, field: Field, name: str, rows: Array, places: Array, radial: Array | None = None
    ) -> Array:
        """Values of `field` at other `places`, as `turned` lays them out.

        `radial` is a direction to take for r on the axis.
        """
        return _turned(rows, places, self._layout(field, name), self.axis, self.point, radial)

    def _layout(self, field: Field, name: str) -> _Turnable:
        key = field.support, field.components
        if key not in self._layouts:
            self._layouts[key] = _layout(field, name)
            if field.location == Location.GAUSS:
                for reason in field.support.position_warnings():
                    warn(reason)
        return self._layouts[key]


def _layout(field: Field, name: str) -> _Turnable:
    if name.upper().startswith("VARI"):
        raise InvalidError(f"{name} is not turned: each behaviour scales its tensors its own way")
    sets, own_axes = [], None
    for each in component_sets(field.components):
        own = rows_in_own_axes(field, each)
        if own.all():
            continue
        if each.missing and not _lacks_only_zeros(each, field.mesh):
            raise InvalidError(f"{name} cannot be turned: it lacks {listing(each.missing)}")
        if own.any():
            warn(f"some values of {name} are {_OWN_AXES}; they have none in cylindrical axes")
            if own_axes is None:
                own_axes = np.zeros((len(own), len(field.components)), bool)
            own_axes[:, each.held] = own[:, None]
        sets.append(each)
    if not sets:
        structural = component_sets(field.components) or "MFZ" in field
        why = f"are {_OWN_AXES}" if structural else "make no vector or tensor"
        raise InvalidError(f"{name} cannot be turned: {listing(field.components)} {why}")
    turned = {column for each in sets for column in each.held}
    others = [column for column in range(len(field.components)) if column not in turned]
    return _Turnable(sets, others, own_axes, 1e-8 * float(np.ptp(field.mesh.points, axis=0).max()))


def _lacks_only_zeros(each: ComponentSet, mesh: Mesh) -> bool:
    """Whether it is a plane model's vector, rotation or tensor."""
    held = [rank for rank, column in enumerate(each.columns) if column is not None]
    if each.is_tensor:
        return held == [0, 1, 2, 3] and is_plane(mesh)
    return held == ([2] if each.stem in ("DR", "M") else [0, 1]) and is_plane(mesh)


def _blanked(field: Field, own_axes: Array) -> list[Array]:
    return field.support.split(np.where(own_axes, np.nan, field.stored))


def _load(field: Field, layout: _Turnable, axis: Array, point: Array) -> list[Array]:
    rows = _turned(field.stored, field.support.positions(), layout, axis, point, None)
    return field.support.split(rows)


def _turned(
    rows: Array, places: Array, layout: _Turnable, axis: Array, point: Array, radial: Array | None
) -> Array:
    frames = _frames(in_3d(places) - point, axis, layout.tolerance, radial)
    turned = [turned_set(rows, each, frames) for each in layout.sets]
    return np.column_stack([*turned, rows[:, layout.others]])


def _frames(offsets: Array, axis: Array, tolerance: float, radial: Array | None) -> Array:
    """(points, 3, 3): the unit vectors along r, theta and z."""
    outwards = offsets - np.outer(offsets @ axis, axis)
    if radial is None or np.linalg.norm(np.cross(radial, axis)) <= 1e-6 * np.linalg.norm(radial):
        radial = np.eye(3)[1 if abs(axis[0]) > 0.8 else 0]
    outwards[np.linalg.norm(outwards, axis=1) <= tolerance] = radial - (radial @ axis) * axis
    outwards = unit_vectors(outwards)
    return np.stack([outwards, np.cross(axis, outwards), np.broadcast_to(axis, offsets.shape)], 1)
