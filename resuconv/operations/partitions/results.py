"""One result from those of the ranks, which must have the same steps."""

from __future__ import annotations

from collections.abc import Sequence

from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing
from resuconv.operations.partitions.fields import FieldJoiner
from resuconv.operations.partitions.meshes import JoinedRanks
from resuconv.result.internal import (
    fields_of,
    parameter_values,
    replace_fields,
    result_storage,
    store_field,
)
from resuconv.result.result import Result


def join_results(results: Sequence[Result], merged: JoinedRanks, fields: FieldJoiner) -> Result:
    """`results` has one for each of the ranks."""
    where = [piece.where for piece in merged.pieces]
    # A type may be a guess from the fields, of which some ranks have more than others.
    richest = max(range(len(results)), key=lambda part: len(results[part].fields))
    model = results[richest]
    results = [each if type(each) is type(model) else each.astype(type(model)) for each in results]
    for result, file in zip(results, where, strict=True):
        _check_steps(result, file, model, where[richest])
    joined = model.copy()
    joined.mesh = merged.mesh
    absent: dict[str, dict[int, list[int]]] = {}
    for step, *steps in zip(joined, *results, strict=True):
        replace_fields(step, {})
        for name in dict.fromkeys(name for each in steps for name in fields_of(each)):
            held = {
                part: fields_of(s)[name] for part, s in enumerate(steps) if name in fields_of(s)
            }
            store_field(joined, step, name, fields.join(held, f"field {name} of {model.name!r}"))
            for part in sorted(set(range(len(steps))) - held.keys()):
                absent.setdefault(name, {}).setdefault(part, []).append(step.order)
    for result in results:
        result_storage(joined).field_names = (
            result_storage(result).field_names | result_storage(joined).field_names
        )
    for name, parts in absent.items():
        orders = sorted({order for each in parts.values() for order in each})
        warn(
            f"field {name} of {model.name!r} is absent from {listing(where[p] for p in parts)} at "
            f"order {listing(orders, 5)}; it has no values there"
        )
    return joined


def _check_steps(result: Result, file: str, model: Result, model_file: str) -> None:
    for one, other, has, lacks in (
        (model, result, model_file, file),
        (result, model, file, model_file),
    ):
        if extra := sorted(set(one.orders) - set(other.orders)):
            raise ReadError(
                f"{model.name!r} has order {listing(extra, 5)} in {has}, but not in {lacks}; give "
                "the files of one run, and check that every rank ran to its end"
            )
    differing = set()
    for step, expected in zip(result, model, strict=True):
        for name in {**parameter_values(step), **parameter_values(expected)}:
            own, wanted = parameter_values(step).get(name), parameter_values(expected).get(name)
            if repr(own) == repr(wanted):
                continue
            if name == model.time_parameter:
                raise ReadError(
                    f"order {step.order} of {model.name!r} has {name} = {own} in {file}, and "
                    f"{wanted} in {model_file}; give the files of one run"
                )
            differing.add(name)
    if differing:
        warn(
            f"parameter {listing(sorted(differing))} of {model.name!r} differs between {file} and "
            f"{model_file}; that of {model_file} is kept"
        )
