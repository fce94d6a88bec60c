"""Reading bulk data. Properties and sets become groups."""

from __future__ import annotations

import re

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted, listing
from resuconv.formats.io.includes import expanded
from resuconv.formats.io.source import Source
from resuconv.formats.nastran.cards import Card, cards_in, columns
from resuconv.formats.unstructured.frames import Frame
from resuconv.formats.unstructured.labels import positions_by_value
from resuconv.formats.unstructured.orient import UPRIGHT_FIRST
from resuconv.formats.unstructured.tagged import Tagged, Tags, extend
from resuconv.mesh.cell_types import CELL_TYPES

_INCLUDE = re.compile(r"""(?im)^[ \t]*INCLUDE[ \t]+('[^']*'|"[^"]*"|\S+).*""")
# Each element's types; the last for which it gives every node is taken.
_ELEMENTS = {
    **dict.fromkeys(["CBAR", "CBEAM", "CROD", "CTUBE", "CGAP", "CVISC", "CBEND"], "SEG2"),
    **dict.fromkeys(["CBUSH", "CBUSH1D"], "POI1 SEG2"),
    **dict.fromkeys(["CONM1", "CONM2"], "POI1"),
    **dict.fromkeys(["CTRIA3", "CTRIAR", "CTRAX3"], "TRIA3"),
    **dict.fromkeys(["CTRIA6", "CTRAX6", "CTRIAX", "CTRIAX6"], "TRIA3 TRIA6"),
    **dict.fromkeys(["CQUAD4", "CQUADR", "CSHEAR", "CQUADX4"], "QUAD4"),
    **dict.fromkeys(["CQUAD8", "CQUADX8"], "QUAD4 QUAD8"),
    **dict.fromkeys(["CQUAD", "CQUAD9", "CQUADX"], "QUAD4 QUAD8 QUAD9"),
    **dict.fromkeys(["CONROD", "PLOTEL"], "SEG2"),
    **dict.fromkeys(["CPYRAM", "CPYRA"], "PYRA5 PYRA13"),
    "CBEAM3": "SEG2 SEG3",
    "CTETRA": "TETRA4 TETRA10",
    "CPENTA": "PENTA6 PENTA15",
    "CHEXA": "HEXA8 HEXA20",
}
_WITHOUT_PROPERTY = ("CONM1", "CONM2", "CONROD", "PLOTEL")
_SYSTEMS = [f"CORD{form}{kind}" for form in "12" for kind in "RCS"]
# HyperMesh's comments, which other preprocessors follow.
_NAME = re.compile(r'(?im)^\$HM(SET|NAME +PROP)\w* +(\d+)[ \d]*"([^"\n]+)"')


def frames_in(source: Source) -> list[Frame]:
    """The mesh, in the basic coordinate system."""
    text, where = expanded(source.path, _INCLUDE), str(source.path)
    begin = re.search(r"(?im)^[ \t]*BEGIN +BULK.*", text)
    cards: dict[str, list[Card]] = {}
    for card in cards_in(text[begin.end() :] if begin else text):
        # meshio marks its quadratic solids so.
        cards.setdefault(card[0].rstrip("_"), []).append(card)
    if any(name.startswith(("=", "BEGIN")) for name in cards):
        raise InvalidError("replicated cards (=) and superelements are not read; export it flat")
    if begin and "ENDDATA" not in cards:
        warn(f"{where} does not end with ENDDATA; check that it is whole")
    mesh, grids = Tagged(), cards.get("GRID", [])
    mesh.add_nodes(columns(grids, 1, 2)[:, 0], _points(grids, cards))
    properties = [
        _add_elements(mesh, name, cards[name], where) for name in cards if name in _ELEMENTS
    ]
    mesh.close(sort=True)
    others = [name for name in cards if re.match(r"C(?!ORD)|RB[AE]|RROD", name)]
    if others := [name for name in others if name not in _ELEMENTS]:
        warn(f"{where}: left out, for want of a like in MED: {listing(others)}")
    names = {(kind[:3].upper(), int(number)): name for kind, number, name in _NAME.findall(text)}
    tags, numbers = np.concatenate([np.empty((0, 2), int), *properties]).T
    for number, members in (found := positions_by_value(numbers)).items():
        if number and (len(found.keys() - {0}) > 1 or ("NAM", number) in names):
            name = names.get(("NAM", number), f"PID_{number}")
            extend(mesh.cell_sets, name, [mesh.cells.find(tags[members])])
    _add_sets(mesh, cards, names, where)
    return [Frame([mesh.piece(where)] if grids else [])]


def _add_elements(mesh: Tagged, name: str, cards: list[Card], where: str) -> Array:
    """Returns each element's number and property."""
    kinds = [CELL_TYPES[each] for each in _ELEMENTS[name].split()]
    first = 2 if name in _WITHOUT_PROPERTY else 3
    table = columns(cards, 1, first + kinds[-1].nodes)
    tags, nodes = table[:, 0], table[:, first - 1 :]
    nodes = nodes[:, [0, 2, 4, 1, 3, 5]] if name == "CTRIAX6" else nodes
    left = np.ones(len(tags), bool)
    for kind in reversed(kinds):
        chosen = left & ((nodes[:, : kind.nodes] != 0).all(axis=1) | (kind is kinds[0]))
        if partial := int(nodes[chosen, kind.nodes :].any(axis=1).sum()):
            warn(f"{where}: {counted(partial, name)} with only some mid-side nodes became {kind}")
        mesh.add_cells(kind, tags[chosen], nodes[chosen, : kind.nodes], UPRIGHT_FIRST)
        left &= ~chosen
    return np.c_[tags, table[:, 1] * (first == 3)]


def _points(grids: list[Card], cards: dict[str, list[Card]]) -> Array:
    points, systems = columns(grids, 3, 6, real=True), columns(grids, 2, 3)[:, 0]
    if "GRDSET" in cards:
        systems[[not card[2] for card in grids]] = columns(cards["GRDSET"], 2, 3)[0, 0]
    defined = {int(card[1]): card for name in _SYSTEMS for card in cards.get(name, ())}
    for system, members in positions_by_value(systems).items():
        points[members] = _in_basic(points[members], system, defined, 0)
    return points


def _in_basic(points: Array, system: int, defined: dict[int, Card], depth: int) -> Array:
    if system == 0:
        return points
    card = defined.get(system)
    if card is None or card[0][4] == "1" or depth > 50:
        raise InvalidError(
            f"nodes lie in coordinate system {system}, which no CORD2R, CORD2C or CORD2S defines"
        )
    anchors = columns([card], 3, 12, real=True).reshape(3, 3)
    origin, on_z, in_xz = _in_basic(anchors, int(card[2] or 0), defined, depth + 1)
    z, y = on_z - origin, np.cross(on_z - origin, in_xz - origin)
    if not np.linalg.norm(y):
        raise InvalidError(f"the three points of coordinate system {system} lie on one line")
    axes = np.array([axis / np.linalg.norm(axis) for axis in (np.cross(y, z), y, z)])
    radius, theta, phi = points[:, 0], np.radians(points[:, 1]), np.radians(points[:, 2])
    if card[0][5] == "C":
        points = np.c_[radius * np.cos(theta), radius * np.sin(theta), points[:, 2]]
    elif card[0][5] == "S":
        flat = radius * np.sin(theta)
        points = np.c_[flat * np.cos(phi), flat * np.sin(phi), radius * np.cos(theta)]
    return origin + points @ axes


def _add_sets(
    mesh: Tagged, cards: dict[str, list[Card]], names: dict[tuple[str, int], str], where: str
) -> None:
    unclear = [f"SET1 {card[1]}" for card in cards.get("SET1", ())]
    for card in cards.get("SET3", []) + cards.get("SET", []):
        kind, words = card[2], [word for word in card[3:] if word and word != "LIST"]
        if kind in ("GRID", "ELEM") and all(word.isdecimal() or word == "THRU" for word in words):
            sets, tags = (
                (mesh.node_sets, mesh.nodes) if kind == "GRID" else (mesh.cell_sets, mesh.cells)
            )
            extend(sets, names.get(("SET", int(card[1])), f"SET_{card[1]}"), _listed(words, tags))
        else:
            unclear.append(f"{card[0]} {card[1]}")
    if unclear:
        warn(f"{where}: left out, as not stated to list grids or elements: {listing(unclear)}")


def _listed(words: list[str], tags: Tags) -> list[Array]:
    ranges = [(words[i - 1], words[i + 1]) for i, word in enumerate(words) if word == "THRU"]
    single = tags.find([int(word) for word in words if word != "THRU"], strict=False)
    return [single, *(tags.between(int(first), int(last)) for first, last in ranges)]
