"""`resuconv linearize`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.console import say
from resuconv.cli.options.common import names_option
from resuconv.cli.options.postprocess import (
    TWO_POINTS,
    average_option,
    cylindrical_options,
    envelope_option,
    give_table,
    is_curve,
    table_output_options,
)
from resuconv.cli.options.sections import SectionedCommand
from resuconv.cli.options.selection import SOURCE_SECTIONS, chosen, source_options


@click.command("linearize", cls=SectionedCommand, sections=SOURCE_SECTIONS)
@click.option("--field", metavar="NAME", help="The stress.  [default: a result's only field]")
@click.option("--line", type=TWO_POINTS, required=True, help="From one face to the other.")
@names_option(
    "--component",
    "components",
    help="Components, von_mises, tresca or PRIN_1 to PRIN_3.  [default: all that are stored, "
    "von_mises and tresca]",
)
@click.option(
    "--samples",
    type=int,
    metavar="N",
    help="Integrate the broken line through N points, as POST_RELEVE_T.  [default: cell by cell]",
)
@names_option("--group", help="Only the cells of these groups.")
@average_option
@cylindrical_options
@envelope_option
@source_options
@table_output_options
def command(
    field: str | None, output: Path | None, delimiter: str | None, decimal: str, **options: Any
) -> None:
    """Split the stress across a wall into membrane and bending.

    Each step has four rows: MEMBRANE, BENDING at the line's end, and their sums at the START and
    at the END. In an axisymmetric model the radius gives no weight. A picture shows the stress
    and its linear part, by default at the last instant.

    \b
    resuconv linearize tube.rmed --field SIEF_ELGA --line 50,0,0:80,0,0 --cylindrical 0,0,1
    """
    from resuconv.operations.postprocess.axisymmetry import is_axisymmetric
    from resuconv.operations.postprocess.linearize import linearize
    from resuconv.plot.steps import opening_rank

    result, field, steps_asked = chosen(field, output, options)
    axisymmetric = is_axisymmetric(result)
    if is_curve(output) and not (steps_asked or options["envelope"]) and len(result):
        result = result.select(fields=field) if field else result
        result = result[opening_rank(result) :][:1]
    given = {key: value for key, value in options.items() if value is not None}
    table = linearize(result, field, profile=is_curve(output), **given)
    if axisymmetric is not False:
        say("as in Code_Aster, the radius of an axisymmetric model gives no weight", err=True)
    give_table(table, output, delimiter, decimal)
