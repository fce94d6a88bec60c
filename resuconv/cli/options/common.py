"""The options and the ending that several commands share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resuconv.cli.console import progress_bar, say

if TYPE_CHECKING:
    from resuconv.formats.options import Written

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
FILE = click.Path(path_type=Path)


class NumberList(click.ParamType):
    """Finite numbers joined by commas, as a tuple; exactly `count` of them if it is given."""

    def __init__(self, kind: type = float, count: int | None = None) -> None:
        self.kind, self.count = kind, count
        self.name = "X,Y,Z" if count == 3 else "N[,N...]" if kind is int else "X[,X...]"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[Any, ...]:
        if not isinstance(value, str):
            return tuple(value)
        from resuconv.base.numbers import parse_real

        try:
            numbers = tuple(map(int if self.kind is int else parse_real, value.split(",")))
        except ValueError:
            numbers = ()
        if not numbers:
            words = "integers" if self.kind is int else "numbers with a decimal point"
            self.fail(f"{value!r} is not {words}, joined by commas", param, ctx)
        if self.count not in (None, len(numbers)):
            self.fail(f"{value!r} has {len(numbers)} numbers, not {self.count}", param, ctx)
        return numbers


VECTOR = NumberList(count=3)


def numbers_option(*names: str, help: str, kind: type = float) -> Decorator:
    """An option that takes `1,2` or is repeated, and gives one list, or None when absent."""
    return click.option(
        *names,
        type=NumberList(kind),
        multiple=True,
        callback=lambda ctx, param, lists: [n for numbers in lists for n in numbers] or None,
        help=help,
    )


def steps_option(*names: str, help: str, kind: type = float) -> Decorator:
    """A `numbers_option` that also takes ranges, `0:1` or `0.5:`, and gives them as slices."""

    def parse(ctx: Any, param: Any, values: Iterable[str]) -> list[Any] | None:
        def number(word: str) -> Any:
            return NumberList(kind).convert(word, param, ctx)[0]

        return [
            slice(*(number(end) if end else None for end in word.split(":", 1)))
            if ":" in word
            else number(word)
            for value in values
            for word in value.split(",")
        ] or None

    return click.option(
        *names, multiple=True, metavar=NumberList(kind).name, callback=parse, help=help
    )


def names_option(*names: str, help: str, absent: tuple[()] | None = None) -> Decorator:
    """An option that takes `A,B` or is repeated, and gives one list, or else `absent`.

    A comma within a name is written `\\,`.
    """

    def split(ctx: Any, param: Any, values: Iterable[str]) -> Sequence[str] | None:
        words = (word for value in values for word in value.replace("\\,", "\0").split(","))
        return [word.replace("\0", ",") for word in words] or absent

    return click.option(*names, multiple=True, metavar="NAME[,NAME...]", callback=split, help=help)


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator."""

    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def tolerance_options(precision: float = 1e-6) -> Decorator:
    """--precision and --criterion."""
    return together(
        click.option(
            "--precision",
            type=float,
            default=precision,
            show_default=True,
            help="How closely an instant or a frequency must match.",
        ),
        click.option(
            "--criterion",
            "--critere",
            default="RELATIF",
            show_default=True,
            metavar="RELATIF|ABSOLU",
            help="Whether --precision scales with the requested value.",
        ),
    )


reading_options = together(
    click.option(
        "--type", metavar="TYPE", help="The results' type, such as evol_ther or mode_meca."
    ),
    click.option("--mesh", type=FILE, help="The mesh of a MED file that holds only fields."),
    click.option(
        "--labels",
        multiple=True,
        metavar="ARRAY[:1=NAME,...]",
        help="Turn an integer array of a VTK or meshio file into groups.",
    ),
    click.option(
        "--complex",
        "complex_parts",
        multiple=True,
        metavar="REAL:IMAG",
        help="Join two fields, or two results, of a MED file into a complex one.",
    ),
    names_option(
        "--sound",
        help="Fields or results of a MED file whose ELNO values are whole, as POST_CHAMP's are.",
        absent=(),
    ),
)
med_version_option = click.option(
    "--med-version",
    default="3.3.1",
    show_default=True,
    metavar="3.3.1|4.1",
    help="The version stamped on MED output.",
)
merge_distance_option = click.option(
    "--merge-distance",
    type=float,
    metavar="LENGTH",
    help="Nodes this close count as unmerged.  [default: those that differ by rounding]",
)
output_options = together(
    click.option(
        "-o",
        "--output",
        type=FILE,
        required=True,
        help="The file to write: .med or .rmed for Code_Aster; .pvd, .xdmf, .vtkhdf for ParaView.",
    ),
    med_version_option,
)


def protect_inputs(output: Path, inputs: Iterable[Path | None]) -> None:
    """`jobs.files.protect_inputs`, imported only once a command runs."""
    from resuconv.jobs import files

    files.protect_inputs(output, inputs)


def save(results: Any, output: Path, inputs: Iterable[Path | None], **options: Any) -> Written:
    """Write with a progress bar, then print the files made. `options` are those of `write`."""
    from resuconv.jobs.files import write

    if not options.get("append"):
        protect_inputs(output, inputs)
    with progress_bar(output.name) as progress:
        written = write(results, output, progress=progress, **options)
    for path in (*written.series, *written.companions):
        say(f"wrote {path}")
    return written
