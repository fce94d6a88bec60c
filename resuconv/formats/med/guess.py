"""Guessing a result's type, which a MED file does not store.

A plain `Result` stands for a type that the file cannot tell.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from resuconv.base.arrays import Array
from resuconv.field import quantities
from resuconv.field.field import Field
from resuconv.field.rows import stored_rows
from resuconv.field.support import Location
from resuconv.field.transfer import same_support
from resuconv.mesh.mesh import Stamp
from resuconv.result import types
from resuconv.result.result import Result
from resuconv.result.retype import NO_TIME

Guess = tuple[type[Result], str]
"""A type, and the reason for it."""

_MODES = re.compile(r"^mod(?!el)|modes?$|_mod$|eig|modal|freq|propre", re.IGNORECASE)
_BUCKLING = re.compile(r"flamb|buck", re.IGNORECASE)
_HARMONIC = re.compile(r"harm", re.IGNORECASE)
_MOTION = {"VITE", "ACCE", "VITE_ABSOLU", "ACCE_ABSOLU"}
_NON_LINEAR = ("VARI", "EPSP", "CONT_", "COMPORTEMENT")


def guess_type(
    name: str, fields: Mapping[str, Field], stamps: Sequence[Stamp], parameters: Collection[str]
) -> Guess:
    """`fields` holds each field at its last step; `parameters` names those that NOM_PARA wrote."""
    # Old versions add the option's source (SIEF_ELGA_DEPL), and some fields have a named twin.
    known = {f if f in quantities.KNOWN else f[:9] for f in fields} & quantities.KNOWN
    known -= quantities.USER
    if not known:
        return Result, "no field has a name that a Code_Aster type declares"
    is_complex = any(field.dtype.kind == "c" for field in fields.values())
    timeless = all(stamp.time == NO_TIME for stamp in stamps)
    if known <= quantities.THERMAL and timeless:
        return _fourier(types.FourierTher, parameters)
    if known <= quantities.THERMAL:
        return types.EvolTher, "its fields are thermal"
    if known <= quantities.STATE_VARIABLES:
        return types.EvolVarc, "its fields are state variables"
    if known == {"PRES"} and not is_complex and _may_be_acoustic(fields["PRES"], stamps[0]):
        return Result, "PRES at nodes may be acoustic (ACOU_HARMO) or a load (EVOL_CHAR)"
    if known <= quantities.LOADS and known != {"FORC_NODA"} and not is_complex:
        return types.EvolChar, "its fields are loads"
    if known <= quantities.ACOUSTIC:
        return types.AcouHarmo, "its fields are acoustic"
    if not known & quantities.MECHANICAL:
        return Result, "its fields belong to several Code_Aster types"
    if timeless and _may_be_fourier(fields):
        return _fourier(types.FourierElas, parameters)
    if timeless:
        return types.MultElas, f"every step has the time {NO_TIME}, which marks load cases"
    kind, reason = _mechanical(name, known, fields, stamps, parameters)
    if is_complex and kind is types.ModeMeca:
        return types.ModeMecaC, "its fields are complex, and its steps look like modes"
    return (types.DynaHarmo, "its fields are complex") if is_complex else (kind, reason)


def _fourier(harmonics: type[Result], parameters: Collection[str]) -> Guess:
    if "NUME_MODE" in parameters:
        return harmonics, "its steps have no time, and it stores NUME_MODE"
    if "ANGLE" in parameters:
        return types.CombFourier, "its steps have no time, and it stores ANGLE"
    return Result, f"its steps may be harmonics ({harmonics.kind}) or angles (COMB_FOURIER)"


def _may_be_acoustic(pressure: Field, first: Stamp) -> bool:
    at_nodes = pressure.location == Location.NODE and pressure.components == ("PRES",)
    return at_nodes and first.step >= 1 and first.time > 0


def _may_be_fourier(fields: Mapping[str, Field]) -> bool:
    """Of the models on a plane mesh, only Fourier's moves out of the plane without rotations."""
    mesh = next(iter(fields.values())).mesh
    components = {name for field in fields.values() for name in field.components}
    plane = mesh.dimension == 2 and not mesh.points[:, 2:].any()
    if "DX" in components:
        return plane and "DZ" in components and "DRX" not in components
    layered = any(part.subpoints > 1 for f in fields.values() for part in f.support.parts)
    return plane and bool({"SIXZ", "EPXZ"} & components) and not layered


def _mechanical(
    name: str,
    known: set[str],
    fields: Mapping[str, Field],
    stamps: Sequence[Stamp],
    parameters: Collection[str],
) -> Guess:
    if "CHAR_CRIT" in parameters:
        return types.ModeFlamb, "it stores CHAR_CRIT"
    if "FREQ" in parameters and known & _MOTION:
        return types.DynaHarmo, "it stores FREQ, and has velocities or accelerations"
    if {"FREQ", "OMEGA2", "MASS_GENE"} & set(parameters):
        return types.ModeMeca, "it stores modal parameters"
    if any(each.startswith(_NON_LINEAR) for each in known):
        return types.EvolNoli, "it has internal variables, or other fields of a non-linear run"
    times = np.array([stamp.time for stamp in stamps])
    if "INST" not in parameters:
        if times.any() and _HARMONIC.search(name):
            return types.DynaHarmo, "of its name"
        if stamps[0].step >= 1 and _is_harmonic(fields, times[-1]):
            return types.DynaHarmo, "ACCE is -(2 pi f)^2 DEPL, where f is the stored time"
        if stamps[0].step >= 1 and not known & _MOTION and (modes := _modes(name, times)):
            return modes
    if known & _MOTION:
        return types.DynaTrans, "it has velocities or accelerations"
    return types.EvolElas, "its fields are mechanical, without internal variables"


def _is_harmonic(fields: Mapping[str, Field], frequency: float) -> bool:
    if not {"DEPL", "ACCE"} <= fields.keys() or not 0 < frequency < 1e12:
        return False
    motion, acceleration = fields["DEPL"], fields["ACCE"]
    alike = motion.components == acceleration.components
    if not (alike and same_support(motion.support, acceleration.support)):
        return False
    rows = np.linspace(0, motion.support.n_rows - 1, 32, dtype=int)
    with np.errstate(all="ignore"):
        expected = -((2 * np.pi * frequency) ** 2) * stored_rows(motion, rows)
        found = stored_rows(acceleration, rows)
        return bool(expected.any()) and np.allclose(found, expected, rtol=1e-6, atol=0)


def _modes(name: str, times: Array) -> Guess | None:
    if not times.any():
        static = types.ModeMeca, "every step has the time 0, as static modes do"
        return static if len(times) > 1 else None
    if _BUCKLING.search(name):
        return types.ModeFlamb, "of its name"
    if _MODES.search(name):
        return types.ModeMeca, "of its name"
    if not _look_computed(times):
        return None
    # A rigid body's frequency may be negative, but only just.
    if times.min() < -0.01 * abs(times).max():
        return types.ModeFlamb, "its times are unrounded, and some are negative"
    if (np.diff(times) >= -1e-3).all():
        return types.ModeMeca, "its times are uneven and unrounded, as frequencies are"
    return None


def _look_computed(times: Array) -> bool:
    """Instants are chosen, so round or evenly spaced; eigenvalues are neither."""
    if len(times) < 2 or not np.isfinite(times).all():
        return False
    unrounded = np.mean([float(f"{time:.7g}") != float(f"{time:.13g}") for time in times[:200]])
    gaps = np.diff(times, prepend=0)
    repeated = np.isclose(gaps[1:], gaps[:-1], rtol=1e-6, atol=0).mean()
    return bool(unrounded > 0.9 and repeated < 0.2)
