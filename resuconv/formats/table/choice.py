"""Choosing among the tables that a file holds."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from resuconv.base.errors import InvalidError, NotFoundError, ReadError, ResuconvError, warn
from resuconv.base.names import counted, listing
from resuconv.base.numbers import is_number
from resuconv.field.table import table_name
from resuconv.formats.table.pages import Page
from resuconv.formats.table.rows import TableLines

_Found = Sequence[TableLines | Page] | Mapping[int, Page]


@dataclass(frozen=True)
class _Caption:
    """What a user may know a table by."""

    names: tuple[str, ...]
    caption: str
    place: str

    @classmethod
    def of(cls, each: TableLines | Page) -> _Caption:
        if isinstance(each, TableLines):
            caption = each.title or " ".join(each.cells(0)).strip()
            return cls((each.sheet,), caption, f"{each.line_word} {each.numbers[0]}")
        table = each.table
        place = table.place(0).removeprefix(table_name(table)).strip() if table.n_rows else "empty"
        return cls((each.group, each.quantity), table.title or listing(table), place)


def chosen_ranks(
    found: Sequence[TableLines | Page], wanted: int | str | None, source: str
) -> list[int]:
    """The ranks of the tables of that number or title; with None, of all but lone notes."""
    if wanted is None:
        return _without_notes(found, source)
    if isinstance(wanted, str):
        ranks = _by_title([_Caption.of(each) for each in found], wanted.strip().casefold())
    elif isinstance(wanted, numbers.Integral) and not isinstance(wanted, bool):
        ranks = _by_number(len(found), wanted)
    else:
        raise InvalidError(f"table is a number from 1 or a title, not {wanted!r}")
    if not ranks:
        raise NotFoundError(f"{source} has no table {wanted!r}; {_offer(found, range(len(found)))}")
    return ranks


def several_tables(
    found: _Found, ranks: Sequence[int], source: str, which: str = ""
) -> ResuconvError:
    """The error for tables among which the user must choose."""
    return ReadError(
        f"{source} holds {counted(len(ranks), 'table')}{which}; {_offer(found, ranks)}"
    )


def matching(wanted: int | str | None) -> str:
    """The words for `several_tables` that say what the user asked for."""
    return "" if wanted is None else f" that match {wanted!r}"


def _by_number(count: int, wanted: int) -> list[int]:
    return [wanted - 1] if 1 <= wanted <= count else []


def _by_title(entries: list[_Caption], words: str) -> list[int]:
    """A sheet's name comes first, since it may be a number; a part of a title comes last."""
    named = [
        rank
        for rank, entry in enumerate(entries)
        if any(name and name.strip().casefold() == words for name in entry.names)
    ]
    if named:
        return named
    if words.isdecimal() and len(words) < 10:
        return _by_number(len(entries), int(words))
    captions = [entry.caption.casefold() for entry in entries]
    whole = [rank for rank, caption in enumerate(captions) if caption == words]
    return whole or [rank for rank, caption in enumerate(captions) if words in caption]


def _without_notes(found: Sequence[TableLines | Page], source: str) -> list[int]:
    every = list(range(len(found)))
    numeric = [rank for rank in every if len(found) == 1 or _has_numbers(found[rank])]
    if len(numeric) != 1 or numeric == every:
        return every
    notes = (repr(_Caption.of(found[rank]).caption[:60]) for rank in every if rank not in numeric)
    warn(f"{source}: left out for holding no numbers: {listing(notes)}")
    return numeric


def _has_numbers(rows: TableLines | Page) -> bool:
    if isinstance(rows, Page):
        return True
    return any(is_number(cell) for row in rows.sample() for cell in rows.cells(row))


def _offer(found: _Found, ranks: Sequence[int]) -> str:
    entries = {rank + 1: _Caption.of(found[rank]) for rank in ranks}
    each = (f"{n} ({entry.caption[:60]!r}, {entry.place})" for n, entry in entries.items())
    return f"pick one by number or title (--table, or table=): {listing(each, 30)}"
