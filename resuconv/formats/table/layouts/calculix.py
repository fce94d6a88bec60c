"""CalculiX's .dat: what *NODE PRINT and *EL PRINT write, a page for each quantity, set and time."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from resuconv.base.errors import ReadError, warn
from resuconv.field.table import with_columns
from resuconv.formats.table.layouts.printout import Printout, named_columns, numbers_in
from resuconv.formats.table.pages import Page

SIGNATURE = r"for set ?\S+ and time +\d*\.\d+E[-+]\d"

_HEADING = re.compile(
    r"(?m)^(?: *(?P<what>[A-Za-z].*?) ?for set ?(?P<set>\S+) and time +(?P<time>\S+)"
    r"| *E I G E N V A L U E +N U M B E R +(?P<mode>\d+)"
    r"|.*F O R +F R E Q U E N C Y +(?P<frequency>\S+).*"
    r"| *(?P<eigenvalues>E I G E N V A L U E +O U T P U T)"
    r"| *S T E P +\d+) *$"
)
_END_OF_ROWS = re.compile(r"\n *[^\s\d.+-]")
_FACE_HEADER = re.compile(r"\s*el +fa +int heat flux.*")
_EIGENVALUE = re.compile(r"(?m)^ +(\d+)(?: +\d+)? +\S+E\S+ +\S+ +(\S+) +\S+ *$")
# After the values, L or the name of an orientation says that they are in local axes.
_LOCAL_AXES = re.compile(r"(?m)(?<=\d) +(?!NaN|Inf)[A-Za-z_]\S* *$")
_KEYS = {"elem": "ELEMENT", "element": "ELEMENT", "face": "FACE", "integ.pnt.": "INT_PT"}
_QUANTITIES = {
    "displacements": "DEPL",
    "velocities": "VITE",
    "temperatures": "TEMP",
    "forces": "FORC_NODA",
    "stresses": "SIEF_ELGA",
    "strains": "EPSI_ELGA",
    "mechanical strains": "EPME_ELGA",
    "heat flux": "FLUX_ELGA",
}
_COORDINATES = "global coordinates"


def pages(printout: Printout) -> list[Page]:
    """A mode has its number and frequency as labels, and a harmonic response is complex."""
    found: list[Page] = []
    frequencies: dict[int, float] = {}
    step: dict[str, float | int | str] = {}
    step_time = None
    for heading in _HEADING.finditer(printout.text):
        if heading["what"]:
            time = printout.number(heading["time"], heading.start())
            # Nothing but a change of time marks the end of a step's modes.
            if step_time not in (None, time):
                step = {}
            step_time = time
            found += _page(printout, heading, step or {"INST": time})
            continue
        step, step_time = {}, None
        if heading["eigenvalues"]:
            frequencies = _frequencies(printout, heading.end())
        elif heading["frequency"]:
            step = {"FREQ": printout.number(heading["frequency"], heading.start())}
        elif heading["mode"]:
            mode = int(heading["mode"])
            step = {"NUME_MODE": mode}
            if mode in frequencies:
                step["FREQ"] = frequencies[mode]
    return _with_coordinates(_with_imaginary_parts(found))


def _frequencies(printout: Printout, start: int) -> dict[int, float]:
    end = re.compile(r"P A R T|for set|N U M B E R|\Z").search(printout.text, start)
    rows = _EIGENVALUE.findall(printout.text, start, end.start() if end else start)
    return {int(mode): printout.number(cycles, start) for mode, cycles in rows}


def _page(
    printout: Printout, heading: re.Match[str], step: dict[str, float | int | str]
) -> list[Page]:
    what, _, listed = heading["what"].partition("(")
    what, title = what.strip(), " ".join(heading[0].split())
    start = heading.end()
    if faces := _FACE_HEADER.match(printout.text, start):
        start, listed = faces.end(), "elem, face, integ.pnt., q, x, y, z"
    end = _END_OF_ROWS.search(printout.text, start)
    stop = end.start() if end else len(printout.text)
    rows = printout.rows(start, stop)
    if not len(rows):
        if not end:
            raise printout.fault(heading.start(), "no rows follow; the file is cut short")
        return []
    printout.check_end(rows, stop)
    text, local = _LOCAL_AXES.subn("", "\n".join(rows.lines))
    rows = replace(rows, lines=text.split("\n"))
    first = rows.lines[0].split()
    try:
        values = numbers_in(rows, [len(first)])
    except ReadError as error:
        if what in _QUANTITIES:
            raise
        warn(f"{error}. The {what} are left out")
        return []
    words = [word.strip() for word in listed.partition(")")[0].split(",") if word.strip()]
    keys = [_KEYS[word] for word in words if word in _KEYS] or ["NODE"] * first[0].isdigit()
    names = [word for word in words if word not in _KEYS]
    count = len(first) - len(keys)
    if len(set(names)) != count:
        stem = "T" if what == "temperatures" else what.replace(" ", "_")
        names = [stem] if count == 1 else [f"{stem}_{n}" for n in range(1, count + 1)]
    columns = named_columns([*keys, *names], values, len(keys))
    table = printout.table(columns, title, rows.numbers, {"NT": "T"} if names == ["T"] else None)
    caution = f"{what} of set {heading['set']} are partly in local axes; print them with GLOBAL=YES"
    return [
        Page(
            table,
            dict(step),
            quantity=_QUANTITIES.get(what, what),
            group=heading["set"],
            run=" ".join(sorted(step)),
            caution=caution if local else "",
        )
    ]


def _with_imaginary_parts(found: list[Page]) -> list[Page]:
    """At each frequency, a steady-state step prints the real parts, then the imaginary parts."""
    kept: list[Page] = []
    real_parts: dict[tuple[object, ...], Page] = {}
    for page in found:
        key = page.quantity, page.group, page.labels.get("FREQ"), page.table.n_rows
        if list(page.labels) != ["FREQ"] or page.quantity == _COORDINATES:
            kept.append(page)
        elif first := real_parts.pop(key, None):
            names = [name for name, column in page.table.items() if column.dtype.kind == "f"]
            whole = {name: first.table[name] + 1j * page.table[name] for name in names}
            first.table = with_columns(first.table, whole)
        else:
            kept.append(real_parts.setdefault(key, page))
    return kept


def _with_coordinates(found: list[Page]) -> list[Page]:
    """Values at integration points get the first coordinates that are printed for their set."""
    located = {p.group: p.table for p in reversed(found) if p.quantity == _COORDINATES}
    for page in found:
        points, table = located.get(page.group), page.table
        if points is None or "x" in table or "INT_PT" not in table:
            continue
        if all(np.array_equal(points[key], table[key]) for key in ("ELEMENT", "INT_PT")):
            page.table = with_columns(table, {axis: points[axis] for axis in "xyz"})
    return found
