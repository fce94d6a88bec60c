"""`resuconv plugin`."""

from __future__ import annotations

from pathlib import Path

import click

from resuconv.cli.console import say

PLUGIN = Path(__file__).resolve().parents[2] / "plot" / "plugin" / "resuconv_med.py"


@click.command("plugin")
@click.option("--path", "only_path", is_flag=True, help="Print the plugin's path alone.")
def command(only_path: bool) -> None:
    """Say where the ParaView plugin is, and how to load it."""
    if only_path:
        say(str(PLUGIN))
        return
    say(
        f"""The ParaView plugin is
  {PLUGIN}

In ParaView: Tools > Manage Plugins > Load New, choose that file, and tick Auto Load.
File > Open then takes .rmed and .med files. Leave the plugin where it is.

Debian 12's ParaView 5.11 loads no Python plugin that way ("cannot import name 'getargspec'").
There, run this line in View > Python Shell, or save it as a macro:
  import runpy; runpy.run_path({str(PLUGIN)!r})

In any pvpython, run that line, then
  from paraview.simple import *
  reader = ResuconvMEDReader(FileName="result.rmed")

ParaView's own Python must be 3.10 or later, with numpy and h5py."""
    )
