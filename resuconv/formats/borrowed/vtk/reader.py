"""What the formats that VTK reads have in common. All of it runs in the child process."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing

ArrayName = tuple[str, bool]
"""An array's name, and whether it is on cells."""
_SERIOUS = re.compile(r"(?i)\berror\b|\bfailed\b|\bEOF\b")


@dataclass(frozen=True)
class StepEntry:
    """A step, before it is read."""

    time: float | None
    key: Any
    """What the reader needs to find it."""
    layout: Hashable = None
    """Equal for steps with the same mesh and the same arrays; None if that is not known."""


@dataclass(frozen=True)
class BlockArray:
    """The values of an array on one block."""

    values: Array
    components: tuple[str, ...]
    units: str = ""


@dataclass
class VtkBlock:
    """One of the datasets that VTK gives for a step."""

    dataset: Any
    """VTK's, or a pair of points and cells."""
    groups: tuple[str, ...]
    body: Hashable
    """Equal for a volume and its patches, which become one connected mesh."""
    role: Literal["volume", "patch", "subset"] = "volume"
    """A subset has no values. It names cells, which the body's other blocks may have already."""
    arrays: dict[ArrayName, BlockArray] = field(default_factory=dict)
    turn_outwards: bool = False
    """For a patch whose faces all turn one way, but not always out of the volume."""
    partitioned: bool = False
    """Whether it is made of partitions, each with its own copy of the nodes between them."""


class VtkReader:
    """One input. A format overrides `steps` and `blocks`, and whatever else differs."""

    name = ""

    def __init__(self, path: Path, shown: str) -> None:
        self.path, self.shown = path, shown
        self.reader: Any = None
        self._warned: set[str] = set()
        self.whole = True
        """Whether nothing was left out of the last step that was read."""

    def size(self) -> int:
        """A bound on the bytes that are read for one step."""
        return self.path.stat().st_size

    def steps(self) -> list[StepEntry]:
        """The steps, found without reading them."""
        raise NotImplementedError

    def blocks(self, key: Any, wanted: Collection[str] | None) -> list[VtkBlock]:
        """A step, with at least the arrays `wanted`; all of them if that is None."""
        raise NotImplementedError

    def times(self) -> list[float]:
        """The times that VTK finds."""
        from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

        self.run(self.reader.UpdateInformation)
        return list(self.reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()) or ())

    def select(self, wanted: Collection[str] | None) -> None:
        """Have VTK read only some arrays."""
        for place in ("Point", "Cell"):
            for rank in range(getattr(self.reader, f"GetNumberOf{place}Arrays")()):
                name = getattr(self.reader, f"Get{place}ArrayName")(rank)
                getattr(self.reader, f"Set{place}ArrayStatus")(
                    name, wanted is None or name in wanted
                )

    def datasets(self, time: float | None) -> list[tuple[tuple[str, ...], Any]]:
        """Read a step: each dataset that has points, with the names of the blocks above it."""
        self.run(self.reader.Update if time is None else lambda: self.reader.UpdateTimeStep(time))
        return list(_leaves(self.reader.GetOutputDataObject(0), ()))

    def run(self, action: Any) -> None:
        """Call VTK, and `report` what it prints."""
        from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

        window = vtkStringOutputWindow()
        vtkOutputWindow.SetInstance(window)
        action()
        printed = window.GetOutput()
        printed = printed.decode(errors="replace") if isinstance(printed, bytes) else printed
        parts = re.split(r"(?m)^(ERROR|(?:Generic )?Warning): In .*\n", printed)
        messages = {}
        for level, text in zip(parts[1::2], parts[2::2], strict=True):
            text = " ".join(re.sub(r"^vtk\w+ \((0x)?\w+\): ", "", text).split())
            messages[text] = level == "ERROR" or bool(_SERIOUS.search(text))
        self.report(messages)

    def report(self, messages: dict[str, bool]) -> None:
        """Raise the first of VTK's messages that is an error; pass on the others."""
        for message, is_error in messages.items():
            if is_error:
                raise self.failure(message)
        if messages:
            self.warn_once(f"VTK's {self.name} reader says: {listing(messages, 3)}")

    def warn_once(self, message: str) -> None:
        """For what every step would repeat."""
        if message not in self._warned:
            self._warned.add(message)
            warn(f"{self.shown}: {message}")

    def failure(self, cause: str) -> ReadError:
        """The error for an input on which VTK gives up."""
        return failure(self.shown, self.name, cause)


def failure(shown: str, format: str, cause: str) -> ReadError:
    """The error for an input on which VTK gives up, which does not prove it damaged."""
    return ReadError(
        f"{shown} cannot be read as {format} (VTK's reader: {cause[:400].rstrip('.')}). "
        "If it is truncated, or a file that it needs is, copy it again; if it is whole, export it "
        "in another format"
    )


def arrays_of(dataset: Any) -> dict[ArrayName, BlockArray]:
    """The arrays of numbers on a dataset's points and cells."""
    from resuconv.formats.unstructured.vtk_objects import arrays_in

    return {
        (name, on_cells): BlockArray(values, tuple(components))
        for on_cells, data in ((False, dataset.GetPointData()), (True, dataset.GetCellData()))
        for name, values, components in arrays_in(data)
        if values is not None
    }


def _leaves(data: Any, names: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if data is None:
        return
    if not data.IsA("vtkMultiBlockDataSet"):
        if data.IsA("vtkDataSet") and data.GetNumberOfPoints():
            yield names, data
        return
    for rank in range(data.GetNumberOfBlocks()):
        name = (data.HasMetaData(rank) and data.GetMetaData(rank).Get(data.NAME())) or ""
        name = name.decode("cp1252", "replace") if isinstance(name, bytes) else name
        yield from _leaves(data.GetBlock(rank), (*names, name.strip() or f"block_{rank}"))
