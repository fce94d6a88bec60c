"""Writing the steps of a small field as copies of one that is held in memory.

On a small mesh the cost of a step is that of its groups and attributes. HDF5 copies them several
times faster than it makes them one by one.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5g, h5o, h5s, h5t

from resuconv.base.arrays import Array
from resuconv.formats.med.keys import HDF5_FORMAT
from resuconv.formats.med.write_supports import WrittenPart
from resuconv.mesh.mesh import Stamp

_MODEL = b"model"


def fits_a_copy(stamp: Stamp) -> bool:
    """Whether a step's numbers fit the 32 bits that every copy has for them."""
    return max(abs(stamp.step), abs(stamp.iteration)) < 2**31


class StepCopier:
    """Makes steps like the step `link` of the field group `parent`, which has these parts."""

    def __init__(self, parent: Any, link: bytes, places: list[WrittenPart]) -> None:
        self._parent = parent
        self._file = h5py.File(
            os.urandom(8).hex(), "w", driver="core", backing_store=False, libver=HDF5_FORMAT
        )
        h5o.copy(parent, link, self._file.id, _MODEL)
        step = h5g.open(self._file.id, _MODEL)
        self._stamp = [h5a.open(step, key) for key in (b"NDT", b"NOR", b"PDT")]
        paths = (b"/".join([place.entities, place.profile, b"CO"]) for place in places)
        self._datasets = [h5d.open(step, path) for path in paths]
        self._type = h5t.py_create(self._datasets[0].dtype)

    def write(self, link: bytes, stamp: Stamp, values: Iterable[Array]) -> None:
        """Add a step, with the values of each part as MED holds them."""
        step, iteration, time = self._stamp
        step.write(np.array(stamp.step, np.int32), h5t.NATIVE_INT32)
        iteration.write(np.array(stamp.iteration, np.int32), h5t.NATIVE_INT32)
        time.write(np.array(stamp.time, np.float64), h5t.NATIVE_DOUBLE)
        for dataset, array in zip(self._datasets, values, strict=True):
            dataset.write(h5s.ALL, h5s.ALL, array, self._type)
        h5o.copy(self._file.id, _MODEL, self._parent, link)
