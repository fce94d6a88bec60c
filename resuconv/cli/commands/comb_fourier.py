"""`resuconv comb-fourier`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.options.common import FILE, names_option, numbers_option, output_options, save


@click.command("comb-fourier")
@click.argument("file", type=FILE)
@numbers_option("--angle", "angles", help="The angles, in degrees.  [required]")
@names_option("--field", "fields", help="What to recombine.  [default: all that can be]")
@numbers_option(
    "--harmonic", "harmonics", kind=int, help="Each step's harmonic, if FILE does not say."
)
@names_option("--symmetry", help="SYME, ANTI or TOUS: one for all the steps, or one for each.")
@click.option("--result", help="Which result of FILE, if it holds several.")
@click.option("--name", help="The name of the result written.")
@output_options
def command(file: Path, result: str | None, output: Path, med_version: str, **options: Any) -> None:
    """Recombine Fourier harmonics at given angles.

    \b
    resuconv comb-fourier vessel.rmed --harmonic 0,1,2 --angle 0,45,90 -o sections.pvd
    """
    from resuconv.jobs.files import read
    from resuconv.operations.dynamics.comb_fourier import comb_fourier

    if options["angles"] is None:
        raise click.UsageError("Missing option '--angle'.")
    save(comb_fourier(read(file, result), **options), output, [file], med_version=med_version)
