"""Structured grids, which the model holds as ordinary meshes."""

from __future__ import annotations

import math

import numpy as np

from resuconv.base.arrays import Annex, Array
from resuconv.formats.med.entry import Entry
from resuconv.formats.med.keys import NODES
from resuconv.mesh import structured

CARTESIAN, POLAR, CURVILINEAR = 0, 1, 2
# A few short axes can describe more nodes than any memory holds.
MOST_NODES = 100_000_000


def read_grid(header: Entry, step: Entry) -> Annex:
    """A grid's kind, its node count on each axis, and those axes unless it is curvilinear."""
    kind, nodes = header.integer("GTY", CARTESIAN), step[NODES]
    axes = [nodes[key].numbers() for key in ("IN1", "IN2", "IN3") if key in nodes]
    if not axes or kind not in (CARTESIAN, POLAR, CURVILINEAR) or not all(map(len, axes)):
        raise nodes.fault("the grid has no axes or is of an unknown kind")
    counts = [int(axis[0]) if kind == CURVILINEAR else len(axis) for axis in axes]
    if min(counts) < 1 or math.prod(counts) > MOST_NODES:
        raise nodes.fault(f"a grid of {counts} nodes is past the limit of {MOST_NODES} nodes")
    if kind == CURVILINEAR and math.prod(counts) > nodes["COO"].stored().size:
        raise nodes.fault(f"the grid claims {counts} nodes, more than it has coordinates for")
    described = header if header.has("UNI") else nodes["IN2" if len(axes) > 1 else "IN1"]
    return {
        "kind": kind,
        "counts": counts,
        "axes": [] if kind == CURVILINEAR else [axis.astype(float) for axis in axes],
        "degrees": "deg" in described.text("UNI").lower(),
        "spherical": header.integer("REP", 0) == 2,
    }


def grid_points(grid: Annex) -> Array:
    """The Cartesian coordinates of a grid given by its axes, the first index varying fastest."""
    columns = list(structured.grid_points(grid["axes"]).T)
    if grid["kind"] == POLAR and len(columns) > 1:
        radians = np.radians if grid["degrees"] else np.asarray
        radius, angle = columns[0], radians(columns[1])
        if grid["spherical"] and len(columns) == 3:
            radius, angle, height = radius * np.sin(angle), radians(columns[2]), np.cos(angle)
            columns[2] = columns[0] * height
        columns[:2] = radius * np.cos(angle), radius * np.sin(angle)
    return np.column_stack(columns)
