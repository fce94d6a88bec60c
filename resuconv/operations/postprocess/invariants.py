"""Finding a stress or strain tensor among components, and computing its invariants."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import InvalidError
from resuconv.base.names import listing
from resuconv.field.field import Field
from resuconv.field.rotation import ComponentSet, component_sets

_STRESS_STEMS = ("SI", "S", "SIG", "SIGMA", "STRESS")
_STRESS_NAME = re.compile(r"STRESS|SIGM|SIEF|CONTRAINTE", re.IGNORECASE)
_CHUNK = 16384


@dataclass(frozen=True)
class Tensor:
    """A stress or a strain among a field's components."""

    components: ComponentSet
    is_cylindrical: bool

    @property
    def columns(self) -> list[int]:
        """Where XX, YY, ZZ, XY and, in 3D, XZ and YZ stand."""
        return self.components.held[:6]

    @property
    def is_strain(self) -> bool:
        """False for a stress."""
        return self.components.stem == "EP"

    def equivalent(self, rows: Array) -> Array:
        """Von Mises' stress, or the equivalent strain INVA_2, of each row of components."""
        return self._by_chunks(rows, _von_mises, 1)[:, 0] * (2 / 3 if self.is_strain else 1)

    def principal(self, rows: Array) -> Array:
        """(rows, 3), rising as Code_Aster's PRIN_1 to PRIN_3 do."""
        return self._by_chunks(rows, _principal, 3)

    def tresca(self, rows: Array) -> Array:
        """The largest difference of principal values."""
        principal = self.principal(rows)
        return principal[:, 2] - principal[:, 0]

    def direction(self, rows: Array, rank: int) -> Array:
        """(rows, 3): the unit vector of one principal value, its largest component positive."""
        return self._by_chunks(rows, partial(_direction, rank), 3)

    def _by_chunks(self, rows: Array, compute: Callable[[Array], Array], count: int) -> Array:
        found = np.empty((count, len(rows)))
        with np.errstate(all="ignore"):
            for start in range(0, len(rows), _CHUNK):
                some = rows[start : start + _CHUNK]
                terms = np.zeros((6, len(some)))
                terms[: len(self.columns)] = some[:, self.columns].T
                found[:, start : start + _CHUNK] = compute(terms)
        return found.T


def find_tensor(field: Field, name: str = "") -> Tensor | None:
    """The field's stress or strain; an error if it has one that lacks components.

    Only Code_Aster's strains are taken: other programs' shear terms may be doubled.
    """
    for axes in ("XYZ", "RTZ"):
        for each in component_sets(field.components, axes):
            if not each.is_tensor or each.suffix or each.columns[0] is None:
                continue
            stem = each.stem
            if stem == "EP" or stem.strip("_") in _STRESS_STEMS or _STRESS_NAME.search(name):
                lacking = [rank for rank in range(6) if each.columns[rank] is None]
                if lacking and (lacking != [4, 5] or _lies_in_solids(field)):
                    names = each.names(axes)
                    raise InvalidError(f"its tensor lacks {listing(names[n] for n in lacking)}")
                return Tensor(each, axes == "RTZ")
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
    values[:, close] = np.linalg.eigvalsh(_matrices(terms[:, close])).T
    return values


def _direction(rank: int, terms: Array) -> Array:
    """(3, rows): the longest column of the adjugate of the tensor less its principal value."""
    terms[:3] -= terms[:3].mean(axis=0)
    values = _principal(terms)
    spread = values[2] - values[0]
    (xx, yy, zz), (xy, xz, yz) = (terms[:3] - values[rank]) / spread, terms[3:] / spread
    diagonal = np.array([yy * zz - yz**2, xx * zz - xz**2, xx * yy - xy**2])
    a, b, c = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - xx * yz
    adjugate = np.array([[diagonal[0], a, b], [a, diagonal[1], c], [b, c, diagonal[2]]])
    longest, rows = abs(diagonal).argmax(axis=0), np.arange(len(xx))
    vectors = adjugate[longest, :, rows].T
    lengths = np.sqrt((vectors**2).sum(axis=0))
    vectors = vectors / lengths
    # At a double value any vector of a plane will do, and LAPACK keeps the three square.
    close = np.flatnonzero(~(lengths > 1e-4) & np.isfinite(spread))
    vectors[:, close] = np.linalg.eigh(_matrices(terms[:, close]))[1][:, :, rank].T
    return vectors * np.sign(vectors[abs(vectors).argmax(axis=0), rows]) + 0.0


def _matrices(terms: Array) -> Array:
    return terms[[0, 3, 4, 3, 1, 5, 4, 5, 2]].T.reshape(-1, 3, 3)
