"""The logs of OpenFOAM's probes: their positions in comments, then a line for each instant."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from resuconv.formats.table.layouts.printout import Printout, numbers_in
from resuconv.formats.table.pages import Page

SIGNATURE = r"\A\s*# *Probe 0 \("

_PROBE = re.compile(r"(?m)^# *Probe (\d+) \((\S+) (\S+) (\S+)\)")
_COMMENTS = re.compile(r"(?:[ \t]*(?:#.*)?\n)*")
_COMPONENTS = {1: [""], 3: ["_x", "_y", "_z"], 6: ["_xx", "_xy", "_xz", "_yy", "_yz", "_zz"]}
_OUTSIDE = 1e30
"""A probe that lies outside the mesh reads minus the greatest number."""


def pages(printout: Printout) -> list[Page]:
    """One page, with a row for each instant and probe. The field bears the file's name."""
    comments = _COMMENTS.match(printout.text)
    assert comments
    probes = _PROBE.findall(comments[0])
    rows = printout.rows(comments.end(), len(printout.text))
    lines = "\n".join(rows.lines).translate(str.maketrans("()", "  ")).split("\n")
    count, rest = divmod(len(lines[0].split()) - 1, max(len(probes), 1))
    if rest or count < 1 or not probes:
        raise printout.fault(comments.end(), f"no values follow for each of {len(probes)} probes")
    values = numbers_in(replace(rows, lines=lines), [1 + count * len(probes)])
    places = np.array([[printout.number(word, 0) for word in probe] for probe in probes])
    columns = {"Time": values[:, 0].repeat(len(probes))}
    columns |= zip(["Probe", "X", "Y", "Z"], np.tile(places.T, len(values)), strict=True)
    readings = values[:, 1:].reshape(-1, count)
    readings[abs(readings) >= _OUTSIDE] = np.nan
    name = Path(printout.source).stem
    name = f"{name}_value" if name in columns else name
    suffixes = _COMPONENTS.get(count) or [f"_{rank}" for rank in range(count)]
    columns |= zip((name + suffix for suffix in suffixes), readings.T, strict=True)
    return [Page(printout.table(columns, name, rows.numbers.repeat(len(probes))))]
