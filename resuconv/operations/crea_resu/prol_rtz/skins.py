"""Depths measured from the skins of a wall of any shape."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import counted
from resuconv.field.support import Support
from resuconv.mesh.block import CellBlock
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.sides import sides_of
from resuconv.mesh.submesh import blocks_of
from resuconv.operations.crea_resu.prol_rtz.depths import Depths
from resuconv.operations.crea_resu.prol_rtz.distance import Surface
from resuconv.operations.crea_resu.prol_rtz.faceting import smooth_skin
from resuconv.operations.vectors import vector_text

_LEAST_GROWTH = 1e-4
"""A skin that grows by a smaller share of its area on the way through the wall is flat."""


def skin_depths(
    support: Support,
    inner: Sequence[str],
    outer: Sequence[str],
    in_plane: bool,
    wall: float,
    tolerance: float | None,
) -> Depths:
    """The distance from one skin, or the share of the way from `inner` to `outer`.

    `wall` is the thickness that the table covers.
    """
    if inner and outer:
        with ThreadPoolExecutor(2) as pool:
            first, second = pool.map(
                lambda side: _WallSkin(support, side, in_plane), (inner, outer)
            )
        return _between(first, second, wall)
    skin = _WallSkin(support, inner or outer, in_plane)
    skin.check_sides()
    if skin.growth() * (1 if inner else -1) < -_LEAST_GROWTH:
        said, seen = ("inner", "outer") if inner else ("outer", "inner")
        warn(
            f"{skin.name} is given as the {said} skin, but is curved like an {seen} one. Depths "
            f"count from it all the same; if that is meant, say --{seen} {skin.name}"
        )
    if tolerance is None:
        # At a bend, the far skin's node lies on the mitre, deeper than the wall is thick.
        faceting = skin.smooth.sagitta + wall * (1 / np.cos(skin.smooth.tilt) - 1)
        tolerance = min(faceting, wall / 4) + 1e-3 * wall + 2e-7 * abs(skin.points).max()
    return Depths(support, skin.depths, tolerance, skin.name, skins={skin.name: skin.rows})


def _between(inner: _WallSkin, outer: _WallSkin, wall: float) -> Depths:
    support, points = inner.support, inner.points
    shared = np.intersect1d(inner.nodes, outer.nodes, assume_unique=True)
    shared = shared[np.isin(shared, support.entities)] if len(shared) else shared
    if len(shared):
        raise _touching(inner, outer, support.mesh.points[shared])
    thickness = inner.depths + outer.depths
    if (closed := thickness <= 1e-9 * thickness.max()).any():
        raise _touching(inner, outer, points[closed])
    inner.check_sides()
    outer.check_sides()
    if inner.growth() < -_LEAST_GROWTH and outer.growth() > _LEAST_GROWTH:
        raise InvalidError(
            f"the skins are swapped: {inner.name} lies outside {outer.name}. Say --inner "
            f"{outer.name} --outer {inner.name}; the table runs from the inner skin to the outer"
        )
    on_skins = thickness[np.append(inner.rows, outer.rows)]
    usual = np.median(on_skins if len(on_skins) else thickness)
    if (far := thickness > 5 * usual).any():
        warn(
            f"{counted(int(far.sum()), 'node')}, as at {vector_text(points[thickness.argmax()])}, "
            f"lie where {inner.name} and {outer.name} are up to {thickness.max():.4g} apart, "
            f"against {usual:.4g} elsewhere. If the skins cover only a part, keep to its --group"
        )
    # A table from 0 to 1 is plainly meant to be stretched.
    if wall not in (0, 1) and not thickness.min() / 2 <= wall <= 2 * thickness.max():
        warn(
            f"the table is {wall:.6g} long, and is stretched over a wall that is about {usual:.4g} "
            "thick. Check that it was computed for this wall, and its unit (--length-unit)"
        )
    skins = {inner.name: inner.rows, outer.name: outer.rows}
    reference = f"{inner.name} to {outer.name}"
    return Depths(support, inner.depths / thickness, 0.0, reference, None, thickness, skins)


def _touching(inner: _WallSkin, outer: _WallSkin, places: Array) -> InvalidError:
    return InvalidError(
        f"the skins {inner.name} and {outer.name} touch at {counted(len(places), 'node')}, as at "
        f"{vector_text(places[0])}, where the wall would have no thickness. Leave the wall's end "
        "faces out of both groups, or give only one skin"
    )


class _WallSkin:
    """One skin, and how far the nodes of a support are from it."""

    def __init__(self, support: Support, groups: Sequence[str], in_plane: bool) -> None:
        mesh = support.mesh
        self.support, self.name, self._in_plane = support, ",".join(groups), in_plane
        blocks = [block for group in groups for block in _faces_of(mesh, group, in_plane)]
        on_skin = np.zeros(mesh.n_nodes, bool)
        for block in blocks:
            on_skin[block.connectivity] = True
        self.nodes = np.flatnonzero(on_skin)
        on_skin = on_skin[support.entities]
        self.rows, self._others = np.flatnonzero(on_skin), np.flatnonzero(~on_skin)
        self.points = in_3d(support.positions())
        # From here on, only the skin's own nodes are numbered.
        points, numbers = in_3d(mesh.points[self.nodes]), np.zeros(mesh.n_nodes, np.int32)
        numbers[self.nodes] = np.arange(len(self.nodes))
        merged = _without_repeats(map(_standard, blocks))
        blocks = [CellBlock(block.type, numbers[block.connectivity]) for block in merged]
        self.smooth = smooth_skin(*(_swept(points, blocks) if in_plane else (points, blocks)))
        self._surface = Surface(self.smooth.faces)
        self._distances = self._surface.distances(self.points.take(self._others, axis=0))

    @cached_property
    def depths(self) -> Array:
        """Exactly 0 on the skin."""
        depths = np.zeros(len(self.points))
        depths[self._others] = self._distances.lengths
        return depths

    @cached_property
    def _sides(self) -> tuple[Array, Array]:
        """For each face, how many nodes lie clearly in front of it, and how many behind."""
        found, count = self._distances, len(self._surface.areas)
        clear = found.lengths > max(2 * self.smooth.sagitta, 1e-3 * found.lengths.max(initial=0))
        clear = clear if clear.any() else found.lengths > 0
        front, back = (found.faces[clear & (found.sides == side)] for side in (1, -1))
        return np.bincount(front, minlength=count), np.bincount(back, minlength=count)

    def check_sides(self) -> None:
        """Refuse a skin that runs through the mesh: both sides would get the same depths."""
        front, back = self._sides
        both = np.flatnonzero(np.minimum(front, back))
        if len(both) > 0.1 * np.count_nonzero(front + back):
            raise InvalidError(
                f"mesh {self.support.mesh.name!r} has nodes on both sides of {self.name}, as "
                f"about {vector_text(self._surface.centres[both[0]])}; give a skin of the wall, "
                "or keep to the --group that lies on one side"
            )

    def growth(self) -> float:
        """The share by which the skin's area grows as it moves into the wall: positive inside a
        vessel, negative outside."""
        surface, sides = self._surface, np.sign(np.subtract(*self._sides))
        if not sides.any():
            return 0.0
        curvatures, areas = surface.curvatures(), surface.areas * abs(sides)
        radii = surface.centres[:, 0]
        if self._in_plane and (radii > 0).all():
            curvatures, areas = curvatures + surface.normals[:, 0] / radii, areas * radii
        mean = np.average(sides * curvatures, weights=areas)
        return float(mean * 2 * self._distances.lengths.mean())


def _faces_of(mesh: Mesh, group: str, in_plane: bool) -> list[CellBlock]:
    """The faces of a group, or those of the mesh's boundary whose corners are in a node group."""
    dimension, noun = (1, "edge") if in_plane else (2, "face")
    cells = mesh.cell_groups[group] if group in mesh.cell_groups.names else np.empty(0, int)
    blocks = blocks_of(mesh, cells)
    faces = [block for block in blocks if block.type.dimension == dimension]
    if faces:
        return faces
    nodes = mesh.nodes_of(group)
    if not len(nodes):
        raise InvalidError(f"group {group} of mesh {mesh.name!r} is empty; name a skin's {noun}s")
    if group not in mesh.node_groups.names and max(b.type.dimension for b in blocks) > dimension:
        raise InvalidError(
            f"group {group} of mesh {mesh.name!r} holds {blocks[-1].key} cells, which are no "
            f"skin; name a group of {noun}s or of nodes"
        )
    chosen = np.zeros(mesh.n_nodes, bool)
    chosen[nodes] = True
    if mesh.dimension == dimension:
        # Without solids, only the mesh's own faces can say which nodes are neighbours.
        own = [_standard(b) for b in mesh.blocks.values() if b.type.dimension == dimension]
        faces = [
            b.take(np.flatnonzero(chosen[b.connectivity[:, : b.type.corners]].all(axis=1)))
            for b in own
        ]
    else:
        faces = _lone_sides(mesh, dimension + 1, chosen)
    if not any(map(len, faces)):
        raise InvalidError(
            f"the {counted(len(nodes), 'node')} of group {group} make no {noun} on the boundary of "
            f"mesh {mesh.name!r}; name a group with all the nodes, or the {noun}s, of a skin"
        )
    return [block for block in faces if len(block)]


def _lone_sides(mesh: Mesh, dimension: int, chosen: Array) -> list[CellBlock]:
    """The sides whose corners are all chosen, and that no second cell has."""
    by_shape: dict[tuple[str, int], list[Array]] = {}
    for block in mesh.blocks.values():
        if block.type.dimension == dimension:
            nodes, offsets = block.node_lists()
            near = np.unique(offsets.searchsorted(np.flatnonzero(chosen[nodes]), "right") - 1)
            for sides in sides_of(block.take(near)):
                kept = sides.nodes[chosen[sides.corners].all(axis=1)]
                by_shape.setdefault((sides.type.name, kept.shape[1]), []).append(kept)
    blocks = []
    for (name, width), each in by_shape.items():
        nodes = np.concatenate(each)
        rows = np.lexsort(np.sort(nodes, axis=1).T)
        twice = (np.diff(np.sort(nodes[rows], axis=1), axis=0) == 0).all(axis=1)
        nodes = np.delete(nodes, np.append(rows[:-1][twice], rows[1:][twice]), axis=0)
        offsets = np.arange(len(nodes) + 1) * width
        blocks.append(_standard(CellBlock(name, nodes, offsets)))
    return blocks


def _standard(block: CellBlock) -> CellBlock:
    """Polygons as fans of triangles; other cells as they are."""
    if block.offsets is None:
        return block
    corners = np.diff(block.offsets) // (2 if block.type.name == "POLYGON2" else 1)
    firsts = np.repeat(block.offsets[:-1], corners - 2)
    ranks = np.arange(len(firsts)) - np.repeat(np.cumsum(corners - 2) - corners + 2, corners - 2)
    fans = np.column_stack([firsts, firsts + ranks + 1, firsts + ranks + 2])
    return CellBlock("TRIA3", block.connectivity[fans])


def _without_repeats(blocks: Iterable[CellBlock]) -> list[CellBlock]:
    """One block for each type, each face once. Groups may overlap."""
    by_type: dict[str, list[Array]] = {}
    for block in blocks:
        by_type.setdefault(block.type.name, []).append(block.connectivity)
    merged = []
    for name, each in by_type.items():
        nodes = np.concatenate(each)
        if len(each) > 1:
            nodes = nodes[np.unique(np.sort(nodes, axis=1), axis=0, return_index=True)[1]]
        merged.append(CellBlock(name, nodes))
    return merged


def _swept(points: Array, blocks: list[CellBlock]) -> tuple[Array, list[CellBlock]]:
    """A plane model's edges as faces that stand across its plane, so that 3D serves both."""
    ends = points[blocks[0].connectivity[:, :2]]
    half = np.median(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)) / 2
    levels = np.concatenate([points + np.array([0, 0, z]) for z in (-half, 0, half)])
    faces = []
    for block in blocks:
        below = block.connectivity
        level, above = below + len(points), below + 2 * len(points)
        columns = [below[:, 0], below[:, 1], above[:, 1], above[:, 0]]
        if block.type.name == "SEG3":
            columns += [below[:, 2], level[:, 1], above[:, 2], level[:, 0], level[:, 2]]
        faces.append(CellBlock(f"QUAD{len(columns)}", np.column_stack(columns)))
    return levels, faces
