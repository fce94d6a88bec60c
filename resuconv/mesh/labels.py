"""The optional names and numbers of nodes or cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError


@dataclass(frozen=True, eq=False)
class Labels:
    """One entry for each entity, or None. Labels are for people: nothing is indexed by them."""

    names: Array | None = None
    numbers: Array | None = None
    global_numbers: Array | None = None
    """Numbers in the whole mesh, when this mesh is one part of it."""

    def __post_init__(self) -> None:
        for kind, values in self.arrays().items():
            object.__setattr__(self, kind, np.asarray(values, str if kind == "names" else None))

    def arrays(self) -> dict[str, Array]:
        """Those that are present, by attribute name."""
        return {kind: values for kind, values in vars(self).items() if values is not None}

    def _check(self, size: int, what: str) -> None:
        """Refuse labels that are not one for each of `size` entities."""
        for kind, values in self.arrays().items():
            if values.shape != (size,):
                raise InvalidError(f"there are {values.size} {kind} for {size} {what}")

    def take(self, indices: Array) -> Labels:
        """The labels of some entities."""
        return Labels(**{kind: values[indices] for kind, values in self.arrays().items()})


def checked_labels(labels: Labels | None, size: int, what: str) -> Labels:
    """`labels`, or none, for `size` entities."""
    if labels is None:
        return Labels()
    if not isinstance(labels, Labels):
        raise InvalidError(f"give the labels of {what} as Labels(names=...) or Labels(numbers=...)")
    labels._check(size, what)
    return labels
