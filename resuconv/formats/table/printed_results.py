"""The results that Code_Aster has printed as text, with FORMAT='RESULTAT' or IMPR_GENE."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError, ReadError, warn
from resuconv.base.names import listing
from resuconv.field.field import Field
from resuconv.field.support import Support
from resuconv.field.table import Table, stacked
from resuconv.field.table_places import RowsInCells, named_cells, named_nodes
from resuconv.formats.io.text import decode_text
from resuconv.formats.options import NotThisFormat, ReadOptions
from resuconv.formats.table.dialect import Dialect
from resuconv.formats.table.layouts import aster_fields, aster_modal
from resuconv.formats.table.layouts.printout import Printout
from resuconv.formats.table.pages import Page, components_of, report_cautions
from resuconv.mesh.labels import Labels
from resuconv.mesh.mesh import Mesh
from resuconv.result.generalized.coordinates import MOTIONS
from resuconv.result.generalized.types import HarmGene, ModeGene, TranGene
from resuconv.result.internal import store_field
from resuconv.result.result import Result
from resuconv.result.retype import result_types
from resuconv.result.step import Step

_MESH = re.compile(r"(?ms)^ *TITRE *$.*?^ *FIN *$")
_GIVE_MESH = "give the mesh of that computation (--mesh, or mesh=)"


def read(path: Path, options: ReadOptions, mesh_in: Callable[[str, Path], Mesh]) -> list[Result]:
    """Every result of a print. `mesh_in` reads the text of a .mail mesh.

    Fields lie on the mesh that is given, else on the one printed above them, else on bare nodes.
    """
    printout = Printout(decode_text(path), str(path), Dialect())
    results = [_generalized(page) for page in aster_modal.pages(printout)]
    pages = aster_fields.pages(printout)
    printed = _MESH.search(printout.text)
    # The TITRE of a plain .mail mesh may quote the title of a print.
    if not (results or pages or (printed and printout.text[:99].lstrip().startswith("---"))):
        raise NotThisFormat
    if options.meshes and pages:
        mesh = options.meshes[0]
    elif printed:
        mesh = mesh_in("\n" * (printout.line_at(printed.start()) - 1) + printed[0], path)
    elif pages:
        mesh, pages = _on_bare_nodes(pages, path)
    report_cautions(pages)
    for run in dict.fromkeys(page.run for page in pages):
        results.append(_result([page for page in pages if page.run == run], mesh))
    return results or [Result(mesh, mesh.name)]


def _on_bare_nodes(pages: list[Page], path: Path) -> tuple[Mesh, list[Page]]:
    """The nodes whose coordinates are printed, and the pages that need no more than those."""
    located = [page.table for page in pages if "X" in page.table and "NOEUD" in page.table]
    if not located:
        raise ReadError(f"{path} holds fields but neither cells nor coordinates; {_GIVE_MESH}")
    table = stacked(located)
    names = table.text("NOEUD")
    rows = np.sort(np.unique(names, return_index=True)[1])
    points = np.column_stack([table[axis][rows] for axis in "XYZ" if axis in table])
    kept = [
        page
        for page in pages
        if "MAILLE" not in page.table and np.isin(page.table.text("NOEUD"), names).all()
    ]
    lost = listing(dict.fromkeys(page.quantity for page in pages if page not in kept))
    if not kept:
        raise ReadError(f"{path} holds {lost} without the cells; {_GIVE_MESH}")
    left_out = f", and {lost} left out" if lost else ""
    warn(f"{path} holds no cells, so its values lie on bare nodes{left_out}; {_GIVE_MESH}")
    return Mesh(points, name=path.stem, node_labels=Labels(names=names[rows])), kept


def _result(pages: list[Page], mesh: Mesh) -> Result:
    name, _, kind = pages[0].run.partition(" ")
    result = result_types(generalized=False).get(kind, Result)(mesh, name or "resu")
    steps: dict[int, tuple[Step, dict[str, list[Page]]]] = {}
    for page in pages:
        order = int(page.labels.get("NUME_ORDRE", 1))
        if order not in steps:
            known = {k: v for k, v in page.labels.items() if k in result.declared_parameters}
            steps[order] = result.add_step(order, **known), {}
        steps[order][1].setdefault(page.quantity, []).append(page)
    for step, fields in steps.values():
        for quantity, alike in fields.items():
            store_field(result, step, quantity, _field(alike, mesh))
    return result


def _field(pages: list[Page], mesh: Mesh) -> Field:
    """A field may be printed in several pieces: one for each group, or for some components."""
    table = stacked([page.table for page in pages])
    components = list(dict.fromkeys(c for p in pages for c in components_of(p, p.quantity)))
    values = np.column_stack([table[name] for name in components])
    nodes = named_nodes(table, "NOEUD", mesh, is_printed=True) if "NOEUD" in table else None
    if "MAILLE" in table:
        point = "POINT" if "POINT" in table else None
        places = RowsInCells.of(table, named_cells(table, "MAILLE", mesh), nodes, point)
        keys = np.column_stack([places.cells, places.points, places.subpoints])
    else:
        assert nodes is not None
        keys = nodes[:, None]
    if nodes is not None:
        _check_coordinates(table, nodes, mesh)
    _, rows, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    for column in values.T:
        filled = ~np.isnan(column)
        column[rows[which.ravel()[filled]]] = column[filled]
    if "MAILLE" in table:
        support, rows = places.support(mesh, table, rows)
    else:
        support = Support.on_nodes(mesh, keys[rows, 0])
    arrays = support.split(values[rows])
    return Field.lazy(support, lambda: arrays, components, values.dtype)


def _check_coordinates(table: Table, nodes: Array, mesh: Mesh) -> None:
    reach = 1e-3 * float(abs(mesh.points).max())
    for axis, along in zip("XYZ", mesh.points.T, strict=False):
        if axis in table and (far := abs(table[axis] - along[nodes]) > reach).any():
            raise InvalidError(
                f"{table.place(int(far.argmax()))}: this node lies elsewhere in mesh "
                f"{mesh.name!r}; {_GIVE_MESH}, or use `resuconv import`"
            )


def _generalized(page: Page) -> Result:
    table = page.table
    ranks, column = np.unique(table["NUME_CMP"], return_inverse=True)
    orders = table["NUME_ORDRE"] if "NUME_ORDRE" in table else np.ones(table.n_rows, int)
    orders, firsts, row = np.unique(orders, return_index=True, return_inverse=True)
    kind = {each.kind: each for each in (TranGene, HarmGene, ModeGene)}.get(table.title.split()[-1])
    motions = [name for name in MOTIONS if name in table]
    if kind is None or not motions or table.n_rows != len(orders) * len(ranks):
        raise ReadError(
            f"{table.place(0)}: {table.title} does not give DEPL, VITE or ACCE of the same modes "
            "at each step; read it as a table"
        )
    columns = {name: table[name][firsts] for name in ("INST", "FREQ") if name in table}
    for name in motions:
        columns[name] = np.empty((len(orders), len(ranks)), table[name].dtype)
        columns[name][row, column] = table[name]
    modes = None if ranks[-1] == len(ranks) else ranks.tolist()
    if modes:
        warn(
            f"{table.source} has only modes {listing(modes)} by their rank in the basis, which is "
            "taken as their number; `resuconv restore` on the print itself goes by rank"
        )
    return kind.from_arrays(
        basis=None, modes=modes, orders=orders.tolist(), name=page.group, **columns
    )
