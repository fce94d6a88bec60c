"""What is printed after a wall transient has been projected."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.names import counted
from resuconv.operations.crea_resu.prol_rtz.coverage import Extension
from resuconv.operations.crea_resu.prol_rtz.depths import Depths
from resuconv.operations.crea_resu.prol_rtz.sampling import Sampling
from resuconv.operations.crea_resu.prol_rtz.stations import NodePlaces
from resuconv.operations.crea_resu.prol_rtz.transient import Instant, WallState, states_in
from resuconv.result.result import Result


@dataclass(frozen=True, eq=False)
class Projection:
    """All that a summary or a picture may show of one call."""

    result: Result
    fields: Sequence[str]
    depths: Depths
    places: NodePlaces
    table: Sequence[WallState]
    """As the table gives them, before any stretching."""
    instants: Sequence[Instant]
    rules: tuple[str, str]
    extensions: Sequence[Extension]
    sampling: Sampling
    axis: Array | None

    def ranges(self, field: int, rows: Array) -> Array:
        """(instants, 2): the least and the greatest value on some rows of the support."""
        places = self.places.heights, self.places.angles
        heights, angles = (None if each is None else each[rows] for each in places)
        x = self.depths.x[rows]
        x = np.unique(x) if heights is None and angles is None else x
        sampling = Sampling(states_in(self.instants), self.rules, x, heights, angles)
        each = (sampling.values(instant, field)[0] for instant in self.instants)
        return np.array([(values.min(), values.max()) for values in each])


class WallSummary:
    """What `prol_rtz` found, as its `report` receives it. `str()` gives the command's summary."""

    def __init__(self, projection: Projection) -> None:
        self._projection = projection

    def plot(self, output: str | PathLike[str]) -> None:
        """Save a picture of the table's profiles beside a cut of the mesh.

        Parameters
        ----------
        output
            A .png, .svg or .pdf file.
        """
        from resuconv.plot.wall_check import save_wall_check

        save_wall_check(self._projection, output)

    def __str__(self) -> str:
        made = self._projection
        times = [instant.inst for instant in made.instants]
        blended = sum(len(instant.terms) > 1 for instant in made.instants)
        lines = [
            *self._depth_lines(),
            *made.places.notes.items(),
            (
                "steps",
                f"{counted(len(times), 'step')}: INST {_span(min(times), max(times), 10)}"
                + (f"; {blended} interpolated between the table's" if blended else ""),
            ),
            *(line for rank in range(len(made.fields)) for line in self._value_lines(rank)),
        ]
        nodes = counted(made.depths.support.n_rows, "node")
        title = f"{', '.join(made.fields)} of {made.result.kind} {made.result.name!r}, on {nodes}"
        return "\n".join([title, *(f"  {label:8} {text}" for label, text in lines)])

    def _depth_lines(self) -> list[tuple[str, str]]:
        made, depths = self._projection, self._projection.depths
        ends = np.array([p.x[[0, -1]] for state in made.table for p in state.profiles.values()])
        table = f"the table's {_span(ends.min(), ends.max())}"
        if depths.thickness is not None:
            thickness = _span(depths.thickness.min(), depths.thickness.max())
            return [("wall", f"{thickness} thick from {depths.reference}; {table}, stretched")]
        extended = [
            f"{counted(each.nodes, 'node')} on the {each.side}, by up to {each.length:.3g} "
            f"({each.rule})"
            for each in made.extensions
        ]
        return [
            ("depths", f"{_span(*depths.span)} from {depths.reference}; {table}"),
            ("extended", "; ".join(extended) or f"no node, within {depths.tolerance:.2g}"),
        ]

    def _value_lines(self, field: int) -> list[tuple[str, str]]:
        """The range on each skin, and at the instant when it is widest there."""
        made, lines = self._projection, []
        for skin, rows in made.depths.skins.items():
            if len(rows):
                ranges = made.ranges(field, rows)
                widest = int(np.ptp(ranges, axis=1).argmax())
                text = f"{_span(ranges.min(), ranges.max())} on {skin}"
                if np.ptp(ranges[widest]) > 1e-9 * abs(ranges).max():
                    inst = made.instants[widest].inst
                    text += f"; least uniform at INST {inst:.10g}: {_span(*ranges[widest])}"
                else:
                    text += ", uniform at each instant"
                lines.append((made.fields[field], text))
        return lines


def _span(low: float, high: float, digits: int = 6) -> str:
    # Rounding leaves 1e-17 where the depth is 0.
    ends = (0.0 if abs(end) < 1e-12 * (high - low) else end for end in (low, high))
    return " to ".join(dict.fromkeys(f"{end:.{digits}g}" for end in ends))
