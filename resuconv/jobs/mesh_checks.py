"""Checking meshes before a run, mending them, and changing their unit of length."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar, cast

import numpy as np

from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import listing
from resuconv.field.subpoints import section_of
from resuconv.field.support import Location, Support
from resuconv.field.units import conversion
from resuconv.formats.options import ReadOptions
from resuconv.formats.registry import read_file
from resuconv.jobs.files import File
from resuconv.mesh.checks import Inspection
from resuconv.mesh.checks.findings import Finding
from resuconv.mesh.checks.repairs import repair_kinds, repairs
from resuconv.mesh.edit import MeshEdit, scale_lengths
from resuconv.mesh.mesh import Mesh, mesh_storage
from resuconv.result.edited import edited
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.generalized.records import excitation_on
from resuconv.result.generalized.types import TranGene
from resuconv.result.internal import fields_of, linked_results, title_of
from resuconv.result.result import Result

Repairable = TypeVar("Repairable", bound=Mesh | Result)
Report = Callable[[str], object]


def check(source: File | Mesh | Result, *, distance: float | None = None) -> list[Finding]:
    """What would stop or falsify a run on a mesh; an empty list if it is sound.

    `source` is a mesh, a result, or a file, all of whose meshes are checked. Nodes coincide when
    they lie within `distance`; by default, when they differ by rounding alone.

    >>> rod = Mesh([0.0, 1.0, 5.0], {"SEG2": [[0, 1]]})
    >>> [(each.kind, each.nodes.tolist()) for each in check(rod)]
    [('orphan', [2])]
    """
    return [each for mesh in meshes_in(source) for each in Inspection(mesh, distance).findings()]


def meshes_in(source: File | Mesh | Result) -> list[Mesh]:
    """The meshes that `check` looks at."""
    if isinstance(source, Mesh):
        return [source]
    if isinstance(source, Result):
        meshes, what = meshes_of([source]), title_of(source)
    else:
        meshes, what = meshes_of(read_file(Path(source), ReadOptions(needed="meshes"))), str(source)
    if not any(mesh.n_nodes for mesh in meshes):
        raise InvalidError(f"{what} holds no mesh to check")
    return meshes


def repair(
    source: Repairable,
    kinds: str | Iterable[str],
    *,
    distance: float | None = None,
    report: Report | None = None,
) -> Repairable:
    """A mesh or a result with some kinds of fault mended. Groups and fields follow their cells.

    `kinds` are "inverted", "collapsed", "duplicate", "inward", "orphan", "names", "all" for
    those six, and "unmerged", which merges the nodes that `check` finds within `distance`.
    `report=print` shows what is done. The source is not changed.

    >>> rod = Mesh([0.0, 1.0, 1.0, 2.0], {"SEG2": [[0, 1], [2, 3]]})
    >>> repair(rod, "unmerged", report=print).n_nodes
    mesh 'mesh': merged 1 node with others
    3
    """
    if isinstance(source, Mesh):
        return cast(Repairable, repaired([Result(source)], kinds, distance, report)[0].mesh)
    if not isinstance(source, Result):
        raise InvalidError(f"repair takes a Mesh or a Result, not {type(source).__name__}")
    return cast(Repairable, repaired([source], kinds, distance, report)[0])


def repaired(
    results: list[Result], kinds: str | Iterable[str], distance: float | None, report: Report | None
) -> list[Result]:
    """`repair` for results that may share meshes, which they then still do."""
    chosen = repair_kinds(kinds)
    if distance is not None and "unmerged" not in chosen:
        raise InvalidError("a distance only serves to merge nodes: give --repair unmerged")
    for mesh in meshes_of(results):
        for edit, done in repairs(mesh, chosen, distance):
            for result in results:
                if result.mesh is mesh:
                    _warn_of_changed_meaning(result, edit)
            results, mesh = _on_edited(results, mesh, edit), edit.mesh
            if report:
                report(f"mesh {mesh.name!r}: {done}")
    return results


def in_other_unit(results: list[Result], length_unit: str | float) -> list[Result]:
    """The results with their coordinates converted, by a factor or as in "mm:m"."""
    change = conversion(length_unit, "the length unit", "length")
    if change.factor < 0:
        raise InvalidError(f"the length unit cannot be {length_unit}: it would mirror the mesh")
    for result in results:
        for name, support in _supports(result):
            if any(map(section_of, support.parts)):
                raise InvalidError(
                    f"{name} of {title_of(result)} has sub-points, whose sections would keep the "
                    "old unit of length; leave the field out (--field)"
                )
    blocks = [block for mesh in meshes_of(results) for block in mesh.blocks.values()]
    names = dict.fromkeys(name for result in results for name in result.fields)
    names |= dict.fromkeys(name for block in blocks for name in block.attributes)
    if names and change.factor != 1:
        warn(f"only the coordinates change unit; the values of {listing(names)} stay as they are")
    for mesh in meshes_of(results):
        results = _on_edited(results, mesh, scale_lengths(mesh, change.factor, change.unit))
    return results


def warn_of_faults(results: list[Result], where: str) -> None:
    """Warn of what is quick to find, in the meshes that have never been in a MED file."""
    for mesh in meshes_of(results):
        if "med" not in mesh_storage(mesh).annex:
            for finding in Inspection(mesh, quick=True).findings():
                warn(f"{where}: {finding}")


def meshes_of(results: list[Result]) -> list[Mesh]:
    """The meshes of the results and of their modal bases, each once."""
    every = [each for result in results for each in (*linked_results(result), result)]
    return list(dict.fromkeys(r.mesh for r in every if not isinstance(r, Generalized)))


def _supports(result: Result) -> list[tuple[str, Support]]:
    each = ((name, field.support) for step in result for name, field in fields_of(step).items())
    return list(dict.fromkeys(each))


def _on_edited(results: list[Result], mesh: Mesh, edit: MeshEdit) -> list[Result]:
    """The results, those on `mesh` having moved to its edit, also where they serve as a basis."""
    new: dict[Result, Result] = {}
    for result in (each for given in results for each in (*linked_results(given), given)):
        if result in new:
            continue
        if not isinstance(result, Generalized):
            new[result] = edited(result, edit) if result.mesh is mesh else result
            continue
        new[result] = other = result.copy()
        other.basis = result.basis and new[result.basis]
        other.measurement = result.measurement and new[result.measurement]
        if isinstance(other, TranGene) and result.basis and result.basis.mesh is mesh:
            nodes, kept = np.unique(edit.nodes, return_index=True)
            other.excitations = [
                excitation_on(e, kept[nodes >= 0], mesh) for e in other.excitations
            ]
    return [new[result] for result in results]


def _warn_of_changed_meaning(result: Result, edit: MeshEdit) -> None:
    """Values are moved and never changed, which can alter what they say."""
    merges = np.count_nonzero(edit.nodes >= 0) > edit.mesh.n_nodes
    simplified, turned_faces = np.zeros((2, len(edit.cells)), bool)
    for recast in edit.recasts:
        simplified[recast.cells] = bool(recast.pattern)
        turned_faces[recast.cells] = (
            not recast.pattern and recast.type.dimension < edit.mesh.dimension
        )
    for name, support in _supports(result):
        what = f"{name} of {title_of(result)}"
        if support.location == Location.NODE:
            if merges and name.upper().startswith(("FORC_", "REAC_")):
                warn(f"{what}: the forces on merged nodes are not added; the first is kept")
        elif turned_faces[support.entities].any():
            warn(f"{what} keeps its values on the turned faces, so a pressure acts the other way")
        elif support.location == Location.GAUSS and simplified[support.entities].any():
            warn(
                f"{what} keeps its Gauss points in the cells that change type; Code_Aster's "
                "elements have others, and would read zeros"
            )
