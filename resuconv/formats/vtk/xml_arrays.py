"""The data arrays of VTK's XML files, in every encoding. No claimed size is believed."""

from __future__ import annotations

import binascii
import bisect
import hashlib
import lzma
import re
import zlib
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from resuconv.base.arrays import Array, offsets_of
from resuconv.base.errors import InvalidError, ReadError
from resuconv.base.numbers import parse_numbers
from resuconv.formats.io.source import Source
from resuconv.formats.io.xml import Text, required

_NUMBERS = [f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)]
_TYPES = {name: name for name in [*_NUMBERS, "float32", "float64"]} | {"bit": "uint8"}
_LZ4_RATIO = 255


@dataclass(frozen=True)
class DataArray:
    """One array, to be read later."""

    name: str
    text: Text
    encoding: str
    """ascii, base64 or raw."""
    dtype: np.dtype[Any]
    header: np.dtype[Any]
    compressor: str
    count: int | None
    """How many values it must have, if that is known."""
    bits: bool = False

    def key(self) -> Hashable:
        """Equal for arrays stored alike, without decoding them."""
        digest = hashlib.sha1(self.text.read(), usedforsecurity=False).digest()
        return self.encoding, self.dtype, self.header, self.compressor, self.count, digest

    def read(self, count: int | None = None) -> Array:
        """The values in the machine's byte order; `count` of them if that is given."""
        count = self.count if count is None else count
        native = self.dtype.newbyteorder("=")
        try:
            if count == 0:
                return np.empty(0, native)
            if self.encoding == "ascii":
                values = parse_numbers(self.text.read(), native)
            else:
                values = self._bytes(None if count is None else count * native.itemsize)
                if self.bits:
                    values = np.unpackbits(values)[:count]
                values = values[: len(values) - len(values) % native.itemsize].view(self.dtype)
            if count is not None and len(values) != count:
                raise InvalidError(f"it has {len(values)} values, not {count}")
        except (InvalidError, binascii.Error, zlib.error, lzma.LZMAError) as error:
            raise ReadError(
                f"{self.text.source.path}: array {self.name!r} is truncated or damaged: {error}"
            ) from None
        return values.astype(native, copy=False)

    def _bytes(self, most: int | None) -> Array:
        source, word = self.text.source, self.header.itemsize
        if self.encoding == "raw" and not self.compressor:
            start, stop = self.text.parts[0][:2]
            header = source.read_array(start, 1, self.header)
            size = int(header[0])
            # MEDCoupling fills the place of each size with text; VTK goes by the counts.
            if size > stop - start and header.tobytes() in (b"1234", b"    "):
                data = self.text.read()[word:]
                end = re.search(rb"( {4})?\r?\n</AppendedData>", data[-64:])
                data = data[: len(data) - len(end.string) + end.start()] if end else data
                return np.frombuffer(data[:most], np.uint8).copy()
            # Some writers give the size of an empty or a huge array wrongly.
            return source.read_array(start + word, most if most and not size else size, np.uint8)
        data = self.text.read()
        if self.encoding == "base64":
            # The header may be encoded apart from the values, each with its own padding.
            chunks = data.partition(b"<")[0].split(b"=")
            data = b"".join(binascii.a2b_base64(c + b"==") for c in chunks if c.strip())
        if self.compressor:
            return self._inflated(data, most)
        return np.frombuffer(data, np.uint8)[word : word + int(self._words(data, 1)[0])].copy()

    def _words(self, data: bytes, count: int) -> Array:
        if count * self.header.itemsize > len(data):
            raise InvalidError("its header is cut short")
        return np.frombuffer(data, self.header, count)

    def _inflated(self, data: bytes, most: int | None) -> Array:
        blocks, size, last = self._words(data, 3).tolist()
        stored = self._words(data, 3 + blocks)[3:]
        sizes = [size] * (blocks - 1) + [last or size][:blocks]
        if most is not None and sum(sizes) > most:
            raise InvalidError(f"it claims {sum(sizes)} bytes, not {most}")
        if sum(stored.tolist()) > len(data) - (3 + blocks) * self.header.itemsize:
            raise InvalidError("its compressed blocks are cut short")
        bounds = (offsets_of(stored) + (3 + blocks) * self.header.itemsize).tolist()
        view = memoryview(data)
        each = (
            _inflate(self.compressor, view[start:stop], size)
            for start, stop, size in zip(bounds, bounds[1:], sizes, strict=False)
        )
        return np.frombuffer(bytearray().join(each), np.uint8)


def _inflate(compressor: str, block: memoryview, size: int) -> bytes:
    if "LZ4" in compressor:
        data = _from_lz4(block, size)
    elif "ZLib" in compressor or "LZMA" in compressor:
        inflater = zlib.decompressobj() if "ZLib" in compressor else lzma.LZMADecompressor()
        data = inflater.decompress(block, size + 1)
    else:
        raise InvalidError(f"the compressor {compressor} is unknown")
    if len(data) != size:
        raise InvalidError(f"a compressed block holds {len(data)} bytes, not {size}")
    return data


def _from_lz4(block: memoryview, size: int) -> bytes:
    import lz4.block

    if size > _LZ4_RATIO * len(block):
        raise InvalidError(f"a compressed block cannot hold {size} bytes")
    try:
        return bytes(lz4.block.decompress(block, uncompressed_size=size))
    except lz4.block.LZ4BlockError:
        raise InvalidError("a compressed block cannot be decoded") from None


class Document:
    """What the arrays of one file share."""

    def __init__(self, root: Element, appended: int, source: Source) -> None:
        self.source = source
        self._order = ">" if root.get("byte_order") == "BigEndian" else "<"
        self._header = np.dtype(
            self._order + ("u8" if root.get("header_type") == "UInt64" else "u4")
        )
        self._compressor = root.get("compressor", "")
        section = root.find("AppendedData")
        self._appended = appended
        self._encoding = "" if section is None else section.get("encoding", "base64").lower()
        offsets = {int(each.attrib["offset"]) for each in root.iter() if "offset" in each.attrib}
        self._starts = sorted(appended + offset for offset in offsets)
        if appended:
            self._check_end()

    def _check_end(self) -> None:
        size = self.source.size
        tail = self.source.read_array(max(0, size - 256), min(size, 256), np.uint8).tobytes()
        if b"</AppendedData" not in tail and b"</VTKFile" not in tail:
            raise ReadError(f"{self.source.path} is truncated; copy it again, or let its run end")

    def array(self, element: Element, count: int | None = None) -> DataArray | None:
        """None for an array of text."""
        name, stored = element.get("Name", ""), required(element, "type").lower()
        if stored not in _TYPES:
            return None
        encoding = element.get("format", "ascii").lower()
        if encoding == "appended":
            if not self._appended:
                raise InvalidError(f"the appended data of array {name!r} is missing")
            start = self._appended + int(required(element, "offset"))
            later = bisect.bisect_right(self._starts, start)
            stop = self._starts[later] if later < len(self._starts) else self.source.size
            encoding, text = self._encoding, Text(self.source, ((start, stop),))
        else:
            encoding = "ascii" if encoding == "ascii" else "base64"
            text = Text.of(element, self.source)
        dtype = np.dtype(self._order + np.dtype(_TYPES[stored]).str[1:])
        header, compressor = self._header, self._compressor
        return DataArray(name, text, encoding, dtype, header, compressor, count, stored == "bit")
