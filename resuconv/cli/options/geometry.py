"""The options that the geometry commands share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from resuconv.cli.options.common import FILE, NumberList, together

if TYPE_CHECKING:
    from resuconv.operations.crea_resu.prep_vrc.shells import Shell

mesh_options = together(
    click.option("--mesh", type=FILE, required=True, help="A file that holds the mesh."),
    click.option("--mesh-name", metavar="NAME", help="Which mesh, if the file has several."),
)
result_option = click.option(
    "--result", metavar="NAME", help="Which result, if the file has several."
)
type_option = click.option(
    "--type", "kind", metavar="TYPE", help="The results' type, such as evol_ther."
)
name_option = click.option(
    "--name",
    default="resu",
    show_default=True,
    help="The name of the new result, which prefixes its fields in a MED file.",
)


def colon_parts(text: str) -> list[str]:
    """`text` cut at its colons. A colon within a name is written `\\:`."""
    return [part.replace("\0", ":") for part in text.replace("\\:", "\0").split(":")]


class _ShellType(click.ParamType):
    name = "[GROUP:]THICKNESS:LAYERS"

    def convert(self, value: Any, param: Any, ctx: Any) -> Shell:
        from resuconv.operations.crea_resu.prep_vrc.shells import Shell

        parts = colon_parts(value)
        if len(parts) not in (2, 3):
            self.fail(f"{value!r} is not {self.name}, such as ROOF:0.02:3", param, ctx)
        (thickness,) = NumberList(count=1).convert(parts[-2], param, ctx)
        (layers,) = NumberList(int, 1).convert(parts[-1], param, ctx)
        return Shell(thickness, layers, groups=parts[:-2] or None)


shell_option = click.option(
    "--shell",
    "shells",
    type=_ShellType(),
    multiple=True,
    required=True,
    help="EPAIS and COQUE_NCOU of a group, or of all the shells. Repeat it; the later wins.",
)
