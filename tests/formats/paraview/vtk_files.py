"""Opening our output with VTK's own readers."""

from xml.etree import ElementTree

import pyvista as pv
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOHDF import vtkHDFReader
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader


def frames(path):
    """Each time of a file, with its grid."""
    if path.suffix == ".pvd":
        entries = ElementTree.parse(path).iter("DataSet")
        return {float(e.get("timestep")): pv.read(path.parent / e.get("file")) for e in entries}
    reader = vtkXdmfReader() if path.suffix == ".xdmf" else vtkHDFReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    found = {}
    for time in times or [0.0]:
        reader.UpdateTimeStep(time)
        grid = pv.wrap(reader.GetOutputDataObject(0)).copy()
        found[time] = grid[0] if isinstance(grid, pv.MultiBlock) else grid
    return found


def shown(result, folder, suffix="pvd", **options):
    """The last grid of each file that a result gives, by the middle of the file's name."""
    written = result.write(folder / f"out.{suffix}", **options)
    paths = [path for path in written.series + written.companions if path.suffix != ".vtm"]
    return {path.stem[4:]: list(frames(path).values())[-1] for path in paths}


def component_names(grid, name):
    array = grid.GetPointData().GetArray(name) or grid.GetCellData().GetArray(name)
    return [array.GetComponentName(index) for index in range(array.GetNumberOfComponents())]
