"""`resuconv extract`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.base.names import printable
from resuconv.cli.console import say
from resuconv.cli.options.common import FILE, NumberList, names_option
from resuconv.cli.options.selection import chosen, source_options

_CURVES = (".png", ".svg", ".pdf")
_TABLES = (".csv", ".tsv", ".txt", ".dat")


@click.command("extract")
@click.option("--field", metavar="NAME", help="The field.  [default: the table of parameters]")
@names_option(
    "--component",
    "components",
    help="Components, magnitude, von_mises, tresca or PRIN_1 to PRIN_3; without --field, "
    "parameters.  [default: all that are stored]",
)
@names_option("--node", help="Nodes: by name (N12), by number (12), or as a group of one node.")
@names_option("--cell", help="Cells: by name (M12), by number (12), or as a group of one cell.")
@click.option(
    "--point", type=NumberList(), multiple=True, metavar="X,Y[,Z]", help="A point of the mesh."
)
@names_option("--group", help="Groups.  [default, without another place: the whole mesh]")
@names_option("--stat", "statistics", help="Among min, max, mean and sum.  [default: min,max,mean]")
@source_options
@click.option(
    "-o", "--output", type=FILE, help="A .csv, or a curve: .png, .svg, .pdf.  [default: stdout]"
)
@click.option("--delimiter", metavar="CHAR|tab", help="Between columns.  [default: a comma]")
@click.option("--decimal", default="point", metavar="point|comma", help="The decimal mark.")
def command(
    field: str | None,
    components: list[str] | None,
    point: tuple[tuple[float, ...], ...],
    output: Path | None,
    delimiter: str | None,
    decimal: str,
    **options: Any,
) -> None:
    """Give a field's history at nodes, cells, points or over groups, or the steps' parameters.

    \b
    resuconv extract heat.rmed --field TEMP --node N12 -o temp.csv
    resuconv extract bracket.rmed --field SIEF_ELGA --component von_mises --group LUG
    """
    from resuconv.formats.table.writer import csv_text
    from resuconv.operations.postprocess.history import history

    if output is not None and output.suffix.lower() not in (*_CURVES, *_TABLES):
        raise click.UsageError(
            f"cannot tell what to write to {output}; use {', '.join((*_TABLES, *_CURVES))}"
        )
    result, field, _ = chosen(field, output, options)
    points = [(*place, 0.0, 0.0)[: max(len(place), 3)] for place in point] or None
    table = history(result, field, components, point=points, **options)
    if options["node"] or options["cell"] or len(point) > 1:
        say(table.title, err=True)
    if output is None:
        for text in csv_text(table, delimiter=delimiter, decimal=decimal):
            for line in text.splitlines():
                click.echo("\t".join(map(printable, line.split("\t"))))
        return
    if output.suffix.lower() in _CURVES:
        from resuconv.plot.curve import save_curve

        of_lone_field = field is None and (points or any(options.values()))
        save_curve(table, result, output, result.fields[0] if of_lone_field else field)
    else:
        table.write(output, delimiter=delimiter, decimal=decimal)
    say(f"wrote {output}")
