"""Rebuilding the results that our record describes, from the file's fields."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from resuconv.base.arrays import Annex, Array
from resuconv.base.errors import warn
from resuconv.field.field import Field, Loader
from resuconv.field.support import Location
from resuconv.formats.med.read_fields import FieldStep, MedField
from resuconv.formats.med.read_mesh import MeshHistory
from resuconv.formats.record.fields import FieldHeader
from resuconv.formats.record.results import link_results, unpack_result
from resuconv.mesh.mesh import Mesh
from resuconv.result.complex_parts import ComplexLoader
from resuconv.result.internal import store_field
from resuconv.result.result import Result
from resuconv.result.retype import NO_TIME, stamp_of


@dataclass(frozen=True, slots=True)
class ConvertingLoader:
    """The loader of a field that MED holds in another type."""

    stored: Field
    dtype: np.dtype[Any]

    def __call__(self) -> list[Array]:
        return [array.astype(self.dtype) for array in self.stored.arrays()]


def shared_names(record: Annex | None) -> set[str]:
    """The MED fields that hold values of several locations, by the record."""
    locations: dict[str, set[str]] = {}
    for result in record["results"] if record else ():
        for history in result["channels"]:
            for name in history["stored_as"]:
                locations.setdefault(name, set()).add(history["location"])
    return {name for name, each in locations.items() if len(each) > 1}


def recorded_results(
    record: Annex, meshes: Mapping[str, MeshHistory], fields: list[MedField], path: Path
) -> list[Result]:
    """The recorded results. Their steps are taken out of `fields`; any others stay there."""
    by_name = {(each.name, each.mesh): each for each in fields}
    results, described = [], []
    taken: list[tuple[FieldStep, Location]] = []
    for packed in record["results"]:
        if packed["mesh"] is not None and packed["mesh"] not in meshes:
            warn(f"{path}: result {packed['name']!r} is gone, with its mesh {packed['mesh']!r}")
            continue
        mesh = Mesh([]) if packed["mesh"] is None else meshes[packed["mesh"]].meshes[0]
        result = unpack_result(packed, mesh)
        for history in packed["channels"]:
            sources = [by_name.get((name, mesh)) for name in history["stored_as"]]
            taken += _fill(result, history, sources, packed["keys"], path)
        results.append(result)
        described.append(packed)
    link_results(results, described)
    for step, location in taken:
        step.fields.pop(location, None)
    for each in fields:
        each.steps = {key: step for key, step in each.steps.items() if step.fields}
    fields[:] = [each for each in fields if each.steps]
    return results


def _fill(
    result: Result,
    history: Annex,
    sources: list[MedField | None],
    keys: list[list[int]],
    path: Path,
) -> list[tuple[FieldStep, Location]]:
    """Give the result one field, and return the values that this took."""
    header, lost, taken = FieldHeader.unpack(history), 0, []
    if len(sources) != 1 + (header.dtype.kind == "c"):
        raise ValueError(f"field {header.name} is stored in {len(sources)} parts")
    for rank in history["ranks"]:
        steps = [source.steps.get((keys[rank][0], keys[rank][1])) for source in sources if source]
        found = [step for step in steps if step and _fits(step, header)]
        if len(found) < len(sources):
            lost += 1
            continue
        taken += [(step, header.location) for step in found]
        field = _as_recorded([step.fields[header.location] for step in found], header, history)
        step, stamp = result[rank], found[0].stamp
        store_field(result, step, header.name, field)
        if stamp.time != stamp_of(step).time and result.time_parameter and stamp.time != NO_TIME:
            step.parameters[result.time_parameter] = stamp.time
    if lost:
        warn(f"{path}: field {header.name} of {result.name!r} is gone from {lost} of its steps")
    return taken


def _as_recorded(parts: list[Field], header: FieldHeader, history: Annex) -> Field:
    load: Loader = parts[0].loader
    # A type that cannot hold what the file has now would round it.
    dtype = header.dtype if parts[0].dtype == history["stored_dtype"] else parts[0].dtype
    if len(parts) == 2:
        dtype = np.result_type(dtype, np.complex64)
        load = ComplexLoader(parts[0], parts[1], dtype)
    elif dtype != parts[0].dtype:
        load = ConvertingLoader(parts[0], dtype)
    return parts[0].with_loader(
        load, components=header.components, dtype=dtype, units=header.units, suspect=header.suspect
    )


def _fits(step: FieldStep, header: FieldHeader) -> bool:
    field = step.fields.get(header.location)
    return field is not None and len(field.components) == len(header.components)
