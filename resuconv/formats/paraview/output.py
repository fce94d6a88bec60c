"""What every ParaView writer does: plan, lay out, write the steps, put the files in place."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from resuconv.base.errors import warn
from resuconv.formats.io.atomic_write import staged
from resuconv.formats.io.threads import Task, run_tasks
from resuconv.formats.options import WriteOptions, Written
from resuconv.formats.paraview.dataset import Dataset
from resuconv.formats.paraview.group_blocks import write_group_blocks
from resuconv.formats.paraview.series import Series, plan_series
from resuconv.formats.paraview.traits import FormatTraits
from resuconv.result.result import Result

Files = dict[Dataset, Path]
"""The file to open for each dataset."""
LayOut = Callable[[Series, Files, WriteOptions], Task]
"""Writes all of a series but its steps, and returns the task that writes one step."""


def write_views(
    results: list[Result], path: Path, options: WriteOptions, traits: FormatTraits, lay_out: LayOut
) -> Written:
    """Write every series that `results` make, with its companions."""
    traits = replace(
        traits, legacy_wedges=options.wedge_order == "legacy", single_values=options.float32
    )
    planned, written = plan_series(results, traits), Written()
    steps: list[tuple[Task, int]] = []
    with staged(path) as folder:
        folder = folder.absolute()
        for series in planned:
            names = [f"{path.stem}{series.file_label(s)}{path.suffix}" for s in series.datasets]
            files = {
                dataset: folder / name for dataset, name in zip(series.datasets, names, strict=True)
            }
            task = lay_out(series, files, options)
            steps += [(task, rank) for rank in range(len(series.states))]
            names += write_group_blocks(series, folder, path.stem, options.compress)
            written.series.append(path.with_name(names[0]))
            written.companions += [path.with_name(name) for name in names[1:]]
        largest = max(sum(a.nbytes for d in s.datasets for a in d.arrays) for s in planned)
        run_tasks(partial(_write_step, steps, options.float32), len(steps), options, largest)
    return written


def _write_step(steps: list[tuple[Task, int]], single: bool, index: int) -> None:
    task, rank = steps[index]
    if not single:
        task(rank)
        return
    with np.errstate(over="call", call=_report_overflow):
        task(rank)


def _report_overflow(kind: str, flags: int) -> None:
    warn("some values are past 3.4e38, the limit of --float32, and are written as infinite")
