"""Finding the vectors and tensors among a field's components, and turning them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing
from resuconv.field.field import Field
from resuconv.field.support import Location, Part
from resuconv.mesh import sides
from resuconv.mesh.mesh import Mesh

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
_LOWER_PAIRS = ((1, 0), (2, 0), (2, 1))
_ASTER_VECTORS = ("D", "DR", "F", "M")
_ASTER_TENSORS = ("SI", "EP")
_SHELL_VECTORS = ("Q", "GA")
_SHELL_TENSORS = ("N", "M", "E", "K")
# Each component of an envelope peaks at its own instant, so together they make no vector.
_ENVELOPE_SUFFIXES = ("_MIN", "_MAX", "_INST", "_FREQ", "_CHAR_CRIT", "_ANGLE", "_ORDRE")
_CHUNK = 16384


@dataclass(frozen=True)
class ComponentSet:
    """The components of one vector or tensor.

    A vector has X, Y and Z. A tensor has XX, YY, ZZ, XY, XZ and YZ, then YX, ZX and ZY if it is
    not symmetric.
    """

    stem: str
    """What stands before the axes in each name: "D", "SI"."""
    suffix: str
    """What follows them, as in INTX_R; mostly empty."""
    columns: tuple[int | None, ...]
    """Where each component stands in the field; None for one that it lacks."""
    own_axes: bool = False
    """Whether the names alone say that it is in a shell's own axes, as NXX, NYY, NXY do."""

    @property
    def is_tensor(self) -> bool:
        """False for a vector."""
        return len(self.columns) > 3

    @property
    def held(self) -> list[int]:
        """The columns that the field has."""
        return [column for column in self.columns if column is not None]

    @property
    def missing(self) -> list[str]:
        """The names of the components that the field lacks."""
        return [n for n, c in zip(self.names(), self.columns, strict=True) if c is None]

    def names(self, axes: str = "XYZ") -> list[str]:
        """All the names, with those letters for the axes."""
        pairs = (*_PAIRS, *_LOWER_PAIRS)[: len(self.columns)]
        letters = [axes[i] + axes[j] for i, j in pairs] if self.is_tensor else list(axes)
        return [self.stem + each + self.suffix for each in letters]


def component_sets(components: Sequence[str], axes: str = "XYZ") -> tuple[ComponentSet, ...]:
    """The vectors and tensors that the names spell, in the sequence of the components.

    A beam's N, VY, VZ, MT, MFY and MFZ make none.

    >>> [each.names() for each in component_sets(["DX", "DY", "PRES"])]
    [['DX', 'DY', 'DZ']]
    """
    return _component_sets(tuple(name.strip().upper() for name in components), axes)


@lru_cache(maxsize=256)
def _component_sets(names: tuple[str, ...], axes: str) -> tuple[ComponentSet, ...]:
    found: list[ComponentSet] = []
    for rank in (2, 1):
        for candidate in _candidates(names, axes, rank):
            taken = {column for each in found for column in each.held}
            if not taken.intersection(candidate.held) and _is_set(candidate, names, axes):
                shell_stems = _SHELL_TENSORS if rank == 2 else _SHELL_VECTORS
                own_axes = candidate.stem in shell_stems and candidate.columns[2] is None
                found.append(replace(candidate, own_axes=own_axes))
    return tuple(sorted(found, key=lambda each: min(each.held)))


def _candidates(names: tuple[str, ...], axes: str, rank: int) -> Iterator[ComponentSet]:
    """A set for each way in which a name holds `rank` letters of axes."""

    def column(*spellings: str) -> int | None:
        return next((names.index(name) for name in spellings if name in names), None)

    pattern = re.compile(rf"[{axes}]{{{rank}}}(?=$|_)")
    around = [(n[: m.start()], n[m.end() :]) for n in names for m in pattern.finditer(n)]
    for stem, suffix in dict.fromkeys(around):
        if rank == 1:
            yield ComponentSet(stem, suffix, tuple(column(stem + a + suffix) for a in axes))
            continue
        upper = [stem + axes[i] + axes[j] + suffix for i, j in _PAIRS]
        lower = [stem + axes[j] + axes[i] + suffix for i, j in _PAIRS]
        if upper[3] in names and lower[3] in names:
            yield ComponentSet(stem, suffix, tuple(map(column, upper + lower[3:])))
        else:
            yield ComponentSet(stem, suffix, tuple(map(column, upper, lower)))


def _is_set(candidate: ComponentSet, names: tuple[str, ...], axes: str) -> bool:
    """It needs its first two components; for Code_Aster's own names, any one is enough."""
    if candidate.suffix in _ENVELOPE_SUFFIXES:
        return False
    if None not in candidate.columns[:2]:
        return True
    # DZ and SIZZ are cylindrical components too.
    if axes != "XYZ" or candidate.suffix or candidate.names("RTZ")[0] in names:
        return False
    return candidate.stem in (_ASTER_TENSORS if candidate.is_tensor else _ASTER_VECTORS)


def completed(values: Array, components: Sequence[str]) -> tuple[Array, list[str]]:
    """(rows, components) and their names, with zeros added for what vectors and tensors lack."""
    sets = [each for each in component_sets(components) if not each.own_axes]
    added = [name for each in sets for name in each.missing]
    return np.pad(values, ((0, 0), (0, len(added)))) if added else values, [*components, *added]


def turned(values: Array, components: Sequence[str], matrix: Array) -> Array:
    """(rows, components) with each vector v made R v, and each tensor T made R T Rt.

    `matrix` is one R of shape (3, 3), or one for each row. Scalars, and the forces and strains of
    shells and beams, stay. A missing component counts as 0, and must stay 0: see `completed`.

    >>> quarter_turn = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    >>> turned(np.array([[1.0, 0.0, 20.0]]), ["DX", "DY", "TEMP"], quarter_turn).tolist()
    [[0.0, 1.0, 20.0]]
    """
    result = values.astype(np.result_type(values, float))
    for each in component_sets(components):
        if each.own_axes:
            continue
        held = np.array([column is not None for column in each.columns])
        terms = turned_set(values, each, matrix)
        if (abs(terms[:, ~held]) > 1e-9 * abs(terms).max(axis=1, keepdims=True)).any():
            raise InvalidError(
                f"{listing(components[column] for column in each.held)} cannot be turned without "
                f"{listing(each.missing)}; give those components too"
            )
        result[:, each.held] = terms[:, held]
    return result


def turned_set(values: Array, each: ComponentSet, matrix: Array) -> Array:
    """All the components of one vector or tensor of `values`, turned. Missing ones count as 0."""
    terms = np.zeros((len(values), len(each.columns)), np.result_type(values, float))
    terms[:, [column is not None for column in each.columns]] = values[:, each.held]
    square = [0, 3, 4, 3, 1, 5, 4, 5, 2] if len(each.columns) == 6 else [0, 3, 4, 6, 1, 5, 7, 8, 2]
    flat = [3 * i + j for i, j in (*_PAIRS, *_LOWER_PAIRS)[: len(each.columns)]]
    for start in range(0, len(terms), _CHUNK):
        some = terms[start : start + _CHUNK]
        turn = matrix if matrix.ndim == 2 else matrix[start : start + _CHUNK]
        if each.is_tensor:
            tensors = turn @ some[:, square].reshape(-1, 3, 3) @ turn.swapaxes(-1, -2)
            some[:] = tensors.reshape(-1, 9)[:, flat]
        else:
            some[:] = (turn @ some[:, :, None])[:, :, 0]
    return terms


def is_plane(mesh: Mesh) -> bool:
    """Whether the mesh lies in a plane of constant Z, as plane and axisymmetric models do."""
    return mesh.dimension < 3 and sides.is_plane(mesh.points)


def rows_in_own_axes(field: Field, each: ComponentSet) -> Array:
    """A mask of the stored rows at which a vector or tensor is in its element's own axes.

    Code_Aster names the stresses, strains and heat fluxes of shells, pipes and beams as it does
    those of solids, so they are told by the cells that carry them.
    """
    support = field.support
    computed_flux = each.stem == "FLU" and field.location in (Location.GAUSS, Location.ELNO)
    if each.own_axes or not (computed_flux or (each.is_tensor and each.stem in _ASTER_TENSORS)):
        return np.full(support.n_rows, each.own_axes)
    # A flat shell differs from a plane model by its transverse components.
    transverse = each.columns[4 if each.is_tensor else 2] is not None
    dimension = 2 if is_plane(field.mesh) and not transverse else 3
    if field.location == Location.NODE:
        return _nodes_of_shells(field.mesh, support.entities, dimension)

    def is_own(part: Part) -> bool:
        return part.subpoints > 1 or field.mesh.blocks[str(part.block)].type.dimension < dimension

    own = np.array([is_own(part) for part in support.parts], bool)
    return np.repeat(own, np.diff(support.row_bounds))


def _nodes_of_shells(mesh: Mesh, nodes: Array, dimension: int) -> Array:
    """Which of the `nodes` with values belong to a shell or beam, rather than to a solid's skin."""
    valued, in_solid, in_shell = np.zeros((3, mesh.n_nodes), bool)
    valued[nodes] = True
    for block in mesh.blocks.values():
        if block.type.dimension >= dimension:
            in_solid[block.connectivity] = True
    for block in mesh.blocks.values():
        if block.type.dimension < dimension:
            listed, offsets = block.node_lists()
            sticks_out = np.logical_or.reduceat((valued & ~in_solid)[listed], offsets[:-1])
            in_shell[listed[np.repeat(sticks_out, np.diff(offsets))]] = True
    return in_shell[nodes]
