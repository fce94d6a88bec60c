"""What the header of a dataset of results says: the quantity, and the step that it belongs to."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal

from resuconv.base.errors import InvalidError
from resuconv.formats.ideas.datasets import UniversalDataset, numbers_in
from resuconv.formats.unstructured.analyses import Analysis, AnalysisStep
from resuconv.formats.unstructured.frames import unnamed
from resuconv.result.result import Result
from resuconv.result.types import DynaHarmo, ModeFlamb, ModeMeca, ModeMecaC

Place = Literal["NOEU", "ELEM", "ELNO", "points"]
PLACES: dict[int, Place] = {55: "NOEU", 56: "ELEM", 57: "ELNO"}
_PLACES_2414: dict[int, Place] = {1: "NOEU", 2: "ELEM", 3: "ELNO"}
_MODES, _TRANSIENT, _HARMONIC, _BUCKLING, _NON_LINEAR = 2, 4, 5, 6, 9
_COMPLEX_MODES = (3, -3, 7)
_COMPLEX_TYPES = (5, 6)
# Code_Aster's name for each of the format's quantities, and how its components begin.
# fmt: off
_QUANTITIES = {
    2: ("SIGM_{}", "SI"), 3: ("EPSI_{}", "EP"), 5: ("TEMP", ""), 6: ("FLUX_{}", "FLU"),
    8: ("DEPL", "D"), 9: ("REAC_NODA", "D"), 11: ("VITE", "D"), 12: ("ACCE", "D"), 15: ("PRES", ""),
}
_AXES = {
    (2, 3): "X Y Z", (3, 6): "X Y Z RX RY RZ", (3, 3): "X Y Z", (2, 6): "X Y Z RX RY RZ",
    (4, 6): "XX XY YY XZ YZ ZZ", (5, 9): "XX YX ZX XY YY ZY XZ YZ ZZ",
}
"""By the kind of data (vector, vector with rotations, symmetric tensor, tensor) and its size."""
# fmt: on


@dataclass(frozen=True)
class ResultHeader:
    """One array at one step."""

    name: str
    components: tuple[str, ...]
    place: Place
    is_complex: bool
    step: AnalysisStep
    case: tuple[int, ...]
    """Tells apart the steps of an analysis that have equal parameters."""
    values: UniversalDataset


@dataclass(frozen=True)
class _Moment:
    """What identifies a step, wherever the dataset keeps it."""

    load_case: int
    number: int
    value: float
    """The time, the frequency or the buckling factor."""
    mass: float
    damping: float
    eigenvalue: complex


def header_of(dataset: UniversalDataset) -> ResultHeader:
    """Of dataset 55, 56, 57 or 2414."""
    if dataset.number in PLACES:
        lines, rest = dataset.head(6)
        title, place, titles = "", PLACES[dataset.number], lines[:5]
    else:
        lines, rest = dataset.head(9)
        title, titles = lines[1], lines[3:8]
        place = _PLACES_2414.get(int(numbers_in(lines[2])[0]), "points")
    _, analysis, kind, quantity, number_type, width = map(int, numbers_in(lines[-1])[:6])
    moment, values = (_moment if dataset.number in PLACES else _moment_2414)(rest, analysis)
    name, components = _quantity(title, titles, place, quantity, (kind, width))
    is_complex = number_type in _COMPLEX_TYPES
    step = _step(analysis, moment, is_complex)
    if stated := re.search(r"NUMERO D'ORDRE: *(\d+)", " ".join(titles)):
        step.order = int(stated[1])
    return ResultHeader(
        name, components, place, is_complex, step, (moment.load_case, moment.number), values
    )


def _moment(dataset: UniversalDataset, analysis: int) -> tuple[_Moment, UniversalDataset]:
    """The counts of integers and of reals, the integers in lines of 8, the reals in lines of 6."""
    n_integers, n_reals = map(int, numbers_in(dataset.head(1)[0][0])[:2])
    if not (0 <= n_integers <= 100 and 0 <= n_reals <= 100):
        raise InvalidError(f"{dataset} claims {n_integers} integers and {n_reals} reals")
    lines, rest = dataset.head(math.ceil((2 + n_integers) / 8))
    integers = [*map(int, numbers_in(" ".join(lines))[2:]), 0, 0]
    lines, rest = rest.head(max(1, math.ceil(n_reals / 6)))
    reals = [*numbers_in(" ".join(lines)).tolist(), 0.0, 0.0, 0.0]
    return _Moment(
        integers[0], integers[1], reals[0], reals[1], reals[2], complex(reals[0], reals[1])
    ), rest


def _moment_2414(dataset: UniversalDataset, analysis: int) -> tuple[_Moment, UniversalDataset]:
    lines, rest = dataset.head(4)
    integers, reals, more = ([*numbers_in(lines[i]).tolist(), *[0.0] * 8] for i in (0, 2, 3))
    load_case, mode, time_step, frequency_step = map(int, integers[4:8])
    time, frequency, factor, mass, damping = reals[:5]
    number = {_TRANSIENT: time_step, _NON_LINEAR: time_step, _HARMONIC: frequency_step}.get(
        analysis, mode
    )
    value = {_MODES: frequency, _HARMONIC: frequency, _BUCKLING: factor}.get(analysis, time)
    return _Moment(load_case, number, value, mass, damping, complex(more[0], more[1])), rest


def _step(analysis: int, moment: _Moment, is_complex: bool) -> AnalysisStep:
    mode = {"NUME_MODE": moment.number} if moment.number else {}
    if analysis == _MODES:
        given = {"MASS_GENE": moment.mass, "AMOR_REDUIT": moment.damping}
        parameters = {"FREQ": moment.value} | mode | {k: v for k, v in given.items() if v}
        return AnalysisStep(Analysis(ModeMecaC if is_complex else ModeMeca, "modes"), parameters)
    if analysis in _COMPLEX_MODES:
        # As in Code_Aster, FREQ is the damped frequency.
        pole = moment.eigenvalue
        parameters = {
            "FREQ": abs(pole.imag) / math.tau,
            "AMOR_REDUIT": -pole.real / (abs(pole) or 1),
        }
        return AnalysisStep(Analysis(ModeMecaC, "modes"), parameters | mode)
    if analysis == _HARMONIC:
        return AnalysisStep(
            Analysis(DynaHarmo, "harmonic", moment.load_case), {"FREQ": moment.value}
        )
    if analysis == _BUCKLING:
        return AnalysisStep(Analysis(ModeFlamb, "buckling"), {"CHAR_CRIT": moment.value} | mode)
    if analysis in (_TRANSIENT, _NON_LINEAR):
        return AnalysisStep(Analysis(Result, "transient"), {"INST": moment.value})
    return AnalysisStep(Analysis(Result, "static"), {})


def _quantity(
    title: str, titles: list[str], place: Place, quantity: int, shape: tuple[int, int]
) -> tuple[str, tuple[str, ...]]:
    """The name and the components, which Code_Aster spells out in the second title."""
    name, stem = _QUANTITIES.get(quantity, ("", ""))
    name = name.format(place)
    axes = _AXES.get(shape, "").split()
    components = tuple(stem + axis for axis in axes) or unnamed(shape[1])
    if shape[1] == 1 and name and not stem:
        components = (name,)
    if own := re.search(r"NOM SYMBOLIQUE +(\w+)(?: +- +(.*))?", titles[1]):
        listed = tuple((own[2] or "").split())
        return own[1], listed if len(listed) == shape[1] else components
    # Titles are often blank, NONE or a date.
    named = (t.strip() for t in (title, *titles) if not re.search(r"(?i)^\s*(NONE)?$|\d:\d\d", t))
    return name or next(named, f"quantity_{quantity}"), components
