"""The keywords of a command or of one `_F`, checked against those that it takes."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from resuconv.base.errors import InvalidError, ResuconvError, warn
from resuconv.base.names import keyword, listing
from resuconv.mesh.mesh import Mesh

T = TypeVar("T")
TOLERANCE = {"PRECISION": "precision", "CRITERE": "criterion"}


def _bare(value: Any) -> Any:
    """To Code_Aster, `("A",)` is "A"; files made by its editors hold many such tuples."""
    lone = isinstance(value, list | tuple) and len(value) == 1
    return value[0] if lone and not isinstance(value[0], list | tuple | np.ndarray) else value


class Keywords:
    """Values by upper-case keyword. As in Code_Aster, None stands for a keyword left out."""

    def __init__(self, given: Mapping[str, Any], where: str) -> None:
        self.where = where
        self._values = {str(key).upper(): _bare(v) for key, v in given.items() if v is not None}
        if len(self._values) < sum(value is not None for value in given.values()):
            raise InvalidError(f"{where} has a keyword twice, among {listing(given, 30)}")

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def allow(self, names: str) -> Keywords:
        """Refuse any keyword but these."""
        allowed = names.split()
        if unknown := [name for name in self._values if name not in allowed]:
            import difflib

            near = difflib.get_close_matches(unknown[0], allowed, n=1, cutoff=0.75)
            raise InvalidError(
                f"{self.where} takes no keyword {listing(unknown)}"
                f"{f' (did you mean {near[0]}?)' if near else ''}; it takes {listing(allowed, 40)}"
            )
        return self

    def get(self, name: str, default: Any = None) -> Any:
        return self._values.get(name, default)

    def need(self, name: str) -> Any:
        if name not in self:
            raise InvalidError(f"{self.where} needs the keyword {name}")
        return self._values[name]

    def instance(self, name: str, kind: type[T]) -> T:
        """A required keyword that must hold an object of ours, where a .comm file has a concept."""
        value = self.need(name)
        if not isinstance(value, kind):
            raise InvalidError(
                f"{name} of {self.where} must be a resuconv.{kind.__name__}, "
                f"not a {type(value).__name__}"
            )
        return value

    def choice(self, name: str, choices: Collection[str], default: str | None = None) -> str:
        value = self.need(name) if default is None else self.get(name, default)
        return keyword(value, choices, f"{name} of {self.where}")

    def one_of(self, names: str, *, required: bool = True) -> Any:
        """The value of the one keyword that is present among several."""
        present = [name for name in names.split() if name in self]
        if len(present) > 1:
            raise InvalidError(
                f"{self.where} has {' and '.join(present)}, which exclude each other"
            )
        if required and not present:
            raise InvalidError(f"{self.where} needs one of the keywords {listing(names.split())}")
        return self._values[present[0]] if present else None

    def only_with(self, names: str, partners: str) -> None:
        """Refuse keywords that mean nothing without one of `partners`."""
        alone = [name for name in names.split() if name in self]
        if alone and not any(name in self for name in partners.split()):
            raise InvalidError(
                f"{listing(alone)} of {self.where} applies only to {' or '.join(partners.split())}"
            )

    def without_effect(self, names: str, why: str) -> None:
        """Accept keywords that change nothing, and say so."""
        if present := [name for name in names.split() if name in self]:
            warn(f"{listing(present)} of {self.where} has no effect: {why}")

    def check_mesh(self, name: str, mesh: Mesh) -> None:
        """If the keyword is present, it must name the mesh that the data lies on."""
        if name in self and not mesh.same_geometry(self.instance(name, Mesh)):
            raise InvalidError(f"{name} of {self.where} is not the mesh of its fields, {mesh!r}")

    def renamed(self, names: Mapping[str, str]) -> dict[str, Any]:
        """Those that are present, as the arguments of a Python function."""
        return {new: self._values[old] for old, new in names.items() if old in self}

    def factors(self, name: str, allowed: str) -> list[Keywords]:
        """Each `_F` of a required keyword."""
        value = self.need(name)
        listed = list(value) if isinstance(value, list | tuple) else [value]
        if not listed or not all(isinstance(each, Mapping) for each in listed):
            raise InvalidError(f"{name} of {self.where} takes _F(...), or a tuple of them")
        places = [f"{name} (occurrence {n})" for n in range(1, len(listed) + 1)]
        each = zip(listed, places if len(listed) > 1 else [name], strict=True)
        return [Keywords(factor, where).allow(allowed) for factor, where in each]

    def factor(self, name: str, allowed: str) -> Keywords:
        """The single `_F` of a required keyword."""
        first, *others = self.factors(name, allowed)
        if others:
            raise InvalidError(f"{name} of {self.where} takes one _F, not {len(others) + 1}")
        return first

    @contextlib.contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Say in which occurrence an error arose."""
        try:
            yield
        except ResuconvError as error:
            raise type(error)(f"{self.where}: {error}") from error.__cause__
