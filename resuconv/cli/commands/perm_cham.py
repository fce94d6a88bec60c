"""`resuconv perm-cham`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from resuconv.cli.options import common
from resuconv.cli.options.geometry import colon_parts, result_option


class _MoveType(click.ParamType):
    name = "GROUP_INIT:GROUP_FINAL:TX,TY,TZ"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[str, str, tuple[float, ...]]:
        parts = colon_parts(value)
        if len(parts) != 3:
            self.fail(f"{value!r} is not {self.name}, such as A1:B2:0.2,0,0", param, ctx)
        return parts[0], parts[1], common.VECTOR.convert(parts[2], param, ctx)


@click.command("perm-cham")
@click.argument("initial", metavar="INIT", type=common.FILE)
@click.argument("final", type=common.FILE)
@click.option(
    "--move",
    "moves",
    type=_MoveType(),
    multiple=True,
    required=True,
    help="Two cell groups, and the translation from the first to the second. Repeat it.",
)
@click.option(
    "--tolerance",
    type=float,
    default=1e-3,
    show_default=True,
    metavar="LENGTH",
    help="How closely paired nodes must agree on each coordinate.",
)
@common.names_option(
    "--field",
    "fields",
    help="The fields to move.  [default: DEPL, SIEF_ELGA, VARI_ELGA and STRX_ELGA, where held]",
)
@click.option("--inst", type=float, help="The instant of INIT to take.  [default: the last]")
@common.tolerance_options()
@result_option
@click.option("--final-result", metavar="NAME", help="The same for FINAL.")
@click.option("--final-order", type=int, metavar="N", help="Which step, if FINAL has several.")
@common.output_options
def command(
    initial: Path,
    final: Path,
    moves: list[tuple[str, str, tuple[float, ...]]],
    tolerance: float,
    result: str | None,
    final_result: str | None,
    final_order: int | None,
    output: Path,
    med_version: str,
    **options: Any,
) -> None:
    """Move fields between translated groups of cells (PERM_CHAM).

    The output is FINAL, which has one step, with the values of INIT on the moved groups. All moves
    read the unchanged INIT, so groups may swap.
    """
    from resuconv.jobs.files import read
    from resuconv.operations.crea_resu.perm_cham import Move, perm_cham

    source, target = read(initial, result), read(final, final_result).select(final_order)
    each = [Move(*move, precision=tolerance) for move in moves]
    moved = perm_cham(source, target, each, **options)
    common.save(moved, output, [initial, final], med_version=med_version)
