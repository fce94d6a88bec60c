"""Which nodes, cells or Gauss points of the mesh receive a field, and from which source rows."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing
from resuconv.field.quantities import KNOWN
from resuconv.field.support import Location, Part, Support, location_in_name
from resuconv.field.transfer import subset
from resuconv.formats.aster.destinations import acts_on_boundary, aster_location, destination
from resuconv.jobs.importing.requests import Request
from resuconv.jobs.importing.source import SourceStep
from resuconv.mesh.dimensions import cell_dimensions
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.quadrature import GaussRule, rule_key
from resuconv.operations.mapping.match import Match
from resuconv.operations.mapping.methods import plan_for
from resuconv.operations.mapping.motion import Placement
from resuconv.operations.mapping.options import Kind, Matching, kind_of
from resuconv.operations.mapping.pairing import Pairing
from resuconv.operations.mapping.places import Places
from resuconv.operations.mapping.plan import OutOfReach, Plan

_Choice = tuple[Location, int]
"""A location and, for cells, their dimension."""


@dataclass(eq=False)
class Targets:
    """The user's choices, and the plans made so far."""

    mesh: Mesh
    groups: Sequence[str]
    onto: Location | None
    rules: Mapping[str, int | GaussRule]
    matching: Matching
    placement: Placement
    extrude: bool
    """Whether a source that lacks a coordinate holds all along that axis."""
    result_kind: str
    _plans: dict[Hashable, Plan] = field(default_factory=dict, init=False)
    _pairings: dict[Hashable, Pairing] = field(default_factory=dict, init=False)

    def by_field(self, groups_of: Mapping[str, Sequence[str]]) -> dict[str, Targets]:
        """The same choices on each field's groups. Fields on the same groups share their plans."""
        shared = {tuple(groups): replace(self, groups=groups) for groups in groups_of.values()}
        return {name: shared[tuple(groups)] for name, groups in groups_of.items()}

    def support(self, name: str) -> Support:
        """For a field without source."""
        return self._support(self._choices(name, None)[0], None)

    def plan(self, request: Request, frame: SourceStep) -> Plan:
        """Steps and fields that have the same places on both sides share their plan."""
        name, matching = request.name, self.matching
        choices = self._choices(name, frame.places)
        # Code_Aster's own pressure pushes against the normal, unlike that of a CFD wall.
        is_asters = name == "PRES" and request.labels[0][:2] == ("PRES", "PRES")
        may_be_shell = self.mesh.dimension == 2 < self.mesh.points.shape[1] and choices[0][1] != 1
        if is_asters and matching.normals == "auto" and may_be_shell:
            matching = replace(matching, normals="into-fluid")
        key: Hashable = frame.places, kind_of(name), matching.normals, *choices
        if plan := self._plans.get(key) or self._plans.get((key, name)):
            return plan

        def values() -> Array:
            nonlocal key
            key = key, name
            return next(f for f in reversed(request.frames) if f.places is frame.places).load()

        try:
            plan = self._best_plan(name, frame, choices, matching, values)
        except InvalidError as error:
            # Once something has matched, the fault may lie with this step alone.
            word = "FREQ" if frame.is_frequency else "INST"
            dated = self._plans and frame.time is not None
            step = f" at {word} = {frame.time}" if dated else ""
            raise InvalidError(f"{name} from {frame.source}{step}: {error}") from None
        self._plans[key] = plan
        return plan

    def _choices(self, name: str, source: Places | None) -> list[_Choice]:
        """Where the field may go, the likeliest first."""
        copied = source if self.matching.method == "exact" else None
        dimensions = self._dimensions(name, copied)
        if self.matching.method == "conservative" and source and source.support:
            # A wall's values go on the skin, whatever their name.
            own = source.support.mesh.dimension + (self.placement.revolution is not None)
            has_such = any(block.type.dimension == own for block in self.mesh.blocks.values())
            dimensions = [own] if own < dimensions[0] and has_such else dimensions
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
        if self.matching.method == "conservative" and source and kind_of(name) == Kind.FORCES:
            return [Location.NODE]
        if not self.mesh.n_cells or any(g not in self.mesh.cell_groups for g in self.groups):
            return [Location.NODE]
        if self.matching.method == "conservative" and source:
            row = destination(name)
            is_nodal = row is not None and list(row.readings) == [Location.NODE]
            return [Location.NODE if is_nodal else Location.CELL]
        own = source.support.location if source and source.support else None
        usual = aster_location(name, on_part=bool(self.groups)) or own or Location.NODE
        if name == "PRES" and self.result_kind == "ACOU_HARMO":
            usual = Location.NODE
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
        if acts_on_boundary(name) and skin > 0 and held[:2] == [skin + 1, skin]:
            held[:2] = skin, skin + 1
        if copied and copied.support and copied.support.location != Location.NODE:
            held = [each for each in _dimensions(copied.support) if each in held][:1] or held
        return held if copied and not self.groups else held[:1]

    def _best_plan(
        self,
        name: str,
        frame: SourceStep,
        choices: list[_Choice],
        matching: Matching,
        values: Callable[[], Array],
    ) -> Plan:
        def plan(choice: _Choice, matching: Matching) -> Plan:
            own = frame.places.support
            if own and own.location == choice[0] != Location.NODE and self._fits_as_it_is(own):
                return self._cell_for_cell(own)
            pairing = self._pairing(frame, choice, matching)
            needed = None
            if choice[0] != Location.NODE and not self.groups:
                needed = cell_dimensions(self.mesh)[pairing.target.entities] == choice[1]
            return plan_for(pairing, kind_of(name), needed, values)

        shares = []
        for choice in choices if len(choices) > 1 else ():
            try:
                return plan(choice, replace(matching, outside="refuse"))
            except OutOfReach as error:
                shares.append(error.share)
        return plan(choices[int(np.argmin(shares or [0]))], matching)

    def _fits_as_it_is(self, source: Support) -> bool:
        """Whether it lies on the very mesh, unmoved, and at the Gauss points that are asked for."""
        placement = self.placement
        if placement.length != 1 or placement.motion or placement.revolution:
            return False
        if self.matching.normals == "out-of-fluid" and self.mesh.dimension == 2:
            return False
        for part in source.parts if source.location == Location.GAUSS else ():
            kind = source.mesh.block(str(part.block)).type
            if (wanted := self.rules.get(kind.name)) is not None:
                is_same = (
                    part.rule
                    and isinstance(wanted, GaussRule)
                    and rule_key(wanted) == rule_key(part.rule)
                )
                if not (is_same or wanted == part.points):
                    return False
        return source.mesh.same_geometry(self.mesh)

    def _pairing(self, frame: SourceStep, choice: _Choice, matching: Matching) -> Pairing:
        """The last one is kept, so that the next field need not find the overlaps again."""
        key = frame.places, choice, matching.outside, matching.normals
        if key not in self._pairings:
            source, target = self._places(frame, choice, matching)
            if frame.are_probes and matching.method == "nearest" and matching.max_distance is None:
                matching = replace(matching, max_distance=_reach_of_probes(source, target))
            self._pairings = {key: Pairing(source, target, self.groups, matching)}
        return self._pairings[key]

    def _places(
        self, frame: SourceStep, choice: _Choice, matching: Matching
    ) -> tuple[Places, Places]:
        """Those of the source and of the target, in one frame."""
        source, placement = self.placement.of_source(frame.places), self.placement
        own = source.support
        if own and own.location == choice[0] == Location.NODE and self._fits_as_it_is(own):
            source = replace(source, nodes=own.entities, by_number=True)
        target = Places.of(self._support(choice, own if matching.method == "exact" else None))
        if placement.revolution:
            _check_axisymmetric(source)
            target = replace(target, motion=placement.revolution)
        lacking = placement.moved_axes(frame.lacking_axes)
        if lacking is None and self.extrude:
            raise InvalidError(
                "a source that lacks a coordinate can only be turned onto other axes"
            )
        spanned = [axis for axis in lacking or () if target.extents[axis] > 1e-6 * target.size]
        if spanned and not self.extrude:
            raise OutOfReach(
                f"the source has no {listing('XYZ'[axis] for axis in spanned)} coordinate, but the "
                "target extends that way. Name all the coordinates with --coordinates; if you "
                "name fewer, the values hold all along the other axes"
            )
        # A plane mesh takes a plane source at any height.
        beyond = range(2 if placement.revolution else self.mesh.points.shape[1], 3)
        flat = [axis for axis in beyond if source.extents[axis] <= 1e-6 * source.size]
        return source.ignoring(flat), target.ignoring(lacking or [])

    def _cell_for_cell(self, source: Support) -> Plan:
        """On the very same mesh a field keeps its own cells, rules and sub-points."""
        ours = Support(self.mesh, source.location, source.parts)
        rows = np.arange(ours.n_rows)
        if self.groups:
            cells = self.mesh.cells_of(self.groups)
            rows = rows[np.isin(ours.row_entities, cells)]
            ours = subset(ours, cells).support
            lacking = counted(len(cells) - len(ours.entities), "cell")
            if len(ours.entities) < len(cells):
                message = f"the source has no value on {lacking} of {listing(self.groups)}"
                if self.matching.outside != "skip" or not len(rows):
                    raise OutOfReach(f"{message}; choose another group, or give --outside skip")
                warn(message)
        return Plan(ours, Match(np.zeros(len(rows)), rows), "copied from the same mesh")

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
                cells = np.flatnonzero(np.isin(cell_dimensions(self.mesh), dimensions))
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


def _reach_of_probes(source: Places, target: Places) -> float | None:
    """All of the target, if the probes lie in its box and are not huddled as in a wrong unit."""
    margin = 0.1 * target.size
    low, high = target.points.min(axis=0) - margin, target.points.max(axis=0) + margin
    are_inside = ((source.points >= low) & (source.points <= high)).all()
    is_huddled = 0 < source.size < 0.005 * target.size
    return 1.5 * target.size if are_inside and not is_huddled else None


def _check_axisymmetric(source: Places) -> None:
    if source.by_number:
        raise InvalidError("--revolve needs the source's coordinates, not numbers of nodes")
    if source.extents[2] > 1e-6 * source.size or source.points[:, 0].min() < -1e-6 * source.size:
        raise InvalidError(
            "--revolve needs a source in the half-plane of X >= 0 and Y, with X radial and Y "
            "axial; bring it there with --rotate, or with --coordinates for a table"
        )


def _dimensions(support: Support) -> list[int]:
    """Those of a support's cells, from the highest."""
    kinds = [support.mesh.block(part.block).type for part in support.parts if part.block]
    return sorted({kind.dimension for kind in kinds}, reverse=True)
