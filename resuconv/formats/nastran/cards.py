"""Bulk data as cards, whether its fields are small, large or free."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.numbers import parse_numbers

Card = list[str]
"""The card's name, then its fields without the markers of continuation."""
_DATUM = re.compile(r"-?\d+|[-+]?(\d+\.\d*|\.\d+)([ED]?[-+]?\d+)?")
_MOST_COPIES = 1_000_000


@dataclass(eq=False, slots=True)
class _Lines:
    """Lines that follow each other in the file and in their card."""

    fields: Card
    """First the card's name, or the marker that these lines continue."""
    marker: str
    """The last line's tenth field, which a line elsewhere may continue."""
    continuation: _Lines | None = None


def cards_in(bulk: str, wanted: Container[str], where: str) -> Iterator[Card]:
    """Each card, up to ENDDATA. Only the `wanted` ones are replicated and checked."""
    runs = list(_runs(_replicated(_lines(bulk, wanted, where), wanted)))
    _link_continuations(runs)
    for run in runs:
        card = run.fields
        if card[0][0] not in "+*":
            while run.continuation:
                run = run.continuation
                card += run.fields[1:]
            yield card


def _lines(bulk: str, wanted: Container[str], where: str) -> Iterator[tuple[Card, str]]:
    """Each line's fields 1 to 9, and its marker."""
    overflows = False
    for line in bulk.upper().split("\n"):
        line = line.partition("$")[0].rstrip()
        if not line or line.startswith(("#", "//")):
            continue
        if "," in line[:10]:
            head, *fields = map(str.strip, line.split(","))
            count, marker = 4 if "*" in head else 8, ""
            # A long line needs no continuation, unless its last field announces one.
            if len(fields) == count + 1 and not _DATUM.fullmatch(fields[-1]):
                marker = fields.pop()
            overflows |= count == 4 and any(fields[4:]) and head.rstrip("*") in wanted
            fields += [""] * (-len(fields) % count)
        else:
            line = line.expandtabs(8)
            head, marker = line[:8].strip(), line[72:80].strip()
            width = 16 if "*" in head else 8
            fields = [line[start : start + width].strip(" ,") for start in range(8, 72, width)]
        # meshio marks its quadratic solids with an underscore.
        head = head if head.startswith("*") else head.rstrip("*_ ")
        yield [head, *fields], marker
        if head == "ENDDATA":
            break
    if overflows:
        warn(
            f"{where}: lines of large free fields have more than 4 values; all are read, but "
            "Nastran may take the fifth for a marker of continuation"
        )


def _replicated(
    lines: Iterator[tuple[Card, str]], wanted: Container[str]
) -> Iterator[tuple[Card, str]]:
    """A line that starts with = is the one before, changed; =(n) does that n times more."""
    name, total = "", 0
    last: Card = []
    changes: Card = []
    for fields, marker in lines:
        if not fields[0].startswith("="):
            name = name if fields[0][:1] in "+*" else fields[0]
            last, changes = fields, []
            yield fields, marker
        elif name in wanted:
            if last[0] != name:
                raise InvalidError(
                    f"a {name} of several lines is replicated (=); export it in full"
                )
            repeat = re.fullmatch(r"=\(?(\d{1,9})\)?", fields[0])
            count, changes = (int(repeat[1]), changes) if repeat else (1, fields)
            if not changes or (total := total + count) > _MOST_COPIES:
                raise InvalidError(f"{name} {last[1]} cannot be replicated by {fields[0]}")
            for _ in range(count):
                last = _changed(last, changes)
                yield last.copy(), ""


def _changed(card: Card, changes: Card) -> Card:
    """= copies a field, == all the rest, and *(x) adds x."""
    new: Card = []
    for old, change in zip(card + [""] * len(changes), changes, strict=False):
        if change == "==":
            return new + card[len(new) :]
        if change.startswith("*"):
            terms = f"{old or 0} {change.strip('*()')}"
            kind = float if "." in terms else np.int64
            change = repr(parse_numbers(terms.encode(), kind, bare_exponents=True).sum().item())
        new.append(old if change == "=" else change)
    return new


def _runs(lines: Iterator[tuple[Card, str]]) -> Iterator[_Lines]:
    run = None
    for fields, marker in lines:
        continues = fields[0][:1] in "+*"
        if run and continues and _label(fields[0]) in ("", _label(run.marker)):
            run.fields += fields[1:]
            run.marker = marker
        elif run or not continues or _label(fields[0]):
            yield (run := _Lines(fields, marker))


def _label(marker: str) -> str:
    """A marker's first character does not count."""
    return marker[1:].strip()


def _link_continuations(runs: list[_Lines]) -> None:
    """Continuations may lie anywhere. One whose marker no line has continues the line before."""
    awaiting: dict[str, list[_Lines]] = {}
    for run in runs:
        if run.marker:
            awaiting.setdefault(_label(run.marker), []).append(run)
    for rank, run in enumerate(runs):
        if run.fields[0][0] in "+*":
            parents = awaiting.get(_label(run.fields[0])) or runs[max(rank - 1, 0) : rank]
            if len(parents) != 1 or parents[0].continuation:
                raise InvalidError(f"it is not clear which card the line {run.fields[0]} continues")
            parents[0].continuation = run


def columns(cards: Sequence[Card], start: int, stop: int, real: bool = False) -> Array:
    """Some fields of each card as a table; a blank field is 0. `1.5-3` is 0.0015."""
    blank = [""] * stop
    words = [word or "0" for card in cards for word in (card + blank)[start:stop]]
    try:
        kind = float if real else np.int64
        numbers = parse_numbers(" ".join(words).encode(), kind, bare_exponents=real)
        if len(numbers) != len(words):
            word = next((word for word in words if not _DATUM.fullmatch(word.lstrip("+"))), "")
            raise InvalidError(f"{word!r} is not one number; check the width of the fields")
    except InvalidError as error:
        raise InvalidError(f"in a {cards[0][0]}, {error}") from None
    return numbers.reshape(len(cards), stop - start)
