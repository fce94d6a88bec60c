"""The arrays that show one field on one dataset."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.field.support import Support
from resuconv.formats.paraview.bundles import Bundle
from resuconv.formats.paraview.dataset import ArraySpec, Columns, Dataset
from resuconv.formats.paraview.row_layout import RowLayout
from resuconv.formats.record.fields import FieldHistory

PARTS: dict[str, Callable[[Any], Array]] = {"real": np.real, "imag": np.imag, "modulus": np.abs}
"""What is shown of complex values."""


@dataclass(frozen=True)
class ShownArray:
    """One array of a field: some of its components, and the value that stands for none."""

    spec: ArraySpec
    bundle: Bundle
    part: str
    fill: float


@dataclass(eq=False)
class FieldArrays:
    """`how` is "exact", "mean" (over each cell's points), or "interpolated" (from the nodes)."""

    history: FieldHistory
    dataset: Dataset
    on: str
    layout: RowLayout
    how: str
    shown: list[ShownArray] = field(default_factory=list)
    mask: ArraySpec | None = None

    def declare(self, name: str, bundles: Sequence[Bundle], complete: bool) -> None:
        """Add the arrays to the dataset. A `complete` field has every row at every step."""
        dtype = self.history.header.dtype
        if self.how != "exact" and dtype.kind in "iu":
            dtype = np.dtype(float)
        for part in PARTS if dtype.kind == "c" else [""]:
            for bundle in bundles:
                label = "_".join(filter(None, (name, part, bundle.suffix)))
                kind = self.dataset.traits.value_type(dtype)
                spec = self.dataset.add_array(label, self.on, kind, bundle.names)
                zero = bundle.kind == "warp" or dtype.kind in "iu"
                self.shown.append(ShownArray(spec, bundle, part, 0 if zero else np.nan))
                if bundle.kind == "warp":
                    self.dataset.active_vectors = self.dataset.active_vectors or spec.name
        if not complete and self.how != "interpolated" and any(s.fill == 0 for s in self.shown):
            self.mask = self.dataset.add_array(f"{name}_mask", self.on, np.uint8)

    def absent(self) -> Iterator[tuple[ArraySpec, Columns]]:
        """The arrays at a step that lacks the field."""
        for shown in self.shown:
            yield shown.spec, [shown.fill] * len(shown.bundle.columns)
        if self.mask is not None:
            yield self.mask, [0]

    def present(
        self, support: Support, arrays: Sequence[Array]
    ) -> Iterator[tuple[ArraySpec, Columns]]:
        """The arrays for one step's values."""
        if self.how == "mean":
            arrays = [_cell_means(array) for array in arrays]
        kind = arrays[0].dtype.kind
        missing = {"f": np.nan, "c": complex(np.nan, np.nan)}.get(kind, 0)
        scattered = self.layout.scatter(support, arrays, missing)
        mask = None if self.layout.is_filled_by(support) else self.layout.mask(support)
        for shown in self.shown:
            columns: list[Array | float] = []
            for index in shown.bundle.columns:
                if index is None:
                    padding = mask is None or shown.fill == 0
                    columns.append(0.0 if padding else np.where(mask, 0.0, np.nan))  # type: ignore[arg-type]
                    continue
                column = PARTS[shown.part](scattered[index]) if shown.part else scattered[index]
                if mask is not None and shown.fill == 0 and kind in "fc":
                    column = np.where(mask, column, 0)
                columns.append(self.dataset.place(column) if self.how == "interpolated" else column)
            yield shown.spec, columns
        if self.mask is not None:
            yield self.mask, [1 if mask is None else mask]


def _cell_means(array: Array) -> Array:
    if array.dtype.kind in "iu":
        array = array.astype(float)
    with np.errstate(all="ignore"):
        # As a matrix product, this is several times faster than a mean over a short axis.
        sums = array.transpose(2, 0, 1) @ np.ones(array.shape[1], array.dtype)
        return (sums / array.shape[1]).T[:, None, :]
