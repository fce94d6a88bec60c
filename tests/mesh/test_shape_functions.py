"""Shape functions and Gauss positions, judged by closed forms, VTK and MEDCoupling."""

from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from vtkmodules.vtkCommonDataModel import vtkGenericCell

import resuconv as rc
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.shape_functions import (
    has_shape_functions,
    shape_functions,
    shape_functions_in,
    shape_gradients,
)
from tests.mesh.test_cell_types import norm

KINDS = [kind for kind in CELL_TYPES.values() if has_shape_functions(kind) and kind.dimension]
each_kind = pytest.mark.parametrize("kind", KINDS, ids=str)
pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")


def inside(corners, count=7, seed=0):
    return np.random.default_rng(seed).dirichlet(np.full(len(corners), 0.6), count) @ corners


def curved(kind):
    """A cell in 3D, none of whose nodes is where a straight cell has it."""
    nodes = np.pad(kind.reference_nodes, ((0, 0), (0, 3 - kind.dimension)))
    return 3 * nodes + np.random.default_rng(kind.code).uniform(-0.2, 0.2, nodes.shape)


def our_positions(kind, cell, nodes, points):
    mesh = rc.Mesh(cell, {kind.name: [range(kind.nodes)]})
    rule = rc.GaussRule(kind, nodes, points, np.ones(len(points)))
    return rc.Field(mesh, np.zeros((1, len(points))), rule=rule).positions()


def medcouplings_positions(mc, kind, cell, nodes, points):
    mesh = mc.MEDCouplingUMesh("cell", kind.dimension)
    mesh.setCoords(mc.DataArrayDouble(cell))
    mesh.allocateCells()
    mesh.insertNextCell(norm(mc, kind), list(range(kind.nodes)))
    field = mc.MEDCouplingFieldDouble(mc.ON_GAUSS_PT)
    field.setMesh(mesh)
    field.setGaussLocalizationOnType(
        norm(mc, kind), nodes.ravel().tolist(), points.ravel().tolist(), [1.0] * len(points)
    )
    return field.getLocalizationOfDiscr().toNumPyArray()


@each_kind
def test_one_at_their_node_and_exact_for_polynomials_of_their_degree(kind):
    nodes = kind.reference_nodes
    assert shape_functions(kind, nodes) == pytest.approx(np.eye(kind.nodes), abs=1e-12)
    degree = 3 if kind.name == "SEG4" else 1 if kind.nodes == kind.corners else 2
    slope, points = np.array([0.3, -0.7, 1.1])[: kind.dimension], inside(nodes)
    values = (2 + nodes @ slope) ** degree
    assert shape_functions(kind, points) @ values == pytest.approx((2 + points @ slope) ** degree)
    gradient = degree * np.outer((2 + points @ slope) ** (degree - 1), slope)
    assert shape_gradients(kind, points) @ values == pytest.approx(gradient)


@pytest.mark.parametrize("kind", [k for k in KINDS if k.shape != "pyramid"], ids=str)
def test_equal_to_vtks(kind):
    cell = vtkGenericCell()
    cell.SetCellType(kind.vtk)
    nodes = np.reshape(cell.GetParametricCoords(), (-1, 3))
    points = inside(nodes)
    theirs = np.zeros((len(points), kind.nodes))
    for point, row in zip(points, theirs, strict=True):
        cell.InterpolateFunctions(point, row)
    flat = slice(kind.dimension)
    ours = shape_functions_in(kind, nodes[kind.from_vtk, flat], points[:, flat])
    assert ours[:, kind.to_vtk] == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize("name, face", [("PYRA5", "TRIA3"), ("PYRA13", "TRIA6")])
def test_a_pyramid_fits_the_tetrahedron_beside_it(name, face):
    kind, triangle = CELL_TYPES[name], CELL_TYPES[face]
    nodes = [0, 1, 4, 5, 10, 9][: triangle.nodes]
    weights = shape_functions(triangle, inside(triangle.reference_nodes))
    ours = shape_functions(kind, weights @ kind.reference_nodes[nodes])
    assert ours[:, nodes] == pytest.approx(weights)
    assert np.delete(ours, nodes, axis=1) == pytest.approx(0, abs=1e-12)


@each_kind
@pytest.mark.parametrize("reference", ["Code_Aster", "MEDCoupling"])
def test_gauss_positions_equal_medcouplings(mc, kind, reference):
    nodes = kind.reference_nodes
    if reference == "MEDCoupling":
        default = mc.MEDCouplingGaussLocalization.GetDefaultReferenceCoordinatesOf(norm(mc, kind))
        nodes = np.reshape(default.getValues(), (kind.nodes, -1))
    arguments = kind, curved(kind), nodes, inside(nodes)
    twisted = reference == "MEDCoupling" and kind.name in ("PENTA15", "PENTA18", "HEXA20")
    with pytest.warns(rc.ResuconvWarning, match="not in MED order") if twisted else nullcontext():
        ours = our_positions(*arguments)
    if (reference, kind.name) == ("MEDCoupling", "TRIA6"):
        # That cell repeats a corner, and MEDCoupling's own functions on it do not add up to 1.
        x, y = inside(nodes).T
        expected = shape_functions(kind, np.column_stack([-x - y, 1 + x]) / 2) @ curved(kind)
    else:
        expected = medcouplings_positions(mc, *arguments)
    assert ours == pytest.approx(expected)


@given(st.sampled_from(KINDS), st.integers(0, 10**6))
def test_positions_do_not_depend_on_the_reference_cell_chosen(kind, seed):
    random = np.random.default_rng(seed)
    turn = np.linalg.qr(random.normal(size=(kind.dimension,) * 2))[0]
    turn *= random.choice([-3, -0.1, 0.5, 20], kind.dimension)
    nodes, points, shift = kind.reference_nodes, inside(kind.reference_nodes), random.normal()
    moved = our_positions(kind, curved(kind), nodes @ turn + shift, points @ turn + shift)
    assert moved == pytest.approx(shape_functions(kind, points) @ curved(kind))


@pytest.mark.parametrize("nodes", [np.zeros((8, 3)), np.full((8, 3), np.nan), np.eye(3)])
def test_points_of_a_senseless_reference_cell_are_put_at_the_centre_with_a_warning(nodes):
    kind = CELL_TYPES["HEXA8"]
    with pytest.warns(rc.ResuconvWarning, match="HEXA8 cells are not known"):
        places = our_positions(kind, curved(kind), nodes, np.eye(3) / 2)
    assert places == pytest.approx(np.tile(curved(kind).mean(0), (3, 1)))


@pytest.mark.parametrize("name, side", [("QUAD4", "SEG2"), ("PENTA6", "TRIA3"), ("HEXA8", "QUAD4")])
def test_the_points_of_a_joint_element_lie_on_its_first_side(name, side):
    corners = CELL_TYPES[side].reference_nodes
    nodes = np.pad(corners, ((0, len(corners)), (0, 1)))
    weights = shape_functions_in(CELL_TYPES[name], nodes, nodes[: len(corners)])
    assert weights == pytest.approx(np.eye(len(corners), len(nodes)))
