"""The options of every command that reads a table."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import click

from resuconv.cli.options.common import names_option, together

_KEYS = ("table", "delimiter", "decimal", "encoding", "header", "names")
# The parameters have a prefix, because a command may well have an argument named `table`.
_OPTIONS = together(
    click.option(
        "--table",
        "--sheet",
        "format_table",
        metavar="N|TITLE",
        help="Which table or sheet of the file: its number, from 1, or its title.",
    ),
    click.option(
        "--delimiter",
        "format_delimiter",
        metavar="CHAR|tab|blank",
        help="What separates a table's columns.  [default: detected]",
    ),
    click.option(
        "--decimal",
        "format_decimal",
        metavar="point|comma",
        help="A table's decimal mark.  [default: detected]",
    ),
    click.option(
        "--encoding",
        "format_encoding",
        metavar="NAME",
        help="A table's text encoding, such as cp850.  [default: UTF-8, UTF-16 or cp1252]",
    ),
    click.option(
        "--header-line",
        "format_header",
        type=click.IntRange(min=0),
        metavar="N",
        help="The line that names a table's columns; 0 if none does.  [default: detected]",
    ),
    names_option(
        "--column-names", "format_names", help="Names for all of a table's columns, in sequence."
    ),
)


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options; the command gets those given as `table_format`, for `read_table(**...)`."""

    @functools.wraps(command)
    def with_table_format(*arguments: Any, **options: Any) -> Any:
        values = {key: options.pop(f"format_{key}") for key in _KEYS}
        given = {key: value for key, value in values.items() if value is not None}
        return command(*arguments, table_format=given, **options)

    return _OPTIONS(with_table_format)
