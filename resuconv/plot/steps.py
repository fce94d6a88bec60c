"""Which steps a picture, a GIF or a window shows, and what each is called."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from resuconv.base.errors import InvalidError, warn
from resuconv.base.names import listing
from resuconv.result.result import Result
from resuconv.result.retype import NO_TIME, stamp_of
from resuconv.result.step import Step

MOST_FRAMES = 200


def is_modal(result: Result) -> bool:
    """Whether each step is a shape of its own, with no scale in common with the others."""
    return result.kind.startswith(("MODE_", "BASE_MODALE"))


def is_animation(output: Path | None) -> bool:
    """Whether the output is an animation."""
    return output is not None and output.suffix.lower() == ".gif"


def require_one_step(result: Result, output: Path) -> None:
    """Refuse to drop steps that were asked for."""
    if len(result) > 1 and (is_modal(result) or not is_animation(output)):
        way = "" if is_modal(result) else ", or make a .gif"
        raise InvalidError(
            f"{output} can show one step, and orders {listing(result.orders)} were asked for; "
            f"pick one{way}"
        )


def steps_to_show(result: Result, output: Path | None) -> list[Step]:
    """All for a window or an animated transient; else the last instant or the first mode."""
    steps = list(result)
    if output is None:
        return steps
    if is_modal(result) or not is_animation(output):
        return [steps[opening_rank(result)]]
    if len(steps) > MOST_FRAMES:
        warn(f"{output} shows {MOST_FRAMES} of the {len(steps)} steps; select fewer to see each")
        return [steps[rank] for rank in np.linspace(0, len(steps) - 1, MOST_FRAMES, dtype=int)]
    return steps


def opening_rank(result: Result) -> int:
    """The step shown by default: the end of a transient, else the first."""
    return len(result) - 1 if result.time_parameter == "INST" else 0


def step_text(step: Step) -> str:
    """Such as "INST = 0.5 (order 3)" or "mode 2, 20.7 Hz"."""
    result, words = step.result, []
    for name in dict.fromkeys([*result.access, result.time_parameter]):
        value = step.parameters.get(name)
        if value is not None and value != NO_TIME:
            shown = f"{value:.6g}" if isinstance(value, float) else value
            forms = {"FREQ": f"{shown} Hz", "NUME_MODE": f"mode {shown}"}
            words.append(forms.get(name, f"{name} = {shown}"))
    if not words and (time := stamp_of(step).time) not in (NO_TIME, 0):
        words.append(f"time {time:.6g}")
    if step.parameters.get("NUME_MODE") == step.order:
        return ", ".join(words)
    return f"{', '.join(words)} (order {step.order})" if words else f"order {step.order}"
