"""The record of a series: what `rebuild` needs beside the arrays that ParaView shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from resuconv.base.arrays import Annex
from resuconv.field.support import Support
from resuconv.formats.paraview.field_arrays import FieldArrays
from resuconv.formats.paraview.row_layout import RowLayout
from resuconv.formats.paraview.series import Series
from resuconv.formats.paraview.vtk_cells import Run
from resuconv.formats.record.meshes import pack_mesh, pack_part
from resuconv.formats.record.results import pack_result, pack_scalar
from resuconv.mesh.mesh import mesh_storage
from resuconv.result.internal import step_storage


def describe(series: Series, runs: Sequence[Run], connectivity_size: int) -> Annex:
    """`runs` says where the file holds each block of the main dataset."""
    mesh, main = series.mesh, series.main
    states = sorted({0, *series.states})
    renumbered = {state: index for index, state in enumerate(states)}
    layouts = [layout for dataset in series.datasets for layout in dataset.layouts.values()]
    supports: dict[tuple[Support, RowLayout], int] = {}
    results = []
    for result in series.results:
        field_arrays = [
            each[0] for history, each in series.field_arrays.items() if history.result is result
        ]
        packed = pack_result(result)
        packed["states"] = [renumbered[step_storage(step).state] for step in result]
        packed["scalars"] = [pack_scalar(scalar) for scalar in result.scalars]
        packed["channels"] = [_field(series, each, layouts, supports) for each in field_arrays]
        if series.traits.single_values:
            packed["annex"] = packed["annex"] | {"paraview": {"rounded": True}}
        results.append(packed)
    return {
        "mesh": pack_mesh(mesh),
        "cells": _cells(series, runs),
        "sizes": [main.n_points, main.n_cells, connectivity_size],
        "legacy_wedges": series.traits.legacy_wedges,
        "first_points": None if 0 in series.states else mesh.points,
        "state_stamps": [list(mesh_storage(mesh).states[state - 1].stamp) for state in states[1:]],
        "states": [renumbered[state] for state in series.states],
        "times": np.array(series.times),
        # The record's words: a "sheet" is a Dataset, a "canvas" a RowLayout, and a "channel" a
        # FieldHistory.
        "sheets": [dataset.label for dataset in series.datasets],
        "canvases": [[pack_part(s.part) for s in layout.segments] for layout in layouts],
        "supports": [
            [pack_part(p) | {"segment": layout.index_of(p)} for p in support.parts if p.size]
            for support, layout in supports
        ],
        "masks": series.masks,
        "arrays": [[s.on, s.name] for s in (*main.arrays, *(spec for spec, _ in main.static))],
        "results": results,
    }


def _cells(series: Series, runs: Sequence[Run]) -> list[Annex]:
    """For each block, its run in the file, and the cells that the file does not give back."""
    segments = series.main.layouts["cell"].segments
    shown = {s.part.block: (s.part, run) for s, run in zip(segments, runs, strict=False)}
    described = []
    for key, block in series.mesh.blocks.items():
        part, run = shown.get(key, (None, None))
        kept = block
        entry: Annex = {"shown": 0, "run": run and list(run), "ids": None}
        if part is not None:
            entry |= {"shown": part.size, "ids": part.ids}
        if part is not None and run is not None:
            hidden = np.ones(len(block), bool)
            hidden[part.indices] = False
            kept = block.take(np.flatnonzero(hidden))
        described.append(entry | {"kept": [kept.connectivity, kept.offsets, kept.face_offsets]})
    return described


def _field(
    series: Series,
    shown_as: FieldArrays,
    layouts: list[RowLayout],
    supports: dict[tuple[Support, RowLayout], int],
) -> Annex:
    fields = shown_as.history.fields
    numbers = [
        supports.setdefault((f.support, shown_as.layout), len(supports)) for f in fields.values()
    ]
    header = shown_as.history.header
    if series.traits.single_values and header.dtype.kind in "fc":
        header = replace(
            header, dtype=np.dtype(np.complex64 if header.dtype.kind == "c" else np.float32)
        )
    return header.pack() | {
        "ranks": np.array(list(fields)),
        "supports": np.array(numbers),
        "sheet": series.datasets.index(shown_as.dataset),
        "canvas": layouts.index(shown_as.layout),
        "on": shown_as.on,
        "mask": shown_as.mask and shown_as.mask.name,
        "arrays": [
            {"name": s.spec.name, "columns": list(s.bundle.columns), "part": s.part}
            for s in shown_as.shown
            if s.part != "modulus"
        ],
    }
