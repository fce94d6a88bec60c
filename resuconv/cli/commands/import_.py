"""`resuconv import`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resuconv.base.errors import WriteError
from resuconv.base.names import find_name, listing
from resuconv.cli.console import muted, say
from resuconv.cli.options.common import FILE, output_options, protect_inputs, save
from resuconv.cli.options.importing import import_options
from resuconv.cli.options.table import table_options
from resuconv.jobs.importing.summary import imported_part
from resuconv.result.internal import title_of

if TYPE_CHECKING:
    from resuconv.jobs.importing.summary import Summary
    from resuconv.mesh.mesh import Mesh
    from resuconv.result.result import Result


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
        options |= _destination(read_all(output), target, output, options)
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


def _destination(
    results: list[Result], mesh: Mesh, output: Path, options: dict[str, Any]
) -> dict[str, Any]:
    """The options that send the fields into the file's result, or into a new one beside it."""
    from resuconv.result.retype import result_type

    held = {result.name: result for result in results if result.fields}
    kind = options["type"] and result_type(options["type"])
    if options["name"]:
        found = [held[name] for name in [find_name(options["name"], held)] if name]
    else:
        found = [each for each in held.values() if each.mesh.same_geometry(mesh)]
        if kind and len(found) > 1:
            found = [each for each in found if type(each) is kind]
        if held and len(found) != 1:
            raise WriteError(
                f"{output} holds {listing(title_of(each) for each in held.values())}, and "
                f"{'several' if found else 'none'} would suit; give --name, of one or of a new one"
            )
    if not found:
        return {}
    into = found[0]
    if kind and type(into) is not kind:
        fits = kind.allowed_fields is None or set(into.fields) <= kind.allowed_fields
        if not (into.guess and (fits or options["name"])):
            raise WriteError(
                f"{output} holds {title_of(into)}, which is no {kind.kind}; leave out --type to "
                "add to it, or give --name for a new result beside it"
            )
        into = into.astype(kind)
    return {"into": into, "name": None}
