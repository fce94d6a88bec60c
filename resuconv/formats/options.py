"""What every reader and writer is given, and what a writer answers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypedDict

if TYPE_CHECKING:
    from resuconv.formats.unstructured.frames import Frame
    from resuconv.mesh.mesh import Mesh

Progress = Callable[[int, int], None]
"""Called with the units of work done so far, and their total."""


class NotThisFormat(Exception):
    """A reader declines a file, so that the next one that recognises it may try."""


class Listing(IntEnum):
    """What a file lists. Its files must list something lower, so none can list itself."""

    NOTHING, PARTITIONS, BLOCKS, STEPS = range(4)


@dataclass(frozen=True)
class ReadOptions:
    """See `resuconv.read_all`."""

    meshes: Sequence[Mesh] = ()
    """Meshes for the fields of a file that lacks its own."""
    labels: Sequence[str] = ()
    """Integer arrays to turn into groups, each as `ARRAY` or `ARRAY:1=NAME,2=NAME`."""
    needed: Literal["values", "meshes"] = "values"
    """The most that the caller will ask for. A reader may skip what only serves the rest."""
    complex_parts: Sequence[str] = ()
    """Fields or results to join into complex ones, each as `REAL:IMAG`."""
    sound: Sequence[str] = ()
    """Fields or results whose ELNO values are whole, although they lie on shells or pipes."""
    open_listed: Callable[[Path, ReadOptions], list[Frame]] | None = None
    """Given by the registry, so that a file may list files of another format."""
    may_list: Listing = Listing.STEPS

    def listed(self, path: Path, may_list: Listing) -> list[Frame]:
        """The steps of a file that the one being read lists."""
        assert self.open_listed, "files are opened through the registry"
        return self.open_listed(path, replace(self, may_list=may_list))


@dataclass(frozen=True)
class WriteOptions:
    """See `resuconv.write`."""

    compress: bool = False
    wedge_order: str = "current"
    med_version: str = "3.3.1"
    append: bool = False
    replace: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
    float32: bool = False
    fenics: bool = False


class WriteKeywords(TypedDict, total=False):
    """The keywords of `resuconv.write`, for the functions that pass them on."""

    compress: bool
    wedge_order: str
    med_version: str
    append: bool
    replace: bool
    jobs: int | None
    scheduler: str | None
    progress: Progress | None
    float32: bool
    fenics: bool


@dataclass
class Written:
    """The files to open after a write.

    Attributes:
        series: The main files, each one mesh with its fields over time.
        companions: The files beside them that hold Gauss points, ELNO values or the skin.
    """

    series: list[Path] = field(default_factory=list)
    companions: list[Path] = field(default_factory=list)
