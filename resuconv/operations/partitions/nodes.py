"""Finding the nodes that several parts hold: by global numbers, joints or coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError, warn
from resuconv.base.names import counted, listing
from resuconv.mesh.mesh import Mesh
from resuconv.operations.partitions.copies import (
    Copies,
    end_to_end,
    first_equal,
    numbered,
    part_of,
    repeats,
)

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
        if flaw := self._flaw(first[whole]):
            raise _not_one_run(f"by their global numbers, {flaw}")
        return whole

    def by_joints(self) -> Array | None:
        if not any(len(joint.here) for piece in self._pieces for joint in piece.joints):
            return None
        # A node of a missing rank is a vertex too: it links the copies that others hold of it.
        position = {piece.rank: index for index, piece in enumerate(self._pieces)}
        here, there, flaw = [], [], ""
        for piece, start in zip(self._pieces, self.starts, strict=False):
            for joint in piece.joints:
                here.append(start + joint.here)
                if (index := position.get(joint.other)) is None:
                    there.append(((joint.other + 1) << 31) + joint.there % 2**31)
                    continue
                other = self._pieces[index]
                there.append(self.starts[index] + joint.there)
                if ((joint.there < 0) | (joint.there >= other.mesh.n_nodes)).any():
                    flaw = f"{piece.where} refers to nodes that {other.where} does not have"
        if not flaw:
            first = self._connected(np.concatenate(here), np.concatenate(there))
            if not (flaw := self._flaw(first)):
                return numbered(first)
        if any(piece.knows_owners for piece in self._pieces):
            raise _not_one_run(f"by the joints, {flaw}")
        warn(f"{self._title}: the joints are not used, because by them {flaw}")
        return None

    def by_coordinates(self) -> Array:
        """Nodes that coincide within a part, as on a crack, are told apart by their cells."""
        place = first_equal(self._points)
        crowded = np.isin(place, place[repeats(place, self.parts) > 0])
        first = place
        if crowded.any():
            plain = np.flatnonzero(~crowded)
            here, there = self._in_same_cells(place, crowded)
            first = self._connected(np.append(here, plain), np.append(there, place[plain]))
            torn = np.isin(first, first[repeats(first, self.parts) > 0])
            first = np.where(torn, np.arange(len(first)), first)
            across = np.isin(place, place[self.parts != self.parts[place]])
            alone = np.bincount(first, minlength=len(first))[first] == 1
            if apart := int((crowded & across & alone).sum()):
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

    def _in_same_cells(self, place: Array, crowded: Array) -> tuple[Array, Array]:
        """Pairs of nodes from cells that lie at the same places in two parts."""
        top = max(piece.mesh.dimension for piece in self._pieces)
        by_key: dict[str, list[Array]] = {}
        for piece, start in zip(self._pieces, self.starts, strict=False):
            for key, block in piece.mesh.blocks.items():
                if block.type.dimension == top and not block.type.is_poly:
                    cells = block.connectivity + start
                    by_key.setdefault(key, []).append(cells[crowded[cells].any(axis=1)])
        here, there = [np.empty(0, int)], [np.empty(0, int)]
        for cells in map(np.concatenate, by_key.values()):
            twin = first_equal(place[cells])
            clear = ~np.isin(twin, twin[repeats(twin, self.parts[cells[:, 0]]) > 0])
            here.append(cells[clear].ravel())
            there.append(cells[twin[clear]].ravel())
        return np.concatenate(here), np.concatenate(there)

    def _connected(self, here: Array, there: Array) -> Array:
        """For each copy, the first one that the pairs link it to."""
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import connected_components

        vertices, ends = np.unique(np.append(here, there), return_inverse=True)
        first = np.arange(len(self.parts))
        if len(vertices):
            edges = np.ones(len(here), bool), (ends[: len(here)], ends[len(here) :])
            sets = connected_components(coo_matrix(edges, (len(vertices),) * 2), directed=False)[1]
            lowest = vertices[np.unique(sets, return_index=True)[1]]
            real = vertices < len(first)
            first[vertices[real]] = lowest[sets[real]]
        return first

    def _flaw(self, first: Array) -> str:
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


def _not_one_run(flaw: str) -> ReadError:
    return ReadError(f"{flaw}; give the files of one run, each rank once")
