"""Everything in a MED file but the fields' values: meshes, field groups, scalars, our record."""

from __future__ import annotations

import itertools

import h5py
import numpy as np

from resuconv.base.arrays import Annex
from resuconv.base.errors import WriteError, warn
from resuconv.field.field import Field
from resuconv.field.support import Location
from resuconv.formats.med import keys, put
from resuconv.formats.med.append import Merge
from resuconv.formats.med.catalogue import Decoder
from resuconv.formats.med.masks import write_masks
from resuconv.formats.med.naming import prefix_of
from resuconv.formats.med.notes import med_notes
from resuconv.formats.med.stored_names import dataset_paths, stored_names
from resuconv.formats.med.write_fields import FieldWriter, PendingValues, stored_type
from resuconv.formats.med.write_mesh import write_mesh
from resuconv.formats.med.write_models import Models
from resuconv.formats.med.write_supports import SupportWriter
from resuconv.formats.record.fields import FieldHistory, field_histories
from resuconv.formats.record.results import pack_result
from resuconv.formats.record.tree import save_tree
from resuconv.mesh.checks.reading import reading_findings
from resuconv.mesh.mesh import Mesh, Stamp
from resuconv.result.complex_parts import ComplexLoader
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import result_storage
from resuconv.result.result import Result
from resuconv.result.retype import stamp_of
from resuconv.result.scalars import Scalar


class FileLayout:
    """Adds to an open file whatever `merge` has that the file lacks."""

    def __init__(self, file: h5py.File, merge: Merge, compress: bool) -> None:
        self._file, self._root, self._merge = file, file["/"].id, merge
        notes = [med_notes(result.mesh) for result in merge.results]
        self._encode = put.Encoder(name for each in notes for name in each.get("latin1", ()))
        self._models = Models(self._root, self._encode)
        places = SupportWriter(self._root, self._encode, self._models)
        self._fields = FieldWriter(self._root, self._encode, places, compress)
        self._mesh_names = {mesh: mesh.name for mesh in merge.meshes}
        self._prefixes: set[str] = set()
        self._pending: dict[tuple[Result, int], list[PendingValues]] = {}
        self._parts: dict[int, tuple[str, str, Stamp] | None] = {}
        """By its loader, the MED field, mesh and step of each part of a complex field."""

    def write(self) -> list[list[PendingValues]]:
        """Write the structure, and return the values still to be written, step by step."""
        results = self._merge.results
        for first, second in itertools.combinations(results, 2):
            if first.name == second.name and first.fields and second.fields:
                raise WriteError(f"two results are named {first.name!r}; rename one")
        on_mesh = {
            result: [
                c for c in field_histories(result) if c.header.location != Location.GENERALIZED
            ]
            for result in results
        }
        self._parts = {
            id(part.loader): None
            for histories in on_mesh.values()
            for history in histories
            if history.header.dtype.kind == "c"
            for field in history.fields.values()
            for part in _parts_of(field)
        }
        in_file = self._note_existing([c for histories in on_mesh.values() for c in histories])
        record = [self._write_result(result, on_mesh[result], in_file) for result in results]
        taken = set(self._names_in("NUM_DATA"))
        for scalar in dict.fromkeys(scalar for result in results for scalar in result.scalars):
            if scalar.name not in taken:
                self._write_scalar(scalar, taken)
        if self._merge.version >= (4, 1):
            for field in self._fields.groups.values():
                write_masks(field, self._models)
        save_tree(self._file, {"results": [each for each in record if each is not None]})
        return list(self._pending.values())

    def _names_in(self, folder: str) -> list[str]:
        return list(map(Decoder(), put.group(self._root, folder))) if folder in self._file else []

    def _note_existing(self, histories: list[FieldHistory]) -> dict[FieldHistory, list[str]]:
        """Remove the fields that are being replaced, and find the MED names of the others."""
        for name in self._names_in("CHA"):
            self._fields.hold(name)
        removed = {}
        for step, name, field in self._merge.replaced:
            removed[step.result.name, name, field.components, field.dtype] = field
        for dataset in {
            path for _, _, field in self._merge.replaced for path in dataset_paths(field)
        }:
            self._remove(dataset.rpartition(b"/")[0])
        in_file = {}
        for history in histories:
            header = history.header
            gone = removed.get((history.result.name, header.name, header.components, header.dtype))
            held = next((f for f in history.fields.values() if f in self._merge.fields), gone)
            if held is not None:
                self._prefixes.add(prefix_of(history.result.name))
                in_file[history] = stored_names(held)
                for name in in_file[history]:
                    self._fields.hold(name, history)
        return in_file

    def _remove(self, path: bytes) -> None:
        """Remove a group of values, and the groups above it that this leaves empty."""
        while path.count(b"/") > 1:
            self._root.unlink(path)
            path = path.rpartition(b"/")[0]
            if h5py.h5g.open(self._root, path).get_num_objs():
                return
            if path.count(b"/") == 2:
                self._fields.release(Decoder()(path.rpartition(b"/")[2]))

    def _mesh_name(self, mesh: Mesh) -> str:
        if mesh not in self._mesh_names:
            taken = set(self._mesh_names.values())
            name = self._encode.unique(mesh.name, keys.NAME_WIDTH, taken, "mesh")
            write_mesh(self._root, mesh, name, self._encode, self._models)
            for finding in reading_findings(mesh):
                warn(f"mesh {mesh.name!r}: {finding.message}")
            self._mesh_names[mesh] = name
        return self._mesh_names[mesh]

    def _write_result(
        self, result: Result, histories: list[FieldHistory], in_file: dict[FieldHistory, list[str]]
    ) -> Annex | None:
        """Lay out a result, and return its part of the record; a bare mesh needs none."""
        mesh_name = None if isinstance(result, Generalized) else self._mesh_name(result.mesh)
        if type(result) is Result and not len(result) and result.name == result.mesh.name:
            return None
        stamps, prefix, packed = _stamps(result), "", []
        for history in histories:
            header = history.header
            wanted = result_storage(result).field_names.get(header.name)
            names = self._written_parts(history, mesh_name, stamps)
            if not names or names != in_file.get(history, names):
                if history not in in_file and wanted is None:
                    prefix = prefix or self._prefix(result, histories, in_file)
                names = in_file.get(history) or self._fields.names(
                    history, wanted or prefix + header.name
                )
                self._lay_out(history, names, mesh_name or "", stamps)
            where = {"stored_as": names, "stored_dtype": stored_type(header.dtype).name}
            packed.append(header.pack() | where | {"ranks": list(history.fields)})
        numbers = [list(stamp[:2]) for stamp in stamps]
        return pack_result(result) | {"mesh": mesh_name, "keys": numbers, "channels": packed}

    def _lay_out(
        self, history: FieldHistory, names: list[str], mesh_name: str, stamps: list[Stamp]
    ) -> None:
        new = {r: field for r, field in history.fields.items() if field not in self._merge.fields}
        for rank, values in self._fields.lay_out(history, new, names, mesh_name, stamps):
            self._pending.setdefault((history.result, rank), []).append(values)
        for rank, field in new.items() if len(names) == 1 and self._parts else ():
            if id(field.loader) in self._parts:
                self._parts[id(field.loader)] = names[0], mesh_name, stamps[rank]

    def _written_parts(
        self, history: FieldHistory, mesh_name: str | None, stamps: list[Stamp]
    ) -> list[str]:
        """The two MED fields that already hold the parts of a complex field, if there are such."""
        names = set()
        for rank, field in history.fields.items():
            if field in self._merge.fields:
                continue
            parts = [self._parts[id(part.loader)] for part in _parts_of(field)]
            if [part and part[1:] for part in parts] != [(mesh_name, stamps[rank])] * 2:
                return []
            names.add(tuple(part[0] for part in parts if part))
        return list(names.pop()) if len(names) == 1 else []

    def _prefix(
        self, result: Result, histories: list[FieldHistory], in_file: dict[FieldHistory, list[str]]
    ) -> str:
        """Eight characters that start no other result's fields."""
        own = [(in_file[c][0], c.header.name) for c in histories if c in in_file]
        if kept := next((whole[:8] for whole, name in own if whole[8:].startswith(name)), None):
            return kept
        prefix, number = prefix_of(result.name), 1
        while prefix in self._prefixes and not own:
            number += 1
            prefix = prefix_of(result.name[: 8 - len(str(number))] + str(number))
        self._prefixes.add(prefix)
        if prefix.rstrip("_") != result.name.rstrip("_"):
            warn(
                f"the fields of {result.name!r} start with {prefix!r}: Code_Aster allows 8 letters"
            )
        return prefix

    def _write_scalar(self, scalar: Scalar, taken: set[str]) -> None:
        dtype = stored_type(np.dtype(scalar.dtype))
        taken.add(name := self._encode.unique(scalar.name, keys.NAME_WIDTH, taken, "parameter"))
        entry = put.group(
            put.group(self._root, "NUM_DATA"),
            self._encode(name),
            DES=self._encode(scalar.description, keys.DESCRIPTION_WIDTH),
            UNT=self._encode(scalar.time_unit, keys.SHORT_WIDTH),
            TYP=keys.VALUE_CODES[dtype],
        )
        for stamp, value in zip(scalar.stamps, scalar.values, strict=True):
            numbers = {"NDT": stamp.step, "NOR": stamp.iteration, "PDT": float(stamp.time)}
            step = put.group(entry, keys.step_name(*stamp[:2]), **numbers)
            h5py.Group(step).attrs["VAL"] = dtype.type(value)


def _parts_of(field: Field) -> list[Field]:
    """The real fields that a complex one was joined from, if MED holds them as it would hold it."""
    if not isinstance(field.loader, ComplexLoader):
        return []
    parts = [field.loader.real, field.loader.imaginary]
    return parts if all(part.dtype == stored_type(field.dtype) for part in parts) else []


def _stamps(result: Result) -> list[Stamp]:
    """Each step's numbers as they were read; or its order number twice, if those now clash."""
    stamps = [stamp_of(step) for step in result]
    if len({stamp[:2] for stamp in stamps}) == len(stamps):
        return stamps
    return [Stamp(step.order, step.order, s.time) for step, s in zip(result, stamps, strict=True)]
