"""Handing a result to Code_Aster: the file, and the commands that read and apply it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from resuconv.base.errors import InvalidError, WriteError, collected_warnings
from resuconv.formats.aster.commands import Syntax, commands, heading
from resuconv.formats.aster.layers_table import write_layers
from resuconv.formats.aster.readings import is_layered
from resuconv.formats.io.atomic_write import staged
from resuconv.formats.registry import format_for
from resuconv.jobs.files import File, protect_inputs, read_all, write
from resuconv.jobs.handover.faces import (
    FACES_SUFFIX,
    edit_between,
    load_faces,
    warn_of_nodal_pressure,
)
from resuconv.jobs.handover.guards import prepare
from resuconv.jobs.mesh_checks import meshes_of
from resuconv.mesh.mesh import Mesh
from resuconv.result.edited import edited
from resuconv.result.result import Result

__all__ = ["AsterFiles", "load_faces", "prepare", "results_to_rewrite", "same_but_for_faces"]


def write_for_aster(
    result: Result,
    path: File,
    *,
    comm: File | None = None,
    aster: str | float | None = None,
    med_version: str = "3.3.1",
) -> str:
    """Write a result to MED as Code_Aster needs it, and return the commands that read and apply it.

    Loads go to the places that Code_Aster reads, and faces that point into the solid are turned,
    with a warning. `result` is not changed. Temperatures in shell layers also get a table beside
    the file.

    Parameters
    ----------
    path, med_version
        The MED file, and the version stamped on it.
    comm
        A file to save the commands in.
    aster
        The version of Code_Aster; only 16 and later may need another text.

    >>> from resuconv import EvolTher, affe
    >>> heat = affe(EvolTher(Mesh([0.0, 1.0], {"SEG2": [[0, 1]]})), "TEMP", "20 * X", inst=0)
    >>> print(write_for_aster(heat, "heat.med"))
    # In Code_Aster, with heat.med on unit 81 and `mesh` read by LIRE_MAILLAGE.
    resu = LIRE_RESU(...
    """
    if not isinstance(result, Result) or not result.fields:
        raise InvalidError(f"give a result that has fields, not {result!r}")
    files = AsterFiles.checked(path, comm, aster)
    if not files.is_med:
        raise WriteError(f"Code_Aster reads MED: give {path} the suffix .med")
    prepared = result.copy()
    prepare(prepared, dict.fromkeys(result.fields, ()))
    write(prepared, path, med_version=med_version)
    return files.write(result.name)[0]


@dataclass(frozen=True)
class AsterFiles:
    """What goes with an output: the commands, and the files that they need."""

    output: Path
    comm: Path | None
    syntax: Syntax
    inputs: tuple[Path, ...]

    @classmethod
    def checked(
        cls, output: File, comm: File | None, aster: str | float | None, inputs: Iterable[Path] = ()
    ) -> AsterFiles:
        """Check the request, before any work is done."""
        saved = None if comm is None else Path(comm)
        files = cls(Path(output), saved, _syntax(aster), tuple(inputs))
        if not files.is_med and (comm is not None or aster is not None):
            raise WriteError(f"--comm and --aster go with a MED output, and {output} is none")
        if saved is not None:
            if saved.resolve() in (files.output.resolve(), files.table.resolve()):
                raise WriteError(f"{saved} cannot hold both the commands and what they read")
            if saved.is_dir():
                raise WriteError(f"{saved} is a folder; name a file for the commands")
            protect_inputs(saved, files.inputs)
        return files

    @property
    def is_med(self) -> bool:
        return format_for(self.output).archives

    @property
    def table(self) -> Path:
        """Where the temperatures of shell layers go."""
        return self.output.with_suffix(".layers.txt")

    def write(self, name: str) -> tuple[str, list[Path]]:
        """The commands for the result `name` of the written output, and the files made for them."""
        from resuconv.formats.med.stored_names import stored_names

        # Only the file knows how names were cut to fit, and what else the result holds.
        held = _read_back(self.output)
        result = next((r for r in held if r.name == name and r.fields), None)
        if result is None:
            raise WriteError(f"{self.output} holds nothing of {name!r} that Code_Aster could read")
        made = []
        temperatures = [step["TEMP"] for step in result if "TEMP" in step]
        if temperatures and all(is_layered("TEMP", field) for field in temperatures):
            protect_inputs(self.table, self.inputs)
            write_layers(temperatures, self.table)
            made.append(self.table)
        table = self.table.name if made else ""
        mesh = result.mesh.name if len(meshes_of(held)) > 1 else ""
        text = f"{heading(self.output.name, table, mesh)}\n"
        text += commands(result, stored_names, self.syntax)
        if self.comm is not None:
            with staged(self.comm) as folder:
                (folder / self.comm.name).write_text(text + "\n", "utf-8")
            made.append(self.comm)
        return text, made


def _read_back(path: Path) -> list[Result]:
    """Whatever reading the output warns of has been said already."""
    with collected_warnings():
        return read_all(path)


def _syntax(version: str | float | None) -> Syntax:
    if version is None:
        return Syntax()
    found = re.fullmatch(r"[vV]?(\d{1,2})(\.\d+)*", str(version).strip())
    if not found or int(found[1]) < 14:
        raise InvalidError(f"give a version of Code_Aster from 14, such as 16.7, not {version!r}")
    return Syntax(int(found[1]))


def same_but_for_faces(written: Mesh, mesh: Mesh) -> bool:
    """Whether `written` is `mesh`, perhaps with faces that were made or turned for a load."""
    return written.same_geometry(mesh) or edit_between(mesh, written) is not None


def results_to_rewrite(result: Result, path: Path) -> list[Result] | None:
    """All that the file must hold, if `result` cannot be appended since its faces have changed."""
    held = _read_back(path)
    for mesh in meshes_of(held):
        new_groups = result.mesh.cell_groups.names - mesh.cell_groups.names
        has_new_faces = any(name.endswith(FACES_SUFFIX) for name in new_groups)
        if mesh.same_geometry(result.mesh) and not has_new_faces:
            return None
        if edit := edit_between(mesh, result.mesh):
            others = [r for r in held if r.name != result.name and (r.fields or r.mesh is not mesh)]
            for other in others:
                if other.mesh is mesh and result.mesh.n_cells > mesh.n_cells:
                    warn_of_nodal_pressure(other)
            return [*(edited(r, edit) if r.mesh is mesh else r for r in others), result]
    return None
