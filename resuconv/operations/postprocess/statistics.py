"""The statistics of one component at one place, from step to step."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array

PLAIN = ("MIN", "MAX", "MEAN", "SUM")
WEIGHTED = ("WEIGHTED_MEAN", "INTEGRAL")


class Statistics:
    """Missing values count for nothing. Complex numbers are ordered by their modulus."""

    def __init__(self, steps: int) -> None:
        self.most = 0
        """The largest number of values at a step."""
        self._complex = False
        self._columns = np.full((steps, len(PLAIN + WEIGHTED)), complex(np.nan, np.nan))

    def add(self, ranks: slice, values: Array) -> None:
        """Take in the values, (steps, values), of some steps."""
        self._complex |= values.dtype.kind == "c"
        values = values.astype(np.result_type(values, float), copy=False)
        counts = (~np.isnan(values)).sum(axis=1)
        self.most = max(self.most, int(counts.max()))
        ordered = abs(values) if values.dtype.kind == "c" else values
        sums = np.where(counts, np.nansum(values, axis=1), np.nan)
        self._columns[ranks, 0] = np.fmin.reduce(ordered, axis=1, initial=np.nan)
        self._columns[ranks, 1] = np.fmax.reduce(ordered, axis=1, initial=np.nan)
        self._columns[ranks, 2], self._columns[ranks, 3] = sums / counts.clip(1), sums

    def add_weighted(self, ranks: slice, values: Array, weights: Array) -> None:
        """Take in the values, (steps, points), of some steps at integration points."""
        self._complex |= values.dtype.kind == "c"
        held = ~np.isnan(values)
        self.most = max(self.most, int(held.sum(axis=1).max()))
        integrals = np.where(held.any(axis=1), np.where(held, values, 0) @ weights, np.nan)
        with np.errstate(invalid="ignore", divide="ignore"):
            self._columns[ranks, 4] = integrals / (held @ weights)
        self._columns[ranks, 5] = integrals

    def column(self, kind: str) -> tuple[str, Array]:
        """The column's suffix and values. Without a `kind`, a place's only value."""
        values = self._columns[:, (PLAIN + WEIGHTED).index(kind or "SUM")]
        if self._complex and kind in ("MIN", "MAX"):
            return f"MODULUS_{kind}", values.real
        return kind, values if self._complex else values.real
