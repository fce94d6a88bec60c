"""Gmsh, Abaqus, Nastran, Exodus and meshio's other formats.

The first four have readers and writers of their own here, because meshio's lose groups, steps
and cell types, and misplace nodes without a word.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from resuconv.base.errors import ReadError, WriteError
from resuconv.base.late import late
from resuconv.base.names import unused_name
from resuconv.formats.borrowed.meshio import others
from resuconv.formats.borrowed.meshio.objects import from_meshio, to_meshio
from resuconv.formats.borrowed.meshio.others import OTHERS, Other
from resuconv.formats.io.atomic_write import staged
from resuconv.formats.io.paths import head_of
from resuconv.formats.io.source import Source
from resuconv.formats.options import NotThisFormat, ReadOptions, WriteOptions, Written
from resuconv.formats.unstructured.export import Export
from resuconv.formats.unstructured.frames import Frame, blaming
from resuconv.formats.unstructured.results import assemble
from resuconv.result.result import Result

__all__ = ["can_write", "from_meshio", "read", "to_meshio", "write"]

_HDF5 = b"\x89HDF"
_OURS = {
    "gmsh": (".msh", rb"(?m)^\s*\$MeshFormat\s+[24]"),
    "exodus": (".e .exo .ex2 .exii .g .gen", rb"\ACDF[\x01\x02\x05]|\A\x89HDF"),
    "abaqus": (".inp", rb"(?im)(?:^|\r)\*[ \t]*(HEADING|NODE|PART|INCLUDE)[ \t]*(,|\r|$)"),
    "nastran": (".bdf .nas .fem", rb"(?im)(?:^|\r)( *BEGIN +BULK|GRID\*?[ \t,]+\d|CEND\s)"),
}


def read(path: Path, options: ReadOptions) -> list[Result]:
    """The mesh with its sets as groups, and whatever fields the format holds."""
    source = Source(path)
    with blaming(path):
        frames = _reader(source)(source)
    return assemble(
        frames,
        path.name.removesuffix(".gz").rpartition(".")[0] or path.name,
        str(path),
        options.labels,
    )


def _reader(source: Source) -> Callable[[Source], list[Frame]]:
    head, named = head_of(source), _other_for(source.path)
    if head.startswith(_HDF5):
        if not (named and named.name in ("cgns", "h5m", "hmf")):
            return late("formats.exodus:frames_in")
        _check_hdf5(source)
        return partial(others.frames_in, other=named)
    for module, (_, signature) in _OURS.items():
        if re.search(signature, head):
            return late(f"formats.{module}:frames_in")
    found = next(
        (each for each in OTHERS if each.signature and re.search(each.signature, head)), None
    )
    # Binary STL, MEDIT and FLAC3D, and the formats that are bare numbers, have only a suffix.
    if not found and named and named.name not in ("vtk", "tecplot", "dolfin-xml"):
        found = named
    if found is None:
        raise NotThisFormat
    if found.name == "dolfin-xml" and (b"<!DOCTYPE" in head or b"<!ENTITY" in head):
        raise ReadError(f"{source.path} may declare XML entities, which are never expanded")
    return partial(others.frames_in, other=found)


def _check_hdf5(source: Source) -> None:
    import h5py

    from resuconv.formats.io import hdf5

    def check(name: str, item: object) -> None:
        if isinstance(item, h5py.Dataset):
            hdf5.check_dataset(item.id, source)

    with hdf5.reading(source) as file:
        hdf5.refuse_links(file, source)
        file.visititems(check)


def _other_for(path: Path) -> Other | None:
    name = path.name.lower()
    return next((each for each in OTHERS if name.endswith(tuple(each.suffixes.split()))), None)


def _module_for(path: Path) -> str | None:
    return next((name for name in _OURS if path.suffix.lower() in _OURS[name][0].split()), None)


def can_write(path: Path) -> bool:
    """Whether the suffix names one of these formats."""
    other = _other_for(path)
    return bool(_module_for(path) or (other and other.types))


def write(results: list[Result], path: Path, options: WriteOptions) -> Written:
    """One file; or `out.<name>.msh` for each set of results that share a mesh and its steps."""
    module, other = _module_for(path), _other_for(path)
    has_fields = module in ("gmsh", "exodus") or bool(other and other.holds)
    files = _files(results, path, has_fields)
    with staged(path) as folder:
        for done, (target, shared) in enumerate(files.items(), 1):
            mesh = shared[0].mesh
            if not mesh.n_nodes:
                raise WriteError(f"cannot write {target}: mesh {mesh.name!r} has no node")
            if other is None:
                types = late(f"formats.{module}:TYPES")
                writer = late(f"formats.{module}:write")
            else:
                types = others.types_for(other, {b.type.linear.name for b in mesh.blocks.values()})
                writer = partial(others.write, other=other, wedge_order=options.wedge_order)
            writer(Export(shared, types, str(target)), folder / target.name)
            if options.progress:
                options.progress(done, len(files))
    return Written(list(files))


def _files(results: list[Result], path: Path, has_fields: bool) -> dict[Path, list[Result]]:
    shares: dict[object, list[Result]] = {}
    for result in sorted(results, key=lambda result: not result.fields):
        steps = tuple((s.order, s.time) for s in result) if has_fields and result.fields else None
        bare = steps is None and [k for k, held in shares.items() if held[0].mesh is result.mesh]
        shares.setdefault(bare[0] if bare else (result.mesh, steps), []).append(result)
    if len(shares) == 1:
        return {path: next(iter(shares.values()))}
    files, taken = {}, set[str]()
    for shared in shares.values():
        name = re.sub(r"[^\w-]", "_", shared[0].name if has_fields else shared[0].mesh.name)[:80]
        taken.add(unique := unused_name(name.lower(), taken))
        files[path.with_name(f"{path.stem}.{name}{unique[len(name) :]}{path.suffix}")] = shared
    return files
