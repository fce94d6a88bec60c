"""Opening a MED file: its meshes, then its fields, grouped into results."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import h5py

from resuconv.base.arrays import Annex
from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing, unused_name
from resuconv.formats.io.hdf5 import reading
from resuconv.formats.io.source import Source
from resuconv.formats.med.catalogue import Catalogue
from resuconv.formats.med.complex_pairs import with_evident_pairs, with_stated_pairs
from resuconv.formats.med.entry import Entry
from resuconv.formats.med.parameters import assign_scalars, read_scalar
from resuconv.formats.med.read_fields import FieldReader
from resuconv.formats.med.read_mesh import MeshHistory, read_history
from resuconv.formats.med.recorded import recorded_results, shared_names
from resuconv.formats.med.truncated_elno import mark_sound, mark_truncated, warn_of_suspects
from resuconv.formats.med.unrecorded import group_into_results, order_numbers
from resuconv.formats.options import NotThisFormat, ReadOptions
from resuconv.formats.record.shapes import IN_MED, check_shape
from resuconv.formats.record.tree import GROUP, interpreting, load_tree
from resuconv.mesh.mesh import Mesh, mesh_storage
from resuconv.result.internal import step_storage
from resuconv.result.result import Result
from resuconv.result.retype import adopt_time

_UNDERSTOOD = "INFOS_GENERALES ENS_MAA FAS CHA PROFILS GAUSS NUM_DATA STRUCT ENS_SUP_MAA JNT EQS"


def read(path: Path, options: ReadOptions) -> list[Result]:
    """Every result, then every mesh that has none."""
    source = Source(path)
    with reading(source) as file:
        if not file.id.links.exists(b"INFOS_GENERALES"):
            raise NotThisFormat
        root = Entry(Catalogue(file, source))
        old = version_of(root) < (3, 0)
        meshes = {name: read_history(root, name, old) for name, _ in root.items("ENS_MAA")}
        if options.needed == "meshes":
            return [Result(mesh) for history in meshes.values() for mesh in history.meshes]
        meshes |= _given_meshes(root, meshes, options.meshes)
        record = _record(root, file)
        fields = FieldReader(root, meshes, old, shared_names(record)).read_all()
        scalars = [read_scalar(name, entry) for name, entry in root.items("NUM_DATA")]
        if unread := [key for key in root if key not in (*_UNDERSTOOD.split(), "LIENS", GROUP)]:
            warn(f"{path}: {listing(unread)} is not read")
    with interpreting(path):
        results = [] if record is None else recorded_results(record, meshes, fields, path)
    taken = {result.name for result in results}
    unrecorded = group_into_results(fields, scalars, taken)
    mark_truncated(unrecorded)
    mark_sound([*results, *unrecorded], options.sound, path)
    if options.complex_parts:
        results = with_stated_pairs([*results, *unrecorded], options.complex_parts, path)
    else:
        results += with_evident_pairs(unrecorded, taken)
    for mesh in dict.fromkeys(mesh for history in meshes.values() for mesh in history.meshes):
        if not _is_covered(mesh, results):
            results.append(_without_fields(mesh, unused_name(mesh.name, taken)))
            taken.add(results[-1].name)
    if not results:
        raise ReadError(f"{path} is a MED file that holds no mesh and no field")
    assign_scalars(scalars, results, path)
    warn_of_suspects(results, path)
    return results


def version_of(root: Entry) -> tuple[int, int]:
    """The file's version, if it is one that can be read."""
    header, path = root["INFOS_GENERALES"], root.source.path
    version = header.integer("MAJ"), header.integer("MIN")
    if version < (2, 2):
        raise ReadError(
            f"{path} is MED {version[0]}.{version[1]}, which is too old: its byte order cannot be "
            f"trusted. Upgrade it with `medimport {path.name} new.med` (medimport comes with "
            "Salome, and in Debian's libmed-tools)"
        )
    if version >= (6, 0):
        warn(f"{path} is MED {version[0]}.{version[1]}; it is read as MED 5")
    return version


def _record(root: Entry, file: h5py.File) -> Annex | None:
    if GROUP not in root:
        return None
    root[GROUP].descendants()  # Refuses links to other files.
    record = load_tree(file, root.source)
    with interpreting(root.source.path):
        check_shape(record, IN_MED)
    return record


def _given_meshes(
    root: Entry, own: dict[str, MeshHistory], given: Sequence[Mesh]
) -> dict[str, MeshHistory]:
    """The meshes of another file, for the fields whose own is absent."""
    if not given:
        return {}
    wanted = set()
    for _, field in root.items("CHA"):
        old = (step.text("MAI") for _, part in field.items() for _, step in part.items())
        wanted |= {field.text("MAI")} if field.has("MAI") else set(old)
    missing, by_name = wanted - own.keys(), {mesh.name: mesh for mesh in given}
    if not missing:
        warn(f"{root.source.path} holds its own meshes, so the mesh given is not used")
    if len(missing) == len(given) == 1 and not missing & by_name.keys():
        by_name = dict.fromkeys(missing, given[0])
        warn(f"{root.source.path}: mesh {given[0].name!r} is used in place of {listing(missing)}")
    return {name: MeshHistory.of(by_name[name]) for name in missing if name in by_name}


def _is_covered(mesh: Mesh, results: list[Result]) -> bool:
    """Whether the results hold the mesh and, if it moves, each of its later states."""
    on_mesh = [result for result in results if result.mesh is mesh]
    used = {step_storage(step).state for result in on_mesh for step in result}
    return bool(on_mesh) and used.issuperset(range(1, len(mesh_storage(mesh).stamps)))


def _without_fields(mesh: Mesh, name: str) -> Result:
    """A result without fields; it has steps if the mesh moves."""
    result = Result(mesh, name)
    stamps = mesh_storage(mesh).stamps if mesh_storage(mesh).states else []
    for state, (stamp, order) in enumerate(zip(stamps, order_numbers(stamps), strict=True)):
        step = result.add_step(order)
        step_storage(step).stamp, step_storage(step).state = stamp, state
        adopt_time(step, stamp.time)
    return result
