"""Meshes that Gmsh itself made, in its own format and in those that it exports."""

import re

import numpy as np
import pytest

import resuconv as rc
from resuconv.formats.gmsh.elements import TYPES
from tests.formats.judge import (
    NO_UNEXPECTED_WARNING,
    assert_same_cells,
    assert_sound,
    reported,
    volumes,
)
from tests.meshes import box, zoo

pytestmark = NO_UNEXPECTED_WARNING

VOLUMES = {"TETS": 1, "BRICKS": 1, "PRISMS": 1, "ALL": 3, "GM77": 2}


def model(gmsh, order=1, serendipity=False):
    """Three unit cubes: bricks, tetrahedra and pyramids on them, and prisms aside."""
    occ, made = gmsh.model.occ, gmsh.model
    bases = [occ.addRectangle(x, 0, 0, 1, 1) for x in (0, 3)]
    layers = [occ.extrude([(2, base)], 0, 0, 1, [2], recombine=True) for base in bases]
    (_, bricks), (_, prisms) = (layer[1] for layer in layers)
    _, tets = occ.extrude(layers[0][:1], 0, 0, 1)[1]
    occ.synchronize()
    made.mesh.setRecombine(2, bases[0])
    for name, solids in (("TETS", [tets]), ("BRICKS", [bricks]), ("PRISMS", [prisms])):
        made.addPhysicalGroup(3, solids, name=name)
    made.addPhysicalGroup(3, [tets, bricks, prisms], name="ALL")
    made.addPhysicalGroup(3, [tets, bricks], tag=77)
    made.addPhysicalGroup(2, bases, tag=1, name="FLOOR")
    made.addPhysicalGroup(0, [1], tag=1, name="ORIGIN")
    gmsh.option.setNumber("Mesh.MeshSizeMin", 0.5)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", serendipity)
    made.mesh.generate(3)
    made.mesh.setOrder(order)


def saved(gmsh, path, **settings):
    for name, value in settings.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.write(str(path))
    return path


def assert_groups(mesh, expected=VOLUMES):
    first = mesh.n_cells - len(volumes(mesh))
    for name, volume in expected.items():
        assert np.isclose(volumes(mesh)[mesh.cell_groups[name] - first].sum(), volume)


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_medcoupling_finds_the_physical_groups(tmp_path, gmsh, mc, cli, version, binary):
    model(gmsh, 2, serendipity=True)
    path = saved(gmsh, tmp_path / "a.msh", MshFileVersion=version, Binary=binary)
    mesh = rc.read_mesh(path)
    assert {"TETRA10", "PYRA13", "PENTA15", "HEXA20"} < mesh.blocks.keys()
    assert_sound(mesh, 3)
    outcome = cli("convert", path, tmp_path / "a.med")
    # The faces that Gmsh extrudes from point into the solid.
    assert (outcome.code, outcome.err.count("warning:"), "inward" in outcome.err) == (0, 1, True)
    med = mc.MEDFileMesh.New(str(tmp_path / "a.med"))
    assert set(med.getGroupsNames()) == {*VOLUMES, "FLOOR", "ORIGIN"}
    assert med.getMeshAtLevel(0).getMeasureField(False).getArray().getMinValue()[0] > 0
    for name, size in (VOLUMES | {"FLOOR": 2}).items():
        cells = med.getGroup(-(name == "FLOOR"), name)
        assert cells.getMeasureField(True).getArray().accumulate()[0] == pytest.approx(size)
    assert med.getCoords()[med.getGroupArr(1, "ORIGIN")].getValues() == [0, 0, 0]


@pytest.mark.parametrize(
    "settings",
    [
        {"SaveAll": 1},
        {"SaveParametric": 1},
        {"MshFileVersion": 4.0},
        {"FirstNodeTag": 1000, "FirstElementTag": 50},
        {"parts": 3},
        {"parts": 3, "Binary": 1},
        {"parts": 3, "MshFileVersion": 2.2},
    ],
)
def test_other_ways_to_save(tmp_path, gmsh, settings):
    model(gmsh)
    settings = dict(settings)
    if parts := settings.pop("parts", 0):
        gmsh.model.mesh.partition(parts)
    mesh = rc.read_mesh(saved(gmsh, tmp_path / "a.msh", **settings))
    assert_sound(mesh, 3)
    assert_groups(mesh)
    assert not mesh.points[mesh.nodes_of("FLOOR"), 2].any()


@pytest.mark.parametrize(("order", "kinds"), [(2, "HEXA27 PENTA18 PYRA13"), (3, "HEXA8 TETRA4")])
def test_complete_and_higher_orders(tmp_path, gmsh, order, kinds):
    model(gmsh, order)
    with reported() as messages:
        mesh = rc.read_mesh(saved(gmsh, tmp_path / "a.msh"))
    assert set(kinds.split()) < mesh.blocks.keys()
    assert_sound(mesh, 3)
    assert messages
    assert all("belong to no cell" in message for message in messages)


@pytest.mark.parametrize(
    ("name", "order", "settings"),
    [
        ("a.inp", 2, {"SaveGroupsOfNodes": 1}),
        *(("a.bdf", 2, {"BdfFieldFormat": width}) for width in range(3)),
        ("a.vtk", 1, {"Binary": 1}),
    ],
)
def test_what_gmsh_exports(tmp_path, gmsh, name, order, settings):
    model(gmsh, order, serendipity=True)
    with reported() as messages:
        mesh = rc.read_mesh(saved(gmsh, tmp_path / name, **settings))
    # Gmsh leaves a Nastran pyramid's mid-side nodes in its own order.
    assert ["PYRA13 cells were put back" in each for each in messages] == [True] * (name == "a.bdf")
    assert_sound(mesh, atol=1e-4)
    assert volumes(mesh).sum() == pytest.approx(3, 1e-4)
    if name == "a.inp":
        assert_groups(mesh, {"ALL": 3, "PRISMS": 1})
        assert not mesh.points[mesh.node_groups["FLOOR"], 2].any()


@pytest.mark.parametrize(("version", "binary"), [(2.2, 0), (4.1, 0), (4.1, 1)])
def test_views_become_fields(tmp_path, gmsh, version, binary):
    model(gmsh)
    tags, places, _ = gmsh.model.mesh.getNodes()
    cells = gmsh.model.mesh.getElementsByType(5)[0]
    heat, height = gmsh.view.add("heat"), gmsh.view.add("height")
    for step, time in enumerate([0.5, 2.0]):
        values = places[::3] * time
        gmsh.view.addHomogeneousModelData(
            heat, step, "", "NodeData", tags[::-1], values[::-1], time
        )
    centres = gmsh.model.mesh.getBarycenters(5, -1, False, True)
    gmsh.view.addHomogeneousModelData(height, 0, "", "ElementData", cells, centres[2::3], 2.0)
    path = saved(gmsh, tmp_path / "a.msh", MshFileVersion=version, Binary=binary)
    gmsh.option.setNumber("PostProcessing.SaveMesh", 0)
    for view in (heat, height):
        gmsh.view.write(view, str(path), append=True)
    result = rc.read(path)
    assert result.parameters["INST"] == [0.5, 2.0]
    assert np.allclose(result.first["heat"].values[:, 0], result.mesh.points[:, 0] / 2)
    field = result.last["height"]
    assert np.allclose(field.stored[:, 0], result.mesh.centres()[field.support.entities, 2])
    assert field.support.n_rows == len(cells)


@pytest.mark.parametrize(("version", "binary"), [(2.2, 0), (4.1, 0), (4.1, 1)])
def test_views_of_a_partitioned_mesh_and_at_the_nodes_of_elements(tmp_path, gmsh, version, binary):
    model(gmsh)
    gmsh.model.mesh.partition(3)
    cells, nodes = [], []
    for dimension, entity in gmsh.model.getEntities(3):
        for tags, listed in zip(*gmsh.model.mesh.getElements(dimension, entity)[1:], strict=True):
            cells += tags.tolist()
            nodes += listed.reshape(len(tags), -1).tolist()
    heights = [[gmsh.model.mesh.getNode(node)[0] @ [1, 2, 4] for node in row] for row in nodes]
    path = saved(
        gmsh, tmp_path / "a.msh", MshFileVersion=version, Binary=binary, SaveAll=version > 4
    )
    gmsh.option.setNumber("PostProcessing.SaveMesh", 0)
    gmsh.option.setNumber("PostProcessing.SaveInterpolationMatrices", 0)
    for part in (1, 2):
        view, share = gmsh.view.add("h"), slice(part - 1, None, 2)
        gmsh.view.addModelData(view, 0, "", "ElementNodeData", cells[share], heights[share], 1.0)
        gmsh.view.write(view, str(tmp_path / "view.msh"))
        # Gmsh leaves the partition's number, a fourth integer tag, to the solver that writes.
        data = (tmp_path / "view.msh").read_bytes().partition(b"$EndMeshFormat\n")[2]
        data = re.sub(rb"(\n4\n0\n1\n\d+\n)0\n", rb"\g<1>%d\n" % part, data, count=1)
        path.write_bytes(path.read_bytes() + data)
    (field,) = rc.read(path).last.values()
    assert (field.location, len(field.support.entities)) == ("elno", len(cells))
    assert np.allclose(field.stored[:, 0], field.support.positions() @ [1, 2, 4])


def test_words_after_a_physical_name(tmp_path):
    mesh = zoo(["SEG2"])
    mesh.cell_groups["A BEAM"] = [0]
    mesh.write(path := tmp_path / "a.msh")
    path.write_text(path.read_text().replace('"A BEAM"', '"A BEAM" a "note"'))
    assert list(rc.read_mesh(path).cell_groups) == ["A BEAM"]


def test_gmsh_opens_every_cell_type_that_we_write(tmp_path, gmsh):
    mesh = zoo(list(TYPES), copies=2)
    mesh.write(tmp_path / "a.msh")
    assert_same_cells(rc.read_mesh(tmp_path / "a.msh"), mesh)
    gmsh.open(str(tmp_path / "a.msh"))
    for name, code in TYPES.items():
        _, dimension, _, count, local, _ = gmsh.model.mesh.getElementProperties(code)
        places = mesh.points[gmsh.model.mesh.getElementsByType(code)[1][:count] - 1]
        # Each node is the affine image of Gmsh's reference node, and solids are not mirrored.
        reference = np.c_[np.reshape(local, (count, -1))[:, :dimension], np.ones(count)]
        fit = np.linalg.lstsq(reference, places, rcond=None)[0]
        assert np.allclose(reference @ fit, places), name
        assert dimension < 3 or np.linalg.det(fit[:3]) > 0, name


def test_gmsh_and_meshio_find_our_groups_and_steps(tmp_path, gmsh):
    import meshio

    result = rc.EvolTher(mesh := box(skin=True))
    mesh.cell_groups["LOW"] = mesh.centres()[:, 2] < 0.5
    for time in (1.0, 3.0):
        result.add("TEMP", mesh.points[:, 0] * time / 3, inst=time)
    result.add("ETHE_ELEM", mesh.centres()[:, 1], inst=3.0)
    with pytest.warns(rc.ResuconvWarning, match="BOTTOM became point elements"):
        result.write(path := tmp_path / "a.msh")
    gmsh.open(str(path))
    found = {}
    for key in gmsh.model.getPhysicalGroups():
        entities = gmsh.model.getEntitiesForPhysicalGroup(*key)
        tags = [t for e in entities for t in gmsh.model.mesh.getElements(key[0], e)[1][0]]
        found[gmsh.model.getPhysicalName(*key)] = sorted(tag - 1 for tag in tags)
    assert all(found[name] == cells.tolist() for name, cells in mesh.cell_groups.items())
    _, tags, values, time, _ = gmsh.view.getHomogeneousModelData(gmsh.view.getTags()[0], 1)
    assert time == 3
    assert np.array_equal(values, result.last["TEMP"].values[tags - 1, 0])
    assert sum(map(len, meshio.read(path, "gmsh").cell_sets["LOW"])) == 4
    back = rc.read(path)
    assert set(back.mesh.cell_groups) == {*mesh.cell_groups, "BOTTOM"}
    assert np.array_equal(back.mesh.node_groups["BOTTOM"], mesh.node_groups["BOTTOM"])
    assert np.array_equal(back.last["ETHE_ELEM"].stored, result.last["ETHE_ELEM"].values)


def test_medit_export(tmp_path, gmsh):
    """Not on `model`, whose export to .mesh crashes Gmsh 4.15 itself."""
    for tag in (1, 2):
        gmsh.model.occ.addBox(2 * tag, 0, 0, 1, 1, tag, tag)
    gmsh.model.occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMin", 0.5)
    gmsh.model.mesh.generate(3)
    mesh = rc.read_mesh(saved(gmsh, tmp_path / "a.mesh"), labels="medit:ref:2=TALL")
    assert_sound(mesh, 3)
    solids = mesh.cell_groups["TALL"] - mesh.span("TETRA4").start
    assert volumes(mesh)[solids[solids >= 0]].sum() == pytest.approx(2)
    gmsh.model.mesh.setOrder(2)
    with pytest.raises(rc.ReadError, match=r"higher order.*\.msh"):
        rc.read(saved(gmsh, tmp_path / "b.mesh"))
