"""The tree of grids of an XDMF file, as we, meshio, FEniCS, ParaView and solvers write it."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.names import counted, listing
from resuconv.formats.io.source import Source
from resuconv.formats.unstructured.frames import Frame, as_time, merged
from resuconv.formats.xdmf.cells import GridCells
from resuconv.formats.xdmf.items import Items, setting
from resuconv.formats.xdmf.overlay import Overlay
from resuconv.formats.xdmf.pointers import Pointers
from resuconv.formats.xdmf.uniform import GridReader

_DEEPEST = 20
# Beyond this many grids side by side, they are blocks rather than one mesh written many times.
_MOST_COMPARED = 50


class Domain:
    """A parsed file. `frames` are its steps."""

    def __init__(self, source: Source) -> None:
        self.path, self._pointers = source.path, Pointers(source)
        self._root = self._pointers.root
        self._overlays = {by_value: Overlay(by_value) for by_value in (False, True)}
        self._faults: list[str] = []
        grids = [
            grid
            for domain in self._pointers.children(self._root, "Domain")
            for grid in self._pointers.children(domain, "Grid")
        ]
        if not grids:
            raise InvalidError("it has no <Grid> in a <Domain>")
        with contextlib.ExitStack() as open_files:
            self._items = Items(self._pointers, open_files)
            self._grids = GridReader(self._pointers, self._items, str(self.path))
            self.frames = self._side_by_side(grids, 0)
        if self._faults:
            causes = listing(dict.fromkeys(self._faults), 5)
            warn(f"{self.path}: {counted(len(self._faults), 'step')} left out: {causes}")
        for note in list(self._items.notes)[:20]:
            warn(f"{self.path}: {note}")

    @property
    def first_topology(self) -> GridCells:
        """The cells of the first grid."""
        if not self._grids.topologies:
            raise ReadError(f"{self.path} holds no grid")
        return next(iter(self._grids.topologies.values()))

    def information(self, name: str) -> str | None:
        """The value of the domain's `<Information>` of that name."""
        element = self._root.find(f"Domain/Information[@Name='{name}']")
        return None if element is None else element.get("Value", "")

    def _frames(self, grid: Element, depth: int) -> list[Frame]:
        if depth > _DEEPEST:
            raise InvalidError("its grids contain themselves")
        kind, times = setting(grid, "GridType", "Type", default="uniform"), self._times(grid)
        if kind in ("collection", "tree"):
            children = self._pointers.children(grid, "Grid")
            if setting(grid, "CollectionType") == "temporal":
                return self._in_sequence(children, times, depth + 1)
            frames = self._side_by_side(children, depth + 1)
        elif kind == "uniform":
            frames = [Frame([])]
            frames[0].pieces.append(self._grids.piece(grid, frames[0].constants))
        else:
            raise InvalidError(f"a grid of type {kind!r} is not read")
        if len(frames) == 1 and times:
            frames[0].time = times[0]
        return frames

    def _times(self, grid: Element) -> Sequence[float]:
        for time in self._pointers.children(grid, "Time")[:1]:
            if "Value" in time.attrib:
                return [as_time(time.attrib["Value"].strip())]
            values = self._items.within(time)[0].load().ravel().tolist()
            if setting(time, "TimeType", "Type") == "hyperslab":
                count = len(self._pointers.children(grid, "Grid"))
                values = [values[0] + values[1] * rank for rank in range(count)]
            return [as_time(value) for value in values]
        return []

    def _in_sequence(self, grids: list[Element], times: Sequence[float], depth: int) -> list[Frame]:
        frames, faults = [], []
        for rank, grid in enumerate(grids):
            try:
                found = self._frames(grid, depth)
            except ReadError as error:
                faults.append(str(error))
                continue
            if len(found) == 1 and found[0].time is None:
                found[0].time = times[rank] if rank < len(times) else float(rank)
                if rank >= len(times):
                    self._items.notes["a step gives no time, so INST is its rank, from 0"] = None
            frames += found
        if faults and not frames:
            raise ReadError(listing(dict.fromkeys(faults), 3))
        self._faults += faults
        return frames

    def _side_by_side(self, grids: list[Element], depth: int) -> list[Frame]:
        """Grids that exist together. Those without a time are there at every step."""
        each = [(grid.get("Name", ""), self._frames(grid, depth)) for grid in grids]
        if len(each) == 1:
            return each[0][1]
        named = len({name for name, _ in each}) > 1
        steps: dict[tuple[float, int], list[tuple[tuple[str, ...], Frame]]] = {}
        lasting = []
        for name, frames in each:
            seen: dict[float, int] = {}
            for frame in frames:
                part = (name,) if name and named else (), frame
                if frame.time is None:
                    lasting.append(part)
                else:
                    seen[frame.time] = seen.get(frame.time, -1) + 1
                    steps.setdefault((frame.time, seen[frame.time]), []).append(part)
        # A bare grid that only lends its cells to the steps is not another block.
        lent = {p.keys()[1] for parts in steps.values() for _, f in parts for p in f.pieces}
        lasting = [
            (name, frame)
            for name, frame in lasting
            if any(
                p.columns or p.node_sets or p.cell_sets or p.keys()[1] not in lent
                for p in frame.pieces
            )
        ]
        overlay = self._overlays[len(each) <= _MOST_COMPARED]
        frames = [merged(parts + lasting) for _, parts in sorted(steps.items())] or [
            merged(lasting)
        ]
        for frame in frames:
            frame.pieces = overlay.fuse(frame.pieces)
            if len(frame.pieces) == 1:
                frame.pieces = [replace(frame.pieces[0], block=())]
        return frames
