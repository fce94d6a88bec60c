"""Choosing one of the tables that a file holds."""

from __future__ import annotations

import numbers
from pathlib import Path

from resuconv.base.errors import InvalidError, NotFoundError, ReadError, warn
from resuconv.base.names import counted, listing
from resuconv.base.numbers import is_number
from resuconv.formats.table.rows import Rows


def choose_table(found: list[Rows], wanted: int | str | None, path: Path) -> Rows:
    """The table of that number or title; with None, the only one that holds numbers."""
    if wanted is None:
        chosen = _without_notes(found, path)
    elif isinstance(wanted, str):
        chosen = _by_title(found, wanted.strip().casefold())
    elif isinstance(wanted, numbers.Integral) and not isinstance(wanted, bool):
        chosen = _by_number(found, wanted)
    else:
        raise InvalidError(f"table is a number from 1 or a title, not {wanted!r}")
    if len(chosen) == 1:
        return chosen[0]
    way = f"pick one by number or title (--table, or table=): {_offer(found, chosen or found)}"
    if not chosen:
        raise NotFoundError(f"{path} has no table {wanted!r}; {way}")
    matching = "" if wanted is None else f" that match {wanted!r}"
    raise ReadError(f"{path} holds {counted(len(chosen), 'table')}{matching}; {way}")


def _by_number(found: list[Rows], wanted: int) -> list[Rows]:
    return [rows for number, rows in enumerate(found, 1) if number == wanted]


def _by_title(found: list[Rows], words: str) -> list[Rows]:
    """A sheet's name comes first, since it may be a number; a part of a title comes last."""
    if sheets := [rows for rows in found if rows.sheet.strip().casefold() == words]:
        return sheets
    if words.isdecimal() and len(words) < 10:
        return _by_number(found, int(words))
    whole = [rows for rows in found if rows.title.casefold() == words]
    return whole or [rows for rows in found if words in _caption(rows).casefold()]


def _without_notes(found: list[Rows], path: Path) -> list[Rows]:
    if len(found) == 1:
        return found
    numeric = [rows for rows in found if _has_numbers(rows)]
    if len(numeric) != 1:
        return found
    notes = listing(repr(_caption(rows)[:60]) for rows in found if rows not in numeric)
    warn(f"{path}: left out for holding no numbers: {notes}")
    return numeric


def _offer(found: list[Rows], offered: list[Rows]) -> str:
    entries = (
        f"{number} ({_caption(rows)[:60]!r}, {rows.line_word} {rows.numbers[0]})"
        for number, rows in enumerate(found, 1)
        if rows in offered
    )
    return listing(entries, 30)


def _has_numbers(rows: Rows) -> bool:
    return any(is_number(cell) for row in rows.sample() for cell in rows.cells(row))


def _caption(rows: Rows) -> str:
    return rows.title or " ".join(rows.cells(0)).strip()
