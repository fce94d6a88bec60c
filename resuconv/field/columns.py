"""Recognising a table's columns by the names that people and programs give them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

INSTANTS = "inst instant instants time times temps timevalue flowtime physicaltime solutiontime"
FREQUENCIES = "freq frequency frequence"
TIMES = f"{INSTANTS} {FREQUENCIES} charcrit"
"""The spellings of whatever tells one step from the next."""

_UNIT = re.compile(r"[(\[]\s*[^\d\s].*[)\]]\s*$")


def plain_name(name: str) -> str:
    """A column's name without its unit, letter case, accents and punctuation.

    >>> plain_name("Fréquence (Hz)"), plain_name("N° Nœud"), plain_name("U[0]")
    ('frequence', 'nnoeud', 'u0')
    """
    letters = unicodedata.normalize("NFKD", _UNIT.sub("", name)).casefold()
    return re.sub(r"[\W_]", "", letters.replace("œ", "oe"))


def name_and_unit(cell: str) -> tuple[str, str]:
    """ "X (mm)" as X and mm. An index, as in U[0] or Velocity[i], belongs to the name."""
    cell = " ".join(cell.split())
    match = re.search(r"(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))$", cell[-60:])
    if not match or len(match[0]) == len(cell):
        return cell, ""
    unit, name = (match[1] or match[2] or "").strip(), cell[: -len(match[0])]
    if not name.endswith(" ") and (unit.isdigit() or unit in ("i", "j", "k", "x", "y", "z")):
        return cell, ""
    return name.rstrip(" _"), "" if unit == "-" else unit


def find_column(names: Iterable[str], spellings: str) -> str | None:
    """The name that has the earliest of `spellings`, which blanks separate; None if none has.

    >>> find_column(["X", "Temps (s)"], TIMES)
    'Temps (s)'
    """
    plain = {plain_name(name): name for name in reversed(list(names))}
    wanted = map(plain_name, spellings.split())
    return next((plain[word] for word in wanted if word in plain), None)
