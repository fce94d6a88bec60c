"""Reading families, from which groups follow."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import warn
from resuconv.base.names import listing
from resuconv.formats.med.entry import Entry
from resuconv.formats.med.keys import GROUP_WIDTH
from resuconv.mesh.groups import Family, FamilyTable


class Families:
    """The families that a mesh declares, for its nodes and for its cells."""

    def __init__(self, folder: Entry | None, where: str) -> None:
        self._where = where
        self._declared: dict[bool, dict[int, Family]] = {True: {}, False: {}}
        self._with_attributes: list[str] = []
        for name, entry in folder.items() if folder else ():
            if name in ("NOEUD", "ELEME"):
                for family_name, family in entry.items():
                    self._declare(family_name, family, name == "NOEUD")
            else:
                self._declare(name, entry, entry.integer("NUM", 0) > 0)
        if self._with_attributes:
            warn(
                f"{where}: the obsolete attributes of families {listing(self._with_attributes, 3)} "
                "are not read; their groups are"
            )

    def _declare(self, name: str, entry: Entry, of_nodes: bool) -> None:
        names = entry.get("GRO", "NOM")
        groups = [] if names is None else names.names(GROUP_WIDTH).tolist()
        if names is not None:
            groups = groups[: entry["GRO"].integer("NBR", len(groups))]
        if "ATT" in entry:
            self._with_attributes.append(name)
        number, table = entry.integer("NUM", 0), self._declared[of_nodes]
        earlier = table.get(number, Family(())).groups
        if number or groups:
            table[number] = Family(tuple(dict.fromkeys(filter(None, [*earlier, *groups]))), name)

    def partition(self, numbers: Array, of_nodes: bool) -> FamilyTable:
        """The groups of entities with these family numbers."""
        own, other = self._declared[of_nodes], self._declared[not of_nodes]
        used = set(numbers[np.diff(numbers, prepend=numbers[:1] + 1) != 0].tolist())
        # Only the number links an entity to its family, whichever folder declares it.
        families = {number: other[number] for number in used if number in other} | own
        undeclared = used - families.keys() - {0}
        if undeclared:
            warn(f"{self._where}: families {listing(sorted(undeclared))} are used but not declared")
        families |= dict.fromkeys(undeclared, Family(()))
        return FamilyTable(numbers, dict(sorted(families.items(), key=lambda item: abs(item[0]))))
