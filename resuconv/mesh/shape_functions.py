"""Shape functions, found by inverting each type's basis at the nodes of its reference cell."""

from __future__ import annotations

import itertools
from functools import cache

import numpy as np

from resuconv.base.arrays import Array, is_increasing
from resuconv.base.errors import InvalidError
from resuconv.mesh.cell_types import CELL_TYPES, CellType

_FIRST_SIDES = {"QUAD4": "SEG2", "PENTA6": "TRIA3", "HEXA8": "QUAD4"}


def has_shape_functions(kind: CellType) -> bool:
    """False for poly cells and hexagonal prisms."""
    return not kind.is_poly and kind.name != "OCTA12"


def shape_functions(kind: CellType, points: Array) -> Array:
    """(points, nodes): each node's function at points of Code_Aster's reference cell."""
    return _basis(kind, points) @ _coefficients(kind)


def shape_gradients(kind: CellType, points: Array) -> Array:
    """(points, dimension, nodes): the derivatives along each reference axis."""
    # An imaginary step differentiates without subtraction, so to rounding error.
    step = 1e-30
    nudged = (points + 1j * step * axis for axis in np.eye(points.shape[1]))
    return np.stack([_basis(kind, p).imag / step @ _coefficients(kind) for p in nudged], axis=1)


def shape_functions_in(kind: CellType, nodes: Array, points: Array) -> Array | None:
    """`shape_functions` for a reference cell of any `nodes`; None if they make no such cell.

    MED fixes no reference cell, so files bring their own: mirrored, turned, scaled, or with
    their mid-side nodes in another sequence.
    """
    if kind.dimension == 0:
        return np.ones((len(points), 1))
    if not has_shape_functions(kind) or nodes.shape != (kind.nodes, points.shape[1]):
        return None
    if not (np.isfinite(nodes).all() and np.isfinite(points).all()):
        return None
    # For joint elements, Code_Aster gives the reference cell of the first side, padded with zeros.
    side = CELL_TYPES.get(_FIRST_SIDES.get(kind.name, ""))
    if side and not (nodes[side.nodes :].any() or nodes[:, side.dimension :].any()):
        flat = slice(side.dimension)
        weights = shape_functions_in(side, nodes[: side.nodes, flat], points[:, flat])
        return None if weights is None else np.pad(weights, ((0, 0), (0, side.nodes)))
    corners = kind.reference_nodes[: kind.corners]
    ours = np.linalg.lstsq(_with_ones(nodes[: kind.corners]), corners, rcond=1e-10)[0]
    if np.allclose(_with_ones(nodes[: kind.corners]) @ ours, corners, atol=1e-6):
        nodes, points = _with_ones(nodes) @ ours, _with_ones(points) @ ours
        # MEDCoupling's default TRIA6 repeats a corner in place of a mid-side node.
        if len(set(map(tuple, nodes.round(6).tolist()))) < kind.nodes:
            nodes = kind.reference_nodes
    elif kind.shape not in ("quadrangle", "hexahedron") or nodes.shape[1] != kind.dimension:
        return None
    with np.errstate(all="ignore"):
        at_nodes, at_points = _basis(kind, nodes), _basis(kind, points)
    if not (np.isfinite(at_nodes).all() and np.isfinite(at_points).all()):
        return None
    return at_points @ np.linalg.inv(at_nodes) if np.linalg.cond(at_nodes) < 1e8 else None


def is_out_of_order(kind: CellType, nodes: Array) -> bool:
    """Whether a reference cell lists its mid-side nodes in a sequence that is not MED's.

    Its Gauss points are then misplaced in every cell that is in MED order.
    """
    if not kind.parents or len(nodes) != kind.nodes:
        return False
    middles = np.array([nodes[list(parents)].mean(0) for parents in kind.parents])
    gaps = np.linalg.norm(nodes[kind.corners :, None] - middles, axis=2)
    nearest = gaps.argmin(axis=1)
    return len(set(nearest)) == len(nearest) and not is_increasing(nearest)


def _with_ones(points: Array) -> Array:
    return np.column_stack([points, np.ones(len(points))])


@cache
def _coefficients(kind: CellType) -> Array:
    if not has_shape_functions(kind):
        raise InvalidError(f"{kind.name} cells have no shape functions")
    return np.linalg.inv(_basis(kind, kind.reference_nodes))


def _basis(kind: CellType, points: Array) -> Array:
    """(points, nodes). Locating points spends its time here, hence one product for each term."""
    axes = np.ascontiguousarray(points.T)
    terms = np.empty((kind.nodes, len(points)), np.result_type(points, float))
    terms[0] = 1
    for row, (lower, axis) in enumerate(_products(kind), 1):
        np.multiply(terms[lower], axes[axis], out=terms[row])
    if kind.name == "TRIA7":
        x, y = axes
        terms[-1] = x * y * (1 - x - y)
    elif kind.shape == "pyramid":
        x, y, z = axes
        # The rational term vanishes at the apex.
        terms[-1] = (x + y) * (x - y) / np.where(abs(1 - z) < 1e-12, 1, 1 - z)
        if kind.nodes == 13:
            terms[-3:-1] = terms[-1] * axes[:2]
    return terms.T


@cache
def _products(kind: CellType) -> list[tuple[int, int]]:
    """Each monomial after the constant, as an earlier one times an axis."""
    exponents, products = _exponents(kind), []
    for powers in exponents[1:]:
        axis = powers.index(max(powers))
        lower = tuple(power - (n == axis) for n, power in enumerate(powers))
        products.append((exponents.index(lower), axis))
    return products


def _exponents(kind: CellType) -> list[tuple[int, ...]]:
    """The monomials of the type's polynomial space."""
    if kind.dimension < 2:
        return [(power,) for power in range(kind.nodes)]
    degree = 1 if kind.nodes == kind.corners else 2
    every = itertools.product(range(degree + 1), repeat=kind.dimension)
    if kind.shape in ("triangle", "tetrahedron", "pyramid"):
        return [p for p in every if sum(p) <= degree]
    if kind.shape == "wedge":
        return [p for p in every if p[1] + p[2] <= degree and (kind.nodes != 15 or sum(p) < 4)]
    return [p for p in every if kind.name not in ("QUAD8", "HEXA20") or p.count(2) < 2]
