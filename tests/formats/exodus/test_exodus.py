"""Exodus II, with VTK as the judge."""

import netCDF4
import numpy as np
import pytest
import pyvista as pv
from vtkmodules.vtkIOExodus import vtkExodusIIReader, vtkExodusIIWriter

import resuconv as rc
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
