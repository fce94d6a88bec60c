"""A result as a sequence of steps, and finding steps by their parameters."""

from __future__ import annotations

import bisect
import threading
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, cast

import numpy as np

from resuconv.base.errors import InvalidError, NotFoundError, warn
from resuconv.base.names import find_name, listing
from resuconv.result.index import Index
from resuconv.result.lookup import PRECISION, matches, nearest, tolerance_in
from resuconv.result.parameters import Value, checked
from resuconv.result.references import References
from resuconv.result.schema import ORDER, Schema
from resuconv.result.step import Step

# Threads that only read a result may still be the first to need one of its indexes.
_INDEXING = threading.Lock()


class Steps(Schema):
    """The part of `Result` that knows steps, and nothing of fields."""

    references: References
    """The dynamic references: which matrices or interfaces each order comes from."""
    _qualifiers: ClassVar[tuple[str, ...]] = ()
    """Parameters that tell apart steps with the same access value."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.references = References()
        self._steps: list[Step] = []
        self._indexes: dict[str, Index] = {}

    def __len__(self) -> int:
        return len(self._steps)

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Step]:
        # Over a copy, so that a loop may remove or add steps.
        return iter(self._steps.copy())

    @property
    def orders(self) -> list[int]:
        """The order numbers, which rise, possibly from below 0 and with gaps."""
        return [step.order for step in self._steps]

    @property
    def first(self) -> Step:
        """The step with the lowest order number."""
        return self._end(0)

    @property
    def last(self) -> Step:
        """The step with the highest order number."""
        return self._end(-1)

    @property
    def parameters(self) -> dict[str, list[Any]]:
        """A table: NUME_ORDRE, then a column for each parameter in use, None where it is unset.

        `pandas.DataFrame(result.parameters)` takes it as it is.
        """
        used = {name for step in self._steps for name in step._values}
        names = [
            name for name in dict.fromkeys([*self.access, *self.parameter_types]) if name in used
        ]
        return {ORDER: self.orders} | {name: self._stored(name) for name in names}

    def find(
        self,
        order: int | None = None,
        *,
        precision: float = PRECISION,
        criterion: str = "RELATIF",
        **parameters: Any,
    ) -> list[Step]:
        """Every step that has all the given values; real and complex ones within `precision`.

        `order` is an order number, and `parameters` go by name, as in `find(inst=0.5)`. Under the
        `criterion` RELATIF the precision scales with the value asked for; under ABSOLU it does not.
        """
        precision, criterion = tolerance_in(parameters, precision, criterion)
        wanted = self._request(order, parameters)
        each = [self._matching(name, value, precision, criterion) for name, value in wanted.items()]
        ranks = sorted(set.intersection(*map(set, each))) if each else range(len(self))
        return [self._steps[rank] for rank in ranks]

    def at(
        self,
        order: int | None = None,
        *,
        precision: float = PRECISION,
        criterion: str = "RELATIF",
        **parameters: Any,
    ) -> Step:
        """The one step that `find` gives: `at(3)`, `at(inst=0.5)`, `at(nume_mode=2)`."""
        precision, criterion = tolerance_in(parameters, precision, criterion)
        wanted = self._request(order, parameters)
        found = self.find(precision=precision, criterion=criterion, **wanted)
        if len(found) == 1:
            return found[0]
        if not found:
            raise self._no_step(wanted)
        request = ", ".join(f"{name} = {value!r}" for name, value in wanted.items())
        raise InvalidError(
            f"{self._title} has {len(found)} steps{request and ' with ' + request}, at orders "
            f"{listing(step.order for step in found)}; give an order number or a finer precision"
        )

    def remove(self, order: int) -> None:
        """Delete one step."""
        rank = self._rank(order)
        self._delete(rank, rank + 1)

    def truncate(self, order: int) -> None:
        """Delete that step and all later ones. An order past the last deletes nothing."""
        if self._steps and as_order(order) <= self.last.order:
            self._delete(self._rank(order), len(self))

    def clear(self) -> None:
        """Delete every step."""
        self._delete(0, len(self))

    def _delete(self, start: int, stop: int) -> None:
        self.references._release({step.order for step in self._steps[start:stop]})
        del self._steps[start:stop]
        self._forget_lookups()

    def _end(self, rank: int) -> Step:
        if not self._steps:
            raise NotFoundError(f"{self._title} has no step")
        return self._steps[rank]

    def _find_rank(self, order: int) -> int | None:
        rank = bisect.bisect_left(self._steps, order, key=lambda step: step.order)
        return rank if rank < len(self) and self._steps[rank].order == order else None

    def _rank(self, order: int) -> int:
        rank = self._find_rank(as_order(order))
        if rank is None:
            raise self._no_step({ORDER: order})
        return rank

    def _append(self, step: Step) -> Step:
        if self._steps and step.order <= self.last.order:
            raise InvalidError(
                f"order numbers must rise: {step.order} cannot follow {self.last.order} "
                f"in {self._title}"
            )
        self._steps.append(step)
        return step

    def _index(self, name: str) -> Index:
        """A parameter's index, brought up to date with the steps added since its last use."""
        with _INDEXING:
            index = self._indexes.setdefault(name, Index())
            for step in self._steps[len(index) :]:
                index.append(step._values.get(name))
        return index

    def _forget_lookups(self, name: str = "", values: dict[str, Value] | None = None) -> None:
        """To call after a change to stored values: any, or `name` among one step's `values`."""
        if not name:
            self._indexes.clear()
        elif name in self._indexes:
            if not self._steps or values is not self._steps[-1]._values:
                del self._indexes[name]
            elif len(self._indexes[name]) == len(self):
                self._indexes[name].pop()

    def _widen(self, name: str, kind: type) -> None:
        super()._widen(name, kind)
        for step in self._steps:
            if name in step._values:
                step._values[name] = kind(step._values[name])
        self._forget_lookups()

    def _stored(self, name: str) -> list[Any]:
        return list(self.orders) if name == ORDER else [s._values.get(name) for s in self._steps]

    def _request(self, order: Any, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """A lookup's values by canonical name, the order number among them."""
        # `at(1.0)` more likely means an instant than order 1, and the two often differ.
        orders = order if isinstance(order, list | tuple | np.ndarray) else [order]
        if any(isinstance(each, float | np.floating) for each in np.array(orders, object).flat):
            raise InvalidError(
                f"an order number ({ORDER}) must be an integer, not {order!r}; to go by value, "
                f"name the parameter, as in {(self.time_parameter or self.access[0]).lower()}=..."
            )
        wanted = {} if order is None else {ORDER: order}
        for name, value in parameters.items():
            if value is not None:
                name = ORDER if name.upper() in (ORDER, "ORDER") else self._lookup_name(name)
                if name in wanted:
                    raise InvalidError(f"{name} is given twice")
                wanted[name] = value
        return wanted

    def _with_value(self, name: str, value: Value) -> list[Step]:
        """The steps that hold exactly `value`, in constant time while a result grows."""
        return [self._steps[rank] for rank in self._index(name).ranks.get(value, [])]

    def _matching(self, name: str, value: Any, precision: float, criterion: str) -> list[int]:
        """The ranks at which one parameter matches."""
        if name == ORDER:
            rank = self._find_rank(as_order(value))
            return [] if rank is None else [rank]
        kind, index = self.parameter_types[name], self._index(name)
        value = checked(name, value, kind)
        if kind is str and value not in index.ranks:
            value = find_name(value, [text for text in index.ranks if isinstance(text, str)])
        if kind in (int, str):
            return [] if value is None else list(index.ranks.get(value, []))
        return matches(index.column(), value, precision, criterion).tolist()

    def _ranks_of(self, name: str, wanted: Any, precision: float, criterion: str) -> set[int]:
        """The ranks for one value, several, or a slice of values. Each must match."""
        if isinstance(wanted, slice):
            return self._ranks_within(name, wanted, precision, criterion)
        pair = name == "NOEUD_CMP" and isinstance(wanted, tuple) and len(wanted) == 2
        pair = pair and all(isinstance(w, str) and len(w.split()) == 1 for w in wanted)
        several = np.iterable(wanted) and not (isinstance(wanted, str) or pair)
        ranks: set[int] = set()
        for value in wanted if several else [wanted]:
            found = self._matching(name, value, precision, criterion)
            if not found:
                raise self._no_step({name: value})
            if len(found) > 1:
                orders = listing(self._steps[rank].order for rank in found)
                warn(f"{self._title}: {name} = {value} matches orders {orders}; all are kept")
            ranks.update(found)
        return ranks

    def _ranks_within(self, name: str, span: slice, precision: float, criterion: str) -> set[int]:
        kind = int if name == ORDER else self.parameter_types[name]
        if kind not in (int, float) or span.step is not None:
            raise InvalidError(f"a range of {name} is slice(low, high), for a real or an integer")
        stored = np.array(self._stored(name), float)
        inside = ~np.isnan(stored)
        for bound, passes in ((span.start, np.greater_equal), (span.stop, np.less_equal)):
            if bound is not None:
                kept = passes(stored, checked(name, bound, float))
                if kind is float:
                    kept[matches(stored, bound, precision, criterion)] = True
                inside &= kept
        if not inside.any():
            known = sorted(value for value in self._stored(name) if value is not None)
            held = f"they go from {known[0]} to {known[-1]}" if known else "no step has one"
            raise NotFoundError(
                f"{self._title} has no step with {name} from {span.start} to {span.stop}; {held}"
            )
        return set(np.flatnonzero(inside).tolist())

    def _step_for(self, order: int | None, given: Mapping[str, Value]) -> Step | None:
        """The existing step that `add` means, if any."""
        if order is not None:
            rank = self._find_rank(as_order(order))
            return None if rank is None else self._steps[rank]
        key = next((name for name in self.access if name in given), None)
        if key is None:
            ways = " or ".join(f"{name.lower()}=" for name in (*self.access, "order"))
            raise InvalidError(f"say which step of {self._title} gets the field: give {ways}")
        if isinstance(value := given[key], float) and not np.isfinite(value):
            raise InvalidError(f"a step cannot lie at {key} = {value}")
        found = [
            step
            for step in self._with_value(key, value)
            if all(
                step._values.get(q, given[q]) == given[q] for q in self._qualifiers if q in given
            )
        ]
        if len(found) > 1:
            raise InvalidError(
                f"{self._title} has {key} = {value} at orders "
                f"{listing(step.order for step in found)}; give order="
            )
        return found[0] if found else None

    def _no_step(self, wanted: Mapping[str, Any]) -> NotFoundError:
        if not self._steps:
            return NotFoundError(f"{self._title} has no step")
        request = " and ".join(f"{name} = {value}" for name, value in wanted.items())
        hints = [nearest(self._stored(name), value) for name, value in wanted.items()]
        if len(wanted) > 1:
            hints = [f"for {name}, {hint}" for name, hint in zip(wanted, hints, strict=True)]
        return NotFoundError(f"{self._title} has no step with {request}; {'; '.join(hints)}")


def as_order(order: Any) -> int:
    """`order`, checked to be an order number."""
    return cast(int, checked(ORDER, order, int))
