"""What ParaView would get, as a PyVista grid in memory."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, NotFoundError
from resuconv.base.names import keyword, listing, pick_name
from resuconv.formats.paraview.dataset import ArraySpec, Dataset
from resuconv.formats.paraview.series import Series, plan_series
from resuconv.formats.paraview.traits import FormatTraits
from resuconv.formats.paraview.vtk_cells import face_stream, vtk_cells
from resuconv.mesh.mesh import Mesh
from resuconv.result.internal import step_alone, title_of
from resuconv.result.result import Result
from resuconv.result.step import Step

if TYPE_CHECKING:
    import pyvista
    from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid


def to_pyvista(
    source: Mesh | Step | Result, view: str = "series", field: str | None = None
) -> pyvista.UnstructuredGrid:
    """A mesh or one step as a PyVista grid, with the arrays that a VTU file would have.

    Points and scalar arrays share their memory with the source where their layout allows, so copy
    the grid to change them.

    Args:
        source: A mesh, a step, or a result that has one step.
        view: "series" for the mesh itself, or a companion: "gauss", "elno" or "skin".
        field: A field that the companion must show, when there are several of its kind.

    >>> heat = Result(Mesh([0.0, 1.0], {"SEG2": [[0, 1]]}))
    >>> step = heat.add("TEMP", [20.0, 30.0], inst=0.0)
    >>> to_pyvista(heat).point_data["TEMP"].tolist()
    [20.0, 30.0]
    """
    import pyvista

    if isinstance(source, Mesh):
        source = Result(source)
    result = step_alone(source) if isinstance(source, Step) else source
    if len(result) > 1:
        raise InvalidError(f"{title_of(result)} has {len(result)} steps; pick one with at()")
    (series,) = plan_series([result], FormatTraits())
    return pyvista.UnstructuredGrid(
        grid_of(series, find_dataset(series, view, field), 0), deep=False
    )


def find_dataset(series: Series, view: str, field: str | None = None) -> Dataset:
    """The dataset of that role which shows `field`, or the only one of that role."""
    view = keyword(view, ("series", "gauss", "elno", "skin"), "the view")
    datasets = [dataset for dataset in series.datasets if dataset.role == view]
    held = {
        c.header.name: each[0].dataset
        for c, each in series.field_arrays.items()
        if each[0].dataset in datasets
    }
    if not datasets:
        raise NotFoundError(f"{title_of(series.results[0])} has no {view} view")
    if len(datasets) == 1:
        return datasets[0]
    if field is None:
        raise InvalidError(f"there are {len(datasets)} {view} views; name a field: {listing(held)}")
    return held[pick_name(field, held, f"{view} field")]


def grid_of(series: Series, dataset: Dataset, rank: int) -> vtkUnstructuredGrid:
    """A dataset at one step as a `vtkUnstructuredGrid`. Needs VTK, but not PyVista."""
    from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
    from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid

    grid, points = vtkUnstructuredGrid(), vtkPoints()
    nodes = dataset.points.assemble(series.coordinates(dataset, rank))
    points.SetData(_wrapped(dataset.points, nodes))
    grid.SetPoints(points)
    _set_cells(grid, dataset)
    data = {"point": grid.GetPointData(), "cell": grid.GetCellData()}
    for _, spec, pieces in series.values(rank, [dataset]):
        data[spec.on].AddArray(_wrapped(spec, spec.assemble(pieces)))
    for spec, values in dataset.static:
        data[spec.on].AddArray(_wrapped(spec, values))
    if dataset.active_vectors:
        data["point"].SetActiveVectors(dataset.active_vectors)
    for name, column in series.step_data.items():
        if column.dtype.kind == "U":
            array = vtkStringArray()
            array.SetName(name)
            array.InsertNextValue(str(column[rank]))
        else:
            array = _wrapped(
                ArraySpec(name, "field", 1, column.dtype), column[rank : rank + 1].copy()
            )
        grid.GetFieldData().AddArray(array)
    for name, numbers in series.families_of(dataset).items():
        grid.GetFieldData().AddArray(
            _wrapped(ArraySpec(name, "field", len(numbers), numbers.dtype), numbers)
        )
    return grid


def _wrapped(spec: ArraySpec, values: Array) -> Any:
    from vtkmodules.util.numpy_support import numpy_to_vtk

    array = numpy_to_vtk(np.ascontiguousarray(values))
    array.SetName(spec.name)
    for index, name in enumerate(spec.components):
        if name:
            array.SetComponentName(index, name)
    return array


def _set_cells(grid: Any, dataset: Dataset) -> None:
    from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
    from vtkmodules.vtkCommonDataModel import vtkCellArray

    def ids(values: Any) -> Any:
        return numpy_to_vtkIdTypeArray(np.array(values, np.int64), deep=True)

    def lists(offsets: Any, items: Any) -> Any:
        made = vtkCellArray()
        made.SetData(ids(offsets), ids(items))
        return made

    cells = vtk_cells(dataset.blocks, dataset.n_points, dataset.traits.legacy_wedges)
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
