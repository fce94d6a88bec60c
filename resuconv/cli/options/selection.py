"""Choosing the result, the field and the steps of a picture or a table."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resuconv.base.errors import InvalidError, ResuconvWarning
from resuconv.base.names import listing
from resuconv.cli.options.common import (
    FILE,
    protect_inputs,
    reading_options,
    steps_option,
    together,
    tolerance_options,
)

if TYPE_CHECKING:
    from resuconv.result.result import Result

source_options = together(
    click.argument("source", metavar="FILE", type=FILE),
    click.option("--result", metavar="NAME", help="The result, where several have the field."),
    steps_option("--order", help="These order numbers, or the range FIRST:LAST.", kind=int),
    steps_option("--inst", help="These instants, or the range FIRST:LAST."),
    steps_option("--freq", help="These frequencies, or the range FIRST:LAST."),
    steps_option("--mode", help="These modes (NUME_MODE), or the range FIRST:LAST.", kind=int),
    tolerance_options(),
    reading_options,
)
SOURCE_SECTIONS = {
    "Steps": "--order --inst --freq --mode",
    "Reading the file": "--result --type --mesh --labels --complex",
}


def chosen(
    field: str | None, output: Path | None, options: dict[str, Any]
) -> tuple[Result, str | None, bool]:
    """The result at the steps asked for, the field's own name, and whether steps were asked for.

    It takes `source_options` out of `options`.
    """
    from resuconv.jobs import selection
    from resuconv.jobs.files import one_result, read_all
    from resuconv.result.complex_parts import without_parts
    from resuconv.result.internal import linked_results

    source, name, mesh = (options.pop(key) for key in ("source", "result", "mesh"))
    if output is not None:
        protect_inputs(output, [source, mesh])
    reading = {key: options.pop(key, None) or () for key in ("labels", "complex_parts", "sound")}
    with warnings.catch_warnings():
        if field is not None:
            others = rf".*: field (?!{re.escape(field)} of ).* is suspect: "
            warnings.filterwarnings("ignore", others, ResuconvWarning)
        results = read_all(source, type=options.pop("type"), mesh=mesh, **reading)
    if name is not None:
        results = selection.by_name(results, name, str(source))
    if field is not None:
        held = {r.name: r.fields[0] for r in selection.with_fields(results, field, str(source))}
        results = without_parts([result for result in results if result.name in held])
        if len(results) > 1 and not any(linked_results(result) for result in results):
            raise InvalidError(
                f"{source}: results {listing(held)} each have {field}; name one with --result"
            )
    result = one_result(results, None, source)
    keys = {"NUME_ORDRE": "order", "INST": "inst", "FREQ": "freq", "NUME_MODE": "mode"}
    wanted = {parameter: options.pop(key) for parameter, key in keys.items()}
    tolerance = options.pop("precision"), options.pop("criterion")
    for parameter, values in wanted.items():
        if values is not None:
            # A file may hold modes without their numbers, which are then its order numbers.
            by_order = parameter == "NUME_MODE" and parameter not in result.parameters
            key = "NUME_ORDRE" if by_order else parameter
            (result,) = selection.at_steps([result], key, values, *tolerance)
    return result, field and held[result.name], any(wanted.values())
