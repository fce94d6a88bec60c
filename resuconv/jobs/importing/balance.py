"""What each step of an imported field comes to: its range, and its totals on both sides."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import warn
from resuconv.field.support import Support
from resuconv.formats.aster.destinations import acts_on_boundary
from resuconv.mesh.integration import IntegrationPoints
from resuconv.operations.mapping.forces import at_points
from resuconv.operations.mapping.match import Usage
from resuconv.operations.mapping.options import Kind, kind_of
from resuconv.operations.mapping.places import Places
from resuconv.operations.mapping.skins import loaded_points
from resuconv.operations.mapping.totals import Total, total_of

TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class StepTotals:
    """`source` is of the part that faces the target, and is None if the source has no cells."""

    target: Total
    source: Total | None = None
    unused: Total | None = None

    @property
    def difference(self) -> float:
        """As a share of the source's total."""
        return self.source.difference(self.target) if self.source else 0.0


@dataclass(eq=False)
class Balance:
    """Each step is noted when it is first loaded, so that writing pays for the summary too."""

    name: str
    components: Sequence[str]
    groups: Sequence[str]
    method: str
    axisymmetric: bool
    ranges: dict[int, Array] = field(default_factory=dict)
    """By the step's rank: (components, 2), of the modulus if they are complex."""
    totals: dict[int, StepTotals] = field(default_factory=dict)
    _points: tuple[Support, IntegrationPoints | None] | None = None
    _has_warned: bool = False

    def note_range(self, rank: int, values: Array) -> None:
        """From (rows, components)."""
        columns = (abs(values) if values.dtype.kind == "c" else values).T
        self.ranges[rank] = np.array([(column.min(), column.max()) for column in columns])

    def note_totals(
        self,
        rank: int,
        title: str,
        support: Support,
        values: Array,
        usage: Usage | None,
        on_source: Callable[[IntegrationPoints], Array],
    ) -> None:
        """Warn of the first step whose totals differ. `on_source` gives the source's values."""
        points = self._points_on(support)
        if points is None or values.dtype.kind == "c":
            return

        def total(where: IntegrationPoints, at_points: Array) -> Total:
            return total_of(self.name, self.components, where, at_points, self.axisymmetric)

        found = StepTotals(total(points, points.shape @ values))
        if usage:
            # A value that the mesh needs has been refused, or left out, by now.
            used, unused = (
                total(p, np.nan_to_num(on_source(p))) for p in (usage.used, usage.unused)
            )
            found = StepTotals(found.target, used, unused if usage.unused_share > 1e-9 else None)
        self.totals[rank] = found
        if found.source and found.difference > TOLERANCE and not self._has_warned:
            self._has_warned = True
            warn(
                f"{title}: the totals differ by {found.difference:.1%}: the source has "
                f"{total_text(found.source)}, and the mesh gets {total_text(found.target)}. "
                f"{self._advice()}"
            )

    def _advice(self) -> str:
        if self.method != "conservative":
            return "--method conservative keeps the totals"
        return (
            "The mesh is too coarse to follow the source's shape or where its load lies, or the "
            "source is misplaced or does not cover it"
        )

    def _points_on(self, support: Support) -> IntegrationPoints | None:
        held = self._points
        if held is None or held[0] is not support:
            points: IntegrationPoints | None
            if kind_of(self.name) == Kind.FORCES:
                points = at_points(Places.of(support).points, np.arange(support.n_rows))
            else:
                in_volume = not acts_on_boundary(self.name)
                points = loaded_points(support, self.groups, in_volume, self.axisymmetric)
            held = self._points = support, points
        return held[1]


def total_text(total: Total) -> str:
    """Such as "force (0, 0, -100), moment (-50, 50, 0)"."""
    return ", ".join(f"{name} {_numbers(value)}" for name, value in total.plain().items())


def _numbers(value: float | list[float]) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    # The small components get the decimals of the largest, not six digits of their own.
    decimals = 5 - int(np.floor(np.log10(max(map(abs, value)) or 1)))
    return f"({', '.join(f'{round(each, decimals) + 0.0:.6g}' for each in value)})"
