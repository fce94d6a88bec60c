"""Derived fields: equivalent and principal stresses and strains, and ELNO values on nodes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar, overload

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import as_names, keyword, listing
from resuconv.field.field import Field
from resuconv.field.support import Location, Support
from resuconv.operations.postprocess.absent import expected_on, without_absent
from resuconv.operations.postprocess.invariants import find_tensor
from resuconv.result.internal import fields_of, store_field
from resuconv.result.result import Result
from resuconv.result.step import Step

R = TypeVar("R", bound=Result)
QUANTITIES = ("von_mises", "tresca", "principal", "nodal")
_OTHER_WORDS = {"vmis": "von_mises", "mises": "von_mises", "vonmises": "von_mises"}
_NEEDS = dict.fromkeys(QUANTITIES, "a real stress (SIXX...) or strain (EPXX...) tensor") | {
    "tresca": "a real stress tensor (SIXX...)",
    "nodal": "an ELNO field without sub-points",
}


@overload
def derive(source: Field, quantities: str | Iterable[str]) -> Field: ...
@overload
def derive(source: R, quantities: str | Iterable[str]) -> R: ...
def derive(source: Result | Field, quantities: str | Iterable[str]) -> Result | Field:
    """A copy of a result with derived fields added; or, from a field, the derived field.

    Values are computed when they are asked for.

    Args:
        source: A result or a field.
        quantities: "von_mises", "tresca" and "principal" are computed where the tensor is stored,
            before any averaging: SIEF_ELGA gives SIEF_ELGA_VMIS, SIEF_ELGA_TRESCA and
            SIEF_ELGA_PRIN. "nodal" averages each ELNO field at the nodes: EFGE_ELNO gives
            EFGE_NOEU.

    >>> from resuconv import Mesh
    >>> mesh = Mesh([[0, 0], [1, 0], [0, 1]], {"TRIA3": [[0, 1, 2]]})
    >>> stress = Field(mesh, [[200, 0, 0, 0]], ["SIXX", "SIYY", "SIZZ", "SIXY"], location="cell")
    >>> derive(stress, "von_mises")["VMIS"].tolist()
    [200.0]
    """
    if isinstance(source, Field):
        return _Deriver(quantities).of_field(source)
    if not isinstance(source, Result):
        raise InvalidError(f"derive takes a result or a field, not {type(source).__name__}")
    return derive_all([source], quantities)[0]


def derive_all(results: Sequence[Result], quantities: str | Iterable[str]) -> list[Result]:
    """`derive` for each result. Each quantity must apply to at least one of them."""
    deriver = _Deriver(quantities)
    copies = [result.copy() for result in results]
    for step in (step for result in copies for step in result):
        deriver.add_to(step)
    if idle := [quantity for quantity in deriver.wanted if quantity not in deriver.applied]:
        held = listing(dict.fromkeys(name for result in results for name in result.fields))
        notes = "".join(f"; {note}" for note in deriver.notes)
        raise NotFoundError(
            f"cannot derive {idle[0]}: it needs {_NEEDS[idle[0]]}, and "
            f"{f'the fields are {held}' if held else 'there is no field'}{notes}"
        )
    for note in deriver.notes:
        warn(note)
    return copies


def quantity_word(word: str) -> str:
    """One spelling for "von Mises", "von-mises" and VMIS."""
    word = re.sub(r"[\s-]+", "_", str(word).strip().lower())
    return _OTHER_WORDS.get(word, word)


class _Deriver:
    """Shares the derived supports between steps, and collects the warnings."""

    def __init__(self, quantities: str | Iterable[str]) -> None:
        words = [keyword(quantity_word(q), QUANTITIES, "a quantity") for q in as_names(quantities)]
        if not words:
            raise InvalidError(f"name a quantity to derive: {listing(QUANTITIES)}")
        self.wanted = [quantity for quantity in QUANTITIES if quantity in words]
        self._invariants = [quantity for quantity in self.wanted if quantity != "nodal"]
        self.applied: set[str] = set()
        self.notes: dict[str, None] = {}
        self._supports: dict[tuple[Support, tuple[int, ...] | None], Support] = {}

    def of_field(self, field: Field) -> Field:
        if len(self._invariants) > 1:
            raise InvalidError(f"a field gives one of {listing(self._invariants)} at a time")
        for quantity in self.wanted:
            try:
                made = self._nodal(field) if quantity == "nodal" else self._one(field, "", quantity)
            except InvalidError as error:
                raise InvalidError(f"cannot derive {quantity} from the field: {error}") from None
            if made is None:
                raise InvalidError(f"{quantity} needs {_NEEDS[quantity]}, not {field!r}")
            field = made
        return field

    def add_to(self, step: Step) -> None:
        stored = dict(fields_of(step))
        unaveraged = {
            _on_nodes(name)
            for name, field in stored.items()
            if field.location == Location.ELNO and not field.suspect and not _has_subpoints(field)
        }
        for name, field in stored.items():
            if field.location == Location.NODE and name in unaveraged:
                continue
            try:
                self._add_from(step, name, field, _on_nodes(name) in unaveraged & stored.keys())
            except InvalidError as error:
                self.notes[f"{name} of {step.result.name!r} is passed over: {error}"] = None

    def _add_from(self, step: Step, name: str, field: Field, has_nodal_twin: bool) -> None:
        made = {}
        for quantity in self._invariants:
            if (derived := self._one(field, name, quantity)) is not None:
                made[derived.components[0].removesuffix("_1")] = derived
                self.applied.add(quantity)
        for suffix, derived in made.items():
            self._store(step, f"{name}_{suffix}", derived)
        if made and field.location == Location.NODE:
            self.notes[
                f"{name} of {step.result.name!r} is already averaged, so what is derived from it "
                "differs from Code_Aster's equivalents on nodes, which are averaged afterwards"
            ] = None
        if "nodal" in self.wanted and (nodal := self._nodal(field)) is not None:
            self._store(step, _on_nodes(name), nodal)
            self.applied.add("nodal")
        for suffix, derived in made.items() if "nodal" in self.wanted or has_nodal_twin else ():
            if (nodal := self._nodal(derived)) is not None:
                self._store(step, f"{_on_nodes(name)}_{suffix}", nodal)

    def _store(self, step: Step, name: str, field: Field) -> None:
        if name in step:
            self.notes[f"{step.result.name!r} already has {name}, which is kept as it is"] = None
        else:
            store_field(step.result, step, name, field)

    def _one(self, field: Field, name: str, quantity: str) -> Field | None:
        tensor = find_tensor(field, name)
        if tensor is None or (quantity == "tresca" and tensor.is_strain):
            return None
        if field.dtype.kind == "c":
            raise InvalidError("it is complex, and its invariants change with the phase")
        compute, components = {
            "von_mises": (tensor.equivalent, ["INVA_2" if tensor.is_strain else "VMIS"]),
            "tresca": (tensor.tresca, ["TRESCA"]),
            "principal": (tensor.principal, ["PRIN_1", "PRIN_2", "PRIN_3"]),
        }[quantity]
        source, first = field.support, tensor.columns[0]
        kept = tuple(n for n, part in enumerate(source.parts) if expected_on(field, part)[first])
        if not kept:
            return None
        if (source, kept) not in self._supports:
            parts = [source.parts[n] for n in kept]
            whole = len(kept) == len(source.parts)
            self._supports[source, kept] = (
                source if whole else Support(source.mesh, source.location, parts)
            )
        return field.with_loader(
            partial(_computed, without_absent(field), kept, compute, len(components)),
            support=self._supports[source, kept],
            components=components,
            dtype=float,
            units=field.units[first : first + 1] * len(components),
        )

    def _nodal(self, field: Field) -> Field | None:
        if field.location != Location.ELNO:
            return None
        if _has_subpoints(field):
            raise InvalidError("it has sub-points, which no mean at a node can stand for")
        source = field.support
        if (source, None) not in self._supports:
            nodes = field.mesh.nodes_of_cells(np.sort(source.entities))
            self._supports[source, None] = Support.on_nodes(field.mesh, nodes)
        support = self._supports[source, None]
        load = partial(_averaged, without_absent(field), support)
        return field.with_loader(load, support=support, dtype=np.result_type(field.dtype, float))


def nodes_by_row(support: Support) -> Array:
    """The node at which each stored row of an ELNO field stands."""
    each = [
        support.mesh.blocks[str(part.block)].connectivity[part.indices].repeat(part.subpoints)
        for part in support.parts
    ]
    return np.concatenate(each)


def _has_subpoints(field: Field) -> bool:
    return any(part.subpoints > 1 for part in field.support.parts)


def _on_nodes(name: str) -> str:
    renamed, count = re.subn(r"(?i)(?<=_)ELNO(?=_|$)", "NOEU", name, count=1)
    return renamed if count else f"{name}_NOEU"


def _computed(
    field: Field, kept: tuple[int, ...], compute: Callable[[Array], Array], count: int
) -> list[Array]:
    arrays = field.arrays()
    return [
        compute(arrays[n].reshape(-1, len(field.components))).reshape(*arrays[n].shape[:2], count)
        for n in kept
    ]


def _averaged(field: Field, support: Support) -> list[Array]:
    """Code_Aster's _NOEU: the plain mean over the cells that have a value at the node."""
    nodes, rows, size = nodes_by_row(field.support), field.stored, field.mesh.n_nodes
    means = np.empty((size, rows.shape[1]), np.result_type(rows, float))
    all_counts = np.bincount(nodes, minlength=size)
    for index, column in enumerate(rows.T):
        where, counts = nodes, all_counts
        if (missing := np.isnan(column)).any():
            where, column = nodes[~missing], column[~missing]
            counts = np.bincount(where, minlength=size)
        sums = np.bincount(where, column.real, size)
        if column.dtype.kind == "c":
            sums = sums + 1j * np.bincount(where, column.imag, size)
        with np.errstate(invalid="ignore"):
            means[:, index] = sums / counts
    return [means[support.entities, None]]
