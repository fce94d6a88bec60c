"""Writing groups as families."""

from __future__ import annotations

from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.matching import positions_of
from resuconv.formats.med import put
from resuconv.formats.med.keys import GROUP_WIDTH, NAME_WIDTH
from resuconv.mesh.groups import Family, FamilyTable, families_of
from resuconv.mesh.mesh import Mesh


def write_families(root: Any, mesh: Mesh, link: bytes, encode: put.Encoder) -> tuple[Array, Array]:
    """Declare the families, and return the family number of each node and of each cell."""
    folder = put.group(put.group(root, "FAS"), link)
    put.group(folder, "FAMILLE_ZERO", NUM=0)
    groups = encode.distinct(list(mesh.group_names()), GROUP_WIDTH, "group")
    taken, numbers = {"FAMILLE_ZERO"}, []
    for key, sign, source in (("NOEUD", 1, mesh.node_groups), ("ELEME", -1, mesh.cell_groups)):
        partition = _with_sign(families_of(source), sign)
        numbers.append(partition.numbers)
        parent = put.ordered_group(folder, key) if partition.families else None
        for number, family in partition.families.items():
            wanted = family.name or "_".join([f"FAM_{number}", *family.groups[:3]])
            taken.add(name := encode.unique(wanted, NAME_WIDTH, taken))
            entry = put.group(parent, encode(name), NUM=number)
            if family.groups:
                names = np.array([encode(groups[group]) for group in family.groups])
                holder = put.group(entry, "GRO", NBR=len(names))
                put.name_table(holder, "NOM", put.byte_table(names, GROUP_WIDTH))
    return numbers[0], numbers[1]


def _with_sign(partition: FamilyTable, sign: int) -> FamilyTable:
    """Code_Aster tells node groups from cell groups by the sign of the family's number."""
    if all(number * sign > 0 for number in partition.families):
        return partition
    old = sorted(partition.families)
    numbers = sign * (positions_of(partition.numbers, np.array(old)) + 1)
    families = {sign * n: Family(partition.families[o].groups) for n, o in enumerate(old, 1)}
    return FamilyTable(numbers, families)
