"""Run by pvpython: prints, as JSON, what ParaView makes of the files in a folder."""

import json
import sys

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

folder, report = sys.argv[1], {}
for name in ("study.pvd", "study.xdmf"):
    reader = simple.OpenDataFile(f"{folder}/{name}")
    warp = simple.WarpByVector(Input=reader, Vectors=["POINTS", "DEPL"], ScaleFactor=1)
    heights = []
    for time in reader.TimestepValues:
        warp.UpdatePipeline(time)
        heights.append(warp.GetDataInformation().GetBounds()[5])
    cells = servermanager.Fetch(warp).GetCellData()
    tensor = reader.CellData["SIEF_ELGA_mean"]
    if tensor is None:
        shear = vtk_to_numpy(cells.GetArray("SIEF_ELGA_mean_SIXZ"))
    else:
        array = cells.GetArray("SIEF_ELGA_mean")
        labels = [array.GetComponentName(index) for index in range(6)]
        shear = vtk_to_numpy(array)[:, labels.index("SIXZ")]
    report[name] = {"times": list(reader.TimestepValues), "top": heights, "SIXZ": shear.tolist()}
    if name == "study.pvd":
        view = simple.CreateView("RenderView", ViewSize=[120, 120], OrientationAxesVisibility=0)
        view.ViewTime = time
        display = simple.Show(warp, view, Ambient=1, Diffuse=0)
        simple.ColorBy(display, ("CELLS", "SIEF_ELGA_mean", "SIXZ"))
        colours = simple.GetColorTransferFunction("SIEF_ELGA_mean")
        colours.RGBPoints, colours.NanColor = [0, 1, 0, 0, 99, 1, 0, 0], [0, 1, 0]
        simple.ResetCamera(view)
        simple.SaveScreenshot(f"{folder}/top.png", view)

for name in ("current.vtu", "legacy.vtu", "cells.xdmf", "static.hdf"):
    sizes = servermanager.Fetch(simple.CellSize(Input=simple.OpenDataFile(f"{folder}/{name}")))
    report[name] = np.round(vtk_to_numpy(sizes.GetCellData().GetArray("Volume")), 6).tolist()
print(json.dumps(report))
