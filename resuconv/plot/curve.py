"""A history as curves. This needs no screen and no OpenGL."""

from __future__ import annotations

from pathlib import Path
from textwrap import fill

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from resuconv.base.errors import InvalidError
from resuconv.base.names import printable
from resuconv.field.table import Table
from resuconv.formats.io.atomic_write import staged
from resuconv.result.result import Result
from resuconv.result.schema import ORDER

_MOST_PANELS, _MOST_CURVES = 6, 30


def save_curve(table: Table, result: Result, target: Path, field: str | None) -> None:
    """The columns over time, or over the order number. Each parameter has a panel of its own."""
    of_parameters, quantity = field is None, printable(field or "")
    keys = [name for name in table if name in (ORDER, *result.access, result.time_parameter)]
    numeric = [name for name in table if table[name].dtype.kind in "iufc"]
    names = [name for name in numeric if name not in keys]
    clock = result.time_parameter
    over_time = clock in numeric and np.all(np.diff(table[clock]) > 0) and names
    across = clock if over_time and not (of_parameters and "NUME_MODE" in keys) else ORDER
    if of_parameters and across == ORDER and clock in numeric:
        names = names if 0 < len(names) <= _MOST_PANELS else [clock]
    panels = [[name] for name in names] if of_parameters else [names]
    if not names or len(panels) > _MOST_PANELS or len(names) > _MOST_CURVES:
        raise InvalidError(
            f"{len(names)} curves make no readable picture; choose some with --component, or "
            "write a .csv"
        )
    # Names from a file stay text, whatever dollars they hold.
    with matplotlib.rc_context({"text.parse_math": False, "axes.formatter.useoffset": False}):
        figure = Figure(figsize=(9, 3.2 + 2 * len(panels)), layout="constrained")
        each = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, curves in zip(each, panels, strict=True):
            lines = [
                axes.plot(
                    table[across],
                    abs(table[name]) if table[name].dtype.kind == "c" else table[name],
                    marker="o" if table.n_rows <= 60 else "",
                    markersize=4,
                    linestyle=("-", "--", ":")[number // 10],
                )[0]
                for number, name in enumerate(curves)
            ]
            labels = [_label(table, name) for name in curves]
            axes.grid(alpha=0.35)
            if len(curves) == 1:
                axes.set_ylabel(labels[0])
            else:
                axes.set_ylabel(quantity)
                axes.legend(lines, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        each[0].set_title(fill(printable(table.title), 85), loc="left")
        each[-1].set_xlabel("FREQ (Hz)" if across == "FREQ" else across)
        if across == ORDER:
            each[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
        with staged(target) as folder:
            figure.savefig(folder / target.name, dpi=150)


def _label(table: Table, name: str) -> str:
    label = f"modulus of {name}" if table[name].dtype.kind == "c" else name
    return printable(f"{label} ({table.units[name]})" if name in table.units else label)
