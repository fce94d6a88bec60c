"""`resuconv diff`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path

import click

from resuconv.base.names import counted
from resuconv.cli.console import say, say_json, warned
from resuconv.cli.options.common import FILE, names_option


@click.command("diff")
@click.argument("first", metavar="A", type=FILE)
@click.argument("second", metavar="B", type=FILE)
@click.option("--rtol", default=0.0, help="The gap allowed, as a share of the larger value.")
@click.option("--atol", default=0.0, help="The gap allowed, in the values' own unit.")
@click.option(
    "--distance",
    type=float,
    help="How far a node may move.  [default: what --rtol and --atol allow, up to a millionth of "
    "the mesh's size]",
)
@names_option("--result", "results", help="Only these results.")
@names_option("--field", "fields", help="Only these fields.")
@names_option(
    "--ignore",
    help="Pass over these kinds: mesh, group, label, result, step, parameter, field, value.",
)
@click.option("--mesh", type=FILE, help="The mesh of a MED file that holds only fields.")
@click.option("--json", "as_json", is_flag=True, help="Print the differences as one object.")
def command(
    first: Path,
    second: Path,
    rtol: float,
    atol: float,
    distance: float | None,
    results: list[str] | None,
    fields: list[str] | None,
    ignore: list[str] | None,
    mesh: Path | None,
    as_json: bool,
) -> int:
    """Compare the meshes, groups, steps and values of A and B, exactly by default.

    The exit code is 0 if they are equal, 1 if they differ, and 2 for trouble.
    """
    from resuconv.jobs.diff import Comparison
    from resuconv.jobs.diff.findings import Tolerance

    tolerance = Tolerance(rtol, atol, distance)
    comparison = Comparison(first, second, tolerance, results, fields, ignore or (), mesh)
    if as_json:
        found = [asdict(difference) for difference in comparison]
        say_json({"equal": not found, "differences": found, "warnings": warned})
        return int(bool(found))
    count = 0
    for difference in comparison:
        count += 1
        say(str(difference))
    equal = "equal within the tolerances" if rtol or atol or distance else "equal"
    meshes = f"{len(comparison.meshes)} mesh{'' if len(comparison.meshes) == 1 else 'es'}"
    say(
        f"{counted(count, 'difference') if count else equal}: compared {meshes}, and "
        f"{counted(comparison.n_fields, 'field')} over {counted(comparison.n_steps, 'step')}"
    )
    return int(bool(count))
