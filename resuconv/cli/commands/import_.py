"""`resuconv import`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resuconv.cli.console import muted, progress_bar, say, say_json, warned
from resuconv.cli.options.appending import destination, is_appending
from resuconv.cli.options.aster import Handover, handover_options
from resuconv.cli.options.common import FILE, output_options, protect_inputs
from resuconv.cli.options.importing import import_options
from resuconv.cli.options.sections import SectionedCommand
from resuconv.cli.options.table import table_options

if TYPE_CHECKING:
    from resuconv.jobs.importing.summary import Summary


@click.command(
    "import",
    cls=SectionedCommand,
    sections={
        "Fields": "--field --components --type --name --custom --group --onto --gauss",
        "Matching": "--method --outside --max-distance --source-normals --axisymmetric",
        "Placing the source": "--length-unit --rotate --translate --revolve --axis-point",
        "Steps and units": "--inst --inst-range --freq --nume-mode --nom-cas --unit --scale "
        "--offset --time-unit --time-offset",
        "Within a source": "--source-result --source-group --coordinates --node-column "
        "--time-column",
    },
)
@click.argument("sources", nargs=-1, type=FILE, metavar="[SOURCE]...")
@click.option("--mesh", type=FILE, help="A file that holds the mesh; with --append, the output's.")
@click.option("--mesh-name", metavar="NAME", help="Which mesh, if the file has several.")
@output_options
@click.option("--append", is_flag=True, help="Add to the result that the MED output holds.")
@click.option("--plot", type=FILE, help="Save a picture of the source beside the target.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as one object.")
@handover_options
@import_options
@table_options
def command(
    sources: tuple[Path, ...],
    mesh: Path | None,
    mesh_name: str | None,
    output: Path,
    med_version: str,
    append: bool,
    plot: Path | None,
    as_json: bool,
    handover: Handover,
    **options: Any,
) -> None:
    """Make a result from the arrays of SOURCE, or from formulas, matched by geometry.

    A source is a mesh file with fields, a table, or an .npy or .npz file.

    \b
    resuconv import flow.pvd --mesh pipe.med --field TEMP=T --type evol_ther -o heat.med
    resuconv import wall.vtp --mesh pipe.med --field PRES=p --method conservative -o p.med
    resuconv import u.csv --mesh pipe.med --field DEPL=ux,uy,uz --type evol_elas -o u.med
    resuconv import --mesh pipe.med --field "TEMP=20+5*X*INST" --inst 0,1,2 -o heat.med
    """
    from resuconv.jobs.files import read_all, read_mesh, write
    from resuconv.jobs.handover import results_to_rewrite, same_but_for_faces
    from resuconv.jobs.importing import import_fields
    from resuconv.jobs.importing.opening import listed
    from resuconv.jobs.importing.summary import imported_part

    appending = is_appending(append, output)
    if mesh is None and not appending:
        raise click.MissingParameter(param_hint="'--mesh'", param_type="option")
    files = listed(sources)
    protect_inputs(output, files if append else [*files, mesh])
    if plot:
        protect_inputs(plot, [*files, mesh])
    target = read_mesh(mesh or output, mesh_name)
    if appending:
        held = read_all(output)
        target = next((r.mesh for r in held if same_but_for_faces(r.mesh, target)), target)
        into = destination(held, target, output, options["name"], options["type"])
        options |= {} if into is None else {"into": into, "name": None}
    summaries: list[Summary] = []
    with progress_bar("matching") as progress:
        result = import_fields(
            files, target, report=summaries.append, plot=plot, progress=progress, **options
        )
    whole = results_to_rewrite(result, output) if appending else None
    adding = append and whole is None
    # The import has already said which fields it replaces.
    with muted("; it is replaced"), progress_bar(output.name) as progress:
        new = whole or imported_part(summaries[0])
        written = write(
            new, output, progress=progress, med_version=med_version, append=adding, replace=adding
        )
    paths = [str(path) for path in (*written.series, *written.companions, plot) if path]
    if as_json:
        report = summaries[0].to_dict() | {"commands": handover.finish(result.name, quiet=True)}
        say_json(
            {
                "files": paths + ([str(handover.files.comm)] if handover.files.comm else []),
                **report,
                "warnings": warned,
            }
        )
    else:
        say("\n".join([*(f"wrote {path}" for path in paths), str(summaries[0])]))
        handover.finish(result.name)
