"""Nastran bulk data: the mesh, its properties and its sets."""

from resuconv.formats.nastran.reader import frames_in
from resuconv.formats.nastran.writer import TYPES, write

__all__ = ["TYPES", "frames_in", "write"]
