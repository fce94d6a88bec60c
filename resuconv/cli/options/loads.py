"""The options that `kucv` and `conv-resu` share."""

from __future__ import annotations

import click

from resuconv.cli.options.common import numbers_option, output_options, together, tolerance_options

NUMBERING_HELP = "A table with NOEUD and NOM_CMP for each equation."

load_options = together(
    numbers_option("--inst", help="The instants; each must be stored.  [default: all]"),
    tolerance_options(),
    click.option(
        "--type",
        default="DYNA_TRANS",
        show_default=True,
        metavar="DYNA_TRANS|EVOL_CHAR",
        help="The type of the load, whose field is then DEPL or FORC_NODA.",
    ),
    click.option("--result", help="Which result of FILE, if it holds several."),
    click.option("--name", default="load", show_default=True, help="The name of the load."),
    output_options,
)
