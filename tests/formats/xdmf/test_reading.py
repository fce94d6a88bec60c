"""XDMF as meshio and ParaView write it, and laid out as FEniCS does."""

import subprocess

import h5py
import meshio
import numpy as np
import pytest

import resuconv as rc
from tests.formats.judge import (
    NO_UNEXPECTED_WARNING,
    as_grid,
    assert_arrays_follow,
    assert_same_cells,
    assert_sound,
)
from tests.meshes import box, zoo

pytestmark = NO_UNEXPECTED_WARNING

POINTS = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
CELLS = np.array([[0, 1, 2], [0, 2, 3]])
BORROWED = """<xi:include xpointer="xpointer(%s/*[self::Topology or self::Geometry])"/>"""


class Document:
    def __init__(self, folder):
        self.path, self.count = folder / "a.xdmf", 0

    def item(self, values, file="a.h5"):
        self.count += 1
        with h5py.File(self.path.with_name(file), "a") as heavy:
            heavy[f"data/{self.count}"] = values
        sizes = " ".join(map(str, np.shape(values)))
        return f'<DataItem Dimensions="{sizes}" Format="HDF">{file}:/data/{self.count}</DataItem>'

    def mesh(self):
        return (
            f'<Topology TopologyType="Triangle">{self.item(CELLS)}</Topology>'
            f'<Geometry GeometryType="XY">{self.item(POINTS)}</Geometry>'
        )

    def attribute(self, name, values, centre="Node", file="a.h5"):
        return f'<Attribute Name="{name}" Center="{centre}">{self.item(values, file)}</Attribute>'

    def series(self, name, steps):
        grids = "".join(f'<Grid><Time Value="{t}"/>{text}</Grid>' for t, text in steps.items())
        return f'<Grid Name="{name}" GridType="Collection" CollectionType="Temporal">{grids}</Grid>'

    def read(self, grids):
        self.path.write_text(
            '<?xml version="1.0"?>\n<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>\n'
            f'<Xdmf Version="3.0"><Domain>{grids}</Domain></Xdmf>'
        )
        return rc.read(self.path)


@pytest.fixture
def document(tmp_path):
    return Document(tmp_path)


@pytest.mark.parametrize("storage", ["XML", "HDF"])
def test_meshio_time_series(tmp_path, monkeypatch, storage):
    monkeypatch.chdir(tmp_path)
    mesh = zoo(["TRIA3", "QUAD8", "TETRA10", "PENTA6", "HEXA20"], copies=40)
    source, centres = mesh.to_meshio(), [mesh.centres()[mesh.span(key)] for key in mesh.blocks]
    with meshio.xdmf.TimeSeriesWriter("a.xdmf", storage) as writer:
        writer.write_points_cells(source.points, source.cells)
        for time in (0.0, 0.5):
            arrays = {"x": mesh.points[:, 0], "u": mesh.points * time}
            writer.write_data(time, point_data=arrays, cell_data={"centre": centres})
    result = rc.read("a.xdmf")
    assert result.parameters["INST"] == [0, 0.5]
    assert_same_cells(result.mesh, mesh, atol=1e-12)
    assert_arrays_follow(result.last)
    assert np.allclose(result.last["u"].values, mesh.points / 2)


def test_paraview_writes_it(tmp_path, program):
    as_grid(zoo(["SEG2", "TRIA3", "PYRA5", "HEXA8"], copies=2)).save(tmp_path / "a.vtk")
    script = (
        "from paraview.simple import *\nfrom vtkmodules.vtkIOXdmf2 import vtkXdmfWriter\n"
        "source = OpenDataFile('a.vtk')\nsource.UpdatePipeline()\nSaveData('new.xmf', source)\n"
        "old = vtkXdmfWriter()\nold.SetInputData(servermanager.Fetch(source))\n"
        "old.SetFileName('old.xmf')\nold.Write()\n"
    )
    (tmp_path / "save.py").write_text(script)
    subprocess.run([program("pvpython"), "save.py"], cwd=tmp_path, check=True, timeout=120)
    for name in ("new.xmf", "old.xmf"):
        result = rc.read(tmp_path / name)
        assert list(result.mesh.blocks) == ["SEG2", "TRIA3", "PYRA5", "HEXA8"]
        assert_sound(result.mesh, atol=1e-4)
        assert np.allclose(result.last["centre"].values, result.mesh.centres(), atol=1e-3)


def test_functions_that_each_repeat_the_mesh_share_one(document):
    def steps(name, values, centre):
        each = {t: document.mesh() + document.attribute(name, values * t, centre) for t in (1, 2)}
        return document.series(name, each)

    result = document.read(steps("u", POINTS, "Node") + steps("p", np.array([3.0, 4]), "Cell"))
    assert (result.mesh.n_nodes, result.mesh.n_cells, len(result)) == (4, 2, 2)
    assert np.array_equal(result.last["u"].values, 2 * POINTS)
    assert result.last["p"].values.tolist() == [[6], [8]]


def test_borrowed_mesh_and_tags_on_facets(document):
    def tags(name, kind, cells, values):
        return (
            f'<Grid Name="{name}"><xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>'
            f"<Topology {kind}>{document.item(cells)}</Topology>"
            f"{document.attribute(name, np.array(values)[:, None], 'Cell')}</Grid>"
        )

    mesh = BORROWED % "/Xdmf/Domain/Grid[@GridType='Uniform'][1]"
    document.read(
        f'<Grid Name="mesh" GridType="Uniform">{document.mesh()}</Grid>'
        + tags("edges", 'TopologyType="PolyLine" NodesPerElement="2"', [[0, 1], [2, 3]], [5, 6])
        + tags("zones", 'TopologyType="Triangle"', [[3, 0, 2], [1, 2, 0]], [20, 10])
        + document.series("T", {t: mesh + document.attribute("T", [t, -t], "Cell") for t in (1, 2)})
    )
    result = rc.read(document.path, labels=["edges:6=TOP", "zones"])
    mesh = result.mesh
    assert (mesh.n_nodes, mesh.n_cells) == (4, 4)
    assert mesh.nodes_of("TOP").tolist() == [2, 3]
    assert mesh.nodes_of("zones_20").tolist() == [0, 2, 3]
    assert np.array_equal(result.last["T"].values[:, 0], [np.nan, np.nan, 2, -2], equal_nan=True)


def test_checkpoint(document):
    numbers = np.array([2, 0, 3, 1])
    values = np.empty(8)
    values[2 * numbers], values[2 * numbers + 1] = POINTS.T
    per_cell = np.c_[2 * numbers[CELLS], 2 * numbers[CELLS] + 1].reshape(-1, 1)
    result = document.read(
        f'<Grid>{document.mesh()}<Attribute ItemType="FiniteElementFunction" ElementFamily="CG" '
        'ElementDegree="1" ElementCell="triangle" Name="u" Center="Other" AttributeType="Vector">'
        f"{document.item(per_cell)}{document.item(values[:, None])}</Attribute></Grid>"
    )
    assert np.array_equal(result.last["u"].values, POINTS)


def test_references_slabs_sets_and_listed_times(document):
    table = document.item(np.arange(8.0).reshape(2, 4)).replace("<DataItem", '<DataItem Name="all"')
    grids = "".join(
        '<Grid><Topology Reference="/Xdmf/Domain/Topology[1]"/>'
        "<Geometry Reference=\"//Geometry[@Type='XY']\"/>"
        '<Set Name="EDGE" SetType="Node"><DataItem Dimensions="2">1 2</DataItem></Set>'
        f'<Attribute Name="T"><DataItem ItemType="HyperSlab"><DataItem>{row} 0 1 1 1 4</DataItem>'
        '<DataItem Reference="XML">/Xdmf/Domain/DataItem[@Name="all"]</DataItem></DataItem>'
        "</Attribute></Grid>"
        for row in range(2)
    )
    result = document.read(
        table + document.mesh().replace("GeometryType", "Type")
        + '<Grid GridType="Collection" CollectionType="Temporal"><Time TimeType="List">'
        + f"<DataItem>0.5 1.5D0</DataItem></Time>{grids}</Grid>"
    )  # fmt: skip
    assert result.at(inst=1.5)["T"].values.ravel().tolist() == [4, 5, 6, 7]
    assert result.mesh.node_groups["EDGE"].tolist() == [1, 2]


def test_regular_grid_lies_where_vtk_puts_it(document):
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

    result = document.read(
        '<Grid><Topology TopologyType="3DCoRectMesh" Dimensions="2 3 4"/>'
        '<Geometry GeometryType="ORIGIN_DXDYDZ"><DataItem Dimensions="3">1 2 3</DataItem>'
        '<DataItem Dimensions="3">0.5 1 2</DataItem></Geometry></Grid>'
    )
    reader = vtkXdmfReader(file_name=str(document.path))
    reader.Update()
    image = reader.GetOutputDataObject(0)
    assert np.allclose(result.mesh.points, [image.GetPoint(rank) for rank in range(24)])
    assert_sound(result.mesh, 6)


def test_polyhedra_in_a_mixed_topology(document):
    cube = box(1, 1, 1)
    block = cube.block("HEXA8")
    faces = [n for face in block.type.faces for n in (4, *block.connectivity[0, list(face)])]
    stream = [2, 2, 0, 1, 16, 6, *faces, 1, 1, 7]
    mesh = document.read(
        f'<Grid><Topology Type="Mixed">{document.item(stream)}</Topology>'
        f"<Geometry>{document.item(cube.points)}</Geometry></Grid>"
    ).mesh
    assert list(mesh.blocks) == ["POI1", "SEG2", "POLYHEDRON"]
    assert_sound(mesh, 1)


def test_missing_sidecars_are_named(document, tmp_path):
    grid = f"<Grid>{document.mesh()}{document.attribute('T', POINTS, file='b.h5')}</Grid>"
    (tmp_path / "b.h5").unlink()
    with pytest.warns(rc.ResuconvWarning, match=r"'T' is left out: .*b\.h5 is missing"):
        assert document.read(grid).mesh.n_cells == 2
    (tmp_path / "a.h5").unlink()
    with pytest.raises(rc.ReadError, match=r"a\.h5 is missing"):
        document.read(grid)


@pytest.mark.parametrize(
    ("grids", "cause"),
    [
        ('<Grid><xi:include href="http://localhost/b.xmf"/></Grid>', "never fetched"),
        ('<Grid><xi:include href="a.xdmf" parse="text"/></Grid>', "never followed"),
        ('<Grid><xi:include xpointer="xpointer(//Grid/*)"/></Grid>', "circle"),
        ('<Grid GridType="Tree"><xi:include xpointer="xpointer(//Grid)"/></Grid>', "themselves"),
        (f"<Grid>{BORROWED % '//Nothing'}</Grid>", "points at nothing"),
    ],
)
def test_bad_references(document, grids, cause):
    with pytest.raises(rc.ReadError, match=cause):
        document.read(grids)
