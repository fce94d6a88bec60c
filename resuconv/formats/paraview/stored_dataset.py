"""A written dataset, as each format opens it to rebuild the results."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError

ArrayKey = tuple[str, str]
""" "point" or "cell", and the array's name."""


@dataclass(frozen=True, eq=False)
class StoredCells:
    """A file's flat connectivity, and its VTK cell types if it lists them."""

    count: int
    connectivity: Array
    types: Array | None = None


class StoredDataset(Protocol):
    """Frames are counted as in `times`. Arrays come as (rows,) or (rows, components)."""

    path: Path
    times: list[float | None]
    """The time of each frame that can be read; None where the file gives none."""

    def points(self, frame: int) -> Array: ...

    def cells(self) -> StoredCells: ...

    def names(self, frame: int) -> Sequence[ArrayKey] | None:
        """The frame's arrays; None if it is known to have those that were written."""

    def array(self, frame: int, on: str, name: str) -> Array: ...


def missing_array(path: Path, name: str) -> ReadError:
    """The error for an array that the record relies on."""
    return ReadError(f"{path} no longer holds the array {name!r}; put it back, or convert again")
