"""One series from files that each hold whole results, as coupled runs write a MED file a step."""

from __future__ import annotations

import gc
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from resuconv.base.errors import ReadError, warn
from resuconv.base.names import counted, listing
from resuconv.field.field import Field
from resuconv.formats.io.sequences import numbers_in_names
from resuconv.formats.options import ReadOptions
from resuconv.mesh.mesh import Mesh
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import (
    fields_of,
    on_own_mesh,
    parameter_values,
    step_storage,
    store_field,
)
from resuconv.result.parameters import Value
from resuconv.result.result import Result

_SMALL_MESH = 20_000


@dataclass
class _FileStep:
    path: Path
    order: int
    time: float | None
    parameters: dict[str, Value]
    fields: dict[str, Field]


def read_series(
    pattern: Path,
    paths: Sequence[Path],
    read: Callable[[Path, ReadOptions], list[Result]],
    options: ReadOptions,
) -> list[Result]:
    """The steps of all the files, result by result, on the mesh of the first file that has each."""
    series: dict[str, tuple[Result, list[_FileStep]]] = {}
    bare: list[Result] = []
    for path in paths:
        # A result and its steps refer to each other, so only the collector frees their mesh.
        if any(mesh.n_nodes > _SMALL_MESH for mesh in _meshes_of(bare)):
            gc.collect()
        try:
            results = read(path, options)
        except ReadError:
            if not bare or options.meshes:
                raise
            # Only the first file may have the mesh.
            results = read(path, replace(options, meshes=_meshes_of(bare)))
        if options.needed == "meshes":
            return results
        with_fields = [result for result in results if result.fields]
        bare = bare or results
        for result in with_fields:
            # Each run may have called its one result otherwise.
            alone = len(with_fields) == len(series) == 1
            key = next(iter(series)) if alone else result.name
            first, steps = series.setdefault(key, (result, []))
            steps += _steps_on(first, result, path, pattern)
    return [_joined(first, steps, pattern) for first, steps in series.values()] or bare


def _meshes_of(results: Sequence[Result]) -> list[Mesh]:
    return list(dict.fromkeys(r.mesh for r in results if not isinstance(r, Generalized)))


def _steps_on(first: Result, result: Result, path: Path, pattern: Path) -> list[_FileStep]:
    if isinstance(result, Generalized) or any(step_storage(step).state for step in result):
        raise ReadError(f"{path} holds modal coordinates or a moving mesh; open it by itself")
    if not first.mesh.same_geometry(result.mesh):
        raise ReadError(
            f"{path} has another mesh than the files before it, so {pattern} is not one series. "
            "If they are the partitions of one run, use --partitions, or read_partitions"
        )
    return [
        _FileStep(
            path,
            step.order,
            step.time,
            {k: v for k, v in parameter_values(step).items() if k != result.time_parameter},
            {name: on_own_mesh(first, name, field) for name, field in fields_of(step).items()},
        )
        for step in result
    ]


def _joined(first: Result, steps: list[_FileStep], pattern: Path) -> Result:
    result = type(first)(first.mesh, first.name)
    result.guess = first.guess
    if result.time_parameter:
        steps = _with_distinct_times(steps, result.time_parameter, pattern)
    for step in steps:
        time = (
            {}
            if step.time is None or not result.time_parameter
            else {result.time_parameter: step.time}
        )
        order = max(step.order, result.last.order + 1) if len(result) else step.order
        added = result.add_step(order, **step.parameters, **time)
        for name, field in step.fields.items():
            store_field(result, added, name, field)
    return result


def _with_distinct_times(steps: list[_FileStep], name: str, pattern: Path) -> list[_FileStep]:
    """Files that all give one time take it from their names; a restart replaces what it repeats."""
    times, paths = {step.time for step in steps}, [str(step.path) for step in steps]
    if len(times) == 1 and len(set(paths)) == len(paths) > 1:
        numbers = numbers_in_names(paths)
        stand_in = "the number in each file's name" if numbers else "each file's rank, from 0"
        warn(f"{pattern}: the files all give the same {name}, so it is {stand_in}")
        return [replace(s, time=numbers[i] if numbers else float(i)) for i, s in enumerate(steps)]
    if name != "INST" or None in times:
        return steps
    last = {step.time: step.path for step in steps}
    if repeated := [step.time for step in steps if last[step.time] != step.path]:
        warn(
            f"{pattern}: {counted(len(repeated), 'step')} left out, whose {name} a later file has "
            f"too: {listing(repeated)}. To keep all, shift each file's with resuconv asse --shift"
        )
    return sorted((s for s in steps if last[s.time] == s.path), key=lambda s: s.time or 0.0)
