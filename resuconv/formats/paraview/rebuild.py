"""Rebuilding results from a series, its companions and its record.

Where the arrays have been edited since they were written, they prevail over the record.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np

from resuconv.base.arrays import Annex, Array, as_indices
from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing, unused_name
from resuconv.field.support import Location, Support
from resuconv.formats.options import NotThisFormat
from resuconv.formats.paraview.field_reader import ArrayReader, Placed
from resuconv.formats.paraview.groups import groups_on
from resuconv.formats.paraview.row_layout import RowLayout
from resuconv.formats.paraview.stored_dataset import ArrayKey, StoredCells, StoredDataset
from resuconv.formats.paraview.vtk_cells import node_order
from resuconv.formats.record.fields import FieldHeader
from resuconv.formats.record.meshes import unpack_mesh, unpack_part
from resuconv.formats.record.results import link_results, unpack_result, unpack_scalar, unpack_stamp
from resuconv.formats.record.shapes import IN_PARAVIEW, check_shape
from resuconv.formats.record.tree import interpreting
from resuconv.mesh.cell_types import cell_type
from resuconv.mesh.mesh import Mesh, MeshState, mesh_storage
from resuconv.result.internal import result_storage, store_field, with_ranks
from resuconv.result.result import Result

Opener = Callable[[Path], StoredDataset]
Frames = dict[int, int]
"""The frame of each step that a file still has, by the step's rank."""


def rebuild(record: Annex, main: StoredDataset, open_companion: Opener) -> list[Result]:
    """The results of a series. If its mesh or steps no longer fit the record, declines the file."""
    with interpreting(main.path):
        check_shape(record, IN_PARAVIEW)
        return _Rebuilder(record, main, open_companion).results()


def _decline(path: Path, change: str) -> NotThisFormat:
    warn(
        f"{path}: {change} since it was written, so it is read as plain arrays, without its record"
    )
    return NotThisFormat()


class _Rebuilder:
    def __init__(self, record: Annex, main: StoredDataset, open_companion: Opener) -> None:
        self._record, self._main, self._open = record, main, open_companion
        self._times: list[float] = record["times"].astype(float).tolist()
        self._frames = self._frames_of(main)
        if not self._frames:
            raise _decline(main.path, "steps were added")
        self._opened: dict[int, tuple[StoredDataset, Frames] | None] = {0: (main, self._frames)}
        self._mesh = self._read_mesh()
        self._layouts = [
            RowLayout((unpack_part(part, self._mesh) for part in parts), self._by_block(parts))
            for parts in record["canvases"]
        ]
        self._placed: dict[int, Placed] = {}

    @staticmethod
    def _by_block(parts: list[Annex]) -> bool:
        return all(part["points"] * part["subpoints"] == 1 and not part["rule"] for part in parts)

    def _frames_of(self, dataset: StoredDataset) -> Frames:
        """By time, as steps may have been removed; by position if only the times were changed."""
        ranks = {time: rank for rank, time in enumerate(self._times)}
        if all(time in ranks for time in dataset.times):
            return {ranks[time]: frame for frame, time in enumerate(dataset.times)}  # type: ignore[index]
        same = len(dataset.times) == max(len(self._times), 1)
        return {rank: rank for rank in range(len(dataset.times))} if same else {}

    def _read_mesh(self) -> Mesh:
        record, main = self._record, self._main
        frame_of_state = {record["states"][r]: f for r, f in reversed(self._frames.items())}
        cells, shown = main.cells(), main.points(frame_of_state.get(0, 0))
        if [len(shown), cells.count, len(cells.connectivity)] != record["sizes"]:
            raise _decline(main.path, "its points or cells were changed")
        packed, start, arrays = record["mesh"], 0, []
        for block, entry in zip(packed["blocks"], record["cells"], strict=True):
            arrays.append(self._block_arrays(block, entry, cells, start))
            start += entry["shown"]
        axes = 3 if shown[:, packed["axes"] :].any() else packed["axes"]
        points = shown if record["first_points"] is None else record["first_points"]
        mesh = unpack_mesh(packed, np.array(points[:, :axes], float), arrays)
        # A state whose step is gone is used by no step, so any frame can stand for it.
        mesh_storage(mesh).states = tuple(
            MeshState(
                unpack_stamp(stamp), partial(_points, main, frame_of_state.get(state, 0), mesh)
            )
            for state, stamp in enumerate(record["state_stamps"], 1)
        )
        return mesh

    def _block_arrays(
        self, block: Annex, entry: Annex, cells: StoredCells, start: int
    ) -> list[Array | None]:
        kind, count = cell_type(block["type"]), int(entry["shown"])
        if cells.types is not None and (cells.types[start : start + count] != kind.vtk).any():
            raise _decline(self._main.path, "its cells were changed")
        if entry["run"] is None:
            return list(entry["kept"])
        first, stride = entry["run"]
        rows = cells.connectivity[first:][: count * stride - (stride - kind.nodes)]
        windows = np.lib.stride_tricks.sliding_window_view(rows, kind.nodes)[::stride]
        nodes = windows[:, np.argsort(node_order(kind, self._record["legacy_wedges"]))]
        if entry["ids"] is None:
            return [nodes]
        hidden = np.ones(len(nodes) + len(entry["kept"][0]), bool)
        hidden[as_indices(entry["ids"], len(hidden), "shown cells")] = False
        whole = np.empty((len(hidden), kind.nodes), np.int64)
        whole[hidden], whole[~hidden] = entry["kept"][0], nodes
        return [whole]

    def results(self) -> list[Result]:
        packed = self._record["results"]
        results = [unpack_result(each, self._mesh) for each in packed]
        for result, each in zip(results, packed, strict=True):
            result.scalars = [unpack_scalar(scalar) for scalar in each["scalars"]]
            for history in each["channels"]:
                self._add_field(result, history)
        link_results(results, packed)
        notes = [result_storage(result).annex.pop("paraview", {}) for result in results]
        if any(each.get("rounded") for each in notes):
            warn(
                f"{self._main.path} was written with --float32, so its values keep only 7 digits; "
                "to compute with them, go back to the file that it was made from"
            )
        self._follow_masks()
        self._add_new_arrays(results[0])
        return [self._with_steps_in_file(result) for result in results]

    def _dataset(self, index: int) -> tuple[StoredDataset, Frames] | None:
        if index not in self._opened:
            main, label = self._main.path, str(self._record["sheets"][index])
            path = main.with_name(f"{main.stem}.{label}{main.suffix}")
            self._opened[index] = None
            try:
                if not path.is_file():
                    raise ReadError(f"{main}: its companion {path} is missing")
                dataset = self._open(path)
                self._opened[index] = dataset, self._frames_of(dataset)
            except ReadError as error:
                lost = [
                    history["name"]
                    for result in self._record["results"]
                    for history in result["channels"]
                    if history["sheet"] == index
                ]
                warn(f"{error}; {listing(lost)} is left out")
        return self._opened[index]

    def _support(self, number: int, header: FieldHeader, layout: RowLayout) -> Placed:
        if number not in self._placed:
            packed = self._record["supports"][number]
            parts = [unpack_part(part, self._mesh) for part in packed]
            segments = [layout.segments[part["segment"]] for part in packed]
            for part, segment in zip(parts, segments, strict=True):
                inside = segment.part.ids is None or np.isin(part.indices, segment.part.ids).all()
                if not inside or layout.index_of(part) != layout.segments.index(segment):
                    raise ValueError(f"field {header.name} lies outside its arrays")
            self._placed[number] = Support(self._mesh, header.location, parts), segments
        return self._placed[number]

    def _add_field(self, result: Result, history: Annex) -> None:
        if (opened := self._dataset(history["sheet"])) is None:
            return
        (dataset, frames), header = opened, FieldHeader.unpack(history)
        layout, on = self._layouts[history["canvas"]], str(history["on"])
        _check_columns(history["arrays"], header)
        reader = ArrayReader(dataset, header, layout, on, history["arrays"], history["mask"])
        needed = {(on, entry["name"]) for entry in history["arrays"]}
        lost = []
        for rank, number in zip(
            history["ranks"].tolist(), history["supports"].tolist(), strict=True
        ):
            names = dataset.names(frames[rank]) if rank in frames else ()
            if names is None or needed.issubset(names):
                field = reader.field(frames[rank], self._support(number, header, layout))
                store_field(result, result[rank], header.name, field)
            elif rank in self._frames:
                lost.append(result[rank].order)
        if lost:
            warn(f"{dataset.path} no longer holds field {header.name} at order {listing(lost)}")

    def _main_layout(self, on: str) -> RowLayout:
        return self._layouts[on == "cell"]

    def _entities(self, on: str) -> Support:
        parts = [segment.part for segment in self._main_layout(on).segments]
        return Support(self._mesh, Location.NODE if on == "point" else Location.CELL, parts)

    def _follow_masks(self) -> None:
        """Change the groups whose masks were edited."""
        names = self._main.names(0)
        for on, masks in self._record["masks"].items():
            groups, shown = groups_on(self._mesh, on), self._entities(on).entities
            for group, name in masks.items():
                if names is None or (on, name) in names:
                    members = np.zeros(groups.size, bool)
                    members[groups[group]] = True
                    mask = self._main.array(0, on, name).reshape(len(shown)) != 0
                    if (members[shown] != mask).any():
                        members[shown] = mask
                        groups[group] = members

    def _add_new_arrays(self, result: Result) -> None:
        """Arrays that someone has added to the series become fields."""
        known = {(on, name) for on, name in self._record["arrays"]}
        added: dict[ArrayKey, Frames] = {}
        for rank, frame in self._frames.items():
            for key in self._main.names(frame) or ():
                if key not in known:
                    added.setdefault(key, {})[rank] = frame
        for (on, name), frames in added.items():
            support, layout = self._entities(on), self._main_layout(on)
            sample = self._main.array(next(iter(frames.values())), on, name)
            if not support.parts or sample.dtype.kind not in "iuf":
                warn(f"{self._main.path}: array {name!r} cannot become a field")
                continue
            columns = list(range(sample[0].size))
            label = unused_name(name, result.fields)
            header = FieldHeader(
                label, support.location, ("",) * len(columns), (), sample.dtype, ""
            )
            entry = {"name": name, "columns": columns, "part": ""}
            reader = ArrayReader(self._main, header, layout, on, [entry], None)
            for rank, frame in frames.items():
                step = result[rank] if len(result) else result.add_step()
                store_field(result, step, label, reader.field(frame, (support, layout.segments)))

    def _with_steps_in_file(self, result: Result) -> Result:
        """Without the steps that are gone, and with the times that the file has now."""
        for rank, frame in self._frames.items() if self._times else ():
            time = self._main.times[frame]
            if time is not None and time != self._times[rank] and result.time_parameter:
                result[rank].parameters[result.time_parameter] = time
        if len(self._frames) >= len(result):
            return result
        gone = (step.order for rank, step in enumerate(result) if rank not in self._frames)
        warn(f"{self._main.path} no longer holds order {listing(gone)} of {result.name!r}")
        return with_ranks(result, sorted(self._frames))


def _points(dataset: StoredDataset, frame: int, mesh: Mesh) -> Array:
    points = dataset.points(frame)
    if len(points) != mesh.n_nodes:
        raise ReadError(f"{dataset.path}: step {frame + 1} has another number of points")
    return np.array(points[:, : mesh.points.shape[1]], float)


def _check_columns(arrays: Iterable[Annex], header: FieldHeader) -> None:
    """Each component comes from exactly one column; two if it is complex."""
    found = sorted((c, e["part"]) for e in arrays for c in e["columns"] if c is not None)
    parts = ("imag", "real") if header.dtype.kind == "c" else ("",)
    if found != [(column, part) for column in range(len(header.components)) for part in parts]:
        raise ValueError(f"the arrays of field {header.name} do not make its components")
