"""Named sets of nodes or cells, which may overlap."""

from __future__ import annotations

from collections.abc import Iterator, KeysView, Mapping, MutableMapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_selection, read_only
from resuconv.base.errors import InvalidError
from resuconv.base.names import find_name, listing, pick_name


@dataclass(frozen=True)
class Family:
    """The entities that belong to exactly these groups."""

    groups: tuple[str, ...]
    name: str = ""


@dataclass(frozen=True, eq=False)
class FamilyTable:
    """One family number for each entity: all groups in one array, however many they are.

    Node families count up from 1 and cell families down from -1. A number that `families` lacks,
    such as 0, is in no group. A family may have no entity; that is how an empty group is kept.
    """

    numbers: Array
    families: Mapping[int, Family]

    @cached_property
    def by_group(self) -> dict[str, list[int]]:
        """The family numbers of each group."""
        table: dict[str, list[int]] = {}
        for number, family in self.families.items():
            for group in dict.fromkeys(family.groups):
                table.setdefault(group, []).append(number)
        return table

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        order = np.argsort(self.numbers, kind="stable")
        return order, self.numbers[order].astype(np.int64)

    def members(self, group: str) -> Array:
        """A group's entities, in time that follows the group's size and not the mesh's."""
        order, numbers = self._sorted
        starts = numbers.searchsorted(self.by_group[group])
        stops = numbers.searchsorted(self.by_group[group], "right")
        return np.sort(np.concatenate([order[a:b] for a, b in zip(starts, stops, strict=True)]))


class Groups(MutableMapping[str, Array]):
    """Group name to sorted indices; assign indices or a mask.

    Names are found in any letter case. Assigning keeps the spelling, since a file may hold both
    "top" and "TOP".
    """

    size: int
    """The number of nodes or cells in the mesh."""

    def __init__(
        self, size: int, entity: str, source: Mapping[str, ArrayLike] | FamilyTable | None = None
    ) -> None:
        self.size, self._entity = size, entity
        self._table: FamilyTable | None = None
        self._members: dict[str, Array | None] = {}
        if isinstance(source, FamilyTable):
            if source.numbers.shape != (size,):
                raise InvalidError(
                    f"there are {source.numbers.size} family numbers for {size} {entity}s"
                )
            self._table, self._members = source, dict.fromkeys(source.by_group)
        elif isinstance(source, Mapping):
            for name, members in source.items():
                self[name] = members
        elif source is not None:
            raise InvalidError(f'give {entity} groups by name, as in {{"TOP": [0, 1]}}')

    def __getitem__(self, name: str) -> Array:
        name = pick_name(name, self._members, f"{self._entity} group")
        members = self._members[name]
        return read_only(self._families().members(name) if members is None else members)

    def __setitem__(self, name: str, members: ArrayLike) -> None:
        if not isinstance(name, str) or not name:
            raise InvalidError(f"a group needs a name, not {name!r}")
        indices = as_selection(members, self.size, f"{self._entity} group {name!r}")
        self._leave_families()
        self._members[name] = indices

    def __delitem__(self, name: str) -> None:
        name = pick_name(name, self._members, f"{self._entity} group")
        self._leave_families()
        del self._members[name]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and find_name(name, self._members) is not None

    @property
    def names(self) -> KeysView[str]:
        """The groups' names. `name in groups.names` asks for that exact spelling."""
        return self._members.keys()

    def get(self, name: str, default: Any = None) -> Any:
        """The group, or `default`."""
        # The inherited one would search a thousand names for an error message, and drop it.
        found = find_name(name, self._members)
        return default if found is None else self[found]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Mapping)
            and self._members.keys() == set(other)
            and all(np.array_equal(self[name], other[name]) for name in self)
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return f"<{self._entity} groups: {listing(self) or 'none'}>"

    def _leave_families(self) -> None:
        if self._table is not None:
            self._members, self._table = {name: self[name] for name in self}, None

    def _families(self) -> FamilyTable:
        """The families as they were read, or worked out from the groups after a change."""
        if self._table is None:
            self._table = self._split()
        return self._table

    def _split(self) -> FamilyTable:
        # Each group splits the families that it touches. A family is a node of a tree, which
        # keeps the cost linear in the groups' sizes.
        numbers = np.zeros(self.size, np.int64)
        tree: list[tuple[int, str]] = [(0, "")]
        empty = []
        for name, members in self.items():
            if not len(members):
                empty.append(name)
            touched, child = np.unique(numbers[members], return_inverse=True)
            numbers[members] = len(tree) + child
            tree += [(parent, name) for parent in touched.tolist()]
        leaves = np.flatnonzero(np.bincount(numbers, minlength=1)[1:]) + 1
        sign = 1 if self._entity == "node" else -1
        renumbered = np.zeros(len(tree), np.int32)
        renumbered[leaves] = sign * np.arange(1, len(leaves) + 1)
        combinations = [
            *(_ancestry(tree, int(leaf)) for leaf in leaves),
            *((name,) for name in empty),
        ]
        families = {sign * n: Family(groups) for n, groups in enumerate(combinations, 1)}
        return FamilyTable(renumbered[numbers], families)


def families_of(groups: Groups) -> FamilyTable:
    """The families as they were read, or worked out from the groups after a change."""
    return groups._families()


def take_families(groups: Groups, indices: Array) -> FamilyTable:
    """The families of some entities, without those that lose them all."""
    whole = groups._families()
    numbers = whole.numbers[indices]
    kept = set(np.unique(numbers).tolist())
    return FamilyTable(numbers, {n: f for n, f in whole.families.items() if n in kept})


def _ancestry(tree: list[tuple[int, str]], leaf: int) -> tuple[str, ...]:
    names = []
    while leaf:
        leaf, name = tree[leaf]
        names.append(name)
    return tuple(reversed(names))
