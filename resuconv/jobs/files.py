"""Reading and writing files of any format."""

from __future__ import annotations

import os
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Literal

from resuconv.base.errors import InvalidError, ReadError, WriteError, warn
from resuconv.base.names import as_names, keyword, listing, pick_name
from resuconv.formats.io.manifest import files_of
from resuconv.formats.options import Progress, ReadOptions, WriteOptions, Written
from resuconv.formats.registry import format_for, read_file, writer_of
from resuconv.mesh.mesh import Mesh
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import linked_results, title_of
from resuconv.result.result import Result
from resuconv.result.retype import result_type

File = str | PathLike[str]


def read_all(
    path: File,
    *,
    type: str | type[Result] | None = None,
    mesh: Mesh | File | None = None,
    labels: str | Iterable[str] = (),
) -> list[Result]:
    """Every result in a file; a mesh without fields comes as a result without fields.

    Only the catalogue and the meshes are read: values load when they are asked for.

    `type` states the results' type, which most files leave to a guess. `mesh` serves a MED file
    that holds fields without their mesh. `labels` names integer arrays of a VTK or meshio file
    to turn into groups, each as "ARRAY" or "ARRAY:1=INLET,2=WALL".
    """
    return read_as_needed(path, "values", type, mesh, labels)


def read_as_needed(
    path: File,
    needed: Literal["values", "catalogue"],
    type: str | type[Result] | None,
    mesh: Mesh | File | None,
    labels: str | Iterable[str],
) -> list[Result]:
    """`read_all`; quicker for a long transient if only its catalogue is needed."""
    kind = None if type is None else result_type(type)
    meshes = [] if mesh is None else [mesh] if isinstance(mesh, Mesh) else _meshes(mesh)
    results = read_file(Path(path), ReadOptions(meshes, as_names(labels), needed))
    if kind is None:
        return results
    return [result.astype(kind) if result.fields else result for result in results]


def read(
    path: File,
    result: str | None = None,
    *,
    type: str | type[Result] | None = None,
    mesh: Mesh | File | None = None,
    labels: str | Iterable[str] = (),
) -> Result:
    """The one result in a file, or the one named `result`. See `read_all`."""
    kind = None if type is None else result_type(type)
    chosen = one_result(read_all(path, mesh=mesh, labels=labels), result, path)
    return chosen if kind is None else chosen.astype(kind)


def one_result(results: list[Result], name: str | None, path: File) -> Result:
    """The result of that name, or the only one that has fields and serves no other."""
    by_name = {result.name: result for result in results}
    if name is not None:
        return by_name[pick_name(name, by_name, "result", str(path))]
    linked = [other for result in results for other in linked_results(result)]
    candidates = [r for r in results if r.fields and not any(r is o for o in linked)] or results
    if len(candidates) != 1:
        raise ReadError(
            f"{path} holds {len(candidates)} results: {listing(r.name for r in candidates)}. "
            "Name one (--result, or result=), or use read_all"
        )
    return candidates[0]


def read_mesh(path: File, name: str | None = None, *, labels: str | Iterable[str] = ()) -> Mesh:
    """The one mesh in a file, or the one of that name."""
    meshes = {mesh.name: mesh for mesh in _meshes(path, labels)}
    if name is not None:
        return meshes[pick_name(name, meshes, "mesh", str(path))]
    if len(meshes) != 1:
        way = f": {listing(meshes)}. Name one (--mesh-name, or name=)" if meshes else ""
        raise ReadError(f"{path} holds {len(meshes)} meshes{way}")
    return next(iter(meshes.values()))


def _meshes(path: File, labels: str | Iterable[str] = ()) -> list[Mesh]:
    results = read_file(Path(path), ReadOptions(labels=as_names(labels), needed="meshes"))
    return list(dict.fromkeys(r.mesh for r in results if not isinstance(r, Generalized)))


def write(
    results: Result | Mesh | Iterable[Result | Mesh],
    path: File,
    *,
    compress: bool = False,
    wedge_order: str = "current",
    med_version: str = "3.3.1",
    append: bool = False,
    replace: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Written:
    """Write results or meshes in the format that the suffix names, step by step.

    Folders are made as needed. If the write fails, any earlier output stays whole.

    `compress` deflates the arrays. `wedge_order="legacy"` suits the sign of wedge volumes in
    older ParaView. `med_version` is "3.3.1" or "4.1". `append` adds to an existing MED file, and
    refuses to change a field that it holds unless `replace` is set.
    Steps are written by `jobs` threads, or by the Dask cluster at `scheduler`.
    `progress(done, total)` is called as they finish.
    """
    target = Path(path)
    output = format_for(target)
    if append and not output.archives:
        raise WriteError(f"cannot append to {target}: only MED files can be appended to")
    if jobs is not None and jobs < 1:
        raise InvalidError(f"jobs must be at least 1, not {jobs}")
    if scheduler and output.shared_writes not in ("always", "" if compress else "uncompressed"):
        warn(f"{target} can only be written by one process, so the scheduler is not used")
        scheduler = None
    wedge_order = keyword(wedge_order, ("current", "legacy"), "the wedge order")
    given = [results] if isinstance(results, Result | Mesh) else list(results)
    if not given or not all(isinstance(each, Result | Mesh) for each in given):
        raise InvalidError(f"give results or meshes to write to {target}")
    every = [Result(each, each.name) if isinstance(each, Mesh) else each for each in given]
    if not output.archives:
        every = [_physical(result) for result in every]
    else:
        every = list(dict.fromkeys([*(o for r in every for o in linked_results(r)), *every]))
    options = WriteOptions(
        compress, wedge_order, med_version, append, replace, jobs, scheduler, progress
    )
    return writer_of(output)(every, target, options)


def protect_inputs(output: File, inputs: Iterable[File | Mesh | None]) -> None:
    """Refuse to write an output that would replace or remove one of the inputs."""
    files = [path for path in inputs if isinstance(path, str | PathLike) and os.path.exists(path)]
    given = {_inode(path) for path in files}
    for path in files_of(Path(output)):
        if os.path.exists(path) and _inode(path) in given:
            part = "" if path == Path(output) else f", a part of {output},"
            raise WriteError(f"{path}{part} is also an input, which is never changed; name another")


def _inode(path: File) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


def _physical(result: Result) -> Result:
    """A result that ParaView can show: a generalized one is restored on its basis."""
    if not isinstance(result, Generalized):
        return result
    if result.basis is None:
        raise WriteError(
            f"{title_of(result)} holds modal coordinates without their modes. Give the modes: "
            "`resuconv restore FILE --basis MODES -o OUT`, or set its `basis`; or write it to MED"
        )
    from resuconv.operations.dynamics.restore import restore

    warn(
        f"{title_of(result)} is restored on its basis {result.basis.name!r}; only MED keeps it modal"
    )
    return restore(result)
