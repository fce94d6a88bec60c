"""Sparse matrices in Matrix Market text or in scipy's .npz."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError, warn
from resuconv.base.numbers import plain_spelling
from resuconv.formats.io.text import read_bytes

_WIDTHS = {"real": 1, "double": 1, "integer": 1, "complex": 2}
_MIRRORS: dict[str, Any] = {
    "general": None,
    "symmetric": np.positive,
    "skew-symmetric": np.negative,
    "hermitian": np.conj,
}
_DAMAGE = (ValueError, KeyError, IndexError, OverflowError, OSError, EOFError)


def read_sparse(path: Path, size: int) -> Any:
    """The matrix in a file, recognised by its content. It must have `size` rows and columns."""
    from scipy import sparse

    data = read_bytes(path).removeprefix(b"\xef\xbb\xbf").lstrip()
    try:
        matrix = _npz(path, data, size) if data.startswith(b"PK") else _market(path, data, size)
    except (*_DAMAGE, NotImplementedError, zipfile.BadZipFile, zlib.error) as error:
        raise ReadError(f"{path} is not a sound matrix file: {error}") from None
    above, below = sparse.triu(matrix, 1).count_nonzero(), sparse.tril(matrix, -1).count_nonzero()
    if bool(above) != bool(below):
        warn(
            f"{path} holds one triangle only, and is taken as it is. If it is half of a symmetric "
            "matrix, store it whole, or as Matrix Market with `symmetric` in the first line"
        )
    return matrix


def _check_shape(path: Path, shape: tuple[int, ...], size: int) -> None:
    if shape != (size, size):
        raise ReadError(
            f"{path} holds a matrix of {' x '.join(map(str, shape))}, which does not fit a "
            f"numbering of {size} equations; the numbering needs a row for each equation"
        )


def _npz(path: Path, data: bytes, size: int) -> Any:
    from scipy import sparse

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "format.npy" not in archive.namelist():
            raise ReadError(f"{path} holds no sparse matrix; write it with scipy.sparse.save_npz")
        # Four arrays of 16-byte terms at most, and their headers.
        if sum(entry.file_size for entry in archive.infolist()) > 64 * size * size + 65536:
            raise ReadError(f"{path} is too large for a numbering of {size} equations")
    try:
        matrix = sparse.load_npz(io.BytesIO(data))
    except (TypeError, AttributeError) as error:
        # scipy's answer to arrays of the wrong kind.
        raise ValueError(error) from None
    _check_shape(path, matrix.shape, size)
    if hasattr(matrix, "check_format"):
        # scipy trusts the indices, and would read outside its arrays.
        matrix.check_format(full_check=True)
    return matrix


def _market(path: Path, data: bytes, size: int) -> Any:
    """scipy's own reader is not used: it takes 1.5D+02 for 1.5, and 1,5 for 1, without a word."""
    from scipy import sparse

    words = data[:200].partition(b"\n")[0].decode("latin-1").lower().split()
    if words[:1] != ["%%matrixmarket"]:
        raise ReadError(
            f"{path} is neither Matrix Market (it does not start with %%MatrixMarket) nor .npz"
        )
    layout, kind, symmetry = [*words[2:5], "", "", ""][:3]
    if layout not in ("coordinate", "array") or kind not in _WIDTHS or symmetry not in _MIRRORS:
        raise ValueError(
            "its first line must end as in `matrix coordinate real general`, with real, integer "
            f"or complex terms, and one of {', '.join(_MIRRORS)}"
        )
    text = io.BytesIO(plain_spelling(data.replace(b",", b".")))
    line = next((line for line in text if line.strip() and not line.lstrip().startswith(b"%")), b"")
    counts = [int(word) for word in line.split()]
    _check_shape(path, tuple(counts[:2]), size)
    # A matrix may have no term, of which numpy would warn.
    has_terms = re.compile(rb"^[ \t]*[^%\s]", re.MULTILINE).search(text.getvalue(), text.tell())
    terms = np.loadtxt(text, comments="%", ndmin=2) if has_terms else np.empty((0, 0))
    rows, columns, values = _terms(terms, counts, layout, kind, symmetry)
    matrix = sparse.coo_matrix((values, (rows, columns)), (size, size))
    if symmetry == "general":
        return matrix
    if (rows > columns).any() and (rows < columns).any():
        raise ValueError(f"it says {symmetry}, but holds both triangles; say general")
    off = rows != columns
    mirrored = _MIRRORS[symmetry](values[off]), (columns[off], rows[off])
    return matrix + sparse.coo_matrix(mirrored, (size, size))


def _terms(
    terms: Array, counts: list[int], layout: str, kind: str, symmetry: str
) -> tuple[Array, Array, Array]:
    """The row, the column and the value of each term."""
    size, width, skew = counts[0], _WIDTHS[kind], symmetry == "skew-symmetric"
    dense = size * size if symmetry == "general" else size * (size + 1) // 2 - skew * size
    shape = (dense, width) if layout == "array" else (counts[-1], 2 + width)
    if terms.shape != shape and (terms.size or shape[0]):
        raise ValueError(
            f"it announces {shape[0]} lines of {shape[1]} numbers, but holds {len(terms)} of "
            f"{terms.shape[1]}"
        )
    terms = terms.reshape(shape)
    values = terms[:, -2] + 1j * terms[:, -1] if width == 2 else terms[:, -1]
    if layout == "array":
        whole = symmetry == "general"
        columns, rows = np.divmod(np.arange(dense), size) if whole else np.triu_indices(size, skew)
        return rows, columns, values
    places = terms[:, :2]
    if len(bad := np.flatnonzero(((places < 1) | (places > size) | (places % 1 != 0)).any(axis=1))):
        row, column = places[bad[0]]
        raise ValueError(
            f"term {bad[0] + 1} lies at ({row:.12g}, {column:.12g}); indices go from 1 to {size}"
        )
    return places[:, 0].astype(int) - 1, places[:, 1].astype(int) - 1, values
