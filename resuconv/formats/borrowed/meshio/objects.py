"""Between our objects and `meshio.Mesh`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import as_names, counted
from resuconv.formats.unstructured.cell_list import POLYHEDRON, CellList, Lists
from resuconv.formats.unstructured.export import Export, ExportedArray
from resuconv.formats.unstructured.frames import Column, Frame, Piece
from resuconv.formats.unstructured.labels import positions_by_value
from resuconv.formats.unstructured.regroup import BY_VTK, LAGRANGE
from resuconv.formats.unstructured.results import assemble
from resuconv.mesh.block import CellBlock
from resuconv.mesh.cell_types import CELL_TYPES
from resuconv.mesh.mesh import Mesh
from resuconv.result.internal import step_alone
from resuconv.result.result import Result
from resuconv.result.step import Step

if TYPE_CHECKING:
    import meshio

# fmt: off
NAMES = {
    "POI1": "vertex", "SEG2": "line", "SEG3": "line3", "SEG4": "line4", "TRIA3": "triangle",
    "TRIA6": "triangle6", "QUAD4": "quad", "QUAD8": "quad8", "QUAD9": "quad9", "TETRA4": "tetra",
    "TETRA10": "tetra10", "PYRA5": "pyramid", "PYRA13": "pyramid13", "PENTA6": "wedge",
    "PENTA15": "wedge15", "PENTA18": "wedge18", "HEXA8": "hexahedron", "HEXA20": "hexahedron20",
    "HEXA27": "hexahedron27", "POLYGON": "polygon", "POLYHEDRON": "polyhedron",
}
_SHAPES = {
    "line": "segment", "curve": "segment", "triangle": "triangle", "quad": "quadrangle",
    "tetra": "tetrahedron", "pyramid": "pyramid", "wedge": "wedge", "hexahedron": "hexahedron",
}
# fmt: on
_CODES = {name: CELL_TYPES[kind].vtk for kind, name in NAMES.items()} | {"pixel": 8, "voxel": 11}
_WHERE = "the meshio mesh"


def to_meshio(source: Mesh | Step | Result) -> meshio.Mesh:
    """A `meshio.Mesh` with groups as sets and, for a step, fields as point and cell data.

    Columns follow each field's `components`. Points and nodal values are shared, not copied.

    Args:
        source: A mesh, a step, or a result, which gives its last step.

    >>> line = to_meshio(Mesh([0.0, 1.0], {"SEG2": [[0, 1]]}, node_groups={"END": [1]}))
    >>> line.cells[0].type, line.point_sets["END"].tolist()
    ('line', [1])
    """
    if not isinstance(source, Mesh | Step | Result):
        raise InvalidError(
            f"to_meshio takes a mesh, a step or a result, not {type(source).__name__}"
        )
    result = Result(source) if isinstance(source, Mesh) else source
    export = Export([step_alone(result) if isinstance(result, Step) else result], NAMES, "meshio")
    return meshio_mesh(export, last_values(export))


def last_values(export: Export) -> Iterator[ExportedArray]:
    """The fields of the one step that a format holds."""
    if len(steps := export.steps) > 1:
        warn(
            f"{export.target} holds one step, so it gets the last of {len(steps)} (order "
            f"{steps[-1].order}); to have another, select it first (--order or --inst)"
        )
    return export.values(len(steps) - 1) if steps else iter(())


def meshio_mesh(export: Export, values: Iterable[ExportedArray]) -> meshio.Mesh:
    """The exported mesh as a `meshio.Mesh`, with these arrays."""
    import meshio

    # meshio knows these types in its formats, but lacks them in this table.
    meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
    cells, picks, start = [], [], 0
    for block in export.blocks:
        for name, nodes, some in _meshio_blocks(block):
            cells.append(meshio.CellBlock(name, nodes))
            picks.append(start + some)
        start += len(block)
    points = export.steps[-1].points if export.steps else export.mesh.points
    mesh = meshio.Mesh(points, cells, point_sets=dict(export.mesh.node_groups))
    for name, members in export.cell_groups().items():
        mesh.cell_sets[name] = [np.flatnonzero(np.isin(some, members)) for some in picks]
    for each in values:
        rows = each.rows[:, 0] if len(each.components) == 1 else each.rows
        if each.on_cells:
            mesh.cell_data[each.name] = [rows[some] for some in picks]
        else:
            mesh.point_data[each.name] = rows
    return mesh


def _meshio_blocks(block: CellBlock) -> Iterator[tuple[str, Any, Array]]:
    """meshio wants poly cells sorted by their number of nodes, and polyhedra as lists."""
    name = NAMES[block.type.name]
    if block.offsets is None:
        yield name, block.connectivity.take(block.type.to_vtk, axis=1), np.arange(len(block))
        return
    for count, cells in positions_by_value(np.diff(block.node_lists()[1])).items():
        some = block.take(cells)
        if some.offsets is None or some.face_offsets is None:
            yield name, some.connectivity.reshape(-1, count), cells
        else:
            faces = np.split(some.connectivity, some.face_offsets[1:-1])
            bounds = zip(some.offsets[:-1], some.offsets[1:], strict=True)
            yield f"{name}{count}", [faces[start:stop] for start, stop in bounds], cells


def from_meshio(
    mesh: meshio.Mesh, *, name: str = "resu", labels: str | Iterable[str] = ()
) -> Result:
    """A `meshio.Mesh` as a result whose groups are its sets and whose one step holds its data.

    Args:
        mesh: Its points and point data are shared, not copied.
        name: Of the result and its mesh.
        labels: As for `read_all`.

    >>> import meshio
    >>> line = meshio.Mesh([[0.0], [1.0]], [("line", [[0, 1]])], point_data={"T": [20.0, 30.0]})
    >>> from_meshio(line).last["T"].values.tolist()
    [[20.0], [30.0]]
    """
    if not hasattr(mesh, "cell_sets"):
        raise InvalidError(f"from_meshio takes a meshio.Mesh, not {type(mesh).__name__}")
    cells = [(block.type, block.data) for block in mesh.cells]
    return assemble(
        [frame_of(vars(mesh) | {"cells": cells}, _WHERE)], name, _WHERE, as_names(labels)
    )[0]


def frame_of(mesh: dict[str, Any], where: str) -> Frame:
    """From a `meshio.Mesh`'s attributes, its cells given as (type, nodes)."""
    cell_lists = [_cell_list(name, nodes, where) for name, nodes in mesh["cells"]]
    cell_list, points = CellList.joined(cell_lists), np.asarray(mesh["points"])
    piece, frame = Piece(where, lambda: points, lambda: cell_list), Frame([])
    frame.pieces += [piece] if points.size else []
    starts = offsets_of([len(each) for each in cell_lists])
    on_cells = {name: _stacked(each) for name, each in mesh["cell_data"].items()}
    for cells, arrays in ((False, mesh["point_data"]), (True, on_cells)):
        for name, values in arrays.items():
            if np.asarray(values).dtype.kind not in "iufcb":
                frame.constants[name] = None
            elif not name.startswith("gmsh:") or name == "gmsh:physical":
                # MEDIT's medit:ref and its like are on both; those of the cells make the groups.
                twin = not cells and ":" in name and name in on_cells
                piece.columns.append(Column.held(name + "_node" * twin, cells, values))
    piece.node_sets = {str(name): np.asarray(each) for name, each in mesh["point_sets"].items()}
    piece.cell_sets = _gmsh_groups(mesh, on_cells, cell_lists) | {
        str(name): _members(each, starts)
        for name, each in mesh["cell_sets"].items()
        if not str(name).startswith("gmsh:")
    }
    return frame


def _stacked(blocks: Sequence[Any]) -> Array:
    return np.concatenate([each for each in blocks if len(each)] or [np.empty(0)])


def _members(blocks: Sequence[Any], starts: Array) -> Array:
    each = [
        np.asarray(members, np.int64) + start
        for members, start in zip(blocks, starts, strict=False)
        if members is not None
    ]
    return np.concatenate([starts[:0], *each])


def _gmsh_groups(
    mesh: dict[str, Any], arrays: dict[str, Array], cell_lists: list[CellList]
) -> dict[str, Array]:
    """meshio leaves the groups of older Gmsh files as numbers, with their names in field data."""
    if "gmsh:physical" not in arrays:
        return {}
    dimensions = np.full(256, -1)
    dimensions[list(BY_VTK)] = [kind.dimension for kind in BY_VTK.values()]
    of_cell = dimensions[np.concatenate([cell_list.types for cell_list in cell_lists])]
    return {
        name: np.flatnonzero((arrays["gmsh:physical"] == key[0]) & (of_cell == key[1]))
        for name, key in mesh["field_data"].items()
        if np.shape(key) == (2,)
    }


def _cell_list(name: str, nodes: Any, where: str) -> CellList:
    if name.startswith("polyhedron"):
        block = CellBlock.from_lists("POLYHEDRON", nodes)
        faces = Lists(np.asarray(block.face_offsets), block.connectivity)
        solids = Lists(np.asarray(block.offsets), np.arange(len(faces)))
        return CellList(
            np.full(len(block), POLYHEDRON), Lists(*block.node_lists()[::-1]), solids, faces
        )
    if not len(nodes):
        return CellList.joined([])
    shape = re.search("|".join(_SHAPES), name.lower())
    code = _CODES.get(name.rstrip("0123456789") if name.startswith("polygon") else name)
    code = code or (LAGRANGE[_SHAPES[shape[0]]] if shape else 0)
    if not code:
        warn(f"{where}: {counted(len(nodes), name + ' cell')} left out: MED has none")
    return CellList.uniform(code, np.reshape(nodes, (len(nodes), -1)))
