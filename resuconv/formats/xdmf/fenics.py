"""A mesh as FEniCS reads it: one cell type in each grid, and the groups as integer tags."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from resuconv.base.arrays import Array, in_3d
from resuconv.base.errors import WriteError, warn
from resuconv.base.names import counted, printable
from resuconv.formats.io.hdf5 import writing
from resuconv.formats.options import WriteOptions, Written
from resuconv.formats.paraview.markup import attributes, check_file_name, escaped
from resuconv.formats.unstructured.export import Export
from resuconv.formats.unstructured.output import write_files
from resuconv.mesh.block import CellBlock
from resuconv.mesh.groups import Groups, families_of
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.skin import cells_of_dimension, faces_of, facing
from resuconv.result.result import Result

# fmt: off
_TYPES = {
    "POI1": "Polyvertex", "SEG2": "Polyline", "SEG3": "Edge_3", "TRIA3": "Triangle",
    "TRIA6": "Triangle_6", "QUAD4": "Quadrilateral", "QUAD9": "Quadrilateral_9",
    "TETRA4": "Tetrahedron", "TETRA10": "Tetrahedron_10", "PYRA5": "Pyramid", "PENTA6": "Wedge",
    "HEXA8": "Hexahedron", "HEXA27": "Hexahedron_27",
}
# fmt: on
_MOST_SIDES = 6


@dataclass(frozen=True, eq=False)
class _Grid:
    name: str
    body: str
    """The name of the grid that holds its points."""
    block: CellBlock
    points: Array
    tags: Array | None = None
    legend: dict[str, list[int]] = field(default_factory=dict)
    """The tags of each group."""


def write(results: list[Result], path: Path, options: WriteOptions) -> Written:
    """For each mesh: `out.xdmf`, its data `out.h5`, and each group's tags in `out.tags.json`."""
    check_file_name(path, forbidden=":\\")
    return write_files(results, path, options, _write_mesh, _TYPES, has_fields=False)


def _write_mesh(export: Export, path: Path) -> None:
    export.drop_fields()
    mesh = Mesh(
        export.mesh.points, {block.type.name: block.connectivity for block in export.blocks}
    )
    if not mesh.dimension:
        raise WriteError(f"cannot write {export.target}: FEniCS needs cells, and the mesh has none")
    mesh.cell_groups = export.cell_groups()
    mesh.node_groups = dict(export.mesh.node_groups)
    bodies = [block for block in mesh.blocks.values() if block.type.dimension == mesh.dimension]
    bodies.sort(key=len, reverse=True)
    grids = list(_grids(mesh, bodies[0], ""))
    for block in bodies[1:]:
        grids += _grids(mesh, block, f"_{block.key}")
        warn(
            f"{export.target}: FEniCS reads one cell type at a time, so the grid mesh has the "
            f"{bodies[0].key} cells, and mesh_{block.key} the {block.key}"
        )
    _report_losses(export, mesh, grids)
    path.write_text("\n".join(_document(path, grids)) + "\n", "utf-8")
    legend = {grid.name: grid.legend for grid in grids if grid.tags is not None}
    path.with_suffix(".tags.json").write_text(json.dumps(legend) + "\n", "utf-8")


def _report_losses(export: Export, mesh: Mesh, grids: list[_Grid]) -> None:
    faces = cells_of_dimension(mesh, mesh.dimension - 1)
    if mesh.dimension > 1 and (loose := int((facing(mesh, faces).count == 0).sum())):
        warn(f"{export.target}: {counted(loose, 'shell or beam cell')} left out, being no facet")
    for of_nodes, groups in ((False, mesh.cell_groups), (True, mesh.node_groups)):
        kept = {n for grid in grids if ("vertex" in grid.name) == of_nodes for n in grid.legend}
        lost = (name for name in groups if name not in kept)
        export.drop("groups without a cell, a facet or a vertex", lost)


def _grids(mesh: Mesh, body: CellBlock, suffix: str) -> Iterator[_Grid]:
    """One block as a mesh, then the tags of its cells, facets and vertices."""
    cells = np.arange(mesh.n_cells)[mesh.span(body.key)]
    # A node that no cell uses can crash DOLFINx.
    nodes = np.unique(body.connectivity)
    new_node = np.full(mesh.n_nodes, -1)
    new_node[nodes] = np.arange(len(nodes))
    # It takes a third coordinate, even if it is 0, for a surface in space.
    points = in_3d(mesh.points[nodes])[:, : 3 if mesh.points[:, 2:].any() else 2]
    yield _Grid(f"mesh{suffix}", f"mesh{suffix}", body.take(cells - cells[0], new_node), points)
    vertices = Mesh(mesh.points, {"POI1": np.arange(mesh.n_nodes)}, cell_groups=mesh.node_groups)
    for kind, owner, among in (
        ("cell", mesh, cells),
        ("facet", *_facets(mesh, cells)),
        ("vertex", vertices, np.unique(body.connectivity[:, : body.type.corners])),
    ):
        tags, legend = _tags(owner.cell_groups, among)
        listed = among if kind == "cell" else among[tags[among] > 0]
        # A wedge has facets of two types.
        for rank, (key, ids) in enumerate(owner.cells_by_block(listed).items()):
            name = f"{kind}_tags{suffix}_{key}" if rank else f"{kind}_tags{suffix}"
            block, own = owner.blocks[key].take(ids, new_node), tags[owner.span(key)][ids]
            yield _Grid(name, f"mesh{suffix}", block, points, own, legend)


def _facets(mesh: Mesh, cells: Array) -> tuple[Mesh, Array]:
    """The sides of `cells` that skin cells cover, each once and of their order, in its groups."""
    faces = cells_of_dimension(mesh, mesh.dimension - 1)
    if mesh.dimension == 1:
        ends = mesh.blocks["POI1"].connectivity[:, 0] if len(faces) else faces
        return mesh, faces[np.isin(ends, mesh.nodes_of_cells(cells))]
    found = facing(mesh, faces, cells)
    side_of = np.full(mesh.n_cells, -1)
    side_of[faces] = np.where(found.count > 0, found.solids * _MOST_SIDES + found.sides, -1)
    made = faces_of(mesh, *np.divmod(np.unique(side_of[side_of >= 0]), _MOST_SIDES))
    sides, facets = made.solids * _MOST_SIDES + made.sides, Mesh(mesh.points, made.blocks)
    for name, members in mesh.cell_groups.items():
        facets.cell_groups[name] = np.isin(sides, side_of[members])
    return facets, np.arange(facets.n_cells)


def _tags(groups: Groups, among: Array) -> tuple[Array, dict[str, list[int]]]:
    """A tag from 1 for each combination of groups `among` some cells, and each group's tags."""
    table = families_of(groups)
    numbers = table.numbers[among]
    distinct, firsts, ranks = np.unique(numbers, return_index=True, return_inverse=True)
    tag_of, legend = np.zeros(len(distinct), np.int32), dict[str, list[int]]()
    for rank in np.argsort(firsts).tolist():
        family = table.families.get(int(distinct[rank]))
        if family and family.groups:
            tag_of[rank] = tag_of.max() + 1
            for name in family.groups:
                legend.setdefault(name, []).append(int(tag_of[rank]))
    tags = np.zeros(len(table.numbers), np.int32)
    tags[among] = tag_of[ranks]
    return tags, legend


def _document(path: Path, grids: list[_Grid]) -> list[str]:
    """The lines of XML; writes the data that they point to."""
    # DOLFINx opens the file of this name, whatever the XML points to.
    data = path.with_suffix(".h5")
    lines = ['<?xml version="1.0" encoding="utf-8"?>', '<Xdmf Version="3.0">', "<Domain>"]
    with writing(data) as file:

        def item(link: str, values: Array) -> str:
            if link not in file:
                file[link] = values
            described = attributes(
                Dimensions=" ".join(map(str, values.shape)),
                NumberType="Float" if values.dtype.kind == "f" else "Int",
                Precision=values.itemsize,
            )
            return f'<DataItem {described} Format="HDF">{escaped(data.name)}:/{link}</DataItem>'

        for grid in grids:
            kind, nodes = grid.block.type, grid.block.connectivity[:, grid.block.type.to_vtk]
            shape = attributes(
                TopologyType=_TYPES[kind.name],
                NumberOfElements=len(nodes),
                NodesPerElement=kind.nodes,
            )
            cells = item(f"{grid.name}/cells", nodes.astype(np.int64))
            geometry = item(f"{grid.body}/points", grid.points)
            lines += [
                f'<Grid Name="{grid.name}" GridType="Uniform">',
                f"<Topology {shape}>{cells}</Topology>",
                f'<Geometry GeometryType="{"XYZ"[: grid.points.shape[1]]}">{geometry}</Geometry>',
            ]
            if grid.tags is not None:
                described = attributes(Name=grid.name, AttributeType="Scalar", Center="Cell")
                tags = item(f"{grid.name}/tags", grid.tags[:, None])
                lines.append(f"<Attribute {described}>{tags}</Attribute>")
            for group, own in grid.legend.items():
                listed = " ".join(map(str, own))
                lines.append(f"<Information {attributes(Name=printable(group), Value=listed)}/>")
            lines.append("</Grid>")
    return [*lines, "</Domain>", "</Xdmf>"]
