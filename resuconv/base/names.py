"""Finding names in any letter case, and showing them safely."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Container, Iterable, Mapping
from typing import Any

from resuconv.base.errors import InvalidError, NotFoundError

Names = str | Iterable[str]
"""One name, or several."""


def find_name(name: str, names: Collection[str]) -> str | None:
    """The entry spelled like `name`, else the only one that differs by letter case."""
    if isinstance(name, str) and name in names:
        return name
    folded = str(name).strip().casefold()
    matches = [known for known in names if known.casefold() == folded]
    return matches[0] if len(matches) == 1 else None


def pick_name(name: str, names: Collection[str], what: str, owner: str = "") -> str:
    """`find_name`, or an error such as "mesh M has no group 'X'; it has A, B"."""
    found = find_name(name, names)
    if found is None:
        lack = f"{owner} has no {what}" if owner else f"there is no {what}"
        raise NotFoundError(f"{lack} {name!r}; {alternatives(name, names)}")
    return found


def keyword(value: str, choices: Collection[str], what: str) -> str:
    """One of a closed list of keywords, in its canonical spelling."""
    found = find_name(value, choices) if isinstance(value, str) else None
    if found is None:
        raise InvalidError(f"{what} cannot be {value!r}; choose from {', '.join(choices)}")
    return found


def alternatives(name: str, names: Collection[str]) -> str:
    """What to offer in place of `name`: all the names when few, else the nearest."""
    if not names:
        return "there are none"
    if len(names) > 30:
        import difflib

        upper = {known.upper(): known for known in names}
        near = difflib.get_close_matches(str(name).upper(), upper, n=5, cutoff=0.5)
        if near:
            return f"the nearest of {len(names)} are {listing(upper[known] for known in near)}"
    return f"choose from {listing(names, 30)}"


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items joined by commas, cut after `most`."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 step", "2 steps"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that it cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def natural(name: str) -> list[Any]:
    """A sort key in which t_10 follows t_9. Its odd items are the numbers in the name."""
    words = re.split(r"(\d+(?:\.\d+)?(?:[eE][-+]\d+)?)", name)
    return [float(word) if rank % 2 else word for rank, word in enumerate(words)]


def unused_name(
    name: str, taken: Container[str], longest: int | None = None, key: Callable[[str], str] = str
) -> str:
    """`name`, or the first of `name_2`, `name_3`... whose `key` is not taken.

    The name is cut so that it takes at most `longest` bytes of UTF-8, suffix included.

    >>> unused_name("clamp", {"CLAM"}, longest=4, key=str.upper)
    'cl_2'
    """
    for number in itertools.count(1):
        stem, suffix = name, f"_{number}" if number > 1 else ""
        if longest is not None:
            cut = name.encode(errors="replace")[: longest - len(suffix)]
            stem = cut.decode(errors="ignore").rstrip(" ")
        if key(stem + suffix) not in taken:
            break
    return stem + suffix


def as_names(names: str | Iterable[str]) -> list[str]:
    """One name or several, as a list."""
    if isinstance(names, str):
        return [names]
    if not isinstance(names, Iterable):
        raise InvalidError(f"expected a name or a list of names, not {names!r}")
    return list(names)


def option_by_field(value: Any, names: list[str], what: str) -> dict[str, Any]:
    """An option such as a unit, given as a dict by field, or bare if there is only one field."""
    if isinstance(value, Mapping):
        return {pick_name(name, names, "imported field"): each for name, each in value.items()}
    if value is not None and len(names) > 1:
        raise InvalidError(
            f"there are several fields, so say whose {what} it is: --{what} {names[0]}={value}, "
            f"or {what}={{{names[0]!r}: ...}}"
        )
    return dict.fromkeys(names, value)
