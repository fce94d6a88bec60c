"""The formats that meshio itself reads and writes, and what each was found to hold."""

from __future__ import annotations

import contextlib
import io
import os
import pickle
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from resuconv.base.arrays import in_3d
from resuconv.base.errors import ReadError, ResuconvError, WriteError, warn
from resuconv.formats.borrowed.meshio.objects import NAMES, frame_of, last_values, meshio_mesh
from resuconv.formats.io.source import Source
from resuconv.formats.unstructured.export import Export, ExportedArray
from resuconv.formats.unstructured.frames import Frame

_LINEAR = "SEG2 TRIA3 QUAD4 TETRA4 PYRA5 PENTA6 HEXA8"
# A lone x, y or z would be taken for a coordinate.
_BANNED = r"[^\w.:+-]|(?<=^[xyzXYZ])$"
_FIXED = " ".join(name for name in NAMES if not name.startswith("POLY"))


@dataclass(frozen=True)
class Other:
    """One of meshio's formats."""

    name: str
    suffixes: str
    signature: bytes = b""
    """Finds it by content. Without one, the suffix decides."""
    types: str = ""
    """The cells that survive a write; none if it is only read."""
    holds: str = ""
    """Which of "point" and "cell" data it keeps, and whether "vectors"."""
    one_type: bool = False


OTHERS = (
    Other("vtk", ".vtk", b"", f"{_FIXED} POLYGON", "point cell vectors"),
    Other("ansys", "", rb"\A\s*\([012] (?s:.*)\(10 *\("),
    Other("medit", ".mesh .meshb", rb"(?m)^\s*MeshVersionFormatted", _LINEAR),
    Other("netgen", ".vol .vol.gz", rb"(?m)^mesh3d\s*$", f"POI1 {_LINEAR} TRIA6 QUAD8 TETRA10"),
    Other(
        "mdpa",
        ".mdpa",
        rb"(?m)^\s*Begin (ModelPartData|Nodes)",
        "POI1 SEG2 SEG3 TRIA3 TRIA6 QUAD4 QUAD8 QUAD9 TETRA4 TETRA10 PENTA6 HEXA8",
    ),
    Other("permas", ".post .dato", rb"(?m)^\s*\$(STRUCTURE|COOR)\b", f"POI1 {_LINEAR}"),
    Other("flac3d", ".f3grid", rb"(?m)^\* *GRIDPOINTS", "TETRA4 PYRA5 PENTA6 HEXA8"),
    Other("avsucd", ".avs", b"", f"POI1 {_LINEAR}", "point vectors"),
    Other(
        "tecplot",
        ".dat .tec",
        rb"(?ims)^\s*VARIABLES\s*=.*^\s*ZONE\b",
        "SEG2 TRIA3 QUAD4 TETRA4 HEXA8",
        "point cell",
        True,
    ),
    Other("su2", ".su2", rb"(?m)^\s*NDIME\s*=", "TETRA4 PYRA5 PENTA6 HEXA8"),
    Other("tetgen", ".node .ele", b"", "TETRA4"),
    Other("ugrid", ".ugrid"),
    Other("dolfin-xml", ".xml", rb"<dolfin\b", "TRIA3 TETRA4", "", True),
    Other("cgns", ".cgns", b"", "TETRA4"),
    Other("h5m", ".h5m", b"", "SEG2 TRIA3 TETRA4", "point vectors"),
    Other("hmf", ".hmf", b"", _FIXED.replace("SEG4", ""), "point vectors"),
    Other("stl", ".stl", rb"(?s)\A\s*solid\b.*\bfacet\s+normal", "TRIA3"),
    Other("ply", ".ply", rb"\Aply\s", "TRIA3 QUAD4 POLYGON", "point"),
    Other("off", ".off", rb"\A\s*OFF\s", "TRIA3"),
    Other("obj", ".obj", rb"(?m)^v +[-+.\d]\S* +\S+ +\S+\s*\nv ", "TRIA3 QUAD4 POLYGON"),
    Other("wkt", ".wkt", rb"\A\s*TIN\s*\(", "TRIA3"),
)


def frames_in(source: Source, other: Other) -> list[Frame]:
    """What meshio finds in a file."""
    # Compressed content may be a hundred times larger.
    size = source.size * (100 if source.path.suffix in (".gz", ".h5m", ".hmf", ".cgns") else 1)
    size += sum(p.stat().st_size for p in _partners(source.path, other) if p.is_file())
    script, seconds = str(Path(__file__).with_name("child.py")), 60 + size / 1e5
    command = [
        sys.executable,
        script,
        other.name,
        str(source.path.absolute()),
        str((4 << 30) + 200 * size),
    ]
    settings = os.environ | {"COLUMNS": "1000", "NO_COLOR": "1", "OPENBLAS_NUM_THREADS": "1"}
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds, env=settings
        )
        # The answer comes from our own script, not from the file.
        answer = pickle.loads(done.stdout) if done.returncode == 0 else "its reader crashed"
    except subprocess.TimeoutExpired:
        answer = f"its reader had not ended after {seconds:.0f} s"
    if isinstance(answer, str):
        raise ReadError(
            f"meshio cannot read {source.path} as {other.name} ({answer[:300]}); it may be "
            "damaged, or hold what meshio lacks, such as cells of a higher order. If so, export it "
            "as .msh or .med"
        )
    _relay(done.stderr.decode(errors="replace"), str(source.path))
    return [frame_of(answer, str(source.path))]


def _partners(path: Path, other: Other) -> list[Path]:
    return [path.with_suffix(s) for s in other.suffixes.split()] if other.name == "tetgen" else []


def _relay(printed: str, where: str) -> None:
    plain = re.sub(r"\x1b\[[\d;]*m", "", printed)
    for message in list(dict.fromkeys(re.findall(r"(?m)^Warning: (.*(?:\n(?!\w+:).+)*)", plain)))[
        :10
    ]:
        warn(f"{where}: meshio says: {' '.join(message.split())}")


def types_for(other: Other, present: set[str]) -> list[str]:
    """The cell types to write, given the linear types of the shapes that are present."""
    types = other.types.split()
    held = [name for name in types if name in present]
    return held[-1:] if other.one_type and held else types


def write(export: Export, path: Path, other: Other, wedge_order: str) -> None:
    """Hand meshio only what the format keeps, and report the rest."""
    import meshio

    mesh = _fitted(export, other)
    for block in mesh.cells:
        # meshio turns wedges to the order of older VTK; turned before, they end in today's.
        if other.name == "vtk" and block.type == "wedge" and wedge_order == "current":
            block.data = block.data[:, [0, 2, 1, 3, 5, 4]]
    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            meshio._helpers._writer_map[other.name](str(path), mesh)
    except (OSError, ResuconvError):
        raise
    except (Exception, SystemExit) as error:
        raise WriteError(
            f"meshio cannot write this mesh as {export.target} ({type(error).__name__}: {error}); "
            "choose another format"
        ) from error
    _relay(printed.getvalue(), export.target)


def _fitted(export: Export, other: Other) -> Any:
    holds, kept, lost = other.holds.split(), list[ExportedArray](), []
    if not holds:
        export.drop_fields()
    for whole in last_values(export) if holds else ():
        if ("cell" if whole.on_cells else "point") not in holds:
            lost.append(whole.name)
        else:
            kept += whole.unambiguous() if "vectors" in holds else whole.scalars()
    export.drop("fields on cells", lost)
    export.drop("groups", [*export.mesh.cell_groups, *export.mesh.node_groups])
    mesh = meshio_mesh(export, kept)
    mesh.point_sets, mesh.cell_sets = {}, {}
    mesh.points = in_3d(mesh.points if holds else export.mesh.points)
    # PLY has no 64-bit integers, and several writers change the arrays that they are given.
    for block in mesh.cells:
        block.data = block.data.astype(np.int32 if other.name == "ply" else np.int64)
    for data in (mesh.point_data, mesh.cell_data):
        for name, spelled in export.spelled(list(data), _BANNED, 200).items():
            values = data.pop(name)
            data[spelled] = (
                [np.array(each) for each in values]
                if isinstance(values, list)
                else np.array(values)
            )
    return mesh
