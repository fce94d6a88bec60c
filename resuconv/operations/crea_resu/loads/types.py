"""The loads that CONV_CHAR assembles: nodal forces, edge forces and plane waves."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Array, as_selection, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import keyword
from resuconv.field.functions.function import require_parameters
from resuconv.field.functions.function_field import Function, FunctionLike, as_function
from resuconv.field.matrix import FORCE_COMPONENTS
from resuconv.mesh.mesh import Mesh
from resuconv.operations.crea_resu.loads.loaded_faces import LoadedFaces, loaded_faces
from resuconv.operations.real_values import real_values
from resuconv.operations.vectors import unit_vector

Where = str | Iterable[str] | ArrayLike
_EDGE_POINTS = {"SEG2": 2, "SEG3": 3, "SEG4": 4}
_WAVE_POINTS = {
    "SEG2": 2, "SEG3": 4, "TRIA3": 3, "TRIA6": 6, "TRIA7": 6, "QUAD4": 4, "QUAD8": 9, "QUAD9": 9,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Applied:
    """A load on one mesh. `at(inst)` has a row for each node and a column for each component."""

    nodes: Array
    components: list[str]
    at: Callable[[float], Array]
    functions: Sequence[Function]


class _Force:
    def __init__(self, on: Where, **components: FunctionLike) -> None:
        self._on, title = on, type(self).__name__
        self._functions = {
            keyword(name, FORCE_COMPONENTS, f"a component of a {title}"): as_function(function)
            for name, function in components.items()
        }
        if not components or len(self._functions) < len(components):
            raise InvalidError(f"a {title} needs components, each given once, as in fx=1e3")
        for function in self._functions.values():
            require_parameters(function, ["INST", "X", "Y", "Z"])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {', '.join(self._functions)}{_where(self._on)}>"

    def _at_points(self, nodes: Array, points: Array, spread: Any = None) -> Applied:
        functions = list(self._functions.values())
        at = partial(_forces, functions, _axes(points), spread)
        return Applied(nodes, [FORCE_COMPONENTS[name] for name in self._functions], at, functions)


class NodalForce(_Force):
    """FORCE_NODALE: forces `fx`, `fy`, `fz` and moments `mx`, `my`, `mz` at each node of `on`.

    `on` is one group, several, or node indices. Each component is a number or a function of INST,
    X, Y and Z.

    >>> NodalForce("TIP", fy="-100 * INST")
    <NodalForce FY on TIP>
    """

    def _applied(self, mesh: Mesh) -> Applied:
        nodes = _entities(self, self._on, mesh.nodes_of, mesh.n_nodes)
        return self._at_points(nodes, in_3d(mesh.points[nodes]))


class EdgeForce(_Force):
    """FORCE_ARETE: like `NodalForce`, but for each unit of length of the segment cells `on`."""

    def _applied(self, mesh: Mesh) -> Applied:
        cells = _entities(self, self._on, mesh.cells_of, mesh.n_cells)
        edges = loaded_faces(mesh, cells, _EDGE_POINTS, repr(self))
        return self._at_points(edges.nodes, edges.points, edges.spread)


def _forces(
    functions: list[Function], axes: Mapping[str, Array], spread: Any, inst: float
) -> Array:
    count = len(axes["X"])
    values = np.column_stack([real_values(f, count, INST=inst, **axes) for f in functions])
    return values if spread is None else spread @ values


@dataclass(frozen=True, eq=False, repr=False)
class PlaneWave:
    """ONDE_PLANE: a plane wave that enters through the absorbing edges (2D) or faces (3D) `on`."""

    on: Where
    _: KW_ONLY
    wave: str
    """P; S in 2D; SV or SH in 3D."""
    direction: ArrayLike
    signal: FunctionLike
    """The velocity, a function of INST; of X and INST when there is no `distance`."""
    young: FunctionLike
    """Like `poisson`, `density`, `damping` and `length`: a number or a function of X, Y and Z."""
    poisson: FunctionLike
    density: FunctionLike
    distance: float | None = None
    """DIST: where the front is at INST 0, measured along `direction`."""
    reflection: float | None = None
    """DIST_REFLECHI: where the free surface that reflects the wave is, measured likewise."""
    displacement: FunctionLike | None = None
    """DEPL_IMPO: the displacement signal, which acts through springs of that `length`."""
    length: FunctionLike | None = None
    """LONG_CARA."""
    damping: FunctionLike = 1.0
    """COEF_AMOR."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "wave", keyword(self.wave, ("P", "S", "SV", "SH"), "the wave"))
        unit_vector(self.direction, f"the direction of {self!r}")
        for value in (self.distance, self.reflection):
            if value is not None and not (isinstance(value, numbers.Real) and math.isfinite(value)):
                raise InvalidError(f"a distance of {self!r} must be a number, not {value!r}")
        if self.distance is None and self.reflection is not None:
            raise InvalidError(f"{self!r} has a reflection, which needs its distance too")

    def __repr__(self) -> str:
        return f"<PlaneWave {self.wave}{_where(self.on)}>"

    def _applied(self, mesh: Mesh) -> Applied:
        cells = _entities(self, self.on, mesh.cells_of, mesh.n_cells)
        faces = loaded_faces(mesh, cells, _WAVE_POINTS, repr(self), outward=True)
        dimension = 1 + mesh.blocks[next(iter(mesh.cells_by_block(cells)))].type.dimension
        direction = unit_vector(self.direction, "the direction")
        is_flat = np.ptp(in_3d(mesh.points)[:, 2]) <= 1e-9 * np.ptp(mesh.points)
        if dimension == 2 and (direction[2] or not is_flat):
            raise InvalidError(
                f"{self!r} lies on edges, so the mesh and the direction must lie in the xy plane; "
                "in 3D, give it faces"
            )
        terms = self._terms(faces, direction, self._polarisation(direction, dimension))
        terms = [(f, delay, traction[:, :dimension]) for f, delay, traction in terms]
        at = partial(_wave, terms, faces.spread, faces.points @ direction)
        return Applied(faces.nodes, ["DX", "DY", "DZ"][:dimension], at, [t[0] for t in terms])

    def _polarisation(self, direction: Array, dimension: int) -> Array:
        dx, dy, dz = direction
        if self.wave == "P":
            return direction
        if dimension == 2:
            if self.wave != "S":
                warn(f"{self!r} is taken as S, the only shear wave in 2D")
            return np.array([-dy, dx, 0])
        if self.wave == "S":
            raise InvalidError(f"{self!r} is ambiguous in 3D: choose SV or SH")
        if math.hypot(dx, dy) < 1e-12:
            return np.array([dz, 0, 0] if self.wave == "SV" else [0, dz, 0])
        horizontal = np.array([dy, -dx, 0]) / math.hypot(dx, dy)
        return horizontal if self.wave == "SH" else np.cross(horizontal, direction)

    def _property(self, name: str, points: Array, low: float = 0, high: float = math.inf) -> Array:
        """A material value at each point, as a column. It must lie strictly between the bounds."""
        values = real_values(as_function(getattr(self, name)), len(points), **_axes(points))
        if len(bad := values[(values <= low) | (values >= high)]):
            raise InvalidError(f"{self!r} cannot have {name} = {bad[0]}")
        return values[:, None]

    def _terms(self, faces: LoadedFaces, d: Array, p: Array) -> list[tuple[Function, Any, Array]]:
        """Each signal, its delay at each point, and the traction there when it is worth 1.

        `d` is the direction of travel, and `p` the polarisation.
        """
        points, n = faces.points, faces.normals
        young, rho = self._property("young", points), self._property("density", points)
        nu = self._property("poisson", points, -1, 0.5)
        alpha = self._property("damping", points, -np.finfo(float).tiny)
        lame, mu = young * nu / ((1 + nu) * (1 - 2 * nu)), young / (2 * (1 + nu))
        cp, cs = np.sqrt((lame + 2 * mu) / rho), np.sqrt(mu / rho)
        speed = cp if self.wave == "P" else cs
        p_n, d_n = (n @ p)[:, None], (n @ d)[:, None]
        normal, tangent = p_n * n, p - p_n * n
        stress = -(lame * (p @ d) * n + mu * (p * d_n + d * p_n)) / speed
        # For each signal: what both passages of the wave give, and what changes sign on return.
        parts = [(self.signal, alpha * rho * (cp * normal + cs * tangent), stress)]
        if self.displacement is not None and self.length is not None:
            springs = ((lame + 2 * mu) * normal + mu * tangent) / self._property("length", points)
            parts.append((self.displacement, springs, 0 * stress))
        elif self.displacement is not None:
            warn(f"{self!r} has no length (LONG_CARA), so its displacement has no effect")
        if self.distance is None:
            warn(f"{self!r} has no distance (DIST): no delay applies, nor the wave's own stress")
            sign = 1 if self.wave == "P" else -1
            return [(as_function(signal), None, sign * even) for signal, even, _ in parts]
        travelled = points @ d - self.distance
        # A front that starts on the boundary is there at INST 0, whatever rounding says.
        travelled[abs(travelled) <= 1e-12 * abs(points).max()] = 0
        terms = [(as_function(f), travelled / speed[:, 0], even + odd) for f, even, odd in parts]
        if self.reflection is not None:
            back = (2 * (self.reflection - self.distance) - travelled) / speed[:, 0]
            terms += [(as_function(f), back, even - odd) for f, even, odd in parts]
        for signal, _, _ in terms:
            require_parameters(signal, ["INST"])
        return terms


def _wave(terms: list[tuple[Function, Any, Array]], spread: Any, x: Array, inst: float) -> Array:
    total = np.zeros_like(terms[0][2])
    for signal, delay, traction in terms:
        if delay is None:
            total += real_values(signal, len(x), X=x, INST=inst)[:, None] * traction
            continue
        reached = inst >= delay
        if reached.any():
            local = inst - delay[reached]
            total[reached] += (
                real_values(signal, len(local), INST=local)[:, None] * traction[reached]
            )
    return spread @ total


def _entities(load: object, on: Any, find: Callable[[Any], Array], total: int) -> Array:
    named = np.iterable(on) and all(isinstance(name, str) for name in on)
    found = find(on) if named else as_selection(on, total, f"the place of {load!r}")
    if not len(found):
        raise InvalidError(f"{load!r} lies on nothing")
    return found


def _where(on: object) -> str:
    return f" on {on}" if isinstance(on, str) else ""


def _axes(points: Array) -> dict[str, Array]:
    return dict(zip("XYZ", points.T, strict=True))
