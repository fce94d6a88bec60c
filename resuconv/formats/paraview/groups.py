"""Groups as arrays: a mask for each while they are few, else one array of family numbers."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array
from resuconv.formats.paraview.dataset import Dataset
from resuconv.mesh.groups import Groups, families_of
from resuconv.mesh.mesh import Mesh

MOST_MASKS = 32
PREFIXES = {"point": "GROUP_NO", "cell": "GROUP_MA"}


def groups_on(mesh: Mesh, on: str) -> Groups:
    """The groups of nodes ("point") or of cells."""
    return mesh.node_groups if on == "point" else mesh.cell_groups


def show_groups(dataset: Dataset, mesh: Mesh, on: str, entities: Array | slice) -> dict[str, str]:
    """Add the groups of the dataset's `entities`, and return the name of each group's mask."""
    groups = groups_on(mesh, on)
    partition = families_of(groups)
    numbers = partition.numbers[entities]
    if len(groups) > MOST_MASKS:
        dataset.add_static(f"{PREFIXES[on]}_FAMILY", on, numbers.astype(np.int32))
        return {}
    masks = {}
    for name, families in partition.by_group.items():
        mask = np.isin(numbers, families)
        if mask.any():
            masks[name] = dataset.add_static(f"{PREFIXES[on]}_{name}", on, mask.view(np.uint8)).name
    return masks


def family_table(mesh: Mesh) -> dict[str, Array]:
    """For the groups that have no mask: the family numbers that make each."""
    return {
        f"{prefix}_{name}": np.array(families, np.int32)
        for on, prefix in PREFIXES.items()
        if len(groups_on(mesh, on)) > MOST_MASKS
        for name, families in families_of(groups_on(mesh, on)).by_group.items()
    }


def show_attributes(dataset: Dataset) -> None:
    """Add what structure elements carry, such as a ball's diameter."""
    columns: dict[str, Array] = {}
    start = 0
    for block in dataset.blocks:
        for name, values in block.attributes.items():
            table = values.reshape(len(block), -1).T if values.dtype.kind in "iuf" else ()
            for number, column in enumerate(table, 1):
                label = name.replace(":", "_") + (f"_{number}" if len(table) > 1 else "")
                if label not in columns:
                    columns[label] = np.full(dataset.n_cells, np.nan)
                columns[label][start : start + len(block)] = column
        start += len(block)
    for label, column in columns.items():
        dataset.add_static(label, "cell", column)
