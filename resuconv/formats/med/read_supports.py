"""Finding where the values of a field's step lie: on which entities, and at which points."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.field.support import Location, Part, Support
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
from resuconv.formats.med.read_rules import read_rule
from resuconv.mesh.mesh import Mesh


class ValueGroup(NamedTuple):
    """The group that holds one dataset of values, and what it says of them."""

    entities: str
    profile: str
    rule: str
    width: int
    entry: Entry

    @classmethod
    def of(cls, entities: str, profile: str, entry: Entry) -> ValueGroup:
        """From the names of the entities and of the profile."""
        profile = "" if profile == NO_PROFILE else profile
        if entities == NODES:
            return cls(entities, profile, "", 1, entry)
        return cls(entities, profile, entry.text("GAU"), entry.integer("NGA", 1), entry)


class Supports:
    """The supports of a file's fields. Steps that lie on the same entities share one."""

    def __init__(self) -> None:
        self._parts: dict[tuple[Any, ...], tuple[Location, Part] | None] = {}
        self._supports: dict[tuple[Part, ...], Support] = {}

    def of(
        self, root: Entry, name: str, mesh: Mesh, groups: list[ValueGroup]
    ) -> dict[Support, list[ValueGroup]]:
        """A support for each location at which a step has values, with the group of each part."""
        by_location: dict[Location, list[tuple[Part, ValueGroup]]] = {}
        for group in groups:
            key = (mesh, *group[:4])
            if key not in self._parts:
                self._parts[key] = self._part(root, name, mesh, group)
            if (placed := self._parts[key]) and "CO" in group.entry:
                by_location.setdefault(placed[0], []).append((placed[1], group))
        found = {}
        for location, pairs in by_location.items():
            pairs.sort(key=lambda pair: mesh.span(pair[0].block).start if pair[0].block else 0)
            found[self._support(mesh, location, pairs)] = [group for _, group in pairs]
        return found

    def _support(
        self, mesh: Mesh, location: Location, pairs: list[tuple[Part, ValueGroup]]
    ) -> Support:
        parts = tuple(part for part, _ in pairs)
        if parts not in self._supports:
            try:
                self._supports[parts] = Support(mesh, location, parts)
            except InvalidError as error:
                raise pairs[0][1].entry.fault(f"{error}, so the file is damaged") from None
        return self._supports[parts]

    def _part(
        self, root: Entry, name: str, mesh: Mesh, group: ValueGroup
    ) -> tuple[Location, Part] | None:
        folder, _, key = group.entities.partition(".")
        if group.width < 1 or (group.entities == NODES and group.width != 1):
            raise group.entry.fault(f"{group.width} values for each entity: the file is damaged")
        block = None if group.entities == NODES else _block_key(mesh, folder, key)
        if block is not None and block not in mesh.blocks:
            warn(
                f"{group.entry.source.path}: field {name!r} has values on {group.entities} "
                f"({block or 'unknown'}) entities, which mesh {mesh.name!r} lacks; they are dropped"
            )
            return None
        total = mesh.n_nodes if block is None else len(mesh.blocks[block])
        ids = _profile(root, group, total)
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
            if root.get("GAUSS", group.rule):
                model = key if folder == STRUCTURES else ""
                rule = read_rule(root, group.rule, mesh.blocks[block], group.width, model)
                points = len(rule) if rule else points
        return location, Part(block, size, ids, points, group.width // points, rule, group.profile)


def _profile(root: Entry, group: ValueGroup, total: int) -> Array | None:
    if not group.profile:
        return None
    if root.get("PROFILS", group.profile) is None:
        raise group.entry.fault(f"profile {group.profile!r} is missing, so the file is damaged")
    entry = root.get("PROFILS", group.profile, "PFL")
    ids = np.empty(0, int) if entry is None else entry.integers()
    check_positions(entry or group.entry, ids, total, "profile")
    return ids - 1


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
