"""The surfaces, lines and dots that show a mesh, sorted by whether they have values."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyvista
from scipy import sparse
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkExtractEdges
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter, vtkUnstructuredGridGeometryFilter

from resuconv.base.arrays import Array, in_3d
from resuconv.field.field import Field
from resuconv.field.support import Location
from resuconv.mesh.block import CellBlock
from resuconv.mesh.dimensions import cell_dimensions
from resuconv.mesh.mesh import Mesh
from resuconv.mesh.submesh import blocks_of
from resuconv.operations.postprocess.nodal import nodes_by_row
from resuconv.operations.postprocess.sampling import elno_rows

_MOST_EDGED_FACES = 20_000


@dataclass(frozen=True, eq=False)
class DrawnPart:
    """A PyVista dataset that is made once, and moved and coloured at each frame."""

    shape: Any
    role: str
    """ "valued", "blank" (no value), "edges" (of valued cells) or "outline" (of all cells)."""
    dimension: int
    nodes: Array
    """The mesh's node for each point."""
    rows: Array | None = None
    """Which of `drawn_values` each point, or each cell, shows."""
    on_cells: bool = False
    is_section: bool = False
    """Whether only its section by the cutting plane is shown."""
    angles: Array | None = None
    """In a revolved model, how far each point is turned."""


def drawn_values(field: Field) -> Array:
    """`values`, where a mid-side node that has none takes its corners' mean, as P1 on P2 does."""
    values = field.values[:, 0]
    if field.location == Location.NODE and np.isnan(values).any():
        values = values.copy()
        for block in (block for block in field.mesh.blocks.values() if block.type.parents):
            nodes, corners = block.connectivity, block.type.corners
            bare = nodes[np.isnan(values[nodes[:, corners:]]).all(axis=1)]
            for column, parents in enumerate(block.type.parents, corners):
                values[bare[:, column]] = values[bare[:, list(parents)]].mean(axis=1)
    return values


def drawn_parts(
    mesh: Mesh, field: Field | None, held: Array, edges: bool | None, removed: Array | None = None
) -> list[DrawnPart]:
    """The parts for a field whose `drawn_values` are there where `held` says.

    `removed` is a mask of the nodes that a cut takes away.
    """
    incidence, dimensions = _incidence(mesh), cell_dimensions(mesh)
    location = Location.NODE if field is None else field.location
    valued = np.zeros(mesh.n_cells, bool)
    if location == Location.NODE:
        valued = incidence @ ~held == 0
    elif field is not None and location != Location.GAUSS:
        valued[field.indices()] = True
        valued[field.indices()[~held]] = False
    # Skin cells repeat faces and edges of other cells, and would be drawn over them.
    skin = _repeated(incidence, dimensions, np.ones(mesh.n_cells, bool))
    shown = valued.copy()
    if location == Location.NODE:
        shown &= ~(skin if valued.all() else _repeated(incidence, dimensions, valued))
    parts = []
    for dimension in np.unique(dimensions).tolist():
        own = dimensions == dimension
        if len(cells := np.flatnonzero(own & shown)):
            parts += _valued(mesh, field, cells, dimension, edges)
            if removed is not None and dimension == 3:
                crossed = (incidence @ removed > 0) & (incidence @ ~removed > 0)
                parts += _sections(mesh, field, cells, cells[crossed[cells]])
        if len(cells := np.flatnonzero(own & ~valued & ~skin)):
            parts.append(_drawn(_surface(_grid(mesh, cells)), "blank", dimension))
        if dimension and len(cells := np.flatnonzero(own & ~skin)):
            parts.append(_drawn(_outline(_grid(mesh, cells), dimension), "outline", dimension))
    if location == Location.NODE:
        lone = held & (incidence.T @ valued == 0)
        if len(nodes := np.flatnonzero(lone)):
            parts.append(DrawnPart(vertices_at(mesh.points[nodes]), "valued", 0, nodes, nodes))
    return [part for part in parts if part.shape.n_cells]


def vertices_at(points: Array) -> Any:
    """A vertex at each point."""
    return pyvista.PolyData(in_3d(points).copy())


def _incidence(mesh: Mesh) -> Any:
    """A sparse (cells, nodes) of ones."""
    each = [sparse.csr_matrix((0, mesh.n_nodes), dtype=np.int32)]
    for block in mesh.blocks.values():
        nodes, offsets = block.node_lists()
        ones, shape = np.ones(len(nodes), np.int32), (len(block), mesh.n_nodes)
        each.append(sparse.csr_matrix((ones, nodes, offsets), shape))
    return sparse.vstack(each, format="csr")


def _repeated(incidence: Any, dimensions: Array, among: Array) -> Array:
    """The cells whose nodes all belong to a single cell of a higher dimension, `among` some."""
    repeated = np.zeros(len(dimensions), bool)
    for dimension in np.unique(dimensions)[:-1]:
        cells = np.flatnonzero(dimensions == dimension)
        low, high = incidence[cells], incidence[np.flatnonzero(among & (dimensions > dimension))]
        if high.shape[0]:
            shared = (low @ high.T).max(axis=1).toarray().ravel()
            repeated[cells] = shared >= np.diff(low.indptr)
    return repeated


def _grid(mesh: Mesh, cells: Array) -> Any:
    blocks = blocks_of(mesh, cells)
    return _tagged(Mesh(mesh.points, blocks), np.arange(mesh.n_nodes), cells)


def _unshared_grid(field: Field, cells: Array) -> Any:
    """Cells on points of their own, one for each ELNO value."""
    support, wanted = field.support, np.zeros(field.mesh.n_cells, bool)
    wanted[cells] = True
    by_type: dict[str, list[Array]] = {}
    for part, start in zip(support.parts, support.row_bounds, strict=False):
        rows = start + np.arange(part.size * part.points).reshape(part.size, part.points)
        kind = field.mesh.blocks[str(part.block)].type.name
        by_type.setdefault(kind, []).append(rows[wanted[support.entities_of(part)]])
    blocks = [CellBlock(kind, np.concatenate(each)) for kind, each in by_type.items()]
    nodes = nodes_by_row(support)
    return _tagged(Mesh(field.mesh.points[nodes], blocks), nodes, cells)


def _unshared_faces(field: Field, surface: Any) -> Any:
    """A solid's outer faces on points of their own, each with its cell's ELNO value."""
    polygons = surface.GetPolys()
    listed = vtk_to_numpy(polygons.GetConnectivityArray())
    offsets = vtk_to_numpy(polygons.GetOffsetsArray())
    nodes, cells = surface.point_data["node"][listed], surface.cell_data["row"]
    own = pyvista.CellArray.from_arrays(offsets, np.arange(len(listed)), deep=True)
    faces = pyvista.PolyData(surface.points[listed], faces=own)
    faces.point_data["node"] = nodes
    faces.point_data["row"] = elno_rows(field.support, cells.repeat(np.diff(offsets)), nodes)
    return faces


def _tagged(mesh: Mesh, nodes: Array, cells: Array) -> Any:
    """VTK's filters carry these arrays along, so their output says where it came from."""
    grid = mesh.to_pyvista()
    grid.clear_data()
    grid.point_data["node"], grid.point_data["row"] = nodes, np.arange(len(nodes))
    grid.cell_data["row"] = cells
    return grid


def _valued(
    mesh: Mesh, field: Field | None, cells: Array, dimension: int, edges: bool | None
) -> list[DrawnPart]:
    location = Location.NODE if field is None else field.location
    grid = _grid(mesh, cells)
    faces = _filtered(vtkUnstructuredGridGeometryFilter(), grid) if dimension == 3 else grid
    surface = _surface(faces)
    if field is not None and location == Location.ELNO:
        surface = (
            _unshared_faces(field, surface)
            if dimension == 3
            else _surface(_unshared_grid(field, cells))
        )
    on_cells = location == Location.CELL
    rows = np.array((surface.cell_data if on_cells else surface.point_data)["row"])
    parts = [_drawn(surface, "valued", dimension, rows, on_cells)]
    if dimension > 1:
        every = faces.n_cells <= _MOST_EDGED_FACES if edges is None else edges
        lines = _filtered(vtkExtractEdges(), faces) if every else _outline(faces, dimension)
        parts.append(_drawn(lines, "edges", dimension))
    return parts


def _sections(mesh: Mesh, field: Field | None, cells: Array, crossed: Array) -> list[DrawnPart]:
    """What gives the face of a cut through solid `cells`, and the line around it."""
    if not len(crossed):
        return []
    location = Location.NODE if field is None else field.location
    if field is not None and location == Location.ELNO:
        grid = _unshared_grid(field, crossed)
    else:
        grid = _grid(mesh, crossed)
    on_cells = location == Location.CELL
    rows = np.array((grid.cell_data if on_cells else grid.point_data)["row"])
    surface = _surface(_filtered(vtkUnstructuredGridGeometryFilter(), _grid(mesh, cells)))
    parts = _drawn(grid, "valued", 3, rows, on_cells), _drawn(surface, "edges", 3)
    return [replace(part, is_section=True) for part in parts]


def _filtered(algorithm: Any, data: Any) -> Any:
    algorithm.SetInputData(data)
    algorithm.Update()
    return pyvista.wrap(algorithm.GetOutput())


def _surface(grid: Any) -> Any:
    """Quadratic faces are split at their own nodes, so that no point is invented."""
    return _filtered(vtkDataSetSurfaceFilter(), grid)


def _outline(grid: Any, dimension: int) -> Any:
    surface = _surface(grid)
    if dimension == 1:
        return surface
    return surface.extract_feature_edges(35, non_manifold_edges=True, manifold_edges=False)


def _drawn(
    shape: Any, role: str, dimension: int, rows: Array | None = None, on_cells: bool = False
) -> DrawnPart:
    nodes = np.array(shape.point_data["node"]) if shape.n_points else np.empty(0, int)
    shape.clear_data()
    return DrawnPart(shape, role, dimension, nodes, rows, on_cells)
