"""Reading XDMF: whole results if its data has our record, else plain arrays."""

from __future__ import annotations

import contextlib
from pathlib import Path

from resuconv.formats.io.paths import beside
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat, ReadOptions
from resuconv.formats.paraview.rebuild import rebuild
from resuconv.formats.paraview.stored_dataset import StoredCells
from resuconv.formats.recorded import StepArrays, StoredFrames, record_in
from resuconv.formats.unstructured.frames import blaming
from resuconv.formats.unstructured.series import results_of
from resuconv.formats.xdmf.domain import Domain
from resuconv.formats.xdmf.writer import MARK
from resuconv.result.result import Result


def read(path: Path, options: ReadOptions) -> list[Result]:
    """The results that were written, or one for each run of steps with the same cells."""
    domain = _domain(path)
    if (data := domain.information(MARK)) is not None:
        record = record_in(Source(beside(path, data))) or {}
        # A record that no longer fits its file is declined, with a warning.
        with contextlib.suppress(NotThisFormat):
            return rebuild(record, _StoredXdmf(domain), lambda other: _StoredXdmf(_domain(other)))
    return results_of(domain.frames, path, options)


def _domain(path: Path) -> Domain:
    with blaming(path):
        return Domain(Source(path))


class _StoredXdmf(StoredFrames):
    """The record places cells within XDMF's own list, in which each may follow its type."""

    def __init__(self, domain: Domain) -> None:
        steps = [StepArrays.of(frame, domain.path) for frame in domain.frames]
        super().__init__(domain.path, [frame.time for frame in domain.frames], steps.__getitem__)
        self._topology = domain.first_topology

    def cells(self) -> StoredCells:
        with blaming(self.path):
            return StoredCells(self._topology.count, self._topology.listed())
