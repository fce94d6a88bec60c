"""XDMF for FEniCS, judged by the volumes and areas that DOLFINx integrates over each group."""

import json
import subprocess

import numpy as np
import pytest

import resuconv as rc
from resuconv.mesh.edit import add_cells
from resuconv.mesh.skin import boundary
from tests.formats.judge import NO_UNEXPECTED_WARNING, reported, volumes
from tests.meshes import box, zoo

pytestmark = NO_UNEXPECTED_WARNING

# Debian's DOLFINx belongs to the system's Python. This script compiles no form.
IN_DOLFINX = """
import json, sys
import numpy as np
from dolfinx import io, mesh as meshes
from mpi4py import MPI
for path in sys.argv[1:]:
    found = {}
    with io.XDMFFile(MPI.COMM_WORLD, path, "r") as file:
        mesh = file.read_mesh()
        top = mesh.topology.dim
        for name, groups in json.load(open(path.replace(".xdmf", ".tags.json"))).items():
            dim = {"cell_tags": top, "facet_tags": top - 1, "vertex_tags": 0}[name]
            mesh.topology.create_connectivity(dim, top)
            mesh.topology.create_connectivity(top, dim)
            for group, values in groups.items():
                tags = file.read_meshtags(mesh, name)
                chosen = tags.indices[np.isin(tags.values, values)]
                found[group] = meshes.compute_midpoints(mesh, dim, chosen).tolist()
    print(json.dumps({"groups": found, "axes": mesh.geometry.dim}))
"""


def written(mesh, path):
    return mesh.write(path, fenics=True).series[0]


def skinned(kind):
    """Two cells with all their facets, in groups that overlap."""
    body = zoo([kind], 2)
    body = rc.Mesh(body.points * [1, 1, body.dimension == 3], body.blocks.values())
    edit = add_cells(body, boundary(body).blocks)
    edit.mesh.cell_groups.update(SECOND=edit.cells[1:], SKIN=edit.added, PATCH=edit.added[1:3])
    edit.mesh.node_groups["CORNERS"] = [0, 2]
    return edit.mesh


def corner_centres(mesh, group):
    if group in mesh.node_groups:
        return mesh.points[mesh.node_groups[group]]
    part = mesh.restrict(group)
    (block,) = part.blocks.values()
    return part.points[block.connectivity[:, : block.type.corners]].mean(axis=1)


def in_order(points):
    return sorted(np.round(points, 9).tolist())


def test_dolfinx_finds_each_group(tmp_path, program):
    python = program("/usr/bin/python3")
    if subprocess.run([python, "-c", "import dolfinx"], capture_output=True).returncode:
        program("python3-dolfinx")
    kinds = ["TRIA3", "TRIA6", "QUAD4", "QUAD9", "TETRA4", "TETRA10", "HEXA8", "HEXA20", "QUAD8"]
    meshes = {kind: skinned(kind) for kind in kinds}
    with reported():
        paths = [written(mesh, tmp_path / f"{kind}.xdmf") for kind, mesh in meshes.items()]
    done = subprocess.run([python, "-c", IN_DOLFINX, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for (kind, mesh), line in zip(meshes.items(), done.stdout.splitlines(), strict=True):
        seen = json.loads(line)
        assert seen["axes"] == mesh.dimension
        assert seen["groups"].keys() == {"SECOND", "SKIN", "PATCH", "CORNERS"}
        for group, centres in seen["groups"].items():
            assert np.allclose(in_order(centres), in_order(corner_centres(mesh, group))), kind


def test_one_tag_for_each_combination_of_groups(tmp_path):
    mesh = box(2, 1, 1, skin=True)
    mesh.cell_groups["BODY"] = [2, 3]
    path = written(mesh, tmp_path / "a.xdmf")
    assert json.loads((tmp_path / "a.tags.json").read_text()) == {
        "cell_tags": {"BODY": [1, 2], "LEFT": [1]},
        "facet_tags": {"TOP": [1]},
        "vertex_tags": {"BOTTOM": [1]},
    }
    assert "Mixed" not in path.read_text()
    assert volumes(rc.read_mesh(path)).sum() == pytest.approx(1)


def test_what_fenics_cannot_take_is_named(tmp_path):
    mesh = zoo(["SEG2", "TRIA3", "TETRA4", "HEXA20"])
    mesh.cell_groups["BEAM"] = [0]
    with reported() as messages:
        written(mesh, tmp_path / "a.xdmf")
    for loss in ("written as HEXA8", "and mesh_HEXA8", "1 shell or beam cell", "left out: BEAM"):
        assert sum(loss in message for message in messages) == 1, loss
