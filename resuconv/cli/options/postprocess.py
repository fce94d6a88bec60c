"""The options of the commands that give an engineer's numbers, and where their tables go."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resuconv.base.names import printable
from resuconv.cli.console import say
from resuconv.cli.options.common import FILE, NumberList, names_option, together

if TYPE_CHECKING:
    from resuconv.field.table import Table

CURVES = (".png", ".svg", ".pdf")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx")


class _Point(click.ParamType):
    name = "X,Y[,Z]"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, ...]:
        numbers = NumberList().convert(value, param, ctx)
        if len(numbers) > 3:
            self.fail(f"{value!r} has {len(numbers)} numbers, not 2 or 3", param, ctx)
        return (*numbers, 0.0, 0.0)[:3]


class _TwoPoints(click.ParamType):
    name = "X,Y,Z:X,Y,Z"

    def convert(self, value: Any, param: Any, ctx: Any) -> list[tuple[float, ...]]:
        if value.count(":") != 1:
            self.fail(f"{value!r} is not two points joined by a colon: 0,0,0:1,0,0", param, ctx)
        return [POINT.convert(word, param, ctx) for word in value.split(":")]


POINT, TWO_POINTS = _Point(), _TwoPoints()

average_option = names_option(
    "--average-within", help="Groups, such as materials, whose values do not mix at a node."
)
cylindrical_options = together(
    click.option(
        "--cylindrical",
        type=NumberList(count=3),
        help="The direction of an axis, for components in r, theta and z.",
    ),
    click.option("--axis-point", type=POINT, help="A point of that axis.  [default: 0,0,0]"),
)
envelope_option = click.option(
    "--envelope", is_flag=True, help="In place of the steps, their extremes and the instants."
)
axisymmetric_option = click.option(
    "--axisymmetric/--plane",
    default=None,
    help="What a 2D model is; axisymmetric totals are per radian.  [default: as its stresses show]",
)
derive_options = together(
    names_option(
        "--derive",
        help="Add von_mises, tresca, principal (values and directions), directions (alone), elno "
        "or nodal (Gauss values at the nodes).",
    ),
    average_option,
    cylindrical_options,
    envelope_option,
)
"""Those of `convert`."""


def _checked_output(ctx: Any, param: Any, output: Path | None) -> Path | None:
    if output is not None and output.suffix.lower() not in (*CURVES, *_TABLES):
        raise click.UsageError(
            f"cannot tell what to write to {output}; use {', '.join((*_TABLES, *CURVES))}"
        )
    return output


table_output_options = together(
    click.option(
        "-o",
        "--output",
        type=FILE,
        callback=_checked_output,
        help="A .csv or .xlsx, or a curve: .png, .svg, .pdf.  [default: stdout]",
    ),
    click.option("--delimiter", metavar="CHAR|tab", help="Between columns.  [default: a comma]"),
    click.option("--decimal", default="point", metavar="point|comma", help="The decimal mark."),
)


def is_curve(output: Path | None) -> bool:
    """Whether the output is a picture."""
    return output is not None and output.suffix.lower() in CURVES


def give_table(table: Table, output: Path | None, delimiter: str | None, decimal: str) -> None:
    """Print the table as CSV, or write it, or draw it."""
    from resuconv.formats.table.writer import csv_text

    if output is None:
        for text in csv_text(table, delimiter=delimiter, decimal=decimal):
            if not text.replace("\n", "").isprintable():
                lines = ("\t".join(map(printable, each.split("\t"))) for each in text.splitlines())
                text = "\n".join(lines) + "\n"
            click.echo(text, nl=False)
        return
    if is_curve(output):
        from resuconv.plot.curve import plot_table

        plot_table(table, output)
    else:
        table.write(output, delimiter=delimiter, decimal=decimal)
    say(f"wrote {output}")
