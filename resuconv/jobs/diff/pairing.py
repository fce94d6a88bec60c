"""Which results, and which steps, of two files stand for one another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

import numpy as np

from resuconv.formats.paraview.timeline import stored_times
from resuconv.result.lookup import is_close
from resuconv.result.result import Result
from resuconv.result.retype import NO_TIME
from resuconv.result.step import Step

T = TypeVar("T")
Pairs = list[tuple[T | None, T | None]]


def pair_results(first: Sequence[Result], second: Sequence[Result]) -> Pairs[Result]:
    """By name; those that remain, by their fields, by their mesh, or as the only ones left."""
    keys: list[Callable[[Result], Hashable]] = [
        lambda result: result.name,
        lambda result: (result.mesh.name, frozenset(result.fields)),
        lambda result: frozenset(result.fields),
        lambda result: result.mesh.name,
        lambda result: bool(result.fields),
        lambda result: None,
    ]
    partner: dict[Result, Result] = {}
    for key in keys:
        left = [result for result in first if result not in partner]
        right = [result for result in second if result not in partner.values()]
        counts = Counter(map(key, left)), Counter(map(key, right))
        by_key = {key(result): result for result in right}
        partner |= {r: by_key[key(r)] for r in left if counts[0][key(r)] == counts[1][key(r)] == 1}
    pairs: Pairs[Result] = [(result, partner.get(result)) for result in first]
    return pairs + [(None, result) for result in second if result not in partner.values()]


def pair_steps(first: Result, second: Result) -> Pairs[Step]:
    """By order number if both have the same; else by time where that tells the steps apart."""
    ranks = {rank: rank for rank in range(len(first))}
    if first.orders != second.orders:
        by_order = {order: rank for rank, order in enumerate(second.orders)}
        same_order = {r: by_order[o] for r, o in enumerate(first.orders) if o in by_order}
        ranks = _by_time(first, second) or (ranks if len(first) == len(second) else same_order)
    pairs: Pairs[Step] = [
        (step, second[ranks[rank]] if rank in ranks else None) for rank, step in enumerate(first)
    ]
    taken = set(ranks.values())
    return pairs + [(None, step) for rank, step in enumerate(second) if rank not in taken]


def _by_time(first: Result, second: Result) -> dict[int, int]:
    a, b = (np.array(stored_times(result)) for result in (first, second))
    for times in (a, b):
        if not len(times) or len(np.unique(times)) < len(times) or (times == NO_TIME).any():
            return {}
    forth, back = _nearest(a, b), _nearest(b, a)
    close = (back[forth] == np.arange(len(a))) & is_close(b[forth], a)
    return dict(zip(np.flatnonzero(close).tolist(), forth[close].tolist(), strict=True))


def _nearest(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    order = np.argsort(among)
    return order[np.searchsorted((among[order][1:] + among[order][:-1]) / 2, values)]
