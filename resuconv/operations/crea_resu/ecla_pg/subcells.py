"""How ECLA_PG cuts a reference cell into one piece for each Gauss point."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from resuconv.base.arrays import Array
from resuconv.mesh.cell_types import CELL_TYPES, CellType
from resuconv.mesh.quadrature import GaussRule
from resuconv.mesh.shape_functions import shape_functions, shape_gradients

_Vertices = list[Array]
"""A piece's corners in the reference cell, turning either way."""
_Regions = list[list[_Vertices]]
"""For each Gauss point, its pieces: usually one."""


@dataclass(frozen=True, eq=False)
class SubCell:
    """A linear sub-cell."""

    type: CellType
    weights: Array
    """(its nodes, the parent's corners)."""
    point: int
    """The Gauss point whose value it shows."""


def cut(parent: CellType, count: int, rule: GaussRule | None) -> list[SubCell] | None:
    """The pieces of a cell in the sequence of its points; None if no scheme suits the rule.

    Pieces go to points by position, so the rule may have any reference cell and any sequence.
    """
    from scipy.optimize import linear_sum_assignment

    kind = parent.linear
    if count == 1:
        return [SubCell(kind, np.eye(kind.nodes), 0)]
    if rule is None or rule.shape_functions is None:
        return None
    points = rule.shape_functions @ parent.reference_nodes
    fits = []
    for regions in _schemes(kind, points):
        anchors = np.array([np.concatenate(pieces).mean(axis=0) for pieces in regions])
        if (kind.shape, count) == ("pyramid", 27):
            anchors = GaussRule.standard(kind, 27).points[7:15]
        costs = ((anchors[:, None] - points[None]) ** 2).sum(axis=2)
        rows, columns = linear_sum_assignment(costs)
        fits.append((costs[rows, columns].sum(), regions, columns))
    if not fits:
        return None
    _, regions, owners = min(fits, key=lambda fit: fit[0])
    return [
        _piece(kind, np.array(vertices), int(owners[region]))
        for region in np.argsort(owners)
        for vertices in regions[region]
    ]


def _piece(parent: CellType, vertices: Array, point: int) -> SubCell:
    kind = _linear_types()[parent.dimension, len(vertices)]
    centre = kind.reference_nodes.mean(axis=0, keepdims=True)
    if np.linalg.det(shape_gradients(kind, centre)[0] @ vertices) < 0:
        # VTK's order of a linear solid is the mirror image of MED's.
        vertices = vertices[kind.to_vtk] if kind.dimension == 3 else vertices[::-1]
    return SubCell(kind, shape_functions(parent, vertices), point)


@cache
def _linear_types() -> dict[tuple[int, int], CellType]:
    return {(kind.dimension, kind.corners): kind.linear for kind in CELL_TYPES.values()}


def _schemes(kind: CellType, points: Array) -> list[_Regions]:
    """The ways to cut a cell that has those points."""
    count = len(points)
    levels = [1 + int((np.diff(np.sort(along)) > 1e-3).sum()) for along in points.T]
    if kind.shape in ("quadrangle", "hexahedron"):
        even = [round(count ** (1 / kind.dimension))] * kind.dimension
        return [_boxes(kind, counts) for counts in (levels, even) if np.prod(counts) == count]
    if kind.shape == "wedge":
        triangles = _SCHEMES.get(("triangle", count / levels[0]), [])
        mean = _means(CELL_TYPES["TRIA3"])
        return [_extruded(scheme(mean), levels[0]) for scheme in triangles]
    return [scheme(_means(kind)) for scheme in _SCHEMES.get((kind.shape, count), [])]


def _boxes(kind: CellType, counts: Sequence[int]) -> _Regions:
    unit = (kind.reference_nodes + 1) / 2
    return [
        [list(2 * (unit + place) / counts - 1)] for place in itertools.product(*map(range, counts))
    ]


def _extruded(triangle: _Regions, layers: int) -> _Regions:
    return [
        [[np.array([x, *vertex]) for x in ends for vertex in piece] for piece in pieces]
        for ends in itertools.pairwise(np.linspace(-1, 1, layers + 1))
        for pieces in triangle
    ]


_Mean = Callable[..., Array]


def _means(kind: CellType) -> _Mean:
    """Gives the mean of some corners; naming one twice doubles its weight."""
    return lambda *corners: kind.reference_nodes[list(corners)].mean(axis=0)


def _turns(count: int) -> list[tuple[int, ...]]:
    """Each corner, followed by the others in turn."""
    return [tuple((first + i) % count for i in range(count)) for first in range(count)]


def _triangle_whole(m: _Mean) -> _Regions:
    return [[[m(0), m(1), m(2)]]]


def _triangle_corners(m: _Mean) -> _Regions:
    return [[[m(a), m(a, b), m(a, b, c), m(a, c)]] for a, b, c in _turns(3)]


def _triangle_sides(m: _Mean) -> _Regions:
    return [[[m(a), m(b), m(a, b, c)]] for a, b, c in _turns(3)]


def _triangle_tips(m: _Mean) -> _Regions:
    return [[[m(a), m(a, b), m(a, c)]] for a, b, c in _turns(3)]


def _triangle_4(m: _Mean) -> _Regions:
    return [*_triangle_tips(m), [[m(0, 1), m(1, 2), m(2, 0)]]]


def _triangle_6(m: _Mean) -> _Regions:
    sides = [[[m(a, b), m(b, b, a, c), m(a, b, c), m(a, a, b, c)]] for a, b, c in _turns(3)]
    return _triangle_tips(m) + sides


def _triangle_7(m: _Mean) -> _Regions:
    inner = [m(a, 0, 1, 2) for a in range(3)]
    return [
        [inner],
        *([[m(a, a, b), m(a, b, b), inner[b], inner[a]]] for a, b, _ in _turns(3)),
        *([[m(a), m(a, a, b), inner[a], m(a, a, c)]] for a, b, c in _turns(3)),
    ]


def _tetrahedron_corner(m: _Mean, turn: tuple[int, ...], pull: int) -> _Vertices:
    """The hexahedron at the first corner, which has the weight `pull` in each vertex."""
    a, b, c, d = turn
    return [m(*[a] * pull, *ends, *top) for top in ((), (d,)) for ends in ((), (b,), (b, c), (c,))]


def _tetrahedron_4(m: _Mean) -> _Regions:
    return [[_tetrahedron_corner(m, turn, 1)] for turn in _turns(4)]


def _tetrahedron_5(m: _Mean) -> _Regions:
    square = [m(0, 2), m(0, 3), m(1, 3), m(1, 2)]
    tips = [[[m(a), m(a, b), m(a, c), m(a, d)]] for a, b, c, d in _turns(4)]
    return [[[*square, m(0, 1)], [*square, m(2, 3)]], *tips]


def _tetrahedron_15(m: _Mean) -> _Regions:
    inner = [m(a, 0, 1, 2, 3) for a in range(4)]
    regions = [[inner], *([_tetrahedron_corner(m, turn, 2)] for turn in _turns(4))]
    for face in itertools.combinations(range(4), 3):
        regions.append([[*(m(a, *face) for a in face), *(inner[a] for a in face)]])
    for edge in itertools.combinations(range(4), 2):
        c, d = sorted({0, 1, 2, 3} - set(edge))
        regions.append([[m(a, *edge, *rest) for a in edge for rest in ((), (c,), (c, d), (d,))]])
    return regions


def _pyramid_pieces(m: _Mean) -> list[_Vertices]:
    """Four pieces on the base, then the four above them.

    The cut is level at half height, so that every face is plane.
    """
    bases = [[m(a), m(a, b), m(a, c), m(a, d)] for a, b, c, d in _turns(4)[:1] + _turns(4)[:0:-1]]
    tops = [[(vertex + m(4)) / 2 for vertex in base] for base in bases]
    return [base + top for base, top in zip(bases, tops, strict=True)] + [
        [*top, m(4)] for top in tops
    ]


def _pyramid_5(m: _Mean) -> _Regions:
    pieces = _pyramid_pieces(m)
    return [*([piece] for piece in pieces[:4]), pieces[4:]]


def _pyramid_27(m: _Mean) -> _Regions:
    return [[piece] for piece in _pyramid_pieces(m)]


_SCHEMES: dict[tuple[str, float], list[Callable[[_Mean], _Regions]]] = {
    ("triangle", 1): [_triangle_whole],
    ("triangle", 3): [_triangle_corners, _triangle_sides],
    ("triangle", 4): [_triangle_4],
    ("triangle", 6): [_triangle_6],
    ("triangle", 7): [_triangle_7],
    ("tetrahedron", 4): [_tetrahedron_4],
    ("tetrahedron", 5): [_tetrahedron_5],
    ("tetrahedron", 15): [_tetrahedron_15],
    ("pyramid", 5): [_pyramid_5],
    ("pyramid", 27): [_pyramid_27],
}
