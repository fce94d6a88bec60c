"""Reading VTKHDF: whole results if it has our record, else plain arrays."""

from __future__ import annotations

import contextlib
from pathlib import Path

from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat, ReadOptions
from resuconv.formats.paraview.rebuild import rebuild
from resuconv.formats.recorded import StoredFrames, record_in
from resuconv.formats.unstructured.frames import Frame, blaming
from resuconv.formats.unstructured.series import results_of
from resuconv.formats.vtkhdf.blocks import frames_in
from resuconv.result.result import Result


def read(path: Path, options: ReadOptions) -> list[Result]:
    """The results that were written, or one for each run of steps with the same cells."""
    frames = _frames(path)
    if (record := record_in(Source(path))) is not None:
        # A record that no longer fits its file is declined, with a warning.
        with contextlib.suppress(NotThisFormat):
            return rebuild(record, StoredFrames.of(frames, path), _companion)
    return results_of(frames, path, options)


def _frames(path: Path) -> list[Frame]:
    with blaming(path):
        return frames_in(Source(path))


def _companion(path: Path) -> StoredFrames:
    return StoredFrames.of(_frames(path), path)
