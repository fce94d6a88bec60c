"""The options of the commands that write for Code_Aster, and the text that they end with."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resuconv.cli.console import say
from resuconv.cli.options.common import FILE, together

if TYPE_CHECKING:
    from resuconv.jobs.handover import AsterFiles

_OPTIONS = together(
    click.option("--comm", type=FILE, help="Also save the Code_Aster commands in this file."),
    click.option(
        "--aster",
        metavar="VERSION",
        help="The version of Code_Aster, for a later one that needs other commands.",
    ),
)


@dataclass(frozen=True)
class Handover:
    """What a command calls once it has written its output."""

    files: AsterFiles

    def finish(self, name: str, quiet: bool = False) -> str:
        """Print and return the commands that read the result `name`; none unless it is in MED."""
        if not self.files.is_med:
            return ""
        text, made = self.files.write(name)
        if not quiet:
            for path in made:
                say(f"wrote {path}")
            say("\n" + text)
        return text


def handover_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --comm and --aster to a command that has an `output`, and pass it a `handover`."""

    @functools.wraps(command)
    def checked(comm: Path | None, aster: str | None, **options: Any) -> Any:
        from resuconv.jobs.handover import AsterFiles

        given = [value for key, value in options.items() if key != "output"]
        each = [item for v in given for item in (v if isinstance(v, tuple | list) else [v])]
        inputs = [item for item in each if isinstance(item, Path)]
        files = AsterFiles.checked(options["output"], comm, aster, inputs)
        return command(handover=Handover(files), **options)

    return _OPTIONS(checked)
