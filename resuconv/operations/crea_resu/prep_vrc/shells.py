"""Layered shells: what PREP_VRC1 and PREP_VRC2 take from CARA_ELEM."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import as_names, counted, listing
from resuconv.field.support import Location, Part, Support
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.quadrature import GaussRule

_MOST_LAYERS = 1000


@dataclass(frozen=True)
class Shell:
    """The thickness (EPAIS) and the number of layers (COQUE_NCOU) of some cell groups.

    Without `groups` it means every surface cell, or every line of a plane mesh of lines.
    """

    thickness: float
    layers: int = 1
    _: KW_ONLY
    groups: str | Iterable[str] | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.thickness, numbers.Real) and 0 < self.thickness < np.inf):
            raise InvalidError(f"a shell's thickness must be above 0, not {self.thickness!r}")
        if not (isinstance(self.layers, numbers.Integral) and 0 < self.layers <= _MOST_LAYERS):
            raise InvalidError(
                f"a shell has a whole number of layers from 1 to {_MOST_LAYERS}, "
                f"not {self.layers!r}"
            )
        if self.groups is not None:
            object.__setattr__(self, "groups", tuple(as_names(self.groups)))

    @property
    def _heights(self) -> Array:
        """The bottom, middle and top of each layer, from the mid-surface along the normal."""
        halves = (2 * np.arange(self.layers)[:, None] + np.arange(3)).ravel()
        return (halves - self.layers) / (2 * self.layers) * self.thickness


class Layup:
    """The shell of each cell, and a support with three sub-points a layer on the `wanted` ones."""

    def __init__(self, mesh: Mesh, shells: Shell | Iterable[Shell], wanted: Array) -> None:
        self.shells = list(shells) if isinstance(shells, Iterable) else [shells]
        if not self.shells or not all(isinstance(shell, Shell) for shell in self.shells):
            raise InvalidError("give at least one Shell(thickness, layers, groups=...)")
        self.shell_of = np.full(mesh.n_cells, -1)
        for index, shell in enumerate(self.shells):
            self.shell_of[_cells(mesh, shell)] = index
        self.n_shell_cells = int((self.shell_of >= 0).sum())
        layers = np.array([*(shell.layers for shell in self.shells), 0])[self.shell_of]
        parts = []
        for key, ids in mesh.cells_by_block(np.flatnonzero(wanted & (layers > 0))).items():
            block, counts = mesh.blocks[key], layers[mesh.span(key)][ids]
            for count in np.unique(counts).tolist():
                part = Part(key, 0, subpoints=3 * count, rule=GaussRule.standard(block.type, 1))
                parts.append(part.on(ids[counts == count], len(block)))
        if not parts:
            raise InvalidError("none of the selected cells is in a shell; check the groups")
        self.support = Support(mesh, Location.GAUSS, parts)


def _cells(mesh: Mesh, shell: Shell) -> Array:
    if shell.groups is not None:
        each = (_shell_cells(mesh, mesh.cells_of(name), f"group {name!r}") for name in shell.groups)
        return np.concatenate([np.empty(0, int), *each])
    cells = _shell_cells(mesh, np.arange(mesh.n_cells), f"mesh {mesh.name!r}")
    if mesh.dimension == 3:
        warn(
            f"all the surface cells of mesh {mesh.name!r} are taken as shells, the skin of its "
            "solids included; name the shells' groups"
        )
    return cells


def _shell_cells(mesh: Mesh, cells: Array, where: str) -> Array:
    """The surfaces among `cells`; failing any, the lines of a plane mesh (COQUE_AXIS)."""
    held = mesh.cells_by_block(cells)
    plane = not mesh.points[:, 2:].any()
    for dimension in (2, 1) if plane else (2,):
        keys = [
            key
            for key in held
            if (block := mesh.blocks[key]).type.dimension == dimension
            and block.role == "cell"
            and not block.type.is_poly
        ]
        if keys:
            others = [counted(len(held[key]), f"{key} cell") for key in held if key not in keys]
            if others:
                warn(f"in {where}, these are not shells and get no value: {listing(others)}")
            return np.concatenate([held[key] + mesh.span(key).start for key in keys])
    raise InvalidError(
        f"{where} has no cell that can be a shell, only {listing(held) or 'nodes'}; shells are "
        "triangles and quadrangles, or the lines of a plane mesh"
    )
