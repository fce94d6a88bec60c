"""Reading the files of a parallel run, one for each rank, as results on the whole mesh."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TypeVar

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.names import as_names, find_name, listing, natural, unused_name
from resuconv.field.field import Field
from resuconv.field.support import Location, Support
from resuconv.formats.med.joints import Joint, joints_of
from resuconv.formats.paraview.skin import skin_of
from resuconv.jobs.files import File, read_all
from resuconv.mesh.mesh import Mesh
from resuconv.operations.partitions.fields import FieldJoiner
from resuconv.operations.partitions.meshes import JoinedRanks, join_meshes
from resuconv.operations.partitions.nodes import RankMesh
from resuconv.operations.partitions.results import join_results
from resuconv.result.generalized.types import Generalized
from resuconv.result.internal import fields_of, store_field, title_of
from resuconv.result.result import Result
from resuconv.result.retype import result_type

T = TypeVar("T", Mesh, Result)

PARTITION = "PARTITION"
_GLOBAL_NUMBERS = "Numerotation Globale"


def read_partitions(
    paths: File | Iterable[File],
    *,
    type: str | type[Result] | None = None,
    mesh: Mesh | File | Iterable[Mesh | File] | None = None,
    labels: str | Iterable[str] = (),
) -> list[Result]:
    """Read the files of a parallel run, one for each rank, as results on the whole mesh.

    Nodes and cells that several ranks hold appear once, and the cell field PARTITION gives each
    cell's rank. Values load when they are asked for.

    Parameters
    ----------
    paths
        The files, or a pattern such as "run_*.rmed".
    type, labels
        As for `read_all`.
    mesh
        If the files hold only fields: a mesh for each file, or a pattern.
    """
    kind, labels = None if type is None else result_type(type), as_names(labels)
    files = [Path(file) for file in _expanded(paths) if not isinstance(file, Mesh)]
    if not files:
        raise InvalidError("give the files of a parallel run, one for each rank")
    meshes: Sequence[Mesh | File | None] = [None] if mesh is None else _expanded(mesh)
    if len(meshes) not in (1, len(files)):
        raise InvalidError(f"there are {len(meshes)} meshes for {len(files)} files; give one each")
    ranks = [
        _Rank.of(file, read_all(file, mesh=meshes[index % len(meshes)], labels=labels))
        for index, file in enumerate(files)
    ]
    return _join(_numbered(ranks), kind)


def _expanded(given: Mesh | File | Iterable[Mesh | File]) -> list[Mesh | File]:
    found: list[Mesh | File] = []
    for each in [given] if isinstance(given, str | PathLike | Mesh) else given:
        if isinstance(each, Mesh) or os.path.exists(each) or not set("*?[") & set(str(each)):
            found.append(each)
        elif matches := glob.glob(os.fspath(each)):
            found += sorted(matches, key=natural)
        else:
            raise ReadError(f"no file matches {each}")
    return found


def _numbers_in(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"[0-9]{1,9}", name)]


@dataclass(eq=False)
class _Rank:
    where: str
    results: list[Result]
    joints: dict[Mesh, list[Joint]]
    """For each of the file's meshes."""

    @classmethod
    def of(cls, path: Path, results: list[Result]) -> _Rank:
        for result in results:
            if isinstance(result, Generalized):
                raise ReadError(f"{path}: {title_of(result)} has no mesh to join; restore it first")
        meshes = dict.fromkeys(result.mesh for result in results)
        return cls(str(path), results, {mesh: joints_of(mesh, str(path)) for mesh in meshes})

    @property
    def every_joint(self) -> list[Joint]:
        return [joint for joints in self.joints.values() for joint in joints]

    def key(self, name: str) -> str:
        """What matches a mesh or a result across ranks. A lone mesh's name may differ by rank."""
        first = next(iter(self.joints))
        lone = len(self.joints) == 1 and re.fullmatch(rf"{re.escape(first.name)}(_\d+)?", name)
        return f"\0{lone[1] or ''}" if lone else name


def _rank_numbers(ranks: list[_Rank], referred: set[int]) -> list[int]:
    """From the joints, else from the number that varies in the files' names, else by position."""
    stated = [next((j.rank for j in r.every_joint if j.rank is not None), None) for r in ranks]
    columns = zip(*(reversed(_numbers_in(rank.where)) for rank in ranks), strict=False)
    varying = next((c for c in columns if len(set(c)) == len(ranks) > 1), range(len(ranks)))
    if all(number is None for number in stated):
        # Some programs count the files from 1, and the ranks from 0.
        fits = len(referred) == len(ranks)
        renamed = dict(zip(sorted(varying), sorted(referred if fits else varying), strict=True))
        return [renamed[number] for number in varying]
    # A rank that touches no other has no joint to give its number.
    taken = referred.union(stated)
    free = (n for n in [*varying, *range(len(taken) + len(ranks))] if n not in taken)
    numbers: list[int] = []
    for number, likely in zip(stated, varying, strict=True):
        if number is None:
            number = likely if likely not in stated + numbers else next(free)
            taken.add(number)
        numbers.append(number)
    return numbers


def _numbered(ranks: list[_Rank]) -> dict[int, _Rank]:
    """The files by rank. Refuses a rank that is given twice, and reports those that are missing."""
    referred = {joint.other for rank in ranks for joint in rank.every_joint}
    numbers = _rank_numbers(ranks, referred)
    by_rank: dict[int, _Rank] = {}
    seen: dict[str, _Rank] = {}
    for number, rank in zip(numbers, ranks, strict=True):
        if seen.setdefault(os.path.realpath(rank.where), rank) is not rank:
            raise ReadError(f"{rank.where} is given twice; give each rank once")
        if (other := by_rank.setdefault(number, rank)) is not rank:
            raise ReadError(
                f"{other.where} and {rank.where} are both rank {number}, by their joints; give "
                "the files of one run, each rank once"
            )
    if min(by_rank) < 2 and max(by_rank) < 2 * len(by_rank):
        referred |= set(range(min(by_rank), max(by_rank)))
    if missing := sorted(referred - by_rank.keys()):
        warn(
            f"the file of rank {listing(missing)} is not among {listing(r.where for r in ranks)}; "
            "that part of the mesh is missing"
        )
    return dict(sorted(by_rank.items()))


def _join(ranks: dict[int, _Rank], kind: type[Result] | None) -> list[Result]:
    files = list(ranks.values())
    numbers = {mesh: _take_numbers(rank, mesh) for rank in files for mesh in rank.joints}
    meshes = _matched(files, [{r.key(m.name): m for m in r.joints} for r in files], "mesh")
    results = _matched(files, [{r.key(e.name): e for e in r.results} for r in files], "result")
    joined: list[Result] = []
    for parts in meshes:
        pieces = [
            RankMesh(rank.where, number, mesh, numbers[mesh], rank.joints[mesh])
            for (number, rank), mesh in zip(ranks.items(), parts, strict=True)
        ]
        merged = join_meshes(pieces)
        fields, on_mesh = FieldJoiner(merged), []
        for each in results:
            if each[0].mesh is parts[0]:
                _check_meshes(each, pieces)
                typed = [
                    result.astype(kind) if kind and result.fields else result for result in each
                ]
                on_mesh.append(join_results(typed, merged, fields))
        on_mesh = on_mesh or [Result(merged.mesh, merged.mesh.name)]
        _show_ranks(on_mesh, merged)
        joined += on_mesh
    return joined


def _check_meshes(results: list[Result], pieces: list[RankMesh]) -> None:
    for result, piece in zip(results, pieces, strict=True):
        if result.mesh is not piece.mesh:
            raise ReadError(
                f"{result.name!r} lies on mesh {result.mesh.name!r} in {piece.where}, and on "
                f"{pieces[0].mesh.name!r} in {pieces[0].where}; give the files of one run"
            )


def _matched(ranks: list[_Rank], held: list[dict[str, T]], what: str) -> list[list[T]]:
    """For each key, the mesh or result that each rank has under it."""
    for rank, own in zip(ranks, held, strict=True):
        for key, item in own.items():
            if lacking := [r.where for r, h in zip(ranks, held, strict=True) if key not in h]:
                raise ReadError(
                    f"{rank.where} holds {what} {item.name!r}, which {listing(lacking)} lacks; "
                    "give the files of one run"
                )
    return [[own[key] for own in held] for key in held[0]]


def _take_numbers(rank: _Rank, mesh: Mesh) -> Array | None:
    """A mesh's global node numbers. As a field they would be a series of their own, so it goes."""
    numbers = mesh.node_labels.global_numbers
    for result in [result for result in rank.results if result.mesh is mesh]:
        for step in result:
            if name := find_name(_GLOBAL_NUMBERS, fields_of(step)):
                field = fields_of(step)[name]
                if field.location == Location.NODE and field.stored.shape == (mesh.n_nodes, 1):
                    numbers = field.values[:, 0].astype(np.int64) if numbers is None else numbers
                    del fields_of(step)[name]
                    if not fields_of(step):
                        result.remove(step.order)
        if not len(result):
            rank.results.remove(result)
    return numbers


def _show_ranks(results: list[Result], merged: JoinedRanks) -> None:
    """Add PARTITION to one result of each series, on the cells that the series shows."""
    mesh, ranks = merged.mesh, merged.ranks()
    series: dict[str, list[Result]] = {}
    for result in results if mesh.n_cells else ():
        if not len(result):
            result.add_step()
        series.setdefault(repr([(step.order, step.time) for step in result]), []).append(result)
    for together in series.values():
        supports: dict[tuple[str, str], set[Support]] = {}
        for step in (step for result in together for step in result):
            for name, held in fields_of(step).items():
                if held.location != Location.NODE:
                    supports.setdefault((step.result.name, name), set()).add(held.support)
        shown = np.flatnonzero(~skin_of(mesh, list(supports.values())))
        field = Field(mesh, ranks[shown], "RANK", location="cell", on=shown)
        name = unused_name(PARTITION, {name for result in together for name in result.fields})
        for step in together[0]:
            store_field(together[0], step, name, field)
