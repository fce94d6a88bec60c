"""`resuconv plot`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.console import progress_bar, say
from resuconv.cli.options.common import FILE, NumberList, names_option
from resuconv.cli.options.postprocess import TWO_POINTS, average_option, cylindrical_options
from resuconv.cli.options.sections import SectionedCommand
from resuconv.cli.options.selection import SOURCE_SECTIONS, chosen, source_options


@click.command(
    "plot",
    cls=SectionedCommand,
    sections={
        "Values": "--smooth --average-within --gauss --subpoint --phase --cylindrical --axis-point",
        "The view": "--view --cut --revolve --scale --range --cmap --edges --size --title",
        **SOURCE_SECTIONS,
    },
)
@click.option("--field", metavar="NAME", help="[default: DEPL, TEMP, or the first]")
@click.option(
    "--component",
    metavar="NAME",
    help="A component, magnitude, von_mises, tresca or PRIN_1 to PRIN_3.  [default: von_mises "
    "for a tensor, magnitude for a vector]",
)
@names_option("--group", help="Only these groups.")
@source_options
@click.option("-o", "--output", type=FILE, help="A .png, .jpg or .gif.  [default: a window]")
@click.option("--scale", type=float, help="What multiplies the displacement; 0 for none.")
@click.option(
    "--range", "limits", type=NumberList(count=2), metavar="LOW,HIGH", help="The colour bar's ends."
)
@click.option(
    "--gauss",
    default="peak",
    show_default=True,
    metavar="peak|mean|points",
    help="Colour each cell by its Gauss points' largest absolute value or mean; or draw them.",
)
@click.option("--smooth", is_flag=True, help="Contours of Gauss values averaged at the nodes.")
@average_option
@cylindrical_options
@click.option(
    "--cut",
    metavar="y|y=0.5|X,Y,Z:NX,NY,NZ",
    help="Open the model at a plane: its middle, a coordinate, or a point and a normal.",
)
@click.option(
    "--revolve",
    type=float,
    is_flag=False,
    flag_value=270.0,
    metavar="[DEGREES]",
    help="Sweep an axisymmetric model about Y, by 270 degrees if none are given.",
)
@click.option("--subpoint", type=int, metavar="N", help="One sub-point, from 1.  [default: all]")
@click.option("--phase", type=float, help="The phase of a complex field, in degrees.")
@click.option("--view", metavar="xy|xz|yz|iso|X,Y,Z", help="A plane, or the way to the viewer.")
@click.option("--edges/--no-edges", default=None, help="[default: unless the mesh is fine]")
@click.option("--cmap", default="turbo", show_default=True, help="One of Matplotlib's colour maps.")
@click.option("--size", type=NumberList(int, 2), metavar="WIDTH,HEIGHT", help="In pixels.")
@click.option("--title", help="In place of the result's name and the field's.")
def command(field: str | None, output: Path | None, view: Any, **options: Any) -> None:
    """Show a field on the deformed mesh, in a window or in a file.

    A picture shows the last instant, or the first mode. A GIF runs over time, or over the cycle
    of one mode or one frequency.
    """
    from resuconv.plot.picture import plot
    from resuconv.plot.steps import require_one_step

    result, field, asked = chosen(field, output, options)
    if asked and output is not None:
        require_one_step(result, output)
    if view is not None and "," in view:
        view = NumberList(count=3).convert(view, None, None)
    if ":" in (options["cut"] or ""):
        options["cut"] = TWO_POINTS.convert(options["cut"], None, None)
    if output is None:
        plot(result, field, view=view, **options)
        return
    with progress_bar(output.name) as progress:
        plot(result, field, output=output, view=view, progress=progress, **options)
    say(f"wrote {output}")
