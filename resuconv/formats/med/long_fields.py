"""Fields with many steps, whose datasets are looked for only when a step is used.

HDF5 takes some tenths of a millisecond to visit a step. Opening a long transient would so take
seconds, although a history needs one field, and a picture one step.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError, warn
from resuconv.field.support import Location, Support
from resuconv.formats.io.hdf5 import reading
from resuconv.formats.io.source import Source
from resuconv.formats.med.catalogue import Catalogue
from resuconv.formats.med.entry import Entry
from resuconv.formats.med.read_supports import Supports
from resuconv.formats.med.read_values import FieldLoader, StepReader, StepValues, load_together
from resuconv.mesh.mesh import Mesh

# Opening the file again costs as much as visiting ten steps, so they are visited in batches. The
# first is short, since one step may be all that is wanted.
_FIRST_BATCH, _BATCH = 16, 512
# The steps of a batch are open a few at a time, so that their headers stay in HDF5's cache.
_OPEN_TOGETHER = 16
_VISITING = threading.RLock()
# Small steps that are loaded one after another are read together.
_MOST_STEPS_AHEAD, _MOST_BYTES_AHEAD = 32, 1 << 17


@dataclass(eq=False)
class LongField:
    """A MED field that is expected to keep its location and its type of values."""

    source: Source
    supports: Supports
    name: str
    mesh: Mesh
    location: Location
    components: int
    dtype: np.dtype[Any]
    path: bytes
    links: list[bytes]
    """The field's group, and the name of each step in it."""
    assumed_times: list[float] | None
    """The times of another field of its result, if those were taken for its own."""
    _found: dict[int, tuple[Support, FieldLoader]] = field(default_factory=dict)
    _ahead: dict[int, list[Array]] = field(default_factory=dict)
    """Values that were read before their turn. Each is given once, since it may be changed."""
    _last_loaded: int | None = None

    def at(self, index: int) -> tuple[Support, FieldLoader]:
        """The support and the loader of a step."""
        if index not in self._found:
            with _VISITING:
                if index not in self._found:
                    self._visit(index)
        return self._found[index]

    def load(self, index: int) -> list[Array]:
        """The values of a step."""
        follows, self._last_loaded = self._last_loaded == index - 1, index
        if (arrays := self._ahead.pop(index, None)) is not None:
            return arrays
        support, loader = self.at(index)
        size = max(support.n_rows, 1) * self.components * self.dtype.itemsize
        count = min(_MOST_BYTES_AHEAD // size, _MOST_STEPS_AHEAD)
        if count < 2 or not follows or index + 1 in self._ahead:
            return loader()
        visited = takewhile(self._found.__contains__, range(index, index + count))
        try:
            arrays, *later = load_together([self._found[each][1] for each in visited])
        except ReadError:
            # The fault may be a later step's.
            return loader()
        self._ahead = dict(enumerate(later, index + 1))
        return arrays

    def _visit(self, wanted: int) -> None:
        count = _BATCH if self._found else _FIRST_BATCH
        start = wanted - wanted % count
        with reading(self.source) as file:
            catalogue = Catalogue(file, self.source)
            reader = StepReader(Entry(catalogue), self.supports, self.name, self.components)
            group = Entry(catalogue, self.path)
            stop = min(start + count, len(self.links))
            missing = [index for index in range(start, stop) if index not in self._found]
            for first in range(0, len(missing), _OPEN_TOGETHER):
                # A damaged step must not keep its neighbours from being read.
                with contextlib.suppress(ReadError):
                    self._read(reader, group, missing[first : first + _OPEN_TOGETHER])
            if wanted not in self._found:
                self._read(reader, group, [wanted])

    def _read(self, reader: StepReader, group: Entry, indices: list[int]) -> None:
        steps = [group.group(self.links[index]) for index in indices]
        for index, step, values in zip(
            indices, steps, reader.read_each(self.mesh, steps), strict=True
        ):
            self._check_time(step, index)
            self._found[index] = self._only_values(step, values)

    def _check_time(self, step: Entry, index: int) -> None:
        if self.assumed_times is not None:
            time, assumed = step.real("PDT", 0.0), self.assumed_times[index]
            if time != assumed and repr(time) != repr(assumed):
                warn(
                    f"{step.where}: its time is {time}, but it is shown at {assumed}, which the "
                    "other fields of its result have at that step"
                )

    def _only_values(self, step: Entry, found: StepValues) -> tuple[Support, FieldLoader]:
        values = list(found.items())
        if not values:
            return Support(self.mesh, self.location, []), FieldLoader((), 1, self.dtype)
        if [(s.location, loader.dtype) for s, loader in values] != [(self.location, self.dtype)]:
            raise step.fault(
                f"the other steps of this field hold {self.dtype} {self.location} values, and this "
                "one does not; select the others (--order), or write it under another name"
            )
        return values[0]


@dataclass(frozen=True, slots=True)
class StepLoader:
    """The loader of one step of a long field."""

    of: LongField
    index: int

    def support(self) -> Support:
        """Where the step has values."""
        return self.of.at(self.index)[0]

    @property
    def found(self) -> FieldLoader:
        """The loader that knows the step's datasets."""
        return self.of.at(self.index)[1]

    def __call__(self) -> list[Array]:
        return self.of.load(self.index)

    @property
    def reads_ranges(self) -> bool:
        """See `RangeLoader`."""
        return self.found.reads_ranges

    def read_range(self, part: int, start: int, stop: int, components: Sequence[int]) -> Array:
        """See `RangeLoader`."""
        return self.found.read_range(part, start, stop, components)
