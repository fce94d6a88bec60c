"""Finding a stress or strain tensor among components, and computing its invariants."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing
from resuconv.field.field import Field

_AXES = ("XX", "YY", "ZZ", "XY", "XZ", "YZ")
_STRESS_STEMS = ("SI", "S", "SIG", "SIGMA", "STRESS")
_STRESS_NAME = re.compile(r"STRESS|SIGM|SIEF|CONTRAINTE", re.IGNORECASE)
_CHUNK = 16384


@dataclass(frozen=True)
class Tensor:
    """Where XX, YY, ZZ, XY and, in 3D, XZ and YZ stand among a field's components."""

    columns: tuple[int, ...]
    is_strain: bool

    def equivalent(self, rows: Array) -> Array:
        """Von Mises' stress, or the equivalent strain INVA_2, of each row of components."""
        return self._by_chunks(rows, principal=False)[:, 0] * (2 / 3 if self.is_strain else 1)

    def principal(self, rows: Array) -> Array:
        """(rows, 3), rising as Code_Aster's PRIN_1 to PRIN_3 do."""
        return self._by_chunks(rows, principal=True)

    def tresca(self, rows: Array) -> Array:
        """The largest difference of principal values."""
        principal = self.principal(rows)
        return principal[:, 2] - principal[:, 0]

    def _by_chunks(self, rows: Array, principal: bool) -> Array:
        found = np.empty((len(rows), 3 if principal else 1))
        with np.errstate(all="ignore"):
            for start in range(0, len(rows), _CHUNK):
                some = rows[start : start + _CHUNK]
                terms = np.zeros((6, len(some)))
                terms[: len(self.columns)] = some[:, self.columns].T
                each = _principal(terms) if principal else _von_mises(terms)[None]
                found[start : start + _CHUNK] = each.T
        return found


def find_tensor(field: Field, name: str = "") -> Tensor | None:
    """The field's stress or strain; an error if it has one that lacks components.

    Only Code_Aster's strains are taken: other programs' shear terms may be doubled.
    """
    names = [component.strip().upper() for component in field.components]
    for stem in [each[:-2] for each in names if each.endswith("XX")]:
        if stem == "EP" or stem.strip("_") in _STRESS_STEMS or _STRESS_NAME.search(name):
            missing = [stem + axes for axes in _AXES if stem + axes not in names]
            if missing and (missing != [f"{stem}XZ", f"{stem}YZ"] or _lies_in_solids(field)):
                raise InvalidError(f"its tensor lacks {listing(missing)}")
            columns = tuple(names.index(stem + axes) for axes in _AXES if stem + axes in names)
            return Tensor(columns, stem == "EP")
    return None


def _lies_in_solids(field: Field) -> bool:
    mesh = field.mesh
    return any(
        (mesh.blocks[part.block].type.dimension if part.block else mesh.dimension) == 3
        for part in field.support.parts
    )


def _von_mises(terms: Array) -> Array:
    xx, yy, zz, xy, xz, yz = terms
    normal = (xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2
    return np.sqrt(normal / 2 + 3 * (xy**2 + xz**2 + yz**2))


def _principal(terms: Array) -> Array:
    """(3, rows), from the Lode angle."""
    mean, radius = terms[:3].mean(axis=0), _von_mises(terms) / 3
    scale = np.where(radius > 0, radius, 1)
    (xx, yy, zz), (xy, xz, yz) = (terms[:3] - mean) / scale, terms[3:] / scale
    cosine = (xx * yy * zz + 2 * xy * xz * yz - xx * yz**2 - yy * xz**2 - zz * xy**2) / 2
    angle = np.arccos(cosine.clip(-1, 1)) / 3
    values = mean + 2 * radius * np.cos(angle + np.array([[2], [4], [0]]) * np.pi / 3)
    # Near a double value the formula loses half its digits; LAPACK is slower, and does not.
    close = np.flatnonzero((abs(cosine) > 0.9999) & np.isfinite(radius))
    matrices = terms[:, close][[0, 3, 4, 3, 1, 5, 4, 5, 2]].T.reshape(-1, 3, 3)
    values[:, close] = np.linalg.eigvalsh(matrices).T
    return values
