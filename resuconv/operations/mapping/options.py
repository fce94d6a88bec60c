"""The user's choices for a mapping, and what kind of quantity each field is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from resuconv.operations.mapping.motion import Revolution

METHODS = ("exact", "interpolate", "nearest", "conservative")
OUTSIDE = ("refuse", "extend", "skip")
NORMALS = ("auto", "out-of-fluid", "into-fluid")


@dataclass(frozen=True)
class Matching:
    """See `resuconv.import_fields`."""

    method: str = "exact"
    outside: str = "refuse"
    max_distance: float | None = None
    normals: str = "auto"
    axisymmetric: bool = False
    revolution: Revolution | None = None
    progress: Callable[[int, int], None] | None = None


class Kind(Enum):
    """What a mapping should keep of a field."""

    STATE = "its values, as of a temperature"
    PRESSURE = "its values, which push along the normal"
    DENSITY = "its integral, as of a heat flux or a traction"
    FORCES = "its sum"


_KINDS = {
    "PRES": Kind.PRESSURE,
    **dict.fromkeys(["FSUR_2D", "FSUR_3D", "FVOL_2D", "FVOL_3D"], Kind.DENSITY),
    **dict.fromkeys(["FLUN", "COEF_H", "SOUR_ELGA"], Kind.DENSITY),
    **dict.fromkeys(["FORC_NODA", "REAC_NODA", "FORC_EXTE", "FORC_AMOR", "FORC_LIAI"], Kind.FORCES),
}


def kind_of(name: str) -> Kind:
    """By Code_Aster's name for the field."""
    return _KINDS.get(name.upper(), Kind.STATE)
