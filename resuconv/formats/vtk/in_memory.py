"""Datasets that PyVista or VTK holds in memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from resuconv.base.errors import InvalidError
from resuconv.base.names import as_names
from resuconv.formats.unstructured.frames import Column, Frame, Piece, merged
from resuconv.formats.unstructured.results import assemble
from resuconv.formats.unstructured.vtk_objects import arrays_in, as_unstructured, cells_in
from resuconv.result.result import Result

if TYPE_CHECKING:
    from vtkmodules.vtkCommonDataModel import vtkDataObject

_WHERE = "the dataset"


def from_pyvista(
    dataset: vtkDataObject, *, name: str = "resu", labels: str | Iterable[str] = ()
) -> Result:
    """A PyVista or VTK dataset as a result of one step, whose fields are its arrays.

    Args:
        dataset: Its points and point arrays are shared, not copied. The blocks of a `MultiBlock`
            become groups.
        name: Of the result and its mesh.
        labels: As for `read_all`.

    >>> import pyvista
    >>> grid = pyvista.ImageData(dimensions=(3, 2, 2))
    >>> grid.cell_data["zone"] = [1, 2]
    >>> from_pyvista(grid, labels="zone:2=WALL").mesh.cells_of("WALL").tolist()
    [1]
    """
    return assemble([_frame(dataset)], name, _WHERE, as_names(labels))[0]


def _frame(dataset: Any) -> Frame:
    is_a = getattr(dataset, "IsA", lambda kind: False)
    if is_a("vtkMultiBlockDataSet"):
        frame = merged(list(_blocks(dataset)))
    elif is_a("vtkPartitionedDataSet"):
        parts = map(dataset.GetPartition, range(dataset.GetNumberOfPartitions()))
        frame = merged([((), _frame(part)) for part in parts if part is not None])
    elif is_a("vtkDataSet"):
        frame = Frame([])
        if dataset.GetNumberOfPoints():
            frame.pieces.append(_piece(dataset, frame))
    else:
        raise InvalidError(f"from_pyvista takes a PyVista dataset, not {type(dataset).__name__}")
    for name, values, _ in _arrays(dataset.GetFieldData()):
        frame.constants[name] = values.copy if values is not None and values.size == 1 else None
    return frame


def _blocks(dataset: Any) -> Iterator[tuple[tuple[str, ...], Frame]]:
    for rank in range(dataset.GetNumberOfBlocks()):
        if (block := dataset.GetBlock(rank)) is not None:
            frame = _frame(block)
            for piece in frame.pieces:
                piece.body = rank, piece.body
            name = dataset.HasMetaData(rank) and dataset.GetMetaData(rank).Get(dataset.NAME())
            yield (name or f"block_{rank}",), frame


def _arrays(data: Any) -> Iterator[tuple[str, Any, list[str]]]:
    return (each for each in arrays_in(data) if not each[0].startswith("_PYVISTA"))


def _piece(dataset: Any, frame: Frame) -> Piece:
    import pyvista

    wrapped = pyvista.wrap(dataset)
    columns = []
    for on_cells, data in ((False, dataset.GetPointData()), (True, dataset.GetCellData())):
        for name, values, components in _arrays(data):
            if values is None:
                frame.constants[name] = None
            elif name in getattr(wrapped, "_association_complex_names", {}).get(
                "CELL" if on_cells else "POINT", ()
            ):
                columns.append(Column.held(name, on_cells, values[:, 0] + 1j * values[:, 1]))
            else:
                columns.append(Column.held(name, on_cells, values, components))
    points = np.asarray(wrapped.points)
    return Piece(_WHERE, lambda: points, lambda: cells_in(as_unstructured(wrapped)), columns)
