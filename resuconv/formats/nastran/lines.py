"""Lines of bulk data cut into fields, whether these are small, large or free."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array, offsets_of, runs

_NUMBER = re.compile(rb"-?\d+|[-+]?(\d+\.\d*|\.\d+)([ED]?[-+]?\d+)?")
_LONGEST = 32


@dataclass(frozen=True, eq=False)
class Lines:
    """Arrays of bytes without blanks around them."""

    heads: Array
    """Field 1: a card's name, or the marker that the line continues."""
    markers: Array
    """Field 10, which a line elsewhere may continue."""
    fields: Array
    """The others, line after line."""
    offsets: Array
    overflows: Array
    """Which lines of large free fields have a value in the place of their marker, or after it."""

    def fields_of(self, line: int) -> list[str]:
        """Fields 1 to 9, as text."""
        own = self.fields[self.offsets[line] : self.offsets[line + 1]]
        return [word.decode() for word in (self.heads[line], *own)]


def lines_in(bulk: str) -> Lines:
    """All but comments and blank lines."""
    bulk = re.sub(r"\$.*", "", bulk).upper().expandtabs(8)
    texts = bulk.encode("ascii", "replace").split(b"\n")
    every = np.array(texts, "S80")
    comments = (every.astype("S1") == b"#") | (every.astype("S2") == b"//")
    characters = every.view(np.uint8).reshape(-1, 80)
    kept = (characters.max(axis=1) > ord(" ")) & ~comments
    is_free = (characters[:, :10] == ord(",")).any(axis=1)
    fixed, free = np.flatnonzero(kept & ~is_free), np.flatnonzero(kept & is_free)
    if not len(free):
        return _fixed(characters[fixed])
    first, second = (
        _fixed(characters[fixed]),
        _free([texts[line].rstrip(b" ,") for line in free.tolist()]),
    )
    order = np.argsort(np.r_[fixed, free])
    positions, offsets = runs(np.r_[first.offsets[:-1], first.offsets[-1] + second.offsets], order)
    return Lines(
        np.concatenate([first.heads, second.heads])[order],
        np.concatenate([first.markers, second.markers])[order],
        np.concatenate([first.fields, second.fields])[positions],
        offsets,
        np.concatenate([first.overflows, second.overflows])[order],
    )


def _fixed(characters: Array) -> Lines:
    def cut(rows: Array | slice, start: int, stop: int, width: int) -> Array:
        words = np.ascontiguousarray(characters[rows, start:stop]).view(f"S{width}")
        return np.char.strip(words.ravel(), b" ,")

    large = (characters[:, :8] == ord("*")).any(axis=1)
    counts, every = np.where(large, 4, 8), slice(None)
    fields = np.empty(counts.sum(), "S16" if large.any() else "S8")
    fields[large.repeat(counts)] = cut(large, 8, 72, 16)
    fields[~large.repeat(counts)] = cut(~large, 8, 72, 8)
    heads, markers = cut(every, 0, 8, 8), cut(every, 72, 80, 8)
    return Lines(heads, markers, fields, offsets_of(counts), np.zeros(len(heads), bool))


def _free(texts: list[bytes]) -> Lines:
    # A word that is too long to be a number is spoilt rather than cut.
    joined = re.sub(rb"(?<![^, ])[^, ]{%d,}" % _LONGEST, b"?", b",".join(texts))
    words = np.char.strip(np.array(re.sub(rb"  +", b" ", joined).split(b","), f"S{_LONGEST + 2}"))
    counts = np.array([text.count(b",") for text in texts])
    firsts = offsets_of(counts + 1)[:-1]
    heads, markers = words[firsts], np.zeros(len(texts), words.dtype)
    per_line = np.where(np.char.find(heads, b"*") >= 0, 4, 8)
    # A long line needs no continuation, unless its last field announces one.
    full = np.flatnonzero(counts == per_line + 1)
    full = full[
        [not _NUMBER.fullmatch(word) for word in words[firsts[full] + counts[full]].tolist()]
    ]
    markers[full] = words[firsts[full] + counts[full]]
    counts[full] -= 1
    offsets = offsets_of(np.maximum(counts + -counts % per_line, per_line))
    ranks = np.arange(counts.sum()) - offsets_of(counts)[:-1].repeat(counts)
    fields = np.zeros(offsets[-1], words.dtype)
    fields[offsets[:-1].repeat(counts) + ranks] = words[(firsts + 1).repeat(counts) + ranks]
    past_fourth = np.repeat(np.arange(len(texts)), counts)[ranks >= 4]
    filled = words[firsts[past_fourth] + 1 + ranks[ranks >= 4]] != b""
    overflows = (per_line == 4) & np.isin(np.arange(len(texts)), past_fourth[filled])
    return Lines(heads, markers, fields, offsets, overflows)
