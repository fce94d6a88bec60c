"""Nastran's element cards, as cells with their numbers and properties."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.matching import first_equal
from resuconv.base.names import counted, listing
from resuconv.formats.nastran.cards import Cards
from resuconv.formats.unstructured.orient import UPRIGHT_FIRST
from resuconv.formats.unstructured.tagged import Tagged, concatenated
from resuconv.mesh.cell_types import CELL_TYPES

# Masses and plotted lines are numbered apart from the structure, and so come last.
_APART = {"CONM1": "POI1", "CONM2": "POI1", "PLOTEL": "SEG2"}
ELEMENTS = {
    **dict.fromkeys(["CBAR", "CBEAM", "CROD", "CONROD", "CTUBE", "CGAP", "CVISC", "CBEND"], "SEG2"),
    **dict.fromkeys(["CBUSH", "CBUSH1D"], "POI1 SEG2"),
    **dict.fromkeys(["CTRIA3", "CTRIAR", "CTRAX3", "CPLSTN3", "CPLSTS3"], "TRIA3"),
    **dict.fromkeys(["CTRIA6", "CTRAX6", "CTRIAX", "CTRIAX6", "CPLSTN6", "CPLSTS6"], "TRIA3 TRIA6"),
    **dict.fromkeys(["CQUAD4", "CQUADR", "CSHEAR", "CQUADX4", "CPLSTN4", "CPLSTS4"], "QUAD4"),
    **dict.fromkeys(["CQUAD8", "CQUADX8", "CPLSTN8", "CPLSTS8"], "QUAD4 QUAD8"),
    **dict.fromkeys(["CQUAD", "CQUAD9", "CQUADX"], "QUAD4 QUAD8 QUAD9"),
    **dict.fromkeys(["CPYRAM", "CPYRA"], "PYRA5 PYRA13"),
    "CBEAM3": "SEG2 SEG3",
    "CTETRA": "TETRA4 TETRA10",
    "CPENTA": "PENTA6 PENTA15",
    "CHEXA": "HEXA8 HEXA20",
    **_APART,
}
"""Each card's cell types; an element takes the last for which it gives every node."""
_WITHOUT_PROPERTY = ("CONROD", *_APART)
_DEFAULTS = {"CBAR": "BAROR", "CBEAM": "BEAMOR"}
_OTHER_ELEMENT = re.compile(r"C(?!ORD|LOAD|SET|SUP|ONV|BARAO|SSCHD|REEP|YSYM|YJOIN)|RB[AE]|RROD")


def unread_elements(names: Iterable[str]) -> list[str]:
    """The cards that join grids, or may, and make no cell."""
    return [name for name in names if name not in ELEMENTS and _OTHER_ELEMENT.match(name)]


def add_elements(mesh: Tagged, cards: Mapping[str, Cards], where: str) -> tuple[Array, Array]:
    """Returns the number and the property of each element; 0 where it has none."""
    tables = {name: _table(name, cards) for name in ELEMENTS if name in cards}
    numbers = concatenated(table[:, 0] for table in tables.values())
    properties = concatenated(table[:, 1] for table in tables.values())
    # A blank property is the element's own number. Mesh converters leave it blank to mean none.
    words = [own.words(1, 1) for name, own in cards.items() if name.startswith("P")]
    known = concatenated([properties, *(w[np.char.isdigit(w)].astype(np.int64) for w in words)])
    properties = np.where((properties == 0) & np.isin(numbers, known), numbers, properties)
    shared = first_equal(numbers[:, None]) != np.arange(len(numbers))
    numbers[shared] = numbers.max(initial=0) + 1 + np.arange(shared.sum())
    start = 0
    for name, table in tables.items():
        own, start = slice(start, start + len(table)), start + len(table)
        if shared[own].any() and name not in _APART:
            warn(
                f"{where}: {name} {listing(table[shared[own], 0], 5)} has the number of another "
                f"element, and is now {listing(numbers[own][shared[own]], 5)}"
            )
        _add_cells(mesh, name, numbers[own], table[:, 2:], where)
    return numbers, np.maximum(properties, 0)


def _table(name: str, cards: Mapping[str, Cards]) -> Array:
    """Rows of number, property (0 if blank, -1 if the card has none) and nodes."""
    nodes = CELL_TYPES[ELEMENTS[name].split()[-1]].nodes
    if name in _WITHOUT_PROPERTY:
        table = np.insert(cards[name].numbers(1, 1 + nodes), 1, -1, axis=1)
    else:
        table = cards[name].numbers(1, 2 + nodes)
    if default := cards.get(_DEFAULTS.get(name, "")):
        table[table[:, 1] == 0, 1] = default.numbers(2, 2)[0, 0]
    if name == "CTRIAX6":
        table = table[:, [0, 1, 2, 4, 6, 3, 5, 7]]
    # A file that is included twice repeats its cards.
    first = first_equal(table[:, :1])
    if len(differing := table[(table != table[first]).any(axis=1)]):
        raise InvalidError(f"{name} {differing[0, 0]} is defined twice")
    return table[first == np.arange(len(table))]


def _add_cells(mesh: Tagged, name: str, numbers: Array, nodes: Array, where: str) -> None:
    kinds = [CELL_TYPES[each] for each in ELEMENTS[name].split()]
    left = np.ones(len(numbers), bool)
    for kind in reversed(kinds):
        chosen = left & ((nodes[:, : kind.nodes] != 0).all(axis=1) | (kind is kinds[0]))
        if partial := int(nodes[chosen, kind.nodes :].any(axis=1).sum()):
            warn(f"{where}: {counted(partial, name)} with only some mid-side nodes became {kind}")
        mesh.add_cells(kind, numbers[chosen], nodes[chosen, : kind.nodes], UPRIGHT_FIRST)
        left &= ~chosen
