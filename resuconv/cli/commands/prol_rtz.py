"""`resuconv prol-rtz`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.options import common
from resuconv.cli.options.geometry import mesh_options, name_option, result_option
from resuconv.cli.options.table import table_options

_RULES = "EXCLU|CONSTANT|LINEAIRE"


@click.command("prol-rtz")
@click.argument("table", type=common.FILE)
@mesh_options
@click.option(
    "--origin",
    "--origine",
    type=common.VECTOR,
    required=True,
    help="Any point at the radius where COOR_X is 0, usually on the inner wall. It does not "
    "place the axis.",
)
@click.option("--axis", "--axe-z", type=common.VECTOR, help="The direction of the axis.")
@click.option(
    "--axis-point",
    type=common.VECTOR,
    default="0,0,0",
    show_default=True,
    help="A point on the axis, for a part that is off centre.",
)
@click.option(
    "--left",
    "--prol-gauche",
    default="EXCLU",
    show_default=True,
    metavar=_RULES,
    help="For nodes nearer the axis than the table: refuse, hold the value, or extend the slope.",
)
@click.option(
    "--right",
    "--prol-droite",
    default="EXCLU",
    show_default=True,
    metavar=_RULES,
    help="The same for nodes farther from the axis.",
)
@click.option(
    "--wall-tolerance",
    type=float,
    metavar="LENGTH",
    help="How far beyond the table a node is still on the wall.  [default: 1e-5 of the radius]",
)
@common.numbers_option("--inst", help="Only these instants of the table.")
@common.tolerance_options()
@common.names_option("--group", "groups", help="Only the nodes of these groups get values.")
@common.names_option(
    "--field", "fields", help="The columns to project, each as FIELD or FIELD=COLUMN; else TEMP."
)
@click.option("--x-column", default="COOR_X", show_default=True, help="The abscissa's column.")
@click.option("--inst-column", default="INST", show_default=True, help="The instants' column.")
@click.option(
    "--axisymmetric", is_flag=True, help="The mesh is 2D; the axis is then 0,1,0 by default."
)
@result_option
@table_options
@name_option
@common.output_options
def command(
    table: Path,
    mesh: Path,
    mesh_name: str | None,
    fields: list[str] | None,
    result: str | None,
    table_format: dict[str, Any],
    output: Path,
    med_version: str,
    **options: Any,
) -> None:
    """Project a 1D wall transient onto an axisymmetric mesh (PROL_RTZ).

    TABLE has the columns INST, COOR_X and TEMP, or is a result on a 1D mesh.

    As in Code_Aster, the axis passes through (0,0,0), not through --origin. The origin only gives
    the radius at which COOR_X is 0: a node takes the value at COOR_X = its radius minus the
    origin's radius.

    \b
    A vessel about Z, of inner radius 2:
      resuconv prol-rtz wall.csv --mesh vessel.med --origin 2,0,0 --axis 0,0,1 -o heat.med
    """
    from resuconv.formats.table import read_table
    from resuconv.jobs.files import read, read_mesh
    from resuconv.operations.crea_resu.prol_rtz import prol_rtz

    columns: dict[str, str] = {}
    for word in fields or ["TEMP"]:
        field, _, column = word.partition("=")
        if field in columns:
            raise click.BadParameter(f"{field} is given twice", param_hint="--field")
        columns[field] = column or field
    is_result = result is not None or _holds_results(table)
    source = read(table, result) if is_result else read_table(table, **table_format)
    heat = prol_rtz(source, read_mesh(mesh, mesh_name), fields=columns, **options)
    common.save(heat, output, [table, mesh], med_version=med_version)


def _holds_results(path: Path) -> bool:
    """Whether the file is in one of the formats that store transients."""
    from resuconv.formats.registry import format_of

    # A pipe can be read only once, and then only as a table.
    return path.is_file() and format_of(path) is not None
