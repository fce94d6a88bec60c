"""The table of cell types, judged by MEDCoupling and VTK."""

from collections import Counter

import numpy as np
import pytest
from vtkmodules.vtkCommonDataModel import vtkGenericCell

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES, cell_type
from tests.meshes import SKEW

FIXED = [kind for kind in CELL_TYPES.values() if not kind.is_poly]
SOLIDS = [kind for kind in FIXED if kind.dimension == 3]
VOLUMES = {
    "tetrahedron": 1 / 6, "pyramid": 2 / 3, "wedge": 1, "hexahedron": 8, "hexagonal prism": 12
}  # fmt: skip
each = pytest.mark.parametrize


def norm(mc, kind):
    name = {"POI1": "POINT1", "OCTA12": "HEXGP12"}.get(kind.name, kind.name)
    return getattr(mc, "NORM_" + name.replace("TRIA", "TRI"))


def test_codes_rise_and_spell_dimension_and_nodes():
    codes = [kind.code for kind in CELL_TYPES.values()]
    assert len(codes) == 24 and codes == sorted(set(codes))
    assert [kind.code for kind in FIXED] == [100 * k.dimension + k.nodes for k in FIXED]


def test_names_in_any_case_and_in_code_asters_spelling():
    assert cell_type("pyram13") is CELL_TYPES["PYRA13"]
    assert cell_type("Hexa27").linear.name == "HEXA8"
    with pytest.raises(rc.NotFoundError, match="TETRA4"):
        cell_type("tetra")


@each("kind", [kind for kind in FIXED if kind.dimension], ids=str)
def test_vtk_order_is_an_upright_image_of_vtks_own_cell(kind):
    cell = vtkGenericCell()
    cell.SetCellType(kind.vtk)
    assert (cell.GetNumberOfPoints(), cell.GetCellDimension()) == (kind.nodes, kind.dimension)
    ours = kind.reference_nodes[kind.to_vtk]
    assert np.array_equal(ours[kind.from_vtk], kind.reference_nodes)
    theirs = np.reshape(cell.GetParametricCoords(), (-1, 3))[:, : kind.dimension]
    # VTK's pyramid is a collapsed cube, whose top has no affine image.
    rows = theirs[:, 2] == 0 if kind.shape == "pyramid" else slice(None)
    padded = np.column_stack([theirs, np.ones(kind.nodes)])
    affine = np.linalg.lstsq(padded[rows], ours[rows], rcond=None)[0]
    assert padded[rows] @ affine == pytest.approx(ours[rows], abs=1e-5)
    if kind.shape == "pyramid":
        affine[2] = ours[4]
    assert np.linalg.det(affine[:-1]) > 0


@each("kind", SOLIDS, ids=str)
def test_faces_close_the_cell_and_point_outwards(kind):
    edges = Counter((f[i - 1], f[i]) for f in kind.faces for i in range(len(f)))
    assert all(count == 1 == edges[b, a] for (a, b), count in edges.items())
    nodes = kind.reference_nodes
    fans = [nodes[[f[0], f[i - 1], f[i]]] for f in kind.faces for i in range(2, len(f))]
    assert np.linalg.det(fans).sum() / 6 == pytest.approx(VOLUMES[kind.shape])


@each("kind", SOLIDS, ids=str)
def test_medcoupling_agrees_on_volume_faces_and_mid_side_nodes(mc, kind):
    points = kind.reference_nodes @ SKEW
    mesh = mc.MEDCouplingUMesh("cell", 3)
    mesh.setCoords(mc.DataArrayDouble(points))
    mesh.allocateCells()
    mesh.insertNextCell(norm(mc, kind), list(range(kind.nodes)))
    volume = mesh.getMeasureField(False).getArray()[0]
    assert volume == pytest.approx(VOLUMES[kind.shape] * np.linalg.det(SKEW))

    def lists(parts):
        return [parts.getNodeIdsOfCell(i) for i in range(parts.getNumberOfCells())]

    faces = lists(mesh.buildDescendingConnectivity()[0])
    corners = {frozenset(n for n in face if n < kind.corners) for face in faces}
    assert corners == set(map(frozenset, kind.faces))
    for face in faces:
        sides = sum(n < kind.corners for n in face)
        for i, middle in enumerate(face[sides : 2 * sides]):
            assert set(kind.parents[middle - kind.corners]) == {face[i], face[(i + 1) % sides]}
        if len(face) == 9:
            assert set(kind.parents[face[8] - kind.corners]) == set(face[:4])
