"""Writing one VTKHDF file for each series and companion."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from resuconv.base.errors import warn
from resuconv.formats.io.hdf5 import writing
from resuconv.formats.options import WriteOptions, Written
from resuconv.formats.paraview.dataset import Dataset
from resuconv.formats.paraview.describe import describe
from resuconv.formats.paraview.heavy import HeavyData
from resuconv.formats.paraview.output import Files, write_views
from resuconv.formats.paraview.series import Series
from resuconv.formats.paraview.traits import FormatTraits
from resuconv.formats.paraview.vtk_cells import VtkCells, vtk_cells
from resuconv.formats.record.tree import save_tree
from resuconv.result.result import Result

FOLDERS = {"point": "PointData", "cell": "CellData"}
_TRAITS = FormatTraits(names_components=False, forbidden="/.")


def write(results: list[Result], path: Path, options: WriteOptions) -> Written:
    """Every step's arrays are stacked in one dataset each."""
    return write_views(results, path, options, _TRAITS, _lay_out)


def _lay_out(series: Series, files: Files, options: WriteOptions) -> HeavyData:
    heavy = HeavyData(series, options, files)
    for dataset, path in files.items():
        cells = vtk_cells(dataset.blocks, dataset.n_points, series.traits.legacy_wedges)
        if cells.polyhedra is not None:
            warn(
                "older ParaView, such as 5.11, crashes on polyhedra in VTKHDF; it reads them in PVD"
            )
        frames = series.n_frames(dataset)
        timed = frames == len(series.times)
        with writing(path) as file:
            root = file.create_group("VTKHDF")
            version = (2, 5) if cells.polyhedra is not None else (2, 0) if timed else (1, 0)
            root.attrs["Version"] = np.array(version, np.int64)
            root.attrs["Type"] = np.bytes_("UnstructuredGrid")
            _write_cells(root, heavy, dataset, cells)
            if series.moves:
                heavy.make(root, "Points", dataset, dataset.points, frames)
            else:
                heavy.put(root, "Points", dataset.points.assemble(series.coordinates(dataset)))
            folders = {on: root.create_group(name) for on, name in FOLDERS.items()}
            for spec, values in dataset.static:
                heavy.put(folders[spec.on], spec.name, values)
            for spec in dataset.arrays:
                heavy.make(folders[spec.on], spec.name, dataset, spec, frames)
            if dataset.active_vectors:
                folders["point"].attrs["Vectors"] = np.bytes_(dataset.active_vectors.encode())
            if timed:
                _write_steps(root, series, dataset, cells.polyhedra is not None)
            if dataset is series.main:
                save_tree(file, describe(series, cells.runs, len(cells.connectivity)))
    heavy.allocate()
    return heavy


def _write_cells(root: Any, heavy: HeavyData, dataset: Dataset, cells: VtkCells) -> None:
    counts = {"Points": dataset.n_points, "Cells": dataset.n_cells}
    counts["ConnectivityIds"] = len(cells.connectivity)
    lists = {"Connectivity": cells.connectivity, "Offsets": cells.offsets, "Types": cells.types}
    if cells.polyhedra is not None:
        nodes, faces = cells.polyhedra.connectivity, np.asarray(cells.polyhedra.face_offsets)
        counts |= {"Faces": len(faces) - 1, "PolyhedronToFaceIds": len(faces) - 1}
        counts["FaceConnectivityIds"] = len(nodes)
        lists |= {"FaceConnectivity": nodes.astype(np.int64), "FaceOffsets": faces}
        lists["PolyhedronToFaces"] = np.arange(len(faces) - 1)
        lists["PolyhedronOffsets"] = cells.faces_of_cells()
    for name, count in counts.items():
        root[f"NumberOf{name}"] = np.array([count], np.int64)
    for name, values in lists.items():
        heavy.put(root, name, values)


def _write_steps(root: Any, series: Series, dataset: Dataset, polyhedra: bool) -> None:
    ranks = np.arange(len(series.times))
    steps, zeros = root.create_group("Steps"), np.zeros_like(ranks)
    steps.attrs["NSteps"] = len(ranks)
    steps["Values"], steps["NumberOfParts"], steps["PartOffsets"] = series.times, zeros + 1, zeros
    steps["PointOffsets"] = ranks * dataset.n_points * series.moves
    steps["CellOffsets"] = steps["ConnectivityIdOffsets"] = zeros[:, None]
    for name in ("FaceConnectivity", "FaceOffsets", "PolyhedronToFaceId") if polyhedra else ():
        steps[f"{name}Offsets"] = zeros
    folders = {on: steps.create_group(f"{name}Offsets") for on, name in FOLDERS.items()}
    for spec, _ in dataset.static:
        folders[spec.on][spec.name] = zeros
    for spec in dataset.arrays:
        folders[spec.on][spec.name] = ranks * spec.rows
    for name, column in series.step_data.items():
        text = column.dtype.kind == "U"
        values = np.char.encode(column, "utf-8", "replace").astype(object) if text else column
        root.create_dataset(f"FieldData/{name}", data=values)
        steps[f"FieldDataOffsets/{name}"] = ranks
        steps[f"FieldDataSizes/{name}"] = np.ones((len(ranks), 2), np.int64)
