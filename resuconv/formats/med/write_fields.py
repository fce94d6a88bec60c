"""Laying out fields in a MED file; their values are written afterwards, step by step."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import WriteError, warn
from resuconv.field.field import Field
from resuconv.field.support import Support
from resuconv.formats.io.hdf5 import filling, reserve
from resuconv.formats.med import put
from resuconv.formats.med.keys import NAME_WIDTH, SHORT_WIDTH, VALUE_CODES, step_name
from resuconv.formats.med.step_copies import StepCopier, fits_a_copy
from resuconv.formats.med.write_supports import SupportWriter, WrittenPart
from resuconv.formats.record.fields import FieldHistory
from resuconv.mesh.mesh import Stamp, mesh_storage
from resuconv.result.internal import result_storage, step_storage

# More steps than this on one support, of no more values than that, are written by a `StepCopier`.
_MOST_MADE, _MOST_COPIED_VALUES = 64, 8192


@cache
def stored_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The nearest of MED's four value types."""
    if dtype.kind in "iu":
        return np.dtype(np.int32 if np.can_cast(dtype, np.int32) else np.int64)
    return np.dtype(np.float32 if np.finfo(dtype).bits <= 32 else np.float64)


@dataclass(frozen=True, eq=False)
class PendingValues:
    """One field at one step, and the datasets that it fills: real parts, then imaginary ones."""

    field: Field
    places: list[WrittenPart]
    targets: list[Any]
    """Offsets in the file; or, to compress, the groups that get the datasets."""

    def columns(self) -> Iterator[tuple[Any, Array]]:
        """Each target with its values."""
        return zip(self.targets, _columns(self.field, self.places), strict=True)


def _columns(field: Field, places: list[WrittenPart]) -> Iterator[Array]:
    """The values of each part, component after component: real ones, then any imaginary ones."""
    arrays, dtype = field.loader(), stored_type(field.dtype)
    for take in (np.real, np.imag) if field.dtype.kind == "c" else (np.real,):
        for place in places:
            array = take(arrays[place.part])
            if array.shape != (place.size, place.width, len(field.components)):
                raise WriteError(f"{field!r} gave values of shape {array.shape}")
            if array.dtype == np.uint64 and array.max() > np.iinfo(dtype).max:
                raise WriteError(f"{field!r} has integers too large for MED")
            array = array if place.order is None else array[place.order]
            yield np.ascontiguousarray(array.transpose(2, 0, 1), dtype)


def fill(path: Path, pending: list[list[PendingValues]], index: int) -> None:
    """Write the values of one step into the space reserved for them."""
    with filling(path) as write:
        for each in pending[index]:
            for offset, values in each.columns():
                write(offset, values)


def deflate(pending: list[PendingValues]) -> None:
    """Write the values of one step as compressed datasets."""
    for each in pending:
        for holder, values in each.columns():
            chunks = (min(values.size, 1 << 17),)
            h5py.Group(holder).create_dataset(
                "CO", data=values.ravel(), chunks=chunks, compression=1, shuffle=True
            )


class FieldWriter:
    """Names the fields and makes their groups."""

    def __init__(
        self, root: Any, encode: put.Encoder, places: SupportWriter, compress: bool
    ) -> None:
        self._root, self._encode, self._places, self._compress = root, encode, places, compress
        self._signatures: dict[str, Any] = {}
        self.groups: dict[str, Any] = {}
        """The field groups that have been written to."""

    def hold(self, name: str, history: FieldHistory | None = None) -> None:
        """Note a field that the file already has, to which only a matching `history` may add."""
        self._signatures[name] = history and _signature(history)

    def release(self, name: str) -> None:
        """Note that a field has left the file."""
        del self._signatures[name]

    def names(self, history: FieldHistory, wanted: str) -> list[str]:
        """The MED field that a history goes to; or the two, if it is complex."""
        signature, names = _signature(history), []
        for suffix in ("_REEL", "_IMAG") if history.header.dtype.kind == "c" else ("",):
            name = wanted + suffix
            if self._signatures.get(name) != signature:
                name = self._encode.unique(name, NAME_WIDTH, self._signatures, "field")
            self._signatures[name] = signature
            names.append(name)
        return names

    def lay_out(
        self,
        history: FieldHistory,
        fields: dict[int, Field],
        names: list[str],
        mesh_name: str,
        stamps: list[Stamp],
    ) -> Iterator[tuple[int, PendingValues]]:
        """Make the groups of some of a history's steps, and yield the values left to write."""
        mesh_stamps = mesh_storage(history.result.mesh).stamps
        parents = [self._field_group(history, name, mesh_name) for name in names if fields]
        states = [step_storage(step).state for step in history.result]
        repeats = Counter((field.support, states[rank]) for rank, field in fields.items())
        existing: set[bytes] = set()
        for parent in parents:
            parent.links.iterate(existing.add)
        copiers: dict[tuple[Support, int], list[StepCopier]] = {}
        for rank, field in fields.items():
            stamp, state = stamps[rank], states[rank]
            link, places = step_name(*stamp[:2]).encode(), self._places.of(field.support)
            alone = fits_a_copy(stamp) and link not in existing
            existing.add(link)
            if alone and (field.support, state) in copiers:
                values = list(_columns(field, places))
                for index, copier in enumerate(copiers[field.support, state]):
                    copier.write(link, stamp, values[index * len(places) :][: len(places)])
                continue
            numbers = {"NDT": stamp.step, "NOR": stamp.iteration, "PDT": float(stamp.time)}
            numbers |= {"RDT": mesh_stamps[state].step, "ROR": mesh_stamps[state].iteration}
            steps = [put.group(parent, link, **numbers) for parent in parents]
            targets = [self._target(step, place, field) for step in steps for place in places]
            yield rank, PendingValues(field, places, targets)
            small = 0 < field.support.n_rows * len(field.components) <= _MOST_COPIED_VALUES
            if (
                alone
                and small
                and not self._compress
                and repeats[field.support, state] > _MOST_MADE
            ):
                copiers[field.support, state] = [StepCopier(p, link, places) for p in parents]

    def _field_group(self, history: FieldHistory, name: str, mesh_name: str) -> Any:
        if name not in self.groups:
            header, notes = history.header, result_storage(history.result).annex.get("med", {})
            short = self._encode.distinct(header.components, SHORT_WIDTH, f"component of {name}")
            if any(len(self._encode(unit)) > SHORT_WIDTH for unit in header.units):
                warn(f"the units of {name} are cut to MED's {SHORT_WIDTH} bytes")
            self.groups[name] = put.ordered_group(
                put.group(self._root, "CHA"),
                self._encode(name),
                MAI=self._encode(mesh_name),
                TYP=VALUE_CODES[stored_type(header.dtype)],
                NCO=len(header.components),
                NOM=self._encode.words(short[each] for each in header.components),
                UNI=self._encode.words(header.units or [""] * len(header.components)),
                UNT=self._encode(notes.get("time_units", {}).get(name, ""), SHORT_WIDTH),
            )
        return self.groups[name]

    def _target(self, step: Any, place: WrittenPart, field: Field) -> Any:
        support = put.group(step, place.entities, GAU=place.rule, PFL=place.profile)
        if support.links.exists(place.profile):
            raise WriteError(
                f"two fields have values on the same {place.entities.decode(errors='replace')} "
                "entities under one MED name; rename the result or one of the fields"
            )
        holder = put.group(support, place.profile, GAU=place.rule, NBR=place.total, NGA=place.width)
        if self._compress:
            return holder
        size = place.size * place.width * len(field.components)
        return reserve(holder, "CO", (size,), stored_type(field.dtype))


def _signature(history: FieldHistory) -> Any:
    """Equal for histories that can be steps or locations of one MED field."""
    header, result = history.header, history.result
    source = result_storage(result).field_names.get(header.name, header.name)
    return result.name, source, header.components, header.units, header.dtype
