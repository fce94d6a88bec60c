"""Several analyses on one mesh, as a structural code's file holds them: one result for each."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from resuconv.base.names import unused_name
from resuconv.field.support import Support
from resuconv.formats.options import ReadOptions
from resuconv.formats.unstructured.frames import Column, Frame, Piece, blaming
from resuconv.formats.unstructured.series import results_of
from resuconv.mesh.mesh import Mesh
from resuconv.result.internal import fields_of, store_field
from resuconv.result.result import Result


@dataclass(frozen=True)
class Analysis:
    """The steps that have equal ones make one result."""

    type: type[Result] = Result
    label: str = ""
    """Ends the result's name, if the file holds several."""
    number: Hashable = None


@dataclass
class AnalysisStep:
    """An instant, a mode or a frequency."""

    analysis: Analysis
    parameters: dict[str, float]
    columns: list[Column] = field(default_factory=list)
    order: int | None = None


def results_by_analysis(
    mesh: Piece,
    steps: Sequence[AnalysisStep],
    path: Path,
    options: ReadOptions,
    onto: Mesh | None = None,
) -> list[Result]:
    """A result for each analysis; the bare mesh if there is none.

    `onto` takes the place of `mesh`, which then holds only its nodes.
    """
    frames = [Frame([replace(mesh, columns=step.columns)]) for step in steps]
    (whole,) = results_of(frames or [Frame([mesh])], path, options)
    several = len({step.analysis for step in steps}) > 1
    results: dict[Analysis, Result] = {}
    for step, assembled in zip(steps, whole, strict=False):
        analysis = step.analysis
        if analysis not in results:
            name = f"{whole.name}_{analysis.label}" if several and analysis.label else whole.name
            name = unused_name(name, [result.name for result in results.values()])
            results[analysis] = analysis.type(onto or whole.mesh, name)
        result = results[analysis]
        rising = step.order is not None and step.order > (result.last.order if len(result) else -1)
        with blaming(path):
            added = result.add_step(step.order if rising else None, **step.parameters)
        for name, values in fields_of(assembled).items():
            if onto is not None:
                support = Support(onto, values.location, values.support.parts)
                values = values.with_loader(values.loader, support=support)
            store_field(result, added, name, values)
    return list(results.values()) or [whole]
