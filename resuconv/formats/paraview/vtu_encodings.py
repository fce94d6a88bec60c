"""An array as the appended data of a VTU file: raw, or in blocks of zlib or LZ4.

One compressor serves a whole file. LZ4 can hold bytes as they are, at no cost to the writer, so
the mesh can be compressed once while the values of each step are not.
"""

from __future__ import annotations

import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from resuconv.formats.paraview.dataset import Pieces

_BLOCK_BYTES = 1 << 20

Encode = Callable[[IO[bytes], int, Pieces], int]
"""Writes an array of that many bytes, and returns the number of bytes that this took."""


def _bytes_of(pieces: Pieces) -> Iterator[memoryview]:
    return (piece.data.cast("B") for piece in pieces if piece.size)


def _raw(file: IO[bytes], size: int, pieces: Pieces) -> int:
    file.write(size.to_bytes(8, sys.byteorder))
    return 8 + sum(map(file.write, _bytes_of(pieces)))


def _block_sizes(size: int) -> list[int]:
    return [min(_BLOCK_BYTES, size - start) for start in range(0, size, _BLOCK_BYTES)]


def _header(size: int, stored_sizes: list[int]) -> bytes:
    described = [len(stored_sizes), _BLOCK_BYTES, size % _BLOCK_BYTES, *stored_sizes]
    return np.array(described, np.uint64).tobytes()


def _within_blocks(pieces: Pieces) -> Iterator[tuple[int, memoryview]]:
    """The bytes in runs that lie within one block each, with their position in the array."""
    position = 0
    for rest in _bytes_of(pieces):
        while run := rest[: _BLOCK_BYTES - position % _BLOCK_BYTES]:
            yield position, run
            position, rest = position + len(run), rest[len(run) :]


def _compressed(
    compress: Callable[[bytearray], bytes], file: IO[bytes], size: int, pieces: Pieces
) -> int:
    start, block, stored_sizes = file.tell(), bytearray(), []
    file.write(_header(size, _block_sizes(size)))
    for position, run in _within_blocks(pieces):
        block += run
        if len(block) == _BLOCK_BYTES or position + len(run) == size:
            stored_sizes.append(file.write(compress(block)))
            block.clear()
    end = file.tell()
    file.seek(start)
    file.write(_header(size, stored_sizes))
    return file.seek(end) - start


def _zlib(file: IO[bytes], size: int, pieces: Pieces) -> int:
    return _compressed(lambda block: zlib.compress(block, 1), file, size, pieces)


def _lz4(file: IO[bytes], size: int, pieces: Pieces) -> int:
    from lz4.block import compress

    return _compressed(lambda block: compress(block, store_size=False), file, size, pieces)


def _literals_token(count: int) -> bytes:
    """What starts an LZ4 block that is `count` bytes as they are."""
    if count < 15:
        return bytes([count << 4])
    full, rest = divmod(count - 15, 255)
    return b"\xf0" + b"\xff" * full + bytes([rest])


def _lz4_literals(file: IO[bytes], size: int, pieces: Pieces) -> int:
    sizes = _block_sizes(size)
    tokens = {count: _literals_token(count) for count in set(sizes)}
    written = file.write(_header(size, [len(tokens[count]) + count for count in sizes]))
    for position, run in _within_blocks(pieces):
        if position % _BLOCK_BYTES == 0:
            written += file.write(tokens[sizes[position // _BLOCK_BYTES]])
        written += file.write(run)
    return written


@dataclass(frozen=True)
class VtuEncoding:
    """VTK's name for the compressor, and how the arrays that repeat or change are written."""

    compressor: str
    repeated: Encode
    changing: Encode


RAW = VtuEncoding("", _raw, _raw)
ZLIB = VtuEncoding("vtkZLibDataCompressor", _zlib, _zlib)
LZ4_MESH = VtuEncoding("vtkLZ4DataCompressor", _lz4, _lz4_literals)
