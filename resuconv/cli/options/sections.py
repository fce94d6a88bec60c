"""A command whose help groups its options by job, with the rare ones last."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import click

RARE = "Rarely needed"
_RARE_EVERYWHERE = (
    "--sound",
    "--precision",
    "--criterion",
    "--med-version",
    "--jobs",
    "--scheduler",
)


class SectionedCommand(click.Command):
    """For `click.command(name, cls=SectionedCommand, sections={"Title": "--flag --other"})`.

    Options that no section names come first, under "Options". The section `RARE` comes last, and
    also gets the shared options that few people need, such as --med-version.
    """

    def __init__(self, *arguments: Any, sections: Mapping[str, str], **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        named = {flag: title for title, flags in sections.items() for flag in flags.split()}
        if unknown := named.keys() - {flag for each in self.params for flag in each.opts}:
            raise ValueError(f"command {self.name} has no option {', '.join(sorted(unknown))}")
        self._title_of = dict.fromkeys(_RARE_EVERYWHERE, RARE) | named
        self._titles = ["Options", *(title for title in sections if title != RARE), RARE]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {title: [] for title in self._titles}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx)):
                titles = (self._title_of[flag] for flag in option.opts if flag in self._title_of)
                rows[next(titles, "Options")].append(row)
        for title in filter(rows.get, rows):
            with formatter.section(title):
                formatter.write_dl(rows[title])
