"""Which nodes, cells or Gauss points of the mesh receive a field, and from which source rows."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing
from resuconv.field.quantities import KNOWN
from resuconv.field.support import Location, Part, Support, location_in_name
from resuconv.field.transfer import subset
from resuconv.jobs.importing.source import SourceStep
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.quadrature import GaussRule
from resuconv.operations.mapping.match import Match
from resuconv.operations.mapping.places import Places, entities_by_row
from resuconv.operations.mapping.plan import Matching, OutOfReach, Plan, plan

_ON_FACES = ("PRES", "FSUR_2D", "FSUR_3D", "T_EXT", "COEF_H", "FLUN")
_Choice = tuple[Location, int]
"""A location and, for cells, their dimension."""


def aster_location(name: str) -> Location | None:
    """Where LIRE_RESU looks for a field of that name."""
    if name in _ON_FACES:
        return Location.CELL
    return location_in_name(name) or (Location.NODE if name in KNOWN else None)


@dataclass(eq=False)
class Targets:
    """The user's choices, and the plans made so far."""

    mesh: Mesh
    groups: Sequence[str]
    onto: Location | None
    rules: Mapping[str, int | GaussRule]
    matching: Matching
    length: float
    extrude: bool
    """Whether a source that lacks a coordinate holds all along that axis."""
    _plans: dict[Hashable, Plan] = field(default_factory=dict)

    def support(self, name: str) -> Support:
        """For a field without source."""
        return self._support(self._choices(name, None)[0], None)

    def plan(self, name: str, frame: SourceStep) -> Plan:
        """Steps and fields that have the same places on both sides share their plan."""
        choices = self._choices(name, frame.places)
        key = frame.places, *choices
        if key not in self._plans:
            try:
                self._plans[key] = self._best_plan(frame, choices)
            except InvalidError as error:
                # Once something has matched, the fault may lie with this step alone.
                word = "FREQ" if frame.is_frequency else "INST"
                dated = self._plans and frame.time is not None
                step = f" at {word} = {frame.time}" if dated else ""
                raise InvalidError(f"{name} from {frame.source}{step}: {error}") from None
        return self._plans[key]

    def _choices(self, name: str, source: Places | None) -> list[_Choice]:
        """Where the field may go, the likeliest first."""
        copied = source if self.matching.method == "exact" else None
        dimensions = self._dimensions(name, copied)
        choices = [
            (location, 0 if location == Location.NODE else dimension)
            for location in self._locations(name, source)
            for dimension in dimensions
        ]
        return list(dict.fromkeys(choices))

    def _locations(self, name: str, source: Places | None) -> list[Location]:
        named = location_in_name(name) if name in KNOWN else None
        if named and self.onto and named != self.onto:
            raise InvalidError(f"by its name, {name} is a {named} field, not a {self.onto} field")
        if chosen := self.onto or named:
            return [chosen]
        if not self.mesh.n_cells or any(g not in self.mesh.cell_groups for g in self.groups):
            return [Location.NODE]
        own = source.support.location if source and source.support else None
        usual = aster_location(name) or own or Location.NODE
        if source is None or self.matching.method != "exact":
            return [usual]
        if source.by_number:
            return [Location.NODE]
        return [own] if own else [usual, Location.NODE, Location.CELL]

    def _dimensions(self, name: str, copied: Places | None) -> list[int]:
        """Those of the cells that may get the field. Only an exact copy tries more than one."""
        held = sorted({block.type.dimension for block in self.mesh.blocks.values()}, reverse=True)
        if not held:
            return [0]
        # A load acts on the skin of a solid, or on the edges of a plane mesh, but on shells whole.
        skin = self.mesh.points.shape[1] - 1
        if name in _ON_FACES and skin > 0 and held[:2] == [skin + 1, skin]:
            held[:2] = skin, skin + 1
        if copied and copied.support and copied.support.location != Location.NODE:
            held = [each for each in _dimensions(copied.support) if each in held][:1] or held
        return held if copied and not self.groups else held[:1]

    def _best_plan(self, frame: SourceStep, choices: list[_Choice]) -> Plan:
        shares = []
        for choice in choices if len(choices) > 1 else ():
            try:
                return self._plan(frame, choice, replace(self.matching, outside="refuse"))
            except OutOfReach as error:
                shares.append(error.share)
        return self._plan(frame, choices[int(np.argmin(shares or [0]))], self.matching)

    def _plan(self, frame: SourceStep, choice: _Choice, matching: Matching) -> Plan:
        source, mesh = frame.places, self.mesh
        own = source.support
        if not source.by_number:
            source = replace(source, factors=(self.length,) * 3)
        if own and own.location == choice[0] and self.length == 1 and own.mesh.same_geometry(mesh):
            if own.location != Location.NODE:
                return self._cell_for_cell(own)
            source = replace(source, nodes=own.entities, by_number=True)
        target = Places.of(self._support(choice, own if matching.method == "exact" else None))
        lacking = list(frame.lacking_axes)
        spanned = [axis for axis in lacking if target.extents[axis] > 1e-6 * target.size]
        if spanned and not self.extrude:
            raise OutOfReach(
                f"the source has no {listing('XYZ'[axis] for axis in spanned)} coordinate, but the "
                "target extends that way. Name all the coordinates with --coordinates; if you "
                "name fewer, the values hold all along the other axes"
            )
        # A plane mesh takes a plane source at any height.
        beyond = range(mesh.points.shape[1], 3)
        flat = [axis for axis in beyond if source.extents[axis] <= 1e-6 * source.size]
        needed = None
        if choice[0] != Location.NODE and not self.groups:
            needed = self._cell_dimensions()[target.entities] == choice[1]
        return plan(source.ignoring(flat), target.ignoring(lacking), matching, needed)

    def _cell_for_cell(self, source: Support) -> Plan:
        """On the very same mesh a field keeps its own cells, rules and sub-points."""
        ours = Support(self.mesh, source.location, source.parts)
        rows = np.arange(ours.n_rows)
        if self.groups:
            cells = self.mesh.cells_of(self.groups)
            rows = rows[np.isin(entities_by_row(ours), cells)]
            ours = subset(ours, cells).support
            lacking = counted(len(cells) - len(ours.entities), "cell")
            if len(ours.entities) < len(cells):
                message = f"the source has no value on {lacking} of {listing(self.groups)}"
                if self.matching.outside != "skip" or not len(rows):
                    raise OutOfReach(f"{message}; choose another group, or give --outside skip")
                warn(message)
        return Plan(ours, Match(np.zeros(len(rows)), rows), "copied from the same mesh")

    def _cell_dimensions(self) -> Array:
        blocks = self.mesh.blocks.values()
        return np.repeat([b.type.dimension for b in blocks], [len(b) for b in blocks]).astype(int)

    def _support(self, choice: _Choice, like: Support | None) -> Support:
        """With `like`, a source on cells, also the cells of its lower dimensions, and its rules."""
        (location, dimension), mesh = choice, self.mesh
        like = like if like and like.location == location else None
        if location == Location.NODE:
            nodes = mesh.nodes_of(self.groups) if self.groups else None
            support = Support.on_nodes(mesh, nodes)
        else:
            if self.groups:
                cells = mesh.cells_of(self.groups)
            else:
                dimensions = [dimension, *(_dimensions(like) if like else ())]
                cells = np.flatnonzero(np.isin(self._cell_dimensions(), dimensions))
            support = Support.on_cells(
                mesh, cells, location if location != Location.GAUSS else "cell"
            )
            if location == Location.GAUSS:
                support = Support(mesh, location, [self._at_gauss(p, like) for p in support.parts])
        if not support.n_rows:
            where = f"group {listing(self.groups)}" if self.groups else f"mesh {mesh.name!r}"
            raise InvalidError(f"{where} has no {support.entity_name} to give a value to")
        if not (abs(in_3d(mesh.points)) < 1e100).all():
            raise InvalidError(f"mesh {mesh.name!r} has coordinates that are not finite")
        return support

    def _at_gauss(self, part: Part, like: Support | None) -> Part:
        kind = self.mesh.block(str(part.block)).type
        theirs = (p.rule for p in (like.parts if like else ()) if p.block == part.block)
        rule = self.rules.get(kind.name) or next(theirs, None)
        rule = rule if isinstance(rule, GaussRule) else GaussRule.standard(kind, rule)
        return replace(part, rule=rule, points=len(rule))


def _dimensions(support: Support) -> list[int]:
    """Those of a support's cells, from the highest."""
    kinds = [support.mesh.block(part.block).type for part in support.parts if part.block]
    return sorted({kind.dimension for kind in kinds}, reverse=True)
