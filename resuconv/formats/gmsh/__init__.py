"""Gmsh's .msh files: versions 2 and 4 are read, 4.1 is written."""

from resuconv.formats.gmsh.elements import TYPES
from resuconv.formats.gmsh.reader import frames_in
from resuconv.formats.gmsh.writer import write

__all__ = ["TYPES", "frames_in", "write"]
