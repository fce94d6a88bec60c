"""Files that VTK itself wrote."""

import h5py
import numpy as np
import pytest
import pyvista as pv
from hypothesis import given
from hypothesis import strategies as st
from vtkmodules import vtkIOHDF, vtkIOLegacy, vtkIOXML

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from tests.formats.judge import (
    NO_UNEXPECTED_WARNING,
    as_grid,
    assert_arrays_follow,
    assert_same_cells,
    assert_sound,
    reported,
    volumes,
)
from tests.meshes import box, zoo

pytestmark = NO_UNEXPECTED_WARNING

# A polygon of four nodes is read as a QUAD4.
ZOO = zoo([name for name in CELL_TYPES if name != "POLYGON"], copies=2)


def save(writer, data, path, **settings):
    writer.SetInputData(data)
    writer.SetFileName(str(path))
    for name, value in settings.items():
        getattr(writer, f"Set{name}")(value)
    writer.Write()
    return path


def with_arrays(data):
    data.point_data["x"] = data.points[:, 0].copy()
    data.cell_data["centre"] = data.cell_centers().points
    return data


XML_SETTINGS = [
    {"DataMode": 0},
    *(
        {"DataMode": mode, "EncodeAppendedData": encode, "CompressorType": kind, "BlockSize": 256}
        for mode, encode in ((1, 1), (2, 0), (2, 1))
        for kind in range(4)
    ),
    {"ByteOrder": 0, "HeaderType": 64},
    {"ByteOrder": 0, "CompressorType": 0, "EncodeAppendedData": 0, "IdType": 32},
]
WRITERS = [
    *((vtkIOXML.vtkXMLUnstructuredGridWriter, settings) for settings in XML_SETTINGS),
    *(
        (vtkIOLegacy.vtkUnstructuredGridWriter, {"FileType": kind, "FileVersion": version})
        for kind in (1, 2)
        for version in (42, 51)
    ),
    (vtkIOHDF.vtkHDFWriter, {}),
]


@pytest.mark.parametrize(("writer", "settings"), WRITERS)
def test_every_cell_type_in_every_encoding(tmp_path, writer, settings):
    path = save(writer(), as_grid(ZOO), tmp_path / "zoo.vtkhdf", **settings)
    result = rc.read(path.rename(tmp_path / "any.name"))
    assert_same_cells(result.mesh, ZOO, atol=1e-8)
    assert_arrays_follow(result.last)


@given(st.lists(st.sampled_from(list(ZOO.blocks)), min_size=1, unique=True), st.booleans())
def test_either_wedge_convention_gives_med_order(names, legacy):
    mesh = zoo(names, copies=2)
    result = rc.from_pyvista(as_grid(mesh, legacy))
    assert_same_cells(result.mesh, mesh)
    assert_arrays_follow(result.last)


def test_mirrored_solids_are_turned_and_reported():
    grid = as_grid(ZOO)
    grid.points[:, 1] *= -1
    with reported() as messages:
        mesh = rc.from_pyvista(grid).mesh
    assert_sound(mesh, volumes(ZOO).sum())
    assert any("2 HEXA27 cells stored inside out" in message for message in messages)


def test_polyhedron_whose_faces_disagree():
    cube = box(1, 1, 1)
    faces = [cube.block("HEXA8").connectivity[0, list(f)] for f in CELL_TYPES["HEXA8"].faces]
    # Opposite faces, whose errors cancel in the sum of the normals.
    faces[:2] = [face[::-1] for face in faces[:2]]
    with pytest.warns(rc.ResuconvWarning, match="POLYHEDRON"):
        mesh = rc.from_pyvista(as_grid(rc.Mesh(cube.points + 3, {"POLYHEDRON": [faces]}))).mesh
    assert_sound(mesh, 1)


def _grids():
    turned = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
    image = pv.ImageData(dimensions=(4, 3, 2), spacing=(1, 2, 3), origin=(5, 6, 7))
    shifted = pv.ImageData(dimensions=(3, 3, 3), direction_matrix=turned, offset=(2, -1, 4))
    return [
        (image, "vti vtk vtkhdf", "HEXA8"),
        (shifted, "vti vtkhdf", "HEXA8"),
        (pv.ImageData(dimensions=(3, 1, 4)), "vti vtk", "QUAD4"),
        (pv.ImageData(dimensions=(1, 5, 1)), "vti vtk", "SEG2"),
        (pv.RectilinearGrid([0, 1, 3.0], [0, 2.0], [1, 2, 5, 9.0]), "vtr vtk vtkhdf", "HEXA8"),
        (image.cast_to_structured_grid(), "vts vtk vtkhdf", "HEXA8"),
        (image.cast_to_unstructured_grid(), "vtu", "HEXA8"),
    ]


@pytest.mark.parametrize(("grid", "suffixes", "kind"), _grids())
def test_grids_pixels_and_voxels(tmp_path, grid, suffixes, kind):
    results = [rc.from_pyvista(with_arrays(grid))]
    for suffix in suffixes.split():
        path = tmp_path / f"grid.{suffix}"
        save(vtkIOHDF.vtkHDFWriter(), grid, path) if suffix == "vtkhdf" else grid.save(path)
        results.append(rc.read(path))
    for result in results:
        assert list(result.mesh.blocks) == [kind]
        assert np.allclose(result.mesh.points, grid.points)
        assert_sound(result.mesh, grid.volume if kind == "HEXA8" else None)
        assert_arrays_follow(result.last)


@pytest.mark.parametrize("suffix", ["vtp", "vtk", "vtkhdf"])
def test_chains_of_polygonal_data_hand_on_their_cell_data(tmp_path, suffix):
    points = [[x, y, 0.0] for x in range(3) for y in (1, 0)]
    data = pv.PolyData(
        points,
        verts=[2, 0, 5],
        lines=[3, 0, 2, 4],
        faces=[5, 1, 3, 5, 4, 0, 3, 0, 1, 2],
        strips=[6, 0, 1, 2, 3, 4, 5],
    )
    data.cell_data["source"] = np.arange(5)
    path = tmp_path / f"poly.{suffix}"
    save(vtkIOHDF.vtkHDFWriter(), data, path) if suffix == "vtkhdf" else data.save(path)
    result = rc.read(path)
    assert list(result.mesh.blocks) == ["POI1", "SEG2", "TRIA3", "POLYGON"]
    assert result.last["source"].values.ravel().tolist() == [0, 0, 1, 1, 3, 4, 4, 4, 4, 2]
    a, b, c = result.mesh.points[result.mesh.block("TRIA3").connectivity.T]
    assert (np.cross(b - a, c - a)[:, 2] > 0).all()


@pytest.mark.parametrize(
    ("code", "order", "kind"),
    [(68, 3, "SEG4"), (69, 2, "TRIA6"), (70, 2, "QUAD9"), (71, 2, "TETRA10"), (72, 2, "HEXA27"),
     (73, 2, "PENTA18"), (72, 1, "HEXA8"), (72, 3, "HEXA8"), (78, 2, "TETRA4")],
)  # fmt: skip
def test_lagrange_cells(code, order, kind):
    from vtkmodules.vtkFiltersSources import vtkCellTypeSource

    source = vtkCellTypeSource(cell_type=code, cell_order=order, output_precision=1)
    source.Update()
    with reported() as messages:
        mesh = rc.from_pyvista(source.GetOutput()).mesh
    assert list(mesh.blocks) == [kind]
    assert_sound(mesh, 1 if mesh.dimension == 3 else None)
    lossy = source.GetOutput().GetCell(0).GetNumberOfPoints() > CELL_TYPES[kind].nodes
    assert any("belong to no cell" in message for message in messages) == lossy


def test_lagrange_hexahedron_of_older_vtk():
    mesh = zoo(["HEXA27"])
    nodes = mesh.block("HEXA27").connectivity[0, CELL_TYPES["HEXA27"].to_vtk]
    nodes[[18, 19]] = nodes[[19, 18]]
    grid = pv.UnstructuredGrid([27, *nodes], [72], mesh.points)
    assert_same_cells(rc.from_pyvista(grid).mesh, mesh)


@pytest.mark.parametrize(("name", "binary"), [("a.vtu", True), ("a.vtk", True), ("a.vtk", False)])
def test_names_types_and_field_data(tmp_path, name, binary):
    grid = as_grid(box())
    grid.point_data["vitesse é"] = np.arange(54, dtype=np.float32).reshape(27, 2)
    for rank, component in enumerate(["U", "V w"]):
        grid.GetPointData().GetArray("vitesse é").SetComponentName(rank, component)
    grid.point_data["info"] = np.r_[np.nan, np.inf, np.zeros(25)]
    grid.cell_data["x"] = np.arange(8, dtype=np.int16)
    grid.cell_data["text"] = [f"cell {rank}" for rank in range(8)]
    grid.field_data.update(
        {"TimeValue": [2.5], "cycle": [7], "NUME_ORDRE": [4], "list": [1.0, 2.0]}
    )
    grid.save(tmp_path / name, binary=binary)
    with reported() as messages:
        step = rc.read(tmp_path / name).last
    assert (step.order, dict(step.parameters)) == (4, {"INST": 2.5, "CYCLE": 7})
    assert step["vitesse é"].components == ("U", "V w")
    assert step["centre"].components == ("", "", "")
    assert (step["vitesse é"].values.dtype, step["x_cell"].values.dtype) == (np.float32, np.int16)
    assert np.array_equal(step["info"].values[:, 0], grid["info"], equal_nan=True)
    assert step["x"].location == "node"
    assert "list, text left out" in " ".join(messages)


def test_labels_become_groups(tmp_path):
    grid = as_grid(box())
    grid.cell_data["a:zone"] = np.where(grid["centre"][:, 0] < 0.5, 3, -1)
    grid.point_data["side"] = grid.points[:, 2] * 2
    grid.save(path := tmp_path / "a.vtu")
    mesh = rc.read_mesh(path, labels=["a:zone", "SIDE: 0=FLOOR, 2=Roof"])
    assert sorted(mesh.cell_groups) == ["a:zone_-1", "a:zone_3"]
    assert np.array_equal(mesh.cell_groups["a:zone_3"], box().cell_groups["LEFT"])
    assert mesh.points[mesh.node_groups["Roof"], 2].tolist() == [1] * 9
    with pytest.warns(rc.ResuconvWarning, match="no value 9; it has -1, 3"):
        rc.read(path, labels="a:zone:9=X")
    for request, cause in (
        ("x", "not one integer"),
        ("zoen", "no array"),
        ("side:a=B", "write ARRAY"),
    ):
        with pytest.raises(rc.ResuconvError, match=cause):
            rc.read(path, labels=request)


def test_from_pyvista_shares_memory_and_refuses_other_things():
    grid = as_grid(box())
    grid.point_data["wave"] = grid["x"] * 1j
    result = rc.from_pyvista(grid)
    assert np.shares_memory(result.mesh.points, grid.points)
    assert np.shares_memory(result.last["x"].values, grid["x"])
    assert np.array_equal(result.last["wave"].values[:, 0], grid["x"] * 1j)
    with pytest.raises(rc.InvalidError, match="not list"):
        rc.from_pyvista([])


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk", "a.vtkhdf"])
def test_truncated_and_empty_files_are_refused_in_silence(tmp_path, capfd, name):
    as_grid(box(4, 4, 4)).save(path := tmp_path / name)
    whole = path.read_bytes()
    for share in (0.2, 0.5, 0.9):
        path.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(rc.ReadError, match=f"{name}.*truncated"):
            rc.read(path)
    pv.UnstructuredGrid().save(tmp_path / "none.vtu")
    with pytest.raises(rc.ReadError, match="holds no point"):
        rc.read(tmp_path / "none.vtu")
    assert capfd.readouterr() == ("", "")


def test_a_claimed_size_allocates_nothing(tmp_path):
    (path := tmp_path / "a.vti").write_text(
        '<VTKFile type="ImageData"><ImageData WholeExtent="0 99999 0 99999 0 9"><Piece/>'
        "</ImageData></VTKFile>"
    )
    with pytest.raises(rc.ReadError, match="claims a grid"):
        rc.read(path)


def test_external_link_is_not_followed(tmp_path):
    as_grid(box()).save(path := tmp_path / "a.vtkhdf")
    with h5py.File(path, "r+") as file:
        file["VTKHDF/PointData/far"] = h5py.ExternalLink("other.h5", "/data")
    with pytest.raises(rc.ReadError, match="never followed"):
        rc.read(path)


@pytest.mark.parametrize("binary", [True, False])
def test_a_vtu_from_medcoupling(mc, tmp_path, binary):
    grid = mc.MEDCouplingCMesh("grid")
    grid.setCoords(*[mc.DataArrayDouble([0.0, 1.0, 3.0])] * 3)
    field = mc.MEDCouplingFieldDouble(mc.ON_CELLS)
    field.setMesh(grid.buildUnstructured())
    field.setName("where")
    field.setArray(grid.computeCellCenterOfMass())
    field.writeVTK(str(tmp_path / "a.vtu"), binary)
    with reported():
        result = rc.read(tmp_path / "a.vtu")
    assert result.mesh.n_cells == 8
    assert np.allclose(result.first["where"].values, result.mesh.centres())
