"""An open MED file: the names in its groups, and how they are decoded."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import h5py
from h5py import h5l

from resuconv.formats.io.hdf5 import refuse_links
from resuconv.formats.io.source import Source


class Decoder:
    """MED names are bytes of no stated encoding: UTF-8 if they can be, else latin-1."""

    def __init__(self) -> None:
        self.latin1: list[str] = []
        """The names that were latin-1, so that they can be written back unchanged."""

    def __call__(self, raw: bytes) -> str:
        raw = raw.partition(b"\0")[0].rstrip(b" ")
        try:
            return raw.decode()
        except UnicodeDecodeError:
            if (text := raw.decode("latin-1")) not in self.latin1:
                self.latin1.append(text)
            return text


class Catalogue:
    """What the entries of one open file share. Only the groups that are asked for are listed."""

    def __init__(self, file: h5py.File, source: Source) -> None:
        self.file, self.top, self.source, self.decode = file, file.id, source, Decoder()
        self.children: dict[bytes, dict[str, bytes]] = {}
        """The link of each name, by the path of the groups listed so far."""
        self._all_checked = False

    def links(self, list_links: Callable[..., Any]) -> list[bytes]:
        """Call HDF5's `iterate` or `visit`, and refuse links that may lead to another file."""
        links: list[tuple[bytes, int]] = []
        list_links(lambda name, info: links.append((name, info.type)), info=True)
        if not self._all_checked and any(kind != h5l.TYPE_HARD for _, kind in links):
            refuse_links(self.file, self.source)
            self._all_checked = True
        return [name for name, _ in links]
