"""*SURFACE: which sides of which cells. A side is held as `cell * MOST_SIDES + side`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, reduce

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import warn
from resuconv.formats.abaqus.elements import SIDE_LABELS, SIDES, ElementFamily
from resuconv.formats.abaqus.keywords import Keyword
from resuconv.formats.abaqus.scopes import ELEMENTS, FACES, NODES, SURFACE_NODES, Scope
from resuconv.formats.unstructured.sides import free_sides
from resuconv.formats.unstructured.tagged import Tagged, concatenated

MOST_SIDES = 6
_COMBINATIONS: dict[str, Callable[[Array, Array], Array]] = {
    "UNION": np.union1d,
    "INTERSECTION": np.intersect1d,
    "DIFFERENCE": np.setdiff1d,
}
_CONTINUA = (ElementFamily.SOLID, ElementFamily.GASKET, ElementFamily.PLANE)


class UnreadSurface(Exception):
    """A sound surface that is not made of nodes or of sides of cells."""


class SurfaceReader:
    """Reads the surfaces of one mesh. `families` has the `ElementFamily` of each cell."""

    def __init__(self, mesh: Tagged, families: Array, where: str) -> None:
        self._mesh, self._families, self._where = mesh, families, where

    def members(self, keyword: Keyword, scope: Scope) -> tuple[str, Array]:
        """FACES and the sides, or SURFACE_NODES and the nodes."""
        if "COMBINE" in keyword.parameters:
            return _combined(keyword, scope)
        if "CROP" in keyword.parameters:
            raise UnreadSurface("cropped")
        if keyword.choice("TYPE") == "NODE":
            return SURFACE_NODES, scope.resolve(NODES, (row[0] for row in keyword.rows))
        if keyword.choice("TYPE", "ELEMENT") != "ELEMENT":
            raise UnreadSurface(f"of type {keyword.choice('TYPE')}")
        if not keyword.rows and "," in keyword.data:
            return FACES, self._sides(np.arange(len(self._families)), "", keyword)
        by_label: dict[str, list[str]] = {}
        for word, *rest in keyword.rows:
            by_label.setdefault(rest[0].upper() if rest else "", []).append(word)
        each = [
            self._sides(scope.resolve(ELEMENTS, words), label, keyword)
            for label, words in by_label.items()
        ]
        return FACES, concatenated(each)

    def _sides(self, cells: Array, label: str, keyword: Keyword) -> Array:
        """The side of each cell that a label such as S2 names; without one, its free sides."""
        found = [cells[:0]]
        for family in map(ElementFamily, np.unique(self._families[cells]).tolist()):
            own = cells[self._families[cells] == family]
            if not label and family in _CONTINUA:
                found.append(self._free[np.isin(self._free // MOST_SIDES, own)])
                continue
            if label not in SIDE_LABELS[family]:
                raise UnreadSurface(f"on side {label[:20]} of {family.name.lower()} elements")
            found.append(own * MOST_SIDES + SIDE_LABELS[family][label])
            if family == ElementFamily.LINE and label.startswith("S"):
                warn(
                    f"{self._where}: surface {keyword.parameters.get('NAME')} is side {label} of "
                    "line elements; its group holds those elements, so check the direction of a "
                    "pressure on it"
                )
        return np.concatenate(found)

    @cached_property
    def _free(self) -> Array:
        """The sides of solids and of plane elements that no other shares."""
        mesh, plane = self._mesh, self._families == ElementFamily.PLANE
        solid = np.isin(self._families, _CONTINUA) & ~plane
        each = [
            free_sides(mesh.cell_list, np.flatnonzero(among), mesh.points, SIDES)
            for among in (solid, plane)
        ]
        return np.concatenate(each) @ [MOST_SIDES, 1]


def _combined(keyword: Keyword, scope: Scope) -> tuple[str, Array]:
    names = [word for row in keyword.rows for word in row if word]
    combine = _COMBINATIONS.get(keyword.choice("COMBINE"))
    for kind in (FACES, SURFACE_NODES):
        found = [members for name in names if (members := scope.look_up(kind, name)) is not None]
        if combine and found and len(found) == len(names):
            return kind, reduce(combine, found)
    raise UnreadSurface("combined from surfaces that are not read")
