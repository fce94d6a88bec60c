"""The result: fields on one mesh, over steps."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeVar, overload

from resuconv.base.arrays import Annex
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import as_names, counted, find_name, pick_name
from resuconv.field.field import Field
from resuconv.field.from_arrays import On, Values
from resuconv.field.quantities import usual_components
from resuconv.field.support import Location, Support, location_in_name
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.submesh import extract_groups
from resuconv.result.display import result_html, result_text
from resuconv.result.interpolation import interpolate
from resuconv.result.lookup import PRECISION, tolerance_in
from resuconv.result.parameters import Value
from resuconv.result.restriction import restricted
from resuconv.result.scalars import Scalar
from resuconv.result.schema import checked_name
from resuconv.result.step import Step
from resuconv.result.steps import Steps, as_order

if TYPE_CHECKING:
    from pathlib import Path

    from typing_extensions import Unpack

    from resuconv.formats.options import WriteKeywords, Written
    from resuconv.plot.options import PlotOptions

R = TypeVar("R", bound="Result")


class _NoPosition(NotFoundError, IndexError):
    """What a list would raise, and one of ours."""


@dataclass(eq=False)
class ResultStorage:
    """What a result remembers of the file that it came from, so that writing it loses nothing."""

    field_names: dict[str, str]
    """The whole name that each field had in a MED file."""
    annex: Annex

    def copy(self) -> ResultStorage:
        """The same entries, in dictionaries of their own."""
        return ResultStorage(dict(self.field_names), dict(self.annex))


class Result(Steps):
    """Fields on a mesh over a sequence of steps. Its subclasses are Code_Aster's result types;
    a plain `Result` has no type and takes any field or parameter.

    >>> heat = Result(Mesh([0.0, 1.0], {"SEG2": [[0, 1]]}))
    >>> _ = heat.add("TEMP", [20.0, 20.0], inst=0.0)
    >>> _ = heat.add("TEMP", [20.0, 120.0], inst=1.0)
    >>> heat.interpolate("TEMP", inst=0.25)["TEMP"].tolist()
    [20.0, 45.0]

    `result[i]` and `result[i:j]` go by position, as for a list; `result.at(i)` by order number.
    """

    mesh: Mesh
    scalars: list[Scalar]
    """The numbers that a MED file stores beside its fields."""

    def __init__(self, mesh: Mesh, name: str = "resu") -> None:
        if not isinstance(mesh, Mesh):
            raise InvalidError(f"a result needs a Mesh, not {type(mesh).__name__}")
        super().__init__(name)
        self.mesh = mesh
        self.scalars = []
        self._storage = ResultStorage({}, {})

    @property
    def name(self) -> str:
        """The result's name, which prefixes its fields in a MED file."""
        return self._name

    @name.setter
    def name(self, name: str) -> None:
        if name != self._name:
            self._name, self._storage.field_names = checked_name(name), {}

    @property
    def fields(self) -> list[str]:
        """The names of the fields that at least one step holds."""
        return list(dict.fromkeys(chain.from_iterable([step._fields for step in self._steps])))

    def __contains__(self, item: object) -> bool:
        """Whether the result holds a field of that name, or that step."""
        if isinstance(item, str):
            return self._spelling(item) is not None
        if isinstance(item, Step):
            rank = self._find_rank(item.order)
            return rank is not None and self._steps[rank] is item
        raise InvalidError(f"`in` takes a field name or a step; try `{item!r} in result.orders`")

    @overload
    def __getitem__(self, rank: int) -> Step: ...
    @overload
    def __getitem__(self: R, rank: slice) -> R: ...
    def __getitem__(self, rank: int | slice) -> Step | Result:
        if isinstance(rank, str):
            raise InvalidError(f"pick a step first, as in result.last[{rank!r}]")
        try:
            picked = range(len(self))[rank]
        except IndexError:
            raise _NoPosition(
                f"{self._title} has {counted(len(self), 'step')}, so none at position {rank}; "
                "positions count from 0, and at() goes by order number"
            ) from None
        except (TypeError, ValueError):
            raise InvalidError(
                f"a result is indexed by position, not by {rank!r}; at() and select() go by value"
            ) from None
        if isinstance(picked, int):
            return self._steps[picked]
        if picked.step < 0:
            raise InvalidError("a result's order numbers rise; to go backwards, use reversed()")
        return self._subset(picked)

    def add_step(self, order: int | None = None, **parameters: Any) -> Step:
        """Append a step without fields. Its order number defaults to the last plus 1.

        `parameters` are its access variables and others, as in `add_step(inst=0.5)`.
        """
        order, values = self._order_and_values(order, parameters)
        if order is None:
            order = self.last.order + 1 if self._steps else 1
        return self._append(Step(self, as_order(order), values))

    def add(
        self,
        name: str,
        values: Field | Values,
        *,
        order: int | None = None,
        components: str | Iterable[str] | None = None,
        location: str | None = None,
        on: On = None,
        custom: bool = False,
        **parameters: Any,
    ) -> Step:
        """Store a field at the step that `order` or an access variable names, made if need be.

        `values` is a `Field`, or what `Field` takes, with Code_Aster's component names by
        default; `components`, `location` and `on` are those of `Field`. `custom=True` allows a
        name that the type lacks. Replacing a field warns. The step is returned.
        """
        name, field = self._checked_field(name, values, custom, components, location, on)
        order, given = self._order_and_values(order, parameters)
        step = self._step_for(order, given)
        if step is None:
            step = self.add_step(order, **given)
        else:
            self._update_parameters(step, given, name)
        if name in step._fields:
            warn(f"{self._title}: field {name} at order {step.order} is replaced")
        self._store(step, name, field)
        return step

    def holding(self, name: str) -> list[Step]:
        """The steps that hold a field of that name."""
        stored = self._spelling(name)
        return [step for step in self._steps if stored in step._fields]

    def locate(self, field: Field) -> list[tuple[str, Step]]:
        """The name and step of each place where this very field object is stored."""
        return [(n, step) for step in self for n, held in step._fields.items() if held is field]

    def select(
        self: R,
        order: int | Iterable[int] | None = None,
        *,
        fields: str | Iterable[str] | None = None,
        precision: float = PRECISION,
        criterion: str = "RELATIF",
        **parameters: Any,
    ) -> R:
        """A result with some steps and fields, sharing their values: `select(inst=[0.1, 0.5])`.

        Each value must match a step, as for `find`; `slice(0.1, 0.5)` is a range with both its
        ends. Steps keep their sequence; those left without any of `fields` are dropped.
        """
        precision, criterion = tolerance_in(parameters, precision, criterion)
        ranks = set(range(len(self)))
        for name, wanted in self._request(order, parameters).items():
            ranks &= self._ranks_of(name, wanted, precision, criterion)
        if fields is None:
            return self._subset(sorted(ranks))
        names = {self._held_name(name) for name in as_names(fields)}
        subset = self._subset(sorted(r for r in ranks if names & self._steps[r]._fields.keys()))
        for step in subset:
            step._fields = {name: field for name, field in step._fields.items() if name in names}
        return subset

    def interpolate(
        self,
        name: str,
        *,
        left: str = "EXCLU",
        right: str = "EXCLU",
        precision: float = PRECISION,
        criterion: str = "RELATIF",
        **parameter: float | str,
    ) -> Field:
        """The field `name` between steps, linear in one real parameter, such as `inst=0.2`.

        Outside the stored range, `left` and `right` are EXCLU (refuse), CONSTANT or LINEAIRE.
        EXCLU gives the first or last field for a value that `at` would match with it, under
        `precision` and `criterion`.
        """
        return interpolate(self, name, parameter, left, right, precision, criterion)

    def restrict(self: R, groups: str | Iterable[str]) -> R:
        """The result on the smaller mesh that some groups cover."""
        return restricted(self, extract_groups(self.mesh, groups))

    def copy(self: R) -> R:
        """An independent result that shares the mesh and the (unchanging) fields."""
        return self._subset(range(len(self)))

    __copy__ = copy

    @overload
    def astype(self, type: type[R]) -> R: ...
    @overload
    def astype(self, type: str) -> Result: ...
    def astype(self, type: str | type[Result]) -> Result:
        """The same steps as another type; the stored time becomes its INST, FREQ or CHAR_CRIT."""
        from resuconv.result.retype import retyped

        return retyped(self, type)

    def write(self, path: str | PathLike[str], **options: Unpack[WriteKeywords]) -> Written:
        """Write in the format that the suffix names; `options` are those of `resuconv.write`."""
        from resuconv.jobs.files import write

        return write(self, path, **options)

    def plot(self, field: str | None = None, **options: Unpack[PlotOptions]) -> Path | None:
        """Show `field` in a window, or save it with `output="picture.png"` and return that path.

        The field is by default DEPL, else TEMP, else the first. `options` are `component`,
        `group`, `scale`, `limits`, `view` and the other flags of `resuconv plot`.
        """
        from resuconv.plot.picture import plot

        return plot(self, field, **options)

    def __repr__(self) -> str:
        return result_text(self)

    def _repr_html_(self) -> str:
        return result_html(self)

    def _spelling(self, name: str) -> str | None:
        """How a field that some step holds is spelled; mostly found without visiting them all."""
        likely = find_name(name, self._custom_fields.union(self.allowed_fields or ()))
        if likely and any(likely in step._fields for step in self._steps):
            return likely
        return find_name(name, self.fields)

    def _held_name(self, name: str) -> str:
        return self._spelling(name) or pick_name(name, self.fields, "field", self._title)

    def _checked_field(
        self,
        name: str,
        values: Any,
        custom: bool = False,
        components: str | Iterable[str] | None = None,
        location: str | None = None,
        on: On = None,
    ) -> tuple[str, Field]:
        name = self._field_name(name, custom)
        if isinstance(values, Field):
            if not (components is None and location is None and on is None):
                raise InvalidError("a Field brings its own components, location and support")
            return name, self._on_own_mesh(name, values)
        location = location or location_in_name(name)
        field = Field(self.mesh, values, components, location=location, on=on)
        usual = usual_components(name, len(field.components))
        if usual and field.dtype.kind in "iu":
            # A temperature typed as 20 is a real, and Code_Aster reads no other.
            field = field * 1.0
        if usual and components is None:
            field = field.with_loader(field.loader, components=usual)
        return name, field

    def _update_parameters(self, step: Step, given: Mapping[str, Value], field: str) -> None:
        """Set the parameters that come with a field, and warn if that moves other fields."""
        changed = {key: value for key, value in given.items() if step._values.get(key) != value}
        if step._fields.keys() - {field}:
            for key in changed.keys() & {*self.access, self.time_parameter} & step._values.keys():
                warn(
                    f"{self._title}: {key} at order {step.order} changes from "
                    f"{step._values[key]} to {changed[key]}, for its other fields too"
                )
        step.parameters.update(changed)

    def _on_own_mesh(self, name: str, field: Field) -> Field:
        if field.mesh is self.mesh or field.location == Location.GENERALIZED:
            return field
        if not self.mesh.same_geometry(field.mesh):
            raise InvalidError(
                f"field {name} lies on mesh {field.mesh.name!r}, which differs from the mesh "
                f"{self.mesh.name!r} of {self._title}; import it instead"
            )
        support = Support(self.mesh, field.location, field.support.parts)
        return field.with_loader(field.loader, support=support)

    def _store(self, step: Step, name: str, field: Field) -> None:
        """Put a field at a step without checks, as readers do: any name is taken."""
        if name not in (self.allowed_fields or ()):
            self._custom_fields.add(name)
        step._fields[name] = field

    def _subset(self: R, ranks: Sequence[int]) -> R:
        """A copy with the steps at sorted `ranks`. Types with arrays over steps extend it."""
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other._steps = [self._steps[rank]._copy_to(other) for rank in ranks]
        other._indexes = {}
        for key in ("_custom_parameters", "_custom_fields", "scalars"):
            setattr(other, key, copy.copy(getattr(self, key)))
        other._storage = self._storage.copy()
        whole = len(ranks) == len(self)
        other.references = self.references._copy(None if whole else set(other.orders))
        return other

    def _linked(self) -> list[Result]:
        """Other results that must be stored with this one, such as a modal basis."""
        return []

    def _pack(self) -> Annex:
        """As plain data, whatever a type holds beyond steps, parameters and fields."""
        return {}

    def _unpack(self, packed: Annex, others: Mapping[str, Result]) -> None:
        """Take back what `_pack` gave; `others` are the file's results, by name."""
