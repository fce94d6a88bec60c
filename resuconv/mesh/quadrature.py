"""Gauss rules: where a cell's integration points lie."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from resuconv.base.arrays import Annex, Array, as_array
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing
from resuconv.mesh.cell_types import CellType, cell_type
from resuconv.mesh.gauss_tables import RULES
from resuconv.mesh.shape_functions import shape_functions_in


@dataclass(frozen=True, eq=False, repr=False)
class GaussRule:
    """Points and weights in a reference cell, which is given by its nodes in MED order.

    Each point is listed once, however many sub-points it has. `name` is the localization's name
    in a MED file; when it is empty, the writer makes one.
    """

    type: CellType
    reference_nodes: Array
    points: Array
    weights: Array
    name: str = ""
    _annex: Annex = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "type", cell_type(self.type))
        for key in ("reference_nodes", "points", "weights"):
            values = as_array(getattr(self, key), f"the {key} of a Gauss rule").astype(float)
            object.__setattr__(self, key, values)
        if self.points.ndim != 2 or self.weights.shape != self.points.shape[:1] or not len(self):
            raise InvalidError(
                f"Gauss rule {self.name!r} needs points of shape (points, dimension) and a weight "
                f"for each, not {self.points.shape} and {self.weights.shape}"
            )

    @classmethod
    def standard(cls, type: str | CellType, points: int | None = None) -> GaussRule:
        """Code_Aster's rule of that many points; by default, its usual one for stresses.

        >>> GaussRule.standard("HEXA20")
        <GaussRule of 27 points on HEXA20>
        """
        kind = cell_type(type)
        return _standard(kind, _USUAL.get(kind.name, 1) if points is None else points)

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<GaussRule {self.name and self.name + ' '}of {len(self)} points on {self.type}>"

    @cached_property
    def shape_functions(self) -> Array | None:
        """(points, nodes) weights that place each point; None if the rule does not say where."""
        return shape_functions_in(self.type, self.reference_nodes, self.points)

    @cached_property
    def _key(self) -> tuple[str, bytes, bytes, bytes]:
        """Equal for rules whose points lie at the same places, whatever their names."""
        nodes, points = (np.round(a, 9) + 0.0 for a in (self.reference_nodes, self.points))
        section = np.asarray(self._annex.get("section", {}).get("nodes", ()), float)
        return self.type.name, nodes.tobytes(), points.tobytes(), section.tobytes()


# fmt: off
_MEASURES = {
    "point": 1, "segment": 2, "triangle": 1 / 2, "quadrangle": 4,
    "tetrahedron": 1 / 6, "pyramid": 2 / 3, "wedge": 1, "hexahedron": 8,
}
_USUAL = {
    "SEG2": 3, "SEG3": 3, "SEG4": 3, "TRIA6": 3, "TRIA7": 3, "QUAD4": 4, "QUAD8": 9, "QUAD9": 9,
    "TETRA10": 5, "PYRA5": 5, "PYRA13": 27, "PENTA6": 6, "PENTA15": 21, "PENTA18": 21,
    "HEXA8": 8, "HEXA20": 27, "HEXA27": 27,
}
# fmt: on


@cache
def _standard(kind: CellType, count: int) -> GaussRule:
    nodes = kind.reference_nodes
    if kind.shape not in _MEASURES:
        raise InvalidError(f"{kind.name} cells have no Gauss rule")
    if count == 1:
        centre = nodes.mean(0, keepdims=True)
        return GaussRule(kind, nodes, centre, np.array([_MEASURES[kind.shape]]))
    if (kind.shape, count) not in RULES:
        counts = listing([1, *(n for shape, n in RULES if shape == kind.shape)])
        raise InvalidError(
            f"no standard Gauss rule has {count} points on {kind.name}; the counts are {counts}. "
            "Give a GaussRule of your own"
        )
    rows = np.array(RULES[kind.shape, count]())
    return GaussRule(kind, nodes, rows[:, :-1], rows[:, -1])


def rule_annex(rule: GaussRule) -> Annex:
    """What a rule remembers of the file that it came from."""
    return rule._annex


def rule_key(rule: GaussRule) -> Hashable:
    """Equal for rules whose points lie at the same places of a cell."""
    return rule._key
