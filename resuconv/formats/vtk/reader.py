"""Other programs' files of the VTK family, VTKHDF and XDMF.

They are parsed here rather than by VTK, whose readers load a whole step at once and can crash
the process on a damaged file.
"""

from __future__ import annotations

import re
from functools import partial
from itertools import pairwise
from pathlib import Path

from resuconv.base.errors import ReadError, warn
from resuconv.base.names import natural
from resuconv.formats.options import ReadOptions
from resuconv.formats.unstructured.frames import Frame
from resuconv.formats.unstructured.results import assemble, own_time
from resuconv.formats.vtk.collections import Level, frames_in, listed_frames, series
from resuconv.formats.vtk.in_memory import from_pyvista
from resuconv.result.result import Result

__all__ = ["from_pyvista", "read", "read_sequence"]


def read(path: Path, options: ReadOptions) -> list[Result]:
    """One result, or several if the cells change between steps."""
    name = Path(path.name.removesuffix(".series")).stem
    return assemble(frames_in(path), name, str(path), options.labels)


def read_sequence(pattern: Path, options: ReadOptions) -> list[Result]:
    """The files that match a pattern such as `flow_*.vtu`, in the order of their numbers."""
    found = pattern.parent.glob(re.sub(r"\*+", "*", pattern.name))
    paths = sorted((path for path in found if path.is_file()), key=lambda path: natural(path.name))
    if not paths:
        raise ReadError(f"no file matches {pattern}")
    frames = series([(None, partial(listed_frames, p, Level.BLOCKS)) for p in paths], pattern)
    for frame in frames:
        frame.time = own_time(frame) if frame.time is None else frame.time
    timed = [frame for frame in frames if frame.time is not None]
    if not timed:
        _number(frames, paths, pattern)
    elif len(timed) < len(frames):
        warn(f"{pattern}: only {len(timed)} of {len(frames)} files give their time")
    name = re.split(r"[*?\[]", pattern.stem)[0].rstrip("_-. 0") or "resu"
    return assemble(frames, name, str(pattern), options.labels)


def _number(frames: list[Frame], paths: list[Path], pattern: Path) -> None:
    """Without times, the number that varies in the files' names stands in."""
    columns = zip(*(natural(path.name)[1::2] for path in paths), strict=False)
    rising = [c for c in columns if all(a < b for a, b in pairwise(c))]
    orders = [frame.order or 0 for frame in frames]
    named = rising and max(orders) <= len(paths)
    for frame, order in zip(frames, orders, strict=True):
        frame.time = float(rising[-1][order - 1] if named else order - 1)
    stand_in = "the number in each file's name" if named else "each file's rank, from 0"
    warn(f"{pattern}: the files give no time (TimeValue), so INST is {stand_in}")
