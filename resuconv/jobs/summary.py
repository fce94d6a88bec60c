"""What a file holds, as plain data."""

from __future__ import annotations

from typing import Any

from resuconv.formats.record.fields import FieldHistory, field_histories
from resuconv.mesh.mesh import Mesh, mesh_storage
from resuconv.result.generalized.coordinates import Generalized
from resuconv.result.internal import result_storage, step_storage
from resuconv.result.result import Result
from resuconv.result.retype import stamp_of


def summarise(results: list[Result]) -> dict[str, Any]:
    """Meshes with their groups, and results with their steps and fields. No value is loaded."""
    meshes = dict.fromkeys(r.mesh for r in results if not isinstance(r, Generalized))
    return {
        "meshes": [_mesh(mesh) for mesh in meshes],
        "results": [_result(result) for result in results if len(result)],
        "scalars": {s.name: list(s.values) for result in results for s in result.scalars},
    }


def _mesh(mesh: Mesh) -> dict[str, Any]:
    return {
        "name": mesh.name,
        "description": mesh.description,
        "dimension": mesh.dimension,
        "nodes": mesh.n_nodes,
        "bounds": [[axis.min().item(), axis.max().item()] for axis in mesh.points.T if len(axis)],
        "moves": bool(mesh_storage(mesh).states),
        "cells": {key: len(block) for key, block in mesh.blocks.items()},
        "cell_groups": {name: len(cells) for name, cells in mesh.cell_groups.items()},
        "node_groups": {name: len(nodes) for name, nodes in mesh.node_groups.items()},
    }


def _result(result: Result) -> dict[str, Any]:
    return {
        "name": result.name,
        "type": result.kind,
        "guess": result.guess or None,
        "mesh": None if isinstance(result, Generalized) else result.mesh.name,
        "time_parameter": result.time_parameter or None,
        "steps": [
            {
                "order": step.order,
                "time": stamp_of(step).time if step_storage(step).stamp else step.time,
                "parameters": dict(step.parameters),
            }
            for step in result
        ],
        "fields": [_field(history) for history in field_histories(result)],
    }


def _field(history: FieldHistory) -> dict[str, Any]:
    header, orders = history.header, history.result.orders
    support = next(iter(history.fields.values())).support
    return {
        "name": header.name,
        "stored_name": result_storage(history.result).field_names.get(header.name),
        "location": header.location.value,
        "support": repr(support),
        "subpoints": sorted({part.subpoints for part in support.parts}),
        "components": list(header.components),
        "units": list(header.units),
        "dtype": header.dtype.name,
        "orders": [orders[rank] for rank in history.fields],
        "suspect": header.suspect or None,
    }
