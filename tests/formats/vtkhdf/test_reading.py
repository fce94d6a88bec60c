"""VTKHDF files that VTK wrote, or that it reads as we do."""

import h5py
import numpy as np
import pytest
import pyvista as pv
from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonDataModel import vtkDataAssembly, vtkPartitionedDataSetCollection
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkIOHDF import vtkHDFReader, vtkHDFWriter

import resuconv as rc
from tests.formats.judge import NO_UNEXPECTED_WARNING, as_grid, assert_arrays_follow, assert_sound
from tests.formats.vtk.test_collections import TIMES, assert_transient, state
from tests.meshes import box, zoo

pytestmark = NO_UNEXPECTED_WARNING

AXES = pv.RectilinearGrid([0.0, 1], [0.0, 1, 3], [0.0, 1, 2, 4])


class Transient(VTKPythonAlgorithmBase):
    def __init__(self, make):
        super().__init__(0, 1, outputType=make(0).GetClassName())
        self.make = make

    def RequestInformation(self, request, inputs, outputs):
        outputs.GetInformationObject(0).Set(Pipeline.TIME_STEPS(), TIMES, len(TIMES))
        outputs.GetInformationObject(0).Set(Pipeline.TIME_RANGE(), [TIMES[0], TIMES[-1]], 2)
        return 1

    def RequestData(self, request, inputs, outputs):
        time = outputs.GetInformationObject(0).Get(Pipeline.UPDATE_TIME_STEP())
        self.GetOutputData(outputs, 0).ShallowCopy(self.make(time))
        return 1


def _varying(base):
    def make(time):
        data = base.copy(deep=False)
        data.point_data["T"] = data.points[:, 0] + time
        data.field_data["load"] = [2 * time]
        return data

    return make


def over_time(folder, make):
    source, writer = Transient(make), vtkHDFWriter()
    writer.SetInputConnection(source.GetOutputPort())
    writer.SetFileName(str(folder / "a.vtkhdf"))
    writer.Write()
    result = rc.read(folder / "a.vtkhdf")
    assert_transient(result)
    assert_sound(result.mesh)
    return result


@pytest.mark.parametrize(
    "base",
    [
        as_grid(zoo(["TETRA4", "POLYHEDRON"], 2)),
        as_grid(box()).extract_surface(algorithm=None),
        pv.ImageData(dimensions=(2, 3, 4)),
        AXES,
    ],
)
def test_steps(tmp_path, base):
    result = over_time(tmp_path, _varying(base))
    # VTK writes no field data with a regular grid.
    assert isinstance(base, pv.Grid) or result.parameters["LOAD"] == [0, 0.5, 20]


@pytest.mark.parametrize(("shifts", "offsets"), [([0, 1, 2], [0, 1, 2]), ([0], [0] * 3), ([], [])])
def test_steps_of_a_structured_grid(tmp_path, shifts, offsets):
    """VTK 9.7 never ends writing one, so h5py writes it and VTK is the judge."""
    points = AXES.points.reshape(4, 3, 2, 3)
    with h5py.File(path := tmp_path / "a.vtkhdf", "w") as file:
        root = file.create_group("VTKHDF")
        root.attrs.update(Type=np.bytes_("StructuredGrid"), Version=[2, 7], Dimensions=[2, 3, 4])
        root["Points"] = [points + shift for shift in shifts] or points
        root["PointData/T"] = [points[..., 1] + time for time in TIMES]
        root["Steps/Values"], root["Steps/PointDataOffsets/T"] = TIMES, [0, 1, 2]
        root["Steps"].attrs["NSteps"] = 3
        if offsets:
            root["Steps/PointOffsets"] = offsets
    result, reader = rc.read(path), vtkHDFReader(file_name=str(path))
    assert_sound(result.mesh, 12)
    assert result.parameters["INST"] == TIMES
    for step in result:
        reader.UpdateTimeStep(step.time)
        seen = pv.wrap(reader.GetOutput())
        assert np.array_equal(step.points, seen.points)
        assert np.array_equal(step["T"].values[:, 0], seen["T"])


def slices(time):
    whole = state(time, box(4, 2, 2))
    third = np.digitize(whole["centre"][:, 0], [0.25, 0.75])
    return pv.PartitionedDataSet([whole.extract_cells(third == rank) for rank in range(3)])


@pytest.mark.filterwarnings("ignore:.*partitions disagree on array 'vtkOriginal")
def test_parts_make_one_mesh(tmp_path):
    result = over_time(tmp_path, slices)
    assert (result.mesh.n_nodes, result.mesh.n_cells) == (45, 16)
    assert_arrays_follow(result.last)


def test_each_dataset_of_an_assembly_is_read_once(tmp_path):
    def make(time):
        collection, assembly = vtkPartitionedDataSetCollection(), vtkDataAssembly()
        bodies = {"shared": slices(time), "apart": pv.PartitionedDataSet([state(time)])}
        for rank, (name, body) in enumerate(bodies.items()):
            collection.SetPartitionedDataSet(rank, body)
            collection.GetMetaData(rank).Set(collection.NAME(), name)
        for name in ("steel", "hot"):
            assembly.AddDataSetIndex(assembly.AddNode(name), 0)
        collection.SetDataAssembly(assembly)
        return collection

    mesh = over_time(tmp_path, make).mesh
    sizes = {name: len(cells) for name, cells in mesh.cell_groups.items()}
    assert (mesh.n_cells, sizes) == (24, {"shared": 16, "steel": 16, "hot": 16, "apart": 8})
