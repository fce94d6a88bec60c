"""Reading and writing files of any format."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TypeVar, overload

from resuconv.base.errors import InvalidError, ReadError, WriteError, warn
from resuconv.base.names import as_names, keyword, listing, pick_name
from resuconv.formats.io.manifest import files_of
from resuconv.formats.io.paths import is_pattern
from resuconv.formats.options import Progress, ReadOptions, WriteOptions, Written
from resuconv.formats.registry import FORMATS, format_for, read_file
from resuconv.mesh.mesh import Mesh
from resuconv.result.complex_parts import without_parts
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import linked_results, title_of
from resuconv.result.result import Result
from resuconv.result.retype import result_type

File = str | PathLike[str]
R = TypeVar("R", bound=Result)


@overload
def read_all(
    path: File,
    *,
    type: type[R],
    mesh: Mesh | File | None = None,
    labels: str | Iterable[str] = (),
    complex_parts: str | Iterable[str] = (),
    sound: str | Iterable[str] = (),
) -> list[R]: ...


@overload
def read_all(
    path: File,
    *,
    type: str | type[Result] | None = None,
    mesh: Mesh | File | None = None,
    labels: str | Iterable[str] = (),
    complex_parts: str | Iterable[str] = (),
    sound: str | Iterable[str] = (),
) -> list[Result]: ...


def read_all(
    path: File,
    *,
    type: str | type[Result] | None = None,
    mesh: Mesh | File | None = None,
    labels: str | Iterable[str] = (),
    complex_parts: str | Iterable[str] = (),
    sound: str | Iterable[str] = (),
) -> Sequence[Result]:
    """Every result in a file; a mesh without fields comes as a result without fields.

    Only the catalogue and the meshes are read: values load when they are asked for.

    Args:
        path: A file, recognised by its content; or a pattern such as "flow_*.vtu", whose files
            are the steps.
        type: The results' type, such as `EvolTher` or "evol_ther". Most files leave it to a guess.
        mesh: The mesh, or its file, for a MED file that holds fields without their mesh.
        labels: Integer arrays of another program's file to turn into groups, each as "ARRAY" or
            "ARRAY:1=INLET,2=WALL".
        complex_parts: Fields or results of a MED file to join into complex ones, each as
            "REAL:IMAG".
        sound: Fields or results of a MED file whose ELNO values are whole, although they lie on
            shells or pipes.
    """
    kind = None if type is None else result_type(type)
    meshes = [] if mesh is None else [mesh] if isinstance(mesh, Mesh) else _meshes(mesh)
    options = ReadOptions(
        meshes, as_names(labels), "values", as_names(complex_parts), as_names(sound)
    )
    results = read_file(Path(path), options)
    if kind is None:
        return results
    return [result.astype(kind) if result.fields else result for result in results]


@overload
def read(
    path: File,
    result: str | None = None,
    *,
    type: type[R],
    mesh: Mesh | File | None = None,
    labels: str | Iterable[str] = (),
    complex_parts: str | Iterable[str] = (),
    sound: str | Iterable[str] = (),
) -> R: ...


@overload
def read(
    path: File,
    result: str | None = None,
    *,
    type: str | type[Result] | None = None,
    mesh: Mesh | File | None = None,
    labels: str | Iterable[str] = (),
    complex_parts: str | Iterable[str] = (),
    sound: str | Iterable[str] = (),
) -> Result: ...


def read(
    path: File,
    result: str | None = None,
    *,
    type: str | type[Result] | None = None,
    mesh: Mesh | File | None = None,
    labels: str | Iterable[str] = (),
    complex_parts: str | Iterable[str] = (),
    sound: str | Iterable[str] = (),
) -> Result:
    """The one result in a file, or the one named `result`.

    Args:
        path: A file, recognised by its content; or a pattern such as "flow_*.vtu".
        result: The result's name, in any letter case, if the file holds several.
        type, mesh, labels, complex_parts, sound: As for `read_all`.

    >>> import resuconv, tempfile
    >>> bar = resuconv.Mesh([0.0, 1.0], {"SEG2": [[0, 1]]})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = resuconv.EvolTher(bar).add("TEMP", [20.0, 80.0], inst=0.5).write(f"{folder}/a.med")
    ...     read(f"{folder}/a.med").at(inst=0.5)["TEMP"]["TEMP"].tolist()
    [20.0, 80.0]
    """
    kind = None if type is None else result_type(type)
    every = read_all(path, mesh=mesh, labels=labels, complex_parts=complex_parts, sound=sound)
    chosen = one_result(every, result, path)
    return chosen if kind is None else chosen.astype(kind)


def one_result(results: list[Result], name: str | None, path: File) -> Result:
    """The result of that name, or the only one that has fields and serves no other."""
    by_name = {result.name: result for result in results}
    if name is not None:
        return by_name[pick_name(name, by_name, "result", str(path))]
    linked = [other for result in results for other in linked_results(result)]
    candidates = [r for r in results if r.fields and not any(r is o for o in linked)] or results
    candidates = without_parts(candidates)
    if len(candidates) != 1:
        raise ReadError(
            f"{path} holds {len(candidates)} results: {listing(r.name for r in candidates)}. "
            "Name one (--result, or result=), or use read_all"
        )
    return candidates[0]


def read_mesh(path: File, name: str | None = None, *, labels: str | Iterable[str] = ()) -> Mesh:
    """The one mesh in a file, or the one of that name. The file's fields are not read.

    Args:
        path: A file, recognised by its content.
        name: The mesh's name, in any letter case, if the file holds several.
        labels: As for `read_all`.
    """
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
    float32: bool = False,
    fenics: bool = False,
) -> Written:
    """Write results or meshes, step by step, and say which files to open.

    Folders are made as needed. If the write fails, any earlier output stays whole.

    Args:
        results: A result or a mesh, or several.
        path: The output, whose suffix names the format: .med, .pvd, .vtu, .xdmf, .vtkhdf, .msh...
        compress: Deflate the arrays.
        wedge_order: "current", or "legacy" for the sign of wedge volumes in older ParaView.
        med_version: "3.3.1" or "4.1".
        append: Add to an existing MED file.
        replace: When appending, allow a field that the file holds to change.
        jobs: How many threads write steps.
        scheduler: The address of a Dask cluster that writes the steps instead.
        progress: Called as `progress(done, total)` as steps finish.
        float32: Round ParaView's arrays to single precision, for a copy that is only looked at.
        fenics: For XDMF, write the mesh as FEniCS reads it: one cell type in each grid, the groups
            as integer tags, and no field.

    >>> import resuconv, tempfile
    >>> bar = resuconv.Mesh([0.0, 1.0], {"SEG2": [[0, 1]]})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in write(bar, f"{folder}/bar.vtu").series]
    ['bar.vtu']
    """
    target = Path(path)
    output = format_for(target)
    if append and not output.archives:
        raise WriteError(f"cannot append to {target}: only MED files can be appended to")
    for name, asked in (("float32", float32), ("fenics", fenics)):
        if asked and name not in output.keywords:
            takers = listing(each.name for each in FORMATS if name in each.keywords)
            raise InvalidError(f"{target}: {name} (--{name}) is only for {takers}")
    if fenics and scheduler:
        raise InvalidError("a mesh for FEniCS is written by one process; leave out the scheduler")
    if jobs is not None and jobs < 1:
        raise InvalidError(f"jobs must be at least 1, not {jobs}")
    shared = output.shared_writes == "always" or (
        output.shared_writes == "uncompressed" and not compress
    )
    if scheduler and not shared:
        warn(f"{target} can only be written by one process, so the scheduler is not used")
        scheduler = None
    wedge_order = keyword(wedge_order, ("current", "legacy"), "the wedge order")
    given = [results] if isinstance(results, Result | Mesh) else list(results)
    if not given or not all(isinstance(each, Result | Mesh) for each in given):
        raise InvalidError(f"give results or meshes to write to {target}")
    every = [Result(each, each.name) if isinstance(each, Mesh) else each for each in given]
    if not output.archives:
        every = [physical(result) for result in every]
    else:
        every = list(dict.fromkeys([*(o for r in every for o in linked_results(r)), *every]))
    options = WriteOptions(
        compress,
        wedge_order,
        med_version,
        append,
        replace,
        jobs,
        scheduler,
        progress,
        float32,
        fenics,
    )
    assert output.write, "only a format with a writer is chosen for an output"
    return output.write(every, target, options)


def protect_inputs(output: File, inputs: Iterable[File | Mesh | None]) -> None:
    """Refuse to write an output that would replace or remove one of the inputs."""
    files = [Path(path) for path in inputs if isinstance(path, str | PathLike)]
    files += [Path(match) for path in files if is_pattern(path) for match in glob.glob(str(path))]
    given = {_inode(path) for path in files if os.path.exists(path)}
    for path in files_of(Path(output)):
        if os.path.exists(path) and _inode(path) in given:
            part = "" if path == Path(output) else f", a part of {output},"
            raise WriteError(f"{path}{part} is also an input, which is never changed; name another")


def _inode(path: File) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


def physical(result: Result) -> Result:
    """A result that ParaView can show: a generalized one is restored on its basis."""
    if not isinstance(result, Generalized):
        return result
    if result.basis is None:
        raise WriteError(
            f"{title_of(result)} holds modal coordinates without their modes. Give the modes: "
            "`resuconv restore FILE --basis MODES -o OUT`, or set its `basis`; or write it to MED"
        )
    from resuconv.operations.dynamics.restore import restore

    basis = result.basis.name
    warn(f"{title_of(result)} is restored on its basis {basis!r}; only MED keeps it modal")
    return restore(result)
