"""The result types whose values are coordinates on a modal basis."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Annex, Array
from resuconv.base.errors import InvalidError
from resuconv.mesh.submesh import extract_groups
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.generalized.records import (
    Excitation,
    Relation,
    Shock,
    checked_records,
    unpacked,
)
from resuconv.result.lookup import PRECISION
from resuconv.result.result import Result
from resuconv.result.sampling import sample, stored_times
from resuconv.result.step import Step
from resuconv.result.types import CONTEXT, ModeMeca

__all__ = ["Generalized", "HarmGene", "ModeGene", "TranGene"]


class TranGene(Generalized):
    """A transient in modal coordinates, with what its solver recorded beside them."""

    kind = "TRAN_GENE"
    declared_parameters = {"INST": float, "PTEM": float, "METHODE": str} | CONTEXT
    _dtype = float

    def __init__(self, basis: Result | None = None, name: str = "gene") -> None:
        super().__init__(basis, name)
        self._shocks: tuple[Shock, ...] = ()
        self._relations: tuple[Relation, ...] = ()
        self._excitations: tuple[Excitation, ...] = ()

    @property
    def time_steps(self) -> Array:
        """The solver's time step (the parameter PTEM) at each stored step; NaN where unset."""
        return np.array(self._stored("PTEM"), float)

    @property
    def shocks(self) -> tuple[Shock, ...]:
        """The shock links, each with a row for every step. Assign a list to set them."""
        return self._shocks

    @shocks.setter
    def shocks(self, shocks: Iterable[Shock]) -> None:
        self._shocks = checked_records(shocks, Shock, len(self))

    @property
    def relations(self) -> tuple[Relation, ...]:
        """The force-displacement and force-velocity relations. Assign a list to set them."""
        return self._relations

    @relations.setter
    def relations(self, relations: Iterable[Relation]) -> None:
        self._relations = checked_records(relations, Relation, len(self))

    @property
    def excitations(self) -> tuple[Excitation, ...]:
        """The excitations, with their support or correction vectors. Assign a list to set them."""
        return self._excitations

    @excitations.setter
    def excitations(self, excitations: Iterable[Excitation]) -> None:
        self._excitations = checked_records(excitations, Excitation, len(self))

    def instants(
        self,
        order: int | Iterable[int] | None = None,
        *,
        inst: ArrayLike | None = None,
        interpolation: str = "NON",
        precision: float = PRECISION,
        criterion: str = "RELATIF",
    ) -> list[tuple[float, int | None]]:
        """Each instant that `extract` would take, with its order number; None between steps."""
        picked = sample(self, order, {"inst": inst}, interpolation, precision, criterion)
        each = zip(picked.times.tolist(), picked.before, picked.after, strict=True)
        return [(time, self._steps[a].order if a == b else None) for time, a, b in each]

    def add_step(self, order: int | None = None, **parameters: Any) -> Step:
        """As `Result.add_step`; refused once shocks or relations have their rows."""
        if self._shocks or self._relations:
            raise InvalidError(
                f"the shocks and relations of {self._title} have no row for a new step; "
                "set them to [] first, and again once all the steps are there"
            )
        return super().add_step(order, **parameters)

    def remove(self, order: int) -> None:
        rank = self._rank(order)
        self._keep_rows([other for other in range(len(self)) if other != rank])
        super().remove(order)

    def truncate(self, order: int) -> None:
        super().truncate(order)
        self._keep_rows(range(len(self)))

    def clear(self) -> None:
        super().clear()
        self._shocks, self._relations = (), ()

    def restrict(self, groups: str | Iterable[str]) -> TranGene:
        other = super().restrict(groups)
        if self.basis is not None and any(e.vector is not None for e in self._excitations):
            nodes = extract_groups(self.basis.mesh, groups).nodes
            other.excitations = [e._on(nodes, self.basis.mesh) for e in self._excitations]
        return other

    def _keep_rows(self, ranks: Sequence[int]) -> None:
        self._shocks = tuple(shock._take(ranks) for shock in self._shocks)
        self._relations = tuple(relation._take(ranks) for relation in self._relations)

    def _subset(self, ranks: Sequence[int]) -> TranGene:
        other = super()._subset(ranks)
        other._keep_rows(ranks)
        return other

    def _pack(self) -> Annex:
        times = stored_times(self)
        return super()._pack() | {
            "shocks": [shock._pack() for shock in self._shocks],
            "relations": [relation._pack() for relation in self._relations],
            "excitations": [excitation._pack_over(times) for excitation in self._excitations],
        }

    def _unpack(self, packed: Annex, others: Mapping[str, Result]) -> None:
        super()._unpack(packed, others)
        self.shocks = unpacked(Shock, packed.get("shocks", []))
        self.relations = unpacked(Relation, packed.get("relations", []))
        self.excitations = unpacked(Excitation, packed.get("excitations", []))


class HarmGene(Generalized):
    """A harmonic response in complex modal coordinates."""

    kind = "HARM_GENE"
    access = ("FREQ",)
    time_parameter = "FREQ"
    declared_parameters = {"FREQ": float} | CONTEXT
    _dtype = complex


class ModeGene(Generalized):
    """Modes of a reduced model, each a combination of the modes of the basis."""

    kind = "MODE_GENE"
    access = ModeMeca.access
    time_parameter = "FREQ"
    declared_parameters = ModeMeca.declared_parameters
