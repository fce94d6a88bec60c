"""What a reader says about its file, before any value is read."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from resuconv.base.arrays import Array, as_array
from resuconv.base.errors import InvalidError, ReadError, ResuconvError
from resuconv.base.numbers import parse_real
from resuconv.formats.unstructured.cell_list import CellList

_MOST_COMPONENTS = 100_000


@dataclass(frozen=True, eq=False)
class Column:
    """A named array on the nodes or the cells of a piece."""

    name: str
    on_cells: bool
    dtype: np.dtype[Any]
    components: tuple[str, ...]
    load: Callable[[], Array]
    """Gives the values row after row, in any shape."""
    ids: Array | None = None
    """The nodes or cells that the rows belong to; None: all."""
    nodes: Array | None = None
    """For values at the nodes of cells (ELNO), the node of each row; `ids` has its cell."""
    units: str = ""
    """Of all the components."""

    @classmethod
    def held(cls, name: str, on_cells: bool, values: Any, names: Sequence[str] = ()) -> Column:
        """For values in memory, with one row for each node or cell."""
        array = as_array(values, f"array {name!r}", "iufcb")
        array = array.view(np.uint8) if array.dtype == bool else array
        components = tuple(names) or unnamed(int(np.prod(array.shape[1:])))
        return cls(name, on_cells, array.dtype, components, lambda: array)


def unnamed(count: int) -> tuple[str, ...]:
    """The components of an array that does not name them."""
    if not 0 < count <= _MOST_COMPONENTS:
        raise InvalidError(f"an array claims {count} components")
    return ("",) * count


@dataclass(eq=False)
class Piece:
    """Points, cells and arrays that are numbered together."""

    where: str
    """Its file, for messages."""
    points: Callable[[], Array]
    cells: Callable[[], CellList]
    columns: list[Column] = field(default_factory=list)
    keys: Callable[[], tuple[Hashable, Hashable]] = lambda: (object(), object())
    """Cheap tokens for the points and the cells: two pieces with equal tokens have equal ones."""
    block: tuple[str, ...] = ()
    """The names of the blocks that hold it, outermost first. They become groups."""
    body: Hashable = None
    """Equal for the partitions of one mesh, whose common nodes are merged."""
    implied_nodes: int = 0
    """How many nodes a regular grid claims without storing them."""
    node_sets: Mapping[str, Array] = field(default_factory=dict)
    cell_sets: Mapping[str, Array] = field(default_factory=dict)
    node_numbers: Array | None = None
    cell_numbers: Array | None = None


@dataclass(eq=False)
class Frame:
    """One step."""

    pieces: list[Piece]
    time: float | None = None
    constants: dict[str, Callable[[], Array] | None] = field(default_factory=dict)
    """Arrays on no node or cell; a loader for one number or for a group's families, else None."""
    order: int | None = None


@contextlib.contextmanager
def blaming(where: object) -> Iterator[None]:
    """Turn what parsing a malformed file raises into a `ReadError` that names it.

    A `TypeError` or an `AttributeError` is a bug in the parser, and passes through.
    """
    try:
        yield
    except InvalidError as error:
        raise ReadError(f"{where} cannot be read: {error}") from None
    except ResuconvError:
        raise
    except (ValueError, LookupError, ArithmeticError, OSError, RecursionError) as error:
        raise ReadError(f"{where} is damaged: {type(error).__name__}: {error}") from error


def rows_of(column: Column, count: int, where: str) -> Array:
    """A column's values, checked to be `count` rows."""
    width = len(column.components)
    with blaming(where):
        values = column.load()
    if values.size != count * width:
        raise ReadError(
            f"{where}: array {column.name!r} has {values.size} values, not {width} for each of "
            f"{count} {'cells' if column.on_cells else 'points'}"
        )
    return values.reshape(count, width)


def merged(parts: Sequence[tuple[tuple[str, ...], Frame]]) -> Frame:
    """One step from several, each within the blocks named beside it."""
    whole = Frame([])
    for block, frame in parts:
        whole.pieces += [replace(piece, block=block + piece.block) for piece in frame.pieces]
        whole.constants = frame.constants | whole.constants
        whole.time = frame.time if whole.time is None else whole.time
    return whole


def as_time(text: str | float) -> float:
    """A finite number, however Fortran or a French locale spells it."""
    try:
        return parse_real(str(text))
    except InvalidError as error:
        raise InvalidError(f"the time {error}") from None
