"""`resuconv asse`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.options import common
from resuconv.cli.options.geometry import name_option, type_option


def _shifts(ctx: Any, param: Any, values: tuple[str, ...]) -> list[float | str] | None:
    words = [word.strip() for value in values for word in value.split(",")]
    number = common.NumberList().convert
    return [w if w.lower() == "end" else number(w, param, ctx)[0] for w in words] or None


@click.command("asse")
@click.argument("files", nargs=-1, required=True, type=common.FILE)
@click.option(
    "--shift",
    "--translation",
    "shifts",
    multiple=True,
    callback=_shifts,
    metavar="T|end[,...]",
    help="What is added to the instants, one for each file; 'end' starts a file where the one "
    "before ends.  [default: 0]",
)
@common.names_option(
    "--result", "results", help="Which result, if files have several: one name, or one for each."
)
@type_option
@name_option
@common.output_options
def command(
    files: tuple[Path, ...],
    shifts: list[float | str] | None,
    results: list[str] | None,
    kind: str | None,
    name: str,
    output: Path,
    med_version: str,
) -> None:
    """Put transients on one mesh end to end (ASSE).

    Instants must not fall. Where two are equal they make one step, in which the later fields
    replace the earlier. A file may be given several times.
    """
    from resuconv.jobs.files import read
    from resuconv.operations.crea_resu.asse import asse

    names: list[str | None] = [*results] if results else [None]
    if len(names) not in (1, len(files)):
        raise click.BadParameter(f"give one name, or {len(files)}", param_hint="--result")
    sources = list(zip(files, names * len(files), strict=False))
    held = {source: read(*source, type=kind) for source in dict.fromkeys(sources)}
    joined = asse([held[source] for source in sources], shifts, name=name)
    common.save(joined, output, files, med_version=med_version)
