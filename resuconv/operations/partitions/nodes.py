"""Finding the nodes that several parts hold: by global numbers, joints or coordinates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError, warn
from resuconv.base.names import counted, listing
from resuconv.mesh.merging import (
    Copies,
    end_to_end,
    linked,
    merge_equal_nodes,
    numbered,
    part_of,
    repeats,
)
from resuconv.mesh.mesh import Mesh

# Relative to the mesh's size; copies are the same bits, unless they went through single precision.
_SAME_PLACE = 1e-6


class Link(Protocol):
    """What is needed of `formats.med.joints.Joint`."""

    @property
    def other(self) -> int: ...
    @property
    def here(self) -> Array: ...
    @property
    def there(self) -> Array: ...
    @property
    def rank(self) -> int | None: ...
    @property
    def receives(self) -> bool: ...


@dataclass(frozen=True, eq=False)
class RankMesh:
    """One rank's part of a mesh."""

    where: str
    rank: int
    mesh: Mesh
    global_numbers: Array | None
    joints: Sequence[Link]

    @property
    def knows_owners(self) -> bool:
        """Whether its joints tell its own nodes from its copies."""
        return bool(self.joints) and all(joint.rank is not None for joint in self.joints)


def shared_nodes(pieces: Sequence[RankMesh]) -> Copies:
    """Nodes are sorted by global number if they have one, else in order of appearance."""
    nodes = _Nodes(pieces)
    whole = nodes.by_numbers()
    if whole is None:
        whole = nodes.by_joints()
    if whole is None:
        whole = nodes.by_coordinates()
    owned = np.array([piece.knows_owners for piece in pieces])[nodes.parts]
    for piece, start in zip(pieces, nodes.starts, strict=False):
        for joint in piece.joints:
            owned[start + joint.here] &= not joint.receives
    owned &= np.bincount(whole[owned], minlength=len(whole))[whole] == 1
    return Copies(nodes.starts, whole, owned)


class _Nodes:
    def __init__(self, pieces: Sequence[RankMesh]) -> None:
        self._pieces = pieces
        self._points, self.starts = end_to_end([piece.mesh.points for piece in pieces])
        self.parts = part_of(self.starts)
        self._title = f"mesh {pieces[0].mesh.name!r} of {listing((p.where for p in pieces), 3)}"

    def by_numbers(self) -> Array | None:
        given = [piece.global_numbers for piece in self._pieces if piece.global_numbers is not None]
        if len(given) < len(self._pieces):
            if given:
                lacking = listing(p.where for p in self._pieces if p.global_numbers is None)
                warn(f"{self._title}: global node numbers are not used, as {lacking} has none")
            return None
        _, first, whole = np.unique(np.concatenate(given), return_index=True, return_inverse=True)
        if cause := self._contradiction(first[whole]):
            raise _not_one_run(f"by their global numbers, {cause}")
        return whole

    def by_joints(self) -> Array | None:
        if not any(len(joint.here) for piece in self._pieces for joint in piece.joints):
            return None
        # A node of a missing rank is a vertex too: it links the copies that others hold of it.
        position = {piece.rank: index for index, piece in enumerate(self._pieces)}
        here, there, cause = [], [], ""
        for piece, start in zip(self._pieces, self.starts, strict=False):
            for joint in piece.joints:
                here.append(start + joint.here)
                if (index := position.get(joint.other)) is None:
                    there.append(((joint.other + 1) << 31) + joint.there % 2**31)
                    continue
                other = self._pieces[index]
                there.append(self.starts[index] + joint.there)
                if ((joint.there < 0) | (joint.there >= other.mesh.n_nodes)).any():
                    cause = f"{piece.where} refers to nodes that {other.where} does not have"
        if not cause:
            first = linked(len(self.parts), np.concatenate(here), np.concatenate(there))
            if not (cause := self._contradiction(first)):
                return numbered(first)
        if any(piece.knows_owners for piece in self._pieces):
            raise _not_one_run(f"by the joints, {cause}")
        warn(f"{self._title}: the joints are not used, because by them {cause}")
        return None

    def by_coordinates(self) -> Array:
        first, apart = merge_equal_nodes(self._points, self.parts, self._cell_tables())
        if apart:
            warn(
                f"{self._title}: {counted(apart, 'node')} at places where one rank has "
                "several nodes cannot be matched, and are left apart"
            )
        if len(self._pieces) > 1:
            merged = len(np.unique(first[first != np.arange(len(first))]))
            warn(
                f"{self._title}: without global numbers or joints, nodes of different ranks are "
                f"taken for one where their coordinates are equal ({counted(merged, 'node')})"
            )
        return numbered(first)

    def _cell_tables(self) -> Iterator[Array]:
        """For each type of the highest dimension, the cells of all ranks."""
        top = max(piece.mesh.dimension for piece in self._pieces)
        by_key: dict[str, list[Array]] = {}
        for piece, start in zip(self._pieces, self.starts, strict=False):
            for key, block in piece.mesh.blocks.items():
                if block.type.dimension == top and not block.type.is_poly:
                    by_key.setdefault(key, []).append(block.connectivity + start)
        yield from map(np.concatenate, by_key.values())

    def _contradiction(self, first: Array) -> str:
        """Why each copy cannot be the same node as `first`, if it cannot."""
        later = np.flatnonzero(first != np.arange(len(first)))
        if not len(later):
            return ""
        pairs = np.union1d(first[later], later)
        if (twice := repeats(first[pairs], self.parts[pairs]) > 0).any():
            return f"{self._named(pairs[twice][0])} is the same as another node of that file"
        gaps = abs(self._points[later] - self._points[first[later]]).max(axis=1)
        if (apart := gaps > _SAME_PLACE * np.ptp(self._points, axis=0).max()).any():
            copy = later[apart][0]
            return (
                f"{self._named(copy)} is {self._named(first[copy])}, but they lie "
                f"{gaps[apart][0]:.3g} apart"
            )
        return ""

    def _named(self, copy: int) -> str:
        part = self.parts[copy]
        return f"node {copy - self.starts[part] + 1} of {self._pieces[part].where}"


def _not_one_run(cause: str) -> ReadError:
    return ReadError(f"{cause}; give the files of one run, each rank once")
