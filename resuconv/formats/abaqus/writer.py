"""Writing a flat deck: nodes, elements and sets."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from resuconv.formats.abaqus.elements import MIDDLES, PLANE_TYPES, TYPES
from resuconv.formats.unstructured.export import Export, write_list, write_rows

_PER_LINE = 16
# CalculiX reads only this many characters of a number.
_WIDEST = 20


def write(export: Export, path: Path) -> None:
    """The mesh and its groups. The element names state a shape, not the physics."""
    export.drop_fields()
    points = export.mesh.points
    names = TYPES | PLANE_TYPES if points.shape[1] < 3 else TYPES
    with open(path, "w", encoding="ascii", newline="\n") as file:
        file.write("*HEADING\nMesh written by resuconv\n*NODE\n")
        texts = export.coordinates(points, _WIDEST)
        write_rows(file, "%d" + ", %s" * points.shape[1] + "\n", np.arange(len(points)) + 1, texts)
        for block, start, nodes in export.tables(MIDDLES):
            nodes = nodes[:, [0, 2, 1]] if block.type.name == "SEG3" else nodes
            width = 1 + nodes.shape[1]
            counts = [min(_PER_LINE, width - done) for done in range(0, width, _PER_LINE)]
            file.write(f"*ELEMENT, TYPE={names[block.type.name]}\n")
            pattern = ",\n".join(_line(count)[:-1] for count in counts) + "\n"
            write_rows(file, pattern, start + 1 + np.arange(len(block)), nodes)
        for kind, groups in (("NSET", export.mesh.node_groups), ("ELSET", export.cell_groups())):
            for name, spelled in export.spelled(
                groups, r"^(?=[^A-Za-z_])|[^A-Za-z0-9_-]", 80
            ).items():
                file.write(f"*{kind}, {kind}={spelled}\n")
                write_list(file, groups[name] + 1, _PER_LINE, _line)


def _line(count: int) -> str:
    return ", ".join(["%d"] * count) + "\n"
