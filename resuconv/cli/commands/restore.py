"""`resuconv restore`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.options.common import (
    FILE,
    VECTOR,
    names_option,
    numbers_option,
    output_options,
    save,
    tolerance_options,
)
from resuconv.cli.options.table import table_options


def _ground(ctx: Any, param: Any, values: tuple[str, ...]) -> list[tuple[str, tuple[float, ...]]]:
    pairs = [value.rpartition(":") for value in values]
    if not all(signal for signal, _, _ in pairs):
        raise click.BadParameter("give the acceleration and its direction, as in quake.csv:1,0,0")
    return [(signal, VECTOR.convert(direction, param, ctx)) for signal, _, direction in pairs]


@click.command("restore")
@click.argument("coordinates", type=FILE)
@click.option("--basis", type=FILE, help="The modes.  [default: those stored with COORDINATES]")
@names_option("--field", "fields", help="What to restore.  [default: the stored DEPL, VITE, ACCE]")
@numbers_option("--inst", help="Only these instants.")
@numbers_option("--freq", help="Only these frequencies.")
@numbers_option("--order", kind=int, help="Only these order numbers of COORDINATES.")
@click.option(
    "--interpolation",
    "--interpol",
    default="NON",
    show_default=True,
    metavar="NON|LIN|LOG",
    help="How to reach an --inst that is not stored.",
)
@tolerance_options()
@names_option("--group", "groups", help="Only the part of the mesh that these groups cover.")
@click.option(
    "--ground",
    multiple=True,
    metavar="TABLE|FORMULA:X,Y,Z",
    callback=_ground,
    help="A ground acceleration and its direction, for ACCE_ABSOLU. May be repeated.",
)
@click.option(
    "--correction",
    "--mult-appui",
    "--corr-stat",
    is_flag=True,
    help="Add the stored multi-support or static-correction terms.",
)
@click.option("--result", help="Which result of COORDINATES, if it holds several.")
@click.option("--basis-result", help="Which result of --basis, if it holds several.")
@click.option("--name", help="The name of the result written.")
@table_options
@output_options
def command(
    coordinates: Path,
    basis: Path | None,
    result: str | None,
    basis_result: str | None,
    ground: list[tuple[str, tuple[float, ...]]],
    table_format: dict[str, Any],
    output: Path,
    med_version: str,
    **options: Any,
) -> None:
    """Turn modal coordinates into fields on the mesh.

    COORDINATES is a MED file with a generalized result, or a table with the columns INST (or
    FREQ), NUME_MODE and DEPL (VITE, ACCE), or with INST and one column for each mode, such as
    MODE_1, MODE_2. Modes are matched by number. What IMPR_GENE or IMPR_FONCTION prints will do as
    it is; there, modes are matched by rank.

    \b
    resuconv restore pluck.csv --basis beam.rmed --field DEPL -o pluck.pvd
    """
    from resuconv.jobs.dynamics import read_basis, read_coordinates, read_signal
    from resuconv.operations.dynamics.restore import restore

    if basis is None and basis_result is not None:
        raise click.UsageError("--basis-result goes with --basis")
    source = read_coordinates(coordinates, result, table_format)
    modes = None if basis is None else read_basis(basis, basis_result)
    signals = [(read_signal(signal), direction) for signal, direction in ground]
    restored = restore(source, modes, ground=signals, **options)
    inputs = [coordinates, basis, *(Path(signal) for signal, _ in ground)]
    save(restored, output, inputs, med_version=med_version)
