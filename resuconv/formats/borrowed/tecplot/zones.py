"""The variables and zones that a Tecplot file declares, and where the words of each zone lie."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from resuconv.base.errors import InvalidError
from resuconv.base.numbers import parse_real, plain_spelling
from resuconv.formats.io.cursor import TRUNCATED, Cursor, Run, as_text
from resuconv.formats.unstructured import grids

NODES_OF = {"LINESEG": 2, "TRIANGLE": 3, "QUADRILATERAL": 4, "TETRAHEDRON": 4, "BRICK": 8}
ORDERED, POLYGON, POLYHEDRON = "ORDERED", "POLYGON", "POLYHEDRON"
_RECORD = re.compile(
    rb"(?i)(?:\n|\A|(?<=\xef\xbb\xbf))[ \t]*(?:TITLE\s*=\s*\"[^\"\n]*\"[ \t,]*)?"
    rb"(ZONE|VARIABLES|TITLE|FILETYPE|TEXT|GEOMETRY|CUSTOMLABELS|DATASETAUXDATA|VARAUXDATA)\b"
)
_QUOTED = rb""""(?:\\.|[^"\\\n])*"|'[^'\n]*'"""
_SETTING = re.compile(
    rb"(?i)(?:[\s,]|#[^\n]*\n)*(AUXDATA\s+)?([a-z_][\w.]*)\s*=\s*"
    rb"(%s|\([^)]*\)|\d+(?=[a-z]+\s*=)|[^\s,]+)" % _QUOTED
)
_SYNONYMS = {"N": "NODES", "E": "ELEMENTS", "F": "DATAPACKING", "ET": "ZONETYPE"}
_MOST_REPEATED = 1 << 28


@dataclass(eq=False)
class Zone:
    """One zone. Variables and zones are counted from 0."""

    rank: int
    settings: dict[str, str]
    n_variables: int
    run: Run
    shape: str = ORDERED
    by_variable: bool = True
    """Whether the values come variable after variable (BLOCK), rather than node after node."""
    on_cells: set[int] = field(default_factory=set)
    absent: set[int] = field(default_factory=set)
    lenders: dict[int, Zone] = field(default_factory=dict)
    """For a variable that it shares, the zone that holds the values."""
    cells_lender: Zone | None = None

    def __str__(self) -> str:
        return f"zone {self.rank + 1} ({self.title})"

    @property
    def title(self) -> str:
        """Its name."""
        return self.settings.get("T", "").strip() or f"zone_{self.rank + 1}"

    @property
    def time(self) -> float | None:
        """None for a zone that lasts."""
        if "SOLUTIONTIME" not in self.settings or self.settings.get("STRANDID") == "0":
            return None
        return parse_real(self.settings["SOLUTIONTIME"])

    def count(self, name: str, default: int | None = None) -> int:
        """One of the sizes in its header."""
        if (count := int(self.settings.get(name, -1 if default is None else default))) < 0:
            raise InvalidError(f"{self} does not give its {name}")
        return count

    @property
    def sizes(self) -> tuple[int, ...]:
        """Of an ordered zone."""
        return tuple(self.count(axis, 1) for axis in "IJK")

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return math.prod(self.sizes) if self.shape == ORDERED else self.count("NODES")

    @property
    def n_cells(self) -> int:
        """The number of cells."""
        return grids.cell_count(self.sizes) if self.shape == ORDERED else self.count("ELEMENTS")

    @property
    def stored(self) -> list[int]:
        """The variables whose values it holds itself."""
        return [
            v for v in range(self.n_variables) if v not in self.absent and v not in self.lenders
        ]

    def words(self) -> tuple[dict[int, list[bytes]], list[bytes]]:
        """The words of each variable that it holds, and those of its cells."""
        words, stored = _words_in(self.run), self.stored
        sizes = [self.n_cells if v in self.on_cells else self.n_nodes for v in stored]
        end = sum(sizes)
        own_cells = self.shape in NODES_OF and not self.cells_lender
        needed = end + (self.n_cells * NODES_OF[self.shape] if own_cells else 0)
        if len(words) < needed:
            raise InvalidError(f"{self} has {len(words)} of its {needed} numbers; {TRUNCATED}")
        has_more = self.shape in (POLYGON, POLYHEDRON) or self.count("FACENEIGHBORCONNECTIONS", 0)
        if len(words) > needed and not has_more:
            raise InvalidError(f"{self} has {len(words)} numbers, and its header says {needed}")
        if self.by_variable:
            starts = np.cumsum([0, *sizes]).tolist()
            columns = [words[start:stop] for start, stop in pairwise(starts)]
        else:
            columns = [words[column : end : len(stored)] for column in range(len(stored))]
        return dict(zip(stored, columns, strict=True)), words[end : needed if own_cells else None]


def _words_in(run: Run) -> list[bytes]:
    text = re.sub(rb"#[^\n]*", b"", run.binary(np.uint8).tobytes()).replace(b",", b" ")
    text = plain_spelling(text.rstrip(b"\0\x1a"))
    if b"*" in text:
        # 3*0.5 stands for three values.
        repeats = re.compile(rb"(?<!\S)(\d+)\*(\S+)")
        if sum(int(count) for count, _ in repeats.findall(text)) > _MOST_REPEATED:
            raise InvalidError(f"a zone repeats more than {_MOST_REPEATED} values")
        text = repeats.sub(lambda found: (found[2] + b" ") * int(found[1]), text)
    return text.split()


def zones_in(cursor: Cursor) -> tuple[list[str], list[Zone]]:
    """The names of the variables, and the zones."""
    content, names, zones = cursor.content, list[str](), list[Zone]()
    record = _RECORD.search(content, cursor.position)
    while record:
        position, settings = record.end(), {}
        while record[1].upper() == b"ZONE" and (found := _SETTING.match(content, position)):
            position, key = found.end(), as_text(found[2]).upper()
            if not found[1]:
                settings[_SYNONYMS.get(key, key)] = _unquoted(found[3])
        following = _RECORD.search(content, position)
        cursor.position = position
        run = cursor.skip((following.start() if following else len(content)) - position)
        if record[1].upper() == b"ZONE":
            zones.append(_zone(Zone(len(zones), settings, len(names), run), zones))
        elif record[1].upper() == b"VARIABLES":
            text = re.sub(rb"(?m)^\s*#.*", b"", content[run.start : run.stop]).lstrip(b" \t=")
            listed = [_unquoted(word) for word in re.findall(rb"%s|[^\s,]+" % _QUOTED, text)]
            # A program that appends a zone at each step may repeat the header.
            if names and listed != names:
                raise InvalidError("it lists its variables twice, and differently")
            names = listed
        record = following
    return names, zones


def _unquoted(word: bytes) -> str:
    quoted = word[:1] in b"\"'" and len(word) > 1
    return as_text(word[1:-1].replace(b'\\"', b'"') if quoted else word).strip()


def _zone(zone: Zone, earlier: list[Zone]) -> Zone:
    given = {key: value.upper() for key, value in zone.settings.items()}
    packing = given.get("DATAPACKING", "")
    zone.shape = given.get(
        "ZONETYPE", "QUADRILATERAL" if packing[:2] == "FE" else ORDERED
    ).removeprefix("FE")
    if zone.shape not in (*NODES_OF, ORDERED, POLYGON, POLYHEDRON):
        raise InvalidError(f"{zone} is of type {given['ZONETYPE']}, which is not read; export CGNS")
    if packing[:2] == "FE":
        # The old syntax also counts nodes with I and elements with J.
        for old, new in (("I", "NODES"), ("J", "ELEMENTS")):
            zone.settings.setdefault(new, zone.settings.get(old, "-1"))
    location = given.get("VARLOCATION", "")
    zone.on_cells = {v for vs, word in _assignments(location) if word == "CELLCENTERED" for v in vs}
    if "[" not in location:
        zone.on_cells = {
            v for v, word in enumerate(re.findall(r"\w+", location)) if word != "NODAL"
        }
    zone.absent = {
        v for variables, _ in _assignments(given.get("PASSIVEVARLIST", "")) for v in variables
    }
    _share(zone, given, earlier)
    # Tecplot 360 assumes BLOCK; older versions, and the scripts written for them, assume POINT.
    zone.by_variable = "BLOCK" in packing if packing else bool(zone.on_cells) or not _has_rows(zone)
    if zone.on_cells and not zone.by_variable:
        raise InvalidError(f"{zone} has values on cells, which need DATAPACKING=BLOCK")
    if zone.shape == ORDERED and "I" not in given:
        zone.by_variable = False
        zone.settings["I"] = str(-(-len(_words_in(zone.run)) // max(1, len(zone.stored))))
    return zone


def _has_rows(zone: Zone) -> bool:
    """Whether its first line holds one value of each variable."""
    start = Run(zone.run.origin, zone.run.start, min(zone.run.stop, zone.run.start + 65536))
    line = re.search(rb"(?m)^[ \t]*[-+.\d].*", start.binary(np.uint8).tobytes())
    return bool(line and len(line[0].replace(b",", b" ").split()) == len(zone.stored))


def _assignments(text: str) -> list[tuple[list[int], str]]:
    """From "([1-3,5]=2, [4])": the variables in each pair of brackets, and what follows."""
    found = []
    for listed, value in re.findall(r"\[([^\]]*)\]\s*=?\s*(\w*)", text):
        spans = re.findall(r"(\d{1,5})(?:\s*-\s*(\d{1,5}))?", listed)
        found.append(([v for a, b in spans for v in range(int(a) - 1, int(b or a))], value))
    return found


def _share(zone: Zone, given: dict[str, str], earlier: list[Zone]) -> None:
    def lender(number: str) -> Zone:
        if not 0 < int(number or len(earlier)) <= len(earlier):
            raise InvalidError(f"{zone} shares data with zone {number}, which does not precede it")
        return earlier[int(number or len(earlier)) - 1]

    duplicated = re.findall(r"\w+", given.get("D", ""))
    shared = [([int(word) - 1], "") for word in duplicated if word.isdigit()]
    for variables, number in shared + _assignments(given.get("VARSHARELIST", "")):
        for variable in variables:
            holder = lender(number).lenders.get(variable, lender(number))
            if variable not in holder.stored:
                zone.absent.add(variable)
                continue
            zone.lenders[variable] = holder
            zone.on_cells |= holder.on_cells & {variable}
    if (number := given.get("CONNECTIVITYSHAREZONE", "0")) != "0" or "FECONNECT" in duplicated:
        holder = lender("" if number == "0" else number)
        zone.cells_lender = holder.cells_lender or holder
