"""The cells and arrays of VTK's datasets in memory, as numpy arrays that share their storage."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from resuconv.base.arrays import Array
from resuconv.formats.unstructured.cell_list import POLYHEDRON, CellList, Lists


def arrays_in(data: Any) -> Iterator[tuple[str, Array | None, list[str]]]:
    """Of point, cell or field data: each array's name, values (None for text) and components."""
    for array in map(data.GetAbstractArray, range(data.GetNumberOfArrays())):
        names = [array.GetComponentName(i) or "" for i in range(array.GetNumberOfComponents())]
        numeric = array.IsA("vtkDataArray") and not array.IsA("vtkBitArray")
        yield array.GetName() or "", vtk_to_numpy(array) if numeric else None, names


def as_unstructured(dataset: Any) -> Any:
    """The dataset as a `vtkUnstructuredGrid`, with its points and cells in the same sequence."""
    if dataset.IsA("vtkUnstructuredGrid"):
        return dataset
    from vtkmodules.vtkFiltersCore import vtkAppendFilter

    cast = vtkAppendFilter()
    cast.AddInputData(dataset)
    cast.SetOutputPointsPrecision(cast.DOUBLE_PRECISION)
    cast.Update()
    return cast.GetOutput()


def points_in(grid: Any) -> Array:
    """The points of an unstructured grid."""
    return vtk_to_numpy(grid.GetPoints().GetData())


def cells_in(grid: Any) -> CellList:
    """The cells of an unstructured grid."""
    if not grid.GetNumberOfCells():
        return CellList.joined([])
    try:
        types = vtk_to_numpy(grid.GetCellTypes())
    except TypeError:
        # Before VTK 9.6, that name is another method's.
        types = vtk_to_numpy(grid.GetCellTypesArray())
    if not len(solids := np.flatnonzero(types == POLYHEDRON)):
        return CellList(types, _lists(grid.GetCells()))
    owners, faces = _lists(grid.GetPolyhedronFaceLocations()), _lists(grid.GetPolyhedronFaces())
    return CellList(types, _lists(grid.GetCells()), owners.take(solids), faces)


def _lists(cells: Any) -> Lists:
    return Lists(*map(vtk_to_numpy, (cells.GetOffsetsArray(), cells.GetConnectivityArray())))
