"""`resuconv extract`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import resuconv
from resuconv.cli.console import say
from resuconv.cli.options.common import names_option
from resuconv.cli.options.postprocess import (
    POINT,
    TWO_POINTS,
    average_option,
    axisymmetric_option,
    cylindrical_options,
    envelope_option,
    give_table,
    table_output_options,
)
from resuconv.cli.options.sections import SectionedCommand
from resuconv.cli.options.selection import SOURCE_SECTIONS, chosen, source_options

# The options that only some kinds of table take.
_TAKEN_BY = {
    "a history": ("node", "cell", "point", "statistics", "axisymmetric"),
    "--line": ("samples", "average_within", "subpoint"),
    "--along": ("subpoint",),
    "--rows": ("subpoint",),
}


@click.command(
    "extract",
    cls=SectionedCommand,
    sections={
        "A history": "--node --cell --point --stat --axisymmetric",
        "Values from place to place": "--line --samples --along --rows --subpoint --average-within",
        **SOURCE_SECTIONS,
    },
)
@click.option("--field", metavar="NAME", help="The field.  [default: the table of parameters]")
@names_option(
    "--component",
    "components",
    help="Components, magnitude, von_mises, tresca or PRIN_1 to PRIN_3; without --field, "
    "parameters.  [default: all that are stored]",
)
@names_option("--node", help="Nodes: by name (N12), by number (12), or as a group of one node.")
@names_option("--cell", help="Cells: by name (M12), by number (12), or as a group of one cell.")
@click.option("--point", type=POINT, multiple=True, help="A point of the mesh.")
@names_option(
    "--group",
    help="Groups; with --line, --along or --rows, only their cells.  [default: the whole mesh]",
)
@names_option(
    "--stat",
    "statistics",
    help="Among min, max, mean, sum; weighted_mean and integral, by volume or area.  [default: "
    "min,max,mean]",
)
@axisymmetric_option
@click.option("--line", type=TWO_POINTS, help="The values along a straight line.")
@click.option("--samples", type=int, metavar="N", help="Points on the line.  [default: 101]")
@click.option("--along", metavar="GROUP", help="The values along edges, beams or nodes.")
@click.option("--rows", is_flag=True, help="Every value, with its place.")
@click.option("--subpoint", type=int, metavar="N", help="One sub-point, from 1.")
@average_option
@cylindrical_options
@envelope_option
@source_options
@table_output_options
def command(
    field: str | None,
    components: list[str] | None,
    line: list[tuple[float, ...]] | None,
    along: str | None,
    rows: bool,
    output: Path | None,
    delimiter: str | None,
    decimal: str,
    **options: Any,
) -> None:
    """Give a field's history, its values along a line or a group, or the steps' parameters.

    \b
    resuconv extract heat.rmed --field TEMP --node N12 -o temp.csv
    resuconv extract bracket.rmed --field SIEF_ELGA --component von_mises --group LUG
    resuconv extract tube.rmed --field SIEF_ELGA --line 50,0,0:80,0,0 --cylindrical 0,0,1
    resuconv extract frame.rmed --field EFGE_ELNO --component MFY --along BEAM -o moment.png
    """
    _check_kind({"--line": line is not None, "--along": along is not None, "--rows": rows}, options)
    result, field, _ = chosen(field, output, options)
    given = {key: value for key, value in options.items() if _is_given(value)}
    if line is not None:
        table = resuconv.extract_line(result, field, line, components, **given)
    elif along is not None:
        table = resuconv.extract_along(result, field, along, components, **given)
    elif rows:
        table = resuconv.extract_rows(result, field, components, **given)
    else:
        table = resuconv.history(result, field, components, **given)
    if options["node"] or options["cell"] or options["axisymmetric"] or len(options["point"]) > 1:
        say(table.title, err=True)
    give_table(table, output, delimiter, decimal)


def _is_given(value: Any) -> bool:
    return value is not None and value != ()


def _check_kind(kinds: dict[str, bool], options: dict[str, Any]) -> None:
    """Refuse two kinds of table at once, and options that the kind asked for would ignore."""
    kind, *others = [kind for kind, asked in kinds.items() if asked] or ["a history"]
    if others:
        raise click.UsageError(f"{kind} and {others[0]} make different tables; give one of them")
    for key, value in options.items():
        takers = [taker for taker, keys in _TAKEN_BY.items() if key in keys]
        if takers and kind not in takers and _is_given(value):
            flag = "--stat" if key == "statistics" else f"--{key.replace('_', '-')}"
            raise click.UsageError(f"{flag} goes with {' or '.join(takers)}, not with {kind}")
