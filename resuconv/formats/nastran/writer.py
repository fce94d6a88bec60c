"""Writing bulk data: grids in large fields, elements, and groups as SET3."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from resuconv.base.arrays import in_3d
from resuconv.base.errors import WriteError
from resuconv.formats.unstructured.export import Export, write_list, write_rows
from resuconv.formats.unstructured.orient import UPRIGHT_FIRST

# fmt: off
TYPES = {
    "POI1": "CONM2", "SEG2": "CROD", "TRIA3": "CTRIA3", "TRIA6": "CTRIA6", "QUAD4": "CQUAD4",
    "QUAD8": "CQUAD8", "QUAD9": "CQUAD", "TETRA4": "CTETRA", "TETRA10": "CTETRA", "PYRA5": "CPYRAM",
    "PYRA13": "CPYRAM", "PENTA6": "CPENTA", "PENTA15": "CPENTA", "HEXA8": "CHEXA",
    "HEXA20": "CHEXA",
}
# fmt: on
_MOST = 99_999_999


def write(export: Export, path: Path) -> None:
    """The mesh and its groups. Every element has property 1, which is left to define."""
    export.drop_fields()
    points = in_3d(export.mesh.points)
    if max(len(points), len(export.origins)) > _MOST:
        raise WriteError(f"{export.target} cannot number more than {_MOST} nodes or elements")
    with open(path, "w", encoding="ascii", newline="\n") as file:
        file.write("$ Mesh written by resuconv\nBEGIN BULK\n")
        grid = "GRID*   %-16d" + " " * 16 + "%16s%16s\n*       %16s\n"
        write_rows(file, grid, np.arange(len(points)) + 1, export.coordinates(points, 16))
        for block, start, nodes in export.tables(UPRIGHT_FIRST):
            tags = start + 1 + np.arange(len(block))
            table = (
                np.c_[tags, nodes] if block.type.nodes == 1 else np.c_[tags, tags * 0 + 1, nodes]
            )
            width = table.shape[1]
            lines = ["%-8d" * min(8, width - done) for done in range(0, width, 8)]
            write_rows(
                file, f"{TYPES[block.type.name]:8}" + "+\n+       ".join(lines) + "\n", table
            )
        number = 0
        for kind, groups in (("GRID", export.mesh.node_groups), ("ELEM", export.cell_groups())):
            export.drop("empty groups", (name for name in groups if not len(groups[name])))
            for name, spelled in export.spelled(groups, r'[^ -~]|"', 80).items():
                if len(members := groups[name] + 1):
                    number += 1
                    file.write(f'$HMSET {number:8} {1 + (kind == "ELEM"):8} "{spelled}"\n')
                    first = "".join(f"{member:<8}" for member in members[:6])
                    file.write(f"SET3    {number:<8}{kind:8}{first}\n")
                    write_list(
                        file, members[6:], 8, lambda count: "+       " + "%-8d" * count + "\n"
                    )
        file.write("ENDDATA\n")
