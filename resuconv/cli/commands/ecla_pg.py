"""`resuconv ecla-pg`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.options import common
from resuconv.cli.options.geometry import result_option, type_option


@click.command("ecla-pg")
@click.argument("file", type=common.FILE)
@common.names_option("--field", "fields", help="The Gauss fields to split.  [default: all]")
@common.names_option("--group", "groups", help="Only the cells of these groups.")
@common.steps_option("--inst", help="Only these instants, or ranges such as 0.5:2.")
@common.steps_option("--order", kind=int, help="Only these order numbers, or ranges.")
@common.tolerance_options()
@click.option(
    "--shrink",
    type=float,
    default=0.9,
    show_default=True,
    help="The scale of each sub-cell about its centre; 1 leaves no gap.",
)
@click.option(
    "--min-size",
    "--taille-min",
    type=float,
    default=0.0,
    metavar="LENGTH",
    help="Widen thinner quadrangles to this size, to see joint elements.",
)
@result_option
@type_option
@common.output_options
def command(
    file: Path,
    inst: list[Any] | None,
    order: list[Any] | None,
    precision: float,
    criterion: str,
    result: str | None,
    kind: str | None,
    output: Path,
    med_version: str,
    **options: Any,
) -> None:
    """Split cells into one sub-cell for each Gauss point (ECLA_PG).

    Each Gauss field becomes a nodal field of the same name, constant on each sub-cell, so that a
    picture shows the computed values without smoothing.
    """
    from resuconv.jobs.files import read
    from resuconv.jobs.selection import at_steps
    from resuconv.operations.crea_resu.ecla_pg import ecla_pg

    steps = read(file, result, type=kind)
    for parameter, values in (("NUME_ORDRE", order), ("INST", inst)):
        if values is not None:
            (steps,) = at_steps([steps], parameter, values, precision, criterion)
    common.save(ecla_pg(steps, **options), output, [file], med_version=med_version)
