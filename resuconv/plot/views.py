"""A file as the ParaView plugin offers it: the series and companions that `convert` would write.

This runs in ParaView's Python, so it may import only numpy, h5py and VTK.
"""

from __future__ import annotations

import copy
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from resuconv.base.errors import warn
from resuconv.base.names import pick_name
from resuconv.formats.paraview.dataset import Dataset
from resuconv.formats.paraview.pyvista import grid_of
from resuconv.formats.paraview.series import Series, plan_series, shown_name
from resuconv.formats.paraview.traits import FormatTraits
from resuconv.jobs.files import physical, read_all
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import title_of

if TYPE_CHECKING:
    from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid


class Views:
    """`names` and `fields` fill ParaView's panel; `grid` reads one step of one view."""

    def __init__(self, path: Path) -> None:
        results = []
        for result in read_all(path):
            if isinstance(result, Generalized) and result.basis is None:
                warn(f"{title_of(result)} holds modal coordinates without modes; it is left out")
            else:
                results.append(physical(result))
        planned = plan_series(results, FormatTraits())
        planned.sort(key=lambda series: not series.field_arrays)
        self._views: dict[str, tuple[Series, Dataset]] = {
            series.file_label(dataset)[1:] or "series": (series, dataset)
            for series in planned
            for dataset in series.datasets
        }
        self._names = {
            history: shown_name(history, results)
            for series in planned
            for history in series.field_arrays
        }
        self.names = list(self._views)
        """Each view, as the files of a conversion are labelled: "gauss", or "modes.gauss"."""
        self.fields = list(dict.fromkeys(self._names.values()))

    def times(self, view: str) -> list[float]:
        """ParaView's time at each step; none for a mesh alone."""
        return self._view(view)[0].times

    def grid(
        self, view: str, time: float | None, fields: Collection[str]
    ) -> tuple[vtkUnstructuredGrid, float | None]:
        """The grid of the last step up to `time`, with only those fields; and its own time."""
        whole, dataset = self._view(view)
        series = copy.copy(whole)
        series.field_arrays = {
            c: each for c, each in whole.field_arrays.items() if self._names[c] in fields
        }
        rank = 0
        if time is not None and whole.times:
            # ParaView's panel rounds a time that it hands back.
            gaps = abs(np.array(whole.times) - time)
            before = max(int(np.searchsorted(whole.times, time, "right")) - 1, 0)
            rank = int(gaps.argmin()) if gaps.min() <= 1e-9 * abs(time) else before
        grid = grid_of(series, dataset, rank)
        return grid, whole.times[rank] if whole.times else None

    def _view(self, view: str) -> tuple[Series, Dataset]:
        return self._views[pick_name(view or self.names[0], self._views, "view", "the file")]
