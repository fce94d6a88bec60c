"""How a result shows itself, in a terminal and in a notebook."""

from __future__ import annotations

from typing import TYPE_CHECKING

from resuconv.base.names import counted, listing, printable
from resuconv.result.schema import Schema

if TYPE_CHECKING:
    from resuconv.result.result import Result


def _lines(result: Result) -> list[tuple[str, str]]:
    verdict = "unknown" if result.kind == Schema.kind else "a guess"
    lines = [("type", f"{verdict}: {result.guess}")] if result.guess else []
    if result.mesh.n_nodes:
        lines.append(("mesh", repr(result.mesh)[6:-1]))
    for name, column in result.parameters.items():
        shown = [f"{v:.6g}" if isinstance(v, float | complex) else str(v) for v in column]
        if shown:
            lines.append(
                (name, ", ".join(shown if len(shown) < 7 else [*shown[:3], "...", shown[-1]]))
            )
    for name in result.fields:
        steps = result.holding(name)
        field = steps[0][name]
        notes = f", at {counted(len(steps), 'step')}" if len(steps) < len(result) else ""
        notes += f"; SUSPECT: {field.suspect}" if field.suspect else ""
        lines.append((name, f"{listing(field.components, 8)} on {field.support!r}{notes}"))
    return [(printable(label), printable(text)) for label, text in lines]


def _heading(result: Result) -> str:
    return f"{result._title}, {counted(len(result), 'step')}"


def result_text(result: Result) -> str:
    """The type, mesh, steps and fields."""
    lines = _lines(result)
    width = max((len(label) for label, _ in lines), default=0)
    return "\n".join([f"<{_heading(result)}>", *(f"  {a:{width}}  {b}" for a, b in lines)])


def result_html(result: Result) -> str:
    """`result_text` as a table."""
    from html import escape

    left = "style='text-align:left'"
    rows = "".join(
        f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>"
        for label, text in _lines(result)
    )
    return f"<table><caption {left}><b>{escape(_heading(result))}</b></caption>{rows}</table>"
