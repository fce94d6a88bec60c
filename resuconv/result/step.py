"""One step of a result: its fields and its parameters."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.base.names import find_name, listing, pick_name
from resuconv.field.field import Field
from resuconv.mesh.mesh import Stamp, points_at
from resuconv.result.parameters import Parameters, Value

if TYPE_CHECKING:
    from pathlib import Path

    import meshio
    import pyvista
    from typing_extensions import Unpack

    from resuconv.field.from_arrays import Values
    from resuconv.formats.options import WriteKeywords, Written
    from resuconv.plot.options import PlotOptions
    from resuconv.result.result import Result


@dataclass(slots=True)
class StepStorage:
    """What a step remembers of the file that it came from."""

    stamp: Stamp | None = None
    """How the step was identified in a MED file."""
    state: int = 0
    """Which state of a moving mesh the step sees."""


class Step(Mapping[str, Field]):
    """The fields at one order number, by name in any letter case."""

    __slots__ = ("_fields", "_order", "_storage", "_values", "metadata", "result")

    result: Result
    metadata: dict[str, Any]
    """Plain data that travels with the step, such as its loads and behaviour."""

    def __init__(self, result: Result, order: int, values: dict[str, Value]) -> None:
        self.result, self._order, self._values = result, order, values
        self._fields: dict[str, Field] = {}
        self.metadata = {}
        self._storage = StepStorage()

    @property
    def order(self) -> int:
        """The order number, NUME_ORDRE."""
        return self._order

    @property
    def parameters(self) -> Parameters:
        """The access variables and other parameters that are set; assign to set one."""
        return Parameters(self.result, self._values)

    @property
    def time(self) -> float | None:
        """The instant, frequency or critical load, whichever the result's type has."""
        value = self._values.get(self.result.time_parameter)
        return float(value) if isinstance(value, int | float) else None

    @property
    def points(self) -> Array:
        """The coordinates at this step, which differ from the mesh's if it moves."""
        return points_at(self.result.mesh, self._storage.state)

    def __getitem__(self, name: str) -> Field:
        owner = f"order {self.order} of {self.result.name!r}"
        return self._fields[pick_name(name, self._fields, "field", owner)]

    def __setitem__(self, name: str, values: Field | Values) -> None:
        """Set or replace a field, given as for `Result.add`."""
        self.result._store(self, *self.result._checked_field(name, values))

    def __delitem__(self, name: str) -> None:
        del self._fields[pick_name(name, self._fields, "field", f"order {self.order}")]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and find_name(name, self._fields) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __bool__(self) -> bool:
        return True

    __eq__, __hash__ = object.__eq__, object.__hash__

    def write(self, path: str | PathLike[str], **options: Unpack[WriteKeywords]) -> Written:
        """Write this step alone; see `resuconv.write`."""
        return self._alone().write(path, **options)

    def to_pyvista(
        self, view: str = "series", field: str | None = None
    ) -> pyvista.UnstructuredGrid:
        """The mesh with the arrays that ParaView would get.

        `view` is "series", or the companion "gauss", "elno" or "skin"; `field` picks among
        several companions of one kind.
        """
        from resuconv.formats.paraview.pyvista import to_pyvista

        return to_pyvista(self, view, field)

    def to_meshio(self) -> meshio.Mesh:
        """The mesh and this step's fields as a `meshio.Mesh`."""
        from resuconv.formats.borrowed.meshio.objects import to_meshio

        return to_meshio(self)

    def plot(self, field: str | None = None, **options: Unpack[PlotOptions]) -> Path | None:
        """Show a field at this step; see `Result.plot`."""
        return self._alone().plot(field, **options)

    def __repr__(self) -> str:
        access = [f"{k}={self._values[k]!r}" for k in self.result.access if k in self._values]
        return f"<Step {', '.join([f'order {self.order}', *access])}: {listing(self) or 'empty'}>"

    def _alone(self) -> Result:
        if self not in self.result:
            raise InvalidError(f"order {self.order} has been removed from {self.result._title}")
        return self.result._subset([self.result._rank(self.order)])

    def _copy_to(self, result: Result) -> Step:
        step = Step(result, self.order, dict(self._values))
        step._fields = dict(self._fields)
        step._storage = StepStorage(self._storage.stamp, self._storage.state)
        step.metadata = copy.deepcopy(self.metadata) if self.metadata else {}
        return step
