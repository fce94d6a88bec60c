"""`resuconv kucv`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.options.aster import Handover, handover_options
from resuconv.cli.options.common import FILE, save
from resuconv.cli.options.loads import NUMBERING_HELP, load_options
from resuconv.cli.options.table import table_options


@click.command("kucv")
@click.argument("file", type=FILE)
@click.option("--damping", "--matr-amor", type=FILE, help="C, in Matrix Market or .npz form.")
@click.option("--stiffness", "--matr-rigi", type=FILE, help="K, likewise.")
@click.option("--numbering", "--nume-ddl", type=FILE, required=True, help=NUMBERING_HELP)
@table_options
@load_options
@handover_options
def command(
    file: Path,
    damping: Path | None,
    stiffness: Path | None,
    numbering: Path,
    result: str | None,
    table_format: dict[str, Any],
    output: Path,
    med_version: str,
    handover: Handover,
    **options: Any,
) -> None:
    """Compute the load K.U + C.V from the DEPL and VITE of a transient.

    \b
    resuconv kucv run.rmed --stiffness K.mtx --damping C.mtx --numbering dofs.csv -o load.med
    """
    from resuconv.formats.table import read_table
    from resuconv.jobs.files import read
    from resuconv.jobs.matrices import numbering_from, read_matrix
    from resuconv.operations.crea_resu.loads.kucv import kucv

    if damping is None and stiffness is None:
        raise click.UsageError("give --damping, --stiffness or both")
    source = read(file, result)
    equations = numbering_from(read_table(numbering, **table_format), source.mesh)
    for key, path in (("damping", damping), ("stiffness", stiffness)):
        options[key] = None if path is None else read_matrix(path, equations)
    inputs = [file, damping, stiffness, numbering]
    save(kucv(source, **options), output, inputs, med_version=med_version)
    handover.finish(options["name"])
