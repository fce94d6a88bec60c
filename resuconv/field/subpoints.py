"""Where the sub-points of shells, pipes and fibre beams lie around their Gauss point.

A rule has a *section* when its file gives one: the sub-points in the axes of a cell. The cells'
attributes then give its size and its twist.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from resuconv.base.arrays import Annex, Array, in_3d, unit_vectors
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CellType
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.quadrature import GaussRule, rule_annex
from resuconv.mesh.shape_functions import shape_gradients

if TYPE_CHECKING:
    from resuconv.field.support import Part

# Code_Aster takes a direction for vertical when it leans by less than this.
_VERTICAL = 1e-12


def section_of(part: Part) -> Annex:
    """Empty, or the `kind` (shell, pipe or beam), the `nodes`, and the attributes' names.

    `sizes` names a shell's thickness and offset, or a pipe's two radii; `angles` names the twist
    of a beam, or that of a pipe at each node.
    """
    section = rule_annex(part.rule).get("section", {}) if part.rule else {}
    return section if len(section.get("nodes", ())) == part.subpoints else {}


def subpoint_offsets(mesh: Mesh, part: Part, points: Array | None = None) -> Array | None:
    """(rows, 3): from each row's Gauss point to its sub-point; None if that is not known.

    `points` replaces the coordinates of the mesh.
    """
    section, rule = section_of(part), part.rule
    if not section or rule is None or rule.shape_functions is None:
        return None
    block = mesh.blocks[part.block or ""]
    if any(section[key] not in block.attributes for key in ("sizes", "angles") if key in section):
        return None
    block = block if part.ids is None else block.take(part.ids)
    nodes = in_3d(mesh.points if points is None else points)[block.connectivity]
    offsets = _KINDS[section["kind"]](section, block, nodes, rule)
    return np.broadcast_to(offsets, (part.size, part.points, part.subpoints, 3)).reshape(-1, 3)


def _shell(section: Annex, block: CellBlock, nodes: Array, rule: GaussRule) -> Array:
    tangents = _tangents(nodes, rule.type, _gauss_points(rule))
    normals = unit_vectors(np.cross(tangents[:, :, 0], tangents[:, :, 1]))
    thickness, offset = block.attributes[section["sizes"]].T[:2, :, None]
    heights = offset + section["nodes"][:, 0] * thickness / 2
    return heights[:, None, :, None] * normals[:, :, None, :]


def _beam(section: Annex, block: CellBlock, nodes: Array, rule: GaussRule) -> Array:
    twist = block.attributes[section["angles"]][:, 0]
    axes = _section_axes(unit_vectors(nodes[:, 1] - nodes[:, 0]), twist)
    return (section["nodes"][:, :2] @ axes)[:, None]


def _pipe(section: Annex, block: CellBlock, nodes: Array, rule: GaussRule) -> Array:
    """The section has the radii 1/2 and 1. In an elbow it stays normal to the centre line."""
    inner, outer = block.attributes[section["sizes"]].T[:2, :, None]
    share = np.hypot(*section["nodes"][:, :2].T)
    radii = inner + (2 * share - 1) * (outer - inner)
    local = (radii / share)[:, :, None] * section["nodes"][:, :2]
    # The twist is given at each node, about the tangent there. The third is an inner node.
    along = unit_vectors(_tangents(nodes, rule.type, rule.type.reference_nodes[2:3])[:, :, 0])
    axes = _section_axes(along[:, 0], block.attributes[section["angles"]][:, 2])[:, None]
    tangents = unit_vectors(_tangents(nodes, rule.type, _gauss_points(rule))[:, :, 0])
    return local[:, None] @ _turned(axes, along[:, :, None], tangents[:, :, None])


_KINDS = {"shell": _shell, "beam": _beam, "pipe": _pipe}


def _gauss_points(rule: GaussRule) -> Array:
    """In Code_Aster's reference cell, whichever one the rule is given in."""
    assert rule.shape_functions is not None
    return rule.shape_functions @ rule.type.reference_nodes


def _tangents(nodes: Array, kind: CellType, points: Array) -> Array:
    """(cells, points, reference axes, 3)."""
    return shape_gradients(kind, points) @ nodes[:, None]


def _section_axes(along: Array, twist: Array) -> Array:
    """(cells, 2, 3): Code_Aster's local y and z of a beam with that direction and that twist."""
    level = np.cross([0.0, 0.0, 1.0], along)
    level[np.linalg.norm(level, axis=1) < _VERTICAL] = 0.0, 1.0, 0.0
    level = unit_vectors(level)
    upward = np.cross(along, level)
    cos, sin = np.cos(twist)[:, None], np.sin(twist)[:, None]
    return np.stack([level * cos + upward * sin, upward * cos - level * sin], axis=1)


def _turned(vectors: Array, start: Array, end: Array) -> Array:
    """Vectors normal to the unit vector `start`, after the least rotation from it to `end`."""
    cos = (start * end).sum(axis=-1, keepdims=True)
    return vectors - (vectors * end).sum(axis=-1, keepdims=True) / (1 + cos) * (start + end)
