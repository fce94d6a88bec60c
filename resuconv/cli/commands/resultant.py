"""`resuconv resultant`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.console import say
from resuconv.cli.options.common import names_option
from resuconv.cli.options.postprocess import (
    POINT,
    axisymmetric_option,
    envelope_option,
    give_table,
    table_output_options,
)
from resuconv.cli.options.sections import SectionedCommand
from resuconv.cli.options.selection import SOURCE_SECTIONS, chosen, source_options


@click.command("resultant", cls=SectionedCommand, sections=SOURCE_SECTIONS)
@names_option("--group", help="The groups of nodes or cells; each node counts once.  [required]")
@click.option(
    "--field", default="REAC_NODA", show_default=True, metavar="NAME", help="The nodal forces."
)
@click.option(
    "--point", type=POINT, default="0,0,0", show_default=True, help="The centre of the moment."
)
@axisymmetric_option
@envelope_option
@source_options
@table_output_options
def command(
    group: list[str] | None,
    field: str,
    output: Path | None,
    delimiter: str | None,
    decimal: str,
    **options: Any,
) -> None:
    """Give the total force and moment on a group: FX to MZ, at each step.

    The moment counts the nodal couples and r x F, in the undeformed mesh.

    \b
    resuconv resultant frame.rmed --group FOOT --point 0,0,0
    """
    from resuconv.operations.postprocess.resultant import resultant

    if not group:
        raise click.UsageError("name the nodes whose forces to add up: --group GROUP")
    result, name, _ = chosen(field, output, options)
    table = resultant(result, group, name or field, **options)
    say(table.title, err=True)
    give_table(table, output, delimiter, decimal)
