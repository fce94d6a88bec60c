"""Reading bulk data. Properties and sets become groups."""

from __future__ import annotations

import re

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import listing, unused_name
from resuconv.formats.io.includes import expanded
from resuconv.formats.io.source import Source
from resuconv.formats.nastran.cards import Cards, cards_in
from resuconv.formats.nastran.elements import ELEMENTS, add_elements, unread_elements
from resuconv.formats.nastran.grids import SYSTEMS, Grids
from resuconv.formats.options import NotThisFormat
from resuconv.formats.unstructured.frames import Frame
from resuconv.formats.unstructured.labels import positions_by_value
from resuconv.formats.unstructured.tagged import Tagged, Tags, concatenated

_INCLUDE = re.compile(r"""(?i)\n[ \t]*INCLUDE(?=[ \t'"])[ \t]*('[^']*'|"[^"]*"|[^\s$][^\n$]*).*""")
_BEGIN = re.compile(r"(?i)\n[ \t]*BEGIN[ \t]+(\w[^\n$]*).*")
_MAIN = re.compile(r"(BULK)?(SUPER=?0)?")
_GRID = re.compile(r"(?i)\nGRID\b")
_END = re.compile(r"(?i)\n[ \t]*ENDDATA")
_READ = {"GRID", "SET1", "SET3", "SET", *ELEMENTS, *SYSTEMS}
# HyperMesh's comments, which other preprocessors follow. A set's second number is what it lists.
_PROPERTY_NAME = re.compile(r'(?i)\$HMNAME +PROP\w* +(\d{1,16})[ \d]*"([^"\n]+)"')
_SET_NAME = re.compile(r'(?i)\$HMSET +(\d{1,16}) *(\d*)[ \d]*"([^"\n]+)"')
_SET_KINDS = {"1": "GRID", "2": "ELEM"}


def frames_in(source: Source) -> list[Frame]:
    """The mesh, in the basic coordinate system."""
    text, where = expanded(source.path, _INCLUDE, needed_from=_BEGIN), str(source.path)
    text, partitions = _without_partitions(text)
    cards = _cards(text, where)
    if partitions:
        unread = (
            f"superelements and other partitions are not read ({listing(partitions)}); to get "
            "them, export the model as one bulk section"
        )
        if "GRID" not in cards:
            raise InvalidError(f"its main bulk data has no GRID, and {unread}")
        warn(f"{where}: the mesh is that of the main bulk data alone, as {unread}")
    if "GRID" not in cards:
        if not _READ & cards.keys() and not _BEGIN.search(text):
            raise NotThisFormat
        raise InvalidError("it has no GRID; if another deck includes it, open that one")
    mesh, grids = Tagged(), Grids(cards)
    mesh.add_nodes(grids.numbers, grids.points())
    if len(moved := mesh.drop_repeated_nodes()):
        raise InvalidError(f"grid {moved[0]} is defined twice, at different places")
    numbers, properties = add_elements(mesh, cards, where)
    mesh.close(sort=True)
    if others := unread_elements(cards):
        warn(f"{where}: left out, as MED has no such thing: {listing(others)}")
    names = {int(number): name for number, name in _PROPERTY_NAME.findall(text)}
    found = {number: rows for number, rows in positions_by_value(properties).items() if number}
    for number, rows in found.items():
        if len(found) > 1 or number in names:
            name = unused_name(names.get(number, f"PID_{number}"), mesh.cell_sets)
            mesh.cell_sets[name] = mesh.cells.find(numbers[rows])
    _add_sets(mesh, cards, text, where)
    return [Frame([mesh.piece(where)])]


def _without_partitions(text: str) -> tuple[str, list[str]]:
    """The deck without its superelements and other partitions, and the lines that start those.

    A partition numbers its grids, systems, properties and sets anew, and the main bulk data may
    move or mirror it, so none of its cards or comments can join the others.
    """
    sections = list(_BEGIN.finditer(text))
    main = [each for each in sections if _MAIN.fullmatch("".join(each[1].upper().split()))]
    if not main:
        if len(sections) > 1 or (sections and _GRID.search(text, 0, sections[0].start())):
            raise InvalidError(
                f"{sections[0][0].strip()[:40]} starts a partition with numbers of its own, and "
                "there is no BEGIN BULK; export the model as one bulk section"
            )
        return text, []
    end = _END.search(text, main[0].end())
    last = end.start() if end else len(text)
    sections = [each for each in sections if each.start() < last]
    stops = [*(each.start() for each in sections[1:]), last]
    kept, left_out = [text[: sections[0].start()]], []
    for section, stop in zip(sections, stops, strict=True):
        if section in main:
            kept.append(text[section.start() : stop])
        else:
            left_out.append(" ".join(["BEGIN", *section[1][:40].split()]))
    return "".join([*kept, text[last:]]) if left_out else text, left_out


def _cards(text: str, where: str) -> dict[str, Cards]:
    """The bulk data by name. A file that others include has no BEGIN BULK."""
    begin = _BEGIN.search(text)
    bulk, *after = _END.split(text[begin.end() :] if begin else text, maxsplit=1)
    if begin and not after:
        warn(f"{where} does not end with ENDDATA; check that it is whole")
    return cards_in(bulk, _READ, where)


def _add_sets(mesh: Tagged, cards: dict[str, Cards], text: str, where: str) -> None:
    comments = {str(int(number)): rest for number, *rest in _SET_NAME.findall(text)}
    unclear = []
    each = ((form, card) for form in ("SET3", "SET", "SET1") for card in cards.get(form, ()))
    for form, (number, *words) in each:
        stated, name = comments.get(number, ("", f"SET_{number}"))
        kind, *words = [_SET_KINDS.get(stated, ""), *words] if form == "SET1" else words
        words = [word for word in words if word not in ("", "LIST")]
        if kind == "GRID" and (members := _listed(words, mesh.nodes)) is not None:
            mesh.node_sets[unused_name(name, mesh.node_sets)] = members
        elif kind == "ELEM" and (members := _listed(words, mesh.cells)) is not None:
            mesh.cell_sets[unused_name(name, mesh.cell_sets)] = members
        else:
            unclear.append(f"{form} {number}")
    if unclear:
        warn(f"{where}: left out, as not stated to list grids or elements: {listing(unclear)}")


def _listed(words: list[str], tags: Tags) -> Array | None:
    """The positions that numbers and ranges (1 THRU 9) stand for; None if there is more to them."""
    text = " ".join(words) + " "
    entries = re.findall(r"(\d{1,16}) (?:THRU (\d{1,16}) )?", text)
    if sum(3 if last else 1 for _, last in entries) != len(words):
        return None
    single = tags.find([int(first) for first, last in entries if not last], strict=False)
    return concatenated([single, *(tags.between(int(a), int(b)) for a, b in entries if b)])
