"""A mesh and the supports of its fields as plain data, less what a ParaView file shows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from resuconv.base.arrays import Annex, Array, as_indices
from resuconv.field.support import Part
from resuconv.formats.record.results import unpack_stamp
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import cell_type
from resuconv.mesh.groups import Family, FamilyTable, Groups, families_of
from resuconv.mesh.labels import Labels
from resuconv.mesh.mesh import Mesh, mesh_storage
from resuconv.mesh.quadrature import GaussRule, rule_annex


def pack_mesh(mesh: Mesh) -> Annex:
    """All but the coordinates and the connectivity."""
    return {
        "name": mesh.name,
        "description": mesh.description,
        "axes": mesh.points.shape[1],
        "axis_names": list(mesh.axis_names),
        "axis_units": list(mesh.axis_units),
        "stamp": list(mesh_storage(mesh).stamp),
        "node_labels": mesh.node_labels.arrays(),
        "node_groups": _pack_groups(mesh.node_groups),
        "cell_groups": _pack_groups(mesh.cell_groups),
        "annex": mesh_storage(mesh).annex,
        "blocks": [
            {
                "type": block.type.name,
                "role": block.role,
                "model": block.model,
                "size": len(block),
                "labels": block.labels.arrays(),
                "attributes": block.attributes,
            }
            for block in mesh.blocks.values()
        ],
    }


def unpack_mesh(packed: Annex, points: Array, cells: Sequence[Sequence[Array | None]]) -> Mesh:
    """The mesh, given its points and each block's connectivity, offsets and face offsets."""
    blocks = [
        CellBlock(
            each["type"],
            *arrays,  # type: ignore[arg-type]
            role=each["role"],
            model=each["model"],
            labels=_labels(each["labels"]),
            attributes=each["attributes"],
        )
        for each, arrays in zip(packed["blocks"], cells, strict=True)
    ]
    mesh = Mesh(
        points,
        blocks,
        name=packed["name"],
        node_groups=_unpack_groups(packed["node_groups"], len(points)),
        cell_groups=_unpack_groups(packed["cell_groups"], sum(map(len, blocks))),
        node_labels=_labels(packed["node_labels"]),
    )
    mesh.description = packed["description"]
    mesh_storage(mesh).stamp = unpack_stamp(packed["stamp"])
    mesh.axis_names = tuple(packed["axis_names"])
    mesh.axis_units = tuple(packed["axis_units"])
    mesh_storage(mesh).annex = packed["annex"]
    return mesh


def _labels(packed: Annex) -> Labels:
    return Labels(packed.get("names"), packed.get("numbers"), packed.get("global_numbers"))


def _pack_groups(groups: Groups) -> Annex:
    partition = families_of(groups)
    return {
        "numbers": partition.numbers if partition.numbers.any() else None,
        "families": [[n, f.name, list(f.groups)] for n, f in partition.families.items()],
    }


def _unpack_groups(packed: Annex, size: int) -> FamilyTable:
    numbers = np.zeros(size, np.int32) if packed["numbers"] is None else packed["numbers"]
    families = {number: Family(tuple(groups), name) for number, name, groups in packed["families"]}
    return FamilyTable(numbers.astype(np.int64), families)


def pack_part(part: Part) -> Annex:
    """As plain data."""
    rule = part.rule and {
        "type": part.rule.type.name,
        "name": part.rule.name,
        "reference_nodes": part.rule.reference_nodes,
        "points": part.rule.points,
        "weights": part.rule.weights,
        "annex": rule_annex(part.rule),
    }
    keys = ("block", "size", "ids", "points", "subpoints", "profile")
    return {key: getattr(part, key) for key in keys} | {"rule": rule}


def unpack_part(packed: Annex, mesh: Mesh) -> Part:
    """The reverse of `pack_part`, checked against the mesh."""
    block, ids, rule = packed["block"], packed["ids"], packed["rule"]
    total = mesh.n_nodes if block is None else len(mesh.blocks[block])
    if rule is not None:
        nodes, points, weights = rule["reference_nodes"], rule["points"], rule["weights"]
        rule = GaussRule(
            cell_type(rule["type"]), nodes, points, weights, rule["name"], rule["annex"]
        )
    ids = None if ids is None else as_indices(ids, total, "a field's entities").ravel()
    counts = packed["points"], packed["subpoints"]
    if min(counts) < 1:
        raise ValueError(f"a field of {counts} points")
    return Part(block, total if ids is None else len(ids), ids, *counts, rule, packed["profile"])
