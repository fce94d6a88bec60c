"""`resuconv import`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resuconv.base.errors import WriteError
from resuconv.cli.console import muted, say
from resuconv.cli.options.appending import destination
from resuconv.cli.options.common import FILE, output_options, protect_inputs, save
from resuconv.cli.options.importing import import_options
from resuconv.cli.options.table import table_options
from resuconv.jobs.importing.summary import imported_part

if TYPE_CHECKING:
    from resuconv.jobs.importing.summary import Summary


@click.command("import")
@click.argument("sources", nargs=-1, type=FILE, metavar="[SOURCE]...")
@click.option("--mesh", type=FILE, help="A file that holds the mesh; with --append, the output's.")
@click.option("--mesh-name", metavar="NAME", help="Which mesh, if the file has several.")
@output_options
@click.option("--append", is_flag=True, help="Add to the result that the MED output holds.")
@import_options
@table_options
def command(
    sources: tuple[Path, ...],
    mesh: Path | None,
    mesh_name: str | None,
    output: Path,
    med_version: str,
    append: bool,
    **options: Any,
) -> None:
    """Make a result from the arrays of SOURCE, or from formulas, matched by geometry.

    A source is a mesh file with fields, a table, or an .npy or .npz file.

    \b
    resuconv import flow.pvd --mesh pipe.med --field TEMP=T --type evol_ther -o heat.med
    resuconv import u.csv --mesh pipe.med --field DEPL=ux,uy,uz --type evol_elas -o u.med
    resuconv import --mesh pipe.med --field "TEMP=20+5*X*INST" --inst 0,1,2 -o heat.med
    """
    from resuconv.formats.registry import format_for
    from resuconv.jobs.files import read_all, read_mesh
    from resuconv.jobs.importing import import_fields
    from resuconv.jobs.importing.aster_call import aster_call
    from resuconv.jobs.importing.opening import listed

    is_med = format_for(output).archives
    if append and not is_med:
        raise WriteError(f"cannot append to {output}: only MED files can be added to")
    appending = append and output.exists()
    if mesh is None and not appending:
        raise click.MissingParameter(param_hint="'--mesh'", param_type="option")
    files = listed(sources)
    protect_inputs(output, files if append else [*files, mesh])
    target = read_mesh(mesh or output, mesh_name)
    if appending:
        into = destination(read_all(output), target, output, options["name"], options["type"])
        options |= {} if into is None else {"into": into, "name": None}
    summaries: list[Summary] = []
    result = import_fields(files, target, report=summaries.append, **options)
    new = imported_part(summaries[0])
    # The import has already said which fields it replaces.
    with muted("; it is replaced"):
        save(new, output, (), med_version=med_version, append=append, replace=append)
    say(str(summaries[0]))
    if is_med:
        # Only the file knows how names were cut to fit, and what else the result holds.
        with muted():
            held = [each for each in read_all(output) if each.name == result.name and each.fields]
        say("\n" + aster_call(held[0] if held else result, output.name))
