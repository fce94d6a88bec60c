"""A table as a source: one row for each point and step."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import find_name, listing, natural
from resuconv.field.columns import FREQUENCIES, TIMES, find_column
from resuconv.field.table import Table, table_name
from resuconv.jobs.importing.components import family
from resuconv.jobs.importing.keys import Keys, places_of
from resuconv.jobs.importing.source import FieldSource, Label, SourceStep
from resuconv.operations.mapping.places import Places

_PARAMETERS = ("NOM_CAS", "NUME_MODE", "NUME_ORDRE")


class TableSource(FieldSource):
    """Columns, keyed by coordinates or by node, and perhaps by time."""

    noun = "column"

    def __init__(self, table: Table, keys: Keys, result: str | None = None) -> None:
        self.title = table_name(table)
        self._table, self._keys, self._result = table, keys, result
        if not table.n_rows:
            raise InvalidError(f"{self.title} has no row of values")

    @property
    def names(self) -> list[str]:
        return list(self._table)

    def has(self, term: str) -> bool:
        return bool(self._labels(term))

    def _labels(self, term: str) -> list[Label]:
        """One column; else those of a vector (U:0, U_x...); else a field's components."""
        table = self._table
        if term in table:
            name = table.column_name(term)
            return [Label(name, "", table.units.get(name, ""))]
        suffix = r"(?:[:_\[]\d+|[:_. \[]?[xyz]{1,2})\]?"
        names = [n for n in table if re.fullmatch(re.escape(term) + suffix, n, re.IGNORECASE)]
        if len(names) < 2:
            names = [n for n in table if n.upper() in family(term)]
        elif all(name.rstrip("]")[-1].isdigit() for name in names):
            names.sort(key=natural)
        return [Label(name, "", table.units.get(name, "")) for name in names]

    def frames(self, terms: Sequence[str], field: str) -> list[SourceStep]:
        table, labels = self._table, [self._labels(term) for term in terms]
        used = [label.array for each in labels for label in each]
        free = [name for name in table if name not in used]
        located = places_of(table, self._keys, free)
        if located is None:
            raise InvalidError(
                f"{self.title} has neither coordinates (X Y Z, COOR_X..., Points:0...) nor a node "
                f"column (NOEUD, NODE) among {listing(table, 30)}; name them with --coordinates "
                "or --node-column"
            )
        everywhere, lacking = located
        values = np.column_stack([self._values(name) for name in used])
        frames: list[SourceStep] = []
        time = self._time_column(free)
        for rows, parameters in self._steps(self._rows(values, field), time):
            places = _some(everywhere, rows)
            if frames and not places.same_as(frames[0].places):
                rows, places = _reordered(everywhere, rows, frames[0].places)
            frames.append(
                SourceStep(
                    self.title,
                    places,
                    partial(values.take, rows, axis=0),
                    labels,
                    partial(_row_name, table, rows),
                    is_complex=values.dtype.kind == "c",
                    time=parameters.pop(time or "", None),
                    parameters=parameters,
                    lacking_axes=lacking,
                    is_frequency=bool(find_column([time or ""], FREQUENCIES)),
                    time_unit=table.units.get(time or "", ""),
                )
            )
        return frames

    def _values(self, name: str) -> Array:
        """Empty cells are refused later, if a target turns out to need them."""
        column = self._table[name]
        return column if column.dtype.kind == "c" else self._table.numbers(name, allow_empty=True)

    def _rows(self, values: Array, field: str) -> Array:
        """The rows of the one result and field that are meant, where Code_Aster lists several."""
        table, rows = self._table, np.arange(self._table.n_rows)
        if self._result is not None and "RESULTAT" in table:
            results = table.text("RESULTAT")
            name = find_name(self._result, set(results.tolist()))
            if name is None:
                known = listing(np.unique(results))
                raise InvalidError(f"{self.title} has no result {self._result!r}, only {known}")
            rows = np.flatnonzero(results == name)
        if "NOM_CHAM" in table:
            fields = table.text("NOM_CHAM")[rows]
            valued = np.unique(fields[~np.isnan(values[rows]).all(axis=1)]).tolist()
            wanted = find_name(field, valued) or (valued[0] if len(valued) == 1 else None)
            if wanted is None and valued:
                raise InvalidError(
                    f"{self.title} has these columns for several fields: {listing(valued)}; "
                    "import them under one of those names"
                )
            rows = rows[fields == wanted] if wanted else rows
        return rows

    def _time_column(self, free: list[str]) -> str | None:
        table, given = self._table, self._keys.time
        if given is not None:
            return table.column_name(given) if given else None
        name = find_column(filter(self._is_filled, free), TIMES)
        letter = find_column(free, "t")
        # A lone T may as well be a temperature, which would differ from row to row.
        if name is None and letter and (letter[0] == "t" or table.units.get(letter) == "s"):
            return letter if len(np.unique(table[letter])) <= table.n_rows / 2 else None
        return name

    def _is_filled(self, name: str) -> bool:
        column = self._table[name]
        return bool((column == column if column.dtype.kind in "iufc" else column != "").any())

    def _steps(self, rows: Array, time: str | None) -> list[tuple[Array, dict[str, Any]]]:
        """The rows of each step, and the values that its key columns have."""
        table = self._table
        columns = {
            name: table.text(name) if name == "NOM_CAS" else table.numbers(name)
            for name in ([time] if time else []) + [p for p in _PARAMETERS if p in table]
            if name == time or self._is_filled(name)
        }
        if not time and (rank := find_column(table, "timestep")):
            warn(f"{self.title} has no time column, so its column {rank} stands in")
            columns[""] = table.numbers(rank)
        if not columns:
            return [(rows, {})]
        codes = np.zeros(len(rows), np.int64)
        for column in columns.values():
            distinct, code = np.unique(column[rows], return_inverse=True)
            codes = codes * len(distinct) + code
        order = np.argsort(codes, kind="stable")
        steps = np.split(rows[order], np.flatnonzero(np.diff(codes[order])) + 1)
        steps.sort(key=lambda step: step[0])
        return [(s, {n: c[s[:1]].tolist()[0] for n, c in columns.items()}) for s in steps]


def _some(places: Places, rows: Array) -> Places:
    nodes = None if places.nodes is None else places.nodes[rows]
    return replace(places, raw=places.raw[rows], nodes=nodes)


def _reordered(everywhere: Places, rows: Array, model: Places) -> tuple[Array, Places]:
    """The rows in the sequence of `model` if they are the same points, which saves a search."""
    places = _some(everywhere, rows)
    if len(places) == len(model):
        ours, theirs = (
            np.lexsort([*([] if each.nodes is None else [each.nodes]), *each.raw.T])
            for each in (places, model)
        )
        turned = np.empty_like(rows)
        turned[theirs] = rows[ours]
        if _some(everywhere, turned).same_as(model):
            return turned, model
    return rows, places


def _row_name(table: Table, rows: Array, row: int) -> str:
    return table.place(int(rows[row]))
