"""PERM_CHAM: fields moved between translated groups of cells, as when fuel is shuffled."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import as_names, counted, listing, pick_name
from resuconv.field.field import Field
from resuconv.field.support import Location, Part, Support
from resuconv.operations.crea_resu.perm_cham.pairing import CellGroup, pair_groups
from resuconv.operations.vectors import as_vector
from resuconv.result.internal import store_field, title_of
from resuconv.result.lookup import PRECISION
from resuconv.result.result import Result
from resuconv.result.retype import as_transient
from resuconv.result.step import Step

R = TypeVar("R", bound=Result)

_CHUNK = 1024
"""Nodes or cells copied at once, so that the temporary arrays stay small."""
_STATE = ("DEPL", "SIEF_ELGA", "VARI_ELGA", "STRX_ELGA")


@dataclass(frozen=True)
class Move:
    """One cell group of the initial mesh, and the group of the final mesh that takes its values.

    `translation` (TRAN) leads from the initial group to the final one. Paired nodes must then
    agree within `precision` on each coordinate.
    """

    initial: str
    final: str
    translation: Sequence[float]
    _: KW_ONLY
    precision: float = 1e-3

    def __post_init__(self) -> None:
        if not (isinstance(self.initial, str) and isinstance(self.final, str)):
            raise InvalidError("a move goes from the name of one group to the name of another")
        vector = as_vector(self.translation, f"the translation of {self.initial!r}", plane=True)
        object.__setattr__(self, "translation", tuple(vector.tolist()))
        if not (isinstance(self.precision, numbers.Real) and 0 <= self.precision < np.inf):
            raise InvalidError(f"a move's precision is a length from 0 up, not {self.precision!r}")


def perm_cham(
    initial: Result,
    final: R,
    moves: Move | Iterable[Move],
    *,
    fields: str | Iterable[str] | None = None,
    inst: float | None = None,
    precision: float = PRECISION,
    criterion: str = "RELATIF",
) -> R:
    """A copy of `final`, which has one step, with the values of `initial` on the moved groups.

    Parameters
    ----------
    moves
        Which groups go where. All read the unchanged initial state, so groups may swap.
    fields
        By default, those of DEPL, SIEF_ELGA, VARI_ELGA and STRX_ELGA that the results hold.
    inst, precision, criterion
        The instant of `initial`, by default its last, and how closely it must match.

    >>> from resuconv import EvolNoli, Mesh
    >>> rods = Mesh([0.0, 1, 5, 6], {"SEG2": [[0, 1], [2, 3]]}, cell_groups={"A": [0], "B": [1]})
    >>> state = EvolNoli(rods)
    >>> _ = state.add("DEPL", [1.0, 2.0, 3.0, 4.0], inst=0.0)
    >>> swap = [Move("A", "B", (5, 0, 0)), Move("B", "A", (-5, 0, 0))]
    >>> perm_cham(state, state, swap).last["DEPL"]["DX"].tolist()
    [3.0, 4.0, 1.0, 2.0]
    """
    if not (isinstance(initial, Result) and isinstance(final, Result)):
        raise InvalidError("PERM_CHAM takes two results: the initial state and the final one")
    moves = [moves] if isinstance(moves, Move) else list(moves)
    if not moves or not all(isinstance(move, Move) for move in moves):
        raise InvalidError("give at least one move, as Move(initial, final, translation)")
    if len(final) != 1:
        raise InvalidError(
            f"the final result, {title_of(final)}, must have one step, not {len(final)}; "
            "pick it with --final-order, or with select()"
        )
    source = initial.last
    if inst is not None:
        source = as_transient(initial).at(inst=inst, precision=precision, criterion=criterion)
    moved = final.copy()
    names = _names(source, moved.last, fields)
    cells, nodes = _origins(initial, final, moves)
    for name in names:
        target = moved.last[name]
        origins = nodes if target.location == Location.NODE else cells
        store_field(moved, moved.last, name, _moved(name, source[name], target, origins))
    return moved


def _names(source: Step, target: Step, fields: str | Iterable[str] | None) -> list[str]:
    names = [name for name in _STATE if name in source or name in target]
    names = names if fields is None else as_names(fields)
    if not names:
        raise NotFoundError(
            f"there is none of {listing(_STATE)} to move; name fields (--field, or fields=) "
            f"among {listing(source)}"
        )
    for side, step in (("initial", source), ("final", target)):
        for name in names:
            if name not in step:
                raise NotFoundError(
                    f"the {side} result has no field {name} at order {step.order}, only "
                    f"{listing(step)}. A field must exist on both sides; name those to move "
                    "(--field, or fields=)"
                )
    names = list(dict.fromkeys(pick_name(name, list(target), "field") for name in names))
    if fields is None and (others := [name for name in target if name not in names]):
        warn(f"not moved, and kept as in the final result: {listing(others)}")
    return names


def _origins(initial: Result, final: Result, moves: list[Move]) -> tuple[Array, Array]:
    """For each cell and each node of the final mesh, the initial one that it takes, or -1."""
    cells, nodes = np.full(final.mesh.n_cells, -1), np.full(final.mesh.n_nodes, -1)
    for move in moves:
        groups = CellGroup(initial.mesh, move.initial), CellGroup(final.mesh, move.final)
        pairs = pair_groups(*groups, np.array(move.translation), move.precision)
        for what, origins, paired in zip(("cell", "node"), (cells, nodes), pairs, strict=True):
            new = np.flatnonzero(paired >= 0)
            if twice := np.count_nonzero((origins[new] >= 0) & (origins[new] != paired[new])):
                warn(
                    f"the move to {move.final!r} overwrites {counted(int(twice), what)} that an "
                    "earlier move had set"
                )
            origins[new] = paired[new]
    return cells, nodes


def _moved(name: str, source: Field, target: Field, origins: Array) -> Field:
    if source.location != target.location or target.location == Location.GENERALIZED:
        raise InvalidError(f"{name} cannot move from {source.support!r} to {target.support!r}")
    shared = [component for component in target.components if component in source]
    if not shared:
        raise InvalidError(
            f"{name} has the components {listing(source.components)} in the initial result and "
            f"{listing(target.components)} in the final one; none is shared"
        )
    for side, field, other in (("initial", source, target), ("final", target, source)):
        if alone := [component for component in field.components if component not in other]:
            warn(f"{name}: only the {side} result has {listing(alone)}, which is not moved")
    columns = [list(range(len(shared)))] * 2  # A file may leave all the names blank.
    if source.components != target.components:
        columns = [[field.component_index(each) for each in shared] for field in (source, target)]
    copies = _copies(name, source.support, target.support, origins)
    # Not lazy: there is one step, and a core is reloaded by hundreds of calls, each on the last.
    arrays = _copied(source, target, copies, columns)
    return target.with_arrays(arrays, suspect=target.suspect or source.suspect)


class _Copy(NamedTuple):
    """Rows of one part of the initial field, and the rows of a final part that take them."""

    old_part: int
    new_part: int
    old_rows: Array
    new_rows: Array
    points: Array


def _copies(name: str, source: Support, target: Support, origins: Array) -> list[_Copy]:
    new = np.flatnonzero(origins >= 0)
    old_part, old_row = _places(source, origins[new])
    new_part, new_row = _places(target, new)
    one_sided = np.flatnonzero((old_part < 0) != (new_part < 0))
    if len(one_sided):
        side = "initial" if old_part[one_sided[0]] < 0 else "final"
        noun = target.entity_name
        lack = (
            f"{name} has values on one side only for {counted(len(one_sided), noun)}: "
            f"the {side} result has none for final {noun} {new[one_sided[0]]} (from 0)"
        )
        if target.location != Location.NODE:
            raise InvalidError(f"{lack}. Paired cells must carry the same finite element")
        warn(f"{lack}. Those are not moved")
    both = (old_part >= 0) & (new_part >= 0)
    if not both.any():
        warn(f"{name} has no value on the moved groups")
    couples = old_part * len(target.parts) + new_part
    copies = []
    for couple in np.flatnonzero(np.bincount(couples[both])).tolist():
        i, j = divmod(couple, len(target.parts))
        chosen = both & (couples == couple)
        points = _points(name, source.parts[i], target.parts[j])
        copies.append(_Copy(i, j, old_row[chosen], new_row[chosen], points))
    return copies


def _places(support: Support, entities: Array) -> tuple[Array, Array]:
    """The part that holds each node or cell, or -1, and its row there."""
    parts, rows = np.full(support.n_entities, -1), np.zeros(support.n_entities, int)
    for index, part in enumerate(support.parts):
        held = support.entities_of(part)
        parts[held], rows[held] = index, np.arange(part.size)
    return parts[entities], rows[entities]


def _points(name: str, old: Part, new: Part) -> Array:
    """For each of a final cell's values, its place among the initial cell's."""
    if (old.points, old.subpoints) != (new.points, new.subpoints):
        raise InvalidError(
            f"{name} on {new.block} cells has {counted(old.points, 'point')} of "
            f"{counted(old.subpoints, 'sub-point')} in the initial result, but {new.points} of "
            f"{new.subpoints} in the final one; they must agree"
        )
    places = np.arange(new.width).reshape(new.points, new.subpoints)
    ours, theirs = (part.rule.shape_functions if part.rule else None for part in (new, old))
    if ours is None or theirs is None or new.points == 1 or np.allclose(ours, theirs, atol=1e-3):
        return places.ravel()
    gaps = abs(ours[:, None] - theirs[None]).max(axis=2)
    if gaps.min(axis=1).max() > 1e-3:
        raise InvalidError(
            f"{name} on {new.block} cells has its Gauss points at other places in the initial "
            "result than in the final one; they must agree"
        )
    return places[gaps.argmin(axis=1)].ravel()


def _copied(
    source: Field, target: Field, copies: list[_Copy], columns: list[list[int]]
) -> list[Array]:
    old = source.arrays()
    new = [array.astype(np.result_type(source.dtype, target.dtype)) for array in target.arrays()]
    for copy in copies:
        into, out_of = new[copy.new_part], old[copy.old_part]
        picks = (copy.points[:, None] * out_of.shape[2] + columns[0]).ravel()
        for start in range(0, len(copy.new_rows), _CHUNK):
            rows = copy.new_rows[start : start + _CHUNK]
            values = out_of.take(copy.old_rows[start : start + _CHUNK], axis=0)
            values = values.reshape(len(rows), -1)[:, picks].reshape(len(rows), into.shape[1], -1)
            held = into.take(rows, axis=0)
            # NaN stands for a component that the initial field lacks there.
            held[:, :, columns[1]] = np.where(np.isnan(values), held[:, :, columns[1]], values)
            into[rows] = held
    return new
