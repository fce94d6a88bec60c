"""`resuconv info`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from resuconv.base.names import counted, listing
from resuconv.cli.console import say, say_json, warned
from resuconv.cli.options.common import FILE, reading_options

_FEW = 12


@click.command("info")
@click.argument("file", type=FILE)
@reading_options
@click.option("--all", "everything", is_flag=True, help="List every step, parameter and group.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, with everything.")
def command(file: Path, everything: bool, as_json: bool, **reading: Any) -> None:
    """List the meshes, groups, results, fields and steps of FILE."""
    from resuconv.jobs.files import read_all
    from resuconv.jobs.summary import summarise

    summary = summarise(read_all(file, **reading))
    if as_json:
        say_json({"file": str(file), **summary, "warnings": warned})
        return
    most = 10**9 if everything else _FEW
    sections = [_mesh(mesh, most) for mesh in summary["meshes"]]
    sections += [_result(result, most) for result in summary["results"]]
    for index, lines in enumerate(sections):
        if index:
            say("")
        say("\n".join(line.replace("\n", "\\n") for line in lines))
    for name, values in summary["scalars"].items():
        say(f"Scalar {name!r}: {listing(values, most)}")


def _mesh(mesh: dict[str, Any], most: int) -> Iterator[str]:
    cells = counted(sum(mesh["cells"].values()), "cell")
    moving = ", moving" if mesh["moves"] else ""
    yield f"Mesh {mesh['name']!r}: {counted(mesh['nodes'], 'node')}, {cells}{moving}"
    spans = zip("XYZ", mesh["bounds"], strict=False)
    rows = [
        ["cells", ", ".join(f"{count} {key}" for key, count in mesh["cells"].items())],
        ["bounds", ", ".join(f"{axis} {low:.6g} to {high:.6g}" for axis, (low, high) in spans)],
    ]
    for label, key in (("GROUP_MA", "cell_groups"), ("GROUP_NO", "node_groups")):
        rows.append([label, listing((f"{name} ({n})" for name, n in mesh[key].items()), 4 * most)])
    yield from _aligned([row for row in rows if row[1]])


def _result(result: dict[str, Any], most: int) -> Iterator[str]:
    steps = result["steps"]
    kind = "unknown type" if result["type"] == "RESULT" else result["type"]
    place = f" on mesh {result['mesh']!r}" if result["mesh"] is not None else ""
    yield f"Result {result['name']!r}: {kind}, {counted(len(steps), 'step')}{place}"
    if result["guess"]:
        status = "unknown" if result["type"] == "RESULT" else "a guess"
        yield f"  The type is {status}, because {result['guess']}; --type sets it."
    rows = [_field(field, len(steps)) for field in result["fields"]]
    yield from _aligned([["field", "on", "components"], *rows] if rows else [])
    yield ""
    yield from _aligned(_steps(result, most))


def _field(field: dict[str, Any], n_steps: int) -> list[str]:
    notes = [field["support"]]
    if field["dtype"] != "float64":
        notes.append(field["dtype"])
    if max(field["subpoints"], default=1) > 1:
        notes.append(f"{' or '.join(map(str, field['subpoints']))} sub-points")
    if len(field["orders"]) < n_steps:
        notes.append(f"at {counted(len(field['orders']), 'step')}")
    if field["suspect"]:
        notes.append("SUSPECT")
    components = " ".join(name or "(unnamed)" for name in field["components"])
    return [field["name"], ", ".join(notes), components]


def _steps(result: dict[str, Any], most: int) -> list[list[str]]:
    steps = [
        {"NUME_ORDRE": step["order"]}
        | ({} if result["time_parameter"] in step["parameters"] else {"stored time": step["time"]})
        | step["parameters"]
        for step in result["steps"]
    ]
    names = list(
        dict.fromkeys(k for step in steps for k, value in step.items() if value is not None)
    )
    if most == _FEW and len(names) > 7:
        steps[0] |= {"...": f"--all adds {listing(names[6:], 3)}"}
        names[6:] = ["..."]
    shown = steps if len(steps) <= 2 * most else [*steps[:most], {"NUME_ORDRE": "..."}, *steps[-3:]]
    return [names, *([_cell(step.get(name)) for name in names] for step in shown)]


def _cell(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.10g}" if isinstance(value, float | complex) else str(value)


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()
