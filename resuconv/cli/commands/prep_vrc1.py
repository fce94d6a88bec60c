"""`resuconv prep-vrc1`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.options import common
from resuconv.cli.options.aster import Handover, handover_options
from resuconv.cli.options.geometry import colon_parts, mesh_options, name_option, shell_option
from resuconv.cli.options.table import table_options


@click.command("prep-vrc1")
@mesh_options
@shell_option
@click.option(
    "--formula",
    "formulas",
    multiple=True,
    metavar="[GROUP:]FORMULA",
    help="The temperature from INST and EPAIS, everywhere or on a group. It may be repeated.",
)
@click.option(
    "--profiles",
    type=common.FILE,
    help="A table of INST, EPAIS and TEMP, for the cells without a formula.",
)
@common.numbers_option("--inst", help="The instants to compute.  [default: those of --profiles]")
@table_options
@name_option
@common.output_options
@handover_options
def command(
    mesh: Path,
    mesh_name: str | None,
    shells: tuple[Any, ...],
    formulas: tuple[str, ...],
    profiles: Path | None,
    inst: list[float] | None,
    table_format: dict[str, Any],
    name: str,
    output: Path,
    med_version: str,
    handover: Handover,
) -> None:
    """Temperature in shell layers, from a function of EPAIS and INST (PREP_VRC1).

    EPAIS is the signed distance from the mid-surface along the normal, not the thickness. Each
    layer gets three sub-points: bottom, middle and top.
    """
    from resuconv.formats.table import read_table
    from resuconv.jobs.files import read_mesh
    from resuconv.operations.crea_resu.prep_vrc import prep_vrc1

    functions: dict[str | None, Any] = {}
    if profiles is not None:
        functions[None] = read_table(profiles, **table_format)
        inst = inst or sorted(set(functions[None].numbers("INST").tolist()))
    for text in formulas:
        *names, formula = colon_parts(text)
        group = ":".join(names) or None
        if group in functions:
            raise click.UsageError(f"{group or 'the whole mesh'} is given two temperatures")
        functions[group] = formula
    if not functions or inst is None:
        raise click.UsageError("give --formula and --inst, or --profiles")
    # A group's formula overrides the general one, wherever it stands on the command line.
    functions = dict(sorted(functions.items(), key=lambda item: item[0] is not None))
    heat = prep_vrc1(read_mesh(mesh, mesh_name), functions, shells, inst=inst, name=name)
    common.save(heat, output, [mesh, profiles], med_version=med_version)
    handover.finish(name)
