"""Each cell type's orientation and mid-side nodes, judged by VTK."""

import numpy as np
import pytest

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from tests.formats.paraview.vtk_files import shown
from tests.meshes import SKEW, zoo

pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")
VOLUMES = {
    "tetrahedron": 1 / 6,
    "pyramid": 2 / 3,
    "wedge": 1,
    "polyhedron": 1,
    "hexahedron": 8,
    "hexagonal prism": 12,
}


def assert_sound(grid, index, kind):
    cell = grid.GetCell(index)
    assert grid.validate_mesh("cells").is_valid if kind.dimension == 3 else True
    if kind.dimension == 3:
        volume = grid.compute_cell_sizes()["Volume"][index]
        assert volume == pytest.approx(VOLUMES[kind.shape] * np.linalg.det(SKEW))
    count = cell.GetNumberOfPoints()
    if kind.parents and cell.GetCellType() not in (4, 7):
        # In a straight cell, each node lies where VTK's corner functions put it.
        linear = zoo([kind.linear.name]).to_pyvista().GetCell(0)
        points = np.array([cell.GetPoints().GetPoint(n) for n in range(count)])
        for point, place in zip(
            points, np.reshape(cell.GetParametricCoords(), (-1, 3)), strict=True
        ):
            weights = [0.0] * kind.corners
            # VTK's cubic line runs from -1 to 1, and its other lines from 0 to 1.
            linear.InterpolateFunctions((place + 1) / 2 if kind.name == "SEG4" else place, weights)
            assert np.allclose(weights @ points[: kind.corners], point)


@pytest.mark.parametrize("suffix", ["pvd", "vtkhdf"])
@pytest.mark.parametrize("name", CELL_TYPES)
def test_each_type(tmp_path, name, suffix):
    grid = shown(zoo([name]), tmp_path, suffix)[""]
    assert grid.celltypes.tolist() == [CELL_TYPES[name].vtk]
    assert_sound(grid, 0, CELL_TYPES[name])


@pytest.mark.parametrize("name", [name for name, kind in CELL_TYPES.items() if not kind.is_poly])
def test_elno_values_follow_their_nodes(tmp_path, name):
    result = rc.Result(mesh := zoo([name], copies=2))
    result.add("W_ELNO", mesh.points[mesh.blocks[name].connectivity], inst=0)
    grid = shown(result, tmp_path)["elno"]
    assert np.array_equal(grid["W_ELNO"], grid.points)
    assert_sound(grid, 1, CELL_TYPES[name])


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("name", [n for n in CELL_TYPES if n not in ("OCTA12", "POLYHEDRON")])
def test_each_type_in_xdmf(tmp_path, name, mixed):
    grid = shown(zoo([name, "SEG3"] if mixed and name != "SEG3" else [name]), tmp_path, "xdmf")[""]
    nearest = {"POI1": 2, "SEG2": 4, "SEG4": 4, "TRIA7": 22, "POLYGON2": 7}
    nearest |= {"HEXA27": 25} if mixed else {}
    assert grid.celltypes[0] == nearest.get(name, CELL_TYPES[name].vtk)
    assert_sound(grid, 0, CELL_TYPES[name])
    if name in ("SEG4", "POLYGON2"):
        sizes = grid.compute_cell_sizes()
        expected = 4 * np.linalg.norm(np.cross(*SKEW[:2])), 2 * np.linalg.norm(SKEW[0])
        assert (sizes["Area"][0], sizes["Length"][0])[name == "SEG4"] == pytest.approx(
            expected[name == "SEG4"]
        )


def test_xdmf_says_what_it_substitutes(tmp_path):
    with pytest.warns(rc.ResuconvWarning, match="TRIA7 cells as TRIA6"):
        zoo(["TRIA7"]).write(tmp_path / "a.xdmf")
