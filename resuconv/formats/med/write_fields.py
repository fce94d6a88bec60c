"""Laying out fields in a MED file; their values are written afterwards, step by step."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from resuconv.base.arrays import Annex, Array
from resuconv.base.errors import WriteError, warn
from resuconv.field.field import Field
from resuconv.formats.io.hdf5 import filling, reserve
from resuconv.formats.med import put
from resuconv.formats.med.keys import NAME_WIDTH, SHORT_WIDTH, VALUE_CODES, step_name
from resuconv.formats.med.write_supports import SupportWriter, WrittenPart
from resuconv.formats.record.channels import Channel
from resuconv.mesh.mesh import Stamp, mesh_storage
from resuconv.result.internal import result_storage, step_storage


def stored_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The nearest of MED's four value types."""
    if dtype.kind in "iu":
        return np.dtype(np.int32 if np.can_cast(dtype, np.int32) else np.int64)
    return np.dtype(np.float32 if np.finfo(dtype).bits <= 32 else np.float64)


@dataclass(frozen=True, eq=False)
class Load:
    """One field at one step, and the datasets that it fills: real parts, then imaginary ones."""

    field: Field
    places: list[WrittenPart]
    targets: list[Any]
    """Offsets in the file; or, to compress, the groups that get the datasets."""

    def columns(self) -> Iterator[tuple[Any, Array]]:
        """Each target with its values, component after component."""
        arrays, dtype = self.field.arrays(), stored_type(self.field.dtype)
        targets = iter(self.targets)
        for take in (np.real, np.imag)[: 1 + (self.field.dtype.kind == "c")]:
            for place in self.places:
                array = take(arrays[place.part])
                if array.shape != (place.size, place.width, len(self.field.components)):
                    raise WriteError(f"{self.field!r} gave values of shape {array.shape}")
                if array.dtype == np.uint64 and array.max() > np.iinfo(dtype).max:
                    raise WriteError(f"{self.field!r} has integers too large for MED")
                array = array if place.order is None else array[place.order]
                yield next(targets), np.ascontiguousarray(array.transpose(2, 0, 1), dtype)


def fill(path: Path, loads: list[list[Load]], index: int) -> None:
    """Write the values of one step into the space reserved for them."""
    with filling(path) as write:
        for load in loads[index]:
            for offset, values in load.columns():
                write(offset, values)


def deflate(loads: list[Load]) -> None:
    """Write the values of one step as compressed datasets."""
    for load in loads:
        for holder, values in load.columns():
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

    def hold(self, name: str, channel: Channel | None = None) -> None:
        """Note a field that the file already has, to which only a like `channel` may add."""
        self._signatures[name] = channel and _signature(channel)

    def release(self, name: str) -> None:
        """Note that a field has left the file."""
        del self._signatures[name]

    def names(self, channel: Channel, wanted: str) -> list[str]:
        """The MED field that a channel goes to; or the two, if it is complex."""
        signature, names = _signature(channel), []
        for suffix in ("_REEL", "_IMAG") if channel.header.dtype.kind == "c" else ("",):
            name = wanted + suffix
            if self._signatures.get(name) != signature:
                name = self._encode.unique(name, NAME_WIDTH, self._signatures, "field")
            self._signatures[name] = signature
            names.append(name)
        return names

    def lay_out(
        self,
        channel: Channel,
        names: list[str],
        mesh_name: str,
        stamps: list[Stamp],
        is_new: Callable[[Field], bool],
    ) -> Iterator[tuple[int, Load]]:
        """Make the groups of a channel's new steps, and yield each one's rank and load."""
        mesh = channel.result.mesh
        mesh_stamps = [
            mesh_storage(mesh).stamp,
            *(state.stamp for state in mesh_storage(mesh).states),
        ]
        for rank, field in channel.fields.items():
            if is_new(field):
                stamp, seen = stamps[rank], mesh_stamps[step_storage(channel.result[rank]).state]
                numbers = {"NDT": stamp.step, "NOR": stamp.iteration, "PDT": float(stamp.time)}
                numbers |= {"RDT": seen.step, "ROR": seen.iteration}
                places, targets = self._places.of(field.support), []
                for name in names:
                    parent = self._field_group(channel, name, mesh_name)
                    step = put.group(parent, step_name(*stamp[:2]), **numbers)
                    targets += [self._target(step, place, field) for place in places]
                yield rank, Load(field, places, targets)

    def _field_group(self, channel: Channel, name: str, mesh_name: str) -> Any:
        if name not in self.groups:
            header, notes = channel.header, result_storage(channel.result).annex.get("med", {})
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
                UNT=self._encode(_time_unit(notes, name), SHORT_WIDTH),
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


def _signature(channel: Channel) -> Any:
    """Equal for channels that can be steps or locations of one MED field."""
    header, result = channel.header, channel.result
    source = result_storage(result).field_names.get(header.name, header.name)
    return result.name, source, header.components, header.units, header.dtype


def _time_unit(notes: Annex, name: str) -> str:
    return notes.get("time_units", {}).get(name, "")
