"""What formats, operations and jobs may do to a result, and users may not.

These functions skip the checks and the case-blind searches of the public methods, and hand out
live dictionaries. They are the only way for another package to reach a result's inside.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from resuconv.base.arrays import Annex
from resuconv.field.field import Field
from resuconv.field.from_arrays import On
from resuconv.result.index import Index
from resuconv.result.parameters import Value
from resuconv.result.references import Reference, References
from resuconv.result.result import Result, ResultStorage
from resuconv.result.step import Step, StepStorage

R = TypeVar("R", bound=Result)


def title_of(result: Result) -> str:
    """How messages name a result: "EvolTher 'heat'"."""
    return result._title


def result_storage(result: Result) -> ResultStorage:
    """What a result remembers of the file that it came from. Readers fill it in."""
    return result._storage


def step_storage(step: Step) -> StepStorage:
    """What a step remembers of the file that it came from. Readers fill it in."""
    return step._storage


# Fields


def fields_of(step: Step) -> dict[str, Field]:
    """The step's own dictionary of fields, by exact name. Add new names with `store_field`."""
    return step._fields


def replace_fields(step: Step, fields: dict[str, Field]) -> None:
    """Give a step other fields, under names that its result already allows."""
    step._fields = fields


def store_field(result: Result, step: Step, name: str, field: Field) -> None:
    """Put a field at a step without checks, as readers do: any name is taken."""
    result._store(step, name, field)


def custom_fields(result: Result) -> set[str]:
    """The names of the fields that the result holds although its type lacks them."""
    return result._custom_fields


def held_field_name(result: Result, name: str) -> str:
    """The spelling of a field that some step holds, or an error that lists the fields."""
    return result._held_name(name)


def allowed_field_name(result: Result, name: str, custom: bool = False) -> str:
    """The canonical spelling of a name that the result may hold."""
    return result._field_name(name, custom)


def checked_field(
    result: Result,
    name: str,
    values: Any,
    custom: bool = False,
    components: str | Iterable[str] | None = None,
    location: str | None = None,
    on: On = None,
) -> tuple[str, Field]:
    """The name and the field that `Result.add` would store."""
    return result._checked_field(name, values, custom, components, location, on)


def on_own_mesh(result: Result, name: str, field: Field) -> Field:
    """The field on the result's mesh, which must have the geometry of the field's."""
    return result._on_own_mesh(name, field)


# Parameters


def parameter_values(step: Step) -> dict[str, Value]:
    """The step's own dictionary of parameters. After a change, call `forget_lookups`."""
    return step._values


def forget_lookups(result: Result) -> None:
    """Drop the indexes by which steps are found, after their parameters have changed."""
    result._forget_lookups()


def custom_parameters(result: Result) -> dict[str, type]:
    """The types of the parameters that the result has although its type lacks them."""
    return result._custom_parameters


def parameter_name(result: Result, name: str) -> str:
    """The canonical spelling of a parameter that the result has."""
    return result._parameter_name(name)


def checked_parameters(result: Result, given: Mapping[str, Any]) -> dict[str, Value]:
    """Parameters under their canonical names, with values of their declared types."""
    return result._checked_parameters(given)


def parameter_column(result: Result, name: str) -> list[Any]:
    """One parameter at every step; None where it is unset."""
    return result._stored(name)


def parameter_index(result: Result, name: str) -> Index:
    """One parameter at every step, arranged for quick lookups."""
    return result._index(name)


def qualifiers_of(result: Result) -> tuple[str, ...]:
    """The parameters that tell apart steps with the same access value."""
    return result._qualifiers


# Steps


def find_rank(result: Result, order: int) -> int | None:
    """The position of the step with that order number, if there is one."""
    return result._find_rank(order)


def rank_of(result: Result, order: int) -> int:
    """The position of the step with that order number, which must exist."""
    return result._rank(order)


def step_for(result: Result, order: int | None, given: Mapping[str, Value]) -> Step | None:
    """The existing step that `Result.add` would choose for these parameters, if any."""
    return result._step_for(order, given)


def steps_with_value(result: Result, name: str, value: Value) -> list[Step]:
    """The steps at which a parameter has exactly that value."""
    return result._with_value(name, value)


def append_step(result: Result, step: Step) -> Step:
    """Append a step that was made for this result, without checking its parameters."""
    return result._append(step)


def with_ranks(result: R, ranks: Sequence[int]) -> R:
    """A copy with the steps at sorted positions."""
    return result._subset(ranks)


def step_alone(step: Step) -> Result:
    """A copy of the step's result that holds no other step."""
    return step._alone()


# What files store beside steps and fields


def reference_entries(references: References) -> list[tuple[Reference, set[int] | None]]:
    """Each dynamic reference with the order numbers that it covers; None for all the others."""
    return references._entries


def linked_results(result: Result) -> list[Result]:
    """Other results that must be stored with this one, such as a modal basis."""
    return result._linked()


def pack_extras(result: Result) -> Annex:
    """As plain data, whatever a type holds beyond steps, parameters and fields."""
    return result._pack()


def unpack_extras(result: Result, packed: Annex, others: Mapping[str, Result]) -> None:
    """Take back what `pack_extras` gave; `others` are the file's results, by name."""
    result._unpack(packed, others)
