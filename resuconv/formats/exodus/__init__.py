"""Exodus II: blocks, node sets and side sets, and variables at every time."""

from resuconv.formats.exodus.elements import TYPES
from resuconv.formats.exodus.reader import frames_in
from resuconv.formats.exodus.writer import write

__all__ = ["TYPES", "frames_in", "write"]
