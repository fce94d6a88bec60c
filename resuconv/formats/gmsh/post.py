"""Gmsh's post-processing files (.pos): its own, and those of Code_Aster's FORMAT='GMSH'.

A view has no mesh: each element brings its nodes' coordinates, and their values at every step.
"""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.base.errors import InvalidError, warn
from resuconv.base.matching import first_equal
from resuconv.formats.gmsh.elements import cell_list_of, element
from resuconv.formats.gmsh.post_views import PostView, listed_views, scripted_views
from resuconv.formats.io.cursor import scanning
from resuconv.formats.io.source import Source
from resuconv.formats.unstructured.cell_list import CellList
from resuconv.formats.unstructured.frames import Column, Frame, Piece
from resuconv.mesh.merging import numbered, repeats

# Code_Aster's RESULT_FIELD_COMPONENT, where each of the three may hold underscores.
_ASTER_NAME = re.compile(
    r"(\w{1,8}?)_([A-Z]+_(?:EL(?:NO|GA|EM)|NOEU|NODA|ABSOLU)(?:_DPGE)?|DEPL|VITE|ACCE|TEMP|PRES)"
    r"_([A-Z]\w*)"
)


def frames_in(source: Source) -> list[Frame]:
    """The mesh that the views' elements make together, at each of their times."""
    where = str(source.path)
    with scanning(source) as cursor:
        scripted = cursor.content.find(b"$PostFormat") < 0
        found = list(scripted_views(cursor) if scripted else listed_views(cursor, where))
    views = _as_fields(found, where)
    if not views:
        raise InvalidError("it has no view with elements")
    points, cells, places = _mesh(views)
    steps: dict[tuple[float, int], list[Column]] = {}
    for view, place in zip(views, places, strict=True):
        column, values = _located(view, *place)
        for step, time in enumerate(view.times):
            columns = steps.setdefault((time, view.times[:step].count(time)), [])
            columns.append(replace(column, load=partial(values.take, step, axis=1)))
    piece = Piece(where, lambda: points, lambda: cells, keys=lambda: (0, 0))
    return [Frame([replace(piece, columns=steps[key])], key[0]) for key in sorted(steps)]


def _as_fields(views: list[PostView], where: str) -> list[PostView]:
    """Code_Aster prints a view for each component. They are put together under the field's name."""
    parsed = [_ASTER_NAME.fullmatch(view.name) for view in views]
    several_results = len({words[1] for words in parsed if words}) > 1
    fields: list[PostView] = []
    for view, words in zip(views, parsed, strict=True):
        if words:
            result, name, component = words.groups()
            name = f"{result}_{name}" if several_results else name
            # The print holds only the mean of each cell's Gauss points.
            name = f"{name}_mean" if name.endswith("_ELGA") else name
            components = {1: (component,), 3: ("X", "Y", "Z")}.get(len(view.components))
            view = replace(view, name=name, components=components or view.components)
            if component == "TENSEUR":
                view = _sound_part_of_tensor(view, where)
        if words and fields and fields[-1].fits(view):
            view = fields.pop().beside(view)
        fields.append(view)
    return fields


def _sound_part_of_tensor(view: PostView, where: str) -> PostView:
    """Code_Aster 14 has two faults in what TYPE_CHAM='TENS_3D' prints."""
    way_out = "print it without TYPE_CHAM, or to MED"
    if view.name.endswith("_ELNO") and all(
        (each.values == each.values[:, :1]).all() for each in view.elements
    ):
        warn(
            f"{where}: {view.name} is suspect, since Code_Aster prints such a tensor with the "
            f"value of each cell's first node at all its nodes; {way_out}"
        )
    if solids := [each for each in view.elements if element(each.code)[0].dimension == 3]:
        return replace(view, elements=solids)
    if any(each.points[..., 2].any() for each in view.elements):
        warn(f"{where}: {view.name} is suspect: outside solids, XZ and YZ are 0; {way_out}")
    return view


def _mesh(views: list[PostView]) -> tuple[Array, CellList, list[tuple[Array, Array]]]:
    """Points and cells, each once; and for each view, the cell and the node of each value."""
    batches = [each for view in views for each in view.elements]
    points = np.concatenate([each.points.reshape(-1, 3) for each in batches])
    first = first_equal(points)
    bounds = offsets_of([each.points.size // 3 for each in batches])
    nodes = np.split(numbered(first), bounds[1:-1])
    cells, cell_lists = list(nodes), list[CellList]()
    for code in dict.fromkeys(each.code for each in batches):
        ranks = [rank for rank, each in enumerate(batches) if each.code == code]
        counts, width = [len(batches[rank].points) for rank in ranks], element(code)[1]
        rows = np.concatenate([nodes[rank] for rank in ranks]).reshape(-1, width)
        # One view may hold two elements on the same nodes, such as a beam and a cable.
        same = first_equal(rows)
        same = first_equal(np.c_[same, repeats(same, np.repeat(ranks, counts))])
        numbers = sum(map(len, cell_lists)) + numbered(same)
        for rank, own in zip(ranks, np.split(numbers, offsets_of(counts)[1:-1]), strict=True):
            cells[rank] = own.repeat(width)
        cell_lists.append(cell_list_of(code, rows[same == np.arange(len(rows))]))
    starts = offsets_of([len(view.elements) for view in views])
    places = [
        (np.concatenate(cells[start:stop]), np.concatenate(nodes[start:stop]))
        for start, stop in pairwise(starts)
    ]
    return points[first == np.arange(len(first))], CellList.joined(cell_lists), places


def _located(view: PostView, cells: Array, nodes: Array) -> tuple[Column, Array]:
    """A view on nodes if it is continuous, on cells if it is constant in each, else at their nodes.

    The values are by row, step and component.
    """
    shape = len(view.times), len(view.components)
    values = np.concatenate([each.values.reshape(-1, *shape) for each in view.elements])
    column = Column(view.name, True, values.dtype, view.components, values.copy, cells, nodes)
    if view.name.endswith("_ELNO"):
        return column, values
    by_cell_only = view.name.endswith(("_ELGA_mean", "_ELEM"))
    for on_cells, owners in ((True, cells),) if by_cell_only else ((False, nodes), (True, cells)):
        ids, first, inverse = np.unique(owners, return_index=True, return_inverse=True)
        if np.array_equal(values, values[first[inverse]], equal_nan=True):
            return replace(column, on_cells=on_cells, ids=ids, nodes=None), values[first]
    return column, values
