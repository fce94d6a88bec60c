"""The options of `resuconv import` that are those of `import_fields`."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterable
from typing import Any

import click

from resuconv.base.names import find_name
from resuconv.cli.options.common import (
    VECTOR,
    Decorator,
    NumberList,
    names_option,
    numbers_option,
    together,
    tolerance_options,
)


def _fields(ctx: Any, param: Any, specs: Iterable[str]) -> dict[str, Any]:
    """NAME, NAME=TERMS and NAME.COMPONENT=TERM, as `import_fields` takes them."""
    fields: dict[str, Any] = {}
    for spec in specs:
        left, equals, terms = (part.strip() for part in spec.partition("="))
        name, component = [*re.split(r"[.:]", left, maxsplit=1), ""][:2]
        if not name or (equals and not terms) or not re.fullmatch(r"[\w .:-]+", left):
            raise click.BadParameter(f"{spec!r} is not NAME=ARRAY, such as TEMP=T", ctx, param)
        name = find_name(name, fields) or name
        held = fields.get(name, {})
        if not isinstance(held, dict) or component in held or (held and not component):
            raise click.BadParameter(f"{left} is given twice", ctx, param)
        fields[name] = {**held, component: terms or component} if component else terms or name
    return fields


def _by_field(*names: str, metavar: str, help: str) -> Decorator:
    """An option that is given once as VALUE, or for each field as NAME=VALUE."""

    def parse(ctx: Any, param: Any, specs: tuple[str, ...]) -> Any:
        pairs = [spec.rpartition("=") for spec in specs]
        values = {name.strip().upper(): value for name, _, value in pairs}
        if len(values) < len(specs) or ("" in values and len(values) > 1):
            raise click.BadParameter("give it once for each field, as NAME=VALUE", ctx, param)
        return values.get("", values or None)

    return click.option(
        *names, multiple=True, metavar=f"[NAME=]{metavar}", callback=parse, help=help
    )


def _gauss(ctx: Any, param: Any, specs: Iterable[str]) -> dict[str, int]:
    pairs = [pair.partition("=") for spec in specs for pair in spec.split(",")]
    if not all(count.strip().isdecimal() and int(count) for _, _, count in pairs):
        raise click.BadParameter("give a cell type and a count, as in HEXA20=8", ctx, param)
    return {kind.strip(): int(count) for kind, _, count in pairs}


def _range(ctx: Any, param: Any, text: str | None) -> list[float] | None:
    if text is None:
        return None
    from resuconv.field.functions.real_list import real_list

    if text.count(":") != 2 or "," in text:
        raise click.BadParameter(f"{text!r} is not START:END:STEP, such as 0:10:0.5", ctx, param)
    start, end, step = NumberList().convert(text.replace(":", ","), param, ctx)
    return real_list(start, {"until": end, "step": step}).tolist()


def instants_given(inst: list[float] | None, inst_range: list[float] | None) -> list[float] | None:
    """The instants of --inst or of --inst-range."""
    if inst and inst_range:
        raise click.UsageError("give --inst or --inst-range, not both")
    return inst or inst_range


def _text(*names: str, metavar: str, help: str, default: str | None = None) -> Decorator:
    return click.option(*names, metavar=metavar, default=default, show_default=True, help=help)


inst_range_option = click.option(
    "--inst-range", metavar="START:END:STEP", callback=_range, help="Even instants."
)
unit_options = together(
    _by_field("--unit", metavar="FROM:TO", help="Convert the values, as in K:C or bar:Pa."),
    _by_field("--scale", metavar="X", help="Then multiply them."),
    _by_field("--offset", metavar="X", help="Then add this."),
    _text(
        "--length-unit",
        "--length-scale",
        "length_unit",
        metavar="FROM:TO|X",
        help="Convert the source's coordinates: mm:m, or 0.001.",
    ),
    _text(
        "--time-unit",
        "--time-scale",
        "time_unit",
        metavar="FROM:TO|X",
        help="Convert the source's times: min:s, or 60.",
    ),
    click.option("--time-offset", type=float, default=0.0, help="Then add this to them."),
)
_OPTIONS = together(
    click.option(
        "--field",
        "--formula",
        "fields",
        multiple=True,
        metavar="NAME=ARRAY",
        callback=_fields,
        help="A field and what it is made of: TEMP=T, DEPL=ux,uy,uz, DEPL.DZ=w, or a formula of "
        'arrays, X, Y, Z and INST, as in "PRES=1000*p+101325". Repeat it for several.',
    ),
    _by_field("--components", metavar="C1,C2...", help="The components, one for each column."),
    _text("--type", metavar="TYPE", help="Such as evol_ther.  [default: by the fields' names]"),
    _text("--name", "--result", "name", metavar="NAME", help="The result's name.  [default: resu]"),
    click.option("--custom", is_flag=True, help="Allow a field name that the type lacks."),
    names_option("--group", help="Import onto these groups of the mesh only."),
    _text(
        "--onto",
        "--location",
        "onto",
        metavar="node|cell|gauss|elno",
        help="Where the values go.  [default: by the field's name and the source]",
    ),
    click.option(
        "--gauss",
        multiple=True,
        metavar="CELL=N",
        callback=_gauss,
        help="The number of Gauss points of a cell type.  [default: as for stresses]",
    ),
    _text(
        "--method",
        metavar="exact|interpolate|nearest|conservative",
        default="exact",
        help="Copy coincident points, interpolate in the source's cells, take the nearest, or keep "
        "a load's total by the overlaps of cells.",
    ),
    _text(
        "--outside",
        metavar="refuse|extend|skip",
        default="refuse",
        help="For places out of reach: stop, take the closest value, or leave them out.",
    ),
    click.option(
        "--max-distance",
        "--tolerance",
        "max_distance",
        type=float,
        help="How far from the source a place may be, in the mesh's unit.",
    ),
    _text(
        "--source-normals",
        metavar="auto|out-of-fluid|into-fluid",
        default="auto",
        help="Which way the source's faces point.",
    ),
    click.option(
        "--axisymmetric", is_flag=True, help="The plane mesh turns about Y: weigh by the radius."
    ),
    click.option(
        "--rotate",
        multiple=True,
        metavar="X,Y,Z:DEGREES",
        callback=lambda ctx, param, turns: turns or None,
        help="Turn the source and its vectors about this axis through the origin; repeatable.",
    ),
    click.option("--translate", type=VECTOR, help="Then move it, in the mesh's unit."),
    click.option(
        "--revolve",
        type=VECTOR,
        help="Turn an axisymmetric source (X radial, Y axial) about an axis of this direction.",
    ),
    click.option(
        "--axis-point",
        type=VECTOR,
        help="Where that axis has the source's Y = 0.  [default: 0,0,0]",
    ),
    numbers_option("--inst", help="The instants of the steps; or those to pick from a series."),
    inst_range_option,
    numbers_option("--freq", help="The frequencies of the steps."),
    numbers_option("--nume-mode", kind=int, help="The numbers of the modes or harmonics."),
    names_option("--nom-cas", help="The names of the load cases."),
    tolerance_options(0.0),
    unit_options,
    names_option("--coordinates", help="A table's coordinate columns.  [default: detected]"),
    _text("--node-column", metavar="NAME", help="Match a table by this column of nodes."),
    _text("--time-column", metavar="NAME", help="A table's column of times; '' for none."),
    _text("--source-result", metavar="NAME", help="Which result, if a source has several."),
    names_option("--source-group", help="Use only these groups of the source's mesh."),
)


def import_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options; the command gets them as keywords of `import_fields`."""

    @functools.wraps(command)
    def with_keywords(*arguments: Any, inst_range: list[float] | None, **options: Any) -> Any:
        options["inst"] = instants_given(options["inst"], inst_range)
        for key in ("group", "coordinates", "source_group"):
            options[key] = options[key] or ()
        return command(*arguments, **options)

    return _OPTIONS(with_keywords)
