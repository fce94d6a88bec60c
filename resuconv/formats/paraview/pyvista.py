"""What ParaView would get, as a PyVista grid in memory."""

from __future__ import annotations

from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, NotFoundError
from resuconv.base.names import keyword, listing, pick_name
from resuconv.formats.paraview.dataset import Sheet, Spec
from resuconv.formats.paraview.series import Series, plan_series
from resuconv.formats.paraview.traits import Dialect
from resuconv.formats.paraview.vtk_cells import face_stream, vtk_cells
from resuconv.mesh.mesh import Mesh
from resuconv.result.result import Result
from resuconv.result.step import Step


def to_pyvista(source: Mesh | Step | Result, view: str = "series", field: str | None = None) -> Any:
    """A mesh, a step, or a result of one step, as a `pyvista.UnstructuredGrid`.

    Its arrays are those of a VTU file. `view` is "series", or the companion "gauss", "elno" or
    "skin"; `field` picks among several companions of one kind. Points and scalar arrays share
    their memory with the source where their layout allows, so copy the grid to change them.
    """
    import pyvista

    if isinstance(source, Mesh):
        source = Result(source)
    result = source._alone() if isinstance(source, Step) else source
    if len(result) > 1:
        raise InvalidError(f"{result._title} has {len(result)} steps; pick one with at()")
    (series,) = plan_series([result], Dialect())
    return pyvista.wrap(grid_of(series, find_sheet(series, view, field), 0))


def find_sheet(series: Series, view: str, field: str | None = None) -> Sheet:
    """The sheet of that role which shows `field`, or the only one of that role."""
    view = keyword(view, ("series", "gauss", "elno", "skin"), "the view")
    sheets = [sheet for sheet in series.sheets if sheet.role == view]
    held = {
        c.header.name: each[0].sheet for c, each in series.layers.items() if each[0].sheet in sheets
    }
    if not sheets:
        raise NotFoundError(f"{series.results[0]._title} has no {view} view")
    if len(sheets) == 1:
        return sheets[0]
    if field is None:
        raise InvalidError(f"there are {len(sheets)} {view} views; name a field: {listing(held)}")
    return held[pick_name(field, held, f"{view} field")]


def grid_of(series: Series, sheet: Sheet, rank: int) -> Any:
    """A sheet at one step as a `vtkUnstructuredGrid`. Needs VTK, but not PyVista."""
    from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
    from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid

    grid, points = vtkUnstructuredGrid(), vtkPoints()
    nodes = series.mesh._points_at(series.states[rank])
    if sheet is not series.main or nodes.shape[1] != 3:
        nodes = sheet.points.assemble(sheet.coordinates(nodes))
    points.SetData(_wrapped(sheet.points, nodes))
    grid.SetPoints(points)
    _set_cells(grid, sheet)
    data = {"point": grid.GetPointData(), "cell": grid.GetCellData()}
    for _, spec, columns in series.values(rank, [sheet]):
        data[spec.on].AddArray(_wrapped(spec, spec.assemble(columns)))
    for spec, values in sheet.static:
        data[spec.on].AddArray(_wrapped(spec, values))
    if sheet.active_vectors:
        data["point"].SetActiveVectors(sheet.active_vectors)
    for name, column in series.step_data.items():
        if column.dtype.kind == "U":
            array = vtkStringArray()
            array.SetName(name)
            array.InsertNextValue(str(column[rank]))
        else:
            array = _wrapped(Spec(name, "field", 1, column.dtype), column[rank : rank + 1].copy())
        grid.GetFieldData().AddArray(array)
    for name, numbers in series.families_of(sheet).items():
        grid.GetFieldData().AddArray(
            _wrapped(Spec(name, "field", len(numbers), numbers.dtype), numbers)
        )
    return grid


def _wrapped(spec: Spec, values: Array) -> Any:
    from vtkmodules.util.numpy_support import numpy_to_vtk

    array = numpy_to_vtk(np.ascontiguousarray(values))
    array.SetName(spec.name)
    for index, name in enumerate(spec.components):
        if name:
            array.SetComponentName(index, name)
    return array


def _set_cells(grid: Any, sheet: Sheet) -> None:
    from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
    from vtkmodules.vtkCommonDataModel import vtkCellArray

    def ids(values: Any) -> Any:
        return numpy_to_vtkIdTypeArray(np.array(values, np.int64), deep=True)

    def lists(offsets: Any, items: Any) -> Any:
        made = vtkCellArray()
        made.SetData(ids(offsets), ids(items))
        return made

    cells = vtk_cells(sheet.blocks, sheet.n_points, sheet.dialect.legacy_wedges)
    types, nodes = numpy_to_vtk(cells.types, deep=True), lists(cells.offsets, cells.connectivity)
    if (block := cells.polyhedra) is None:
        grid.SetCells(types, nodes)
    elif hasattr(grid, "SetPolyhedralCells"):
        counts = cells.faces_of_cells()
        faces = lists(block.face_offsets, block.connectivity)
        grid.SetPolyhedralCells(types, nodes, lists(counts, np.arange(counts[-1])), faces)
    else:
        # VTK before 9.4, as in Debian's ParaView.
        stream, ends = face_stream(block)
        starts = np.full(len(cells.types), -1)
        starts[cells.first_polyhedron :][: len(ends)] = [0, *ends[:-1]]
        grid.SetCells(types, nodes, ids(starts), ids(stream))
