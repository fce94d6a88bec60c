"""Array work in chunks that fit the processor's cache, shared among threads."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def in_chunks(work: Callable[[slice], T], count: int, size: int = 16384) -> Iterator[T]:
    """What `work` gives for each slice of `count` items, in turn; one slice if there is none."""
    chunks = [slice(start, min(start + size, count)) for start in range(0, max(count, 1), size)]
    if len(chunks) == 1:
        yield work(chunks[0])
        return
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        yield from pool.map(work, chunks)
