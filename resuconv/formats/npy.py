"""NumPy's .npy and .npz files, as arrays by name. Nothing is ever unpickled."""

from __future__ import annotations

import math
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import IO

import numpy as np

from resuconv.base.arrays import Array
from resuconv.base.errors import ReadError, warn
from resuconv.base.names import listing

_MAGIC = b"\x93NUMPY"
_BEST_DEFLATE = 1100
"""No deflated data grows more than this many times."""
_DAMAGE = (
    OSError, ValueError, EOFError, RuntimeError, SyntaxError,
    tokenize.TokenError, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


def is_numpy(path: Path, head: bytes) -> bool:
    """Whether a file that begins with `head` is an array, or an archive of arrays."""
    if not head.startswith(b"PK"):
        return head.startswith(_MAGIC)
    name = head[30:][: int.from_bytes(head[26:28], "little")]
    return name.endswith(b".npy") or path.suffix.lower() == ".npz"


def read_arrays(path: Path) -> Array | dict[str, Array]:
    """The array of an .npy file, or those of an .npz."""
    try:
        size = path.stat().st_size
        with open(path, "rb") as file:
            if file.read(len(_MAGIC)) != _MAGIC:
                return _archive(file, size, path)
            array = _array(file, size)
    except _DAMAGE as error:
        raise ReadError(f"{path} is damaged ({error}); save it again") from None
    if array is None:
        raise ReadError(
            f"{path} holds pickled Python objects, which are never loaded; save an array of numbers"
        )
    return array


def _archive(file: IO[bytes], size: int, path: Path) -> dict[str, Array]:
    arrays = {}
    with zipfile.ZipFile(file) as archive:
        for entry in archive.infolist():
            if entry.filename.endswith(".npy"):
                with archive.open(entry) as member:
                    room = min(entry.file_size, size * _BEST_DEFLATE)
                    arrays[entry.filename.removesuffix(".npy")] = _array(member, room)
    if pickled := [name for name, array in arrays.items() if array is None]:
        warn(f"{path}: {listing(pickled)} left out: pickled Python objects are never loaded")
    return {name: array for name, array in arrays.items() if array is not None}


def _array(file: IO[bytes], room: int) -> Array | None:
    """None for an array of objects."""
    layout = np.lib.format
    file.seek(0)
    first = layout.read_magic(file) == (1, 0)
    read_header = layout.read_array_header_1_0 if first else layout.read_array_header_2_0
    try:
        shape, _, dtype = read_header(file)
    except TypeError as error:
        # numpy evaluates the header as a Python literal.
        raise ValueError(error) from None
    if dtype.hasobject:
        return None
    if math.prod(max(n, 1) for n in shape) * max(dtype.itemsize, 1) > room:
        raise ValueError(f"an array of shape {shape} cannot fit in it")
    file.seek(0)
    return layout.read_array(file, allow_pickle=False)
