"""Bulk data as cards, whether its fields are small, large or free."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.numbers import parse_numbers

Card = list[str]
"""The card's name, then its fields without the marks of continuation."""


def cards_in(bulk: str) -> Iterator[Card]:
    """Each card, up to ENDDATA."""
    card: Card = []
    for line in bulk.upper().split("\n"):
        line = line.partition("$")[0].rstrip()
        if not line or line.startswith(("#", "//")):
            continue
        if "," in line[:10]:
            head, *fields = line.split(",")
            count = 4 if "*" in head else 8
            # A long line needs no continuation, unless its last field announces one.
            if len(fields) == count + 1 and not fields[-1].strip()[:1].isdigit():
                fields.pop()
            fields += [""] * (-len(fields) % count)
        else:
            line = line.expandtabs(8)
            head, width = line[:8], 16 if "*" in line[:8] else 8
            fields = [line[start : start + width] for start in range(8, 72, width)]
        head = head.strip()
        if head and head[0] not in "+*":
            if card:
                yield card
            card = [head.rstrip("* ")]
            if head == "ENDDATA":
                break
        if card:
            card += map(str.strip, fields)
    if card:
        yield card


def columns(cards: Sequence[Card], start: int, stop: int, real: bool = False) -> Array:
    """Some fields of each card as a table; a blank field is 0. `1.5-3` is 0.0015."""
    blank = [""] * stop
    text = " ".join(word or "0" for card in cards for word in (card + blank)[start:stop])
    numbers = parse_numbers(text.encode(), float if real else np.int64, bare_exponents=real)
    return numbers.reshape(len(cards), stop - start)
