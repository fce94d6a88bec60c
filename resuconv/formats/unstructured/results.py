"""Results from frames: one for each run of steps that have the same cells."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np

from resuconv.base.arrays import Array, same_array
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.names import listing
from resuconv.formats.unstructured.fields import ArrayKey, FieldMaker, arrays_of, field_names
from resuconv.formats.unstructured.frames import Frame, Piece, blaming
from resuconv.formats.unstructured.joining import LoadedPieces, join, points_of, stacked
from resuconv.formats.unstructured.labels import add_label_groups
from resuconv.formats.unstructured.masks import PREFIXES, with_groups
from resuconv.mesh.mesh import MeshState, Stamp, mesh_storage
from resuconv.result.internal import step_storage, store_field
from resuconv.result.result import Result
from resuconv.result.step import Step
from resuconv.result.steps import ORDER

_TIME_NAMES = ("TIMEVALUE", "TIME", "INST")
Tokens = list[tuple[Hashable, Hashable]]


def assemble(frames: Sequence[Frame], name: str, where: str, labels: Sequence[str]) -> list[Result]:
    """The results of a file. Meshes are read now, and values when they are asked for.

    `name` is the first result's, `where` the file's in messages, and `labels` are the integer
    arrays to make groups from.
    """
    empty = [rank for rank, frame in enumerate(frames, 1) if not frame.pieces]
    if 0 < len(empty) < len(frames):
        warn(f"{where}: step {listing(empty)} (from 1) holds no mesh and is left out")
    keys = list(dict.fromkeys(key for frame in frames for key in arrays_of(frame.pieces)))
    names = field_names(keys, where)
    results: list[Result] = []
    run: _StepsOnOneMesh | None = None
    for rank, frame in enumerate(frames, 1):
        if not frame.pieces:
            continue
        tokens = _tokens(frame) if len(frames) > 1 else []
        if run is None or not run.continues(frame, tokens):
            title = f"{name}_{len(results) + 1}" if results else name
            run = _StepsOnOneMesh(frame, tokens, title, where)
            results.append(run.result)
        if keys or len(frames) > 1:
            run.add(frame, rank if frame.order is None else frame.order, names)
    if not any(result.mesh.n_nodes for result in results):
        raise ReadError(f"{where} holds no point; the run that wrote it may have failed")
    if len(results) > 1:
        warn(
            f"{where}: the cells change between steps, so it is read as {len(results)} results, "
            f"each on its own mesh: {listing(result.name for result in results)}"
        )
    lists = {n: None for f in frames for n, load in f.constants.items() if load is None}
    if dropped := [each for each in lists if not each.lower().startswith("resuconv")]:
        warn(f"{where}: {listing(dropped)} left out: not numbers on points or cells")
    add_label_groups(results, labels, where)
    return results


def own_time(frame: Frame) -> float | None:
    """The time that a step's field data gives, as VTK's TimeValue does."""
    loaders = {name.upper(): load for name, load in frame.constants.items()}
    for name in _TIME_NAMES:
        if frame.pieces and (load := loaders.get(name)):
            with blaming(frame.pieces[0].where):
                return float(load().item())
    return None


def _tokens(frame: Frame) -> Tokens:
    with blaming(frame.pieces[0].where):
        return [piece.keys() for piece in frame.pieces]


class _StepsOnOneMesh:
    """Steps on one mesh, whose points may move."""

    def __init__(self, frame: Frame, tokens: Tokens, name: str, where: str) -> None:
        self._loaded, self._tokens = LoadedPieces(with_groups(frame)), tokens
        joined = join(self._loaded, name, where)
        self.result = Result(joined.mesh, name)
        self._maker, self._nodes = FieldMaker(joined), joined.nodes.origins
        self._points, self._moved = self._loaded.points, False

    def continues(self, frame: Frame, tokens: Tokens) -> bool:
        """Whether a step has the cells of the last one; notes whether its points have moved."""
        loaded, pieces = self._loaded, frame.pieces
        if [piece.block for piece in pieces] != [piece.block for piece in loaded.pieces]:
            return False
        pairs = list(zip(tokens, self._tokens, strict=True))
        if all(new[1] == old[1] for new, old in pairs):
            points = [
                held if new[0] == old[0] else points_of(piece)
                for piece, held, (new, old) in zip(pieces, self._points, pairs, strict=True)
            ]
            if [len(each) for each in points] != [len(each) for each in self._points]:
                return False
            if not same_array(loaded.ghosts(pieces, True), loaded.ghost_cells):
                return False
        else:
            other = LoadedPieces(pieces)
            if not loaded.same_cells(other):
                return False
            points = other.points
        self._moved = not all(map(same_array, points, self._points))
        self._points, self._tokens = points, tokens
        return True

    def add(self, frame: Frame, order: int, names: dict[ArrayKey, str]) -> None:
        """Append a step."""
        result, mesh, where = self.result, self.result.mesh, frame.pieces[0].where
        time = own_time(frame) if frame.time is None else frame.time
        if time is not None and not math.isfinite(time):
            raise ReadError(f"{where}: the time of a step is {time}, not a finite number")
        with blaming(where):
            order = _own_order(frame, order)
            order = max(order, result.last.order + 1) if len(result) else order
            step = result.add_step(order, **({} if time is None else {"inst": time}))
            _add_parameters(step, frame)
            for key, field in self._maker.fields(frame.pieces):
                store_field(result, step, names[key], field)
        if self._moved:
            stamp = Stamp(order, order, 0.0 if time is None else time)
            load = partial(_moved_points, frame.pieces, self._nodes, mesh.points.shape[1])
            mesh_storage(mesh).states += (MeshState(stamp, load),)
        step_storage(step).state = len(mesh_storage(mesh).states)


def _own_order(frame: Frame, default: int) -> int:
    load = frame.constants.get(ORDER)
    return int(load().item()) if load else default


def _add_parameters(step: Step, frame: Frame) -> None:
    for name, load in frame.constants.items():
        reserved = name == ORDER or name.upper() in _TIME_NAMES or name.startswith(PREFIXES)
        if load and not reserved:
            try:
                step.parameters[name] = load().item()
            except InvalidError:
                frame.constants[name] = None


def _moved_points(pieces: list[Piece], nodes: Array, columns: int) -> Array:
    points = stacked([points_of(piece) for piece in pieces]).astype(np.float64, copy=False)
    if points.shape[1] != columns:
        raise ReadError(f"{pieces[0].where}: the points have another dimension than at first")
    return points[nodes] if len(nodes) < len(points) else points
