"""Merging new results into those of an existing file."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import h5py

from resuconv.base.arrays import same_array
from resuconv.base.errors import WriteError, warn
from resuconv.base.names import find_name, listing
from resuconv.field.field import Field
from resuconv.field.transfer import same_support
from resuconv.formats.io.hdf5 import reading, refuse_links
from resuconv.formats.io.source import Source
from resuconv.formats.med.catalogue import Catalogue
from resuconv.formats.med.entry import Entry
from resuconv.formats.med.reader import read, version_of
from resuconv.formats.options import ReadOptions
from resuconv.mesh.mesh import Mesh, mesh_storage
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import (
    custom_fields,
    custom_parameters,
    fields_of,
    forget_lookups,
    parameter_values,
    qualifiers_of,
    reference_entries,
    step_storage,
    steps_with_value,
    store_field,
    title_of,
)
from resuconv.result.result import Result
from resuconv.result.step import Step


@dataclass
class Merge:
    """The results that the file will hold, and what of them it holds already."""

    results: list[Result]
    version: tuple[int, int]
    meshes: list[Mesh] = field(default_factory=list)
    fields: set[Field] = field(default_factory=set)
    replaced: list[tuple[Step, str, Field]] = field(default_factory=list)
    """Fields to remove from the file, with their step and name."""


def merge_into(path: Path, new: list[Result], replace: bool) -> Merge:
    """A result joins the one of its name; its steps join those with the same access value."""
    old, version = _existing(path)
    held = {field for result in old for step in result for field in fields_of(step).values()}
    meshes = list(dict.fromkeys(r.mesh for r in old if not isinstance(r, Generalized)))
    merged = Merge(list(old), version, meshes, held)
    for result in new:
        mesh = _mesh_in_file(result.mesh, meshes, path)
        rank = next((i for i, each in enumerate(old) if each.name == result.name), None)
        if rank is not None and not old[rank].fields and old[rank].mesh is mesh:
            result = _on(result, mesh)
            result.scalars += old[rank].scalars
            merged.results[rank] = result
        elif rank is None:
            merged.results.append(_on(result, mesh))
        elif result.fields:
            merged.results[rank] = _joined(
                merged.results[rank], result, mesh, merged, path, replace
            )
    return merged


def _existing(path: Path) -> tuple[list[Result], tuple[int, int]]:
    source = Source(path)
    if not h5py.is_hdf5(path):
        raise WriteError(f"cannot append to {path}: it is not a MED file")
    with reading(source) as file:
        if not file.id.links.exists(b"INFOS_GENERALES"):
            raise WriteError(f"cannot append to {path}: it is HDF5, but not MED")
        refuse_links(file, source)
        version = version_of(Entry(Catalogue(file, source)))
    if version < (3, 0):
        raise WriteError(f"cannot append to {path}, which is MED 2; convert it to a new file first")
    return read(path, ReadOptions()), version


def _mesh_in_file(mesh: Mesh, meshes: list[Mesh], path: Path) -> Mesh:
    for known in sorted(meshes, key=lambda each: each.name != mesh.name):
        same_states = len(mesh_storage(known).states) == len(mesh_storage(mesh).states)
        if same_states and known.same_geometry(mesh):
            if extra := set(mesh.group_names()) - set(known.group_names()):
                warn(
                    f"{path} keeps its mesh {known.name!r}, without groups {listing(sorted(extra))}"
                )
            return known
        if known.name == mesh.name and mesh.n_nodes:
            raise WriteError(f"{path} holds another mesh named {mesh.name!r}; rename the new one")
    return mesh


def _on(result: Result, mesh: Mesh) -> Result:
    other = result.copy()
    if not isinstance(result, Generalized):
        other.mesh = mesh
    return other


def _joined(
    old: Result, new: Result, mesh: Mesh, merged: Merge, path: Path, replace: bool
) -> Result:
    if old.guess and not new.guess and not isinstance(new, Generalized):
        old = old.astype(type(new))
    elif new.guess and not isinstance(old, Generalized):
        new = new.astype(type(old))
    if type(old) is not type(new) or old.mesh is not mesh or isinstance(old, Generalized):
        raise WriteError(
            f"{path} holds {title_of(old)} on mesh {old.mesh.name!r}, which {title_of(new)} on "
            f"mesh {new.mesh.name!r} cannot extend; give the new result another name"
        )
    for name, kind in custom_parameters(new).items():
        old.declare_parameter(name, kind)
    old.scalars += [s for s in new.scalars if s.name not in {o.name for o in old.scalars}]
    orders, used = {}, set[int]()
    for source in new:
        step = _step_for(old, source, used)
        used.add(step.order)
        orders[source.order] = step.order
        step.parameters.update(
            {k: v for k, v in parameter_values(source).items() if k != old.time_parameter}
        )
        step.metadata |= source.metadata
        for name, given in fields_of(source).items():
            name = find_name(name, custom_fields(old)) or name
            if name in fields_of(step):
                if _same_values(fields_of(step)[name], given):
                    continue
                where = f"{path} holds field {name} at order {step.order} of {old.name!r}"
                if not replace:
                    raise WriteError(f"{where}, with other values; say --replace (replace=True)")
                warn(f"{where}; it is replaced")
                merged.replaced.append((step, name, fields_of(step)[name]))
            store_field(old, step, name, given)
    for reference, covered in reference_entries(new.references):
        mapped = [orders[order] for order in covered or orders if order in orders]
        old.references.add(reference, mapped)
    return old


def _step_for(old: Result, source: Step, used: set[int]) -> Step:
    """The step with the source's access value, else with its order number, else a new last one."""
    values = parameter_values(source)
    key = next((name for name in old.access if name in values), None)
    found = old.find(source.order) if key is None else steps_with_value(old, key, values[key])
    for name in qualifiers_of(old) if key else ():
        if name in values:
            found = [s for s in found if parameter_values(s).get(name) in (None, values[name])]
    found = [step for step in found if step.order not in used]
    if found:
        step = next((step for step in found if step.order == source.order), found[0])
        if source.time in (None, step.time):
            return step
        raise WriteError(
            f"order {step.order} of {title_of(old)} has {old.time_parameter} = {step.time} in the "
            f"file, not {source.time}; append under another result name"
        )
    step = old.add_step(max(source.order, old.last.order + 1) if len(old) else source.order)
    parameter_values(step).update(values)
    step_storage(step).state = step_storage(source).state
    forget_lookups(old)
    return step


def _same_values(first: Field, second: Field) -> bool:
    return (
        first.components == second.components
        and same_support(first.support, second.support)
        and all(map(same_array, first.arrays(), second.arrays()))
    )
