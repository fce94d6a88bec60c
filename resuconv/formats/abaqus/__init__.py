"""Abaqus and CalculiX input decks: the mesh, its sets and its surfaces."""

from resuconv.formats.abaqus.elements import TYPES
from resuconv.formats.abaqus.reader import frames_in
from resuconv.formats.abaqus.writer import write

__all__ = ["TYPES", "frames_in", "write"]
