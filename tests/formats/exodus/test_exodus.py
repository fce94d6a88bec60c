"""Exodus II, with VTK as the judge."""

import netCDF4
import numpy as np
import pytest
import pyvista as pv
from vtkmodules.vtkIOExodus import vtkExodusIIReader, vtkExodusIIWriter

import resuconv as rc
from resuconv.formats.exodus.elements import cell_type_of
from resuconv.mesh.node_order import flip_order
from tests.formats.judge import (
    NO_UNEXPECTED_WARNING,
    as_grid,
    assert_arrays_follow,
    assert_same_cells,
    assert_sound,
    reported,
)
from tests.meshes import box, zoo

pytestmark = NO_UNEXPECTED_WARNING


def test_vtk_reads_our_exodus(tmp_path):
    mesh = zoo(["TETRA10", "PYRA13", "PENTA15", "HEXA20", "HEXA27"])
    mesh.cell_groups["CAP"] = [1]
    result = rc.EvolElas(mesh)
    for time in (0.5, 2.0):
        result.add("DEPL", np.c_[mesh.points, mesh.points] * time, inst=time)
        result.add("EPOT_ELEM", np.arange(5.0) * time, inst=time)
    result.write(tmp_path / "a.exo")
    reader = pv.get_reader(tmp_path / "a.exo")
    reader.reader.SetApplyDisplacements(False)
    assert reader.time_values == [0.5, 2]
    reader.set_active_time_point(1)
    with reported() as messages:
        seen = rc.from_pyvista(reader.read()["Element Blocks"])
    assert not any("put back" in message for message in messages)
    assert_same_cells(seen.mesh, mesh, atol=1e-5)
    assert seen.mesh.cell_groups["CAP"].tolist() == [1]
    assert np.allclose(seen.last["DEPL_"].values, 2 * seen.mesh.points, atol=1e-5)
    back = rc.read(tmp_path / "a.exo").at(inst=2.0)
    assert np.array_equal(back["DEPL"].values, 2 * mesh.points)
    assert np.array_equal(back["DEPL_DR"]["Z"], 2 * mesh.points[:, 2])
    assert back["EPOT_ELEM"].values.ravel().tolist() == [0, 2, 4, 6, 8]


def test_exodus_from_vtk_and_from_meshio(tmp_path):
    writer = vtkExodusIIWriter(file_name=str(tmp_path / "a.e"), store_doubles=1)
    writer.SetInputData(as_grid(box(3, 2, 2)))
    writer.Write()
    result = rc.read(tmp_path / "a.e")
    assert_sound(result.mesh, 1)
    assert_arrays_follow(result.last)
    whole = (tmp_path / "a.e").read_bytes()
    (tmp_path / "a.e").write_bytes(whole[:-20])
    with pytest.raises(rc.ReadError, match="truncated"):
        rc.read(tmp_path / "a.e")
    source = (mesh := zoo(["HEXA20"])).to_meshio()
    source.point_data["u"] = mesh.points
    source.write(tmp_path / "b.e")
    with pytest.warns(rc.ResuconvWarning, match="HEXA20 cells were put back in order"):
        result = rc.read(tmp_path / "b.e")
    assert_same_cells(result.mesh, mesh)
    assert np.array_equal(result.last["u"].values, mesh.points)


def add_list(file, name, dimension, values):
    if dimension not in file.dimensions:
        file.createDimension(dimension, len(values))
    file.createVariable(name, "i4", (dimension,))[:] = values


@pytest.mark.parametrize(
    ("kind", "element", "sides", "axes"),
    [
        ("TETRA10", "TETRA10", 4, 3),
        ("PYRA13", "PYRAMID13", 5, 3),
        ("PENTA15", "WEDGE15", 5, 3),
        ("HEXA27", "HEX27", 6, 3),
        ("QUAD8", "SHELL8", 6, 3),
        ("QUAD8", "QUAD8", 4, 3),
        ("QUAD4", "QUAD4", 4, 2),
        ("TRIA3", "TRI3", 5, 3),
        ("TRIA6", "TRI6", 3, 2),
        ("SEG2", "BEAM2", 1, 3),
    ],
)
def test_side_sets(tmp_path, kind, element, sides, axes):
    whole, path = zoo([kind], 2), tmp_path / "a.e"
    rc.Mesh(whole.points[:, :axes], list(whole.blocks.values())).write(path)
    with netCDF4.Dataset(path, "a") as file:
        file["connect1"].elem_type = element
        add_list(file, "ss_status", "num_side_sets", [1] * sides)
        add_list(file, "ss_prop1", "num_side_sets", range(1, sides + 1))
        for side in range(1, sides + 1):
            add_list(file, f"elem_ss{side}", f"num_side_ss{side}", [2])
            add_list(file, f"side_ss{side}", f"num_side_ss{side}", [side])
    with reported() as messages:
        mesh, reader = rc.read_mesh(path), vtkExodusIIReader(file_name=str(path))
    shell = sides > whole.block(kind).type.corners
    assert ["sideset_2 is the negative side" in each for each in messages] == [True] * shell
    assert len(mesh.block(kind)) == 2
    reader.UpdateInformation()
    for rank in range(sides):
        reader.SetObjectStatus(reader.SIDE_SET, rank, 1)
    reader.Update()
    for rank in range(sides):
        seen = pv.wrap(reader.GetOutput())["Side Sets"][rank].get_cell(0).points[:, :axes]
        (block,) = (side := mesh.restrict(f"sideset_{rank + 1}")).blocks.values()
        ours = side.points[block.connectivity[0]]
        ours = ours[flip_order(block.type)] if shell and rank == 1 else ours
        turns = range(len(ours)) if block.type.dimension == 2 else [0]
        assert ours.shape == seen.shape
        assert any(np.allclose(np.roll(ours, turn, 0), seen, atol=1e-5) for turn in turns)


def test_numbers_are_the_file_s_own_and_set_variables_are_reported(tmp_path):
    heat = rc.EvolTher(zoo(["SEG2"], 2))
    heat.add("TEMP", [1.0, 2, 3, 4], inst=0.0).write(path := tmp_path / "a.e")
    with netCDF4.Dataset(path, "a") as file:
        add_list(file, "node_num_map", "num_nodes", [40, 1, 20, 10])
        add_list(file, "elem_num_map", "num_elem", [9, 5])
        file.createDimension("num_sset_var", 1)
        names = file.createVariable("name_sset_var", "S1", ("num_sset_var", "four"))
        names[0] = np.frombuffer(b"flux", "S1")
    with pytest.warns(rc.ResuconvWarning, match="flux left out"):
        result = rc.read(path)
    assert rc.history(result, "TEMP", node="1")["X1"].tolist() == [2]
    assert result.mesh.blocks["SEG2"].labels.numbers.tolist() == [9, 5]


def add_names(file, name, dimension, names):
    if dimension not in file.dimensions:
        file.createDimension(dimension, len(names))
    texts = np.array(names, "S81").view("S1").reshape(len(names), -1)
    file.createVariable(name, "S1", (dimension, "len_name"))[:] = texts


@pytest.mark.parametrize("element", ["TRUSS", "BAR2", "EDGE2"])
def test_the_sides_of_a_truss_are_its_nodes(tmp_path, element):
    zoo(["SEG2"]).write(path := tmp_path / "a.e")
    with netCDF4.Dataset(path, "a") as file:
        file["connect1"].elem_type = element
        add_list(file, "elem_ss1", "num_side_ss1", [1])
        add_list(file, "side_ss1", "num_side_ss1", [2])
    mesh = rc.read_mesh(path)
    assert (mesh.nodes_of("sideset_1").tolist(), len(mesh.block("SEG2"))) == ([1], 1)


@pytest.mark.parametrize(("format", "fill"), [("NETCDF3_CLASSIC", None), ("NETCDF4", -9.0)])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_what_a_stopped_run_did_not_write(tmp_path, format, fill, dtype):
    with netCDF4.Dataset(path := tmp_path / "a.e", "w", format=format) as file:
        for name, size in (("num_nodes", 2), ("time_step", None), ("len_name", 81)):
            file.createDimension(name, size)
        file.createVariable("coordx", dtype, ("num_nodes",))[:] = [0, 1]
        add_names(file, "name_nod_var", "num_nod_var", ["T", "P"])
        file.createVariable("time_whole", dtype, ("time_step",))[:2] = [0, 1]
        for number, steps in ((1, 1), (2, 3)):
            axes = ("time_step", "num_nodes")
            file.createVariable(f"vals_nod_var{number}", dtype, axes, fill_value=fill)[:steps] = (
                np.full((steps, 2), 5)
            )
    with reported() as messages:
        result = rc.read(path)
    # In HDF5, each variable has its own number of steps.
    assert ["step 3 has no time" in each for each in messages] == ([] if fill else [True])
    found = [step["T"].values[:, 0] for step in result]
    assert np.array_equal(found, [[5, 5], [np.nan, np.nan]], equal_nan=True)
    assert result.last["P"].values[:, 0].tolist() == [5, 5]


def test_attributes_maps_and_factors(tmp_path):
    mesh = zoo(["SEG2", "QUAD4"], 2)
    mesh.node_groups["ENDS"] = [0, 1]
    mesh.write(path := tmp_path / "a.e")
    with netCDF4.Dataset(path, "a") as file:
        add_names(file, "attrib_name2", "num_att_in_blk2", ["thickness", ""])
        axes = ("num_el_in_blk2", "num_att_in_blk2")
        file.createVariable("attrib2", "f8", axes)[:] = [[0.01, 7], [0.02, 8]]
        add_list(file, "elem_map1", "num_elem", [3, 2, 1, 0])
        add_names(file, "emap_names", "num_elem_maps", ["rank"])
        file.createVariable("dist_fact_ns1", "f8", ("num_nod_ns1",))[:] = [1, 0.5]
    with pytest.warns(rc.ResuconvWarning, match="distribution factors of ENDS"):
        step = rc.read(path).last
    assert np.array_equal(step["thickness"].values[:, 0], [np.nan, np.nan, 0.01, 0.02], True)
    assert step["attribute_2"].stored[:, 0].tolist() == [7, 8]
    assert step["rank"].values[:, 0].tolist() == [3, 2, 1, 0]


def test_the_terms_of_a_plane_tensor_make_no_vector(tmp_path):
    result = rc.Result(zoo(["SEG2"]))
    names = ["SIGXX", "SIGYY", "SIGXY", "E_XX", "E_XY", "FLUXX", "FLUXY"]
    for name in names:
        result.add(name, [1.0, 2.0], inst=0.0, location="node")
    result.write(tmp_path / "a.e")
    assert rc.read(tmp_path / "a.e").fields == [*names[:5], "FLUX"]


@pytest.mark.parametrize(
    ("element", "nodes", "axes", "kind"),
    [
        ("QUAD12", 12, 2, "QUAD4"),
        ("TRI10", 10, 2, "TRIA3"),
        ("TETRA16", 16, 3, "TETRA4"),
        ("TETRA15", 15, 3, "TETRA10"),
        ("WEDGE24", 24, 3, "PENTA6"),
        ("WEDGE21", 21, 3, "PENTA15"),
        ("HEX16", 16, 3, "HEXA8"),
        ("SHELL3", 3, 2, "SEG3"),
        ("SHELL3", 3, 3, "TRIA3"),
    ],
)
def test_only_true_middles_make_a_quadratic_cell(element, nodes, axes, kind):
    assert cell_type_of(element, nodes, axes).name == kind
