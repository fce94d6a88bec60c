"""`resuconv check`."""

from __future__ import annotations

from pathlib import Path

import click

from resuconv.base.names import counted
from resuconv.cli.console import say, say_json, warned
from resuconv.cli.options.common import FILE, merge_distance_option


@click.command("check")
@click.argument("path", metavar="MESH", type=FILE)
@merge_distance_option
@click.option("--json", "as_json", is_flag=True, help="Print one object, with every cell and node.")
def command(path: Path, merge_distance: float | None, as_json: bool) -> int:
    """List what in MESH would stop a run of Code_Aster, or falsify it.

    It looks for inverted, tangled, collapsed, flat and duplicate cells, faces that point into the
    solid, shells whose normals disagree, unmerged and orphan nodes, loose bodies, and names or
    cells that Code_Aster cannot read. `resuconv convert --repair` mends most of them.

    The exit code is 0 for a sound mesh, 1 on a finding, and 2 on an error.
    """
    from resuconv.jobs.mesh_checks import check, meshes_in

    findings = []
    for mesh in meshes_in(path):
        findings += (found := check(mesh, distance=merge_distance))
        if not as_json:
            size = f"{counted(mesh.n_nodes, 'node')}, {counted(mesh.n_cells, 'cell')}"
            verdict = counted(len(found), "finding") if found else "nothing found"
            say(f"{path}, mesh {mesh.name!r} ({size}): {verdict}")
            for finding in found:
                say(f"  {finding}")
    if as_json:
        rows = [
            vars(each) | {"cells": each.cells.tolist(), "nodes": each.nodes.tolist()}
            for each in findings
        ]
        say_json({"file": str(path), "findings": rows, "warnings": warned})
    return 1 if findings else 0
