"""A result as plain data, without the values that lie on its mesh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from resuconv.base.arrays import Annex
from resuconv.field.support import Location, Part, Support
from resuconv.formats.record.fields import FieldHeader, field_histories
from resuconv.mesh.mesh import Mesh, Stamp, mesh_storage
from resuconv.result.internal import (
    checked_parameters,
    custom_parameters,
    pack_extras,
    parameter_values,
    reference_entries,
    result_storage,
    step_storage,
    store_field,
    unpack_extras,
)
from resuconv.result.references import Reference
from resuconv.result.result import Result
from resuconv.result.retype import empty_result, result_type
from resuconv.result.scalars import Scalar

_TYPES = {kind.__name__: kind for kind in (int, float, complex, str)}


def pack_result(result: Result) -> Annex:
    """Type, steps, parameters, references, and generalized coordinates."""
    return {
        "name": result.name,
        "type": result.kind,
        "guess": result.guess,
        "parameters": result.parameters,
        "custom_parameters": {n: kind.__name__ for n, kind in custom_parameters(result).items()},
        "stamps": [stamp and list(stamp) for stamp in (step_storage(s).stamp for s in result)],
        "states": [step_storage(step).state for step in result],
        "metadata": [[rank, step.metadata] for rank, step in enumerate(result) if step.metadata],
        "references": [
            [r.kind, list(r.names), r.numbering, None if orders is None else sorted(orders)]
            for r, orders in reference_entries(result.references)
        ],
        "stored_names": result_storage(result).field_names,
        "generalized": _pack_generalized(result),
        "annex": result_storage(result).annex,
        "extras": pack_extras(result),
    }


def unpack_result(packed: Annex, mesh: Mesh) -> Result:
    """The result with its steps. `link_results` completes it once it has its fields."""
    result = empty_result(result_type(packed["type"]), mesh, packed["name"])
    result.guess = packed["guess"]
    for name, kind in packed["custom_parameters"].items():
        result.declare_parameter(name, _TYPES[kind])
    columns = dict(packed["parameters"])
    orders = columns.pop("NUME_ORDRE")
    for rank, (order, stamp, state) in enumerate(
        zip(orders, packed["stamps"], packed["states"], strict=True)
    ):
        step = result.add_step(order)
        given = {name: column[rank] for name, column in columns.items() if column[rank] is not None}
        parameter_values(step).update(checked_parameters(result, given))
        step_storage(step).stamp = None if stamp is None else unpack_stamp(stamp)
        step_storage(step).state = range(len(mesh_storage(mesh).states) + 1).index(state)
    for rank, metadata in packed["metadata"]:
        result[rank].metadata = metadata
    for kind, names, numbering, covered in packed["references"]:
        result.references.add(Reference(kind, tuple(names), numbering), covered)
    storage = result_storage(result)
    storage.field_names, storage.annex = packed["stored_names"], packed["annex"]
    _unpack_generalized(result, packed["generalized"])
    return result


def link_results(results: Sequence[Result], packed: Sequence[Annex]) -> None:
    """Give each result what its type holds beyond fields, which may be another result."""
    by_name = {result.name: result for result in results}
    for result, each in zip(results, packed, strict=True):
        unpack_extras(result, each["extras"], by_name)


def unpack_stamp(packed: Sequence[float]) -> Stamp:
    """A stamp from its three numbers."""
    step, iteration, time = packed
    return Stamp(int(step), int(iteration), float(time))


def pack_scalar(scalar: Scalar) -> Annex:
    """As plain data."""
    return asdict(scalar) | {"stamps": [list(stamp) for stamp in scalar.stamps]}


def unpack_scalar(packed: Annex) -> Scalar:
    """The reverse of `pack_scalar`."""
    dtype = np.dtype(packed["dtype"])
    stamps = tuple(map(unpack_stamp, packed["stamps"]))
    values = tuple(np.array(packed["values"], dtype).reshape(len(stamps)).tolist())
    description, unit = packed["description"], packed["time_unit"]
    return Scalar(packed["name"], stamps, values, description, unit, dtype.name)


def _pack_generalized(result: Result) -> list[Annex]:
    return [
        history.header.pack()
        | {
            "ranks": np.array(list(history.fields)),
            "values": np.stack([field.stored for field in history.fields.values()]),
        }
        for history in field_histories(result)
        if history.header.location == Location.GENERALIZED
    ]


def _unpack_generalized(result: Result, histories: list[Annex]) -> None:
    supports: dict[int, Support] = {}
    for packed in histories:
        header, values = FieldHeader.unpack(packed), packed["values"]
        ranks = packed["ranks"].tolist()
        values = values.reshape(len(ranks), -1, 1, len(header.components))
        modes = values.shape[1]
        if modes not in supports:
            supports[modes] = Support(result.mesh, Location.GENERALIZED, [Part(None, modes)])
        for rank, row in zip(ranks, values, strict=True):
            field = header.field(supports[modes], partial(tuple, [row]))
            store_field(result, result[rank], header.name, field)
