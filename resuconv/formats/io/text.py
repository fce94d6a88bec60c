"""The one place where the bytes of a text file become text."""

from __future__ import annotations

import codecs
import re
from os import PathLike
from pathlib import Path

from resuconv.base.errors import InvalidError, ReadError, warn

MAX_BYTES = 2 << 30
# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, count: int | None = None) -> bytes:
    """A file's content, or its first `count` bytes."""
    try:
        if path.exists() and not path.is_file():
            raise ReadError(f"{path} is not a file{'; it is a folder' if path.is_dir() else ''}")
        if count is None and path.stat().st_size > MAX_BYTES:
            raise ReadError(f"{path} is over the limit of {MAX_BYTES >> 30} GiB of text; split it")
        with open(path, "rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise ReadError(f"{path} does not exist") from None
    except (OSError, ValueError) as error:
        raise ReadError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None


def decode_text(
    path: str | PathLike[str], encoding: str | None = None, *, way_out: str = "save it as UTF-8"
) -> str:
    """A file's text, without byte-order mark, every line ending in a plain newline.

    A byte-order mark decides; then `encoding`; then UTF-16 or UTF-8 if the bytes fit; then cp1252.
    `way_out` is what messages advise if that may be wrong.
    """
    path = Path(path)
    data = read_bytes(path)
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(stated or "utf-8")
    except UnicodeDecodeError as error:
        if stated:
            line = data[: error.start].decode(stated, "replace").count("\n") + 1
            way = "the file is damaged or cut short" if marked else way_out
            raise ReadError(f"{path} line {line} is not {stated} text; {way}") from None
        text = _legacy(data, path, way_out)
    except (LookupError, ValueError, TypeError):
        raise InvalidError(
            f"{encoding!r} is not a text encoding; try utf-8, utf-16, cp1252 or cp850"
        ) from None
    # DOS ends a file with Ctrl-Z, and joined files keep each one's mark.
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise ReadError(f"{path} is not a text file: it holds zero bytes. If it is, {way_out}")
    return _with_plain_newlines(text)


def head_as_text(path: Path, count: int) -> str:
    """The first `count` bytes of a file, decoded well enough to recognise its format."""
    data = read_bytes(path, count)
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    text = data.decode(marked or _unmarked_utf16(data) or "utf-8", "replace")
    return _with_plain_newlines(text.removeprefix("\ufeff"))


def _with_plain_newlines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) <= len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy(data: bytes, path: Path, way_out: str) -> str:
    kept = data.decode("utf-8", "surrogateescape")
    strays = len(data) - len(kept.encode("utf-8", "ignore"))
    # A UTF-8 file that an old editor has touched stays UTF-8 but for those bytes.
    mixed = len(data) - len(kept) > strays
    each = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    text = kept.translate(each) if mixed else data.decode("cp1252", "replace")
    if "\0" not in text:
        word = re.search(r"[!-~]{0,12}[^\0-\x7f][^\s,;]{0,12}", text)
        shown = f", as in {word[0]!r}" if word and not mixed else ""
        what = "not all UTF-8, so the rest" if mixed else "not UTF-8, so it"
        warn(f"{path} is {what} is read as cp1252{shown}; if that is wrong, {way_out}")
    return text
