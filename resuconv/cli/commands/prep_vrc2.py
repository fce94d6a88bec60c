"""`resuconv prep-vrc2`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.options import common
from resuconv.cli.options.aster import Handover, handover_options
from resuconv.cli.options.geometry import name_option, result_option, shell_option


@click.command("prep-vrc2")
@click.argument("file", type=common.FILE)
@shell_option
@common.names_option("--group", "groups", help="Only the cells of these groups get values.")
@result_option
@name_option
@common.output_options
@handover_options
def command(
    file: Path,
    result: str | None,
    output: Path,
    med_version: str,
    handover: Handover,
    **options: Any,
) -> None:
    """Temperature in shell layers, from TEMP_MIL, TEMP_INF and TEMP_SUP (PREP_VRC2).

    FILE holds the result of a thermal shell model. Each cell gets the parabola through the means
    of the three temperatures over its nodes, at the bottom, middle and top of each layer.
    """
    from resuconv.jobs.files import read
    from resuconv.operations.crea_resu.prep_vrc import prep_vrc2

    common.save(prep_vrc2(read(file, result), **options), output, [file], med_version=med_version)
    handover.finish(options["name"])
