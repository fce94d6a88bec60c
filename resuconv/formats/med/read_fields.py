"""Listing the fields of a MED file, step by step, without reading their values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from resuconv.base.arrays import Array, is_increasing
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.names import listing
from resuconv.field.field import Field
from resuconv.field.support import Location, Part, Support
from resuconv.formats.io.hdf5 import Stored
from resuconv.formats.med.entry import Entry, check_positions
from resuconv.formats.med.keys import (
    AT_CELL_NODES,
    NO_PROFILE,
    NODES,
    ROLE_OF_FOLDER,
    STRUCTURES,
    TYPE_OF_KEY,
)
from resuconv.formats.med.notes import overlays_of
from resuconv.formats.med.read_mesh import MeshHistory
from resuconv.formats.med.read_rules import read_rule
from resuconv.mesh.mesh import Mesh, Stamp

MOST_COMPONENTS = 100_000


@dataclass
class FieldStep:
    """One step of a MED field, which may have values at several locations."""

    stamp: Stamp
    state: int
    fields: dict[Location, Field]


@dataclass
class MedField:
    """A MED field on one mesh, with its steps by their two numbers."""

    name: str
    mesh: Mesh
    time_unit: str
    steps: dict[tuple[int, int], FieldStep] = field(default_factory=dict)
    by_time: bool = False
    """Whether the steps were written in the sequence of their times, and not of their numbers."""


class _ValueGroup(NamedTuple):
    """One dataset of values, and what the file says of it."""

    entities: str
    profile: str
    rule: str
    width: int
    entry: Entry


@dataclass(frozen=True, slots=True)
class FieldLoader:
    """The loader of a field: each part's dataset, with the rows to take if it holds too many."""

    parts: tuple[tuple[Stored, int, Array | None], ...]
    components: int
    dtype: np.dtype[Any]

    def __call__(self) -> list[Array]:
        arrays = []
        for dataset, width, rows in self.parts:
            flat = dataset.read().astype(self.dtype, copy=False)
            array = flat.reshape(self.components, -1, width).transpose(1, 2, 0)
            arrays.append(array if rows is None else array[rows])
        return arrays


class FieldReader:
    """Reads the catalogue. Steps that lie on the same entities share one `Support`."""

    def __init__(
        self, root: Entry, meshes: Mapping[str, MeshHistory], old: bool, values: bool
    ) -> None:
        """Without `values`, only a field's first step on each support is looked into."""
        self._root, self._meshes, self._old = root, meshes, old
        self._types: dict[tuple[str, Support], np.dtype[Any]] | None = None if values else {}
        self._profiles, self._rules = root.get("PROFILS"), root.get("GAUSS")
        self._parts: dict[tuple[Any, ...], tuple[Location, Part] | None] = {}
        self._without_mesh: dict[str, dict[str, None]] = {}
        self._supports: dict[tuple[Part, ...], Support] = {}

    def read_all(self) -> list[MedField]:
        """One entry for each field and mesh. Refuses a file whose fields all lack their mesh."""
        fields = [each for pair in self._root.items("CHA") for each in self._read(*pair)]
        for mesh_name, names in self._without_mesh.items():
            link = self._root.get("LIENS", mesh_name, "LIE")
            hint = f" (the file points to {link.string()!r})" if link else ""
            message = (
                f"{self._root.source.path}: field {listing(names, 3)} lies on mesh {mesh_name!r}, "
                f"which is not in the file{hint}. Give the file that holds it with --mesh (mesh=)"
            )
            if not fields:
                raise ReadError(message)
            warn(f"{message}; until then it is left out")
        return fields

    def _read(self, name: str, entry: Entry) -> list[MedField]:
        count = entry.integer("NCO")
        if not 0 < count <= MOST_COMPONENTS:
            raise entry.fault(f"a field has 1 to {MOST_COMPONENTS} components, not {count}")
        names, units = entry.words("NOM", count), entry.words("UNI", count)
        found: dict[Mesh, MedField] = {}
        for mesh_name, mesh_step, stamp, unit, groups in self._steps(entry):
            if mesh_name not in self._meshes:
                self._without_mesh.setdefault(mesh_name, {})[name] = None
                continue
            mesh, state = self._meshes[mesh_name].at(mesh_step)
            if fields := self._fields(name, mesh, groups, names, units):
                owner = found.setdefault(mesh, MedField(name, mesh, unit))
                owner.steps[stamp[:2]] = FieldStep(stamp, state, fields)
        for each in () if self._old else found.values():
            times = [each.steps[key].stamp.time for key in sorted(each.steps)]
            if times != sorted(times):
                written = np.array([step.stamp().time for step in entry.as_created()])
                each.by_time = len(written) > 1 and is_increasing(written)
        if not found and not any(name in names for names in self._without_mesh.values()):
            warn(f"{entry.source.path}: field {name!r} has no values")
        return list(found.values())

    def _steps(
        self, entry: Entry
    ) -> Iterator[tuple[str, tuple[int, int], Stamp, str, list[_ValueGroup]]]:
        """For each step: its mesh, the mesh's step, its stamp, the time unit, and its values."""
        if self._old:
            yield from _old_steps(entry)
            return
        mesh_name, unit = entry.text("MAI"), entry.text("UNT")
        moving = mesh_name in self._meshes and len(self._meshes[mesh_name].states) > 1
        for _, step in entry.items():
            groups = [
                _value_group(entities, profile, holder)
                for entities, support in step.items()
                for profile, holder in support.items()
            ]
            mesh_step = (step.integer("RDT", -1), step.integer("ROR", -1)) if moving else (-1, -1)
            yield mesh_name, mesh_step, step.stamp(), unit, groups

    def _fields(
        self,
        name: str,
        mesh: Mesh,
        groups: list[_ValueGroup],
        names: tuple[str, ...],
        units: tuple[str, ...],
    ) -> dict[Location, Field]:
        by_location: dict[Location, list[tuple[Part, _ValueGroup]]] = {}
        for group in groups:
            key = (mesh, *group[:4])
            if key not in self._parts:
                self._parts[key] = self._part(name, mesh, group)
            if (placed := self._parts[key]) and "CO" in group.entry:
                by_location.setdefault(placed[0], []).append((placed[1], group))
        fields = {}
        for location, pairs in by_location.items():
            if len(pairs) > 1:
                pairs.sort(key=lambda pair: mesh.span(pair[0].block).start if pair[0].block else 0)
            support = self._support(mesh, location, pairs)
            if self._types is None:
                values = _values(support, pairs, len(names))
                fields[location] = Field.lazy(support, values, names, values.dtype, units=units)
                continue
            if (name, support) not in self._types:
                self._types[name, support] = _values(support, pairs, len(names)).dtype
            dtype = self._types[name, support]
            fields[location] = Field.lazy(support, _unread, names, dtype, units=units)
        return fields

    def _support(
        self, mesh: Mesh, location: Location, pairs: list[tuple[Part, _ValueGroup]]
    ) -> Support:
        parts = tuple(part for part, _ in pairs)
        if parts not in self._supports:
            try:
                self._supports[parts] = Support(mesh, location, parts)
            except InvalidError as error:
                raise pairs[0][1].entry.fault(f"{error}, so the file is damaged") from None
        return self._supports[parts]

    def _part(self, name: str, mesh: Mesh, group: _ValueGroup) -> tuple[Location, Part] | None:
        folder, _, key = group.entities.partition(".")
        if group.width < 1 or (group.entities == NODES and group.width != 1):
            raise group.entry.fault(f"{group.width} values for each entity: the file is damaged")
        block = None if group.entities == NODES else _block_key(mesh, folder, key)
        if block is not None and block not in mesh.blocks:
            warn(
                f"{self._root.source.path}: field {name!r} has values on {group.entities} "
                f"({block or 'unknown'}) entities, which mesh {mesh.name!r} lacks; they are dropped"
            )
            return None
        total = mesh.n_nodes if block is None else len(mesh.blocks[block])
        ids = self._profile(group, total)
        if not (size := total if ids is None else len(ids)):
            return None
        if block is None:
            return Location.NODE, Part(None, size, ids, profile=group.profile)
        kind, points, rule = mesh.blocks[block].type, group.width, None
        at_nodes = folder == NODES or group.rule == AT_CELL_NODES
        if kind.nodes and at_nodes and group.width % kind.nodes == 0:
            location, points = Location.ELNO, kind.nodes
        elif not group.rule and group.width in (1, kind.nodes):
            location = Location.CELL if group.width == 1 else Location.ELNO
        else:
            location = Location.GAUSS
            if self._rules and group.rule in self._rules:
                model = key if folder == STRUCTURES else ""
                rule = read_rule(self._root, group.rule, mesh.blocks[block], group.width, model)
                points = len(rule) if rule else points
        return location, Part(block, size, ids, points, group.width // points, rule, group.profile)

    def _profile(self, group: _ValueGroup, total: int) -> Array | None:
        if not group.profile:
            return None
        if self._profiles is None or group.profile not in self._profiles:
            raise group.entry.fault(f"profile {group.profile!r} is missing, so the file is damaged")
        entry = self._profiles[group.profile].get("PFL")
        ids = np.empty(0, int) if entry is None else entry.integers()
        check_positions(entry or group.entry, ids, total, "profile")
        return ids - 1


def _value_group(entities: str, profile: str, holder: Entry) -> _ValueGroup:
    profile = "" if profile == NO_PROFILE else profile
    if entities == NODES:
        return _ValueGroup(entities, profile, "", 1, holder)
    return _ValueGroup(entities, profile, holder.text("GAU"), holder.integer("NGA", 1), holder)


def _old_steps(
    entry: Entry,
) -> Iterator[tuple[str, tuple[int, int], Stamp, str, list[_ValueGroup]]]:
    """MED 2 files a field by entity type first, then by step, then by mesh."""
    steps: dict[tuple[str, int, int], tuple[Stamp, str, list[_ValueGroup]]] = {}
    for entities, support in entry.items():
        for _, step in support.items():
            stamp = step.stamp()
            for mesh_name, holder in step.items():
                groups = steps.setdefault((mesh_name, *stamp[:2]), (stamp, step.text("UNI"), []))[2]
                groups.append(_value_group(entities, holder.text("PFL"), holder))
    for (mesh_name, _, _), found in steps.items():
        yield mesh_name, (-1, -1), *found


def _block_key(mesh: Mesh, folder: str, key: str) -> str:
    if folder == STRUCTURES:
        return overlays_of(mesh).get(key, key)
    if key not in TYPE_OF_KEY:
        return ""
    name, role = TYPE_OF_KEY[key].name, ROLE_OF_FOLDER.get(folder, "cell")
    # Converters move faces and edges among the cells, and leave the fields as they were. Values
    # at the nodes of cells have one folder, whatever the role of those cells.
    keys = (f"{name} {role}", name, f"{name} face", f"{name} edge")
    return next((each for each in keys if each in mesh.blocks), name)


def _unread() -> list[Array]:
    raise AssertionError("only the catalogue of this file was asked for")


def _values(
    support: Support, pairs: list[tuple[Part, _ValueGroup]], components: int
) -> FieldLoader:
    stored = tuple(_dataset(support, *pair, components) for pair in pairs)
    dtype = np.result_type(*(dataset.dtype for dataset, _, _ in stored)).newbyteorder("=")
    return FieldLoader(stored, components, dtype)


def _dataset(
    support: Support, part: Part, group: _ValueGroup, components: int
) -> tuple[Stored, int, Array | None]:
    dataset, each = group.entry["CO"].stored(), part.width * components
    if dataset.size == part.size * each:
        return dataset, part.width, None
    # MED 2 can store a profile's values at their places in an array for all the entities.
    if dataset.size == support.block_size(part) * each:
        return dataset, part.width, part.ids
    raise group.entry.fault(
        f"it holds {dataset.size} values where {part.size} {part.block or 'node'} entities of mesh "
        f"{support.mesh.name!r} need {part.size * each}; the file is damaged or the mesh is another"
    )
