"""`resuconv convert`."""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path
from typing import Any

import click

from resuconv.base.errors import ResuconvError
from resuconv.base.names import listing
from resuconv.cli.console import progress_bar, say, say_error, say_json, warned
from resuconv.cli.options.common import (
    FILE,
    med_version_option,
    merge_distance_option,
    names_option,
    protect_inputs,
    reading_options,
    steps_option,
    tolerance_options,
)
from resuconv.cli.options.postprocess import derive_options
from resuconv.cli.options.sections import RARE, SectionedCommand


@click.command(
    "convert",
    cls=SectionedCommand,
    sections={
        "Selecting": "--result --field --order --inst --freq --group",
        "Reading": "--type --mesh --labels --complex --partitions",
        "Adding fields": "--derive --average-within --cylindrical --axis-point --envelope",
        "For ParaView": "--ecla-pg --compress --float32",
        "For Code_Aster": "--repair --length-unit --append",
        RARE: "--merge-distance --replace --wedge-order --fenics",
    },
)
@click.argument("sources", metavar="IN...", nargs=-1, required=True, type=FILE)
@click.argument("target", metavar="OUT")
@names_option("--result", "results", help="Only these results.")
@names_option("--field", "fields", help="Only these fields.")
@steps_option("--order", help="Only these order numbers, or the range FIRST:LAST.", kind=int)
@steps_option("--inst", help="Only these instants, or the range FIRST:LAST.")
@steps_option("--freq", help="Only these frequencies, or the range FIRST:LAST.")
@tolerance_options()
@names_option("--group", "groups", help="Only the part of the mesh that these groups cover.")
@reading_options
@derive_options
@click.option("--ecla-pg", is_flag=True, help="Add a series with a sub-cell for each Gauss point.")
@click.option("--compress", is_flag=True, help="Deflate the arrays: smaller, and slower.")
@click.option("--float32", is_flag=True, help="Single precision: half the size, for looking only.")
@click.option(
    "--fenics",
    is_flag=True,
    help="Write XDMF as FEniCS reads it: one cell type in each grid, and the groups as integer "
    "tags, listed in OUT.tags.json.",
)
@click.option(
    "--wedge-order",
    default="current",
    show_default=True,
    metavar="current|legacy",
    help="legacy gives wedges a positive volume in older ParaView, such as 5.11.",
)
@names_option(
    "--repair",
    help="Mend what `resuconv check` finds: inverted, collapsed, duplicate, inward, orphan, names, "
    "or all of those; unmerged also merges coincident nodes.",
)
@merge_distance_option
@click.option(
    "--length-unit", metavar="FROM:TO", help="Convert the coordinates, as in mm:m, or by a factor."
)
@med_version_option
@click.option("--append", is_flag=True, help="Add to the MED file OUT.")
@click.option("--replace", is_flag=True, help="With --append, replace the fields that OUT holds.")
@click.option(
    "--to", "suffix", metavar="SUFFIX", help="Make OUT a folder of files with this suffix."
)
@click.option("--partitions", is_flag=True, help="Join the inputs: the ranks of one parallel run.")
@click.option(
    "--jobs", "-j", type=click.IntRange(1), help="Threads.  [default: the cores, up to 4]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Write the steps on this Dask cluster.")
@click.option("--json", "as_json", is_flag=True, help="Print the files and warnings as one object.")
def command(
    sources: tuple[Path, ...],
    target: str,
    suffix: str | None,
    partitions: bool,
    as_json: bool,
    **options: Any,
) -> int:
    """Convert IN to OUT, whose suffix names the format.

    \b
    .pvd, .vtu, .xdmf, .vtkhdf   for ParaView; each converts back to MED whole
    .med, .rmed                  for Code_Aster and Salome
    .msh, .exo                   Gmsh and Exodus: meshes, groups and fields
    .inp, .bdf                   Abaqus and Nastran: meshes and groups
    .stl and others              meshes, through meshio

    With several inputs, OUT is a folder (see --to, default pvd) or a pattern such as
    'out/{}.xdmf', where {} stands for each input's name. A failure does not stop the others.
    """
    from resuconv.jobs.convert import convert

    report: dict[str, list[Any]] = {"series": [], "companions": [], "warnings": warned}
    failures = []
    repairs: list[str] = []
    # Each entry is what `convert` takes: one file, or the list of a run's files.
    inputs: list[Any] = [list(sources)] if partitions else list(sources)
    outputs = _outputs(sources[: len(inputs)], target, suffix, options["append"])
    for source, output in zip(inputs, outputs, strict=True):
        try:
            protect_inputs(output, sources)
            with progress_bar(output.name) as progress:
                written = convert(
                    source, output, progress=progress, report=repairs.append, **options
                )
        except ResuconvError as error:
            if len(inputs) == 1:
                raise
            failures.append({"file": str(source), "error": str(error)})
            say_error(str(error) if str(source) in str(error) else f"{source}: {error}")
            continue
        while repairs and not as_json:
            say(repairs.pop(0))
        for role, paths in (("series", written.series), ("companions", written.companions)):
            report[role] += map(str, paths)
            for path in () if as_json else paths:
                say(f"wrote {path} (companion)" if role == "companions" else f"wrote {path}")
    if as_json:
        if options["repair"]:
            report["repairs"] = repairs
        say_json(report | ({"failures": failures} if len(inputs) > 1 else {}))
    if failures:
        say_error(
            f"{len(failures)} of {len(sources)} failed: {listing(f['file'] for f in failures)}"
        )
    return 2 if failures else 0


def _outputs(
    sources: tuple[Path, ...], target: str, suffix: str | None, append: bool
) -> list[Path]:
    is_folder = target.endswith(("/", os.sep)) or (len(sources) > 1 and Path(target).is_dir())
    if "{}" in target and not suffix:
        outputs = [Path(target.replace("{}", source.stem)) for source in sources]
    elif is_folder or suffix:
        outputs = [Path(target, f"{s.stem}.{(suffix or 'pvd').lstrip('.')}") for s in sources]
    elif len(sources) == 1 or append:
        return [Path(target)] * len(sources)
    else:
        raise click.UsageError(
            f"{len(sources)} inputs cannot all become {target}. End OUT with / for a folder, or "
            "put {} in it. To select several fields or steps, join them with commas; to read "
            "numbered files as one series, quote their pattern: 'flow_*.vtu'"
        )
    counts = Counter(str(output).casefold() for output in outputs)
    if twice := [s for s, o in zip(sources, outputs, strict=True) if counts[str(o).casefold()] > 1]:
        raise click.UsageError(f"{listing(twice)} would have the same output; convert them apart")
    return outputs
