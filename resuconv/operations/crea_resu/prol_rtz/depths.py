"""How deep each node lies in the wall: from an axis, from one skin, or between two."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from resuconv.base.arrays import Array
from resuconv.field.support import Support


@dataclass(frozen=True, eq=False)
class Depths:
    """The nodes, seen along the table's abscissa."""

    support: Support
    x: Array
    """One for each row of the support."""
    tolerance: float
    """How far beyond the table a node is still on the wall."""
    reference: str
    """What `x` is counted from, for messages."""
    radius: float | None = None
    """About an axis: the radius at which `x` is 0."""
    thickness: Array | None = None
    """Between two skins: the wall's at each node. `x` is then a share of it."""
    skins: dict[str, Array] = field(default_factory=dict)
    """The rows that lie on each skin, by its name."""

    @property
    def span(self) -> Array:
        """The least and the greatest of `x`."""
        return np.array([self.x.min(), self.x.max()])
