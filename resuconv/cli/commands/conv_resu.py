"""`resuconv conv-resu`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.options.aster import Handover, handover_options
from resuconv.cli.options.common import FILE, VECTOR, names_option, save
from resuconv.cli.options.loads import NUMBERING_HELP, load_options
from resuconv.cli.options.table import table_options


@click.command("conv-resu")
@click.argument("file", type=FILE)
@click.option("--field", required=True, help="The nodal field to take, such as REAC_NODA.")
@click.option("--coef", type=float, default=1.0, show_default=True, help="What multiplies it.")
@names_option("--exclude", "--ddl-exclus", help="Components to set to 0, such as DZ.")
@click.option(
    "--numbering", "--nume-ddl", type=FILE, help=f"{NUMBERING_HELP}  [default: as the field]"
)
@names_option("--interface", help="Groups whose nodes lag behind, as under a travelling wave.")
@click.option("--direction", type=VECTOR, help="Where that wave travels.")
@click.option("--origin", type=VECTOR, help="Where its delay is 0.")
@click.option("--speed", type=float, help="How fast it travels.")
@table_options
@load_options
@handover_options
def command(
    file: Path,
    numbering: Path | None,
    exclude: list[str] | None,
    result: str | None,
    table_format: dict[str, Any],
    output: Path,
    med_version: str,
    handover: Handover,
    **options: Any,
) -> None:
    """Turn a transient's field into a load.

    \b
    resuconv conv-resu run.rmed --field REAC_NODA --coef -1 --type evol_char -o load.med
    """
    from resuconv.formats.table import read_table
    from resuconv.jobs.files import read
    from resuconv.jobs.matrices import numbering_from
    from resuconv.operations.crea_resu.loads.conv_resu import conv_resu

    source = read(file, result)
    if numbering is not None:
        options["numbering"] = numbering_from(read_table(numbering, **table_format), source.mesh)
    elif table_format:
        raise click.UsageError("the options for tables go with --numbering")
    load = conv_resu(source, exclude=exclude or (), **options)
    save(load, output, [file, numbering], med_version=med_version)
    handover.finish(load.name)
