"""Bulk data as cards: each line with those that continue it, and with its replicas."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array, runs
from resuconv.base.errors import InvalidError, warn
from resuconv.base.numbers import parse_numbers
from resuconv.formats.nastran.lines import Lines, lines_in

_MOST_REPLICAS = 1_000_000


@dataclass(frozen=True, eq=False)
class Cards:
    """Those of one name. Field 1 is the first after the name; markers do not count."""

    name: str
    fields: Array
    """Of the whole deck."""
    starts: Array
    stops: Array

    def words(self, first: int, last: int) -> Array:
        """Some fields of each card, as a table of bytes."""
        positions = self.starts[:, None] + np.arange(first - 1, last)
        words = self.fields.take(positions, mode="clip")
        words[positions >= self.stops[:, None]] = b""
        return words

    def numbers(self, first: int, last: int, real: bool = False) -> Array:
        """The same as numbers. A blank field is 0, and `1.5-3` is 0.0015."""
        words = self.words(first, last)
        words[words == b""] = b"0"
        text = words.astype(f"S{words.itemsize + 1}").tobytes().replace(b"\0", b" ")
        try:
            numbers = parse_numbers(text, float if real else np.int64, bare_exponents=real)
            if (
                len(numbers) != words.size
                or not (np.abs(numbers) < (np.inf if real else 2**53)).all()
            ):
                raise InvalidError("a field is not one number; check the width of the fields")
        except InvalidError as error:
            raise InvalidError(f"in a {self.name}, {error}") from None
        return numbers.reshape(words.shape)

    def __iter__(self) -> Iterator[list[str]]:
        for start, stop in zip(self.starts, self.stops, strict=True):
            yield [word.decode() for word in self.fields[start:stop].tolist()]


def cards_in(bulk: str, wanted: Collection[str], where: str) -> dict[str, Cards]:
    """By name. Only the `wanted` cards are replicated and checked."""
    lines = lines_in(bulk)
    if replicas := "\n".join(_replicas(lines, wanted)):
        lines = lines_in(f"{bulk}\n{replicas}")
    if np.isin(_names(lines.heads[lines.overflows]).astype(str), list(wanted)).any():
        warn(
            f"{where}: lines of large free fields have more than 4 values; all are read, but "
            "Nastran may take the fifth for a marker of continuation"
        )
    continues = _continues(lines.heads)
    order = _with_continuations(lines, continues)
    positions, offsets = runs(lines.offsets, order)
    firsts = np.flatnonzero(~continues[order])
    bounds, fields = offsets[np.r_[firsts, len(order)]], lines.fields[positions]
    names, kinds = np.unique(_names(lines.heads[order[firsts]]), return_inverse=True)
    by_kind = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
    return {
        name: Cards(name, fields, bounds[own], bounds[own + 1])
        for name, own in zip(names.astype(str).tolist(), by_kind, strict=False)
    }


def _names(heads: Array) -> Array:
    """Without the star of large fields, and the underscore that meshio gives quadratic solids."""
    return np.char.rstrip(heads, b"*_ ")


def _continues(heads: Array) -> Array:
    return np.isin(heads.astype("S1"), [b"", b"+", b"*"])


def _with_continuations(lines: Lines, continues: Array) -> Array:
    """The lines in a sequence in which each continuation follows its card.

    It may lie anywhere in the file. If no line has its marker, it continues the line before.
    """
    labels, markers = _labels(lines.heads), _labels(lines.markers)
    elsewhere = continues & (labels != b"") & (labels != np.append(b"", markers)[:-1])
    if not elsewhere.any():
        return np.arange(len(labels))
    bounds = np.r_[np.flatnonzero(~continues | elsewhere), len(labels)]
    awaiting: dict[bytes, list[int]] = {}
    for run, marker in enumerate(markers[bounds[1:] - 1].tolist()):
        awaiting.setdefault(marker, []).append(run)
    following: dict[int, int] = {}
    for run in np.flatnonzero(elsewhere[bounds[:-1]]).tolist():
        parents = awaiting.get(labels[bounds[run]], [run - 1])
        if len(parents) > 1 or following.setdefault(parents[0], run) != run:
            head = lines.heads[bounds[run]].decode()
            raise InvalidError(f"it is not clear which card the line {head} continues")
    sequence = []
    for run in np.flatnonzero(~continues[bounds[:-1]]).tolist():
        sequence.append(run)
        while sequence[-1] in following:
            sequence.append(following[sequence[-1]])
    return runs(bounds, np.array(sequence, int))[0]


def _labels(markers: Array) -> Array:
    """A marker's first character does not count."""
    characters = np.ascontiguousarray(markers)[:, None].view(np.uint8)[:, 1:]
    return np.char.strip(characters.copy().view(f"S{markers.itemsize - 1}").ravel())


def _replicas(lines: Lines, wanted: Collection[str]) -> Iterator[str]:
    """A line that starts with = is the one before, changed; =(n) does that n times more."""
    copies = lines.heads.astype("S1") == b"="
    starts = np.flatnonzero(~copies & ~_continues(lines.heads))
    card, changes, total = list[str](), list[str](), 0
    for line in np.flatnonzero(copies).tolist():
        start = starts[starts.searchsorted(line) - 1] if len(starts) else line
        if start >= line or (name := lines.heads[start].decode().rstrip("*")) not in wanted:
            continue
        if start == line - 1:
            card, changes = [name, *lines.fields_of(start)[1:]], []
        elif not copies[line - 1]:
            raise InvalidError(f"a {name} of several lines is replicated (=); export it in full")
        fields = lines.fields_of(line)
        repeat = re.fullmatch(r"=\(?(\d{1,9})\)?", fields[0])
        count, changes = (int(repeat[1]), changes) if repeat else (1, fields)
        if not changes or (total := total + count) > _MOST_REPLICAS:
            raise InvalidError(f"a {name} cannot be replicated by {fields[0]}")
        for _ in range(count):
            card = _changed(card, changes)
            yield ",".join(card)


def _changed(card: list[str], changes: list[str]) -> list[str]:
    """= copies a field, == all the rest, and *(x) adds x."""
    new: list[str] = []
    for old, change in zip(card + [""] * len(changes), changes, strict=False):
        if change == "==":
            return new + card[len(new) :]
        if change.startswith("*"):
            terms = f"{old or 0} {change.strip('*()')}"
            kind = float if "." in terms else np.int64
            change = repr(parse_numbers(terms.encode(), kind, bare_exponents=True).sum().item())
        new.append(old if change == "=" else change)
    return new
