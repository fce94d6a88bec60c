"""Results from the frames of one file, or of a file for each step."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from resuconv.base.errors import ReadError, warn
from resuconv.base.names import counted, listing
from resuconv.formats.io.sequences import common_name, numbers_in_names
from resuconv.formats.io.source import Source
from resuconv.formats.options import Listing, ReadOptions
from resuconv.formats.unstructured.frames import Frame, blaming
from resuconv.formats.unstructured.results import assemble, own_time
from resuconv.result.result import Result


def read_frames(
    source: Source, frames_in: Callable[[Source, ReadOptions], list[Frame]], options: ReadOptions
) -> list[Result]:
    """One result, or several if the cells change between steps."""
    with blaming(source.path):
        frames = frames_in(source, options)
    return results_of(frames, source.path, options)


def results_of(frames: list[Frame], path: Path, options: ReadOptions) -> list[Result]:
    """The results of a file, named after it."""
    name = Path(re.sub(r"\.(series|gz|h5)$", "", path.absolute().name)).stem
    return assemble(frames, name, str(path), options.labels)


def series(
    steps: Sequence[tuple[float | None, Callable[[], list[Frame]]]], where: Path
) -> list[Frame]:
    """The frames of the steps that can be read; the others are reported."""
    frames: list[Frame] = []
    faults = []
    for time, load in steps:
        try:
            loaded = load()
        except ReadError as error:
            faults.append(str(error))
            loaded = [Frame([])]
        for frame in loaded:
            timed = time is not None and len(loaded) == 1
            frames.append(replace(frame, time=time if timed else frame.time, order=len(frames) + 1))
    if len(faults) == len(steps):
        raise ReadError(listing(dict.fromkeys(faults), 3) if faults else f"{where} lists no file")
    if faults:
        causes = listing(dict.fromkeys(faults), 5)
        warn(f"{where}: {counted(len(faults), 'step')} left out: {causes}")
    return [frame for frame in frames if frame.pieces or not faults]


def read_sequence(pattern: Path, paths: list[Path], options: ReadOptions) -> list[Result]:
    """The files that match a pattern such as `flow_*.vtu`, in the order of their numbers."""
    frames = series([(None, partial(options.listed, p, Listing.BLOCKS)) for p in paths], pattern)
    for frame in frames:
        frame.time = own_time(frame) if frame.time is None else frame.time
    timed = [frame for frame in frames if frame.time is not None]
    if not timed:
        _time_by_name(frames, paths, pattern)
    elif len(timed) < len(frames):
        warn(f"{pattern}: only {len(timed)} of {len(frames)} files give their time")
    return assemble(frames, common_name(pattern), str(pattern), options.labels)


def _time_by_name(frames: list[Frame], paths: list[Path], pattern: Path) -> None:
    ranks = [(frame.order or 1) - 1 for frame in frames]
    one_step_each = max(ranks) < len(paths)
    numbers = numbers_in_names([str(path) for path in paths]) if one_step_each else None
    for frame, rank in zip(frames, ranks, strict=True):
        frame.time = numbers[rank] if numbers else float(rank)
    stand_in = "the number in each file's name" if numbers else "each file's rank, from 0"
    warn(f"{pattern}: the files give no time (TimeValue), so INST is {stand_in}")
