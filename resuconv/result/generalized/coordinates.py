"""What all generalized results share: a basis, and a coordinate for each of its modes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from resuconv.base.arrays import Annex, Array, as_array, is_increasing, read_only
from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import counted, pick_name
from resuconv.field.field import Field
from resuconv.field.support import Location, Part, Support
from resuconv.mesh.mesh import Mesh
from resuconv.result.lookup import PRECISION
from resuconv.result.result import Result
from resuconv.result.sampling import sample

G = TypeVar("G", bound="Generalized")
MOTIONS = ("DEPL", "VITE", "ACCE")
_LINKS = ("basis", "measurement")


class Generalized(Result):
    """Each field holds one coordinate for each mode; `basis` gives them a shape."""

    allowed_fields: ClassVar[frozenset[str]] = frozenset(MOTIONS)
    _dtype: ClassVar[type | None] = None
    """What the coordinates are stored as; None allows both real and complex."""
    basis: Result | None
    """The modes, or None while they are not known."""
    measurement: Result | None
    """The measured result that the coordinates were fitted to, if any."""

    def __init__(self, basis: Result | None = None, name: str = "gene") -> None:
        if basis is not None and not isinstance(basis, Result):
            raise InvalidError(f"a basis is a result that holds modes, not {type(basis).__name__}")
        super().__init__(Mesh([]), name)
        self.basis = basis
        self.measurement = None
        self._modes: tuple[int, ...] | None = None
        self._support: Support | None = None

    @classmethod
    def from_arrays(
        cls: type[G],
        *,
        basis: Result | None = None,
        modes: Iterable[int] | None = None,
        orders: Iterable[int] | None = None,
        name: str = "gene",
        **columns: ArrayLike,
    ) -> G:
        """From `depl`, `vite` and `acce` as (steps, modes), and parameters with a value a step.

        >>> from resuconv import TranGene
        >>> motion = TranGene.from_arrays(inst=[0, 1], depl=[[0, 0], [2, 4]], modes=[1, 3])
        >>> motion.extract("DEPL", inst=0.25, interpolation="LIN").tolist()
        [0.5, 1.0]
        """
        result = cls(basis, name)
        given = {key.upper(): value for key, value in columns.items() if value is not None}
        arrays = {key: result._coordinates(key, given.pop(key)) for key in MOTIONS if key in given}
        shapes = {array.shape for array in arrays.values()}
        if len(shapes) != 1 or len(shape := shapes.pop()) != 2 or 0 in shape:
            found = ", ".join(f"{key} has {array.shape}" for key, array in arrays.items())
            raise InvalidError(
                f"give depl, vite or acce, all of one shape (steps, modes); {found or 'none is'}"
                f"{'' if found else ' given'}"
            )
        if orders is not None:
            given["NUME_ORDRE"] = list(orders)
        result._add_steps(shape[0], given)
        for key, array in arrays.items():
            model = result._field(key, array[0])
            for rank, step in enumerate(result):
                result._store(step, key, model.with_loader(partial(_row, array, rank)))
        result.modes = modes
        return result

    def _add_steps(self, count: int, given: Mapping[str, ArrayLike]) -> None:
        columns = {key: np.atleast_1d(values).tolist() for key, values in given.items()}
        if self.access[0] == "NUME_MODE":
            columns.setdefault("NUME_MODE", list(range(1, count + 1)))
        for key, column in columns.items():
            if len(column) != count:
                raise InvalidError(f"there are {len(column)} values of {key} for {count} steps")
        orders = columns.pop("NUME_ORDRE", [None] * count)
        for rank, order in enumerate(orders):
            self.add_step(order, **{key: column[rank] for key, column in columns.items()})
        key = self.access[0]
        if key not in columns:
            raise InvalidError(f"a {type(self).__name__} needs {key.lower()}=, one for each step")
        values = np.array(columns[key])
        if not np.isfinite(values).all() or len(np.unique(values)) < count:
            raise InvalidError(f"the values of {key} must be finite and all different")
        if key == "INST" and not is_increasing(values):
            at = int(np.argmax(np.diff(values) < 0))
            raise InvalidError(f"instants must rise: {values[at + 1]} follows {values[at]}")

    @property
    def n_modes(self) -> int:
        """The number of coordinates in each field; 0 while there is no field."""
        return next((field.support.n_rows for step in self for field in step._fields.values()), 0)

    @property
    def modes(self) -> tuple[int, ...] | None:
        """The number (NUME_MODE) of each coordinate's mode; None: the whole basis, in sequence."""
        return self._modes

    @modes.setter
    def modes(self, numbers: Iterable[int] | None) -> None:
        if numbers is not None:
            listed: Any = list(numbers) if np.iterable(numbers) else [numbers]
            numbers = tuple(as_array(listed, "mode numbers", "iu").ravel().tolist())
            if len(set(numbers)) < len(numbers) or self.n_modes not in (0, len(numbers)):
                raise InvalidError(
                    f"{self._title} has {counted(self.n_modes, 'coordinate')} a step, and needs "
                    f"as many different mode numbers, not {list(numbers)}"
                )
        self._modes = numbers

    def array(self, name: str = "DEPL") -> Array:
        """One field at every step, as (steps, modes)."""
        name = pick_name(name, self.fields, "field", self._title)
        for step in self:
            if name not in step._fields:
                raise NotFoundError(f"{self._title} has no {name} at order {step.order}")
        rows = [step._fields[name].loader()[0].ravel() for step in self]
        if len({len(row) for row in rows}) > 1:
            raise InvalidError(f"{name} of {self._title} varies in size from step to step")
        return np.array(rows)

    def extract(
        self,
        name: str = "DEPL",
        order: int | Iterable[int] | None = None,
        *,
        interpolation: str = "NON",
        precision: float = PRECISION,
        criterion: str = "RELATIF",
        **parameter: Any,
    ) -> Array:
        """The coordinates at one instant or frequency; for a list, one row each, in its sequence.

        `interpolation` is NON (each must match a step), LIN, or LOG (linear in log INST).
        """
        picked = sample(self, order, parameter, interpolation, precision, criterion)
        rows = picked.of(self.array(name))
        single = any(np.ndim(value) == 0 for value in self._request(order, parameter).values())
        return rows[0] if single else rows

    def restrict(self: G, groups: str | Iterable[str]) -> G:
        """The same coordinates, on the part of the basis that some groups cover."""
        if self.basis is None:
            raise InvalidError(f"{self._title} has no basis, and so no groups")
        other = self.copy()
        other.basis = self.basis.restrict(groups)
        return other

    def _coordinates(self, name: str, values: ArrayLike) -> Array:
        kinds = "iuf" if self._dtype is float else "iufc"
        array = as_array(values, f"the coordinates {name} of a {type(self).__name__}", kinds)
        return read_only(array.astype(self._dtype or np.result_type(array, float)))

    def _field(self, name: str, row: Array) -> Field:
        expected = self.n_modes or len(self._modes or ()) or len(row)
        if len(row) != expected or not expected:
            raise InvalidError(f"{name} has {len(row)} coordinates, for {expected} modes")
        if self._support is None or self._support.n_rows != expected:
            self._support = Support(self.mesh, Location.GENERALIZED, [Part(None, expected)])
        return Field.lazy(self._support, partial(tuple, [row[:, None, None]]), ["Q"], row.dtype)

    def _checked_field(
        self, name: str, values: Any, custom: bool = False, *layout: Any, **more: Any
    ) -> tuple[str, Field]:
        name = self._field_name(name, custom)
        on_mesh = isinstance(values, Field) and values.location != Location.GENERALIZED
        row = self._coordinates(name, values)
        if on_mesh or any(each is not None for each in layout) or row.shape[1:] not in ((), (1,)):
            raise InvalidError(f"a field of {self._title} is one number for each mode, and no more")
        return name, self._field(name, row.ravel())

    def _linked(self) -> list[Result]:
        direct = [other for link in _LINKS if (other := getattr(self, link)) is not None]
        return [each for other in direct for each in (*other._linked(), other)]

    def _pack(self) -> Annex:
        packed: Annex = {link: getattr(self, link).name for link in _LINKS if getattr(self, link)}
        return packed if self._modes is None else packed | {"modes": np.array(self._modes)}

    def _unpack(self, packed: Annex, others: Mapping[str, Result]) -> None:
        self.modes = packed.get("modes")
        for link in _LINKS:
            if (name := packed.get(link)) is not None:
                other = others.get(name) if isinstance(name, str) else None
                if other is None or other is self or any(self is o for o in other._linked()):
                    warn(f"the {link} {name!r} of {self._title} is not in the file")
                else:
                    setattr(self, link, other)


def _row(array: Array, rank: int) -> list[Array]:
    return [array[rank, :, None, None]]
