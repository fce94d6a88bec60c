"""Which result of an output file --append adds to."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from resuconv.base.errors import WriteError
from resuconv.base.names import find_name, listing

if TYPE_CHECKING:
    from resuconv.mesh.mesh import Mesh
    from resuconv.result.result import Result


def is_appending(append: bool, output: Path) -> bool:
    """Whether --append has an earlier output to add to. It is refused on any format but MED."""
    from resuconv.formats.registry import format_for

    if append and not format_for(output).archives:
        raise WriteError(f"cannot append to {output}: only MED files can be added to")
    return append and output.exists()


def destination(
    results: list[Result], mesh: Mesh, output: Path, name: str | None, type_: str | None
) -> Result | None:
    """The one of a file's `results` that --append adds to; None for a new one beside them."""
    from resuconv.jobs.handover import same_but_for_faces
    from resuconv.result.internal import title_of
    from resuconv.result.retype import result_type

    held = {result.name: result for result in results if result.fields}
    kind = type_ and result_type(type_)
    if name:
        found = [held[each] for each in [find_name(name, held)] if each]
    else:
        found = [each for each in held.values() if same_but_for_faces(each.mesh, mesh)]
        if kind and len(found) > 1:
            found = [each for each in found if type(each) is kind]
        if held and len(found) != 1:
            raise WriteError(
                f"{output} holds {listing(title_of(each) for each in held.values())}, and "
                f"{'several' if found else 'none'} would suit; give --name, of one or of a new one"
            )
    if not found:
        return None
    into = found[0]
    if kind and type(into) is not kind:
        fits = kind.allowed_fields is None or set(into.fields) <= kind.allowed_fields
        if not (into.guess and (fits or name)):
            raise WriteError(
                f"{output} holds {title_of(into)}, which is no {kind.kind}; leave out --type to "
                "add to it, or give --name for a new result beside it"
            )
        into = into.astype(kind)
    return into
