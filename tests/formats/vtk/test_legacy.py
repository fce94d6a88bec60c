"""Legacy files as people and other programs lay them out, and other forms that VTK reads."""

import random

import h5py
import numpy as np
import pytest
import pyvista as pv

import resuconv as rc
from tests.formats.judge import NO_UNEXPECTED_WARNING

pytestmark = NO_UNEXPECTED_WARNING

HEAD = "# vtk DataFile Version 3.0\nPOINTS are in the title\nASCII\n"
WORDS = """DATASET UNSTRUCTURED_GRID
POINTS 3 float 0 0 0 1 0 0 0 1 0 CELLS 1 4 3 0 1 2 CELL_TYPES 1 5
POINT_DATA 3 SCALARS s double 2 LOOKUP_TABLE default 1 2 3 4 5 6 VECTORS v int 1 2 3 4 5 6 7 8 9
FIELD f 3 a 1 3 float 1 2 3 2nd 1 3 float 4 5 6 inf 1 3 int 7 8 9"""


@pytest.mark.parametrize("seed", range(8))
def test_lines_may_break_anywhere(tmp_path, seed):
    chance = random.Random(seed)
    text = "".join(word + chance.choice([" ", " ", "\n", "\r\n", " \t"]) for word in WORDS.split())
    (tmp_path / "a.vtk").write_text(HEAD + text)
    step = rc.read(tmp_path / "a.vtk").last
    assert step.result.mesh.block("TRIA3").connectivity.tolist() == [[0, 1, 2]]
    found = {name: field.values.ravel().tolist() for name, field in step.items()}
    assert found == {
        "s": [*range(1, 7)],
        "v": [*range(1, 10)],
        "a": [1, 2, 3],
        "2nd": [4, 5, 6],
        "inf": [7, 8, 9],
    }


@pytest.mark.parametrize(
    ("values", "cause"), [("1 2 3 4 5", "fewer than 6"), ("1 2 3 4 5 6 7", "more values")]
)
def test_a_wrong_count_is_refused(tmp_path, values, cause):
    (tmp_path / "a.vtk").write_text(
        HEAD + WORDS.replace("default 1 2 3 4 5 6", f"default {values}")
    )
    with pytest.raises(rc.ReadError, match=cause):
        rc.read(tmp_path / "a.vtk")


@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
def test_a_lagrange_cell_of_unequal_degrees_is_not_quadratic(tmp_path, suffix):
    points = [(0, 0), (3, 0), (3, 1), (0, 1), (1, 0), (2, 0), (1, 1), (2, 1)]
    grid = pv.UnstructuredGrid([8, *range(8)], [70], np.c_[points, np.zeros(8)])
    grid.cell_data["HigherOrderDegrees"] = [[3, 1, 0]]
    grid.GetCellData().SetActiveAttribute(
        "HigherOrderDegrees", grid.GetCellData().HIGHERORDERDEGREES
    )
    grid.save(tmp_path / f"a.{suffix}")
    with pytest.warns(rc.ResuconvWarning, match="1 cell became linear"):
        assert rc.read_mesh(tmp_path / f"a.{suffix}").block("QUAD4").connectivity.tolist() == [
            [0, 1, 2, 3]
        ]


@pytest.mark.parametrize(("shift", "steps", "cells"), [(5, 1, 2), (0, 2, 1)])
def test_files_of_one_time_are_parts_unless_they_have_one_mesh(tmp_path, shift, steps, cells):
    for rank in (0, 1):
        line = pv.Line((rank * shift, 0, 0), (rank * shift + 1, 0, 0))
        line.save(tmp_path / f"{rank}.vtp")
    entries = '<DataSet timestep="3" file="0.vtp"/><DataSet timestep="3" file="1.vtp"/>'
    (tmp_path / "a.pvd").write_text(
        f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>'
    )
    result = rc.read(tmp_path / "a.pvd")
    assert (result.parameters["INST"], result.mesh.n_cells) == ([3] * steps, cells)


def test_vtkhdf_polygons_that_are_stored_once_for_moving_points(tmp_path):
    with h5py.File(tmp_path / "a.vtkhdf", "w") as file:
        root = file.create_group("VTKHDF")
        root.attrs.update(Type=np.bytes_("PolyData"), Version=[2, 0])
        root["NumberOfPoints"], root["Points"] = [3, 3], np.r_[np.eye(3), 2 * np.eye(3)]
        lists = {
            "NumberOfCells": [1, 1],
            "NumberOfConnectivityIds": [3, 3],
            "Offsets": [0, 3],
            "Connectivity": [0, 1, 2],
        }
        steps = {
            "Values": [0.0, 1.0],
            "PartOffsets": [0, 1],
            "PointOffsets": [0, 3],
            "CellOffsets": np.zeros((2, 4), int),
        }
        for folder, datasets in (("Polygons", lists), ("Steps", steps)):
            root.create_group(folder).update(datasets)
    result = rc.read(tmp_path / "a.vtkhdf")
    assert (result.mesh.n_cells, [step.points.max() for step in result]) == (1, [1, 2])
