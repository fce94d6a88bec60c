"""Writing results in a format whose files hold one mesh each."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from pathlib import Path

from resuconv.base.errors import WriteError
from resuconv.base.names import unused_name
from resuconv.formats.io.atomic_write import staged
from resuconv.formats.options import WriteOptions, Written
from resuconv.formats.unstructured.export import Export
from resuconv.mesh.mesh import Mesh
from resuconv.result.result import Result


def write_files(
    results: list[Result],
    path: Path,
    options: WriteOptions,
    write: Callable[[Export, Path], None],
    types: Collection[str] | Callable[[Mesh], Collection[str]],
    has_fields: bool,
) -> Written:
    """One file; or `out.<name>.msh` for each set of results that share a mesh and its steps.

    `types` are the cell types that the format holds, which may depend on the mesh.
    """
    files = _files(results, path, has_fields)
    with staged(path) as folder:
        for done, (target, shared) in enumerate(files.items(), 1):
            mesh = shared[0].mesh
            if not mesh.n_nodes:
                raise WriteError(f"cannot write {target}: mesh {mesh.name!r} has no node")
            held = types(mesh) if callable(types) else types
            write(Export(shared, held, str(target)), folder / target.name)
            if options.progress:
                options.progress(done, len(files))
    return Written(list(files))


def _files(results: list[Result], path: Path, has_fields: bool) -> dict[Path, list[Result]]:
    shares: dict[tuple[Mesh, object], list[Result]] = {}
    for result in sorted(results, key=lambda result: not result.fields):
        key: tuple[Mesh, object]
        if has_fields and result.fields:
            key = result.mesh, tuple((step.order, step.time) for step in result)
        else:
            # Without steps to write, it can join any file that has its mesh.
            key = next((key for key in shares if key[0] is result.mesh), (result.mesh, None))
        shares.setdefault(key, []).append(result)
    if len(shares) == 1:
        return {path: next(iter(shares.values()))}
    files, taken = {}, set[str]()
    for shared in shares.values():
        name = re.sub(r"[^\w-]", "_", shared[0].name if has_fields else shared[0].mesh.name)[:80]
        taken.add(unique := unused_name(name.lower(), taken))
        files[path.with_name(f"{path.stem}.{name}{unique[len(name) :]}{path.suffix}")] = shared
    return files
