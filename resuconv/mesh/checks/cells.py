"""Finding cells that are inverted, tangled, flat, collapsed or there twice."""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from resuconv.base.arrays import Array, cross, in_3d
from resuconv.base.matching import first_equal
from resuconv.mesh.block import CellBlock
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.quadrature import GaussRule
from resuconv.mesh.shape_functions import has_shape_functions, shape_gradients
from resuconv.mesh.sides import (
    by_length,
    corner_normals,
    corners_of,
    is_plane,
    signed_sizes,
)

_CHUNK = 1 << 12
_ROUNDING = 16 * np.finfo(float).eps


class CellShape(IntEnum):
    """What the Jacobian says of a cell."""

    SOUND = 0
    INVERTED = 1
    TANGLED = 2
    """It changes sign from one Gauss point to another."""
    FLAT = 3
    """The cell has no volume, area or length."""


def finite_element_blocks(mesh: Mesh) -> Iterator[tuple[int, CellBlock]]:
    """Each block of plain cells, with the index of its first cell."""
    for key, block in mesh.blocks.items():
        if block.role == "cell":
            yield mesh.span(key).start, block


def shapes(mesh: Mesh, centres_only: bool = False) -> Array:
    """The `CellShape` of each cell. Looking at `centres_only` is quicker, and misses tangled cells.

    In a plane mesh, a cell is inverted if it turns the other way from most.
    """
    found = np.zeros(mesh.n_cells, np.int8)
    points, plane = in_3d(mesh.points), is_plane(mesh.points)
    clockwise, anticlockwise = np.zeros((2, mesh.n_cells), bool)
    for start, block in finite_element_blocks(mesh):
        span = slice(start, start + len(block))
        if block.type.dimension and has_shape_functions(block.type):
            found[span] = _by_jacobian(block, points, centres_only)
        elif block.type.dimension:
            found[span] = _by_size(block, points)
        if plane and block.type.dimension == 2:
            areas = signed_sizes(block, points) * (found[span] == CellShape.SOUND)
            clockwise[span], anticlockwise[span] = areas < 0, areas > 0
    found[min(clockwise, anticlockwise, key=np.count_nonzero)] = CellShape.INVERTED
    return found


def _by_jacobian(block: CellBlock, points: Array, centres_only: bool) -> Array:
    kind = block.type
    # Gauss points, and not nodes, so that quarter-point cells round a crack tip pass.
    rule = GaussRule.standard(kind, 1 if centres_only and kind.dimension > 1 else None)
    gradients = shape_gradients(kind, rule.points).transpose(1, 0, 2)
    found = np.zeros(len(block), np.int8)
    for start in range(0, len(block), _CHUNK):
        places = points.take(block.connectivity[start : start + _CHUNK].T, axis=0)
        offsets = np.ascontiguousarray((places - places[0]).transpose(0, 2, 1))
        tangents = np.tensordot(gradients, offsets, 1).swapaxes(1, 2)
        length = abs(offsets).max(axis=(0, 1))
        noise = _ROUNDING * (length + abs(places[0]).max(axis=1)) * length ** (kind.dimension - 1)
        sizes, signed = _jacobians(tangents)
        some = found[start : start + _CHUNK]
        some[(signed <= 0).any(axis=0)] = CellShape.TANGLED
        some[(signed < 0).all(axis=0)] = CellShape.INVERTED
        some[(sizes <= noise).all(axis=0)] = CellShape.FLAT
    return found


def _jacobians(tangents: Array) -> tuple[Array, Array]:
    """(points, cells): the Jacobian's size, and a number with its sign.

    `tangents` is (dimension, 3, points, cells). The sign of an edge or a face is relative to its
    mean direction.
    """
    vectors = tangents[0] if len(tangents) == 1 else cross(tangents[0], tangents[1])
    if len(tangents) == 3:
        determinants = (vectors * tangents[2]).sum(axis=0)
        return abs(determinants), determinants
    along_mean = (vectors * vectors.sum(axis=1, keepdims=True)).sum(axis=0)
    return np.linalg.norm(vectors, axis=0), along_mean


def _by_size(block: CellBlock, points: Array) -> Array:
    if block.type.dimension == 3:
        sizes = signed_sizes(block, points)
    else:
        sizes = np.zeros(len(block))
        for rows, corners in corners_of(block):
            sizes[rows] = np.linalg.norm(corner_normals(corners, points), axis=1)
    nodes, offsets = block.node_lists()
    low, high = (each.reduceat(points[nodes], offsets[:-1]) for each in (np.minimum, np.maximum))
    length = (high - low).max(axis=1)
    noise = _ROUNDING * (length + abs(low).max(axis=1)) * length ** (block.type.dimension - 1)
    return np.select(
        [abs(sizes) <= noise, sizes < 0], [CellShape.FLAT, CellShape.INVERTED], CellShape.SOUND
    )


def collapsed(mesh: Mesh) -> Array:
    """A mask of the cells that list a node twice. Polyhedra are not looked at."""
    found = np.zeros(mesh.n_cells, bool)
    for start, block in finite_element_blocks(mesh):
        if block.face_offsets is None:
            for rows, nodes in _sorted_nodes(block):
                found[start + rows] = (nodes[:, 1:] == nodes[:, :-1]).any(axis=1)
    return found


def _sorted_nodes(block: CellBlock) -> Iterator[tuple[Array, Array]]:
    if block.offsets is None:
        yield np.arange(len(block)), np.sort(block.connectivity, axis=1)
    else:
        for rows, nodes in by_length(*block.node_lists()):
            yield rows, np.sort(nodes, axis=1)


def originals(mesh: Mesh) -> Array:
    """For each cell, the first that has the same type and nodes, in any sequence."""
    first = np.arange(mesh.n_cells)
    for start, block in finite_element_blocks(mesh):
        batches: dict[int, list[tuple[Array, Array]]] = {}
        for rows, nodes in _sorted_nodes(block):
            batches.setdefault(nodes.shape[1], []).append((rows, nodes))
        for alike in batches.values():
            rows, nodes = map(np.concatenate, zip(*alike, strict=True))
            first[start + rows] = start + rows[first_equal(nodes)]
    return first
